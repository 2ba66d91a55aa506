//! What is written for the children of an edited node: copies of the text, and new parts between them.

use std::collections::VecDeque;
use std::ops::Range;

use super::draft::CDATA_START;
use super::layout::{Form, Layout};
use crate::{EditNode, Editable, NodeKind};

pub(super) enum Part<'a> {
    /// A stretch of the original text.
    Copied(Range<usize>),
    /// New characters, and how the text that they replace was written.
    Text { value: &'a str, replaced: &'a str },
    /// An element, a comment or a processing instruction.
    Node(EditNode),
    /// An element's end, and how many namespace bindings there were before its start.
    EndTag { element: EditNode, outer_bindings: usize },
}

/// A part that is written anew, unless it turns out that it can be copied.
struct Candidate<'a> {
    part: Part<'a>,
    /// The tokens that it stems from.
    tokens: Range<usize>,
    /// Whether it is what its one token says.
    is_intact: bool,
}

/// The top of the document. The stretches between its nodes hold the declaration and the DOCTYPE.
pub(super) fn of_document<'a>(
    trees: &Editable,
    layout: &Layout<'_>,
    root: EditNode,
) -> Vec<Part<'a>> {
    let (mut gaps, mut end) = (VecDeque::new(), 0);
    for child in original_children(trees, root) {
        let Some(span) = layout.span(child) else { continue };
        gaps.push_back((child, std::mem::replace(&mut end, span.end)..span.start));
    }
    let (mut parts, is_element) = (Vec::new(), |node| trees.kind(node) == NodeKind::Element);
    for child in trees.children(root) {
        // A new node follows the declaration, and a new root the DOCTYPE.
        let leads_to_child =
            |&(next, _): &_| next == child || is_element(next) && is_element(child);
        let count = match gaps.iter().position(leads_to_child) {
            Some(place) => place + 1,
            None => usize::from(parts.is_empty() && !gaps.is_empty()),
        };
        parts.extend(gaps.drain(..count).map(|(_, gap)| Part::Copied(gap)));
        parts.push(Part::Node(child));
    }
    let rest = gaps.into_iter().map(|(_, gap)| gap).chain(std::iter::once(end..layout.text.len()));
    parts.extend(rest.map(Part::Copied));
    parts
}

/// `has_same_scope` says whether the namespaces in scope are still those that the element had.
pub(super) fn of_element<'a>(
    trees: &'a Editable,
    layout: &Layout<'a>,
    element: EditNode,
    has_same_scope: bool,
) -> Vec<Part<'a>> {
    let mut gaps = gaps(trees, layout, element);
    let mut candidates = VecDeque::new();
    for child in trees.children(element) {
        if trees.kind(child) == NodeKind::Text {
            add_text(trees, layout, child, &mut candidates);
        } else {
            let is_at_home = has_same_scope && trees.original_parent(child) == Some(element);
            let (tokens, is_intact) =
                (layout.tokens_of(child), is_at_home && !trees.is_dirty(child));
            candidates.push_back(Candidate { part: Part::Node(child), tokens, is_intact });
        }
    }
    if let Some(section) = new_section(trees, layout, element, &candidates, &gaps) {
        return vec![section];
    }
    // What makes no node stays behind the start tag or the node that it followed.
    let (mut parts, mut reached) =
        (Vec::new(), layout.tags(element).map_or(0, |tags| tags.start.end));
    while let Some((part, span)) = take_part(layout, &mut candidates) {
        let span = span.unwrap_or(reached..reached);
        let before = gaps.partition_point(|gap| gap.start <= span.start);
        parts.extend(gaps.drain(..before).map(Part::Copied).chain([part]));
        // A new value replaces those inside the old one.
        gaps.drain(..gaps.partition_point(|gap| gap.start < span.end));
        reached = span.end;
    }
    parts.extend(gaps.into_iter().map(Part::Copied));
    parts
}

