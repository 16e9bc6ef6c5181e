//! The log of a simulation: a script that holds its model, and makes each intervention again at
//! the very place where it was made.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use intersite_templates::{Constant, Damaged, Datum, Options, Parcel, Snapshot};
use serde::Serialize;

use super::transcript::{FORMAT, HEADING, entry, files, opening, quoted, start};
use super::{Compiled, Order, Simulation};
use crate::checkpoints;
use crate::failure::Failure;
use crate::results::Branch;

/// The log's name among a run's results.
pub const LOG: &str = "steering.log";

/// As `run.json` lists it.
#[derive(Clone, Serialize)]
pub struct Intervention {
    pub time: f64,
    pub command: String,
    /// A parameter's value until then.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub was: Option<serde_json::Value>,
}

/// How a simulation has moved since the last entry.
#[derive(Clone, Copy)]
enum Travel {
    /// Of those at the present time.
    Firings(u64),
    /// Through all events and samples at the present time.
    WholeInstant,
}

#[derive(Clone)]
pub struct Log {
    pub seed: u64,
    /// The model and replicate, for as long as nobody has wanted their text.
    start: Option<(Arc<Compiled>, u64)>,
    entries: Vec<Arc<str>>,
    pub interventions: Vec<Intervention>,
    /// The monitors that took up their present times of sampling in mid-run, and when.
    pub late: BTreeMap<String, f64>,
    /// Of the last entry.
    time: f64,
    /// Where the travel has led. A simulation brings it up to date only for others to see.
    now: f64,
    travel: Travel,
}

impl Log {
    pub fn new(compiled: &Arc<Compiled>, seed: u64, replicate: u64) -> Self {
        Self { start: Some((Arc::clone(compiled), replicate)), ..Self::absent(seed) }
    }

    /// For a simulation whose beginning is not known. Its text is empty.
    pub fn absent(seed: u64) -> Self {
        let (entries, interventions, late) = Default::default();
        Self {
            seed,
            start: None,
            entries,
            interventions,
            late,
            time: 0.0,
            now: 0.0,
            travel: Travel::Firings(0),
        }
    }

    /// For a simulation that goes on from a checkpoint. Unless the log so far leads to just this
    /// model and state, a new one begins by opening that file.
    pub fn resumed(
        earlier: Option<Self>,
        file: &Path,
        snapshot: &Snapshot,
        changes: &Options,
    ) -> Result<Self, Failure> {
        let is_changed = !checkpoints::spelled(changes).is_empty();
        let earlier = match earlier {
            Some(earlier) if !is_changed && !earlier.entries.is_empty() => return Ok(earlier),
            earlier => earlier.unwrap_or_else(|| Self::absent(snapshot.seed())),
        };
        let which = [
            format!("checksum={}", checkpoints::fingerprint(file)?),
            format!("replicate={}", snapshot.replicate()),
        ];
        let text = format!("{HEADING}\nformat {FORMAT}\n{}", opening("open", file, which, changes));
        let (time, travel) = (snapshot.time(), Travel::Firings(0));
        Ok(Self { entries: vec![text.into()], time, now: time, travel, ..earlier })
    }

    /// Lists among the interventions the what-ifs that have led to a checkpoint, and the one that
    /// begins there `now`.
    pub(super) fn note_branches(&mut self, earlier: &[Branch], changes: &Options, now: f64) {
        let latest = Branch { time: now, changes: checkpoints::spelled(changes) };
        for Branch { time, changes } in earlier.iter().chain([&latest]) {
            let made = |it: &String| Intervention { time: *time, command: it.clone(), was: None };
            self.interventions.extend(changes.iter().map(made));
        }
        self.interventions.sort_by(|a, b| a.time.total_cmp(&b.time));
    }

    /// The whole script.
    pub fn text(&self) -> String {
        let entries = self.entries();
        if entries.is_empty() { entries } else { entries + &self.way_to(self.now) }
    }

    pub fn to_parcel(&self) -> Parcel {
        let intervention = |(number, it): (usize, &Intervention)| {
            let was = Vec::from_iter(it.was.as_ref().map(|was| was.to_string()));
            let saved = Parcel::default().with("time", it.time).with("command", &*it.command);
            (format!("{number:020}"), saved.with("was", was))
        };
        let interventions: Parcel =
            self.interventions.iter().enumerate().map(intervention).collect();
        let firings =
            if let Travel::Firings(count) = self.travel { vec![count] } else { Vec::new() };
        Parcel::default()
            .with("seed", self.seed)
            .with("entries", &*self.entries())
            .with("interventions", interventions)
            .with("late", self.late.iter().map(|(name, time)| (name, *time)).collect::<Parcel>())
            .with("time", self.time)
            .with("now", self.now)
            .with("firings", firings)
    }

