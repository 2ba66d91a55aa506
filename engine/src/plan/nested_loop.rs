//! The nested loops that a plan is left with, and how long they may be.

use twiq_storage::{Document, NodeTest};
use twiq_syntax::Span;

/// A loop of fewer turns ends within a few seconds.
const LONG: u64 = 100_000_000;

/// See [`twiq_algebra::NestedLoop`].
pub(crate) struct NestedLoop {
    pub(crate) span: Span,
    pub(crate) inner: NodeTest,
    pub(crate) outer: Vec<NodeTest>,
}

impl NestedLoop {
    /// At most how many turns the longest loop around it has in a document, and how many it has for
    /// each of those. `None` unless that makes it long.
    pub(crate) fn turns(&self, document: &Document) -> Option<(u64, u64)> {
        let count = |test: &NodeTest| {
            let (summary, selector) = (document.summary(), document.select(test));
            summary
                .paths()
                .filter(|&path| selector.matches_path(path))
                .map(|path| summary.count(path) as u64)
                .sum::<u64>()
        };
        Some((self.outer.iter().map(count).max()?, count(&self.inner)))
            .filter(|(outer, inner)| outer * inner >= LONG)
    }
}
