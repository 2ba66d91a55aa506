//! Follows the reader through a document's nodes, and notices the first event that differs.

use std::ops::Range;

use twiq_xml::{Element, Event};

use super::bindings::Bindings;
use crate::{Document, NodeId, NodeKind};

pub(super) struct Follower<'a> {
    document: &'a Document,
    /// The innermost node that has started and not ended.
    parent: NodeId,
    /// The rank of the node that the next event must give.
    next: u32,
    /// The bytes of that node's value that have been read, if it is text.
    read: usize,
    /// The prefixes and namespaces that the open tags declare.
    bindings: Bindings<String>,
    /// For each open tag, how many bindings lie outside it.
    outer_bindings: Vec<usize>,
    is_lost: bool,
}

/// The node that an event starts, ends or is a part of.
pub(super) struct Step {
    pub(super) node: NodeId,
    /// The part of a text node's value that the event holds.
    pub(super) value: Range<usize>,
}

impl<'a> Follower<'a> {
    /// `root` is a document node.
    pub(super) fn new(document: &'a Document, root: NodeId) -> Follower<'a> {
        let (next, bindings, outer_bindings) = (root.rank() + 1, Bindings::default(), Vec::new());
        Follower { document, parent: root, next, read: 0, bindings, outer_bindings, is_lost: false }
    }

    /// Gives nothing for the DOCTYPE, and from the first difference on.
    pub(super) fn follow(&mut self, event: Event<'_>) -> Option<Step> {
        if self.is_lost || matches!(event, Event::Doctype(_)) {
            return None;
        }
        let step = self.step(event);
        self.is_lost = step.is_none();
        step
    }

    /// Says where the events and the nodes first differed, if they did.
    pub(super) fn finish(self) -> Result<(), String> {
        if !self.is_lost && self.next_child().is_none() {
            return Ok(());
        }
        let document = self.document;
        let above = std::iter::successors(Some(self.parent), |&node| document.parent(node));
        let mut names: Vec<_> =
            above.filter_map(|node| Some(document.name(node)?.to_string())).collect();
        names.reverse();
        let what = match self.next_child().map(|node| (document.kind(node), document.name(node))) {
            None => "the end".to_owned(),
            Some((NodeKind::Element, Some(name))) => format!("the element `{name}`"),
            Some((_, Some(target))) => format!("the processing instruction `{target}`"),
            Some((NodeKind::Comment, _)) => "a comment".to_owned(),
            Some(_) => "a text node".to_owned(),
        };
        Err(format!("{what} differs in `/{}`", names.join("/")))
    }

    fn next_child(&self) -> Option<NodeId> {
        (self.next <= self.document.end(self.parent).rank()).then_some(NodeId::new(self.next))
    }

    fn step(&mut self, event: Event<'_>) -> Option<Step> {
        let document = self.document;
        let Some(node) = self.next_child() else {
            return matches!(event, Event::End).then(|| self.leave())?;
        };
        let has_value = |value| document.string_value(node) == value;
        match (event, document.kind(node)) {
            (Event::Text(text), NodeKind::Text) => return self.read_text(node, text),
            (Event::Start(element), NodeKind::Element) => self.enter(node, element)?,
            (Event::Comment(text), NodeKind::Comment) if has_value(text) => {}
            (Event::ProcessingInstruction(target, data), NodeKind::ProcessingInstruction)
                if document.name(node)?.local() == target && has_value(data) => {}
            _ => return None,
        }
        self.next += 1 + document.attributes(node).count() as u32;
        Some(Step { node, value: 0..0 })
    }

    fn read_text(&mut self, node: NodeId, text: &str) -> Option<Step> {
        let (whole, value) = (self.document.string_value(node), self.read..self.read + text.len());
        (whole.get(value.clone())? == text).then_some(())?;
        self.read = value.end;
        if self.read == whole.len() {
            (self.next, self.read) = (self.next + 1, 0);
        }
        Some(Step { node, value })
    }

    fn enter(&mut self, node: NodeId, element: Element<'_>) -> Option<()> {
        let declared = element.namespaces();
        self.outer_bindings.push(self.bindings.len());
        self.bindings.extend(declared.map(|(prefix, uri)| (prefix.into(), uri.into())));
        let (name, expected) = (element.name(), self.document.name(node)?);
        let is_same = (name.prefix(), name.local(), name.uri())
            == (expected.prefix(), expected.local(), expected.uri())
            && self.has_attributes(node, element)
            && self.has_namespaces(node, element);
        is_same.then(|| self.parent = node)
    }

    fn leave(&mut self) -> Option<Step> {
        let node = self.parent;
        self.parent = self.document.parent(node)?;
        self.bindings.truncate(self.outer_bindings.pop()?);
        Some(Step { node, value: 0..0 })
    }

    /// The DTD may add defaults, and drop spaces from a list of tokens.
    fn has_attributes(&self, node: NodeId, element: Element<'_>) -> bool {
        let document = self.document;
        let describe = |attribute| {
            let name = document.name(attribute)?;
            Some(((name.uri(), name.local()), document.string_value(attribute)))
        };
        let mut expected: Vec<_> = document.attributes(node).filter_map(describe).collect();
        expected.sort_unstable_by_key(|(name, _)| *name);
        let mut found = 0;
        let are_expected = element.attributes().all(|attribute| {
            let name = (attribute.name.uri(), attribute.name.local());
            let Ok(index) = expected.binary_search_by_key(&name, |(name, _)| *name) else {
                return !attribute.is_specified;
            };
            found += 1;
            let value = expected[index].1;
            let has_tokens = || tokens(value).eq(tokens(attribute.value));
            value == attribute.value || attribute.is_trimmed && has_tokens()
        });
        are_expected && found == expected.len()
    }

    /// Whether the element's namespaces are in scope. It may inherit others, since XML 1.0 cannot
    /// undeclare a prefix. A name shows by itself whether it has the default that it needs.
    fn has_namespaces(&self, node: NodeId, element: Element<'_>) -> bool {
        let (document, summary) = (self.document, self.document.summary());
        let is_as_parent = element.namespaces().next().is_none()
            && summary.declarations(document.path(node)).is_empty();
        is_as_parent
            || document
                .in_scope_namespaces(node)
                .into_iter()
                .all(|(prefix, uri)| prefix.is_empty() || self.bindings.resolve(prefix) == uri)
    }
}

fn tokens(value: &str) -> impl Iterator<Item = &str> {
    value.split(' ').filter(|token| !token.is_empty())
}
