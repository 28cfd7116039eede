//! Protocols made from earlier runs: one tuned by a pilot, and the exact reverse of any.

use crate::error::require;
use crate::stats::variance;
use crate::{Ensemble, Error, Protocol, Result};

/// The share of the steps that keep the pilot's pace, lest a stretch that looked free by chance be jumped over.
const CAUTION: f64 = 0.05;

/// The path of the `evolve` that made `pilot`, in `steps` steps of equal thermodynamic length.
///
/// This least dissipates work in a slow ramp (Sivak and Crooks, arXiv:1201.4166). A stretch of length L, crossed in n
/// steps, adds L²/n to the variance of the work, which measures L between each two readouts of the pilot. Give the
/// pilot some tens of readouts, each several autocorrelation times long.
///
/// Estimates stay unbiased as long as the tuned run does not share the pilot's starts.
pub fn tuned(pilot: &Ensemble, steps: u64) -> Result<Protocol> {
    require_tabulable(steps)?;
    let mut marks: Vec<u64> = pilot.readouts().iter().map(Ensemble::step).collect();
    marks.retain(|&step| 0 < step && step < pilot.step());
    require!(
        !marks.is_empty() && pilot.samples() >= 2,
        "tuning needs a pilot run with 2 or more samples and readouts along the way, such as `readouts: 20`"
    );
    marks.insert(0, 0);
    marks.push(pilot.step());
    let lengths = lengths(pilot, &marks)?;
    let total: f64 = lengths.iter().sum();

    let (mut stretch, mut covered) = (0, 0.0);
    let mut point = |step: u64| {
        let target = total * (step as f64 / steps as f64);
        while stretch + 1 < lengths.len() && covered + lengths[stretch] < target {
            covered += lengths[stretch];
            stretch += 1;
        }
        let fraction = if step == steps { 1.0 } else { ((target - covered) / lengths[stretch]).min(1.0) };
        couplings_at(pilot, marks[stretch] as f64 + fraction * (marks[stretch + 1] - marks[stretch]) as f64)
    };
    tabulate((1..=steps).map(&mut point))
}

/// The steps in which the path of `pilot` spreads the work by `spread`, as a standard deviation.
///
/// In a slow ramp the variance of the work falls as 1/steps. A pilot whose steps are few beside the autocorrelation time
/// has less variance than that law implies, so its answer is too low: if it is far above the pilot's steps, ask again.
pub fn steps_for(pilot: &Ensemble, spread: f64) -> Result<u64> {
    require!(spread > 0.0 && spread.is_finite(), "the spread of the work must be a positive number, not {spread}");
    require!(
        pilot.step() > 0 && pilot.samples() >= 4,
        "`steps_for` needs a pilot run with 4 or more samples that has been evolved along the path"
    );
    let added = added_variance(&pilot.at(0)?.work()?, &pilot.work()?);
    let steps = (pilot.step() as f64 * added / (spread * spread)).ceil();
    if steps.is_nan() || steps > 1e15 {
        return Err(Error::Undefined(format!("no number of steps brings this pilot's work to a spread of {spread}")));
    }
    Ok((steps as u64).max(1))
}

/// The variance of the work done between two readouts.
pub(super) fn added_variance(before: &[f64], after: &[f64]) -> f64 {
    variance(&Vec::from_iter(after.iter().zip(before).map(|(after, before)| after - before)))
}

/// The protocol that retraces all of `forward` since its equilibrium, as [`bar`](crate::bar) needs it.
///
/// Apply it to an ensemble equilibrated at the present couplings of `forward`, with the same `sweeps`. It brings the
/// mirror of any escort with it.
pub fn reversed(forward: &Ensemble) -> Result<Protocol> {
    require!(forward.total_steps() > 0, "an ensemble in equilibrium has no protocol to reverse; pass an evolved one");
    require_tabulable(forward.total_steps())?;
    let mut here = forward.clone();
    tabulate((0..forward.total_steps()).rev().map(|step| {
        here = here.back(step)?;
        Ok(here.couplings())
    }))?
    .retracing(forward.point.reverse_order(), forward.point.reverse_pushes())
}

fn require_tabulable(steps: u64) -> Result<()> {
    let most = Protocol::MAX_POINTS;
    require!((1..=most).contains(&steps), "a tabulated protocol needs from 1 to {most} steps, not {steps}");
    Ok(())
}

/// Streams the points into a protocol, as millions of them with their names would fill the memory.
fn tabulate(points: impl Iterator<Item = Result<Vec<(String, f64)>>>) -> Result<Protocol> {
    let mut failure = None;
    let protocol = Protocol::from_points(points.map_while(|point| point.map_err(|error| failure = Some(error)).ok()));
    failure.map_or(protocol, Err)
}

/// The thermodynamic length between each two of the `marks`, in any unit, and never zero.
fn lengths(pilot: &Ensemble, marks: &[u64]) -> Result<Vec<f64>> {
    let widths = || marks.windows(2).map(|pair| (pair[1] - pair[0]) as f64);
    let mut before = pilot.at(0)?.work()?;
    let mut lengths = Vec::new();
    for (&mark, width) in marks[1..].iter().zip(widths()) {
        let after = pilot.at(mark)?.work()?;
        lengths.push((width * added_variance(&before, &after)).sqrt());
        before = after;
    }
    let total: f64 = lengths.iter().sum();
    if !(total.is_finite() && total > 0.0) {
        return Err(Error::Undefined(
            "the pilot's work does not vary between trajectories, so there is nothing to tune".into(),
        ));
    }
    let floor = CAUTION * total / pilot.step() as f64;
    Ok(lengths.iter().zip(widths()).map(|(length, width)| (1.0 - CAUTION) * length + floor * width).collect())
}

/// The pilot's couplings at a fractional step.
fn couplings_at(pilot: &Ensemble, step: f64) -> Result<Vec<(String, f64)>> {
    let mut couplings = pilot.at(step as u64)?.couplings();
    if step.fract() > 0.0 {
        for ((_, value), (_, next)) in couplings.iter_mut().zip(pilot.at(step as u64 + 1)?.couplings()) {
            *value += step.fract() * (next - *value);
        }
    }
    Ok(couplings)
}
