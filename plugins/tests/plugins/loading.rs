//! Which files are opened, and what is said of those that cannot be used.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use intersite_plugins::{PluginError, Plugins};
use tempfile::tempdir;

use crate::build::{assert_says, c_library, c_source, refusal};

/// A plugin with one function, and one atom of the module `Growth`.
fn offering(folder: &Path, name: &str, function: &str, atom: &str) -> PathBuf {
    let tables = format!(
        r#"static const IntersiteFunction f =
            {{.size = sizeof f, .name = "{function}", .call = one, .result = INTERSITE_NUMBER}};
        static const IntersiteRoutine a =
            {{.size = sizeof a, .name = "{atom}", .target = "Growth", .run = idle}};"#
    );
    let fields = format!(
        r#".abi = 1, .name = "{name}",
        .functions = &f, .function_count = 1, .atoms = &a, .atom_count = 1"#
    );
    c_library(folder, name, &c_source(&tables, &fields))
}

fn needing(name: &str, search_path: impl AsRef<OsStr>) -> Result<Plugins, Vec<PluginError>> {
    Plugins::load(&[], &[name.to_owned()], Some(search_path.as_ref()))
}

fn messages(errors: &[PluginError]) -> Vec<String> {
    errors.iter().map(ToString::to_string).collect()
}

#[test]
fn a_missing_file_is_named_and_its_plugin_is_not_reported_as_well() {
    let file = tempdir().unwrap().path().join("libabsent.so");
    assert_says(&refusal(&file), "cannot read the plugin file");
    assert_eq!(Plugins::load(&[file], &["absent".to_owned()], None).unwrap_err().len(), 1);
}

#[test]
fn a_folder_a_text_and_an_empty_file_are_not_plugins() {
    let folder = tempdir().unwrap();
    assert_says(&refusal(folder.path()), "is not an intersite plugin: it is a folder");
    for text in ["", "Model()"] {
        let file = folder.path().join("libtext.so");
        fs::write(&file, text).unwrap();
        assert_says(&refusal(&file), "is not an intersite plugin: it is not a shared library");
    }
}

