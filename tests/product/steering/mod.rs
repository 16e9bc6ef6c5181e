//! `Simulation`, the console, injected events and traces.

mod components;
mod console;
mod injection;
mod nesting;
mod reload;
mod simulation;
mod space;
mod traces;

use intersite::{Options, Simulation, Value};

use crate::command::Scratch;

/// Every cell of every table is the same.
#[track_caller]
pub fn assert_same_tables(scratch: &Scratch, folders: [&str; 2]) {
    let [names, others] = folders.map(|folder| {
        let names = scratch.list(folder).into_iter();
        Vec::from_iter(names.filter_map(|name| Some(name.strip_suffix(".parquet")?.to_owned())))
    });
    assert!(names == others && names.len() > 1, "{names:?} and {others:?}");
    for name in names {
        let [a, b] = folders.map(|folder| scratch.results(folder).table(&name).rows());
        assert!(a == b, "{name} differs between {folders:?}");
    }
}

#[track_caller]
fn begin(model: &str) -> Simulation {
    Simulation::from_text(model, &Options::new().seed(1)).unwrap()
}

/// Each column of each table.
fn cells(simulation: &mut Simulation) -> Vec<Vec<Value>> {
    let tables = simulation.tables().unwrap();
    tables
        .iter()
        .flat_map(|it| it.columns().into_iter().map(|name| it.column(name).unwrap()))
        .collect()
}
