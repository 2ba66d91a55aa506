//! Whether values have types.

use twiq_algebra::{FunctionType, ItemType, SequenceType, with_stack};
use twiq_storage::{Document, NodeId, NodeKind, NodeTest};
use twiq_values::AtomicType;

use crate::batch::{Column, Items};
use crate::{Item, Value};

/// From this many rows on, it pays to look the names of a test up first.
const MANY_NODES: usize = 16;

/// Whether the vector's own type shows that all of its items have the type.
pub(super) fn all_are(items: &Items, target: &ItemType) -> bool {
    match (items, items.atomic_type()) {
        (_, Some(known)) => ItemType::Atomic(known).is_within(target),
        (items, _) if items.are_nodes() => ItemType::node().is_within(target),
        _ => *target == ItemType::Any,
    }
}

fn is_a(items: &Items, index: usize, target: &ItemType) -> bool {
    if let (ItemType::Atomic(target), Items::Mixed(items)) = (target, items) {
        return matches!(&items[index], Item::Atomic(value) if value.atomic_type().derives_from(*target));
    }
    if let Some(item) = items.function(index) {
        return with_stack(|| is_function_of(item, target));
    }
    match (target, items.node(index)) {
        (ItemType::Any, _) => true,
        (ItemType::Atomic(target), None) => items.scalar(index).atomic_type().derives_from(*target),
        (ItemType::Node(test), Some((document, node))) => test.matches(document, node),
        (ItemType::Untyped(nodes), Some((document, node))) => {
            is_a(items, index, nodes) && crate::construct::provenance::is_untyped(document, node)
        }
        (ItemType::DocumentWith(test), Some((document, node))) => {
            is_document_with(document, node, test)
        }
        _ => false,
    }
}

fn is_document_with(document: &Document, node: NodeId, element: &NodeTest) -> bool {
    let mut content = document
        .children(node)
        .filter(|&child| matches!(document.kind(child), NodeKind::Element | NodeKind::Text));
    document.kind(node) == NodeKind::Document
        && content.next().is_some_and(|child| element.matches(document, child))
        && content.next().is_none()
}

/// For each row that does not have the type, its number and the first item at fault, if one is.
pub(super) fn misfits<'a>(
    column: &'a Column,
    target: &'a SequenceType,
) -> impl Iterator<Item = (usize, Option<usize>)> + 'a {
    let all_fit = all_are(column.items(), &target.item);
    let rows = if all_fit && column.is_single() { 0 } else { column.rows() };
    // Many nodes of one document are told apart by the numbers of their names.
    let selector = match (column.items(), &target.item) {
        (Items::Nodes(document, ids), ItemType::Node(test)) if rows >= MANY_NODES => {
            Some((document.select(test), ids))
        }
        _ => None,
    };
    let fits = move |index: usize| match &selector {
        Some((selector, ids)) => selector.matches(ids[index]),
        None => is_a(column.items(), index, &target.item),
    };
    column.ranges().take(rows).enumerate().filter_map(move |(row, mut range)| {
        match target.allows(range.len()) {
            false => Some((row, None)),
            true if all_fit => None,
            true => range.find(|&index| !fits(index)).map(|index| (row, Some(index))),
        }
    })
}

pub fn instance_of(column: &Column, target: &SequenceType) -> Column {
    let mut verdicts = vec![true; column.rows()];
    misfits(column, target).for_each(|(row, _)| verdicts[row] = false);
    Column::booleans(verdicts)
}

fn is_function_of(item: &Item, target: &ItemType) -> bool {
    let takes = |signature: &FunctionType, key| matches!(&signature.parameters[..], [only] if only.is_within(&ItemType::Atomic(key).one()));
    match (item, target) {
        (_, ItemType::Any | ItemType::Function(None))
        | (Item::Map(_), ItemType::Map(None))
        | (Item::Array(_), ItemType::Array(None)) => true,
        (Item::Map(map), ItemType::Map(_)) => map.has_entries_of(target),
        (Item::Array(array), ItemType::Array(_)) => array.has_members_of(target),
        (Item::Map(map), ItemType::Function(Some(signature))) => {
            takes(signature, AtomicType::AnyAtomic)
                && signature.result.may_be_empty
                && map.has_entries_of(target)
        }
        (Item::Array(array), ItemType::Function(Some(signature))) => {
            takes(signature, AtomicType::Integer) && array.has_members_of(target)
        }
        (Item::Function(function), ItemType::Function(Some(signature))) => {
            function.signature().is_within(signature)
        }
        _ => false,
    }
}

/// Whether a map or an array of a type can have an entry with a key of this type, and this value.
pub(crate) fn fits(key: AtomicType, value: &Value, whole: &ItemType) -> bool {
    let target = match whole {
        ItemType::Map(Some(entry)) if !key.derives_from(entry.0) => return false,
        ItemType::Map(Some(entry)) => &entry.1,
        ItemType::Array(Some(member)) => member,
        ItemType::Function(Some(signature)) => &signature.result,
        _ => return true,
    };
    let all_fit = |items: Items| {
        all_are(&items, &target.item)
            || (0..items.len()).all(|index| is_a(&items, index, &target.item))
    };
    target.allows(value.len()) && (target.item == ItemType::Any || all_fit(value.to_items()))
}
