//! The Metropolis decision for 512 replicas at once, each with random bits of its own.
//!
//! A flip is accepted with probability p = c·min(1, exp(−ΔS)), truncated to 38 binary digits. The constant c < 1 keeps
//! a sweep in fixed order ergodic, which it is not if moves with ΔS = 0 always succeed.
//!
//! A replica takes digit j of p as its answer if its first set random bit is the j-th, which has probability 2⁻ʲ (Knuth
//! and Yao). Six random words thus settle 63 replicas in 64. The rest need 32 bits each, so one more word settles one
//! replica in each of its 16 elements. That comes to about eight words a variable.

use super::noise::{GROUP, Noise};
use super::{Word, load};
use crate::lattice::MAX_AXES;
use crate::simd::{Bits, InstructionSet};

/// The leading digits of a probability. Each takes a word of a group, and two are left for the replicas still open.
const DIGITS: usize = GROUP - 2;

/// The most terms of the action that one variable enters, unless its bonds are rewired.
pub(super) const MAX_TERMS: usize = 2 * MAX_AXES;

/// A probability, in the form in which it is compared.
#[derive(Clone, Copy, Default)]
pub(super) struct Digits {
    /// All ones where a leading digit differs from the ceiling's, and else 0.
    leading: [u32; DIGITS],
    /// The next 32 digits, less 2³¹, because AVX2 compares signed numbers only.
    tail: i32,
}

impl Digits {
    fn new(fixed_point: u64, ceiling: u64) -> Self {
        let digit = |place| (((fixed_point ^ ceiling) >> (31 + DIGITS - place)) as u32 & 1).wrapping_neg();
        Self { leading: std::array::from_fn(digit), tail: fixed_point as i32 ^ i32::MIN }
    }
}

/// The constant c, which has no tail. It is the probability of a replica in no class.
pub(super) struct Ceiling {
    fixed_point: u64,
    leading: [u32; DIGITS],
}

impl Ceiling {
    /// For a variable whose terms have weights of this total size.
    pub fn new(beta: f64, total_weight: f64) -> Self {
        // At β = 0 a ceiling of 1/2 decorrelates in one sweep. Once ΔS does the randomising, it can be nearly 1.
        let steps = (1 << DIGITS) as f64;
        let fixed_point = ((0.5 * steps * (1.0 + beta.abs() * total_weight)).min(steps - 1.0) as u64) << 32;
        Self { fixed_point, leading: Digits::new(fixed_point, 0).leading }
    }

    /// The probability of flipping a variable whose weighted terms, times the sign of β, have this sum.
    pub fn lowered(&self, beta: f64, sum: f64) -> Digits {
        let probability = self.fixed_point as f64 * libm::exp(-2.0 * (beta.abs() * sum).max(0.0));
        Digits::new(probability as u64, self.fixed_point)
    }

    /// Sets each replica's bit with the probability of its class. The classes are disjoint, and make up `classified`.
    #[inline(always)]
    fn decide<S: InstructionSet>(
        &self,
        simd: S,
        table: &[Digits],
        classes: &[Bits<S>],
        classified: Bits<S>,
        noise: &mut Noise,
    ) -> Bits<S> {
        let table = &table[..classes.len()];
        let words = noise.group();
        let (mut accepted, mut open) = (Bits::splat(simd, 0), classified);
        for place in (0..DIGITS).rev() {
            let mut digit = Bits::splat(simd, self.leading[place]);
            for (&class, entry) in classes.iter().zip(table) {
                digit ^= class & Bits::splat(simd, entry.leading[place]);
            }
            take_digit(&mut accepted, &mut open, digit, load(simd, &words[place]));
        }
        // Two rounds are nearly always enough, and cheaper than a branch that cannot be predicted.
        for word in &words[DIGITS..] {
            accepted |= close_lowest(simd, &mut open) & below_tail(simd, table, classes, word);
        }
        accepted | settle_rest(simd, table, classes, open, noise)
    }

    /// The same decision for a number of classes that is not known when compiling, in one pass over them.
    #[inline(always)]
    pub fn decide_among_many<S: InstructionSet>(
        &self,
        simd: S,
        table: &[Digits],
        classes: &[Bits<S>],
        noise: &mut Noise,
    ) -> Bits<S> {
        let (words, none) = (noise.group(), Bits::splat(simd, 0));
        let (mut changes, mut below, mut open) = ([none; DIGITS], [none; GROUP - DIGITS], none);
        for (&class, entry) in classes.iter().zip(table) {
            for (change, &digit) in changes.iter_mut().zip(&entry.leading) {
                *change |= class & Bits::splat(simd, digit);
            }
            for (below, word) in below.iter_mut().zip(&words[DIGITS..]) {
                *below |= class.where_less(load(simd, word), entry.tail);
            }
            open |= class;
        }
        let mut accepted = none;
        for place in (0..DIGITS).rev() {
            let digit = changes[place] ^ Bits::splat(simd, self.leading[place]);
            take_digit(&mut accepted, &mut open, digit, load(simd, &words[place]));
        }
        for below in below {
            accepted |= close_lowest(simd, &mut open) & below;
        }
        accepted | settle_rest(simd, table, classes, open, noise)
    }
}

