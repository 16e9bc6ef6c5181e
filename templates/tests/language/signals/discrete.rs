//! Dynamics in discrete time.

use super::{are_near, block, diagram};

/// Each has `b`, `a`, and the values at [`PLACES`] of `scipy.signal.lfilter(b, a, x)` in SciPy 1.17.1,
/// with `x[n] = ((7 n^2 + 3 n) % 11 - 5) / 4`. The first two are `butter(4, 0.2)` and `ellip(3, 1, 40, 0.3)`.
#[rustfmt::skip]
const FILTERS: [(&[f64], &[f64], [f64; 6]); 4] = [
    (
        &[0.004824343357716228, 0.019297373430864913, 0.02894606014629737, 0.019297373430864913, 0.004824343357716228],
        &[1.0, -2.369513007182038, 2.313988414415881, -1.054665405878568, 0.18737949236818502],
        [-0.03238046801296194, -0.07965679859121258, -0.1740925775733829, -0.21738122758434605, -0.19406351400747593, -0.22548304777594552],
    ),
    (
        &[0.055480858912020606, 0.09185345473381834, 0.09185345473381831, 0.05548085891202059],
        &[1.0, -1.5689413939524122, 1.262742465888154, -0.3991324446440643],
        [-0.15427351492612557, -0.20995441672995718, -0.14696586120847446, -0.24284618382259976, -0.20156124959650218, -0.3586278630869971],
    ),
    (&[0.0, 1.0, 2.0, 3.0], &[2.0, -1.0], [-0.625, -0.9375, -1.3984375, -0.9270827770233154, -0.1692721055202736, -2.834636052760137]),
    (&[3.0], &[4.0, -2.0, 1.0], [0.46875, -0.28125, -0.52734375, -0.46951210498809814, -1.1099437606043714, 0.5274389785740712]),
];
const PLACES: [usize; 6] = [1, 2, 5, 20, 77, 199];

#[test]
fn a_transfer_function_in_z_equals_scipys_lfilter() {
    for (b, a, expected) in FILTERS {
        let blocks =
            block(
                "x",
                "Expression",
                r#""every": 1, "formula": "((7 * time^2 + 3 * time) % 11 - 5) / 4""#,
            ) + &block("y", "TransferZ", &format!(r#""numerator": {b:?}, "denominator": {a:?}"#));
        let y = diagram(&blocks, "x.output -> y.input", &["y"], 199.0)
            .run()
            .table("y")
            .numbers("value");
        are_near(&PLACES.map(|n| y[n]), &expected, 1e-12);
    }
}

#[test]
fn feedback_through_a_discrete_integrator_is_eulers_rule() {
    let blocks = block("y", "DiscreteIntegrator", r#""every": 0.1, "start": 5"#)
        + &block("g", "Gain", r#""gain": -2"#);
    let y = diagram(&blocks, "y.output -> g.input, g.output -> y.input", &["y"], 3.0)
        .run()
        .table("y")
        .numbers("value");
    are_near(&y, &(0..=30).map(|n| 5.0 * 0.8_f64.powi(n)).collect::<Vec<_>>(), 1e-13);
}

#[test]
fn feedback_through_a_delay_iterates_a_map() {
    let blocks = block("x", "Delay", r#""delay": 0.1, "start": 0.2"#)
        + &block("f", "Expression", r#""formula": "3.9 * a * (1 - a)""#);
    let x = diagram(&blocks, "x.output -> f.a, f.output -> x.input", &["x"], 10.0)
        .run()
        .table("x")
        .numbers("value");
    let map = std::iter::successors(Some(0.2), |x| Some(3.9 * x * (1.0 - x)));
    assert_eq!(x, map.take(101).collect::<Vec<f64>>());
}
