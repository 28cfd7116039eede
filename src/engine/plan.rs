//! Rehearsals: what a sequence of calls would cost, and the placeholders that stand in for its numbers.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use super::job::Request;
use super::retention::Retention;
use super::run::{Kind, Point, Recipe, Run};
use super::simulation::Shared;
use crate::rng::{Address, Random};
use crate::simd::Level;
use crate::store::{Quantity, RunId};

/// The runs that a rehearsal's calls would make, in order.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Plan {
    /// One for each call of `equilibrate`, `evolve` or `resample`.
    pub runs: Vec<PlannedRun>,
}

/// One run of a [`Plan`]. Costs are estimates.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlannedRun {
    /// Its model and couplings.
    pub label: String,
    /// Its number of trajectories.
    pub samples: usize,
    /// The steps of its protocol; 0 if it is not an evolution.
    pub steps: u64,
    /// The CPU time of all of it.
    pub total_seconds: f64,
    /// The CPU time of the part that the folder does not hold.
    pub seconds_left: f64,
    /// The most memory that its states take at once.
    pub memory_bytes: u64,
    /// The disk space that it leaves in use.
    pub disk_bytes: u64,
    pub(crate) id: RunId,
    #[cfg(feature = "cli")]
    pub(crate) kind: crate::store::RunKind,
}

#[derive(Default)]
pub(super) struct Planner {
    runs: Vec<PlannedRun>,
    index: HashMap<RunId, usize>,
    /// The steps whose states would be at hand, and the numbers that would be in the journal.
    reached: BTreeSet<(RunId, u64)>,
    recorded: HashSet<(RunId, u64, Quantity)>,
}

/// The nominal CPU time of one update at the simulation's vector width.
pub(super) fn update_seconds(shared: &Shared, run: &Run) -> f64 {
    let slowdown = match shared.level {
        Level::Portable => 10.0,
        #[cfg(target_arch = "x86_64")]
        Level::Avx2(_) => 2.0,
        #[cfg(target_arch = "x86_64")]
        Level::Avx512(_) => 1.0,
    };
    slowdown * run.system.description.update_seconds.max(0.0)
}

/// Positive numbers with a tiny spread, so that estimates exist and a loop that waits for a small error ends.
pub(super) fn placeholders(point: &Point, samples: usize) -> Vec<f64> {
    let mut random = Random::new(&Address { key: Recipe::Unit(point.run.id, point.step).hash(), update: 0 }, 0);
    (0..samples).map(|_| 0.5 + 1e-6 * random.uniform()).collect()
}

impl Planner {
    pub(super) fn plan(&self) -> Plan {
        Plan { runs: self.runs.clone() }
    }

    pub(super) fn add(&mut self, run: &Arc<Run>, samples: usize) {
        self.index.insert(run.id, self.runs.len());
        self.runs.push(PlannedRun {
            label: run.label(),
            samples,
            steps: run.steps(),
            total_seconds: 0.0,
            seconds_left: 0.0,
            memory_bytes: 0,
            disk_bytes: 0,
            id: run.id,
            #[cfg(feature = "cli")]
            kind: run.stored_kind(),
        });
    }

    /// Adds the cost of a request, of which the folder lacks the `missing` units.
    pub(super) fn charge(&mut self, shared: &Shared, request: &Request, missing: &[usize]) {
        let (run, units) = (&request.point.run, request.units());
        let keys =
            request.marks.iter().flat_map(|&mark| request.quantities.iter().map(move |q| (run.id, mark, q.clone())));
        let new_columns = keys.filter(|key| self.recorded.insert(key.clone())).count();
        if new_columns == 0 {
            return;
        }
        let (description, retention) = (&run.system.description, Retention::new(shared, request));
        let (seconds, state_bytes) = (update_seconds(shared, run), description.state_bytes as u64);
        let stored_states = if retention.is_costly && retention.stores_ensemble { units as u64 } else { 0 };
        for point in request.point.lineage() {
            let is_chain = matches!(point.run.kind, Kind::Equilibrate(_));
            let (id, step) = (point.run.id, point.own_step());
            let from = self.reached.range((id, 0)..=(id, step)).next_back().map(|(_, step)| *step);
            self.reached.insert((id, step));
            let (total, left) = match from {
                Some(_) if is_chain => break,
                None if is_chain => chain_updates(shared, point, units, missing),
                from => {
                    let (first, last) = (from.unwrap_or(0) * point.run.sweeps(), point.place(0).update);
                    let left = |&unit| (last - stored_update(shared, point, unit).max(first)) as f64;
                    ((last - first) as f64 * units as f64, missing.iter().map(left).sum())
                }
            };
            let planned = &mut self.runs[self.index[if is_chain { &id } else { &run.id }]];
            planned.total_seconds += seconds * total;
            planned.seconds_left += seconds * left;
            planned.memory_bytes = retention.states_in_memory(units) as u64 * state_bytes;
            if is_chain || id == run.id {
                planned.disk_bytes += stored_states * state_bytes;
            }
            if from.is_some() {
                break;
            }
        }
        self.reached.extend(request.keep.iter().map(|&step| (run.id, step)));
        let journal_bytes = new_columns as f64 * units as f64 * (8 * description.replicas + 8) as f64;
        let kept_bytes = request.keep.len() as f64 * units as f64 * state_bytes as f64;
        let planned = &mut self.runs[self.index[&run.id]];
        planned.disk_bytes = planned.disk_bytes.saturating_add((journal_bytes + kept_bytes) as u64);
    }
}

fn stored_update(shared: &Shared, point: &Point, unit: usize) -> u64 {
    shared.store.latest(point.place(unit)).map_or(0, |place| place.update)
}

/// The updates of the chains for all starts, and for the missing ones.
fn chain_updates(shared: &Shared, point: &Point, units: usize, missing: &[usize]) -> (f64, f64) {
    let chains = point.run.chains().chains;
    let total = (units.saturating_sub(chains)..units).map(|last| point.place(last).update as f64).sum();
    let mut reached = HashMap::new();
    let left = missing.iter().map(|&unit| {
        let update = point.place(unit).update;
        let previous = reached.insert(unit % chains, update).unwrap_or(0);
        (update - previous.max(stored_update(shared, point, unit))) as f64
    });
    (total, left.sum())
}
