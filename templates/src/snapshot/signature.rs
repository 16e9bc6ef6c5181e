//! Hashes of code that go by names, so that they are equal in two models where the code is.

use std::fmt::Debug;

use indexmap::IndexSet;
use sha2::{Digest, Sha256};

use super::{creation_order, devs, key, methods, values};
use crate::model::Loaded;
use crate::tree::{Atomic, Devs, DevsOp, Domain, Expr, Frame, Ids, Local, Op, ROOT, Type};

#[derive(Default)]
pub struct Signatures {
    /// By field: of its first value, and of the definitions that this reads.
    pub fields: Vec<u64>,
    /// By event: of its `every`.
    pub periods: Vec<u64>,
    /// By template: of the ids that its table gives.
    pub ids: Vec<u64>,
    pub methods: u64,
    /// Of the DEVS structure.
    pub wiring: u64,
    /// By atomic: of its code, its neighbourhood and the transfer functions, if it is to be told of an edit.
    pub atomics: Vec<u64>,
}

impl Loaded {
    pub(super) fn signatures(&self) -> &Signatures {
        // Code may nest more deeply than the caller's stack allows.
        let sign =
            || crate::model::on_large_stack(|| Ok(sign(self))).unwrap_or_else(|_| sign(self));
        self.definitions.signatures.get_or_init(sign)
    }
}

fn sign(loaded: &Loaded) -> Signatures {
    let (model, definitions) = (&loaded.plan.model, &loaded.definitions);
    let mut fields = vec![0; model.fields.len()];
    let frames = &Vec::from_iter(model.frames.iter().map(contents));
    let of = |fields: &[u64], work: &dyn Fn(&mut Signer)| {
        let mut signer =
            Signer { loaded, fields, frames, hash: Sha256::new(), locals: IndexSet::new() };
        work(&mut signer);
        signer.hash.finalize().iter().take(8).fold(0, |word, &byte| word << 8 | u64::from(byte))
    };
    for &field in creation_order(model).iter().flat_map(|&it| &model.templates[it].fields) {
        if let Some(definition) = definitions.fields.get(field) {
            fields[field] = of(&fields, &|signer| signer.code(&definition.code));
        }
    }
    let periods = definitions.periods.iter();
    let templates = model.templates.iter();
    let transfers = of(&fields, &|signer| model.devs.iter().for_each(|it| signer.transfers(it)));
    let of_atomic = |it: &Atomic| {
        let all = || it.transitions.iter().chain([&it.output, &it.advance]).chain(&it.edited);
        let mut spaces = model.devs.iter().flat_map(|devs| devs.spaces.iter().flatten());
        let lattice = spaces.find(|space| space.template == it.template).map(|it| &it.lattice);
        let sign = |signer: &mut Signer| {
            all().for_each(|code| signer.code(code));
            signer.plain((transfers, lattice.map(|it| (&it.wraps, &it.offsets))));
        };
        it.edited.as_ref().map_or(0, |_| of(&fields, &sign))
    };
    Signatures {
        periods: periods
            .map(|it| of(&fields, &|to| it.iter().for_each(|it| to.code(it))))
            .collect(),
        ids: templates.map(|template| of(&fields, &|signer| signer.ids(&template.ids))).collect(),
        methods: of(&fields, &|signer| methods::sign(loaded, signer)),
        wiring: devs::wiring(model),
        atomics: model.devs.iter().flat_map(|devs| devs.atomics()).map(of_atomic).collect(),
        fields,
    }
}

/// A raster can be large, so this is quicker than the hash of code.
fn contents(frame: &Frame) -> u64 {
    let shape = format!("{:?}", (frame.rows, frame.extent));
    let words = shape.bytes().map(u64::from).chain(frame.cells.iter().map(|cell| cell.to_bits()));
    words.fold(0, mix)
}

pub(super) fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word ^ 1) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

pub(super) struct Signer<'s> {
    loaded: &'s Loaded,
    fields: &'s [u64],
    frames: &'s [u64],
    hash: Sha256,
    /// In the order in which they are met, as their numbers depend on the rest of the model.
    locals: IndexSet<Local>,
}

