//! What the user asked of a file, and how messages offer the other choices.

use std::str::FromStr;

use super::doubts::counts_rows;
use crate::Result;
use crate::table::{Cell, Table};
use crate::text::excerpt;

/// `NAME=VALUE`.
#[derive(Clone)]
pub(super) struct Condition {
    pub column: String,
    pub value: String,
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
    pub fn holds(&self, cell: &Cell) -> bool {
        match cell {
            Cell::Number(number) => {
                self.value.parse().is_ok_and(|wanted: f64| (number - wanted).abs() <= 1e-12 * number.abs())
            }
            other => spelling(other) == self.value,
        }
    }

    pub fn apply(&self, table: &mut Table) -> Result<()> {
        let index = table.position(&self.column)?;
        if !table.column(index).any(|cell| self.holds(cell)) {
            let (name, value) = (excerpt(&self.column), excerpt(&self.value));
            let known = listed(table.distinct(index).map(spelling));
            return Err(table.mistake(format!("no row has `{value}` in column `{name}`, which holds {known}")));
        }
        table.retain(|_, row| self.holds(&row[index]));
        Ok(())
    }
}

/// What the user asked of the files of one direction.
#[derive(Clone, Copy)]
pub(super) struct Choice<'a> {
    pub column: Option<&'a str>,
    pub conditions: &'a [Condition],
    /// How the options for these files start.
    pub prefix: &'static str,
    pub kt: Option<f64>,
    pub trajectory: Option<&'a str>,
    pub last_row: bool,
    pub all_rows: bool,
}

impl Choice<'_> {
    pub fn work_column(&self, table: &Table) -> Result<usize> {
        match self.column {
            Some(name) => table.position(name),
            None if table.columns().len() == 1 => Ok(0),
            None if table.columns().len() == 2 && has_index(table) => Ok(1),
            None => table.position("work").map_err(|_| {
                let names = listed(table.columns().iter().cloned());
                let message =
                    format!("none of the columns ({names}) is named `work`; choose one with {}column", self.prefix);
                table.mistake(table.notes().iter().fold(message, |message, note| format!("{message}; {note}")))
            }),
        }
    }

    pub fn how_to_choose(&self, table: &Table, label: usize) -> String {
        let (name, values) = (excerpt(&table.columns()[label]), listed(table.distinct(label).map(spelling)));
        format!("choose with {}where {name}=VALUE among {values}", self.prefix)
    }
}

/// Whether the first column has no name and only counts the rows, like the index that pandas writes.
fn has_index(table: &Table) -> bool {
    table.columns()[0] == "1" && table.numbers("1").is_ok_and(|numbers| counts_rows(&numbers))
}

/// The columns that sort the rows into groups: they vary, but each value stands in two rows or more on average.
pub(super) fn labels(table: &Table, work: usize) -> impl Iterator<Item = usize> {
    (0..table.columns().len()).filter(move |&index| index != work && is_label(table, index))
}

pub(super) fn is_label(table: &Table, index: usize) -> bool {
    let most = table.rows().len() / 2;
    (2..=most).contains(&table.distinct(index).take(most + 1).count())
}

fn spelling(cell: &Cell) -> String {
    match cell {
        Cell::Number(number) => number.to_string(),
        Cell::Text(text) => text.clone(),
        Cell::Empty => String::new(),
    }
}

fn listed(values: impl Iterator<Item = String>) -> String {
    const MOST: usize = 20;
    let shown = values
        .take(MOST + 1)
        .enumerate()
        .map(|(index, value)| if index < MOST { excerpt(&value) } else { "…".to_owned() });
    shown.collect::<Vec<_>>().join(", ")
}
