//! Commands from a file or a pipe.

use std::io::{self, BufRead, Read};
use std::sync::atomic::Ordering::Relaxed;

use super::Console;
use crate::failure::Failure;
use crate::simulation::first_word;
use crate::terminal;

const LONGEST_LINE: u64 = 16 << 20;
/// The commands that take no code.
const PLAIN: [&str; 8] =
    ["reload", "save", "rewind", "checkpoint", "export", "log", "start", "open"];

/// How many more brackets a line of code opens than it closes.
fn opened(line: &str) -> i64 {
    let (mut depth, mut is_text) = (0, false);
    for (at, c) in line.char_indices() {
        match c {
            '\'' => is_text = !is_text,
            _ if is_text => {}
            '#' => break,
            '/' if line[at..].starts_with("//") => break,
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth -= 1,
            _ => {}
        }
    }
    depth
}

/// How many brackets a command leaves open, for its next lines to close.
pub fn left_open(command: &str) -> i64 {
    if PLAIN.contains(&first_word(command).0) { 0 } else { command.lines().map(opened).sum() }
}

impl Console {
    /// The first command that fails ends it, since all that follow would be about another run.
    pub(super) fn follow_script(&mut self) -> Result<(), Failure> {
        let cannot = |cause: String| Failure::Usage(format!("cannot read standard input: {cause}"));
        let (mut number, mut held) = (0, None);
        while !self.has_quit {
            let mut bytes = Vec::new();
            self.signals.is_waiting.store(true, Relaxed);
            let mut input = io::stdin().lock();
            // A script in UTF-16 has no lines until it is decoded.
            let is_wide = number == 0
                && input.fill_buf().is_ok_and(|it| it.iter().take(4).any(|&it| it == 0));
            let mut input = input.take(LONGEST_LINE);
            let read = if is_wide {
                input.read_to_end(&mut bytes)
            } else {
                input.read_until(b'\n', &mut bytes)
            };
            self.signals.is_waiting.store(false, Relaxed);
            match read.map_err(|cause| cannot(cause.to_string()))? as u64 {
                0 => break,
                LONGEST_LINE => return Err(cannot("a line passes the limit of 16 MiB".into())),
                _ => {}
            }
            for line in decode(bytes).map_err(cannot)?.split_terminator(['\n', '\r']) {
                number += 1;
                if self.signals.pauser.take() {
                    return Err(Failure::Interrupted);
                } else if !self.has_quit {
                    self.gather(line, &mut held).inspect_err(|_| {
                        let line = terminal::printable(line.trim());
                        terminal::remark(&format!("The script stopped at line {number}: {line}"));
                    })?;
                }
            }
        }
        if let Some((command, _)) = held {
            let first = terminal::printable(command.lines().next().unwrap_or_default());
            return Err(Failure::Usage(format!(
                "the script ends with a bracket open, from: {first}"
            )));
        }
        Ok(self.script.finish()?)
    }

    /// `held` is the command so far, and the brackets that it has open.
    fn gather(&mut self, line: &str, held: &mut Option<(String, i64)>) -> Result<(), Failure> {
        let (command, open) = match held.take() {
            Some((command, open)) => (command + "\n" + line, open + opened(line)),
            None => match self.script.read(line, Some(&self.simulation))? {
                Some(command) => {
                    let open = left_open(&command);
                    (command, open)
                }
                None => return Ok(()),
            },
        };
        if open <= 0 {
            return self.take(&command);
        } else if command.len() as u64 > LONGEST_LINE {
            return Err(Failure::Usage("a command passes the limit of 16 MiB".into()));
        }
        *held = Some((command, open));
        Ok(())
    }
}

/// The text of a script or a log. UTF-8 is left as it is, so that the files in a log keep their bytes.
pub fn decode(bytes: Vec<u8>) -> Result<String, String> {
    match String::from_utf8(bytes) {
        Ok(text) if !text.contains('\0') => {
            Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n"))
        }
        Ok(text) => intersite_templates::table::decode(text.as_bytes()),
        Err(error) => intersite_templates::table::decode(error.as_bytes()),
    }
}
