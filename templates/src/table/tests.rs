//! One table saved in many ways reads the same, and each doubtful file is refused at its fault.

use super::*;

fn parse(text: &str) -> Table {
    Table::parse(text).unwrap_or_else(|error| panic!("{text:?}: {error:?}"))
}

fn place(table: &Table, name: &str) -> usize {
    let column = table.column(name).unwrap();
    column.unwrap_or_else(|| panic!("no `{name}` in {:?}", table.names()))
}

fn texts(text: &str, name: &str) -> Vec<String> {
    let table = parse(text);
    let column = place(&table, name);
    let cell = |row| table.text(row, column).to_owned();
    (0..table.rows()).map(cell).collect()
}

fn numbers(text: &str, name: &str) -> Vec<Option<f64>> {
    let table = parse(text);
    let column = place(&table, name);
    (0..table.rows()).map(|r| table.number(r, column)).collect()
}

/// Reading `area` must fail with these words, and point at `culprit`.
#[track_caller]
fn assert_refused(text: &str, words: &str, culprit: &str) {
    let read = Table::parse(text).and_then(|table| table.column("area"));
    let error = read.expect_err(text);
    assert!(error.message.contains(words), "{text:?}: {error:?}");
    assert_eq!(&text[error.range], culprit, "{text:?}");
}

#[test]
fn every_way_of_saving_a_table_reads_the_same() {
    for text in [
        "id,area\na,1.5\nb,20\n",
        "id,area\r\na,1.5\r\nb,20",
        "id,area\ra,1.5\rb,20\r",
        "id;area\na;1,5\nb;20\n",
        "id;area\na;1,5\nb;20,0\n",
        "id;area\na;1.5\nb;2e1\n",
        "id,area\na,\"1,5\"\nb,20\n",
        "id\tarea\na\t1,5\nb\t20\t\n",
        "id\t\tarea\na\t1.5\nb\t\t\t20\n",
        "  id   area\n  a     1.5\n  b    20  \n",
        "id area\na 1,5\nb 20,0\n",
        "sep=|\nid|area\na|1.5\nb|20\n",
        "\"sep=;\"\r\nid;area\r\na;1,5\r\nb;20\r\n",
        " ID , Area\u{A0}\n \"a\" , 1.5\nb ,\" 20\"\n",
        "id,area,,\na,1.5,,\n,,,\n  \nb,20\n,,,\n",
        "id,area\na,1.5,\nb,20,\n",
        ",,\n,id,area\n,a,1.5\n,b,20\n",
        "Patches\nid,area\na,1.5\nb,20\n",
        "Patches,\n,\nid,area\na,1.5\nb,20\n",
        "Patches, Finland\n\nid,area\na,1.5\nb,20\n",
        "Patches, Finland\nid;area\na;1,5\nb;20,0\n",
        "Patch areas\nid\tarea\na\t1.5\nb\t20\n",
        "Patch areas\nid, area\na, 1.5\nb, 20\n",
        "Areas of all patches\nid area\na 1.5\nb 20\n",
        "\"Best\" patches\nid,area\na,1.5\nb,20\n",
        "Survey,,,\nVersion,3,,\nid,area,x,y\na,1.5,0,0\nb,20,0,0\n",
        "Name,Measures,\nid,area,x\na,1.5,0\nb,20,0\n",
        "# one, \"two\n#three\nid,area\na,1.5\n# c,3\n#note\nb,20\n",
        "# id area\na 1.5\nb 20\n",
        "#id,area\na,1.5\nb,20\n",
        "\"\",\"id\",\"area\"\n\"1\",\"a\",1.5\n\"2\",\"b\",20\n",
        "\"\";\"id\";\"area\"\n\"1\";\"a\";1,5\n\"2\";\"b\";20\n",
        "\"id\" \"area\"\n\"1\" \"a\" 1.5\n\"2\" \"b\" 20\n",
        "\"id\",\"area\"\n\"1\",\"a\",1.5\n\"2\",\"b\",20\n",
        "id area\n1 a 1.5\n2 b 20\n",
        "id\tarea\nfirst\ta\t1.5\nsecond\tb\t20\n",
        "id,area,plants\na,1.5,x;y\nb,20,y;z\n",
        "id,area,\na,1.5,flooded\nb,20,\n",
    ] {
        assert_eq!(texts(text, "id"), ["a", "b"], "{text:?}");
        assert_eq!(numbers(text, "area"), [Some(1.5), Some(20.0)], "{text:?}");
    }
}

