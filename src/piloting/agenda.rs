//! `--inject`: the interventions that a file or standard input asks for, each at its time.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, BufRead, Read};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, TryRecvError};

use intersite_templates::{Damaged, Datum, Parcel, read_file, table};

use crate::failure::Failure;
use crate::simulation::{Error, Intervention, Order, Simulation, first_word};
use crate::terminal;

const LARGEST_FILE: u64 = 256 << 20;
const LONGEST_LINE: u64 = 1 << 20;
/// Each different piece of code takes a load of the model to check, so only so many are checked
/// before the run.
const MOST_VETTED: usize = 32;
const STANDARD_INPUT: &str = "standard input";

pub struct Item {
    pub order: Order,
    line: usize,
}

pub struct Agenda {
    source: String,
    /// By the bits of the time, and then by line.
    items: BTreeMap<(u64, usize), Order>,
    /// Lines that arrive during the run, until their end.
    arrivals: Option<Receiver<String>>,
    /// Whether a faulty line is only reported, as it is where lines arrive during the run.
    is_lenient: bool,
    lines: usize,
}

/// A time unless it is to be now, and what is to happen. `None` for a line that asks for nothing.
fn parse(line: &str) -> Result<Option<(Option<f64>, Order)>, String> {
    let line = line.trim_start_matches('\u{feff}').trim();
    let is_separator = |c: char| c.is_whitespace() || ",;".contains(c);
    // Where `;` separates, a comma is the decimal mark.
    let semicolon = line.split_once(';').map(|(time, rest)| (time.trim().replace(',', "."), rest));
    let plain = line.split_once(is_separator).unwrap_or((line, ""));
    let (head, rest) = semicolon
        .filter(|it| it.0.trim_matches('"').parse::<f64>().is_ok())
        .unwrap_or((plain.0.into(), plain.1));
    let (head, rest) = (head.trim_matches('"'), rest.trim_matches(is_separator));
    // What a spreadsheet leaves in a cell that it cannot compute is no comment.
    let is_error =
        head == "#N/A" || head.ends_with(['!', '?']) && !head.contains(char::is_lowercase);
    if line.starts_with('#') && !is_error
        || line.starts_with("sep=")
        || head.eq_ignore_ascii_case("time")
        || line.chars().all(is_separator)
    {
        return Ok(None);
    }
    let (time, command) = match head.parse::<f64>() {
        Ok(time) if time >= 0.0 && time.is_finite() => (Some(time.abs()), rest),
        Ok(_) => return Err(format!("`{head}` is not a time, 0 or later")),
        Err(_) => (None, line),
    };
    // A spreadsheet quotes a cell that has a comma.
    let command = command.strip_prefix('"').and_then(|it| it.strip_suffix('"')).unwrap_or(command);
    let order = match Order::parse(command) {
        Some(order) => Some(order.map_err(|error| error.to_string())?).filter(Order::intervenes),
        None if command.starts_with(char::is_alphabetic) => {
            let is_event = |_: &Order| !first_word(command).0.contains([',', ';']);
            Order::inject(command).filter(is_event).or_else(|| Order::send(command))
        }
        None => None,
    };
    order.map(|order| Some((time, order))).ok_or_else(|| {
        format!(
            "cannot read `{}`; write a time and then `EVENT`, `EVENT on ENTITY`, `PORT VALUE`, or a `set`, \
             `spawn`, `remove` or `do` command",
            terminal::printable(line)
        )
    })
}

