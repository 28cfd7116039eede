//! The Metropolis decision for a variable whose terms have any weights.
//!
//! Terms of equal weight form a group. A class of replicas has a given number of terms −1 in each group, and so one ΔS.

use super::Word;
use super::metropolis::{Ceiling, Digits, MAX_TERMS, count, exactly};
use super::noise::Noise;
use crate::simd::{Bits, InstructionSet};

/// The acceptance probabilities of one kind of variable, at one point in coupling space.
///
/// It works on a list of sets of replicas: all of them, those with each count in each group, and then intersections.
pub(super) struct Table {
    /// The members of each group, as places in the list of weights. Terms of weight 0 are in none.
    /// More than [`MAX_TERMS`] of one weight make several groups.
    groups: Vec<Vec<usize>>,
    /// The two earlier sets that each intersection is of. The last ones are the classes with ΔS > 0.
    intersections: Vec<[usize; 2]>,
    /// One for each of those classes.
    digits: Vec<Digits>,
    ceiling: Ceiling,
}

impl Table {
    pub fn new(beta: f64, weights: &[f64]) -> Self {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (place, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
            match groups.iter_mut().find(|group| weights[group[0]] == weight && group.len() < MAX_TERMS) {
                Some(group) => group.push(place),
                None => groups.push(vec![place]),
            }
        }
        // Terms that no coupling touches come first. With their large group last, classes share more intersections.
        groups.reverse();
        // The digits of a class's number are its counts.
        let sum = |mut class: usize| {
            groups.iter().rev().fold(0.0, |sum, group| {
                let negative = class % (group.len() + 1);
                class /= group.len() + 1;
                sum + weights[group[0]] * (group.len() as f64 - 2.0 * negative as f64)
            })
        };

        let counts = 1 + groups.iter().map(|group| group.len() + 1).sum::<usize>();
        // The sets with given counts in the groups so far, each with the leading digits of its classes.
        let (mut sets, mut intersections, mut first) = (vec![(0, 0)], Vec::new(), 1);
        for (index, group) in groups.iter().enumerate() {
            let is_last = index + 1 == groups.len();
            for (set, leading) in std::mem::take(&mut sets) {
                for negative in 0..=group.len() {
                    let class = leading * (group.len() + 1) + negative;
                    if index == 0 && !is_last {
                        sets.push((first + negative, class));
                    } else if !is_last || sum(class) > 0.0 {
                        sets.push((counts + intersections.len(), class));
                        intersections.push([set, first + negative]);
                    }
                }
            }
            first += group.len() + 1;
        }
        let ceiling = Ceiling::new(beta, weights.iter().map(|weight| weight.abs()).sum());
        let sums = sets.iter().map(|&(_, class)| sum(class));
        let digits = sums.filter(|&sum| sum > 0.0).map(|sum| ceiling.lowered(beta, sum)).collect();
        Self { groups, intersections, digits, ceiling }
    }
}

/// A table at work on one patch.
pub(super) struct Decider<'a, S: InstructionSet> {
    table: &'a Table,
    slots: &'a [usize],
    sets: Vec<Bits<S>>,
}

impl<'a, S: InstructionSet> Decider<'a, S> {
    /// `slots` has the place of each weight's term among those that `flips` gets.
    pub fn new(simd: S, table: &'a Table, slots: &'a [usize]) -> Self {
        let length = 1 + slots.len() + table.groups.len() + table.intersections.len() + MAX_TERMS;
        Self { table, slots, sets: vec![Bits::load(simd, &[!0; 16]); length] }
    }

    /// The replicas in which a variable flips, given its terms, each multiplied by the sign of β.
    #[inline(never)]
    pub fn flips(&mut self, simd: S, terms: &[Bits<S>], noise: &mut Noise) -> Word {
        simd.enable(
            #[inline(always)]
            || {
                let Table { groups, intersections, digits, ceiling } = self.table;
                let (sets, slots, mut next) = (&mut self.sets[..], self.slots, 1);
                for group in groups {
                    if let [member] = group[..] {
                        let term = terms[slots[member]];
                        sets[next..][..2].copy_from_slice(&[!term, term]);
                    } else {
                        // A count of fixed length stays in registers. What the group cannot reach is overwritten.
                        let mut more_than = [Bits::splat(simd, 0); MAX_TERMS + 1];
                        for &member in group {
                            count(&mut more_than[..MAX_TERMS], terms[slots[member]]);
                        }
                        sets[next..][..=MAX_TERMS].copy_from_slice(exactly(&mut more_than));
                    }
                    next += group.len() + 1;
                }
                for &[a, b] in intersections {
                    sets[next] = sets[a] & sets[b];
                    next += 1;
                }
                ceiling.decide_among_many(simd, digits, &sets[next - digits.len()..next], noise).elements()
            },
        )
    }
}
