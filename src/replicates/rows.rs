//! What replicates produce, and the trait through which it is seen.

use intersite_templates::Ending;

use crate::failure::Failure;

/// Sees all that a run records. The table files and the summary are observers.
pub trait Observer: Send {
    /// Called with one stretch after another, in replicate order and never twice at once.
    /// Where one stretch ends and the next begins differs from run to run. A failure ends the run.
    fn observe(&mut self, rows: &Rows) -> Result<(), Failure>;
}

/// A stretch of a run's output: part of a long replicate, or many short ones.
#[derive(Debug, Default)]
pub struct Rows {
    /// For each monitor, whole rows laid end to end. A sample time is never split.
    pub monitors: Vec<Vec<u64>>,
    /// The replicates whose last rows are in this stretch.
    pub ended: Vec<Outcome>,
    /// Those of them that met a fault, with its message. Only a sweep goes on after one.
    pub faults: Vec<(u64, String)>,
}

impl Rows {
    /// Moves a replicate's rows to the end of these.
    pub(super) fn drain(&mut self, recorded: &mut [Vec<u64>]) {
        self.monitors.resize_with(recorded.len(), Vec::new);
        for (cells, more) in self.monitors.iter_mut().zip(recorded) {
            if cells.is_empty() {
                std::mem::swap(cells, more);
            } else {
                cells.append(more);
            }
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let messages: usize = self.faults.iter().map(|fault| fault.1.len()).sum();
        bytes(&self.monitors) + size_of_val(self.ended.as_slice()) + messages
    }
}

pub(super) fn bytes(monitors: &[Vec<u64>]) -> usize {
    monitors.iter().map(|cells| size_of_val(cells.as_slice())).sum()
}

/// When and why a replicate ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outcome {
    pub replicate: u64,
    pub time: f64,
    pub reason: Reason,
    pub events: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Until,
    NoEvents,
    Stop,
    StopWhen,
    Fault,
    Interrupted,
}

impl Reason {
    /// In order of declaration, so that `reason as usize` is a place in this list.
    pub const ALL: [Self; 6] =
        [Self::Until, Self::NoEvents, Self::Stop, Self::StopWhen, Self::Fault, Self::Interrupted];

    /// As the `replicates` table spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Until => "until",
            Self::NoEvents => "no_events",
            Self::Stop => "stop",
            Self::StopWhen => "stop_when",
            Self::Fault => "fault",
            Self::Interrupted => "interrupted",
        }
    }
}

impl From<Ending> for Reason {
    fn from(ending: Ending) -> Self {
        match ending {
            Ending::Until => Self::Until,
            Ending::NoEvents => Self::NoEvents,
            Ending::Stop => Self::Stop,
            Ending::StopWhen => Self::StopWhen,
        }
    }
}
