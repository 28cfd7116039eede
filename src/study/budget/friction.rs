//! How much a path spreads the work, and where.

use crate::stats::variance;
use crate::study::tuning::added_variance;
use crate::{Ensemble, Protocol, Result};

/// The most say that a pilot has in the pace, lest a stretch that looked free by chance be jumped over.
const MOST_TRUST: f64 = 0.9;
/// Bounds the steps that a very hasty pilot asks for.
const LEAST_POWER: f64 = 0.6;

#[derive(Clone)]
pub(super) struct Friction {
    /// The pilot's steps, and the variance that its work would have had at the best pace.
    steps: f64,
    variance: f64,
    /// The variance falls as steps to minus this power: 1 in a ramp that is slower than every mode, and else less.
    power: f64,
    /// The couplings at the end of each stretch, and its share of the thermodynamic length.
    stretches: Vec<(Vec<(String, f64)>, f64)>,
}

impl Friction {
    /// From a pilot with evenly spaced readouts.
    pub fn of(pilot: &Ensemble) -> Result<Self> {
        let (ends, mut work, mut lengths) = (pilot.readouts(), vec![0.0; pilot.samples()], Vec::new());
        for end in &ends {
            let before = std::mem::replace(&mut work, end.work()?);
            lengths.push(added_variance(&before, &work).sqrt());
        }
        let (count, freedom) = (ends.len() as f64, pilot.samples() as f64 - 1.0);
        let squares = |lengths: &[f64]| lengths.iter().map(|length| length * length).sum::<f64>();
        // The stretches measure the variance far better than the whole does, but miss their correlations, which slow
        // modes cause. Those count as far as they exceed the noise, and are taken to go on growing with the steps.
        let (parts, noise) = (squares(&lengths), (2.0 / freedom).sqrt());
        let whole = |deviations: f64| parts.max(variance(&work) / (1.0 + deviations * noise));
        let power = (1.0 - libm::log(whole(2.0) / parts) / libm::log(count)).max(LEAST_POWER);

        // Differences between the lengths count only as far as they exceed their noise (James and Stein).
        let mean = lengths.iter().sum::<f64>() / count;
        let trust = (1.0 - mean * mean / (2.0 * freedom * variance(&lengths))).clamp(0.0, MOST_TRUST);
        let relative = |length: &f64| if trust > 0.0 { 1.0 + trust * (length / mean - 1.0) } else { 1.0 };
        let lengths: Vec<f64> = lengths.iter().map(relative).collect();
        let stretches = ends.iter().zip(&lengths).map(|(end, length)| (end.couplings(), length / count)).collect();
        Ok(Self { steps: pilot.step() as f64, variance: whole(1.0) * count / squares(&lengths), power, stretches })
    }

    /// The variance of the work after a ramp of `steps`.
    pub fn variance(&self, steps: f64) -> f64 {
        self.variance * libm::pow(self.steps / steps, self.power)
    }

    /// Its inverse.
    pub fn steps_for(&self, variance: f64) -> f64 {
        self.steps * libm::pow(self.variance / variance, 1.0 / self.power)
    }

    /// The path in `steps` steps, at least one for each stretch, and the steps of `readouts` evenly spaced couplings.
    pub fn path(&self, steps: u64, readouts: u64) -> Result<(Protocol, Vec<u64>)> {
        let (spare, mut covered, mut ends) = ((steps - self.stretches.len() as u64) as f64, 0.0, Vec::new());
        let mut path = None::<Protocol>;
        for (index, (couplings, share)) in (1..).zip(&self.stretches) {
            covered += share;
            let end = index + (covered * spare).round() as u64;
            let piece = Protocol::linear(couplings, end - ends.last().unwrap_or(&0))?;
            path = Some(path.map_or(Ok(piece.clone()), |path| path.then(&piece))?);
            ends.push(end);
        }
        let every = ends.len() / readouts as usize;
        Ok((path.expect("a pilot has readouts"), ends.into_iter().skip(every - 1).step_by(every).collect()))
    }
}
