//! Runs and their recipes: the immutable tree that says how every state comes about.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use serde::Serialize;

use super::order::Order;
use super::path::Path;
use super::protocol::require_finite;
use super::{Start, machine};
use crate::error::require;
use crate::model::{Description, Model};
use crate::stats::{Lineage, StartReport};
use crate::store::{self, Place, RunId, RunKind, RunRecord};
use crate::{Error, Result};

/// A model, with what it says about itself.
pub(super) struct System {
    pub model: Arc<dyn Model>,
    pub description: Description,
    /// All of the description that shapes trajectories. It is part of every recipe, so its form is fixed.
    pub layout: String,
}

impl System {
    pub(super) fn new(model: Arc<dyn Model>) -> Result<Self> {
        let description = model.describe();
        let Description { name, dims, settings, revision, couplings, state_bytes, replicas, .. } = &description;
        require!((1..=1 << 16).contains(replicas), "{description} must have from 1 to 65536 replicas in a state");
        require!(*state_bytes > 0, "{description} must have a state of at least one byte");
        machine::require_room_for(&description)?;
        let mut layout = format!("{name} revision={revision} bytes={state_bytes} replicas={replicas}");
        layout.extend(dims.iter().map(|extent| format!(" extent={extent}")));
        layout.extend(couplings.iter().map(|(name, _)| format!(" coupling={name}")));
        layout.extend(settings.iter().map(|(name, value)| format!(" {name}={value}")));
        Ok(Self { model, description, layout })
    }

    pub(super) fn coupling(&self, name: &str) -> Result<usize> {
        let names = self.description.couplings.iter().map(|(name, _)| name);
        let unknown = || Error::unknown("coupling", name, &names.clone().collect::<Vec<_>>());
        names.clone().position(|known| known == name).ok_or_else(unknown)
    }

    pub(super) fn observable(&self, name: &str) -> Result<usize> {
        let names = &self.description.observables;
        names.iter().position(|known| known == name).ok_or_else(|| Error::unknown("observable", name, names))
    }

    pub(super) fn assign(&self, couplings: &mut [f64], given: &[(impl AsRef<str>, f64)]) -> Result<()> {
        for (name, value) in given {
            require_finite(name.as_ref(), *value)?;
            // Adding zero turns −0 into 0, which would otherwise be another recipe.
            couplings[self.coupling(name.as_ref())?] = value + 0.0;
        }
        Ok(())
    }

    /// How many states hold `samples` trajectories.
    pub(super) fn units(&self, samples: usize) -> usize {
        samples.div_ceil(self.description.replicas)
    }
}

/// The Markov chains of an equilibrium run. Start `u` is chain `u % chains` after `u / chains` spacings.
pub(super) struct Chains {
    pub couplings: Vec<f64>,
    pub thermalize: u64,
    pub spacing: u64,
    /// In states, each of which holds a chain for every replica.
    pub chains: usize,
    pub start: Start,
    /// The verdict on the starts, once an estimator has asked for it.
    pub report: OnceLock<StartReport>,
}

pub(super) enum Kind {
    Equilibrate(Chains),
    Evolve {
        path: Path,
        sweeps: u64,
    },
    /// Trajectory `i` is a copy of the parent's trajectory `ancestors[i]`, and all carry the same `work`.
    Resample {
        ancestors: Vec<usize>,
        work: f64,
        couplings: Vec<f64>,
    },
}

pub(super) struct Run {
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
pub(super) struct Point {
    pub run: Arc<Run>,
    pub step: u64,
}

/// What is hashed to name a run. The order of fields and variants is part of the stored format.
#[derive(Serialize)]
pub(super) enum Recipe<'a> {
    Equilibrate {
        seed: u64,
        layout: &'a str,
        couplings: &'a [f64],
        counts: [u64; 3],
        start: &'a [u8],
    },
    Evolve {
        parent: (RunId, u64),
        path: &'a Path,
        sweeps: u64,
    },
    Resample {
        parent: (RunId, u64),
        samples: u64,
    },
    /// The `u64`th call of a recipe in one simulation, from 0.
    Occurrence(RunId, u64),
    /// Gives the random key of a unit.
    Unit(RunId, u64),
    /// An evolution whose order of moves has these exceptions.
    Reordered(RunId, &'a [(u64, u64)]),
}

impl Recipe<'_> {
    pub(super) fn hash(&self) -> [u8; 32] {
        blake3::derive_key("jarzynski recipe 1", &store::encode(self))
    }

    pub(super) fn id(&self) -> RunId {
        let hash = self.hash();
        RunId(std::array::from_fn(|index| hash[index]))
    }
}

