//! Adding up what requests would cost, in time, memory and disk space.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use super::{Delivery, Machine, Plan, PlannedRun, Retention, missing_units};
use crate::model::speedup_by_trajectory_lanes;
use crate::recipe::{Chains, Ending, Kind, Marks, Point, Request, Run};
use crate::stats::Usage;
use crate::store::{Quantity, RunId, Store, snapshot_bytes};

/// The time of converting, summing and writing a byte of a gauge file.
const EXPORT_SECONDS_PER_BYTE: f64 = 5e-9;
/// The other layout is advised if it is this many times as fast, for work that takes this long.
const ADVISED_SPEEDUP: f64 = 2.0;
const ADVISED_FROM_SECONDS: f64 = 10.0;
/// The most observables that a note names.
const NAMED: usize = 3;

#[derive(Clone)]
pub(super) struct Planner {
    machine: Machine,
    /// The bytes that optional snapshots may take: of each ensemble, or of all together if `is_budget`.
    room: u64,
    is_budget: bool,
    runs: Vec<PlannedRun>,
    index: HashMap<RunId, usize>,
    /// Each equilibrium, with the time left of the updates of all that descends from it.
    roots: BTreeMap<usize, (Arc<Run>, f64)>,
    /// How many units have reached a step, and whether their states would be kept.
    reached: BTreeMap<(RunId, u64), (usize, bool)>,
    /// How many units would have a number in the journal.
    recorded: HashMap<(RunId, u64, Quantity), usize>,
    /// What is asked of each run after its call. A run meets all of it in one pass, so it is charged at the end.
    afterwards: BTreeMap<usize, (Request, usize)>,
    /// The units wanted at each point, each with whether it is done already.
    deliveries: BTreeMap<(usize, u64), (Point, BTreeMap<usize, bool>)>,
}

/// Units of a request, ascending: all that it adds to the plan, and those that the folder lacks.
struct Units {
    all: Vec<usize>,
    missing: Vec<usize>,
}

impl Planner {
    pub(super) fn new(machine: Machine, room: u64, is_budget: bool) -> Self {
        let (runs, index, roots, reached, recorded, afterwards, deliveries) = Default::default();
        Self { machine, room, is_budget, runs, index, roots, reached, recorded, afterwards, deliveries }
    }

    pub(super) fn add(&mut self, run: &Arc<Run>, samples: usize) {
        let index = *self.index.entry(run.id).or_insert(self.runs.len());
        if index == self.runs.len() {
            self.runs.push(PlannedRun::new(run));
        }
        let planned = &mut self.runs[index];
        planned.samples = planned.samples.max(samples);
        if let Kind::Equilibrate(chains) = &run.kind {
            planned.chains = chains.chains.min(run.system.units(planned.samples));
        }
    }

    pub(super) fn note_usage(&mut self, run: RunId, usage: Usage) {
        let known = &mut self.runs[self.index[&run]].usage;
        *known = Some(usage).max(*known);
    }

    pub(super) fn note_request(&mut self, store: &Store, mut request: Request) {
        let (run, units, mut first) = (request.point.run.clone(), request.units(), usize::MAX);
        let mut numbers = 0.0;
        request.marks.0.retain(|&step, quantities| {
            let mut is_new = |quantity: &&Quantity| {
                let known = self.recorded.entry((run.id, step, (*quantity).clone())).or_default();
                let before = std::mem::replace(known, units.max(*known));
                numbers += units.saturating_sub(before) as f64;
                first = first.min(before);
                before < units
            };
            let new: Vec<Quantity> = quantities.iter().filter(&mut is_new).cloned().collect();
            if new.len() < quantities.len() {
                *quantities = new.into();
            }
            !quantities.is_empty()
        });
        if first >= units {
            return;
        }
        let index = self.index[&run.id];
        self.runs[index].add_disk(numbers * (8 * run.system.description.replicas + 8) as f64);
        if !request.is_afterwards {
            self.charge_request(store, &request, first);
            return;
        }
        // Its pass along the chains is charged last, but records the actions that estimators ask for next.
        if let Kind::Equilibrate(chains) = &run.kind {
            self.note_actions(run.id, chains, units);
        }
        let (whole, whole_first) = self.afterwards.entry(index).or_insert_with(|| (request.clone(), first));
        whole.extend(&request.marks);
        (whole.samples, *whole_first) = (whole.samples.max(request.samples), first.min(*whole_first));
    }

