//! The options of `run` and `resume` that watch or steer a run as it goes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, ValueHint};
use intersite_templates::{Model, TraceFilter};

use super::numbers;
use crate::failure::Failure;
use crate::piloting::{Agenda, Helm, Pilot};
use crate::replicates::Plan;
use crate::results::RECORD;
use crate::simulation::{Compiled, Log};
use crate::tracing::{Tracer, is_for_components};

const TRACING: &str = "Tracing";
const STEERING: &str = "Steering";

#[derive(Args)]
pub struct Piloting {
    /// Print each firing: `text`, `jsonl`, for DEVS `xml` or `vcd`, or a plugin's format. Replicates then run one by one
    #[arg(long, value_name = "FORMAT", help_heading = TRACING)]
    trace: Option<String>,

    /// Write the trace to this file, and not to standard output
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    #[arg(requires = "trace", help_heading = TRACING)]
    pub trace_file: Option<PathBuf>,

    /// Trace only these events
    #[arg(long, value_name = "EVENT", value_delimiter = ',')]
    #[arg(requires = "trace", help_heading = TRACING)]
    trace_event: Vec<String>,

    /// Trace only the events of a template's entities, or of one of them
    #[arg(long, value_name = "TEMPLATE[:ID]", requires = "trace", help_heading = TRACING)]
    trace_entity: Vec<String>,

    /// Trace only the transitions of a DEVS component, and of those within it
    #[arg(long, value_name = "PATH", requires = "trace", help_heading = TRACING)]
    trace_component: Vec<String>,

    /// Trace from this time on
    #[arg(long, value_name = "T", value_parser = numbers::time)]
    #[arg(requires = "trace", help_heading = TRACING)]
    trace_from: Option<f64>,

    /// Trace up to this time
    #[arg(long, value_name = "T", value_parser = numbers::time)]
    #[arg(requires = "trace", help_heading = TRACING)]
    trace_until: Option<f64>,

    /// Run one replicate in step with the clock: a unit of time takes this many seconds
    #[arg(long, value_name = "SCALE", value_parser = scale)]
    #[arg(help_heading = STEERING)]
    realtime: Option<f64>,

    /// Run one replicate, with the events and changes in this file; `-` is standard input
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = STEERING)]
    pub inject: Option<PathBuf>,

    /// Show the report's figures in a browser while the model runs, with controls
    #[arg(long, help_heading = STEERING)]
    pub live: bool,

    /// Begin paused, and wait for the live page
    #[arg(long, requires = "live", help_heading = STEERING)]
    paused: bool,
}

/// What a run takes over from its checkpoint.
#[derive(Default)]
pub struct Inherited {
    /// That of a replicate that goes on.
    pub time: Option<f64>,
    pub log: Option<Log>,
    pub agenda: Option<Agenda>,
}

fn scale(text: &str) -> Result<f64, &'static str> {
    let scale = text.parse().ok().filter(|scale| (1e-300..1e300).contains(scale));
    scale.ok_or("expected the seconds for each unit of time: a number above 0")
}

impl Piloting {
    /// The number of replicates, if these options decide it. `given` is what `--replicates` said.
    pub fn replicates(&self, given: Option<u64>) -> Result<Option<u64>, Failure> {
        let option = match (&self.realtime, &self.inject) {
            (Some(_), _) => "--realtime",
            (_, Some(_)) => "--inject",
            _ if self.trace.as_deref().is_some_and(is_for_components) => "this --trace format",
            _ => return Ok(given),
        };
        match given {
            Some(2..) => Err(Failure::Usage(format!("{option} runs one replicate, not several"))),
            _ => Ok(Some(1)),
        }
    }

    pub fn is_tracing(&self) -> bool {
        self.trace.is_some()
    }

    /// Whether standard output is the trace's, and can take nothing else.
    pub fn takes_standard_output(&self) -> bool {
        self.is_tracing() && self.trace_file.is_none()
    }

    /// Whether a progress bar would get in the way.
    pub fn uses_the_terminal(&self) -> bool {
        self.takes_standard_output() || self.inject.as_ref().is_some_and(|path| path == "-")
    }

