//! Which function evaluates which kind of operator.

use twiq_functions::Result;
use twiq_functions::batch::Column;
use twiq_functions::kernels::convert;

use super::context::CallContext;
use super::expressions::{
    apply, bypass, calls, content, control, count, filters, globals, hash_build, kappa_join,
    quantified,
};
use super::paths::{core_paths, steps};
use super::patterns::{in_index, twig, universal};
use super::subqueries::{lookup, member, memo};
use super::tuples::pipeline;
use super::{Run, Scope, updates};
use crate::plan::{Kind, Operator};

pub(super) fn dispatch(run: &Run<'_>, operator: &Operator, scope: &Scope<'_>) -> Result<Column> {
    let rows = scope.rows();
    if operator.has_effect && rows > 1 && !updates::takes_batches(run, operator) {
        return updates::row_by_row(run, operator, scope);
    } else if operator.is_constructor {
        return content::build_nodes(run, operator, scope);
    }
    match &operator.kind {
        Kind::Constant(items) => Ok(Column::same(items.clone(), rows)),
        Kind::Variable(variable) => Ok(scope.get(*variable)),
        Kind::Global(global) => Ok(Column::same(globals::global(run, *global, scope)?, rows)),
        Kind::Input => Ok(Column::same(globals::context_item(run)?, rows)),
        Kind::Apply { operator: twiq_algebra::Operator::Count, operands } => {
            count::count(run, &operands[0], scope)
        }
        Kind::Apply { operator: twiq_algebra::Operator::Closure(closure), operands } => {
            twiq_functions::Function::closures(
                run.plan.id,
                closure,
                &run.evaluate_all(operands, scope)?,
                rows,
            )
        }
        Kind::Apply { operator: twiq_algebra::Operator::DynamicCall, operands } => {
            calls::dynamic_call(run, &run.evaluate_all(operands, scope)?, scope)
        }
        Kind::Apply { operator: twiq_algebra::Operator::Sequence, operands } => {
            run.accumulators.concatenate(&run.evaluate_all(operands, scope)?, rows)
        }
        Kind::Apply { operator, operands } => {
            apply::apply(operator, &run.evaluate_all(operands, scope)?, rows)
        }
        Kind::Untyped { nodes } => convert::untyped(&run.evaluate(nodes, scope)?),
        Kind::Builtin { function, static_context, arguments } => {
            if function.name() == "map:merge"
                && !run.is_stateful()
                && let Some(entries) = hash_build::entries(arguments)
            {
                return hash_build::merge(run, entries, arguments.get(1), scope);
            }
            let context = CallContext::new(run, scope, static_context);
            function.call(&run.evaluate_all(arguments, scope)?, rows, &context)
        }
        Kind::Call { function, arguments } => {
            calls::call(run, *function, run.evaluate_all(arguments, scope)?, rows, scope)
        }
        Kind::And { tests } => control::until(run, false, tests, scope),
        Kind::Or { tests } => control::until(run, true, tests, scope),
        Kind::Bypass { gates } => bypass::bypass(run, gates, scope),
        Kind::If(conditional) => control::choose(run, conditional, scope),
        Kind::Try(tried) => control::attempt(run, tried, scope),
        Kind::Early { guard, predicate } => control::early(run, *guard, predicate, scope),
        Kind::Recheck { guard, predicate } if run.has_tripped(*guard) => {
            run.evaluate(predicate, scope)
        }
        Kind::Recheck { .. } => Ok(Column::booleans(vec![true; rows])),
        Kind::Step(step) => {
            steps::take_step(run, &step.step, step.step.limit, &run.evaluate(&step.context, scope)?)
        }
        Kind::CorePath(path) => core_paths::core_path(run, path, operator, scope),
        Kind::Filter(filter) => filters::filter(run, filter, scope),
        Kind::ItemAt(picked) => filters::item_at(run, picked, scope),
        Kind::Quantified(quantifier) => quantified::quantified(run, quantifier, scope),
        Kind::KappaJoin(join) => kappa_join::kappa_join(run, join, scope),
        Kind::InIndex(test) => in_index::in_index(run, test, scope),
        Kind::Pipeline(clauses) => pipeline::pipeline(run, clauses, scope),
        Kind::Invariant { variables, value } => {
            scope.once_per_binding(operator.id, variables, |scope| run.evaluate(value, scope))
        }
        Kind::Member(membership) => member::member(run, membership, scope),
        Kind::Memo(memoized) => memo::memo(run, memoized, scope),
        Kind::Lookup(join) => lookup::lookup(run, join, scope),
        Kind::Divide { lookup, algorithm } => {
            lookup::divide(run, lookup, &*algorithm.algorithm, scope)
        }
        Kind::Twig(scan) => twig::twig(run, scan, operator, scope),
        Kind::Universal(scan) => universal::universal(run, scan, operator, scope),
        Kind::Update { update, operands } => {
            updates::update(run, update, operands, operator, scope)
        }
        Kind::Edited(edited) => updates::read_edited(run, edited, scope),
        // Only `output` keeps a row's cells. As a value, a row is its item.
        Kind::Row { item, cells } => {
            run.evaluate_all(cells, scope).and_then(|_| run.evaluate(item, scope))
        }
    }
}