    pub fn from_parcel(saved: &Parcel) -> Result<Self, Damaged> {
        let intervention = |(_, it): (&str, &Parcel)| {
            let was = it.texts("was")?.first().and_then(|was| serde_json::from_str(was).ok());
            Ok(Intervention { time: it.number("time")?, command: it.text("command")?.into(), was })
        };
        let interventions = saved.part("interventions")?.parts().map(intervention);
        let (entries, late) = (saved.text("entries")?, saved.part("late")?);
        let late = late.names().map(|name| Ok((name.into(), late.number(name)?)));
        Ok(Self {
            seed: saved.word("seed")?,
            start: None,
            entries: Vec::from_iter((!entries.is_empty()).then(|| entries.into())),
            interventions: interventions.collect::<Result<_, _>>()?,
            late: late.collect::<Result<_, _>>()?,
            time: saved.number("time")?,
            now: saved.number("now")?,
            travel: saved
                .words("firings")?
                .first()
                .map_or(Travel::WholeInstant, |&it| Travel::Firings(it)),
        })
    }

    pub fn note_firings(&mut self, has_clock_moved: bool, firings: u64) {
        self.travel = match self.travel {
            _ if has_clock_moved => Travel::Firings(firings),
            Travel::Firings(earlier) => Travel::Firings(earlier + firings),
            Travel::WholeInstant => Travel::WholeInstant,
        };
    }

    pub fn note_whole_instant(&mut self) {
        self.travel = Travel::WholeInstant;
    }

    /// The lines that lead from the last entry to the present.
    fn way_to(&self, now: f64) -> String {
        let orders = match self.travel {
            Travel::WholeInstant => [Some(Order::RunTo(now)), None],
            Travel::Firings(count) => [
                (now != self.time).then_some(Order::RunBefore(now)),
                (count > 0).then_some(Order::Step(count)),
            ],
        };
        orders.iter().flatten().map(|order| format!("{order}\n")).collect()
    }

    fn push(&mut self, now: f64, text: &str) {
        if self.start.is_some() || !self.entries.is_empty() {
            self.entries.push((self.way_to(now) + text).into());
        }
        (self.time, self.travel) = (now, Travel::Firings(0));
    }

    pub fn add(&mut self, now: f64, order: &Order, was: Option<&Constant>) {
        let command = order.to_string();
        self.push(now, &entry(&command));
        let was = was.map(crate::results::constant_json);
        self.interventions.push(Intervention { time: now, command, was });
    }

    pub fn add_reload(&mut self, now: f64, before: &Compiled, after: &Compiled) {
        let command = format!("reload {}", quoted(&after.path.to_string_lossy()));
        self.push(now, &(files(after, Some(before)) + &entry(&command)));
        self.interventions.push(Intervention { time: now, command, was: None });
    }

    /// All but the way from the last entry to the present.
    fn entries(&self) -> String {
        let start =
            self.start.as_ref().map(|(compiled, number)| start(compiled, self.seed, *number));
        start.unwrap_or_default() + &self.entries.concat()
    }
}

impl Simulation {
    /// A script that does all this again: it holds the model's text, the seed, and each
    /// intervention at its place. [`replay`](Self::replay) and `intersite steer` read it.
    pub fn log(&self) -> String {
        self.log_so_far().text()
    }

    pub(crate) fn log_so_far(&self) -> Log {
        Log { now: self.time(), ..self.log.clone() }
    }

    pub(crate) fn interventions(&self) -> &[Intervention] {
        &self.log.interventions
    }

    /// Notes, as a comment, what was given up in coming back to this simulation.
    pub(crate) fn note_rewind(&mut self, from: &Simulation) {
        let mut text = format!("# rewound to here from time {}\n", Datum::Number(from.time()));
        let pairs = from.interventions().iter().zip(self.interventions());
        let shared = pairs.take_while(|(a, b)| a.time == b.time && a.command == b.command).count();
        for Intervention { time, command, .. } in &from.interventions()[shared..] {
            let command = command.replace(char::is_control, " ");
            let _ = writeln!(text, "#   undone: at time {}, {command}", Datum::Number(*time));
        }
        self.log.push(self.time(), &text);
    }
}
