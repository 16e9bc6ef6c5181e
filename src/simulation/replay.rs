//! Reads a script line by line, and makes a simulation again from its log.

use std::path::{Path, PathBuf};

use intersite_templates::{Bundle, read_file};

use super::error::{Error, Result};
use super::order::Outcome;
use super::transcript::{FORMAT, unescape};
use super::{Halt, Options, Order, Pauser, Simulation, first_word};
use crate::failure::Failure;

const LARGEST_INPUT: u64 = 4 << 30;

/// Knows the lines that only a log has: those that give the text of a file or of a command.
#[derive(Default)]
pub struct Script {
    /// The block being read: the file that it is, unless it is a command.
    block: Option<(Option<PathBuf>, Vec<u8>)>,
    /// For the next `start` or `reload`.
    files: Bundle,
}

fn words(text: &str) -> Result<Vec<String>> {
    shlex::split(text).ok_or_else(|| Error::usage(format!("a quote is not closed in `{text}`")))
}

impl Script {
    /// Gives the command that this line is or completes, if there is one for the caller.
    pub fn read(&mut self, line: &str, current: Option<&Simulation>) -> Result<Option<String>> {
        if let Some((file, mut bytes)) = self.block.take() {
            match (line.trim_end(), file) {
                ("end", None) => return Ok(Some(String::from_utf8_lossy(&bytes).into())),
                ("end", Some(file)) => self.files.insert(&file, &bytes),
                (_, file) => {
                    let message = "expected a line of text that begins with `|`, or `end`";
                    unescape(line, &mut bytes).ok_or_else(|| Error::usage(message))?;
                    self.block = Some((file, bytes));
                }
            }
            return Ok(None);
        }
        match first_word(line) {
            (word, _) if word.is_empty() || word.starts_with('#') || word.starts_with("//") => {}
            ("format", number) if let Ok(number) = number.parse::<u32>() => {
                if number > FORMAT {
                    return Err(Error::usage(format!(
                        "this log has format {number}, and this version reads {FORMAT}; \
                         use a newer intersite"
                    )));
                }
            }
            ("command", "") => self.block = Some((None, Vec::new())),
            ("file", rest) if !rest.is_empty() => self.file(&words(rest)?, current)?,
            _ => return Ok(Some(line.trim().into())),
        }
        Ok(None)
    }

    /// Fails if the script has ended in the middle of something.
    pub fn finish(&self) -> Result<()> {
        match self.block.is_some() || self.files.iter().next().is_some() {
            true => Err(Error::usage("the log ends in the middle of an entry")),
            false => Ok(()),
        }
    }

    fn file(&mut self, words: &[String], current: Option<&Simulation>) -> Result<()> {
        match words {
            [path] => self.block = Some((Some(path.into()), Vec::new())),
            [path, state] if state == "unchanged" => {
                let mut held = current.iter().flat_map(|it| it.compiled.options.bundle.iter());
                let held = held.find(|it| it.0 == Path::new(path));
                let (path, bytes) =
                    held.ok_or_else(|| Error::usage(format!("{path} has not been read before")))?;
                self.files.insert(path, bytes);
            }
            [name, hash] => {
                let path = Path::new(name);
                let bytes = read_file(path, LARGEST_INPUT).map_err(Error::usage)?;
                if intersite_templates::sha256(&bytes) != *hash {
                    return Err(Error::usage(format!(
                        "{name} has changed since the log was written"
                    )));
                }
                self.files.insert(path, &bytes);
            }
            [path, is, first] if is == "is" => self.files.keep_alias(path.as_ref(), first.as_ref()),
            _ => return Err(Error::usage("expected `file PATH`")),
        }
        Ok(())
    }

