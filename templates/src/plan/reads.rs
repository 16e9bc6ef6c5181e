//! The changeable state that an expression reads, and whose it is.

use std::collections::{BTreeMap, BTreeSet};

use super::Plan;
use crate::tree::{Domain, Expr, Fold, Local, Op, ROOT};

/// Something that an entity has, and that can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Field(usize),
    /// The polynomial that a flowing attribute follows.
    Course(usize),
    /// Which entities of a template it holds as their parent.
    Children(usize),
    /// The model's: which entities of a template exist.
    Members(usize),
    /// Whether an entity of a template is still there.
    Alive(usize),
    /// Which parent an entity of a template has.
    Parent(usize),
    /// That an entity of a template stands where it does: it changes at its birth and its death.
    Presence(usize),
    Kept(usize),
    Pair(usize),
    Time,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    This,
    /// A local that is bound outside the expression.
    Local(Local),
    /// An entity of a template that a search around `self` has found.
    Near(usize),
    /// The entity that a reference points at, which is known only as the code runs.
    Referred,
    /// The model, or an entity that could be any.
    Far,
}

/// From the origin, up through some parents, then down into some levels of what that one holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Path {
    pub origin: Origin,
    pub up: usize,
    pub down: usize,
}

impl Path {
    pub const FAR: Path = Path::at(Origin::Far);
    pub const REFERRED: Path = Path::at(Origin::Referred);
    pub const OWN: Path = Path::at(Origin::This);

    pub const fn at(origin: Origin) -> Self {
        Self { origin, up: 0, down: 0 }
    }

    fn below(self, levels: usize) -> Self {
        match self {
            Self::FAR | Self::REFERRED => Self::FAR,
            _ => Self { down: self.down + levels, ..self },
        }
    }

    fn above(self) -> Self {
        match self {
            Self::FAR | Self::REFERRED => Self::FAR,
            Self { down: 0, up, .. } => Self { up: up + 1, ..self },
            Self { down, .. } => Self { down: down - 1, ..self },
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Read {
    pub state: State,
    pub path: Path,
}

pub type Reads = BTreeSet<Read>;

struct Reader<'p> {
    plan: &'p Plan,
    locals: BTreeMap<Local, Path>,
    reads: Reads,
}

impl Plan {
    pub fn reads(&self, expr: &Expr) -> Reads {
        let mut reader = Reader { plan: self, locals: BTreeMap::new(), reads: Reads::new() };
        reader.walk(expr);
        reader.reads
    }

    pub fn can_change(&self, state: State) -> bool {
        let facts = &self.facts;
        match state {
            State::Field(field) => facts.written[field],
            State::Children(template) => facts.is_open[template] || facts.moves[template],
            State::Members(template) | State::Alive(template) | State::Presence(template) => {
                facts.is_open[template]
            }
            State::Parent(template) => facts.moves[template],
            State::Kept(kept) => {
                let kept = &self.kept[kept];
                let who = if kept.container == ROOT { State::Members } else { State::Children };
                !kept.term.reads.is_empty() || self.can_change(who(kept.template))
            }
            State::Course(_) | State::Pair(_) | State::Time => true,
        }
    }
}

impl Reader<'_> {
    fn note(&mut self, state: State, path: Path) {
        if self.plan.can_change(state) {
            self.reads.insert(Read { state, path });
        }
    }

    /// Walks an entity that must exist to be read.
    fn reach(&mut self, entity: &Expr) -> Path {
        let path = self.walk(entity);
        match path {
            Path::FAR => self.note(State::Members(entity.template()), path),
            Path::REFERRED => self.note(State::Alive(entity.template()), path),
            _ => {}
        }
        path
    }

    /// The path of the entities of a template within a container.
    fn members(&mut self, template: usize, container: &Expr) -> Path {
        let mut path = self.reach(container);
        if container.template() == ROOT {
            self.note(State::Members(template), Path::FAR);
            return Path::FAR;
        }
        for level in self.plan.model.descent(container.template(), template).unwrap_or_default() {
            self.note(State::Children(level), path);
            path = path.below(1);
        }
        path
    }

    /// The path of the entities in a circle.
    fn around(&mut self, template: usize, near: &Expr) -> Path {
        near.args.iter().for_each(|arg| _ = self.walk(arg));
        let model = &self.plan.model;
        let is_own = model.standing_at(&near.args).is_some_and(|it| self.walk(it) == Path::OWN);
        let (presence, path) = match is_own {
            true => (State::Presence(template), Path::at(Origin::Near(template))),
            false => (State::Members(template), Path::FAR),
        };
        let coordinates = model.templates[template].position.iter().flat_map(|it| it.fields);
        coordinates.map(State::Field).chain([presence]).for_each(|state| self.note(state, path));
        path
    }

    /// Notes what is read, and gives the path of the value if that is an entity.
    fn walk(&mut self, expr: &Expr) -> Path {
        let args = &expr.args;
        let state = match expr.op {
            Op::Root => return Path::FAR,
            Op::This => return Path::OWN,
            Op::Local(local) if self.plan.facts.changed_locals.contains(&local) => {
                return Path::REFERRED;
            }
            Op::Local(local) => {
                return *self.locals.get(&local).unwrap_or(&Path::at(Origin::Local(local)));
            }
            Op::Parent => {
                let path = self.reach(&args[0]);
                self.note(State::Parent(args[0].template()), path);
                return path.above();
            }
            Op::Block => return args.iter().fold(Path::FAR, |_, arg| self.walk(arg)),
            Op::Field(field) => State::Field(field),
            Op::Kept(kept) => State::Kept(kept),
            Op::Pair(pair) => State::Pair(pair),
            Op::Near(circle) => {
                self.around(circle.template, expr);
                return Path::REFERRED;
            }
            Op::Fold(_, _, local) | Op::For(_, local) if let Some(circle) = expr.circle() => {
                let path = self.around(circle.template, &args[0]);
                self.locals.insert(local, path);
                self.walk(&args[1]);
                return if matches!(expr.op, Op::Fold(Fold::Nearest, ..)) {
                    path
                } else {
                    Path::REFERRED
                };
            }
            _ => {
                self.walk_other(expr);
                return Path::REFERRED;
            }
        };
        let path = self.reach(&args[0]);
        self.note(state, path);
        Path::REFERRED
    }

    fn walk_other(&mut self, expr: &Expr) {
        let args = &expr.args;
        let (rest, bound) = match expr.op {
            Op::Let(local) => (&args[1..], Some((local, self.walk(&args[0])))),
            Op::Fold(_, Domain::Template(template), local)
            | Op::For(Domain::Template(template), local) => {
                (&args[1..], Some((local, self.members(template, &args[0]))))
            }
            Op::Fold(_, Domain::List, local) | Op::For(Domain::List, local) => {
                (&args[..], Some((local, Path::REFERRED)))
            }
            Op::Count(template) | Op::Pick(template) => {
                self.members(template, &args[0]);
                return;
            }
            Op::Alive | Op::Visit => {
                self.reach(&args[0]);
                return;
            }
            Op::Time => return self.note(State::Time, Path::FAR),
            Op::Find(template) => {
                self.note(State::Members(template), Path::FAR);
                (&args[..], None)
            }
            _ => (&args[..], None),
        };
        self.locals.extend(bound);
        rest.iter().for_each(|arg| _ = self.walk(arg));
    }
}
