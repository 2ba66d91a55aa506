//! The numbers that each kind of test takes from the cells.

use crate::data::sha256;
use crate::definition::format::{Claim, Test};
use crate::peers::FASTEST_PEER;
use crate::report::number::significant;
use crate::results::{Findings, Row, Status, TIME, grouped};

/// A number, or with a DNF in it, the range in which the number lies.
pub(super) struct Observation<'a> {
    /// The row, or for growth the series.
    pub(super) place: &'a str,
    pub(super) algorithm: &'a str,
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) is_tie: bool,
}

impl Observation<'_> {
    /// The end of the range that was measured.
    pub(super) fn value(&self) -> f64 {
        if self.high.is_finite() { self.high } else { self.low }
    }

    pub(super) fn show(&self) -> String {
        if self.is_tie { "a tie".to_owned() } else { self.number() }
    }

    pub(super) fn number(&self) -> String {
        match significant(self.value()) {
            _ if self.low.is_infinite() => "infinity".to_owned(),
            number if self.low == self.high => number,
            number if self.high.is_finite() => format!("under {number}"),
            number => format!("over {number}"),
        }
    }
}

pub(super) fn observe<'a>(
    claim: &'a Claim,
    findings: &'a Findings,
    rows: &[&'a Row],
) -> Vec<Observation<'a>> {
    let (measure, to) = (claim.measure(), claim.to.as_ref().map_or("", |to| to.get_ref()));
    let algorithms: Vec<&str> = match &claim.of[..] {
        [] => findings
            .columns
            .iter()
            .map(|column| &column.algorithm[..])
            .filter(|name| *name != to)
            .collect(),
        named => named.iter().map(|name| &name.get_ref()[..]).collect(),
    };
    let mut observations = Vec::new();
    for algorithm in algorithms {
        if *claim.test.get_ref() == Test::Growth {
            for (series, rows) in grouped(rows.iter().copied(), |row| row.series.as_deref()) {
                let place = series.unwrap_or("these rows");
                let exponent = exponent(findings, &rows, algorithm, measure);
                observations.extend(exponent.map(|(low, high)| Observation {
                    place,
                    algorithm,
                    low,
                    high,
                    is_tie: false,
                }));
            }
            continue;
        }
        let is_slow = |row: &&&Row| {
            let time = range(findings, row, algorithm, TIME);
            claim.above_ms.is_none_or(|least| time.is_some_and(|(_, high)| high > least))
        };
        let first = observations.len();
        observations.extend(rows.iter().filter(is_slow).filter_map(|row| {
            let (low, high) = match &claim.answer {
                Some(items) => {
                    let expected = sha256(
                        items.iter().flat_map(|own| [own, "\n"]).collect::<String>().as_bytes(),
                    );
                    let is_right = f64::from(
                        *findings.cell(&row.name, algorithm)?.answer.as_ref()? == expected,
                    );
                    (is_right, is_right)
                }
                None => range(findings, row, algorithm, measure)?,
            };
            let (least, most) = match claim.test.get_ref() {
                Test::Ratio => range(findings, row, to, measure)?,
                Test::Published => {
                    row.published(measure, algorithm).map(|figure| (figure, figure))?
                }
                _ => (1.0, 1.0),
            };
            let cells = findings.cell(&row.name, algorithm).zip(findings.cell(&row.name, to));
            let is_tie = measure == TIME && cells.is_some_and(|(own, rival)| own.ties(rival));
            let over = |a: f64, b: f64| if is_tie || a == b { 1.0 } else { a / b };
            Some(Observation {
                place: &row.name,
                algorithm,
                low: over(low, most),
                high: over(high, least),
                is_tie,
            })
        }));
        if claim.geometric_mean && observations.len() > first {
            let all = observations.split_off(first);
            let mean = |end: fn(&Observation<'_>) -> f64| {
                (all.iter().map(|own| end(own).ln()).sum::<f64>() / all.len() as f64).exp()
            };
            let (place, low, high) =
                ("the geometric mean", mean(|own| own.low), mean(|own| own.high));
            observations.push(Observation { place, algorithm, low, high, is_tie: false });
        }
    }
    observations
}

/// A cell's measure. All that is known of a DNF is that it takes longer than the limit.
fn range(findings: &Findings, row: &Row, algorithm: &str, measure: &str) -> Option<(f64, f64)> {
    let cell = findings.cell(&row.name, algorithm)?;
    let unfinished = cell.status == Status::Timeout && measure == TIME;
    // The fastest peer is given the benefit of the doubt.
    let most = if algorithm == FASTEST_PEER { findings.time_limit_ms } else { f64::INFINITY };
    cell.value(measure)
        .map(|value| (value, value))
        .or(unfinished.then_some((findings.time_limit_ms, most)))
}

/// The exponent of the measure in x, or for rows without an x in the size of the document.
fn exponent(
    findings: &Findings,
    rows: &[&Row],
    algorithm: &str,
    measure: &str,
) -> Option<(f64, f64)> {
    let logarithms = rows.iter().filter_map(|row| {
        let (x, (low, high)) =
            (row.x.unwrap_or(row.data.bytes as f64), range(findings, row, algorithm, measure)?);
        (x > 0.0 && low > 0.0).then(|| (x.ln(), low.ln(), high.is_finite()))
    });
    let (mut points, unfinished): (Vec<_>, Vec<_>) = logarithms.partition(|point| point.2);
    let fitted = slope(&points);
    let Some(&first_dnf) = unfinished.iter().min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return fitted.map(|slope| (slope, slope));
    };
    // A DNF taken at the limit understates growth. It matters if it is steeper even so.
    points.push(first_dnf);
    match (fitted, slope(&points)?) {
        (Some(fitted), least) if fitted >= least => Some((fitted, fitted)),
        (_, least) => Some((least, f64::INFINITY)),
    }
}

/// By least squares.
fn slope(points: &[(f64, f64, bool)]) -> Option<f64> {
    let mean_x = points.iter().map(|point| point.0).sum::<f64>() / points.len() as f64;
    let variance: f64 = points.iter().map(|point| (point.0 - mean_x).powi(2)).sum();
    let covariance: f64 =
        points.iter().map(|point| (point.0 - mean_x) * (point.1 - points[0].1)).sum();
    (variance > 1e-9).then(|| covariance / variance)
}
