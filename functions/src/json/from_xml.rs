//! The XML that stands for JSON, checked and written as JSON.

use std::borrow::Cow;

use hashbrown::HashSet;
use twiq_storage::{Document, NodeId, NodeKind};
use twiq_values::{Atomic, ErrorCode, is_whitespace, parse_double};

use super::strings::{read_escape, write_escape};
use super::{NAMESPACE, Unescaping};
use crate::limits::check_vector;
use crate::serialize::MAX_INDENT;
use crate::{Error, Result};

/// An array or a map whose members are being written.
struct Open<'d, Children> {
    members: Children,
    /// The keys so far, if it is a map.
    keys: Option<HashSet<Cow<'d, str>>>,
    is_empty: bool,
}

/// What the attributes of an element say.
#[derive(Default)]
struct Attributes<'d> {
    key: Option<&'d str>,
    is_key_escaped: bool,
    is_escaped: bool,
}

fn invalid(document: &Document, node: NodeId, cause: &str) -> Error {
    let subject = document.name(node).map_or("a node".to_owned(), |name| format!("`{name}`"));
    let key = document.find_name("", "key");
    let nearest_key = std::iter::successors(Some(node), |&inner| document.parent(inner))
        .flat_map(|element| document.attributes(element))
        .find(|&attribute| key.is_some() && document.name_id(attribute) == key);
    let place = nearest_key
        .map_or(String::new(), |key| format!(" at the key {:?}", document.string_value(key)));
    Error::new(
        ErrorCode::FOJS0006,
        format!("this XML does not stand for JSON{place}: {subject} {cause}"),
    )
}

/// The children that count: elements, and text that is not blank.
fn members(document: &Document, node: NodeId) -> impl Iterator<Item = NodeId> {
    document.children(node).filter(|&child| match document.kind(child) {
        NodeKind::Text => !document.string_value(child).chars().all(is_whitespace),
        kind => kind == NodeKind::Element,
    })
}

pub(crate) fn from_xml(
    document: &Document,
    mut top: NodeId,
    indents: bool,
    out: &mut String,
) -> Result<()> {
    if document.kind(top) == NodeKind::Document {
        let [only] = members(document, top).take(2).collect::<Vec<_>>()[..] else {
            return Err(invalid(document, top, "must hold exactly one element"));
        };
        top = only;
    }
    let new_line = |depth: usize, out: &mut String| {
        out.extend(
            ["\n"]
                .into_iter()
                .chain(std::iter::repeat_n("  ", depth.min(MAX_INDENT)))
                .filter(|_| indents),
        )
    };
    let (mut open, mut next) = (Vec::<Open<'_, _>>::new(), Some(top));
    loop {
        check_vector(1, out.len(), 1)?;
        let depth = open.len();
        if let Some(node) = next {
            let attributes = attributes(document, node)?;
            if let Some(parent) = open.last_mut() {
                out.extend((!std::mem::take(&mut parent.is_empty)).then_some(','));
                new_line(depth, out);
                write_key(document, node, &attributes, parent.keys.as_mut(), out)?;
                out.extend((indents && parent.keys.is_some()).then_some(' '));
            }
            match document
                .name(node)
                .filter(|name| name.uri() == NAMESPACE && document.kind(node) == NodeKind::Element)
                .map(|name| name.local())
            {
                Some(local @ ("array" | "map")) => {
                    out.push(if local == "map" { '{' } else { '[' });
                    open.push(Open {
                        members: members(document, node),
                        keys: (local == "map").then(HashSet::new),
                        is_empty: true,
                    });
                }
                local => write_leaf(document, node, local, attributes.is_escaped, out)?,
            }
        } else if let Some(closed) = open.pop() {
            if !closed.is_empty {
                new_line(depth - 1, out);
            }
            out.push(if closed.keys.is_some() { '}' } else { ']' });
        }
        let Some(innermost) = open.last_mut() else { return Ok(()) };
        next = innermost.members.next();
    }
}

fn attributes(document: &Document, node: NodeId) -> Result<Attributes<'_>> {
    let mut found = Attributes::default();
    for attribute in document.attributes(node) {
        let value = document.string_value(attribute);
        let flag = || boolean(value).ok_or_else(|| invalid(document, attribute, "is no boolean"));
        match document.name(attribute).map(|name| (name.uri(), name.local())) {
            Some(("", "key")) => found.key = Some(value),
            Some(("", "escaped-key")) => found.is_key_escaped = flag()?,
            Some(("", "escaped")) => found.is_escaped = flag()?,
            Some(("" | NAMESPACE, _)) => {
                return Err(invalid(document, attribute, "is none of its attributes"));
            }
            _ => {}
        }
    }
    Ok(found)
}

