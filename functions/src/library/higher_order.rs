//! Functions that take functions, for sequences and for arrays.
//!
//! Each calls its function once for the members of all rows of a batch. A fold cannot, and so its
//! rows go forward together, a member at a time.

use std::ops::Range;
use std::sync::Arc;

use twiq_algebra::FunctionType;
use twiq_values::{Atomic, ErrorCode};

use super::fold_by_key::{Rounds, fold_by_key};
use super::signature::types::*;
use super::{Call, Context, Function, Signature, arrays};
use crate::batch::{Column, Scalar, rows_where};
use crate::collation::{self, Collation};
use crate::kernels::convert::{atomize, convert};
use crate::kernels::sort::sort_by_sequences;
use crate::limits::check_size;
use crate::structures::{self, Code, Value, call};
use crate::{Error, Item, Result};

const ANY: Type = ITEM.many();

/// The folds of a batch already go forward side by side. They are split by key only if each has this
/// many items for each row of the batch, counting up to [`MANY_ROWS`].
const WORTH_PARTITIONING: usize = 4;
const MANY_ROWS: usize = 256;

pub(super) const FUNCTIONS: &[Function] = &[
    Function::rows(Signature::new("function-name", &[FUNCTION], QNAME.optional()), |call, out| {
        let name = call.functions(0).find_map(|item| item.as_function()?.name());
        out.put_optional(name.cloned().map(Atomic::QName))
    }),
    Function::rows(Signature::new("function-arity", &[FUNCTION], INTEGER), |call, out| {
        out.put(Scalar::Integer(signature(call)?.parameters.len() as i64))
    }),
    // Translation passes every function that the call could mean.
    Function::rows(
        Signature::new("function-lookup", &[QNAME, INTEGER], FUNCTION.optional()),
        |call, out| {
            let is_wanted = |item: &&Item| {
                item.as_function().is_some_and(|function| {
                matches!(call.scalar(0), Some(Scalar::Other(Atomic::QName(name))) if Some(name) == function.name())
                    && call.double(1) == Some(function.arity() as f64)
            })
            };
            call.functions(2).find(is_wanted).into_iter().for_each(|item| out.push_borrowed(item));
            Ok(())
        },
    ),
    // The function, whether each argument is left open, and the other arguments.
    Function::rows(
        Signature::new(
            "op:partial",
            &[FUNCTION, BOOLEAN.many(), ANY.omissible().repeated()],
            FUNCTION,
        ),
        |call, out| out.put_structure(partial(call)?),
    ),
    Function::batch_in_context(Signature::new("apply", &[FUNCTION, ARRAY], ANY), apply),
    Function::batch_in_context(
        Signature::new("for-each", &[ANY, function(&[ITEM, ANY])], ANY),
        |arguments, context| {
            let items = Members::of_sequences(&arguments[0])?;
            items.mapped(&arguments[1], context)?.regroup(&items.origin, items.rows())
        },
    ),
    Function::batch_in_context(
        Signature::new("array:for-each", &[ARRAY, function(&[ANY, ANY])], ARRAY),
        |arguments, context| {
            let members = Members::of_arrays(&arguments[0])?;
            Members { values: members.mapped(&arguments[1], context)?, ..members }.to_arrays()
        },
    ),
    Function::batch_in_context(
        Signature::new("filter", &[ANY, function(&[ITEM, BOOLEAN])], ANY),
        |arguments, context| {
            Members::of_sequences(&arguments[0])?.filtered(&arguments[1], context)?.to_sequences()
        },
    ),
    Function::batch_in_context(
        Signature::new("array:filter", &[ARRAY, function(&[ANY, BOOLEAN])], ARRAY),
        |arguments, context| {
            Members::of_arrays(&arguments[0])?.filtered(&arguments[1], context)?.to_arrays()
        },
    ),
    Function::batch_in_context(
        Signature::new("for-each-pair", &[ANY, ANY, function(&[ITEM, ITEM, ANY])], ANY),
        |arguments, context| {
            let others = Members::of_sequences(&arguments[1])?;
            Members::of_sequences(&arguments[0])?
                .paired(&others, &arguments[2], context)?
                .to_sequences()
        },
    ),
    Function::batch_in_context(
        Signature::new("array:for-each-pair", &[ARRAY, ARRAY, function(&[ANY, ANY, ANY])], ARRAY),
        |arguments, context| {
            let others = Members::of_arrays(&arguments[1])?;
            Members::of_arrays(&arguments[0])?.paired(&others, &arguments[2], context)?.to_arrays()
        },
    ),
    Function::batch_in_context(
        Signature::new("fold-left", &[ANY, ANY, function(&[ANY, ITEM, ANY])], ANY),
        fold_left,
    ),
    Function::batch_in_context(
        Signature::new("fold-right", &[ANY, ANY, function(&[ITEM, ANY, ANY])], ANY),
        |arguments, context| {
            Members::of_sequences(&arguments[0])?.folded(
                Side::Right,
                &arguments[1],
                &arguments[2],
                context,
            )
        },
    ),
    Function::batch_in_context(
        Signature::new("array:fold-left", &[ARRAY, ANY, function(&[ANY, ANY, ANY])], ANY),
        |arguments, context| {
            Members::of_arrays(&arguments[0])?.folded(
                Side::Left,
                &arguments[1],
                &arguments[2],
                context,
            )
        },
    ),
    Function::batch_in_context(
        Signature::new("array:fold-right", &[ARRAY, ANY, function(&[ANY, ANY, ANY])], ANY),
        |arguments, context| {
            Members::of_arrays(&arguments[0])?.folded(
                Side::Right,
                &arguments[1],
                &arguments[2],
                context,
            )
        },
    ),
    Function::batch_in_context(
        Signature::new("sort", &[ANY, STRING.optional(), function(&[ITEM, ATOMIC.many()])], ANY),
        |arguments, context| {
            Members::of_sequences(&arguments[0])?.sorted(arguments, context)?.to_sequences()
        },
    ),
    Function::batch_in_context(
        Signature::new(
            "array:sort",
            &[ARRAY, STRING.optional().omissible(), function(&[ANY, ATOMIC.many()]).omissible()],
            ARRAY,
        ),
        |arguments, context| {
            Members::of_arrays(&arguments[0])?.sorted(arguments, context)?.to_arrays()
        },
    ),
];

