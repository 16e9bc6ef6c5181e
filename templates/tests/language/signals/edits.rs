//! Blocks that are saved, and go on with other settings.

use super::{block, diagram};
use crate::case::Case;

/// A ramp through a gain and a sum, to a comparison and a sampler; and a formula of the ramp.
fn chain([slope, gain, weight, level, every, power]: [f64; 6]) -> Case {
    let blocks = block("r", "Ramp", &format!(r#""slope": {slope}"#))
        + &block("g", "Gain", &format!(r#""gain": {gain}"#))
        + &block("sum", "Sum", &format!(r#""weights": [{weight}]"#))
        + &block("f", "Expression", &format!(r#""formula": "a^{power}""#))
        + &block("c", "Compare", &format!(r#""level": {level}"#))
        + &block("s", "Sampler", &format!(r#""every": {every}"#));
    let couplings = "r.output -> g.input, g.output -> sum.a, sum.output -> f.a, f.output -> s.input, sum.output -> c.a";
    diagram(&blocks, couplings, &["s", "c"], 4.0)
}

const BEFORE: [f64; 6] = [1.0, 1.0, 1.0, 99.0, 1.0, 1.0];

#[test]
fn a_diagram_goes_on_from_any_cut_as_if_there_were_none() {
    assert_eq!(chain(BEFORE).cut_at(&[0.0, 1.0, 2.5]).tables, chain(BEFORE).run().tables);
}

#[test]
fn a_new_setting_reaches_a_block_that_has_nothing_more_to_send() {
    let saved = chain(BEFORE).saved_at(2.0, 1);
    let changed = |at: usize, value: f64| {
        let mut settings = BEFORE;
        settings[at] = value;
        chain(settings).goes_on_from(&saved).unwrap().0
    };
    let last = |at, value| changed(at, value).table("s").numbers("value").pop().unwrap().round();
    assert_eq!([last(0, 3.0), last(1, 5.0), last(2, -1.0), last(5, 2.0)], [12.0, 20.0, -4.0, 16.0]);
    assert!(changed(3, 3.0).rows("c").ends_with("3 true"));
    let times = changed(4, 0.5).table("s").column("time").join(" ");
    assert!(times.ends_with("2.5 3 3.5 4") && !times.contains("2 2 "), "{times}");
}
