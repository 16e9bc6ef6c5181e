//! Functions of a polynomial in the time from now, through which blocks reach the quantised-state
//! mathematics.

use intersite_core::qss::{Polynomial, implicit_change};

/// One of the functions below.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Solver(pub usize);

struct Definition {
    name: &'static str,
    parameters: &'static [&'static str],
    /// Otherwise only the built-in libraries can call it.
    is_public: bool,
    body: fn(&[f64]) -> f64,
}

const DEFINITIONS: [Definition; 3] = [
    Definition {
        name: "time_to_cross",
        parameters: &["c0", "c1", "c2", "c3", "c4"],
        is_public: true,
        body: |terms| Polynomial::new(terms).time_to_cross(),
    },
    Definition {
        name: "time_to_drift",
        parameters: &["quantum", "c0", "c1", "c2", "c3", "c4"],
        is_public: true,
        body: |given| Polynomial::new(&given[1..]).time_to_drift(given[0]),
    },
    Definition {
        name: "implicit_change",
        parameters: &["power", "order", "quantum", "feedback", "c0", "c1", "c2", "c3"],
        is_public: false,
        body: |given| {
            let (order, error) = ((given[1] as usize).clamp(1, 3), Polynomial::new(&given[4..]));
            implicit_change(order, given[2], given[3], &error).0[(given[0] as usize).min(2)]
        },
    },
];

impl Solver {
    pub const MAX_ARGUMENTS: usize = 8;

    pub fn all() -> impl Iterator<Item = Solver> {
        (0..DEFINITIONS.len()).map(Solver)
    }

    pub fn name(self) -> &'static str {
        DEFINITIONS[self.0].name
    }

    pub fn parameters(self) -> &'static [&'static str] {
        DEFINITIONS[self.0].parameters
    }

    pub fn is_public(self) -> bool {
        DEFINITIONS[self.0].is_public
    }

    /// The higher coefficients may be left out.
    pub fn default(parameter: &str) -> Option<f64> {
        matches!(parameter, "c2" | "c3" | "c4").then_some(0.0)
    }

    /// Takes the bits of a number for each parameter.
    pub fn apply(self, arguments: &[u64]) -> f64 {
        let mut numbers = [0.0; Self::MAX_ARGUMENTS];
        numbers
            .iter_mut()
            .zip(arguments)
            .for_each(|(number, &bits)| *number = f64::from_bits(bits));
        (DEFINITIONS[self.0].body)(&numbers[..arguments.len()])
    }
}
