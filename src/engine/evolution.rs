//! `evolve` and resampling: the calls that make a new run from an ensemble.

use std::sync::Arc;

use super::Ensemble;
use super::equilibration::MAX_UPDATES;
use crate::Result;
use crate::error::{require, require_count};
use crate::model::Region;
use crate::recipe::{
    Ending, Escort, Escorting, Kind, Marks, Order, Path, Point, Protocol, Pushes, Recipe, Request, Run, System, Within,
};
use crate::rng::{Address, Random};
use crate::runner::machine::require_room;
use crate::stats::Lineage;
use crate::store::Quantity;

/// The options of [`Ensemble::evolve`]. Only `sweeps`, `within`, `whole_every` and `escort` affect the trajectories.
#[derive(Clone, Debug)]
#[must_use]
pub struct Evolution {
    sweeps: u64,
    readouts: Readouts,
    measure: Vec<String>,
    keep: Vec<u64>,
    within: Option<Region>,
    whole_every: Option<u64>,
    escort: Option<Escort>,
}

#[derive(Clone, Debug)]
enum Readouts {
    Evenly(u64),
    At(Vec<u64>),
}

/// The memory that a recorded number takes, and that a quantity at a step takes besides its numbers.
const NUMBER_BYTES: f64 = 10.0;
const COLUMN_BYTES: f64 = 400.0;

impl Default for Evolution {
    fn default() -> Self {
        Self {
            sweeps: 1,
            readouts: Readouts::Evenly(1),
            measure: Vec::new(),
            keep: Vec::new(),
            within: None,
            whole_every: None,
            escort: None,
        }
    }
}

impl Evolution {
    /// One update a step, and one readout at the end.
    pub fn new() -> Self {
        Self::default()
    }

    /// The updates in each step.
    pub fn sweeps(self, sweeps: u64) -> Self {
        Self { sweeps, ..self }
    }

    /// Records the work at `count` evenly spaced steps, the last of which is the end.
    pub fn readouts(self, count: u64) -> Self {
        Self { readouts: Readouts::Evenly(count), ..self }
    }

    /// Records the work at these steps.
    pub fn readouts_at(self, steps: &[u64]) -> Self {
        Self { readouts: Readouts::At(steps.to_vec()), ..self }
    }

    /// Records these observables at the readouts and at the end.
    pub fn measure(self, observables: &[impl AsRef<str>]) -> Self {
        Self { measure: observables.iter().map(|name| name.as_ref().to_owned()).collect(), ..self }
    }

    /// Stores the states at these steps as they are passed, so that forks from them start at once.
    pub fn keep(self, steps: &[u64]) -> Self {
        Self { keep: steps.to_vec(), ..self }
    }

    /// Updates only the variables at the sites of a region. The work is still that of the whole lattice, and exact.
    pub fn within(self, region: &Region) -> Self {
        Self { within: Some(region.clone()), ..self }
    }

    /// With [`Self::within`], lets one step in `steps` update the whole lattice.
    pub fn whole_every(self, steps: u64) -> Self {
        Self { whole_every: Some(steps), ..self }
    }

    /// Pushes the states along as the couplings change, which lowers the spread of the work and keeps it exact.
    pub fn escort(self, escort: &Escort) -> Self {
        Self { escort: Some(escort.clone()), ..self }
    }

    fn locality(&self, system: &System) -> Result<Option<Within>> {
        if let Some(steps) = self.whole_every {
            require!(self.within.is_some(), "`whole_every` needs `within`: without a region every update is whole");
            require_count("whole_every", steps, 1, Protocol::MAX_STEPS)?;
        }
        self.within.as_ref().map(|region| Within::new(system, region, self.whole_every)).transpose()
    }

    fn readout_steps(&self, steps: u64, samples: usize) -> Result<Vec<u64>> {
        let count = match &self.readouts {
            Readouts::Evenly(count) => {
                require!((1..=steps).contains(count), "`readouts` must be from 1 to the {steps} steps, not {count}");
                *count
            }
            Readouts::At(list) => list.len() as u64,
        };
        let bytes = count as f64 * (1 + self.measure.len()) as f64 * (NUMBER_BYTES * samples as f64 + COLUMN_BYTES);
        require_room(bytes, || format!("the record of {count} readouts of {samples} samples"))?;
        match &self.readouts {
            Readouts::Evenly(_) => Ok((1..=count).map(|index| index * steps / count).collect()),
            Readouts::At(list) => sorted_steps("readouts", list, steps),
        }
    }
}

