//! Atomization, checks of types, argument conversion and casts.

use std::sync::Arc;

use twiq_algebra::{Cast, FunctionType, ItemType, SequenceType};
use twiq_values::{Atomic, AtomicType, ErrorCode, parse_double, parse_qname};

use super::matching::{all_are, misfits};
use crate::Error;
use crate::batch::{Buffer, Column, Items, Scalar, Sequence, TextType};
use crate::error::Result;
use crate::item::{Item, atomizes_to_string};
use crate::structures::{Code, Function};

pub fn atomize(column: &Column) -> Result<Column> {
    match column.items() {
        Items::Nodes(document, ids)
            if !column
                .ranges()
                .flatten()
                .any(|index| atomizes_to_string(document.kind(ids[index]))) =>
        {
            untyped(column)
        }
        items if items.atomic_type().is_some() || is_all_atomic(column) => Ok(column.clone()),
        items => Column::build(column.rows(), |row, out| {
            column.range(row).try_for_each(|index| {
                items.atomize_into(index, out)?;
                out.check_size(1)
            })
        }),
    }
}

/// Whether the rows of a column of mixed items hold only atomic values.
fn is_all_atomic(column: &Column) -> bool {
    let Items::Mixed(items) = column.items() else { return false };
    column.ranges().all(|range| items[range].iter().all(|item| matches!(item, Item::Atomic(_))))
}

/// The content of a new node: each array gives way to its members, and other functions are refused.
pub fn content(column: &Column) -> Result<Column> {
    crate::library::arrays::flatten(column, |item, out| {
        if item.is_function() {
            let message = format!("{} cannot be the content of a node", item.describe_function());
            return Err(Error::new(ErrorCode::XQTY0105, message));
        }
        out.push_borrowed(item);
        Ok(())
    })
}

/// Atomizes items among which there is no comment or processing instruction.
pub fn untyped(column: &Column) -> Result<Column> {
    column.as_text(TextType::Untyped).map_or_else(|| atomize(column), Ok)
}

