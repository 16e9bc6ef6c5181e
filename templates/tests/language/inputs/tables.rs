//! Workbooks, tables without a header, tables side by side, and longitude and latitude.

use std::io::{Cursor, Write};

use super::{gzip, reading, values};
use crate::case::Case;

/// Says the number of rows, the sum of `x`, and `y` in the last row.
fn table(inputs: &str) -> Case {
    let fields = format!(
        r#"inputs: {{ {inputs} }},
        entities: {{ "P": (from: "t", specific: {{ "x": Column("x"), "y": Column("y") }}) }}"#
    );
    reading(&fields, &["count(P)", "sum(P, p => p.x)", "find(P, count(P)).y"])
}

/// Each sheet is a name and cells, which are `A1=text`, `A1:number` or `A1@days`.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let cell = |cell: &str| {
        let (place, rest) = cell.split_at(cell.find(['=', ':', '@']).unwrap());
        let row = place.trim_start_matches(char::is_alphabetic);
        let cell = match rest.split_at(1) {
            ("=", text) => format!(r#"t="inlineStr"><is><t>{text}</t></is>"#),
            (":", number) => format!("><v>{number}</v>"),
            (_, days) => format!(r#"s="1"><v>{days}</v>"#),
        };
        format!(r#"<row r="{row}"><c r="{place}" {cell}</c></row>"#)
    };
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, text: &str| {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    };
    let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let (mut names, mut links) = (String::new(), String::new());
    for (at, (name, cells)) in (1..).zip(sheets) {
        let cells: String = cells.split_whitespace().map(cell).collect();
        add(
            &format!("xl/worksheets/sheet{at}.xml"),
            &format!("<worksheet><sheetData>{cells}</sheetData></worksheet>"),
        );
        names += &format!(r#"<sheet name="{name}" sheetId="{at}" r:id="r{at}"/>"#);
        links += &format!(
            r#"<Relationship Id="r{at}" Type="{kinds}/worksheet" Target="worksheets/sheet{at}.xml"/>"#
        );
    }
    add(
        "_rels/.rels",
        &format!(
            r#"<Relationships><Relationship Id="r1" Type="{kinds}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#
        ),
    );
    add(
        "xl/workbook.xml",
        &format!(r#"<workbook xmlns:r="{kinds}"><sheets>{names}</sheets></workbook>"#),
    );
    add("xl/_rels/workbook.xml.rels", &format!("<Relationships>{links}</Relationships>"));
    add(
        "xl/styles.xml",
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#,
    );
    archive.finish().unwrap().into_inner()
}

const SHEET: &str = "B1=Survey B3=X C3=y B4:1.125 C4:2 B5=2 C5:1e-7";

#[test]
fn a_sheet_is_read_as_its_csv_would_be() {
    let book = workbook(&[("Empty", ""), ("Sites", SHEET)]);
    let case = table(r#""t": Table("t.xlsx")"#).bytes("t.xlsx", &book);
    assert_eq!(values(&case), "2 3.125 0.0000001");
    assert_eq!(case.loaded().warnings().to_string(), "");
    let matrix = reading(r#"inputs: { "m": Matrix("m.xlsx") }"#, &["m['b', 'a']"]);
    let book = workbook(&[("M", "C2=a D2=b B3=a C3:0 D3:1 B4=b C4:2.5 D4:0")]);
    assert_eq!(values(&matrix.bytes("m.xlsx", &book)), "2.5");
}

#[test]
fn the_sheet_is_the_one_named_and_else_the_first_with_a_warning() {
    let book = workbook(&[("Old", "A1=x B1=y A2:5 B2:6"), ("Sites", SHEET)]);
    let case = |options: &str| {
        table(&format!(r#""t": Table(path: "t.xlsx", {options})"#)).bytes("t.xlsx", &book)
    };
    assert_eq!(values(&case(r#"sheet: "sites""#)), "2 3.125 0.0000001");
    assert_eq!(values(&case("")), "1 5 6");
    case("").warns(&["read the sheet `Old`", "also has `Sites`"]);
    case(r#"sheet: "New""#).is_refused(&["no sheet `New`", "`Old`, `Sites`"]);
    case(r#"sheet: "New""#).file("t.xlsx", "x,y\n1,2\n").is_refused(&["has no sheets"]);
}

#[test]
fn a_faulty_workbook_is_refused_with_its_sheet_and_row() {
    let case = |book: &[u8]| table(r#""t": Table("t.xlsx")"#).bytes("t.xlsx", book);
    let dated = workbook(&[("Sites", "A2=x B2=y A3:1 B3:2 A4:3 B4@45413")]);
    case(&dated)
        .is_refused(&["t.xlsx[Sites]:4:", "`2024-05-01` in the column `y` is not a number"]);
    case(&dated[..dated.len() / 2]).is_refused(&["damaged or cut short"]);
    let far: String = (1..2000).map(|row| format!("A{row}:1 XFD{row}:1 ")).collect();
    case(&workbook(&[("Sites", &far)])).is_refused(&["20 million cells"]);
}

#[test]
fn a_table_may_be_packed_with_gzip() {
    assert_eq!(
        values(&table(r#""t": Table("t.csv.gz")"#).bytes("t.csv.gz", &gzip(b"x,y\n1,2\n"))),
        "1 1 2"
    );
}

#[test]
fn a_table_without_a_header_keeps_its_first_row() {
    let named = || table(r#""t": Table(path: "t.txt", header: ["x", "y"])"#);
    for text in
        ["1\t2\r3\t4.5", "Sites\n1,2\n3,4.5\n", "Sites;\n1;2\n3;4,5\n", "# x and y\n1 2\n3 4.5\n"]
    {
        assert_eq!(values(&named().file("t.txt", text)), "2 4 4.5", "{text}");
    }
    assert_eq!(values(&named().file("t.txt", "2001,2002\n3,4\n")), "2 2004 4");
    named().file("t.txt", "1,2,3\n").is_refused(&["has 3 columns, but 2 are named"]);
    named().file("t.txt", "x,y\n1,2\n3,4\n").is_refused(&["`x` in the column `x` is not a number"]);
    table(r#""t": Table("t.txt")"#).file("t.txt", "§1.5,2\n").is_refused(&["header: ["]);
    let fields = r#"inputs: { "t": Table(path: "t.txt", header: false) },
        entities: { "P": (from: "t", id: "V1", specific: { "x": Column("V2") }) }"#;
    assert_eq!(values(&reading(fields, &["find(P, 'a').x"]).file("t.txt", "a,7\nb,8\n")), "7");
}

fn pair(options: &str, first: &str, second: &str) -> Case {
    let inputs =
        format!(r#""t": Table(path: "a.csv", with: ["more"], {options}), "more": Table("b.csv")"#);
    table(&inputs).file("a.csv", first).file("b.csv", second)
}

#[test]
fn rows_match_by_position_before_any_is_skipped() {
    assert_eq!(values(&pair("missing: Skip", "x\nNA\n2\n4\n8\n", "y\n1\nNA\n3\nNA\n")), "1 4 3");
    assert_eq!(values(&pair("", "id,x\n1,1\n2,2\n", "id,y\n1,5\n2,6\n")), "2 3 6");
    pair("", "x\n1\n2\n", "y\n1\n").is_refused(&["a.csv has 2 rows but b.csv has 1"]);
    pair("", "id,x\n1,1\n2,2\n", "id,y\n§2,5\n1,6\n")
        .is_refused(&["another order", "`by: \"id\"`"]);
    pair("", "x\n1\n2\n", "x,y\n1,5\n§3,6\n")
        .is_refused(&["two of the tables have the column `x`"]);
}

#[test]
fn rows_match_by_a_column_in_which_an_id_stands_once() {
    let (by, sites) = (r#"by: "id", missing: Skip"#, "id,x\n1,1\n2,2\n3,4\n");
    let case = pair(by, sites, "ID,y\n3,5\n9,0\n1.0,6\n");
    assert_eq!(values(&case), "2 5 5");
    case.warns(&["a.csv lacks 1 of the ids in b.csv; the first is `9`", "skipped 1 of 3 rows"]);
    pair(by, sites, "id,y\n3,5\n§3,6\n").is_refused(&["the id `3` is already on line 2"]);
}

fn places(attributes: &str, rows: &str, codes: &[&str]) -> Case {
    let fields = format!(
        r#"inputs: {{ "t": Table("t.csv") }},
        entities: {{ "P": (from: "t", specific: {{ {attributes} }}), "Q": (initial: 1, specific: {{ "x": 0, "y": 0 }}) }},
        functions: {{ "d(a, b)": "round(distance(find(P, a), find(P, b)) / 6371.0088 * 180 / pi, 6)" }}"#
    );
    reading(&fields, codes).file("t.csv", &format!("Lon,Lat\n{rows}"))
}

const DEGREES: &str = r#""lon": Column("lon"), "lat": Column("lat")"#;

/// In degrees of arc: along the equator, over the date line, over the pole, to the antipode, and
/// across a spherical triangle with two sides of 45 degrees at a right angle.
#[test]
fn longitude_and_latitude_give_kilometres_along_a_great_circle() {
    let rows = "0,0\n179,0\n-179,0\n20,80\n-160,80\n180,0\n45,45\n";
    let codes = ["d(1, 2)", "d(2, 3)", "d(4, 5)", "d(1, 6)", "d(1, 7)", "d(7, 7)"];
    assert_eq!(values(&places(DEGREES, rows, &codes)), "179 2 20 180 60 0");
}

#[test]
fn degrees_and_lengths_are_never_silently_mixed() {
    let mixed = places(DEGREES, "0,0\n", &["§distance(find(P, 1), find(Q, 1))"]);
    mixed.is_refused(&["`P` is placed by longitude and latitude, but `Q` is not"]);
    places(DEGREES, "60,120\n", &["d(1, 1)"]).is_refused(&["P 1 has the latitude 120"]);
    places(r#""x": Column("§lon"), "y": Column("lat")"#, "0,0\n", &["d(1, 1)"])
        .warns(&["suggests degrees"]);
    let plane = |rows: &str| {
        let case = places(r#""x": Column("e"), "y": Column("n")"#, "", &["d(1, 1)"]);
        case.file("t.csv", &format!("e,n\n{rows}")).loaded().warnings().to_string()
    };
    assert!(plane("-3.91,50.52\n-3.85,50.57\n-3.88,50.6\n").contains("suggests degrees"));
    for lengths in
        ["0.3,0.4\n0.7,0.3\n1.1,0.7\n", "260.5,75\n261,76\n262,75\n", "50,50\n51,50\n50,51\n"]
    {
        assert_eq!(plane(lengths), "");
    }
}

#[test]
fn yes_and_no_are_booleans_where_those_are_asked_for() {
    let fields = r#"inputs: { "t": Table("t.csv") },
        entities: { "P": (from: "t", specific: { "is": Column(name: "a", as: "Boolean"), "word": Column("a") }) }"#;
    let case = reading(fields, &["sum(P, p => if p.is { p.id } else { 0 })", "find(P, 1).word"]);
    assert_eq!(values(&case.file("t.csv", "a\nYes\nno\nN\ny\n")), "5 Yes");
}