impl Run {
    pub(super) fn equilibrium(id: RunId, system: System, chains: Chains) -> Arc<Self> {
        let (system, kind) = (Arc::new(system), Kind::Equilibrate(chains));
        let (parent, root, resamplings) = (None, None, None);
        Arc::new(Self {
            id,
            system,
            kind,
            parent,
            order: Order::constant(false),
            steps_before: 0,
            updates_before: 0,
            root,
            resamplings,
        })
    }

    pub(super) fn child(
        id: RunId,
        parent: Point,
        kind: Kind,
        order: Order,
        resamplings: Option<Arc<Lineage>>,
    ) -> Arc<Self> {
        Arc::new(Self {
            id,
            system: parent.run.system.clone(),
            kind,
            order,
            steps_before: parent.total_steps(),
            updates_before: parent.total_updates(),
            root: Some(parent.run.root().clone()),
            resamplings,
            parent: Some(parent),
        })
    }

    /// The equilibrium run that this one descends from.
    pub(super) fn root(self: &Arc<Self>) -> &Arc<Self> {
        self.root.as_ref().unwrap_or(self)
    }

    pub(super) fn chains(&self) -> &Chains {
        match &self.root.as_deref().unwrap_or(self).kind {
            Kind::Equilibrate(chains) => chains,
            _ => unreachable!("every root is an equilibrium run"),
        }
    }

    /// For a unit of a resampling: each unit of the parent that it copies from, with the pairs of replicas.
    pub(super) fn ancestry(&self, unit: usize) -> BTreeMap<usize, Vec<(usize, usize)>> {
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

    pub(super) fn steps(&self) -> u64 {
        if let Kind::Evolve { path, .. } = &self.kind { path.steps() } else { 0 }
    }

    /// Updates a step.
    pub(super) fn sweeps(&self) -> u64 {
        if let Kind::Evolve { sweeps, .. } = self.kind { sweeps } else { 1 }
    }

    pub(super) fn couplings_at(&self, step: u64, couplings: &mut Vec<f64>) {
        match &self.kind {
            Kind::Evolve { path, .. } => path.couplings_at(step, couplings),
            Kind::Equilibrate(Chains { couplings: fixed, .. }) | Kind::Resample { couplings: fixed, .. } => {
                couplings.clone_from(fixed);
            }
        }
    }

    pub(super) fn label(self: &Arc<Self>) -> String {
        let description = &self.system.description;
        let [from, to] = [0, self.steps()].map(|step| Point { run: self.clone(), step }.couplings());
        let mut label = description.to_string();
        for ((name, default), (from, to)) in description.couplings.iter().zip(from.into_iter().zip(to)) {
            let [from_text, to_text] = [from, to].map(|value| format!("{:?}", value as f32));
            if from != to {
                label += &format!(", {name} {from_text} to {to_text}");
            } else if Some(from) != *default {
                label += &format!(", {name} {from_text}");
            }
        }
        label
    }

    pub(super) fn stored_kind(&self) -> RunKind {
        match self.kind {
            Kind::Equilibrate(Chains { thermalize, spacing, chains, .. }) => {
                RunKind::Equilibrate { thermalize, spacing, chains: chains as u64 }
            }
            Kind::Evolve { sweeps, .. } => RunKind::Evolve { steps: self.steps(), sweeps },
            Kind::Resample { .. } => RunKind::Resample,
        }
    }

    pub(super) fn record(self: &Arc<Self>) -> RunRecord {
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
    pub(super) fn canonical(&self) -> &Self {
        match (&self.run.kind, &self.run.parent) {
            (Kind::Evolve { .. }, Some(parent)) if self.step == 0 => parent,
            _ => self,
        }
    }

    /// The step as users count it: 0 in equilibrium.
    pub(super) fn own_step(&self) -> u64 {
        self.step.min(self.run.steps())
    }

    /// Whether the updates of its step were mirrored.
    pub(super) fn is_mirrored(&self) -> bool {
        self.run.order.is_mirrored(self.step)
    }

    pub(super) fn total_steps(&self) -> u64 {
        self.run.steps_before + self.own_step()
    }

    pub(super) fn total_updates(&self) -> u64 {
        self.run.updates_before.saturating_add(self.own_step() * self.run.sweeps())
    }

    pub(super) fn couplings(&self) -> Vec<f64> {
        let mut couplings = Vec::new();
        self.run.couplings_at(self.step, &mut couplings);
        couplings
    }

    /// Where the state of a unit is at this point.
    pub(super) fn place(&self, unit: usize) -> Place {
        let (unit, update) = match &self.run.kind {
            Kind::Equilibrate(Chains { spacing, chains, .. }) => {
                (unit % chains, self.step + (unit / chains) as u64 * spacing)
            }
            _ => (unit, self.step * self.run.sweeps()),
        };
        Place { run: self.run.id, unit: unit as u64, update }
    }

    /// This point, then its run's parent, and so on back to equilibrium.
    pub(super) fn lineage(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |point| point.run.parent.as_ref())
    }
}
