//! Gives every attribute, and all that the chosen methods keep, its word in a record.

use std::collections::BTreeMap;

use intersite_core::qss::Integrator;
use intersite_core::{
    EventLayout, HEADER_WORDS, Layout, Nesting, PoolLayout, Purpose, TIME, TemplateLayout,
    WatcherLayout, Word,
};

use crate::plan::{Origin, Plan};
use crate::tree::{ROOT, Timing};

/// The words of a kept aggregate. All but `term` are the container's.
#[derive(Clone, Copy, Debug)]
pub struct KeptWords {
    pub term: Word,
    pub sum: Word,
    /// Unless it is exact: how many terms are not 0, and the sum of the sum's past magnitudes.
    pub upkeep: Option<(Word, Word)>,
}

#[derive(Clone, Copy, Debug)]
pub enum PairWords {
    /// The source's.
    Tabulated { strength: Word },
    /// The receiver's.
    Running { sum: Word, drift: Word },
}

/// What a pairwise sum with a range has besides.
#[derive(Clone, Copy, Debug)]
pub struct RangeWords {
    /// The root's: the largest radius of any receiver so far.
    pub reach: Word,
    /// The source's.
    pub strength: Option<Word>,
}

/// Where some numbers are: their template, and the first of their words.
type Numbers = (usize, Word);

#[derive(Clone, Copy, Debug)]
pub struct FlowWords {
    pub integrator: Numbers,
    pub pace: Numbers,
}

#[derive(Clone, Copy, Debug)]
pub struct CrossingWords {
    /// The time of the latest look.
    pub looked: Numbers,
    pub pace: Numbers,
    pub turns: Numbers,
}

/// An `every` event's state follows its ticket: the three numbers of its ticks, then the number of
/// the pending tick, which is NaN once it is cancelled.
pub const TICK_WORDS: Word = 4;

#[derive(Clone, Debug, Default)]
pub struct Storage {
    pub layout: Layout,
    pub fields: Vec<Word>,
    pub kept: Vec<KeptWords>,
    pub pairs: Vec<PairWords>,
    /// By pair.
    pub ranges: BTreeMap<usize, RangeWords>,
    /// By watcher and template: the root's word with the farthest that it has looked for those.
    pub reaches: BTreeMap<(usize, usize), Word>,
    pub flows: Vec<FlowWords>,
    pub crossings: Vec<CrossingWords>,
    /// By template: the words that must be 0 in a new record.
    pub zeroed: Vec<Vec<Word>>,
}

impl Storage {
    pub fn new(plan: &Plan) -> Self {
        let model = &plan.model;
        let mut storage =
            Self { zeroed: vec![Vec::new(); model.templates.len()], ..Self::default() };
        let header = TemplateLayout { words: HEADER_WORDS as usize, ..TemplateLayout::default() };
        storage.layout.templates = vec![header; model.templates.len()];
        storage.layout.templates[ROOT].words = TIME as usize + 1;
        for (index, template) in model.templates.iter().enumerate() {
            storage.layout.templates[index].total = storage.word(ROOT);
            if template.parent != ROOT {
                let count = storage.zero(template.parent);
                storage.layout.templates[index].nesting = Some(Nesting {
                    parent: template.parent,
                    count,
                    sibling_place: None,
                    is_listed: false,
                });
            }
        }
        storage.fields = model.fields.iter().map(|field| storage.word(field.owner)).collect();
        storage.layout.pairs = plan.pairs.len();
        storage.place_events(plan);
        storage.place_aggregates(plan);
        storage.place_pools(plan);
        storage.place_reaches(plan);
        storage.place_flows(plan);
        storage
    }

    fn word(&mut self, template: usize) -> Word {
        self.layout.templates[template].words += 1;
        self.layout.templates[template].words as Word - 1
    }

    fn zero(&mut self, template: usize) -> Word {
        let word = self.word(template);
        self.zeroed[template].push(word);
        word
    }

    /// Has each parent list its entities of this template.
    pub fn list_children(&mut self, template: usize) {
        self.allow_lists(template);
        self.layout.templates[template]
            .nesting
            .iter_mut()
            .for_each(|nesting| nesting.is_listed = true);
    }

