//! Whether two runs are each other's time mirror, as the two-way estimators need.

use super::path::differ;
use super::pushes::Pushes;
use super::run::{Point, Run};
use crate::error::require;
use crate::{Error, Result};

/// Every step from equilibrium to a point, in order, as a run and a step of it.
fn steps_to(point: &Point) -> impl DoubleEndedIterator<Item = (&Run, u64)> {
    let points: Vec<&Point> = point.lineage().collect();
    points.into_iter().rev().flat_map(|point| (1..=point.own_step()).map(|step| (&*point.run, step)))
}

/// Strengths come from differences of couplings, which keep fewer digits than the couplings.
fn are_opposite(ours: impl Iterator<Item = (usize, f64)>, mut theirs: impl Iterator<Item = (usize, f64)>) -> bool {
    let mut matches = ours
        .map(|(index, a)| theirs.next().is_some_and(|(other, b)| index == other && (a + b).abs() <= 1e-7 * a.abs()));
    matches.all(|is_opposite| is_opposite) && theirs.next().is_none()
}

impl Point {
    /// For each step but the last of the run that retraces this one, whether its updates must be mirrored.
    pub(crate) fn reverse_order(&self) -> Vec<bool> {
        steps_to(self).rev().skip(1).map(|(run, step)| !run.order.is_mirrored(step)).collect()
    }

    /// The escort of the run that retraces this one.
    pub(crate) fn reverse_pushes(&self) -> Pushes {
        let mut pushes = Pushes::default();
        for (back, (run, step)) in (1..).zip(steps_to(self).rev().skip(1)) {
            run.pushes_at(step).for_each(|(index, strength)| pushes.set(index, back, self.total_steps(), -strength));
        }
        pushes
    }

    /// Fails, with the cause, unless this point and `other` come from two equilibria by mirrored paths.
    pub(crate) fn require_reverse_of(&self, other: &Self) -> Result<()> {
        let not = "the two runs are not each other's reverse";
        let (system, steps) = (&self.run.system, self.total_steps());
        require!(
            system.layout == other.run.system.layout,
            "{not}: they are of different models or settings ({} and {})",
            system.description,
            other.run.system.description
        );
        require!(
            self.run.resamplings.is_none() && other.run.resamplings.is_none(),
            "{not}: a resampled run has no reverse"
        );
        require!(
            steps == other.total_steps(),
            "{not}: they are {steps} and {} steps from equilibrium; start each from its own `equilibrate`",
            other.total_steps()
        );
        require!(
            !self.is_pushed() && !other.is_pushed(),
            "{not}: a step in the middle of an escorted ramp has no reverse; pass the end of each `evolve`"
        );
        let require_same = |step: u64, ours: &[f64], theirs: &[f64]| {
            for ((name, _), (a, b)) in system.description.couplings.iter().zip(ours.iter().zip(theirs)) {
                let back = steps - step;
                require!(
                    !differ(*a, *b),
                    "{not}: `{name}` is {a} at step {step} of one and {b} at step {back} of the other"
                );
            }
            Ok(())
        };
        let (first, last) = (self.equilibrium().couplings(), self.couplings());
        require_same(0, &first, &other.couplings())?;
        require_same(steps, &last, &other.equilibrium().couplings())?;

        // The updates at step n of one run mirror those at step N − n of the other. Updates before the first change
        // of the couplings or after the last leave the work as it is, so they need not match unless they are escorted.
        let (mut ours, mut theirs, mut has_moved, mut unmatched) = (Vec::new(), Vec::new(), false, None);
        let pairs = steps_to(self).zip(steps_to(other).rev().skip(1));
        for (step, ((run, own_step), (other_run, other_step))) in (1..).zip(pairs) {
            run.couplings_at(own_step, &mut ours);
            other_run.couplings_at(other_step, &mut theirs);
            require_same(step, &ours, &theirs)?;
            require!(
                are_opposite(run.pushes_at(own_step), other_run.pushes_at(other_step)),
                "{not}: their escorts differ at step {step}; make the second protocol with `reversed` of the first \
                 run, which brings the right escort with it"
            );
            let is_pushed = run.is_pushed_at(own_step);
            has_moved |= ours != first || is_pushed;
            let is_opposite = run.order.is_mirrored(own_step) != other_run.order.is_mirrored(other_step);
            let [own_region, other_region] =
                [run.within_at(own_step), other_run.within_at(other_step)].map(|within| within.map(|it| &it.region));
            if has_moved && unmatched.is_none() {
                let (ours, theirs) = (run.sweeps(), other_run.sweeps());
                unmatched = if ours != theirs {
                    Some(format!("at step {step} one makes {ours} sweeps and the other {theirs}"))
                } else if !is_opposite {
                    Some(format!(
                        "their sweeps at step {step} are not in opposite order; make the second protocol with \
                         `reversed` of the first run"
                    ))
                } else {
                    (own_region != other_region).then(|| format!(
                        "at step {step} they update different parts of the lattice; give both the same `within` and \
                         `whole_every`, and make each in one `evolve`"
                    ))
                };
            }
            if let Some(cause) = unmatched.as_ref().filter(|_| ours != last || is_pushed) {
                return Err(Error::Invalid(format!("{not}: {cause}")));
            }
        }
        Ok(())
    }
}
