//! `intersite ordinate` against R, and on tables that are awkward or faulty.

use std::fs;

use super::{assert_close, assert_same_up_to_sign, axes};
use crate::command::{Printed, Scratch};
use crate::reference::shared;

/// Its scaled eigenvalues are 1 ± r, and the correlation r is 0.6.
const PAIR: &str = "site,a,b\nn,1,200\ne,2,100\ns,3,400\nw,4,300\n";

fn with_table(text: impl AsRef<[u8]>) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("table.csv", text);
    scratch
}

fn eigenvalues(text: impl AsRef<[u8]>, options: &str) -> (Vec<f64>, Printed) {
    let scratch = with_table(text);
    let printed = scratch.exits(0, &format!("ordinate table.csv --out out {options}"));
    (scratch.results("out").table("eigenvalues").numbers("eigenvalue"), printed)
}

#[test]
fn the_27_reference_tables_of_vegan_and_prcomp_are_matched() {
    let Some(folder) = shared("data/ordination") else { return };
    // A file's first column, and each of its others.
    let reference = |name: String| {
        let text = fs::read_to_string(folder.join(name)).unwrap();
        let rows: Vec<Vec<&str>> =
            text.lines().skip(1).map(|line| line.split(',').collect()).collect();
        let column = |at: usize| rows.iter().map(|row| row[at].parse().unwrap()).collect();
        let labels: Vec<_> = rows.iter().map(|row| row[0].to_owned()).collect();
        (labels, (1..rows[0].len()).map(column).collect::<Vec<Vec<f64>>>())
    };
    for data in ["dune", "varespec", "sipoo"] {
        let scratch = with_table(fs::read(folder.join(format!("{data}.csv"))).unwrap());
        for (method, options) in [("pca", "pca"), ("pca_scaled", "pca --scale"), ("ca", "ca")] {
            scratch.exits(0, &format!("ordinate table.csv --out {method} --method {options}"));
            let found =
                ["eigenvalues", "rows", "columns"].map(|name| scratch.results(method).table(name));
            let [values, sites, species] = ["eigenvalues", "sites", "species"]
                .map(|part| reference(format!("{data}.{method}.{part}.csv")));
            assert_close(&found[0].numbers("eigenvalue"), &values.1[0]);
            assert_eq!((found[1].texts("site"), found[2].texts("variable")), (sites.0, species.0));
            assert_same_up_to_sign(
                [1, 2].map(|side| axes(&found[side], |_| true)),
                [sites.1, species.1],
            );
        }
    }
}

#[test]
fn the_three_tables_have_their_documented_columns() {
    let scratch = with_table(PAIR);
    let printed = scratch.exits(0, "ordinate table.csv --method pca --scale --axes 2 --out out");
    printed.says(&["4 rows, named by `site`, and 2 columns", "80.0%"]);
    let [values, rows, columns] =
        ["eigenvalues", "rows", "columns"].map(|name| scratch.results("out").table(name));
    assert_eq!(values.columns(), ["axis", "eigenvalue", "share"]);
    assert_close(&values.numbers("share"), &[0.8, 0.2]);
    assert_eq!(rows.columns(), ["site", "axis1", "axis2"]);
    assert_eq!(columns.columns(), ["variable", "axis1", "axis2"]);
    assert_close(&columns.numbers("axis1"), &[0.5_f64.sqrt(); 2]);
}

#[test]
fn every_way_of_saving_one_matrix_gives_the_same_ordination() {
    let tidy = "t,site,what,x\n1,n,a,1\n1,n,b,200\n1,e,a,2\n1,e,b,100\n1,s,a,3\n1,s,b,400\n1,w,a,4\n1,w,b,300\n2,w,b,9\n";
    for (text, options) in [
        ("\u{FEFF}site;a;b\r\nn;0,5;200\r\ne;1,0;100\r\ns;1,5;400\r\nw;2,0;300\r\n", ""),
        ("\"\",\"a\",\"b\"\n\"1\",1,200\n\"2\",2,100\n\"3\",3,400\n\"4\",4,300\n", ""),
        ("a,b\n1,200\n2,100\n3,400\n4,300\n", "--no-row-names"),
        ("a,b,site\n1,200,n\n2,100,e\n3,400,s\n4,300,w\n", "--rows site"),
        (tidy, "--rows site --columns what --value x --only t=1.0"),
    ] {
        let (found, printed) = eigenvalues(text, &format!("--method pca --scale {options}"));
        assert_close(&found, &[1.6, 0.4]);
        assert_eq!(printed.stderr, "", "{text}");
    }
    let (_, printed) = eigenvalues(tidy, "--method pca --rows site --columns what --value x");
    printed.complains(&["added up rows with the same `site` and `what`"]);
}

