//! Calls into plugins, and answers what they ask of the simulator.

use std::sync::LazyLock;

use intersite_core::{Handle, Row};
use intersite_plugins::{self as plugins, CallError, Distribution, HostFault, Subject};

use super::{Runtime, Tried};
use crate::builtins::Draw;
use crate::engine;
use crate::text::number;

/// The language's own draw for each of the ABI's distributions, which count from 1.
static DRAWS: LazyLock<Vec<Draw>> = LazyLock::new(|| {
    let same = |it: &Distribution| {
        Draw::all().find(|own| (own.name(), own.parameters()) == it.signature())
    };
    Distribution::ALL
        .iter()
        .map(|it| same(it).expect("the language has every distribution of the ABI"))
        .collect()
});

/// One call of a routine or a function.
pub struct Guest<'g, 'p> {
    pub runtime: &'g mut Runtime<'p>,
    pub uses: &'g [usize],
    pub row: Row,
}

impl Guest<'_, '_> {
    fn checked<T>(&self, result: T) -> Result<T, HostFault> {
        if self.runtime.failed { Err(HostFault) } else { Ok(result) }
    }
}

impl plugins::Host for Guest<'_, '_> {
    fn invoke(&mut self, index: usize, args: &[u64]) -> Result<u64, HostFault> {
        self.runtime.arguments.clear();
        self.runtime.arguments.extend(args);
        let result = engine::run(self.runtime, self.uses[index], self.row);
        self.checked(result)
    }

    fn draw(&mut self, distribution: Distribution, args: &[f64]) -> Result<f64, HostFault> {
        let draw = DRAWS[distribution as usize - 1];
        let (host, index) = draw.host();
        let [a, b] = [0, 1].map(|at| args.get(at).map_or(0, |arg| arg.to_bits()));
        let bits = host(self.runtime, index, a, b, 0);
        self.checked(if draw == Draw::CHANCE { bits as f64 } else { f64::from_bits(bits) })
    }
}

#[cold]
fn explain(error: CallError, runtime: &Runtime) -> String {
    match error {
        CallError::Host { .. } => format!("{error}: {}", runtime.complaint),
        CallError::Plugin { .. } => error.to_string(),
    }
}

/// `giver` is a function, counted from 1, or 0 for a routine, which is named once it returns.
#[cold]
fn misfit(runtime: &Runtime, giver: usize, complaint: String) -> String {
    let Some(function) = giver.checked_sub(1).map(|at| &runtime.model.natives[at]) else {
        return complaint;
    };
    let (plugin, name) = (function.plugin.clone(), function.name.clone());
    CallError::Plugin { plugin, name, message: complaint }.to_string()
}

/// The ABI counts labels from 1.
pub fn label_from(model: &crate::tree::Checked, set: usize, label: usize) -> Result<usize, String> {
    let (name, count) = (&model.labels[set].name, model.labels[set].members.len());
    let complaint = || format!("it gave {label}, but the labels of `{name}` run from 1 to {count}");
    label.checked_sub(1).filter(|&it| it < count).ok_or_else(complaint)
}

hosts! {
    fn routine(runtime, call: usize, row: Row, is_condition: bool) -> Tried<bool> {
        let (routine, event, uses) = &runtime.lowered.calls[call];
        let (routine, template) = (&runtime.model.routines[*routine], runtime.model.events[*event].template);
        let handle = runtime.kernel.entities.of(template).handle(row).0 & !Handle::REMOVED;
        let (subject, mut session) = (Subject { template: template as u32, row, handle }, std::mem::take(&mut runtime.session));
        let guest = &mut Guest { runtime, uses, row };
        let result = match is_condition {
            true => session.call_condition(routine, subject, guest),
            false => session.call_atom(routine, subject, guest).map(|()| false),
        };
        runtime.session = session;
        result.map_err(|error| explain(error, runtime))
    }

    fn argument(runtime, index: usize) -> u64 {
        runtime.arguments[index]
    }

    fn draw_natively(runtime, function: usize) -> Tried<u64> {
        let (function, mut args) = (&runtime.model.natives[function], std::mem::take(&mut runtime.stack));
        let result = match function.is_hosted() {
            true => runtime.ask(&function.name, &args),
            false => plugins::call_function(function, &args, &mut Guest { runtime, uses: &[], row: 0 })
                .map_err(|error| explain(error, runtime)),
        };
        args.clear();
        runtime.stack = args;
        result
    }

    /// The interpreter has noted the failure itself, and then there is none to take.
    fn native_failure(runtime, function: usize) -> Tried {
        runtime.pure.take_error(&runtime.model.natives[function]).map_or(Ok(()), |error| Err(error.to_string()))
    }

    fn vet_label(runtime, set: usize, label: usize, giver: usize) -> Tried<usize> {
        label_from(runtime.model, set, label).map_err(|complaint| misfit(runtime, giver, complaint))
    }

    fn vet_entity(runtime, template: usize, bits: u64, giver: usize) -> Tried<u64> {
        let complaint = || format!("it gave a value that is no `{}`", runtime.model.templates[template].name);
        runtime.kernel.entities.of(template).has_known(Handle(bits)).then_some(bits).ok_or_else(|| misfit(runtime, giver, complaint()))
    }

    fn unlike_twin(runtime, field: usize, value: f64) -> Tried {
        Err(format!(
            "`{}` would be {}, but a rate relies on the scripted atoms, which never make it negative; \
             if a native atom is meant to differ from the script that it replaces, delete that script",
            runtime.model.fields[field].name,
            number(value),
        ))
    }
}
