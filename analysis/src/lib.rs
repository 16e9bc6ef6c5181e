//! Arrays in, results out: ordination, viability, designs, sensitivity and calibration. Knows no
//! simulation.
//!
//! This crate is internal to intersite, and its interface may change in any release.

mod alignment;
mod calibration;
mod capacity;
mod design;
mod draws;
mod interval;
mod occupancy;
mod ordination;
mod sensitivity;
mod survival;
mod svd;
mod viability;

pub use alignment::{Pair, Turn};
pub use calibration::{Closest, Marginal, Particle, Proposal, effective_size, weigh};
pub use capacity::{Capacity, MAX_PATCHES, Network, Places};
pub use design::{Hypercube, MOST_DIMENSIONS, MOST_POINTS, SobolSequence};
pub use draws::Draws;
pub use interval::Estimate;
pub use occupancy::{Occupancy, PatchOccupancy, Visits};
pub use ordination::{LeftOut, Method, Ordination, Scores, Unfit, ordinate};
pub use sensitivity::{Effects, Indices, Morris, Saltelli, Screening, Shares};
pub use survival::CurvePoint;
pub use viability::{Summary, Trajectory, Viability};
