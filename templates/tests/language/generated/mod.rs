//! Seeded programs, models and damaged files.

mod corpus;
mod damage;
mod models;
mod outline;
mod programs;
mod steering;

use crate::dice::{Dice, seeds};
