//! `--trace`: writes what happens in a run, in a format of ours or of a plugin's.

mod jsonl;
mod native;
mod text;
mod waves;
mod xml;

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use intersite_templates::{Model, Record};

use crate::failure::Failure;
pub use text::line;

/// Text is held back until there is this much.
const BUFFER_BYTES: usize = 64 << 10;

/// Turns records into bytes. An error is a whole sentence.
trait Format: Send {
    fn record(&mut self, replicate: u64, record: &Record, out: &mut Vec<u8>) -> Result<(), String>;

    /// Is called after the last record, until it has no more to write.
    fn has_more(&mut self, _out: &mut Vec<u8>) -> Result<bool, String> {
        Ok(false)
    }

    fn end(self: Box<Self>, _out: &mut Vec<u8>) -> Result<(), String> {
        Ok(())
    }
}

/// Makes a format, which may write its heading.
type Begin = fn(&mut Vec<u8>) -> Box<dyn Format>;

/// A plugin's tracer of the same name takes the place of one of these.
const FORMATS: [(&str, Begin); 4] = [
    ("text", |_| Box::new(text::Text::default())),
    ("jsonl", |_| Box::new(jsonl::Jsonl)),
    ("xml", |out| Box::new(xml::begin(out))),
    ("vcd", |_| Box::new(waves::Waves::default())),
];

/// Whether a format of ours shows the components of one replicate, and nothing else.
pub fn is_for_components(format: &str) -> bool {
    ["xml", "vcd"].iter().any(|it| it.eq_ignore_ascii_case(format))
}

pub struct Tracer {
    format: Box<dyn Format>,
    held: Vec<u8>,
    output: Output,
}

enum Output {
    Standard,
    /// The reader of standard output has had enough.
    Closed,
    File(File, PathBuf),
}

impl Tracer {
    /// It writes to standard output unless it is [given a file](Self::write_to).
    pub fn new(name: &str, model: &Model) -> Result<Self, Failure> {
        let (mut held, offered) = (Vec::new(), model.plugins().iter().flat_map(|it| &it.tracers));
        let own = FORMATS.iter().find(|format| format.0.eq_ignore_ascii_case(name));
        let format = match (offered.clone().find(|tracer| tracer.name == name), own) {
            (Some(tracer), _) => {
                Box::new(native::begin(tracer, &mut held).map_err(Failure::System)?)
            }
            (None, Some(_)) if is_for_components(name) && !model.has_components() => {
                let why = "shows DEVS components, and this model has none; use `text` or `jsonl`";
                return Err(Failure::Usage(format!("--trace {name} {why}")));
            }
            (None, Some((_, begin))) => begin(&mut held),
            (None, None) => {
                let names = FORMATS.iter().map(|it| it.0).chain(offered.map(|it| it.name.as_str()));
                let names = names.collect::<Vec<_>>().join(", ");
                return Err(Failure::Usage(format!(
                    "unknown trace format `{name}`; choose from {names}"
                )));
            }
        };
        Ok(Self { format, held, output: Output::Standard })
    }

    pub fn write_to(&mut self, path: &Path) -> Result<(), Failure> {
        let file = File::create(path).map_err(|cause| Failure::file("write", path, &cause))?;
        self.output = Output::File(file, path.into());
        Ok(())
    }

    /// Whether anybody still reads it.
    pub fn is_open(&self) -> bool {
        !matches!(self.output, Output::Closed)
    }

    pub fn write(&mut self, replicate: u64, records: &[Record]) -> Result<(), Failure> {
        for record in records {
            self.format.record(replicate, record, &mut self.held).map_err(Failure::System)?;
        }
        if self.held.len() < BUFFER_BYTES { Ok(()) } else { self.flush() }
    }

    pub fn flush(&mut self) -> Result<(), Failure> {
        self.output.take(&mut self.held)
    }

    pub fn finish(self) -> Result<(), Failure> {
        let Self { mut format, mut held, mut output } = self;
        while format.has_more(&mut held).map_err(Failure::System)? {
            output.take(&mut held)?;
        }
        let ended = format.end(&mut held).map_err(Failure::System);
        ended.and(output.take(&mut held))
    }
}

impl Output {
    fn take(&mut self, held: &mut Vec<u8>) -> Result<(), Failure> {
        let written = match self {
            _ if held.is_empty() => Ok(()),
            Self::Closed => Ok(()),
            Self::File(file, path) => {
                file.write_all(held).map_err(|cause| Failure::file("write", path, &cause))
            }
            Self::Standard => {
                match io::stdout().write_all(held).and_then(|()| io::stdout().flush()) {
                    Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => {
                        *self = Self::Closed;
                        Ok(())
                    }
                    result => result.map_err(|cause| {
                        Failure::System(format!("cannot write the trace: {cause}"))
                    }),
                }
            }
        };
        held.clear();
        written
    }
}
