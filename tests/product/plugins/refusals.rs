//! What is wrong before a run exits 2, says why, and writes nothing.

use std::env::consts::DLL_SUFFIX;

use super::build::{Library, PROBE};
use crate::command::{ISLANDS, Printed, Scratch};

#[track_caller]
fn assert_refused(scratch: &Scratch, options: &str, parts: &[&str]) {
    for command in ["run", "check", "show"] {
        scratch.exits(2, &format!("{command} model.ron {options}")).complains(parts);
    }
    assert!(!scratch.path("results").exists());
}

#[test]
fn a_missing_file_a_library_that_is_no_plugin_and_a_newer_abi_are_refused() {
    let scratch = Scratch::with_model(ISLANDS);
    scratch.write("other.so", Library::c("int answer(void) { return 42; }"));
    scratch.write(
        "newer.so",
        Library::with_tables("newer", "#undef INTERSITE_ABI\n#define INTERSITE_ABI 2", ""),
    );
    scratch.write("short.so", &PROBE.as_ref()[..5000]);
    scratch.write("nameless.so", Library::with_tables("", "", ""));
    for (file, cause) in [
        ("missing.so", "cannot read the plugin file"),
        ("other.so", "is not an intersite plugin"),
        ("model.ron", "is not an intersite plugin"),
        ("newer.so", "needs a newer ABI (version 2)"),
        ("short.so", "short.so"),
        ("nameless.so", "is malformed"),
    ] {
        assert_refused(&scratch, &format!("--plugin {file}"), &[file, cause]);
        scratch.exits(2, &format!("plugin inspect {file}")).complains(&[file, cause]);
    }
}

#[test]
fn a_name_that_two_plugins_offer_is_refused_with_both_files() {
    let function = |name| Library::with_function(name, "INTERSITE_NUMBER", "0");
    let module = |name| Library::with_templates(name, r#"Model(modules: { "Rest": Event() })"#);
    let scratch = Scratch::with_model(ISLANDS);
    for (first, second, name) in [
        (function("a"), function("b"), "`one`"),
        (module("a"), module("b"), "`Rest`"),
        (function("a"), module("a"), "`a`"),
    ] {
        scratch.write("first.so", first);
        scratch.write("second.so", second);
        let parts = ["two plugins both offer", name, "first.so", "second.so"];
        assert_refused(&scratch, "--plugin first.so --plugin second.so", &parts);
    }
}

#[test]
fn a_call_that_does_not_fit_the_signature_is_refused_at_its_place() {
    for call in ["below(1)", "below(1, 2, 3)", "below(true, 2)", "below(x: 1, most: 2)", "rank(1)"]
    {
        let scratch = PROBE.beside(&ISLANDS.replace("gamma(4, 2)", call));
        assert_refused(&scratch, "--plugin plugin.so", &["model.ron:5:", "`probe`", "signature"]);
    }
}

#[test]
fn a_function_that_draws_is_refused_in_a_rate() {
    let scratch = PROBE.beside(&ISLANDS.replace(r#"rate: "arrival""#, r#"rate: "draw(0)""#));
    assert_refused(&scratch, "--plugin plugin.so", &["model.ron:8:", "cannot draw"]);
}

#[test]
fn a_declaration_that_does_not_fit_the_model_is_refused() {
    for (names, cause) in [
        (r#"state: { "levels": 1, "by": 1 }"#, "`levels`"),
        (r#"state: { "level": true, "by": 1 }"#, "boolean"),
        (r#"parameters: { "level": 1, "by": 1 }"#, "parameter"),
    ] {
        let model =
            format!(r#"Model({names}, starts: ["Step"], events: {{ "Step": (after: 1) }})"#);
        let parts = ["model.ron:1:", "`probe`", "`step`", "signature", cause];
        assert_refused(&PROBE.beside(&model), "--plugin plugin.so", &parts);
    }
}

#[test]
fn an_atom_whose_target_is_no_event_draws_a_warning() {
    let scratch =
        PROBE.beside(r#"Model(prototypes: { "Step": Entity() }, modules: { "Steps": Event() })"#);
    let printed = scratch.exits(0, "check model.ron --plugin plugin.so");
    printed.complains(&["warning", "`step` for `Step`", "did you mean `Steps`?"]);
}

#[test]
fn no_command_loads_a_library_from_a_place_that_only_the_model_names() {
    let leaves_a_mark = r#"#include <stdio.h>
        __attribute__((constructor)) static void mark(void) { fclose(fopen("loaded", "w")); }"#;
    let library = Library::with_tables("marker", leaves_a_mark, "");
    let (scratch, file) = (Scratch::new(), format!("libmarker{DLL_SUFFIX}"));
    for folder in [".", "plugins", "target/release"] {
        scratch.write(&format!("{folder}/{file}"), &library);
    }
    let absolute = scratch.path(&file).display().to_string();
    for name in ["marker", &file, &format!("./{file}"), "plugins/marker", &absolute] {
        scratch.write("needs.ron", format!("Model(plugins: [{name:?}])"));
        for model in [scratch.read("needs.ron"), r#"Model(import: ["needs.ron"])"#.into()] {
            scratch.write("model.ron", model);
            assert_refused(&scratch, "", &["--plugin", "INTERSITE_PLUGIN_PATH"]);
        }
    }
    scratch.write("model.ron", r#"Model(plugins: ["marker"])"#);
    let mut check = scratch.command("check model.ron");
    check.env("INTERSITE_PLUGIN_PATH", ":").env("LD_LIBRARY_PATH", scratch.path(""));
    Printed::expecting(2, check.output().unwrap());
    assert!(!scratch.path("loaded").exists());

    scratch.exits(0, &format!("check model.ron --plugin {file}"));
    assert!(scratch.path("loaded").exists());
}
