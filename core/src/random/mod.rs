//! Random streams and the distributions drawn from them.
//!
//! The samplers are our own because they must take their mathematics from `libm`: the usual crates
//! call the platform's `exp` and `ln`, whose last bits differ between machines.

mod continuous;
mod discrete;
mod ziggurat;

use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

/// The random numbers of one replicate.
#[derive(Clone)]
pub struct Stream {
    generator: Xoshiro256PlusPlus,
    layers: &'static ziggurat::Tables,
    /// The last small Poisson mean, and its chance of 0. Most models ask for the same one again.
    poisson_zero: (f64, f64),
}

impl Stream {
    /// Depends on the seed and the replicate alone, and no two pairs share a state.
    pub fn new(seed: u64, replicate: u64) -> Self {
        let from_seed = SplitMix64::seed_from_u64(seed).next_u64();
        let mut from_both = SplitMix64::seed_from_u64(from_seed ^ replicate);
        let mut state = [0; 32];
        from_both.fill_bytes(&mut state);
        state[8..16].copy_from_slice(&from_seed.to_le_bytes());
        Self::from_state(state)
    }

    /// All that its later draws depend on.
    pub fn state(&self) -> [u8; 32] {
        self.generator.state()
    }

    pub fn from_state(state: [u8; 32]) -> Self {
        Self {
            generator: Xoshiro256PlusPlus::from_seed(state),
            layers: &ziggurat::TABLES,
            poisson_zero: (0.0, 1.0),
        }
    }

    #[inline(always)]
    pub fn bits(&mut self) -> u64 {
        self.generator.next_u64()
    }

    /// Uniform strictly between 0 and 1, as R's is: its logarithm is always finite.
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        unit(self.bits())
    }

    /// Uniform on `0..n`.
    #[inline(always)]
    pub fn below(&mut self, n: u32) -> u32 {
        scale(self.bits(), n)
    }
}

/// The high 52 bits as a number strictly between 0 and 1.
#[inline(always)]
pub(crate) fn unit(bits: u64) -> f64 {
    f64::from_bits(1f64.to_bits() | bits >> 12) - (1.0 - f64::EPSILON / 2.0)
}

/// Maps 64 random bits onto `0..n`, with a bias below `n / 2^64`.
#[inline(always)]
pub(crate) fn scale(bits: u64, n: u32) -> u32 {
    ((u128::from(bits) * u128::from(n)) >> 64) as u32
}

#[cfg(test)]
mod tests;
