//! The progress bar, which is drawn only where standard error is a terminal.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressStyle};

use super::Plan;
use crate::terminal::{counted, rounded};

/// The steps from an empty bar to a full one.
const LENGTH: u64 = 1_000_000;

/// How far one worker has come. Aligned so that no two workers write to one cache line.
#[derive(Default)]
#[repr(align(128))]
pub struct Gauge {
    replicates: AtomicU64,
    events: AtomicU64,
    /// The bits of the time in its present replicate.
    time: AtomicU64,
}

impl Gauge {
    pub fn set(&self, replicates: u64, events: u64, time: f64) {
        self.replicates.store(replicates, Relaxed);
        self.events.store(events, Relaxed);
        self.time.store(time.to_bits(), Relaxed);
    }
}

pub struct Progress {
    bar: ProgressBar,
    gauges: Vec<Gauge>,
    replicates: u64,
    noun: &'static str,
    until: Option<f64>,
}

impl Progress {
    /// The time between two drawings.
    pub const PERIOD: Duration = Duration::from_millis(100);

    pub fn new(plan: &Plan) -> Self {
        let until = plan.until.filter(|&until| until > 0.0);
        let template = if until.is_some() || plan.count() > 1 {
            "{spinner} {bar:24} {percent:>3}%  {eta} left  {wide_msg}"
        } else {
            "{spinner} {elapsed}  {wide_msg}"
        };
        let style = ProgressStyle::with_template(template).expect("the templates are well formed");
        let bar = if plan.progress_bar { ProgressBar::new(LENGTH) } else { ProgressBar::hidden() };
        Self {
            bar: bar.with_style(style).with_finish(ProgressFinish::AndClear),
            gauges: (0..plan.threads).map(|_| Gauge::default()).collect(),
            replicates: plan.count(),
            noun: plan.scope.noun(),
            until,
        }
    }

    /// One for each thread.
    pub fn gauges(&self) -> &[Gauge] {
        &self.gauges
    }

    pub fn draw(&self) {
        let (mut ended, mut events, mut time) = (0, 0, 0.0);
        for gauge in &self.gauges {
            ended += gauge.replicates.load(Relaxed);
            events += gauge.events.load(Relaxed);
            time += f64::from_bits(gauge.time.load(Relaxed));
        }
        let done = ended as f64 + self.until.map_or(0.0, |until| time / until);
        let place = match self.replicates {
            1 => format!("time {}", rounded(time)),
            all => format!("{} of {}", HumanCount(ended), counted(all, self.noun)),
        };
        self.bar.set_position((done / self.replicates as f64 * LENGTH as f64) as u64);
        self.bar.set_message(format!("{place}, {}", counted(events, "event")));
    }
}