#[test]
fn a_library_without_the_entry_is_not_a_plugin() {
    let folder = tempdir().unwrap();
    let sources = ["int answer = 42;", r#"const char *mention = "intersite_plugin_v1";"#];
    for (name, source) in ["plain", "mentions"].into_iter().zip(sources) {
        let message = refusal(&c_library(folder.path(), name, source));
        assert_says(&message, "not an intersite plugin: it does not export `intersite_plugin_v1`");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_half_copied_library_is_refused_without_a_crash() {
    let folder = tempdir().unwrap();
    let bytes = fs::read(offering(folder.path(), "whole", "f", "a")).unwrap();
    for length in [4, 40, 100, 2000, bytes.len() / 2] {
        let file = folder.path().join("libcut.so");
        fs::write(&file, &bytes[..length]).unwrap();
        assert_says(&refusal(&file), "the file is cut short");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_undefined_symbol_is_named_at_load() {
    let folder = tempdir().unwrap();
    let tables = "void forgotten(void); void later(void) { forgotten(); }";
    let source = c_source(tables, r#".abi = 1, .name = "p""#);
    assert_says(&refusal(&c_library(folder.path(), "p", &source)), "forgotten");
}

#[test]
fn an_entry_that_gives_no_table_is_reported_with_its_reason() {
    let folder = tempdir().unwrap();
    for (name, body, expected) in [
        ("fails", r#"intersite_fail(cx, "no climate file")"#, "as it loaded: no climate file"),
        ("null", "(void)cx", "its entry returned NULL"),
    ] {
        let source = format!(
            "#include \"intersite.h\"
            const IntersitePlugin *intersite_plugin_v1(IntersiteContext *cx) {{ {body}; return NULL; }}"
        );
        assert_says(&refusal(&c_library(folder.path(), name, &source)), expected);
    }
}

#[test]
fn a_malformed_table_is_refused_with_its_place_and_cause() {
    let function = |fields: &str| {
        let tables = format!(
            r#"const IntersiteParameter twice[] = {{
                INTERSITE_PARAMETER("x", INTERSITE_NUMBER), INTERSITE_PARAMETER("x", INTERSITE_NUMBER)}};
            static const IntersiteFunction f = {{.name = "f", {fields}}};"#
        );
        c_source(&tables, r#".abi = 1, .name = "p", .functions = &f, .function_count = 1"#)
    };
    let callable = |more: &str| {
        function(&format!(".size = sizeof f, .call = one, .result = INTERSITE_NUMBER, {more}"))
    };
    let routine = |kind: &str, declared: &str, more: &str| {
        let tables = format!(
            r#"static const IntersiteUse u = {declared};
            static const IntersiteRoutine r =
                {{.size = sizeof r, .name = "r", .run = idle, .uses = &u, .use_count = 1, {more}}};"#
        );
        c_source(&tables, &format!(r#".abi = 1, .name = "p", .{kind}s = &r, .{kind}_count = 1"#))
    };
    let data = |fields: &str| {
        let tables =
            format!(r#"const IntersiteData d = {{.size = sizeof d, .name = "d", {fields}}};"#);
        c_source(&tables, r#".abi = 1, .name = "p", .data = &d, .data_count = 1"#)
    };
    let plugin = |fields| c_source("", fields);
    let (target, write) = (r#".target = "M""#, r#"INTERSITE_WRITE("x", INTERSITE_NUMBER)"#);
    let cases = [
        (plugin(r#".name = "p""#), "its `abi` is 0"),
        (plugin(".abi = 1"), "it has no name"),
        (plugin(r#".abi = 1, .name = "a b""#), "its name `a b` must be"),
        (plugin(r#".abi = 1, .name = "p", .doc = "\xff""#), "its doc is not UTF-8"),
        (plugin(r#".abi = 1, .name = "p", .atom_count = 2"#), "the array is NULL"),
        (plugin(r#".abi = 1, .name = "p", .atom_count = 70000"#), "the limit is 65536"),
        (function(".call = one"), "function 1: its table's `size` is 0"),
        (function(".size = sizeof f, .call = one"), "function 1: it has no result type"),
        (function(".size = sizeof f, .result = INTERSITE_NUMBER"), "its `call` is NULL"),
        (function(".size = sizeof f, .result = {9, NULL}"), "the unknown kind 9"),
        (callable(".flags = INTERSITE_KEEPS_DATA"), "a flag that no function can have"),
        (callable(".parameters = twice, .parameter_count = 2"), "two parameters are named `x`"),
        (routine("atom", write, ""), "atom 1: it has no target"),
        (routine("condition", write, target), "condition 1: only an atom can write"),
        (
            routine("atom", r#"INTERSITE_WRITE("x + 1", INTERSITE_NUMBER)"#, target),
            "atom 1: use 1: `x + 1` is not an attribute",
        ),
        (data(".bytes = 8, .alignment = 3"), "data 1: its alignment is 3"),
        (data(".bytes = 1 << 21, .alignment = 8"), "the limit is 1048576"),
    ];
    let folder = tempdir().unwrap();
    for (index, (source, expected)) in cases.iter().enumerate() {
        assert_says(&refusal(&c_library(folder.path(), &format!("p{index}"), source)), expected);
    }
}

#[test]
fn a_name_that_two_plugins_offer_is_refused_with_both_files() {
    let folder = tempdir().unwrap();
    let folder = folder.path().canonicalize().unwrap();
    let first = offering(&folder, "first", "kernel", "grow");
    let with = |second: &Path| Plugins::load(&[first.clone(), second.to_owned()], &[], None);

    let elsewhere = folder.join("elsewhere");
    fs::create_dir(&elsewhere).unwrap();
    for (second, what) in [
        (offering(&folder, "a", "kernel", "shrink"), "the function `kernel`"),
        (offering(&folder, "b", "other", "grow"), "the atom `grow` of `Growth`"),
        (offering(&elsewhere, "first", "other", "shrink"), "the plugin name `first`"),
    ] {
        let expected =
            format!("two plugins both offer {what}: {} and {}", first.display(), second.display());
        assert_eq!(messages(&with(&second).unwrap_err()), [expected]);
    }
    assert_eq!(with(&offering(&folder, "c", "other", "shrink")).unwrap().functions().count(), 2);
}

#[test]
fn one_file_named_twice_is_loaded_once() {
    let folder = tempdir().unwrap();
    let (file, link) = (offering(folder.path(), "p", "f", "a"), folder.path().join("link"));
    std::os::unix::fs::symlink(&file, &link).unwrap();
    let plugins = Plugins::load(&[file, link], &["p".to_owned()], Some(folder.path().as_ref()));
    assert_eq!(plugins.unwrap().iter().count(), 1);
}

#[test]
fn the_search_path_gives_the_first_match_and_only_what_the_model_needs() {
    let folders = [(); 3].map(|()| tempdir().unwrap());
    offering(folders[0].path(), "unneeded", "f", "b");
    offering(folders[1].path(), "wanted", "earlier", "a");
    offering(folders[2].path(), "wanted", "later", "a");
    let path = std::env::join_paths(folders.iter().map(|folder| folder.path())).unwrap();
    let plugins = needing("wanted", path).unwrap();
    assert_eq!(plugins.functions().map(|f| f.name.as_str()).collect::<Vec<_>>(), ["earlier"]);
}

#[test]
fn a_model_cannot_name_a_place() {
    let folder = tempdir().unwrap();
    let file = offering(folder.path(), "p", "f", "a");
    let searched = folder.path().join("searched");
    fs::create_dir(&searched).unwrap();
    for name in [file.to_str().unwrap(), "../libp", "./p", "libp.so", ""] {
        let errors = needing(name, &searched).unwrap_err();
        assert!(matches!(errors[..], [PluginError::BadName { .. }]), "{errors:?}");
        assert_eq!(errors[0].needed_name(), Some(name));
    }
}

#[test]
fn an_empty_entry_of_the_search_path_is_not_the_current_folder() {
    for path in ["", "::"] {
        let errors = needing("p", path).unwrap_err();
        assert!(
            matches!(&errors[..], [PluginError::NotFound { searched, .. }] if searched.is_empty())
        );
    }
}

#[test]
fn a_plugin_that_is_not_found_is_reported_with_what_to_do_and_where_we_looked() {
    let folder = tempdir().unwrap();
    let error = &needing("thermal", folder.path()).unwrap_err()[0];
    assert_says(error, "needs the plugin `thermal`: give its file with --plugin");
    assert_says(error, &format!("INTERSITE_PLUGIN_PATH (searched: {})", folder.path().display()));
}

#[test]
fn a_file_that_holds_another_plugin_is_refused() {
    let folder = tempdir().unwrap();
    c_library(folder.path(), "wanted", &c_source("", r#".abi = 1, .name = "other""#));
    assert_says(&needing("wanted", folder.path()).unwrap_err()[0], "calls itself `other`");
}
