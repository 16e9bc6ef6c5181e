//! Prints the findings as Markdown while they come in, and judges answers and targets.

use anyhow::{Result, ensure};

use crate::theory::Expected;

#[derive(Default)]
pub struct Findings {
    text: String,
    /// The rows of the closing table.
    targets: Vec<[String; 4]>,
    wrong_answers: u32,
}

/// The bound that a measured figure should keep.
#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
}

impl Findings {
    pub fn paragraph(&mut self, text: &str) {
        println!("{text}\n");
        self.text += text;
        self.text += "\n\n";
    }

    pub fn heading(&mut self, title: &str) {
        self.paragraph(&format!("### {title}"));
    }

    /// A table whose first column is text and whose others are figures.
    pub fn table<const N: usize>(&mut self, header: [&str; N], rows: &[[String; N]]) {
        let mut lines = vec![
            format!("| {} |", header.join(" | ")),
            format!("| --- |{}", " ---: |".repeat(N - 1)),
        ];
        lines.extend(rows.iter().map(|row| format!("| {} |", row.join(" | "))));
        self.paragraph(&lines.join("\n"));
    }

    /// The cell for an answer: its value, then the expected one in brackets.
    pub fn answer(&mut self, value: f64, expected: Expected) -> String {
        let cell = format!("{} ({})", figure(value), figure(expected.mean));
        if expected.admits(value) {
            return cell;
        }
        self.wrong_answers += 1;
        format!("{cell} **wrong**")
    }

    pub fn target(&mut self, what: &str, measured: f64, target: Target) {
        let (met, bound) = match target {
            Target::AtLeast(bound) => (measured >= bound, format!("at least {bound}")),
            Target::AtMost(bound) => (measured <= bound, format!("at most {bound}")),
        };
        let verdict = if met { "yes" } else { "**no**" };
        self.targets.push([what.into(), figure(measured), bound, verdict.into()]);
    }

    /// Prints the table of targets, and returns all the text if every answer was right.
    pub fn conclude(mut self) -> Result<String> {
        let targets = std::mem::take(&mut self.targets);
        if !targets.is_empty() {
            self.heading("Targets");
            self.table(["Figure", "Measured", "Target", "Met"], &targets);
        }
        let wrong = self.wrong_answers;
        ensure!(wrong == 0, "{wrong} of the answers above are wrong");
        Ok(self.text)
    }
}

/// A number to at least three significant digits, with commas between the thousands.
pub fn figure(value: f64) -> String {
    if value < 999.5 {
        let decimals = (2.0 - value.log10().floor()).clamp(0.0, 4.0) as usize;
        return format!("{value:.decimals$}");
    }
    let mut digits = format!("{value:.0}");
    for place in (1..digits.len().saturating_sub(2)).rev().step_by(3) {
        digits.insert(place, ',');
    }
    digits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_three_digits_and_group_thousands() {
        let written = [0.12345, 27.84, 999.7, 1e5, 1_234_567.8].map(figure);
        assert_eq!(written, ["0.123", "27.8", "1,000", "100,000", "1,234,568"]);
    }

    #[test]
    fn a_wrong_answer_fails_the_run_and_a_missed_target_does_not() {
        let mut findings = Findings::default();
        findings.target("Speed", 1.0, Target::AtLeast(2.0));
        assert!(findings.conclude().unwrap().contains("**no**"));

        let mut findings = Findings::default();
        findings.answer(106.0, Expected::with_error(100.0, 1.0));
        assert!(findings.conclude().is_err());
    }
}
