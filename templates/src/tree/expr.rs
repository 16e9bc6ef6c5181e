//! Typed expressions. Every node is an operation with arguments, so one walk serves all passes.

use crate::builtins::{Draw, Maths};
use crate::ir::{Binary, Unary};
use crate::text::Span;

use super::{Circle, DevsOp, ROOT, Surface};

pub type Local = u32;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Type {
    #[default]
    Unit,
    Number,
    Boolean,
    Text,
    Label(usize),
    Entity(usize),
    List(Box<Type>),
    /// A matrix or a raster, by its frame.
    Grid(usize),
    /// A record, as ports carry them.
    Message(usize),
    /// Of `none`, which fits any template.
    None,
    /// Of faulty code, and of the items of `[]`. It fits everything.
    Unknown,
}

impl Type {
    /// The type that holds the values of both, if there is one.
    pub fn join(&self, other: &Type) -> Option<Type> {
        match (self, other) {
            (Type::Unknown, known) | (known, Type::Unknown) => Some(known.clone()),
            (Type::None, it @ Type::Entity(_)) | (it @ Type::Entity(_), Type::None) => {
                Some(it.clone())
            }
            (Type::List(a), Type::List(b)) => Some(Type::List(a.join(b)?.into())),
            _ => (self == other).then(|| self.clone()),
        }
    }

    pub fn item(&self) -> Type {
        if let Type::List(item) = self { (**item).clone() } else { Type::Unknown }
    }

    pub fn holds_messages(&self) -> bool {
        match self {
            Type::List(item) => item.holds_messages(),
            other => matches!(other, Type::Message(_)),
        }
    }

    pub fn is_list(&self) -> bool {
        matches!(self, Type::List(_))
    }
}

/// What a loop or an aggregate goes through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    /// The entities of a template within the first argument.
    Template(usize),
    /// The items of the first argument.
    List,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fold {
    Count,
    Sum,
    Mean,
    Variance,
    Min,
    Max,
    /// Draws an item in proportion to its value.
    Pick,
    /// Of a circle's entities for which the value holds, the one nearest to its centre.
    Nearest,
}

/// The first argument is the list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListOp {
    Len,
    Get,
    Set,
    Push,
    PopFirst,
    PopLast,
    /// Draws an item.
    Pick,
}

