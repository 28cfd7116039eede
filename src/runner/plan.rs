//! What a sequence of calls would cost.

use crate::recipe::{Marks, Run};
use crate::stats::Usage;
use crate::store::{RunId, RunKind};

/// The runs that a rehearsal's calls would make, in order.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Plan {
    /// One for each call of `equilibrate`, `evolve` or `resample`.
    pub runs: Vec<PlannedRun>,
    /// Advice on how the calls could cost less.
    pub notes: Vec<String>,
    /// Whether more calls may come than it lists, or longer ones.
    pub(crate) is_partial: bool,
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
    /// How many of its chains can run at once; 0 if it is not an equilibrium.
    pub chains: usize,
    /// The CPU time of all of it.
    pub total_seconds: f64,
    /// The CPU time of the part that the folder does not hold.
    pub seconds_left: f64,
    /// The most memory that its states take at once.
    pub memory_bytes: u64,
    /// The disk space that it leaves in use.
    pub disk_bytes: u64,
    pub(crate) id: RunId,
    /// The trajectories in one state.
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the advice on chains reads it"))]
    pub(crate) replicas: usize,
    /// The observables that later calls ask of it.
    pub(super) afterwards: Marks,
    /// The most demanding use that later calls make of its work.
    pub(super) usage: Option<Usage>,
    pub(crate) kind: RunKind,
}

impl PlannedRun {
    pub(super) fn new(run: &Run) -> Self {
        Self {
            label: run.label(),
            samples: 0,
            steps: run.steps(),
            chains: 0,
            total_seconds: 0.0,
            seconds_left: 0.0,
            memory_bytes: 0,
            disk_bytes: 0,
            id: run.id,
            replicas: run.system.description.replicas,
            afterwards: Marks::default(),
            usage: None,
            kind: run.stored_kind(),
        }
    }

    pub(super) fn add_seconds(&mut self, total: f64, left: f64) {
        self.total_seconds += total;
        self.seconds_left += left;
    }

    pub(super) fn add_disk(&mut self, bytes: f64) {
        self.disk_bytes = self.disk_bytes.saturating_add(bytes as u64);
    }
}
