//! An experiment's charts, as SVG the width of a paper's column.
//!
//! A table becomes a dot plot, since a bar has no meaning on a log scale. A figure becomes a
//! line chart for each series. Shapes and dashes tell the algorithms apart without colour.

mod axis;
mod canvas;
mod dots;
mod lines;
mod portrait;

pub(super) use portrait::portrait;

use super::number::quantity_in;
use crate::Findings;
use crate::provenance::Provenance;
use crate::results::{Cell, Row, Status, TIME, grouped, is_timed, terms};

pub(super) struct Chart<'a> {
    pub(super) measure: &'a str,
    /// Its path in the report's folder.
    pub(super) file: String,
    pub(super) caption: String,
    pub(super) svg: String,
}

/// What is drawn: for each row, a mark for each column.
struct Plot<'a> {
    title: String,
    /// Each column's label, and its place in the table, which fixes its shape in all charts.
    columns: Vec<(usize, &'a str)>,
    rows: Vec<(&'a Row, Vec<Option<Mark>>)>,
    /// The values are ratios, so the axis is logarithmic and has a line at 1.
    is_ratio: bool,
}

#[derive(Clone, Copy)]
struct Mark {
    value: f64,
    low: f64,
    high: f64,
    /// The value is the time limit.
    unfinished: bool,
    published: Option<f64>,
}

impl Mark {
    fn at(value: f64) -> Mark {
        Mark { value, low: value, high: value, unfinished: false, published: None }
    }
}

impl Plot<'_> {
    fn marks(&self) -> impl Iterator<Item = &Mark> + Clone {
        self.rows.iter().flat_map(|(_, marks)| marks).flatten()
    }

    fn values(&self) -> Vec<f64> {
        let values =
            self.marks().flat_map(|mark| [mark.low, mark.high].into_iter().chain(mark.published));
        values.chain(self.is_ratio.then_some(1.0)).collect()
    }
}

pub(super) fn charts<'a>(findings: &'a Findings, provenance: &Provenance) -> Vec<Chart<'a>> {
    let facts = provenance.facts().map(|(name, fact)| format!("{name}: {fact}")).join("\n");
    let mut charts = Vec::new();
    let mut add = |measure: &'a str, part: &str, caption: String, plot: Plot<'_>| {
        if plot.marks().next().is_some() {
            let canvas = findings
                .x_label
                .as_ref()
                .map_or_else(|| dots::draw(&plot), |x_label| lines::draw(&plot, x_label));
            let suffix = if charts.is_empty() {
                String::new()
            } else {
                format!(".{}{part}", terms(measure).collect::<Vec<_>>().join("-"))
            };
            let svg = canvas.finish(&format!("{}: {}", findings.title, plot.title), &facts);
            charts.push(Chart {
                measure,
                file: format!("{}{suffix}.svg", findings.id),
                caption,
                svg,
            });
        }
    };
    for measure in &findings.measures {
        let key = if is_timed(measure) {
            "Medians, with whiskers to the quartiles. Less is better."
        } else {
            "Counted outside the timed runs."
        };
        let panels = grouped(&findings.rows, |row| {
            row.series.as_deref().filter(|_| findings.x_label.is_some())
        });
        for (index, (series, rows)) in panels.into_iter().enumerate() {
            let part = series.map(|_| format!(".{}", index + 1)).unwrap_or_default();
            let mut plot = absolute(findings, rows, measure);
            series.inspect(|series| plot.title.insert_str(0, &format!("{series}: ")));
            add(measure, &part, key.to_owned(), plot);
        }
        if measure == TIME && findings.x_label.is_none() {
            let plot = speed_ups(findings);
            let key = if plot.marks().any(|mark| mark.published.is_some()) {
                " Hollow marks are the paper's."
            } else {
                ""
            };
            add(
                measure,
                ".speed-up",
                format!("Right of the line is faster than {}.{key}", findings.columns[0].label),
                plot,
            );
        }
    }
    charts
}

fn absolute<'a>(findings: &'a Findings, rows: Vec<&'a Row>, measure: &str) -> Plot<'a> {
    let unit = if measure == TIME { 1.0 } else { 1e3 };
    let mark = |cell: &Cell| match cell.timing_of(measure) {
        Some(timing) => {
            let (low, high) = (unit * timing.low_ms, unit * timing.high_ms);
            Some(Mark { low, high, ..Mark::at(unit * timing.median_ms) })
        }
        _ if measure == TIME && cell.status == Status::Timeout => {
            Some(Mark { unfinished: true, ..Mark::at(findings.time_limit_ms) })
        }
        _ => cell.value(measure).map(Mark::at),
    };
    let marks = |row: &Row| {
        findings
            .columns
            .iter()
            .map(|column| mark(findings.cell(&row.name, &column.algorithm)?))
            .collect()
    };
    Plot {
        title: quantity_in(measure, "ms"),
        columns: findings.columns.iter().map(|column| &column.label[..]).enumerate().collect(),
        rows: rows.into_iter().map(|row| (row, marks(row))).collect(),
        is_ratio: false,
    }
}

/// The first column's time over each other's, here and in the paper: what two machines can share.
fn speed_ups(findings: &Findings) -> Plot<'_> {
    let baseline = &findings.columns[0];
    let mark = |row: &Row, algorithm: &str| {
        let time = |algorithm: &str| findings.cell(&row.name, algorithm)?.value(TIME);
        let published =
            row.published(TIME, &baseline.algorithm).zip(row.published(TIME, algorithm));
        let published = published
            .filter(|(slow, fast)| *slow > 0.0 && *fast > 0.0)
            .map(|(slow, fast)| slow / fast);
        Some(Mark { published, ..Mark::at(time(&baseline.algorithm)? / time(algorithm)?) })
    };
    let marks = |row: &Row| {
        findings.columns[1..].iter().map(|column| mark(row, &column.algorithm)).collect()
    };
    Plot {
        title: format!("Speed-up over {}", baseline.label),
        columns: findings
            .columns
            .iter()
            .map(|column| &column.label[..])
            .enumerate()
            .skip(1)
            .collect(),
        rows: findings.rows.iter().map(|row| (row, marks(row))).collect(),
        is_ratio: true,
    }
}
