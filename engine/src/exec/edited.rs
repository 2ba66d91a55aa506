//! Reading nodes after a `snap` has changed their trees.
//!
//! An item stays the node of its own document, which is its identity. Steps, order and string values
//! are read from the edits. Every other operator runs unchanged, on a copy of what it would read.

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::Arc;

use twiq_algebra::{self as algebra, ItemType};
use twiq_storage::{EditNode, Editable, NodeId, NodeKind, Snapshot};
use twiq_values::{Comparison, ErrorCode};

use super::Run;
use crate::Error;
use crate::batch::{Buffer, Column, Scalar, Scope, Sequence};
use crate::error::Result;
use crate::functions::{Function, Outside, Reach};
use crate::item::atomizes_to_string;
use crate::physical::{Kind, Operator, Step};
use crate::update::{lock, unbuildable};

/// The snapshot of each tree that has been read whole, and how many edits they have seen.
#[derive(Default)]
pub(super) struct Snapshots(usize, HashMap<EditNode, Arc<Snapshot>>);

impl Run<'_> {
    /// The operator's value, unless it reads nothing of a node but its identity and its kind.
    pub(super) fn on_edited(
        &self,
        operator: &Operator,
        scope: &Scope<'_>,
    ) -> Result<Option<Column>> {
        use algebra::Operator::*;
        let operands = || self.evaluate_all(&operator.inputs, scope);
        Ok(Some(match &operator.kind {
            Kind::Step(step) => self.edited_step(step, &operands()?[0])?,
            Kind::Untyped | Kind::Apply(Data) => {
                self.map_nodes(&operands()?[0], |trees, node, out| {
                    let (text, is_string) =
                        (trees.string_value(node), atomizes_to_string(trees.kind(node)));
                    out.put(if is_string { Scalar::String(&text) } else { Scalar::Untyped(&text) })
                })?
            }
            Kind::Apply(own @ (Union | Intersect | Except | PathResult)) => {
                self.in_order(&self.apply(own, &operands()?, scope)?)?
            }
            Kind::Apply(NodeCompare(comparison)) if *comparison != Comparison::Eq => {
                self.compare_places(*comparison, &operands()?)?
            }
            Kind::Apply(Root) => {
                let roots =
                    self.map_nodes(&operands()?[0], |trees, node, out| match trees.root(node) {
                        root if trees.kind(root) == NodeKind::Document => push(trees, root, out),
                        _ => Err(Error::new(
                            ErrorCode::XPDY0050,
                            "`/` is undefined in a tree that has no document node",
                        )),
                    });
                self.apply(&Root, &[roots?], scope)?
            }
            Kind::Apply(own @ (InstanceOf(target) | Treat(target, _) | Convert(target, _)))
                if tests_names(&target.item) =>
            {
                let operand = operands()?.swap_remove(0);
                let verdict = self.apply(own, &[self.frozen(&operand)?], scope)?;
                if matches!(own, InstanceOf(_)) { verdict } else { operand }
            }
            Kind::Function(function) => self.edited_call(function, operands()?, scope)?,
            _ => return Ok(None),
        }))
    }

    /// The items with a copy in place of each node that has changed.
    pub(super) fn frozen(&self, items: &Column) -> Result<Column> {
        self.map_nodes(items, |trees, node, out| {
            if !trees.is_dirty(node) {
                return push(trees, node, out);
            }
            let copy = trees.freeze(node).map_err(unbuildable)?;
            self.count([("nodes_copied", copy.len() as u64)]);
            out.push_nodes(&Arc::new(copy), &[NodeId::new(0)]);
            Ok(())
        })
    }

    /// The same, for items that are about to be copied. Only a stateful program has edits by then.
    pub(super) fn as_they_are(&self, items: &Column) -> Result<Column> {
        if self.plan.fragment.is_stateful() { self.frozen(items) } else { Ok(items.clone()) }
    }

    /// Replaces each node, and keeps the other items.
    fn map_nodes(
        &self,
        column: &Column,
        mut each: impl FnMut(&mut Editable, EditNode, &mut Buffer) -> Result<()>,
    ) -> Result<Column> {
        let mut trees = lock(&self.trees);
        Column::build(column.rows(), |row, out| {
            column.range(row).try_for_each(|index| match column.items().node(index) {
                Some((document, node)) => {
                    let node = trees.adopt(document, node);
                    each(&mut trees, node, out)
                }
                None => out.put(column.items().scalar(index)),
            })
        })
    }

    fn is_touched(&self, column: &Column) -> bool {
        let trees = lock(&self.trees);
        let mut nodes = column.ranges().flatten().filter_map(|index| column.items().node(index));
        nodes.any(|(document, _)| trees.has_touched(document))
    }

    fn edited_step(&self, step: &Step, context: &Column) -> Result<Column> {
        if !self.is_touched(context) {
            return self.step(step, step.limit, context);
        }
        let (mut trees, visited) = (lock(&self.trees), Cell::new(0));
        let reached = Column::build(context.rows(), |row, out| {
            let nodes = adopt(&mut trees, context.row(row));
            let mut found: Vec<_> = nodes
                .iter()
                .flat_map(|&node| {
                    trees.counted_step(node, step.axis, &step.test, step.limit, &visited)
                })
                .collect();
            if nodes.len() > 1 {
                trees.sort(&mut found);
            }
            found.into_iter().try_for_each(|node| push(&trees, node, out))
        });
        self.count([("nodes_visited", visited.get())]);
        reached
    }

    fn in_order(&self, items: &Column) -> Result<Column> {
        let mut trees = lock(&self.trees);
        Column::build(items.rows(), |row, out| {
            let mut nodes = adopt(&mut trees, items.row(row));
            if nodes.is_empty() {
                out.extend(items.row(row));
            }
            trees.sort(&mut nodes);
            nodes.into_iter().try_for_each(|node| push(&trees, node, out))
        })
    }

    fn compare_places(&self, comparison: Comparison, operands: &[Column]) -> Result<Column> {
        let mut trees = lock(&self.trees);
        Column::build(operands[0].rows(), |row, out| {
            let pair: Vec<_> =
                operands.iter().flat_map(|own| adopt(&mut trees, own.row(row))).collect();
            let [left, right] = pair[..] else { return Ok(()) };
            let mut sorted = pair;
            trees.sort(&mut sorted);
            out.put(Scalar::Boolean(
                left != right && (sorted[0] == left) == (comparison == Comparison::Lt),
            ))
        })
    }

    fn edited_call(
        &self,
        function: &Function,
        arguments: Vec<Column>,
        scope: &Scope<'_>,
    ) -> Result<Column> {
        let (reach, mut used) = (function.reach(), Vec::new());
        let copy = |argument: Column| match reach {
            _ if !self.is_touched(&argument) => Ok(argument),
            Reach::Identity => Ok(argument),
            Reach::Name => self.map_nodes(&argument, |trees, node, out| {
                out.push_nodes(
                    &Arc::new(trees.freeze_name(node).map_err(unbuildable)?),
                    &[NodeId::new(0)],
                );
                Ok(())
            }),
            Reach::Subtree => self.frozen(&argument),
            Reach::Tree => self.map_nodes(&argument, |trees, node, out| {
                let snapshot = self.snapshot(trees, trees.root(node))?;
                out.push_nodes(snapshot.document(), &[snapshot.copy_of(node)]);
                if !used.iter().any(|own| Arc::ptr_eq(own, &snapshot)) {
                    used.push(snapshot);
                }
                Ok(())
            }),
        };
        let arguments = arguments.into_iter().map(copy).collect::<Result<Vec<_>>>()?;
        let value = function.call(
            &arguments,
            scope.rows(),
            Outside { environment: &self.environment, may_fork: false },
        )?;
        if used.is_empty() {
            return Ok(value);
        }
        self.map_nodes(&value, |trees, node, out| {
            let (document, copy) = trees.origin(node);
            let snapshot = used.iter().find(|own| Arc::ptr_eq(own.document(), document));
            push(trees, snapshot.map_or(node, |own| own.original_of(copy)), out)
        })
    }

    fn snapshot(&self, trees: &Editable, root: EditNode) -> Result<Arc<Snapshot>> {
        let mut known = lock(&self.snapshots);
        if known.0 != trees.changes().len() {
            *known = Snapshots(trees.changes().len(), HashMap::new());
        }
        if let Some(snapshot) = known.1.get(&root) {
            return Ok(snapshot.clone());
        }
        let snapshot = Arc::new(trees.snapshot(root).map_err(unbuildable)?);
        self.count([("nodes_copied", snapshot.document().len() as u64)]);
        Ok(known.1.entry(root).or_insert(snapshot).clone())
    }
}

fn tests_names(item: &ItemType) -> bool {
    match item {
        ItemType::Node(test) => test.local().is_some() || test.uri().is_some(),
        ItemType::Any | ItemType::Nothing | ItemType::Atomic(_) => false,
        _ => true,
    }
}

fn adopt(trees: &mut Editable, items: Sequence<'_>) -> Vec<EditNode> {
    let nodes = items.range.clone().filter_map(|index| items.items.node(index));
    nodes.map(|(document, node)| trees.adopt(document, node)).collect()
}

fn push(trees: &Editable, node: EditNode, out: &mut Buffer) -> Result<()> {
    let (document, node) = trees.origin(node);
    out.push_nodes(document, &[node]);
    Ok(())
}