/// Comments list the arguments.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    /// A number's bits, 0 or 1, an index of a label or a text, or a handle.
    Constant(u64),
    Local(Local),
    Root,
    /// The entity whose code this is.
    This,
    Time,
    /// `[entity]`
    Field(usize),
    Parent,
    Id,
    Alive,
    /// `[entity]`: fails unless it can be read.
    Visit,
    /// `[id]`
    Find(usize),
    /// This entity's item in a constant list that holds a table's column.
    Cell(u64),
    /// Of the matrices or rasters of a frame.
    Grid(super::GridOp, usize),
    Unary(Unary),
    Binary(Binary),
    Maths(Maths),
    Solve(crate::builtins::Solver),
    Draw(Draw),
    /// `[x, y, the other x, the other y]`
    Distance(Surface),
    /// `[x, y, radius, the entity left out or none]`: a list, in order of creation.
    Near(Circle),
    /// `[coordinate]`: as the edges of the space leave it, on this axis. It may lie beyond an
    /// absorbing edge only if its entity can then be removed.
    Confine {
        axis: usize,
        may_leave: bool,
    },
    /// A plugin's function.
    Native(usize),
    /// A plugin's atom or condition: `[the code of each thing that it uses]`, then the scripted
    /// twin of a hardened atom. That never runs, but is planned for, so that both give one run.
    Routine(usize),
    /// What a routine passed to one of its uses.
    Argument(usize),
    /// `[condition, then, otherwise]`; also stands for `&&` and `||`.
    If,
    Block,
    Let(Local),
    SetLocal(Local),
    /// `[entity, value]`
    SetField(usize),
    /// `[value]`: a root field's first value, which does not make it a written one.
    Initialise(usize),
    /// `[domain, body]`, over the items there were at its start; entities in order of creation.
    For(Domain, Local),
    /// `[count, body]`
    Repeat,
    /// `[container]`
    Count(usize),
    /// `[container]`
    Pick(usize),
    /// `[domain, value]`
    Fold(Fold, Domain, Local),
    /// `[items]`
    NewList,
    List(ListOp),
    Algebra(crate::builtins::matrices::Algebra),
    /// `[the parts of its message]`: a fault.
    Fail,
    /// `[container, one Given each]`. Unless it is `initial`, the entity's events are started.
    Spawn {
        template: usize,
        initial: bool,
    },
    /// `[value]`
    Given(usize),
    /// `[entity]`
    Remove,
    /// `[entity, container]`
    Move,
    /// `[entity]`, or `[entity, delay]`
    Start(usize),
    Cancel(usize),
    /// Schedules an `every` event's next tick.
    Tick(usize),
    Stop,
    /// In the setup: the initial entities of a template are complete.
    Created(usize),
    /// In the setup: all initial entities exist.
    Ready,
    /// `[value]`, as it was before the actions.
    Old,
    /// `[cells]`: adds a row to a monitor.
    Record(usize),
    /// `[keys, values]`: counts one entity in a `Tally`.
    TallyAdd(usize),
    /// `[values]`: a row for each combination, in which `Tallied` reads that one's aggregates.
    TallyRows(usize),
    Tallied(Fold, usize),
    /// `[keys]`
    ArrayGet(usize),
    /// `[keys, value]`; on an array whose last axis appends, it pushes.
    ArrayPut(usize),
    /// `[the keys given]`; the second number has a bit for each axis that is taken whole.
    ArraySlice(usize, u32),
    Devs(DevsOp),
    /// `[fields]`
    NewMessage,
    /// `[message]`
    MessageField(usize),
    /// `[container]`: a count or sum that is kept up to date.
    Kept(usize),
    /// `[entity]`: its pairwise sum, kept up to date.
    Pair(usize),
    /// `[the entity whose table it is, the pick that it stands for]`
    Tabulated(usize),
}

impl Op {
    /// Whether an entity may be gone once it has run.
    pub fn removes(self) -> bool {
        matches!(self, Op::Remove | Op::Devs(DevsOp::Remove))
    }
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub op: Op,
    pub args: Vec<Expr>,
    pub ty: Type,
    pub span: Span,
}

impl Default for Expr {
    fn default() -> Self {
        Self::block(Vec::new(), Span::default())
    }
}

impl Expr {
    pub fn leaf(op: Op, ty: Type, span: Span) -> Self {
        Self { op, args: Vec::new(), ty, span }
    }

    pub fn number(value: f64, span: Span) -> Self {
        Self::leaf(Op::Constant(value.to_bits()), Type::Number, span)
    }

    pub fn boolean(value: bool, span: Span) -> Self {
        Self::leaf(Op::Constant(value.into()), Type::Boolean, span)
    }

    pub fn root(span: Span) -> Self {
        Self::leaf(Op::Root, Type::Entity(ROOT), span)
    }

    pub fn this(template: usize, span: Span) -> Self {
        Self::leaf(if template == ROOT { Op::Root } else { Op::This }, Type::Entity(template), span)
    }

    /// Stands in for code whose fault has been reported.
    pub fn invalid(span: Span) -> Self {
        Self::leaf(Op::Block, Type::Unknown, span)
    }

    pub fn is_invalid(&self) -> bool {
        self.op == Op::Block && self.ty == Type::Unknown
    }

    pub fn has_invalid(&self) -> bool {
        self.find(&Self::is_invalid).is_some()
    }

    pub fn statement(op: Op, args: Vec<Expr>, span: Span) -> Self {
        Self { op, args, ty: Type::Unit, span }
    }

    pub fn block(args: Vec<Expr>, span: Span) -> Self {
        let ty = args.last().map_or(Type::Unit, |last| last.ty.clone());
        Self::new(Op::Block, args, ty, span)
    }

    pub fn unary(op: Unary, a: Expr) -> Self {
        let (ty, span) = (if op == Unary::Not { Type::Boolean } else { Type::Number }, a.span);
        Self::new(Op::Unary(op), vec![a], ty, span)
    }

