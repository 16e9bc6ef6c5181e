//! Numbers and labels as short as they can be written with no visible loss.

use serde_json::Value;

/// Labels longer than this are cut.
const LONGEST_LABEL: usize = 80;

/// Each number keeps five digits of its own, or of the list's range if that is smaller.
/// Whole numbers stay exact, and those that are not finite become null.
pub fn numbers(values: impl IntoIterator<Item = f64>) -> Value {
    let values: Vec<f64> = values.into_iter().collect();
    let finite = || values.iter().copied().filter(|value| value.is_finite());
    let range = finite().fold(f64::MIN, f64::max) - finite().fold(f64::MAX, f64::min);
    let shorten = |&value: &f64| {
        if value.fract() == 0.0 && value.abs() < 1e15 {
            return Value::from(value as i64);
        }
        let scale = if range > 0.0 { value.abs().min(range) } else { value.abs() };
        match 4.0 - scale.log10().floor() {
            ..=0.0 if value.abs() < 1e15 => Value::from(value.round() as i64),
            // Powers of ten are exact up to here, so the quotient prints as the short decimal.
            decimals @ 1.0..=22.0 => {
                let power = 10_f64.powi(decimals as i32);
                Value::from((value * power).round() / power)
            }
            _ => Value::from(value),
        }
    };
    values.iter().map(shorten).collect()
}

pub fn label(text: String) -> String {
    shortened(text, LONGEST_LABEL)
}

/// At most `most` characters, and a mark if there were more.
pub fn shortened(mut text: String, most: usize) -> String {
    if let Some((end, _)) = text.char_indices().nth(most) {
        text.truncate(end);
        text.push('…');
    }
    text
}

/// At most `most` items (but two, if there are two), evenly spaced, with the first and the last.
pub fn spaced<T>(items: Vec<T>, most: usize) -> Vec<T> {
    let last = items.len().saturating_sub(1);
    let stride = last.div_ceil(most.max(2) - 1).max(1);
    let kept = items.into_iter().enumerate().filter(|&(i, _)| i % stride == 0 || i == last);
    kept.map(|(_, item)| item).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_differences_between_large_numbers_survive() {
        let text = |values: &[f64]| numbers(values.iter().copied()).to_string();
        assert_eq!(
            text(&[1.0 / 3.0, 1234567.0, f64::NAN, -f64::INFINITY]),
            "[0.33333,1234567,null,null]"
        );
        assert_eq!(text(&[6_700_000.123_456, 6_700_002.5]), "[6700000.1235,6700002.5]");
    }

    #[test]
    fn spacing_keeps_both_ends_and_the_limit() {
        for length in 1..60 {
            let kept = spaced((0..length).collect(), 7);
            assert!(kept.len() <= 7 && kept[0] == 0 && kept[kept.len() - 1] == length - 1);
        }
    }
}