    /// Whether they let anybody change the run.
    pub fn may_intervene(&self) -> bool {
        self.live || self.inject.is_some()
    }

    pub fn is_wanted(&self) -> bool {
        self.may_intervene() || self.is_tracing() || self.realtime.is_some()
    }

    /// Whether they ask for more than the live page's figures.
    pub fn follows_replicates(&self) -> bool {
        self.is_tracing() || self.realtime.is_some() || self.inject.is_some() || self.paused
    }

    /// For the help of a command that can only be watched.
    pub fn hide_all_but_live(option: clap::Arg) -> clap::Arg {
        match option.get_help_heading() {
            _ if option.get_id() == "live" => {
                option.help("Show the report's figures in a browser meanwhile")
            }
            Some(TRACING | STEERING) => option.hide(true),
            _ => option,
        }
    }

    /// `None` for a run that nobody watches or steers.
    pub fn pilot(
        &self,
        compiled: &Arc<Compiled>,
        plan: &Plan,
        Inherited { time, log, mut agenda }: Inherited,
    ) -> Result<Option<Pilot>, Failure> {
        let made = log.as_ref().map_or(&[][..], |log| &log.interventions);
        if !self.is_wanted() && made.is_empty() && agenda.is_none() {
            return Ok(None);
        }
        if let Some(path) = &self.inject {
            let given = agenda.insert(Agenda::open(path, self.realtime.is_some() || self.live)?);
            time.map_or(Ok(()), |now| given.begin_at(now, made))?;
        }
        let several =
            "Replicates must stay alike, so parameters can be set only with --replicates 1.";
        let helm = Helm::new(self.paused, self.realtime, (plan.replicates > 1).then_some(several));
        let mut pilot = Pilot::new(compiled, plan.settings, helm, log);
        agenda.map_or(Ok(()), |agenda| pilot.follow(agenda))?;
        if let Some(format) = &self.trace {
            let filter = self.filter()?;
            compiled.model.check_filter(&filter).map_err(Failure::Model)?;
            pilot.trace(Tracer::new(format, &compiled.model)?, filter);
        }
        Ok(Some(pilot))
    }

    /// Before the folder `out` is claimed for these `results`.
    pub fn check_trace_file(
        &self,
        model: &Model,
        out: Option<&Path>,
        results: &[String],
    ) -> Result<(), Failure> {
        let Some(file) = &self.trace_file else { return Ok(()) };
        let whole = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
        let names = results.iter().map(String::as_str).chain([RECORD]);
        let written = names.filter_map(|name| Some(out?.join(name)));
        let read = model.files().iter().map(|it| it.path.clone()).chain(self.inject.clone());
        let folder = whole(file).and_then(|it| Some(it.parent()?.to_owned()));
        let why = if read.chain(written).any(|other| whole(&other) == whole(file)) {
            "the run reads or writes it"
        } else if file.is_dir() {
            "it is a folder"
        } else if !folder.is_some_and(|it| it.is_dir() || out.and_then(whole) == Some(it)) {
            "its folder does not exist"
        } else {
            return Ok(());
        };
        Err(Failure::Usage(format!("{} cannot be the --trace-file: {why}", file.display())))
    }

    fn filter(&self) -> Result<TraceFilter, Failure> {
        let entity = |text: &String| match text.split_once([':', ' ']) {
            Some((template, id)) => (template.into(), Some(id.trim().into())),
            None => (text.clone(), None),
        };
        let times = self.trace_from.unwrap_or(0.0)..=self.trace_until.unwrap_or(f64::INFINITY);
        if times.is_empty() {
            return Err(Failure::Usage("--trace-from is later than --trace-until".into()));
        }
        let events = self.trace_event.iter().map(|name| name.trim().into()).collect();
        let components =
            self.trace_component.iter().map(|it| it.split_whitespace().collect()).collect();
        Ok(TraceFilter {
            components,
            events,
            entities: self.trace_entity.iter().map(entity).collect(),
            times,
        })
    }
}
