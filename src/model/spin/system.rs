//! What the two-valued models share: sweeps over slices, threads, and the action from sums of terms.

use std::ops::Range;

use rayon::prelude::*;

use super::metropolis::Acceptance;
use super::noise::Noise;
use super::{REPLICAS, Word};
use crate::Result;
use crate::error::require;
use crate::lattice::{Shape, Sweeps, Window};
use crate::model::{Context, Description};
use crate::simd::Level;

/// 16 GiB, well within the one random stream from which a hot start draws a slice.
const MAX_SLICE_WORDS: usize = 1 << 28;

/// Below this many words, waking a thread costs more than it saves.
const WORDS_PER_WORKER: usize = 2048;

/// A sum of numbers ±1 for each replica.
pub(super) type Sums = [i64; REPLICAS];

/// A state's layout: equal slices along axis 0, one after another.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    shape: Shape,
    pub slice_words: usize,
}

impl Layout {
    pub fn new(shape: Shape, words_per_site: usize) -> Result<Self> {
        let slices = shape.dims()[0];
        let slice_words = shape.volume() / slices * words_per_site;
        require!(
            slice_words <= MAX_SLICE_WORDS && slices <= 1 << 31,
            "the lattice {:?} is too large: it may have up to 2^31 slices across axis 0, of at most 16 GiB each",
            shape.dims()
        );
        Ok(Self { shape, slice_words })
    }

    pub fn dims(&self) -> &[usize] {
        self.shape.dims()
    }

    pub fn volume(&self) -> usize {
        self.shape.volume()
    }

    /// A description without couplings or observables, given the time that one word's update takes.
    pub fn describe(&self, name: &str, word_seconds: f64) -> Description {
        let words = self.slice_words * self.dims()[0];
        Description::new(name, self.dims(), words * size_of::<Word>())
            .replicas(REPLICAS)
            .update_seconds(word_seconds * words as f64 + 2e-7 * self.dims()[0] as f64 + 1e-6)
    }

    /// Slice number `time`, periodically.
    pub fn slice<'a>(&self, state: &'a [Word], time: usize) -> &'a [Word] {
        &state[time % self.dims()[0] * self.slice_words..][..self.slice_words]
    }

    /// How many threads are worth using on a state.
    fn workers(&self, context: &Context) -> usize {
        let useful = (self.dims()[0] / 2).min(self.slice_words * self.dims()[0] / WORDS_PER_WORKER);
        if context.parallel() { useful.clamp(1, rayon::current_num_threads()) } else { 1 }
    }

    /// Adds up `sum` over ranges that cover the slices. Integers add exactly, so the cuts do not matter.
    pub fn sum_slices(&self, context: &Context, sum: impl Fn(Range<usize>) -> Sums + Sync) -> Sums {
        let (slices, workers) = (self.dims()[0], self.workers(context));
        if workers == 1 {
            return sum(0..slices);
        }
        let length = slices.div_ceil(workers);
        let starts = (0..slices).into_par_iter().step_by(length);
        let parts: Vec<Sums> = starts.map(|start| sum(start..slices.min(start + length))).collect();
        std::array::from_fn(|replica| parts.iter().map(|part| part[replica]).sum())
    }
}

/// The part of a two-valued model that depends on what its terms are.
pub(super) trait System: Sync {
    fn layout(&self) -> &Layout;

    /// How many terms of the action each variable enters.
    fn terms_per_variable(&self) -> usize;

    /// Offers each variable of a slice one flip.
    fn update_slice(&self, window: Window<Word>, acceptance: &Acceptance, noise: &mut Noise, context: &Context);

    /// The sum of all terms that start in the given slices, marked ones too, without weights.
    fn sum_terms(&self, state: &[Word], times: Range<usize>, level: Level) -> Sums;

    /// The sum of the marked terms, without their weight.
    fn sum_marked(&self, state: &[Word], level: Level) -> Sums;

    /// The sum of all terms, with the marked ones multiplied by `weight`, times `factor`.
    fn weighted_sum(&self, state: &[u8], weight: f64, factor: f64, context: &Context, out: &mut [f64]) {
        self.combine(state, factor, factor * weight, context, out);
    }

