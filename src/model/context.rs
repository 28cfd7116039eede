//! What the engine hands to each call of a model.

use crate::rng::{Address, BulkRandom, Random, WideRandom};
use crate::simd::Level;

/// The random numbers and execution hints for one call of a [`Model`](super::Model).
#[derive(Clone, Copy, Debug)]
pub struct Context {
    pub(crate) address: Address,
    pub(crate) mirrored: bool,
    pub(crate) parallel: bool,
    pub(crate) level: Level,
}

impl Context {
    /// The start of this call's random stream number `slice`.
    ///
    /// Streams are independent and hold 256 GiB each. A serial model takes `random(0)` once a call; a threaded one
    /// takes a stream for each fixed part of the lattice.
    pub fn random(&self, slice: u32) -> Random {
        Random::new(&self.address, slice)
    }

    pub(crate) fn wide_random(&self, slice: u32) -> WideRandom {
        WideRandom::new(&self.address, slice)
    }

    /// Uses up the start of stream 0.
    pub(crate) fn bulk_random(&self) -> BulkRandom {
        BulkRandom::new(self.random(0), self.level)
    }

    /// Whether this update must be the time mirror of the ordinary one: the same moves in the opposite order.
    pub fn mirrored(&self) -> bool {
        self.mirrored
    }

    /// Whether the current rayon pool has idle threads worth using. The result must not depend on it.
    pub fn parallel(&self) -> bool {
        self.parallel
    }
}
