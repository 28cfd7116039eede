//! `jarzynski status`: where a run folder stands, for people and as JSON.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use serde_json::{Map, Value, json};

use super::{console, folder, units};
use crate::Result;
use crate::store::inspect::{FORMAT, Inspection, Invocation, RunKind, RunStatus, State};
use crate::table::Table;

/// Beyond this many runs, the table leaves some out; the JSON never does.
const MOST_ROWS: usize = 30;
/// From the most to the least worth a row.
const STAGES: [&str; 4] = ["in progress", "waiting", "finished", "unused"];

#[derive(Args)]
#[command(after_help = "\
Examples:
  jarzynski status checkpoints/pressure
  jarzynski status checkpoints/pressure --json")]
pub(super) struct Show {
    /// The run folder
    #[arg(value_hint = ValueHint::DirPath)]
    dir: PathBuf,

    /// Print JSON, with every run and every job
    #[arg(long)]
    json: bool,
}

impl Show {
    pub(super) fn execute(&self) -> Result<()> {
        folder::require(&self.dir)?;
        let inspection = Inspection::read(&self.dir)?;
        let disk = Disk {
            journal: inspection.contents.journal_bytes,
            snapshots: folder::total_bytes(&inspection.contents.snapshots),
            results: file_bytes(&self.dir.join("results")),
            damaged: file_bytes(&self.dir.join("damaged")),
        };
        if self.json {
            return console::print_json(&to_json(&inspection, &disk));
        }
        console::print(&to_text(&self.dir, &inspection, &disk)?)?;
        inspection.contents.problems.iter().for_each(|problem| console::warn(problem));
        Ok(())
    }
}

impl State {
    pub(super) fn word(&self) -> &'static str {
        match self {
            Self::Running(_) => "running",
            Self::Interrupted => "interrupted",
            Self::Paused => "paused",
            Self::Finished => "finished",
            Self::Failed(_) => "failed",
        }
    }
}

impl RunStatus {
    /// Where the run stands in a folder whose last invocation is in this state.
    pub(super) fn stage(&self, state: &State) -> &'static str {
        match self.samples {
            None => "unused",
            // Starts are drawn only when asked for, so a finished script may have left some out.
            Some(samples) if self.finished >= samples || *state == State::Finished => "finished",
            Some(_) if self.finished + self.in_progress > 0 => "in progress",
            Some(_) => "waiting",
        }
    }
}

/// The call that makes a run of this kind.
pub(super) fn verb(kind: RunKind) -> &'static str {
    match kind {
        RunKind::Equilibrate { .. } => "equilibrate",
        RunKind::Evolve { .. } => "evolve",
        RunKind::Resample => "resample",
    }
}

/// Bytes in use.
struct Disk {
    journal: u64,
    snapshots: u64,
    results: u64,
    damaged: u64,
}

impl Disk {
    fn parts(&self) -> [(&'static str, u64); 4] {
        [("journal", self.journal), ("snapshots", self.snapshots), ("results", self.results), ("damaged", self.damaged)]
    }
}

fn file_bytes(folder: &Path) -> u64 {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.metadata().ok()).filter(|file| file.is_file()).map(|file| file.len()).sum()
}

/// How many runs the last invocation expected that the script has not come to yet.
fn runs_to_come(inspection: &Inspection) -> usize {
    let known: HashSet<_> = inspection.runs.iter().map(|run| run.record.id).collect();
    inspection.contents.ledger.runs.iter().filter(|(run, _)| !known.contains(run)).count()
}

/// Such as "2 in progress, 1 finished, 6 unused".
pub(super) fn run_counts(inspection: &Inspection) -> String {
    let count = |stage| inspection.runs.iter().filter(|run| run.stage(&inspection.state) == stage).count();
    let counts = STAGES.map(|stage| (count(stage), stage)).into_iter().chain([(runs_to_come(inspection), "to come")]);
    let counts = counts.filter(|(count, _)| *count > 0).map(|(count, stage)| format!("{count} {stage}"));
    counts.collect::<Vec<_>>().join(", ")
}