    fn allow_lists(&mut self, template: usize) {
        if let Some(nesting @ Nesting { sibling_place: None, .. }) =
            self.layout.templates[template].nesting
        {
            let sibling_place = Some(self.word(template));
            self.layout.templates[template].nesting = Some(Nesting { sibling_place, ..nesting });
        }
    }

    fn place_events(&mut self, plan: &Plan) {
        let mut priorities: Vec<_> = plan.model.events.iter().map(|event| event.priority).collect();
        priorities.sort_by(f64::total_cmp);
        for event in &plan.model.events {
            let template = event.template;
            let ticket =
                if matches!(event.timing, Timing::Rate { .. }) { 0 } else { self.zero(template) };
            if matches!(event.timing, Timing::Every { .. }) {
                self.layout.templates[template].words += TICK_WORDS as usize;
            }
            let rank = priorities.partition_point(|&lower| lower < event.priority) as u16;
            self.layout.events.push(EventLayout { template, rank, ticket });
        }
    }

    fn place_aggregates(&mut self, plan: &Plan) {
        for kept in &plan.kept {
            let (term, sum) = (self.zero(kept.template), self.zero(kept.container));
            let upkeep =
                (!kept.is_exact).then(|| (self.zero(kept.container), self.zero(kept.container)));
            if upkeep.is_some() && kept.container != ROOT {
                self.list_children(kept.template);
            }
            self.kept.push(KeptWords { term, sum, upkeep });
        }
        for pair in &plan.pairs {
            let words = match pair.tabulation {
                Some(_) => PairWords::Tabulated { strength: self.zero(pair.source) },
                None => PairWords::Running {
                    sum: self.word(pair.receiver),
                    drift: self.word(pair.receiver),
                },
            };
            self.pairs.push(words);
        }
    }

    fn place_reaches(&mut self, plan: &Plan) {
        for (index, pair) in plan.pairs.iter().enumerate() {
            if let Some(range) = &pair.range {
                let strength = range.factors.as_ref().map(|_| self.word(pair.source));
                let reach = self.word(ROOT);
                self.ranges.insert(index, RangeWords { reach, strength });
            }
        }
        for (index, watcher) in plan.watchers.iter().enumerate() {
            for read in &watcher.followed.reads {
                if let Origin::Near(template) = read.path.origin
                    && !self.reaches.contains_key(&(index, template))
                {
                    let word = self.word(ROOT);
                    self.reaches.insert((index, template), word);
                }
            }
        }
    }

    fn zeros(&mut self, template: usize, count: usize) -> Numbers {
        let first = self.zero(template);
        (1..count).for_each(|_| _ = self.zero(template));
        (template, first)
    }

    fn place_flows(&mut self, plan: &Plan) {
        for flow in &plan.model.flows {
            let template = plan.model.fields[flow.field].owner;
            let [integrator, pace] =
                [Integrator::WORDS, 2].map(|count| self.zeros(template, count));
            self.flows.push(FlowWords { integrator, pace });
        }
        for crossing in &plan.model.crossings {
            let template = plan.model.events[crossing.event].template;
            let [looked, pace, turns] = [1, 2, 2].map(|count| self.zeros(template, count));
            self.crossings.push(CrossingWords { looked, pace, turns });
        }
    }

    fn place_pools(&mut self, plan: &Plan) {
        for pool in &plan.pools {
            let template = plan.model.events[pool.event].template;
            let weight = match (pool.by_member, pool.by_parent) {
                (None, None) => self.layout.templates[template].total,
                _ => self.word(ROOT),
            };
            if pool.by_member.is_none() && pool.by_parent.is_some() {
                self.allow_lists(template);
            }
            let (event, factor) = (pool.event, self.word(ROOT));
            self.layout.pools.push(PoolLayout {
                event,
                factor,
                weight,
                members: pool.members,
                by_parent: pool.by_parent,
            });
        }
        for (index, watcher) in plan.watchers.iter().enumerate() {
            let purpose = match watcher.pool {
                Some(pool) if plan.pools[pool].by_parent == Some(index) => {
                    Purpose::ParentFactor { pool }
                }
                Some(pool) => Purpose::MemberFactor { pool },
                None => {
                    Purpose::Condition { event: watcher.event, held: self.zero(watcher.template) }
                }
            };
            self.layout.watchers.push(WatcherLayout { template: watcher.template, purpose });
        }
    }
}
