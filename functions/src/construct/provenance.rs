//! What a constructed forest has beyond the columns of a loaded one: a base URI, and types.

use std::sync::Arc;

use twiq_algebra::Construction;
use twiq_storage::{Document, NodeId, NodeKind};

/// It is attached to a forest only if it has something to say.
#[derive(Default)]
pub(crate) struct Provenance {
    /// The base URI of the trees from each of these roots on: that of the module whose constructor made them.
    base_uris: Vec<(NodeId, Option<Arc<str>>)>,
    /// The elements of type `xs:anyType`, in document order. All others are `xs:untyped`.
    typed: Vec<NodeId>,
    /// How many of the open constructors, from the outermost on, are under `declare construction preserve`.
    preserving: usize,
    /// How many constructors are open.
    depth: usize,
}

impl Provenance {
    /// Notes the start of a document or of an element.
    #[inline]
    pub(super) fn open(&mut self, construction: &Construction, node: NodeId, is_element: bool) {
        if self.depth == 0
            && self.base_uris.last().and_then(|(_, uri)| uri.as_ref())
                != construction.base_uri.as_ref()
        {
            self.base_uris.push((node, construction.base_uri.clone()));
        }
        if construction.preserves_types && self.preserving == self.depth {
            self.preserving += 1;
            self.typed.extend(is_element.then_some(node));
        }
        self.depth += 1;
    }

    #[inline]
    pub(super) fn close(&mut self) {
        self.depth -= 1;
        self.preserving = self.preserving.min(self.depth);
    }

    /// Notes that a subtree has been copied, and that `next` is the node after the copy.
    #[inline]
    pub(super) fn note_copy(&mut self, source: &Document, top: NodeId, next: NodeId) {
        let Some(of_source) = (self.depth > 0 && self.preserving == self.depth)
            .then(|| Provenance::of(source))
            .flatten()
        else {
            return;
        };
        // A copy may lose its top or merge its first text with the one before, so it is aligned at its end.
        let (typed, last) = (&of_source.typed, source.end(top));
        let within = &typed[typed.partition_point(|&node| node < top)
            ..typed.partition_point(|&node| node <= last)];
        self.typed.extend(
            within.iter().map(|node| NodeId::new(next.rank() - 1 - (last.rank() - node.rank()))),
        );
    }

    pub(super) fn attach_to(self, forest: &Document) {
        if !self.base_uris.is_empty() || !self.typed.is_empty() {
            forest.attach("", self);
        }
    }

    fn of(forest: &Document) -> Option<Arc<Provenance>> {
        forest.attached("")
    }
}

/// The base URI that a node was constructed under, if the query has several modules.
pub(crate) fn base_uri(forest: &Document, node: NodeId) -> Option<Arc<str>> {
    let base_uris = &Provenance::of(forest)?.base_uris;
    base_uris[..base_uris.partition_point(|(root, _)| *root <= node)].last()?.1.clone()
}

/// Whether an element, or each element among a document node's children, is `xs:untyped`.
pub(crate) fn is_untyped(forest: &Document, node: NodeId) -> bool {
    let Some(provenance) = Provenance::of(forest) else { return true };
    let is_untyped = |element| provenance.typed.binary_search(&element).is_err();
    match forest.kind(node) {
        NodeKind::Document => forest.children(node).all(is_untyped),
        _ => is_untyped(node),
    }
}
