//! Rows of static weights, kept within a budget and shared between replicates that agree.
//!
//! A row that is not kept is computed again to the same bits, so the budget never changes a run.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use intersite_core::{Entities, PARENT_HALF};

use super::lists::Lists;
use crate::lower::Lowered;
use crate::plan::Plan;

/// For all tables of all replicates together.
pub const BUDGET_BYTES: usize = 512 << 20;

/// How many scenarios' tables are kept for the replicates that are still to come.
const SCENARIOS: usize = 4;

/// Into how many equal shares a kept row's total is cut, to shorten the search.
const GUIDES: usize = 64;

#[derive(Clone, Default)]
pub struct WeightRow {
    /// For a pick these are running totals, and each has its item.
    pub values: Vec<f64>,
    pub items: Vec<u64>,
    /// For a long row that is kept: where the search for each share of the total ends.
    guides: Vec<u32>,
}

impl WeightRow {
    fn search(&self, among: std::ops::Range<usize>, share: f64) -> usize {
        let point = share * self.values[self.values.len() - 1];
        among.start + self.values[among].partition_point(|&before| before <= point)
    }

    /// The item at which a share of the total, below 1, is passed. The row must not be empty.
    #[inline]
    pub fn item_at(&self, share: f64) -> u64 {
        let part = (share * GUIDES as f64) as usize;
        let among = match self.guides.get(part..part + 2) {
            Some(&[from, to]) => from as usize..to as usize,
            _ => 0..self.items.len() - 1,
        };
        self.items[if among.is_empty() { among.start } else { self.search(among, share) }]
    }

    fn with_guides(mut self) -> Self {
        if self.items.len() > GUIDES {
            let guide =
                |part| self.search(0..self.items.len() - 1, part as f64 / GUIDES as f64) as u32;
            self.guides = (0..=GUIDES).map(guide).collect();
        }
        self
    }
}

struct Table {
    rows: Box<[OnceLock<WeightRow>]>,
    bytes: AtomicUsize,
    spent: Arc<AtomicUsize>,
}

impl Drop for Table {
    fn drop(&mut self) {
        self.spent.fetch_sub(*self.bytes.get_mut(), Relaxed);
    }
}

/// A table, with the data from which the first replicate to use it computes it.
type Claimed = (Vec<u64>, Arc<Table>);

pub struct SharedTables {
    tables: Box<[OnceLock<Claimed>]>,
    /// The latest of those that read an open number, each with its index, oldest first.
    varied: Mutex<Vec<(usize, Claimed)>>,
    spent: Arc<AtomicUsize>,
}

impl SharedTables {
    pub fn new(plan: &Plan) -> Self {
        Self {
            tables: plan.tables.iter().map(|_| OnceLock::new()).collect(),
            varied: Mutex::default(),
            spent: Arc::default(),
        }
    }

    pub fn bytes(&self) -> usize {
        self.spent.load(Relaxed)
    }

    /// Each scenario of a sweep has a table of its own, which later scenarios push out.
    fn of_scenario(
        &self,
        index: usize,
        data: Vec<u64>,
        fresh: impl Fn() -> Arc<Table>,
    ) -> Arc<Table> {
        let mut varied = self.varied.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, (_, table))) = varied.iter().find(|it| it.0 == index && it.1.0 == data) {
            return Arc::clone(table);
        }
        while varied.len() >= SCENARIOS * self.tables.len()
            || !varied.is_empty() && self.spent.load(Relaxed) > BUDGET_BYTES / 8
        {
            varied.remove(0);
        }
        let table = fresh();
        varied.push((index, (data, Arc::clone(&table))));
        table
    }
}

pub struct Weights {
    pub scratch: Vec<WeightRow>,
    /// Absent until first used.
    tables: Vec<Option<Arc<Table>>>,
    /// By template: whether all its initial entities exist.
    pub created: Vec<bool>,
}

impl Weights {
    pub fn new(plan: &Plan, lowered: &Lowered) -> Self {
        Self {
            scratch: vec![WeightRow::default(); lowered.scratch_rows],
            tables: vec![None; plan.tables.len()],
            created: vec![false; plan.model.templates.len()],
        }
    }

    #[inline]
    pub fn kept(&self, table: usize, key: u64) -> Option<&WeightRow> {
        self.tables.get(table)?.as_ref()?.rows.get(usize::try_from(key).ok()?)?.get()
    }

    /// The table's row if it is kept, else the one just computed.
    #[inline]
    pub fn row(&self, scratch: usize, table: usize, key: u64) -> &WeightRow {
        self.kept(table, key).unwrap_or(&self.scratch[scratch])
    }

    pub fn keep(&mut self, scratch: usize, table: usize, key: u64) {
        let Some(Some(table)) = self.tables.get(table) else { return };
        let (Some(slot), row) = (table.rows.get(key as usize), &self.scratch[scratch]) else {
            return;
        };
        let bytes = 8 * (row.values.len() + row.items.len());
        let spend = |spent: usize| Some(spent + bytes).filter(|&spent| spent <= BUDGET_BYTES);
        if table.spent.fetch_update(Relaxed, Relaxed, spend).is_ok() {
            match slot.set(row.clone().with_guides()) {
                Ok(()) => table.bytes.fetch_add(bytes, Relaxed),
                Err(_) => table.spent.fetch_sub(bytes, Relaxed),
            };
        }
    }

    pub fn is_bound(&self, table: usize) -> bool {
        self.tables[table].is_some()
    }

    /// Joins the shared table, or makes one of its own, once all that it reads exists.
    #[cold]
    pub fn bind(
        &mut self,
        index: usize,
        program: &crate::Program,
        entities: &Entities,
        lists: &Lists,
    ) {
        let (plan, shared) = (&program.loaded.plan, &program.tables);
        let table = &plan.tables[index];
        if !table.templates.iter().all(|&template| self.created[template]) {
            return;
        }
        let mut data = Vec::new();
        for population in table.templates.iter().map(|&template| entities.of(template)) {
            data.push(population.rows().into());
            data.extend(
                (0..population.rows())
                    .map(|row| u64::from(population.records().half(row, PARENT_HALF))),
            );
        }
        for &index in &table.fields {
            let (field, word) =
                (&plan.model.fields[index], program.loaded.lowered.storage.fields[index]);
            let population = entities.of(field.owner);
            for value in (0..population.rows()).map(|row| population.records().get(row, word)) {
                match field.initial.ty.is_list() {
                    true => {
                        data.push(lists.length(value) as u64);
                        data.extend(
                            (0..lists.length(value)).map(|offset| lists.item(value, offset)),
                        );
                    }
                    false => data.push(value),
                }
            }
        }
        let fresh = || {
            let rows = (0..entities.of(table.key).rows()).map(|_| OnceLock::new()).collect();
            Arc::new(Table { rows, bytes: AtomicUsize::new(0), spent: Arc::clone(&shared.spent) })
        };
        if plan.model.open.iter().any(|field| table.fields.contains(field)) {
            self.tables[index] = Some(shared.of_scenario(index, data, fresh));
            return;
        }
        let (first, common) = shared.tables[index].get_or_init(|| (data.clone(), fresh()));
        self.tables[index] = Some(if *first == data { Arc::clone(common) } else { fresh() });
    }
}
