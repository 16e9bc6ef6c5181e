//! Drift, differentiation, inbreeding and selection.

use super::{averages, is_binomial, last, series, world};
use crate::case::{Case, Outcome};

fn ideal(patches: u32, size: u32, modules: &str, set: &str, values: &str, until: u32) -> Case {
    let species = format!(
        r#"prototype: "WrightFisher", modules: [{modules}], set: {{ "population_size": {size}, {set} }}"#
    );
    world(
        &format!(r#"initial: {patches}, specific: {{ "x": 0, "y": 0 }}"#),
        &species,
        values,
        until,
    )
}

fn at(outcomes: &[Outcome], column: &str, time: usize) -> Vec<f64> {
    outcomes.iter().map(|outcome| series(outcome, column)[time]).collect()
}

/// The founders are a sample too, so they have lost one generation's share. Genotypes lag by one.
#[test]
fn heterozygosity_decays_by_one_in_2n_each_generation_of_an_ideal_population() {
    let values =
        r#""expected": "A.expected_heterozygosity", "observed": "A.observed_heterozygosity""#;
    let set = r#""loci": 20, "allele_frequencies": [1, 1, 2]"#;
    for size in [5, 12] {
        let outcomes = ideal(1, size, r#""NeutralLoci""#, set, values, 12).outcomes(100);
        let left =
            |generations: usize| 0.625 * (1.0 - 0.5 / f64::from(size)).powi(generations as i32);
        for time in [0, 1, 5, 12] {
            averages(&at(&outcomes, "expected", time), left(time + 1), 0.035);
            averages(&at(&outcomes, "observed", time), left(time), 0.04);
        }
    }
}

#[test]
fn fst_is_the_share_of_heterozygosity_that_lies_between_patches() {
    let genes = r#""loci": 1, "population_size": "p => 2 * p.id", "genes": "if parent.id == 1 { [1, 1] } else { [1, 2] }""#;
    let species =
        format!(r#"prototype: "WrightFisher", modules: ["NeutralLoci"], set: {{ {genes} }}"#);
    let values = r#""fst": "A.fst", "second": "A.heterozygosity_in(find(Patch, 2))""#;
    let outcome = world("initial: 2", &species, values, 0).run();
    // H_S = (2 × 0 + 4 × 1/2) / 6, and H_T = 2 × 2/3 × 1/3.
    assert!((last(&outcome, "fst") - 0.25).abs() < 1e-12);
    assert_eq!(last(&outcome, "second"), 0.5);
}

/// Among k isolated patches, H_S is H (1 - 1/2N)^(t+1), and H_T is H (1 - 1/k) + H_S / k.
#[test]
fn isolated_patches_drift_apart_and_migrants_hold_them_together() {
    let values = r#""fst": "A.fst""#;
    let fst = |emigration: f64| {
        let set = format!(r#""emigration": {emigration}, "mean_distance": 1"#);
        let case = ideal(30, 8, r#""NeutralLoci", "ExponentialKernel""#, &set, values, 9);
        at(&case.outcomes(24), "fst", 9)
    };
    let within = (1.0 - 1.0 / 16f64).powi(10);
    averages(&fst(0.0), 1.0 - within / (1.0 - 1.0 / 30.0 + within / 30.0), 0.05);
    assert!(fst(0.5).iter().all(|&fst| fst < 0.2));
}

#[test]
fn inbreeding_grows_as_in_the_ideal_pedigree() {
    let values = r#""f": "mean(A, a => a.inbreeding)""#;
    let set = r#""lethal_equivalents": 0, "descent_loci": 20"#;
    let outcomes = ideal(1, 6, r#""InbreedingDepression""#, set, values, 8).outcomes(200);
    for time in [1, 8] {
        averages(&at(&outcomes, "f", time), 1.0 - (11.0 / 12f64).powi(time as i32), 0.04);
    }
}

/// Each of the 10 loci of a selfed offspring is identical by descent with probability 1/2.
#[test]
fn selfed_offspring_die_as_the_lethal_equivalents_say() {
    let set = r#""lethal_equivalents": 2, "descent_loci": 10"#;
    let outcome = ideal(4000, 1, r#""InbreedingDepression""#, set, "", 1).run();
    is_binomial(last(&outcome, "n"), 4000.0, (0.5 + 0.5 * (-0.2f64).exp()).powi(10));
}

#[test]
fn offspring_of_a_stage_structured_population_have_genes_of_both_parents() {
    for sexes in ["", r#""TwoSexes""#] {
        let species = format!(
            r#"initial: 2000, prototype: "StageStructured", modules: ["NeutralLoci", {sexes}], set: {{
                "projection_matrix": [[2]], "loci": 1, "allele_frequencies": [1, 1] }}"#
        );
        let values = r#""h": "A.observed_heterozygosity", "selfed": "count(A, a => a.mother == a.father || a.father == none)""#;
        let outcome = world("initial: 1", &species, values, 1).run();
        assert!((last(&outcome, "h") - 0.5).abs() < 0.05 && last(&outcome, "selfed") < 25.0);
    }
}

/// Selection moves the mean phenotype by (optimum - mean) V / (V + width²), and the mean breeding
/// value by the heritability's share of that.
#[test]
fn a_trait_keeps_its_variance_and_answers_selection_by_the_breeders_equation() {
    let values = r#""z": "mean(A, a => a.trait)", "g": "mean(A, a => a.breeding_value)",
        "v": "variance(A, a => a.trait)", "va": "variance(A, a => a.breeding_value)""#;
    let set = r#""heritability": 0.4, "trait_mean": 10, "trait_sd": 2"#;
    let drifting = ideal(1, 500, r#""QuantitativeTrait""#, set, values, 3).outcomes(20);
    averages(&at(&drifting, "v", 3), 4.0, 0.5);
    averages(&at(&drifting, "va", 3), 1.6, 0.25);
    let set = format!(r#"{set}, "optimum": 13, "selection_width": 3"#);
    let selected = ideal(1, 1000, r#""StabilisingSelection""#, &set, values, 1).outcomes(20);
    let differential = 3.0 * 4.0 / 13.0;
    averages(&at(&selected, "z", 1), 10.0 + differential, 0.15);
    averages(&at(&selected, "g", 1), 10.0 + 0.4 * differential, 0.12);
}