#[test]
fn row_names_are_a_column_and_empty_columns_are_not() {
    for text in ["\"\",\"area\"\n\"a\",1\n", "\"area\"\n\"a\" 1\n", ",area,,\na,1,,\n"] {
        assert_eq!(parse(text).names(), ["row.names", "area"], "{text:?}");
        assert_eq!(texts(text, "row.names"), ["a"]);
    }
}

#[test]
fn tables_of_words_years_one_column_or_no_rows_keep_their_header() {
    assert_eq!(texts("a,b\nx,y\nz,w\n", "b"), ["y", "w"]);
    assert_eq!(texts(",b\nx,y\nz,w\n", "b"), ["y", "w"]);
    assert_eq!(texts("a\tb\nr\tx\ty\ns\tz\tw\n", "b"), ["y", "w"]);
    assert_eq!(texts("1972\t1977\rNA\tNA\r3\t4", "1977"), ["NA", "4"]);
    assert_eq!(texts("Counts,,\nsite,1,2\na,0,5\n", "2"), ["5"]);
    assert_eq!(texts("area\n1\n\"\"\n3\n", "area"), ["1", "", "3"]);
    assert_eq!(numbers("sep=;\narea\n1,5\n", "area"), [Some(1.5)]);
    assert!(texts("id,area\n", "area").is_empty());
}

#[test]
fn quoted_cells_hold_separators_quotes_and_line_breaks() {
    let text = "n,note\n1,\"a, \"\"b\"\"\"\n2,\"c\nd\"\n3,5\" tall\n4,\"C:\\\"\n";
    assert_eq!(texts(text, "note"), ["a, \"b\"", "c\nd", "5\" tall", "C:\\"]);
    let from_r = "\"note\"\n\"1\" \"a \\\"b\\\"\"\n\"2\" \"c\"\n";
    assert_eq!(texts(from_r, "note"), ["a \"b\"", "c"]);
}

#[test]
fn a_range_is_the_cell_in_the_text() {
    let text = "Åland\r\nid,area\r\n\"Vårdö\", 1.5 \r\n";
    let table = parse(text);
    assert_eq!(&text[table.range(0, 0)], "Vårdö");
    assert_eq!(&text[table.range(0, 1)], "1.5");
}

#[test]
fn missing_cells_are_not_numbers_and_errors_are_not_missing() {
    let table = parse("x,n\nNA,1\n,2\nNaN,3\n#N/A,4\n\"NA\",5\n#DIV/0!,6\n-,7\nNa,8\n1e999,9\n");
    assert_eq!(table.rows(), 9);
    for row in 0..9 {
        assert_eq!(table.is_missing(row, 0), row < 5, "row {row}");
        assert_eq!(table.number(row, 0), None, "row {row}");
    }
}

#[test]
fn booleans_are_spelt_as_in_r_or_a_spreadsheet() {
    let table = parse("x\nTRUE\ntrue\nT\nFalse\nF\n1\nyes\n");
    let read: Vec<_> = (0..7).map(|row| table.boolean(row, 0)).collect();
    let (yes, no) = (Some(true), Some(false));
    assert_eq!(read, [yes, yes, yes, no, no, None, None]);
}

