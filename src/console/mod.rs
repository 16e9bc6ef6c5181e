//! The console of `intersite steer`: takes commands from a person or a script, and carries them out.

mod help;
mod prompt;
mod views;

use std::io::{self, BufRead, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use indexmap::IndexMap;
use intersite_monitors::Format;
use intersite_templates::Datum;

use crate::failure::{Failure, INTERRUPTED};
use crate::simulation::{
    Destination, Halt, Options, Order, Outcome, Pauser, Script, Simulation, first_word,
};
use crate::terminal;

/// Of a longer step, only so many firings at its end are printed.
const MOST_FIRINGS: u64 = 20;
const LONGEST_LINE: u64 = 16 << 20;
/// The saved point that every session has.
const START: &str = "start";

/// Where `export` writes, unless it is told.
pub struct Output {
    pub folder: Option<PathBuf>,
    pub force: bool,
    pub format: Format,
    pub report: bool,
}

pub struct Console {
    simulation: Simulation,
    /// For the simulation that a log starts.
    options: Options,
    script: Script,
    /// The latest comes last.
    points: IndexMap<String, Simulation>,
    output: Output,
    /// The folders that this session has written, and so may write again.
    exported: Vec<PathBuf>,
    signals: Signals,
    has_quit: bool,
}

/// Ctrl-C, which pauses the command that is running.
#[derive(Clone, Default)]
pub struct Signals {
    pub pauser: Pauser,
    /// Whether the console is waiting for a line of a script.
    is_waiting: Arc<AtomicBool>,
}

impl Signals {
    /// For the rest of the process. If a command has not paused a second after one Ctrl-C, another
    /// ends the process, which is the way out of a single event that takes very long.
    pub fn listen() -> Result<Self, Failure> {
        let signals = Self::default();
        let (Self { pauser, is_waiting }, mut first) = (signals.clone(), Instant::now());
        let on_ctrl_c = move || {
            if !pauser.is_wanted() {
                first = Instant::now();
            }
            if is_waiting.load(Relaxed) || first.elapsed() > Duration::from_secs(1) {
                std::process::exit(INTERRUPTED.into());
            }
            pauser.pause();
        };
        let deaf = |cause| Failure::System(format!("cannot listen for interruptions: {cause}"));
        ctrlc::set_handler(on_ctrl_c).map_err(deaf).map(|()| signals)
    }
}

fn say(text: &str) -> Result<(), Failure> {
    if text.is_empty() { Ok(()) } else { terminal::print(text) }
}

/// The number of lines that a listing is to have, from what follows its command.
fn length(text: &str) -> Result<usize, Failure> {
    match text {
        "" => Ok(10),
        "all" => Ok(usize::MAX),
        _ => text
            .parse()
            .map_err(|_| Failure::Usage(format!("expected a number or `all`, not `{text}`"))),
    }
}

impl Console {
    pub fn new(simulation: Simulation, options: Options, output: Output, signals: Signals) -> Self {
        let mut console = Self {
            simulation,
            options,
            script: Script::default(),
            points: IndexMap::new(),
            output,
            exported: Vec::new(),
            signals,
            has_quit: false,
        };
        console.begin();
        console
    }

    /// A simulation that cannot be copied has no saved points.
    fn begin(&mut self) {
        self.simulation.set_pauser(&self.signals.pauser);
        self.points = self.simulation.fork().map(|copy| (START.into(), copy)).into_iter().collect();
    }

    /// Takes commands to their end, and then writes the results if they have a folder.
    pub fn run(mut self) -> Result<(), Failure> {
        let ended = if io::stdin().is_terminal() { self.converse() } else { self.follow_script() };
        let exported =
            self.output.folder.clone().map_or(Ok(()), |folder| self.export(Some(&folder)));
        if ended.is_err() {
            exported.inspect_err(Failure::print).ok();
            return ended;
        }
        exported
    }

    fn converse(&mut self) -> Result<(), Failure> {
        let mut prompt = prompt::Prompt::new()?;
        say(&format!("{}\nType `help` for the commands.", views::status(&mut self.simulation)))?;
        while !self.has_quit
            && let Some(line) = prompt.read(&self.simulation, self.points.keys())?
        {
            self.signals.pauser.take();
            match self.take(&line) {
                Ok(()) | Err(Failure::Interrupted) => {}
                Err(failure) => failure.print(),
            }
        }
        Ok(())
    }

    /// The first command that fails ends it, since all that follow would be about another run.
    fn follow_script(&mut self) -> Result<(), Failure> {
        let cannot = |cause: String| Failure::Usage(format!("cannot read standard input: {cause}"));
        let mut number = 0;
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
                    self.take(line).inspect_err(|_| {
                        let line = terminal::printable(line.trim());
                        terminal::remark(&format!("The script stopped at line {number}: {line}"));
                    })?;
                }
            }
        }
        Ok(self.script.finish()?)
    }

    fn take(&mut self, line: &str) -> Result<(), Failure> {
        let Some(command) = self.script.read(line, Some(&self.simulation))? else { return Ok(()) };
        let (word, rest) = first_word(&command);
        let simulation = &mut self.simulation;
        match (word.to_ascii_lowercase().as_str(), rest) {
            ("help" | "?", _) => say(&help::text()),
            ("quit" | "exit" | "q()", "") => {
                self.has_quit = true;
                Ok(())
            }
            ("status", "") => say(&views::status(simulation)),
            ("print", code) if !code.is_empty() => say(&views::value(&simulation.evaluate(code)?)),
            ("events" | "pending", most) => say(&views::events(simulation, length(most)?)),
            ("list", rest) => {
                let (template, most) = first_word(rest);
                say(&views::entities(simulation, template, length(most)?)?)
            }
            ("table", "") => say(&views::tables(&simulation.tables()?)),
            ("table", rest) => {
                let (monitor, most) = first_word(rest);
                say(&views::table(&simulation.table(monitor)?, length(most)?))
            }
            ("log", "") => say(&simulation.log()),
            ("log", file) => self.write_log(&Script::path(file)),
            ("save", name) => self.save(name),
            ("rewind", name) => self.rewind(name),
            ("checkpoint", file) if !file.is_empty() => {
                simulation.checkpoint(Script::path(file))?;
                say(&format!("Wrote {file}; `intersite steer {file}` goes on from here."))
            }
            ("export", "") => self.export(self.output.folder.clone().as_deref()),
            ("export", folder) => self.export(Some(&Script::path(folder))),
            ("reload", file) => {
                let notes = self.script.reload(file, simulation)?;
                terminal::report(simulation.model().warnings());
                say(&format!("Reloaded at time {}.\n{}", self.clock(), views::notes(&notes)))
            }
            (verb @ ("start" | "open"), rest) if !rest.is_empty() => {
                self.simulation = self.script.start(verb, rest, &self.options)?;
                self.begin();
                Ok(())
            }
            _ => match Order::parse(&command) {
                Some(order) => self.obey(&order?),
                None => {
                    let obeyed = self.obey(&Order::Do(command.clone()));
                    obeyed.map_err(|failure| help::for_near_miss(word, failure))
                }
            },
        }
    }

    fn clock(&self) -> Datum {
        Datum::Number(self.simulation.time())
    }

    fn obey(&mut self, order: &Order) -> Result<(), Failure> {
        let outcome = match *order {
            Order::Step(count) => Outcome::Halted(self.step(count)?),
            _ => self.simulation.obey(order)?,
        };
        match outcome {
            Outcome::Halted(Halt::Arrived) if matches!(order, Order::Step(_)) => Ok(()),
            Outcome::Halted(halt) => {
                say(&views::halt(&self.simulation, halt))?;
                if halt == Halt::Paused { Err(Failure::Interrupted) } else { Ok(()) }
            }
            Outcome::Value(value) => say(&views::value(&value)),
            Outcome::Done(notes) => say(&views::notes(&notes)),
        }
    }

    fn step(&mut self, count: u64) -> Result<Halt, Failure> {
        let halt = self.simulation.run_events(count.saturating_sub(MOST_FIRINGS))?;
        for _ in (0..count.min(MOST_FIRINGS)).take_while(|_| halt == Halt::Arrived) {
            match self.simulation.step_or_halt()? {
                Ok(firing) => say(&firing.to_string())?,
                Err(halt) => return Ok(halt),
            }
        }
        Ok(halt)
    }

    fn save(&mut self, name: &str) -> Result<(), Failure> {
        let numbers = (1..).map(|number: u64| number.to_string());
        let free = numbers.into_iter().find(|name| !self.points.contains_key(name));
        let name = if name.is_empty() { free.unwrap_or_default() } else { name.into() };
        let copy = self.simulation.fork()?;
        self.points.shift_remove(&name);
        self.points.insert(name.clone(), copy);
        say(&format!("Saved time {} as `{name}`, for this session.", self.clock()))
    }

    fn rewind(&mut self, name: &str) -> Result<(), Failure> {
        let point =
            if name.is_empty() { self.points.last() } else { self.points.get_key_value(name) };
        let mut earlier = match point {
            Some((_, point)) => point.fork()?,
            None if Script::path(name).is_file() => {
                Simulation::open(Script::path(name), &self.options.without_changes())?
            }
            None => {
                // If no point could be saved, this says why.
                self.points.first().map_or_else(|| self.simulation.fork().map(drop), |_| Ok(()))?;
                let names: Vec<_> = self.points.keys().map(String::as_str).collect();
                let names = names.join(", ");
                return Err(Failure::Usage(format!(
                    "`{name}` is no saved point; there are: {names}"
                )));
            }
        };
        earlier.note_rewind(&self.simulation);
        earlier.set_pauser(&self.signals.pauser);
        self.simulation = earlier;
        say(&format!("Back at time {}.", self.clock()))
    }

    fn export(&mut self, folder: Option<&Path>) -> Result<(), Failure> {
        let Output { force, format, report, .. } = self.output;
        let force = force || self.exported.iter().any(|it| Some(it.as_path()) == folder);
        let folder = self.simulation.export_to(Destination { folder, force, format, report })?;
        self.exported.push(folder.clone());
        say(&format!("The results to time {} are in {}", self.clock(), folder.display()))
    }

    /// It replaces no file but an earlier log.
    fn write_log(&self, path: &Path) -> Result<(), Failure> {
        if path.is_file() && !crate::simulation::is_log(path) {
            return Err(Failure::Usage(format!("{} is in the way, and is no log", path.display())));
        }
        let written = std::fs::write(path, self.simulation.log());
        written.map_err(|cause| Failure::file("write", path, &cause))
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
