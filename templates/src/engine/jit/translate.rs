//! One lowered function as Cranelift instructions.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{
    self as clif, AbiParam, Block, InstBuilder, MemFlagsData, Signature, StackSlotData,
    StackSlotKind, Type, Value,
};
use cranelift_codegen::isa::{CallConv, TargetFrontendConfig};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use intersite_core::{Handle, PARENT_HALF, Population, Records, Row};
use intersite_plugins::PureContext;

use crate::ir::{ARGUMENT, Binary, Class, Function, Inst, Label, Reg, Source, Unary, View};
use crate::lower::Lowered;
use crate::runtime::Runtime;
use crate::tree::{Checked, ROOT};

const TRUSTED: MemFlagsData = MemFlagsData::trusted();

extern "C" fn open_rows(runtime: &mut Runtime, template: usize, parent: u64) -> *const Row {
    let population = runtime.kernel.entities.of(template);
    let rows =
        Row::try_from(parent).map_or(population.members(), |parent| population.children(parent));
    runtime.length = rows.len() as u64;
    rows.as_ptr()
}

extern "C" fn open_found(runtime: &mut Runtime, search: usize, _: u64) -> *const Row {
    runtime.length = runtime.searches.rows[search].len() as u64;
    runtime.searches.rows[search].as_ptr()
}

extern "C" fn open_pairs(runtime: &mut Runtime, pair: usize, _: u64) -> *const f64 {
    runtime.kernel.entities.pairs[pair].sums().as_ptr()
}

extern "C" fn open_watched(runtime: &mut Runtime, _: usize, _: u64) -> *mut f64 {
    runtime.kernel.watched.as_mut_ptr()
}

fn signature(convention: CallConv, parameters: &[Type], result: Type) -> Signature {
    let params = parameters.iter().copied().map(AbiParam::new).collect();
    Signature { params, returns: vec![AbiParam::new(result)], call_conv: convention }
}

struct Translator<'t> {
    builder: FunctionBuilder<'t>,
    model: &'t Checked,
    lowered: &'t Lowered,
    convention: CallConv,
    variables: Vec<(Variable, Type)>,
    blocks: Vec<Block>,
    runtime: Value,
    populations: Value,
    /// The root's record, which never moves.
    root: Value,
    /// Whether the last instruction ended its block.
    is_closed: bool,
}

pub(super) fn translate(
    function: &Function,
    model: &Checked,
    lowered: &Lowered,
    target: TargetFrontendConfig,
    output: &mut clif::Function,
    scratch: &mut FunctionBuilderContext,
) {
    let convention = target.default_call_conv;
    output.signature = signature(convention, &[I64; 3], I64);
    let mut builder = FunctionBuilder::new(output, scratch);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    builder.seal_block(entry);
    let [runtime, populations, row] = [0, 1, 2].map(|at| builder.block_params(entry)[at]);
    let types =
        function.registers.iter().map(|class| if *class == Class::Float { F64 } else { I64 });
    let mut translator = Translator {
        variables: types.map(|ty| (builder.declare_var(ty), ty)).collect(),
        blocks: (0..function.labels).map(|_| builder.create_block()).collect(),
        root: builder.ins().load(I64, TRUSTED, populations, Population::BASE_OFFSET as i32),
        builder,
        model,
        lowered,
        convention,
        runtime,
        populations,
        is_closed: false,
    };
    translator.set(ARGUMENT, row);
    function.code.iter().for_each(|inst| translator.instruction(inst));
    translator.builder.seal_all_blocks();
    translator.builder.finalize(target);
}

