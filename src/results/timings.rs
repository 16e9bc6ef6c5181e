//! The table that `--timings` prints.

use indicatif::HumanCount;
use intersite_templates::Timing;

use super::Seconds;
use crate::terminal::{Align, columns};

/// The parts of the model, costliest first.
pub fn table(mut timings: Vec<Timing>, seconds: Seconds) -> String {
    timings.retain(|timing| timing.calls > 0);
    timings.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
    let total = timings.iter().map(|timing| timing.seconds).sum::<f64>().max(f64::MIN_POSITIVE);
    let mut rows = vec![["part", "calls", "seconds", "share", "ns per call"].map(String::from)];
    rows.extend(timings.into_iter().map(|Timing { name, calls, seconds }| {
        [
            name,
            HumanCount(calls).to_string(),
            format!("{seconds:.3}"),
            format!("{:.1}%", 100.0 * seconds / total),
            HumanCount((1e9 * seconds / calls as f64).round() as u64).to_string(),
        ]
    }));
    let Seconds { load, simulate, write } = seconds;
    format!(
        "Loading took {load:.3} s, simulating {simulate:.3} s and writing {write:.3} s.\n\
         The parts of the model, added up over all threads:\n{}",
        columns([Align::Left, Align::Right, Align::Right, Align::Right, Align::Right], &rows),
    )
}
