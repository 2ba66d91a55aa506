//! The trees that a run has edited, and kernels that read nodes as they now are.
//!
//! An item stays the node of its own document, which is its identity. Steps, order and string values
//! are read from the edits. Every other operator runs unchanged, on a copy of what it would read.

use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use twiq_algebra::Reach;
use twiq_functions::batch::{Buffer, Column, Scalar, Sequence};
use twiq_functions::{Error, Item, Result, atomizes_to_string};
use twiq_storage::{Axis, DocumentOrder, EditNode, Editable, NodeId, NodeKind, NodeTest, Snapshot};
use twiq_values::{Comparison, ErrorCode};

use super::{Put, Updated, unbuildable};
use crate::lock;

/// All that the `snap`s of one run have changed.
#[derive(Default)]
pub(crate) struct Edits {
    pub(crate) trees: Mutex<Editable>,
    pub(crate) puts: Mutex<Vec<Put>>,
    snapshots: Mutex<Snapshots>,
    nodes_copied: AtomicU64,
    nodes_visited: AtomicU64,
}

/// A copy of each tree that has been read whole since the latest change.
#[derive(Default)]
struct Snapshots {
    changes_seen: usize,
    by_root: HashMap<EditNode, Arc<Snapshot>>,
}

impl Edits {
    /// Of two `snap`s that put one file, the later wins.
    pub(crate) fn into_updated(self, items: Vec<Item>) -> Updated {
        let (mut puts, mut paths) = (std::mem::take(&mut *lock(&self.puts)), HashSet::new());
        puts.reverse();
        puts.retain(|put| paths.insert(put.path().to_owned()));
        puts.reverse();
        Updated {
            trees: self.trees.into_inner().unwrap_or_else(PoisonError::into_inner),
            items,
            puts,
        }
    }

    /// What reading has cost since this was last asked.
    pub(crate) fn counters(&self) -> impl Iterator<Item = (&'static str, u64)> {
        let counters =
            [("nodes_copied", &self.nodes_copied), ("nodes_visited", &self.nodes_visited)];
        counters
            .map(|(name, count)| (name, count.swap(0, Relaxed)))
            .into_iter()
            .filter(|&(_, count)| count > 0)
    }

    /// Whether one of the nodes is of a document that has been edited.
    pub(crate) fn have_touched(&self, items: &Column) -> bool {
        let trees = lock(&self.trees);
        let mut nodes = items.ranges().flatten().filter_map(|index| items.items().node(index));
        nodes.any(|(document, _)| trees.has_touched(document))
    }

    /// The items with a copy in place of each node that has changed.
    pub(crate) fn frozen(&self, items: &Column) -> Result<Column> {
        self.map_nodes(items, |trees, node, out| {
            if !trees.is_dirty(node) {
                return push(trees, node, out);
            }
            let copy =
                trees.freeze(node).map_err(unbuildable)?.placed(DocumentOrder::CONSTRUCTED, 0);
            self.nodes_copied.fetch_add(copy.len() as u64, Relaxed);
            out.push_nodes(&Arc::new(copy), &[NodeId::new(0)]);
            Ok(())
        })
    }

    /// The items, atomized.
    pub(crate) fn values(&self, items: &Column) -> Result<Column> {
        self.map_nodes(items, |trees, node, out| {
            let (text, is_string) =
                (trees.string_value(node), atomizes_to_string(trees.kind(node)));
            out.put(if is_string { Scalar::String(&text) } else { Scalar::Untyped(&text) })
        })
    }

    /// The document node above each node.
    pub(crate) fn roots(&self, items: &Column) -> Result<Column> {
        self.map_nodes(items, |trees, node, out| match trees.root(node) {
            root if trees.kind(root) == NodeKind::Document => push(trees, root, out),
            _ => Err(Error::new(
                ErrorCode::XPDY0050,
                "`/` is undefined in a tree that has no document node",
            )),
        })
    }

    /// An axis step from each row's nodes. From one node it stops after `limit` others.
    pub(crate) fn step(
        &self,
        context: &Column,
        axis: Axis,
        test: &NodeTest,
        limit: usize,
    ) -> Result<Column> {
        let (mut trees, visited) = (lock(&self.trees), Cell::new(0));
        let reached = Column::build(context.rows(), |row, out| {
            let nodes = adopt(&mut trees, context.row(row));
            let mut found: Vec<_> = nodes
                .iter()
                .flat_map(|&node| trees.counted_step(node, axis, test, limit, &visited))
                .collect();
            if nodes.len() > 1 {
                trees.sort(&mut found);
            }
            found.into_iter().try_for_each(|node| push(&trees, node, out))
        });
        self.nodes_visited.fetch_add(visited.get(), Relaxed);
        reached
    }

    /// Each row of nodes in document order. A row of atomic values stays as it is.
    pub(crate) fn in_order(&self, items: &Column) -> Result<Column> {
        let mut trees = lock(&self.trees);
        Column::build(items.rows(), |row, out| {
            let mut nodes = adopt(&mut trees, items.row(row));
            if nodes.is_empty() {
                return out.extend(items.row(row));
            }
            trees.sort(&mut nodes);
            nodes.into_iter().try_for_each(|node| push(&trees, node, out))
        })
    }

    /// `<<` or `>>` between two operands.
    pub(crate) fn precedence(&self, comparison: Comparison, operands: &[Column]) -> Result<Column> {
        let mut trees = lock(&self.trees);
        Column::build(operands[0].rows(), |row, out| {
            let mut pair: Vec<_> =
                operands.iter().flat_map(|operand| adopt(&mut trees, operand.row(row))).collect();
            let [left, right] = pair[..] else { return Ok(()) };
            trees.sort(&mut pair);
            out.put(Scalar::Boolean(
                left != right && (pair[0] == left) == (comparison == Comparison::Lt),
            ))
        })
    }

    /// Calls a function on copies of as much of its arguments as it can `reach`. Where it returns a
    /// node of a copied tree, the result has the original.
    pub(crate) fn call(
        &self,
        reach: Reach,
        arguments: Vec<Column>,
        function: impl FnOnce(&[Column]) -> Result<Column>,
    ) -> Result<Column> {
        let mut used = Vec::new();
        let copy = |argument: Column| match reach {
            _ if !self.have_touched(&argument) => Ok(argument),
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
                if !used.iter().any(|earlier| Arc::ptr_eq(earlier, &snapshot)) {
                    used.push(snapshot);
                }
                Ok(())
            }),
        };
        let value = function(&arguments.into_iter().map(copy).collect::<Result<Vec<_>>>()?)?;
        if used.is_empty() {
            return Ok(value);
        }
        self.map_nodes(&value, |trees, node, out| {
            let (document, copy) = trees.origin(node);
            let snapshot = used.iter().find(|snapshot| Arc::ptr_eq(snapshot.document(), document));
            push(trees, snapshot.map_or(node, |snapshot| snapshot.original_of(copy)), out)
        })
    }

    fn snapshot(&self, trees: &Editable, root: EditNode) -> Result<Arc<Snapshot>> {
        let mut known = lock(&self.snapshots);
        if known.changes_seen != trees.changes().len() {
            *known = Snapshots { changes_seen: trees.changes().len(), by_root: HashMap::new() };
        }
        if let Some(snapshot) = known.by_root.get(&root) {
            return Ok(snapshot.clone());
        }
        let snapshot = Arc::new(trees.snapshot(root).map_err(unbuildable)?);
        self.nodes_copied.fetch_add(snapshot.document().len() as u64, Relaxed);
        Ok(known.by_root.entry(root).or_insert(snapshot).clone())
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
