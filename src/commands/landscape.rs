//! `intersite landscape`: the metapopulation capacity of a network, and each patch's share of it.

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args, ValueHint};
use intersite_analysis::{Capacity, Network};
use intersite_monitors::{Column, Kind, Role};
use intersite_templates::table::Header;
use serde_json::json;

use super::run::FormatName;
use crate::failure::Failure;
use crate::landscape::{self, Named, Reading};
use crate::results::write_loose;
use crate::terminal::{self, Align, columns, counted, rounded};

const READING: &str = "Reading the file";
const OUTPUT: &str = "Output";
const TABLES: [&str; 2] = ["capacity", "shares"];
/// With more pairs than this to compute at each step, the search takes minutes.
const MANY_PAIRS: usize = 300_000_000;

#[derive(Args)]
#[command(group(ArgGroup::new("kernel").required(true)))]
pub struct Landscape {
    /// A table with a row for each patch, or a raster whose cells hold the ids of patches
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    file: PathBuf,

    /// The kernel is exp(-d / DISTANCE), in the unit of the coordinates, or in km for degrees
    #[arg(long, value_name = "DISTANCE", group = "kernel", value_parser = positive)]
    reach: Option<f64>,

    /// The same as --reach 1/ALPHA
    #[arg(long, group = "kernel", value_parser = positive)]
    alpha: Option<f64>,

    /// Divide the areas by this, such as 1e4 to turn square metres into hectares
    #[arg(long, value_name = "N", default_value = "1", value_parser = positive)]
    area_unit: f64,

    /// The column of areas
    #[arg(long, value_name = "COLUMN", default_value = "area", help_heading = READING)]
    area: String,

    /// The column of ids [default: id, patch, name or site; else the row's number]
    #[arg(long, value_name = "COLUMN", help_heading = READING)]
    id: Option<String>,

    /// The column of eastings [default: x, easting or E]
    #[arg(long, value_name = "COLUMN", requires = "y", help_heading = READING)]
    x: Option<String>,

    /// The column of northings
    #[arg(long, value_name = "COLUMN", requires = "x", help_heading = READING)]
    y: Option<String>,

    /// The column of longitudes, for great-circle distances in km
    #[arg(long, value_name = "COLUMN", requires = "lat", conflicts_with = "x", help_heading = READING)]
    lon: Option<String>,

    /// The column of latitudes
    #[arg(long, value_name = "COLUMN", requires = "lon", help_heading = READING)]
    lat: Option<String>,

    /// A matrix of the distances between the patches, in place of coordinates
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = READING)]
    #[arg(conflicts_with_all = ["x", "lon"])]
    distances: Option<PathBuf>,

    /// Add the columns of a table whose rows match by position
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = READING)]
    with: Vec<PathBuf>,

    /// The sheet of a workbook [default: the first]
    #[arg(long, value_name = "NAME", help_heading = READING)]
    sheet: Option<String>,

    /// The table has no header; its columns are V1, V2, ...
    #[arg(long, help_heading = READING)]
    no_header: bool,

    /// Leave out the rows that lack an area or a coordinate
    #[arg(long, help_heading = READING)]
    skip_missing: bool,

    /// Whether a raster is in longitude and latitude
    #[arg(long, value_name = "true|false", hide_possible_values = true, help_heading = READING)]
    degrees: Option<bool>,

    /// How many patches are printed
    #[arg(long, value_name = "N", default_value_t = 20, help_heading = OUTPUT)]
    top: usize,

    /// A folder for the tables `capacity` and `shares`
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = OUTPUT)]
    out: Option<PathBuf>,

    /// Replace those two files if they are there
    #[arg(long, requires = "out", help_heading = OUTPUT)]
    force: bool,

    /// The kind of file for the tables
    #[arg(long, value_enum, default_value = "parquet", help_heading = OUTPUT)]
    format: FormatName,

    /// Print no summary
    #[arg(long, short, requires = "out", help_heading = OUTPUT)]
    quiet: bool,
}

/// A number, or a fraction such as `1/800`.
fn positive(text: &str) -> Result<f64, &'static str> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    match [above, below].map(|part| part.trim().parse::<f64>()) {
        [Ok(above), Ok(below)] if (above / below).is_normal() && above / below > 0.0 => {
            Ok(above / below)
        }
        _ => Err("expected a number above 0, such as 0.5 or 1/800"),
    }
}

