//! `jarzynski check`: rehearse a script and print what running it would cost.

use clap::Args;

use super::advice::{self, Workers};
use super::failure::Failure;
use super::ranks::Ranks;
use super::target::Target;
use super::{console, units};
use crate::script::Coverage;
use crate::store::inspect::RunKind;
use crate::table::Table;
use crate::{PlannedRun, Result, Simulation};

/// Beyond this many runs, the cheapest share one row.
const MOST_ROWS: usize = 30;

#[derive(Args)]
#[command(after_help = "\
Examples:
  jarzynski check pressure.rhai
  jarzynski check pressure.rhai --set steps=4000 --threads 64")]
pub(super) struct Check {
    #[command(flatten)]
    target: Target,
}

impl Check {
    pub(super) fn execute(&self) -> Result<(), Failure> {
        let script = self.target.load()?;
        let (folder, threads) = (self.target.folder(), self.target.threads(&Ranks::alone().cpus()?));
        let rehearsal = Simulation::open(self.target.options(threads).folder(&folder).rehearse())?;
        let outcome = script.check(&rehearsal)?;
        outcome.doubt.iter().for_each(|doubt| console::warn(doubt));
        let (plan, workers) = (rehearsal.plan(), self.target.workers(1, threads));

        let mut lines = vec![format!("No mistakes found in {}: {}.", self.target.script.display(), outcome.coverage)];
        if !outcome.parameters.is_empty() {
            let settings: Vec<_> = outcome.parameters.iter().map(|(name, value)| format!("{name}={value}")).collect();
            lines.push(format!("Parameters: {}", abridged(&settings, " ")));
        }
        if !outcome.saved.is_empty() {
            lines.push(format!("Saves in {}: {}", folder.join("results").display(), abridged(&outcome.saved, ", ")));
        }
        lines.push(format!("Vector level: {}", self.target.simd().level()?));
        if plan.runs.is_empty() {
            lines.push("It simulates nothing.".to_owned());
        } else {
            lines.push(format!("\n{}\n", table(&plan.runs)?));
            lines.push(summary(
                &Cost::of(&plan.runs),
                workers,
                outcome.coverage == Coverage::Whole && !plan.is_partial,
            ));
            lines.extend(advice::notes(&plan, workers));
        }
        Ok(console::print(&lines.join("\n"))?)
    }
}

fn abridged(items: &[String], separator: &str) -> String {
    let shown = items[..items.len().min(MOST_ROWS)].join(separator);
    if items.len() > MOST_ROWS { format!("{shown} and {} more", items.len() - MOST_ROWS) } else { shown }
}

/// Of one run, or of several made one after another.
#[derive(Default)]
struct Cost {
    total_seconds: f64,
    seconds_left: f64,
    memory_bytes: u64,
    disk_bytes: u64,
}

impl Cost {
    fn of<'a>(runs: impl IntoIterator<Item = &'a PlannedRun>) -> Self {
        runs.into_iter().fold(Self::default(), |sum, run| Self {
            total_seconds: sum.total_seconds + run.total_seconds,
            seconds_left: sum.seconds_left + run.seconds_left,
            memory_bytes: sum.memory_bytes.max(run.memory_bytes),
            disk_bytes: sum.disk_bytes.saturating_add(run.disk_bytes),
        })
    }

    fn row(&self, names: [String; 3]) -> impl Iterator<Item = String> {
        let stored = (self.total_seconds > 0.0).then(|| units::percent(1.0 - self.seconds_left / self.total_seconds));
        let sizes = [self.memory_bytes, self.disk_bytes].map(units::bytes);
        names.into_iter().chain([stored.unwrap_or_default(), units::time(self.seconds_left)]).chain(sizes)
    }
}

fn table(runs: &[PlannedRun]) -> Result<Table> {
    let mut order: Vec<usize> = (0..runs.len()).collect();
    order.sort_by(|&a, &b| runs[b].total_seconds.total_cmp(&runs[a].total_seconds));
    let (shown, others) = order.split_at_mut(if runs.len() > MOST_ROWS { MOST_ROWS - 10 } else { runs.len() });
    shown.sort_unstable();

    let mut table = Table::new(["run", "samples", "steps", "stored", "CPU time", "memory", "disk"])?;
    for run in shown.iter().map(|&index| &runs[index]) {
        let steps = if matches!(run.kind, RunKind::Evolve { .. }) { run.steps.to_string() } else { String::new() };
        let name = format!("{} {}", super::status::verb(run.kind), run.label);
        table.push(Cost::of([run]).row([name, run.samples.to_string(), steps]))?;
    }
    let unnumbered = |name| [name, String::new(), String::new()];
    if !others.is_empty() {
        let cost = Cost::of(others.iter().map(|&index| &runs[index]));
        table.push(cost.row(unnumbered(format!("and {}", units::count(others.len(), "more run")))))?;
    }
    table.push(Cost::of(runs).row(unnumbered("total".to_owned())))?;
    Ok(table)
}

fn summary(cost: &Cost, workers: Workers, is_whole: bool) -> String {
    let scope = if is_whole { "" } else { " on this path" };
    if cost.seconds_left <= 0.0 {
        return format!("Nothing is left to simulate{scope}.");
    }
    let [cpu, wall] = [cost.seconds_left, cost.seconds_left / workers.count() as f64].map(units::time);
    format!("Left to simulate{scope}: about {cpu} of CPU time, or {wall} at best on {workers}.")
}
