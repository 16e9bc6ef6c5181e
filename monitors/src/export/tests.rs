//! What reaches the file, and what is left when writing fails.

use std::fs;
use std::io::{self, Write};
use std::sync::Arc;

use super::*;
use crate::{Column, Dictionary, Kind, NULL, Role};

fn schema(columns: &[(&str, Kind)]) -> Schema {
    let column = |(name, kind): &(&str, Kind)| Column::new(*name, kind.clone(), Role::Value);
    Schema { name: "table".into(), columns: columns.iter().map(column).collect() }
}

fn text(names: &[&str]) -> Kind {
    Kind::Text(Arc::new(Dictionary {
        names: names.iter().map(|&name| name.into()).collect(),
        unnamed_prefix: "new".into(),
    }))
}

fn every_kind() -> Schema {
    schema(&[
        ("x", Kind::Number),
        ("n", Kind::Integer),
        ("alive", Kind::Boolean),
        ("patch", text(&["Åva", "a,\"b\""])),
    ])
}

fn csv_of(schema: &Schema, cells: &[u64]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.csv");
    let mut writer = TableWriter::create(&path, schema, Format::Csv).unwrap();
    writer.append(cells).unwrap();
    writer.finish(&[]).unwrap();
    fs::read_to_string(path).unwrap()
}

struct FullDisk;

impl Write for FullDisk {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(io::ErrorKind::StorageFull.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn csv_spells_every_kind_and_leaves_missing_cells_empty() {
    let rows = [
        [0.1f64.to_bits(), -3i64 as u64, 1, 0],
        [f64::NAN.to_bits(), NULL, NULL, NULL],
        [f64::NEG_INFINITY.to_bits(), 0, 0, 1],
        [(-0.0f64).to_bits(), 7, 1, 3],
    ];
    assert_eq!(
        csv_of(&every_kind(), rows.as_flattened()),
        "x,n,alive,patch\n0.1,-3,true,Åva\n,,,\n-Inf,0,false,\"a,\"\"b\"\"\"\n-0.0,7,true,new2\n"
    );
}

#[test]
fn csv_numbers_are_short_and_large_counts_exact() {
    let numbers = [3.0, 0.1 + 0.2, 1e-300, (1u64 << 60) as f64, f64::NAN];
    assert_eq!(
        csv_of(&schema(&[("x", Kind::Number)]), &numbers.map(f64::to_bits)),
        "x\n3.0\n0.30000000000000004\n1e-300\n1152921504606846976.0\n\"\"\n"
    );
}

#[test]
fn csv_text_is_never_a_formula() {
    let kind = text(&["=1+1", "@A1", " +A1", "-2+3", "-2.5", "a=b"]);
    assert_eq!(
        csv_of(&schema(&[("=name", kind)]), &[0, 1, 2, 3, 4, 5]),
        "'=name\n'=1+1\n'@A1\n' +A1\n'-2+3\n-2.5\na=b\n"
    );
}

#[test]
fn an_unfinished_table_leaves_the_folder_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.csv");
    fs::write(&path, "earlier").unwrap();
    let mut writer = TableWriter::create(&path, &every_kind(), Format::Csv).unwrap();
    writer.append(&[0; 400_000]).unwrap();
    drop(writer);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    assert_eq!(fs::read_to_string(path).unwrap(), "earlier");
}

#[test]
fn a_table_that_lost_rows_to_a_full_disk_is_not_published() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.csv");
    let mut writer = TableWriter::create(&path, &every_kind(), Format::Csv).unwrap();
    writer.encoder = Box::new(csv::CsvEncoder::new(FullDisk, &every_kind()).unwrap());
    let message = writer.append(&[0; 400_000]).unwrap_err().to_string();
    let cause = io::Error::from(io::ErrorKind::StorageFull);
    assert_eq!(message, format!("cannot write {}: {cause}", path.display()));
    assert_eq!(writer.finish(&[]).unwrap_err().to_string(), message);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn part_of_a_row_and_a_repeated_name_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.csv");
    let mut writer = TableWriter::create(&path, &every_kind(), Format::Csv).unwrap();
    assert!(writer.append(&[0; 5]).is_err());
    let twice = schema(&[("n", Kind::Integer), ("n", Kind::Number)]);
    assert!(TableWriter::create(&path, &twice, Format::Csv).is_err());
}

#[cfg(not(feature = "parquet"))]
#[test]
fn parquet_without_its_feature_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.parquet");
    let error = TableWriter::create(&path, &every_kind(), Format::Parquet).err();
    assert!(error.unwrap().to_string().contains("`parquet` feature"));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[cfg(feature = "parquet")]
mod with_parquet {
    use super::*;

