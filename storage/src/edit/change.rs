//! The edits: inserting, detaching, renaming and giving a value.

use std::collections::BTreeMap;
use std::iter::successors;

use twiq_labeling::OrdPath;

use super::{BACKWARDS, EditNode, Editable, Entry, FORWARDS};
use crate::{Name, NodeKind};

/// Where a node is inserted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// As the first child of this node.
    First(EditNode),
    /// As its last child.
    Last(EditNode),
    /// As its previous sibling.
    Before(EditNode),
    /// As its next sibling.
    After(EditNode),
}

/// One edit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// A child or an attribute is new, with all that is inside it.
    Inserted(EditNode),
    /// A child or an attribute is gone.
    Detached {
        /// The node.
        node: EditNode,
        /// Its parent until then.
        parent: EditNode,
        /// The sibling before it until then.
        previous: Option<EditNode>,
    },
    /// The node has a new name.
    Renamed(EditNode),
    /// An attribute, a text, a comment or a processing instruction has a new value.
    Revalued(EditNode),
}

impl Change {
    /// The node that is new, gone or different.
    pub fn node(self) -> EditNode {
        let (Change::Inserted(node)
        | Change::Detached { node, .. }
        | Change::Renamed(node)
        | Change::Revalued(node)) = self;
        node
    }
}

impl Editable {
    /// Moves a node to a place, which must not lie inside it. An attribute joins those of the
    /// place's element. Nothing happens at a place beside a root.
    pub fn insert(&mut self, node: EditNode, place: Place) {
        self.detach(node);
        let parent = match place {
            Place::First(parent) | Place::Last(parent) => Some(parent),
            Place::Before(sibling) | Place::After(sibling) => self.parent(sibling),
        };
        let Some(parent) = parent else { return };
        if self.kind(node) == NodeKind::Attribute {
            self.insert_attribute(node, parent, place);
        } else {
            self.insert_child(node, parent, place);
        }
        self.record(parent, Change::Inserted(node));
    }

    fn insert_child(&mut self, node: EditNode, parent: EditNode, place: Place) {
        let (previous, next) = match place {
            Place::First(_) => (None, self.first_child(parent)),
            Place::Last(_) => (self.last_child(parent), None),
            Place::Before(next) => (self.previous_sibling(next), Some(next)),
            Place::After(last) => (Some(last), self.next_sibling(last)),
        };
        self.settle(node, parent, previous, next);
        self.link(parent, previous, Some(node));
        self.link(parent, Some(node), next);
        self.list_by_name(node, true);
        self.seams.push(node);
    }

    /// An attribute comes last, unless its place is beside another.
    fn insert_attribute(&mut self, node: EditNode, element: EditNode, place: Place) {
        let found = |entry: Option<(&OrdPath, &EditNode)>| entry.map(|(_, &attribute)| attribute);
        let (previous, next) = match place {
            Place::Before(next) if self.kind(next) == NodeKind::Attribute => {
                let earlier = ..self.label(next);
                (found(self.edit_attributes(element).range(earlier).next_back()), Some(next))
            }
            Place::After(last) if self.kind(last) == NodeKind::Attribute => {
                let from_last = self.label(last)..;
                (Some(last), found(self.edit_attributes(element).range(from_last).nth(1)))
            }
            _ => (found(self.edit_attributes(element).last_key_value()), None),
        };
        self.settle(node, element, previous, next);
        let label = self.label(node);
        self.edit_attributes(element).insert(label, node);
    }

    /// Gives a node its parent, and a label between those of its neighbours.
    fn settle(
        &mut self,
        node: EditNode,
        parent: EditNode,
        previous: Option<EditNode>,
        next: Option<EditNode>,
    ) {
        let label = self.label_between(previous, next);
        let entry = self.edit(node);
        (entry.parent, entry.label) = (Some(Some(parent)), Some(label));
    }

    fn edit_attributes(&mut self, element: EditNode) -> &mut BTreeMap<OrdPath, EditNode> {
        let all = self.edit(element).attributes.take().unwrap_or_else(|| {
            let labelled = |attribute| (self.label(attribute), attribute);
            self.attributes(element).into_iter().map(labelled).collect()
        });
        self.edit(element).attributes.insert(all)
    }