fn original_children(trees: &Editable, parent: EditNode) -> impl Iterator<Item = EditNode> {
    trees.document(parent).children(parent.node).map(move |child| parent.with(child))
}

/// The stretches of an element's content that make no node: empty CDATA sections and entities.
fn gaps(trees: &Editable, layout: &Layout<'_>, element: EditNode) -> VecDeque<Range<usize>> {
    let Some(tags) = layout.tags(element) else { return VecDeque::new() };
    let tokens = original_children(trees, element).flat_map(|child| layout.tokens_of(child));
    let spans = tokens.map(|index| layout.token(index).span.clone());
    let mut end = tags.content.start;
    let before = |span: Range<usize>| std::mem::replace(&mut end, span.end)..span.start;
    spans.chain([tags.end]).map(before).filter(|gap| !gap.is_empty()).collect()
}

/// A text node may have been joined from several, each of which keeps its own spelling.
fn add_text<'a>(
    trees: &'a Editable,
    layout: &Layout<'a>,
    node: EditNode,
    candidates: &mut VecDeque<Candidate<'a>>,
) {
    for (origin, value) in trees.text_parts(node) {
        let tokens = layout.tokens_of(origin);
        if tokens.is_empty() || value != trees.document(origin).string_value(origin.node) {
            let part = Part::Text { value, replaced: written(layout, origin) };
            candidates.push_back(Candidate { part, tokens, is_intact: false });
            continue;
        }
        for index in tokens {
            let Form::Characters(range) = &layout.token(index).form else { continue };
            let part = Part::Text { value: &value[range.clone()], replaced: "" };
            candidates.push_back(Candidate { part, tokens: index..index + 1, is_intact: true });
        }
    }
}

/// How a text node is written.
fn written<'a>(layout: &Layout<'a>, text: EditNode) -> &'a str {
    layout.extent(layout.tokens_of(text)).map_or("", |span| &layout.text[span])
}

/// The next part, and the stretch that it stands for. A reference to an entity is copied only if all
/// that it gives is intact, and still stands together.
fn take_part<'a>(
    layout: &Layout<'_>,
    candidates: &mut VecDeque<Candidate<'a>>,
) -> Option<(Part<'a>, Option<Range<usize>>)> {
    let first = candidates.front()?;
    let is_whole = |group: &Range<usize>| {
        let is_member = |(candidate, index): (&Candidate<'_>, usize)| {
            candidate.is_intact && candidate.tokens == (index..index + 1)
        };
        group.len() <= candidates.len() && candidates.iter().zip(group.clone()).all(is_member)
    };
    let group = first.tokens.clone().next().and_then(|index| layout.group_from(index));
    if let Some(group) = group.filter(is_whole) {
        candidates.drain(..group.len());
        let span = layout.extent(group)?;
        return Some((Part::Copied(span.clone()), Some(span)));
    }
    candidates.pop_front().map(|candidate| (candidate.part, layout.extent(candidate.tokens)))
}

/// The whole content of an element whose value was CDATA, if a new value has replaced it. That value
/// is one new text node, or no node if it is empty.
fn new_section<'a>(
    trees: &Editable,
    layout: &Layout<'a>,
    element: EditNode,
    candidates: &VecDeque<Candidate<'a>>,
    gaps: &VecDeque<Range<usize>>,
) -> Option<Part<'a>> {
    let texts =
        || original_children(trees, element).filter(|&child| trees.kind(child) == NodeKind::Text);
    let value = match candidates.front() {
        None => texts().any(|text| trees.own_value(text).is_empty()).then_some("")?,
        Some(Candidate { part: Part::Text { value, .. }, tokens, .. })
            if candidates.len() == 1 && tokens.is_empty() =>
        {
            value
        }
        _ => return None,
    };
    let gaps = gaps.iter().map(|gap| &layout.text[gap.clone()]);
    let mut spellings = texts().map(|text| written(layout, text)).chain(gaps);
    Some(Part::Text { value, replaced: spellings.find(|text| text.contains(CDATA_START))? })
}
