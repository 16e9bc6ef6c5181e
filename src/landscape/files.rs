//! Opens a table or a raster of patches, and a matrix of the distances between them.

use std::path::Path;

use intersite_templates::raster::{self, Raster, RasterError, patch_table, patches};
use intersite_templates::read_file;
use intersite_templates::table::{self, Header, Matrix, MatrixHints, Origin};

use crate::analyses::given::{Sheet, pointed, text_of};
use crate::failure::Failure;

/// What the user has said of a file.
#[derive(Clone, Copy)]
pub struct Reading<'r> {
    pub sheet: Option<&'r str>,
    pub header: Header,
    pub degrees: Option<bool>,
}

/// A raster becomes the table of its patches.
pub fn open(path: &Path, reading: Reading) -> Result<Sheet, Failure> {
    let bytes = read_file(path, raster::MAX_BYTES).map_err(Failure::Usage)?;
    if !Raster::is_one(&bytes) {
        let (name, text, origin) = text_of(path, &bytes, reading.sheet)?;
        return Sheet::of_text(&name, text, origin, reading.header);
    }
    let fault = |message: &str| Failure::Usage(format!("{}: {message}", path.display()));
    let Raster { extent, cells, is_in_degrees } =
        Raster::read(&bytes).map_err(|error| match error {
            RasterError { message, place: Some((text, bytes)) } => {
                pointed(path, &text, bytes, &message)
            }
            RasterError { message, place: None } => fault(&message),
        })?;
    let bounds = extent.bounds();
    let is_in_degrees = match reading.degrees.or(is_in_degrees) {
        None if extent.could_be_degrees() => {
            return Err(fault(&format!(
                "it has {bounds}, which could be degrees; add --degrees true or --degrees false"
            )));
        }
        Some(true) if !extent.fits_the_globe() => {
            return Err(fault(&format!("it cannot be in degrees: it has {bounds}")));
        }
        said => said == Some(true),
    };
    let patches = patches(&extent, &cells, is_in_degrees).map_err(|cause| fault(&cause))?;
    Sheet::of_text(path, patch_table(&patches, is_in_degrees), Origin::Columns, Header::Present)
}

/// Between the patches in `rows` of a table of `all` rows: by their ids if the matrix has names,
/// and else by position.
pub fn distances(
    path: &Path,
    ids: Option<&[String]>,
    rows: &[usize],
    all: usize,
) -> Result<Vec<f64>, Failure> {
    let bytes = read_file(path, table::MAX_BYTES).map_err(Failure::Usage)?;
    let (name, text, origin) = text_of(path, &bytes, None)?;
    let read = |header, row_names| {
        Matrix::read(&text, origin, MatrixHints { header, row_names, missing: Some(f64::NAN) })
    };
    // Where the file does not show whether it begins with names, the number of patches does.
    let matrix = read(None, None).or_else(|doubt| {
        let layouts = [(false, false), (true, false), (false, true), (true, true)].into_iter();
        let mut readings = layouts.flat_map(|(top, side)| read(Some(top), Some(side)));
        readings.find(|it| (it.rows, it.columns) == (all, all)).ok_or(doubt)
    });
    let matrix =
        matrix.map_err(|error| pointed(&name, &text, error.range, &error.message))?.aligned();
    let fault = |message: String| Failure::Usage(format!("{}: {message}", name.display()));
    let (size, [names, across]) = (matrix.rows, &matrix.names);
    if size != matrix.columns || names != across {
        return Err(fault(
            "the matrix must be square, with the same patches down and across".into(),
        ));
    }
    let is_counted = names.as_ref().is_none_or(table::are_counted);
    let by_name = names.as_ref().zip(ids).map(|(names, ids)| {
        ids.iter().map(|id| names.get_index_of(id).ok_or(id)).collect::<Result<Vec<_>, _>>()
    });
    let places = match by_name {
        Some(Ok(places)) => places,
        Some(Err(id)) if !is_counted => return Err(fault(format!("the matrix has no row `{id}`"))),
        None if !is_counted => {
            return Err(fault("the matrix names its patches; give their column with --id".into()));
        }
        _ if size == all => rows.to_vec(),
        _ => return Err(fault(format!("the matrix has {size} rows, but the table has {all}"))),
    };
    // One triangle is enough, and the diagonal is not used.
    let cell = |row: usize, column: usize| match matrix.cells[row * size + column] {
        _ if row == column => 0.0,
        gap if gap.is_nan() => matrix.cells[column * size + row],
        given => given,
    };
    let pairs = places.iter().flat_map(|&row| places.iter().map(move |&column| (row, column)));
    let distance = |(row, column): (usize, usize)| match (cell(row, column), cell(column, row)) {
        (there, back)
            if there.min(back) >= 0.0 && (there == back || (there / back - 1.0).abs() < 1e-6) =>
        {
            Ok(there.midpoint(back))
        }
        (gap, _) if gap.is_nan() => Err(fault(format!(
            "row {}, column {} is missing both ways; write `Inf` for patches that are not connected",
            row + 1,
            column + 1
        ))),
        (there, back) => Err(fault(format!(
            "row {}, column {} has {there}, and the way back has {back}; distances must be the same both ways, and not negative",
            row + 1,
            column + 1
        ))),
    };
    pairs.map(distance).collect()
}
