//! Estimators from the work of one process, and resampling.

use std::sync::Arc;

use super::series::{dot, mean, variance};
use super::unseen::Unseen;
use super::weights::{Tail, Weights};
use super::{Estimate, Source, Warning};
use crate::{Error, Result};

/// Sums and squares of work values up to this size cannot overflow.
pub(super) const LARGEST_WORK: f64 = 1e100;

/// All that estimators need to know of an ensemble's past resamplings.
#[derive(Clone, Debug)]
pub(crate) struct Lineage {
    /// The equilibrium start that each trajectory descends from.
    roots: Vec<usize>,
    /// Each start's influence on the free energy of the stages so far.
    influences: Vec<f64>,
    dissipated: f64,
    /// The latest stage that was too fast, if any was.
    pub(super) too_fast: Option<Warning>,
}

/// How unevenly the weights exp(−W) are spread.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spread {
    pub effective_samples: f64,
    pub variance: f64,
    /// The variance that matters to the exponential average, which a long tail of high work does not harm.
    pub lower_variance: f64,
}

impl Spread {
    fn new(work: &[f64], weights: &Weights) -> Self {
        let effective_samples = weights.effective_samples();
        Self { effective_samples, variance: variance(work), lower_variance: lower_variance(work) }
    }
}

/// See [`Spread::lower_variance`].
pub(super) fn lower_variance(work: &[f64]) -> f64 {
    let mut ordered = work.to_vec();
    let (lower, &mut median, _) = ordered.select_nth_unstable_by(work.len() / 2, f64::total_cmp);
    let below = lower.len().max(1) as f64;
    let squares: f64 = work.iter().map(|work| (median - work).max(0.0)).map(|gap| gap * gap).sum();
    // The half below the median is a noisier measure, so it counts only where it is clearly the smaller.
    variance(work).min((1.0 + 4.0 / below.sqrt()) * squares / below)
}

/// The work of each trajectory since equilibrium.
pub(crate) struct Work {
    pub(super) values: Vec<f64>,
    pub(super) source: Source,
    pub(super) lineage: Option<Arc<Lineage>>,
    weights: Weights,
    spread: Spread,
}

impl Work {
    pub fn new(values: Vec<f64>, source: Source, lineage: Option<Arc<Lineage>>) -> Result<Self> {
        if values.is_empty() {
            return Err(Error::Undefined("there is no work to average".to_owned()));
        }
        require_finite("work", &values)?;
        let weights = Weights::from_logs(values.iter().map(|work| -work));
        Ok(Self { spread: Spread::new(&values, &weights), values, source, lineage, weights })
    }

    /// Jarzynski's estimate, −ln ⟨exp(−W)⟩.
    pub fn exponential_average(&self) -> Estimate {
        self.free_energy(0.0 - self.weights.log_mean, self.widened_influences())
    }

    /// The same with its first-order error, which allows for no trajectories but those that were drawn.
    pub(super) fn first_order_average(&self) -> Estimate {
        self.free_energy(0.0 - self.weights.log_mean, self.weights.influences())
    }

    /// The exponential averages of two separate runs, with the errors that they have in a sum with these factors.
    ///
    /// A run's allowance for unseen trajectories guards against an error that came out low by chance. Both rarely do at
    /// once, so each allowance counts by the square of its run's share in the squared error.
    pub fn averages_in_sum(terms: [(&Self, f64); 2]) -> [Estimate; 2] {
        let averages = terms.map(|(work, factor)| {
            let alone = work.exponential_average();
            (work, (factor * alone.error()).powi(2), alone)
        });
        let total: f64 = averages.iter().map(|(_, squared, _)| squared).sum();
        averages.map(|(work, squared, alone)| {
            let (share, first_order) = (squared / total, (work.first_order_average().error() / alone.error()).powi(2));
            let kept = (first_order + share * share * (1.0 - first_order)).sqrt();
            // Errors of 0 or infinity have no shares.
            alone.map(alone.value(), if kept < 1.0 { kept } else { 1.0 })
        })
    }