/// The scores of centred principal components have the variances of the table that they came from.
#[test]
fn a_wide_parquet_table_is_read() {
    let scratch = with_table(PAIR);
    scratch.exits(0, "ordinate table.csv --method pca --scale --axes 2 --out first");
    scratch.exits(0, "ordinate first/rows.parquet --method pca --out second");
    assert_close(
        &scratch.results("second").table("eigenvalues").numbers("eigenvalue"),
        &[1.6, 0.4],
    );
    assert_eq!(scratch.results("second").table("rows").texts("site"), ["n", "e", "s", "w"]);
}

#[test]
fn what_is_left_out_is_named_and_the_rest_is_ordinated() {
    let table =
        "site,a,same,b,unseen\nn,1,7,200,\ne,2,7,100,\ngap,NA,7,5,\ns,3,7,400,\nw,4,7,300,\n";
    let (found, printed) = eigenvalues(table, "--method pca --scale");
    assert_close(&found, &[1.6, 0.4]);
    printed.complains(&[
        "no values: `unseen`",
        "missing value: `gap`",
        "without variation: `same`",
    ]);
    // The inertia of a 2 × 2 table is (ad - bc)² over the product of its margins.
    let (found, printed) =
        eigenvalues("site,a,none,b\nn,3,0,1\nbare,0,0,0\ns,1,0,3\n", "--method ca");
    assert_close(&found, &[0.25]);
    printed.complains(&["1 row of zeros: `bare`", "1 column of zeros: `none`"]);
}

#[test]
fn a_table_without_an_ordination_is_refused_with_its_place_and_cause() {
    for (text, options, complaint) in [
        ("site,a,b\nn,1,2\ns,3,-4\n", "", "table.csv:3:5: column `b`: a value is negative"),
        ("site,a,b\nn,1,2\ns,Inf,4\n", "", "table.csv:3:3: column `a`: a value is infinite"),
        ("site,a,b\nn,1,two\ns,3,4\n", "", "table.csv:2:5: column `b`: `two` is not a number"),
        ("a,b,c\n1,1,2\n1,3,4\n", "", "table.csv:3:1: column `a`: two rows are named `1`"),
        ("a,b,c\n1,1,2\n2.5,3,4\n", "", "table.csv:3:1: column `a`: this looks like a value"),
        ("site,a,a\nn,1,2\ns,3,4\n", "", "two columns are named `a`"),
        ("site,a,b\nn,1,2\n", "", "fewer than two rows"),
        ("site,a,b\nn,0,0\ns,0,0\n", "", "all its values are 0"),
        ("site,a,b\nn,1,2\ns,2,4\n", "", "the rows do not differ"),
        (PAIR, "--rows plot", "no column `plot`; its columns are `site`, `a`, `b`"),
        (PAIR, "--only site=x", "no row is left with site=x"),
        (PAIR, "--scale", "--scale belongs to --method pca"),
        ("PAR1 and nothing else", "", "table.csv"),
        ("", "", "table.csv"),
    ] {
        let scratch = with_table(text);
        scratch
            .exits(2, &format!("ordinate table.csv --method ca --out out {options}"))
            .complains(&[complaint]);
        assert_eq!(scratch.list("."), ["table.csv"]);
    }
}

#[test]
fn earlier_tables_are_replaced_only_with_force() {
    let scratch = with_table(PAIR);
    let command = "ordinate table.csv --method pca --format csv --out out";
    scratch.write("out/rows.csv", "mine");
    scratch.exits(2, command).complains(&["rows.csv exists", "--force"]);
    assert_eq!(scratch.read("out/rows.csv"), "mine");
    scratch.exits(0, &format!("{command} --force"));
    assert!(scratch.read("out/rows.csv").starts_with("site,axis1,"));
}
