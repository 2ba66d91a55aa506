//! Dynamic calls. The rows of a batch whose functions have the same code are called together.

use twiq_algebra::{FunctionId, with_stack};
use twiq_values::ErrorCode;

use super::{Code, Function, Value};
use crate::batch::Column;
use crate::kernels::convert::convert;
use crate::library::{Context, arrays, maps};
use crate::{Error, Item, Result};

/// Calls each row's one function, map or array with that row of the arguments.
pub fn call(context: &dyn Context, targets: &Column, arguments: &[Column]) -> Result<Column> {
    let rows = targets.rows();
    if rows == 0 {
        return Ok(targets.clone());
    }
    let first = target(targets, 0)?;
    if is_uniform(targets, first) {
        return with_stack(|| call_alike(context, first, targets, arguments));
    }
    let mut groups = Vec::<(&Item, Vec<u32>)>::new();
    for row in 0..rows {
        let item = target(targets, row)?;
        match groups.iter_mut().find(|(known, _)| are_alike(known, item)) {
            Some((_, rows)) => rows.push(row as u32),
            None => groups.push((item, vec![row as u32])),
        }
    }
    let parts = groups.into_iter().map(|(first, rows)| {
        let arguments: Vec<_> = arguments.iter().map(|column| column.gather(&rows)).collect();
        let values = with_stack(|| call_alike(context, first, &targets.gather(&rows), &arguments))?;
        Ok((rows, values))
    });
    Column::scatter(rows, parts.collect::<Result<_>>()?)
}

/// The function of the plan and all of its arguments, if that is all that [`call`] would come to.
pub fn direct_call(
    plan: u64,
    targets: &Column,
    arguments: &[Column],
) -> Result<Option<(FunctionId, Vec<Column>)>> {
    let first = target(targets, 0)?;
    match first {
        Item::Function(function) if is_uniform(targets, first) => match function.code() {
            Code::Closure(made_by, closure) if *made_by == plan => {
                let arguments =
                    [converted(first, arguments)?, captured(function, targets)?].concat();
                Ok(Some((closure.function, arguments)))
            }
            _ => Ok(None),
        },
        _ => Ok(None),
    }
}

fn target(targets: &Column, row: usize) -> Result<&Item> {
    let range = targets.range(row);
    let found = match range.len() {
        1 => match targets.items().function(range.start) {
            Some(item) => return Ok(item),
            None => targets.items().describe(range.start),
        },
        length => format!("a sequence of {length} items"),
    };
    let hint = "is an operator missing before `(`?".to_owned();
    Err(Error::new(
        ErrorCode::XPTY0004,
        format!("only a function can be called, and this is {found}"),
    )
    .with_hint(Some(hint)))
}

fn is_uniform(targets: &Column, first: &Item) -> bool {
    targets.is_constant()
        || (1..targets.rows())
            .all(|row| target(targets, row).is_ok_and(|item| are_alike(first, item)))
}

fn are_alike(one: &Item, other: &Item) -> bool {
    match (one, other) {
        (Item::Function(one), Item::Function(other)) => one.code().is(other.code()),
        _ => std::mem::discriminant(one) == std::mem::discriminant(other),
    }
}

/// The arguments, converted to the types that a function takes.
fn converted(target: &Item, arguments: &[Column]) -> Result<Vec<Column>> {
    let Some(signature) = target.signature() else { return Ok(arguments.to_vec()) };
    if signature.parameters.len() != arguments.len() {
        let (described, given) = (target.describe_function(), arguments.len());
        let message = format!(
            "{described} is called with {given} argument{}",
            if given == 1 { "" } else { "s" }
        );
        return Err(Error::new(ErrorCode::XPTY0004, message));
    }
    let pairs = arguments.iter().zip(&signature.parameters);
    pairs
        .map(|(argument, parameter)| convert(argument, parameter, "an argument of this call"))
        .collect()
}

/// A column for each value that the functions have captured. `first` is the first row's.
fn captured(first: &Function, targets: &Column) -> Result<Vec<Column>> {
    let rows = targets.rows();
    if targets.is_constant() {
        return Ok(first
            .captured()
            .iter()
            .map(|value| Column::same(value.to_items(), rows))
            .collect());
    }
    let column = |place: usize| {
        let value = |row| Some(&target(targets, row).ok()?.as_function()?.captured()[place]);
        Value::column(&(0..rows).map(value).collect::<Vec<_>>())
    };
    (0..first.captured().len()).map(column).collect()
}

fn call_alike(
    context: &dyn Context,
    first: &Item,
    targets: &Column,
    arguments: &[Column],
) -> Result<Column> {
    let (mut arguments, rows) = (converted(first, arguments)?, targets.rows());
    let function = match first {
        Item::Function(function) => function,
        Item::Array(_) => return arrays::get(&[targets.clone(), arguments.remove(0)]),
        _ => return maps::get(&[targets.clone(), arguments.remove(0)]),
    };
    match function.code() {
        Code::Closure(plan, _) if *plan != context.plan() => Err(Error::new(
            ErrorCode::XPTY0004,
            format!(
                "{} belongs to another query, and only that can call it",
                first.describe_function()
            ),
        )),
        Code::Closure(_, closure) => {
            arguments.extend(captured(function, targets)?);
            context.call(closure.function, &arguments, rows)
        }
        Code::Partial(_, are_open) => {
            let (mut fixed, mut given) =
                (captured(function, targets)?.into_iter(), arguments.into_iter());
            let all = [false]
                .iter()
                .chain(&**are_open)
                .filter_map(|&is_open| if is_open { given.next() } else { fixed.next() });
            let all: Vec<_> = all.collect();
            call(context, &all[0], &all[1..])
        }
        Code::Coerced(signature) => {
            let values = call(context, &captured(function, targets)?[0], &arguments)?;
            convert(&values, &signature.result, "the result of this function")
        }
        Code::Native(_, body) => Column::build(rows, |row, out| {
            let captured = target(targets, row)?.as_function().map_or(&[][..], Function::captured);
            body(captured, &arguments, row, out)
        }),
    }
}
