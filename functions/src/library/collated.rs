//! The functions on strings under any collation, and those that exist for collations alone.
//!
//! Calls that compare by code point take the faster bodies in `strings`.

use std::ops::Range;

use twiq_algebra::CODEPOINT_COLLATION;
use twiq_values::{Atomic, Comparison, is_whitespace, parse_qname, trim_whitespace, value_compare};

use super::signature::types::*;
use super::{Call, Context, Function, Signature};
use crate::Result;
use crate::batch::{Buffer, Column, Scalar};
use crate::collation::{self, Anchor, Collation};
use crate::limits::charge;

/// Comparing one pair under a collation takes about as long as filling this many bytes.
const PAIR: usize = 256;

pub(super) const FUNCTIONS: &[Function] = &[
    Function::in_context(Signature::new("default-collation", &[], STRING), |_, context, out| {
        let declared = context.static_context().default_collation.as_deref();
        out.put(Scalar::String(declared.unwrap_or(CODEPOINT_COLLATION)))
    }),
    Function::in_context(
        Signature::new("collation-key", &[STRING, STRING.omissible()], BASE64),
        |call, context, out| {
            let collation = Collation::of_argument(call.arguments.get(1), call.row, context)?;
            out.push(Atomic::Base64Binary(collation.binary_key(call.string(0)).into()));
            Ok(())
        },
    ),
    Function::batch(
        Signature::new("op:collation-keys", &[ATOMIC.many(), STRING], ATOMIC.many()),
        keys,
    ),
    Function::batch(
        Signature::new("op:collation-key", &[ATOMIC.optional(), STRING], ATOMIC.optional()),
        keys,
    ),
    Function::in_context(
        Signature::new("op:compare", &[ATOMIC.many(), ATOMIC.many(), STRING], BOOLEAN),
        compare_generally,
    ),
];

/// The values with their keys in place of strings, under the collation of an absolute URI.
fn keys(arguments: &[Column]) -> Result<Column> {
    collation::keys(&arguments[0], |row| Collation::named(Call { arguments, row }.string(1)))
}

/// A general comparison, given its two operands and its symbol, under the default collation and
/// the prefixes of the call site.
fn compare_generally(call: Call<'_>, context: &dyn Context, out: &mut Buffer) -> Result<()> {
    let comparison = Comparison::ALL
        .into_iter()
        .find(|each| each.symbol() == call.string(2))
        .unwrap_or(Comparison::Eq);
    let collation = Collation::of_argument(None, call.row, context)?;
    let as_name = |text| {
        parse_qname(text, |prefix| context.static_context().namespace(prefix)).map(Atomic::QName)
    };
    for one in call.sequence(0).scalars() {
        for other in call.sequence(1).scalars() {
            let holds = match (one, other, one.as_str().zip(other.as_str())) {
                (.., Some((one, other))) => comparison.holds(collation.compare(one, other)),
                (Scalar::Untyped(text), Scalar::Other(name @ Atomic::QName(_)), _)
                | (Scalar::Other(name @ Atomic::QName(_)), Scalar::Untyped(text), _) => {
                    value_compare(comparison, name, &as_name(text)?)?
                }
                _ => one.compare_generally(comparison, other)?,
            };
            if holds {
                return out.put(Scalar::Boolean(true));
            }
        }
        charge(call.sequence(1).len() * PAIR)?;
    }
    out.put(Scalar::Boolean(false))
}

fn find(call: Call<'_>, collation: &Collation, anchor: Anchor) -> Result<Option<Range<usize>>> {
    collation.find(call.string(0), call.string(1), anchor)
}

pub(super) fn contains(call: Call<'_>, collation: &Collation, out: &mut Buffer) -> Result<()> {
    out.put(Scalar::Boolean(find(call, collation, Anchor::Anywhere)?.is_some()))
}

pub(super) fn starts_with(call: Call<'_>, collation: &Collation, out: &mut Buffer) -> Result<()> {
    out.put(Scalar::Boolean(find(call, collation, Anchor::Start)?.is_some()))
}

pub(super) fn ends_with(call: Call<'_>, collation: &Collation, out: &mut Buffer) -> Result<()> {
    out.put(Scalar::Boolean(find(call, collation, Anchor::End)?.is_some()))
}

pub(super) fn substring_before(
    call: Call<'_>,
    collation: &Collation,
    out: &mut Buffer,
) -> Result<()> {
    let found = find(call, collation, Anchor::Anywhere)?;
    out.put(Scalar::String(found.map_or("", |found| &call.string(0)[..found.start])))
}

pub(super) fn substring_after(
    call: Call<'_>,
    collation: &Collation,
    out: &mut Buffer,
) -> Result<()> {
    let found = find(call, collation, Anchor::Anywhere)?;
    out.put(Scalar::String(found.map_or("", |found| &call.string(0)[found.end..])))
}

pub(super) fn contains_token(
    call: Call<'_>,
    collation: &Collation,
    out: &mut Buffer,
) -> Result<()> {
    let token = trim_whitespace(call.string(1));
    let mut tokens = call.strings(0).flat_map(|list| list.split(is_whitespace));
    let is_token = |listed: &str| !listed.is_empty() && collation.compare(listed, token).is_eq();
    out.put(Scalar::Boolean(!token.is_empty() && tokens.any(is_token)))
}

pub(super) fn compare(call: Call<'_>, collation: &Collation, out: &mut Buffer) -> Result<()> {
    let pair = call.optional_string(0).zip(call.optional_string(1));
    pair.map_or(Ok(()), |(one, other)| {
        out.put(Scalar::Integer(collation.compare(one, other) as i64))
    })
}
