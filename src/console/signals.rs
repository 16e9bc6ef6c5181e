//! Ctrl-C in the console.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::failure::{Failure, INTERRUPTED};
use crate::simulation::Pauser;

/// Ctrl-C, which pauses the command that is running.
#[derive(Clone, Default)]
pub struct Signals {
    pub pauser: Pauser,
    /// Whether the console is waiting for a line of a script.
    pub(super) is_waiting: Arc<AtomicBool>,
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
