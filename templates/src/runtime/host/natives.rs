//! Calls into plugins, and answers what they ask of the simulator.

use intersite_core::{Handle, Row};
use intersite_plugins::{self as plugins, CallError, Distribution, HostFault, Subject};

use super::{Runtime, Tried};
use crate::builtins::Draw;
use crate::engine;

/// One call of a routine or a function.
struct Guest<'g, 'p> {
    runtime: &'g mut Runtime<'p>,
    uses: &'p [usize],
    row: Row,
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
        let draw =
            Draw::all().find(|draw| (draw.name(), draw.parameters()) == distribution.signature());
        let (host, index) = draw.ok_or(HostFault)?.host();
        let [a, b] = [0, 1].map(|at| args.get(at).map_or(0, |arg| arg.to_bits()));
        let bits = host(self.runtime, index, a, b, 0);
        self.checked(if draw == Some(Draw::CHANCE) { bits as f64 } else { f64::from_bits(bits) })
    }
}

#[cold]
fn explain(error: CallError, runtime: &Runtime) -> String {
    match error {
        CallError::Host { .. } => format!("{error}: {}", runtime.complaint),
        CallError::Plugin { .. } => error.to_string(),
    }
}

hosts! {
    fn routine(runtime, call: usize, row: Row, is_condition: bool) -> Tried<bool> {
        let (routine, event, uses) = &runtime.lowered.calls[call];
        let (routine, template) = (&runtime.model.routines[*routine], runtime.model.events[*event].template);
        let handle = runtime.kernel.entities.of(template).handle(row).0;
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
        let result = plugins::call_function(function, &args, &mut Guest { runtime, uses: &[], row: 0 });
        args.clear();
        runtime.stack = args;
        result.map_err(|error| explain(error, runtime))
    }

    /// The interpreter has noted the failure itself, and then there is none to take.
    fn native_failure(runtime, function: usize) -> Tried {
        runtime.pure.take_error(&runtime.model.natives[function]).map_or(Ok(()), |error| Err(error.to_string()))
    }

    fn vet_label(runtime, set: usize, label: usize) -> Tried {
        let labels = &runtime.model.labels[set];
        let is_known = label < labels.members.len();
        is_known.then_some(()).ok_or_else(|| format!("a plugin gave {label}, which is no label of `{}`", labels.name))
    }

    fn vet_entity(runtime, template: usize, bits: u64) -> Tried {
        let (handle, rows) = (Handle(bits), runtime.kernel.entities.of(template).rows());
        let is_possible = handle.row() < rows && handle.serial() > 0 && bits & Handle::REMOVED == 0;
        let complaint = || format!("a plugin gave a value that is no `{}`", runtime.model.templates[template].name);
        (handle == Handle::NONE || is_possible).then_some(()).ok_or_else(complaint)
    }
}
