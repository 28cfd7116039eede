//! `analyze`: free energies from the work values of any program.

mod selection;

use std::path::PathBuf;

use serde_json::{Value, json};

use super::console;
use crate::error::require;
use crate::stats::{WorkAnalysis, analyze_work};
use crate::{Estimate, Result};
use selection::{Choice, Condition, Selection};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  jarzynski analyze forward.csv --reverse reverse.csv
  jarzynski analyze pulls.dat --column 3 --kt 2.494 --json
  jarzynski analyze checkpoints/pressure/results/work_hot.csv --where step=100")]
pub(super) struct Analyze {
    /// The forward work in units of kT: one column, or a table
    forward: PathBuf,
    /// The work done in the reverse process, not negated
    #[arg(long, value_name = "FILE")]
    reverse: Option<PathBuf>,
    /// The column of work, by name or by position from 1 [default: the only one, or `work`]
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// The column in the reverse file, if it differs
    #[arg(long, value_name = "NAME", requires = "reverse")]
    reverse_column: Option<String>,
    /// Use only the forward rows with this value; may be repeated
    #[arg(long = "where", value_name = "NAME=VALUE")]
    conditions: Vec<Condition>,
    /// Use only the reverse rows with this value; may be repeated
    #[arg(long, value_name = "NAME=VALUE", requires = "reverse")]
    reverse_where: Vec<Condition>,
    /// kT in the files' unit of energy, if that is not kT; results are in units of kT
    #[arg(long, value_name = "ENERGY", allow_negative_numbers = true)]
    kt: Option<f64>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Analyze {
    pub(super) fn execute(&self) -> Result<()> {
        let kt = self.kt;
        require!(kt.is_none_or(|kt| kt.is_normal() && kt > 0.0), "--kt must be a positive number");
        let choice = Choice { column: self.column.as_deref(), conditions: &self.conditions, prefix: "--", kt };
        let forward = Selection::read(&self.forward, &choice)?;
        let column = self.reverse_column.as_deref().or(choice.column);
        let choice = Choice { column, conditions: &self.reverse_where, prefix: "--reverse-", kt };
        let reverse = self.reverse.as_ref().map(|path| Selection::read(path, &choice)).transpose()?;

        let mut found = analyze_work(&forward.work, reverse.as_ref().map(|reverse| &reverse.work[..]))?;
        let files = || [Some(&forward), reverse.as_ref()].into_iter().flatten();
        let notes: Vec<String> = files().flat_map(|file| file.notes.clone()).collect();
        found.warnings.splice(..0, files().flat_map(|file| file.warnings.clone()));
        if reverse.as_ref().is_some_and(|reverse| forward.is_mismatched_with(reverse)) {
            let warning = "the rows chosen end before their run does, so the two are not each other's reverse and \
                           neither the reverse estimate nor BAR is the Δf of that step";
            found.warnings.insert(0, warning.to_owned());
        }
        notes.iter().for_each(|note| console::note(note));
        if self.json {
            console::print_json(&as_json(&found, &forward, reverse.as_ref(), &notes))?;
        } else {
            console::print(&as_text(&found, &forward, reverse.as_ref()))?;
        }
        found.warnings.iter().for_each(|warning| console::warn(warning));
        Ok(())
    }
}

fn as_json(found: &WorkAnalysis, forward: &Selection, reverse: Option<&Selection>, notes: &[String]) -> Value {
    let pair = |estimate: &Estimate| json!({ "value": estimate.value(), "error": estimate.error() });
    json!({
        "forward": pair(&found.forward),
        "reverse": found.reverse.as_ref().map(pair),
        "bar": found.bar.as_ref().map(pair),
        "cumulant": pair(&found.cumulant),
        "forward_samples": forward.work.len(),
        "reverse_samples": reverse.map(|reverse| reverse.work.len()),
        "effective_samples": found.effective_samples,
        "dissipated_work": found.dissipated_work,
        "overlap": found.overlap,
        "warnings": found.warnings,
        "notes": notes,
    })
}

fn as_text(found: &WorkAnalysis, forward: &Selection, reverse: Option<&Selection>) -> String {
    let count = |file: &Selection| format!("{} values in {}", file.work.len(), file.description);
    let lines = [
        ("forward work", Some(count(forward))),
        ("reverse work", reverse.map(count)),
        ("effective samples", Some(format!("{:.1}", found.effective_samples))),
        ("dissipated work", Some(format!("{:.3}", found.dissipated_work))),
        ("overlap", found.overlap.map(|overlap| format!("{overlap:.3}"))),
        ("", Some(String::new())),
        ("Δf forward", Some(found.forward.to_string())),
        ("Δf cumulant", Some(format!("{}  (if the work is Gaussian)", found.cumulant))),
        ("Δf reverse", found.reverse.as_ref().map(Estimate::to_string)),
        ("Δf BAR", found.bar.as_ref().map(|bar| format!("{bar}  (uses both directions)"))),
    ];
    let line = |(name, value): (&str, Option<String>)| Some(format!("{name:<19}{}", value?).trim_end().to_owned());
    lines.into_iter().filter_map(line).collect::<Vec<_>>().join("\n")
}
