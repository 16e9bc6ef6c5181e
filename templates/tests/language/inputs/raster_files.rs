//! ESRI ASCII and GeoTIFF files, as programs and people write them.

use std::io::Cursor;

use intersite_templates::raster::{Extent, Raster};
use tiff::encoder::colortype::{ColorType, Gray8, Gray32Float, GrayI16, RGB8};
use tiff::encoder::{Compression, TiffEncoder, TiffValue};
use tiff::tags::Tag;

use super::gzip;
use crate::case::{Case, model};

const HEADER: &str = "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 10\n";
const CLEAN: &str = "NODATA_value -9999\n1 2.5 3\n-9999 5 6\n";
const EXTENT: Extent =
    Extent { rows: 2, columns: 3, x_min: 100.0, y_min: 200.0, width: 10.0, height: 10.0 };

#[track_caller]
fn cells(bytes: &[u8]) -> String {
    let raster = Raster::read(bytes).unwrap();
    assert_eq!(raster.extent, EXTENT);
    assert!(Raster::is_one(bytes));
    format!("{:?}", raster.cells)
}

#[test]
fn every_spelling_of_an_ascii_grid_gives_the_same_raster() {
    let clean = format!("{HEADER}{CLEAN}");
    let texts = [
        clean.clone(),
        clean.to_uppercase(),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace(' ', "\t").replace('\n', "\t\t\n"),
        clean.replace(' ', ";").replace('.', ","),
        clean.replace(' ', ","),
        clean.replace('.', ","),
        clean.replace('\n', "\n\n"),
        format!("\u{FEFF}Land cover, 2020\n{clean}"),
        format!("{HEADER}1 2.5 3\n-9999 5 6"),
        format!("{HEADER}1 2.5 3\nnan 5 6"),
        format!("{HEADER}NODATA_value nan\n1 2.5 3\nNA 5 6"),
        format!("{HEADER}NODATA_value -3.4e+38\n1 2.5 3\n-3.4028234663852886e+38 5 6"),
        format!("{HEADER}NODATA_value 0\n1 2.5\n3\n0.000 5\n6"),
        format!("{HEADER}1 2.5 3 -9999 5 6"),
        format!("dy 10\ndx 10\nyllcenter 205\nXLLCENTER 105\nnrows 2\nncols 3\n{CLEAN}"),
    ];
    let utf16 = clean.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in texts.map(String::into_bytes).into_iter().chain([gzip(clean.as_bytes()), utf16]) {
        assert_eq!(
            cells(&bytes),
            "[1.0, 2.5, 3.0, NaN, 5.0, 6.0]",
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

fn map(text: &str) -> Case {
    model(r#"inputs: { "map": Raster("map.txt") }"#).file("map.txt", text)
}

#[test]
fn a_faulty_ascii_grid_is_refused_at_its_place() {
    let body = |rows: &str| map(&format!("{HEADER}{rows}"));
    body("1 2 3\n4 §five 6\n").is_refused(&["`five` is not a number"]);
    body("1 2 3\n§4 5\n6\n").is_refused(&["this row has 2 cells", "`ncols 3`"]);
    body("§1 2\n3 4\n5 6\n").is_refused(&["this row has 2 cells"]);
    body("§1 2 3\n").is_refused(&["ends after 3 cells"]);
    body("1 2 3\n4 5 6\n§7 8 9\n").is_refused(&["past the header's `nrows 2`"]);
    body("§cellsise 5\n1 2 3\n4 5 6\n").is_refused(&["unknown key `cellsise`"]);
    body("§NCOLS 3\n1 2 3\n4 5 6\n").is_refused(&["given twice"]);
    body("xllcenter §105\n1 2 3\n4 5 6\n").is_refused(&["both `xllcorner` and `xllcenter`"]);
    map("§ncols 3\nnrows 2\n1 2 3\n4 5 6\n").is_refused(&["lacks `cellsize`"]);
    map(&HEADER.replace("cellsize 10", "cellsize §0")).is_refused(&["above 0"]);
    map("id,x,y\n1,2,3\n").is_refused(&["not a raster"]);
    map(&HEADER.replace('3', "3e6").replace("nrows 2", "nrows 1e6"))
        .is_refused(&["100 million cells"]);
}

/// Members of a gzip file follow one another, so one megabyte of spaces can stand for many.
#[test]
fn a_small_file_that_unpacks_past_the_limit_is_refused() {
    let bomb = gzip(&vec![b' '; 1 << 20]).repeat(2000);
    map("").bytes("map.txt", &bomb).is_refused(&["unpacked", "512 MiB"]);
    model(r#"inputs: { "t": Table("t.gz") }"#)
        .bytes("t.gz", &bomb)
        .is_refused(&["unpacked", "128 MiB"]);
    map("").bytes("map.txt", &bomb[..500]).is_refused(&["cut short"]);
}

const PLACED: [(Tag, &[f64]); 2] = [
    (Tag::ModelPixelScaleTag, &[10.0, 10.0, 0.0]),
    (Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, 100.0, 220.0, 0.0]),
];

fn tiff<C: ColorType>(
    cells: &[C::Inner],
    reals: &[(Tag, &[f64])],
    shorts: &[(Tag, &[u16])],
    texts: &[(Tag, &str)],
) -> Vec<u8>
where
    [C::Inner]: TiffValue,
{
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap().with_compression(Compression::Lzw);
    let mut image = encoder.new_image::<C>(3, 2).unwrap();
    reals.iter().for_each(|&(tag, value)| image.encoder().write_tag(tag, value).unwrap());
    shorts.iter().for_each(|&(tag, value)| image.encoder().write_tag(tag, value).unwrap());
    texts.iter().for_each(|&(tag, value)| image.encoder().write_tag(tag, value).unwrap());
    image.write_data(cells).unwrap();
    bytes.into_inner()
}

#[test]
fn a_geotiff_gives_its_values_whatever_their_type_and_colours() {
    let (bytes, expected) = ([1, 2, 3, 255, 5, 6], "[1.0, 2.0, 3.0, NaN, 5.0, 6.0]");
    let no_data = [(Tag::GdalNodata, "255")];
    // White is zero, black is zero, and a palette.
    for colours in [0, 1, 3] {
        let colours = [(Tag::PhotometricInterpretation, &[colours][..])];
        assert_eq!(cells(&tiff::<Gray8>(&bytes, &PLACED, &colours, &no_data)), expected);
    }
    let floats = [1.0, 2.0, 3.0, f32::MIN, 5.0, 6.0];
    assert_eq!(
        cells(&tiff::<Gray32Float>(&floats, &PLACED, &[], &[(Tag::GdalNodata, "-3.40282e+38")])),
        expected
    );
    let notes = r#"<Item name="OFFSET" sample="0" role="offset">1</Item><Item name="SCALE" sample="0" role="scale">0.5</Item>"#;
    let texts = [(Tag::GdalNodata, "-1"), (Tag::Unknown(42112), notes)];
    assert_eq!(cells(&tiff::<GrayI16>(&[0, 2, 4, -1, 8, 10], &PLACED, &[], &texts)), expected);
    let centred = [PLACED[0], (Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, 105.0, 215.0, 0.0])];
    let keys = [(Tag::GeoKeyDirectoryTag, &[1, 1, 0, 1, 1025, 0, 1, 2][..])];
    assert_eq!(cells(&tiff::<Gray8>(&bytes, &centred, &keys, &no_data)), expected);
    let matrix =
        [(Tag::ModelTransformationTag, &[10.0, 0.0, 0.0, 100.0, 0.0, -10.0, 0.0, 220.0][..])];
    assert_eq!(cells(&tiff::<Gray8>(&bytes, &matrix, &[], &no_data)), expected);
}

/// Both were written by tifffile, in tiles of 16 by 16, with 5 for no data. The first is packed by LZW.
#[test]
fn tiles_are_put_in_their_places_and_one_that_is_left_out_has_no_data() {
    let read = |bytes: &[u8]| format!("{:?}", Raster::read(bytes).ok().unwrap().cells);
    let whole = include_bytes!("tiled.tif");
    let counted = (0..40 * 50).map(|at| if at % 97 == 5 { f64::NAN } else { f64::from(at % 97) });
    assert_eq!(read(whole), format!("{:?}", counted.collect::<Vec<_>>()));
    assert!(Raster::read(&whole[..whole.len() - 100]).is_err());
    let row = [&[7.0; 16][..], &[f64::NAN]].concat();
    assert_eq!(read(include_bytes!("sparse.tif")), format!("{:?}", row.repeat(2)));
}

#[test]
fn a_tiff_that_is_no_map_of_one_band_is_refused_and_damage_never_panics() {
    let refusal = |bytes: Vec<u8>| Raster::read(&bytes).err().unwrap().message;
    assert!(refusal(tiff::<RGB8>(&[0; 18], &PLACED, &[], &[])).contains("3 bands"));
    assert!(refusal(tiff::<Gray8>(&[0; 6], &[], &[], &[])).contains("no place on the ground"));
    let turned =
        [(Tag::ModelTransformationTag, &[10.0, 1.0, 0.0, 100.0, 1.0, -10.0, 0.0, 220.0][..])];
    assert!(refusal(tiff::<Gray8>(&[0; 6], &turned, &[], &[])).contains("rotated"));
    let whole = tiff::<Gray8>(&[0; 6], &PLACED, &[], &[]);
    for at in 4..whole.len() {
        assert!(Raster::read(&whole[..at.min(whole.len() - 8)]).is_err());
        let mut damaged = whole.clone();
        damaged[at] = !damaged[at];
        _ = Raster::read(&damaged);
    }
}

/// GDAL wrote both from the clean grid.
#[test]
fn zstd_is_unpacked_and_a_mask_is_never_passed_over() {
    assert_eq!(cells(include_bytes!("zstd.tif")), "[1.0, 2.5, 3.0, NaN, 5.0, 6.0]");
    let refusal = Raster::read(include_bytes!("masked.tif")).err().unwrap();
    assert!(refusal.message.contains("with a mask"), "{}", refusal.message);
}
