//! Builds plugins from the command's own scaffolds, outside the repository.

use std::env::consts::DLL_SUFFIX;
use std::fs;
use std::process::Command;
use std::sync::LazyLock;

use crate::command::{Printed, Results, Scratch};

/// The bytes of a shared library.
pub struct Library(Vec<u8>);

/// The twins of the scripted atoms in `fixtures/insects.ron`.
pub static TWINS: LazyLock<Library> =
    LazyLock::new(|| Library::rust(&[("lib.rs", include_str!("fixtures/twins.rs"))]));

/// One function or atom for each service, and for each way to fail.
pub static PROBE: LazyLock<Library> =
    LazyLock::new(|| Library::rust(&[("lib.rs", include_str!("fixtures/probe.rs"))]));

/// Runs a line in the shell, in a folder of the scratch, with `intersite` on the path.
#[track_caller]
pub fn shell(scratch: &Scratch, folder: &str, line: &str) -> Printed {
    let installed = std::path::Path::new(env!("CARGO_BIN_EXE_intersite")).parent().unwrap();
    let path = format!("{}:{}", installed.display(), std::env::var("PATH").unwrap());
    let mut command = Command::new("sh");
    command.args(["-ec", line]).current_dir(scratch.path(folder));
    command.env("PATH", path).env("CARGO_NET_OFFLINE", "true");
    // These are meant for the build that runs the tests.
    for name in ["CARGO_TARGET_DIR", "CARGO_BUILD_TARGET_DIR", "MAKEFLAGS", "CARGO_MAKEFLAGS"] {
        command.env_remove(name);
    }
    Printed::expecting(0, command.output().unwrap())
}

impl Library {
    /// With these files in `src`.
    pub fn rust(files: &[(&str, &str)]) -> Self {
        let scratch = Scratch::new();
        scratch.exits(0, "plugin new it");
        files.iter().for_each(|(name, text)| scratch.write(&format!("it/src/{name}"), text));
        shell(&scratch, "it", "cargo build --release");
        Self(fs::read(scratch.path(&format!("it/target/release/libit{DLL_SUFFIX}"))).unwrap())
    }

    pub fn c(source: &str) -> Self {
        let scratch = Scratch::new();
        scratch.exits(0, "plugin new it --lang c");
        scratch.write("it/plugin.c", source);
        shell(&scratch, "it", "make");
        Self(fs::read(scratch.path(&format!("it/libit{DLL_SUFFIX}"))).unwrap())
    }

    /// A C plugin with these definitions, and these fields in its table.
    pub fn with_tables(name: &str, definitions: &str, fields: &str) -> Self {
        Self::c(&format!(
            r#"#include "intersite.h"
            {definitions}
            static const IntersitePlugin plugin =
                {{.size = sizeof plugin, .abi = INTERSITE_ABI, .name = "{name}", {fields}}};
            const IntersitePlugin *intersite_plugin_v1(IntersiteContext *cx) {{
                return (void)cx, &plugin;
            }}"#
        ))
    }

    /// A plugin that carries only templates.
    pub fn with_templates(name: &str, model: &str) -> Self {
        Self::with_tables(name, "", &format!(".templates = {model:?}"))
    }

    /// A plugin whose one function is `one() -> result`, and gives this word.
    pub fn with_function(name: &str, result: &str, word: &str) -> Self {
        let definitions = format!(
            r#"static IntersiteValue one(IntersiteContext *cx, const IntersiteValue *args) {{
                return (void)cx, (void)args, {word};
            }}
            static const IntersiteFunction function =
                {{.size = sizeof function, .name = "one", .call = one, .result = {result}}};"#
        );
        Self::with_tables(name, &definitions, ".functions = &function, .function_count = 1")
    }

    /// A scratch folder with this `model.ron`, and the library as `plugin.so`.
    pub fn beside(&self, model: &str) -> Scratch {
        let scratch = Scratch::with_model(model);
        scratch.write("plugin.so", self);
        scratch
    }
}

impl AsRef<[u8]> for Library {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// Runs `model.ron` with `plugin.so` on each engine, and gives the results of both.
#[track_caller]
pub fn on_both_engines(scratch: &Scratch, options: &str) -> [Results; 2] {
    ["jit", "interpreter"].map(|engine| {
        scratch.run(engine, &format!("--force --plugin plugin.so --engine {engine} {options}"))
    })
}

/// The guide's fenced blocks in one language, joined.
pub fn guide(language: &str) -> String {
    let fenced = include_str!("../../../docs/plugins.md").split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}
