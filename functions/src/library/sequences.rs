//! Functions on sequences.

use twiq_algebra::Reach;
use twiq_values::ErrorCode;

use super::signature::types::*;
use super::{Call, Function, Signature};
use crate::Error;
use crate::batch::{Buffer, Column, Scalar, Sequence};
use crate::collation::{self, Collation};
use crate::error::Result;
use crate::kernels::convert::atomize;
use crate::kernels::group::Numbering;
use crate::kernels::sort::sort_by_sequences;
use crate::limits::reserve;

pub(super) const FUNCTIONS: &[Function] = &[
    Function::batch(
        Signature::new("zero-or-one", &[ITEM.many()], ITEM.optional()).reading(Reach::Identity),
        |arguments| with_length(&arguments[0], 0..=1, ErrorCode::FORG0003, "at most one item"),
    ),
    Function::batch(
        Signature::new("one-or-more", &[ITEM.many()], ITEM.some()).reading(Reach::Identity),
        |arguments| {
            with_length(&arguments[0], 1..=usize::MAX, ErrorCode::FORG0004, "at least one item")
        },
    ),
    Function::batch(
        Signature::new("exactly-one", &[ITEM.many()], ITEM).reading(Reach::Identity),
        |arguments| with_length(&arguments[0], 1..=1, ErrorCode::FORG0005, "exactly one item"),
    ),
    Function::batch(
        Signature::new("head", &[ITEM.many()], ITEM.optional()).reading(Reach::Identity),
        |arguments| Ok(arguments[0].slices(|_| (0, 1))),
    ),
    Function::batch(
        Signature::new("tail", &[ITEM.many()], ITEM.many()).reading(Reach::Identity),
        |arguments| Ok(arguments[0].slices(|_| (1, usize::MAX))),
    ),
    Function::batch(
        Signature::new("subsequence", &[ITEM.many(), DOUBLE, DOUBLE.omissible()], ITEM.many())
            .reading(Reach::Identity),
        |arguments| Ok(arguments[0].slices(|row| Call { arguments, row }.window())),
    ),
    Function::rows(
        Signature::new("reverse", &[ITEM.many()], ITEM.many()).reading(Reach::Identity),
        |call, out| {
            let items = call.sequence(0);
            (0..items.len()).rev().try_for_each(|place| {
                out.extend(items.slice(place, place + 1))?;
                out.check_size(1)
            })
        },
    ),
    Function::rows(
        Signature::new("distinct-values", &[ATOMIC.many(), STRING.omissible()], ATOMIC.many()),
        |call, out| put_distinct(call.sequence(0), call.sequence(0), out),
    )
    .collated(1, |call, collation, out| {
        let mut keys = Buffer::default();
        collation.put_keys(call.sequence(0), &mut keys)?;
        put_distinct(call.sequence(0), keys.finish().all(), out)
    }),
    Function::rows(
        Signature::new("index-of", &[ATOMIC.many(), ATOMIC, STRING.omissible()], INTEGER.many()),
        |call, out| index_of(call, &Collation::Codepoint, out),
    )
    .collated(2, index_of),
    Function::rows(
        Signature::new("insert-before", &[ITEM.many(), INTEGER, ITEM.many()], ITEM.many())
            .reading(Reach::Identity),
        |call, out| {
            let (items, place) = (call.sequence(0), (call.double(1).unwrap_or(1.0) - 1.0) as usize);
            out.extend(items.slice(0, place))?;
            out.extend(call.sequence(2))?;
            out.extend(items.slice(place, usize::MAX))
        },
    ),
    Function::batch(
        Signature::new("remove", &[ITEM.many(), INTEGER], ITEM.many()).reading(Reach::Identity),
        remove,
    ),
    Function::rows(
        Signature::new("sort", &[ITEM.many(), STRING.optional().omissible()], ITEM.many()),
        |call, out| sort(call, &Collation::Codepoint, out),
    )
    .collated(1, sort),
];

/// Where each row loses its first or its last item, the others stay in place.
fn remove(arguments: &[Column]) -> Result<Column> {
    let items = &arguments[0];
    let position = |row| Call { arguments, row }.double(1).unwrap_or(0.0) as usize;
    if (0..items.rows()).all(|row| position(row) <= 1 || position(row) >= items.range(row).len()) {
        return Ok(items.slices(|row| match position(row) {
            first @ (0 | 1) => (first, usize::MAX),
            last => (0, last - 1),
        }));
    }
    Column::build(items.rows(), |row, out| {
        out.extend(items.row(row).slice(0, position(row).saturating_sub(1)))?;
        out.extend(items.row(row).slice(position(row), usize::MAX))
    })
}

/// Appends the first of the values that have each key.
fn put_distinct(values: Sequence<'_>, keys: Sequence<'_>, out: &mut Buffer) -> Result<()> {
    let mut numbering = Numbering::new(keys.items, keys.scalars());
    for (place, key) in keys.scalars().enumerate() {
        let earlier = numbering.count();
        if numbering.number((), Some(key))? as usize == earlier {
            out.extend(values.slice(place, place + 1))?;
            out.check_size(1)?;
        }
    }
    Ok(())
}

#[inline]
fn index_of(call: Call<'_>, collation: &Collation, out: &mut Buffer) -> Result<()> {
    let wanted = call.scalar(1).filter(|value| !value.as_f64().is_some_and(f64::is_nan));
    let places = (1..).zip(call.sequence(0).scalars());
    let mut found =
        places.filter(|&(_, value)| wanted.is_some_and(|wanted| collation.is_same(value, wanted)));
    found.try_for_each(|(position, _)| out.put(Scalar::Integer(position)))
}

fn sort(call: Call<'_>, collation: &Collation, out: &mut Buffer) -> Result<()> {
    let items = Column::single(call.sequence(0).to_items());
    reserve(items.rows() * size_of::<[u32; 4]>())?;
    let mut places: Vec<_> = (0..items.rows() as u32).collect();
    sort_by_sequences(
        &mut places,
        &collation::keys(&atomize(&items)?, |_| Ok(collation.clone()))?,
    )?;
    out.extend(items.items().take(&places).all())
}

fn with_length(
    column: &Column,
    allowed: std::ops::RangeInclusive<usize>,
    code: ErrorCode,
    wanted: &str,
) -> Result<Column> {
    match column.ranges().find(|range| !allowed.contains(&range.len())) {
        Some(range) => {
            Err(Error::new(code, format!("expected {wanted}, but found {}", range.len())))
        }
        None => Ok(column.clone()),
    }
}