    /// `plain` times the sum of the plain terms plus `marked` times that of the others. Reads only what it needs.
    fn combine(&self, state: &[u8], plain: f64, marked: f64, context: &Context, out: &mut [f64]) {
        let (state, level) = (bytemuck::cast_slice(state), context.level);
        let (mut all_sums, mut marked_sums) = ([0; REPLICAS], [0; REPLICAS]);
        if plain != 0.0 {
            all_sums = self.layout().sum_slices(context, |times| self.sum_terms(state, times, level));
        }
        if marked != plain {
            marked_sums = self.sum_marked(state, level);
        }
        for ((out, all_sum), marked_sum) in out.iter_mut().zip(all_sums).zip(marked_sums) {
            *out = plain * (all_sum - marked_sum) as f64 + marked * marked_sum as f64;
        }
    }

    fn sweep(&self, state: &mut [u8], couplings: &[f64], context: &Context) {
        let acceptance = Acceptance::new(self.terms_per_variable(), couplings[0], couplings[1]);
        let sweep = Sweeps::new(bytemuck::cast_slice_mut(state), self.layout().dims()[0], 1, context.mirrored());
        let source = context.bulk_random();
        let visit = |_, window: Window<Word>| {
            let mut noise = Noise::new(&source, window.index);
            self.update_slice(window, &acceptance, &mut noise, context);
            0.0
        };
        match self.layout().workers(context) {
            1 => sweep.run(visit),
            workers => sweep.run_parallel(workers, &visit),
        };
    }

    fn randomize(&self, state: &mut [u8], context: &Context) {
        let mut fresh = [[0; 16]; 32];
        for (time, slice) in
            (0..).zip(bytemuck::cast_slice_mut::<u8, Word>(state).chunks_mut(self.layout().slice_words))
        {
            let mut source = context.wide_random(time);
            for words in slice.chunks_mut(fresh.len()) {
                source.fill(context.level, &mut fresh);
                words.copy_from_slice(&fresh[..words.len()]);
            }
        }
    }
}

/// Copies bits between states; each pair is (replica of `source`, replica of `target`).
pub(super) fn copy_replicas(source: &[u8], target: &mut [u8], pairs: &[(usize, usize)]) -> Result<()> {
    require!(source.len() == target.len(), "replicas can be copied only between states of one model");
    require!(pairs.iter().all(|&(from, to)| from.max(to) < REPLICAS), "a state has only {REPLICAS} replicas");
    let (source, target): (&[Word], &mut [Word]) = (bytemuck::cast_slice(source), bytemuck::cast_slice_mut(target));
    // Transposing a run of words gives each element a row, along which the copy vectorises.
    const RUN: usize = 64;
    let (mut from_rows, mut to_rows) = ([[0u32; RUN]; 16], [[0u32; RUN]; 16]);
    for (source, target) in source.chunks(RUN).zip(target.chunks_mut(RUN)) {
        for (index, (source, target)) in source.iter().zip(&*target).enumerate() {
            for element in 0..16 {
                (from_rows[element][index], to_rows[element][index]) = (source[element], target[element]);
            }
        }
        for &(from, to) in pairs {
            for (bits, source) in to_rows[to / 32].iter_mut().zip(from_rows[from / 32]) {
                *bits = *bits & !(1 << (to % 32)) | (source >> (from % 32) & 1) << (to % 32);
            }
        }
        for (index, word) in target.iter_mut().enumerate() {
            *word = std::array::from_fn(|element| to_rows[element][index]);
        }
    }
    Ok(())
}

/// The methods of [`Model`](crate::model::Model) that follow from [`System`], for couplings (β, weight).
macro_rules! shared_model_methods {
    () => {
        fn initialize(&self, state: &mut [u8], hot: bool, context: &Context) {
            if hot {
                self.randomize(state, context);
            }
        }

        fn action(&self, state: &[u8], couplings: &[f64], context: &Context, out: &mut [f64]) {
            self.weighted_sum(state, couplings[1], -couplings[0], context, out);
        }

        fn update(&self, state: &mut [u8], couplings: &[f64], context: &Context) {
            self.sweep(state, couplings, context);
        }

        fn action_change(&self, state: &[u8], from: &[f64], to: &[f64], context: &Context, out: &mut [f64]) {
            self.combine(state, from[0] - to[0], from[0] * from[1] - to[0] * to[1], context, out);
        }

        fn copy_replicas(&self, source: &[u8], target: &mut [u8], pairs: &[(usize, usize)]) -> Result<()> {
            super::system::copy_replicas(source, target, pairs)
        }
    };
}
pub(super) use shared_model_methods;
