//! A simulation: an open run folder, its threads, and the reason why it has stopped, if it has.

use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant, SystemTime};

use parking_lot::Mutex;

use super::cluster::Stage;
use super::pace::Pace;
use super::plan::Planner;
use super::run::Run;
use super::tally::Tally;
use super::{Event, Options, Plan};
use crate::simd::Level;
use crate::store::{self, Invocation, Location, MemoryFolder, Outcome, Store};
use crate::{Error, Result};

/// The most that a power cut can cost of finished trajectories.
const SYNC_INTERVAL: Duration = Duration::from_secs(5);

/// An open run. Make the same calls on the same folder again, and what is stored comes back at once while the rest
/// carries on from where it stopped, to the same bits.
///
/// Clones share the run. Identical calls are told apart by their order, so make them in a fixed order.
#[derive(Clone)]
pub struct Simulation {
    pub(super) shared: Arc<Shared>,
}

pub(super) struct Shared {
    pub options: Options,
    pub level: Level,
    pub threads: usize,
    pub store: Store,
    pub tally: Mutex<Tally>,
    pub pace: Mutex<Pace>,
    pub planner: Mutex<Planner>,
    /// From worker threads and other ranks, until the calling thread passes them on.
    pub pending_warnings: Mutex<Vec<String>>,
    pub updates: AtomicU64,
    halt: Mutex<Option<Error>>,
    is_halted: AtomicBool,
    last_sync: Mutex<Instant>,
    /// How closing ended, once it has.
    closed: Mutex<Option<Result<()>>>,
}

impl Simulation {
    /// Opens a run, repairing with a warning whatever a crash or a bad disk has damaged.
    pub fn open(mut options: Options) -> Result<Self> {
        let level = options.simd.level()?;
        let threads = options.start_threads()?;
        let location = options.location.clone().unwrap_or_else(|| Location::Memory(MemoryFolder::new()));
        let shared = Shared {
            level,
            threads,
            store: Store::new(&location, options.cluster.as_ref().map_or(0, |cluster| cluster.rank())),
            tally: Mutex::new(Tally::new(options.expected.take())),
            pace: Mutex::new(Pace::new(options.deadline.filter(|_| !options.rehearse))),
            planner: Mutex::default(),
            pending_warnings: Mutex::default(),
            updates: AtomicU64::new(0),
            halt: Mutex::new(None),
            is_halted: AtomicBool::new(false),
            last_sync: Mutex::new(Instant::now()),
            closed: Mutex::new(None),
            options,
        };
        shared.load()?;
        Ok(Self { shared: Arc::new(shared) })
    }

    /// Why no more work will be done: a requested pause, the deadline, or a failure. Every later call fails with it.
    ///
    /// It is cheap, so that a host can poll it during long work of its own.
    pub fn halted(&self) -> Option<Error> {
        self.shared.poll().err()
    }

    /// Makes everything durable, marks the run as finished and lets go of the folder.
    ///
    /// If the simulation has halted, it marks the run so and returns why. Dropping every handle also closes the run,
    /// but cannot report a failure.
    pub fn finish(&self) -> Result<()> {
        self.shared.close(Outcome::Finished)
    }

    /// The updates of whole states that have been simulated since it was opened.
    pub fn updates(&self) -> u64 {
        self.shared.own_updates() + self.shared.tally.lock().updates_elsewhere
    }

    /// What the calls of a rehearsal would do.
    pub fn plan(&self) -> Plan {
        self.shared.planner.lock().plan()
    }

    /// How many calls of a rehearsal have returned placeholders.
    #[cfg(feature = "script")]
    pub(crate) fn placeholders(&self) -> u64 {
        self.shared.tally.lock().placeholders
    }

    /// Whether this invocation has stored any work. It takes no lock, so a watchdog can ask while a write hangs.
    #[cfg(feature = "cli")]
    pub(crate) fn has_stored_work(&self) -> bool {
        self.shared.store.has_grown.load(Ordering::Relaxed)
    }

    /// Halts because the host has failed, so that [`Self::finish`] records it and tells the other ranks.
    #[cfg(feature = "cli")]
    pub(crate) fn fail(&self, error: Error) {
        self.shared.stop(error);
    }

    /// Passes a warning to the host, unless there has been one on its topic.
    pub(crate) fn warn_once(&self, topic: String, warning: String) {
        self.shared.warn_once(topic, warning);
    }
}

impl Shared {
    fn load(&self) -> Result<()> {
        if self.options.rehearse {
            return self.store.absorb(&self.store.read_stored()?);
        }
        if self.rank().0 == 0 {
            let warnings = self.attempt(self.store.claim(self.options.lock, self.invocation()));
            warnings.into_iter().flatten().for_each(|warning| self.warn(warning));
            self.sync(Outcome::Open);
        }
        self.share_stored();
        self.halt().map_or(Ok(()), Err)
    }

