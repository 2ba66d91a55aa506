//! Axis steps from the nodes of each row.

use twiq_functions::Result;
use twiq_functions::batch::{Column, Demand, Items};
use twiq_functions::limits::check_vector;
use twiq_navigation::{
    LocatedStep, Model, NodeSet, StepMethod, StreamStep, nodes_visited, step_all, step_counting,
};
use twiq_storage::{Axis, Document, NodeId, Selector};

use super::step_choice::{Choice, Walk, choose, method_for_set};
use crate::exec::overlap::axes::{self, Walked};
use crate::exec::overlap::item_wise::node_wise;
use crate::exec::{Run, Scope};
use crate::plan::{AxisStep, Operator, Step};

/// How many rows ahead the memory of a context node is asked for.
const PREFETCH_DISTANCE: usize = 64;

pub(crate) fn step(
    run: &Run<'_>,
    Step { context, step, .. }: &Step,
    operator: &Operator,
    scope: &Scope<'_>,
    demand: Demand,
) -> Result<Column> {
    let context = run.evaluate_for(context, scope, demand.on_every_item())?;
    let from_each = |nodes: Column, _: &Scope<'_>| take_step(run, step, Demand::All, &nodes);
    node_wise(run, operator, &context, scope, demand, from_each)?
        .map_or_else(|| take_step(run, step, demand, &context), Ok)
}

/// Takes a step from each row's nodes.
pub(crate) fn take_step(
    run: &Run<'_>,
    step: &AxisStep,
    demand: Demand,
    context: &Column,
) -> Result<Column> {
    // A row's one node in some segment need not be its only one.
    let may_be_split =
        !matches!(context.items(), Items::Nodes(..)) && context.ranges().any(|row| row.len() > 1);
    let demand = if may_be_split { Demand::All } else { demand };
    let limit = step.limit(demand);
    context.by_segment(|document, ids, context| {
        if run.input.counting && run.input.counting_steps {
            let rows = context.ranges().map(|row| &ids[row]);
            run.count([("nodes_visited", visits(step, limit, &document.select(&step.test), rows))]);
        }
        axes::step(run, step, (document, ids, context), demand, |walked| {
            // Compiled for rows of one node, the loops lose most of their branches.
            let (found, lengths) = match context.is_single() {
                true => step_from(
                    run,
                    step,
                    limit,
                    document,
                    ids.iter().map(std::slice::from_ref),
                    walked,
                ),
                false => step_from(
                    run,
                    step,
                    limit,
                    document,
                    context.ranges().map(|row| &ids[row]),
                    walked,
                ),
            }?;
            Ok(Column::with_lengths(Items::Nodes(document.clone(), found.into()), lengths))
        })
    })
}

/// The nodes reached from all rows, and how many belong to each.
fn step_from<'n>(
    run: &Run<'_>,
    operator: &AxisStep,
    limit: usize,
    document: &Document,
    rows: impl ExactSizeIterator<Item = &'n [NodeId]> + Clone,
    walked: &mut Walked,
) -> Result<(Vec<NodeId>, Vec<u32>)> {
    let selector = document.select(&operator.test);
    let Walk { mut stream, mut by_path, is_local, prefetched_paths, prefetched_ends } =
        match choose(operator, limit, &selector, rows.clone()) {
            Choice::Walk(walk) => walk,
            Choice::Located { step, are_scattered } => {
                return located_steps(&step, limit, are_scattered, rows, walked);
            }
        };
    let (model, mut sorted) = (Model::of(document), Vec::new());
    let prefetch = |&node: &NodeId| document.prefetch(node, prefetched_paths, prefetched_ends);
    let mut ahead = rows.clone().filter_map(<[_]>::first);
    ahead.by_ref().take(PREFETCH_DISTANCE).for_each(prefetch);
    row_by_row(rows, walked, |nodes, found| {
        let mut nodes = nodes;
        ahead.next().into_iter().for_each(prefetch);
        if let ([node], Some(by_path)) = (nodes, &mut by_path) {
            by_path.step(*node, limit, found);
            return Ok(0);
        }
        if nodes.len() > 1 && !nodes.is_sorted_by(|a, b| a < b) {
            nodes.clone_into(&mut sorted);
            sorted.sort();
            sorted.dedup();
            nodes = &sorted;
        }
        let mut passed = 0;
        match (nodes, &mut stream) {
            ([], _) => {}
            ([node], Some(stream)) => stream.step(*node, limit, found),
            ([node], None) => passed = step_counting(&selector, *node, operator.axis, limit, found),
            (_, Some(stream)) => stream.step_all(nodes, found),
            (_, None) if operator.walks_from_each => {
                found.append(&mut walk_from_each(run, &selector, nodes, operator.axis)?)
            }
            (_, None) if method_for_set(operator, document, nodes.len()) == StepMethod::BitSets => {
                let context = NodeSet::of(document, nodes.iter().copied());
                model.step(&context, operator.axis, &operator.test).append_to(found);
            }
            (_, None) => step_all(&selector, nodes, operator.axis, found),
        }
        if is_local { Ok(passed) } else { run.check_deadline().map(|()| passed) }
    })
}

