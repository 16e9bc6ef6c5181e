//! Projection matrices, sexes and density dependence.

use super::{adults, averages, is_binomial, is_poisson, last, series, world};
use crate::case::{Case, model};

fn staged(set: &str, initial: u32, until: u32) -> Case {
    let species = format!(r#"initial: {initial}, prototype: "StageStructured", set: {{ {set} }}"#);
    let values = (1..=3).map(|it| format!(r#""s{it}": "count(A, a => a.stage_number == {it})","#));
    world("initial: 1", &species, &values.collect::<String>(), until)
}

const THREE: &str = r#""projection_matrix": [[0.1, 0, 3], [0.4, 0.2, 1.5], [0.1, 0.5, 0.25]]"#;

#[test]
fn one_step_from_a_stage_gives_its_column_of_the_matrix() {
    let marked = r#""reproduction_matrix": "only_entries(projection_matrix, [[1, 3], [2, 3]])""#;
    let from = |weights| {
        staged(&format!(r#"{THREE}, {marked}, "initial_stages": {weights}"#), 5000, 1).run()
    };
    let (first, third) = (from("[1, 0, 0]"), from("[0, 0, 1]"));
    for (column, share) in [("s1", 0.1), ("s2", 0.4), ("s3", 0.1)] {
        is_binomial(last(&first, column), 5000.0, share);
    }
    is_poisson(last(&third, "s1"), 15_000.0);
    is_poisson(last(&third, "s2"), 7500.0);
    is_binomial(last(&third, "s3"), 5000.0, 0.25);
}

#[test]
fn a_matrix_that_cannot_be_a_life_cycle_is_refused_at_load_with_the_cause() {
    for (set, words) in [
        (THREE, "survival of stage 3 adds up to 1.75"),
        (
            r#""projection_matrix": [[0, 1], [-0.5, 0]], "initial_stages": [1, 1]"#,
            "row 2, column 1 is negative",
        ),
        (r#""projection_matrix": [[0, 1, 1], [0.5, 0, 0]]"#, "must be square"),
        (
            r#""projection_matrix": [[1]], "reproduction_matrix": [[2]]"#,
            "reproduction is 2 of a whole of 1",
        ),
        (r#""projection_matrix": [[1]], "initial_stages": [1, 2]"#, "each of the 1 stages"),
        (
            r#""projection_matrix": [[1]], "reproduction_matrix": "only_columns([[1]], [2])""#,
            "no column 2",
        ),
    ] {
        let report = staged(set, 1, 1).is_refused(&[words]);
        assert!(report.starts_with("model.ron:"), "{report}");
    }
}

/// λ = 2 solves 1 = 0.5 × 2 / λ² + 0.25 × 24 / λ³.
#[test]
fn age_classes_begin_in_their_stable_shares_and_grow_at_the_eigenvalue() {
    let outcomes =
        staged(r#""projection_matrix": "leslie([0, 2, 24], [0.5, 0.5, 0])""#, 200, 3).outcomes(30);
    let at = |column, time: usize| {
        outcomes.iter().map(|it| series(it, column)[time]).collect::<Vec<_>>()
    };
    averages(&at("s2", 0), 200.0 * 4.0 / 21.0, 8.0);
    averages(&at("n", 3), 200.0 * 8.0, 250.0);
}

#[test]
fn stages_have_the_names_in_the_matrixs_file_and_a_misspelt_one_is_noticed() {
    let case = |factor: &str| {
        model(&format!(
            r#"import: ["std/ecology"], inputs: {{ "rates": Matrix("rates.csv") }},
            entities: {{ "A": (initial: 50, prototype: "StageStructured",
                set: {{ "projection_matrix": "rates", "initial_stages": [1, 0], "survival_factor": "{factor}" }}) }},
            monitors: {{ "out": Sample(every: 1, values: {{ "n": "count(A, a => a.stage == 'adult')" }}) }},
            run: (until: 2)"#
        ))
        .file("rates.csv", "to,young,adult\nyoung,0,0\nadult,1,1\n")
    };
    assert_eq!(series(&case("if stage == 'adult' { 0 } else { 1 }").run(), "n"), [0.0, 50.0, 0.0]);
    case("if stage == §'adlut' { 0 } else { 1 }").warns(&["did you mean `adult`?"]);
}

#[test]
fn two_sexes_keep_the_matrixs_fecundity_until_males_are_too_few() {
    let young = |set: &str| last(&adults(4000, [2.0, 0.5], r#""TwoSexes""#, set).run(), "young");
    let females = r#""female": "if mother == none { id <= 3000 } else { chance(0.75) }", "female_share": 0.75"#;
    is_poisson(young(females), 4000.0 * 2.0);
    is_poisson(young(&format!(r#"{females}, "mates_per_male": 1"#)), 1000.0 * 2.0 / 0.75);
    is_poisson(young(&format!(r#"{females}, "mates_per_male": 2"#)), 2000.0 * 2.0 / 0.75);
    assert_eq!(young(r#""female": true"#), 0.0);
    let species = r#"initial: 4000, modules: ["TwoSexes"], set: { "projection_matrix": [[1]], "female_share": 0.3 }"#;
    let outcome = world("initial: 1", species, r#""females": "count(A, a => a.female)""#, 1).run();
    is_binomial(last(&outcome, "females"), last(&outcome, "n"), 0.3);
}

/// R0 = 0.5 × 4 / (1 - 0.5) = 4.
#[test]
fn crowding_and_rarity_multiply_fecundity_as_their_formulas_say() {
    for (module, set, factor) in [
        ("BevertonHolt", r#""capacity": 6000"#, 1.0 / (1.0 + 3.0 * 0.5)),
        ("Ricker", r#""capacity": "patch => 2000 * patch.id""#, 4f64.powf(-1.5)),
        ("Allee", r#""allee_size": 1000"#, 0.75),
    ] {
        let outcome = adults(3000, [4.0, 0.5], &format!("{module:?}"), set).run();
        is_poisson(last(&outcome, "young"), 3000.0 * 4.0 * factor);
        is_binomial(last(&outcome, "old"), 3000.0, 0.5);
    }
}

/// Tolerance: 5%, where the mean of 20 steps has a standard error below 1%.
#[test]
fn the_capacity_is_the_equilibrium_of_beverton_holt_and_of_ricker() {
    for module in ["BevertonHolt", "Ricker"] {
        let species = format!(
            r#"initial: 500, modules: ["{module}"], set: {{ "projection_matrix": [[0, 4], [0.5, 0.5]], "capacity": 2000 }}"#
        );
        let settled = super::mean(&series(&world("initial: 1", &species, "", 40).run(), "n")[21..]);
        assert!((settled - 2000.0).abs() < 100.0, "{module}: {settled}");
    }
}

#[test]
fn a_ceiling_leaves_exactly_the_capacity_and_favours_no_stage() {
    let outcome = adults(3000, [3.0, 1.0], r#""Ceiling""#, r#""capacity": 1000"#).run();
    assert_eq!(last(&outcome, "n"), 1000.0);
    is_binomial(last(&outcome, "old"), 1000.0, 0.25);
}

#[test]
fn a_setting_may_take_the_parameter_of_its_own_name() {
    let case = |set: &str| {
        model(&format!(
            r#"import: ["std/ecology"], parameters: {{ "capacity": 7 }},
            entities: {{ "A": (initial: 20, modules: ["Ceiling"], set: {{ {set} }}) }},
            monitors: {{ "out": Sample(values: {{ "n": "count(A)" }}) }}, run: (until: 1)"#
        ))
    };
    assert_eq!(last(&case(r#""capacity": "capacity""#).set("capacity", "3").run(), "n"), 3.0);
    case("").is_refused(&["would hide the parameter", "pass it on"]);
}

#[test]
fn density_dependence_names_a_capacity_that_is_missing_and_a_stage_that_never_ends() {
    let capacity = r#""capacity": "patch => sqrt(-patch.id)""#;
    adults(5, [2.0, 0.5], r#""BevertonHolt""#, capacity).fails(&["`capacity` is NaN"]);
    adults(5, [2.0, 1.0], r#""Ricker""#, r#""capacity": 9"#)
        .is_refused(&["stage 2 neither die nor leave it"]);
}

#[test]
fn what_the_life_cycle_works_out_cannot_be_set() {
    let set = |name: &str| staged(&format!(r#""projection_matrix": [[1]], "§{name}": 0.5"#), 1, 1);
    set("survival").is_refused(&["cannot be set", "set `survival_factor`"]);
    set("growth_rate").is_refused(&["cannot be set"]);
    staged(r#""projection_matrix": [[1]]"#, 1, 1)
        .set("A.fecundity", "2")
        .is_refused(&["`fecundity_factor`"]);
}

#[test]
fn a_negative_capacity_is_a_fault() {
    for module in [r#""Ceiling""#, r#""Ricker""#] {
        adults(5, [2.0, 0.5], module, r#""capacity": "patch => -999 * patch.id""#)
            .fails(&["`capacity` is -999 in"]);
    }
}

#[test]
fn stages_in_alphabetical_order_are_refused_until_reproduction_is_marked() {
    let case = |set: &str| {
        model(&format!(
            r#"import: ["std/ecology"], inputs: {{ "m": Matrix("m.csv") }},
            entities: {{ "A": (initial: 1, prototype: "StageStructured", set: {{ "projection_matrix": "m", {set} }}) }}"#
        ))
        .file("m.csv", ",adult,juvenile\nadult,0.6,0.4\njuvenile,0.9,0\n")
    };
    case("").is_refused(&["its stage is adult"]);
    case(r#""reproduction_matrix": "only_entries(m, [[2, 1]])""#).loaded();
}
