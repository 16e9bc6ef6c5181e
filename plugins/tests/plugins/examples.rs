//! The plugins in `examples/plugins` build, and follow their formulas.

use std::f64::consts::PI;
use std::sync::LazyLock;

use intersite_plugins::{Distribution, Plugin, Session, call_function};

use crate::build::{assert_says, c_plugin, function, routine, rust_plugin};
use crate::mock::{Mock, pure, words};

static THERMAL: LazyLock<Plugin> = LazyLock::new(|| {
    rust_plugin(&[
        ("lib.rs", include_str!("../../../examples/plugins/thermal/src/lib.rs")),
        ("templates.ron", include_str!("../../../examples/plugins/thermal/src/templates.ron")),
    ])
});

static DISPERSAL: LazyLock<Plugin> =
    LazyLock::new(|| c_plugin(include_str!("../../../examples/plugins/dispersal/dispersal.c")));

#[test]
fn thermal_development_follows_brieres_curve() {
    let briere = |t| pure(function(&THERMAL, "briere"), &[t, 0.5, 10.0, 35.0, 2.0]).unwrap();
    assert_eq!(
        [5.0, 10.0, 26.0, 35.0, 40.0].map(briere),
        [0.0, 0.0, 0.5 * 26.0 * 16.0 * 3.0, 0.0, 0.0]
    );
}

#[test]
fn a_larva_at_22_degrees_matures_on_day_27() {
    let attributes = [
        ("parent.temperature", 22.0),
        ("scale", 0.00004),
        ("t_low", 10.0),
        ("t_high", 35.0),
        ("shape", 2.0),
        ("spread", 0.5),
        ("progress", 0.0),
    ];
    let mut mock = Mock::new(&attributes, &[1.0; 100]);
    let day = (1..100).find(|_| {
        mock.atom(routine(&THERMAL, "develop")).unwrap();
        mock.condition(routine(&THERMAL, "mature")).unwrap()
    });
    // 1 / (0.00004 * 22 * 12 * sqrt(13)) = 26.3
    assert_eq!(day, Some(27));
    assert_eq!(mock.drawn[0], (Distribution::Lognormal, vec![-0.125, 0.5]));
}

#[test]
fn heat_stress_needs_a_whole_hot_week() {
    let mut mock = Mock::new(&[("tolerance", 26.0), ("setback", 0.5), ("progress", 1.0)], &[]);
    let mut session = Session::default();
    // The weekly means from day 7 are 30, 27 and 24.
    let progress = [30.0, 30.0, 30.0, 30.0, 30.0, 30.0, 30.0, 9.0, 9.0].map(|today: f64| {
        mock.words.insert("parent.temperature".to_owned(), today.to_bits());
        mock.atom_in(&mut session, routine(&THERMAL, "overheat")).unwrap();
        mock.number("progress")
    });
    assert_eq!(progress, [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.5, 0.25, 0.25]);
}

#[test]
fn the_dispersal_kernel_and_its_sampler_both_put_three_quarters_within_the_scale() {
    // With shape 2, the share beyond the scale is (1 + 1)^-2. The midpoint rule is good to 1e-6.
    let kernel = |d| pure(function(&DISPERSAL, "kernel_2dt"), &[d, 20.0, 2.0]).unwrap();
    let rings = (0..2000).map(|ring| (f64::from(ring) + 0.5) * 0.01);
    let share: f64 = rings.map(|d| 2.0 * PI * d * 0.01 * kernel(d)).sum();
    assert!((share - 0.75).abs() < 1e-6, "{share}");

    let (sampler, mut mock) = (function(&DISPERSAL, "distance_2dt"), Mock::new(&[], &[0.75]));
    assert_eq!(call_function(sampler, &words(&[20.0, 2.0]), &mut mock), Ok(20_f64.to_bits()));
    let error = call_function(sampler, &words(&[f64::NAN, 2.0]), &mut mock).unwrap_err();
    assert_says(&error, "must be above 0");
}

#[test]
fn seeds_land_at_the_drawn_distance_and_angle() {
    let attributes = [("x", 1.0), ("y", 2.0), ("seeds", 5.0), ("scale", 20.0), ("shape", 2.0)];
    let mut mock = Mock::new(&attributes, &[2.0, 0.75, 0.0, 0.0, 1.0]);
    mock.atom(routine(&DISPERSAL, "scatter")).unwrap();
    let places: Vec<_> = mock.done.into_iter().map(|(_, place)| place).collect();
    assert_eq!(places, [words(&[21.0, 2.0]), words(&[1.0, 2.0])]);
}
