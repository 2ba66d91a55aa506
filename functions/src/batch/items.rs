//! Typed vectors of items.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use twiq_storage::{Document, NodeId, TextSpan};
use twiq_values::{Atomic, AtomicType};

use super::segmented::SegmentedNodes;
use super::{Buffer, Scalar, TextBuffer};
use crate::item::atomizes_to_string;
use crate::{Item, Node, Result};

/// Items side by side. Cloning shares them.
#[derive(Clone, Debug)]
pub enum Items {
    /// Nodes of one segment.
    Nodes(Arc<Document>, Arc<Vec<NodeId>>),
    /// Nodes of several. A batch that is taken from them is mostly of one.
    SegmentedNodes(Arc<SegmentedNodes>),
    /// The string values of nodes, still in the document's buffer: atomizing copies nothing.
    NodeTexts(Arc<Document>, Arc<Vec<TextSpan>>, TextType),
    /// Slices of one buffer.
    Texts(Arc<TextBuffer>, Arc<Vec<Range<usize>>>, TextType),
    Booleans(Arc<Vec<bool>>),
    Integers(Arc<Vec<i64>>),
    Doubles(Arc<Vec<f64>>),
    /// A run of integers, as the first and the length: `1 to 1000000` takes no memory.
    Range(i64, usize),
    Mixed(Arc<Vec<Item>>),
}

/// The type of a vector of text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextType {
    Untyped,
    String,
}

impl TextType {
    #[inline]
    pub fn scalar(self, text: &str) -> Scalar<'_> {
        if self == TextType::Untyped { Scalar::Untyped(text) } else { Scalar::String(text) }
    }
}

impl Items {
    /// Says that the items from this one on will be copied or printed one by one.
    #[inline]
    pub(crate) fn prefetch_after(&self, index: usize) {
        if let Items::Nodes(document, ids) = self {
            document.prefetch_ahead(&ids[index..]);
        }
    }

    pub fn empty() -> Items {
        Items::Range(0, 0)
    }

    pub fn len(&self) -> usize {
        match self {
            Items::Nodes(_, ids) => ids.len(),
            Items::SegmentedNodes(nodes) => nodes.len(),
            Items::NodeTexts(_, spans, _) => spans.len(),
            Items::Texts(_, slices, _) => slices.len(),
            Items::Booleans(values) => values.len(),
            Items::Integers(values) => values.len(),
            Items::Doubles(values) => values.len(),
            Items::Range(_, length) => *length,
            Items::Mixed(items) => items.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether the vector's own type shows that all of its items are nodes.
    pub fn are_nodes(&self) -> bool {
        matches!(self, Items::Nodes(..) | Items::SegmentedNodes(_))
    }

    /// Whether it is a vector of text, whose items all have one type.
    pub(crate) fn are_texts(&self) -> bool {
        matches!(self, Items::NodeTexts(..) | Items::Texts(..))
    }

    /// The document nodes of some segments.
    pub fn of_documents<'a>(segments: impl IntoIterator<Item = &'a Arc<Document>>) -> Items {
        let mut buffer = Buffer::default();
        segments
            .into_iter()
            .for_each(|segment| buffer.push_nodes(segment, segment.document_nodes()));
        buffer.finish()
    }

    /// The segments that the nodes lie in. It may name one twice, or one that none lies in.
    pub fn segments(&self) -> impl Iterator<Item = &Arc<Document>> {
        let (segments, mixed) = match self {
            Items::Nodes(segment, _) => (std::slice::from_ref(segment), &[][..]),
            Items::SegmentedNodes(nodes) => (nodes.segments(), &[][..]),
            Items::Mixed(items) => (&[][..], &items[..]),
            _ => (&[][..], &[][..]),
        };
        segments.iter().chain(mixed.iter().filter_map(|item| Some(item.as_node()?.document())))
    }

    /// Appends an item's typed value. By the data model that may be any number of values, or an
    /// error. All atomization of items whose type is not known beforehand comes through here.
    #[inline]
    pub fn atomize_into(&self, index: usize, out: &mut Buffer) -> Result<()> {
        match self.function(index) {
            Some(item) => atomize_item(item, out),
            None => out.put(self.scalar(index)),
        }
    }

    /// An item, if it is a map, an array or another function.
    #[inline]
    pub fn function(&self, index: usize) -> Option<&Item> {
        let Items::Mixed(items) = self else { return None };
        Some(&items[index]).filter(|item| item.is_function())
    }

    pub fn all(&self) -> super::Sequence<'_> {
        super::Sequence { items: self, range: 0..self.len() }
    }

    /// The type that all of the items have, where the vector's own type tells.
    pub fn atomic_type(&self) -> Option<AtomicType> {
        match self {
            Items::NodeTexts(.., TextType::Untyped) | Items::Texts(.., TextType::Untyped) => {
                Some(AtomicType::UntypedAtomic)
            }
            Items::NodeTexts(..) | Items::Texts(..) => Some(AtomicType::String),
            Items::Booleans(_) => Some(AtomicType::Boolean),
            Items::Integers(_) | Items::Range(..) => Some(AtomicType::Integer),
            Items::Doubles(_) => Some(AtomicType::Double),
            Items::Nodes(..) | Items::SegmentedNodes(_) | Items::Mixed(_) => None,
        }
    }

