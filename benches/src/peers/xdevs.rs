//! DEVStone as the crate xdevs ships it. It keeps its counts to itself.

use std::process::Command;
use std::time::Instant;

use anyhow::Result;
use clap::{Args, ValueEnum};
use xdevs::devstone::{HI, HO, HOmod, LI};
use xdevs::simulation::RootCoordinator;

use crate::process;
use crate::product::Seconds;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
#[value(rename_all = "verbatim")]
#[allow(clippy::upper_case_acronyms)]
pub enum Family {
    LI,
    HI,
    HO,
    HOmod,
}

#[derive(Args, Clone, Copy)]
pub struct Stones {
    pub family: Family,
    pub width: usize,
    pub depth: usize,
}

impl Stones {
    pub fn simulate(self) -> Seconds {
        let create = match self.family {
            Family::LI => LI::create,
            Family::HI => HI::create,
            Family::HO => HO::create,
            Family::HOmod => HOmod::create,
        };
        let start = Instant::now();
        let mut root = RootCoordinator::new(create(self.width, self.depth, 0, 0));
        let load = start.elapsed().as_secs_f64();
        root.simulate(f64::INFINITY);
        Seconds { load, simulate: start.elapsed().as_secs_f64() - load }
    }

    /// As `simulate`, in a process of its own.
    pub fn run(self) -> Result<Seconds> {
        let Self { family, width, depth } = self;
        let mut command = Command::new(std::env::current_exe()?);
        command.args(format!("xdevs {family:?} {width} {depth}").split(' '));
        Ok(serde_json::from_str(&process::finish(&mut command)?.stdout)?)
    }
}
