//! Node constructors.
//!
//! Nested constructors are first evaluated into a [`Content`], in which no node exists yet. That is
//! then walked once, into a new document or straight into the output, so nothing is copied twice.

mod lines;
mod names;
mod new_node;
pub(crate) mod provenance;
mod tree;

pub use lines::Lines;
pub use names::new_name;
pub use new_node::{NewNode, check_content};
pub use tree::{build, copies};
use twiq_algebra::with_stack;

use crate::batch::{Column, Sequence};
use crate::error::Result;
use crate::limits::check_size;

/// A sequence for each row of a batch, of which some nodes are still to be made.
pub enum Content<'a> {
    Items(Column),
    Node(NewNode<'a>),
    /// The parts, end to end.
    Sequence(Vec<Content<'a>>),
    Loop(Loop<'a>),
}

/// The results of a FLWOR, in the batches that it gave them in.
pub struct Loop<'a> {
    /// The row that each tuple belongs to, rising.
    origin: Vec<u32>,
    /// Each batch's first tuple, and its content.
    batches: Vec<(usize, Content<'a>)>,
    rows: usize,
}

enum Piece<'a> {
    Items(Sequence<'a>),
    /// A node to make from this row of its own batch.
    Node(&'a NewNode<'a>, usize),
}

impl<'a> Loop<'a> {
    pub fn new(rows: usize) -> Loop<'a> {
        Loop { origin: Vec::new(), batches: Vec::new(), rows }
    }

    pub fn push(&mut self, origin: &[u32], content: Content<'a>) -> Result<()> {
        self.batches.push((self.origin.len(), content));
        self.origin.extend_from_slice(origin);
        check_size(self.origin.len(), self.rows)
    }
}

impl Content<'_> {
    /// Makes it fit to be the content of a node, in which each array gives way to its members.
    pub fn flatten_arrays(&mut self) -> Result<()> {
        match self {
            Content::Items(column) if column.has_functions() => {
                *column = crate::kernels::convert::content(column)?
            }
            Content::Items(_) | Content::Node(_) => {}
            Content::Sequence(parts) => {
                with_stack(|| parts.iter_mut().try_for_each(Content::flatten_arrays))?
            }
            Content::Loop(all) => with_stack(|| {
                all.batches.iter_mut().try_for_each(|(_, batch)| batch.flatten_arrays())
            })?,
        }
        Ok(())
    }

    /// Visits one row's sequence, in order.
    fn for_each(&self, row: usize, visit: &mut dyn FnMut(Piece<'_>) -> Result<()>) -> Result<()> {
        match self {
            Content::Items(column) => visit(Piece::Items(column.row(row))),
            Content::Node(node) => visit(Piece::Node(node, row)),
            Content::Sequence(parts) => {
                with_stack(|| parts.iter().try_for_each(|part| part.for_each(row, visit)))
            }
            Content::Loop(Loop { origin, batches, .. }) => with_stack(|| {
                let first = origin.partition_point(|&origin| (origin as usize) < row);
                (first..origin.len())
                    .take_while(|&tuple| origin[tuple] as usize == row)
                    .try_for_each(|tuple| {
                        let (start, content) =
                            &batches[batches.partition_point(|(start, _)| *start <= tuple) - 1];
                        content.for_each(tuple - start, visit)
                    })
            }),
        }
    }
}
