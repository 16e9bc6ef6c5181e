//! The network of patches that `intersite landscape` is given, from tables or a raster of ids.

mod columns;
mod files;

use std::path::Path;

use indexmap::IndexSet;
use intersite_analysis::{MAX_PATCHES, Places};
use intersite_core::space::EARTH_RADIUS;
use intersite_templates::globe::{LATITUDES, LONGITUDES, RANGES, look_like_degrees};

use crate::analyses::given::Side;
use crate::failure::Failure;
use crate::terminal;
use columns::{Column, Tables};
pub use files::{Reading, open};

/// The columns that the user has named.
pub struct Named<'n> {
    pub id: Option<&'n str>,
    pub area: &'n str,
    pub plane: Option<[&'n str; 2]>,
    pub sphere: Option<[&'n str; 2]>,
}

pub struct Landscape {
    pub ids: Side,
    pub areas: Vec<f64>,
    whereabouts: Whereabouts,
    /// Says where areas and distances came from.
    pub origin: String,
}

enum Whereabouts {
    Plane(Vec<[f64; 2]>),
    Sphere(Vec<[f64; 2]>),
    Distances(Vec<f64>),
}

const IDS: [&str; 9] = [
    "id",
    "patch",
    "patch_id",
    "patchid",
    "name",
    "site",
    "island",
    "row.names",
    "__index_level_0__",
];
const PLANES: [[&str; 2]; 3] = [["x", "y"], ["easting", "northing"], ["e", "n"]];

impl Landscape {
    pub fn read(
        sheets: &[crate::analyses::given::Sheet],
        named: &Named,
        distances: Option<&Path>,
        skips: bool,
    ) -> Result<Self, Failure> {
        let tables = Tables::new(sheets)?;
        let area = tables.require(named.area, "--area")?;
        let id = match named.id {
            Some(name) => Some(tables.require(name, "--id")?),
            None => tables.first_of(&IDS)?,
        };
        let axes = distances.is_none().then(|| axes(&tables, named)).transpose()?;
        let used: Vec<_> = axes.iter().flat_map(|(axes, _)| axes).chain([&area]).collect();
        let rows = tables.complete_rows(&used, skips)?;
        if rows.len() > MAX_PATCHES {
            return Err(sheets[0].fault(&format!("it passes the limit of {MAX_PATCHES} patches")));
        }
        let ids = ids(id.as_ref(), &rows)?;
        let areas =
            area.numbers(&rows, 0.0..=f64::MAX, "an area must be finite and not negative")?;
        let (whereabouts, source) = match (axes, distances) {
            (Some((axes, is_sphere)), _) => coordinates(&axes, is_sphere, &rows)?,
            (None, path) => {
                let path = path.expect("there are axes unless there is a matrix");
                let ids = id.map(|_| &ids.labels[..]);
                let distances = files::distances(path, ids, &rows, tables.rows())?;
                (Whereabouts::Distances(distances), format!("distances from {}", path.display()))
            }
        };
        if rows.len() < tables.rows() {
            let (skipped, all) = (tables.rows() - rows.len(), tables.rows());
            terminal::remark(&format!(
                "warning: skipped {skipped} of {all} rows, which have missing values"
            ));
        }
        Ok(Self {
            ids,
            areas,
            whereabouts,
            origin: format!("areas from `{}`, {source}", area.name()),
        })
    }

    pub fn places(&self) -> Places<'_> {
        match &self.whereabouts {
            Whereabouts::Plane(points) => Places::Plane(points),
            Whereabouts::Sphere(degrees) => Places::Sphere { degrees, radius: EARTH_RADIUS },
            Whereabouts::Distances(distances) => Places::Distances(distances),
        }
    }
}

/// The columns of coordinates, and whether they hold degrees.
fn axes<'t>(tables: &Tables<'t>, named: &Named) -> Result<([Column<'t>; 2], bool), Failure> {
    if let Some([lon, lat]) = named.sphere {
        return Ok(([tables.require(lon, "--lon")?, tables.require(lat, "--lat")?], true));
    }
    if let Some([x, y]) = named.plane {
        if LONGITUDES.iter().chain(&LATITUDES).any(|name| x.eq_ignore_ascii_case(name)) {
            let message = format!(
                "--x and --y take lengths, but `{x}` suggests degrees; give --lon and --lat"
            );
            return Err(Failure::Usage(message));
        }
        return Ok(([tables.require(x, "--x")?, tables.require(y, "--y")?], false));
    }
    for [x, y] in PLANES {
        if tables.has(x) && tables.has(y) {
            return Ok(([tables.require(x, "--x")?, tables.require(y, "--y")?], false));
        }
    }
    match (tables.first_of(&LONGITUDES)?, tables.first_of(&LATITUDES)?) {
        (Some(lon), Some(lat)) => Ok(([lon, lat], true)),
        _ => Err(tables
            .lack("columns `x` and `y`, or `lon` and `lat`", "--x and --y, or --lon and --lat")),
    }
}

fn coordinates(
    axes: &[Column; 2],
    is_sphere: bool,
    rows: &[usize],
) -> Result<(Whereabouts, String), Failure> {
    let [first, second] = [0, 1].map(|axis| match &RANGES[axis] {
        (word, range) if is_sphere => {
            let rule = format!("a {word} is in degrees from {} to {}", range.start(), range.end());
            axes[axis].numbers(rows, range.clone(), &rule)
        }
        _ => axes[axis].numbers(rows, -1e100..=1e100, "a coordinate must be finite"),
    });
    let points: Vec<_> = first?.into_iter().zip(second?).map(<[f64; 2]>::from).collect();
    let columns = format!("`{}` and `{}`", axes[0].name(), axes[1].name());
    if !is_sphere && look_like_degrees(&points) {
        terminal::remark(&format!(
            "warning: {columns} are taken for lengths, but look like degrees; if they are, give --lon and --lat"
        ));
    }
    Ok(match is_sphere {
        true => {
            (Whereabouts::Sphere(points), format!("great-circle distances in km from {columns}"))
        }
        false => (Whereabouts::Plane(points), format!("distances in the unit of {columns}")),
    })
}

fn ids(column: Option<&Column>, rows: &[usize]) -> Result<Side, Failure> {
    let mut labels = IndexSet::new();
    for &row in rows {
        let Some(column) = column else {
            labels.insert((row + 1).to_string());
            continue;
        };
        let label = column.label(row).ok_or_else(|| column.fault(row, "an id is missing"))?;
        if let (place, false) = labels.insert_full(label) {
            let message =
                format!("the id `{}` is already in row {}", labels[place], rows[place] + 1);
            return Err(column.fault(row, &message));
        }
    }
    Ok(Side { name: "patch".into(), labels: labels.into_iter().collect() })
}
