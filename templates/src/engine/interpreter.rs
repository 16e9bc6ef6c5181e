//! Runs lowered functions one instruction at a time, with every access checked.

use intersite_core::{PARENT_HALF, Row};

use crate::ir::{ARGUMENT, Function, Inst, Place, Reg, Source, View};
use crate::runtime::Runtime;

/// Where each of a function's labels stands.
pub struct Prepared(Vec<usize>);

impl Prepared {
    pub fn new(function: &Function) -> Self {
        let mut targets = vec![0; function.labels as usize];
        for (at, inst) in function.code.iter().enumerate() {
            if let Inst::Label { label, .. } = inst {
                targets[label.0 as usize] = at + 1;
            }
        }
        Self(targets)
    }
}

/// Registers that are not in use. A plugin can call back, so several sets may be.
#[derive(Default)]
pub struct Frames(Vec<Vec<u64>>);

struct Registers(Vec<u64>);

impl std::ops::Index<Reg> for Registers {
    type Output = u64;

    fn index(&self, register: Reg) -> &u64 {
        &self.0[register.0 as usize]
    }
}

fn rows<'r>(runtime: &'r Runtime, source: Source, parent: u64) -> &'r [Row] {
    match source {
        Source::Members(template) => runtime.kernel.entities.of(template).members(),
        Source::Children(template) => runtime.kernel.entities.of(template).children(parent as Row),
        Source::Found(search) => &runtime.searches.rows[search],
        Source::Pairs(_) | Source::Watched => &[],
    }
}

#[inline(never)]
pub(super) fn run(runtime: &mut Runtime, part: usize, row: Row) -> u64 {
    let (function, Prepared(targets)) =
        (&runtime.lowered.parts[part].function, &runtime.program.prepared[part]);
    let mut r = Registers(runtime.frames.0.pop().unwrap_or_default());
    r.0.clear();
    r.0.resize(function.registers.len(), 0);
    r.0[ARGUMENT.0 as usize] = row.into();
    let mut next = 0;
    loop {
        let (inst, entities) = (&function.code[next], &mut runtime.kernel.entities);
        next += 1;
        let mut jump = |label: crate::ir::Label| next = targets[label.0 as usize];
        let (result, value) = match *inst {
            Inst::Constant(result, bits) => (result, bits),
            Inst::Copy(result, a) => (result, r[a]),
            Inst::Unary(result, op, a) => (result, op.apply(r[a])),
            Inst::Binary(result, op, a, b) => (result, op.apply(r[a], r[b])),
            Inst::Select(result, condition, a, b) => {
                (result, if r[condition] != 0 { r[a] } else { r[b] })
            }
            Inst::Maths(result, maths, a, b) => {
                (result, maths.apply(f64::from_bits(r[a]), f64::from_bits(r[b])).to_bits())
            }
            Inst::Load(result, Place { template, row, word }) => {
                (result, entities.of(template).records().get(r[row] as Row, word))
            }
            Inst::Cell(result, frame, offset) => {
                (result, runtime.model.frames[frame].cell(f64::from_bits(r[offset])).to_bits())
            }
            Inst::LoadParent(result, template, row) => {
                (result, entities.of(template).records().half(r[row] as Row, PARENT_HALF).into())
            }
            Inst::Host { result, host, args: [a, b, c, d], failure } => {
                let value = host(runtime, r[a], r[b], r[c], r[d]);
                failure.filter(|_| runtime.failed).map(jump);
                (result, value)
            }
            Inst::Native { result, function, ref args, failure } => {
                let args: Vec<_> = args.iter().map(|&arg| r[arg]).collect();
                let value = runtime
                    .pure
                    .call(&runtime.model.natives[function], &args)
                    .unwrap_or_else(|error| {
                        jump(failure);
                        runtime.fail(error.to_string())
                    });
                (result, value)
            }
            Inst::Open { length, view, parent } => {
                r.0[view.token.0 as usize] = r[parent];
                (length, rows(runtime, view.source, r[parent]).len() as u64)
            }
            Inst::Item(result, View { source: Source::Pairs(pair), .. }, index) => {
                (result, runtime.kernel.entities.pairs[pair].sums()[r[index] as usize].to_bits())
            }
            Inst::Item(result, view, index) => {
                (result, rows(runtime, view.source, r[view.token])[r[index] as usize].into())
            }
            Inst::Return(result) => {
                let value = r[result];
                runtime.frames.0.push(r.0);
                return value;
            }
            Inst::Store(Place { template, row, word }, value) => {
                entities.records_mut(template).set(r[row] as Row, word, r[value]);
                continue;
            }
            Inst::Put(_, index, value) => {
                runtime.kernel.watched[r[index] as usize] = f64::from_bits(r[value]);
                continue;
            }
            Inst::JumpIf(condition, _) if r[condition] == 0 => continue,
            Inst::Jump(label) | Inst::JumpIf(_, label) => {
                jump(label);
                continue;
            }
            Inst::Label { .. } => continue,
        };
        r.0[result.0 as usize] = value;
    }
}
