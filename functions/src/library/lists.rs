//! Casts to the list types of XML Schema, whose values are sequences of tokens.

use twiq_values::{Atomic, AtomicType, ErrorCode, is_whitespace};

use super::signature::types::*;
use super::{Call, Function, Signature};
use crate::batch::{Buffer, Scalar};
use crate::{Error, Result};

pub(super) const FUNCTIONS: &[Function] = &[
    Function::rows(
        Signature::new("op:NMTOKENS", &[ATOMIC.optional()], NMTOKEN.many()),
        |call, out| put_tokens(call, AtomicType::NmToken, out),
    ),
    Function::rows(Signature::new("op:IDREFS", &[ATOMIC.optional()], IDREF.many()), |call, out| {
        put_tokens(call, AtomicType::IdRef, out)
    }),
    Function::rows(
        Signature::new("op:ENTITIES", &[ATOMIC.optional()], ENTITY.many()),
        |call, out| put_tokens(call, AtomicType::Entity, out),
    ),
    // The values, the local name of the list's item type, and whether the values may be empty.
    Function::rows(
        Signature::new("op:castable-to-list", &[ATOMIC.many(), STRING, BOOLEAN], BOOLEAN),
        |call, out| {
            let is_castable =
                match (call.sequence(0).len(), AtomicType::from_local_name(call.string(1))) {
                    (0, _) => call.sequence(2).truth()?,
                    (1, Some(item)) => match put_tokens(call, item, &mut Buffer::default()) {
                        Err(error) if !error.is_about_data() => return Err(error),
                        outcome => outcome.is_ok(),
                    },
                    _ => false,
                };
            out.put(Scalar::Boolean(is_castable))
        },
    ),
];

fn put_tokens(call: Call<'_>, item: AtomicType, out: &mut Buffer) -> Result<()> {
    let Some(value) = call.scalar(0) else { return Ok(()) };
    let Some(text) = value.as_str().filter(|_| value.atomic_type() != AtomicType::AnyUri) else {
        let message =
            format!("{} cannot be cast to a list, as only text can", value.to_atomic().describe());
        return Err(Error::new(ErrorCode::XPTY0004, message));
    };
    if text.chars().all(is_whitespace) {
        return Err(Error::new(ErrorCode::FORG0001, format!("a list needs at least one {item}")));
    }
    text.split(is_whitespace).filter(|token| !token.is_empty()).try_for_each(|token| {
        out.push(Atomic::parse(token, item)?);
        out.check_size(1)
    })
}
