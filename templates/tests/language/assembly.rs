//! The file, its imports, and how prototypes, modules, profiles and options make a template.

use intersite_templates::Constant;

use crate::case::{Case, model};

/// The digits that an event's atoms note, in the order in which they run.
fn atoms(parts: &str, body: &str) -> Case {
    model(&format!(
        r#"state: {{ "n": 0 }}, functions: {{ "note(digit)": "n = 10 * n + digit" }}, {parts}
        starts: ["E"], events: {{ "E": ({body}) }}, monitors: {{ "m": Sample(values: {{ "n": "n" }}) }}"#
    ))
}

fn noted(case: Case) -> String {
    case.run().table("m").column("n").concat()
}

const PARTS: &str = r#"
    prototypes: {
        "Base": Event(after: 1, actions: { "a": "note(1)", "b": "note(2)" }),
        "Next": Event(prototype: "Base", actions: { "c": "note(3)" }),
    },
    modules: {
        "Add": Event(actions: { "d": "note(4)" }),
        "Swap": Event(actions: { "a": "note(5)" }),
        "Rival": Event(actions: { "d": "note(6)" }),
    },"#;

#[test]
fn every_field_is_optional_and_some_is_allowed() {
    assert_eq!(model("").run().events, 0);
    let case = model(r#"format: 1, doc: Some("Nothing"), run: (until: Some(3), seed: None)"#);
    assert_eq!((case.loaded().doc(), case.loaded().until()), (Some("Nothing"), Some(3.0)));
}

#[test]
fn a_template_is_its_prototypes_then_its_modules_then_its_own_body() {
    let body = r#"prototype: "Next", modules: ["Add", "Swap"], actions: { "e": "note(7)", "b": "note(8)" }"#;
    assert_eq!(noted(atoms(PARTS, body)), "58347");
}

#[test]
fn an_optional_module_comes_after_the_written_ones() {
    let mut case = atoms(PARTS, r#"after: 1, modules: ["Add"], actions: { "e": "note(7)" }"#);
    case.options.modules.push(("E".into(), "Swap".into()));
    assert_eq!(noted(case), "457");
}

#[test]
fn two_modules_with_the_same_atom_conflict_unless_the_template_defines_it() {
    atoms(PARTS, r#"after: 1, modules: ["Add", "§Rival"]"#)
        .is_refused(&["`Add` and `Rival`", "`d`"]);
    let body = r#"after: 1, modules: ["Add", "Rival"], actions: { "d": "note(9)" }"#;
    assert_eq!(noted(atoms(PARTS, body)), "9");
}

#[test]
fn a_prototype_that_is_reached_again_through_a_module_undoes_nothing() {
    let parts = r#"
        prototypes: {
            "Base": Event(after: 1, generic: { "k": 1 }, actions: { "a": "note(k)", "b": "note(1)" }),
            "Next": Event(prototype: "Base", after: 3, generic: { "k": 2 }),
        },
        modules: {
            "Swap": Event(prototype: "Base", actions: { "b": "note(time)" }),
            "Add": Event(prototype: "Base", actions: { "c": "note(4)" }),
        },"#;
    assert_eq!(noted(atoms(parts, r#"prototype: "Next", modules: ["Swap", "Add"]"#)), "234");
}

#[test]
fn an_atom_is_moved_just_far_enough() {
    for (rules, expected) in [
        (["", "", "", r#"before: ["2"]"#], "1423"),
        ([r#"after: ["3"]"#, "", "", ""], "2314"),
        (["", "", r#"after: ["1"], before: ["4"]"#, ""], "1234"),
        ([r#"after: ["2"]"#, r#"after: ["3"]"#, "", ""], "3214"),
        (["", r#"before: ["1"]"#, r#"before: ["2"]"#, ""], "3214"),
    ] {
        let atom = |(n, rule)| format!(r#""{n}": (code: "note({n})", {rule}),"#);
        let actions: String = (1..).zip(rules).map(atom).collect();
        assert_eq!(noted(atoms("", &format!("after: 1, actions: {{ {actions} }}"))), expected);
    }
}

#[test]
fn a_later_timing_condition_or_sequence_replaces_an_earlier_one() {
    let parts = r#"prototypes: { "P": Event(
        every: 1, first: 0, actions: { "a": "note(time)" }, conditions: { "done": "time > 0" },
        sequence: [If("done", Stop), Else(Continue)],
    ) },"#;
    for (body, expected) in [
        (r#"conditions: { "done": "time == 3" }"#, "123"),
        (r#"after: 2, sequence: [If("time < 6", Continue)]"#, "246"),
    ] {
        assert_eq!(noted(atoms(parts, &format!(r#"prototype: "P", {body}"#))), expected);
    }
}

#[test]
fn a_profile_overrides_the_body_and_set_overrides_the_profile() {
    let case = || {
        model(
            r#"prototypes: { "P": Entity(generic: { "a": 1, "b": 1, "c": 1, "d": 1 }, initial: 1) },
            profiles: { "one": { "c": 3, "d": 3 }, "two": { "a": 5 } },
            entities: { "T": (prototype: "P", profile: "one", generic: { "b": 2, "c": 2, "d": 2 }) },
            monitors: { "m": Sample(of: "T", values: { "a": "a", "b": "b", "c": "c", "d": "d" }) }"#,
        )
    };
    assert_eq!(case().set("T.d", "2 * b").run().rows("m"), "0 1 1 2 3 4");
    let mut other = case();
    other.options.profiles.push(("T".into(), "two".into()));
    assert_eq!(other.run().rows("m"), "0 1 5 2 2 2");
}

#[test]
fn parameters_follow_each_other_in_any_order_and_under_set() {
    let case = model(
        r#"labels: { "Sex": ["f", "m"] }, run: (until: "2 * life"),
        parameters: { "death": "1 / life", "life": 4, "sex": "Sex.f", "on": false, "all": "[life, sum([1, 2])]" }"#,
    );
    let loaded = case.set("life", "8").set("sex", "m").set("on", "TRUE").loaded();
    let values: Vec<_> = loaded.parameters().iter().map(|it| it.1.clone()).collect();
    let [death, life, three] = [0.125, 8.0, 3.0].map(Constant::Number);
    let all = Constant::List(vec![life.clone(), three]);
    assert_eq!(values, [death, life, Constant::Text("m".into()), Constant::Boolean(true), all]);
    assert_eq!(loaded.until(), Some(16.0));
}

#[test]
fn show_gives_units_docs_and_origins() {
    let shown = model(
        r#"doc: "Of voles", parameters: { "reach": (value: 800, unit: "m", doc: "How far") },
        prototypes: { "P": Entity(specific: { "mass": (value: 1, unit: "g") }) },
        profiles: { "fat": { "mass": 30 } },
        entities: { "T": (doc: "A vole", prototype: "P", profile: "fat") }"#,
    )
    .loaded()
    .show();
    for words in
        ["Of voles", "reach = 800 [m]", "How far", "A vole", "mass = 30 [g]", "profile fat"]
    {
        assert!(shown.contains(words), "no {words} in {shown}");
    }
}

#[test]
fn the_importers_names_shadow_imported_ones_and_paths_are_relative_to_their_file() {
    let case = model(r#"import: ["lib/a.ron", "lib/b.ron"], parameters: { "k": 2 }"#)
        .file("lib/a.ron", r#"Model(import: ["b.ron"], parameters: { "k": 1, "j": "10 * k" })"#)
        .file(
            "lib/b.ron",
            r#"Model(inputs: { "t": Table("t.csv") }, entities: { "T": (from: "t") },
            monitors: { "m": Sample(values: { "x": "j + count(T)" }) })"#,
        )
        .file("lib/t.csv", "a\n1\n2\n3\n");
    assert_eq!(case.run().rows("m"), "0 23");
}

#[test]
fn a_name_that_two_imports_offer_is_an_error_only_where_it_is_used() {
    let offer =
        r#"Model(parameters: { "k": 1 }, functions: { "f(x)": "x" }, labels: { "L": ["a"] })"#;
    let case = |code| {
        model(&format!(r#"import: ["a.ron", "b.ron"], state: {{ "n": "{code}" }}"#))
            .file("a.ron", offer)
            .file("b.ron", offer)
    };
    assert_eq!(case("1").run().events, 0);
    for code in ["§k", "§f(1)", "§L.a"] {
        case(code).is_refused(&["two imports offer", "a.ron:1 and b.ron:1"]);
    }
}

#[test]
fn a_file_reads_the_same_with_a_byte_order_mark_other_line_ends_and_raw_strings() {
    let text = "Model( // one\nstate: { \"n\": r#\"1 + // two\n2\"# },\nmonitors: { \"m\": Sample(values: { \"n\": \"n\" }) })";
    for end in ["\n", "\r\n", "\r"] {
        assert_eq!(noted(Case::new(&format!("\u{feff}{}", text.replace('\n', end)))), "3");
    }
}

#[test]
fn accented_names_read_the_same_in_every_encoding_and_as_an_option() {
    let text = r#"Model(parameters: { "décès": 2 }, monitors: { "m": Sample(values: { "n": "décès + 1" }) })"#;
    let units = || format!("\u{feff}{text}").encode_utf16().collect::<Vec<_>>().into_iter();
    let apart = |text: &str| text.replace('é', "e\u{301}").replace('è', "e\u{300}");
    for bytes in [
        text.into(),
        apart(text).into(),
        text.chars().map(|letter| letter as u8).collect(),
        units().flat_map(u16::to_le_bytes).collect(),
        units().flat_map(u16::to_be_bytes).collect::<Vec<_>>(),
    ] {
        assert_eq!(noted(Case::new("").bytes("model.ron", &bytes)), "3");
    }
    assert_eq!(noted(Case::new(text).set(&apart("décès"), "4")), "5");
}

#[test]
fn a_word_processors_quotes_and_dashes_in_code_are_named() {
    model(r#"state: { "a": "§‘egg’" }"#).is_refused(&["this quote is curly"]);
    model(r#"state: { "a": "1 §– 2" }"#).is_refused(&["this is a dash"]);
}
