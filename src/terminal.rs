//! Text for people: printing that survives a closed pipe, and readable numbers and columns.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use indicatif::HumanCount;
use intersite_templates::Report;

use crate::failure::Failure;

/// Writes to standard output. A reader that has had enough, such as `head`, is no failure.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut output = io::stdout().lock();
    match writeln!(output, "{}", text.trim_end()).and_then(|()| output.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::System(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub fn remark(text: &str) {
    let _ = writeln!(io::stderr(), "{}", text.trim_end());
}

/// Writes a model's errors and warnings, if it has any, to standard error.
pub fn report(report: &Report) {
    let plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    if !report.is_empty() {
        remark(&report.render(io::stderr().is_terminal() && !plain));
    }
}

/// A user's text must not steer the terminal, or break a line in two.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// A path as it must be typed after a command.
pub fn shell_word(path: &Path) -> String {
    let dot = if path.to_string_lossy().starts_with('-') { "./" } else { "" };
    let text = format!("{dot}{}", path.display());
    shlex::try_quote(&text).map_or_else(|_| text.clone(), String::from)
}

/// "1 row", "2,500 rows".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}

/// A number to four significant digits, or to the unit if it has more.
pub fn rounded(number: f64) -> String {
    if number == 0.0 || !number.is_finite() {
        return number.to_string();
    }
    let magnitude = number.abs().log10().floor() as i32;
    if !(-4..12).contains(&magnitude) {
        return format!("{number:.3e}");
    }
    match (3 - magnitude).max(0) as usize {
        0 => format!("{number:.0}"),
        decimals => {
            format!("{number:.decimals$}").trim_end_matches('0').trim_end_matches('.').to_owned()
        }
    }
}

#[derive(Clone, Copy)]
pub enum Align {
    Left,
    Right,
}

/// Sets rows of cells in indented columns, one line a row.
pub fn columns<const N: usize>(alignments: [Align; N], rows: &[[String; N]]) -> String {
    let widths: [usize; N] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
    });
    let mut text = String::new();
    for row in rows {
        let mut line = String::new();
        for ((cell, width), alignment) in row.iter().zip(widths).zip(alignments) {
            let padding = " ".repeat(width - cell.chars().count());
            line += &match alignment {
                Align::Left => format!("  {cell}{padding}"),
                Align::Right => format!("  {padding}{cell}"),
            };
        }
        text += line.trim_end();
        text.push('\n');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::rounded;

    #[test]
    fn rounding_keeps_four_digits_and_every_whole_one() {
        let numbers = [0.0, 100.0, 2190.4, 1_234_567.8, 9.99996, -0.012_345_6, 1.5e-9];
        let expected = ["0", "100", "2190", "1234568", "10", "-0.01235", "1.500e-9"];
        assert_eq!(numbers.map(rounded), expected);
    }
}
