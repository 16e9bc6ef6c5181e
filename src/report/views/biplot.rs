//! An animated biplot with its scree plot, whose frames are turned so that it does not jump.

use indexmap::{IndexMap, IndexSet};
use intersite_analysis::{Pair, Turn};
use serde_json::{Value, json};

use super::film::{Film, Still};
use super::{View, compact};
use crate::analyses::Tidy;
use crate::report::outline::{Analysis, Holds};

const MOST_POINTS: usize = 2000;
const SCREE_AXES: usize = 10;
/// In all three tables, the column after `replicate` and `time`.
const LABEL: usize = 2;

pub struct Biplot {
    /// What the figure says of itself.
    heading: Value,
    /// The tables `eigenvalues`, `rows` and `columns`.
    films: [Film; 3],
}

/// The points of one frame's rows or columns, by the cell that names each.
type Cloud = IndexMap<u64, [f64; 2]>;

impl Biplot {
    pub fn new(analysis: &Analysis) -> Self {
        let axis = |table: usize| analysis.tables.get(table)?.columns.get(LABEL);
        let heading = json!({
            "kind": "biplot",
            "id": format!("biplot-{}", analysis.name),
            "name": analysis.name,
            "method": analysis.method,
            "table": analysis.monitor,
            "axes": ([1, 2].map(|table| axis(table).map(|column| &column.name))),
            "ordered": axis(1).is_some_and(|column| matches!(column.holds, Holds::Number | Holds::Integer)),
        });
        Self { heading, films: [2; 3].map(Film::new) }
    }
}

impl View for Biplot {
    fn add(&mut self, part: usize, table: Tidy<'_>) {
        if let Some(film) = self.films.get_mut(part).filter(|_| table.schema.width() > LABEL + 1) {
            film.add(table);
        }
    }

    fn figures(&self, room: usize) -> Vec<Value> {
        let [eigenvalues, rows, columns] = self.films.each_ref().map(Film::stills);
        let whole = eigenvalues.iter().filter_map(|values| {
            let same_time = |still: &&Still<'_>| still.time == values.time;
            Some((values, [rows.iter().find(same_time)?, columns.iter().find(same_time)?]))
        });
        let stills: Vec<_> = whole.collect();
        let Some(&(_, labels)) = stills.first() else { return Vec::new() };
        let most = MOST_POINTS.min(room / 24).max(1);
        let sizes = || stills.iter().map(|(_, sides)| sides.map(|side| side.rows));
        let partial = sizes().flatten().any(|rows| rows > most);
        let largest = sizes().map(|[rows, columns]| rows.min(most) + columns.min(most)).max();

        let mut named = [IndexSet::new(), IndexSet::new()];
        let mut shown = [Cloud::new(), Cloud::new()];
        let mut frames = Vec::new();
        let stills = compact::spaced(stills, room / (3 * largest.unwrap_or(0) + SCREE_AXES));
        // The last frame, which is seen first, is shown as it is stored. Each other follows the next.
        for (values, sides) in stills.into_iter().rev() {
            let mut clouds = sides.map(|side| cloud(side.table, most));
            let [rows, columns] = [0, 1].map(|side| pairs(&shown[side], &clouds[side]));
            let turn = Turn::best(&[&rows, &columns]);
            clouds
                .iter_mut()
                .flat_map(Cloud::values_mut)
                .for_each(|point| *point = turn.apply(*point));
            let points = [0, 1].map(|side| {
                let cloud = &clouds[side];
                json!({
                    "points": cloud.keys().map(|&key| named[side].insert_full(key).0).collect::<Value>(),
                    "x": compact::numbers(cloud.values().map(|point| point[0])),
                    "y": compact::numbers(cloud.values().map(|point| point[1])),
                })
            });
            let share = |row: &[u64]| values.table.number(row, row.len() - 1);
            let shares = compact::numbers(values.table.rows().take(SCREE_AXES).map(share));
            frames.push(json!({ "time": values.time, "axes": turn.axes, "shares": shares, "sides": points }));
            shown = clouds;
        }

        frames.reverse();

        let names = [0, 1].map(|side| {
            let name = |&key: &u64| compact::label(labels[side].table.label(LABEL, key));
            named[side].iter().map(name).collect::<Value>()
        });
        let mut figure = self.heading.clone();
        figure["replicate"] = json!(self.films[0].replicate());
        figure["samples"] = json!(self.films[0].seen());
        figure["limit"] = json!(partial.then_some(most));
        figure["names"] = json!(names);
        figure["frames"] = frames.into();
        vec![figure]
    }
}

/// Scores on the first two axes. With one axis stored, the second is 0.
fn cloud(table: Tidy<'_>, most: usize) -> Cloud {
    let score = |row: &[u64], at| if at < row.len() { table.number(row, at) } else { 0.0 };
    let point = |row: &[u64]| (row[LABEL], [score(row, LABEL + 1), score(row, LABEL + 2)]);
    table.rows().take(most).map(point).collect()
}

fn pairs(shown: &Cloud, computed: &Cloud) -> Vec<Pair> {
    computed.iter().filter_map(|(key, &point)| Some((*shown.get(key)?, point))).collect()
}
