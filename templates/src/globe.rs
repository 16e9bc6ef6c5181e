//! Longitude and latitude: what they are called, and their ranges.

/// The names of attributes and columns that hold degrees, in lower case.
pub const LONGITUDES: [&str; 5] = ["lon", "longitude", "long", "lng", "decimallongitude"];
pub const LATITUDES: [&str; 3] = ["lat", "latitude", "decimallatitude"];

/// The range of a longitude, and of a latitude.
pub const RANGES: [(&str, std::ops::RangeInclusive<f64>); 2] =
    [("longitude", -180.0..=360.0), ("latitude", -90.0..=90.0)];

/// Whether points called `x` and `y` seem to be longitudes and latitudes: they lie on the globe, close
/// together, and far from the origin that a local grid would have among them.
pub fn look_like_degrees(points: &[[f64; 2]]) -> bool {
    let ends = [0, 1].map(|axis| {
        let values = points.iter().map(|point| point[axis]);
        (values.clone().fold(f64::INFINITY, f64::min), values.fold(f64::NEG_INFINITY, f64::max))
    });
    let [(west, east), (south, north)] = ends;
    let span = (east - west).max(north - south);
    let offset = [west, east, south, north].into_iter().fold(0.0, |far, it| it.abs().max(far));
    let is_on_the_globe = west.max(-west).max(east) <= 180.0 && north.max(-south) <= 90.0;
    let has_fractions = points.iter().flatten().any(|value| value.fract() != 0.0);
    points.len() >= 3 && is_on_the_globe && has_fractions && span <= 5.0 && offset >= 10.0 * span
}
