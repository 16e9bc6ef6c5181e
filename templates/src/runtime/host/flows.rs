//! Arithmetic on series, and the steps of integrators and of the conditions that read them.

use intersite_core::Row;
use intersite_core::qss::{Pace, Polynomial, Series, Turns};

use super::{Runtime, Tried};
use crate::builtins::Solver;
use crate::runtime::flows::Reading;
use crate::text::number;

hosts! {
    /// The stack ends with its arguments.
    fn solve(runtime, solver: usize) -> f64 {
        let first = runtime.stack.len() - Solver(solver).parameters().len();
        let result = Solver(solver).apply(&runtime.stack[first..]);
        runtime.stack.truncate(first);
        result
    }

    fn constant_series(runtime, slot: usize, value: f64) {
        runtime.evaluation.slots[slot] = Series::constant(value);
    }

    fn copy_series(runtime, slot: usize, source: usize) {
        runtime.evaluation.slots[slot] = runtime.evaluation.slots[source];
    }

    fn series_value(runtime, slot: usize) -> f64 {
        runtime.evaluation.slots[slot].value()
    }

    fn time_series(runtime, slot: usize) {
        let slope = if let Reading::Probe { .. } = runtime.evaluation.reading { 0.0 } else { 1.0 };
        runtime.evaluation.slots[slot] = Series::exact(Polynomial::new(&[runtime.kernel.now(), slope]));
    }

    fn flow_series(runtime, slot: usize, flow: usize, row: Row) {
        let (integrator, now) = (runtime.integrator(flow, row), runtime.kernel.now());
        runtime.evaluation.slots[slot] = match runtime.evaluation.reading {
            Reading::Quantised => integrator.quantised(now),
            Reading::Course => integrator.course(now),
            probe => {
                let slope = f64::from(probe == Reading::Probe { flow, row });
                Series::exact(Polynomial::new(&[integrator.quantised(now).value(), slope]))
            }
        };
    }

    fn apply_rule(runtime, slot: usize, rule: usize, a: usize, b: usize) {
        let (rule, now, it) = (&runtime.lowered.rules[rule], runtime.kernel.now(), &mut runtime.evaluation);
        it.slots[slot] = rule.apply(it.slots[a], it.slots[b], now, &mut it.switch);
    }

    fn flow_value(runtime, flow: usize, row: Row) -> f64 {
        runtime.integrator(flow, row).value(runtime.kernel.now())
    }

    fn set_flow(runtime, flow: usize, row: Row, value: f64) {
        runtime.set_flow(flow, row, value);
    }

    fn begin_derivative(runtime, flow: usize, row: Row, pass: usize) {
        let is_probe = runtime.model.flows[flow].method.is_stiff && pass == 0;
        runtime.evaluation.begin(if is_probe { Reading::Probe { flow, row } } else { Reading::Quantised });
    }

    fn feed_flow(runtime, index: usize, row: Row, slot: usize) -> Tried {
        let (flow, now) = (&runtime.model.flows[index], runtime.kernel.now());
        let (mut integrator, derivative) = (runtime.integrator(index, row), runtime.evaluation.slots[slot]);
        let value = integrator.value(now);
        if !value.is_finite() || !derivative.value().is_finite() {
            let (value, derivative) = (number(value), number(derivative.value()));
            return Err(format!("an attribute and its derivative must be finite, but they are {value} and {derivative}"));
        }
        if let Reading::Probe { .. } = runtime.evaluation.reading {
            integrator.feedback = derivative.terms.0[1];
        } else {
            let delay = integrator.feed(now, &derivative.terms, &flow.method);
            let delay = delay.min(derivative.trust).min(integrator.approach(runtime.evaluation.switch, &flow.method));
            runtime.kernel.schedule(flow.step, row, Pace::after(now, delay));
        }
        runtime.set_integrator(index, row, &integrator);
        Ok(())
    }

    fn step_flow(runtime, flow: usize, row: Row) -> Tried {
        let (mut integrator, now) = (runtime.integrator(flow, row), runtime.kernel.now());
        integrator.step(now, &runtime.model.flows[flow].method);
        runtime.set_integrator(flow, row, &integrator);
        if advances(runtime, runtime.lowered.storage.flows[flow].pace, row) {
            return Ok(());
        }
        Err(format!(
            "time has stalled with the attribute at {}: its steps are too short to get anywhere. It may be \
            growing without bound, or be stiff; if its derivative switches back and forth, give it a `quantum`",
            number(integrator.value(now))
        ))
    }

    fn begin_condition(runtime) {
        runtime.evaluation.begin(Reading::Course);
    }

    fn note_look(runtime, crossing: usize, row: Row) -> Tried {
        let words = runtime.lowered.storage.crossings[crossing];
        runtime.set_numbers(words.looked, row, &[runtime.kernel.now()]);
        match advances(runtime, words.pace, row) {
            true => Ok(()),
            false => Err("time has stalled: this condition is for ever on the point of changing".into()),
        }
    }

    fn look_again(runtime, crossing: usize, row: Row, held: bool, holds: bool) -> Tried {
        let (words, now) = (runtime.lowered.storage.crossings[crossing], runtime.kernel.now());
        let time = Pace::after(now, runtime.evaluation.switch);
        runtime.kernel.schedule(runtime.model.crossings[crossing].look, row, time);
        if holds && !held && runtime.numbers(words.looked, row) == [now] {
            let mut turns = Turns(runtime.numbers(words.turns, row));
            if turns.pile_up(now) {
                return Err("the crossings come ever faster, and endlessly many would come before time could go on; \
                    end them, or leave a gap between the levels that switch on and off".into());
            }
            runtime.set_numbers(words.turns, row, &turns.0);
        }
        Ok(())
    }
}

fn advances(runtime: &mut Runtime, place: (usize, intersite_core::Word), row: Row) -> bool {
    let mut pace = Pace(runtime.numbers(place, row));
    let advances = pace.advances(runtime.kernel.now());
    runtime.set_numbers(place, row, &pace.0);
    advances
}
