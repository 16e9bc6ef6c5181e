//! All that the report shows of a run, gathered in bounded memory as the rows go by.

use indexmap::IndexMap;
use serde_json::{Map, Value, json};

use super::outline::Outline;
use super::views::{self, View, compact};
use crate::analyses::Tidy;

/// With the plotting script and the texts, this keeps the page under 10 MB.
const MOST_FIGURE_BYTES: usize = 4_000_000;
/// The numbers that the figures share at first. It is halved until they fit.
const ROOM: usize = 1 << 20;
const MOST_FIGURES: usize = 80;
const MOST_TABLES: usize = 200;
const LONGEST_MODEL: usize = 100_000;
const LONGEST_TEXT: usize = 2000;

/// The keys of `run.json` that are shown. None differs between two runs with one seed.
const PROVENANCE: [&str; 13] = [
    "version",
    "status",
    "seed",
    "replicates",
    "until",
    "engine",
    "events",
    "parameters",
    "options",
    "model",
    "imports",
    "inputs",
    "plugins",
];

pub struct Digest {
    /// What the page says of the model.
    heading: Value,
    views: Vec<Box<dyn View>>,
    tables: IndexMap<String, Watched>,
}

struct Watched {
    columns: String,
    rows: u64,
    /// Each view that wants the table, and the number by which that view knows it.
    watchers: Vec<(usize, usize)>,
}

impl Digest {
    pub fn new(outline: &Outline) -> Self {
        let mut tables = IndexMap::new();
        for table in outline.tables() {
            let names: Vec<_> = table.columns.iter().map(|column| column.name.as_str()).collect();
            let columns = compact::shortened(names.join(", "), 300);
            tables.insert(table.name.clone(), Watched { columns, rows: 0, watchers: Vec::new() });
        }
        let (watched, views): (Vec<_>, Vec<_>) = views::all(outline).into_iter().unzip();
        for (view, names) in watched.iter().enumerate() {
            for (part, name) in names.iter().enumerate() {
                tables[name].watchers.push((view, part));
            }
        }
        let heading = json!({
            "title": compact::label(outline.title.clone()),
            "doc": compact::shortened(outline.doc.clone(), LONGEST_TEXT),
            "assembled": compact::shortened(outline.assembled.clone(), LONGEST_MODEL),
        });
        Self { heading, views, tables }
    }

    /// Takes the next rows of one of the outline's tables.
    pub fn add(&mut self, table: Tidy<'_>) {
        let Some(watched) = self.tables.get_mut(&table.schema.name) else { return };
        watched.rows += table.rows().len() as u64;
        watched.watchers.iter().for_each(|&(view, part)| self.views[view].add(part, table));
    }

    /// Takes the whole of a table, in place of what was given of it before.
    pub fn replace(&mut self, table: Tidy<'_>) {
        self.tables.get_mut(&table.schema.name).into_iter().for_each(|watched| watched.rows = 0);
        self.add(table);
    }

    /// Takes the model's text from an outline that differs in nothing else.
    pub fn retell(&mut self, outline: &Outline) {
        self.heading["assembled"] =
            compact::shortened(outline.assembled.clone(), LONGEST_MODEL).into();
    }

    /// What the page's script draws. `run` is `run.json`, or the provenance that is part of it.
    pub fn data(&self, run: &Value) -> Value {
        let table = |(name, table): (&String, &Watched)| json!({ "name": name, "rows": table.rows, "columns": table.columns });
        let (mut data, interventions) = (self.heading.clone(), run["interventions"].as_array());
        let parts = ["sweep", "shard"]
            .into_iter()
            .filter_map(|key| Some((key.into(), run.get(key)?.clone())));
        let mut run: Map<_, _> =
            PROVENANCE.map(|key| (key.into(), run[key].clone())).into_iter().collect();
        run.extend(parts);
        // A seed may have more digits than JavaScript's numbers.
        run["seed"] = run["seed"].to_string().into();
        for value in run["parameters"].as_object_mut().into_iter().flat_map(Map::values_mut) {
            if value.is_array() {
                *value = compact::shortened(value.to_string(), 200).into();
            }
        }
        if let Some(all) = interventions {
            run.insert("interventions".into(), all.iter().take(MOST_TABLES).cloned().collect());
            run.insert("intervened".into(), all.len().into());
        }
        data["run"] = run.into();
        data["tables"] = self.tables.iter().take(MOST_TABLES).map(table).collect();
        let (figures, omitted) = self.figures();
        (data["figures"], data["omitted"]) = (figures.into(), omitted.into());
        data
    }

    /// The figures that fit, and how many do not.
    fn figures(&self) -> (Vec<Value>, usize) {
        let mut room = ROOM / self.views.len().clamp(2, MOST_FIGURES);
        loop {
            let mut figures: Vec<_> =
                self.views.iter().flat_map(|view| view.figures(room)).collect();
            let (all, mut bytes) = (figures.len(), 0);
            figures.truncate(MOST_FIGURES);
            figures.retain(|figure| {
                bytes += super::page::embeddable(figure).len();
                bytes <= MOST_FIGURE_BYTES
            });
            if bytes <= MOST_FIGURE_BYTES || room < 1000 {
                let omitted = all - figures.len();
                return (figures, omitted);
            }
            room /= 2;
        }
    }
}
