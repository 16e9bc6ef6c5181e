//! `outline.json`: what the report needs to know of a model beyond its tables and `run.json`.

use indexmap::IndexMap;
use intersite_monitors::{Kind, Role, Schema};
use intersite_templates::{AnalysisPlan, Cadence, Model, Technique};
use serde::{Deserialize, Serialize};

use crate::analyses::Analyses;

/// The version of the file's layout.
pub const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Outline {
    pub format: u32,
    pub title: String,
    pub doc: String,
    /// The text of `intersite show`.
    pub assembled: String,
    pub monitors: Vec<Monitor>,
    pub analyses: Vec<Analysis>,
    /// By template.
    pub places: IndexMap<String, Places>,
    /// By template: the size of its cell space.
    #[serde(default)]
    pub spaces: IndexMap<String, Vec<u32>>,
    /// A sweep has this in place of monitors and analyses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sweep: Option<Sweep>,
}

#[derive(Serialize, Deserialize)]
pub struct Sweep {
    pub scenarios: u64,
    pub varied: Vec<Varied>,
    pub tables: Vec<Table>,
    /// The names of those that have one row at each time.
    pub periodic: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Varied {
    pub name: String,
    /// Absent if its values are listed.
    pub range: Option<[f64; 2]>,
    pub is_log: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Monitor {
    pub recorded: Recorded,
    pub table: Table,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub signal: Option<Signal>,
}

/// What the log of a port holds.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Signal {
    pub shape: Shape,
    /// Whether its last row holds up to the run's `until`, as no replicate can stop before that.
    pub lasts: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    Curve,
    Steps,
    Stems,
}

/// When a monitor makes rows.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Recorded {
    Every { first: f64, every: f64 },
    End,
    Firings,
}

