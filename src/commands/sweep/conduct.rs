//! Takes a sweep from its request to its folder of results, be it new, resumed or merged.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use intersite_monitors::{Format, Schema};
use intersite_templates::{Model, Options};
use serde_json::Value;

use crate::analyses::Analyses;
use crate::checkpoints::{Keeper, Recipe, Setup, Transcript};
use crate::commands::conducting;
use crate::commands::resume::Resumption;
use crate::commands::run::Run;
use crate::experiments::{Books, Experiment, Ledger, Output, Request, Subject, Verdict};
use crate::failure::Failure;
use crate::live::Live;
use crate::replicates::{Interruption, Observer, Plan, Source};
use crate::report::{self, Digest, OUTLINE, Outline, REPORT};
use crate::results::{Provenance, Seconds, file_name, model_name, timings};
use crate::terminal::{self, Align, columns, counted};

impl Run {
    /// `model` is the one with nothing varied.
    pub(in crate::commands) fn sweep(
        self,
        start: Instant,
        model: &Model,
        options: &Options,
        request: Request,
        resumption: Option<Resumption>,
    ) -> Result<(), Failure> {
        if self.piloting.follows_replicates() {
            return Err(Failure::Usage(
                "a sweep cannot be traced, paused or steered; give one scenario's values and seed to \
                 `intersite run`"
                    .into(),
            ));
        }
        let given = self.replicates.or(request.repeats());
        let replicates = given.or(model.replicates()).unwrap_or(1);
        let subject = Subject { model, options, engine: self.engine() };
        let experiment = Experiment::new(subject, request, replicates, self.seed(model)?)?;
        experiment.check_run([given.is_some(), self.seed.is_some()])?;
        let plan = self.plan_of(model, replicates, experiment.seed, experiment.scope())?;
        let books = Books::new(&experiment, plan.scope.shard.is_none())?;
        let (schemas, schedule) = (books.schemas(), self.checkpoints.schedule(model)?);
        let mut provenance = Provenance::new(model, options, experiment.program()?.engine(), &plan);
        provenance.note_sweep(experiment.record(), |name| experiment.holds_fixed(name));
        let setup = Setup { sweep: Some(experiment.request.clone()), ..self.setup(model, &plan) };
        let head = || setup.head(&Recipe::new(model, options));
        let mut files: Vec<_> =
            schemas.iter().map(|it| file_name(&it.name, self.format())).collect();
        files.extend(
            [OUTLINE].into_iter().chain((!self.no_report).then_some(REPORT)).map(String::from),
        );
        files.extend(self.cluster.file_names());
        if !self.quiet && self.cluster.merging.is_none() {
            experiment.notes().iter().for_each(|note| terminal::remark(&format!("note: {note}")));
        }
        if self.cluster.slurm {
            return self.submit(&plan, (head(), schedule), &provenance, &files);
        }

        let interruption = Interruption::listen()?;
        let outline = Outline::new(model_name(&self.model.path), model, &Analyses::new(model));
        let outline = outline.of_sweep(experiment.scenarios(), experiment.varied(), &schemas);
        let pages =
            Pages::new(outline, !self.no_report, self.piloting.live.then_some(&provenance))?;
        let folder = self.folder(&files, resumption.as_ref())?;
        let resumed = resumption.map(|it| it.take_in(folder.path(), model)).transpose()?;
        let widths = model.schemas().iter().map(Schema::width).collect();
        let keeper = schedule.map(|it| {
            Keeper::new(folder.path(), Box::new(head), it, plan.count(), widths, resumed)
        });
        let keeper = keeper.transpose()?;
        let mut transcript =
            self.cluster.transcript(folder.path(), head, &provenance, model.schemas())?;
        let output = Output::create(folder.path(), &schemas, self.format(), pages.digest.clone())?;
        let (mut ledger, load) = (Ledger::new(books, output), start.elapsed());

        let mut observers: Vec<&mut dyn Observer> = vec![&mut ledger];
        observers.extend(transcript.as_mut().map(|it| it as &mut dyn Observer));
        let (ran, advice) = self.gather(
            (model, Source::Sweep(&experiment)),
            &plan,
            &interruption,
            (keeper, folder.path()),
            observers,
        );

        let (output, verdict, concluded) = ledger.conclude(ran.failure.is_none());
        let transcript = transcript.filter(|_| ran.failure.is_none());
        let (mut failure, sizes) = (ran.failure.or(concluded.err()), output.sizes());
        provenance.note_failed_scenarios(verdict.failed);
        provenance.conclude(verdict.events, failure.as_ref());
        let written = output.finish(&provenance.metadata());
        let written = written.and_then(|()| pages.finish(folder.path(), &provenance));
        let written = written.and_then(|()| transcript.map_or(Ok(()), Transcript::publish));
        let all_written = written.is_ok();
        let seconds = Seconds::new(load, ran.simulating, start.elapsed());
        let path = conducting::close(
            folder,
            (provenance, verdict.events),
            &plan,
            seconds,
            written,
            &mut failure,
        )?;

        let (is_complete, mut sections) = (failure.is_none(), Vec::new());
        verdict
            .all_warnings()
            .filter(|_| is_complete)
            .for_each(|it| terminal::remark(&format!("warning: {it}")));
        if !self.quiet && all_written {
            sections.push(summary(
                &plan,
                &verdict,
                (&path, &sizes, self.format()),
                seconds,
                is_complete,
            ));
            let findings = (is_complete && plan.scope.shard.is_none()).then(|| verdict.findings());
            let report = (!self.no_report)
                .then(|| format!("The report is {}\n", path.join(REPORT).display()));
            sections.push(findings.into_iter().chain(report).collect());
        }
        sections.extend(plan.settings.timings.then(|| timings::table(ran.timings, seconds)));
        let printed =
            if sections.is_empty() { Ok(()) } else { terminal::print(&sections.join("\n")) };
        advice.iter().for_each(|advice| terminal::remark(advice));
        failure.or(verdict.failures().map(Failure::System)).map_or(printed, Err)
    }
}

