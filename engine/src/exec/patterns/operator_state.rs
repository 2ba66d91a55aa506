//! What twig matchers and universal operators share: labels in, pieces for the threads, and
//! conditions that call back into the plan.

use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use rayon::prelude::*;
use twiq_algebra::Variable;
use twiq_functions::batch::Column;
use twiq_functions::limits::{charge, governed, governor, reserve, too_long};
use twiq_functions::{Error, Result};
use twiq_joins::{Monitor, Stopped, first_disjoint, split_disjoint};
use twiq_storage::{Document, Layering, Layers, NodeId, Region};
use twiq_values::ErrorCode;

use super::deferred::{Deferred, with_deferred_errors};
use crate::exec::batches::{WORTH_FORKING, collect_batches, has_other_threads};
use crate::exec::{Run, Scope};
use crate::plan::{Condition, Operator};

/// Fewer context nodes than this are not split among threads, though their tests may be.
const WORTH_SPLITTING: usize = 2048;

/// What an algorithm is taken to allocate between two of its checks of the monitor.
const BYTES_BETWEEN_CHECKS: usize = 64 << 10;
/// What a node's label is taken to need, in its table and in a stream.
const LABEL_BYTES: usize = 48;

/// A variable, and its node in each test.
type Bound<'a> = (Variable, &'a [NodeId]);
pub(super) type Selected = std::result::Result<Vec<Region>, Stopped>;

/// One row's nodes in one segment, and all that a condition needs to test them.
#[derive(Clone, Copy)]
pub(super) struct OperatorState<'a> {
    pub(super) run: &'a Run<'a>,
    scope: &'a Scope<'a>,
    row: u32,
    pub(super) document: &'a Arc<Document>,
    layers: Option<&'a Layers<'a>>,
    deferred: &'a Deferred,
    may_fork: bool,
}