impl Agenda {
    /// `-` is standard input, which in real time is read as it comes.
    pub fn open(path: &Path, is_real_time: bool) -> Result<Self, Failure> {
        let cannot =
            |cause: String| Failure::Usage(format!("cannot read {STANDARD_INPUT}: {cause}"));
        if path != "-" {
            let bytes = read_file(path, LARGEST_FILE).map_err(Failure::Usage)?;
            let cannot = |cause| Failure::Usage(format!("cannot read {}: {cause}", path.display()));
            return Self::from_text(
                &path.display().to_string(),
                &table::decode(&bytes).map_err(cannot)?,
            );
        } else if !is_real_time {
            let mut bytes = Vec::new();
            let read = io::stdin().take(LARGEST_FILE + 1).read_to_end(&mut bytes);
            if read.map_err(|cause| cannot(cause.to_string()))? as u64 > LARGEST_FILE {
                return Err(cannot(format!("it passes the limit of {} MiB", LARGEST_FILE >> 20)));
            }
            return Self::from_text(STANDARD_INPUT, &table::decode(&bytes).map_err(cannot)?);
        }
        let (sender, arrivals) = mpsc::sync_channel(4096);
        let read = move || {
            let mut line = Vec::new();
            while let Ok(1..) = io::stdin().lock().take(LONGEST_LINE).read_until(b'\n', &mut line)
                && sender.send(String::from_utf8_lossy(&line).into_owned()).is_ok()
            {
                line.clear();
            }
        };
        std::thread::Builder::new().spawn(read).map_err(|cause| cannot(cause.to_string()))?;
        Ok(Self::arriving(arrivals))
    }

    pub fn arriving(arrivals: Receiver<String>) -> Self {
        let (source, items) = (STANDARD_INPUT.into(), BTreeMap::new());
        Self { source, items, arrivals: Some(arrivals), is_lenient: true, lines: 0 }
    }

    pub fn from_text(source: &str, text: &str) -> Result<Self, Failure> {
        let mut items = BTreeMap::new();
        for (number, line) in (1..).zip(text.lines()) {
            let refuse = |why: &str| Failure::Usage(format!("{source}:{number}: {why}"));
            if let Some((time, order)) = parse(line).map_err(|why| refuse(&why))? {
                let time = time.ok_or_else(|| refuse("the line must begin with a time"))?;
                items.insert((time.to_bits(), number), order);
            }
        }
        if items.is_empty() {
            terminal::remark(&format!("warning: {source} has nothing to inject"));
        }
        Ok(Self { source: source.into(), items, arrivals: None, is_lenient: false, lines: 0 })
    }

    /// What is still to come.
    pub fn to_parcel(&self) -> Parcel {
        let (times, lines): (Vec<u64>, Vec<u64>) =
            self.items.keys().map(|it| (it.0, it.1 as u64)).unzip();
        Parcel::default()
            .with("source", &*self.source)
            .with("lenient", self.is_lenient)
            .with("times", times)
            .with("lines", lines)
            .with("commands", Vec::from_iter(self.items.values().map(Order::to_string)))
    }

    pub fn from_parcel(saved: &Parcel) -> Result<Self, Damaged> {
        let commands = saved.texts("commands")?;
        let (times, lines) =
            (saved.column("times", commands.len())?, saved.column("lines", commands.len())?);
        let item = |(at, command): (usize, &String)| {
            let order = Order::parse(command).and_then(Result::ok);
            Ok(((times[at], lines[at] as usize), order.ok_or_else(|| Damaged::at("commands"))?))
        };
        let items = commands.iter().enumerate().map(item).collect::<Result<_, _>>()?;
        let (source, is_lenient) = (saved.text("source")?.into(), saved.flag("lenient"));
        Ok(Self { source, items, arrivals: None, is_lenient, lines: 0 })
    }

    /// For a run that is resumed at time `now`: leaves out what it has `made` already, and refuses
    /// whatever else is past.
    pub fn begin_at(&mut self, now: f64, made: &[Intervention]) -> Result<(), Failure> {
        for made in made {
            let mut same_time =
                self.items.range((made.time.to_bits(), 0)..=(made.time.to_bits(), usize::MAX));
            if let Some((&key, _)) = same_time.find(|it| it.1.to_string() == made.command) {
                self.items.remove(&key);
            }
        }
        match self.items.keys().next().filter(|first| f64::from_bits(first.0) < now) {
            Some(&(_, line)) => {
                let why =
                    format!("that time has passed: the checkpoint is at {}", Datum::Number(now));
                Err(Failure::Usage(self.complaint(line, &why)))
            }
            None => Ok(()),
        }
    }

    pub fn is_lenient(&self) -> bool {
        self.is_lenient
    }

