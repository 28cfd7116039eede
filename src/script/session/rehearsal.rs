//! Steers a check through placeholder results, and tells their effects from real mistakes.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashMap;
use std::time::{Duration, Instant};

use rhai::{EvalAltResult, Position};

use super::flow::Flow;
use crate::Simulation;
use crate::script::value::{EXCUSED, MISTAKE};

/// Bounds the memory that the plan of an endless script takes.
const MAX_RUNS: u64 = 200_000;
/// How often in a row a comparison in a waiting loop may give the same answer.
const PATIENCE: u32 = 3;

pub struct Rehearsal {
    simulation: Simulation,
    flows: OnceCell<[Flow; 2]>,
    /// The script has read a file that it would have written.
    has_read_back: Cell<bool>,
    /// A call that placeholders gave no result has gone on with a guess.
    has_guessed: Cell<bool>,
    /// The first refusal that it went on from, since placeholders may have caused it.
    refusal: OnceCell<String>,
    started: Instant,
    allowance: Duration,
    runs: Cell<u64>,
    /// For each comparison in a waiting loop, its last answer and how often that has been repeated.
    streaks: RefCell<HashMap<Position, (bool, u32)>>,
}

impl Rehearsal {
    pub fn new(simulation: Simulation, allowance: Duration) -> Self {
        let (flows, has_read_back, has_guessed, refusal, runs, streaks) = Default::default();
        let started = Instant::now();
        Self { simulation, flows, has_read_back, has_guessed, refusal, started, allowance, runs, streaks }
    }

    pub fn prepare(&self, flows: [Flow; 2]) {
        self.flows.get_or_init(|| flows);
    }

    pub fn note_read_back(&self) {
        self.has_read_back.set(true);
    }

    pub fn note_guess(&self) {
        self.has_guessed.set(true);
    }

    pub fn note_refusal(&self, call: &str, position: Position, cause: &str) {
        let line = position.line().map(|line| format!(" on line {line}")).unwrap_or_default();
        self.refusal.get_or_init(|| {
            format!("`{call}`{line} will fail, unless that is due only to the placeholders for results: {cause}")
        });
    }

    pub fn refusal(&self) -> Option<String> {
        self.refusal.get().cloned()
    }

    pub fn count_run(&self) {
        self.runs.set(self.runs.get() + 1);
    }

    pub fn is_exhausted(&self) -> bool {
        self.runs.get() > MAX_RUNS || self.started.elapsed() > self.allowance
    }

    /// Whether any placeholder has been read. Until then the check sees exactly what the run will.
    pub fn is_imagining(&self) -> bool {
        self.simulation.runner().effort().placeholders > 0
    }

    /// Whether placeholders have been read, and the flow passes the test.
    pub fn holds(&self, test: impl FnOnce(&Flow) -> bool) -> bool {
        self.flows.get().is_some_and(|flows| test(&flows[usize::from(self.has_read_back.get())])) && self.is_imagining()
    }

    /// Whether placeholders may have chosen the path so far.
    pub fn has_branched(&self) -> bool {
        self.holds(|flow| flow.branches)
    }

    /// Whether some array may have another length in the run.
    pub fn doubts_lengths(&self) -> bool {
        self.holds(|flow| flow.branches || flow.varies_lengths || self.has_guessed.get())
    }

    /// Whether placeholders may have gone into the arguments of the call at this position.
    pub fn imagines(&self, position: Position) -> bool {
        self.holds(|flow| flow.opaque || flow.calls.contains(&position))
    }

    /// Whether placeholders may have led to this position, or gone into a value on its line.
    fn may_differ(&self, position: Position) -> bool {
        self.holds(|flow| flow.branches || position.line().is_none_or(|line| flow.lines.contains(&line)))
    }

    /// The answer that a comparison gives. Placeholders never converge, so a loop that waits on them is let out.
    pub fn steer(&self, position: Position, answer: bool) -> bool {
        if !self.holds(|flow| flow.exits.contains(&position)) {
            return answer;
        }
        let mut streaks = self.streaks.borrow_mut();
        let (last, repeats) = streaks.entry(position).or_insert((!answer, 0));
        *repeats = if *last == answer { repeats.wrapping_add(1) } else { 0 };
        *last = answer;
        answer ^ (*repeats / PATIENCE % 2 == 1)
    }

    /// Whether the error that ended a check might not happen with real results.
    pub fn excuses(&self, error: &EvalAltResult) -> bool {
        use EvalAltResult::*;
        let may_differ = self.may_differ(error.position());
        // A variable that was never set, or a search that found nothing, gives `()`.
        let met_nothing = |text: &str| may_differ && text.contains("()");
        match error {
            ErrorRuntime(message, _) if message.tag() == EXCUSED => true,
            ErrorRuntime(message, _) if message.tag() == MISTAKE => may_differ && message.to_string().contains("`()`"),
            ErrorRuntime(..) => self.has_branched(),
            ErrorArrayBounds(..) => may_differ && self.doubts_lengths(),
            ErrorArithmetic(..) | ErrorStringBounds(..) | ErrorFor(_) => may_differ,
            ErrorStackOverflow(_) | ErrorDataTooLarge(..) => may_differ,
            ErrorFunctionNotFound(signature, _) => !signature.ends_with(" ()") && met_nothing(signature),
            ErrorMismatchDataType(_, given, _) | ErrorIndexingType(given, _) | ErrorDotExpr(given, _) => {
                met_nothing(given)
            }
            ErrorPropertyNotFound(key, _) => self.holds(|flow| flow.may_lack(key)),
            _ => false,
        }
    }
}
