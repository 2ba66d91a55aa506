//! Steps to children and attributes that read two streams, and none of the document's columns.

use twiq_storage::{Axis, Locator, NodeId, NodeKind, Selector};

use crate::staircase::restore_order;
use crate::stream_step::children_among;

/// Takes one step from many nodes in any order. It is fastest if they all have one name.
pub struct LocatedStep<'a> {
    selector: &'a Selector<'a>,
    axis: Axis,
    contexts: Locator<'a>,
    targets: Locator<'a>,
}

impl<'a> LocatedStep<'a> {
    /// For context nodes that are named like `example`. `None` unless the step goes to the children
    /// or the attribute of one name, and the document has been asked for both names often enough to
    /// have their locators. `count` is the number of context nodes.
    pub fn new(
        selector: &'a Selector<'a>,
        axis: Axis,
        example: NodeId,
        count: usize,
    ) -> Option<LocatedStep<'a>> {
        let (document, kind) = (selector.document(), selector.kind()?);
        matches!(
            (axis, kind),
            (Axis::Child, NodeKind::Element) | (Axis::Attribute, NodeKind::Attribute)
        )
        .then_some(())?;
        let targets = document.locator(kind, selector.name()?, count);
        let contexts =
            document.locator(document.kind(example), document.name_id(example)?, count)?;
        Some(LocatedStep { selector, axis, contexts, targets: targets? })
    }

    /// Appends what [`step`](crate::step) would.
    #[inline(always)]
    pub fn step(&self, node: NodeId, limit: usize, out: &mut Vec<NodeId>) {
        let document = self.selector.document();
        let parent = self.contexts.label(node).unwrap_or_else(|| document.region(node));
        let labels = self.targets.from(node.rank() + 1);
        children_among(labels, parent, self.selector, self.axis, limit, out);
    }

    /// Says which context nodes are to come, as [`Locator::prefetch`] does.
    #[inline]
    pub fn prefetch(&self, soon: NodeId, later: NodeId) {
        self.contexts.prefetch(soon, later);
        self.targets.prefetch(soon, later);
    }

    /// Says which context nodes come first, before any has been [announced](Self::prefetch).
    #[doc(hidden)]
    pub fn prefetch_all(&self, nodes: &[NodeId]) {
        self.contexts.prefetch_all(nodes);
        self.targets.prefetch_all(nodes);
    }

    /// Appends what [`step_all`](crate::step_all) would, but takes `nodes` in any order.
    pub fn step_all(&self, nodes: &[NodeId], out: &mut Vec<NodeId>) {
        let before = out.len();
        nodes.iter().for_each(|&node| self.step(node, usize::MAX, out));
        restore_order(out, before);
    }
}
