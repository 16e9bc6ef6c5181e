//! What reaches into a replicate from outside: guests' code, injected events, and the answers of
//! the program that runs it.

use super::Runtime;
use crate::Program;

/// A call of a function that the program around the simulation has given to the model.
pub struct Asked<'a> {
    pub function: &'a str,
    pub arguments: &'a [f64],
    pub time: f64,
    /// The firings before this one. Absent unless the run itself has fired the caller.
    pub events: Option<u64>,
}

pub type Answerer = Box<dyn FnMut(Asked) -> Result<f64, String> + Send>;

#[derive(Default)]
pub struct Outside {
    pub answerer: Option<Answerer>,
    /// As in [`Asked`].
    pub events: Option<u64>,
    /// Whether the firing was injected, and so is not thinned.
    pub is_injected: bool,
}

impl<'p> Runtime<'p> {
    #[cold]
    pub(super) fn ask(&mut self, function: &str, words: &[u64]) -> Result<u64, String> {
        let arguments: Vec<_> = words.iter().map(|&bits| f64::from_bits(bits)).collect();
        let (time, events) = (self.kernel.now(), self.outside.events);
        let answer = match &mut self.outside.answerer {
            Some(answer) => answer(Asked { function, arguments: &arguments, time, events }),
            None => Err("it cannot be called while a state is restored".into()),
        };
        answer.map(f64::to_bits).map_err(|why| format!("the function `{function}` failed: {why}"))
    }

    /// Takes all code and constants from another program, and gives the one that it had.
    /// The other's methods and layout must be the same.
    pub fn switch_to(&mut self, program: &'p Program) -> &'p Program {
        (self.model, self.lowered) = (&program.loaded.plan.model, &program.loaded.lowered);
        self.lists.set_constants(&self.model.lists);
        self.searches.make_room(self.lowered);
        std::mem::replace(&mut self.program, program)
    }

    /// Clears a fault in code that changed nothing.
    pub fn forget_fault(&mut self) {
        (self.failed, self.blame) = (false, None);
        self.stack.clear();
    }
}
