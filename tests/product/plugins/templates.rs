//! A plugin's prototypes, modules and profiles act as an import.

use super::build::Library;
use crate::command::Scratch;

const CARRIED: &str = r#"Model(
    prototypes: {
        "Vole": Entity(prototype: "Animal", specific: { "mass": 20 }),
        "Gnawing": Event(prototype: "Daily", actions: { "gnaw": "mass += bite" }),
    },
    modules: { "Shivering": Event(actions: { "shiver": "mass -= 1" }) },
    profiles: { "greedy": { "bite": 5 } },
)"#;

/// `Animal` is its own, and `Daily` comes from its import.
const MODEL: &str = r#"Model(
    import: ["library.ron"],
    prototypes: { "Animal": Entity(initial: 3, starts: ["Eat"]) },
    entities: { "Bank": (prototype: "Vole") },
    events: { "Eat": (prototype: "Gnawing", on: "Bank") },
    monitors: { "end": Sample(values: { "mass": "sum(Bank, v => v.mass)" }) },
    run: (until: 10),
)"#;

const LIBRARY: &str = r#"Model(prototypes: { "Daily": Event(every: 1, generic: { "bite": 2 }) })"#;

fn voles() -> Scratch {
    let scratch = Library::with_templates("voles", CARRIED).beside(MODEL);
    scratch.write("library.ron", LIBRARY);
    scratch
}

#[track_caller]
fn mass(scratch: &Scratch, options: &str) -> f64 {
    let results = scratch.run("out", &format!("--force --plugin plugin.so {options}"));
    results.table("end").numbers("mass")[0]
}

#[test]
fn they_extend_the_models_templates_and_its_imports() {
    let scratch = voles();
    assert_eq!(mass(&scratch, ""), 3.0 * (20.0 + 10.0 * 2.0));
    assert_eq!(mass(&scratch, "--profile Eat=greedy"), 3.0 * (20.0 + 10.0 * 5.0));
    assert_eq!(mass(&scratch, "--module Eat=Shivering"), 3.0 * (20.0 + 10.0 * (2.0 - 1.0)));
}

#[test]
fn the_models_own_name_shadows_a_plugins_but_an_imports_rivals_it() {
    let greedier = r#"profiles: { "greedy": { "bite": 7 } }, prototypes:"#;
    let scratch = voles();
    scratch.write("library.ron", LIBRARY.replace("prototypes:", greedier));
    assert_eq!(mass(&scratch, ""), 120.0);
    let printed = scratch.exits(2, "check model.ron --plugin plugin.so --profile Eat=greedy");
    printed.complains(&["`greedy`", "library.ron", "plugin voles"]);
    scratch.write("model.ron", MODEL.replace("prototypes:", greedier));
    assert_eq!(mass(&scratch, "--profile Eat=greedy"), 3.0 * (20.0 + 10.0 * 7.0));
}

#[test]
fn a_path_in_them_is_relative_to_the_plugin() {
    let scratch = Scratch::with_model(&MODEL.replace(r#""library.ron""#, ""));
    let carried = CARRIED.replace("Model(", r#"Model(import: ["library.ron"],"#);
    scratch.write("far/plugin.so", Library::with_templates("voles", &carried));
    scratch.write("far/library.ron", LIBRARY);
    let results = scratch.run("out", "--plugin far/plugin.so");
    assert_eq!(results.table("end").numbers("mass"), [120.0]);
}

#[test]
fn a_fault_in_them_names_the_plugin_and_the_line() {
    let scratch = voles();
    scratch.write("model.ron", MODEL.replace("Animal", "Animals"));
    let printed = scratch.exits(2, "check model.ron --plugin plugin.so");
    printed.complains(&["(plugin voles):3:", "unknown prototype `Animal`", "`Animals`"]);
}

#[test]
fn they_may_need_another_plugin() {
    let scratch = voles();
    scratch.write("needy.so", Library::with_templates("needy", r#"Model(plugins: ["voles"])"#));
    scratch
        .exits(2, "check model.ron --plugin needy.so")
        .complains(&["`needy` needs the plugin `voles`"]);
    assert_eq!(mass(&scratch, "--plugin needy.so"), 120.0);
}

#[test]
fn they_extend_a_built_in_librarys_prototype() {
    let carried = r#"Model(import: ["std/ecology"], prototypes: {
        "Leaper": Entity(
            prototype: "Disperser", specific: { "x": 0 }, set: { "emigration": 1 },
            events: { "Disperse": (actions: { "transfer": "x += 3" }) },
        ),
    })"#;
    let scratch = Library::with_templates("leaps", carried).beside(
        r#"Model(
            import: ["std/ecology"],
            entities: { "Frog": (prototype: "Leaper", initial: 2) },
            monitors: { "end": Sample(values: { "x": "sum(Frog, f => f.x)" }) },
            run: (until: 5),
        )"#,
    );
    let results = scratch.run("out", "--plugin plugin.so");
    assert_eq!(results.table("end").numbers("x"), [2.0 * 5.0 * 3.0]);
}
