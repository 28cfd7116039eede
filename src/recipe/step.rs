//! The physics of one step: first the work, then the updates with their escort.

use super::escort::Stride;
use super::run::{Kind, Run};
use crate::model::{Context, Model, Reading};
use crate::simd::Row;
use crate::{Error, Result};

/// The strength with which a scout tries a push: far above rounding, and small enough for the work to be linear in it.
const TRIAL: f64 = 1e-5;

/// Room for the couplings before and after a step, for its escort and for its work.
#[derive(Default)]
pub(crate) struct Stepper {
    before: Vec<f64>,
    after: Vec<f64>,
    strengths: Vec<f64>,
    change: Vec<f64>,
    stride: Stride,
    copy: Vec<Row>,
}

impl Stepper {
    /// Makes the update of `run` that `context` addresses, counted from 1. `sums` are those of [`Run::sums`].
    ///
    /// The first update of a step n adds S(λₙ) − S(λₙ₋₁) to the work, on the state as it was. Only in this order does
    /// Jarzynski's equality hold for every number of steps. An escort adds its own change of S(λₙ), less the logarithm
    /// of its Jacobian (Vaikuntanathan and Jarzynski, arXiv:0804.3055).
    pub(crate) fn update(&mut self, run: &Run, state: &mut [u8], sums: &mut [f64], context: &Context) -> Result<()> {
        let (system, done) = (&run.system, context.address.update - 1);
        let (step, is_first) = (done / run.sweeps() + 1, done.is_multiple_of(run.sweeps()));
        let (work, responses) = sums.split_at_mut(system.description.replicas);
        run.couplings_at(step, &mut self.after);
        self.change.resize(work.len(), 0.0);
        if is_first && matches!(run.kind, Kind::Evolve { .. }) {
            run.couplings_at(step - 1, &mut self.before);
            if self.before != self.after {
                let context = context.for_reading(Reading::Work);
                system.model.action_change(state, &self.before, &self.after, &context, &mut self.change);
                self.add_change(work, run, step)?;
            }
        }
        let model = &**run.within_at(step).map_or(&system.model, |within| &within.model);
        self.scout(run, step, model, state, responses, context);
        if !run.is_pushed_at(step) {
            model.update(state, &self.after, context);
            return Ok(());
        }
        self.aim(run, run.pushes_at(step).map(|(index, strength)| (index, strength / run.sweeps() as f64)));
        model.escorted_update(state, &self.after, &self.strengths, context, &mut self.change);
        self.add_change(work, run, step)
    }

    fn add_change(&self, work: &mut [f64], run: &Run, step: u64) -> Result<()> {
        work.iter_mut().zip(&self.change).for_each(|(work, change)| *work += change);
        if !work.iter().all(|work| work.is_finite()) {
            return Err(Error::Undefined(format!("the work of {} is not finite at step {step}", run.label())));
        }
        Ok(())
    }

    /// Sets these strengths, and the others to 0.
    fn aim(&mut self, run: &Run, strengths: impl IntoIterator<Item = (usize, f64)>) {
        self.strengths.clear();
        self.strengths.resize(run.system.description.strengths.len(), 0.0);
        strengths.into_iter().for_each(|(index, strength)| self.strengths[index] = strength);
    }

    /// Makes the coming update on a copy once for each scouted strength, and adds the work that a factor 1 would do.
    fn scout(
        &mut self,
        run: &Run,
        step: u64,
        model: &dyn Model,
        state: &[u8],
        responses: &mut [f64],
        context: &Context,
    ) {
        let Kind::Evolve { path, .. } = &run.kind else { return };
        for (&index, responses) in run.scouted().iter().zip(responses.chunks_exact_mut(self.change.len())) {
            let stride = self.stride.around(path, step)[run.system.description.strengths[index]] / run.sweeps() as f64;
            if stride == 0.0 {
                continue;
            }
            self.aim(run, [(index, TRIAL)]);
            self.copy.resize(state.len().div_ceil(size_of::<Row>()), Row([0; _]));
            let copy = &mut bytemuck::cast_slice_mut(&mut self.copy)[..state.len()];
            copy.copy_from_slice(state);
            model.escorted_update(copy, &self.after, &self.strengths, context, &mut self.change);
            responses.iter_mut().zip(&self.change).for_each(|(response, work)| *response += work * stride / TRIAL);
        }
    }
}
