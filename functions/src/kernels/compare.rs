//! General, value and node comparisons.

use std::cmp::Ordering::{Equal, Greater, Less};

use twiq_values::{AtomicType, Comparison, parse_short};

use crate::batch::{Column, Items, Scalar, TextType};
use crate::error::Result;
use crate::limits::charge;

/// Comparing one pair takes as long as filling this many bytes.
const PAIR: usize = 32;

/// True where some pair of values compares so.
pub fn general(comparison: Comparison, left: &Column, right: &Column) -> Result<Column> {
    match (left.constant(), right.constant()) {
        (_, Some(value)) => return against(left, comparison, value),
        (Some(value), _) => return against(right, comparison.flipped(), value),
        _ => {}
    }
    if !(left.items().are_texts() && right.items().are_texts()) {
        return any_pair(left, right, Items::scalar, |a, b| a.compare_generally(comparison, b));
    }
    // UTF-8 orders as its code points do.
    any_pair(left, right, Items::text_bytes, |one, other| match comparison {
        Comparison::Eq => Ok(one == other),
        _ => Ok(comparison.holds(one.cmp(other))),
    })
}

/// Whether each row has a value on the left and one on the right that pass a test.
#[inline(always)]
fn any_pair<'a, V: Copy>(
    left: &'a Column,
    right: &'a Column,
    value: impl Fn(&'a Items, usize) -> V,
    test: impl Fn(V, V) -> Result<bool>,
) -> Result<Column> {
    let mut verdicts = vec![false; left.rows()];
    'rows: for ((ones, others), verdict) in left.ranges().zip(right.ranges()).zip(&mut verdicts) {
        for one in ones.map(|index| value(left.items(), index)) {
            for index in others.clone() {
                if test(one, value(right.items(), index))? {
                    *verdict = true;
                    continue 'rows;
                }
            }
            charge(others.len() * PAIR)?;
        }
    }
    Ok(Column::booleans(verdicts))
}

/// Compares with one value. Each arm compiles to its own loop.
fn against(column: &Column, comparison: Comparison, value: Scalar<'_>) -> Result<Column> {
    let is_untyped = column.items().atomic_type() == Some(AtomicType::UntypedAtomic);
    let as_text = |text: &str| match comparison {
        Comparison::Eq => column.has_text(false, |item| item == text.as_bytes()),
        _ => column.has_text(false, |item| comparison.holds(item.cmp(text.as_bytes()))),
    };
    if let Scalar::String(text) | Scalar::Untyped(text) = value
        && let Some(verdicts) = as_text(text)
    {
        return Ok(verdicts);
    }
    match (value, value.as_f64()) {
        (Scalar::String(text), _) => {
            any_item(column, |item| item.compare_generally(comparison, Scalar::String(text)))
        }
        (_, Some(number)) if is_untyped => match against_number(column, comparison, number) {
            Some(verdicts) => Ok(verdicts),
            None => {
                any_item(column, |item| item.compare_generally(comparison, Scalar::Double(number)))
            }
        },
        _ => any_item(column, |item| item.compare_generally(comparison, value)),
    }
}

/// Nothing unless each row is the text of one node, and all are short plain numbers.
fn against_number(column: &Column, comparison: Comparison, number: f64) -> Option<Column> {
    let (Items::NodeTexts(document, spans, _), true) =
        (column.items(), column.is_single() && !number.is_nan())
    else {
        return None;
    };
    let [below, equal, above] = [Less, Equal, Greater].map(|order| comparison.holds(order));
    let mut verdicts = vec![false; spans.len()];
    for (verdict, &span) in verdicts.iter_mut().zip(spans.iter()) {
        let item = parse_short(document.bytes_at(span))?;
        *verdict =
            (below & (item < number)) | (equal & (item == number)) | (above & (item > number));
    }
    Some(Column::booleans(verdicts))
}

#[inline(always)]
fn any_item(column: &Column, test: impl Fn(Scalar<'_>) -> Result<bool>) -> Result<Column> {
    column.try_has_item(|index| test(column.items().scalar(index)))
}

pub fn values(comparison: Comparison, left: &Column, right: &Column) -> Result<Column> {
    Column::build(left.rows(), |row, out| {
        if let Some((a, b)) = left.row(row).first().zip(right.row(row).first()) {
            out.push_scalar(Scalar::Boolean(a.compare_values(comparison, b)?));
        }
        Ok(())
    })
}

pub fn nodes(comparison: Comparison, left: &Column, right: &Column) -> Result<Column> {
    Column::build(left.rows(), |row, out| {
        let place = |column: &Column| {
            column.row(row).first_node().map(|(document, id)| (document.document_order(), id))
        };
        if let Some((a, b)) = place(left).zip(place(right)) {
            out.push_scalar(Scalar::Boolean(comparison.holds(a.cmp(&b))));
        }
        Ok(())
    })
}

/// A predicate's verdict: a number is compared with the position, and anything else is a boolean.
pub fn position(value: &Column, position: &Column) -> Result<Column> {
    let verdict = |row| match value.row(row).as_number() {
        Some(number) => Ok(position.row(row).as_number() == Some(number)),
        None => value.row(row).truth(),
    };
    (0..value.rows()).map(verdict).collect::<Result<_>>().map(Column::booleans)
}

/// Values that compare under `=` and its kin as the items do under `eq` or `is`.
pub fn join_keys(column: &Column) -> Result<Column> {
    let items = column.items();
    if let Some(strings) =
        (!matches!(items, Items::Nodes(..))).then(|| column.as_text(TextType::String)).flatten()
    {
        return Ok(strings);
    }
    Column::build(column.rows(), |row, out| {
        column.range(row).try_for_each(|index| match items.node(index) {
            Some((document, node)) => {
                out.put_string(document.document_order().key_of(node).into_iter().map(char::from))
            }
            None => out.put(items.scalar(index).typed()),
        })
    })
}
