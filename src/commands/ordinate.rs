//! `intersite ordinate`: principal components or correspondence analysis of a table in a file.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::{Args, ValueEnum, ValueHint};
use intersite_analysis::{LeftOut, Method, Ordination, Unfit, ordinate};
use intersite_templates::{DEFAULT_AXES, MOST_AXES};
use serde_json::json;

use super::run::FormatName;
use crate::analyses::given::{Layout, Matrix, Sheet, Side, some_of};
use crate::analyses::{ORDINATION_TABLES, ordination_cells, ordination_columns};
use crate::failure::Failure;
use crate::results::write_loose;
use crate::terminal::{self, Align, columns, counted, rounded};

const TABLE: &str = "Reading the table";
const OUTPUT: &str = "Output";

#[derive(Args)]
pub struct Ordinate {
    /// A CSV, xlsx or Parquet file with a row for each site, a column of names, and one for each species
    #[arg(value_name = "TABLE", value_hint = ValueHint::FilePath)]
    table: PathBuf,

    /// Principal components, or correspondence analysis
    #[arg(long, value_enum, ignore_case = true)]
    method: MethodName,

    /// Divide each column by its standard deviation (for pca)
    #[arg(long)]
    scale: bool,

    /// How many axes get scores
    #[arg(long, value_name = "N", default_value_t = DEFAULT_AXES as u64)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=MOST_AXES as u64))]
    axes: u64,

    /// The sheet of a workbook [default: the first]
    #[arg(long, value_name = "NAME", help_heading = TABLE)]
    sheet: Option<String>,

    /// The column that names the rows [default: the first]
    #[arg(long, value_name = "COLUMN", help_heading = TABLE)]
    rows: Option<String>,

    /// Every column holds values; number the rows
    #[arg(long, conflicts_with = "rows", help_heading = TABLE)]
    no_row_names: bool,

    /// For a table with a row for each cell: the column that names the columns
    #[arg(long, value_name = "COLUMN", requires = "rows", requires = "value", help_heading = TABLE)]
    columns: Option<String>,

    /// For a table with a row for each cell: the column of values
    #[arg(long, value_name = "COLUMN", requires = "columns", help_heading = TABLE)]
    value: Option<String>,

    /// Use only the rows that have this value, such as time=50
    #[arg(long, value_name = "COLUMN=VALUE", value_parser = condition, help_heading = TABLE)]
    only: Vec<(String, String)>,

    /// The folder for the tables `eigenvalues`, `rows` and `columns`
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = OUTPUT)]
    out: PathBuf,

    /// Replace those three files if they are there
    #[arg(long, help_heading = OUTPUT)]
    force: bool,

    /// The kind of file for the tables
    #[arg(long, value_enum, default_value = "parquet", help_heading = OUTPUT)]
    format: FormatName,

    /// Print no summary
    #[arg(long, short, help_heading = OUTPUT)]
    quiet: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum MethodName {
    Pca,
    Ca,
}

impl Ordinate {
    pub fn execute(self) -> Result<(), Failure> {
        let method = self.method()?;
        let paths = free_paths(&self.out, ORDINATION_TABLES, self.format, self.force)?;
        let sheet = Sheet::read(&self.table, self.sheet.as_deref())?;
        let matrix = Matrix::new(&sheet, &self.layout(), &self.only)?;
        let start = Instant::now();
        let ordination = ordinate(matrix.values.view(), method, self.axes as usize).map_err(
            |cause| match cause {
                Unfit::Infinite { row, column } | Unfit::Negative { row, column } => {
                    matrix.fault_at(&sheet, [row, column], &cause.to_string())
                }
                _ => sheet.fault(&format!("there is no ordination, because {cause}")),
            },
        )?;
        let seconds = start.elapsed().as_secs_f64();
        warn(&matrix, &ordination.left_out);
        self.write(&matrix, &ordination, paths)?;
        if self.quiet {
            Ok(())
        } else {
            terminal::print(&self.summary(&matrix, &ordination, seconds))
        }
    }

    fn method(&self) -> Result<Method, Failure> {
        match (self.method, self.scale) {
            (MethodName::Pca, false) => Ok(Method::Pca),
            (MethodName::Pca, true) => Ok(Method::ScaledPca),
            (MethodName::Ca, false) => Ok(Method::Ca),
            (MethodName::Ca, true) => Err(Failure::Usage("--scale belongs to --method pca".into())),
        }
    }

