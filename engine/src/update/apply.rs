//! Applying a list of pending updates.

use std::collections::HashSet;
use std::sync::Arc;

use twiq_functions::limits::{charge, reserve};
use twiq_functions::{Error, Result};
use twiq_storage::{Builder, EditNode, Editable, Name, NodeId, NodeKind, Place};
use twiq_syntax::ast::{InsertPlace, SnapMode};
use twiq_values::ErrorCode;

use super::primitive::Action;
use super::{PRIMITIVE_BYTES, Primitive, Put, conflicts, describe, put, unbuildable};

/// A conflict is found before anything changes. No handler catches a later error, so that a program
/// never sees half of a list applied. It gives the files that the list puts.
pub(crate) fn apply(
    mut list: Vec<Primitive>,
    mode: SnapMode,
    trees: &mut Editable,
) -> Result<Vec<Put>> {
    let puts = put::extract(&mut list)?;
    // Sorting the list copies it twice.
    reserve(2 * size_of_val(&list[..]))?;
    conflicts::check(&list, mode, trees)?;
    if mode != SnapMode::Ordered {
        let mut numbered: Vec<_> = (0..).zip(list).collect();
        numbered.sort_by_key(|(number, primitive)| stage(primitive, *number, trees));
        list = numbered.into_iter().map(|(_, primitive)| primitive).collect();
    }
    let is_text = |node: &EditNode| trees.kind(*node) == NodeKind::Text;
    let (mut owners, texts): (_, HashSet<_>) =
        (Vec::new(), list.iter().map(|primitive| primitive.target).filter(is_text).collect());
    for Primitive { target, action, span } in list {
        let names_attribute = trees.kind(target) == NodeKind::Attribute
            && matches!(action, Action::Rename(_) | Action::Replace(_));
        let owner = matches!(action, Action::InsertAttributes(_)).then_some(target);
        owners.extend(
            owner
                .or(trees.parent(target).filter(|_| names_attribute))
                .map(|element| (element, span)),
        );
        charge(PRIMITIVE_BYTES)
            .and_then(|()| perform(target, action, &texts, trees))
            .map_err(|error| error.at(span).past_handlers())?;
    }
    trees.merge_texts();
    owners.sort_by_key(|(owner, _)| *owner);
    owners.dedup_by_key(|(owner, _)| *owner);
    for (owner, span) in owners {
        let names: Vec<_> = trees
            .attributes(owner)
            .into_iter()
            .filter_map(|attribute| trees.name(attribute))
            .collect();
        if let Some(name) = twiq_xml::first_repeat(&names, |name| (name.uri(), name.local())) {
            let message = format!("{} would have two attributes `{name}`", describe(trees, owner));
            return Err(Error::new(ErrorCode::XUDY0021, message).at(span).past_handlers());
        }
    }
    put::files(puts, trees)
}

/// The W3C's order. Within a stage, new siblings end up in the order in which they were inserted.
fn stage(primitive: &Primitive, number: i64, trees: &Editable) -> (u8, i64) {
    match primitive.action {
        Action::Insert(InsertPlace::First | InsertPlace::After, _) => (1, -number),
        Action::Insert(InsertPlace::Last | InsertPlace::Before, _) => (1, number),
        Action::Replace(_) => (2, number),
        Action::ReplaceValue(_) if trees.kind(primitive.target) == NodeKind::Element => (3, number),
        Action::Delete => (4, number),
        _ => (0, number),
    }
}

/// `texts` are the text nodes that some update of the list has as its target.
fn perform(
    target: EditNode,
    action: Action,
    texts: &HashSet<EditNode>,
    trees: &mut Editable,
) -> Result<()> {
    match action {
        Action::Delete => trees.detach(target),
        Action::Rename(name) => {
            trees.rename(target, Name::new(name.prefix(), name.local(), name.uri()))
        }
        Action::InsertAttributes(nodes)
        | Action::Insert(InsertPlace::Into | InsertPlace::Last, nodes) => {
            nodes.into_iter().for_each(|node| trees.insert(node, Place::Last(target)));
        }
        Action::Insert(InsertPlace::First, nodes) => {
            nodes.into_iter().rev().for_each(|node| trees.insert(node, Place::First(target)))
        }
        Action::Insert(..) | Action::Replace(_) if trees.parent(target).is_none() => {
            let message = format!(
                "an earlier update has deleted {}, so nothing can be put beside it",
                describe(trees, target)
            );
            return Err(Error::new(ErrorCode::XUDY0029, message));
        }
        Action::Insert(InsertPlace::Before, nodes) => {
            nodes.into_iter().for_each(|node| trees.insert(node, Place::Before(target)))
        }
        Action::Insert(InsertPlace::After, nodes) => {
            nodes.into_iter().rev().for_each(|node| trees.insert(node, Place::After(target)))
        }
        Action::Replace(nodes) => {
            nodes.into_iter().for_each(|node| trees.insert(node, Place::Before(target)));
            trees.detach(target);
        }
        Action::ReplaceValue(value) if trees.kind(target) == NodeKind::Element => {
            return set_content(target, value, texts, trees);
        }
        Action::ReplaceValue(value) => trees.set_value(target, value),
        Action::Put(_) => {}
    }
    Ok(())
}

/// An element's text is changed where it stands, if that is all that the element holds.
fn set_content(
    element: EditNode,
    text: String,
    texts: &HashSet<EditNode>,
    trees: &mut Editable,
) -> Result<()> {
    let children: Vec<_> = trees.children(element).collect();
    if let [only] = children[..]
        && trees.kind(only) == NodeKind::Text
        && !texts.contains(&only)
    {
        trees.set_value(only, text);
        return Ok(());
    }
    children.into_iter().for_each(|child| trees.detach(child));
    let mut builder = Builder::new();
    builder.text(&text);
    let node = trees.adopt(&Arc::new(builder.finish().map_err(unbuildable)?), NodeId::new(0));
    trees.insert(node, Place::Last(element));
    Ok(())
}
