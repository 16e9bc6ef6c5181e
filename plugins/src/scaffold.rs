//! Writes a working plugin to start from, with its own copy of the SDK or the header.

use std::fs;
use std::path::{Path, PathBuf};

use crate::ScaffoldError;
use crate::search::library_file;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Rust,
    C,
}

/// What to tell the author about a new plugin.
#[derive(Clone, Debug)]
pub struct Scaffold {
    /// Made from the folder's name.
    pub name: String,
    /// The command that builds it, in its folder.
    pub build: &'static str,
    /// The file that this makes, relative to the folder.
    pub library: PathBuf,
}

const BOTH: &[(&str, &str)] = &[
    ("README.md", include_str!("../scaffold/README.md")),
    ("model.ron", include_str!("../scaffold/model.ron")),
];

// A folder that holds a `Cargo.toml` is left out of a package, hence the other names.
const RUST: &[(&str, &str)] = &[
    (".gitignore", "/target\n/results\n"),
    ("Cargo.toml", include_str!("../scaffold/rust/plugin.toml")),
    ("src/lib.rs", include_str!("../scaffold/rust/lib.rs")),
    ("intersite-sdk/Cargo.toml", include_str!("../scaffold/rust/sdk.toml")),
];

const C: &[(&str, &str)] = &[
    (".gitignore", "/@LIBRARY@\n/results\n"),
    ("Makefile", include_str!("../scaffold/c/Makefile")),
    ("plugin.c", include_str!("../scaffold/c/plugin.c")),
    ("intersite.h", include_str!("../include/intersite.h")),
];

/// Writes a plugin and a `model.ron` that uses it into `folder`, which must be new or empty.
pub fn scaffold(folder: &Path, language: Language) -> Result<Scaffold, ScaffoldError> {
    let unwritable =
        |path: &Path, cause| ScaffoldError::Unwritable { path: path.to_owned(), cause };
    let absolute = fs::create_dir_all(folder).and_then(|()| folder.canonicalize());
    let absolute = absolute.map_err(|cause| unwritable(folder, cause))?;
    let mut entries = fs::read_dir(&absolute).map_err(|cause| unwritable(folder, cause))?;
    if entries.any(|entry| !entry.is_ok_and(|entry| entry.file_name() == ".git")) {
        return Err(ScaffoldError::NotEmpty(folder.to_owned()));
    }

    let name = plugin_name(&absolute.file_name().unwrap_or_default().to_string_lossy());
    let file = library_file(&name);
    let (own, build, library, source, vendored) = match language {
        Language::Rust => (
            RUST,
            "cargo build --release",
            format!("target/release/{file}"),
            "src/lib.rs",
            "intersite-sdk/",
        ),
        Language::C => (C, "make", file, "plugin.c", "intersite.h"),
    };
    let blanks = [
        ("@NAME@", name.as_str()),
        ("@BUILD@", build),
        ("@LIBRARY@", &library),
        ("@SOURCE@", source),
        ("@VENDORED@", vendored),
        ("@VERSION@", env!("CARGO_PKG_VERSION")),
    ];
    let write = |path: PathBuf, text: &str| {
        fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| fs::write(&path, text))
            .map_err(|cause| unwritable(&path, cause))
    };
    for &(path, text) in BOTH.iter().chain(own) {
        let filled =
            blanks.iter().fold(text.to_owned(), |text, (blank, value)| text.replace(blank, value));
        write(folder.join(path), &filled)?;
    }
    if language == Language::Rust {
        for (file, text) in intersite_sdk::SOURCE {
            write(folder.join("intersite-sdk/src").join(file), text)?;
        }
    }
    Ok(Scaffold { name, build, library: library.into() })
}

/// A name that a model, Cargo, make and the shell all take as it is.
fn plugin_name(folder: &str) -> String {
    let words = folder.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let name = words.collect::<Vec<_>>().join("_").to_ascii_lowercase();
    if name.is_empty() {
        "plugin".to_owned()
    } else if name.starts_with(|c: char| c.is_ascii_digit()) || name == "intersite_sdk" {
        format!("plugin_{name}")
    } else {
        name
    }
}
