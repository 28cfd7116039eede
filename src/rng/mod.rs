//! Random numbers: ChaCha8 streams addressed by (key, update, slice).
//!
//! The key names a trajectory. The update's number is ChaCha's 64-bit stream id, and the slice is the upper half of its
//! 64-bit block counter. No generator outlives an update, so a key and an update's number are the whole RNG state.

mod bulk;
mod wide;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) use bulk::{BulkRandom, BulkStream};
pub(crate) use wide::WideRandom;

/// The place of one update among all random numbers.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Address {
    pub key: [u8; 32],
    pub update: u64,
}

/// A stream of random numbers that is the same on every machine and in every release.
#[derive(Clone, Debug)]
pub struct Random(ChaCha8Rng);

impl Random {
    pub(crate) fn new(address: &Address, slice: u32) -> Self {
        const WORDS_PER_BLOCK: u128 = 16;
        let mut generator = ChaCha8Rng::from_seed(address.key);
        generator.set_stream(address.update);
        generator.set_word_pos((u128::from(slice) << 32) * WORDS_PER_BLOCK);
        Self(generator)
    }

    /// 64 random bits.
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// A uniform number strictly between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        ((self.bits() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    /// A normal number with mean 0 and variance 1, by the Box–Muller method.
    pub fn normal(&mut self) -> f64 {
        let radius = (-2.0 * libm::log(self.uniform())).sqrt();
        radius * libm::cos(std::f64::consts::TAU * self.uniform())
    }
}
