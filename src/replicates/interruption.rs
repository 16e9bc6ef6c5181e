//! Ctrl-C and SIGTERM, which ask a run to write what it has and end.
//!
//! SIGHUP is left as it was found, so that a run started with `nohup` outlives its terminal.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use crate::failure::{Failure, INTERRUPTED};

/// Signals closer together than this count as one: wrappers pass on what they receive.
const ECHO: Duration = Duration::from_secs(1);

static FLAG: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub struct Interruption(Arc<AtomicBool>);

impl Interruption {
    /// Starts to listen, for the rest of the process. A second Ctrl-C ends the process at once,
    /// which is the way out of a single event that takes very long.
    pub fn listen() -> Result<Self, Failure> {
        let flag = Arc::clone(&FLAG);
        let (raised, mut first) = (Arc::clone(&flag), None);
        let on_ctrl_c = move || {
            if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
                std::process::exit(INTERRUPTED.into());
            }
            raised.store(true, Relaxed);
        };
        ctrlc::set_handler(on_ctrl_c).map_err(deaf)?;
        signal_hook::flag::register(signal_hook::consts::SIGTERM, Arc::clone(&flag))
            .map_err(deaf)?;
        Ok(Self(flag))
    }

    /// Makes Slurm's warning of the time limit an interruption too, though nobody listens yet.
    /// The answer tells whether that warning has come.
    pub fn heed_time_limit() -> Result<impl Fn() -> bool, Failure> {
        let warned = Arc::new(AtomicBool::new(false));
        #[cfg(unix)]
        for flag in [&warned, &*FLAG] {
            signal_hook::flag::register(signal_hook::consts::SIGUSR1, Arc::clone(flag))
                .map_err(deaf)?;
        }
        Ok(move || warned.load(Relaxed))
    }

    pub fn has_come(&self) -> bool {
        self.0.load(Relaxed)
    }
}

fn deaf(cause: impl std::error::Error) -> Failure {
    Failure::System(format!("cannot listen for interruptions: {cause}"))
}
