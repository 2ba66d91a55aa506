//! Document order among edited nodes.

use hashbrown::HashMap;
use twiq_labeling::OrdPath;

use super::{EditNode, Editable};
use crate::NodeKind;

impl Editable {
    /// Puts nodes in document order, each once. A detached tree stands by its root's origin.
    pub fn sort(&self, nodes: &mut Vec<EditNode>) {
        let is_whole = |part| !self.parts[part as usize].is_split;
        match nodes.first() {
            Some(first)
                if is_whole(first.part) && nodes.iter().all(|node| node.part == first.part) =>
            {
                nodes.sort();
            }
            _ => *nodes = self.in_order(nodes),
        }
        nodes.dedup();
    }

    /// Walks the trees that the nodes make with their ancestors, so that each of those is visited once.
    fn in_order(&self, nodes: &[EditNode]) -> Vec<EditNode> {
        let (mut below, mut roots) = (HashMap::<_, Vec<_>>::new(), Vec::new());
        let mut is_wanted = HashMap::new();
        for &start in nodes {
            let mut next = is_wanted.insert(start, true).is_none().then_some(start);
            while let Some(node) = next {
                let parent = self.parent(node);
                parent.map_or(&mut roots, |parent| below.entry(parent).or_default()).push(node);
                next = parent.filter(|&parent| is_wanted.try_insert(parent, false).is_ok());
            }
        }
        roots.sort_by_key(|root| (self.document(*root).document_order(), root.node));
        let (mut pending, mut sorted): (Vec<_>, _) =
            (roots.into_iter().rev().collect(), Vec::new());
        while let Some(node) = pending.pop() {
            sorted.extend(is_wanted[&node].then_some(node));
            let mut inner = below.remove(&node).unwrap_or_default();
            inner.sort_by_cached_key(|&node| {
                (self.kind(node) != NodeKind::Attribute, self.label(node))
            });
            pending.extend(inner.into_iter().rev());
        }
        sorted
    }

    /// A node's place among its siblings, or among its element's attributes. Its rank serves as its
    /// first number, so nothing is counted.
    pub(super) fn label(&self, node: EditNode) -> OrdPath {
        let label = self.entry(node).and_then(|entry| entry.label.clone());
        label.unwrap_or_else(|| OrdPath::default().child(node.node.rank()))
    }

    pub(super) fn label_between(
        &self,
        previous: Option<EditNode>,
        next: Option<EditNode>,
    ) -> OrdPath {
        let label = match [previous, next]
            .map(|neighbour| neighbour.map(|neighbour| self.label(neighbour)))
        {
            [Some(previous), Some(next)] => OrdPath::between(&previous, &next),
            [Some(previous), None] => previous.after(),
            [None, Some(next)] => next.before(),
            [None, None] => Ok(OrdPath::default().child(0)),
        };
        label.expect("siblings have distinct labels, and 2^62 insertions would not use them up")
    }
}
