//! Escorts: how hard the state is pushed along at each step.

use std::fmt;
use std::sync::Arc;

use super::path::Path;
use super::protocol::{Piece, Protocol};
use super::pushes::Pushes;
use crate::error::require;
use crate::model::Description;
use crate::{Error, Result};

/// An escort serves this far beyond the couplings that it was fitted on: shares of their range and of their size.
const BEYOND_RANGE: f64 = 0.1;
const BEYOND_SIZE: f64 = 0.02;

/// How hard to push a model's states along a path, so that they lag less behind equilibrium.
///
/// Make one with [`escort`](crate::study::escort), and use it with [`Evolution::escort`](crate::Evolution::escort).
/// It serves its path in either direction, at any pace, and on a lattice of any size.
#[derive(Clone)]
pub struct Escort(Arc<Fitted>);

struct Fitted {
    model: Description,
    /// Points of the path, each with its stretch.
    knots: Vec<(Vec<f64>, usize)>,
    /// For each stretch, the factors that turn a step's changes of the couplings into the model's strengths.
    factors: Vec<Vec<f64>>,
}

/// What a run does besides its updates.
pub(crate) enum Escorting {
    Pushes(Pushes),
    /// It pushes nothing, but sums for each of these strengths the derivative of the work by its factor.
    Scouting(Vec<usize>),
}

impl Escort {
    pub(crate) fn new(model: &Description, knots: Vec<(Vec<f64>, usize)>, factors: Vec<Vec<f64>>) -> Self {
        Self(Arc::new(Fitted { model: model.clone(), knots, factors }))
    }

    /// Refuses a model whose dynamics differ from those that it was fitted to.
    pub(crate) fn require_suited(&self, model: &Description) -> Result<()> {
        let (fitted, given) = (dynamics(&self.0.model), dynamics(model));
        let difference = (0..fitted.len().max(given.len())).find(|&index| fitted.get(index) != given.get(index));
        let Some(index) = difference else { return Ok(()) };
        let [fitted, given] = [fitted, given].map(|traits| traits.get(index).cloned().unwrap_or("nothing".to_owned()));
        Err(Error::Invalid(format!(
            "this escort was fitted to a model with {fitted}, but {model} has {given}; only the extents, the precision \
             and the lanes may differ"
        )))
    }

    pub(crate) fn along(&self, path: &Path, model: &Description) -> Result<Pushes> {
        let Fitted { knots, factors, .. } = &*self.0;
        self.require_suited(model)?;
        require_escortable(path.steps())?;
        let ranges: Vec<_> = (0..model.couplings.len()).map(|coupling| self.range(coupling)).collect();
        let (mut pushes, mut here, mut stride) = (Pushes::default(), Vec::new(), Stride::default());
        for step in 0..=path.steps() {
            path.couplings_at(step, &mut here);
            for (((name, _), value), &(low, high)) in model.couplings.iter().zip(&here).zip(&ranges) {
                let margin = BEYOND_RANGE * (high - low) + BEYOND_SIZE * low.abs().max(high.abs()) + 1e-12;
                require!(
                    (low - margin..=high + margin).contains(value),
                    "this escort was fitted for `{name}` from {low} to {high}, but the ramp is at {value} at step \
                     {step}; fit one to a pilot along this path"
                );
            }
            let distance = |knot: &[f64]| knot.iter().zip(&here).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
            let nearest =
                knots.iter().map(|(knot, stretch)| (distance(knot), *stretch)).min_by(|a, b| a.0.total_cmp(&b.0));
            let changes = stride.around(path, step);
            for (index, factor) in factors[nearest.map_or(0, |(_, stretch)| stretch)].iter().enumerate() {
                pushes.set(index, step, path.steps(), factor * changes[model.strengths[index]]);
            }
        }
        Ok(pushes)
    }

    /// The least and the greatest value of a coupling on its path.
    fn range(&self, coupling: usize) -> (f64, f64) {
        let values = self.0.knots.iter().map(|(knot, _)| knot[coupling]);
        values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
    }
}

/// Pushes are tabulated, like the points of a protocol.
fn require_escortable(steps: u64) -> Result<()> {
    let most = Protocol::MAX_POINTS;
    require!(steps <= most, "an escorted ramp may have at most {most} steps, not {steps}");
    Ok(())
}

/// What two models must share for one's escort to suit the other.
fn dynamics(model: &Description) -> Vec<String> {
    let couplings: Vec<&str> = model.couplings.iter().map(|(name, _)| name.as_str()).collect();
    let mut traits = vec![
        format!("the name {}", model.name),
        format!("{} axes", model.dims.len()),
        format!("the couplings {}", couplings.join(", ")),
        format!("the strengths {:?}", model.strengths),
    ];
    let matters = |(name, _): &&(String, String)| !matches!(&**name, "precision" | "lanes") && !name.ends_with(".on");
    traits.extend(model.settings.iter().filter(matters).map(|(name, value)| format!("{name} = {value}")));
    traits
}

impl fmt::Display for Escort {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "an escort fitted to {}", self.0.model)
    }
}

impl fmt::Debug for Escort {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Escort").field("factors", &self.0.factors).finish_non_exhaustive()
    }
}

/// Room for the changes of the couplings that a step's pushes answer.
#[derive(Default)]
pub(super) struct Stride(Vec<f64>, Vec<f64>);

impl Stride {
    /// The mean of the changes before and after a step's updates, which is opposite in the reverse run. The last
    /// updates have no counterpart there, so they get none.
    pub(super) fn around(&mut self, path: &Path, step: u64) -> &[f64] {
        let reach = u64::from(0 < step && step < path.steps());
        path.couplings_at(step - reach, &mut self.0);
        path.couplings_at(step + reach, &mut self.1);
        self.1.iter_mut().zip(&self.0).for_each(|(after, before)| *after = 0.5 * (*after - before));
        &self.1
    }
}

impl Pushes {
    /// Those that a protocol carries because it retraces an escorted run.
    pub(crate) fn carried(protocol: &Protocol, model: &Description) -> Result<Self> {
        let (mut pushes, mut end) = (Self::default(), 0);
        for piece in protocol.pieces() {
            end += piece.steps();
            let Piece::Pushes(Self(columns)) = &**piece else { continue };
            for (index, column) in columns {
                require_escortable(protocol.steps())?;
                require!(*index < model.strengths.len(), "this protocol retraces an escort that {model} does not have");
                (end + 1..).zip(column).for_each(|(step, &value)| pushes.set(*index, step, protocol.steps(), value));
            }
        }
        Ok(pushes)
    }
}
