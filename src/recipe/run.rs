//! Runs and their recipes: the immutable tree that says how every state comes about.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Escorting, Order, Path, Start, System, Within};
use crate::stats::Lineage;
use crate::store::{Place, RunId, RunKind, RunRecord};

/// The Markov chains of an equilibrium run. Start `u` is chain `u % chains` after `u / chains` spacings.
pub(crate) struct Chains {
    pub couplings: Vec<f64>,
    pub thermalize: u64,
    pub spacing: u64,
    /// In states, each of which holds a chain for every replica.
    pub chains: usize,
    pub start: Start,
}

impl Chains {
    /// The update at which each chain's action is recorded, to see whether it is still thermalising.
    pub(crate) fn early_update(&self) -> u64 {
        self.thermalize * 3 / 4
    }

    /// Share `index` of `count` of some units: neighbours on the same chain, so that it runs as few chains as it can.
    pub(crate) fn share(&self, mut units: Vec<usize>, index: usize, count: usize) -> Vec<usize> {
        units.sort_by_key(|unit| unit % self.chains);
        units[(units.len() * index).div_ceil(count)..(units.len() * (index + 1)).div_ceil(count)].to_vec()
    }
}

pub(crate) enum Kind {
    Equilibrate(Chains),
    Evolve {
        path: Path,
        sweeps: u64,
        within: Option<Within>,
        escorting: Option<Escorting>,
    },
    /// Trajectory `i` is a copy of the parent's trajectory `ancestors[i]`, and all carry the same `work`.
    Resample {
        ancestors: Vec<usize>,
        work: f64,
        couplings: Vec<f64>,
    },
}

pub(crate) struct Run {
    pub id: RunId,
    pub system: Arc<System>,
    pub kind: Kind,
    pub parent: Option<Point>,
    pub order: Order,
    /// The steps and the updates from equilibrium to this run's start.
    pub steps_before: u64,
    pub updates_before: u64,
    /// What the estimators need to know of the resamplings so far, if there were any.
    pub resamplings: Option<Arc<Lineage>>,
    /// A shortcut to equilibrium, which keeps a call's cost independent of its depth.
    root: Option<Arc<Run>>,
}

/// A step of a run. In an equilibrium run, `step` is the update at which the chains give their first starts.
#[derive(Clone)]
pub(crate) struct Point {
    pub run: Arc<Run>,
    pub step: u64,
}

impl Run {
    pub(crate) fn equilibrium(id: RunId, system: System, chains: Chains) -> Arc<Self> {
        let (system, kind) = (Arc::new(system), Kind::Equilibrate(chains));
        let (parent, root, resamplings, order) = (None, None, None, Order::constant(false));
        Arc::new(Self { id, system, kind, parent, order, steps_before: 0, updates_before: 0, root, resamplings })
    }

    pub(crate) fn child(id: RunId, parent: Point, kind: Kind, order: Order, lineage: Option<Lineage>) -> Arc<Self> {
        let (system, root) = (parent.run.system.clone(), Some(parent.run.root().clone()));
        let (steps_before, updates_before) = (parent.total_steps(), parent.total_updates());
        let (resamplings, parent) = (lineage.map(Arc::new).or_else(|| parent.run.resamplings.clone()), Some(parent));
        Arc::new(Self { id, system, kind, parent, order, steps_before, updates_before, root, resamplings })
    }

    /// The equilibrium run that this one descends from.
    pub(crate) fn root(self: &Arc<Self>) -> &Arc<Self> {
        self.root.as_ref().unwrap_or(self)
    }

    pub(crate) fn chains(&self) -> &Chains {
        match &self.root.as_deref().unwrap_or(self).kind {
            Kind::Equilibrate(chains) => chains,
            _ => unreachable!("every root is an equilibrium run"),
        }
    }

    /// For a unit of a resampling: each unit of the parent that it copies from, with the pairs of replicas.
    pub(crate) fn ancestry(&self, unit: usize) -> BTreeMap<usize, Vec<(usize, usize)>> {
        let (mut sources, replicas) = (BTreeMap::<_, Vec<_>>::new(), self.system.description.replicas);
        if let Kind::Resample { ancestors, .. } = &self.kind {
            for replica in 0..replicas {
                // The replicas that fill up the last unit count for nothing, but need a valid configuration.
                let ancestor = ancestors[(unit * replicas + replica).min(ancestors.len() - 1)];
                sources.entry(ancestor / replicas).or_default().push((ancestor % replicas, replica));
            }
        }
        sources
    }

    pub(crate) fn steps(&self) -> u64 {
        if let Kind::Evolve { path, .. } = &self.kind { path.steps() } else { 0 }
    }

    /// Updates a step.
    pub(crate) fn sweeps(&self) -> u64 {
        if let Kind::Evolve { sweeps, .. } = self.kind { sweeps } else { 1 }
    }

    /// How a step's updates keep to a region, if they do.
    pub(crate) fn within_at(&self, step: u64) -> Option<&Within> {
        let Kind::Evolve { within: Some(within), path, .. } = &self.kind else { return None };
        within.holds_at(step, path.steps(), self.order.is_mirrored(step)).then_some(within)
    }

    /// The strengths of a step's escort that are not 0, each with its index.
    pub(crate) fn pushes_at(&self, step: u64) -> impl Iterator<Item = (usize, f64)> {
        let pushes = match &self.kind {
            Kind::Evolve { escorting: Some(Escorting::Pushes(pushes)), .. } => Some(pushes.at(step)),
            _ => None,
        };
        pushes.into_iter().flatten()
    }