    fn layout(&self) -> Layout<'_> {
        match (&self.rows, &self.columns, &self.value) {
            (Some(rows), Some(columns), Some(value)) => Layout::Tidy { rows, columns, value },
            _ if self.no_row_names => Layout::Bare,
            (names, ..) => Layout::Wide { names: names.as_deref() },
        }
    }

    fn write(
        &self,
        matrix: &Matrix,
        ordination: &Ordination,
        paths: [PathBuf; 3],
    ) -> Result<(), Failure> {
        let ((down, downs), (across, acrosses)) = (matrix.rows.column(), matrix.columns.column());
        let columns = ordination_columns(down, across, self.axes as usize);
        let cells = ordination_cells(ordination, &[], |i| downs[i], |j| acrosses[j]);
        let tables = ORDINATION_TABLES.into_iter().zip(paths).zip(columns.into_iter().zip(cells));
        let method = match self.method {
            MethodName::Pca => "pca",
            MethodName::Ca => "ca",
        };
        let details = [
            ("table", json!(self.table.display().to_string())),
            ("method", json!(method)),
            ("scale", json!(self.scale)),
        ];
        write_loose(&self.out, tables, self.format.format(), details)
    }

    fn summary(&self, matrix: &Matrix, ordination: &Ordination, seconds: f64) -> String {
        let total: f64 = ordination.eigenvalues.iter().sum();
        let axis = |(number, &value): (u64, &f64)| {
            [number.to_string(), rounded(value), format!("{:.1}%", 100.0 * value / total)]
        };
        let mut lines = vec![["axis", "eigenvalue", "share"].map(String::from)];
        lines.extend((1..=self.axes).zip(&ordination.eigenvalues).map(axis));
        let named = match self.no_row_names {
            true => String::new(),
            false => format!(", named by `{}`,", matrix.rows.name),
        };
        format!(
            "Ordinated {}{named} and {} in {} s.\n{}`eigenvalues`, `rows` and `columns` are in {}.",
            counted(ordination.rows.kept.len() as u64, "row"),
            counted(ordination.columns.kept.len() as u64, "column"),
            rounded(seconds.max(1e-4)),
            columns([Align::Right; 3], &lines),
            self.out.display(),
        )
    }
}

/// The files for some tables, once it is known that they may be written.
pub(super) fn free_paths<const N: usize>(
    folder: &Path,
    tables: [&str; N],
    format: FormatName,
    force: bool,
) -> Result<[PathBuf; N], Failure> {
    let extension = format.format().extension();
    let paths = tables.map(|name| folder.join(format!("{name}.{extension}")));
    match paths.iter().find(|path| !force && path.symlink_metadata().is_ok()) {
        Some(path) => Err(Failure::Usage(format!(
            "{} exists; add --force to replace it, or choose another --out",
            path.display()
        ))),
        None => Ok(paths),
    }
}

fn condition(text: &str) -> Result<(String, String), &'static str> {
    let (column, value) =
        text.split_once('=').ok_or("expected a column, then `=`, then a value")?;
    Ok((column.trim().into(), value.trim().into()))
}

fn warn(matrix: &Matrix, left_out: &LeftOut) {
    if matrix.added_up > 0 {
        terminal::remark(&format!(
            "warning: added up rows with the same `{}` and `{}` ({} more than there are cells); --only picks some of them",
            matrix.rows.name,
            matrix.columns.name,
            counted(matrix.added_up as u64, "row"),
        ));
    }
    let cases: [(&[usize], &Side, &str, &str); 5] = [
        (&left_out.missing_columns, &matrix.columns, "column", "with no values"),
        (&left_out.incomplete_rows, &matrix.rows, "row", "with a missing value"),
        (&left_out.constant_columns, &matrix.columns, "column", "without variation"),
        (&left_out.empty_rows, &matrix.rows, "row", "of zeros"),
        (&left_out.empty_columns, &matrix.columns, "column", "of zeros"),
    ];
    for (positions, side, noun, cause) in cases.into_iter().filter(|case| !case.0.is_empty()) {
        let names = some_of(positions.iter().map(|&at| &side.labels[at]));
        terminal::remark(&format!(
            "warning: left out {} {cause}: {names}",
            counted(positions.len() as u64, noun)
        ));
    }
}
