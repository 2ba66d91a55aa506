//! From an edited tree to an ordinary document.

use std::sync::Arc;

use super::{EditNode, Editable};
use crate::{BuildError, Builder, Document, NodeId, NodeKind};

/// A copy of a tree as it was at one time, and which of its nodes stands for which.
pub struct Snapshot {
    document: Arc<Document>,
    /// The first node of each run that was copied in one piece, and its copy. In the copies' order.
    runs: Vec<(EditNode, NodeId)>,
    /// The `runs`, in the order of the originals.
    sorted: Vec<(EditNode, NodeId)>,
}

impl Snapshot {
    /// The copy.
    pub fn document(&self) -> &Arc<Document> {
        &self.document
    }

    /// The copy of a node of the tree.
    pub fn copy_of(&self, node: EditNode) -> NodeId {
        let (first, copy) = self.sorted[self.sorted.partition_point(|run| run.0 <= node) - 1];
        NodeId::new(copy.rank() + (node.node.rank() - first.node.rank()))
    }

    /// The node that a copy stands for.
    pub fn original_of(&self, copy: NodeId) -> EditNode {
        let (first, start) = self.runs[self.runs.partition_point(|run| run.1 <= copy) - 1];
        first.with(NodeId::new(first.node.rank() + (copy.rank() - start.rank())))
    }
}

impl Editable {
    /// A document whose first node is a copy of this one, as it is now.
    pub fn freeze(&self, node: EditNode) -> Result<Document, BuildError> {
        self.copy(node, &mut |_, _| {})
    }

    /// A document whose first node has the kind and the name of this one.
    pub fn freeze_name(&self, node: EditNode) -> Result<Document, BuildError> {
        let mut builder = Builder::new();
        match (self.kind(node), self.name(node)) {
            (NodeKind::Element, Some(name)) => builder.start_element(name),
            (NodeKind::Document, _) => builder.start_document(),
            _ => self.copy_leaf(node, &mut builder),
        }
        if self.may_have_children(node) {
            builder.end();
        }
        builder.finish()
    }

    /// A [copy](Self::freeze), with the way from each node to its copy and back. [`merge_texts`](Self::merge_texts)
    /// must have followed the last edit.
    pub fn snapshot(&self, node: EditNode) -> Result<Snapshot, BuildError> {
        self.snapshot_with(node, |_| {})
    }

    /// A [snapshot](Self::snapshot) whose copy gets a last touch from `finish`.
    pub(super) fn snapshot_with(
        &self,
        node: EditNode,
        finish: impl FnOnce(&mut Document),
    ) -> Result<Snapshot, BuildError> {
        let mut runs = Vec::new();
        let mut document = self.copy(node, &mut |node, copy| runs.push((node, copy)))?;
        finish(&mut document);
        let document = Arc::new(document);
        let mut sorted = runs.clone();
        sorted.sort();
        Ok(Snapshot { document, runs, sorted })
    }

    fn copy(
        &self,
        top: EditNode,
        note: &mut dyn FnMut(EditNode, NodeId),
    ) -> Result<Document, BuildError> {
        let mut builder = Builder::new();
        self.walk(top, &mut |node, is_end| {
            if is_end {
                builder.end();
                return false;
            }
            note(node, builder.next_id());
            let shuns_default = node != top && self.shuns_default_namespace(node);
            let is_as_it_was = !self.is_dirty(node) && !shuns_default;
            match (self.kind(node), self.name(node)) {
                _ if is_as_it_was => builder.copy(self.document(node), node.node),
                (NodeKind::Document, _) => builder.start_document(),
                (NodeKind::Element, Some(name)) => {
                    builder.start_element(name);
                    self.namespaces(node)
                        .into_iter()
                        .chain(shuns_default.then_some(("", "")))
                        .for_each(|(prefix, uri)| builder.namespace(prefix, uri));
                    for attribute in self.attributes(node) {
                        note(attribute, builder.next_id());
                        self.copy_leaf(attribute, &mut builder);
                    }
                }
                _ => self.copy_leaf(node, &mut builder),
            }
            !is_as_it_was && self.may_have_children(node)
        });
        let mut document = builder.finish()?;
        if self.kind(top) == NodeKind::Document {
            document.uri = self.document(top).uri_of(top.node).map(str::to_owned);
        }
        Ok(document)
    }

    /// Whether a renaming has given an element's parent a default namespace, which the element never had.
    fn shuns_default_namespace(&self, node: EditNode) -> bool {
        let parent = self.original_parent(node).filter(|&parent| self.parent(node) == Some(parent));
        let new_name = parent.and_then(|parent| self.entry(parent)?.name.as_ref());
        new_name.is_some_and(|[prefix, _, uri]| prefix.is_empty() && !uri.is_empty())
            && self.kind(node) == NodeKind::Element
            && self.namespaces(node).iter().all(|(prefix, _)| !prefix.is_empty())
    }

    fn copy_leaf(&self, node: EditNode, builder: &mut Builder) {
        let value = self.own_value(node);
        match (self.kind(node), self.name(node)) {
            (NodeKind::Attribute, Some(name)) => builder.attribute(name, value),
            (NodeKind::ProcessingInstruction, Some(name)) => {
                builder.processing_instruction(name.local(), value)
            }
            (NodeKind::Comment, _) => builder.comment(value),
            _ => builder.text(value),
        }
    }
}
