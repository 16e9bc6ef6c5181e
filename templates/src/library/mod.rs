//! The libraries that are built in: plain model files, which `import: ["std/ecology"]` brings in.
//!
//! Each use of a library's piece is read as a source of its own, which is how a fault in it finds
//! the user's line.

mod catalogue;

pub use catalogue::Piece;

pub struct Library {
    name: &'static str,
    summary: &'static str,
    /// Each a name and a text.
    files: &'static [(&'static str, &'static str)],
}

macro_rules! library {
    ($name:literal, $summary:literal, [$($topic:literal),* $(,)?]) => {
        Library {
            name: concat!("std/", $name),
            summary: $summary,
            files: &[$((
                concat!("std/", $name, "/", $topic, ".ron"),
                include_str!(concat!("../../library/", $name, "/", $topic, ".ron")),
            )),*],
        }
    };
}

#[rustfmt::skip]
const LIBRARIES: &[Library] = &[
    library!("ecology", "Demography, dispersal, environment, management, genetics and patch occupancy", [
        "demography",
        "dispersal",
        "walks",
        "environment",
        "management",
        "genetics",
        "occupancy",
        "rasters",
    ]),
    library!("signals", "Blocks that exchange discrete-time signals, continuous-time signals and tokens", [
        "segments",
        "sources",
        "arithmetic",
        "fitting",
        "handling",
        "discrete",
        "continuous",
        "dataflow",
    ]),
];

impl Library {
    pub fn all() -> impl Iterator<Item = &'static Library> {
        LIBRARIES.iter()
    }

    pub fn named(name: &str) -> Option<&'static Library> {
        Self::all().find(|library| library.name == name)
    }

    pub fn name(&self) -> &'static str {
        self.name
    }

    pub fn summary(&self) -> &'static str {
        self.summary
    }

    /// The name and the text of each.
    pub fn files(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        self.files.iter().copied()
    }
}
