//! A map of entities through time, placed by their input table or by sampled `x` and `y`.

use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};

use super::film::{Film, Still};
use super::{View, compact};
use crate::analyses::Tidy;
use crate::report::outline::{Holds, Outline, Places, Table};

/// More points than this make a browser slow to animate.
pub const MOST_POINTS: usize = 6000;
const MOST_LAYERS: usize = 6;

pub struct Map {
    table: Table,
    /// The column that names the entity.
    entity: usize,
    position: Position,
    /// The columns that can colour the points.
    layers: Vec<usize>,
    film: Film,
}

enum Position {
    Fixed(Places),
    /// The columns of x and y.
    Sampled([usize; 2]),
}

/// The rows of one entity in one sample: for x, y and each layer, their sum and how many had a value.
type Sums = Vec<(f64, f64)>;

impl Map {
    pub fn new(table: &Table, outline: &Outline) -> Option<Self> {
        let named = |name: &str| table.quantities().find(|&at| table.columns[at].name == name);
        let mut entities = table.axes().filter(|&at| table.columns[at].template.is_some());
        let (entity, position) = match named("x").zip(named("y")) {
            Some((x, y)) => (entities.next()?, Position::Sampled([x, y])),
            None => entities.find_map(|at| {
                Some((at, Position::Fixed(outline.places_of(&table.columns[at])?.clone())))
            })?,
        };
        // Labels cannot be added up over another axis.
        let alone = table.axes().count() == 1;
        let layers = table.values().filter(|&at| {
            (alone || table.columns[at].holds != Holds::Text)
                && !matches!(position, Position::Sampled(xy) if xy.contains(&at))
        });
        let layers = layers.take(MOST_LAYERS).collect();
        Some(Self { table: table.clone(), entity, position, layers, film: Film::new(table.keys()) })
    }

    /// A label's value is its place among `categories`, which has a set for each of `columns`.
    fn sums(
        &self,
        table: Tidy<'_>,
        columns: &[usize],
        categories: &mut [IndexSet<u64>],
    ) -> IndexMap<u64, Sums> {
        let mut entities = IndexMap::new();
        for row in table.rows() {
            let sums =
                entities.entry(row[self.entity]).or_insert_with(|| vec![(0.0, 0.0); columns.len()]);
            for ((sum, &column), categories) in sums.iter_mut().zip(columns).zip(&mut *categories) {
                let value = match self.table.columns[column].holds {
                    Holds::Text => categories.insert_full(row[column]).0 as f64,
                    _ => table.number(row, column),
                };
                if !value.is_nan() {
                    *sum = (sum.0 + value, sum.1 + 1.0);
                }
            }
        }
        entities
    }

    /// Evenly spaced stills that fit the room, and how many points each may show.
    fn stills(&self, room: usize, columns: usize) -> (Vec<Still<'_>>, usize) {
        let mut stills = self.film.stills();
        let alone = self.table.axes().count() == 1;
        // A sum over part of an entity's rows would be wrong.
        stills.retain(|still| alone || still.rows == still.table.rows().len());
        let largest = match &self.position {
            Position::Fixed(places) => places.ids.len(),
            Position::Sampled(_) => stills.iter().map(|still| still.rows).max().unwrap_or(0),
        };
        let points = largest.min(MOST_POINTS).min(room / (4 * (columns + 1))).max(1);
        (compact::spaced(stills, room / (points * (columns + 1))), points)
    }
}

impl View for Map {
    fn add(&mut self, _: usize, table: Tidy<'_>) {
        self.film.add(table);
    }

    fn figures(&self, room: usize) -> Vec<Value> {
        let (mut columns, places) = match &self.position {
            Position::Fixed(places) => (Vec::new(), Some(places.by_id())),
            Position::Sampled(xy) => (xy.to_vec(), None),
        };
        let first_layer = columns.len();
        columns.extend(&self.layers);
        let (stills, most) = self.stills(room, columns.len());
        let Some(labels) = stills.first().map(|still| still.table) else { return Vec::new() };

        let mut categories = vec![IndexSet::new(); columns.len()];
        // Every entity that was met, with its place in `names` if it can be drawn.
        let mut met: IndexMap<u64, Option<usize>> = IndexMap::new();
        let (mut names, mut fixed, mut partial) = (Vec::new(), Vec::new(), false);
        let mut frames = Vec::new();
        for still in &stills {
            let mut drawn = Vec::new();
            let entities = self.sums(still.table, &columns, &mut categories);
            partial |= entities.len() > most || still.rows > still.table.rows().len();
            for (entity, sums) in entities.into_iter().take(most) {
                let point = met.entry(entity).or_insert_with(|| {
                    let name = labels.label(self.entity, entity);
                    if let Some(places) = &places {
                        fixed.push(*places.get(name.as_str())?);
                    }
                    names.push(compact::label(name));
                    Some(names.len() - 1)
                });
                drawn.extend(point.map(|point| (point, sums)));
            }
            let values = |at: usize| {
                let summed = at >= first_layer && self.table.columns[columns[at]].holds.is_summed();
                compact::numbers(drawn.iter().map(|(_, sums)| match sums[at] {
                    (sum, count) if summed && count > 0.0 => sum,
                    (sum, count) => sum / count,
                }))
            };
            frames.push(json!({
                "time": still.time,
                "points": drawn.iter().map(|&(point, _)| point).collect::<Value>(),
                "xy": places.is_none().then(|| [values(0), values(1)]),
                "layers": (first_layer..columns.len()).map(values).collect::<Value>(),
            }));
        }

        let layer = |(&column, codes): (&usize, &IndexSet<u64>)| {
            let names = codes.iter().map(|&code| compact::label(labels.label(column, code)));
            json!({
                "name": self.table.columns[column].name,
                "summed": self.table.columns[column].holds.is_summed(),
                "categories": (!codes.is_empty()).then(|| names.collect::<Value>()),
            })
        };
        let others = self.table.axes().filter(|&axis| axis != self.entity);
        vec![json!({
            "kind": "map",
            "id": format!("map-{}", self.table.name),
            "table": self.table.name,
            "entity": self.table.columns[self.entity].name,
            "over": others.map(|axis| self.table.columns[axis].name.as_str()).collect::<Value>(),
            "replicate": self.film.replicate(),
            "samples": self.film.seen(),
            "limit": partial.then_some(most),
            "names": names,
            "xy": places.is_some().then(|| [0, 1].map(|i| compact::numbers(fixed.iter().map(|xy| xy[i])))),
            "layers": columns.iter().zip(&categories).skip(first_layer).map(layer).collect::<Value>(),
            "frames": frames,
        })]
    }
}
