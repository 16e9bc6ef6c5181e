//! The language's reference page is complete, and its examples give what it says.

use intersite_templates::built_in_functions;

use crate::case::{Case, script};

const PAGE: &str = include_str!("../../../docs/language.md");

#[test]
fn the_reference_has_every_built_in_function() {
    let tables: String = PAGE.lines().filter(|line| line.starts_with('|')).collect();
    assert!(built_in_functions().count() > 60);
    for name in built_in_functions() {
        assert!(tables.contains(&format!("`{name}(")), "docs/language.md lacks `{name}`");
    }
}

#[test]
fn each_example_in_the_reference_is_what_it_says() {
    let pieces: Vec<_> = PAGE.split('`').collect();
    let is_value = |code: &str| code.parse::<f64>().is_ok() || code.parse::<bool>().is_ok();
    let examples: Vec<_> =
        pieces.windows(3).filter(|it| it[1] == " is " && is_value(it[2])).collect();
    assert!(examples.len() >= 10);
    for example in examples {
        let outcome = script(&format!("say_if(({}) == {})", example[0], example[2])).run();
        assert_eq!(outcome.rows("out"), "1 1", "{example:?}");
    }
}

#[test]
fn each_model_in_the_reference_runs_without_a_warning_and_records_something() {
    let models: Vec<_> = PAGE.split("```").filter_map(|block| block.strip_prefix("ron")).collect();
    assert!(!models.is_empty());
    for case in models.into_iter().map(Case::new) {
        assert_eq!(case.loaded().warnings().to_string(), "");
        assert!(case.run().tables.iter().all(|table| !table.rows.is_empty()));
    }
}