    /// The simulation that a `start` line, or an `open` line, describes.
    pub fn start(&mut self, verb: &str, rest: &str, options: &Options) -> Result<Simulation> {
        let mut options = options.without_changes();
        options.model.bundle = std::mem::take(&mut self.files);
        let words = words(rest)?;
        let (path, settings) =
            words.split_first().ok_or_else(|| Error::usage("expected a file"))?;
        for word in settings {
            if let Some(checksum) = word.strip_prefix("checksum=") {
                if crate::checkpoints::fingerprint(path.as_ref()).map_err(Error)? != checksum {
                    return Err(Error::usage(format!(
                        "{path} has changed since the log was written"
                    )));
                }
                continue;
            }
            let apply = |mut options: Options| {
                let (key, value) = word.split_once('=')?;
                Some(match (key, value.split_once('=')) {
                    ("seed", _) => options.seed(value.parse().ok()?),
                    ("replicate", _) => options.replicate(value.parse().ok()?),
                    ("until", _) => options.until(value.parse().ok()?),
                    ("set", Some((name, value))) => options.set(name, value),
                    ("input", Some((name, file))) => options.input(name, file),
                    ("profile", Some((template, name))) => options.profile(template, name),
                    ("module", Some((template, name))) => options.module(template, name),
                    ("plugin", Some((name, sha256))) => {
                        options.model.past_plugins.push((name.into(), sha256.into()));
                        options
                    }
                    _ => return None,
                })
            };
            options =
                apply(options).ok_or_else(|| Error::usage(format!("cannot read `{word}`")))?;
        }
        if verb == "open" {
            Simulation::open(path, &options)
        } else {
            Simulation::load(path, &options)
        }
    }

    /// Carries out the rest of a `reload` line, and gives its notes.
    pub fn reload(&mut self, rest: &str, simulation: &mut Simulation) -> Result<Vec<String>> {
        let path = match rest {
            "" => simulation.compiled.path.clone(),
            _ => Self::path(rest),
        };
        simulation.reload_from(&path, std::mem::take(&mut self.files))
    }

    /// A path that is the rest of a line, with or without quotes.
    pub fn path(rest: &str) -> PathBuf {
        match shlex::split(rest).as_deref().filter(|_| rest.starts_with(['\'', '"'])) {
            Some([word]) => word.into(),
            _ => rest.into(),
        }
    }
}

impl Simulation {
    /// Makes a simulation again from the text of its [log](Self::log), on the same version of
    /// intersite. The log says what is run. Of the options, only the functions, the plugins, the
    /// engine and the limit on entities count.
    ///
    /// ```
    /// use intersite::{Options, Simulation};
    ///
    /// let model = r#"Model(
    ///     state: { "n": 0 },
    ///     starts: ["Count"],
    ///     events: { "Count": (rate: "1 + n / 10", actions: { "count": "n += 1" }) },
    /// )"#;
    /// let mut first = Simulation::from_text(model, &Options::new())?;
    /// first.run_events(10)?;
    /// first.set("n", 0)?;
    /// first.run_events(10)?;
    /// let again = Simulation::replay(&first.log(), &Options::new())?;
    /// assert_eq!(again.time(), first.time());
    /// # Ok::<(), intersite::Error>(())
    /// ```
    pub fn replay(log: &str, options: &Options) -> Result<Self> {
        let mut simulation = None;
        Self::replay_into(&mut simulation, log, options, &Pauser::default())?;
        simulation.ok_or_else(|| Error::usage("the log has no `start` line"))
    }

    /// After an error, leaves the simulation as far as it came.
    pub(crate) fn replay_into(
        current: &mut Option<Self>,
        log: &str,
        options: &Options,
        pauser: &Pauser,
    ) -> Result<()> {
        let mut script = Script::default();
        let mut follow = |line: &str| {
            let Some(command) = script.read(line, current.as_ref())? else { return Ok(()) };
            match (first_word(&command), &mut *current, Order::parse(&command)) {
                ((verb @ ("start" | "open"), rest), ..) => {
                    current.insert(script.start(verb, rest, options)?).set_pauser(pauser)
                }
                (("reload", rest), Some(simulation), _) => drop(script.reload(rest, simulation)?),
                (_, Some(simulation), Some(order)) => {
                    if let Outcome::Halted(Halt::Paused) = simulation.obey(&order?)? {
                        return Err(Error(Failure::Interrupted));
                    }
                }
                _ => return Err(Error::usage(format!("a log cannot have `{command}` here"))),
            }
            Ok(())
        };
        for (index, line) in log.trim_start_matches('\u{feff}').lines().enumerate() {
            follow(line).map_err(|error| match error.0 {
                Failure::Usage(why) => {
                    Error::usage(format!("line {} of the log: {why}", index + 1))
                }
                other => Error(other),
            })?;
        }
        script.finish()
    }
}
