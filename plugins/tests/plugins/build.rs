//! Builds and loads the plugins under test, each in a temporary folder outside the repository.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use intersite_plugins::{Function, Language, Plugin, Plugins, Routine, scaffold};
use tempfile::tempdir;

pub const INCLUDE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/include");
pub const STRICT: [&str; 4] = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"];

/// Gives what the command wrote to its standard error, as `Err` if it failed.
pub fn run(command: &mut Command) -> Result<String, String> {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let errors = String::from_utf8_lossy(&output.stderr).into_owned();
    if output.status.success() { Ok(errors) } else { Err(errors) }
}

#[track_caller]
pub fn succeed(command: &mut Command) -> String {
    run(command).unwrap_or_else(|errors| panic!("{command:?} failed:\n{errors}"))
}

/// A scaffold's build command, as its author would run it, but with no network.
pub fn command_in(folder: &Path, line: &str) -> Command {
    let mut words = line.split(' ');
    let mut command = Command::new(words.next().unwrap());
    command.args(words).current_dir(folder).env("CARGO_NET_OFFLINE", "true");
    command.env_remove("CARGO_TARGET_DIR").env_remove("CARGO_BUILD_TARGET_DIR");
    // They name a job server whose pipes this process does not have.
    command.env_remove("MAKEFLAGS").env_remove("CARGO_MAKEFLAGS");
    command
}

pub fn c_library(folder: &Path, name: &str, source: &str) -> PathBuf {
    let file = folder.join(format!("{name}.c"));
    let library = folder.join(format!("lib{name}{}", std::env::consts::DLL_SUFFIX));
    fs::write(&file, source).unwrap();
    let flags = ["-std=c11", "-ffp-contract=off", "-fPIC", "-shared", "-I", INCLUDE, "-o"];
    succeed(Command::new("cc").args(STRICT).args(flags).arg(&library).arg(file));
    library
}

/// The source of a plugin with these tables, and these fields in its own.
pub fn c_source(tables: &str, fields: &str) -> String {
    format!(
        r#"#include "intersite.h"
        IntersiteValue one(IntersiteContext *cx, const IntersiteValue *args) {{
            return (void)cx, (void)args, intersite_from_number(1);
        }}
        IntersiteValue idle(IntersiteContext *cx, const void *user) {{
            return (void)cx, (void)user, 0;
        }}
        {tables}
        static const IntersitePlugin plugin = {{.size = sizeof plugin, {fields}}};
        const IntersitePlugin *intersite_plugin_v1(IntersiteContext *cx) {{
            return (void)cx, &plugin;
        }}
        "#
    )
}

pub fn c_plugin(source: &str) -> Plugin {
    load(&c_library(tempdir().unwrap().path(), "test", source))
}

/// Builds a scaffold whose `src` holds these files.
pub fn rust_library(folder: &Path, files: &[(&str, &str)]) -> PathBuf {
    let made = scaffold(folder, Language::Rust).unwrap();
    for (name, text) in files {
        fs::write(folder.join("src").join(name), text).unwrap();
    }
    succeed(&mut command_in(folder, made.build));
    folder.join(made.library)
}

pub fn rust_plugin(files: &[(&str, &str)]) -> Plugin {
    load(&rust_library(tempdir().unwrap().path(), files))
}

pub fn load(file: &Path) -> Plugin {
    let plugins = Plugins::load(&[file.to_owned()], &[], None).unwrap();
    plugins.iter().next().unwrap().clone()
}

/// The one error that loading `file` gives.
#[track_caller]
pub fn refusal(file: &Path) -> String {
    let errors = Plugins::load(&[file.to_owned()], &[], None).unwrap_err();
    assert_eq!(errors.len(), 1, "{errors:?}");
    let message = errors[0].to_string();
    assert_says(&message, &file.display().to_string());
    message
}

#[track_caller]
pub fn assert_says(message: &impl ToString, part: &str) {
    let message = message.to_string();
    assert!(message.contains(part), "no `{part}` in: {message}");
}

pub fn function<'a>(plugin: &'a Plugin, name: &str) -> &'a Function {
    plugin.functions.iter().find(|function| function.name == name).unwrap()
}

pub fn routine<'a>(plugin: &'a Plugin, name: &str) -> &'a Routine {
    plugin.atoms.iter().chain(&plugin.conditions).find(|routine| routine.name == name).unwrap()
}