#[test]
fn a_number_with_one_reading_is_read() {
    for (cells, expected) in [
        (["−2.5", "+.5"], [-2.5, 0.5]),
        (["1,5E-3", "-Inf"], [0.0015, f64::NEG_INFINITY]),
        (["1.234", "0.125"], [1.234, 0.125]),
        (["1,234", "5"], [1.234, 5.0]),
        (["1,234", "2,345.5"], [1234.0, 2345.5]),
        (["1.234", "6.675.161"], [1234.0, 6_675_161.0]),
        (["1\u{A0}234,5", "12 000"], [1234.5, 12_000.0]),
        (["1'234.5", "007"], [1234.5, 7.0]),
    ] {
        let text = format!("id;area\na;{}\nb;{}\n", cells[0], cells[1]);
        assert_eq!(numbers(&text, "area"), expected.map(Some), "{text:?}");
    }
    assert_eq!(numbers("x,area\n1,1.234\n", "area"), [Some(1.234)]);
    assert_eq!(numbers("x\tarea\n0,5\t1,234\n", "area"), [Some(1.234)]);
    for cell in ["1.2.3", "1 2", "12,34,567", "5 ha", "(5)", "5-", "0x10", "1e"] {
        assert_eq!(numbers(&format!("id;area\na;{cell}\n"), "area"), [None]);
    }
}

#[test]
fn a_number_with_two_readings_is_refused_only_where_it_is_needed() {
    assert_refused("id,area\na,\"1,234\"\n", "thousands", "1,234");
    assert_refused("id\tarea\na\t2.5\nb\t1,234\n", "thousands", "1,234");
    assert_refused("id;area\na;12\nb;1.234\n", "thousands", "1.234");
    assert_refused("x\tarea\n0,5\t1.234\n", "thousands", "1.234");
    assert_refused("x;area\n0.5;12.000\n", "thousands", "12.000");
    assert_refused("x,area\n\"0,5\",\"12,000\"\n", "thousands", "12,000");
    assert_refused("id;area\na;1,5\nb;2.5\n", "one decimal mark", "2.5");
    assert_eq!(texts("id;area\na;1.234\n", "id"), ["a"]);
    assert_eq!(numbers("id;area\na;1.234\nb;big\n", "area"), [None, None]);
}

#[test]
fn a_row_that_does_not_match_the_header_is_refused() {
    assert_refused("id,area\na,1\nb\nc,3\n", "1 cell, but the header has 2", "b");
    assert_refused("id,area\na\nb\nc\n", "1 cell", "a");
    assert_refused("id,area\n1,1,5\n2,2,5\n", "decimal point", "1,1,5");
    assert_refused("id,area\n1,1,5,6\n2,2,5,6\n", "4 cells", "1,1,5,6");
    assert_refused("id,area,note\n1,2,\n2,2,5,\n", "4 cells", "2,2,5,");
    assert_refused("area\n1,5\n2,5\n", "decimal point", "1,5");
    assert_refused("id area\nBig Rock 1\nOld Oak 2\n", "quotes", "Big Rock 1");
    assert_refused("id\tarea\na\t1\t7\nb\t2\n", "3 cells", "a\t1\t7");
    assert_refused("id;area\na;1;7\na;2;8\n", "3 cells", "a;1;7");
    assert_refused("\"area\"\n\"1\" 5\n\"2\"\n", "the first row has 2", "\"2\"");
    assert_refused("\"x\",\"area\"\n\"1\",5,\n", "row names", "\"1\",5,");
}

