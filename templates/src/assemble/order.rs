//! Puts an event's atoms in order: as written, with each `before` and `after` moved just far enough.

use indexmap::{IndexMap, IndexSet};

use super::{Atom, Piece};
use crate::text::{Faults, Name};

const MAX_ATOMS: usize = 1000;

pub fn order(atoms: &mut IndexMap<String, Piece<Atom>>, faults: &mut Faults) {
    if let Some((_, atom)) = atoms.get_index(MAX_ATOMS) {
        faults.error(atom.it.name.span, format!("an event may have at most {MAX_ATOMS} atoms"));
        return;
    }
    let mut rules: Vec<Vec<Rule>> = atoms.iter().map(|_| Vec::new()).collect();
    for (index, Piece { it: atom, .. }) in atoms.values().enumerate() {
        let names =
            atom.after.iter().map(|n| (n, true)).chain(atom.before.iter().map(|n| (n, false)));
        for (name, waits) in names {
            match atoms.get_index_of(&name.text) {
                Some(other) if waits => rules[index].push(Rule { first: other, waits, name }),
                Some(other) => rules[other].push(Rule { first: index, waits, name }),
                None => _ = faults.unknown("atom", name, atoms.keys()),
            }
        }
    }
    let mut sorter = Sorter { rules: &rules, placed: IndexSet::new(), path: IndexSet::new() };
    if let Err((cycle, name)) = sorter.sort(atoms.len()) {
        let names: Vec<_> = cycle.iter().map(|&atom| atoms[atom].it.name.text.as_str()).collect();
        let message = format!("the order of the atoms has a cycle: {}", names.join(" -> "));
        faults.error(name.span, message).help("drop one `before` or `after`");
        return;
    }
    let sorted = sorter.placed.iter().filter_map(|&atom| atoms.get_index(atom));
    *atoms = sorted.map(|(name, atom)| (name.clone(), atom.clone())).collect();
}

/// That one atom comes before another.
struct Rule<'n> {
    first: usize,
    /// Whether the later one asked for this, and so is the one to move.
    waits: bool,
    name: &'n Name,
}

struct Sorter<'r> {
    /// By the later atom.
    rules: &'r [Vec<Rule<'r>>],
    placed: IndexSet<usize>,
    /// The atoms whose predecessors are being placed.
    path: IndexSet<usize>,
}

type Cycle<'r> = (Vec<usize>, &'r Name);

impl<'r> Sorter<'r> {
    fn sort(&mut self, atoms: usize) -> Result<(), Cycle<'r>> {
        let mut left: Vec<usize> = (0..atoms).collect();
        // By atom: how many of its rules are known not to hold it back.
        let mut met = vec![0; atoms];
        while let Some(&first) = left.first() {
            let is_free = |&atom: &usize| {
                let holds_back = |rule: &Rule| rule.waits && !self.placed.contains(&rule.first);
                met[atom] += self.rules[atom][met[atom]..]
                    .iter()
                    .take_while(|rule| !holds_back(rule))
                    .count();
                met[atom] == self.rules[atom].len()
            };
            self.place(left.iter().copied().find(is_free).unwrap_or(first))?;
            left.retain(|atom| !self.placed.contains(atom));
        }
        Ok(())
    }

    fn place(&mut self, atom: usize) -> Result<(), Cycle<'r>> {
        self.path.insert(atom);
        for rule in &self.rules[atom] {
            if let Some(at) = self.path.get_index_of(&rule.first) {
                let cycle = [rule.first].into_iter().chain(self.path[at..].iter().rev().copied());
                return Err((cycle.collect(), rule.name));
            }
            if !self.placed.contains(&rule.first) {
                self.place(rule.first)?;
            }
        }
        self.placed.extend(self.path.pop());
        Ok(())
    }
}