impl Signer<'_> {
    pub fn word(&mut self, word: u64) {
        self.hash.update(word.to_le_bytes());
    }

    pub fn text(&mut self, text: &str) {
        self.word(text.len() as u64);
        self.hash.update(text);
    }

    pub fn plain(&mut self, value: impl Debug) {
        self.text(&format!("{value:?}"));
    }

    pub fn local(&mut self, local: Local) {
        let (place, _) = self.locals.insert_full(local);
        self.word(place as u64);
    }

    fn ids(&mut self, ids: &Ids) {
        match ids {
            Ids::Serial => {}
            Ids::Integers { ids, .. } => ids.iter().for_each(|&id| self.word(id as u64)),
            Ids::Texts(ids) => ids.iter().for_each(|&id| self.value(&Type::Text, id)),
        }
    }

    fn value(&mut self, ty: &Type, bits: u64) {
        let model = &self.loaded.plan.model;
        match ty {
            Type::Text if let Some(text) = model.texts.get_index(bits as usize) => self.text(text),
            Type::List(item) => {
                self.word(model.list(bits).len() as u64);
                model.list(bits).iter().for_each(|&bits| self.value(item, bits));
            }
            // A label's position counts as well as its name: `index` reads it.
            Type::Label(set) => {
                self.plain((bits, model.labels[*set].members.get_index(bits as usize)))
            }
            Type::Grid(frame) => self.text(&model.frames[*frame].layers[bits as usize].name),
            _ => self.word(bits),
        }
    }

    fn domain(&mut self, domain: Domain, local: Local) {
        if let Domain::Template(template) = domain {
            self.text(key(&self.loaded.plan.model, template));
        }
        self.local(local);
    }

    fn transfers(&mut self, devs: &Devs) {
        devs.functions.iter().for_each(|(_, code)| self.code(code));
        devs.transfers.iter().flat_map(|it| &it.1).for_each(|&captured| self.word(captured));
    }

    /// What each component's `set` gives an attribute.
    fn set_values(&mut self, field: usize) {
        let model = &self.loaded.plan.model;
        let starts = model.devs.iter().filter_map(|devs| devs.start.as_ref());
        for blueprint in starts.flat_map(|start| &start.blueprints) {
            for node in 0..blueprint.structure.nodes() {
                if let Some(given) = blueprint.given(node).iter().find(|it| it.0 == field) {
                    self.word(node.into());
                    self.value(&model.fields[field].initial.ty, given.1);
                }
            }
        }
    }

    pub fn code(&mut self, code: &Expr) {
        let (plan, model) = (&self.loaded.plan, &self.loaded.plan.model);
        self.text(format!("{:?}", code.op).split('(').next().unwrap_or_default());
        self.text(&values::type_name(model, &code.ty));
        match code.op {
            Op::Constant(bits) => self.value(&code.ty, bits),
            Op::Cell(list) => self.value(&Type::List(code.ty.clone().into()), list),
            Op::Local(local) | Op::Let(local) | Op::SetLocal(local) => self.local(local),
            Op::Field(field) => {
                self.text(&model.fields[field].name);
                let follows =
                    self.loaded.definitions.fields.get(field).is_some_and(|it| it.follows);
                if follows || model.fields[field].owner == ROOT {
                    self.word(self.fields[field]);
                }
            }
            Op::SetField(field) => self.text(&model.fields[field].name),
            Op::Count(template) | Op::Pick(template) | Op::Find(template) => {
                self.text(key(model, template));
            }
            Op::For(domain, local) => self.domain(domain, local),
            Op::Fold(fold, domain, local) => {
                self.plain(fold);
                self.domain(domain, local);
            }
            Op::Kept(kept) => {
                self.text(key(model, plan.kept[kept].template));
                self.code(&plan.kept[kept].term.value);
            }
            Op::Native(function) => {
                let function = &model.natives[function];
                let plugin = self.loaded.plugins.iter().find(|it| it.name == function.plugin);
                self.plain((&function.name, plugin.map(|it| &it.sha256)));
            }
            Op::Draw(draw) => self.plain((draw.name(), draw.parameters())),
            Op::Maths(maths) => self.text(maths.name()),
            Op::Grid(op, frame) => self.plain((op, self.frames[frame])),
            Op::Near(circle) => {
                self.plain((key(model, circle.template), circle.is_cut_off, model.space));
                let position = model.templates[circle.template].position;
                position.iter().flat_map(|it| it.fields).for_each(|it| self.word(self.fields[it]));
            }
            Op::Distance(_) | Op::Confine { .. } => self.plain((code.op, model.space)),
            Op::Devs(DevsOp::SetValue(field)) => self.set_values(field),
            Op::Tabulated(_) | Op::Devs(DevsOp::IsSet(_)) => {}
            // An operation that holds an index into the model needs an arm of its own.
            op => self.plain(op),
        }
        self.word(code.args.len() as u64);
        code.args.iter().for_each(|arg| self.code(arg));
    }
}
