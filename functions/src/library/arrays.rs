//! The functions of the `array` namespace that call no other, the constructors of arrays, and `?`.

use std::collections::BTreeSet;

use twiq_algebra::ItemType;
use twiq_values::{AtomicType, ErrorCode};

use super::signature::types::*;
use super::{Call, Function, Signature};
use crate::batch::{Buffer, Column, Scalar};
use crate::kernels::convert::convert;
use crate::limits::{reserve, reserve_more};
use crate::structures::{Array, Value};
use crate::{Error, Item, Result};

pub(super) const FUNCTIONS: &[Function] = &[
    Function::rows(
        Signature::new("op:square-array", &[ITEM.many().omissible().repeated()], ARRAY),
        |call, out| {
            put((0..call.arguments.len()).map(|index| Value::of(call.sequence(index))), out)
        },
    ),
    Function::rows(Signature::new("op:curly-array", &[ITEM.many()], ARRAY), |call, out| {
        put(call.sequence(0).items().map(Value::from), out)
    }),
    // Without keys it is `?*`.
    Function::batch(
        Signature::new("op:lookup", &[ITEM.many(), ATOMIC.many().omissible()], ITEM.many()),
        look_up,
    ),
    Function::rows(Signature::new("array:size", &[ARRAY], INTEGER), |call, out| {
        out.put(Scalar::Integer(call.array(0)?.len() as i64))
    }),
    Function::batch(Signature::new("array:get", &[ARRAY, INTEGER], ITEM.many()), get),
    Function::rows(Signature::new("array:head", &[ARRAY], ITEM.many()), |call, out| {
        member(call.array(0)?, Some(Scalar::Integer(1)))?.append_to(out)
    }),
    Function::rows(Signature::new("array:tail", &[ARRAY], ARRAY), |call, out| {
        let array = call.array(0)?;
        member(array, Some(Scalar::Integer(1)))?;
        out.put_structure(array.slice(1..array.len()))
    }),
    Function::rows(
        Signature::new("array:put", &[ARRAY, INTEGER, ITEM.many()], ARRAY),
        |call, out| {
            let array = call.array(0)?;
            out.put_structure(
                array.with(index(array, call.scalar(1), 0)?, Value::of(call.sequence(2))),
            )
        },
    ),
    Function::rows(Signature::new("array:append", &[ARRAY, ITEM.many()], ARRAY), |call, out| {
        let array = call.array(0)?;
        out.put_structure(array.with(array.len(), Value::of(call.sequence(1))))
    }),
    Function::rows(
        Signature::new("array:subarray", &[ARRAY, INTEGER, INTEGER.omissible()], ARRAY),
        |call, out| {
            let array = call.array(0)?;
            let start = index(array, call.scalar(1), 1)?;
            let end = match call.double(2) {
                None => array.len(),
                Some(length) if length < 0.0 => {
                    return Err(Error::new(
                        ErrorCode::FOAY0002,
                        format!("an array cannot have {length} members"),
                    ));
                }
                Some(length) if length > (array.len() - start) as f64 => {
                    let (size, position) = (array.len(), start + 1);
                    let message = format!(
                        "an array of size {size} has fewer than {length} members from position {position} on"
                    );
                    return Err(Error::new(ErrorCode::FOAY0001, message));
                }
                Some(length) => start + length as usize,
            };
            out.put_structure(array.slice(start..end))
        },
    ),
    Function::rows(Signature::new("array:remove", &[ARRAY, INTEGER.many()], ARRAY), remove),
    Function::rows(
        Signature::new("array:insert-before", &[ARRAY, INTEGER, ITEM.many()], ARRAY),
        |call, out| {
            let array = call.array(0)?;
            let (place, old) = (index(array, call.scalar(1), 1)?, array.members().cloned());
            put(
                old.clone().take(place).chain([Value::of(call.sequence(2))]).chain(old.skip(place)),
                out,
            )
        },
    ),
    Function::rows(Signature::new("array:reverse", &[ARRAY], ARRAY), |call, out| {
        put(call.array(0)?.members().rev().cloned(), out)
    }),
    Function::rows(Signature::new("array:join", &[ARRAY.many()], ARRAY), join),
    Function::batch(Signature::new("array:flatten", &[ITEM.many()], ITEM.many()), |arguments| {
        flatten(&arguments[0], |item, out| {
            out.push_borrowed(item);
            Ok(())
        })
    }),
];

