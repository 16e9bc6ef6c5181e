//! The texts that a model was read from, and positions in them.

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::Bundle;
use super::Node;
use crate::table;

/// Bytes of one source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub source: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(source: u32, bytes: Range<usize>) -> Self {
        Self { source, start: bytes.start as u32, end: bytes.end as u32 }
    }

    /// From the start of this span to the end of a later one.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

/// A name as it was written somewhere.
#[derive(Clone, Debug, Default)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

/// A file that went into a model.
#[derive(Clone, Debug)]
pub struct FileRead {
    /// The input's name; absent for the model and its imports.
    pub input: Option<String>,
    pub path: PathBuf,
    pub sha256: String,
}

/// A file of at most `limit` bytes. The error is a whole sentence.
pub fn read_file(path: &Path, limit: u64) -> Result<Vec<u8>, String> {
    let cannot = |cause: String| format!("cannot read {}: {cause}", path.display());
    let too_large = || cannot(format!("it is larger than the limit of {} MiB", limit >> 20));
    let explain = |error: std::io::Error| match error.kind() {
        std::io::ErrorKind::NotFound => cannot("there is no such file".into()),
        std::io::ErrorKind::IsADirectory => cannot("it is a folder".into()),
        _ => cannot(error.to_string()),
    };
    let file = std::fs::File::open(path).map_err(explain)?;
    if file.metadata().is_ok_and(|metadata| metadata.len() > limit) {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    file.take(limit + 1).read_to_end(&mut bytes).map_err(explain)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

struct Source {
    /// A path, or for other text the option or plugin that gave it.
    name: PathBuf,
    text: Arc<str>,
    is_built_in: bool,
    /// For one use of a built-in library's text: the name that asked for it.
    used_at: Option<Span>,
}

#[derive(Default)]
pub struct Sources {
    sources: Vec<Source>,
    pub files: Vec<FileRead>,
    /// What is read in place of the disk, and all that has been read.
    pub offered: Bundle,
    pub bundle: Bundle,
    /// By a file's real path: the first path that led to it.
    first_paths: std::collections::BTreeMap<PathBuf, PathBuf>,
}

pub fn sha256(bytes: &[u8]) -> String {
    hex::encode(Sha256::digest(bytes))
}

impl Sources {
    pub fn add(&mut self, name: impl Into<PathBuf>, text: &str) -> Span {
        let (name, length, text) = (name.into(), text.len(), text.into());
        self.sources.push(Source { name, text, is_built_in: false, used_at: None });
        Span::new(self.sources.len() as u32 - 1, 0..length)
    }

    pub fn add_built_in(&mut self, name: impl Into<PathBuf>, text: &str) -> Span {
        let whole = self.add(name, text);
        self.sources[whole.source as usize].is_built_in = true;
        whole
    }

    pub fn is_built_in(&self, span: Span) -> bool {
        self.sources.get(span.source as usize).is_some_and(|source| source.is_built_in)
    }

    /// A built-in library's node as one place uses it. Each use is a source of its own, so that
    /// every span within it leads back to that place.
    pub fn quote(&mut self, node: &Node, used_at: Span) -> Node {
        let (name, text) = (self.name(node.span).into(), self.whole(node.span));
        self.sources.push(Source { name, text, is_built_in: true, used_at: Some(used_at) });
        let mut node = node.clone();
        node.move_to(self.sources.len() as u32 - 1);
        node
    }

    /// The span itself, or if it is in a built-in library, the user's words that led there.
    pub fn cause(&self, span: Span) -> Span {
        let used_at = self.sources.get(span.source as usize).and_then(|source| source.used_at);
        used_at.map_or(span, |used_at| self.cause(used_at))
    }

    /// Reads a file of at most `limit` bytes, and notes its hash. The error is a whole sentence.
    pub fn bytes(
        &mut self,
        path: &Path,
        input: Option<&str>,
        limit: u64,
    ) -> Result<Vec<u8>, String> {
        let held = self.bundle.get(path).or(self.offered.get(path));
        let bytes = held.map_or_else(|| read_file(path, limit), |bytes| Ok(bytes.to_vec()))?;
        self.bundle.keep(path, bytes.as_slice().into());
        let sha256 = sha256(&bytes);
        self.files.push(FileRead { input: input.map(Into::into), path: path.into(), sha256 });
        Ok(bytes)
    }

    /// The same for all paths that lead to one file.
    pub fn identify(&mut self, path: &Path) -> PathBuf {
        let first = self.offered.first_path(path).unwrap_or_else(|| {
            let real = path.canonicalize().unwrap_or_else(|_| path.into());
            self.first_paths.entry(real).or_insert(path.into()).clone()
        });
        self.bundle.keep_alias(path, &first);
        first
    }

    /// As `bytes`, and decodes the file.
    pub fn read(&mut self, path: &Path, input: Option<&str>, limit: u64) -> Result<Span, String> {
        let text = table::decode(&self.bytes(path, input, limit)?);
        let mut text = text.map_err(|cause| format!("cannot read {}: {cause}", path.display()))?;
        if input.is_none() {
            // RON ends a comment only at a line feed.
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        Ok(self.add(path, &text))
    }

    pub fn name(&self, span: Span) -> &Path {
        &self.sources[span.source as usize].name
    }

    /// The whole text of the source that a span is in.
    pub fn whole(&self, span: Span) -> Arc<str> {
        Arc::clone(&self.sources[span.source as usize].text)
    }

    pub fn text(&self, span: Span) -> &str {
        &self.sources[span.source as usize].text[span.start as usize..span.end as usize]
    }

    /// A path as the file that names it means it.
    pub fn resolve(&self, path: &Name) -> PathBuf {
        self.name(path.span).parent().unwrap_or(Path::new("")).join(&path.text)
    }

    /// The number of the line on which a span starts, from 1, and that line's bytes.
    pub fn line(&self, span: Span) -> (usize, Range<usize>) {
        let text = &self.sources[span.source as usize].text;
        let (before, after) = text.split_at(text.floor_char_boundary(span.start as usize));
        let breaks = before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
        let start = before.rfind(['\n', '\r']).map_or(0, |at| at + 1);
        (breaks + 1, start..before.len() + after.find(['\n', '\r']).unwrap_or(after.len()))
    }

    /// `file:line`.
    pub fn place(&self, span: Span) -> String {
        format!("{}:{}", self.name(span).display(), self.line(span).0)
    }
}
