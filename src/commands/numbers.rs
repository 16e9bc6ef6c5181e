//! Numbers on the command line.

/// Every whole number up to this one is exact as a double, and so in R and in JSON.
const LARGEST_COUNT: u64 = 1 << 53;
const MOST_THREADS: u64 = 4096;

/// A whole number from 1 up. `1e6` will do.
pub fn count(text: &str) -> Result<u64, String> {
    count_up_to(text, LARGEST_COUNT - 1)
}

pub fn threads(text: &str) -> Result<u64, String> {
    count_up_to(text, MOST_THREADS)
}

pub fn count_up_to(text: &str, largest: u64) -> Result<u64, String> {
    match text.parse::<f64>() {
        Ok(number) if number > largest as f64 => Err(format!("the most allowed is {largest}")),
        Ok(number) if number >= 1.0 && number.fract() == 0.0 => Ok(number as u64),
        _ => Err("expected a whole number, 1 or more".into()),
    }
}

pub fn seed(text: &str) -> Result<u64, String> {
    text.parse().map_err(|_| format!("expected a whole number from 0 to {}", u64::MAX))
}

pub fn seconds(text: &str) -> Result<f64, String> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds > 0.0 && seconds.is_finite() => Ok(seconds),
        _ => Err("expected a number of seconds, above 0".into()),
    }
}

pub fn time(text: &str) -> Result<f64, String> {
    match text.parse::<f64>() {
        // `abs` turns -0 into 0.
        Ok(time) if time >= 0.0 => Ok(time.abs()),
        _ => Err("expected a time, 0 or later".into()),
    }
}