    /// The same text under another type, if the items are nodes or text.
    pub(super) fn as_text(&self, text_type: TextType) -> Option<Items> {
        match self {
            Items::Nodes(document, ids) => Some(Items::NodeTexts(
                document.clone(),
                Arc::new(document.text_spans(ids)),
                text_type,
            )),
            Items::NodeTexts(document, spans, _) => {
                Some(Items::NodeTexts(document.clone(), spans.clone(), text_type))
            }
            Items::Texts(buffer, slices, _) => {
                Some(Items::Texts(buffer.clone(), slices.clone(), text_type))
            }
            _ => None,
        }
    }

    /// An atomic value, or the one value that a node has. It is borrowed. A caller that may meet a
    /// [function](Self::function) asks for that first: here one reads as the empty string.
    #[inline(always)]
    pub fn scalar(&self, index: usize) -> Scalar<'_> {
        match self {
            Items::NodeTexts(document, spans, text_type) => {
                text_type.scalar(document.text_at(spans[index]))
            }
            Items::Texts(buffer, slices, text_type) => {
                text_type.scalar(&buffer[slices[index].clone()])
            }
            Items::Integers(values) => Scalar::Integer(values[index]),
            Items::Doubles(values) => Scalar::Double(values[index]),
            _ => self.rare_scalar(index),
        }
    }

    /// The UTF-8 of an item of a vector of text, of which no byte is read. Empty for other vectors.
    #[inline(always)]
    pub(crate) fn text_bytes(&self, index: usize) -> &[u8] {
        match self {
            Items::NodeTexts(document, spans, _) => document.bytes_at(spans[index]),
            Items::Texts(buffer, slices, _) => &buffer.as_bytes()[slices[index].clone()],
            _ => &[],
        }
    }

    fn rare_scalar(&self, index: usize) -> Scalar<'_> {
        match (self, self.node(index)) {
            (_, Some((document, id))) if atomizes_to_string(document.kind(id)) => {
                Scalar::String(document.string_value(id))
            }
            (_, Some((document, id))) => Scalar::Untyped(document.string_value(id)),
            (Items::Booleans(values), _) => Scalar::Boolean(values[index]),
            (Items::Range(first, _), _) => Scalar::Integer(first + index as i64),
            (Items::Mixed(items), _) => match &items[index] {
                Item::Atomic(value) => Scalar::of(value),
                Item::Node(node) => Scalar::Untyped(node.string_value()),
                _ => Scalar::String(""),
            },
            _ => self.scalar(index),
        }
    }

    /// An item, if it is a node.
    #[inline]
    pub fn node(&self, index: usize) -> Option<(&Arc<Document>, NodeId)> {
        match self {
            Items::Nodes(document, ids) => Some((document, ids[index])),
            Items::SegmentedNodes(nodes) => Some(nodes.node(index)),
            Items::Mixed(items) => match &items[index] {
                Item::Node(node) => Some((&node.document, node.id)),
                _ => None,
            },
            _ => None,
        }
    }

    /// An item's atomized value.
    pub fn atomic(&self, index: usize) -> Atomic {
        self.scalar(index).to_atomic()
    }

    /// An item's string value.
    #[inline]
    pub fn string(&self, index: usize) -> Cow<'_, str> {
        self.scalar(index).to_text()
    }

    pub fn item(&self, index: usize) -> Item {
        if let Items::Mixed(items) = self {
            return items[index].clone();
        }
        match self.node(index) {
            Some((document, id)) => Item::Node(Node { document: document.clone(), id }),
            None => Item::Atomic(self.atomic(index)),
        }
    }

    /// An item's type and value, for an error message.
    pub fn describe(&self, index: usize) -> String {
        if let Some(item) = self.function(index) {
            return item.describe_function();
        }
        let Some((document, id)) = self.node(index) else { return self.atomic(index).describe() };
        let name = document.name(id);
        let test = twiq_storage::NodeTest::named(
            document.kind(id),
            name.map(|name| name.uri()),
            name.map(|name| name.local()),
        );
        format!("a node, {test:#}")
    }

    /// The items at `indices`, in that order.
    pub fn take(&self, indices: &[u32]) -> Items {
        fn pick<T: Clone>(values: &[T], indices: &[u32]) -> Arc<Vec<T>> {
            Arc::new(indices.iter().map(|&index| values[index as usize].clone()).collect())
        }
        match self {
            Items::Nodes(document, ids) => Items::Nodes(document.clone(), pick(ids, indices)),
            Items::SegmentedNodes(nodes) => nodes.take(indices),
            Items::NodeTexts(document, spans, text_type) => {
                Items::NodeTexts(document.clone(), pick(spans, indices), *text_type)
            }
            Items::Texts(buffer, slices, text_type) => {
                Items::Texts(buffer.clone(), pick(slices, indices), *text_type)
            }
            Items::Booleans(values) => Items::Booleans(pick(values, indices)),
            Items::Integers(values) => Items::Integers(pick(values, indices)),
            Items::Doubles(values) => Items::Doubles(pick(values, indices)),
            Items::Range(first, _) => Items::Integers(Arc::new(
                indices.iter().map(|&index| first + i64::from(index)).collect(),
            )),
            Items::Mixed(items) => Items::Mixed(pick(items, indices)),
        }
    }

    /// Whether no other vector shares its items, or the buffer of its strings.
    pub(super) fn is_unique(&self) -> bool {
        1 == match self {
            Items::Nodes(_, ids) => Arc::strong_count(ids),
            Items::SegmentedNodes(nodes) => Arc::strong_count(nodes),
            Items::NodeTexts(_, spans, _) => Arc::strong_count(spans),
            Items::Texts(buffer, ..) => Arc::strong_count(buffer),
            Items::Booleans(values) => Arc::strong_count(values),
            Items::Integers(values) => Arc::strong_count(values),
            Items::Doubles(values) => Arc::strong_count(values),
            Items::Mixed(items) => Arc::strong_count(items),
            Items::Range(..) => 1,
        }
    }

    /// The same items, with their text copied out of its document, also inside arrays. Adds the number of
    /// all those to `count`.
    pub fn detached(&self, count: &mut usize) -> Result<Items> {
        let mut copy = Buffer::default();
        *count += self.len();
        for index in 0..self.len() {
            match (self.node(index), self.function(index)) {
                (_, Some(Item::Array(array))) => {
                    let member = |member: &crate::Value| {
                        Ok(crate::Value::of(member.to_items().detached(count)?.all()))
                    };
                    let members = twiq_algebra::with_stack(|| {
                        array.members().map(member).collect::<Result<Vec<_>>>()
                    })?;
                    copy.push(Item::Array(members.into()));
                }
                (None, None) => copy.push_scalar(self.scalar(index)),
                _ => copy.push(self.item(index)),
            }
        }
        Ok(copy.finish())
    }

    /// The address that all clones of the vector share. A range has none.
    pub fn address(&self) -> Option<usize> {
        fn of<T>(vector: &Arc<T>) -> Option<usize> {
            Some(Arc::as_ptr(vector).addr())
        }
        match self {
            Items::Nodes(_, ids) => of(ids),
            Items::SegmentedNodes(nodes) => of(nodes),
            Items::NodeTexts(_, spans, _) => of(spans),
            Items::Texts(_, slices, _) => of(slices),
            Items::Booleans(values) => of(values),
            Items::Integers(values) => of(values),
            Items::Doubles(values) => of(values),
            Items::Range(..) => None,
            Items::Mixed(items) => of(items),
        }
    }

    /// Whether the two are clones of one vector.
    pub fn is_shared_with(&self, other: &Items) -> bool {
        match (self, other) {
            (Items::Nodes(_, one), Items::Nodes(_, other)) => Arc::ptr_eq(one, other),
            (Items::NodeTexts(_, one, a), Items::NodeTexts(_, other, b)) => {
                Arc::ptr_eq(one, other) && a == b
            }
            (Items::Texts(_, one, a), Items::Texts(_, other, b)) => {
                Arc::ptr_eq(one, other) && a == b
            }
            (Items::SegmentedNodes(one), Items::SegmentedNodes(other)) => Arc::ptr_eq(one, other),
            (Items::Integers(one), Items::Integers(other)) => Arc::ptr_eq(one, other),
            (Items::Booleans(one), Items::Booleans(other)) => Arc::ptr_eq(one, other),
            (Items::Doubles(one), Items::Doubles(other)) => Arc::ptr_eq(one, other),
            (Items::Mixed(one), Items::Mixed(other)) => Arc::ptr_eq(one, other),
            (Items::Range(a, b), Items::Range(c, d)) => (a, b) == (c, d),
            _ => false,
        }
    }
}

fn atomize_item(item: &Item, out: &mut Buffer) -> Result<()> {
    match item {
        Item::Atomic(value) => out.put(Scalar::of(value)),
        Item::Node(node) => {
            out.put(Items::Nodes(node.document.clone(), Arc::new(vec![node.id])).scalar(0))
        }
        Item::Array(array) => array.flatten(out, atomize_item),
        _ => Err(crate::Error::new(
            twiq_values::ErrorCode::FOTY0013,
            format!("{} has no atomic value", item.describe_function()),
        )),
    }
}

impl FromIterator<Item> for Items {
    fn from_iter<I: IntoIterator<Item = Item>>(items: I) -> Items {
        let mut buffer = Buffer::default();
        items.into_iter().for_each(|item| buffer.push(item));
        buffer.finish()
    }
}