    /// Drawing starts records their action, and that of each chain while it thermalises.
    fn note_actions(&mut self, run: RunId, chains: &Chains, starts: usize) {
        for (step, units) in [(chains.thermalize, starts), (chains.early_update(), chains.chains)] {
            self.recorded.insert((run, step, Quantity::Action), units);
        }
    }

    pub(super) fn note_delivery(&mut self, Delivery { point, unit, file_bytes, .. }: Delivery, is_done: bool) {
        let (index, seconds) = (self.index[&point.run.id], EXPORT_SECONDS_PER_BYTE * file_bytes as f64);
        self.runs[index].add_seconds(seconds, if is_done { 0.0 } else { seconds });
        self.runs[index].add_disk(file_bytes as f64);
        let (_, units) = self.deliveries.entry((index, point.step)).or_insert_with(|| (point.clone(), BTreeMap::new()));
        *units.entry(unit).or_insert(true) &= is_done;
    }

    pub(super) fn plan(&self, store: &Store) -> Plan {
        if self.afterwards.is_empty() && self.deliveries.is_empty() {
            return Plan { runs: self.runs.clone(), notes: self.advice().collect(), is_partial: self.awaits_pilot() };
        }
        let (mut planner, mut notes) = (self.clone(), Vec::new());
        for (&index, (request, first)) in &self.afterwards {
            let rebuilding = planner.charge_request(store, request, *first);
            planner.runs[index].afterwards = request.marks.clone();
            if rebuilding > 0.0 && matches!(request.point.run.kind, Kind::Evolve { .. }) {
                notes.push(advise_measure(request, rebuilding / planner.runs[index].seconds_left));
            }
        }
        for (point, units) in self.deliveries.values() {
            let request = Request { ending: Ending::Delivered, ..Request::at(point, 1, &[]) };
            let missing = units.iter().filter(|(_, is_done)| !**is_done).map(|(unit, _)| *unit).collect();
            planner.charge_way(store, &request, &Units { all: units.keys().copied().collect(), missing });
        }
        notes.extend(planner.advice());
        Plan { runs: planner.runs, notes, is_partial: self.awaits_pilot() }
    }

    /// Whether a pilot that has yet to run will choose steps or samples.
    fn awaits_pilot(&self) -> bool {
        self.runs.iter().any(|run| run.usage == Some(Usage::Forecast) && run.seconds_left > 0.0)
    }

    /// The notes on the plan as a whole.
    fn advice(&self) -> impl Iterator<Item = String> {
        let pilots = "steps or samples that a pilot chooses are unknown until it has run, so they may cost far more than is planned";
        self.advise_lanes().into_iter().chain(self.awaits_pilot().then(|| pilots.to_owned()))
    }

    /// Adds the cost of a request's units from `first` on. Gives the time left of their updates.
    fn charge_request(&mut self, store: &Store, request: &Request, first: usize) -> f64 {
        let (run, mut missing) = (&request.point.run, missing_units(store, request));
        missing.retain(|&unit| unit >= first);
        let units = Units { all: (first..request.units()).collect(), missing };
        let seconds_left = self.charge_way(store, request, &units);

        let measuring = self.machine.seconds(request.marks.cost(&run.system).unwrap_or_default().0);
        let planned = &mut self.runs[self.index[&run.id]];
        planned.add_seconds(measuring * units.all.len() as f64, measuring * units.missing.len() as f64);
        let snapshot = snapshot_bytes(run.system.description.state_bytes) as f64;
        planned.add_disk(request.keep.len() as f64 * units.all.len() as f64 * snapshot);
        self.reached.extend(request.keep.iter().map(|&step| ((run.id, step), (request.units(), true))));
        seconds_left
    }

