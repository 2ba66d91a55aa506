//! The rules on the names of new nodes.

use twiq_algebra::{Constructor, NodeName};
use twiq_values::{Atomic, AtomicType, ErrorCode, QName, is_ncname, parse_qname, trim_whitespace};
use twiq_xml::XML_NAMESPACE;

use crate::Error;
use crate::batch::Sequence;
use crate::error::Result;

const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";

/// The name that a constructor with a computed name would give its node.
pub fn new_name(constructor: &Constructor, values: Sequence<'_>) -> Result<QName> {
    let namespaces = match constructor {
        Constructor::Element(NodeName::Computed(namespaces), ..)
        | Constructor::Attribute(NodeName::Computed(namespaces)) => &namespaces[..],
        _ => &[],
    };
    let mut name = computed_name(constructor, values, namespaces)?;
    if matches!(constructor, Constructor::Attribute(_)) {
        give_prefix(&mut name);
    }
    check_name(constructor, &name).map(|()| name)
}

pub(super) fn computed_name(
    constructor: &Constructor,
    values: Sequence<'_>,
    namespaces: &[(String, String)],
) -> Result<QName> {
    let is_target = matches!(constructor, Constructor::ProcessingInstruction(_));
    let value = values.atomics().next().filter(|_| values.len() == 1);
    let is_text = |value: &Atomic| value.atomic_type() != AtomicType::AnyUri;
    match (
        &value,
        value.as_ref().filter(|value| is_text(value)).and_then(Atomic::as_str).map(trim_whitespace),
    ) {
        (Some(Atomic::QName(name)), _) if !is_target => Ok(name.clone()),
        (_, Some(text)) if is_target && is_ncname(text) => Ok(QName::new("", text, "")),
        (_, Some(text)) if is_target => Err(Error::new(
            ErrorCode::XQDY0041,
            format!("`{text}` cannot be the target of a processing instruction"),
        )),
        (_, Some(text)) if text.starts_with("Q{") => match text[2..].split_once('}') {
            Some((uri, local)) if is_ncname(local) && !uri.contains('{') => {
                Ok(QName::new("", local, &twiq_values::collapse_whitespace(uri)))
            }
            _ => Err(Error::new(ErrorCode::XQDY0074, format!("`{text}` is not a valid name"))),
        },
        (_, Some(text)) => {
            let has_default = matches!(constructor, Constructor::Element(..));
            let resolve = |prefix: &str| {
                let bound = namespaces
                    .iter()
                    .rev()
                    .find(|(bound, _)| bound == prefix && (has_default || !prefix.is_empty()));
                bound.map(|(_, uri)| uri)
            };
            parse_qname(text, resolve)
                .map_err(|error| Error::new(ErrorCode::XQDY0074, error.message()))
        }
        _ => Err(Error::new(
            ErrorCode::XPTY0004,
            "a computed name must be one string or one xs:QName",
        )),
    }
}

/// The prefix and the URI of a new namespace node.
pub(super) fn binding(prefix: Sequence<'_>, uri: Sequence<'_>) -> Result<(String, String)> {
    let text = |values: &Sequence<'_>, allows_uri: bool| match values.first() {
        None => Some(String::new()),
        Some(value)
            if values.len() > 1 || (value.atomic_type() == AtomicType::AnyUri && !allows_uri) =>
        {
            None
        }
        Some(value) => {
            value.as_str().map(|text| twiq_values::collapse_whitespace(text).into_owned())
        }
    };
    let (Some(prefix), Some(uri)) = (text(&prefix, false), text(&uri, true)) else {
        return Err(Error::new(
            ErrorCode::XPTY0004,
            "the prefix and the URI of a namespace node must each be one string",
        ));
    };
    if !prefix.is_empty() && !is_ncname(&prefix) {
        Err(Error::new(ErrorCode::XQDY0074, format!("`{prefix}` cannot be a prefix")))
    } else if prefix == "xmlns"
        || matches!(&*uri, "" | XMLNS_NAMESPACE)
        || (prefix == "xml") != (uri == XML_NAMESPACE)
    {
        Err(Error::new(
            ErrorCode::XQDY0101,
            format!("the prefix `{prefix}` cannot be bound to `{uri}`"),
        ))
    } else {
        Ok((prefix, uri))
    }
}

/// An attribute can be in a namespace only through a prefix.
pub(super) fn give_prefix(name: &mut QName) {
    if name.prefix().is_empty() && !name.uri().is_empty() {
        let prefix = if name.uri() == XML_NAMESPACE { "xml" } else { "ns0" };
        *name = QName::new(prefix, name.local(), name.uri());
    }
}

pub(super) fn check_name(constructor: &Constructor, name: &QName) -> Result<()> {
    let misuses_xml = name.prefix() == "xmlns"
        || name.uri() == XMLNS_NAMESPACE
        || (name.prefix() == "xml") != (name.uri() == XML_NAMESPACE);
    let code = match constructor {
        Constructor::Element(..) if misuses_xml => ErrorCode::XQDY0096,
        Constructor::Attribute(_) if misuses_xml || (name.uri(), name.local()) == ("", "xmlns") => {
            ErrorCode::XQDY0044
        }
        Constructor::ProcessingInstruction(_) if name.local().eq_ignore_ascii_case("xml") => {
            ErrorCode::XQDY0064
        }
        _ => return Ok(()),
    };
    Err(Error::new(code, format!("the name `{name}` is reserved")))
}
