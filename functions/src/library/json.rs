//! The functions that read and write JSON.

use std::sync::Arc;

use twiq_algebra::{FunctionType, ItemType, Reach};
use twiq_storage::DocumentOrder;
use twiq_values::{Atomic, AtomicType, ErrorCode};

use super::options::Options;
use super::signature::types::*;
use super::{Context, Function, Signature};
use crate::batch::{Buffer, Column};
use crate::json::{Duplicates, Unescaping, from_xml, to_items, to_xml};
use crate::structures::call;
use crate::{Error, Result};

const TEXT_AND_OPTIONS: &[Type] = &[STRING.optional(), MAP.omissible()];

pub(super) const FUNCTIONS: &[Function] = &[
    Function::in_context(
        Signature::new("parse-json", TEXT_AND_OPTIONS, ITEM.optional()),
        |call, context, out| {
            call.optional_string(0)
                .map_or(Ok(()), |text| parse(text, Options(call.map(1)), context, out))
        },
    ),
    Function::in_context(
        Signature::new("json-doc", TEXT_AND_OPTIONS, ITEM.optional()),
        |call, context, out| {
            let Some(uri) = call.optional_string(0) else { return Ok(()) };
            parse(&context.text(uri, None)?, Options(call.map(1)), context, out).map_err(|error| {
                let code = match error.code() {
                    Some("FOJS0001") => ErrorCode::FOJS0001,
                    Some("FOJS0003") => ErrorCode::FOJS0003,
                    _ => return error,
                };
                Error::new(code, format!("`{uri}`: {}", error.message()))
            })
        },
    ),
    Function::in_context(
        Signature::new("json-to-xml", TEXT_AND_OPTIONS, DOCUMENT.optional()),
        |call, context, out| {
            use Duplicates::{Reject, Retain, UseFirst};
            let (Some(text), options) = (call.optional_string(0), Options(call.map(1))) else {
                return Ok(());
            };
            let duplicates = options.choice(
                "duplicates",
                &[("reject", Reject), ("use-first", UseFirst), ("retain", Retain)],
            )?;
            if options.flag("validate")? == Some(true) {
                return Err(Error::new(
                    ErrorCode::FOJS0004,
                    "twiq has no typed nodes, and so cannot validate the result",
                ));
            }
            let document = unescaping(options, context, |unescaping| {
                to_xml(text, unescaping, duplicates.unwrap_or(Retain))
            })?;
            out.push(Arc::new(document.placed(DocumentOrder::CONSTRUCTED, 0)));
            Ok(())
        },
    )
    .impure(),
    Function::rows(
        Signature::new("xml-to-json", &[NODE.optional(), MAP.omissible()], STRING.optional())
            .reading(Reach::Subtree),
        |call, out| {
            let Some((document, node)) = call.node(0) else { return Ok(()) };
            let indents = Options(call.map(1)).flag("indent")?.unwrap_or(false);
            out.write_string(|text| from_xml(document, node, indents, text))
        },
    ),
];

fn parse(text: &str, options: Options<'_>, context: &dyn Context, out: &mut Buffer) -> Result<()> {
    use Duplicates::{Reject, UseFirst, UseLast};
    let duplicates = options.choice(
        "duplicates",
        &[("reject", Reject), ("use-first", UseFirst), ("use-last", UseLast)],
    )?;
    unescaping(options, context, |unescaping| {
        to_items(text, unescaping, duplicates.unwrap_or(UseFirst))
    })?
    .append_to(out)
}

/// Does some work with strings treated as the options `escape` and `fallback` say. `liberal` allows nothing more.
fn unescaping<T>(
    options: Options<'_>,
    context: &dyn Context,
    work: impl FnOnce(&Unescaping<'_>) -> Result<T>,
) -> Result<T> {
    options.flag("liberal")?;
    let string = || ItemType::Atomic(AtomicType::String).one();
    let fallback = options.0.map(|_| {
        let signature = FunctionType { parameters: vec![string()], result: string() };
        options.get("fallback", &ItemType::Function(Some(Arc::new(signature))).one())
    });
    match (options.flag("escape")?, fallback.transpose()?.flatten()) {
        (Some(true), Some(_)) => Err(Error::new(
            ErrorCode::FOJS0005,
            "the option `fallback` cannot be used with `escape`",
        )),
        (Some(true), None) => work(&Unescaping::Escaped),
        (_, None) => work(&Unescaping::Replacing(&|_| Ok(char::REPLACEMENT_CHARACTER.to_string()))),
        (_, Some(fallback)) => work(&Unescaping::Replacing(&|escape| {
            let replaced = call(
                context,
                &fallback,
                &[Column::single([Atomic::string(escape).into()].into_iter().collect())],
            )?;
            Ok(replaced.row(0).scalars().map(|text| text.to_text()).collect())
        })),
    }
}
