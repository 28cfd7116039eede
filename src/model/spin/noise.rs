//! The random words of one slice's sweep.

use bytemuck::Zeroable;

use super::Word;
use crate::rng::{BulkRandom, BulkStream};
use crate::simd::Row;

/// The words that every decision takes.
pub(super) const GROUP: usize = 8;

/// Slice t takes its groups from stream 2t, and the rare words that it needs besides from stream 2t + 1.
pub(super) struct Noise<'a> {
    groups: Buffer<'a, { 4 * GROUP }>,
    spares: Buffer<'a, 8>,
}

impl<'a> Noise<'a> {
    pub fn new(source: &'a BulkRandom, time: usize) -> Self {
        let first = 2 * time as u64;
        Self { groups: Buffer::new(source.stream(first)), spares: Buffer::new(source.stream(first + 1)) }
    }

    #[inline(always)]
    pub fn group(&mut self) -> &[Word] {
        self.groups.take::<GROUP>()
    }

    #[inline(always)]
    pub fn spare(&mut self) -> &Word {
        &self.spares.take::<1>()[0]
    }
}

struct Buffer<'a, const LENGTH: usize> {
    words: [Row; LENGTH],
    used: usize,
    stream: BulkStream<'a>,
}

impl<'a, const LENGTH: usize> Buffer<'a, LENGTH> {
    fn new(stream: BulkStream<'a>) -> Self {
        Self { words: [Row::zeroed(); LENGTH], used: LENGTH, stream }
    }

    /// The stream's next words. One buffer always serves the same `COUNT`, which divides its length.
    #[inline(always)]
    fn take<const COUNT: usize>(&mut self) -> &[Word] {
        if self.used > LENGTH - COUNT {
            self.stream.fill(&mut self.words);
            self.used = 0;
        }
        self.used += COUNT;
        bytemuck::cast_slice(&self.words[self.used - COUNT..][..COUNT])
    }
}