fn sorted_steps(option: &str, list: &[u64], steps: u64) -> Result<Vec<u64>> {
    let mut list = list.to_vec();
    list.sort_unstable();
    list.dedup();
    let last = list.last().copied().unwrap_or(0);
    require!(last <= steps, "`{option}` lists step {last}, but the protocol has only {steps} steps");
    Ok(list)
}

impl Ensemble {
    /// Drives every trajectory through `protocol`, and gives the ensemble at its end.
    ///
    /// A step adds the change of the action to the work, then updates at the new couplings. This ensemble is left as
    /// it is, so evolving it again is a fork, with random numbers of its own.
    pub fn evolve(&self, protocol: &Protocol, options: &Evolution) -> Result<Self> {
        let (parent, steps, sweeps) = (self.point.canonical(), protocol.steps(), options.sweeps);
        let system = &parent.run.system;
        require!(steps > 0, "the protocol has no steps");
        require_count("sweeps", sweeps, 1, MAX_UPDATES)?;
        let readouts = options.readout_steps(steps, self.samples)?;
        let keep = sorted_steps("keep", &options.keep, steps)?;
        let measured = self.quantities(options.measure.iter().map(String::as_str))?;
        let quantities: Arc<[Quantity]> = [Quantity::Work].into_iter().chain(measured).collect();
        let within = options.locality(system)?;
        let path = Path::new(system, parent.couplings(), protocol)?;
        if parent.total_steps() == 0
            && path.is_still()
            && let Some((name, value)) = protocol.first_target()
        {
            let warning = format!(
                "{}: the ramp to {name} = {value} changes nothing, since the starts are there already; give \
                 `equilibrate` the value to begin from, or use `hold` if that is meant",
                self.label()
            );
            self.simulation.warn_once(format!("{} still", self.label()), warning);
        }
        let order = Order::new(&path, protocol, parent.is_mirrored());
        let pushes = match &options.escort {
            Some(escort) => escort.along(&path, &system.description)?,
            None => Pushes::carried(protocol, &system.description)?,
        };

        let mut recipe = Recipe::Evolve { parent: (parent.run.id, parent.own_step()), path: &path, sweeps };
        if !order.exceptions.is_empty() {
            recipe = Recipe::Reordered(recipe.id(), &order.exceptions);
        }
        let region = within.as_ref().map(|within| within.region.to_string());
        if let Some(region) = &region {
            recipe = Recipe::Within(recipe.id(), region, options.whole_every);
        }
        if !pushes.is_empty() {
            recipe = Recipe::Escorted(recipe.id(), &pushes);
        }
        let (id, escorting) =
            (self.simulation.name(&recipe), (!pushes.is_empty()).then_some(Escorting::Pushes(pushes)));
        let run = Run::child(id, parent.clone(), Kind::Evolve { path, sweeps, within, escorting }, order, None);
        let end = Point { run, step: steps };
        self.simulation.runner().announce(&end.run, self.samples)?;
        let marked = readouts.iter().copied().filter(|&step| step > 0).chain([steps]);
        let marks = Marks(marked.map(|step| (step, quantities.clone())).collect());
        self.simulation.fulfil(Request {
            point: end.clone(),
            samples: self.samples,
            marks,
            keep,
            ending: Ending::Usual,
            is_afterwards: false,
        })?;
        Ok(Self { readouts: readouts.into(), ..self.with(end) })
    }

    /// A new population. `choose` gives each new trajectory's ancestor, the work that all then carry, and its lineage.
    pub(crate) fn resampled(
        &self,
        choose: impl FnOnce(&mut Random) -> Result<(Vec<usize>, f64, Lineage)>,
    ) -> Result<Self> {
        let parent = self.point.canonical();
        let recipe = Recipe::Resample { parent: (parent.run.id, parent.own_step()), samples: self.samples as u64 };
        let id = self.simulation.name(&recipe);
        let (ancestors, work, lineage) =
            choose(&mut Random::new(&Address { key: Recipe::Unit(id, 0).hash(), update: 0 }, 0))?;
        debug_assert!(ancestors.len() == self.samples && ancestors.iter().all(|&index| index < self.samples));
        let kind = Kind::Resample { ancestors, work, couplings: parent.couplings() };
        let order = Order::constant(parent.is_mirrored());
        let point = Point { run: Run::child(id, parent.clone(), kind, order, Some(lineage)), step: 0 };
        self.simulation.runner().announce(&point.run, self.samples)?;
        Ok(self.with(point))
    }
}