/// For each row, the nodes that `select` finds from the labels of its context nodes, a segment at a time.
pub(super) fn for_each_segment(
    run: &Run<'_>,
    context: &Column,
    scope: &Scope<'_>,
    layering: Option<&Layering>,
    select: impl Fn(OperatorState<'_>, &[Region]) -> std::result::Result<Vec<NodeId>, Stopped>,
) -> Result<Column> {
    Column::build(scope.rows(), |row, out| {
        let keep = |document: &_, found: Vec<_>| out.push_nodes(document, &found);
        in_row(run, (context, row), scope, layering, &select, keep)
    })
}

/// What [`for_each_segment`] is where only the length of each row is needed.
pub(super) fn count_in_each_segment(
    run: &Run<'_>,
    context: &Column,
    scope: &Scope<'_>,
    layering: Option<&Layering>,
    count: impl Fn(OperatorState<'_>, &[Region]) -> std::result::Result<usize, Stopped>,
) -> Result<Column> {
    let length = |row| {
        let mut total = 0;
        in_row(run, (context, row), scope, layering, &count, |_, found| total += found)?;
        u32::try_from(total).map_err(|_| too_long())
    };
    Ok(Column::of_lengths((0..scope.rows()).map(length).collect::<Result<Vec<_>>>()?))
}

/// Hands over each segment of one row's context nodes, with the answer of `select` for their labels.
fn in_row<T: PartialEq>(
    run: &Run<'_>,
    (context, row): (&Column, usize),
    scope: &Scope<'_>,
    layering: Option<&Layering>,
    select: impl Fn(OperatorState<'_>, &[Region]) -> std::result::Result<T, Stopped>,
    mut take: impl FnMut(&Arc<Document>, T),
) -> Result<()> {
    for (document, ids) in context.row(row).node_sets() {
        let labels = document.regions(&ids);
        take(
            &document,
            with_state(run, scope, row, &document, layering, |state| select(state, &labels))?,
        );
    }
    Ok(())
}

pub(super) fn nodes_of(labels: &[Region]) -> Vec<NodeId> {
    labels.iter().map(|label| label.node()).collect()
}

/// The answer of `select` for one row and one segment. It runs again if its tests raise errors.
pub(super) fn with_state<T: PartialEq>(
    run: &Run<'_>,
    scope: &Scope<'_>,
    row: usize,
    document: &Arc<Document>,
    layering: Option<&Layering>,
    select: impl Fn(OperatorState<'_>) -> std::result::Result<T, Stopped>,
) -> Result<T> {
    let layering = layering.filter(|layering| !layering.is_default());
    let layers = layering.map(|layering| open_layers(run, document, layering)).transpose()?;
    let (row, layers, may_fork) = (row as u32, layers.as_ref(), scope.may_fork);
    let answer = with_deferred_errors(|deferred| {
        select(OperatorState { run, scope, row, document, layers, deferred, may_fork })
    });
    match layering.and_then(|layering| Some((layering.names()[1], run.reads.take_fault()?))) {
        Some((store, fault)) => Err(cannot_run(store, fault)),
        None => answer,
    }
}

fn open_layers<'a>(
    run: &'a Run<'_>,
    document: &'a Document,
    layering: &'a Layering,
) -> Result<Layers<'a>> {
    if !layering.has_labelled(document) {
        reserve(document.len() * LABEL_BYTES)?;
    }
    Layers::new(document, layering, &run.reads)
        .map_err(|cause| cannot_run(layering.names()[0], cause))
}

/// The error of an algorithm that has met a limit of its own.
pub(super) fn cannot_run(algorithm: &str, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorCode::XPDY0130, format!("`{algorithm}` cannot run: {cause}"))
}

impl OperatorState<'_> {
    /// The same state, for work that others may wait for, and that so must not wait for them.
    pub(super) fn on_this_thread(self) -> Self {
        OperatorState { may_fork: false, ..self }
    }

    /// Does some work under the run's deadline, budget and layers, and adds its counters to the run's.
    pub(super) fn monitored<T>(self, work: impl FnOnce(&Monitor<'_>) -> T) -> T {
        let must_stop = || {
            self.run.input.deadline.has_passed()
                || charge(BYTES_BETWEEN_CHECKS).map_err(|error| self.stop(error)).is_err()
        };
        let monitor =
            if self.run.input.counting { Monitor::counting() } else { Monitor::default() };
        let monitor = self.layers.into_iter().fold(monitor.stop_when(&must_stop), Monitor::through);
        let result = work(&monitor);
        self.run.count(monitor.counters());
        result
    }

    /// Runs an algorithm on disjoint stretches of the document, side by side if the first is slow.
    /// One that `scans` its streams from their start gets all of `labels` at once.
    pub(super) fn in_pieces(
        self,
        labels: &[Region],
        scans: bool,
        select: impl Fn(OperatorState<'_>, &[Region], &Monitor<'_>) -> Selected + Sync,
    ) -> Selected {
        let piece = |labels, may_fork| {
            self.monitored(|monitor| select(OperatorState { may_fork, ..self }, labels, monitor))
        };
        if scans || !self.may_fork || labels.len() < WORTH_SPLITTING || !has_other_threads() {
            return piece(labels, self.may_fork);
        }
        let (threads, governor) = (rayon::current_num_threads(), governor());
        let (first, started) =
            (first_disjoint(labels, labels.len().div_ceil(16 * threads)), Instant::now());
        let (mut found, rest) = (piece(first, true)?, &labels[first.len()..]);
        let parts = match started.elapsed().mul_f64(rest.len() as f64 / first.len() as f64)
            > WORTH_FORKING
        {
            true => split_disjoint(rest, 3 * threads)
                .into_par_iter()
                .map(|labels| governed(governor.clone(), || piece(labels, false)))
                .collect(),
            false => vec![piece(rest, true)],
        };
        for part in parts {
            found.append(&mut part?);
        }
        Ok(found)
    }

    /// Evaluates a condition that reads no other variable on each node, and defers no error.
    pub(super) fn test_or_fail(
        &self,
        condition: &Condition,
        nodes: &[NodeId],
    ) -> Result<Vec<bool>> {
        self.run.count([("values_tested", nodes.len() as u64)]);
        let work = |stretch: Range<usize>, may_fork| {
            let nodes = Column::nodes(self.document, nodes[stretch].to_vec());
            OperatorState { may_fork, ..*self }
                .evaluate_on(&condition.body, condition.variable, nodes)?
                .into_truth()
        };
        collect_batches(nodes.len(), self.may_fork, work)
    }

    /// Evaluates an operator with a variable bound to each row of `values`.
    pub(super) fn evaluate_on(
        &self,
        body: &Operator,
        variable: Variable,
        values: Column,
    ) -> Result<Column> {
        let (rows, bindings) = (vec![self.row; values.rows()], [(variable, values)]);
        self.run.evaluate(body, &self.scope.expand(&rows, &bindings).forking(self.may_fork))
    }

    /// An operator's value in this row.
    pub(super) fn value_of(&self, operator: &Operator) -> Result<Column> {
        self.run.evaluate(operator, &self.scope.expand(&[self.row], &[]).forking(self.may_fork))
    }

    /// Ends the operator with an error.
    pub(super) fn stop(&self, error: Error) -> Stopped {
        self.deferred.stop(error)
    }

    /// Evaluates condition `number` on each node, with its candidate if the condition reads that.
    pub(super) fn test(
        &self,
        condition: &Condition,
        number: usize,
        nodes: &[NodeId],
        candidates: Option<Bound<'_>>,
    ) -> std::result::Result<Vec<bool>, Stopped> {
        let name = |index: usize| {
            (nodes[index].rank(), candidates.map_or(0, |(_, ids)| ids[index].rank()), number)
        };
        let evaluate = |stretch: Range<usize>, may_fork| {
            // Candidates get a frame of their own, so that what reads only them runs once for each.
            let (mut distinct, mut origin) = (Vec::new(), Vec::new());
            for repeats in
                candidates.iter().flat_map(|(_, ids)| ids[stretch.clone()].chunk_by(|a, b| a == b))
            {
                origin.resize(origin.len() + repeats.len(), distinct.len() as u32);
                distinct.push(repeats[0]);
            }
            origin.resize(stretch.len(), 0);
            let rows = vec![self.row; distinct.len().max(1)];
            let outer =
                candidates.map(|(variable, _)| (variable, Column::nodes(self.document, distinct)));
            let inner =
                [(condition.variable, Column::nodes(self.document, nodes[stretch].to_vec()))];
            self.run.truth(
                &condition.body,
                &self
                    .scope
                    .expand(&rows, outer.as_slice())
                    .expand(&origin, &inner)
                    .forking(may_fork),
            )
        };
        let work = |stretch, may_fork| {
            self.deferred.verdicts(stretch, condition.is_negated, &name, &|stretch| {
                evaluate(stretch, may_fork)
            })
        };
        collect_batches(nodes.len(), self.may_fork, work).map_err(|error| self.deferred.stop(error))
    }
}