fn to_text(folder: &Path, inspection: &Inspection, disk: &Disk) -> Result<String> {
    let (state, ledger) = (&inspection.state, &inspection.contents.ledger);
    let left = ledger.seconds_left.map(|seconds| format!(", about {} left", units::time(seconds)));
    let progress = format!("{} done{}", units::percent(ledger.fraction_done), left.unwrap_or_default());
    let detail = match state {
        State::Finished => String::new(),
        State::Running(holder) => format!(" as {holder}, {progress}"),
        State::Paused | State::Interrupted => format!(", {progress}; the same `run` command carries on"),
        State::Failed(reason) => format!(", {progress}: {reason}"),
    };
    let mut lines = vec![format!("{}: {}{detail}", folder.display(), state.word())];
    let invocations = &inspection.contents.invocations;
    lines.extend(invocations.last().map(|last| format!("Job {}: {}", invocations.len(), command(last))));

    if !inspection.runs.is_empty() {
        lines.push(format!("Runs: {}", run_counts(inspection)));
    }
    let parts = disk.parts().into_iter().filter(|(_, bytes)| *bytes > 0);
    let parts: Vec<_> = parts.map(|(part, bytes)| format!("{part} {}", units::bytes(bytes))).collect();
    lines.push(format!("Disk: {} ({})", units::bytes(folder::total_bytes(&disk.parts())), parts.join(", ")));
    if !inspection.runs.is_empty() {
        lines.push(format!("\n{}", table(&inspection.runs, state)?));
    }
    if inspection.runs.len() > MOST_ROWS {
        lines.push(format!("and {} more; --json lists all", inspection.runs.len() - MOST_ROWS));
    }
    Ok(lines.join("\n"))
}

fn command(invocation: &Invocation) -> String {
    let script = invocation.sources.first().map_or("a Rust program", |(name, _)| name);
    let parameters: String = invocation.parameters.iter().map(|(name, value)| format!(" {name}={value}")).collect();
    format!("{script}{parameters}, seed {}, version {}, on {}", invocation.seed, invocation.version, invocation.host)
}

fn table(runs: &[RunStatus], state: &State) -> Result<Table> {
    let mut shown: Vec<usize> = (0..runs.len()).collect();
    shown.sort_by_key(|&index| STAGES.iter().position(|stage| *stage == runs[index].stage(state)));
    shown.truncate(MOST_ROWS);
    shown.sort_unstable();
    let mut table = Table::new(["run", "state", "samples", "finished", "under way", "snapshots"])?;
    for run in shown.into_iter().map(|index| &runs[index]) {
        table.push([
            format!("{} {}", verb(run.record.kind), run.record.label),
            run.stage(state).to_owned(),
            run.samples.map_or(String::new(), |samples| samples.to_string()),
            run.finished.to_string(),
            run.in_progress.to_string(),
            units::bytes(run.snapshot_bytes),
        ])?;
    }
    Ok(table)
}

fn to_json(inspection: &Inspection, disk: &Disk) -> Value {
    let (state, contents) = (&inspection.state, &inspection.contents);
    let run = |run: &RunStatus| {
        json!({
            "id": run.record.id.to_string(),
            "kind": verb(run.record.kind),
            "label": run.record.label,
            "parent": run.record.parent.map(|(id, step)| json!({ "id": id.to_string(), "step": step })),
            "steps": if let RunKind::Evolve { steps, .. } = run.record.kind { Some(steps) } else { None },
            "state": run.stage(state),
            "samples": run.samples,
            "finished": run.finished,
            "in_progress": run.in_progress,
            "snapshots": run.snapshots,
            "snapshot_bytes": run.snapshot_bytes,
        })
    };
    let invocation = |invocation: &Invocation| {
        let sources = invocation.sources.iter().map(|(name, text)| json!({ "name": name, "text": text }));
        let parameters = invocation.parameters.iter().map(|(name, value)| (name.clone(), json!(value)));
        json!({
            "version": invocation.version,
            "unix_time": invocation.unix_time,
            "host": invocation.host,
            "seed": invocation.seed,
            "parameters": Map::from_iter(parameters),
            "sources": Value::from_iter(sources),
        })
    };
    let bytes = disk.parts().into_iter().chain([("total", folder::total_bytes(&disk.parts()))]);
    json!({
        "format": FORMAT,
        "state": state.word(),
        "holder": if let State::Running(holder) = state { Some(holder) } else { None },
        "error": if let State::Failed(reason) = state { Some(reason) } else { None },
        "fraction_done": contents.ledger.fraction_done,
        "seconds_left": contents.ledger.seconds_left,
        "runs": Value::from_iter(inspection.runs.iter().map(run)),
        "runs_to_come": runs_to_come(inspection),
        "disk_bytes": Map::from_iter(bytes.map(|(part, bytes)| (part.to_owned(), json!(bytes)))),
        "invocations": Value::from_iter(contents.invocations.iter().map(invocation)),
        "warnings": contents.ledger.warnings,
        "problems": contents.problems,
    })
}
