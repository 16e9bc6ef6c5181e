//! `intersite landscape` on networks whose capacity a formula gives.

use crate::command::Scratch;

/// A patch of area 3 with two of area 2 at a distance of 5 on either side. With w = 6 exp(-1) and
/// f = 4 exp(-2), the capacity c solves c^2 - f c - 2 w^2 = 0.
const TRIO: &str = "Name,X,Y,Area\nwest,-3,-4,2\nmiddle,0,0,3\neast,3,4,2\n";

fn trio() -> (f64, f64) {
    let (w, f) = (6.0 * (-1f64).exp(), 4.0 * (-2f64).exp());
    let capacity = (f + (f * f + 8.0 * w * w).sqrt()) / 2.0;
    (capacity, 1.0 / (1.0 + capacity * capacity / (2.0 * w * w)))
}

#[track_caller]
fn is_the_trio(scratch: &Scratch, arguments: &str, ids: [&str; 3]) {
    let (capacity, middle) = trio();
    scratch
        .exits(0, &format!("landscape {arguments} --out out --force"))
        .says(&[&format!("{middle:.6}")]);
    let results = scratch.results("out");
    assert!(
        (results.table("capacity").numbers("capacity")[0] - capacity).abs() < 1e-9,
        "{arguments}"
    );
    let shares = results.table("shares");
    assert!((shares.numbers("share")[0] - (1.0 - middle) / 2.0).abs() < 1e-6, "{arguments}");
    assert_eq!(shares.rows().iter().map(|row| &row[0]).collect::<Vec<_>>(), ids);
}

#[test]
fn one_network_has_one_capacity_in_whatever_files_it_comes() {
    let (scratch, named, counted) = (Scratch::new(), ["west", "middle", "east"], ["1", "2", "3"]);
    scratch.write("trio.csv", TRIO);
    is_the_trio(&scratch, "trio.csv --reach 5", named);
    is_the_trio(&scratch, "trio.csv --alpha 1/5 --format csv", named);
    scratch.write("gaps.csv", format!("{TRIO}lost,NA,1,1\n"));
    is_the_trio(&scratch, "gaps.csv --reach 5 --skip-missing", named);
    scratch.write("places.txt", "-3\t-4\r0\t0\r3\t4");
    scratch.write("sizes.csv", "m2\n20000\n30000\n20000\n");
    let sizes = "--area m2 --area-unit 1e4 --reach 5";
    is_the_trio(
        &scratch,
        &format!("places.txt --no-header --x V1 --y V2 --with sizes.csv {sizes}"),
        counted,
    );
    scratch.write("apart.txt", "0 5 10\n5 0 5\n10 5 0\n");
    is_the_trio(&scratch, &format!("sizes.csv --distances apart.txt {sizes}"), counted);
    scratch.write("half.csv", "NA,NA,NA\n5,NA,NA\n10,5,NA\n");
    is_the_trio(&scratch, &format!("sizes.csv --distances half.csv {sizes}"), counted);
    scratch.write("numbered.csv", "1,2,3\n0,5,10\n5,0,5\n10,5,0\n");
    is_the_trio(&scratch, &format!("sizes.csv --distances numbered.csv {sizes}"), counted);
    scratch.write("named.csv", ",middle,east,west\nmiddle,0,5,5\neast,5,0,10\nwest,5,10,0\n");
    is_the_trio(&scratch, "trio.csv --distances named.csv --reach 5", named);
    scratch.write("globe.csv", "lat,lon,area\n0,179,2\n0,180,3\n0,-179,2\n");
    is_the_trio(&scratch, &format!("globe.csv --reach {}", 6371.0088f64.to_radians()), counted);
    let map = "ncols 11\nnrows 3\nxllcorner 0\nyllcorner 0\ncellsize 1\n\
               4 0 0 0 0 7 0 0 0 0 9\n0 0 0 0 0 7 0 0 0 0 0\n4 0 0 0 0 7 0 0 0 0 9\n";
    scratch.write("map.txt", map);
    is_the_trio(&scratch, "map.txt --reach 5", ["4", "7", "9"]);
}

#[test]
fn a_faulty_network_is_refused_with_its_place_and_cause() {
    let scratch = Scratch::new();
    scratch.write("lopsided.txt", "0 5 10\n5 0 5\n10 6 0\n");
    for (row, options, words) in [
        ("west,9,9,1", "", &["t.csv:5:1", "the id `west` is already in row 1"][..]),
        ("lost,9,NA,1", "", &["t.csv:5:8", "--skip-missing"]),
        ("pit,9,9,-1", "", &["t.csv:5:9", "not negative"]),
        ("odd,9,9,5 ha", "", &["`5 ha` is not a number"]),
        ("far,9,99,1", "--lon x --lat y", &["a latitude is in degrees"]),
        ("", "--area size", &["no column `size`", "`Area`"]),
        ("", "--distances lopsided.txt", &["row 2, column 3", "the same both ways"]),
        ("", "--alpha 2", &["cannot be used with"]),
        ("", "--area-unit 0", &["above 0"]),
    ] {
        scratch.write("t.csv", format!("{TRIO}{row}"));
        scratch.exits(2, &format!("landscape t.csv --reach 5 {options}")).complains(words);
    }
    scratch
        .exits(0, "landscape t.csv --reach 1e-6")
        .complains(&["no two patches are within reach"]);
    scratch.exits(0, "landscape t.csv --reach 5 --out out");
    scratch.exits(2, "landscape t.csv --reach 5 --out out").complains(&["--force"]);
}

#[test]
fn coordinates_that_look_like_degrees_are_warned_of() {
    let scratch = Scratch::new();
    scratch.write("gps.csv", "X,Y,area\n-3.91,50.52,1\n-3.85,50.57,2\n-3.88,50.6,1\n");
    scratch.exits(0, "landscape gps.csv --reach 1").complains(&["look like degrees"]);
    let printed = scratch.exits(0, "landscape gps.csv --reach 1 --lon X --lat Y --out out --quiet");
    assert_eq!(printed.stderr + &printed.stdout, "");
}
