//! `sum`, `avg`, `min` and `max`.

use std::cmp::Ordering;

use twiq_values::{Arithmetic, Atomic, AtomicType, ErrorCode, arithmetic, order, parse_double};

use super::signature::types::*;
use super::{Function, Signature};
use crate::Error;
use crate::batch::{Buffer, Scalar, Sequence};
use crate::collation::Collation;
use crate::error::Result;

pub(super) const FUNCTIONS: &[Function] = &[
    Function::rows(
        Signature::new("sum", &[ATOMIC.many(), ATOMIC.optional().omissible()], ATOMIC.optional()),
        |call, out| {
            match total(call.sequence(0))? {
                Some(total) => out.push(total),
                None if call.arguments.len() > 1 => out.extend(call.sequence(1))?,
                None => out.push_scalar(Scalar::Integer(0)),
            }
            Ok(())
        },
    ),
    Function::rows(Signature::new("avg", &[ATOMIC.many()], ATOMIC.optional()), |call, out| {
        if let Some(total) = total(call.sequence(0))? {
            out.push(arithmetic(
                Arithmetic::Divide,
                &total,
                &Atomic::integer(call.sequence(0).len() as i64),
            )?);
        }
        Ok(())
    }),
    Function::rows(
        Signature::new("min", &[ATOMIC.many(), STRING.omissible()], ATOMIC.optional()),
        |call, out| extreme(call.sequence(0), Ordering::Less, order, out),
    )
    .collated(1, |call, collation, out| {
        extreme(call.sequence(0), Ordering::Less, order_under(collation), out)
    }),
    Function::rows(
        Signature::new("max", &[ATOMIC.many(), STRING.omissible()], ATOMIC.optional()),
        |call, out| extreme(call.sequence(0), Ordering::Greater, order, out),
    )
    .collated(1, |call, collation, out| {
        extreme(call.sequence(0), Ordering::Greater, order_under(collation), out)
    }),
];

/// Untyped values count as doubles.
#[inline]
fn typed(value: Scalar<'_>) -> Result<Atomic> {
    match value {
        Scalar::Untyped(text) => Ok(parse_double(text)
            .map_or_else(|| Atomic::parse(text, AtomicType::Double), |number| Ok(number.into()))?),
        _ => Ok(value.to_atomic()),
    }
}

fn mismatch(error: twiq_values::Error) -> Error {
    if error.code() == ErrorCode::XPTY0004 {
        Error::new(ErrorCode::FORG0006, error.message())
    } else {
        error.into()
    }
}

fn total(values: Sequence<'_>) -> Result<Option<Atomic>> {
    let mut total = None;
    for value in values.scalars() {
        let value = typed(value)?;
        if !value.is_numeric()
            && !matches!(
                value.atomic_type(),
                AtomicType::DayTimeDuration | AtomicType::YearMonthDuration
            )
        {
            return Err(Error::new(
                ErrorCode::FORG0006,
                format!("{} cannot be summed", value.describe()),
            ));
        }
        total = Some(match total {
            Some(total) => arithmetic(Arithmetic::Add, &total, &value).map_err(mismatch)?,
            None => value,
        });
    }
    Ok(total)
}

/// How two values compare, unless one is NaN.
type Order = twiq_values::Result<Option<Ordering>>;

fn order_under(collation: &Collation) -> impl Fn(&Atomic, &Atomic) -> Order {
    |one, other| match one.as_str().zip(other.as_str()) {
        Some((one, other)) => Ok(Some(collation.compare(one, other))),
        None => order(one, other),
    }
}

fn extreme(
    values: Sequence<'_>,
    wanted: Ordering,
    order: impl Fn(&Atomic, &Atomic) -> Order,
    out: &mut Buffer,
) -> Result<()> {
    let (mut best, mut widest) = (None::<Atomic>, None);
    for value in values.scalars() {
        let value = typed(value)?;
        widest = match (widest, value.atomic_type().primitive()) {
            (_, promoted @ (AtomicType::Double | AtomicType::String))
            | (None, promoted @ AtomicType::Float) => Some(promoted),
            _ => widest,
        };
        if order(&value, best.as_ref().unwrap_or(&value)).map_err(mismatch)? == Some(wanted)
            || value.is_nan()
            || best.is_none()
        {
            best = Some(value);
        }
    }
    match (best, widest) {
        (Some(best), Some(widest)) if !best.atomic_type().derives_from(widest) => {
            out.push(best.cast(widest)?)
        }
        (Some(best), _) => out.push(best),
        (None, _) => {}
    }
    Ok(())
}