impl Translator<'_> {
    fn cast(&mut self, value: Value, ty: Type) -> Value {
        match self.builder.func.dfg.value_type(value) {
            same if same == ty => value,
            I8 => self.builder.ins().uextend(I64, value),
            _ => self.builder.ins().bitcast(ty, MemFlagsData::new(), value),
        }
    }

    fn own(&mut self, register: Reg) -> Value {
        match register {
            crate::ir::ZERO => self.integer(0),
            _ => self.builder.use_var(self.variables[register.0 as usize].0),
        }
    }

    fn get(&mut self, register: Reg, ty: Type) -> Value {
        let value = self.own(register);
        self.cast(value, ty)
    }

    fn set(&mut self, register: Reg, value: Value) {
        let (variable, ty) = self.variables[register.0 as usize];
        let value = self.cast(value, ty);
        self.builder.def_var(variable, value);
    }

    fn integer(&mut self, bits: u64) -> Value {
        self.builder.ins().iconst(I64, bits as i64)
    }

    /// The address of an array's item.
    fn offset(&mut self, base: Value, index: Reg, bytes: usize) -> Value {
        let (index, size) = (self.get(index, I64), self.integer(bytes as u64));
        let offset = self.builder.ins().imul(index, size);
        self.builder.ins().iadd(base, offset)
    }

    fn record(&mut self, template: usize, row: Reg) -> Value {
        if template == ROOT {
            return self.root;
        }
        let at = template * size_of::<Population>() + Population::BASE_OFFSET;
        let base = self.builder.ins().load(I64, TRUSTED, self.populations, at as i32);
        self.offset(
            base,
            row,
            8 * Records::stride_for(self.lowered.storage.layout.templates[template].words),
        )
    }

    fn call(&mut self, address: usize, args: &[Value], result: Type) -> Value {
        let types: Vec<_> = args.iter().map(|&arg| self.builder.func.dfg.value_type(arg)).collect();
        let signature = self.builder.import_signature(signature(self.convention, &types, result));
        let address = self.integer(address as u64);
        let call = self.builder.ins().call_indirect(signature, address, args);
        self.builder.inst_results(call)[0]
    }

    fn jump_if(&mut self, condition: Value, label: Label) {
        let next = self.builder.create_block();
        if self.builder.current_block().is_some_and(|block| self.builder.func.layout.is_cold(block))
        {
            self.builder.set_cold_block(next);
        }
        self.builder.ins().brif(condition, self.blocks[label.0 as usize], &[], next, &[]);
        self.builder.seal_block(next);
        self.builder.switch_to_block(next);
    }

    fn instruction(&mut self, inst: &Inst) {
        let was_closed =
            std::mem::replace(&mut self.is_closed, matches!(inst, Inst::Jump(_) | Inst::Return(_)));
        let (result, value) = match *inst {
            Inst::Label { label, is_cold } => {
                let block = self.blocks[label.0 as usize];
                if !was_closed {
                    self.builder.ins().jump(block, &[]);
                }
                if is_cold {
                    self.builder.set_cold_block(block);
                }
                return self.builder.switch_to_block(block);
            }
            Inst::Jump(label) => {
                self.builder.ins().jump(self.blocks[label.0 as usize], &[]);
                return;
            }
            Inst::JumpIf(condition, label) => {
                let condition = self.get(condition, I64);
                return self.jump_if(condition, label);
            }
            Inst::Return(result) => {
                let result = self.get(result, I64);
                self.builder.ins().return_(&[result]);
                return;
            }
            Inst::Store(place, value) => {
                let (record, value) = (self.record(place.template, place.row), self.own(value));
                self.builder.ins().store(TRUSTED, value, record, 8 * place.word as i32);
                return;
            }
            Inst::Put(view, index, value) => {
                let (item, value) = (self.item(view, index), self.own(value));
                self.builder.ins().store(TRUSTED, value, item, 0);
                return;
            }
            Inst::Host { result, host, args, failure } => {
                let args = [&[self.runtime][..], &args.map(|arg| self.get(arg, I64))].concat();
                let value = self.call(host as usize, &args, I64);
                self.set(result, value);
                if let Some(failure) = failure {
                    let failed = self.builder.ins().load(
                        I8,
                        TRUSTED,
                        self.runtime,
                        offset_of!(Runtime, failed) as i32,
                    );
                    self.jump_if(failed, failure);
                }
                return;
            }
            Inst::Native { result, function, ref args, failure } => {
                (result, self.native(function, args, failure))
            }
            Inst::Constant(result, bits) if self.variables[result.0 as usize].1 == F64 => {
                (result, self.builder.ins().f64const(f64::from_bits(bits)))
            }
            Inst::Constant(result, bits) => (result, self.integer(bits)),
            Inst::Copy(result, a) => (result, self.own(a)),
            Inst::Unary(result, op, a) => (result, self.unary(op, a)),
            Inst::Binary(result, op, a, b) => (result, self.binary(op, a, b)),
            Inst::Select(result, condition, a, b) => {
                // A select of floats would become a branch.
                let [condition, a, b] = [condition, a, b].map(|arg| self.get(arg, I64));
                (result, self.builder.ins().select_spectre_guard(condition, a, b))
            }
            Inst::Maths(result, maths, a, b) => {
                let args = [a, b].map(|arg| self.get(arg, F64));
                (result, self.call(maths.body() as usize, &args, F64))
            }
            Inst::Load(result, place) => {
                let (record, ty) =
                    (self.record(place.template, place.row), self.variables[result.0 as usize].1);
                (result, self.builder.ins().load(ty, TRUSTED, record, 8 * place.word as i32))
            }
            Inst::Cell(result, frame, offset) => (result, self.cell(frame, offset)),
            Inst::LoadParent(result, template, row) => {
                let record = self.record(template, row);
                (result, self.builder.ins().uload32(TRUSTED, record, 4 * PARENT_HALF as i32))
            }
            Inst::Open { length, view, parent } => (length, self.open(view, parent)),
            Inst::Item(result, view, index) => {
                let item = self.item(view, index);
                match view.source {
                    Source::Pairs(_) | Source::Watched => {
                        (result, self.builder.ins().load(F64, TRUSTED, item, 0))
                    }
                    _ => (result, self.builder.ins().uload32(TRUSTED, item, 0)),
                }
            }
        };
        self.set(result, value);
    }

    fn open(&mut self, view: View, parent: Reg) -> Value {
        let (function, index) = match view.source {
            Source::Members(template) | Source::Children(template) => {
                (open_rows as *const (), template)
            }
            Source::Found(search) => (open_found as *const (), search),
            Source::Pairs(pair) => (open_pairs as *const (), pair),
            Source::Watched => (open_watched as *const (), 0),
        };
        let parent = if let Source::Children(_) = view.source {
            self.get(parent, I64)
        } else {
            self.integer(u64::MAX)
        };
        let args = [self.runtime, self.integer(index as u64), parent];
        let address = self.call(function as usize, &args, I64);
        self.set(view.token, address);
        self.builder.ins().load(I64, TRUSTED, self.runtime, offset_of!(Runtime, length) as i32)
    }

    /// The cells belong to the program, which outlives its code and never changes them.
    fn cell(&mut self, frame: usize, offset: Reg) -> Value {
        let (cells, offset) = (&self.model.frames[frame].cells, self.get(offset, F64));
        let (base, last) =
            (self.integer(cells.as_ptr() as u64), self.integer(cells.len() as u64 - 1));
        let (offset, size) = (self.builder.ins().fcvt_to_sint_sat(I64, offset), self.integer(8));
        let offset = self.builder.ins().umin(offset, last);
        let bytes = self.builder.ins().imul(offset, size);
        let address = self.builder.ins().iadd(base, bytes);
        self.builder.ins().load(F64, TRUSTED, address, 0)
    }

    fn item(&mut self, view: View, index: Reg) -> Value {
        let is_row = !matches!(view.source, Source::Pairs(_) | Source::Watched);
        let base = self.own(view.token);
        self.offset(base, index, if is_row { size_of::<Row>() } else { size_of::<f64>() })
    }

    fn native(&mut self, function: usize, args: &[Reg], failure: Label) -> Value {
        let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, 8 * args.len().max(1) as u32, 3);
        let slot = self.builder.create_sized_stack_slot(slot);
        let array = self.builder.ins().stack_addr(I64, slot, 0);
        for (at, &arg) in (0..).zip(args) {
            let value = self.own(arg);
            self.builder.ins().store(TRUSTED, value, array, 8 * at);
        }
        let offset = self.integer(offset_of!(Runtime, pure) as u64);
        let context = self.builder.ins().iadd(self.runtime, offset);
        let address = self.model.natives[function]
            .pure_address()
            .expect("only pure functions are lowered so");
        let value = self.call(address, &[context, array], I64);
        let failed =
            self.builder.ins().load(I64, TRUSTED, context, PureContext::FAILED_OFFSET as i32);
        self.jump_if(failed, failure);
        value
    }

    fn unary(&mut self, op: Unary, a: Reg) -> Value {
        let a = self.get(a, if op.gives_number() && op != Unary::ToNumber { F64 } else { I64 });
        let with = self.integer(match op {
            Unary::Row => Handle::MAX_ROWS - 1,
            Unary::Serial => Handle::ROW_BITS.into(),
            Unary::Unmark => !Handle::REMOVED,
            Unary::Next => 1,
            _ => 0,
        });
        let ins = self.builder.ins();
        match op {
            Unary::Negate => ins.fneg(a),
            Unary::Abs => ins.fabs(a),
            Unary::Sqrt => ins.sqrt(a),
            Unary::Floor => ins.floor(a),
            Unary::Ceil => ins.ceil(a),
            Unary::Trunc => ins.trunc(a),
            Unary::Round => ins.nearest(a),
            Unary::Not => ins.icmp(IntCC::Equal, a, with),
            Unary::ToNumber => ins.fcvt_from_sint(F64, a),
            Unary::Row | Unary::Unmark => ins.band(a, with),
            Unary::Serial => ins.ushr(a, with),
            Unary::IsAlive => ins.icmp(IntCC::SignedGreaterThanOrEqual, a, with),
            Unary::Next => ins.iadd(a, with),
        }
    }

    fn binary(&mut self, op: Binary, a: Reg, b: Reg) -> Value {
        let [a, b] = [a, b].map(|arg| self.get(arg, if op == Binary::Same { I64 } else { F64 }));
        let ins = self.builder.ins();
        match op {
            Binary::Add => ins.fadd(a, b),
            Binary::Subtract => ins.fsub(a, b),
            Binary::Multiply => ins.fmul(a, b),
            Binary::Divide => ins.fdiv(a, b),
            Binary::Min => ins.fmin(a, b),
            Binary::Max => ins.fmax(a, b),
            Binary::Equal => ins.fcmp(FloatCC::Equal, a, b),
            Binary::Less => ins.fcmp(FloatCC::LessThan, a, b),
            Binary::AtMost => ins.fcmp(FloatCC::LessThanOrEqual, a, b),
            Binary::Greater => ins.fcmp(FloatCC::GreaterThan, a, b),
            Binary::AtLeast => ins.fcmp(FloatCC::GreaterThanOrEqual, a, b),
            Binary::Same => ins.icmp(IntCC::Equal, a, b),
        }
    }
}
