//! What all kinds of input share: their fields, and the way from a name to a file's contents.

use std::path::PathBuf;

use super::Checker;
use crate::assemble::Entry;
use crate::table::{self, Origin};
use crate::text::{Fields, Name, Node, Shape, Span};

/// A file, and where the model names it, unless `--input` did.
pub(super) struct File {
    pub path: PathBuf,
    pub named_at: Option<Span>,
}

impl<'a> Checker<'a> {
    pub(super) fn input_kind(&self, name: &str) -> Option<String> {
        Some(self.assembly.document.entry("inputs", name)?.node.kind().text)
    }

    /// The fields of an input. In `Kind("text")`, the text stands for the first that is known.
    pub(super) fn input_fields(&mut self, entry: &'a Entry, known: &[&str]) -> Fields<'a> {
        match &entry.node.shape {
            Shape::Tuple(kind, items) if items.len() == 1 => {
                Fields::only(known[0], &items[0], kind.span)
            }
            _ => entry.node.fields(&[known, &["doc"]].concat(), &mut self.faults),
        }
    }

    /// `Some(None)` if it is not given.
    pub(super) fn switch(&mut self, node: Option<&Node>) -> Option<Option<bool>> {
        let Some(node) = node else { return Some(None) };
        node.boolean(&mut self.faults).map(Some)
    }

    /// One name, or a list of them.
    pub(super) fn one_or_more(&mut self, node: &Node) -> Vec<Name> {
        match node.shape {
            Shape::List(_) => node.names(&mut self.faults),
            _ => node.name(&mut self.faults).into_iter().collect(),
        }
    }

    fn replacement_file(&self, entry: &Entry) -> Option<&'a PathBuf> {
        let given = self.grids.replacements.iter().rfind(|(name, _)| *name == entry.name.text);
        given.map(|(_, path)| path)
    }

    pub(super) fn file(&mut self, entry: &Entry, fields: &Fields) -> Option<File> {
        let path = fields.require("path", &mut self.faults)?.name(&mut self.faults)?;
        Some(match self.replacement_file(entry) {
            Some(file) => File { path: file.clone(), named_at: None },
            None => File { path: self.sources.resolve(&path), named_at: Some(path.span) },
        })
    }

    /// For an input that is made from others.
    pub(super) fn refuse_file(&mut self, entry: &Entry) {
        if self.replacement_file(entry).is_some() {
            let message = format!("--input cannot replace `{}`, which has no file", entry.name);
            self.advise(entry.name.span, message, "replace the raster that it is made from");
        }
    }

    pub(super) fn file_bytes(&mut self, entry: &Entry, file: &File, limit: u64) -> Option<Vec<u8>> {
        let bytes = self.sources.bytes(&file.path, Some(&entry.name.text), limit);
        bytes.map_err(|message| _ = self.faults.error(file.named_at, message)).ok()
    }

    pub(super) fn cannot_read<T>(&mut self, file: &File, cause: &str) -> Option<T> {
        self.faults.error(file.named_at, format!("cannot read {}: {cause}", file.path.display()));
        None
    }

    /// The text of a table or a matrix, as a source.
    pub(super) fn cells_text(&mut self, entry: &Entry, fields: &Fields) -> Option<(Span, Origin)> {
        let (file, sheet) = (self.file(entry, fields)?, fields.name("sheet", &mut self.faults));
        let bytes = self.file_bytes(entry, &file, table::MAX_BYTES)?;
        // A file of another kind may stand in for a workbook.
        let sheet = sheet.filter(|_| file.named_at.is_some() || bytes.starts_with(b"PK"));
        let unpacked = match table::unpack(&bytes, sheet.as_ref().map(|it| it.text.as_str())) {
            Ok(unpacked) => unpacked,
            Err(cause) => return self.cannot_read(&file, &cause),
        };
        if let Some(doubt) = unpacked.doubt(&file.path) {
            self.faults
                .warn(entry.name.span, doubt)
                .help("say which is meant, with `sheet: \"name\"`");
        }
        Some((self.sources.add(unpacked.name(&file.path), &unpacked.text), unpacked.origin))
    }
}