    fn round_trip(schema: &Schema, cells: &[u64], rows_at_a_time: usize) -> StoredTable {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("table.parquet");
        let mut writer = TableWriter::create(&path, schema, Format::Parquet).unwrap();
        for rows in cells.chunks(rows_at_a_time * schema.width()) {
            writer.append(rows).unwrap();
        }
        let metadata = [("seed".to_owned(), "42".to_owned())];
        let rows = writer.finish(&metadata).unwrap();
        assert_eq!(rows as usize * schema.width(), cells.len());
        let table = read_table(&path).unwrap();
        assert_eq!(table.metadata, metadata);
        table
    }

    #[test]
    fn every_cell_survives_across_row_groups() {
        let numbers = [0.1, -0.0, f64::NAN, f64::INFINITY, 5e-324].map(f64::to_bits);
        let row = |i: usize| {
            let integers = [i as u64 % 9, NULL, (i as i64 / 70_000 * -99_999) as u64];
            let codes = [0, 1, NULL, 2];
            let flag = [0, 1, NULL][i % 3];
            [numbers[i % 5], integers[i % 7 % 3], flag, codes[i % 4]]
        };
        let cells: Vec<u64> = (0..140_000).flat_map(row).collect();
        let table = round_trip(&every_kind(), &cells, 999);
        assert!(table.cells == cells);
        let Kind::Text(dictionary) = &table.schema.columns[3].kind else {
            panic!("`patch` is not text");
        };
        assert_eq!(dictionary.names, ["Åva", "a,\"b\"", "new1"]);
    }

    #[test]
    fn integers_survive_whatever_their_span() {
        let schema = schema(&[("n", Kind::Integer)]);
        for (low, high) in [(-5, 65_530), (-5, 65_531), (-i64::MAX, i64::MAX)] {
            let cells = [high as u64, NULL, low as u64, high as u64];
            assert_eq!(round_trip(&schema, &cells, 4).cells, cells);
        }
    }

    #[test]
    fn texts_survive_when_their_codes_lie_far_apart() {
        let schema = schema(&[("patch", text(&["a"]))]);
        let table = round_trip(&schema, &[1_000_000, NULL, 0, 1_000_000], 4);
        assert_eq!(table.cells, [0, NULL, 1, 0]);
        let Kind::Text(dictionary) = &table.schema.columns[0].kind else {
            panic!("`patch` is not text");
        };
        assert_eq!(dictionary.names, ["new1000000", "a"]);
    }

    #[test]
    fn a_table_with_no_rows_keeps_its_columns() {
        let mut schema = every_kind();
        schema.columns[0] = Column::new("time", Kind::Number, Role::Time);
        schema.columns[3].kind = Kind::Text(Arc::default());
        assert_eq!(round_trip(&schema, &[], 1).schema, schema);
    }

    #[test]
    fn columns_may_be_wholly_missing() {
        let cells = [f64::NAN.to_bits(), NULL, NULL, NULL];
        assert_eq!(round_trip(&every_kind(), &cells, 1).cells, cells);
    }

    #[test]
    fn a_full_disk_is_reported_as_such() {
        let mut encoder = parquet::ParquetEncoder::new(FullDisk, &every_kind()).unwrap();
        let error = encoder.append(&[0; 400_000]).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::StorageFull);
    }

    #[test]
    fn another_kind_of_file_is_named_in_the_error() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("notes.parquet");
        fs::write(&path, "patch,area\n1,2.5\n").unwrap();
        let message = read_table(&path).unwrap_err().to_string();
        assert!(message.contains("notes.parquet") && message.contains("not a Parquet file"));
    }
}

#[test]
fn rows_of_other_kinds_keep_their_meaning() {
    let own = schema(&[("x", Kind::Number), ("patch", text(&["a", "b"])), ("id", text(&["c"]))]);
    let folder = tempfile::tempdir().unwrap();
    let write = |format: Format| {
        let path = folder.path().join(format.extension());
        let mut writer = TableWriter::create(&path, &own, format).unwrap();
        writer.append(&[0.5f64.to_bits(), 1, 0]).unwrap();
        let other = [Kind::Integer, text(&["b", "z"]), Kind::Integer];
        writer.append_as(&other, &[3, 1, 7, NULL, 2, NULL]).unwrap();
        writer.finish(&[]).unwrap();
        path
    };
    let expected = "x,patch,id\n0.5,b,c\n3.0,z,7\n,new1,\n";
    assert_eq!(fs::read_to_string(write(Format::Csv)).unwrap(), expected);
    if cfg!(feature = "parquet") {
        let stored = read_table(&write(Format::Parquet)).unwrap();
        assert_eq!(csv_of(&stored.schema, &stored.cells), expected);
    }
}
