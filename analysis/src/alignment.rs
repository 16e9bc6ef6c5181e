//! Turns a frame of an animated ordination so that it lies as near as it can to the one before.

/// A point's place in the previous frame as it was shown, and in the next as it was computed.
pub type Pair = ([f64; 2], [f64; 2]);

/// A way to show two axes that leaves the ordination the same: swapped or not, and each reversed or not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Turn {
    /// The computed axis (0 or 1) that is shown across, and the one that is shown upwards.
    pub axes: [usize; 2],
    /// 1 or -1, for across and for upwards.
    pub signs: [f64; 2],
}

impl Turn {
    /// Shows the axes as they were computed.
    pub const NONE: Self = Self { axes: [0, 1], signs: [1.0, 1.0] };

    /// The turn that moves the points least. Each cloud (the rows, the columns) has an equal say,
    /// whatever its size and units.
    pub fn best(clouds: &[&[Pair]]) -> Self {
        let mut agreement = [[0.0; 2]; 2];
        for cloud in clouds {
            let size = |point: fn(&Pair) -> [f64; 2]| {
                cloud.iter().map(point).map(|[x, y]| x * x + y * y).sum::<f64>().sqrt()
            };
            let scale = size(|pair| pair.0) * size(|pair| pair.1);
            for (shown, computed) in cloud.iter().filter(|_| scale.is_normal()) {
                for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    agreement[i][j] += shown[i] * computed[j] / scale;
                }
            }
        }
        let fit = |[across, up]: [usize; 2]| agreement[0][across].abs() + agreement[1][up].abs();
        let axes = if fit([1, 0]) > fit([0, 1]) { [1, 0] } else { [0, 1] };
        Self { axes, signs: [0, 1].map(|i| if agreement[i][axes[i]] < 0.0 { -1.0 } else { 1.0 }) }
    }

    /// Where a computed point is shown.
    pub fn apply(&self, point: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|i| self.signs[i] * point[self.axes[i]])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_flip_and_swap_is_undone() {
        let shown = [[3.0, 1.0], [-2.0, 0.5], [-1.0, -1.5]];
        for axes in [[0, 1], [1, 0]] {
            for signs in [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]] {
                let pairs = shown.map(|point| (point, Turn { axes, signs }.apply(point)));
                let turn = Turn::best(&[&pairs]);
                assert_eq!(pairs.map(|(_, computed)| turn.apply(computed)), shown);
            }
        }
    }

    #[test]
    fn frames_with_no_point_in_common_are_not_turned() {
        assert_eq!(Turn::best(&[&[], &[([0.0; 2], [0.0; 2])]]), Turn::NONE);
    }
}
