//! Steps to children and attributes that read two streams, and none of the document's columns.

use twiq_storage::{Axis, Locator, NodeId, NodeKind, Selector};

use crate::step;
use crate::stream_step::MISSES;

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

    /// Appends what [`step`] would.
    #[inline]
    pub fn step(&self, node: NodeId, limit: usize, out: &mut Vec<NodeId>) {
        let document = self.selector.document();
        let parent = self.contexts.label(node).unwrap_or_else(|| document.region(node));
        let (before, mut misses) = (out.len(), 0);
        for label in self.targets.from(node.rank() + 1) {
            if label.start() > parent.end() || out.len() - before == limit {
                return;
            } else if label.level() == parent.level() + 1 {
                out.push(label.node());
            } else if self.axis == Axis::Attribute {
                return;
            } else if misses < MISSES {
                misses += 1;
            } else {
                out.truncate(before);
                return step(self.selector, node, self.axis, limit, out);
            }
        }
    }
}
