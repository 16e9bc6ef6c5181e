//! The console of `intersite steer`: takes commands from a person or a script, and carries them out.

mod help;
mod prompt;
mod script;
mod signals;
mod views;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use intersite_monitors::Format;
use intersite_templates::Datum;

use crate::failure::Failure;
use crate::simulation::{
    Destination, Halt, Options, Order, Outcome, Script, Simulation, first_word,
};
use crate::terminal;
pub use script::decode;
pub use signals::Signals;

/// Of a longer step, only so many firings at its end are printed.
const MOST_FIRINGS: u64 = 20;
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
        let (mut prompt, mut has_log) = (prompt::Prompt::new()?, false);
        let log = prompt::state_file("last.log");
        say(&format!("{}\nType `help` for the commands.", views::status(&mut self.simulation)))?;
        while !self.has_quit
            && let Some(line) = prompt.read(&self.simulation, self.points.keys())?
        {
            self.signals.pauser.take();
            let read = self.script.read(&line, Some(&self.simulation)).map_err(Failure::from);
            match read.and_then(|command| command.map_or(Ok(()), |it| self.take(&it))) {
                Ok(()) | Err(Failure::Interrupted) => {}
                Err(failure) => failure.print(),
            }
            // However the session ends, what was done in it can be done again.
            if has_log || !self.simulation.interventions().is_empty() {
                has_log = log.as_ref().is_some_and(|file| self.write_log(file).is_ok());
            }
        }
        if let Some(log) = log.filter(|_| has_log && self.output.folder.is_none()) {
            say(&format!("The log of this session is {}", log.display()))?;
        }
        Ok(())
    }

    fn take(&mut self, command: &str) -> Result<(), Failure> {
        let (word, rest) = first_word(command);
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
            ("list", "") => {
                Err(Failure::Usage("write `list TEMPLATE [N]`; `status` names them".into()))
            }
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
            _ => match Order::parse(command) {
                Some(order) => self.obey(&order?),
                None => {
                    let obeyed = self.obey(&self.simulation.bare_order(command));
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
