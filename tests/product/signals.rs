//! The examples of signal blocks give what their formulas say, and the report draws each as suits it.

use std::f64::consts::TAU;

use serde_json::Value;

use crate::command::{Results, Scratch, repository};

fn example(name: &str) -> Scratch {
    let text = std::fs::read_to_string(repository(&format!("examples/{name}/model.ron")));
    Scratch::with_model(&text.unwrap())
}

fn points(results: &Results, table: &str) -> Vec<(f64, f64)> {
    let table = results.table(table);
    table.numbers("time").into_iter().zip(table.numbers("value")).collect()
}

/// The figures of the report in `out`.
fn figures(scratch: &Scratch) -> Vec<Value> {
    crate::report::data(scratch, "out")["figures"].as_array().unwrap().clone()
}

fn drawn(figure: &Value) -> Vec<(f64, f64)> {
    let [time, values] = ["time", "values"].map(|it| crate::report::numbers(&figure[it]));
    time.into_iter().zip(values).collect()
}

#[test]
fn a_sine_plus_a_ramp_is_drawn_as_a_line_and_its_samples_as_stems() {
    let scratch = example("sine_and_ramp");
    let error = |&(t, y): &(f64, f64)| (y - (TAU * t).sin() - t / 2.0).abs();
    let samples = points(&scratch.run("out", ""), "samples");
    assert!(samples.len() == 81 && samples.iter().all(|it| error(it) < 1e-6));
    let figures = figures(&scratch);
    assert_eq!([&figures[0]["shape"], &figures[1]["shape"]], ["curve", "stems"]);
    assert!(drawn(&figures[0]).len() > 300 && drawn(&figures[0]).iter().all(|it| error(it) < 1e-3));
}

#[test]
fn a_long_signal_is_drawn_with_few_points_and_keeps_its_peaks() {
    let scratch = example("sine_and_ramp");
    scratch.run("out", "--until 1000");
    let curve = drawn(&figures(&scratch)[0]);
    assert!(curve.len() < 8100 && curve.is_sorted_by_key(|it| it.0));
    for decade in 0..100 {
        let within = curve.iter().filter(|it| (it.0 / 10.0) as i32 == decade);
        assert!(within.map(|(t, y)| y - t / 2.0).fold(0.0, f64::max) > 0.95, "{decade}");
    }
}

#[test]
fn each_pulse_is_as_wide_as_the_message_is_high() {
    let scratch = example("pulse_width");
    let pulses = scratch.run("out", "").table("pulses");
    let (times, values) = (pulses.numbers("time"), pulses.texts("value"));
    assert_eq!(times.len(), 81);
    for (tooth, (edges, values)) in times.chunks_exact(2).zip(values.chunks_exact(2)).enumerate() {
        assert_eq!(
            (edges[0], values),
            (tooth as f64 / 20.0, &["true", "false"].map(String::from)[..])
        );
        let duty = 0.5 + 0.4 * (TAU * edges[1]).sin();
        assert!(((edges[1] - edges[0]) * 20.0 - duty).abs() < 1e-6);
    }
    assert_eq!(figures(&scratch)[1]["shape"], "steps");
}

/// With drag k, the ball rises for atan(v / w) w / g and falls for acosh(e^(k H)) w / g, where
/// w = sqrt(g / k), and its top is H = 1 + ln(1 + v^2 / w^2) / 2k.
#[test]
fn the_thrown_ball_lands_when_its_formula_says_with_or_without_drag() {
    let (scratch, v, g, k) = (example("thrown_ball"), 15.0_f64, 9.81_f64, 0.02);
    let w = (g / k).sqrt();
    let top = 1.0 + (v * v / (w * w)).ln_1p() / (2.0 * k);
    let slowed = ((v / w).atan() + (k * top).exp().acosh()) * w / g;
    for (out, options, expected) in
        [("free", "", (v + (v * v + 2.0 * g).sqrt()) / g), ("air", "--set drag=0.02", slowed)]
    {
        let landed = scratch.run(out, options).table("landed").numbers("time");
        assert!(
            landed.len() == 1 && (landed[0] - expected).abs() < 1e-5,
            "{landed:?}, not {expected}"
        );
    }
}

#[test]
fn the_iir_filter_and_its_loop_of_blocks_follow_the_recurrence() {
    let scratch = example("iir_filter");
    let results = scratch.run("out", "--seed 1");
    let [noisy, smooth, by_blocks] =
        ["noisy", "smooth", "by_blocks"].map(|it| points(&results, it));
    assert_eq!([noisy.len(), smooth.len(), by_blocks.len()], [81; 3]);
    let mut y = 0.0;
    for (n, (t, x)) in noisy.into_iter().enumerate() {
        y = 0.2 * x + 0.8 * y;
        assert!([smooth[n], by_blocks[n]].iter().all(|it| it.0 == t && (it.1 - y).abs() < 1e-12));
    }
}

#[test]
fn the_library_lists_the_blocks_and_shows_ones_forms_settings_and_ports() {
    let scratch = Scratch::new();
    scratch.exits(0, "library std/signals").says(&[
        "Gain",
        "Multiplies its input",
        "SampleAndHold",
    ]);
    scratch.exits(0, "library signals Sine").says(&[
        "`ContinuousSine`",
        "amplitude = 1",
        "output: Segment",
        "every [time]: required",
    ]);
}

#[test]
fn the_bouncing_balls_impacts_match_their_formula_and_their_end_is_explained() {
    let scratch = example("bouncing_ball");
    let impacts = points(&scratch.run("out", ""), "impacts");
    assert_eq!(impacts.len(), 13);
    for (k, (time, speed)) in (0..).zip(impacts) {
        let share = 0.8f64.powi(k);
        assert!((time - 9.0 + 8.0 * share).abs() < 1e-12 && (speed + 10.0 * share).abs() < 1e-12);
    }
    scratch
        .exits(1, "run model.ron --until 10")
        .complains(&["the crossings come ever faster", "at time 8.99999"]);
}

/// In the long run births balance deaths, so the grass that a grazer meets averages 40; and the
/// logarithm of the grass has no trend, so its growth, 1 - grass / 100, averages grazers / 100.
/// The tolerances are over four standard errors of these 5 meadows and 150 years.
#[test]
fn grazers_and_their_grass_are_in_balance() {
    let scratch = example("grazers");
    let results = scratch.run("out", "--seed 1");
    let meadows = results.table("meadows");
    let [grass, grazers] = ["grass", "grazers"].map(|it| meadows.numbers(it).split_off(500));
    let (all, samples) = (grazers.iter().sum::<f64>(), grass.len() as f64);
    let met = grass.iter().zip(&grazers).map(|(grass, n)| grass * n).sum::<f64>() / all;
    assert!((met - 40.0).abs() < 2.5, "{met}");
    assert!(((grass.iter().sum::<f64>() + all) / samples - 100.0).abs() < 0.5);
    let overgrazed = results.table("overgrazed").numbers("grass");
    assert!(!overgrazed.is_empty() && overgrazed.iter().all(|it| (it - 100.0 / 3.0).abs() < 1e-12));
}

#[test]
fn the_summary_and_the_library_put_first_what_a_user_looks_for() {
    let scratch = example("bouncing_ball");
    let summary = scratch.exits(0, "run model.ron --no-report").stdout;
    assert!(summary.contains("value at time") && !summary.contains("since at"), "{summary}");
    let page = scratch.exits(0, "library std/signals Integrator").stdout;
    assert!(page.find("quantum = ").unwrap() < page.find("integral = ").unwrap(), "{page}");
}
