//! The numbers that each kind of test takes from the cells, each with the range in which it lies.

use crate::data::sha256;
use crate::definition::claim::{Claim, Test};
use crate::interval::{Interval, LAYOUT_MARGIN, mean};
use crate::machine_load::is_busy;
use crate::peers::FASTEST_PEER;
use crate::results::{Cell, Findings, Row, Status, TIME, grouped};

/// What a busy core moves the logarithm of a ratio by, through the caches and the memory that it
/// shares. It does so in every sample alike, so the samples cannot show it.
const BUSY_MARGIN: f64 = 0.15;

pub(super) struct Observation<'a> {
    /// The row, or for growth the series.
    pub(super) place: &'a str,
    pub(super) algorithm: &'a str,
    /// The estimate. With a DNF it is the end of the range that was measured.
    pub(super) value: f64,
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) has_dnf: bool,
    /// The cells that it comes from.
    pub(super) cells: Vec<&'a Cell>,
}

/// What is known of a number.
#[derive(Clone, Copy)]
enum Known {
    Exactly(f64),
    /// The interval of its logarithm.
    Sampled(Interval),
    /// A DNF leaves only bounds.
    Between(f64, f64),
}

impl Known {
    /// The least, the estimate and the most.
    fn range(self) -> [f64; 3] {
        match self {
            Known::Exactly(value) => [value; 3],
            Known::Sampled(Interval { centre, radius }) => {
                [centre - radius, centre, centre + radius].map(f64::exp)
            }
            Known::Between(low, high) => [low, if high.is_finite() { high } else { low }, high],
        }
    }
}

struct Observer<'a> {
    claim: &'a Claim,
    findings: &'a Findings,
    algorithm: &'a str,
    /// What is added to the radius of each sampled logarithm.
    margin: f64,
}

pub(super) fn observe<'a>(claim: &'a Claim, findings: &'a Findings) -> Vec<Observation<'a>> {
    let all = findings
        .columns
        .iter()
        .map(|column| &column.algorithm[..])
        .filter(|name| Some(*name) != claim.rival());
    let algorithms: Vec<&str> = match &claim.of[..] {
        [] => all.collect(),
        named => named.iter().map(|name| &name.get_ref()[..]).collect(),
    };
    let margin = if is_busy(findings.load) { BUSY_MARGIN } else { LAYOUT_MARGIN };
    let rows = claim.rows_in(findings);
    algorithms
        .into_iter()
        .flat_map(|algorithm| Observer { claim, findings, algorithm, margin }.all(&rows))
        .collect()
}

