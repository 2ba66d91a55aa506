//! Pairs of pending updates that cannot both be applied.
//!
//! `snap unordered deterministic` uses Lemma 1 of Hidders, Paredaens and Vercammen (2006): the order
//! matters only if a node gets two different names, two different values, or two insertions on one
//! side. To those come the updates that the paper lacks: `as first`, `as last` and `replace node`.

use std::collections::HashMap;
use std::mem::discriminant;

use twiq_storage::{Editable, NodeKind};
use twiq_syntax::ast::{InsertPlace, SnapMode};
use twiq_values::ErrorCode::*;
use twiq_values::QName;

use super::primitive::Action;
use super::{Primitive, describe};
use crate::Error;
use crate::error::Result;

pub(super) fn check(list: &[Primitive], mode: SnapMode, trees: &Editable) -> Result<()> {
    if !matches!(mode, SnapMode::Standard | SnapMode::Deterministic) {
        return Ok(());
    }
    let (mut seen, is_standard) = (HashMap::new(), mode == SnapMode::Standard);
    for Primitive { target, action, span } in list {
        let place = if let Action::Insert(place, _) = action { Some(*place) } else { None };
        let Some(earlier) = seen.insert((*target, discriminant(action), place), action) else {
            continue;
        };
        let (code, both) = match (earlier, action) {
            (Action::Rename(a), Action::Rename(b)) if is_standard || a != b => {
                (Some(XUDY0015), format!("rename it, as `{a}` and as `{b}`"))
            }
            (Action::ReplaceValue(a), Action::ReplaceValue(b)) if is_standard || a != b => {
                (Some(XUDY0017), "replace its value".to_owned())
            }
            (Action::Replace(_), _) => (Some(XUDY0016), "replace it".to_owned()),
            (Action::Insert(place, _), _) if !is_standard && *place != InsertPlace::Into => {
                (None, "insert at the same place beside or in it".to_owned())
            }
            _ => continue,
        };
        let message = format!("two updates conflict on {}: both {both}", describe(trees, *target));
        let order_matters = || Error::named(QName::new("", "order-dependent", ""), &message);
        return Err(code.map_or_else(order_matters, |code| Error::new(code, &message)).at(*span));
    }
    check_prefixes(list, trees)
}

/// Two updates must not bind one prefix of an element differently.
fn check_prefixes(list: &[Primitive], trees: &Editable) -> Result<()> {
    let mut bound = HashMap::new();
    for Primitive { target, action, span } in list {
        let is_attribute = trees.kind(*target) == NodeKind::Attribute;
        let Some(element) = (if is_attribute { trees.parent(*target) } else { Some(*target) })
        else {
            continue;
        };
        let bindings = match action {
            Action::Rename(name) => vec![(name.prefix(), name.uri())],
            Action::InsertAttributes(nodes) | Action::Replace(nodes) => {
                let attributes =
                    nodes.iter().filter(|&&own| trees.kind(own) == NodeKind::Attribute);
                attributes
                    .filter_map(|&own| trees.name(own))
                    .map(|own| (own.prefix(), own.uri()))
                    .collect()
            }
            _ => continue,
        };
        for (prefix, uri) in bindings.into_iter().filter(|(_, uri)| !uri.is_empty()) {
            if bound.insert((element, prefix), uri).is_some_and(|other| other != uri) {
                let message = format!(
                    "two updates bind the prefix `{prefix}` of {} differently",
                    describe(trees, element)
                );
                return Err(Error::new(XUDY0024, message).at(*span));
            }
        }
    }
    Ok(())
}
