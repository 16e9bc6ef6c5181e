//! What must follow each change: kept aggregates are updated at once, and watchers are marked.

use intersite_core::Members;

use super::{Entity, Lowerer, Phase};
use crate::ir::{Class, Inst, Reg, ZERO};
use crate::plan::{Origin, Path, Reads, State};
use crate::runtime::host;
use crate::tree::ROOT;

pub(super) fn paths(reads: &Reads, state: State) -> impl Iterator<Item = Path> {
    reads.iter().filter(move |read| read.state == state).map(|read| read.path)
}

impl Lowerer<'_> {
    pub(super) fn ancestor(&mut self, entity: Entity, levels: usize) -> Entity {
        (0..levels).fold(entity, |entity, _| self.parent(entity))
    }

    pub(super) fn change_field(
        &mut self,
        entity: Entity,
        field: usize,
        write: impl FnOnce(&mut Self),
    ) {
        self.change_fields(entity, &[field], write);
    }

    /// One field, or both coordinates.
    pub(super) fn change_fields(
        &mut self,
        entity: Entity,
        fields: &[usize],
        write: impl FnOnce(&mut Self),
    ) {
        let is_step = self.plan.model.axis(fields[0]).is_some();
        self.spread_fields(entity, fields, -1.0);
        if is_step {
            self.before_step(entity, fields[0]);
        }
        write(self);
        if is_step {
            self.tell_index(host::index_step, entity);
        }
        self.spread_fields(entity, fields, 1.0);
        self.announced = fields.get(1).copied().map(State::Field);
        fields.iter().for_each(|&field| self.changed(State::Field(field), Some(entity)));
        self.announced = None;
    }

    /// Some state of an entity has changed; with no entity, that of all.
    pub(super) fn changed(&mut self, state: State, entity: Option<Entity>) {
        if self.phase != Phase::Running || self.is_full() {
            return;
        }
        let plan = self.plan;
        if let Some(entity) = entity {
            for (index, kept) in plan.kept.iter().enumerate() {
                for path in paths(&kept.term.reads, state) {
                    let member = self.ancestor(entity, path.down);
                    self.renew_term(index, member);
                }
            }
            self.tell_pairs(state, entity);
        }
        for (index, watcher) in plan.watchers.iter().enumerate() {
            let paths: Vec<_> = paths(&watcher.followed.reads, state).collect();
            let is_near = |path: &Path| match path.origin {
                Origin::This | Origin::Referred => path.up <= 1,
                origin => matches!(origin, Origin::Near(_)) && path.up == 0,
            };
            match entity.filter(|_| paths.iter().all(is_near)) {
                Some(entity) => {
                    paths.iter().for_each(|&path| self.mark(index, state, entity, path))
                }
                None if paths.is_empty() => {}
                None => self.tell(host::mark_all, index, &[]),
            }
        }
        for (index, pool) in plan.pools.iter().enumerate() {
            if matches!((pool.members, state), (Members::Paired(a), State::Pair(b)) if a == b) {
                self.tell(host::follow_pair, index, &[]);
            }
            if paths(&pool.shared.reads, state).next().is_some() {
                let flag = self
                    .stale
                    .get(&index)
                    .copied()
                    .unwrap_or_else(|| self.register(Class::Integer));
                self.stale.insert(index, flag);
                self.emit(Inst::Constant(flag, 1));
            }
        }
    }

    fn mark(&mut self, watcher: usize, state: State, changed: Entity, path: Path) {
        if path == Path::REFERRED {
            let template = self.index(changed.template);
            return self.tell(host::mark_readers, watcher, &[template, changed.row]);
        }
        let entity = self.ancestor(changed, path.down);
        if let Origin::Near(_) = path.origin {
            if path.down > 0 || self.announced != Some(state) {
                self.mark_around(watcher, entity);
            }
            return;
        }
        if path.up == 0 {
            return self.renew_watcher(watcher, entity, true);
        }
        self.out.storage.list_children(self.plan.watchers[watcher].template);
        self.tell(host::mark_within, watcher, &[entity.row]);
    }

    /// A factor that is simple arithmetic costs less to compute now than to mark for later.
    fn renew_watcher(&mut self, index: usize, entity: Entity, is_alive: bool) {
        let watcher = &self.plan.watchers[index];
        let Some(pool) = watcher.pool.filter(|_| self.plan.is_simple(&watcher.followed.value))
        else {
            return self.tell(host::mark, index, &[entity.row]);
        };
        let factor = if is_alive { self.factor(&watcher.followed.value, entity) } else { ZERO };
        let is_parent = self.plan.pools[pool].by_parent == Some(index);
        let host = if is_parent { host::set_parent_factor } else { host::set_member_factor };
        self.tell(host, pool, &[entity.row, factor]);
    }

    fn set_term(&mut self, kept: usize, member: Entity, term: Reg) {
        let has_changed = self.call(Class::Integer, host::set_term, kept, &[member.row, term]);
        self.when(has_changed, |lowerer| {
            let is_whole = lowerer.plan.kept[kept].container == ROOT;
            let container = if is_whole { lowerer.root() } else { lowerer.parent(member) };
            lowerer.changed(State::Kept(kept), Some(container));
        });
    }

    pub(super) fn renew_term(&mut self, kept: usize, member: Entity) {
        let term = self.factor(&self.plan.kept[kept].term.value, member);
        self.set_term(kept, member, term);
    }

    /// The aggregates kept over a template: all, or those within each parent.
    fn kept_over(&self, template: usize, all: bool) -> Vec<usize> {
        let kept = self.plan.kept.iter().enumerate();
        kept.filter(|(_, it)| it.template == template && (all || it.container != ROOT))
            .map(|it| it.0)
            .collect()
    }

    fn membership_changed(&mut self, entity: Entity, container: Entity, is_alive: bool) {
        if container.template != ROOT {
            self.changed(State::Children(entity.template), Some(container));
        }
        self.changed(State::Members(entity.template), Some(self.root()));
        self.changed(State::Presence(entity.template), Some(entity));
        for pool in &self.plan.pools {
            if let Some(watcher) =
                pool.by_member.filter(|&it| self.plan.watchers[it].template == entity.template)
            {
                self.renew_watcher(watcher, entity, is_alive);
            }
        }
    }

    pub(super) fn after_birth(&mut self, entity: Entity, container: Entity) {
        self.kept_over(entity.template, true)
            .into_iter()
            .for_each(|kept| self.renew_term(kept, entity));
        self.join_pairs(entity, false);
        self.start_flows(entity);
        self.membership_changed(entity, container, true);
    }

    pub(super) fn before_death(&mut self, entity: Entity) {
        self.leave_pairs(entity, false);
        self.kept_over(entity.template, true)
            .into_iter()
            .for_each(|kept| self.set_term(kept, entity, ZERO));
    }

    pub(super) fn after_death(&mut self, entity: Entity) {
        let container = self.parent(entity);
        self.changed(State::Alive(entity.template), Some(entity));
        self.membership_changed(entity, container, false);
    }

    pub(super) fn before_move(&mut self, entity: Entity) {
        self.leave_pairs(entity, true);
        self.kept_over(entity.template, false)
            .into_iter()
            .for_each(|kept| self.set_term(kept, entity, ZERO));
    }

    pub(super) fn after_move(&mut self, entity: Entity, parents: [Entity; 2]) {
        self.join_pairs(entity, true);
        self.kept_over(entity.template, false)
            .into_iter()
            .for_each(|kept| self.renew_term(kept, entity));
        self.changed(State::Parent(entity.template), Some(entity));
        parents
            .into_iter()
            .for_each(|parent| self.changed(State::Children(entity.template), Some(parent)));
    }

    /// Computes all that is kept, once the initial entities exist.
    pub(super) fn begin_upkeep(&mut self) {
        self.phase = Phase::Starting;
        for (index, kept) in self.plan.kept.iter().enumerate() {
            self.each(kept.template, self.root(), &mut |lowerer, member| {
                lowerer.renew_term(index, member)
            });
        }
        self.begin_pairs();
    }
}