impl<'a> Observer<'a> {
    fn all(&self, rows: &[&'a Row]) -> Vec<Observation<'a>> {
        if *self.claim.test.get_ref() == Test::Growth {
            let series = grouped(rows.iter().copied(), |row| row.series.as_deref());
            return series
                .into_iter()
                .filter_map(|(name, rows)| self.growth(name.unwrap_or("these rows"), &rows))
                .collect();
        }
        let each: Vec<_> = rows.iter().filter_map(|row| self.on_row(row)).collect();
        if !self.claim.geometric_mean || each.is_empty() {
            return each
                .into_iter()
                .map(|(place, known, cells)| self.observation(place, known, cells))
                .collect();
        }
        let known =
            self.geometric_mean(&each.iter().map(|(_, known, _)| *known).collect::<Vec<_>>());
        vec![self.observation(
            "the geometric mean",
            known,
            each.into_iter().flat_map(|(.., cells)| cells).collect(),
        )]
    }

    fn observation(&self, place: &'a str, known: Known, cells: Vec<&'a Cell>) -> Observation<'a> {
        let [low, value, high] = match known {
            Known::Sampled(interval) => Known::Sampled(interval.widened(self.margin)).range(),
            _ => known.range(),
        };
        let has_dnf = matches!(known, Known::Between(..));
        Observation { place, algorithm: self.algorithm, value, low, high, has_dnf, cells }
    }

    fn on_row(&self, row: &'a Row) -> Option<(&'a str, Known, Vec<&'a Cell>)> {
        let (claim, measure) = (self.claim, self.claim.measure());
        let cell = self.findings.cell(&row.name, self.algorithm)?;
        if claim.above_ms.is_some_and(|least| cell.value(TIME).is_some_and(|time| time <= least)) {
            return None;
        }
        let rival = claim.rival().and_then(|rival| self.findings.cell(&row.name, rival));
        let known = match claim.test.get_ref() {
            Test::Ratio => self.ratio(cell, rival?)?,
            Test::Published => Known::Exactly(quotient(
                cell.value(measure)?,
                row.published(measure, self.algorithm)?,
            )),
            Test::Answer => {
                let expected: String =
                    claim.answer.iter().flatten().flat_map(|item| [item, "\n"]).collect();
                Known::Exactly(f64::from(*cell.answer.as_ref()? == sha256(expected.as_bytes())))
            }
            Test::Value | Test::Growth => self.level(cell)?,
        };
        Some((&row.name, known, [cell].into_iter().chain(rival).collect()))
    }

    /// A cell's measure, in its own unit. All that is known of a DNF is that it passed the limit.
    fn level(&self, cell: &Cell) -> Option<Known> {
        let (measure, limit) = (self.claim.measure(), self.findings.time_limit_ms);
        if let Some(timing) = cell.timing_of(measure) {
            let (level, unit) = (timing.level(), if measure == TIME { 1.0 } else { 1e3_f64 });
            return Some(Known::Sampled(Interval { centre: level.centre + unit.ln(), ..level }));
        }
        // The fastest peer is given the benefit of the doubt.
        let most = if cell.algorithm == FASTEST_PEER { limit } else { f64::INFINITY };
        let is_late = cell.status == Status::Timeout && measure == TIME;
        cell.value(measure).map(Known::Exactly).or(is_late.then_some(Known::Between(limit, most)))
    }

    fn ratio(&self, cell: &Cell, rival: &Cell) -> Option<Known> {
        let measure = self.claim.measure();
        if let Some((timing, other)) = cell.timing_of(measure).zip(rival.timing_of(measure)) {
            return Some(Known::Sampled(timing.ratio(&other)));
        }
        let bounds = |known| match known {
            Known::Between(low, high) => (low, high),
            _ => (known.range()[1], known.range()[1]),
        };
        Some(match (self.level(cell)?, self.level(rival)?) {
            (Known::Exactly(count), Known::Exactly(other)) => {
                Known::Exactly(quotient(count, other))
            }
            (first, second) => {
                let ((low, high), (least, most)) = (bounds(first), bounds(second));
                Known::Between(low / most, high / least)
            }
        })
    }

    fn geometric_mean(&self, all: &[Known]) -> Known {
        let at = |end: usize| {
            let ends = all.iter().map(|known| {
                known.range()[if let Known::Between(..) = known { end } else { 1 }].ln()
            });
            mean(&ends.collect::<Vec<_>>()).exp()
        };
        let radius = |known: &Known| {
            if let Known::Sampled(interval) = known { interval.radius } else { 0.0 }
        };
        if at(0) < at(2) {
            Known::Between(at(0), at(2))
        } else if all.iter().all(|known| matches!(known, Known::Exactly(_))) {
            Known::Exactly(at(1))
        } else {
            let terms = all.iter().map(|known| {
                (1.0 / all.len() as f64, Interval { centre: 0.0, radius: radius(known) })
            });
            Known::Sampled(Interval { centre: at(1).ln(), ..Interval::sum(terms) })
        }
    }

    /// The exponent of the measure in x, or for rows without an x in the size of the document.
    fn growth(&self, place: &'a str, rows: &[&'a Row]) -> Option<Observation<'a>> {
        let (mut points, mut late, mut cells) = (Vec::new(), Vec::new(), Vec::new());
        for row in rows {
            let x = row.x.unwrap_or(row.data.bytes as f64);
            let Some(cell) = self.findings.cell(&row.name, self.algorithm).filter(|_| x > 0.0)
            else {
                continue;
            };
            match self.level(cell) {
                Some(Known::Exactly(count)) if count > 0.0 => {
                    points.push((x.ln(), Interval::exact(count.ln())))
                }
                Some(Known::Sampled(level)) => points.push((x.ln(), level.widened(self.margin))),
                Some(Known::Between(limit, _)) => late.push((x.ln(), Interval::exact(limit.ln()))),
                _ => continue,
            }
            cells.push(cell);
        }
        let fitted = slope(&points);
        // A DNF taken at the limit understates growth. It matters if it is steeper even so.
        points.extend(late.iter().min_by(|first, second| first.0.total_cmp(&second.0)));
        let steeper =
            slope(&points).filter(|least| fitted.is_none_or(|fitted| fitted.centre < least.centre));
        let Interval { centre: value, radius } = steeper.or(fitted)?;
        let (has_dnf, algorithm) = (steeper.is_some(), self.algorithm);
        let (low, high) =
            if has_dnf { (value, f64::INFINITY) } else { (value - radius, value + radius) };
        Some(Observation { place, algorithm, value, low, high, has_dnf, cells })
    }
}

/// Two equal counts are level, even at zero.
fn quotient(count: f64, other: f64) -> f64 {
    if count == other { 1.0 } else { count / other }
}

/// By least squares.
fn slope(points: &[(f64, Interval)]) -> Option<Interval> {
    let middle = points.iter().map(|point| point.0).sum::<f64>() / points.len() as f64;
    let variance: f64 = points.iter().map(|point| (point.0 - middle).powi(2)).sum();
    // Measuring from the first point makes equal counts give exactly zero.
    let term = |(x, y): &(f64, Interval)| {
        ((x - middle) / variance, Interval { centre: y.centre - points[0].1.centre, ..*y })
    };
    (variance > 1e-9).then(|| Interval::sum(points.iter().map(term)))
}