fn map(column: &Column, each: impl Fn(Scalar<'_>, &mut Buffer) -> Result<()>) -> Result<Column> {
    Column::build(column.rows(), |row, out| {
        column
            .row(row)
            .scalars()
            .try_for_each(|value| each(value, out).and_then(|()| out.check_size(1)))
    })
}

fn check(column: &Column, target: &SequenceType, code: ErrorCode, role: &str) -> Result<Column> {
    let Some((row, index)) = misfits(column, target).next() else { return Ok(column.clone()) };
    let found = match (index, column.range(row)) {
        (Some(index), _) => column.items().describe(index),
        (_, range) if range.is_empty() => "empty".to_owned(),
        (_, range) if range.len() == 1 => column.items().describe(range.start),
        (_, range) => format!("a sequence of {} items", range.len()),
    };
    Err(Error::new(code, format!("{role} must be {target}, but is {found}")))
}

pub fn treat(column: &Column, target: &SequenceType, code: ErrorCode) -> Result<Column> {
    let is_step = matches!(code, ErrorCode::XPTY0019 | ErrorCode::XPTY0020);
    check(column, target, code, if is_step { "the start of a step" } else { "the value" })
}

/// The function conversion rules. `role` names the value in an error.
pub fn convert(column: &Column, target: &SequenceType, role: &str) -> Result<Column> {
    let converted = match target.item {
        ItemType::Atomic(_)
            if matches!(column.items(), Items::Mixed(_))
                && misfits(column, target).next().is_none() =>
        {
            return Ok(column.clone());
        }
        ItemType::Atomic(atomic) if !all_are(column.items(), &target.item) => {
            match (atomic == AtomicType::String).then(|| column.as_text(TextType::String)).flatten()
            {
                Some(strings) => strings,
                _ => map(&atomize(column)?, |value, out| promote(value, atomic, out))?,
            }
        }
        ItemType::Function(Some(ref signature)) => coerce(column, signature)?,
        ItemType::Any if target.may_be_empty && target.may_be_many => return Ok(column.clone()),
        _ => column.clone(),
    };
    check(&converted, target, ErrorCode::XPTY0004, role)
}

/// Gives each function of the right arity the very type asked for. Its own is checked at each call.
fn coerce(column: &Column, signature: &Arc<FunctionType>) -> Result<Column> {
    let coerced = |item: Item| match item.signature() {
        Some(own) if own != signature && own.parameters.len() == signature.parameters.len() => {
            Item::Function(Function::new(Code::Coerced(signature.clone()), [item.into()].into()))
        }
        _ => item,
    };
    if column.is_constant() {
        return Ok(Column::same(
            [coerced(column.items().item(0))].into_iter().collect(),
            column.rows(),
        ));
    }
    Column::build(column.rows(), |row, out| {
        column.row(row).items().try_for_each(|item| out.put_structure(coerced(item)))
    })
}

fn promote(value: Scalar<'_>, target: AtomicType, out: &mut Buffer) -> Result<()> {
    let found = value.atomic_type();
    let cast_to = match (found, target) {
        _ if found.derives_from(target) => None,
        (AtomicType::UntypedAtomic, AtomicType::Numeric) => Some(AtomicType::Double),
        (AtomicType::UntypedAtomic, AtomicType::QName | AtomicType::Notation) => {
            return Err(Error::new(
                ErrorCode::XPTY0117,
                format!("an untyped value cannot stand for an {target}"),
            ));
        }
        (AtomicType::UntypedAtomic, _)
        | (AtomicType::AnyUri, AtomicType::String)
        | (AtomicType::Float, AtomicType::Double) => Some(target),
        (_, AtomicType::Float | AtomicType::Double) if found.derives_from(AtomicType::Decimal) => {
            Some(target)
        }
        _ => None,
    };
    match cast_to {
        Some(target) => cast_scalar(value, target, out)?,
        None => out.push_scalar(value),
    }
    Ok(())
}

#[inline]
fn cast_scalar(value: Scalar<'_>, target: AtomicType, out: &mut Buffer) -> Result<()> {
    let unboxed = match (value, target) {
        (Scalar::Untyped(text) | Scalar::String(text), AtomicType::String) => {
            Some(Scalar::String(text))
        }
        (Scalar::Untyped(text) | Scalar::String(text), AtomicType::Double) => {
            parse_double(text).map(Scalar::Double)
        }
        _ => None,
    };
    match (unboxed, value) {
        (Some(value), _) => out.push_scalar(value),
        (None, Scalar::Untyped(text) | Scalar::String(text))
            if target.derives_from(AtomicType::Decimal) =>
        {
            out.push(Atomic::parse(text, target)?)
        }
        (None, _) => out.push(value.to_atomic().cast(target)?),
    }
    Ok(())
}

fn cast_row(values: Sequence<'_>, cast: &Cast, out: &mut Buffer) -> Result<()> {
    match values.first() {
        None if cast.optional => Ok(()),
        Some(value) if values.len() == 1 => match value.as_str() {
            Some(text)
                if cast.target == AtomicType::QName
                    && value.atomic_type() != AtomicType::AnyUri =>
            {
                let resolve = |prefix: &str| {
                    cast.namespaces
                        .iter()
                        .rev()
                        .find(|(bound, _)| bound == prefix)
                        .map(|(_, uri)| uri)
                };
                out.push(Atomic::QName(parse_qname(text, resolve)?));
                Ok(())
            }
            _ => cast_scalar(value, cast.target, out),
        },
        _ => Err(Error::new(
            ErrorCode::XPTY0004,
            format!("a sequence of {} items cannot be cast to {}", values.len(), cast.target),
        )),
    }
}

pub fn cast(column: &Column, cast: &Cast) -> Result<Column> {
    Column::build(column.rows(), |row, out| cast_row(column.row(row), cast, out))
}

pub fn castable(column: &Column, cast: &Cast) -> Column {
    Column::booleans(
        (0..column.rows())
            .map(|row| cast_row(column.row(row), cast, &mut Buffer::default()).is_ok())
            .collect(),
    )
}