    /// ⟨W⟩ − Var W / 2, which is the free energy if the work is Gaussian.
    pub fn cumulant(&self) -> Estimate {
        let (mean, variance, samples) = (mean(&self.values), variance(&self.values), self.values.len() as f64);
        let influence = |work: &f64| (work - mean) / samples - 0.5 * (work - mean) * (work - mean) / (samples - 1.0);
        let influences = self.values.iter().map(|work| influence(work) + 0.5 * variance / samples).collect();
        self.free_energy(mean - 0.5 * variance, influences)
    }

    /// Systematic resampling with the one random number `uniform`, which gives each trajectory N times its share of
    /// copies on average. Returns the ancestor of each new trajectory, the work that all now carry, and the lineage.
    pub fn resample(&self, uniform: f64) -> (Vec<usize>, f64, Lineage) {
        let samples = self.values.len();
        let mut ancestors = Vec::with_capacity(samples);
        let mut cumulative = 0.0;
        for (index, share) in self.weights.shares.iter().enumerate() {
            cumulative += share * samples as f64;
            while ancestors.len() < samples && ancestors.len() as f64 + uniform < cumulative {
                ancestors.push(index);
            }
        }
        // Rounding can leave the sum of the shares just short of the last point.
        ancestors.resize(samples, ancestors.last().copied().unwrap_or(0));
        let root = |&ancestor: &usize| self.lineage.as_ref().map_or(ancestor, |lineage| lineage.roots[ancestor]);
        let lineage = Lineage {
            roots: ancestors.iter().map(root).collect(),
            influences: self.with_earlier_stages(self.widened_influences()),
            dissipated: self.dissipated(),
            too_fast: self.too_fast(),
        };
        (ancestors, 0.0 - self.weights.log_mean, lineage)
    }

    /// ⟨W⟩ − Δf, summed over the stages between resamplings.
    pub fn dissipated(&self) -> f64 {
        let earlier = self.lineage.as_ref().map_or(0.0, |lineage| lineage.dissipated);
        earlier + (mean(&self.values) + self.weights.log_mean).max(0.0)
    }

    /// The spread of the weights since the last resampling.
    pub fn spread(&self) -> Spread {
        self.spread
    }

    /// Each trajectory's weight over the sum of all.
    pub fn shares(&self) -> &[f64] {
        &self.weights.shares
    }

    pub fn tail(&self) -> Option<Tail> {
        self.weights.tail()
    }

    /// The effective number of equilibrium starts whose descendants hold the weight.
    pub fn families(&self) -> f64 {
        let shares = self.by_start(self.weights.shares.clone());
        1.0 / dot(&shares, &shares)
    }

    pub(super) fn estimate(&self, value: f64, influences: Vec<f64>) -> Estimate {
        Estimate::sampled(value, self.source, influences)
    }

    pub(super) fn unseen(&self) -> Unseen {
        Unseen::new(&self.weights, self.spread.lower_variance)
    }

    fn widened_influences(&self) -> Vec<f64> {
        let widening = self.unseen().widening;
        self.weights.influences().into_iter().map(|influence| widening * influence).collect()
    }

    fn free_energy(&self, value: f64, influences: Vec<f64>) -> Estimate {
        self.estimate(value, self.with_earlier_stages(influences))
    }

    /// The stages' influences are the increments of a martingale, and those of different starts are uncorrelated
    /// (the form of Chan and Lai).
    fn with_earlier_stages(&self, influences: Vec<f64>) -> Vec<f64> {
        let mut total = self.by_start(influences);
        if let Some(lineage) = &self.lineage {
            total.iter_mut().zip(&lineage.influences).for_each(|(total, earlier)| *total += earlier);
        }
        total
    }

    /// Sums a number for each trajectory over the descendants of each start.
    pub(super) fn by_start(&self, values: Vec<f64>) -> Vec<f64> {
        let Some(lineage) = &self.lineage else { return values };
        let mut sums = vec![0.0; values.len()];
        lineage.roots.iter().zip(values).for_each(|(&root, value)| sums[root] += value);
        sums
    }
}

pub(super) fn require_finite(what: &str, values: &[f64]) -> Result<()> {
    match values.iter().position(|value| value.is_nan() || value.abs() > LARGEST_WORK) {
        Some(index) => Err(Error::Undefined(format!(
            "the {what} of trajectory {index} is {:?}, which has no average; check the model and its couplings",
            values[index]
        ))),
        None => Ok(()),
    }
}
