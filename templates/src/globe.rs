//! Longitude and latitude: what they are called, and their ranges.

/// The names of attributes and columns that hold degrees, in lower case.
pub const LONGITUDES: [&str; 5] = ["lon", "longitude", "long", "lng", "decimallongitude"];
pub const LATITUDES: [&str; 3] = ["lat", "latitude", "decimallatitude"];

/// The range of a longitude, and of a latitude.
pub const RANGES: [(&str, std::ops::RangeInclusive<f64>); 2] =
    [("longitude", -180.0..=360.0), ("latitude", -90.0..=90.0)];
