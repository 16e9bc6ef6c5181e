//! Arrays in, results out: ordination and viability. Knows no simulation.
//!
//! This crate is internal to intersite, and its interface may change in any release.

mod alignment;
mod interval;
mod occupancy;
mod ordination;
mod survival;
mod svd;
mod viability;

pub use alignment::{Pair, Turn};
pub use interval::Estimate;
pub use occupancy::{Occupancy, PatchOccupancy, Visits};
pub use ordination::{LeftOut, Method, Ordination, Scores, Unfit, ordinate};
pub use survival::CurvePoint;
pub use viability::{Summary, Trajectory, Viability};
