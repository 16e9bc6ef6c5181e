//! Tables, matrices and rasters, in each kind of file.

use std::fs;
use std::io::{Cursor, Write};

use super::{damage, fuzz};
use crate::command::{Scratch, repository};
use crate::dice::Dice;

const TABLES: [&str; 4] = [
    "name,x,y,area\nOnas,0,0,2.5\n\"Vårdö, \"\"north\"\"\",800,150,0.4\nLemland,3,9,NA\n",
    "Ponds, 2024\r\n\r\nname;x;y;area\r\na;1,5;2;1.200,5\r\n# dry\r\nb;3;4,25;7\r\n",
    "\"name\" \"lon\" \"lat\" \"area\"\n\"1\" \"a\" 19.9 60.1 3\n\"2\" \"b\" 20.4 60.2 1e2\n",
    "sep=|\nname|x|y|area\n1|1|2|3\n2|4|5|6\n3|7|8|9\n",
];
const MATRICES: [&str; 4] = [
    "to\\from,egg,young,adult\negg,0,0,12\nyoung,0.1,0.5,0\nadult,0,0.3,0.2\n",
    "0 1.5 2\n0.5 0 0\n0 0.25 0.75\n",
    "Transition\t0\t1\t2\tMinAge\n0\t0\t0\t5\t0\n1\t1\t0.1\t0\t0\n2\t0\t0.4\t0.8\t0\n",
    "\"\";\"X1\";\"X2\"\n\"1\";0;2,5\n\"2\";0,5;0,25\n",
];
const GRIDS: [&str; 2] = [
    "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 100\nNODATA_value -9999\n4 4 0\n-9999 0 9\n",
    "NROWS 2\r\nNCOLS 2\r\nxllcenter 20\r\nyllcenter 60\r\ndx 0,5\r\ndy 0,25\r\n1 nan\r\n2 2\r\n",
];
const WORKBOOK: [(&str, &str); 6] = [
    (
        "_rels/.rels",
        r#"<Relationships><Relationship Id="r" Type="@/officeDocument" Target="xl/workbook.xml"/></Relationships>"#,
    ),
    (
        "xl/_rels/workbook.xml.rels",
        r#"<Relationships><Relationship Id="r" Type="@/worksheet" Target="worksheets/a.xml"/></Relationships>"#,
    ),
    (
        "xl/workbook.xml",
        r#"<workbook xmlns:r="@"><sheets><sheet name="Ponds" sheetId="1" r:id="r"/></sheets></workbook>"#,
    ),
    (
        "xl/styles.xml",
        r#"<styleSheet><cellXfs count="2"><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#,
    ),
    (
        "xl/sharedStrings.xml",
        r#"<sst count="2" uniqueCount="2"><si><t>name</t></si><si><t>area</t></si></sst>"#,
    ),
    (
        "xl/worksheets/a.xml",
        r#"<worksheet><dimension ref="A1:B3"/><sheetData>
        <row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c></row>
        <row r="2"><c r="A2" s="1"><v>45000</v></c><c r="B2"><f>1+1</f><v>2</v></c></row>
        <row r="3"><c t="inlineStr"><is><t>b</t></is></c><c><v>0.5</v></c></row>
        </sheetData></worksheet>"#,
    ),
];

const OF_TABLE: &str = r#"Model(
    inputs: { "sites": Table(path: "input", missing: Skip) },
    entities: { "Site": (from: "sites", id: "name", specific: { "area": Column("area") }) },
)"#;
const OF_MATRIX: &str = r#"Model(
    inputs: { "m": Matrix("input") },
    parameters: { "all": "sum(m, row => sum(row))", "names": "rownames(m)" },
)"#;
const OF_RASTER: &str = r#"Model(
    inputs: { "map": Raster("input"), "patches": Patches("map") },
    entities: { "Patch": (from: "patches", specific: { "area": Column("area") }) },
)"#;

fn kept(path: &str) -> Vec<u8> {
    fs::read(repository(path)).unwrap()
}

/// The damage lies within the archive, whose checksums would catch any other.
fn workbook(dice: &mut Dice) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let spoilt = dice.below(2 * WORKBOOK.len()).min(WORKBOOK.len() - 1);
    for (at, (name, text)) in WORKBOOK.into_iter().enumerate() {
        let text = if at == spoilt { damage::text(dice, text) } else { text.into() };
        let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.replace('@', kinds).as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn text_among(dice: &mut Dice, samples: &[&str]) -> Vec<u8> {
    let sample = dice.pick(samples);
    let text = damage::text(dice, sample);
    let utf16 = || text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    match dice.below(12) {
        0 => damage::bytes(dice, &utf16()),
        1 => damage::bytes(dice, text.as_bytes()),
        _ => text.into(),
    }
}

fn read(model: &str, commands: &[&str], mut file: impl FnMut(&mut Dice) -> Vec<u8>) {
    let scratch = Scratch::with_model(model);
    fuzz(&scratch, 60, |dice| {
        scratch.write("input", file(dice));
        dice.pick(commands).into()
    });
}

const CHECK: &str = "check model.ron";
const LANDSCAPE: &str = "landscape input --reach 100 --skip-missing";
const ORDINATE: [&str; 2] = [
    "ordinate input --method pca --scale --out out --force",
    "ordinate input --method ca --out out --force --format csv",
];

#[test]
fn tables_of_text() {
    read(OF_TABLE, &[CHECK, CHECK, LANDSCAPE, LANDSCAPE, ORDINATE[0], ORDINATE[1]], |dice| {
        text_among(dice, &TABLES)
    });
}

#[test]
fn workbooks() {
    read(OF_TABLE, &[CHECK], workbook);
}

#[test]
fn parquet_files() {
    let files = ["inputs/sites.parquet", "format_1/results/sites.parquet"];
    let files = files.map(|name| kept(&format!("tests/product/{name}")));
    read(OF_TABLE, &[CHECK, ORDINATE[0]], |dice| {
        let file = dice.below(files.len());
        damage::bytes(dice, &files[file])
    });
}

#[test]
fn matrices() {
    read(OF_MATRIX, &[CHECK], |dice| text_among(dice, &MATRICES));
}

#[test]
fn ascii_grids() {
    read(OF_RASTER, &[CHECK, LANDSCAPE], |dice| text_among(dice, &GRIDS));
}

#[test]
fn geotiffs() {
    let files = ["tiled", "sparse", "zstd"]
        .map(|it| kept(&format!("templates/tests/language/inputs/{it}.tif")));
    read(r#"Model(inputs: { "map": Raster("input") })"#, &[CHECK], |dice| {
        let file = dice.below(files.len());
        damage::bytes(dice, &files[file])
    });
}
