//! The models of `examples/`, which travel inside the binary for `intersite new`.

use clap::ValueEnum;
use clap::builder::PossibleValue;

#[derive(Clone)]
pub struct Example {
    name: &'static str,
    about: &'static str,
    /// Names and contents, the model first.
    pub files: &'static [(&'static str, &'static str)],
}

macro_rules! example {
    ($name:literal, $about:literal $(, $input:literal)*) => {
        Example {
            name: $name,
            about: $about,
            files: &[example!(@ $name, "model.ron") $(, example!(@ $name, $input))*],
        }
    };
    (@ $name:literal, $file:literal) => {
        ($file, include_str!(concat!("../../examples/", $name, "/", $file)))
    };
}

#[rustfmt::skip]
const EXAMPLES: &[Example] = &[
    example!("metapopulation", "Voles on 60 meadows that flood", "patches.csv"),
    example!("meadows", "The smallest: births, deaths and moves"),
    example!("archipelago", "Birds on identical islands"),
    example!("occupancy", "300 patches that are occupied or empty", "patches.csv"),
    example!("community", "Eight plants along a gradient, with ordination"),
    example!("harvest", "A fish stock with seasonal births"),
    example!("grazers", "Grazers on grass that grows continuously"),
    example!("walker", "Prototypes, modules and profiles"),
    example!("viability", "Extinction risk from a matrix and a table of ponds", "ponds.csv", "vital_rates.csv"),
    example!("source_sink", "Vital rates that differ by habitat"),
    example!("range_expansion", "A beetle spreads over a raster", "cover.asc", "woods.asc", "woods_planted.asc"),
    example!("reintroduction", "Releases, two sexes and inbreeding"),
    example!("sustained_yield", "Harvest from a Leslie matrix"),
    example!("synchrony", "Bad years that patches share"),
    example!("adaptation", "A trait under selection"),
    example!("predator_prey", "Neighbours in continuous space"),
    example!("habitat_loss", "The incidence function model", "patches.csv"),
    example!("traffic_light", "Classic DEVS"),
    example!("queue", "DEVS: the M/M/1 queue"),
    example!("road", "DEVS: an array of components"),
    example!("life", "A cell space: the Game of Life"),
    example!("fire", "A cell space from a raster", "cover.asc"),
    example!("cull", "A DEVS atomic beside entities"),
    example!("sine_and_ramp", "Signals: the sum of two sources"),
    example!("pulse_width", "Signals: a nested diagram"),
    example!("bouncing_ball", "Signals: resets and crossings"),
    example!("thrown_ball", "Signals: integrators and feedback"),
    example!("iir_filter", "Signals: a transfer function in z"),
];

impl ValueEnum for Example {
    fn value_variants<'a>() -> &'a [Self] {
        EXAMPLES
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name).help(self.about))
    }
}
