//! The mean and standard deviation, over replicates, of each value in a table's last row.

use intersite_monitors::{Column, Kind, NULL, Role, Schema};

use crate::terminal::{counted, rounded};

pub struct LastRows<'a> {
    columns: &'a [Column],
    /// The latest row seen, or nothing. Its first cell is its replicate.
    latest: Vec<u64>,
    /// One for each column.
    moments: Vec<Moments>,
    /// Whether one row can stand for a replicate: not once it is one of several along an axis.
    telling: bool,
    has_axis: bool,
}

impl<'a> LastRows<'a> {
    pub fn new(schema: &'a Schema) -> Self {
        let has = |role| schema.columns.iter().any(|column| column.role == role);
        Self {
            columns: &schema.columns,
            latest: Vec::new(),
            moments: vec![Moments::default(); schema.width()],
            telling: has(Role::Time),
            has_axis: has(Role::Axis),
        }
    }

    pub fn add(&mut self, cells: &[u64]) {
        if !self.telling {
            return;
        }
        let carried = std::mem::take(&mut self.latest);
        let mut latest = carried.as_slice();
        for row in cells.chunks_exact(self.columns.len()) {
            if latest.first() != row.first() {
                self.count(latest);
            } else if self.has_axis {
                self.telling = false;
                return;
            }
            latest = row;
        }
        self.latest = latest.to_vec();
    }

    /// One line for each value, such as "n at time 50: mean 2190, SD 185".
    pub fn lines(mut self, replicates: u64) -> Vec<String> {
        let last = std::mem::take(&mut self.latest);
        self.count(&last);
        let columns = || self.columns.iter().zip(&self.moments);
        let when = match columns().find(|(column, _)| column.role == Role::Time) {
            Some((_, time)) if time.squares == 0.0 => format!("at time {}", rounded(time.mean)),
            _ => "when last recorded".to_owned(),
        };
        // Of a continuous signal, only the value means anything alone.
        let names = Vec::from_iter(self.columns.iter().map(|it| it.name.as_str()));
        let is_signal = names.ends_with(&["since", "value", "c1", "c2", "c3"]);
        columns()
            .filter(|(column, _)| !is_signal || column.name == "value")
            .filter(|(column, moments)| column.role == Role::Value && moments.count > 0)
            .filter(|_| self.telling)
            .map(|(column, moments)| {
                format!("{} {when}: {}", column.name, moments.describe(replicates))
            })
            .collect()
    }

    fn count(&mut self, row: &[u64]) {
        for ((column, moments), &cell) in self.columns.iter().zip(&mut self.moments).zip(row) {
            match column.kind {
                Kind::Number => moments.add(f64::from_bits(cell)),
                Kind::Integer | Kind::Boolean if cell != NULL => moments.add(cell as i64 as f64),
                _ => {}
            }
        }
    }
}

/// Welford's running mean and sum of squared deviations. Missing values are left out.
#[derive(Clone, Default)]
struct Moments {
    count: u64,
    mean: f64,
    squares: f64,
    /// The sum of the infinite values, which is the mean if there are any.
    infinite: f64,
}

impl Moments {
    fn add(&mut self, value: f64) {
        if value.is_nan() {
            return;
        }
        self.count += 1;
        if value.is_infinite() {
            self.infinite += value;
        } else {
            let step = value - self.mean;
            self.mean += step / self.count as f64;
            self.squares += step * (value - self.mean);
        }
    }

    fn describe(&self, replicates: u64) -> String {
        let mean = rounded(self.mean + self.infinite);
        let text = if self.count == 1 {
            mean
        } else if self.infinite != 0.0 {
            format!("mean {mean}")
        } else {
            let deviation = (self.squares / (self.count - 1) as f64).sqrt();
            format!("mean {mean}, SD {}", rounded(deviation))
        };
        if self.count == replicates {
            text
        } else {
            format!("{text} (in {})", counted(self.count, "replicate"))
        }
    }
}