/// The Unnest-Map of May and others (2006, section 3.3), and then the removal of duplicates.
fn walk_from_each(
    run: &Run<'_>,
    selector: &Selector<'_>,
    nodes: &[NodeId],
    axis: Axis,
) -> Result<Vec<NodeId>> {
    let mut found = Vec::new();
    let drop_duplicates = |found: &mut Vec<NodeId>| {
        found.sort();
        found.dedup();
    };
    for &node in nodes {
        twiq_navigation::step(selector, node, axis, usize::MAX, &mut found);
        // Half of these are duplicates at least, which would take memory without a bound.
        if found.len() > 2 * selector.document().len() {
            drop_duplicates(&mut found);
        }
        if !matches!(axis, Axis::Child | Axis::Attribute | Axis::Parent | Axis::Itself) {
            run.check_deadline()?;
        }
    }
    drop_duplicates(&mut found);
    Ok(found)
}

/// How many nodes the step looks at: the labels that it takes from a stream, or else the nodes
/// that a walk tests. Shortcuts that depend on the batch or on what earlier queries have built
/// count as the walk that they replace, so that every run gives the same number.
fn visits<'n>(
    step: &AxisStep,
    limit: usize,
    selector: &Selector<'_>,
    rows: impl Iterator<Item = &'n [NodeId]>,
) -> u64 {
    let always_seeks = step.may_seek && !matches!(step.axis, Axis::Child | Axis::Ancestor);
    let mut stream = always_seeks.then(|| StreamStep::new(selector, step.axis)).flatten();
    rows.map(|row| {
        let (mut nodes, mut found) = (row.to_vec(), Vec::new());
        nodes.sort();
        nodes.dedup();
        match (&nodes[..], &mut stream) {
            ([_, _, ..], None) if step.walks_from_each => {
                let from = |node| nodes_visited(selector, &[node], step.axis, usize::MAX);
                return nodes.iter().copied().map(from).sum();
            }
            (_, None) => return nodes_visited(selector, &nodes, step.axis, limit),
            ([node], Some(stream)) => stream.step(*node, limit, &mut found),
            (_, Some(stream)) => stream.step_all(&nodes, &mut found),
        }
        found.len() as u64
    })
    .sum()
}

fn located_steps<'n>(
    located: &LocatedStep<'_>,
    limit: usize,
    are_scattered: bool,
    rows: impl ExactSizeIterator<Item = &'n [NodeId]> + Clone,
    walked: &mut Walked,
) -> Result<(Vec<NodeId>, Vec<u32>)> {
    let firsts = rows.clone().take(if are_scattered { usize::MAX } else { 0 });
    let firsts: Vec<_> = firsts.filter_map(<[_]>::first).copied().collect();
    located.prefetch_all(&firsts[..firsts.len().min(PREFETCH_DISTANCE)]);
    let mut soon = firsts.iter().skip(PREFETCH_DISTANCE / 2);
    let mut later = firsts.iter().skip(PREFETCH_DISTANCE);
    row_by_row(rows, walked, |nodes, found| {
        if !nodes.is_empty()
            && let Some(soon) = soon.next()
        {
            located.prefetch(*soon, *later.next().unwrap_or(soon));
        }
        match nodes {
            [] => {}
            [node] => located.step(*node, limit, found),
            _ => located.step_all(nodes, found),
        }
        Ok(0)
    })
}

/// The nodes that `append` gives for all rows, and how many belong to each. It returns how many
/// nodes it has walked past, if it counts those.
#[inline(always)]
fn row_by_row<'n>(
    rows: impl ExactSizeIterator<Item = &'n [NodeId]>,
    walked: &mut Walked,
    mut append: impl FnMut(&[NodeId], &mut Vec<NodeId>) -> Result<usize>,
) -> Result<(Vec<NodeId>, Vec<u32>)> {
    let row_count = rows.len();
    let (mut found, mut lengths) = (Vec::with_capacity(row_count), Vec::with_capacity(row_count));
    for nodes in rows {
        let before = found.len();
        let passed = append(nodes, &mut found)?;
        walked.add(if nodes.len() == 1 { passed.max(found.len() - before) } else { 0 })?;
        check_vector(found.len(), size_of_val(&found[..]), row_count)?;
        lengths.push((found.len() - before) as u32);
    }
    Ok((found, lengths))
}
