//! Weights with their total, for drawing an index in proportion to its weight in O(log n).
//!
//! Every sum is computed from its children, never adjusted. So there is no drift, a total of
//! zeros is exactly 0, a NaN leaves when its weight does, and the weights are the whole state.

const FAN: usize = 8;

type Node = [f64; FAN];

#[inline]
fn sum(n: &Node) -> f64 {
    ((n[0] + n[1]) + (n[2] + n[3])) + ((n[4] + n[5]) + (n[6] + n[7]))
}

#[derive(Default)]
pub(crate) struct SumTree {
    /// The weights first; each further level holds the sums of the one before. The last has one node.
    levels: Vec<Vec<Node>>,
    total: f64,
}

impl SumTree {
    /// The tree whose [`Self::weights`] these were.
    pub fn of(weights: &[f64]) -> Self {
        let mut tree = Self::default();
        if !weights.is_empty() {
            tree.rewrite(weights.len(), |all| all[..weights.len()].copy_from_slice(weights));
        }
        tree
    }

    #[inline]
    pub fn total(&self) -> f64 {
        self.total
    }

    #[inline(always)]
    pub fn weights(&self) -> &[f64] {
        self.levels.first().map_or(&[], |weights| weights.as_flattened())
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.weights().len()
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> f64 {
        self.weights().get(index).copied().unwrap_or(0.0)
    }

    /// Gives the old weight, and leaves the sums wrong until the next [`Self::rewrite`].
    #[inline(always)]
    pub fn replace(&mut self, index: usize, weight: f64) -> f64 {
        self.reach(index);
        std::mem::replace(&mut self.levels[0].as_flattened_mut()[index], weight)
    }

    #[inline(always)]
    fn reach(&mut self, index: usize) {
        if self.len() <= index {
            self.rewrite(index + 1 + index / 2, |_| {});
        }
    }

    #[inline]
    pub fn set(&mut self, mut index: usize, mut weight: f64) {
        self.reach(index);
        for level in &mut self.levels {
            // The order of `sum`, with the others added up first: they need not wait for the new weight.
            let (node, at) = (&mut level[index / FAN], index % FAN);
            let pair = node[at ^ 2] + node[at ^ 3];
            let four = (node[at ^ 4] + node[at ^ 5]) + (node[at ^ 6] + node[at ^ 7]);
            node[at] = weight;
            weight = ((weight + node[at ^ 1]) + pair) + four;
            index /= FAN;
        }
        self.total = weight;
    }

    /// Lets `edit` change at least `len` weights at once, in O(n).
    #[inline(never)]
    pub fn rewrite(&mut self, len: usize, edit: impl FnOnce(&mut [f64])) {
        if self.levels.is_empty() {
            self.levels.push(vec![[0.0; FAN]]);
        }
        let weights = &mut self.levels[0];
        weights.resize(weights.len().max(len.div_ceil(FAN)), [0.0; FAN]);
        edit(weights.as_flattened_mut());
        let mut depth = 1;
        while self.levels[depth - 1].len() > 1 {
            if self.levels.len() == depth {
                self.levels.push(Vec::new());
            }
            let (below, above) = self.levels.split_at_mut(depth);
            let (below, level) = (&below[depth - 1], &mut above[0]);
            level.resize(below.len().div_ceil(FAN), [0.0; FAN]);
            for (slot, node) in level.as_flattened_mut().iter_mut().zip(below) {
                *slot = sum(node);
            }
            depth += 1;
        }
        self.total = sum(&self.levels[depth - 1][0]);
    }

    /// The index at which the share `u` of a positive total is passed. Its weight is never 0.
    #[inline]
    pub fn find(&self, u: f64) -> usize {
        let (mut index, mut rest) = (0, u * self.total);
        for level in self.levels.iter().rev() {
            let node = &level[index];
            let mut before = [0.0; FAN];
            let mut child = 0;
            for i in 1..FAN {
                before[i] = before[i - 1] + node[i - 1];
                child += usize::from(before[i] <= rest);
            }
            // Rounding can carry `rest` past the last weight.
            while node[child % FAN] == 0.0 && child > 0 {
                child -= 1;
            }
            rest -= before[child % FAN];
            index = index * FAN + child;
        }
        index
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;

    #[test]
    fn the_tree_agrees_with_a_plain_running_sum() {
        let mut stream = Stream::new(3, 1);
        let (mut tree, mut plain) = (SumTree::default(), vec![0.0; 700]);
        for step in 0..3000 {
            let index = stream.below((step / 3 + 1).min(700)) as usize;
            plain[index] = f64::from(stream.below(4));
            if step % 50 == 0 {
                tree.rewrite(index + 1, |weights| weights[index] = plain[index]);
            } else {
                tree.set(index, plain[index]);
            }
            assert_eq!(tree.total(), plain.iter().sum::<f64>());
            let (u, mut passed) = (stream.uniform(), 0.0);
            let expected = plain.iter().position(|weight| {
                passed += weight;
                passed > u * tree.total()
            });
            assert!(expected.is_none_or(|index| tree.find(u) == index));
        }
    }

    #[test]
    fn a_zero_weight_is_never_found_and_zeros_sum_to_zero() {
        let mut tree = SumTree::default();
        for (index, weight) in [(3, 0.1), (20, 0.2), (90, f64::NAN), (90, 0.0)] {
            tree.set(index, weight);
        }
        assert_eq!([tree.find(0.0), tree.find(1.0)], [3, 20]);
        tree.set(3, 0.0);
        tree.set(20, 0.0);
        assert_eq!(tree.total(), 0.0);
    }
}
