//! Levins' model, its spatial form, and the incidence function model.

use super::{is_binomial, last, mean, series};
use crate::case::{Case, model};

fn patches(body: &str, until: f64) -> Case {
    model(&format!(
        r#"import: ["std/ecology"], entities: {{ "P": ({body}) }},
        monitors: {{
            "out": Sample(every: 1, values: {{ "p": "P.occupancy" }}),
            "end": Sample(of: "P", values: {{ "occupied": "if occupied {{ 1 }} else {{ 0 }}" }}),
        }},
        run: (until: {until})"#
    ))
}

/// Tolerances: 0.04 for one time, whose standard error is below 0.009; 0.02 for the mean of 30.
#[test]
fn levins_occupancy_follows_its_logistic_curve_to_one_less_e_over_c() {
    let body = r#"initial: 5000, modules: ["Levins"], set: { "colonisation_rate": 1, "extinction_rate": 0.4 }"#;
    let outcome = patches(body, 40.0).run();
    let p = series(&outcome, "p");
    assert!((p[1] - 0.6 / (1.0 - 0.4 * (-0.6f64).exp())).abs() < 0.04, "{}", p[1]);
    assert!((mean(&p[11..]) - 0.6).abs() < 0.02 && last(&outcome, "p") > 0.5);
}

const THREE: &str =
    r#"initial: 3, specific: { "x": "[0, 1, 3][id]", "y": 0, "area": "[4, 9, 0.25][id]" }"#;

/// In how many of 3,000 replicates each patch ends occupied.
fn occupied(module: &str, set: &str, until: f64) -> Vec<f64> {
    let outcomes = patches(&format!(r#"{THREE}, modules: ["{module}"], set: {{ {set} }}"#), until)
        .outcomes(3000);
    let ends: Vec<_> = outcomes.iter().map(|it| it.table("end").numbers("occupied")).collect();
    (0..3).map(|patch| ends.iter().map(|end| end[patch]).sum()).collect()
}

#[test]
fn the_spatial_levins_model_has_the_rates_of_its_formula() {
    let shared = r#""mean_distance": 2, "emigration_exponent": 0.5, "extinction_exponent": 0.5"#;
    let set = format!(
        r#"{shared}, "occupied": "id < 3", "colonisation_rate": 0.3, "extinction_rate": 0"#
    );
    let connectivity = 2.0 * (-1.5f64).exp() + 3.0 * (-1.0f64).exp();
    is_binomial(occupied("SpatialLevins", &set, 2.0)[2], 3000.0, 1.0 - (-0.6 * connectivity).exp());
    let set = format!(r#"{shared}, "colonisation_rate": 0, "extinction_rate": 0.5"#);
    for (found, root) in occupied("SpatialLevins", &set, 2.0).into_iter().zip([2.0f64, 3.0, 0.5]) {
        is_binomial(found, 3000.0, (-1.0 / root).exp());
    }
}

#[test]
fn the_incidence_function_model_changes_all_patches_at_once_with_the_probabilities_of_its_formula()
{
    let set = r#""mean_distance": 2, "emigration_exponent": 0.5, "extinction_exponent": 0.5,
        "half_connectivity": 1.5, "unit_extinction": 1.6, "occupied": "id < 3""#;
    let reached = |connectivity: f64| connectivity.powi(2) / (connectivity.powi(2) + 2.25);
    let plain = occupied("IncidenceFunction", set, 1.0);
    is_binomial(plain[0], 3000.0, 1.0 - 0.8);
    is_binomial(plain[2], 3000.0, reached(2.0 * (-1.5f64).exp() + 3.0 * (-1.0f64).exp()));
    let rescued =
        occupied("IncidenceFunction", &format!(r#"{set}, "has_rescue_effect": true"#), 1.0);
    is_binomial(rescued[1], 3000.0, 1.0 - (1.0 - reached(2.0 * (-0.5f64).exp())) * 1.6 / 3.0);
}

#[test]
fn a_column_of_zeros_and_ones_says_which_patches_are_occupied() {
    let case = model(
        r#"import: ["std/ecology"], inputs: { "t": Table("t.csv") },
        entities: { "P": (from: "t", modules: ["Levins"],
            set: { "occupied": Column("seen"), "colonisation_rate": 0, "extinction_rate": 0 }) },
        monitors: { "out": Sample(values: { "p": "P.occupancy" }) }"#,
    );
    assert_eq!(last(&case.file("t.csv", "seen\n1\n0\n0\n0\n").run(), "p"), 0.25);
}

/// A monitor's sum is evaluated as it is written.
#[test]
fn connectivity_is_kept_from_step_to_step_and_is_what_its_formula_gives() {
    let case = model(
        r#"import: ["std/ecology"],
        entities: { "P": (initial: 40, modules: ["IncidenceFunction", "Environment"],
            specific: { "x": "uniform(0, 9)", "y": "uniform(0, 9)", "area": "uniform(1, 2)", "used": 0 },
            set: { "mean_distance": 1, "half_connectivity": 1, "unit_extinction": 0.4, "max_distance": 7,
                "effective_area": "area * exp(0.3 * environment)" },
            events: { "Assess": (actions: { "note": "used = connectivity" }) }) },
        monitors: { "out": Log(on: "P.Assess", values: { "used": "used", "fresh": "connectivity" }) },
        run: (until: 20)"#,
    );
    let (whole, shown) = (case.run(), case.loaded().show());
    assert!(shown.contains("kept up to date from a table") && !shown.contains("slower"), "{shown}");
    let pairs = series(&whole, "used").into_iter().zip(series(&whole, "fresh"));
    assert_eq!(pairs.filter(|(used, fresh)| (used / fresh - 1.0).abs() < 1e-9).count(), 800);
    assert_eq!(case.cut_at(&[0.0, 7.5]).tables, whole.tables);
}