    pub(crate) fn is_pushed_at(&self, step: u64) -> bool {
        self.pushes_at(step).next().is_some()
    }

    /// The strengths whose responses it sums.
    pub(crate) fn scouted(&self) -> &[usize] {
        if let Kind::Evolve { escorting: Some(Escorting::Scouting(strengths)), .. } = &self.kind {
            strengths
        } else {
            &[]
        }
    }

    /// How many sums go with a state: each replica's work, and then each replica's response to each scouted strength.
    pub(crate) fn sums(&self) -> usize {
        self.system.description.replicas * (1 + self.scouted().len())
    }

    /// The nominal time of an update, on average.
    pub(crate) fn update_seconds(&self) -> f64 {
        let seconds = match &self.kind {
            Kind::Evolve { within: Some(within), .. } => within.update_seconds,
            _ => self.system.description.update_seconds,
        };
        seconds * (1 + self.scouted().len()) as f64
    }

    pub(crate) fn couplings_at(&self, step: u64, couplings: &mut Vec<f64>) {
        match &self.kind {
            Kind::Evolve { path, .. } => path.couplings_at(step, couplings),
            Kind::Equilibrate(Chains { couplings: fixed, .. }) | Kind::Resample { couplings: fixed, .. } => {
                couplings.clone_from(fixed);
            }
        }
    }

    pub(crate) fn label(&self) -> String {
        let (description, mut from, mut to) = (&self.system.description, Vec::new(), Vec::new());
        self.couplings_at(0, &mut from);
        self.couplings_at(self.steps(), &mut to);
        let mut label = description.to_string();
        for ((name, default), (from, to)) in description.couplings.iter().zip(from.into_iter().zip(to)) {
            let [from_text, to_text] = [from, to].map(|value| format!("{:?}", value as f32));
            if from != to {
                label += &format!(", {name} {from_text} to {to_text}");
            } else if Some(from) != *default {
                label += &format!(", {name} {from_text}");
            }
        }
        match self.kind {
            Kind::Evolve { escorting: Some(Escorting::Pushes(_)), .. } => label + ", escorted",
            Kind::Evolve { escorting: Some(Escorting::Scouting(_)), .. } => label + ", fitting an escort",
            _ => label,
        }
    }

    pub(crate) fn stored_kind(&self) -> RunKind {
        match self.kind {
            Kind::Equilibrate(Chains { thermalize, spacing, chains, .. }) => {
                RunKind::Equilibrate { thermalize, spacing, chains: chains as u64 }
            }
            Kind::Evolve { sweeps, .. } => RunKind::Evolve { steps: self.steps(), sweeps },
            Kind::Resample { .. } => RunKind::Resample,
        }
    }

    pub(crate) fn record(&self) -> RunRecord {
        RunRecord {
            id: self.id,
            parent: self.parent.as_ref().map(|parent| (parent.run.id, parent.own_step())),
            label: self.label(),
            replicas: self.system.description.replicas as u64,
            kind: self.stored_kind(),
        }
    }
}

impl Drop for Run {
    /// A loop, because the default recursion would overflow the stack on a long line of forks.
    fn drop(&mut self) {
        let mut parent = self.parent.take();
        while let Some(mut run) = parent.and_then(|point| Arc::into_inner(point.run)) {
            parent = run.parent.take();
        }
    }
}

impl Point {
    /// The same states under their one name: step 0 of an evolution is its parent.
    pub(crate) fn canonical(&self) -> &Self {
        match (&self.run.kind, &self.run.parent) {
            (Kind::Evolve { .. }, Some(parent)) if self.step == 0 => parent,
            _ => self,
        }
    }

    /// The step as users count it: 0 in equilibrium.
    pub(crate) fn own_step(&self) -> u64 {
        self.step.min(self.run.steps())
    }

    /// Whether the updates of its step were mirrored.
    pub(crate) fn is_mirrored(&self) -> bool {
        self.run.order.is_mirrored(self.step)
    }

    /// Whether the updates of its step were escorted.
    pub(crate) fn is_pushed(&self) -> bool {
        let point = self.canonical();
        point.run.is_pushed_at(point.step)
    }

    pub(crate) fn total_steps(&self) -> u64 {
        self.run.steps_before + self.own_step()
    }

    pub(crate) fn total_updates(&self) -> u64 {
        self.run.updates_before.saturating_add(self.own_step() * self.run.sweeps())
    }

    pub(crate) fn couplings(&self) -> Vec<f64> {
        let mut couplings = Vec::new();
        self.run.couplings_at(self.step, &mut couplings);
        couplings
    }

    /// Where the state of a unit is at this point.
    pub(crate) fn place(&self, unit: usize) -> Place {
        let (unit, update) = match &self.run.kind {
            Kind::Equilibrate(Chains { spacing, chains, .. }) => {
                (unit % chains, self.step + (unit / chains) as u64 * spacing)
            }
            _ => (unit, self.step * self.run.sweeps()),
        };
        Place { run: self.run.id, unit: unit as u64, update }
    }

    /// The starts that it descends from.
    pub(crate) fn equilibrium(&self) -> Self {
        Self { run: self.run.root().clone(), step: self.run.chains().thermalize }
    }

    /// This point, then its run's parent, and so on back to equilibrium.
    pub(crate) fn lineage(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |point| point.run.parent.as_ref())
    }
}