#[derive(Serialize, Deserialize)]
pub struct Analysis {
    pub name: String,
    pub method: Method,
    pub monitor: String,
    pub tables: Vec<Table>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    Pca,
    ScaledPca,
    Ca,
    Viability,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Table {
    pub name: String,
    pub columns: Vec<Column>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    pub holds: Holds,
    pub axis: bool,
    /// The template whose entities its cells name, if they do.
    pub template: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Holds {
    Number,
    Integer,
    Boolean,
    Text,
}

/// Where the entities of a template lie.
#[derive(Clone, Serialize, Deserialize)]
pub struct Places {
    pub ids: Vec<String>,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Outline {
    pub fn new(title: String, model: &Model, analyses: &Analyses) -> Self {
        let monitor = |(number, schema): (usize, &Schema)| {
            let recorded = match model.cadence(number) {
                // JSON has no infinity, and the largest number gives the same single sample.
                Cadence::Every { first, every } => {
                    Recorded::Every { first: first.min(f64::MAX), every: every.min(f64::MAX) }
                }
                Cadence::End => Recorded::End,
                Cadence::Firings => Recorded::Firings,
            };
            let shape = model.signal(number).map(|signal| match signal {
                intersite_templates::Signal::Continuous => Shape::Curve,
                intersite_templates::Signal::Boolean => Shape::Steps,
                intersite_templates::Signal::Discrete => Shape::Stems,
            });
            let signal = shape.map(|shape| Signal { shape, lasts: !model.may_stop() });
            Monitor { recorded, table: Table::new(schema, model, number), signal }
        };
        let monitors: Vec<_> = model.schemas().iter().enumerate().map(monitor).collect();
        let analysis =
            |(analysis, schemas): (&intersite_templates::Analysis, &[Schema])| Analysis {
                name: analysis.name.clone(),
                method: match &analysis.plan {
                    AnalysisPlan::Viability(_) => Method::Viability,
                    AnalysisPlan::Ordination(plan) => match plan.technique {
                        Technique::Pca => Method::Pca,
                        Technique::ScaledPca => Method::ScaledPca,
                        Technique::Ca => Method::Ca,
                    },
                },
                monitor: model.schemas()[analysis.monitor].name.clone(),
                tables: schemas.iter().map(|s| Table::new(s, model, analysis.monitor)).collect(),
            };
        let on_an_axis = |template: &String| {
            let mut columns = monitors.iter().flat_map(|monitor| &monitor.table.columns);
            columns.any(|column| column.axis && column.template.as_ref() == Some(template))
        };
        let places = model.places().iter().filter(|places| on_an_axis(&places.axis_template));
        let columns = monitors.iter().flat_map(|monitor| &monitor.table.columns);
        let spaces = columns.filter_map(|column| {
            let template = column.template.as_ref()?;
            Some((template.clone(), model.cell_space(template)?.to_vec()))
        });
        Self {
            spaces: spaces.collect(),
            format: FORMAT,
            title,
            doc: model.doc().unwrap_or_default().into(),
            assembled: model.show(),
            analyses: model.analyses().iter().zip(analyses.schemas()).map(analysis).collect(),
            places: places
                .map(|places| (places.axis_template.clone(), Places::new(places)))
                .collect(),
            monitors,
            sweep: None,
        }
    }

    /// The outline of a sweep of this model, which writes these tables.
    pub fn of_sweep(mut self, scenarios: u64, varied: Vec<Varied>, schemas: &[Schema]) -> Self {
        let column = |schema: &Schema, column: &intersite_monitors::Column| {
            let own = self.tables().filter(|it| it.name == schema.name).flat_map(|it| &it.columns);
            Column {
                name: column.name.clone(),
                holds: Holds::of(&column.kind),
                axis: column.role == Role::Axis,
                template: own
                    .filter(|it| it.name == column.name)
                    .find_map(|it| it.template.clone()),
            }
        };
        let table = |schema: &Schema| Table {
            name: schema.name.clone(),
            columns: schema.columns.iter().map(|it| column(schema, it)).collect(),
        };
        let risks = self.analyses.iter().filter(|it| it.method == Method::Viability);
        let series = self.monitors.iter().filter(|it| {
            matches!(it.recorded, Recorded::Every { .. }) && it.table.axes().next().is_none()
        });
        let periodic = risks
            .map(|it| &it.tables[0])
            .chain(series.map(|it| &it.table))
            .map(|it| it.name.clone())
            .collect();
        self.sweep = Some(Sweep {
            scenarios,
            varied,
            tables: schemas.iter().map(table).collect(),
            periodic,
        });
        Self { monitors: Vec::new(), analyses: Vec::new(), places: IndexMap::new(), ..self }
    }

    pub fn tables(&self) -> impl Iterator<Item = &Table> {
        let analysed = self.analyses.iter().flat_map(|analysis| &analysis.tables);
        self.monitors
            .iter()
            .map(|monitor| &monitor.table)
            .chain(analysed)
            .chain(self.sweep.iter().flat_map(|sweep| &sweep.tables))
    }

    /// Where the entities that a column names lie, if that is known.
    pub fn places_of(&self, column: &Column) -> Option<&Places> {
        self.places.get(column.template.as_ref()?)
    }
}

impl Table {
    /// The table of this monitor, or one of an analysis of it, whose axes keep their names.
    fn new(schema: &Schema, model: &Model, monitor: usize) -> Self {
        let source = &model.schemas()[monitor];
        let column = |column: &intersite_monitors::Column| Column {
            name: column.name.clone(),
            holds: Holds::of(&column.kind),
            axis: column.role == Role::Axis,
            template: (source.columns.iter().position(|own| own == column))
                .and_then(|position| model.axis_template(monitor, position))
                .map(String::from),
        };
        Self { name: schema.name.clone(), columns: schema.columns.iter().map(column).collect() }
    }

    /// How many columns say which sample a row belongs to: `replicate`, and `time` if it is there.
    pub fn keys(&self) -> usize {
        1 + usize::from(self.columns.get(1).is_some_and(|column| column.name == "time"))
    }

    pub fn axes(&self) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).filter(|&at| self.columns[at].axis)
    }

    /// The recorded values, but for those that name an entity.
    pub fn values(&self) -> impl Iterator<Item = usize> {
        let is_value = |column: &Column| !column.axis && column.template.is_none();
        (self.keys()..self.columns.len()).filter(move |&at| is_value(&self.columns[at]))
    }

    /// The values that can be added up.
    pub fn quantities(&self) -> impl Iterator<Item = usize> {
        self.values().filter(|&at| self.columns[at].holds != Holds::Text)
    }
}

impl Holds {
    pub fn of(kind: &Kind) -> Self {
        match kind {
            Kind::Number => Self::Number,
            Kind::Integer => Self::Integer,
            Kind::Boolean => Self::Boolean,
            Kind::Text(_) => Self::Text,
        }
    }

    /// Over several rows, counts are shown as their sum and other numbers as their mean.
    pub fn is_summed(self) -> bool {
        self != Self::Number
    }
}

impl Places {
    fn new(all: &intersite_templates::Places) -> Self {
        let known = || (0..all.ids.len()).filter(|&i| all.x[i].is_finite() && all.y[i].is_finite());
        Self {
            ids: known().map(|i| all.ids[i].clone()).collect(),
            x: known().map(|i| all.x[i]).collect(),
            y: known().map(|i| all.y[i]).collect(),
        }
    }

    /// The x and y of each id.
    pub fn by_id(&self) -> IndexMap<&str, [f64; 2]> {
        let points = self.x.iter().zip(&self.y).map(|(&x, &y)| [x, y]);
        self.ids.iter().map(String::as_str).zip(points).collect()
    }
}
