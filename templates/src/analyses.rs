//! A model's `analyses` once they are checked: what each does, and which columns it reads.

use crate::Model;

/// How many axes get scores, unless another number is asked for.
pub const DEFAULT_AXES: usize = 4;
pub const MOST_AXES: usize = 1000;

/// One entry of `analyses`. Its plan names the monitor's columns by their positions.
#[derive(Clone, Debug)]
pub struct Analysis {
    pub name: String,
    pub monitor: usize,
    pub plan: AnalysisPlan,
}

#[derive(Clone, Debug)]
pub enum AnalysisPlan {
    Ordination(OrdinationPlan),
    Viability(ViabilityPlan),
}

#[derive(Clone, Debug)]
pub struct OrdinationPlan {
    pub technique: Technique,
    /// The axis, or the time, that gives the matrix its rows.
    pub rows: usize,
    pub across: Across,
    /// How many samples lie between two frames, if `every` is given.
    pub stride: Option<u64>,
    pub axes: usize,
}

#[derive(Clone, Copy, Debug)]
pub enum Technique {
    Pca,
    ScaledPca,
    Ca,
}

/// What gives a matrix its columns.
#[derive(Clone, Debug)]
pub enum Across {
    /// The positions on an axis, or the times. One value fills the cells.
    Axis { axis: usize, value: usize },
    /// Several values.
    Values(Vec<usize>),
}

#[derive(Clone, Debug)]
pub struct ViabilityPlan {
    pub value: usize,
    pub threshold: f64,
    pub patches: Option<usize>,
}

impl Model {
    pub fn analyses(&self) -> &[Analysis] {
        &self.defaults.analyses
    }
}
