//! Where the children of each edited node stand in the text that their document was loaded from.

use std::ops::Range;
use std::sync::Arc;

use twiq_xml::Event;
use twiq_xml::dtd::Dtd;

use super::follower::{Follower, Step};
use crate::{EditNode, Editable, NodeId};

pub(super) struct Layout<'a> {
    pub(super) text: &'a str,
    pub(super) dtd: Arc<Dtd>,
    root: EditNode,
    /// In document order. There are none inside an element that is untouched or stems from an entity.
    tokens: Vec<Token>,
}

/// A node, or a part of a text node, and where it is written. All that one reference to an entity
/// gives has the same start.
pub(super) struct Token {
    node: NodeId,
    pub(super) span: Range<usize>,
    pub(super) form: Form,
}

pub(super) enum Form {
    /// This part of a text node's value.
    Characters(Range<usize>),
    /// An element with tags of its own around this stretch. An empty-element tag ends where it lies.
    Element(Range<usize>),
    /// A comment or a processing instruction that is written out.
    Leaf,
    /// An element, a comment or a processing instruction in the text of an entity.
    InEntity,
}

/// The three stretches of an element. The last two are empty if it has an empty-element tag.
pub(super) struct Tags {
    pub(super) start: Range<usize>,
    pub(super) content: Range<usize>,
    pub(super) end: Range<usize>,
}

/// An element that has started and not ended.
struct Open {
    token: Option<usize>,
    /// Whether its children get tokens.
    is_mapped: bool,
}

impl<'a> Layout<'a> {
    /// An empty `text` gives a layout in which no node has a place.
    pub(super) fn of(trees: &Editable, root: EditNode, text: &'a str) -> Result<Self, String> {
        let mut layout = Layout { text, dtd: Arc::default(), root, tokens: Vec::new() };
        if text.is_empty() {
            return Ok(layout);
        }
        let (mut follower, mut open) = (Follower::new(trees.document(root), root.node), Vec::new());
        let read = trees.origin_of(root).read_spans(text, |event, span| {
            if let Some(step) = follower.follow(event) {
                layout.note(trees, event, step, span, &mut open);
            }
        });
        layout.dtd = read.map_err(|error| error.to_string())?;
        follower.finish().map(|()| layout)
    }

    fn note(
        &mut self,
        trees: &Editable,
        event: Event<'_>,
        Step { node, value }: Step,
        span: Range<usize>,
        open: &mut Vec<Open>,
    ) {
        let is_in_entity = self.text[span.start..].starts_with('&');
        let form = match event {
            Event::End => return self.close(open.pop().and_then(|element| element.token), span),
            Event::Text(_) => Form::Characters(value),
            _ if is_in_entity => Form::InEntity,
            Event::Start(_) => Form::Element(span.end..span.end),
            _ => Form::Leaf,
        };
        let has_token = open.last().is_none_or(|parent| parent.is_mapped);
        if let Event::Start(_) = event {
            let is_mapped = has_token && !is_in_entity && trees.is_dirty(self.root.with(node));
            open.push(Open { token: has_token.then_some(self.tokens.len()), is_mapped });
        }
        if has_token {
            self.tokens.push(Token { node, span, form });
        }
    }

    fn close(&mut self, token: Option<usize>, tag: Range<usize>) {
        if let Some(Token { span, form: Form::Element(content), .. }) =
            token.map(|index| &mut self.tokens[index])
        {
            (content.end, span.end) = (tag.start.max(content.start), tag.end);
        }
    }

    pub(super) fn token(&self, index: usize) -> &Token {
        &self.tokens[index]
    }

    /// The numbers of a node's tokens. A new node has none, and only a text node has several.
    pub(super) fn tokens_of(&self, node: EditNode) -> Range<usize> {
        if node.part != self.root.part {
            return 0..0;
        }
        let first = self.tokens.partition_point(|token| token.node < node.node);
        let count = self.tokens[first..].iter().take_while(|token| token.node == node.node).count();
        first..first + count
    }

    /// The tokens that start at the same place as this one, if it is the first of them.
    pub(super) fn group_from(&self, first: usize) -> Option<Range<usize>> {
        let is_member = |token: &&Token| token.span.start == self.tokens[first].span.start;
        let is_first = self.tokens[..first].last().filter(is_member).is_none();
        is_first.then(|| first..first + self.tokens[first..].iter().take_while(is_member).count())
    }

    /// The stretch from the first of these tokens to the last.
    pub(super) fn extent(&self, tokens: Range<usize>) -> Option<Range<usize>> {
        let tokens = &self.tokens[tokens];
        Some(tokens.first()?.span.start..tokens.last()?.span.end)
    }

    /// Where an element, a comment or a processing instruction is written, unless it is in an entity.
    pub(super) fn span(&self, node: EditNode) -> Option<Range<usize>> {
        let token = self.tokens[self.tokens_of(node)].first()?;
        matches!(token.form, Form::Element(_) | Form::Leaf).then(|| token.span.clone())
    }

    pub(super) fn tags(&self, element: EditNode) -> Option<Tags> {
        let Token { span, form: Form::Element(content), .. } =
            self.tokens[self.tokens_of(element)].first()?
        else {
            return None;
        };
        let (start, end) = (span.start..content.start, content.end..span.end);
        Some(Tags { start, content: content.clone(), end })
    }

    /// Whether the node belongs to the document that the text holds.
    pub(super) fn is_original(&self, node: EditNode) -> bool {
        node.part == self.root.part && !self.text.is_empty()
    }
}
