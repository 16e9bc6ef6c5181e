//! A set of small numbers that gives them back in order, at a cost that ignores its capacity.

/// Bit `i` of a level says whether word `i` of the level before it has any bit set.
#[derive(Clone, Default)]
pub(super) struct Turns([Vec<u64>; 3]);

#[inline(always)]
fn lowest(word: u64) -> usize {
    word.trailing_zeros() as usize
}

/// Some of the 64 numbers from `base`, which is a multiple of that. It gives them in order.
#[derive(Clone, Copy)]
pub(super) struct Word {
    base: u32,
    bits: u64,
}

impl Word {
    #[inline(always)]
    pub fn of(turn: u32) -> Self {
        Self { base: turn / 64 * 64, bits: 1 << (turn % 64) }
    }
}

impl Iterator for Word {
    type Item = u32;

    #[inline(always)]
    fn next(&mut self) -> Option<u32> {
        let bits = std::num::NonZero::new(self.bits)?;
        self.bits &= self.bits - 1;
        Some(self.base + bits.trailing_zeros())
    }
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
        self.insert_all(Word::of(turn));
    }

    #[inline(always)]
    pub fn insert_all(&mut self, Word { base, mut bits }: Word) {
        let mut at = base as usize / 64;
        for level in &mut self.0 {
            let word = &mut level[at];
            let before = *word;
            *word |= bits;
            if before != 0 {
                return;
            }
            (at, bits) = (at / 64, 1 << (at % 64));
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

    /// Takes the lowest number, and all that share its word.
    #[inline(always)]
    pub fn take_word(&mut self) -> Option<Word> {
        let [leaves, middle, top] = &mut self.0;
        let (at, top) = top.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
        let at = 64 * at + lowest(*top);
        let middle = &mut middle[at];
        let at = 64 * at + lowest(*middle);
        *middle &= *middle - 1;
        if *middle == 0 {
            *top &= *top - 1;
        }
        Some(Word { base: 64 * at as u32, bits: std::mem::take(&mut leaves[at]) })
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
                    let all = std::iter::from_fn(|| turns.take_word()).flatten();
                    assert!(all.eq(std::mem::take(&mut plain)));
                }
                1..50 => (turns.insert(turn), plain.insert(turn)).0,
                50..70 => (turns.remove(turn), plain.remove(&turn)).0,
                _ => plain.pop_first().into_iter().for_each(|first| turns.remove(first)),
            }
            assert_eq!(turns.first(), plain.first().copied());
        }
    }
}
