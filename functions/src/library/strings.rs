//! Functions on strings.

use memchr::memmem::Finder;
use twiq_algebra::{FocusArgument, Reach};
use twiq_values::{is_whitespace, trim_whitespace};

use super::signature::types::*;
use super::{Call, Function, Signature, collated};
use crate::batch::{Column, Scalar, Text, TextType};
use crate::error::Result;

/// A shorter text is too short for a vector, and is searched fastest place by place.
const SHORT_TEXT: usize = 24;

pub(super) const FUNCTIONS: &[Function] = &[
    Function::batch(
        Signature::new("string", &[ITEM.optional()], STRING).reading(Reach::Subtree),
        string,
    )
    .or_focus(FocusArgument::Item),
    Function::rows(Signature::new("string-length", &[STRING.optional()], INTEGER), |call, out| {
        out.put(Scalar::Integer(Text::of_row(&call.arguments[0], call.row).count() as i64))
    })
    .or_focus(FocusArgument::String),
    Function::batch(
        Signature::new("substring", &[STRING.optional(), DOUBLE, DOUBLE.omissible()], STRING),
        |arguments| {
            arguments[0].substrings(|row, text| {
                let (from, to) = Call { arguments, row }.window();
                text.window(from, to)
            })
        },
    ),
    Function::batch(
        Signature::new(
            "substring-before",
            &[STRING.optional(), STRING.optional(), STRING.omissible()],
            STRING,
        ),
        |arguments| {
            arguments[0].substrings(|row, text| {
                0..text.as_str().find(Call { arguments, row }.string(1)).unwrap_or(0)
            })
        },
    )
    .collated(2, collated::substring_before),
    Function::batch(
        Signature::new(
            "substring-after",
            &[STRING.optional(), STRING.optional(), STRING.omissible()],
            STRING,
        ),
        |arguments| {
            arguments[0].substrings(|row, text| {
                let (text, mark) = (text.as_str(), Call { arguments, row }.string(1));
                text.find(mark).map_or(0..0, |start| start + mark.len()..text.len())
            })
        },
    )
    .collated(2, collated::substring_after),
    Function::batch(
        Signature::new(
            "contains",
            &[STRING.optional(), STRING.optional(), STRING.omissible()],
            BOOLEAN,
        ),
        contains,
    )
    .collated(2, collated::contains),
    Function::batch(
        Signature::new(
            "starts-with",
            &[STRING.optional(), STRING.optional(), STRING.omissible()],
            BOOLEAN,
        ),
        |arguments| Ok(test(arguments, false, |text, part| text.starts_with(part))),
    )
    .collated(2, collated::starts_with),
    Function::batch(
        Signature::new(
            "ends-with",
            &[STRING.optional(), STRING.optional(), STRING.omissible()],
            BOOLEAN,
        ),
        |arguments| Ok(test(arguments, false, |text, part| text.ends_with(part))),
    )
    .collated(2, collated::ends_with),
    Function::rows(
        Signature::new("contains-token", &[STRING.many(), STRING, STRING.omissible()], BOOLEAN),
        |call, out| {
            let token = trim_whitespace(call.string(1));
            let mut tokens = call.strings(0).flat_map(|list| list.split(is_whitespace));
            out.put(Scalar::Boolean(!token.is_empty() && tokens.any(|listed| listed == token)))
        },
    )
    .collated(2, collated::contains_token),
    Function::rows(
        Signature::new(
            "compare",
            &[STRING.optional(), STRING.optional(), STRING.omissible()],
            INTEGER.optional(),
        ),
        |call, out| {
            let pair = call.optional_string(0).zip(call.optional_string(1));
            pair.map_or(Ok(()), |(a, b)| out.put(Scalar::Integer(a.cmp(b) as i64)))
        },
    )
    .collated(2, collated::compare),
    Function::rows(
        Signature::new(
            "codepoint-equal",
            &[STRING.optional(), STRING.optional()],
            BOOLEAN.optional(),
        ),
        |call, out| {
            let pair = call.optional_string(0).zip(call.optional_string(1));
            pair.map_or(Ok(()), |(a, b)| out.put(Scalar::Boolean(a == b)))
        },
    ),
];

fn string(arguments: &[Column]) -> Result<Column> {
    let items = &arguments[0];
    if items.has_functions() {
        let message = "a map, an array or a function has no string value";
        return Err(crate::Error::new(twiq_values::ErrorCode::FOTY0014, message));
    }
    let strings = items.as_text(TextType::String);
    let items = strings.as_ref().unwrap_or(items);
    match &strings {
        Some(strings) if items.ranges().all(|range| range.len() == 1) => Ok(strings.clone()),
        _ => Column::build(items.rows(), |row, out| out.put_joined(items.row(row).scalars(), "")),
    }
}

#[inline(always)]
fn test(arguments: &[Column], searches: bool, holds: impl Fn(&[u8], &[u8]) -> bool) -> Column {
    let calls = (0..arguments[0].rows()).map(|row| Call { arguments, row });
    let constant = arguments[1].constant().and_then(Scalar::as_str);
    // UTF-8 matches as bytes exactly where it matches as characters.
    // An empty row stands for the empty string, which has no part but itself.
    constant
        .filter(|part| !part.is_empty())
        .and_then(|part| arguments[0].has_text(searches, |text| holds(text, part.as_bytes())))
        .unwrap_or_else(|| {
            Column::booleans(
                calls
                    .map(|call| holds(call.string(0).as_bytes(), call.string(1).as_bytes()))
                    .collect(),
            )
        })
}

fn contains(arguments: &[Column]) -> Result<Column> {
    Ok(match arguments[1].constant().and_then(Scalar::as_str).map(Finder::new) {
        Some(finder) => test(arguments, true, |text, part| match part {
            [first, .., last] if text.len() < SHORT_TEXT => {
                (text.windows(part.len())).any(|window| {
                    (window[0] == *first) & (window[part.len() - 1] == *last) && window == part
                })
            }
            _ => finder.find(text).is_some(),
        }),
        None => test(arguments, true, |text, part| memchr::memmem::find(text, part).is_some()),
    })
}