    /// Makes a node the root of a tree of its own.
    pub fn detach(&mut self, node: EditNode) {
        let Some(parent) = self.parent(node) else { return };
        let (previous, next) = (self.previous_sibling(node), self.next_sibling(node));
        if self.kind(node) == NodeKind::Attribute {
            let label = self.label(node);
            self.edit_attributes(parent).remove(&label);
        } else {
            self.list_by_name(node, false);
            self.link(parent, previous, next);
            self.seams.extend(next);
        }
        let entry = self.edit(node);
        (entry.parent, entry.siblings) = (Some(None), [Some(None); 2]);
        self.parts[node.part as usize].is_split = true;
        self.record(parent, Change::Detached { node, parent, previous });
    }

    /// Renames an element, an attribute or a processing instruction.
    pub fn rename(&mut self, node: EditNode, name: Name<'_>) {
        self.list_by_name(node, false);
        self.edit(node).name = Some([name.prefix(), name.local(), name.uri()].map(str::to_owned));
        self.list_by_name(node, true);
        self.record(node, Change::Renamed(node));
    }

    /// Gives a value to an attribute, a text, a comment or a processing instruction.
    pub fn set_value(&mut self, node: EditNode, value: String) {
        if value.is_empty() {
            self.seams.push(node);
        }
        let entry = self.edit(node);
        (entry.value, entry.joined) = (Some(value), Vec::new());
        self.record(node, Change::Revalued(node));
    }

    /// Drops the text nodes that edits have left empty, and joins those that now stand side by side.
    /// The first of them keeps its identity.
    pub fn merge_texts(&mut self) {
        while let Some(seam) = self.seams.pop() {
            let is_text = |node: &EditNode| self.kind(*node) == NodeKind::Text;
            if !is_text(&seam) || self.parent(seam).is_none() {
                continue;
            }
            // A whole run is joined from its first node on, so that no text is copied twice.
            let first =
                successors(Some(seam), |&node| self.previous_sibling(node).filter(is_text)).last();
            let run: Vec<_> =
                successors(first, |&node| self.next_sibling(node).filter(is_text)).collect();
            let mut kept = None;
            for node in run {
                match kept {
                    _ if self.own_value(node).is_empty() => self.detach(node),
                    Some(first) => self.join_texts(first, node),
                    None => kept = Some(node),
                }
            }
        }
    }

    fn join_texts(&mut self, first: EditNode, second: EditNode) {
        let mut joined = std::mem::take(&mut self.edit(first).joined);
        let held = self.edit(first).value.take();
        let value = held.unwrap_or_else(|| self.own_value(first).to_owned());
        if joined.is_empty() {
            joined.push((first, value.len()));
        }
        joined.extend(self.text_parts(second).iter().map(|(origin, part)| (*origin, part.len())));
        self.set_value(first, value + self.own_value(second));
        self.edit(first).joined = joined;
        self.detach(second);
    }

    fn edit(&mut self, node: EditNode) -> &mut Entry {
        self.parts[node.part as usize].is_touched = true;
        self.entries.entry(node).or_default()
    }

    /// Makes two children of `parent` neighbours. `None` is the edge.
    fn link(&mut self, parent: EditNode, previous: Option<EditNode>, next: Option<EditNode>) {
        for (from, way, to) in [(previous, FORWARDS, next), (next, BACKWARDS, previous)] {
            match from {
                Some(from) => self.edit(from).siblings[way] = Some(to),
                None => self.edit(parent).children[way] = Some(to),
            }
        }
    }

    /// Adds a child element to those that no stream knows of, or takes it out.
    fn list_by_name(&mut self, node: EditNode, is_listed: bool) {
        let name = self.name(node).filter(|_| self.kind(node) == NodeKind::Element);
        let Some(key) = self.parent(node).zip(name.map(|name| name.local().to_owned())) else {
            return;
        };
        let label = self.label(node);
        if is_listed {
            self.named.entry(key).or_default().insert(label, node);
        } else if let Some(list) = self.named.get_mut(&key) {
            list.remove(&label);
        }
    }

    fn record(&mut self, changed: EditNode, change: Change) {
        let mut next = Some(changed);
        while let Some(node) = next.filter(|&ancestor| !self.is_dirty(ancestor)) {
            self.edit(node).is_dirty = true;
            next = self.parent(node);
        }
        self.changes.push(change);
    }
}
