//! Functions that read text resources, the URIs of a collection, and the environment.

use std::sync::Arc;

use twiq_values::{Atomic, ErrorCode};

use super::characters::is_xml_character;
use super::signature::types::*;
use super::{Call, Context, Function, Signature};
use crate::batch::{Buffer, Scalar};
use crate::{Error, Result};

pub(super) const FUNCTIONS: &[Function] = &[
    Function::in_context(
        Signature::new(
            "unparsed-text",
            &[STRING.optional(), STRING.omissible()],
            STRING.optional(),
        ),
        |call, context, out| out.put_optional(text(call, context)?.map(Atomic::string)),
    ),
    Function::in_context(
        Signature::new(
            "unparsed-text-lines",
            &[STRING.optional(), STRING.omissible()],
            STRING.many(),
        ),
        |call, context, out| put_lines(&text(call, context)?.unwrap_or_default(), out),
    ),
    Function::in_context(
        Signature::new(
            "unparsed-text-available",
            &[STRING.optional(), STRING.omissible()],
            BOOLEAN,
        ),
        |call, context, out| match text(call, context) {
            Err(error) if !error.is_about_data() => Err(error),
            outcome => out.put(Scalar::Boolean(matches!(outcome, Ok(Some(_))))),
        },
    ),
    Function::in_context(
        Signature::new("uri-collection", &[STRING.optional().omissible()], URI.many()),
        |call, context, out| {
            let uris = context.collection_uris(call.optional_string(0))?;
            uris.into_iter().for_each(|uri| out.push(Atomic::AnyUri(uri.into())));
            Ok(())
        },
    ),
    Function::in_context(
        Signature::new("environment-variable", &[STRING], STRING.optional()),
        |call, context, out| {
            let found = variables(context).find(|(name, _)| name == call.string(0));
            found.map_or(Ok(()), |(_, value)| out.put(Scalar::String(value)))
        },
    ),
    Function::in_context(
        Signature::new("available-environment-variables", &[], STRING.many()),
        |_, context, out| {
            variables(context).try_for_each(|(name, _)| out.put(Scalar::String(name)))
        },
    ),
];

/// The environment variables whose names and values can be strings of XQuery.
fn variables(context: &dyn Context) -> impl Iterator<Item = &(String, String)> {
    let all = context.environment_variables().iter();
    all.filter(|(name, value)| name.chars().chain(value.chars()).all(is_xml_character))
}

/// The resource that the first argument names, in the encoding of the second.
fn text(call: Call<'_>, context: &dyn Context) -> Result<Option<Arc<str>>> {
    let Some(reference) = call.optional_string(0) else { return Ok(None) };
    let text = context.text(reference, call.optional_string(1))?;
    let Some((place, refused)) = text.char_indices().find(|&(_, c)| !is_xml_character(c)) else {
        return Ok(Some(text));
    };
    let (line, code) = (1 + text[..place].matches('\n').count(), u32::from(refused));
    let message =
        format!("line {line} of `{reference}` has U+{code:04X}, which XML does not allow");
    Err(Error::new(ErrorCode::FOUT1190, message))
}

/// A line ends with CR, LF or both. The last one needs no ending.
fn put_lines(mut rest: &str, out: &mut Buffer) -> Result<()> {
    while !rest.is_empty() {
        let length = memchr::memchr2(b'\r', b'\n', rest.as_bytes()).unwrap_or(rest.len());
        let (line, after) = rest.split_at(length);
        out.push_string(line);
        out.check_size(1)?;
        rest = after.strip_prefix("\r\n").or(after.get(1..)).unwrap_or_default();
    }
    Ok(())
}
