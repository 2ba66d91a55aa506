//! What the results keep of a row's definition: the paper's figures, beside ours.

use super::format;
use super::{Experiment, Point};
use crate::journal::Counts;
use crate::measure::Measured;
use crate::results::{Data, ITEMS, Row, Workload};

/// Selectivities that differ by more than this factor need a reason.
const SAME_WORKLOAD: f64 = 2.0;

impl Experiment {
    pub(crate) fn row(
        &self,
        point: &Point<'_>,
        data: &Data,
        measured: &Measured,
        counts: Counts,
    ) -> Row {
        let columns = self.columns();
        let by_algorithm = |figures: &[f64]| {
            let given = columns.iter().zip(figures).filter(|(_, figure)| !figure.is_nan());
            given.map(|(column, &figure)| (column.algorithm.clone(), figure)).collect()
        };
        let published = point.row.published.iter();
        let winner =
            point.row.published_winner.as_ref().or(self.definition.published_winner.as_ref());
        let items = measured.cells.iter().find_map(|cell| cell.value(ITEMS));
        Row {
            name: point.name.clone(),
            defined_as: point.row.name.get_ref().clone(),
            series: point.series.clone(),
            x: point.x,
            query: point.query.clone(),
            data: data.clone(),
            published: published
                .map(|(measure, figures)| (measure.clone(), by_algorithm(figures.get_ref())))
                .collect(),
            confirmed: measured.confirmed,
            published_winner: winner.map(|name| name.get_ref().clone()),
            workload: point
                .row
                .workload
                .as_ref()
                .map(|given| workload(given.get_ref(), items, counts)),
        }
    }
}

fn workload(
    given: &format::Workload,
    items: Option<f64>,
    [candidates, selected]: Counts,
) -> Workload {
    let (items, candidates) = (selected.or(items), candidates.filter(|&count| count > 0.0));
    let percent = items.zip(candidates).map(|(items, candidates)| 100.0 * items / candidates);
    let is_near =
        |paper: f64| percent.is_some_and(|ours| ours.max(paper) <= SAME_WORKLOAD * ours.min(paper));
    let why = given.paper_percent.filter(|&paper| !is_near(paper));
    let why = why
        .map(|_| given.why.clone().unwrap_or_else(|| "The definition gives no reason.".to_owned()));
    Workload {
        items,
        paper_items: given.paper_items,
        percent,
        paper_percent: given.paper_percent,
        why,
    }
}