impl Landscape {
    pub fn execute(self) -> Result<(), Failure> {
        let free = |folder| super::ordinate::free_paths(folder, TABLES, self.format, self.force);
        let paths = self.out.as_deref().map(free).transpose()?;
        let mut landscape = self.read()?;
        landscape.areas.iter_mut().for_each(|area| *area /= self.area_unit);
        let reach = self.reach.or(self.alpha.map(f64::recip)).expect("one of the two is required");
        let network = Network::new(&landscape.areas, landscape.places(), reach);
        if network.costly_pairs() > MANY_PAIRS {
            terminal::remark(
                "With this reach each patch has very many neighbours, so this will take minutes.",
            );
        }
        let overflow =
            || Failure::Usage("the areas are too large to multiply; give --area-unit".into());
        let capacity = network.capacity().ok_or_else(overflow)?;
        if let Some(doubt) = capacity.doubt {
            terminal::remark(&format!(
                "warning: many parts of the network are about equally good, so the shares are rough; \
                 the capacity may be off by {} of its value",
                rounded(doubt)
            ));
        } else if capacity.value == 0.0 {
            terminal::remark(
                "warning: no two patches are within reach; is the reach in the unit of the distances?",
            );
        }
        if let Some(paths) = paths {
            self.write(&landscape, &capacity, reach, paths)?;
        }
        if self.quiet {
            Ok(())
        } else {
            terminal::print(&self.summary(&landscape, &capacity, reach))
        }
    }

    fn read(&self) -> Result<landscape::Landscape, Failure> {
        let header = if self.no_header { Header::Absent } else { Header::Expected };
        let reading = Reading { sheet: self.sheet.as_deref(), header, degrees: self.degrees };
        let mut sheets = vec![landscape::open(&self.file, reading)?];
        for path in &self.with {
            sheets.push(landscape::open(
                path,
                Reading { sheet: None, header: Header::Expected, ..reading },
            )?);
        }
        let named = Named {
            id: self.id.as_deref(),
            area: &self.area,
            plane: self.x.as_deref().zip(self.y.as_deref()).map(Into::into),
            sphere: self.lon.as_deref().zip(self.lat.as_deref()).map(Into::into),
        };
        landscape::Landscape::read(&sheets, &named, self.distances.as_deref(), self.skip_missing)
    }

    fn write(
        &self,
        landscape: &landscape::Landscape,
        capacity: &Capacity,
        reach: f64,
        paths: [PathBuf; 2],
    ) -> Result<(), Failure> {
        let value = |name, kind| Column::new(name, kind, Role::Value);
        let whole = (
            vec![
                value("capacity", Kind::Number),
                value("reach", Kind::Number),
                value("patches", Kind::Integer),
            ],
            vec![capacity.value.to_bits(), reach.to_bits(), landscape.areas.len() as u64],
        );
        let (patch, ids) = landscape.ids.column();
        let rows = ids.iter().zip(&landscape.areas).zip(&capacity.shares);
        let shares = (
            vec![patch, value("area", Kind::Number), value("share", Kind::Number)],
            rows.flat_map(|((&id, area), share)| [id, area.to_bits(), share.to_bits()]).collect(),
        );
        let folder = paths[0].parent().unwrap_or(Path::new(""));
        let tables = TABLES.into_iter().zip(paths.clone()).zip([whole, shares]);
        let details = [
            ("file", json!(self.file.display().to_string())),
            ("reach", json!(reach)),
            ("area_unit", json!(self.area_unit)),
        ];
        write_loose(folder, tables, self.format.format(), details)
    }

    fn summary(
        &self,
        landscape: &landscape::Landscape,
        Capacity { value, shares, .. }: &Capacity,
        reach: f64,
    ) -> String {
        let count = shares.len() as u64;
        let mut text = format!(
            "The metapopulation capacity is {}.\n{count} patch{}, {}, and a reach of {}.\n",
            ten_digits(*value),
            if count == 1 { "" } else { "es" },
            landscape.origin,
            ten_digits(reach),
        );
        let mut order: Vec<_> = (0..shares.len()).filter(|_| *value > 0.0).collect();
        order.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]));
        let rest = order.split_off(self.top.min(order.len()));
        let line = |&at: &usize| {
            let id = landscape.ids.labels[at].replace(char::is_control, " ");
            [id, rounded(landscape.areas[at]), format!("{:.6}", shares[at])]
        };
        if !order.is_empty() {
            let header = ["patch", "area", "share"].map(String::from);
            let lines: Vec<_> = [header].into_iter().chain(order.iter().map(line)).collect();
            text += &columns([Align::Left, Align::Right, Align::Right], &lines);
        }
        if !rest.is_empty() {
            let share: f64 = rest.iter().map(|&at| shares[at]).sum();
            text += &format!("That leaves {share:.6} to {}. ", counted(rest.len() as u64, "other"));
        }
        match &self.out {
            Some(folder) => text + &format!("`capacity` and `shares` are in {}.", folder.display()),
            None if rest.is_empty() => text,
            None => text + "--out DIR writes them all.",
        }
    }
}

fn ten_digits(number: f64) -> String {
    match format!("{number:.9e}").parse::<f64>() {
        Ok(short) if short == 0.0 || (1e-4..1e15).contains(&short) => short.to_string(),
        short => format!("{:e}", short.unwrap_or(number)),
    }
}
