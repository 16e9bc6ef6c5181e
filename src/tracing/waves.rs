//! The trace of a DEVS model as a value change dump (VCD), for waveform viewers.
//!
//! The file must begin with all its variables and its unit of time, which are known only at the end.
//! So the changes wait in a temporary file.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};

use indexmap::IndexMap;
use intersite_templates::{Datum, Passage, Record};
use vcd::{IdCode, TimescaleUnit, VarType, Writer};

use super::Format;

/// From the second down, in steps of a thousand.
const UNITS: [TimescaleUnit; 6] = {
    use TimescaleUnit::{FS, MS, NS, PS, S, US};
    [S, MS, US, NS, PS, FS]
};
/// Viewers hold a time in a signed word.
const MOST_TICKS: f64 = 9e18;
/// The lines that are copied at once.
const LINES: usize = 4096;

#[derive(Default)]
pub struct Waves {
    /// By the path of a scope, and by name.
    variables: IndexMap<String, IndexMap<String, (IdCode, VarType)>>,
    ids: u64,
    /// Each time in it is `#` and the number, as it is.
    changes: Option<Writer<BufWriter<File>>>,
    time: Option<f64>,
    /// The first of the units in which all times so far are whole.
    unit: usize,
    rereading: Option<(BufReader<File>, Option<u64>)>,
}

fn ticks(time: f64, unit: usize) -> f64 {
    time * 1000u64.pow(unit as u32) as f64
}

/// A word of the file has no spaces, and viewers take square brackets for a range of bits.
fn word(text: &str) -> String {
    let plain = |c: char| match c {
        '[' => '(',
        ']' => ')',
        _ if c.is_whitespace() || c.is_control() || c == '$' => '_',
        _ => c,
    };
    text.chars().map(plain).collect()
}

impl Waves {
    fn id(&mut self, scope: &str, name: &str, ty: VarType) -> IdCode {
        let fresh = (IdCode::from(self.ids), ty);
        let (id, _) =
            *self.variables.entry(scope.into()).or_default().entry(name.into()).or_insert(fresh);
        self.ids += u64::from(id == fresh.0);
        id
    }

    fn change(
        &mut self,
        out: &mut Writer<impl Write>,
        scope: &str,
        name: &str,
        value: &Datum,
    ) -> io::Result<()> {
        match value {
            Datum::Number(number) => out.change_real(self.id(scope, name, VarType::Real), *number),
            Datum::Boolean(truth) => out.change_scalar(self.id(scope, name, VarType::Wire), *truth),
            Datum::List(items) => self.change(
                out,
                scope,
                &format!("{name}:length"),
                &Datum::Number(items.len() as f64),
            ),
            Datum::Message(_, fields) => fields
                .iter()
                .try_for_each(|it| self.change(out, scope, &format!("{name}:{}", it.0), &it.1)),
            _ => {
                let text = Some(word(&value.to_string())).filter(|it| !it.is_empty());
                out.change_string(
                    self.id(scope, name, VarType::String),
                    text.as_deref().unwrap_or("_"),
                )
            }
        }
    }

    fn passage(&mut self, out: &mut Writer<impl Write>, passage: &Passage) -> io::Result<()> {
        let path = &passage.path;
        for (name, value) in &passage.state {
            let is_known = self.variables.contains_key(path) && passage.transition.is_some();
            if !is_known || passage.changes.iter().any(|it| it.0 == *name) {
                self.change(out, &format!("{path}.state"), name, value)?;
            }
        }
        self.variables.entry(path.clone()).or_default();
        for (side, bags) in [("inputs", &passage.inputs), ("outputs", &passage.outputs)] {
            for (port, messages) in bags {
                let scope = format!("{path}.{side}");
                messages.iter().try_for_each(|it| self.change(out, &scope, port, it))?;
                out.change_scalar(self.id(&scope, &format!("{port}!"), VarType::Event), true)?;
            }
        }
        Ok(())
    }

    fn note(&mut self, record: &Record) -> io::Result<()> {
        let mut out = match self.changes.take() {
            Some(out) => out,
            None => Writer::new(BufWriter::new(tempfile::tempfile()?)),
        };
        if self.time.replace(record.time) != Some(record.time) {
            let is_whole = |ticks: f64| (ticks - ticks.round()).abs() <= ticks * 1e-15;
            let last = UNITS.len() - 1;
            self.unit =
                (self.unit..last).find(|&it| is_whole(ticks(record.time, it))).unwrap_or(last);
            writeln!(out.writer(), "#{}", record.time)?;
        }
        let result = record.passages.iter().try_for_each(|it| self.passage(&mut out, it));
        self.changes = Some(out);
        result
    }

    fn heading(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        let (mut out, end) = (Writer::new(out), self.time.unwrap_or(0.0));
        self.unit =
            (0..=self.unit).rfind(|&unit| ticks(end, unit) <= MOST_TICKS).ok_or_else(|| {
                io::Error::other(format!("it cannot hold a time past {MOST_TICKS:e}"))
            })?;
        out.version(concat!("intersite ", env!("CARGO_PKG_VERSION")))?;
        out.timescale(1, UNITS[self.unit])?;
        self.variables.sort_by(|a, _, b, _| a.split('.').cmp(b.split('.')));
        let mut open = Vec::new();
        for (scope, variables) in &self.variables {
            let names: Vec<_> = scope.split('.').collect();
            let shared = open.iter().zip(&names).take_while(|(a, b)| a == b).count();
            (shared..open.len()).try_for_each(|_| out.upscope())?;
            names[shared..].iter().try_for_each(|name| out.add_module(&word(name)))?;
            for (name, &(id, ty)) in variables {
                out.var_def(ty, if ty == VarType::Real { 64 } else { 1 }, id, &word(name), None)?;
            }
            open = names;
        }
        open.iter().try_for_each(|_| out.upscope())?;
        out.enddefinitions()
    }

    fn copy_some(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        let Some((lines, latest)) = &mut self.rereading else {
            self.heading(out)?;
            let Some(mut changes) = self.changes.take() else { return Ok(false) };
            changes.flush()?;
            let mut file = changes.writer().get_ref().try_clone()?;
            file.rewind()?;
            self.rereading = Some((BufReader::new(file), None));
            return Ok(true);
        };
        let mut copied = 0;
        for line in lines.lines().take(LINES) {
            let line = line?;
            copied += 1;
            match line.strip_prefix('#').and_then(|time| time.parse().ok()) {
                Some(time) => {
                    let tick = ticks(time, self.unit).round() as u64;
                    if latest.replace(tick) != Some(tick) {
                        writeln!(out, "#{tick}")?;
                    }
                }
                None => writeln!(out, "{line}")?,
            }
        }
        Ok(copied == LINES)
    }
}

fn complaint(cause: io::Error) -> String {
    format!("cannot write the VCD trace: {cause}")
}

impl Format for Waves {
    fn record(&mut self, _: u64, record: &Record, _: &mut Vec<u8>) -> Result<(), String> {
        if record.passages.is_empty() { Ok(()) } else { self.note(record).map_err(complaint) }
    }

    fn has_more(&mut self, out: &mut Vec<u8>) -> Result<bool, String> {
        self.copy_some(out).map_err(complaint)
    }
}