    pub fn binary(op: Binary, a: Expr, b: Expr) -> Self {
        let (ty, span) = (if op.gives_number() { Type::Number } else { Type::Boolean }, a.span);
        Self::new(Op::Binary(op), vec![a, b], ty, span)
    }

    pub fn choice(condition: Expr, then: Expr, otherwise: Expr) -> Self {
        let (ty, span) = (then.ty.join(&otherwise.ty).unwrap_or(Type::Unit), condition.span);
        Self::new(Op::If, vec![condition, then, otherwise], ty, span)
    }

    pub fn and(self, other: Expr) -> Self {
        let never = Self::boolean(false, self.span);
        Self::choice(self, other, never)
    }

    pub fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }

    pub fn constant(&self) -> Option<u64> {
        if let Op::Constant(bits) = self.op { Some(bits) } else { None }
    }

    pub fn as_number(&self) -> Option<f64> {
        self.constant().filter(|_| self.ty == Type::Number).map(f64::from_bits)
    }

    /// The template of an expression that gives an entity.
    pub fn template(&self) -> usize {
        if let Type::Entity(template) = self.ty { template } else { ROOT }
    }

    /// The first node, parents before their arguments, that passes the test.
    pub fn find(&self, test: &impl Fn(&Expr) -> bool) -> Option<&Expr> {
        if test(self) { Some(self) } else { self.args.iter().find_map(|arg| arg.find(test)) }
    }

    pub fn has(&self, test: impl Fn(Op) -> bool) -> bool {
        self.find(&|node| test(node.op)).is_some()
    }

    pub fn visit<'e>(&'e self, see: &mut impl FnMut(&'e Expr)) {
        see(self);
        self.args.iter().for_each(|arg| arg.visit(see));
    }

    pub fn size(&self) -> usize {
        1 + self.args.iter().map(Expr::size).sum::<usize>()
    }

    /// Rebuilds the tree from its leaves up, folding constants anew.
    pub fn rewrite(self, change: &mut impl FnMut(Expr) -> Expr) -> Expr {
        let args = self.args.into_iter().map(|arg| arg.rewrite(change)).collect();
        change(Self::new(self.op, args, self.ty, self.span))
    }

    /// Whether the two are the same code, wherever they stand.
    pub fn is_like(&self, other: &Expr) -> bool {
        (self.op, &self.ty, self.args.len()) == (other.op, &other.ty, other.args.len())
            && self.args.iter().zip(&other.args).all(|(a, b)| a.is_like(b))
    }

    /// Whether it is the model, this entity or one of its ancestors, and so can always be read.
    pub fn is_lineage(&self) -> bool {
        matches!(self.op, Op::Root | Op::This) || self.op == Op::Parent && self.args[0].is_lineage()
    }

    /// Whether this node itself changes the model.
    pub fn changes(&self) -> bool {
        match self.op {
            Op::List(ListOp::Set | ListOp::Push | ListOp::PopFirst | ListOp::PopLast) => {
                !matches!(self.args[0].op, Op::Local(_))
            }
            Op::SetField(_) | Op::Spawn { .. } | Op::Remove | Op::Move | Op::Stop => true,
            Op::Start(_) | Op::Cancel(_) | Op::Tick(_) => true,
            Op::Devs(op) => op.changes(),
            _ => false,
        }
    }

    /// The local that this node itself changes after its `let`.
    pub fn changed_local(&self) -> Option<Local> {
        match (self.op, self.args.first().map(|list| list.op)) {
            (Op::SetLocal(local), _) => Some(local),
            (Op::List(ListOp::Len | ListOp::Get | ListOp::Pick), _) => None,
            (Op::List(_), Some(Op::Local(local))) => Some(local),
            _ => None,
        }
    }

    /// Whether this node itself draws, where `natives` are the plugins' functions.
    pub fn draws(&self, natives: &[intersite_plugins::Function]) -> bool {
        match self.op {
            Op::Draw(_) | Op::Pick(_) | Op::Fold(Fold::Pick, ..) | Op::List(ListOp::Pick) => true,
            Op::Native(function) => natives[function].draws,
            _ => false,
        }
    }
}
