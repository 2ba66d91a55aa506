//! The root of a plan: its result leaves as batches of rows, or as text (the operator Ξ).

use std::io::Write;
use std::ops::Range;

use twiq_algebra::{self as algebra, Update, with_stack};
use twiq_functions::Result;
use twiq_functions::batch::{BATCH, Column, Items};
use twiq_functions::construct::Lines;
use twiq_functions::serialize::Serializer;

use super::batches::in_batches;
use super::expressions::content::content;
use super::tuples::pipeline::flow;
use super::{Run, Scope, updates};
use crate::plan::{Kind, Operator};

/// The results of a batch of tuples are copied into one vector only if they are no more than this.
const MOST_GATHERED: usize = 64 * BATCH;

/// Some items of a result, with a row of each of the table's columns for each.
pub(crate) struct Rows {
    pub(crate) items: Items,
    pub(crate) cells: Vec<Column>,
}

type Consume<'c> = &'c mut dyn FnMut(Rows) -> Result<()>;

/// Hands over the result as it comes.
pub(crate) fn emit(run: &Run<'_>, consume: Consume<'_>) -> Result<()> {
    emit_value(run, &run.plan.body, &run.start()?, consume)
}

/// Hands over an operator's value for all tuples of `scope`, in their order.
fn emit_value(
    run: &Run<'_>,
    operator: &Operator,
    scope: &Scope<'_>,
    consume: Consume<'_>,
) -> Result<()> {
    let is_streamed =
        (scope.rows() == 1 && operator.id == run.plan.body.id) || ends_in_rows(operator);
    match &operator.kind {
        Kind::Row { item, cells } => consume(Rows {
            items: run.evaluate(item, scope)?.flattened()?,
            cells: run.evaluate_all(cells, scope)?,
        }),
        Kind::Pipeline(pipeline) if is_streamed => {
            let start = scope.bind(&[]).forking(scope.may_fork && pipeline.has_no_effect);
            let finish = |tuples: &Scope<'_>| gathered(run, &pipeline.result, tuples);
            let outcome =
                flow(run, &pipeline.clauses, &start, &finish, &mut |batches: Vec<Rows>| {
                    batches.into_iter().try_for_each(&mut *consume)
                });
            outcome.map_err(|error| located(operator, error))
        }
        Kind::Update { update: Update::Snap(mode), operands } if ends_in_rows(operator) => {
            let batches = updates::snap(run, *mode, operator, scope, |scope| {
                gathered(run, &operands[0], scope)
            })?;
            batches.into_iter().try_for_each(|Rows { items, cells }| {
                let cells =
                    cells.iter().map(|cell| run.edits.frozen(cell)).collect::<Result<_>>()?;
                consume(Rows {
                    items: run.edits.frozen(&Column::single(items))?.flattened()?,
                    cells,
                })
            })
        }
        _ => {
            let (values, mut consume) = (run.evaluate(operator, scope)?, |items| {
                consume(Rows { items, cells: Vec::new() })
            });
            match values.total_length() <= MOST_GATHERED {
                true => consume(values.flattened()?),
                false => (0..values.rows()).try_for_each(|row| consume(values.row(row).to_items())),
            }
        }
    }
}

fn gathered(run: &Run<'_>, operator: &Operator, scope: &Scope<'_>) -> Result<Vec<Rows>> {
    let mut batches = Vec::new();
    let mut keep = |rows| {
        batches.push(rows);
        Ok(())
    };
    with_stack(|| emit_value(run, operator, scope, &mut keep))?;
    Ok(batches)
}

/// Whether the operator gives the rows of a table.
fn ends_in_rows(mut operator: &Operator) -> bool {
    loop {
        operator = match &operator.kind {
            Kind::Pipeline(pipeline) => &pipeline.result,
            Kind::Update { update: Update::Snap(_), operands } => &operands[0],
            kind => return matches!(kind, Kind::Row { .. }),
        };
    }
}

/// Blames an operator for an error, unless it is the output that has failed.
fn located(operator: &Operator, error: twiq_functions::Error) -> twiq_functions::Error {
    if matches!(error.kind(), twiq_functions::ErrorKind::Output(_)) {
        error
    } else {
        operator.blame(error)
    }
}

/// Serializes the result as it comes, and returns how many items it has.
pub(crate) fn serialize(run: &Run<'_>, mut serializer: Serializer<'_>) -> Result<u64> {
    let mut count = 0;
    emit(run, &mut |Rows { items, .. }| {
        count += items.len() as u64;
        serializer.push(items.all())
    })?;
    serializer.finish().map(|_| count)
}

/// Prints the result, one item a line, and returns how many items it has.
pub(crate) fn print(run: &Run<'_>, out: &mut dyn Write) -> Result<u64> {
    print_value(run, &run.plan.body, &run.start()?, out)
}

fn print_value(
    run: &Run<'_>,
    operator: &Operator,
    scope: &Scope<'_>,
    out: &mut dyn Write,
) -> Result<u64> {
    let mut items = 0;
    let mut write = |lines: Lines| {
        items += lines.count();
        Ok(out.write_all(lines.bytes())?)
    };
    let outcome = match &operator.kind {
        Kind::Apply { operator: algebra::Operator::Sequence, operands } => {
            return operands
                .iter()
                .map(|part| with_stack(|| print_value(run, part, scope, out)))
                .sum();
        }
        Kind::Pipeline(pipeline) => {
            let finish = |tuples: &Scope<'_>| {
                Lines::of_content(&content(run, &pipeline.result, tuples)?, tuples.rows())
            };
            flow(run, &pipeline.clauses, scope, &finish, &mut write)
        }
        _ if operator.is_constructor => {
            Lines::of_content(&content(run, operator, scope)?, 1).and_then(write)
        }
        _ => {
            let value = run.evaluate(operator, scope)?;
            let all = value.row(0);
            // One node may be a whole document, which is better not held as text too.
            if let Some((document, node)) = all.first_node().filter(|_| all.len() == 1) {
                document.write_xml_to(node, &mut &mut *out)?;
                out.write_all(b"\n")?;
                return Ok(1);
            }
            let lines = |stretch: Range<usize>, _| {
                run.check_deadline()?;
                Lines::of_items(all.slice(stretch.start, stretch.end))
            };
            in_batches(all.len(), scope.may_fork, lines, write)
        }
    };
    outcome.map_err(|error| located(operator, error))?;
    Ok(items)
}
