//! Arithmetic and ranges. Each operand has at most one atomic value in a row.

use twiq_values::{Arithmetic, Atomic, ErrorCode};

use crate::Error;
use crate::batch::{Buffer, Column, Items, Scalar};
use crate::error::Result;
use crate::limits::{check_range, reserve, too_long};

/// A long range takes no memory, unless its integers are too wide for [`Items::Range`].
const MAX_WIDE_RANGE: usize = 1 << 24;

pub fn binary(operation: Arithmetic, left: &Column, right: &Column) -> Result<Column> {
    if let Some(result) = on_integers(operation, left, right) {
        return Ok(result);
    }
    Column::build(left.rows(), |row, out| match left.row(row).first().zip(right.row(row).first()) {
        Some((a, b)) => compute(operation, a, b, out),
        None => Ok(()),
    })
}

/// The sums or differences of integers with a constant, as counters take them. `None` on an overflow.
fn on_integers(operation: Arithmetic, left: &Column, right: &Column) -> Option<Column> {
    let (Items::Integers(numbers), Scalar::Integer(constant), true) =
        (left.items(), right.constant()?, left.is_single())
    else {
        return None;
    };
    let step = match operation {
        Arithmetic::Add => constant,
        Arithmetic::Subtract => constant.checked_neg()?,
        _ => return None,
    };
    let fits = numbers.iter().fold(true, |fits, number| fits & number.checked_add(step).is_some());
    fits.then(|| Column::integers(numbers.iter().map(|number| number.wrapping_add(step)).collect()))
}

#[inline]
fn compute(operation: Arithmetic, a: Scalar<'_>, b: Scalar<'_>, out: &mut Buffer) -> Result<()> {
    match (unboxed(operation, a, b), a, b) {
        (Some(value), ..) => out.push_scalar(value),
        (_, Scalar::Other(a), Scalar::Other(b)) => {
            out.push(twiq_values::arithmetic(operation, a, b)?)
        }
        _ => out.push(twiq_values::arithmetic(operation, &a.to_atomic(), &b.to_atomic())?),
    }
    Ok(())
}

/// The result, where machine integers or doubles give it exactly as XQuery defines it.
#[inline]
pub fn unboxed(operation: Arithmetic, a: Scalar<'_>, b: Scalar<'_>) -> Option<Scalar<'static>> {
    if let (Scalar::Integer(a), Scalar::Integer(b)) = (a, b) {
        let result = match operation {
            Arithmetic::Add => a.checked_add(b),
            Arithmetic::Subtract => a.checked_sub(b),
            Arithmetic::Multiply => a.checked_mul(b),
            Arithmetic::IntegerDivide => a.checked_div(b),
            Arithmetic::Modulo => a.checked_rem(b),
            Arithmetic::Divide => None,
        };
        return result.map(Scalar::Integer);
    }
    let (a, b) = a.as_doubles(b)?;
    Some(Scalar::Double(match operation {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply => a * b,
        Arithmetic::Divide => a / b,
        Arithmetic::Modulo => a % b,
        Arithmetic::IntegerDivide => return None,
    }))
}

pub fn unary(
    operand: &Column,
    operation: fn(&Atomic) -> twiq_values::Result<Atomic>,
) -> Result<Column> {
    Column::build(operand.rows(), |row, out| {
        operand.row(row).atomics().try_for_each(|value| {
            out.push(operation(&value)?);
            Ok(())
        })
    })
}

/// `first to last`.
pub fn range(first: &Column, last: &Column) -> Result<Column> {
    let rows = first.rows();
    let bounds = |row: usize| -> Result<(i128, usize)> {
        let bound = |column: &Column| match column.row(row).atomics().next() {
            Some(Atomic::Integer(value, _)) => Some(value),
            _ => None,
        };
        let Some((first, last)) =
            bound(first).zip(bound(last)).filter(|(first, last)| first <= last)
        else {
            return Ok((0, 0));
        };
        let length = usize::try_from(last.saturating_sub(first).saturating_add(1));
        let length = length.map_err(|_| too_long())?;
        check_range(length, 1).map(|()| (first, length))
    };
    let all = (0..rows).map(bounds).collect::<Result<Vec<_>>>()?;
    if let Some(column) =
        stretches_of_one_range(&all).filter(|column| rows == 1 || column.has_long_rows())
    {
        return Ok(column);
    }
    Column::build(rows, |row, out| {
        let (first, length) = all[row];
        check_range(length, rows)?;
        if length > MAX_WIDE_RANGE {
            let message = "a range of integers beyond 64 bits cannot have more than 2^24 items";
            return Err(Error::new(ErrorCode::XPDY0130, message));
        }
        reserve(length * size_of::<Atomic>())?;
        (0..length).for_each(|offset| {
            out.push(Atomic::Integer(first + offset as i128, twiq_values::AtomicType::Integer))
        });
        Ok(())
    })
}

/// Ranges, each as its first integer and its length, in a column that takes no memory for them.
fn stretches_of_one_range(ranges: &[(i128, usize)]) -> Option<Column> {
    let filled = || ranges.iter().filter(|(_, length)| *length > 0);
    let least = filled().map(|&(first, _)| first).min().unwrap_or(0);
    let end =
        filled().map(|&(first, length)| first.saturating_add(length as i128)).max().unwrap_or(0);
    let (least, end) = (i64::try_from(least).ok()?, i64::try_from(end).ok()?);
    // Rounding the ends lets the batches of a loop share the range, and what is derived from it.
    let is_near_one = ranges.len() > 1 && least >= 1 && least < end - least;
    let least = if is_near_one { 1 } else { least };
    let length = u32::try_from(end.checked_sub(least)?).ok()?;
    let rounded = length.checked_next_power_of_two().filter(|_| is_near_one);
    let all = Items::Range(least, rounded.unwrap_or(length) as usize);
    let span = |&(first, length): &(i128, usize)| {
        let start = if length > 0 { (first - i128::from(least)) as u32 } else { 0 };
        start..start + length as u32
    };
    Some(if ranges.len() == 1 {
        Column::same(all, 1)
    } else {
        Column::spans(all, ranges.iter().map(span).collect())
    })
}
