//! Where each node of a document stands in the text that it was loaded from.

use std::ops::Range;

use memchr::{memchr, memchr3};

use crate::{Document, NodeId, NodeKind};

/// The places of a document's nodes. The text is known to be well-formed.
pub(super) struct Layout {
    /// By rank. It is empty for an attribute, and inside the root if an entity holds markup.
    places: Vec<Range<usize>>,
    /// Whether the nodes inside the root have places.
    pub(super) is_whole: bool,
}

/// An element, a text, a comment or a processing instruction.
struct Token {
    place: Range<usize>,
    is_text: bool,
    is_outermost: bool,
}

/// An attribute or a namespace declaration as it is written, with the space before it.
pub(super) struct Written<'a> {
    pub(super) text: &'a str,
    pub(super) name: &'a str,
}

impl Layout {
    pub(super) fn of(document: &Document, text: &str) -> Layout {
        let (tokens, nodes) = (tokens(text), (1..document.len() as u32).map(NodeId::new));
        let nodes = nodes.filter(|&node| document.kind(node) != NodeKind::Attribute);
        let markup = nodes.clone().filter(|&node| document.kind(node) != NodeKind::Text).count();
        let is_whole = markup == tokens.iter().filter(|token| !token.is_text).count();
        let mut tokens = tokens.into_iter().filter(|token| is_whole || token.is_outermost);
        let mut places = vec![0..0; document.len()];
        for node in nodes.filter(|&node| is_whole || document.level(node) == 1) {
            // Text such as an empty CDATA section makes no node.
            let is_text = document.kind(node) == NodeKind::Text;
            places[node.index()] =
                tokens.find(|own| own.is_text == is_text).map_or(0..0, |own| own.place);
        }
        Layout { places, is_whole }
    }

    pub(super) fn place(&self, node: NodeId) -> Option<Range<usize>> {
        Some(self.places[node.index()].clone()).filter(|place| !place.is_empty())
    }
}

fn tokens(text: &str) -> Vec<Token> {
    let (mut all, mut open, mut at) = (Vec::<Token>::new(), Vec::<usize>::new(), 0);
    while at < text.len() {
        let rest = &text[at..];
        let (length, is_node) = match rest.as_bytes() {
            [b'<', b'!', b'[', ..] => (through(rest, 0, "]]>"), false),
            [b'<', b'!', b'-', ..] => (through(rest, 4, "-->"), true),
            [b'<', b'!', ..] => (doctype_length(rest), false),
            [b'<', b'?', b'x', b'm', b'l', space, ..] if space.is_ascii_whitespace() => {
                (through(rest, 0, "?>"), false)
            }
            [b'<', b'?', ..] => (through(rest, 2, "?>"), true),
            [b'<', ..] => (tag_length(rest), true),
            bytes => (memchr(b'<', bytes).unwrap_or(rest.len()), false),
        };
        let (place, piece) = (at..at + length, &rest[..length]);
        at = place.end;
        if piece.starts_with("</") {
            open.pop().into_iter().for_each(|element| all[element].place.end = at);
        } else if let Some(last) =
            all.last_mut().filter(|own| own.is_text && own.place.end == place.start && !is_node)
        {
            last.place.end = at;
        } else if is_node || !open.is_empty() {
            all.push(Token { place, is_text: !is_node, is_outermost: open.is_empty() });
            if is_node
                && !piece.ends_with("/>")
                && !matches!(piece.as_bytes().get(1), Some(b'!' | b'?'))
            {
                open.push(all.len() - 1);
            }
        }
    }
    all
}

/// The length up to and including the first `end` from `start` on.
fn through(text: &str, start: usize, end: &str) -> usize {
    text.get(start..)
        .and_then(|rest| rest.find(end))
        .map_or(text.len(), |at| start + at + end.len())
}

/// The length of the tag that `text` starts with.
pub(super) fn tag_length(text: &str) -> usize {
    let mut at = 0;
    while let Some(next) = memchr3(b'>', b'"', b'\'', &text.as_bytes()[at..]).map(|own| at + own) {
        match &text[next..=next] {
            ">" => return next + 1,
            quote => at = through(text, next + 1, quote),
        }
    }
    text.len()
}

fn doctype_length(text: &str) -> usize {
    let (mut at, mut is_in_subset) = (2, false);
    while let Some(next) = text[at..].find(['>', '"', '\'', '[', ']', '<']).map(|own| at + own) {
        at = match &text.as_bytes()[next..] {
            [b'<', b'!', b'-', ..] => through(text, next + 4, "-->"),
            [b'<', b'?', ..] => through(text, next + 2, "?>"),
            [b'"' | b'\'', ..] => through(text, next + 1, &text[next..=next]),
            [b'>', ..] if !is_in_subset => return next + 1,
            rest => {
                is_in_subset = (is_in_subset || rest[0] == b'[') && rest[0] != b']';
                next + 1
            }
        };
    }
    text.len()
}

/// The attributes of a start tag, and the space that follows them.
pub(super) fn attributes(tag: &str) -> (Vec<Written<'_>>, &str) {
    let inner = tag.trim_end_matches('>').trim_end_matches('/');
    let (mut rest, mut all) =
        (&inner[inner.find([' ', '\t', '\r', '\n']).unwrap_or(inner.len())..], Vec::new());
    while let Some(quote) = rest.find(['"', '\'']) {
        let (text, after) = rest.split_at(through(rest, quote + 1, &rest[quote..=quote]));
        all.push(Written { text, name: text[..quote].trim_end().trim_end_matches('=').trim() });
        rest = after;
    }
    (all, rest)
}
