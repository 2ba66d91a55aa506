//! Calls to the functions of the query.
//!
//! A call in tail position is not made where it stands. Its rows and arguments are handed back to the
//! loop of the outermost call, so it takes no stack and does not count towards the depth.

use twiq_algebra::{self as algebra, FunctionId, with_stack};
use twiq_functions::batch::{Column, rows_where};
use twiq_functions::{Error, Result, structures};
use twiq_syntax::Span;
use twiq_values::ErrorCode;

use crate::exec::context::CallContext;
use crate::exec::{Run, Scope};
use crate::plan::{Clause, Kind, Operator};

/// A call that is still to be made for some rows of the outermost one.
struct Pending {
    function: FunctionId,
    arguments: Vec<Column>,
    rows: Vec<u32>,
    /// Where it is written, if it is in tail position.
    span: Option<Span>,
}

/// The rows of one call, as they come to their values.
struct Trampoline<'r> {
    run: &'r Run<'r>,
    pending: Vec<Pending>,
    finished: Vec<(Vec<u32>, Column)>,
}

/// Calls a function of the query on `rows` rows of arguments, from within `scope`.
pub(crate) fn call(
    run: &Run<'_>,
    function: FunctionId,
    arguments: Vec<Column>,
    rows: usize,
    scope: &Scope<'_>,
) -> Result<Column> {
    let depth = deeper(run, function, scope)?;
    let (mut trampoline, mut next) = (
        Trampoline { run, pending: Vec::new(), finished: Vec::new() },
        Some(Pending { function, arguments, rows: Vec::new(), span: None }),
    );
    let outermost = &run.plan.functions[function.index()].name;
    while let Some(Pending { function, arguments, rows: places, span }) = next {
        let function = &run.plan.functions[function.index()];
        let bindings: Vec<_> = function.parameters.iter().copied().zip(arguments).collect();
        let is_first = places.is_empty();
        let inner = Scope::top(
            if is_first { rows } else { places.len() },
            &bindings,
            depth,
            scope.may_fork,
        )
        .with_pending(scope.pending);
        if is_first && !function.has_tail_calls {
            return run.evaluate(&function.body, &inner).map_err(|error| error.leaving(outermost));
        }
        run.check_not_stopped()?;
        trampoline
            .enter(
                &function.body,
                &inner,
                if is_first { (0..rows as u32).collect() } else { places },
            )
            .map_err(|error| {
                // Of the calls in tail position, only the latest is still known.
                span.into_iter()
                    .fold(error, |error, span| error.leaving(&function.name).at(span))
                    .leaving(outermost)
            })?;
        next = trampoline.pending.pop();
    }
    Column::scatter(rows, trampoline.finished)
}

/// The depth of a call from within `scope`.
pub(super) fn deeper(run: &Run<'_>, function: FunctionId, scope: &Scope<'_>) -> Result<usize> {
    let (name, limit) = (&run.plan.functions[function.index()].name, run.input.max_call_depth);
    if scope.call_depth < limit {
        return Ok(scope.call_depth + 1);
    }
    let error =
        Error::new(ErrorCode::XPDY0130, format!("calls nest more than {limit} deep, in `{name}`"));
    Err(error
        .with_hint(Some("if the recursion does end, raise --max-call-depth".to_owned()))
        .past_handlers())
}

/// Calls the function item that is the first operand with the others.
pub(crate) fn dynamic_call(
    run: &Run<'_>,
    operands: &[Column],
    scope: &Scope<'_>,
) -> Result<Column> {
    structures::call(&CallContext::anywhere(run, scope), &operands[0], &operands[1..])
}

impl Trampoline<'_> {
    /// Evaluates an operator in tail position. `rows` has the outermost call's row for each of `scope`.
    fn enter(&mut self, operator: &Operator, scope: &Scope<'_>, rows: Vec<u32>) -> Result<()> {
        with_stack(|| self.step(operator, scope, rows)).map_err(|error| operator.blame(error))
    }

    fn step(&mut self, operator: &Operator, scope: &Scope<'_>, rows: Vec<u32>) -> Result<()> {
        let run = self.run;
        let value = match &operator.kind {
            _ if operator.has_effect && rows.len() > 1 => run.evaluate(operator, scope)?,
            Kind::If(conditional) => {
                let verdicts = run.truth(&conditional.test, scope)?;
                for (branch, verdict) in
                    [(&conditional.then, true), (&conditional.otherwise, false)]
                {
                    if !verdicts.contains(&!verdict) {
                        return self.enter(branch, scope, rows);
                    } else if verdicts.contains(&verdict) {
                        let chosen = rows_where(&verdicts, verdict);
                        self.enter(
                            branch,
                            &scope.select(&chosen),
                            chosen.iter().map(|&row| rows[row as usize]).collect(),
                        )?;
                    }
                }
                return Ok(());
            }
            Kind::Pipeline(pipeline) if pipeline.only_binds() => {
                return self.bind(&pipeline.clauses, &pipeline.result, scope, rows);
            }
            Kind::Call { function, arguments } => {
                return self.defer(Pending {
                    function: *function,
                    arguments: run.evaluate_all(arguments, scope)?,
                    rows,
                    span: Some(operator.span),
                });
            }
            Kind::Apply { operator: algebra::Operator::DynamicCall, operands } => {
                let operands = run.evaluate_all(operands, scope)?;
                match structures::direct_call(run.plan.id, &operands[0], &operands[1..])? {
                    Some((function, arguments)) => {
                        return self.defer(Pending {
                            function,
                            arguments,
                            rows,
                            span: Some(operator.span),
                        });
                    }
                    None => dynamic_call(run, &operands, scope)?,
                }
            }
            _ => run.evaluate(operator, scope)?,
        };
        self.finished.push((rows, value));
        Ok(())
    }

    fn bind(
        &mut self,
        lets: &[Clause],
        result: &Operator,
        scope: &Scope<'_>,
        rows: Vec<u32>,
    ) -> Result<()> {
        let [Clause::Map(variable, value), later @ ..] = lets else {
            return self.enter(result, scope, rows);
        };
        let binding = [(*variable, self.run.evaluate(value, scope)?)];
        with_stack(|| self.bind(later, result, &scope.bind(&binding), rows))
    }

    /// Rows that took different branches to the same function go on as one batch.
    fn defer(&mut self, call: Pending) -> Result<()> {
        let Some(earlier) =
            self.pending.iter_mut().find(|earlier| earlier.function == call.function)
        else {
            self.pending.push(call);
            return Ok(());
        };
        for (all, more) in earlier.arguments.iter_mut().zip(call.arguments) {
            *all = Column::concat(&[all.clone(), more])?;
        }
        earlier.rows.extend(call.rows);
        Ok(())
    }
}
