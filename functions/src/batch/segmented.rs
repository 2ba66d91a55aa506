//! Vectors of nodes that lie in several segments, and kernels that take them a segment at a time.

use std::sync::Arc;

use hashbrown::HashMap;
use twiq_storage::{Document, NodeId};

use super::{Column, Items};
use crate::Result;

/// Nodes, each with the number of its segment in a table that picking some of them does not copy.
#[derive(Debug)]
pub struct SegmentedNodes {
    table: Arc<SegmentTable>,
    nodes: Vec<(u32, NodeId)>,
}

impl SegmentedNodes {
    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub(super) fn node(&self, index: usize) -> (&Arc<Document>, NodeId) {
        let (segment, node) = self.nodes[index];
        (&self.table.segments[segment as usize], node)
    }

    /// The segments of the nodes, and perhaps others.
    pub(super) fn segments(&self) -> &[Arc<Document>] {
        &self.table.segments
    }

    /// Fails if other nodes share the table.
    pub(super) fn reopen(self) -> Option<SegmentedBuilder> {
        Some(SegmentedBuilder { table: Arc::into_inner(self.table)?, nodes: self.nodes })
    }

    /// The nodes at `indices`. If those are of one segment, so is the vector.
    pub(super) fn take(&self, indices: &[u32]) -> Items {
        let nodes: Vec<_> = indices.iter().map(|&index| self.nodes[index as usize]).collect();
        match nodes.first() {
            Some(&(first, _)) if nodes.iter().all(|&(segment, _)| segment == first) => {
                let ids = nodes.iter().map(|&(_, node)| node).collect();
                Items::Nodes(self.table.segments[first as usize].clone(), Arc::new(ids))
            }
            _ => {
                Items::SegmentedNodes(Arc::new(SegmentedNodes { table: self.table.clone(), nodes }))
            }
        }
    }
}

/// Gives each distinct segment a number, in the order in which they come.
#[derive(Debug, Default)]
struct SegmentTable {
    segments: Vec<Arc<Document>>,
    numbers: HashMap<u64, u32>,
    latest: u32,
}

impl SegmentTable {
    #[inline]
    fn number(&mut self, segment: &Arc<Document>) -> u32 {
        if !self
            .segments
            .get(self.latest as usize)
            .is_some_and(|latest| Arc::ptr_eq(latest, segment))
        {
            self.latest = *self.numbers.entry(segment.order()).or_insert_with(|| {
                self.segments.push(segment.clone());
                self.segments.len() as u32 - 1
            });
        }
        self.latest
    }
}

/// [`SegmentedNodes`] under construction.
#[derive(Default)]
pub struct SegmentedBuilder {
    table: SegmentTable,
    nodes: Vec<(u32, NodeId)>,
}

impl SegmentedBuilder {
    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub(super) fn push(&mut self, segment: &Arc<Document>, ids: &[NodeId]) {
        let number = self.table.number(segment);
        self.nodes.extend(ids.iter().map(|&id| (number, id)));
    }

    pub(super) fn finish(self) -> Items {
        Items::SegmentedNodes(Arc::new(SegmentedNodes {
            table: Arc::new(self.table),
            nodes: self.nodes,
        }))
    }
}

impl Column {
    /// Runs a kernel that needs the nodes of one segment on a column that may have those of several.
    ///
    /// The kernel is called once for each segment, with its vector of nodes and a column over that,
    /// which has a row for each row that has nodes there. It takes a row as a set. A row's result is
    /// that of its segments, end to end in document order.
    pub fn by_segment(
        &self,
        mut kernel: impl FnMut(&Arc<Document>, &[NodeId], &Column) -> Result<Column>,
    ) -> Result<Column> {
        if let Items::Nodes(segment, nodes) = self.items() {
            return kernel(segment, nodes, self);
        }
        // For each segment its nodes and the lengths of its rows, and for each part of a row its place.
        let (mut table, mut parts) =
            (SegmentTable::default(), Vec::<(Vec<NodeId>, Vec<u32>)>::new());
        let mut places = Vec::with_capacity(self.rows());
        let mut add = |row: usize, segment: &Arc<Document>, ids: &[NodeId]| {
            let number = table.number(segment) as usize;
            parts.resize_with(table.segments.len(), Default::default);
            let (nodes, lengths) = &mut parts[number];
            places.push((row, number, lengths.len()));
            nodes.extend_from_slice(ids);
            lengths.push(ids.len() as u32);
        };
        for (row, items) in (0..self.rows()).map(|row| (row, self.row(row))) {
            match items.first_node() {
                Some((segment, node)) if items.len() == 1 => add(row, segment, &[node]),
                _ => items.node_sets().iter().for_each(|(segment, ids)| add(row, segment, ids)),
            }
        }
        let results = table.segments.into_iter().zip(parts).map(|(segment, (nodes, lengths))| {
            let nodes = Arc::new(nodes);
            kernel(
                &segment,
                &nodes,
                &Column::with_lengths(Items::Nodes(segment.clone(), nodes.clone()), lengths),
            )
        });
        let (results, mut places) =
            (results.collect::<Result<Vec<_>>>()?, places.into_iter().peekable());
        Column::build(self.rows(), |row, out| {
            std::iter::from_fn(|| places.next_if(|place| place.0 == row))
                .try_for_each(|(_, segment, part)| out.extend(results[segment].row(part)))
        })
    }
}