fn boolean(text: &str) -> Option<bool> {
    match text.trim_matches(is_whitespace) {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

fn write_key<'d>(
    document: &Document,
    node: NodeId,
    attributes: &Attributes<'d>,
    keys: Option<&mut HashSet<Cow<'d, str>>>,
    out: &mut String,
) -> Result<()> {
    let (key, keys) = match (attributes.key, keys) {
        (Some(key), Some(keys)) => (key, keys),
        (None, None) => return Ok(()),
        (None, _) => return Err(invalid(document, node, "is in a map, and has no key")),
        _ => return Err(invalid(document, node, "is in an array, and has a key")),
    };
    write_string(key, attributes.is_key_escaped, out)?;
    out.push(':');
    let keep = |escape: &str| Ok(escape.to_ascii_lowercase());
    let meant = if attributes.is_key_escaped {
        Unescaping::Replacing(&keep).apply(key)?
    } else {
        key.into()
    };
    if keys.insert(meant) {
        Ok(())
    } else {
        Err(invalid(document, node, &format!("repeats the key {key:?}")))
    }
}

fn write_leaf(
    document: &Document,
    node: NodeId,
    local: Option<&str>,
    is_escaped: bool,
    out: &mut String,
) -> Result<()> {
    let (text, refuse) = (document.string_value(node), |cause| invalid(document, node, cause));
    match local {
        Some("string" | "number" | "boolean" | "null")
            if document.children(node).any(|child| document.kind(child) == NodeKind::Element) =>
        {
            return Err(refuse("cannot hold an element"));
        }
        Some("string") => write_string(text, is_escaped, out)?,
        Some("number") => {
            let number = parse_double(text)
                .filter(|number| number.is_finite())
                .ok_or_else(|| refuse("holds no finite number"))?;
            *out += &Atomic::Double(number).to_string();
        }
        Some("boolean") => {
            *out += if boolean(text).ok_or_else(|| refuse("holds no boolean"))? {
                "true"
            } else {
                "false"
            }
        }
        Some("null") if text.chars().all(is_whitespace) => *out += "null",
        Some("null") => return Err(refuse("must be empty")),
        _ => {
            return Err(refuse(&format!(
                "is not a `map`, `array`, `string`, `number`, `boolean` or `null` of {NAMESPACE}"
            )));
        }
    }
    Ok(())
}

fn write_string(mut text: &str, is_escaped: bool, out: &mut String) -> Result<()> {
    out.push('"');
    while let Some((at, special)) = text
        .char_indices()
        .find(|&(_, character)| matches!(character, '"' | '\\' | '/') || character.is_control())
    {
        let mut end = at + special.len_utf8();
        if is_escaped && special == '\\' {
            let unknown = || {
                Error::new(
                    ErrorCode::FOJS0007,
                    format!(
                        "{:?} starts with no escape of JSON",
                        text[at..].chars().take(6).collect::<String>()
                    ),
                )
            };
            end = at + read_escape(&text[at..]).ok_or_else(unknown)?.1;
            *out += &text[..end];
        } else {
            *out += &text[..at];
            write_escape(special.into(), out);
        }
        text = &text[end..];
    }
    out.extend([text, "\""]);
    Ok(())
}