fn summary(
    plan: &Plan,
    verdict: &Verdict,
    (folder, sizes, format): (&Path, &[(String, u64)], Format),
    seconds: Seconds,
    is_complete: bool,
) -> String {
    let line = |(name, rows): &(String, u64)| [file_name(name, format), counted(*rows, "row")];
    format!(
        "{} with seed {}: {} in {:.2} s on {}.\n{} are in {}:\n{}",
        plan.deed((!is_complete).then_some(verdict.runs)),
        plan.settings.seed,
        counted(verdict.events, "event"),
        seconds.whole(),
        counted(plan.threads as u64, "thread"),
        if is_complete { "Results" } else { "Results so far" },
        folder.display(),
        columns([Align::Left, Align::Right], &Vec::from_iter(sizes.iter().map(line))),
    )
}

/// The report and the live page.
struct Pages {
    outline: Outline,
    has_report: bool,
    /// Absent if neither is wanted.
    digest: Option<Arc<Mutex<Digest>>>,
    live: Option<Live>,
}

fn data(digest: &Mutex<Digest>, run: &Value) -> Value {
    digest.lock().unwrap_or_else(PoisonError::into_inner).data(run)
}

impl Pages {
    /// `watched` is given if the live page is to be served.
    fn new(
        outline: Outline,
        has_report: bool,
        watched: Option<&Provenance>,
    ) -> Result<Self, Failure> {
        if has_report {
            report::page::prepare();
        }
        let digest =
            (has_report || watched.is_some()).then(|| Arc::new(Mutex::new(Digest::new(&outline))));
        let serve = |(provenance, digest): (&Provenance, Arc<Mutex<Digest>>)| {
            let mut run = provenance.json();
            run["status"] = "running".into();
            Live::start(Box::new(move || data(&digest, &run)), None)
        };
        let live = watched.zip(digest.clone()).map(serve).transpose()?;
        live.iter()
            .for_each(|live| terminal::remark(&format!("Watch the sweep at {}", live.url())));
        Ok(Self { outline, has_report, digest, live })
    }

    fn finish(self, folder: &Path, provenance: &Provenance) -> Result<(), Failure> {
        let mut written = report::write_outline(folder, &self.outline);
        let Some(data) = self.digest.map(|digest| data(&digest, &provenance.json())) else {
            return written;
        };
        if self.has_report {
            written = written.and(report::write(folder, &data));
        }
        if let Some(live) = self.live {
            live.end(|| data);
        }
        written
    }
}