    /// Adds the updates that bring units to the requested point, and the snapshots on the way. Gives the time left.
    fn charge_way(&mut self, store: &Store, request: &Request, units: &Units) -> f64 {
        let (run, count) = (&request.point.run, units.all.last().map_or(0, |last| last + 1));
        let (state_bytes, retention) =
            (run.system.description.state_bytes, Retention::new(request, self.machine.threads, self.room));
        let stores = retention.is_costly && retention.stores_ensemble && request.ending != Ending::Delivered;
        let is_rebuild = request.is_afterwards || request.ending == Ending::Delivered;
        let (mut limit, mut all_left) = (request.marks.0.keys().next().copied(), 0.0);
        for point in request.point.lineage() {
            let (id, step, is_chain) = (point.run.id, point.own_step(), matches!(point.run.kind, Kind::Equilibrate(_)));
            // A state beyond the first mark is of no use. A fork's rebuild is stored as soon as that pays.
            let reached = self.reached.range((id, 0)..=(id, limit.take().unwrap_or(step).min(step)));
            let mut at_hand = reached.filter(|(_, (units, is_kept))| *units >= count && (*is_kept || !is_rebuild));
            let from = at_hand.next_back().map(|((_, step), _)| *step);
            let (total, left, snapshots) = match from {
                Some(_) if is_chain => break,
                None if is_chain => {
                    self.note_actions(id, point.run.chains(), count);
                    let (total, left) = chain_updates(store, point, units);
                    (total, left, retention.chain_snapshots(point, count))
                }
                from => {
                    let (first, last) = (from.unwrap_or(0) * point.run.sweeps(), point.place(0).update);
                    let left = |&unit| (last - stored_update(store, point, unit).clamp(first, last)) as f64;
                    ((last - first) as f64 * units.all.len() as f64, units.missing.iter().map(left).sum(), 0)
                }
            };
            let seconds = self.machine.seconds(point.run.update_seconds());
            let planned = &mut self.runs[self.index[if is_chain && from.is_none() { &id } else { &run.id }]];
            planned.add_seconds(seconds * total, seconds * left);
            all_left += seconds * left;
            planned.memory_bytes = planned.memory_bytes.max(retention.most_states as u64 * state_bytes as u64);
            let is_new = self.reached.get(&(id, step)).is_none_or(|(units, _)| *units < count);
            if is_new && (is_chain || id == run.id) {
                let snapshots = if stores { units.all.len() } else { snapshots };
                let bytes = (snapshots as u64).saturating_mul(snapshot_bytes(state_bytes)).min(self.room);
                planned.add_disk(bytes as f64);
                self.room -= if self.is_budget { bytes } else { 0 };
            }
            if is_new && request.ending != Ending::Delivered {
                self.reached.insert((id, step), (count, stores || retention.caches));
            }
            if from.is_some() {
                break;
            }
        }
        self.roots.entry(self.index[&run.root().id]).or_insert_with(|| (run.root().clone(), 0.0)).1 += all_left;
        all_left
    }

    fn advise_lanes(&self) -> BTreeSet<String> {
        let advise = |(&index, (root, seconds)): (&usize, &(Arc<Run>, f64))| {
            let model = &root.system.description;
            let speedup = speedup_by_trajectory_lanes(model, self.runs[index].samples)?;
            (speedup >= ADVISED_SPEEDUP && *seconds >= ADVISED_FROM_SECONDS).then(|| {
                format!("{model} would be about {speedup:.0} times as fast with the option `lanes: \"trajectories\"`.")
            })
        };
        self.roots.iter().filter_map(advise).collect()
    }
}

fn stored_update(store: &Store, point: &Point, unit: usize) -> u64 {
    store.latest(point.place(unit)).map_or(0, |place| place.update)
}

/// The updates of the chains for all of the starts, and for the missing ones.
fn chain_updates(store: &Store, point: &Point, units: &Units) -> (f64, f64) {
    let (chains, first) = (point.run.chains().chains, units.all.first().copied().unwrap_or(0));
    // Added samples carry on from the last starts before them.
    let earlier = (first.saturating_sub(chains)..first).map(|unit| (unit % chains, point.place(unit).update));
    let earlier: HashMap<usize, u64> = earlier.filter(|_| units.all.len() > 1).collect();
    let sum = |units: &[usize], stored: &dyn Fn(usize) -> u64| {
        let mut reached = earlier.clone();
        let updates = units.iter().map(|&unit| {
            let update = point.place(unit).update;
            (update - reached.insert(unit % chains, update).unwrap_or(0).max(stored(unit))) as f64
        });
        updates.sum()
    };
    (sum(&units.all, &|_| 0), sum(&units.missing, &|unit| stored_update(store, point, unit)))
}

fn advise_measure(Request { point, marks: Marks(marks), .. }: &Request, share: f64) -> String {
    let mut names: Vec<String> = marks.values().flat_map(|all| all.iter()).map(|name| format!("`{name}`")).collect();
    names.sort_unstable();
    names.dedup();
    let more = if names.len() > NAMED { format!(" and {} more", names.len() - NAMED) } else { String::new() };
    format!(
        "{} is simulated a second time, to measure {}{more} afterwards. Listing them under `measure` in its `evolve`, \
         with readouts at those steps, would save {:.0}% of its time.",
        point.run.label(),
        names[..names.len().min(NAMED)].join(", "),
        (100.0 * share).min(100.0),
    )
}
