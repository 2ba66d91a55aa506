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
    Choice(Choice<'a>),
}

/// The results of the two branches of an `if`, each for the rows that took it.
pub struct Choice<'a> {
    /// For each row, the number of its branch and its row there.
    places: Vec<(u32, u32)>,
    branches: Vec<Content<'a>>,
}

impl<'a> Choice<'a> {
    pub fn new(verdicts: &[bool], then: Content<'a>, otherwise: Content<'a>) -> Choice<'a> {
        let mut counts = [0, 0];
        let place = |&verdict: &bool| {
            let branch = usize::from(!verdict);
            counts[branch] += 1;
            (branch as u32, counts[branch] - 1)
        };
        Choice { places: verdicts.iter().map(place).collect(), branches: vec![then, otherwise] }
    }
}

/// Content nests as deep as the calls that made it.
impl Drop for NewNode<'_> {
    fn drop(&mut self) {
        with_stack(|| self.parts.clear());
    }
}

/// The results of a FLWOR, in the batches that it gave them in.
pub struct Loop<'a> {
    /// The first tuple of each row, as far as the last that has one.
    firsts: Vec<u32>,
    tuples: usize,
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
        Loop { firsts: Vec::new(), tuples: 0, batches: Vec::new(), rows }
    }

    /// `origin` has the row that each tuple belongs to, and rises.
    pub fn push(&mut self, origin: &[u32], content: Content<'a>) -> Result<()> {
        self.batches.push((self.tuples, content));
        for (tuple, &row) in (self.tuples as u32..).zip(origin) {
            self.firsts.resize(row as usize + 1, tuple);
        }
        self.tuples += origin.len();
        check_size(self.tuples, self.rows)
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
            Content::Sequence(parts) | Content::Choice(Choice { branches: parts, .. }) => {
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
            Content::Loop(Loop { firsts, tuples, batches, .. }) => {
                let first = |row: usize| firsts.get(row).map_or(*tuples, |&first| first as usize);
                (first(row)..first(row + 1)).try_for_each(|tuple| {
                    let (start, content) =
                        &batches[batches.partition_point(|(start, _)| *start <= tuple) - 1];
                    with_stack(|| content.for_each(tuple - start, visit))
                })
            }
            Content::Choice(choice) => {
                // A `typeswitch` is a chain of choices.
                let (mut choice, mut row) = (choice, row);
                loop {
                    let (branch, place) = choice.places[row];
                    (choice, row) = match &choice.branches[branch as usize] {
                        Content::Choice(inner) => (inner, place as usize),
                        content => return content.for_each(place as usize, visit),
                    };
                }
            }
        }
    }
}
