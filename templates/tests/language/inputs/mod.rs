//! Tables, matrices and rasters, from their files to the values that a model reads.

mod matrices;
mod raster_files;
mod rasters;
mod steps;
mod tables;

use std::io::Write;

use crate::case::{Case, model};

/// A model with these fields that records the value of each piece of code.
fn reading(fields: &str, codes: &[&str]) -> Case {
    let values: Vec<_> =
        (1..).zip(codes).map(|(at, code)| format!(r#""v{at}": "{code}""#)).collect();
    let values = values.join(", ");
    model(&format!(r#"{fields}, monitors: {{ "out": Sample(values: {{ {values} }}) }}"#))
}

/// Those values, with spaces between them.
#[track_caller]
fn values(case: &Case) -> String {
    case.run().table("out").rows[0][2..].join(" ")
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}
