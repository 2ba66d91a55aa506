//! The functions on strings under any collation, and those that exist for collations alone.
//!
//! Calls that compare by code point take the faster bodies in `strings`.

use std::ops::Range;

use twiq_algebra::CODEPOINT_COLLATION;
use twiq_values::{Atomic, Comparison, is_whitespace, trim_whitespace};

use super::signature::types::*;
use super::{Call, Function, Signature};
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
    Function::rows(
        Signature::new(
            "op:collated-compare",
            &[ATOMIC.many(), ATOMIC.many(), STRING, STRING],
            BOOLEAN,
        ),
        compare_generally,
    ),
];

/// The values with their keys in place of strings, under the collation of an absolute URI.
fn keys(arguments: &[Column]) -> Result<Column> {
    collation::keys(&arguments[0], |row| Collation::named(Call { arguments, row }.string(1)))
}

/// A general comparison, given its two operands, its symbol and a collation. It is for operands
/// whose untyped values may meet numbers as well as strings, and so cannot be replaced by keys.
fn compare_generally(call: Call<'_>, out: &mut Buffer) -> Result<()> {
    use Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
    let comparison =
        [Ne, Lt, Le, Gt, Ge].into_iter().find(|each| each.symbol() == call.string(2)).unwrap_or(Eq);
    let collation = Collation::named(call.string(3))?;
    for one in call.sequence(0).scalars() {
        for other in call.sequence(1).scalars() {
            let holds = match one.as_str().zip(other.as_str()) {
                Some((one, other)) => comparison.holds(collation.compare(one, other)),
                None => one.compare_generally(comparison, other)?,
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