#[test]
fn no_row_is_lost_or_invented_in_silence() {
    assert_refused("id,area\n\"a,1\nb,2\n", "not closed", "\"");
    assert_refused("id,area,note\na,1,\"\nb,2,\"\n", "stray", "a,1,\"");
    assert_refused("id,area\na,1\n#b,2\n", "row or a comment", "#b,2");
    assert_refused("id,area\na,1\nb,2\nTotal,3\n", "sum up", "Total");
    assert_refused("id,area\na,1\nb,2.5\nAll sites,3.5\n", "sum up", "All sites");
    assert_eq!(parse("id,area\na,1\nb,2.5\nAll Saints,3\n").rows(), 3);
    assert_refused("0\t1.5\n1.5\t0\n", "column names", "0\t1.5");
    assert_refused(" \n# nothing\n", "empty", "");
    assert_eq!(texts("id,area\n#1,5\n#2,6\n", "id"), ["#1", "#2"]);
}

#[test]
fn a_name_matches_exactly_before_it_matches_loosely() {
    let table = parse("n,N,Area,x,x\n1,2,3,4,5\n");
    assert_eq!(table.column("N"), Ok(Some(1)));
    assert_eq!(table.column(" area"), Ok(Some(2)));
    assert_eq!(table.column("y"), Ok(None));
    assert_eq!(table.column("x").unwrap_err().range, 11..12);
    assert_refused("Area,AREA\n1,2\n", "`Area` or `AREA`", "AREA");
}

#[test]
fn each_encoding_gives_the_same_text() {
    let text = "id\tö\r\nÅva €\t1\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    };
    let marked = format!("\u{FEFF}{text}");
    for bytes in [
        text.as_bytes(),
        marked.as_bytes(),
        &utf16(&marked, u16::to_le_bytes),
        &utf16(&marked, u16::to_be_bytes),
        &utf16(text, u16::to_le_bytes),
        &utf16(text, u16::to_be_bytes),
        b"id\t\xF6\r\n\xC5va \x80\t1\r",
    ] {
        assert_eq!(decode(bytes).as_deref(), Ok(text));
    }
}

#[test]
fn other_files_are_refused_with_advice() {
    for (bytes, words) in [
        (&b"PK\x03\x04\x14\0"[..], "save the sheet as CSV"),
        (b"\x1F\x8B\x08\0", "gunzip"),
        (b"id\n1\r\n\0\x01", "line 3 holds a zero byte"),
        (b"\xFF\xFEa\0b", "cut short"),
        (b"id\n\xC3\xA5\n\xE5\n", "line 3 is not UTF-8"),
        (b"id\n\xCE\xE7\xE5\xF0\xEE\n", "line 2 is not UTF-8"),
    ] {
        let message = decode(bytes).unwrap_err();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn input_past_a_limit_is_refused() {
    let message = decode(&vec![0; MAX_BYTES as usize + 1]).unwrap_err();
    assert!(message.contains("128 MiB"), "{message}");
    let columns = |count| Table::parse(&vec!["x"; count].join(",")).map(|t| t.names().len());
    assert_eq!(columns(MAX_COLUMNS), Ok(MAX_COLUMNS));
    let message = columns(MAX_COLUMNS + 1).unwrap_err().message;
    assert!(message.contains("100000 columns"), "{message}");
}

#[test]
fn any_text_gives_a_whole_table_or_an_error_inside_the_text() {
    let pieces = [
        ",", ",", ";", "\t", " ", "\n", "\n", "\r", "\"", "\\", "#", "1", "234", ".", "e", "å",
        "−", "NA", "sep=", "\u{A0}", "\u{FEFF}",
    ];
    let mut state = 1u64;
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % bound
    };
    for _ in 0..50_000 {
        let length = below(24);
        let text: String = (0..length).map(|_| pieces[below(pieces.len())]).collect();
        match Table::parse(&text) {
            Err(error) => assert!(text.get(error.range).is_some(), "{text:?}"),
            Ok(table) => {
                for (row, column) in (0..table.rows())
                    .flat_map(|row| (0..table.names().len()).map(move |column| (row, column)))
                {
                    assert!(text.get(table.range(row, column)).is_some(), "{text:?}");
                    assert!(!table.number(row, column).is_some_and(f64::is_nan));
                }
            }
        }
    }
}
