//! Guests: code that a person or a program gives to a running simulation.

use super::{Checker, Scope};
use crate::tree::{Op, ROOT};

impl Checker<'_> {
    /// Comes last, so that the model's own texts, lists and locals keep their numbers.
    pub(super) fn check_guests(&mut self) {
        self.model.guests.clear();
        for code in &self.assembly.guests {
            let earlier = self.faults.clone();
            let scope = Scope { has_arrays: true, ..Scope::of(ROOT) };
            let guest = self.within(scope, |checker| checker.check(&code.syntax));
            if let Some(write) = guest.find(&|node| matches!(node.op, Op::ArrayPut(_))) {
                self.fail(write.span, "only the code of a monitor can change an array");
            }
            // Its warnings would come back with every later guest's errors.
            if self.faults.errors() == earlier.errors() {
                self.faults = earlier;
            }
            self.model.guests.push(guest);
        }
    }
}
