//! `deep-equal`.

use std::borrow::Cow;
use std::sync::Arc;

use twiq_algebra::{Reach, with_stack};
use twiq_storage::{Document, NodeId, NodeKind};
use twiq_values::ErrorCode;

use super::signature::types::*;
use super::{Call, Function, Signature};
use crate::batch::{Buffer, Scalar, Sequence};
use crate::collation::Collation;
use crate::{Error, Item, Result, Value};

pub(super) const FUNCTIONS: &[Function] = &[Function::rows(
    Signature::new("deep-equal", &[ITEM.many(), ITEM.many(), STRING.omissible()], BOOLEAN)
        .reading(Reach::Subtree),
    |call, out| deep_equal(call, &Collation::Codepoint, out),
)
.collated(2, deep_equal)];

fn deep_equal(call: Call<'_>, collation: &Collation, out: &mut Buffer) -> Result<()> {
    out.put(Scalar::Boolean(same_items(call.sequence(0), call.sequence(1), collation)?))
}

fn same_items(left: Sequence<'_>, right: Sequence<'_>, collation: &Collation) -> Result<bool> {
    let same = |(a, b): (usize, usize)| match (left.items.function(a), right.items.function(b)) {
        (None, None) => Ok(match (left.items.node(a), right.items.node(b)) {
            (Some((one, a)), Some((other, b))) => {
                (a == b && Arc::ptr_eq(one, other))
                    || outline(one, a, collation).eq(outline(other, b, collation))
            }
            (None, None) => collation.is_same(left.items.scalar(a), right.items.scalar(b)),
            _ => false,
        }),
        (Some(Item::Map(one)), Some(Item::Map(other))) if one.len() == other.len() => {
            all(one.entries().map(|(key, value)| {
                other.get(key).map_or(Ok(false), |other| same_values(value, other, collation))
            }))
        }
        (Some(Item::Array(one)), Some(Item::Array(other))) if one.len() == other.len() => all(one
            .members()
            .zip(other.members())
            .map(|(one, other)| same_values(one, other, collation))),
        (Some(Item::Function(_)), _) | (_, Some(Item::Function(_))) => {
            Err(Error::new(ErrorCode::FOTY0015, "functions cannot be compared"))
        }
        _ => Ok(false),
    };
    Ok(left.len() == right.len() && all(left.range.clone().zip(right.range.clone()).map(same))?)
}

fn same_values(one: &Value, other: &Value, collation: &Collation) -> Result<bool> {
    with_stack(|| same_items(one.to_items().all(), other.to_items().all(), collation))
}

fn all(mut verdicts: impl Iterator<Item = Result<bool>>) -> Result<bool> {
    verdicts.find(|verdict| !matches!(verdict, Ok(true))).unwrap_or(Ok(true))
}

/// What `deep-equal` compares of one node, apart from its children.
fn description<'a>(
    document: &'a Document,
    node: NodeId,
    collation: &Collation,
) -> (NodeKind, Option<(&'a str, &'a str)>, Cow<'a, str>) {
    let kind = document.kind(node);
    let value = if matches!(kind, NodeKind::Element | NodeKind::Document) {
        ""
    } else {
        document.string_value(node)
    };
    (kind, document.name(node).map(|name| (name.uri(), name.local())), collation.key(value))
}

/// A subtree in document order, each node with its depth and its sorted attributes. Comments and
/// processing instructions below the top do not count.
fn outline<'a>(
    document: &'a Document,
    top: NodeId,
    collation: &'a Collation,
) -> impl Iterator<Item = impl PartialEq> {
    let counts = move |&node: &NodeId| {
        node == top || matches!(document.kind(node), NodeKind::Element | NodeKind::Text)
    };
    (top.rank()..=document.end(top).rank()).map(NodeId::new).filter(counts).map(move |node| {
        let mut attributes: Vec<_> = document
            .attributes(node)
            .map(|attribute| description(document, attribute, collation))
            .collect();
        attributes.sort_by_key(|(_, name, _)| *name);
        (
            document.level(node) - document.level(top),
            description(document, node, collation),
            attributes,
        )
    })
}
