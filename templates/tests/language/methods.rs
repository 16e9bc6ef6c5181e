//! Which method typical rates, aggregates and picks get, as `show` reports it.

use crate::case::model;

/// Patches never come or go, though they fill and empty. Animals are born, move, grow and die.
fn shown(on: &str, timing: &str, action: &str) -> String {
    let page = model(&format!(
        r#"state: {{ "heat": 1 }},
        entities: {{
            "Patch": (specific: {{ "x": "id", "y": 0, "full": false }}, starts: [{}]),
            "Animal": (within: "Patch", specific: {{ "size": 1, "x": "id", "y": 0 }}, starts: [{}]),
        }},
        events: {{
            "Change": (on: "Animal", at: 1, actions: {{
                "a": "heat += 1; size += 1; parent.full = true; spawn(Animal); move_to(pick(Patch)); remove()",
            }}),
            "E": (on: "{on}", {timing}, actions: {{ "a": "{action}" }}),
        }}"#,
        if on == "Patch" { r#""E""# } else { "" },
        if on == "Patch" { r#""Change""# } else { r#""Change", "E""# },
    ))
    .loaded()
    .show();
    page.split_once("Event E").unwrap().1.into()
}

#[track_caller]
fn reports(shown: &str, words: &str, is_slow: bool) {
    assert!(shown.contains(words) && shown.contains("slower") == is_slow, "no {words} in {shown}");
}

#[test]
fn typical_rates_share_a_clock_or_follow_kept_aggregates() {
    for (rate, words) in [
        ("0.5", "every Animal has the same rate"),
        ("heat * count(Animal)", "every Animal has the same rate"),
        ("max(0, 1 - parent.count(Animal) / 40)", "every Animal within a Patch has the same rate"),
        ("if size > 2 { heat } else { 0 }", "that meets a condition has the same rate"),
        ("heat * size", "each Animal has a rate of its own"),
        ("size * parent.count(Animal)", "each Animal within a Patch has a rate of its own"),
        ("size + parent.count(Animal)", "2 rate pools"),
        ("parent.sum(Animal, a => a.size)", "kept up to date"),
        ("count(Patch, p => p.full)", "kept up to date"),
        ("count(Animal, a => distance(self, a) < 2)", "for each Animal nearby"),
        ("sum(Animal, a => exp(-distance(self, a)))", "at one term for each Animal"),
        ("parent.sum(Animal, a => abs(a.size - size))", "at one term for each Animal"),
        ("max(0, size * (1 - parent.count(Animal) / 40))", "within a Patch has a rate of its own"),
        ("0", "its rate is always 0"),
    ] {
        let shown = shown("Animal", &format!(r#"rate: "{rate}""#), "");
        reports(&shown, words, words.contains("one term"));
    }
}

#[test]
fn a_rate_that_cannot_be_split_is_marked_as_slower() {
    for (rate, words) in [
        ("exp(-size * heat)", "every Animal may be evaluated again after a change of `heat`"),
        ("size - parent.count(Animal)", "every Animal in a parent is evaluated again"),
        ("parent.max(Animal, a => a.size)", "it goes through the Animal at each use"),
    ] {
        reports(&shown("Animal", &format!(r#"rate: "{rate}""#), ""), words, true);
    }
}

#[test]
fn static_weights_are_tabulated() {
    let connectivity =
        r#"rate: "sum(Patch, p => if p.full { exp(-distance(self, p)) } else { 0 })""#;
    assert!(shown("Patch", connectivity, "").contains("kept up to date from a table"));
    let pick = |weight| shown("Animal", "at: 1", &format!("move_to(pick(Patch, p => {weight}))"));
    reports(&pick("exp(-distance(parent, p))"), "tabulated for each Patch", false);
    reports(&pick("p.x"), "tabulated, because", false);
    reports(&pick("p.count(Animal)"), "it goes through the Patch at each use", true);
}

#[test]
fn a_sum_in_a_time_step_gets_no_table_if_its_sources_change_at_any_time() {
    for strength in ["p.count(Animal)", "if p.full { 1 } else { 0 }"] {
        let code = format!("heat = sum(Patch, p => exp(-distance(self, p)) * {strength})");
        reports(&shown("Patch", "every: 1", &code), "it goes through the Patch at each use", true);
    }
}

#[test]
fn each_other_timing_names_its_method() {
    reports(&shown("Animal", "every: 1", ""), "the queue", false);
    reports(&shown("Animal", r#"when: "size > 2""#, ""), "a watched condition", false);
    reports(&shown("Animal", r#"rate: "sin(time)^2", max_rate: 1"#, ""), "thinning", false);
}