    /// Finds before the run what faults it can.
    pub fn vet(&self, simulation: &Simulation) -> Result<(), Failure> {
        let mut seen = BTreeSet::new();
        for (&(_, line), order) in &self.items {
            let vetted = match order {
                Order::Send(..) => simulation.vet(order),
                _ if seen.len() < MOST_VETTED && seen.insert(order.to_string()) => {
                    simulation.vet(order)
                }
                Order::Inject(event, _) => {
                    simulation.model().find_event(event).map(drop).map_err(Error::model)
                }
                _ => Ok(()),
            };
            vetted.map_err(|error| Failure::Usage(self.complaint(line, &error.to_string())))?;
        }
        Ok(())
    }

    fn complaint(&self, line: usize, why: &str) -> String {
        format!("{}:{line}: {}", self.source, why.replacen("error: ", "", 1))
    }

    /// Takes in the lines that have arrived. What is late, or has no time, is due `now`.
    pub fn listen(&mut self, now: f64) {
        // However fast they come, the run gets its turn.
        for _ in 0..4096 {
            let line = match self.arrivals.as_ref().map(Receiver::try_recv) {
                Some(Ok(line)) => line,
                Some(Err(TryRecvError::Disconnected)) => return self.arrivals = None,
                _ => return,
            };
            self.lines += 1;
            match parse(&line) {
                Ok(None) => {}
                Ok(Some((time, order))) => {
                    if let Some(late) = time.filter(|&time| time < now) {
                        let [late, now] = [late, now].map(Datum::Number);
                        self.warn(
                            self.lines,
                            &format!("time {late} has passed; it happens at {now}"),
                        );
                    }
                    self.items.insert((time.unwrap_or(now).max(now).to_bits(), self.lines), order);
                }
                Err(why) => self.warn(self.lines, &why),
            }
        }
    }

    fn warn(&self, line: usize, why: &str) {
        terminal::remark(&format!("warning: {}", self.complaint(line, why)));
    }

    /// The time of the first item.
    pub fn next_time(&self) -> Option<f64> {
        self.items.first_key_value().map(|((time, _), _)| f64::from_bits(*time))
    }

    pub fn take(&mut self) -> Option<Item> {
        self.items.pop_first().map(|((_, line), order)| Item { order, line })
    }

    /// Whether more is still to come, or may.
    pub fn has_more(&self) -> bool {
        self.arrivals.is_some() || !self.items.is_empty()
    }

    /// An item could not be carried out. That ends the run, unless lines arrive as it goes.
    pub fn refuse(&self, item: &Item, why: &str) -> Result<(), Failure> {
        if self.is_lenient {
            self.warn(item.line, why);
            return Ok(());
        }
        Err(Failure::System(self.complaint(item.line, why)))
    }

    pub fn warn_of_rest(&self) {
        if let Some(&(_, line)) = self.items.keys().next() {
            let left = terminal::counted(self.items.len() as u64, "line");
            self.warn(line, &format!("the run ended before this time, so {left} had no effect"));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Order, parse};

    #[test]
    fn a_line_reads_the_same_however_a_spreadsheet_separates_it() {
        let flood = Ok(Some((Some(2.5), Order::Inject("Flood".into(), None))));
        for line in ["2.5 Flood", " 2.5\tFlood\r", "2.5,Flood", "2,5;Flood;", "\"2.5\",\"Flood\""] {
            assert_eq!(parse(line), flood, "{line}");
        }
        for line in ["", "# 1 Flood", "time,event", "sep=;", "\"Time\";\"Event\"", ",,"] {
            assert_eq!(parse(line), Ok(None), "{line}");
        }
        for line in [
            "2,5 Flood",
            "1,000 Flood",
            "-1 Flood",
            "#DIV/0!,Flood",
            "#N/A,Flood",
            "nan Flood",
            "3",
            "3 run 5",
            "3 4 B",
        ] {
            assert!(parse(line).is_err(), "{line}");
        }
        let send = Ok(Some((Some(2.5), Order::Send("a[1,2].in".into(), "0.5".into()))));
        for line in ["2.5 a[1, 2].in 0.5", "2,5;a[1,2].in;0,5", "\"2.5\",\"a[1,2].in\",\"0.5\""] {
            assert_eq!(parse(line), send, "{line}");
        }
        assert_eq!(
            parse("1 do a = 1; b = 2"),
            Ok(Some((Some(1.0), Order::Do("a = 1; b = 2".into()))))
        );
    }
}
