//! Picks the work values of one process out of a table.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::str::FromStr;

use crate::Result;
use crate::table::{Cell, Table};
use crate::text::excerpt;

/// `NAME=VALUE`.
#[derive(Clone)]
pub(super) struct Condition {
    column: String,
    value: String,
}

impl FromStr for Condition {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (column, value) = text.split_once('=').ok_or("write it as NAME=VALUE, such as step=100")?;
        Ok(Self { column: column.trim().to_owned(), value: value.trim().to_owned() })
    }
}

impl Condition {
    /// Numbers match despite rounding, so that 2.265 finds the 2.2649999999999997 of a ramp.
    fn holds(&self, cell: &Cell) -> bool {
        match cell {
            Cell::Number(number) => {
                self.value.parse().is_ok_and(|wanted: f64| (number - wanted).abs() <= 1e-12 * number.abs())
            }
            other => spelling(other) == self.value,
        }
    }
}

/// What the user asked of one file.
pub(super) struct Choice<'a> {
    pub column: Option<&'a str>,
    pub conditions: &'a [Condition],
    /// How the options for this file start.
    pub prefix: &'static str,
    pub kt: Option<f64>,
}

pub(super) struct Selection {
    /// In units of kT.
    pub work: Vec<f64>,
    /// The column and rows that were used.
    pub description: String,
    /// The step that was used, if the table has steps, and whether its run goes on after it.
    step: Option<f64>,
    ends_early: bool,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Selection {
    pub fn read(path: &Path, choice: &Choice) -> Result<Self> {
        let mut table = Table::read(path)?;
        let index = work_column(&table, choice)?;
        let name = table.columns()[index].clone();
        let mut description = format!("column `{}`", excerpt(&name));
        let (mut notes, mut warnings) = (table.notes().to_vec(), Vec::new());
        let end_of_run = last_step_of_run(&table, choice);
        for condition in choice.conditions {
            keep(&mut table, condition)?;
            description += &format!(", {} {}", excerpt(&condition.column), excerpt(&condition.value));
        }
        let step = last_step(&table, &[]);
        let ends_early = step < end_of_run;
        if let Some(step) = keep_last_step(&mut table, index, choice)? {
            description += &format!(", step {step}");
            notes.push(format!("using the last step, {step}; choose another with {}where step=N", choice.prefix));
        }

        refuse_resampled(&table)?;
        let work = table.numbers(&name)?;
        if work.len() < 2 {
            return Err(table.mistake(format!("an error bar needs at least 2 work values, not {}", work.len())));
        }
        if work.len() > 3 && matches!(work[0], 0.0 | 1.0) && work.windows(2).all(|pair| pair[1] == pair[0] + 1.0) {
            warnings.push(format!("{description} counts the rows; choose the work with {}column", choice.prefix));
        }
        if let Some(label) =
            labels(&table, index).find(|&label| !matches!(table.column(label).next(), Some(Cell::Number(_))))
        {
            warnings.push(format!("rows of all kinds are pooled; {}", how_to_choose(&table, label, choice)));
        }
        let heading = format!("{name} {}", notes.join(" ")).to_lowercase();
        if choice.kt.is_none() && ["kj", "kcal"].iter().any(|unit| heading.contains(unit)) {
            warnings.push("the work seems to be in kJ or kcal but is taken in units of kT; give --kt".to_owned());
        }
        let located = |texts: Vec<String>| texts.iter().map(|text| format!("{}: {text}", path.display())).collect();
        let work = along_chains(&table, work).into_iter().map(|work| work / choice.kt.unwrap_or(1.0)).collect();
        Ok(Self { work, description, step, ends_early, notes: located(notes), warnings: located(warnings) })
    }

    /// A part of a run can be the reverse only of a whole run with as many steps.
    pub fn is_mismatched_with(&self, other: &Self) -> bool {
        (self.ends_early && other.ends_early) || ((self.ends_early || other.ends_early) && self.step != other.step)
    }
}

fn work_column(table: &Table, choice: &Choice) -> Result<usize> {
    let width = table.columns().len();
    let numbered = |name: &str| name.parse().ok().filter(|position| (1..=width).contains(position));
    match choice.column {
        Some(name) => table.position(name).or_else(|error| numbered(name).map(|position| position - 1).ok_or(error)),
        None if width == 1 => Ok(0),
        None => table.position("work").map_err(|_| {
            let names = listed(table.columns().iter().cloned());
            let message =
                format!("none of the columns ({names}) is named `work`; choose one with {}column", choice.prefix);
            table.mistake(table.notes().iter().fold(message, |message, note| format!("{message}; {note}")))
        }),
    }
}

fn keep(table: &mut Table, condition: &Condition) -> Result<()> {
    let index = table.position(&condition.column)?;
    if !table.column(index).any(|cell| condition.holds(cell)) {
        let (name, value, known) =
            (excerpt(&condition.column), excerpt(&condition.value), listed(distinct(table, index).map(spelling)));
        return Err(table.mistake(format!("no row has `{value}` in column `{name}`, which holds {known}")));
    }
    table.retain(|row| condition.holds(&row[index]));
    Ok(())
}

/// Scripts save a row for each trajectory at each readout, and those of different steps or runs must not be pooled.
fn keep_last_step(table: &mut Table, work: usize, choice: &Choice) -> Result<Option<f64>> {
    let Ok(trajectory) = table.position("trajectory") else { return Ok(None) };
    if distinct(table, trajectory).count() == table.rows().len() {
        return Ok(None);
    }
    let step = table.position("step").ok().filter(|&step| step != work);
    let mut seen = HashMap::new();
    let mut keyed = table.rows().map(|row| ((identity(&row[trajectory]), step.map(|step| identity(&row[step]))), row));
    if let Some((first, second)) = keyed.find_map(|(key, row)| Some((seen.insert(key, row)?, row)))
        && let Some(label) = labels(table, work).find(|&label| first[label] != second[label])
    {
        return Err(
            table.mistake(format!("it holds the work of several runs; {}", how_to_choose(table, label, choice)))
        );
    }
    drop(keyed);
    let Some(step) = step.filter(|&step| distinct(table, step).nth(1).is_some()) else { return Ok(None) };
    let last = table.numbers(&table.columns()[step])?.into_iter().fold(f64::MIN, f64::max);
    table.retain(|row| row[step] == Cell::Number(last));
    Ok(Some(last))
}

/// The highest `step` of the rows that meet some conditions.
fn last_step(table: &Table, conditions: &[(usize, &Condition)]) -> Option<f64> {
    let step = table.position("step").ok().filter(|_| table.position("trajectory").is_ok())?;
    let rows = table.rows().filter(|row| conditions.iter().all(|(index, condition)| condition.holds(&row[*index])));
    rows.filter_map(|row| if let Cell::Number(number) = row[step] { Some(number) } else { None }).reduce(f64::max)
}

/// The last step of the chosen run. Texts name runs, while numbers may name a point along one.
fn last_step_of_run(table: &Table, choice: &Choice) -> Option<f64> {
    let names = choice.conditions.iter().filter(|condition| condition.value.parse::<f64>().is_err());
    last_step(table, &Vec::from_iter(names.filter_map(|name| Some((table.position(&name.column).ok()?, name)))))
}

fn refuse_resampled(table: &Table) -> Result<()> {
    if table.position("resampled").is_ok_and(|index| table.column(index).any(|cell| *cell == Cell::Number(1.0))) {
        let message = "its trajectories were resampled, so their work does not hold the error of the earlier stages; \
                       use `free_energy()` in the script";
        return Err(table.mistake(message.to_owned()));
    }
    Ok(())
}

/// Puts the values of each `chain` together, since correlations are sought between neighbours.
fn along_chains(table: &Table, values: Vec<f64>) -> Vec<f64> {
    let Ok(chain) = table.position("chain") else { return values };
    let mut labelled: Vec<_> = table.column(chain).map(identity).zip(values).collect();
    labelled.sort_by_key(|(chain, _)| *chain);
    labelled.into_iter().map(|(_, value)| value).collect()
}

/// The columns that sort the rows into groups: they vary, but each value stands in two rows or more on average.
fn labels(table: &Table, work: usize) -> impl Iterator<Item = usize> {
    let groups = 2..=table.rows().len() / 2;
    (0..table.columns().len()).filter(move |&index| index != work && groups.contains(&distinct(table, index).count()))
}

fn how_to_choose(table: &Table, label: usize, choice: &Choice) -> String {
    let (name, values) = (excerpt(&table.columns()[label]), listed(distinct(table, label).map(spelling)));
    format!("choose with {}where {name}=VALUE among {values}", choice.prefix)
}

fn spelling(cell: &Cell) -> String {
    match cell {
        Cell::Number(number) => number.to_string(),
        Cell::Text(text) => text.clone(),
        Cell::Empty => String::new(),
    }
}

/// What tells a cell from others, in a form that can be hashed.
fn identity(cell: &Cell) -> (Option<u64>, &str) {
    match cell {
        Cell::Number(number) => (Some(number.to_bits()), ""),
        Cell::Text(text) => (None, text),
        Cell::Empty => (None, ""),
    }
}

fn distinct(table: &Table, index: usize) -> impl Iterator<Item = &Cell> {
    let mut seen = HashSet::new();
    table.column(index).filter(move |cell| seen.insert(identity(cell)))
}

fn listed(values: impl Iterator<Item = String>) -> String {
    const MOST: usize = 20;
    let shown = values
        .take(MOST + 1)
        .enumerate()
        .map(|(index, value)| if index < MOST { excerpt(&value) } else { "…".to_owned() });
    shown.collect::<Vec<_>>().join(", ")
}
