//! Evaluating constructors as far as their [`Content`], which is then built or printed.

use twiq_algebra::{self as algebra, Construction, Constructor, with_stack};
use twiq_functions::Result;
use twiq_functions::batch::{Column, rows_where};
use twiq_functions::construct::{Choice, Content, Loop, NewNode, build};

use super::calls::deeper;
use crate::exec::tuples::pipeline::flow;
use crate::exec::updates::as_they_are;
use crate::exec::{Run, Scope};
use crate::plan::{Kind, Operator};

pub(crate) fn build_nodes(run: &Run<'_>, operator: &Operator, scope: &Scope<'_>) -> Result<Column> {
    let rows = scope.rows();
    match content(run, operator, &scope.bind(&[]).forking(false))? {
        // A fold may append new nodes to those of its earlier turns.
        Content::Sequence(mut parts)
            if rows == 1 && matches!(parts[..], [Content::Items(_), _, ..]) =>
        {
            let operands =
                [build(&parts.remove(0), rows)?, build(&Content::Sequence(parts), rows)?];
            run.accumulators.concatenate(&operands, rows)
        }
        content => build(&content, rows),
    }
}

pub(crate) fn content<'o>(
    run: &Run<'o>,
    operator: &'o Operator,
    scope: &Scope<'_>,
) -> Result<Content<'o>> {
    content_within(run, operator, scope, None)
}

/// `outer` says how the element or document around it copies nodes, if there is one.
fn content_within<'o>(
    run: &Run<'o>,
    operator: &'o Operator,
    scope: &Scope<'_>,
    outer: Option<&Construction>,
) -> Result<Content<'o>> {
    let content = |run, operator, scope: &Scope<'_>| content_within(run, operator, scope, outer);
    let parts = |operands: &'o [Operator], outer| {
        operands
            .iter()
            .map(|operand| content_within(run, operand, scope, outer))
            .collect::<Result<_>>()
    };
    // A constructor of a module that copies in another way makes its nodes first, and those are copied.
    let copies_alike = |constructor: &Constructor| {
        outer.zip(constructor.construction()).is_none_or(|(outer, own)| {
            outer.copy_namespaces == own.copy_namespaces
                && outer.preserves_types == own.preserves_types
        })
    };
    with_stack(|| match &operator.kind {
        Kind::Apply { operator: algebra::Operator::Construct(constructor), operands }
            if copies_alike(constructor) =>
        {
            let mut parts: Vec<_> = parts(operands, constructor.construction())?;
            parts
                .iter_mut()
                .try_for_each(Content::flatten_arrays)
                .and_then(|()| NewNode::new(constructor, parts, operator.span))
                .map(Content::Node)
                .map_err(|error| operator.blame(error))
        }
        Kind::Apply { operator: algebra::Operator::Sequence, operands }
            if operator.is_constructor =>
        {
            parts(operands, outer).map(Content::Sequence)
        }
        Kind::Pipeline(pipeline) if operator.is_constructor => {
            let mut all = Loop::new(scope.rows());
            let finish = |tuples: &Scope<'_>| {
                Ok((tuples.origin_in(scope), content(run, &pipeline.result, tuples)?))
            };
            flow(run, &pipeline.clauses, scope, &finish, &mut |(origin, content): (
                Vec<u32>,
                _,
            )| {
                all.push(&origin, content)
            })?;
            Ok(Content::Loop(all))
        }
        Kind::If(conditional) if operator.is_constructor => {
            let verdicts = run.truth(&conditional.test, scope)?;
            let branch = |branch, verdict| {
                content(run, branch, &scope.select(&rows_where(&verdicts, verdict)))
            };
            match [true, false].map(|verdict| verdicts.contains(&verdict)) {
                [true, true] => Ok(Content::Choice(Choice::new(
                    &verdicts,
                    branch(&conditional.then, true)?,
                    branch(&conditional.otherwise, false)?,
                ))),
                [true, _] => content(run, &conditional.then, scope),
                _ => content(run, &conditional.otherwise, scope),
            }
        }
        Kind::Call { function, arguments } if operator.is_constructor => {
            let (callee, arguments) =
                (&run.plan.functions[function.index()], run.evaluate_all(arguments, scope)?);
            let bindings: Vec<_> = callee.parameters.iter().copied().zip(arguments).collect();
            let enter = |depth| {
                let inner = Scope::top(scope.rows(), &bindings, depth, scope.may_fork);
                content(run, &callee.body, &inner).map_err(|error| error.leaving(&callee.name))
            };
            deeper(run, *function, scope).and_then(enter).map_err(|error| operator.blame(error))
        }
        _ => Ok(Content::Items(as_they_are(run, run.evaluate(operator, scope)?)?)),
    })
}
