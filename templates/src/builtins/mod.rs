//! The functions of numbers and of chance. Each is defined once, for the checker and both engines.

mod chance;
pub mod matrices;
mod numbers;
mod polynomials;
mod series;

pub use chance::Draw;
pub use numbers::Maths;
pub use polynomials::Solver;
pub use series::Rule;
