//! Every algorithm that applies to one query, checked and timed side by side.

use std::collections::BTreeSet;
use std::fmt;
use std::time::Duration;

use twiq::{Input, Options};

use crate::cell::Subject;
use crate::error::{Error, Result, known_algorithm};
use crate::measure::{Measured, Question, Trial};
use crate::report::number::{count, significant};
use crate::report::table::{Entry, Table};
use crate::results::{Cell, Column, PLANNER, TIME};
use crate::{Harness, rivals};

const TIME_LIMIT: Duration = Duration::from_secs(10);

/// Algorithms that agree on a query. `Display` prints their times, ratios and counters.
#[derive(Debug)]
pub struct Comparison {
    columns: Vec<Column>,
    measured: Measured,
    time_limit: Duration,
}

impl Harness<'_> {
    /// Runs a query with the planner's own choices and with each algorithm that applies, or with
    /// only those that [`with`](Harness::with) named. The time limit is 10 s by default.
    pub fn compare(&self, query: &str, options: &Options, input: &Input) -> Result<Comparison> {
        let registry = self.engine.registry();
        for name in self.rivals.iter().flat_map(|names| names.split(',')) {
            known_algorithm(registry, name).map_err(Error::Usage)?;
        }
        let rivals =
            if self.rivals.is_empty() { rivals::of_a_query(registry) } else { self.rivals.clone() };
        let names = [PLANNER].into_iter().chain(rivals.iter().map(String::as_str));
        let columns: Vec<_> = names.map(|name| Column::new(name, None)).collect();
        let (place, time_limit) = ("the query".to_owned(), self.time_limit.unwrap_or(TIME_LIMIT));
        let peers = &crate::peers::Peers::default();
        let subject = Subject { input: input.clone(), file: None, cold_store: None, peers };
        let question =
            Question { place, text: query.to_owned(), time_limit, ..Question::default() };
        let trial = Trial::new(self, &question, options, subject);
        let mut measured = trial.count(&columns, &[])?;
        if let Some(request) = measured.request(&question, |_| true, self.rounds(), (0, 1)) {
            measured.add(0, trial.sample(&request)?);
        }
        Ok(Comparison { measured, columns, time_limit })
    }
}

impl Comparison {
    /// A list with a cell for each algorithm that applies, as `results.json` has them. The fastest is first.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.ranked()).expect("cells are plain data")
    }

    /// Fastest first.
    fn ranked(&self) -> Vec<&Cell> {
        let mut cells: Vec<_> = self.measured.cells.iter().collect();
        cells.sort_by(|a, b| time(a).total_cmp(&time(b)));
        cells
    }

    fn times(&self) -> Table {
        let (cells, mut table) =
            (self.ranked(), Table::new(1, ["algorithm", "median ms", "spread", "ratio"]));
        for (rank, cell) in cells.iter().enumerate() {
            let ratio = match cell.ties(cells[0]) {
                true if rank > 0 => "tie".to_owned(),
                _ => significant(time(cell) / time(cells[0])),
            };
            let times = match &cell.timing {
                Some(timing) => [
                    significant(timing.median_ms),
                    format!("±{:.0}%", 100.0 * timing.spread()),
                    ratio,
                ],
                None => ["DNF".to_owned(), String::new(), String::new()],
            };
            table
                .rows
                .push([cell.algorithm.clone()].into_iter().chain(times).map(Entry::from).collect());
        }
        table
    }

    /// Each counter's name takes two lines, so that many fit a terminal.
    fn counters(&self) -> Table {
        let mut cells = self.ranked();
        cells.retain(|cell| !cell.counters.is_empty());
        let counters: BTreeSet<_> = cells.iter().flat_map(|cell| cell.counters.keys()).collect();
        let halves = counters.iter().map(|name| name.split_once('_').unwrap_or(("", name)));
        let (upper, lower): (Vec<_>, Vec<_>) =
            [("", "algorithm")].into_iter().chain(halves).unzip();
        let mut table = Table::new(1, upper);
        table.subheadings = lower.iter().map(|words| words.replace('_', " ")).collect();
        for cell in cells {
            let counts =
                counters.iter().map(|name| cell.value(name).map(count).unwrap_or_default());
            table.rows.push(
                [cell.algorithm.clone()].into_iter().chain(counts).map(Entry::from).collect(),
            );
        }
        table
    }
}

fn time(cell: &Cell) -> f64 {
    cell.value(TIME).unwrap_or(f64::INFINITY)
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for table in [self.times(), self.counters()].iter().filter(|table| !table.rows.is_empty()) {
            writeln!(f, "{table}")?;
        }
        let cells = &self.measured.cells;
        let finished: Vec<_> = cells
            .iter()
            .filter(|cell| cell.timing.is_some())
            .filter_map(|cell| cell.items)
            .collect();
        if let Some(&items) = finished.first() {
            let size = format!("{} item{}", count(items as f64), if items == 1 { "" } else { "s" });
            match self.measured.confirmed {
                true => writeln!(f, "All that finished agree on the answer, which has {size}.")?,
                false => {
                    writeln!(f, "The answer has {size}. No second plan finished to confirm it.")?
                }
            }
        }
        if finished.len() < cells.len() {
            writeln!(f, "DNF: stopped after {} s.", self.time_limit.as_secs_f64())?;
        }
        let names = self.columns.iter().map(|column| column.algorithm.as_str());
        let absent: Vec<_> =
            names.filter(|name| cells.iter().all(|cell| cell.algorithm != *name)).collect();
        if !absent.is_empty() {
            writeln!(f, "Not applicable: {}.", absent.join(", "))?;
        }
        Ok(())
    }
}