/// That of the function in the first argument.
fn signature(call: Call<'_>) -> Result<&Arc<FunctionType>> {
    call.functions(0)
        .find_map(Item::signature)
        .ok_or_else(|| Error::new(ErrorCode::XPTY0004, "expected a function"))
}

fn partial(call: Call<'_>) -> Result<structures::Function> {
    let whole = signature(call)?;
    let are_open: Arc<[bool]> =
        call.sequence(1).scalars().map(|flag| matches!(flag, Scalar::Boolean(true))).collect();
    if are_open.len() != whole.parameters.len() {
        let message = format!(
            "the function takes {} arguments, and not {}",
            whole.parameters.len(),
            are_open.len()
        );
        return Err(Error::new(ErrorCode::XPTY0004, message));
    }
    let parameters = |wanted| {
        whole
            .parameters
            .iter()
            .zip(&*are_open)
            .filter(move |(_, is_open)| **is_open == wanted)
            .map(|(parameter, _)| parameter)
    };
    let mut captured = vec![Value::of(call.sequence(0))];
    for (index, parameter) in (2..).zip(parameters(false)) {
        let argument = Column::same(call.sequence(index).to_items(), 1);
        captured.push(Value::of(convert(&argument, parameter, "an argument of this call")?.row(0)));
    }
    let signature = FunctionType {
        parameters: parameters(true).cloned().collect(),
        result: whole.result.clone(),
    };
    Ok(structures::Function::new(Code::Partial(Arc::new(signature), are_open), captured.into()))
}

/// The rule `partition-folds` may add three arguments: the key of each item, and the two functions of [`fold_by_key`].
fn fold_left(arguments: &[Column], context: &dyn Context) -> Result<Column> {
    let (rows, mut folds) = (arguments[0].rows(), Vec::new());
    for call in (0..rows).map(|row| Call { arguments, row }).take_while(|_| arguments.len() > 3) {
        let (items, keys) = (call.sequence(0), call.sequence(3));
        let is_worth_it = items.len() >= WORTH_PARTITIONING * rows.min(MANY_ROWS);
        let Some(zero) = call
            .map(1)
            .filter(|_| call.sequence(1).len() == 1 && keys.len() == items.len() && is_worth_it)
        else {
            break;
        };
        let Some(rounds) = Rounds::of(keys, zero)? else { break };
        folds.push(fold_by_key(
            items,
            rounds,
            zero,
            [call.sequence(4), call.sequence(5)],
            context,
        )?);
    }
    if folds.len() == rows {
        return Column::of_structures(rows, |row| Ok(folds[row].clone().into()));
    }
    Members::of_sequences(&arguments[0])?.folded(Side::Left, &arguments[1], &arguments[2], context)
}

