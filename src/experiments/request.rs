//! An experiment as the user asked for it, with its tables read. Checkpoints and shards hold this.

use std::path::Path;

use intersite_templates::{Holding, Model};
use serde::{Deserialize, Serialize};

use super::factors::{Target, code};
use super::observed::Observed;
use crate::analyses::given::Sheet;
use crate::failure::Failure;

/// The columns that name a table's rows, unless the model has such a name.
const LABELS: [&str; 2] = ["name", "scenario"];
/// What a sweep or R writes beside the values, so that such a table can be given back; and what people
/// do. Any other column could be a misspelt parameter.
const PASSED_OVER: [&str; 14] = [
    "random_seed",
    "status",
    "error",
    "distance",
    "weight",
    "row.names",
    "__index_level_0__",
    "note",
    "notes",
    "remark",
    "remarks",
    "comment",
    "comments",
    "description",
];

/// Numbers are kept as text or bits, which JSON gives back exactly.
#[derive(Clone, Serialize, Deserialize)]
pub struct Request {
    /// Absent if it is left to what is varied.
    pub method: Option<Method>,
    /// Each a name and its values, as they were typed.
    pub vary: Vec<(String, String)>,
    pub table: Option<Listed>,
    pub points: Option<u64>,
    pub results: Vec<String>,
    pub observed: Vec<Observed>,
    pub keep: Option<u64>,
    pub tolerance: Option<String>,
    pub rounds: Option<u64>,
}

impl Request {
    /// How often the most repeated observation was made.
    pub fn repeats(&self) -> Option<u64> {
        self.observed.iter().flat_map(|it| &it.cells).map(|cell| cell.repeats).max()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    Grid,
    Lhs,
    Sobol,
    Morris,
    SobolIndices,
    Rejection,
    Smc,
}

/// A file that went into an experiment.
#[derive(Clone, Serialize, Deserialize)]
pub struct Origin {
    pub path: String,
    pub sha256: String,
}

impl Origin {
    pub fn of(path: &Path) -> Result<Self, Failure> {
        let bytes = std::fs::read(path)
            .map_err(|cause| Failure::Usage(format!("cannot read {}: {cause}", path.display())))?;
        Ok(Self { path: path.display().to_string(), sha256: intersite_templates::sha256(&bytes) })
    }
}

/// A table of scenarios.
#[derive(Clone, Serialize, Deserialize)]
pub struct Listed {
    pub origin: Origin,
    /// The column that names the rows, if there is one.
    pub labels: Option<Vec<String>>,
    /// Each a name, and its value in each row.
    pub columns: Vec<(String, Vec<String>)>,
}

impl Listed {
    pub fn read(path: &Path, model: &Model) -> Result<Self, Failure> {
        let sheet = Sheet::read(path, None)?;
        let (mut labels, mut columns) = (None, Vec::new());
        let mut known = model.variables();
        for template in [model.names_in("entities"), model.names_in("events")].concat() {
            known.extend(["profile", "module"].map(|it| format!("{template}.{it}")));
        }
        let known: indexmap::IndexSet<_> = known.into_iter().collect();
        for heading in &sheet.names {
            let mut alike = known.iter().filter(|it| it.eq_ignore_ascii_case(heading.trim()));
            let name = match (alike.next(), alike.next()) {
                (Some(only), None) => only,
                _ => heading,
            };
            let (lower, target) = (name.to_lowercase(), Target::find(name, model));
            if target.is_none() && PASSED_OVER.contains(&&*lower) {
                continue;
            }
            let column = sheet.column(heading)?;
            let cells =
                (0..sheet.rows()).map(|row| cell(&sheet, (row, column), target.as_ref(), model));
            match target {
                Some(_) => columns.push((name.clone(), cells.collect())),
                None if lower == LABELS[0] => labels = Some(cells.collect()),
                None if lower == LABELS[1] => _ = labels.get_or_insert_with(|| cells.collect()),
                None => {
                    return Err(sheet.fault(&format!(
                        "column `{heading}`: {}; the column that names the scenarios is `name`",
                        unknown(name, model)
                    )));
                }
            }
        }
        if sheet.rows() == 0 || columns.is_empty() {
            return Err(sheet
                .fault("expected a column for each thing to vary, and a row for each scenario"));
        }
        Ok(Self { origin: Origin::of(path)?, labels, columns })
    }
}

/// As it would be written after `--set NAME=`; empty if it is missing.
fn cell(
    sheet: &Sheet,
    (row, column): (usize, usize),
    target: Option<&Target>,
    model: &Model,
) -> String {
    let written = sheet.label(row, column).unwrap_or_default();
    match (target, sheet.number(row, column)) {
        (Some(Target::Module(_) | Target::Profile(_)), _) if written == "NA" => String::new(),
        (Some(Target::Setting(_)), Some(number)) if number.is_nan() => String::new(),
        // A parameter may be called `T` or `F`.
        _ if model.holding(&written).is_some() => written,
        // A derived attribute counts as a number, whatever it is.
        (Some(Target::Setting(Holding::Number | Holding::Boolean)), Some(number))
            if written.starts_with(['T', 'F', 't', 'f']) =>
        {
            (number != 0.0).to_string()
        }
        (Some(Target::Setting(Holding::Number)), Some(number)) => code(number),
        _ => written,
    }
}

/// Says that the model has nothing of this name to vary.
pub fn unknown(name: &str, model: &Model) -> String {
    let near = model.variable_like(name).map(|near| format!(" (did you mean `{near}`?)"));
    format!(
        "`{name}` is no parameter or `Template.attribute` of the model{}",
        near.unwrap_or_default()
    )
}
