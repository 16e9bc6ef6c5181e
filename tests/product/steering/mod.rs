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
