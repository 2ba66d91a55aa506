//! Functions on URIs.

use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};
use twiq_algebra::FocusArgument;
use twiq_storage::{Document, NodeId, NodeKind};
use twiq_values::{Atomic, ErrorCode, is_absolute_uri, is_uri_reference, resolve_uri};

use super::inherited::xml_attribute;
use super::signature::types::*;
use super::{Call, Context, Function, Signature};
use crate::batch::Buffer;
use crate::construct::provenance;
use crate::error::Result;
use crate::{Error, uri};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

pub(super) const FUNCTIONS: &[Function] = &[
    Function::rows(Signature::new("encode-for-uri", &[STRING.optional()], STRING), |call, out| {
        out.put_string(utf8_percent_encode(call.string(0), RESERVED))
    }),
    Function::rows(Signature::new("iri-to-uri", &[STRING.optional()], STRING), |call, out| {
        out.put_string(utf8_percent_encode(call.string(0), uri::NOT_IN_URI))
    }),
    Function::rows(Signature::new("escape-html-uri", &[STRING.optional()], STRING), |call, out| {
        out.put_string(utf8_percent_encode(call.string(0), CONTROLS))
    }),
    Function::in_context(
        Signature::new("resolve-uri", &[STRING.optional(), STRING.omissible()], URI.optional()),
        resolve,
    ),
    Function::in_context(
        Signature::new("static-base-uri", &[], URI.optional()),
        |_, context, out| put_uri(context.base_uri(), out),
    ),
    Function::in_context(
        Signature::new("base-uri", &[NODE.optional()], URI.optional()),
        |call, context, out| {
            let uri =
                call.node(0).and_then(|(document, node)| base(document, node, context.base_uri()));
            put_uri(uri.as_deref(), out)
        },
    )
    .or_focus(FocusArgument::Item),
    Function::rows(
        Signature::new("document-uri", &[NODE.optional()], URI.optional()),
        |call, out| {
            let top =
                call.node(0).filter(|(document, node)| document.kind(*node) == NodeKind::Document);
            put_uri(
                top.and_then(|(document, node)| uri::of_document(document, node)).as_deref(),
                out,
            )
        },
    )
    .or_focus(FocusArgument::Item),
];

fn put_uri(uri: Option<&str>, out: &mut Buffer) -> Result<()> {
    out.put_optional(uri.map(|uri| Atomic::AnyUri(uri.into())))
}

fn resolve(call: Call<'_>, context: &dyn Context, out: &mut Buffer) -> Result<()> {
    let Some(reference) = call.optional_string(0) else { return Ok(()) };
    let refuse = |uri, what| Err(Error::new(ErrorCode::FORG0002, format!("`{uri}` is not {what}")));
    if !is_uri_reference(reference) {
        return refuse(reference, "a valid URI");
    }
    if is_absolute_uri(reference) {
        return put_uri(Some(reference), out);
    }
    let Some(base) = call.optional_string(1).or(context.base_uri()) else {
        return Err(Error::new(ErrorCode::FONS0005, "there is no base URI"));
    };
    let is_hierarchic = base.split_once(':').is_some_and(|(_, rest)| rest.starts_with('/'));
    if !is_uri_reference(base) || !is_absolute_uri(base) || !is_hierarchic || base.contains('#') {
        return refuse(base, "an absolute URI with a path and no fragment");
    }
    put_uri(Some(&resolve_uri(reference, base)), out)
}

/// A tree that came from no file has the base URI of the module that made it. Each `xml:base` on the way down to the
/// node is resolved against the one before.
fn base(document: &Document, node: NodeId, of_query: Option<&str>) -> Option<String> {
    if !matches!(document.kind(document.root(node)), NodeKind::Document | NodeKind::Element) {
        return None;
    }
    let top = uri::of_document(document, node).or_else(|| {
        provenance::base_uri(document, node).as_deref().or(of_query).map(str::to_owned)
    });
    // What lies above an absolute URI makes no difference.
    let outer = |&attribute: &NodeId| {
        let element = document
            .parent(attribute)
            .filter(|_| !is_absolute_uri(document.string_value(attribute)))?;
        xml_attribute(document, document.parent(element)?, "base")
    };
    let declared: Vec<_> =
        std::iter::successors(xml_attribute(document, node, "base"), outer).collect();
    declared.into_iter().rev().fold(top, |outer, inner| {
        Some(resolve_uri(document.string_value(inner), outer.as_deref().unwrap_or_default()))
    })
}
