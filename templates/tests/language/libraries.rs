//! Built-in libraries, and what lets a module serve any template.

use intersite_templates::library::Library;

use crate::case::{Case, model};

#[test]
fn an_unused_library_changes_nothing_and_takes_no_name() {
    let fields = r#"
        parameters: { "emigration": 1 }, functions: { "settlement(a, b)": "a + b" },
        entities: { "Disperser": (initial: 2, specific: { "x": "settlement(emigration, random())" }) },
        monitors: { "out": Sample(of: "Disperser", values: { "x": "x" }) }"#;
    for library in Library::all() {
        let importing = model(&format!(r#"import: ["{}"], {fields}"#, library.name()));
        assert_eq!(importing.loaded().warnings().to_string(), "");
        assert_eq!(importing.run(), model(fields).run());
    }
}

#[test]
fn no_two_pieces_of_a_library_have_one_name() {
    for library in Library::all() {
        let pieces = library.pieces();
        let names: std::collections::BTreeSet<_> = pieces.iter().map(|it| it.name()).collect();
        assert!(!names.is_empty() && names.len() == pieces.len(), "{}", library.name());
    }
}

#[test]
fn an_unknown_library_gets_its_near_miss() {
    model(r#"import: ["§std/ecolgy"]"#).is_refused(&["did you mean `std/ecology`?"]);
}

fn two_species(first: &str, second: &str) -> Case {
    model(&format!(
        r#"import: ["std/ecology"],
        modules: {{ "Stay": Entity(prototype: "Disperser", events: {{ "Disperse": (actions: {{ "transfer": "" }}) }}) }},
        entities: {{ "Pond": (initial: 2), {first}, {second} }},
        run: (until: 2)"#
    ))
}

const TOAD: &str = r#""Toad": (prototype: "Disperser", modules: ["Stay"], initial: 1, set: { "emigration": 0.5 })"#;

#[test]
fn a_fault_in_a_library_points_at_the_use_that_caused_it_and_then_into_the_library() {
    let newt = r#""Newt": (prototype: "§Disperser", modules: ["Stay"], initial: 1, set: { "emigration": "time + 1" })"#;
    two_species(TOAD, newt).fails(&["`Newt.Emigrate`", "in std/ecology/dispersal.ron:"]);
    let newt =
        r#""Newt": (prototype: "Disperser", modules: ["Stay"], set: { "emigration": "§true" })"#;
    two_species(TOAD, newt).is_refused(&["expected a number"]);
}

#[test]
fn a_setting_that_is_missing_or_misspelt_is_refused() {
    two_species(TOAD, r#""§Newt": (prototype: "Disperser", modules: ["Stay"])"#).is_refused(&[
        "needs a value for `emigration`",
        "probability per time step",
        "`set: {",
    ]);
    let newt = r#""Newt": (prototype: "Disperser", modules: ["Stay"], set: { "emigration": 1, "§dispersal_mortalty": 1 })"#;
    two_species(TOAD, newt).is_refused(&["did you mean `dispersal_mortality`?"]);
    model(r#"parameters: { "a": §(unit: "m") }"#).is_refused(&["`value` is missing"]);
}

#[test]
fn a_likely_slip_with_a_module_is_told_how_to_mend_it() {
    let newts = |module: &str, setting: &str| {
        model(&format!(
            r#"import: ["std/ecology"], entities: {{
                "Pond": (initial: 2, specific: {{ "area": 5 }}),
                "Newt": (within: "Pond", prototype: "StageStructured", modules: ["{module}"], set: {{ "projection_matrix": [[1]], {setting} }}),
            }}"#
        ))
    };
    newts("Ceiling", r#""capacity": "§area * 3""#).is_refused(&["did you mean `p => p.area`?"]);
    newts("Ceiling", r#""capacity": "§parent.area""#).is_refused(&["as in `p => p.area`"]);
    newts("§EnvironmentalVariation", "")
        .is_refused(&["add `Environment` to the `modules` of `Pond`"]);
}

#[test]
fn a_function_that_happens_to_have_a_librarys_name_is_warned_of() {
    let ages = |head: &str| {
        model(&format!(
            r#"import: ["std/ecology"], functions: {{ "{head}": "[[1]]" }}, entities: {{
                "Newt": (prototype: "StageStructured", set: {{ "projection_matrix": [[1]] }}),
            }}"#
        ))
    };
    ages("§first_row(table)").warns(&["in place of its own `first_row(m)`"]);
    assert_eq!(ages("first_row( m )").loaded().warnings().to_string(), "");
}

fn carriers(entities: &str) -> Case {
    model(&format!(
        r#"
        prototypes: {{
            "Clone": Entity(
                within: "Pond", initial: 1, specific: {{ "size": 1 }},
                derived: {{ "room": "pond => 3 * pond.id" }},
                starts: ["Split", "Thin"],
                events: {{
                    "Split": (every: 1, actions: {{ "grow": "size += 1", "split": "spawn(Self)" }}),
                    "Thin": (on: "Parent", every: 1, priority: 1, actions: {{
                        "thin": "repeat max(0, self.count(Self) - Self.room(self)) {{ self.pick(Self).remove() }}",
                    }}),
                }},
            ),
        }},
        modules: {{
            "Twins": Entity(prototype: "Clone", events: {{ "Split": (actions: {{ "split": "repeat 2 {{ spawn(Self) }}" }}) }}),
            "Barren": Entity(prototype: "Clone", events: {{ "Split": (actions: {{ "split": "" }}) }}),
        }},
        entities: {{ "Pond": (initial: 2), {entities} }},
        monitors: {{ "out": Sample(of: "Pond", values: {{ "a": "self.count(A)", "b": "self.count(B)" }}) }},
        run: (until: 3)"#
    ))
}

#[test]
fn one_module_and_its_events_serve_templates_of_any_name() {
    let case =
        carriers(r#""A": (prototype: "Clone"), "B": (modules: ["Twins"], set: { "room": 99 })"#);
    assert_eq!(case.run().rows("out"), "3 1 3 27, 3 2 6 27");
    assert_eq!(case.set("A.room", "p => p.id").run().rows("out"), "3 1 1 27, 3 2 2 27");
}

#[test]
fn two_modules_that_define_one_atom_of_a_carried_event_conflict_unless_the_template_does() {
    let both = r#""A": (prototype: "Clone"), "B": (modules: ["Twins", "Barren"]"#;
    carriers(&format!("{both})")).is_refused(&["module Twins and the module Barren", "`B.Split`"]);
    let own = r#"events: { "Split": (actions: { "split": "cancel(Split); start(B.Split, after: 9)" }, sequence: [Else(Stop)]) }"#;
    assert_eq!(carriers(&format!("{both}, {own})")).run().rows("out"), "3 1 3 1, 3 2 6 1");
}

#[test]
fn self_and_parent_are_the_templates_that_code_is_about_unless_the_model_names_its_own() {
    let case = model(
        r#"labels: { "Parent": ["mother", "father", "aunt"] },
        entities: { "Pond": (initial: 2), "Newt": (within: "Pond", initial: 2) },
        monitors: { "out": Sample(of: "Newt", values: { "own": "count(Self)", "kin": "len(Parent)" }) }"#,
    );
    assert_eq!(case.run().rows("out"), "0 1 4 3, 0 2 4 3, 0 3 4 3, 0 4 4 3");
    model(r#"entities: { "Newt": (derived: { "n": "count(§Parent)" }) }"#)
        .is_refused(&["`Newt` is within nothing"]);
}

#[test]
fn a_local_that_starts_empty_may_hold_another_type_in_each_call() {
    let case = model(
        r#"functions: {
            "last(xs)": "let found = none; for x in xs { found = x }; found",
            "twice(x)": "let both = []; both.push(x); both.push(x); both",
            "again(x)": "last(twice(x))",
        },
        entities: { "A": (initial: 1, specific: { "a": 3 }), "B": (initial: 1, specific: { "b": 4 }) },
        monitors: { "out": Sample(values: {
            "a": "again(find(A, 1)).a", "b": "again(find(B, 1)).b", "n": "sum(twice(2.5))", "t": "twice('x')[2]",
        }) }"#,
    );
    assert_eq!(case.run().rows("out"), "0 3 4 5 x");
}
