//! Answers what a native atomic asks during one of its calls, and converts what crosses the border.

use intersite_core::Row;
use intersite_core::devs::Halt;
use intersite_plugins::{self as plugins, Distribution, HostFault, Phase};

use crate::lower::{Cargo, NativeParts};
use crate::runtime::Runtime;
use crate::runtime::host::{self, Guest};
use crate::tree::{Checked, Type};

/// One call of an atomic.
pub(super) struct Actor<'a, 'p> {
    pub runtime: &'a mut Runtime<'p>,
    pub native: &'p NativeParts,
    pub row: Row,
    pub phase: Phase,
}

/// The ABI counts labels from 1.
fn outward(ty: &Type, word: u64) -> u64 {
    word + u64::from(matches!(ty, Type::Label(_)))
}

pub(super) fn inward(model: &Checked, ty: &Type, word: u64) -> Result<u64, String> {
    match *ty {
        Type::Boolean => Ok(u64::from(word != 0)),
        Type::Label(set) => host::label_from(model, set, word as usize).map(|it| it as u64),
        _ => Ok(word),
    }
}

impl Actor<'_, '_> {
    #[cold]
    fn fail(&mut self, complaint: String) -> HostFault {
        self.runtime.fail(complaint);
        HostFault
    }

    #[cold]
    fn halt(&mut self, halt: Halt) -> HostFault {
        let complaint = self.runtime.devs().explain(halt);
        self.fail(complaint)
    }

    #[inline(never)]
    fn message(&mut self, cargo: &Cargo, values: &[u64]) -> Result<u64, String> {
        let (model, messages) = (self.runtime.model, &mut self.runtime.messages);
        let fields = match cargo {
            Cargo::Plain(ty) => return inward(model, ty, values[0]),
            Cargo::Record(fields) => fields,
        };
        let message = messages.begin(fields.len(), [0; 3])?;
        let first = message as usize + 1;
        messages.words.resize(first + fields.len(), 0);
        for ((place, ty), &value) in fields.iter().zip(values) {
            messages.words[first + place] = inward(model, ty, value)?;
        }
        Ok(message)
    }
}

impl plugins::Host for Actor<'_, '_> {
    fn invoke(&mut self, index: usize, args: &[u64]) -> Result<u64, HostFault> {
        let (part, changes) = self.native.uses[index];
        if changes && matches!(self.phase, Phase::Output | Phase::Start) {
            let code = &self.native.offer.uses[index].code;
            return Err(
                self.fail(format!("only a transition can change the model, as `{code}` does"))
            );
        }
        Guest { runtime: self.runtime, uses: &[part], row: self.row }.invoke(0, args)
    }

    fn draw(&mut self, distribution: Distribution, args: &[f64]) -> Result<f64, HostFault> {
        Guest { runtime: self.runtime, uses: &[], row: self.row }.draw(distribution, args)
    }
}

impl plugins::Component for Actor<'_, '_> {
    #[inline(always)]
    fn send(&mut self, output: usize, values: &[u64]) -> Result<(), HostFault> {
        let port = self.native.inputs + output;
        let value = match &self.native.cargoes[port] {
            Cargo::Plain(Type::Number) => values[0],
            cargo => self.message(cargo, values).map_err(|complaint| self.fail(complaint))?,
        };
        self.runtime.devs().network.send(port as u32, value).map_err(|halt| self.halt(halt))
    }

    fn receive(&mut self, input: usize) -> &[u64] {
        let Runtime { devs: Some(state), natives, messages, .. } = &mut *self.runtime else {
            return &[];
        };
        let bag = &mut natives.bags[input];
        if bag.is_empty() && matches!(self.phase, Phase::External | Phase::Confluent) {
            let arrived = state.network.backwards(input as u32);
            match &self.native.cargoes[input] {
                Cargo::Plain(ty) => bag.extend(arrived.map(|value| outward(ty, value))),
                Cargo::Record(fields) => arrived.for_each(|message| {
                    let backwards = fields.iter().rev();
                    bag.extend(backwards.map(|(at, ty)| outward(ty, messages.field(message, *at))));
                }),
            }
            bag.reverse();
            natives.has_lent = true;
        }
        bag
    }
}
