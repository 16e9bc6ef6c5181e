//! Turns stretches of a monitor's rows into its samples, those without any rows included.

use intersite_core::Ticks;
use intersite_monitors::Role;
use intersite_templates::Cadence;

use super::Tidy;
use crate::replicates::{Outcome, Reason};

/// What an analysis is shown, in order.
pub enum Step<'a> {
    /// The replicate's next sample. It has no rows if nothing was alive to be sampled.
    Sample { replicate: u64, time: f64, table: Tidy<'a> },
    /// The replicate has had its last sample.
    End { replicate: u64 },
}

/// Follows one monitor through a run.
pub struct Samples {
    /// Absent for a monitor that records only at the end.
    ticks: Option<Ticks>,
    until: Option<f64>,
    /// How many samples the current replicate has had.
    taken: u64,
    /// Before this time the monitor sampled at other times, or not at all.
    pub since: f64,
}

impl Samples {
    pub fn new(cadence: Cadence, until: Option<f64>) -> Self {
        let ticks = match cadence {
            Cadence::Every { first, every } => Some(Ticks::new(0.0, first, every)),
            Cadence::End | Cadence::Firings => None,
        };
        Self { ticks, until, taken: 0, since: 0.0 }
    }

    /// Shows the steps in a stretch of rows, within which the replicates `ended` come to their end.
    pub fn walk(&mut self, stretch: Tidy<'_>, ended: &[Outcome], show: &mut impl FnMut(Step<'_>)) {
        let timed = stretch.schema.columns.get(1).is_some_and(|column| column.role == Role::Time);
        let nothing = Tidy { cells: &[], ..stretch };
        let mut ended = ended.iter().peekable();
        for table in stretch.runs(1 + usize::from(timed)) {
            let replicate = table.cells[0];
            while let Some(outcome) = ended.next_if(|outcome| outcome.replicate < replicate) {
                self.end(outcome, nothing, show);
            }
            let time = match ended.peek() {
                _ if timed => f64::from_bits(table.cells[1]),
                outcome => outcome.map_or(f64::NAN, |outcome| outcome.time),
            };
            self.fill(replicate, nothing, |due| due < time, show);
            self.taken += u64::from(self.ticks.is_none_or(|it| it.at(self.taken as f64) <= time));
            show(Step::Sample { replicate, time, table });
        }
        ended.for_each(|outcome| self.end(outcome, nothing, show));
    }

    fn end(&mut self, outcome: &Outcome, nothing: Tidy<'_>, show: &mut impl FnMut(Step<'_>)) {
        let &Outcome { replicate, time, reason, .. } = outcome;
        let broken = matches!(reason, Reason::Fault | Reason::Interrupted);
        let last = self.until.filter(|_| reason == Reason::NoEvents).unwrap_or(time);
        self.fill(replicate, nothing, |due| due < last || due == last && !broken, show);
        if self.ticks.is_none() && self.taken == 0 && !broken {
            show(Step::Sample { replicate, time, table: nothing });
        }
        self.taken = 0;
        show(Step::End { replicate });
    }

    /// Shows the samples that were taken and left no rows.
    fn fill(
        &mut self,
        replicate: u64,
        table: Tidy<'_>,
        passed: impl Fn(f64) -> bool,
        show: &mut impl FnMut(Step<'_>),
    ) {
        while let Some(time) = self.ticks.map(|ticks| ticks.at(self.taken as f64))
            && passed(time)
        {
            self.taken += 1;
            if time >= self.since {
                show(Step::Sample { replicate, time, table });
            }
        }
    }
}
