//! Arrays in, results out: ordination and viability. Knows no simulation.
//!
//! This crate is internal to intersite, and its interface may change in any release.
