//! A set of small numbers that gives them back in order, at a cost that ignores its capacity.

/// Bit `i` of a level says whether word `i` of the level before it has any bit set.
#[derive(Clone, Default)]
pub(super) struct Turns([Vec<u64>; 3]);

#[inline(always)]
fn lowest(word: u64) -> usize {
    word.trailing_zeros() as usize
}

impl Turns {
    /// Makes room for all numbers below `end`.
    pub fn reach(&mut self, mut end: usize) {
        for level in &mut self.0 {
            end = end.div_ceil(64);
            level.resize(end.max(level.len()), 0);
        }
    }

    #[inline(always)]
    pub fn insert(&mut self, turn: u32) {
        let mut at = turn as usize;
        for level in &mut self.0 {
            let word = &mut level[at / 64];
            let before = *word;
            *word |= 1 << (at % 64);
            if before != 0 {
                return;
            }
            at /= 64;
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, turn: u32) {
        let mut at = turn as usize;
        for level in &mut self.0 {
            let word = &mut level[at / 64];
            *word &= !(1 << (at % 64));
            if *word != 0 {
                return;
            }
            at /= 64;
        }
    }

    #[inline(always)]
    pub fn first(&self) -> Option<u32> {
        let [leaves, middle, top] = &self.0;
        let at = top.iter().position(|&word| word != 0)?;
        let at = 64 * at + lowest(top[at]);
        let at = 64 * at + lowest(middle[at]);
        Some((64 * at + lowest(leaves[at])) as u32)
    }

    /// Empties it, showing each number in order.
    #[inline(always)]
    pub fn drain(&mut self, mut see: impl FnMut(u32)) {
        let bits = |at: usize, word: &mut u64| {
            let mut word = std::mem::take(word);
            std::iter::from_fn(move || {
                let found = (word != 0).then(|| 64 * at + lowest(word));
                word &= word.wrapping_sub(1);
                found
            })
        };
        let [leaves, middle, top] = &mut self.0;
        for (at, word) in top.iter_mut().enumerate() {
            for at in bits(at, word) {
                for at in bits(at, &mut middle[at]) {
                    bits(at, &mut leaves[at]).for_each(|turn| see(turn as u32));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;
    use std::collections::BTreeSet;

    #[test]
    fn it_follows_a_plain_set_through_random_changes() {
        let (mut turns, mut plain, mut stream) =
            (Turns::default(), BTreeSet::new(), Stream::new(1, 1));
        turns.reach(600_000);
        for _ in 0..20_000 {
            let turn = stream.below(3) * 299_000 + stream.below(3) * 700 + stream.below(70);
            match stream.below(100) {
                0 => {
                    let mut all = Vec::new();
                    turns.drain(|turn| all.push(turn));
                    assert!(all.into_iter().eq(std::mem::take(&mut plain)));
                }
                1..50 => (turns.insert(turn), plain.insert(turn)).0,
                50..70 => (turns.remove(turn), plain.remove(&turn)).0,
                _ => plain.pop_first().into_iter().for_each(|first| turns.remove(first)),
            }
            assert_eq!(turns.first(), plain.first().copied());
        }
    }
}
