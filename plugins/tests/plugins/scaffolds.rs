//! A new plugin builds outside the repository, and does what the model beside it says.

use std::fs;

use intersite_plugins::{Distribution, Language, Plugins, scaffold};
use tempfile::tempdir;

use crate::build::{assert_says, command_in, function, load, routine, succeed};
use crate::mock::{Mock, pure};

fn builds_without_warnings_and_grows_logistically(language: Language) {
    let outside = tempdir().unwrap();
    // Some other project lies around it.
    fs::write(outside.path().join("Cargo.toml"), "[workspace]\n").unwrap();
    let folder = outside.path().join("Ann's plant-growth");
    let made = scaffold(&folder, language).unwrap();
    assert_eq!(made.name, "ann_s_plant_growth");
    let messages = succeed(&mut command_in(&folder, made.build));
    assert!(!messages.contains("warning"), "{messages}");

    let model = fs::read_to_string(folder.join("model.ron")).unwrap();
    assert_says(&model, r#"plugins: ["ann_s_plant_growth"]"#);
    let readme = fs::read_to_string(folder.join("README.md")).unwrap();
    assert_says(&readme, &format!("--plugin {}", made.library.display()));
    assert!(!(model + &readme).contains('@'), "a blank is left");

    let library = folder.join(made.library);
    let search_path = library.parent().unwrap().as_os_str();
    Plugins::load(&[], &[made.name], Some(search_path)).unwrap();
    let plugin = load(&library);
    let logistic = function(&plugin, "logistic");
    assert_eq!(pure(logistic, &[25.0, 0.5, 100.0]), Ok(0.5 * 25.0 * 0.75));
    assert_says(&pure(logistic, &[1.0, 1.0, 0.0]).unwrap_err(), "the limit must be above 0");

    let mut mock = Mock::new(&[("size", 3.7), ("growth", 0.2), ("limit", 100.0)], &[1.3]);
    mock.atom(routine(&plugin, "grow")).unwrap();
    assert_eq!(mock.drawn, [(Distribution::Uniform, vec![0.5, 1.5])]);
    assert_eq!(mock.number("size"), 3.7 + 0.2 * 3.7 * (1.0 - 3.7 / 100.0) * 1.3);
}

#[test]
fn the_rust_scaffold_builds_without_warnings_and_grows_logistically() {
    builds_without_warnings_and_grows_logistically(Language::Rust);
}

#[test]
fn the_c_scaffold_builds_without_warnings_and_grows_logistically() {
    builds_without_warnings_and_grows_logistically(Language::C);
}

#[test]
fn a_folder_with_files_in_it_is_left_alone() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("model.ron"), "mine").unwrap();
    assert_says(&scaffold(folder.path(), Language::C).unwrap_err(), "is not empty");
    assert_says(
        &scaffold(&folder.path().join("model.ron"), Language::C).unwrap_err(),
        "cannot write",
    );
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    assert_eq!(fs::read_to_string(folder.path().join("model.ron")).unwrap(), "mine");
}

#[test]
fn any_folder_gives_a_usable_name() {
    let outside = tempdir().unwrap();
    let names =
        [("2dt", "plugin_2dt"), ("生态", "plugin"), ("intersite-sdk", "plugin_intersite_sdk")];
    for (folder, name) in names {
        assert_eq!(scaffold(&outside.path().join(folder), Language::C).unwrap().name, name);
    }
}
