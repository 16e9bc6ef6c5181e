//! The report's figures. Each view watches rows go by, and keeps a bounded part of them to draw.
//!
//! A figure depends on the rows alone: not on how they were cut into stretches, nor on the codes of
//! their labels. So a report that is rebuilt from the files equals the one that the run wrote.

mod biplot;
pub mod compact;
mod film;
mod grid;
mod map;
mod risk;
mod scatter;
mod signal;
mod sweep;
mod trajectories;

use serde_json::Value;

use super::outline::{Method, Outline, Recorded, Shape};
use crate::analyses::Tidy;

pub trait View: Send {
    /// Takes the next rows of the view's table number `part`. A sample is never split.
    fn add(&mut self, part: usize, table: Tidy<'_>);

    /// Figures for the page's script, which hold about `room` numbers in all, or fewer.
    fn figures(&self, room: usize) -> Vec<Value>;
}

/// Every view of a model, with the names of the tables that it watches.
pub fn all(outline: &Outline) -> Vec<(Vec<String>, Box<dyn View>)> {
    let mut views = outline.sweep.as_ref().map(sweep::all).unwrap_or_default();
    for analysis in &outline.analyses {
        let names = analysis.tables.iter().map(|table| table.name.clone()).collect();
        views.push(match analysis.method {
            Method::Viability => (names, Box::new(risk::Risk::new(analysis, outline))),
            _ => (names, Box::new(biplot::Biplot::new(analysis))),
        });
    }
    for monitor in &outline.monitors {
        let (table, name) = (&monitor.table, || vec![monitor.table.name.clone()]);
        if let Some(grid) = grid::Grid::new(monitor, outline) {
            views.push((name(), Box::new(grid)));
        } else if let Some(map) = map::Map::new(table, outline) {
            views.push((name(), Box::new(map)));
        }
        if let Some(signal) = monitor.signal {
            views.push((name(), Box::new(signal::Trace::new(table, signal))));
            let own_columns = if signal.shape == Shape::Curve { 5 } else { 1 };
            if table.columns.len() == table.keys() + own_columns {
                continue;
            }
        }
        views.push(match monitor.recorded {
            Recorded::Every { first, every } => {
                (name(), Box::new(trajectories::Trajectories::new(table, first, every)))
            }
            Recorded::End => (name(), Box::new(scatter::Histograms::new(table))),
            Recorded::Firings => (name(), Box::new(scatter::Firings::new(table))),
        });
    }
    views
}