/// The acceptance probabilities at one point in coupling space, for each class of replicas.
pub(super) struct Acceptance {
    /// All ones if β < 0. Negating every term then gives the same action at |β|.
    pub sign: u32,
    /// Whether marked terms differ from plain ones.
    pub marked_differ: bool,
    ceiling: Ceiling,
    /// Class i: i terms are −1, which is less than half.
    plain: [Digits; MAX_AXES],
    /// Class 2i: the marked term is +1 and i others are −1. Class 2i + 1: the same with the marked term −1.
    marked: [Digits; 2 * MAX_TERMS],
}

impl Acceptance {
    /// For variables that each enter an even number of `terms`, of which at most one is marked and carries `weight`.
    pub fn new(terms: usize, beta: f64, weight: f64) -> Self {
        let ceiling = Ceiling::new(beta, terms as f64);
        let digits = |sum: f64| ceiling.lowered(beta, sum);
        let mut plain = [Digits::default(); MAX_AXES];
        for (negative, entry) in plain[..terms / 2].iter_mut().enumerate() {
            *entry = digits((terms - 2 * negative) as f64);
        }
        let (marked_differ, mut marked) = (weight != 1.0, [Digits::default(); 2 * MAX_TERMS]);
        for (negative, pair) in marked.as_chunks_mut().0[..if marked_differ { terms } else { 0 }].iter_mut().enumerate()
        {
            let others = (terms - 1) as f64 - 2.0 * negative as f64;
            *pair = [digits(others + weight), digits(others - weight)];
        }
        Self { sign: if beta < 0.0 { !0 } else { 0 }, marked_differ, ceiling, plain, marked }
    }

    /// The replicas in which a variable flips, given its plain terms in pairs, each multiplied by the sign of β.
    #[inline(always)]
    pub fn flips<S: InstructionSet>(&self, simd: S, terms: &[[Bits<S>; 2]], noise: &mut Noise) -> Bits<S> {
        let mut more_than = [Bits::splat(simd, 0); MAX_AXES];
        let more_than = &mut more_than[..terms.len()];
        for &[forward, backward] in terms {
            count(more_than, forward);
            count(more_than, backward);
        }
        let uphill = !more_than[terms.len() - 1];
        self.ceiling.decide(simd, &self.plain, exactly(more_than), uphill, noise)
    }

    /// The same for a variable whose first pair has a marked term, at place `side`.
    #[inline(never)]
    pub fn marked_flips<S: InstructionSet>(
        &self,
        simd: S,
        terms: &[[Bits<S>; 2]],
        side: usize,
        noise: &mut Noise,
    ) -> Word {
        simd.enable(
            #[inline(always)]
            || {
                let mut more_than = [Bits::splat(simd, 0); MAX_TERMS];
                more_than[0] = terms[0][1 - side];
                for &term in terms[1..].as_flattened() {
                    count(&mut more_than, term);
                }
                let marked = terms[0][side];
                let mut classes = [[marked; 2]; MAX_TERMS];
                for (pair, &others) in classes.iter_mut().zip(exactly(&mut more_than)) {
                    *pair = [others & !marked, others & marked];
                }
                let classes = classes[..2 * terms.len()].as_flattened();
                self.ceiling.decide(simd, &self.marked, classes, Bits::splat(simd, !0), noise).elements()
            },
        )
    }
}

/// Adds a term to a unary count: `more_than[i]` holds the replicas in which more than i terms are −1.
#[inline(always)]
pub(super) fn count<S: InstructionSet>(more_than: &mut [Bits<S>], term: Bits<S>) {
    for index in (1..more_than.len()).rev() {
        more_than[index] |= more_than[index - 1] & term;
    }
    more_than[0] |= term;
}

/// Turns a unary count into the replicas in which exactly i terms are −1.
#[inline(always)]
pub(super) fn exactly<S: InstructionSet>(more_than: &mut [Bits<S>]) -> &[Bits<S>] {
    for index in (1..more_than.len()).rev() {
        more_than[index] ^= more_than[index - 1];
    }
    more_than[0] = !more_than[0];
    more_than
}

