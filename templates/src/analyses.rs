//! The `analyses` of a model.

use crate::assemble::Assembly;
use crate::text::Faults;

pub fn check(assembly: &Assembly, faults: &mut Faults) {
    for entry in assembly.document.section("analyses") {
        faults.warn(entry.name.span, format!("this version skips the analysis `{}`", entry.name));
    }
}