fn apply(arguments: &[Column], context: &dyn Context) -> Result<Column> {
    Column::build(arguments[0].rows(), |row, out| {
        let (array, arity) = (
            Call { arguments, row }.array(1)?,
            signature(Call { arguments, row })?.parameters.len(),
        );
        if array.len() != arity {
            let message = format!(
                "the function takes {arity} arguments, and the array has {} members",
                array.len()
            );
            return Err(Error::new(ErrorCode::FOAP0001, message));
        }
        let members: Vec<_> =
            array.members().map(|member| Column::same(member.to_items(), 1)).collect();
        out.extend(call(context, &arguments[0].gather(&[row as u32]), &members)?.row(0))
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Left,
    Right,
}

/// The items of the sequences of a batch, or the members of its arrays.
struct Members {
    /// A row for each.
    values: Column,
    /// The row of the batch that each belongs to, rising.
    origin: Vec<u32>,
    /// For each row of the batch, where its own lie.
    ranges: Vec<Range<usize>>,
}

impl Members {
    fn new(values: Column, lengths: impl Iterator<Item = usize>) -> Members {
        let (mut origin, mut ranges) = (Vec::with_capacity(values.rows()), Vec::new());
        for (row, length) in lengths.enumerate() {
            ranges.push(origin.len()..origin.len() + length);
            origin.resize(origin.len() + length, row as u32);
        }
        Members { values, origin, ranges }
    }

    fn of_sequences(column: &Column) -> Result<Members> {
        check_size(column.total_length(), column.rows())?;
        Ok(Members::new(
            Column::single(column.flattened()?),
            column.ranges().map(|range| range.len()),
        ))
    }

    fn of_arrays(column: &Column) -> Result<Members> {
        let array = |row| Call { arguments: std::slice::from_ref(column), row }.array(0);
        let arrays = (0..column.rows()).map(array).collect::<Result<Vec<_>>>()?;
        check_size(arrays.iter().map(|array| array.len()).sum(), column.rows())?;
        let members: Vec<_> = arrays.iter().flat_map(|array| array.members()).map(Some).collect();
        Ok(Members::new(Value::column(&members)?, arrays.iter().map(|array| array.len())))
    }

    fn rows(&self) -> usize {
        self.ranges.len()
    }

    /// Some of the members. `places` lists those of each row before those of the next.
    fn select(&self, places: &[u32]) -> Members {
        let mut lengths = vec![0; self.rows()];
        places.iter().for_each(|&place| lengths[self.origin[place as usize] as usize] += 1);
        Members::new(self.values.gather(places), lengths.into_iter())
    }

    fn to_sequences(&self) -> Result<Column> {
        self.values.regroup(&self.origin, self.rows())
    }

    fn to_arrays(&self) -> Result<Column> {
        Column::build(self.rows(), |row, out| {
            arrays::put(
                self.ranges[row].clone().map(|place| Value::of(self.values.row(place))),
                out,
            )
        })
    }

    fn mapped(&self, functions: &Column, context: &dyn Context) -> Result<Column> {
        call(context, &functions.gather(&self.origin), std::slice::from_ref(&self.values))
    }

    fn filtered(&self, functions: &Column, context: &dyn Context) -> Result<Members> {
        Ok(self.select(&rows_where(&self.mapped(functions, context)?.into_truth()?, true)))
    }

    fn paired(
        &self,
        others: &Members,
        functions: &Column,
        context: &dyn Context,
    ) -> Result<Members> {
        let shortened = |one: &Members, other: &Members| {
            let places = one
                .ranges
                .iter()
                .zip(&other.ranges)
                .flat_map(|(own, other)| own.clone().take(other.len()));
            one.select(&places.map(|place| place as u32).collect::<Vec<_>>())
        };
        let (left, right) = (shortened(self, others), shortened(others, self));
        let values = call(context, &functions.gather(&left.origin), &[left.values, right.values])?;
        Ok(Members { values, ..left })
    }

    /// `arguments` has the collation second and the function for keys third, if at all.
    fn sorted(&self, arguments: &[Column], context: &dyn Context) -> Result<Members> {
        let keys = match arguments.get(2) {
            Some(functions) => self.mapped(functions, context)?,
            None => atomize(&self.values)?,
        };
        let keys = collation::keys(&keys, |member| {
            Collation::of_argument(arguments.get(1), self.origin[member] as usize, context)
        })?;
        let mut places: Vec<_> = (0..self.values.rows() as u32).collect();
        self.ranges
            .iter()
            .try_for_each(|range| sort_by_sequences(&mut places[range.clone()], &keys))?;
        Ok(self.select(&places))
    }

    fn folded(
        &self,
        side: Side,
        zeros: &Column,
        functions: &Column,
        context: &dyn Context,
    ) -> Result<Column> {
        let (mut sums, mut functions) = (zeros.clone(), functions.clone());
        let (mut open, mut finished): (Vec<_>, _) = ((0..self.rows() as u32).collect(), Vec::new());
        let range = |row: u32| &self.ranges[row as usize];
        for step in 0.. {
            if open.iter().any(|&row| range(row).len() == step) {
                let ends: Vec<_> = open.iter().map(|&row| range(row).len() == step).collect();
                let (ending, going_on) = (rows_where(&ends, true), rows_where(&ends, false));
                let rows_at = |places: &[u32]| {
                    places.iter().map(|&place| open[place as usize]).collect::<Vec<_>>()
                };
                finished.push((rows_at(&ending), sums.gather(&ending)));
                (sums, functions, open) =
                    (sums.gather(&going_on), functions.gather(&going_on), rows_at(&going_on));
            }
            if open.is_empty() {
                break;
            }
            let place = |&row: &u32| {
                (if side == Side::Left {
                    range(row).start + step
                } else {
                    range(row).end - 1 - step
                }) as u32
            };
            let next = self.values.gather(&open.iter().map(place).collect::<Vec<_>>());
            sums = call(
                context,
                &functions,
                &if side == Side::Left { [sums, next] } else { [next, sums] },
            )?;
        }
        Column::scatter(self.rows(), finished)
    }
}
