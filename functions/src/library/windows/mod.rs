//! The functions that a window clause is translated to.
//!
//! One finds the windows of a sequence, each as an integer that holds its bounds. The others give
//! a window's variables, and copy no item.

mod search;

use twiq_algebra::{Reach, WindowRole, WindowVariable};

use super::signature::types::*;
use super::{Call, Context, Function, Signature};
use crate::Result;
use crate::batch::{Column, Items, Scalar};
use search::{Condition, Search, Windows};

/// The items; whether a window counts only if it ends; then for `start`, and perhaps for `end`, a
/// function and the numbers of the variables that it takes.
const CLAUSE: &[Type] = &[
    ITEM.many(),
    BOOLEAN,
    FUNCTION,
    INTEGER.many(),
    FUNCTION.omissible(),
    INTEGER.many().omissible(),
];

pub(super) const FUNCTIONS: &[Function] = &[
    Function::batch_in_context(
        Signature::new("op:tumbling-windows", CLAUSE, INTEGER.many()).reading(Reach::Identity),
        |arguments, context| find(arguments, context, |windows| windows.tumbling()),
    ),
    Function::batch_in_context(
        Signature::new("op:sliding-windows", CLAUSE, INTEGER.many()).reading(Reach::Identity),
        |arguments, context| find(arguments, context, |windows| windows.sliding()),
    ),
    Function::batch(
        Signature::new("op:window-items", &[ITEM.many(), INTEGER], ITEM.some())
            .reading(Reach::Identity),
        |arguments| {
            Ok(arguments[0].slices(|row| {
                let Bounds { first, last } = Bounds::of(Call { arguments, row }.scalar(1));
                (first as usize, last as usize + 1)
            }))
        },
    ),
    Function::batch(
        Signature::new("op:window-item", &[ITEM.many(), INTEGER, INTEGER], ITEM.optional())
            .reading(Reach::Identity),
        |arguments| {
            Ok(arguments[0].slices(|row| {
                let call = Call { arguments, row };
                Bounds::of(call.scalar(1)).stretch(variable(call.scalar(2)))
            }))
        },
    ),
    Function::rows(
        Signature::new("op:window-position", &[INTEGER, INTEGER], INTEGER),
        |call, out| {
            out.put(Scalar::Integer(Bounds::of(call.scalar(0)).position(variable(call.scalar(1)))))
        },
    ),
];

/// The places of a window's first and last item, counted from 0.
#[derive(Clone, Copy)]
struct Bounds {
    first: u32,
    last: u32,
}

impl Bounds {
    fn to_integer(self) -> i64 {
        i64::from(self.first) << 32 | i64::from(self.last)
    }

    fn of(value: Option<Scalar<'_>>) -> Bounds {
        let both = integer(value);
        Bounds { first: (both >> 32) as u32, last: both as u32 }
    }

    /// The position of the end of the window that a variable belongs to, counted from 1.
    fn position(self, variable: WindowVariable) -> i64 {
        1 + i64::from(if variable.is_of_end { self.last } else { self.first })
    }

    /// The places from and up to which a variable's item lies.
    fn stretch(self, variable: WindowVariable) -> (usize, usize) {
        let after = self.position(variable) as usize;
        match variable.role {
            WindowRole::Previous => (after.saturating_sub(2), after - 1),
            WindowRole::Next => (after, after + 1),
            WindowRole::Item | WindowRole::Position => (after - 1, after),
        }
    }
}

/// An argument that translation has made one small integer.
fn integer(value: Option<Scalar<'_>>) -> i64 {
    if let Some(Scalar::Integer(value)) = value { value } else { 0 }
}

fn variable(number: Option<Scalar<'_>>) -> WindowVariable {
    WindowVariable::ALL[integer(number) as usize]
}

fn find(
    arguments: &[Column],
    context: &dyn Context,
    search: fn(&Windows<'_>) -> Result<Vec<Search>>,
) -> Result<Column> {
    let items = &arguments[0];
    if items.rows() == 0 {
        return Ok(items.clone());
    }
    let condition = |index: usize| {
        let variables =
            arguments.get(index + 1)?.row(0).scalars().map(Some).map(variable).collect();
        Some(Condition { functions: &arguments[index], variables, is_start: index == 2 })
    };
    let Some(start) = condition(2) else { return Ok(Column::same(Items::empty(), items.rows())) };
    let windows = Windows::new(items, start, condition(4), context)?;
    let needs_end = arguments[1].row(0).truth()?;
    let (mut bounds, mut lengths) = (Vec::new(), vec![0; items.rows()]);
    for Search { row, start: first, found, .. } in search(&windows)? {
        if let Some(last) = found.or((!needs_end).then(|| windows.length(row) - 1)) {
            bounds.push(Bounds { first, last }.to_integer());
            lengths[row as usize] += 1;
        }
    }
    Ok(Column::with_lengths(Items::Integers(bounds.into()), lengths))
}
