//! Matrices: their layouts, and what can stand for a row or a column.

use super::{reading, values};
use crate::case::{Case, model};

const NAMED: &str =
    "to\\from,egg,larva,adult\negg,0,0,20.5\nlarva,0.25,0.5,0\nadult,0,0.125,0.75\n";
const STAGED: &str = r#"inputs: { "m": Matrix("m.csv") }, labels: { "Stage": (from: "m") }"#;

fn matrix(options: &str, text: &str) -> Case {
    let fields = format!(r#"inputs: {{ "m": Matrix(path: "m.csv", {options}) }}"#);
    let codes = ["nrow(m)", "ncol(m)", "m[1, 2]", "m[2, 1]", "rownames(m)[2]", "colnames(m)[2]"];
    reading(&fields, &codes).file("m.csv", text)
}

#[test]
fn every_layout_gives_the_same_cells() {
    for (text, names) in [
        ("0,1.5\n2,0.25\n", "2 2"),
        ("0\t1,5\r2\t0,25", "2 2"),
        ("0;1,5\r\n2;0,25\r\n", "2 2"),
        ("  0  1.5\n  2  0.25\n", "2 2"),
        ("\"0\",\"1.5\"\n\"2\",\"0.25\"\n", "2 2"),
        ("Distances\n\n0,1.5\n2,0.25\n", "2 2"),
        ("Distances,\n,\n0,1.5\n2,0.25\n", "2 2"),
        ("# made by a script on Monday\n0 1.5\n2 0.25\n", "2 2"),
        (",0,1.5\n,2,0.25\n", "2 2"),
        ("V1,V2\n0,1.5\n2,0.25\n", "2 2"),
        ("a,b\n0,1.5\n2,0.25\n", "b b"),
        ("a,0,1.5\nb,2,0.25\n", "b b"),
        ("\"\",\"a\",\"b\"\n\"a\",0,1.5\n\"b\",2,0.25\n", "b b"),
        ("\"a\" \"b\"\n\"a\" 0 1.5\n\"b\" 2 0.25\n", "b b"),
        ("stage,b,a\na,1.5,0\nb,0.25,2\n", "b b"),
        ("My matrix\nstage,a,b\na,0,1.5\nb,2,0.25\n", "b b"),
        (",7,12\n7,0,1.5\n12,2,0.25\n", "12 12"),
        ("id,7,12\n7,0,1.5\n12,2,0.25\n", "12 12"),
        ("id,X7,X12\n7,0,1.5\n12,2,0.25\n", "12 12"),
        ("\"7\",\"12\"\n0,1.5\n2,0.25\n", "12 12"),
        ("7\t12\n7\t0\t1.5\n12\t2\t0.25\n", "12 12"),
        ("site,2001,2002\na,0,1.5\nb,2,0.25\n", "b 2002"),
        ("Transition\t0\t1\tMinAge\r\n0\t0\t1.5\t0\r\n1\t2\t0.25\t0\r\n", "1 1"),
    ] {
        let case = matrix("", text);
        assert_eq!(values(&case), format!("2 2 1.5 2 {names}"), "{text}");
        assert_eq!(case.loaded().warnings().to_string(), "");
    }
}

#[test]
fn numbers_that_could_be_names_are_refused_until_the_model_says_which() {
    let counted = "0,1\n0,1.5\n2,0.25\n";
    matrix("", counted).is_refused(&["first row", "`header: true`"]);
    assert_eq!(values(&matrix("header: true", counted)), "2 2 1.5 2 1 1");
    assert_eq!(values(&matrix("header: false", counted)), "3 2 1 0 2 2");
    let numbered = "1,0,1.5\n2,2,0.25\n";
    matrix("", numbered).is_refused(&["first column", "`row_names: true`"]);
    assert_eq!(values(&matrix("row_names: true", numbered)), "2 2 1.5 2 2 2");
    matrix("missing: 0", ",5,3\n5,,4\n3,4,\n").is_refused(&["first row"]);
    matrix("", "a,0,5\nb,0.5,0\n").is_refused(&["first row"]);
}

#[test]
fn a_faulty_cell_is_pointed_at() {
    matrix("", "0,1,2\n3,§x,5\n6,7,8.5\n").is_refused(&["`x` is not a number"]);
    matrix("", "0,1,2,§x\n3,4,5,6\n6,7,8.5,9\n").is_refused(&["`x` is not a number"]);
    matrix("", "0,1,2\n§3,4\n6,7,8\n").is_refused(&["has 2 cells, but the first row has 3"]);
    matrix("", ",a,b\na,0,1\n§a,2,3\n").is_refused(&["two rows are named `a`"]);
    matrix("", "0,§\n2,0\n").is_refused(&["missing: 0"]);
    matrix("", "a,b\n").is_refused(&["no row of numbers"]);
    matrix("", "").is_refused(&["empty"]);
}

#[test]
fn missing_cells_take_the_value_given_and_a_matrix_can_be_turned() {
    assert_eq!(values(&matrix("missing: 9", "0,,\n2,0,\n3,4,0\n")), "3 3 9 2 2 2");
    let turned = matrix("transpose: true", ",a,b,c\nx,1,2,3\ny,4,5,6\n");
    assert_eq!(values(&turned), "3 2 4 2 b y");
}

#[test]
fn minimum_ages_that_would_be_lost_are_warned_of() {
    matrix("", "Transition\t0\t1\tMinAge\n0\t0\t5\t0\n1\t1\t0.5\t2\n").warns(&["`MinAge`"]);
}

#[test]
fn a_position_a_label_and_a_name_mean_the_same_cell() {
    let codes = [
        "m[1, 3]",
        "m[Stage.egg, Stage.adult]",
        "m['egg', 'adult']",
        "m[Other.Egg, Other.adult]",
        "m[Other.Egg][Other.adult]",
        "m[time + 1, time + 3]",
        "sum(Other, s => m[Stage.egg, s])",
        "sum(m[1, ..])",
        "max(m[.., time + 3])",
        "m[1][3]",
        "top",
        "looped",
        "transpose(m)[3, 1]",
    ];
    let fields = r#"inputs: { "m": Matrix("m.csv") }, parameters: { "top": "m[1, ncol(m)]", "looped": "sum(1:3, j => m[1, j])" },
        labels: { "Stage": (from: "m"), "Other": ["adult", "Egg"] }"#;
    assert_eq!(values(&reading(fields, &codes).file("m.csv", NAMED)), ["20.5"; 13].join(" "));
}

#[test]
fn a_matrix_is_a_list_of_rows_and_a_list_of_rows_is_read_as_a_matrix() {
    let codes =
        ["len(m)", "sum(m, row => sum(row))", "xs[Stage.larva, Stage.egg]", "nrow(xs)", "ncol(xs)"];
    let fields = format!(r#"{STAGED}, parameters: {{ "xs": [[1, 2], [3, 4], [5, 6]] }}"#);
    assert_eq!(values(&reading(&fields, &codes).file("m.csv", NAMED)), "3 22.125 3 3 2");
}

#[test]
fn an_index_that_means_no_cell_is_a_fault() {
    let case = |code| reading(STAGED, &[code]).file("m.csv", NAMED);
    case("m[1, §time + 4]").fails(&["there is no column 4: the matrix `m` has columns 1 to 3"]);
    case("m[§time, 1]").fails(&["no row 0"]);
    case("m[§time + 1.5, 1]").fails(&["`round`"]);
    case("m[§time / 0, 1]").fails(&["no row NaN"]);
    case("m[§'lava', 1]").is_refused(&["has no row `lava`", "`larva`"]);
    case("§m + 1").is_refused(&["`m[i, j]`"]);
    let few = r#"inputs: { "m": Matrix("m.csv") }, labels: { "Sex": ["f", "m"] }"#;
    let few = || reading(few, &["m[§Sex.f, 1]"]);
    few().file("m.csv", NAMED).is_refused(&["has no row `f`"]);
    few()
        .file("m.csv", "1,2,3\n4,5,6\n7,8,9\n")
        .is_refused(&["has 3 rows, but `Sex` has 2 labels"]);
}

fn sites(matrix: &str, code: &str) -> Case {
    let fields = r#"inputs: { "m": Matrix("m.csv"), "t": Table(path: "t.csv", keep: "area > 0") },
        entities: { "Site": (from: "t", id: "name", specific: { "area": Column("area") }) }"#;
    reading(fields, &[code]).file("t.csv", "name,area\na,1\nb,0\nc,1\n").file("m.csv", matrix)
}

#[test]
fn an_entity_is_found_by_its_id_or_else_by_its_row_with_the_rows_left_out_counted() {
    let code = "m[find(Site, 'c'), find(Site, 'a')]";
    assert_eq!(values(&sites("0,1,2\n3,0,5\n6,7,0\n", code)), "6");
    assert_eq!(values(&sites(",1,2,3\n1,0,1,2\n2,3,0,5\n3,6,7,0\n", code)), "6");
    assert_eq!(values(&sites(",c,a\nc,0,8\na,9,0\n", code)), "8");
    sites("0,1\n1,0\n", code).is_refused(&["has 2 rows, but the table of `Site` has 3 rows"]);
    sites(",b,a\nb,0,8\na,9,0\n", code).is_refused(&["has no row `c`"]);
    sites(",c,a\nc,0,8\na,9,0\n", "m[find(Site, 'b'), 1]").fails(&["`none`"]);
}

#[test]
fn an_entity_past_the_end_of_a_matrix_is_named() {
    let fields = r#"inputs: { "m": Matrix("m.csv") }, entities: { "Site": (initial: 3) }"#;
    let case = reading(fields, &["sum(Site, s => m[s, 1])"]).file("m.csv", "0,1\n1,0\n");
    case.fails(&["Site 3 has no place in the matrix `m`"]);
}

/// The rate is 0 until the matrix is changed, and then so high that the event fires at once.
#[test]
fn matrices_of_one_shape_can_be_chosen_among_and_a_rate_follows_the_choice() {
    let case = |second: &str| {
        model(
            r#"inputs: { "calm": Matrix("a.csv"), "wild": Matrix("b.csv") },
            state: { "now": "calm" }, starts: ["Turn", "Burn"],
            events: {
                "Turn": (at: 5, actions: { "turn": "now = wild" }),
                "Burn": (rate: "now[2, 1]", actions: { "end": "stop()" }),
            }"#,
        )
        .file("a.csv", "1,1\n0,1\n")
        .file("b.csv", second)
    };
    assert!((5.0..5.001).contains(&case("0,0\n1e9,0\n").run().time));
    case("1,2,3\n4,5,6\n7,8,9\n").is_refused(&["one shape"]);
}

#[test]
fn an_attribute_cannot_hide_an_input() {
    model(r#"inputs: { "§m": Matrix("m.csv") }, state: { "m": 1 }"#)
        .file("m.csv", NAMED)
        .is_refused(&["would hide the input"]);
}

#[test]
fn a_corner_that_leads_from_the_rows_is_warned_of_until_the_model_says_what_it_means() {
    let text = "From/To,a,b\na,0,1\nb,2,0\n";
    matrix("", text).warns(&["`transpose: true`"]);
    for case in
        [matrix("transpose: false", text), matrix("transpose: true", text), matrix("", NAMED)]
    {
        assert_eq!(case.loaded().warnings().to_string(), "");
    }
}
