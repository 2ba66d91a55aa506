//! What a constructed forest has beyond the columns of a loaded one: a base URI, and types.

use std::sync::Arc;

use twiq_algebra::Construction;
use twiq_storage::{Document, NodeId, NodeKind};

/// It is attached to a forest only if it has something to say.
#[derive(Default)]
pub(crate) struct Provenance {
    /// That of the module whose constructor made the forest.
    base_uri: Option<Arc<str>>,
    /// The elements of type `xs:anyType`, in document order. All others are `xs:untyped`.
    typed: Vec<NodeId>,
    /// Whether the constructors are under `declare construction preserve`.
    preserves_types: bool,
}

impl Provenance {
    #[inline]
    pub(super) fn note_constructor(&mut self, construction: &Construction) {
        self.preserves_types = construction.preserves_types;
        if self.base_uri.is_none() {
            self.base_uri.clone_from(&construction.base_uri);
        }
    }

    #[inline]
    pub(super) fn note_element(&mut self, element: NodeId) {
        self.typed.extend(self.preserves_types.then_some(element));
    }

    /// Notes that a subtree has been copied, and that `next` is the node after the copy.
    #[inline]
    pub(super) fn note_copy(&mut self, source: &Document, top: NodeId, next: NodeId) {
        let Some(of_source) = self.preserves_types.then(|| Provenance::of(source)).flatten() else {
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
        if self.base_uri.is_some() || !self.typed.is_empty() {
            forest.attach("", self);
        }
    }

    fn of(forest: &Document) -> Option<Arc<Provenance>> {
        forest.attached("")
    }
}

/// The base URI that a forest was constructed under, if the query has several.
pub(crate) fn base_uri(forest: &Document) -> Option<Arc<str>> {
    Provenance::of(forest)?.base_uri.clone()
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
