//! Functions on names and namespaces.

use twiq_algebra::{FocusArgument, Reach};
use twiq_storage::Name;
use twiq_values::{Atomic, AtomicType, ErrorCode, QName, split_qname};
use twiq_xml::XML_NAMESPACE;

use super::signature::types::*;
use super::{Call, Function, Signature};
use crate::Error;
use crate::batch::{Buffer, Column, Scalar};
use crate::error::Result;

pub(super) const FUNCTIONS: &[Function] = &[
    Function::rows(
        Signature::new("name", &[NODE.optional()], STRING).reading(Reach::Name),
        |call, out| match node_name(call) {
            Some(name) if !name.prefix().is_empty() => {
                out.put_string([name.prefix(), ":", name.local()].into_iter())
            }
            name => out.put(Scalar::String(name.map_or("", |name| name.local()))),
        },
    )
    .or_focus(FocusArgument::Item),
    Function::rows(
        Signature::new("local-name", &[NODE.optional()], STRING).reading(Reach::Name),
        |call, out| out.put(Scalar::String(node_name(call).map_or("", |name| name.local()))),
    )
    .or_focus(FocusArgument::Item),
    Function::batch(
        Signature::new("namespace-uri", &[NODE.optional()], URI).reading(Reach::Name),
        namespace_uris,
    )
    .or_focus(FocusArgument::Item),
    Function::rows(
        Signature::new("node-name", &[NODE.optional()], QNAME.optional()).reading(Reach::Name),
        |call, out| {
            let name =
                node_name(call).map(|name| QName::new(name.prefix(), name.local(), name.uri()));
            out.put_optional(name.map(Atomic::QName))
        },
    )
    .or_focus(FocusArgument::Item),
    Function::rows(Signature::new("QName", &[STRING.optional(), STRING], QNAME), |call, out| {
        let (uri, (prefix, local)) = (call.string(0), split(call.string(1))?);
        if uri.is_empty() && !prefix.is_empty() {
            let message = format!("`{prefix}:{local}` has a prefix, and so needs a namespace");
            return Err(Error::new(ErrorCode::FOCA0002, message));
        }
        out.put_optional(Some(Atomic::QName(QName::new(prefix, local, uri))))
    }),
    Function::rows(
        Signature::new("resolve-QName", &[STRING.optional(), ELEMENT], QNAME.optional()),
        resolve,
    ),
    Function::rows(
        Signature::new("prefix-from-QName", &[QNAME.optional()], NCNAME.optional()),
        |call, out| {
            let prefix = qname(call).map(QName::prefix).filter(|prefix| !prefix.is_empty());
            out.put_optional(prefix.map(ncname))
        },
    ),
    Function::rows(
        Signature::new("local-name-from-QName", &[QNAME.optional()], NCNAME.optional()),
        |call, out| out.put_optional(qname(call).map(QName::local).map(ncname)),
    ),
    Function::rows(
        Signature::new("namespace-uri-from-QName", &[QNAME.optional()], URI.optional()),
        |call, out| out.put_optional(qname(call).map(|name| Atomic::AnyUri(name.uri().into()))),
    ),
    Function::rows(
        Signature::new("namespace-uri-for-prefix", &[STRING.optional(), ELEMENT], URI.optional()),
        |call, out| {
            out.put_optional(binding(call, call.string(0)).map(|uri| Atomic::AnyUri(uri.into())))
        },
    ),
    Function::rows(Signature::new("in-scope-prefixes", &[ELEMENT], STRING.many()), |call, out| {
        in_scope(call, 0).try_for_each(|(prefix, _)| out.put(Scalar::String(prefix)))
    }),
];

fn node_name(call: Call<'_>) -> Option<Name<'_>> {
    let (document, node) = call.node(0)?;
    match document.namespace_node(node) {
        Some((prefix, _)) => (!prefix.is_empty()).then(|| Name::new("", prefix, "")),
        None => document.name(node),
    }
}

/// Neighbours in one namespace share one string.
fn namespace_uris(arguments: &[Column]) -> Result<Column> {
    let mut latest = Atomic::AnyUri("".into());
    Column::build(arguments[0].rows(), |row, out| {
        let uri = node_name(Call { arguments, row }).map_or("", |name| name.uri());
        if latest.as_str() != Some(uri) {
            latest = Atomic::AnyUri(uri.into());
        }
        out.put_optional(Some(latest.clone()))
    })
}

fn qname(call: Call<'_>) -> Option<&QName> {
    if let Scalar::Other(Atomic::QName(name)) = call.scalar(0)? { Some(name) } else { None }
}

fn ncname(text: &str) -> Atomic {
    Atomic::String(text.into(), AtomicType::NcName)
}

fn split(text: &str) -> Result<(&str, &str)> {
    split_qname(text)
        .ok_or_else(|| Error::new(ErrorCode::FOCA0002, format!("`{text}` is not a valid name")))
}

/// The prefixes and namespaces of the element in argument `index`.
fn in_scope(call: Call<'_>, index: usize) -> impl Iterator<Item = (&str, &str)> {
    let declared = call.node(index).map(|(document, node)| document.in_scope_namespaces(node));
    [("xml", XML_NAMESPACE)].into_iter().chain(declared.into_iter().flatten())
}

fn binding<'a>(call: Call<'a>, prefix: &str) -> Option<&'a str> {
    in_scope(call, 1).find(|(bound, _)| *bound == prefix).map(|(_, uri)| uri)
}

fn resolve(call: Call<'_>, out: &mut Buffer) -> Result<()> {
    let Some(text) = call.optional_string(0) else { return Ok(()) };
    let (prefix, local) = split(text)?;
    let uri = binding(call, prefix).or(prefix.is_empty().then_some("")).ok_or_else(|| {
        Error::new(ErrorCode::FONS0004, format!("the element has no prefix `{prefix}` in scope"))
    })?;
    out.put_optional(Some(Atomic::QName(QName::new(prefix, local, uri))))
}
