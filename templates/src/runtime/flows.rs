//! The integrators in the entities' records, and the series of the code that is being followed.
//!
//! A derivative is a watcher, as a `when` is, and its steps are a hidden event. A flowing attribute's
//! value is in its integrator's words, so Rust must read it with `Runtime::attribute`.

use intersite_core::qss::{Integrator, Series};
use intersite_core::{Row, Word};

use super::Runtime;

/// Which polynomial of a flowing attribute the code sees.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    Quantised,
    Course,
    /// All stands still but one entity's attribute, which rises by 1 in each unit of time.
    Probe {
        flow: usize,
        row: Row,
    },
}

/// None of this outlasts one evaluation.
pub struct Evaluation {
    pub slots: Vec<Series>,
    pub reading: Reading,
    /// The least delay after which some branch may be taken otherwise.
    pub switch: f64,
}

impl Evaluation {
    pub fn new(slots: usize) -> Self {
        Self { slots: vec![Series::default(); slots], reading: Reading::Course, switch: 0.0 }
    }

    pub fn begin(&mut self, reading: Reading) {
        (self.reading, self.switch) = (reading, f64::INFINITY);
    }
}

impl Runtime<'_> {
    #[inline]
    pub(super) fn numbers<const N: usize>(
        &self,
        (template, first): (usize, Word),
        row: Row,
    ) -> [f64; N] {
        let records = self.kernel.entities.of(template).records();
        std::array::from_fn(|at| records.number(row, first + at as Word))
    }

    #[inline]
    pub(super) fn set_numbers(
        &mut self,
        (template, first): (usize, Word),
        row: Row,
        numbers: &[f64],
    ) {
        let records = self.kernel.entities.records_mut(template);
        (first..).zip(numbers).for_each(|(word, &number)| records.set_number(row, word, number));
    }

    #[inline]
    pub(super) fn integrator(&self, flow: usize, row: Row) -> Integrator {
        Integrator::from_words(self.numbers(self.lowered.storage.flows[flow].integrator, row))
    }

    #[inline]
    pub(super) fn set_integrator(&mut self, flow: usize, row: Row, integrator: &Integrator) {
        self.set_numbers(self.lowered.storage.flows[flow].integrator, row, &integrator.to_words());
    }

    /// Gives a flowing attribute a value, from which it goes on once its derivative is evaluated.
    pub fn set_flow(&mut self, flow: usize, row: Row, value: f64) {
        let integrator = Integrator::new(self.kernel.now(), value, &self.model.flows[flow].method);
        self.set_integrator(flow, row, &integrator);
    }

    /// The bits of an attribute's value at this time. A flowing one's are not in its word.
    pub fn attribute(&self, field: usize, row: Row) -> u64 {
        let records = self.kernel.entities.of(self.model.fields[field].owner).records();
        match self.model.flow_of(field) {
            Some(flow) => self.integrator(flow, row).value(self.kernel.now()).to_bits(),
            None => records.get(row, self.lowered.storage.fields[field]),
        }
    }
}
