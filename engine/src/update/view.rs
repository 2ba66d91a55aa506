//! An edited document as a tree that the validator can read.

use std::sync::Arc;

use twiq_schema::{Content, Edit, Incremental, Invalid, Tree};
use twiq_storage::{Change, Document, EditNode, Editable, Name, NodeId, NodeKind};

use super::{Invalidity, describe};

/// A node under a name that is the same in every [`Editable`]: none for the document's own nodes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    Own(NodeId),
    Inserted(EditNode),
}

#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    trees: &'a Editable,
    root: EditNode,
    /// The document's first and last node in its segment.
    first: NodeId,
    last: NodeId,
    pub(super) doctype: Option<&'a str>,
}

impl View<'_> {
    /// Views the document that has this root in a segment.
    pub(super) fn with<T>(
        segment: &Arc<Document>,
        first: NodeId,
        edits: &Editable,
        work: impl FnOnce(&View<'_>) -> T,
    ) -> T {
        let mut untouched = Editable::new();
        let (root, trees) = match edits.find(segment, first) {
            Some(root) => (root, edits),
            None => (untouched.adopt(segment, first), &untouched),
        };
        work(&View {
            trees,
            root,
            first,
            last: segment.end(first),
            doctype: segment.doctype_of(first),
        })
    }

    /// The document's own nodes, in order.
    pub(super) fn own_nodes(&self) -> impl ExactSizeIterator<Item = Origin> + use<> {
        (self.first.rank()..self.last.rank() + 1).map(|rank| Origin::Own(NodeId::new(rank)))
    }

    /// Checks the changes since the last accepted ones.
    pub(super) fn check(
        &self,
        states: &mut Incremental<Origin>,
        changes: &[Change],
    ) -> Result<(), Invalidity> {
        let edits = Vec::from_iter(changes.iter().map(|&change| self.edit(change)));
        states.check(self, &edits).map_err(|invalid| self.explain(invalid, changes))
    }

    pub(super) fn origin(&self, node: EditNode) -> Origin {
        match self.trees.origin(node) {
            (_, id) if self.root.with(id) == node && (self.first..=self.last).contains(&id) => {
                Origin::Own(id)
            }
            _ => Origin::Inserted(node),
        }
    }

    fn node(&self, origin: Origin) -> EditNode {
        match origin {
            Origin::Own(id) => self.root.with(id),
            Origin::Inserted(node) => node,
        }
    }

    fn edit(&self, change: Change) -> Edit<Origin> {
        let is_attribute = self.trees.kind(change.node()) == NodeKind::Attribute;
        let (node, owner) = (self.origin(change.node()), self.trees.parent(change.node()));
        match change {
            Change::Detached { parent, .. } if is_attribute => {
                Edit::Attributes(self.origin(parent))
            }
            Change::Detached { parent, previous, .. } => Edit::Removal {
                node,
                parent: self.origin(parent),
                previous: previous.map(|previous| self.origin(previous)),
            },
            _ if is_attribute => Edit::Attributes(owner.map_or(node, |owner| self.origin(owner))),
            _ => Edit::Child(node),
        }
    }

    pub(super) fn explain(
        &self,
        Invalid { fault, element, edit, .. }: Invalid<Origin>,
        changes: &[Change],
    ) -> Invalidity {
        let trees = self.trees;
        let operation = edit.and_then(|number| changes.get(number)).map(|change| {
            let verb = match change {
                Change::Inserted(_) => "inserting",
                Change::Detached { .. } => "deleting",
                Change::Renamed(_) => "renaming to",
                _ => "replacing the value of",
            };
            format!("{verb} {}", describe(trees, change.node()))
        });
        // A deleted element is shown where it was.
        let parent = |&node: &EditNode| {
            let (document, id) = trees.origin(node);
            trees.parent(node).or_else(|| Some(node.with(document.parent(id)?)))
        };
        let step = |node| match (trees.name(node)?, self.position(node)) {
            (name, 1) => Some(format!("/{name}")),
            (name, position) => Some(format!("/{name}[{position}]")),
        };
        let steps = Vec::from_iter(
            std::iter::successors(Some(self.node(element)), parent).filter_map(step),
        );
        Invalidity { operation, path: steps.into_iter().rev().collect(), fault: fault.into() }
    }

    /// An element's number among its namesakes in the document as it was. A new one counts on from
    /// the last old one before it.
    fn position(&self, element: EditNode) -> usize {
        fn expanded(name: Option<Name<'_>>) -> Option<(&str, &str)> {
            name.map(|name| (name.uri(), name.local()))
        }
        let (trees, mut new) = (self.trees, 0);
        let name = expanded(trees.name(element));
        let earlier = std::iter::successors(Some(element), |&node| trees.previous_sibling(node));
        for node in earlier.filter(|&node| {
            trees.kind(node) == NodeKind::Element && expanded(trees.name(node)) == name
        }) {
            match (self.origin(node), trees.origin(node).0) {
                (Origin::Own(id), document) if expanded(document.name(id)) == name => {
                    return document.position_among_namesakes(id) + new;
                }
                _ => new += 1,
            }
        }
        new
    }
}

impl Tree for View<'_> {
    type Node = Origin;

    fn root(&self) -> Origin {
        Origin::Own(self.first)
    }

    fn content(&self, node: Origin) -> Content<'_> {
        let node = self.node(node);
        match self.trees.kind(node) {
            NodeKind::Element => self.trees.name(node).map_or(Content::Other, Content::Element),
            NodeKind::Text => Content::Text(self.trees.own_value(node)),
            _ => Content::Other,
        }
    }

    fn attributes(&self, node: Origin) -> impl Iterator<Item = (Name<'_>, &str)> {
        let all = self.trees.attributes(self.node(node)).into_iter();
        all.filter_map(|attribute| {
            Some((self.trees.name(attribute)?, self.trees.own_value(attribute)))
        })
    }

    fn parent(&self, node: Origin) -> Option<Origin> {
        self.trees.parent(self.node(node)).map(|parent| self.origin(parent))
    }

    fn child_after(&self, parent: Origin, previous: Option<Origin>) -> Option<Origin> {
        let first = || self.trees.first_child(self.node(parent));
        previous
            .map_or_else(first, |previous| self.trees.next_sibling(self.node(previous)))
            .map(|child| self.origin(child))
    }

    fn previous_sibling(&self, node: Origin) -> Option<Origin> {
        self.trees.previous_sibling(self.node(node)).map(|sibling| self.origin(sibling))
    }

    fn sort(&self, nodes: &mut Vec<Origin>) {
        let mut all = nodes.iter().map(|&node| self.node(node)).collect();
        self.trees.sort(&mut all);
        *nodes = all.into_iter().map(|node| self.origin(node)).collect();
    }

    fn namespace(&self, element: Origin, prefix: &str) -> Option<&str> {
        // Once it is written out, an inserted element is in the scope of its new ancestors.
        let ancestry =
            std::iter::successors(Some(self.node(element)), |&node| self.trees.parent(node));
        ancestry.filter_map(|node| Some((node, self.trees.name(node)?))).find_map(|(node, name)| {
            let own = (name.prefix(), name.uri());
            let mut bindings = [own].into_iter().chain(self.trees.namespaces(node));
            bindings.find(|(other, _)| *other == prefix).map(|(_, uri)| uri)
        })
    }

    fn doctype(&self) -> Option<&str> {
        self.doctype
    }

    fn index(&self, node: Origin) -> Option<usize> {
        if let Origin::Own(id) = node { Some(id.index() - self.first.index()) } else { None }
    }
}
