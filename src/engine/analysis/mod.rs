//! Estimates from ensembles. Each one passes its warnings to the simulation.

mod announce;
mod observables;
mod two_way;

pub use two_way::{Agreement, agreement, bar, bidirectional};

use super::Ensemble;
use crate::Result;
use crate::stats::{Estimate, Key, Source, StartReport, Usage, Warning, Work};

/// Figures that say whether one-way estimates from an ensemble can be trusted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostics {
    /// The number of trajectories.
    pub samples: usize,
    /// (Σ w)² / Σ w² for the weights w = exp(−W), which resampling makes equal.
    pub effective_samples: f64,
    /// ⟨W⟩ − Δf, summed over the stages between resamplings.
    pub dissipated_work: f64,
    /// The standard deviation of the work since the last resampling.
    pub work_spread: f64,
    /// The shape k of a Pareto distribution fitted to the largest weights; beyond 0.7 their tail is too heavy to average.
    /// `None` for fewer than 25 samples, and if many of those weights are equal.
    pub pareto_k: Option<f64>,
    /// How many consecutive starts of a chain are worth one independent start; 1 unless a correlation is significant.
    pub start_inefficiency: f64,
    /// By how many standard errors the action of the starts was still drifting.
    pub start_drift: f64,
    /// What is wrong, with advice. Empty if all is well.
    pub warnings: Vec<String>,
}

impl Ensemble {
    /// Δf = −ln(Z_now / Z_start), by Jarzynski's exponential average of the work.
    pub fn free_energy(&self) -> Result<Estimate> {
        if self.total_steps() == 0 {
            return Ok(Estimate::exact(0.0));
        }
        Ok(self.checked_work()?.exponential_average())
    }

    /// The Δf of two separate runs, with the errors that they have in a sum with these factors.
    pub(crate) fn free_energies_in_sum([(a, of_a), (b, of_b)]: [(&Self, f64); 2]) -> Result<[Estimate; 2]> {
        if a.total_steps() == 0 || b.total_steps() == 0 {
            return Ok([a.free_energy()?, b.free_energy()?]);
        }
        Ok(Work::averages_in_sum([(&a.checked_work()?, of_a), (&b.checked_work()?, of_b)]))
    }

    /// Δf to second order in the cumulants of the work, ⟨W⟩ − Var W / 2. It is exact only for Gaussian work.
    pub fn cumulant(&self) -> Result<Estimate> {
        if self.total_steps() == 0 {
            return Ok(Estimate::exact(0.0));
        }
        let work = self.analysed_work()?;
        self.announce(work.too_few());
        self.announce_starts()?;
        Ok(work.cumulant())
    }

    /// One round of population annealing: trajectories are copied or dropped in proportion to exp(−work), and all
    /// then carry the work Δf. Later estimates stay unbiased, and their errors allow for the common ancestors.
    pub fn resample(&self) -> Result<Ensemble> {
        let work = self.checked_work()?;
        self.resampled(|random| Ok(work.resample(random.uniform())))
    }

    /// How far one-way estimates from this ensemble can be trusted.
    pub fn diagnostics(&self) -> Result<Diagnostics> {
        let (work, starts) = (self.analysed_work()?, self.analysed_starts()?);
        let spread = work.spread();
        Ok(Diagnostics {
            samples: self.samples(),
            effective_samples: spread.effective_samples,
            dissipated_work: work.dissipated(),
            work_spread: spread.variance.sqrt(),
            pareto_k: work.tail().map(|tail| tail.shape),
            start_inefficiency: starts.inefficiency,
            start_drift: starts.drift,
            warnings: self.one_way_warnings()?.into_iter().map(|warning| warning.text).collect(),
        })
    }

    /// What one-way estimates would warn of.
    pub(crate) fn one_way_warnings(&self) -> Result<Vec<Warning>> {
        Ok([self.analysed_work()?.warnings(), self.start_warnings()?].concat())
    }

    fn analysed_starts(&self) -> Result<&StartReport> {
        if let Some(report) = self.start_report().get() {
            return Ok(report);
        }
        let history = self.start_history()?;
        Ok(self.start_report().get_or_init(|| StartReport::new(&history, self.origin().1)))
    }

    fn start_warnings(&self) -> Result<Vec<Warning>> {
        Ok(self.analysed_starts()?.warnings.clone())
    }

    fn analysed_work(&self) -> Result<Work> {
        let source = Source { key: Key::Named(self.origin().0), layout: self.analysed_starts()?.layout };
        Work::new(self.work()?, source, self.lineage())
    }

    /// The work, after warning of all that speaks against weighting by it.
    fn checked_work(&self) -> Result<Work> {
        if self.total_steps() > 0 {
            self.note_usage(Usage::OneWay);
        }
        let work = self.analysed_work()?;
        let mut warnings = work.warnings();
        if let Some(warning) = warnings.iter_mut().find(|warning| warning.topic == "fast") {
            warning.text += &self.advice_for_last_readout(&work).unwrap_or_default();
        }
        self.announce(warnings);
        self.announce_starts()?;
        Ok(work)
    }

    /// Only the first readout that is too fast warns, so it speaks for the later ones too.
    fn advice_for_last_readout(&self, work: &Work) -> Option<String> {
        let last = self.readouts().pop().filter(|last| last.step() > self.step())?;
        let factor =
            last.analysed_work().ok()?.lacking_steps().filter(|&factor| Some(factor) > work.lacking_steps())?;
        Some(format!(", or {factor} times to reach step {}", last.step()))
    }
}