    fn invocation(&self) -> Invocation {
        Invocation {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            unix_time: SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs()),
            host: store::host_name(),
            seed: self.options.seed,
            sources: self.options.sources.clone(),
            parameters: self.options.parameters.clone(),
        }
    }

    pub(super) fn own_updates(&self) -> u64 {
        self.updates.load(Ordering::Relaxed)
    }

    pub(super) fn halt(&self) -> Option<Error> {
        self.is_halted.load(Ordering::Relaxed).then(|| self.halt.lock().clone()).flatten()
    }

    /// Halts for good. The first reason stands, except that a failure outranks a pause.
    pub(super) fn stop(&self, error: Error) {
        let is_pause = |error: &Error| matches!(error, Error::Paused | Error::NoProgress);
        let mut halt = self.halt.lock();
        if halt.as_ref().is_none_or(|earlier| is_pause(earlier) && !is_pause(&error)) {
            *halt = Some(error);
        }
        self.is_halted.store(true, Ordering::Relaxed);
    }

    /// Halts if `result` is an error.
    pub(super) fn attempt<T>(&self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.stop(error)).ok()
    }

    /// Whether a worker should put down its work, which is cheaper than [`Self::poll`].
    pub(super) fn should_stop(&self) -> bool {
        self.is_halted.load(Ordering::Relaxed) || self.options.pause.is_requested()
    }

    /// Halts if a pause is requested or it is time to close, and fails if halted.
    pub(super) fn poll(&self) -> Result<()> {
        if self.options.pause.is_requested() {
            self.stop(Error::Paused);
        } else if self.pace.lock().last_moment(0, 0).is_some_and(|moment| moment <= Instant::now()) {
            self.stop_for_time();
        }
        self.halt().map_or(Ok(()), Err)
    }

    pub(super) fn stop_for_time(&self) {
        self.stop(if self.own_updates() == 0 { Error::NoProgress } else { Error::Paused });
    }

    /// Enters a new run in the journal, the ledger and the plan.
    pub(super) fn announce(&self, run: &Arc<Run>, samples: usize) -> Result<()> {
        self.poll()?;
        self.tally.lock().note_call(run.id, samples);
        if self.options.rehearse {
            self.planner.lock().add(run, samples);
        } else if self.rank().0 == 0 {
            self.store.results.lock().describe(run.id, || run.record());
        }
        Ok(())
    }

    fn warn(&self, warning: String) {
        self.warn_once(warning.clone(), warning);
    }

    fn warn_once(&self, topic: String, warning: String) {
        if !self.options.rehearse && self.tally.lock().note_warning(topic, &warning) {
            self.emit(&Event::Warning(warning));
        }
    }

    pub(super) fn emit(&self, event: &Event) {
        if let (Some(listener), 0) = (&self.options.listener, self.rank().0) {
            listener(event);
        }
    }

    pub(super) fn pass_on_warnings(&self) {
        if self.rank().0 == 0 {
            let warnings = std::mem::take(&mut *self.pending_warnings.lock());
            warnings.into_iter().for_each(|warning| self.warn(warning));
        }
    }

    /// Says, once, if the folder holds work that no call of this invocation uses.
    pub(super) fn note_unused(&self, is_finished: bool) {
        let mut tally = self.tally.lock();
        if tally.has_noted_unused {
            return;
        }
        let used: HashSet<_> = tally.runs(is_finished).into_iter().map(|(run, _)| run).collect();
        let count = self.store.runs_with_work().difference(&used).count();
        tally.has_noted_unused = count > 0;
        drop(tally);
        if count > 0 {
            let runs = if count == 1 { "1 stored run is".to_owned() } else { format!("{count} stored runs are") };
            self.warn(format!(
                "{runs} unused, because the script, a parameter or the seed has changed; nothing is deleted"
            ));
        }
    }

    pub(super) fn sync(&self, outcome: Outcome) {
        let (ledger, began) = (self.tally.lock().ledger(outcome), Instant::now());
        self.attempt(self.store.sync(ledger));
        self.pace.lock().note_write(0, began.elapsed());
        *self.last_sync.lock() = Instant::now();
    }

    pub(super) fn sync_if_due(&self) {
        if self.last_sync.lock().elapsed() >= SYNC_INTERVAL.min(self.options.checkpoint_every) {
            self.sync(Outcome::Open);
        }
    }

    /// Closes the folder, with `unless_halted` as the outcome.
    fn close(&self, unless_halted: Outcome) -> Result<()> {
        if let Some(result) = self.closed.lock().clone() {
            return result;
        }
        if !self.options.rehearse {
            self.leave();
            self.pass_on_warnings();
            let outcome = match self.final_halt() {
                None => unless_halted,
                Some(Error::Paused) => Outcome::Paused,
                Some(error) => Outcome::Failed(error.to_string()),
            };
            if outcome == Outcome::Finished {
                self.note_unused(true);
            }
            self.sync(outcome);
            self.store.release();
            // Only now can the other ranks learn whether the last sync failed.
            self.leave();
        }
        let result = self.final_halt().map_or(Ok(()), Err);
        self.stop(Error::Invalid("the simulation is finished; open it again to make more calls".to_owned()));
        *self.closed.lock() = Some(result.clone());
        result
    }

    /// The halt, given what all ranks have done.
    fn final_halt(&self) -> Option<Error> {
        match self.halt() {
            Some(Error::NoProgress) if self.own_updates() + self.tally.lock().updates_elsewhere > 0 => {
                Some(Error::Paused)
            }
            halt => halt,
        }
    }

    fn leave(&self) {
        let leave = || self.exchange(Stage::Leaving, self.store.take_changes(), &mut || false);
        while leave().stages.iter().any(|stage| *stage != Stage::Leaving) {}
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        // Nothing says that the host's calls were all made, so the run counts as paused.
        let _ = self.close(Outcome::Paused);
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Simulation").field(&self.shared.options).finish()
    }
}