/// Gives `digit` as their answer to the replicas whose `random` bit is set. A later call overrides it.
#[inline(always)]
fn take_digit<S: InstructionSet>(accepted: &mut Bits<S>, open: &mut Bits<S>, digit: Bits<S>, random: Bits<S>) {
    *accepted = (digit & random) | (*accepted & !random);
    *open &= !random;
}

/// Closes the lowest open replica of each element, and returns it.
#[inline(always)]
fn close_lowest<S: InstructionSet>(simd: S, open: &mut Bits<S>) -> Bits<S> {
    let lowest = *open & (Bits::splat(simd, 0) - *open);
    *open ^= lowest;
    lowest
}

/// The replicas for which their element of `random` is below the tail of their probability.
#[inline(always)]
fn below_tail<S: InstructionSet>(simd: S, table: &[Digits], classes: &[Bits<S>], random: &Word) -> Bits<S> {
    let (random, mut below) = (load(simd, random), Bits::splat(simd, 0));
    for (&class, entry) in classes.iter().zip(table) {
        below |= class.where_less(random, entry.tail);
    }
    below
}

/// Those of the replicas that a group of words left open which are accepted.
#[inline(always)]
fn settle_rest<S: InstructionSet>(
    simd: S,
    table: &[Digits],
    classes: &[Bits<S>],
    mut open: Bits<S>,
    noise: &mut Noise,
) -> Bits<S> {
    let mut accepted = Bits::splat(simd, 0);
    while !open.is_zero() {
        accepted |= close_lowest(simd, &mut open) & below_tail(simd, table, classes, noise.spare());
    }
    accepted
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::spin::tests::context;
    use crate::simd::dispatch;

    /// The probability of a class, or the ceiling for none.
    fn probability(acceptance: &Acceptance, class: Option<&Digits>) -> f64 {
        let number = |digits: [u32; DIGITS]| digits.iter().fold(0, |sum, digit| 2 * sum + u64::from(digit & 1)) << 32;
        let change = class.map_or(0, |class| number(class.leading) | (i64::from(class.tail) + (1 << 31)) as u64);
        (number(acceptance.ceiling.leading) ^ change) as f64 / (1u64 << (32 + DIGITS)) as f64
    }

    #[test]
    fn tables_obey_detailed_balance_beyond_32_bits() {
        for (terms, beta, weight) in [(2, 0.0, 0.5), (4, 0.76, -1.0), (6, 0.223_102, 0.3), (8, -0.15, -7.5)] {
            let acceptance = Acceptance::new(terms, beta, weight);
            let check = |there: f64, back: f64, sum: f64| {
                let ratio = libm::exp(-2.0 * f64::abs(beta * sum));
                let (uphill, downhill) = if sum > 0.0 { (there, back) } else { (back, there) };
                assert!((uphill - ratio * downhill).abs() < 1e-11 && (0.5..1.0).contains(&downhill));
            };
            let plain = |negative: usize| probability(&acceptance, acceptance.plain[..terms / 2].get(negative));
            let marked = |negative: usize, flipped: bool| {
                probability(&acceptance, Some(&acceptance.marked[2 * negative + usize::from(flipped)]))
            };
            for negative in 0..terms {
                let sum = terms as f64 - 2.0 * negative as f64;
                check(plain(negative), plain(terms - negative), sum);
                check(marked(negative, false), marked(terms - 1 - negative, true), sum - 1.0 + weight);
            }
        }
    }

    /// The first probability lies wholly in the tail, so every late round must work for it to come out right.
    #[test]
    fn every_bit_position_is_set_at_its_rate() {
        const TRIALS: usize = 200_000;
        for rate in [0.015, 0.4097] {
            // At β = 0 the ceiling is 1/2.
            let (acceptance, half) = (Acceptance::new(2, 0.0, 1.0), 1 << (31 + DIGITS));
            let table = [Digits::new((2.0 * rate * half as f64) as u64, half)];
            let source = context(0).bulk_random();
            let mut noise = Noise::new(&source, 0);
            let mut counts = [0u32; 32];
            dispatch!(context(0).level, simd => for _ in 0..TRIALS {
                let all = Bits::splat(simd, !0);
                let accepted = acceptance.ceiling.decide(simd, &table, &[all], all, &mut noise);
                for (bit, count) in (0..).zip(&mut counts) {
                    *count += accepted.elements().iter().map(|element| element >> bit & 1).sum::<u32>();
                }
            });
            let expected = rate * (16 * TRIALS) as f64;
            let error = (expected * (1.0 - rate)).sqrt();
            assert!(counts.iter().all(|&count| (f64::from(count) - expected).abs() < 4.0 * error), "{counts:?}");
        }
    }
}