/// An array that loses members only at its ends is not copied.
fn remove(call: Call<'_>, out: &mut Buffer) -> Result<()> {
    let array = call.array(0)?;
    let removed = call.sequence(1).scalars().map(|position| index(array, Some(position), 0));
    let removed = removed.collect::<Result<BTreeSet<_>>>()?;
    let start = (0..array.len()).take_while(|index| removed.contains(index)).count();
    let end =
        (start..array.len()).rfind(|index| !removed.contains(index)).map_or(start, |last| last + 1);
    if removed.range(start..end).next().is_none() {
        return out.put_structure(array.slice(start..end));
    }
    let stays =
        |(index, member): (usize, &Value)| (!removed.contains(&index)).then(|| member.clone());
    put(array.members().enumerate().filter_map(stays), out)
}

/// A fold may add a few members to a long array again and again, so that one is not copied.
fn join(call: Call<'_>, out: &mut Buffer) -> Result<()> {
    let arrays = || call.functions(0).filter_map(Item::as_array);
    match arrays().next() {
        Some(first) if arrays().skip(1).map(Array::len).sum::<usize>() < first.len() / 32 => {
            let append = |array: Array, member: &Value| array.with(array.len(), member.clone());
            out.put_structure(arrays().skip(1).flat_map(Array::members).fold(first.clone(), append))
        }
        _ => put(arrays().flat_map(Array::members).cloned(), out),
    }
}

/// Appends an array.
pub(super) fn put(members: impl Iterator<Item = Value>, out: &mut Buffer) -> Result<()> {
    reserve(members.size_hint().0.saturating_mul(size_of::<Value>()))?;
    let mut all = Vec::with_capacity(members.size_hint().0);
    for member in members {
        reserve_more(&mut all, 1)?;
        all.push(member);
    }
    out.put_structure(Array::from(all))
}

/// Each row with the members of its arrays in their place. `visit` appends each item that is no array.
pub(crate) fn flatten(
    column: &Column,
    visit: fn(&Item, &mut Buffer) -> Result<()>,
) -> Result<Column> {
    if !column.has_functions() {
        return Ok(column.clone());
    }
    Column::build(column.rows(), |row, out| {
        column.row(row).items().try_for_each(|item| match &item {
            Item::Array(array) => array.flatten(out, visit),
            _ => visit(&item, out),
        })
    })
}

/// The index for a position, which may lie `beyond` the end by that many.
fn index(array: &Array, position: Option<Scalar<'_>>, beyond: usize) -> Result<usize> {
    match position.and_then(Scalar::as_f64).unwrap_or(0.0) {
        position if (1.0..=(array.len() + beyond) as f64).contains(&position) => {
            Ok(position as usize - 1)
        }
        position => Err(Error::new(
            ErrorCode::FOAY0001,
            format!("an array of size {} has no position {position}", array.len()),
        )),
    }
}

fn member<'a>(array: &'a Array, position: Option<Scalar<'_>>) -> Result<&'a Value> {
    Ok(array.get(index(array, position, 0)?).expect("the index is within the array"))
}

pub(crate) fn get(arguments: &[Column]) -> Result<Column> {
    let each = |row| {
        let call = Call { arguments, row };
        member(call.array(0)?, call.scalar(1)).map(Some)
    };
    Value::column(&(0..arguments[0].rows()).map(each).collect::<Result<Vec<_>>>()?)
}

fn look_up(arguments: &[Column]) -> Result<Column> {
    let (targets, keys) = (&arguments[0], arguments.get(1));
    let (mut found, mut origin) =
        (Vec::with_capacity(targets.rows()), Vec::with_capacity(targets.rows()));
    let (constant, mut latest) = (keys.and_then(Column::constant), None);
    for row in 0..targets.rows() {
        for place in targets.range(row) {
            match (targets.items().function(place), keys.map(|keys| keys.row(row))) {
                (Some(Item::Map(map)), Some(keys)) => match constant {
                    Some(key) => found.push(map.look_up_again(key, &mut latest)),
                    None => found.extend(keys.scalars().map(|key| map.look_up(key))),
                },
                (Some(Item::Map(map)), None) => {
                    found.extend(map.entries().map(|(_, value)| Some(value)))
                }
                (Some(Item::Array(array)), None) => found.extend(array.members().map(Some)),
                (Some(Item::Array(array)), Some(keys)) => {
                    let (keys, integers) = (
                        Column::same(keys.to_items(), 1),
                        ItemType::Atomic(AtomicType::Integer).many(),
                    );
                    for position in
                        convert(&keys, &integers, "a position in an array")?.row(0).scalars()
                    {
                        found.push(Some(member(array, Some(position))?));
                    }
                }
                _ => {
                    let message = format!(
                        "`?` needs a map or an array, not {}",
                        targets.items().describe(place)
                    );
                    return Err(Error::new(ErrorCode::XPTY0004, message));
                }
            }
            crate::limits::check_size(found.len(), targets.rows())?;
        }
        origin.resize(found.len(), row as u32);
    }
    Value::column(&found)?.regroup(&origin, targets.rows())
}
