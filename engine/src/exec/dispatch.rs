//! Which function evaluates which kind of operator.

use twiq_functions::Result;
use twiq_functions::batch::{Column, Demand};

use super::expressions::{
    builtins, bypass, calls, content, control, filters, globals, kappa_join, operators, quantified,
    slices,
};
use super::overlap::search;
use super::paths::{core_paths, steps};
use super::patterns::{in_index, twig, universal};
use super::subqueries::{lookup, member, memo};
use super::tuples::results;
use super::{Run, Scope, updates};
use crate::plan::{Kind, Operator};

pub(super) fn dispatch(
    run: &Run<'_>,
    operator: &Operator,
    scope: &Scope<'_>,
    demand: Demand,
) -> Result<Column> {
    let (rows, is_step) = (scope.rows(), matches!(operator.kind, Kind::Step(_) | Kind::Edited(_)));
    let demand = if is_step || (run.plan.passes_demands && !operator.has_effect) {
        demand
    } else {
        Demand::All
    };
    if operator.has_effect && rows > 1 && !updates::takes_batches(run, operator) {
        return updates::row_by_row(run, operator, scope);
    } else if operator.is_constructor
        && !(rows == 1
            && matches!((demand, &operator.kind), (Demand::Leading(_), Kind::Pipeline(_))))
    {
        return content::build_nodes(run, operator, scope);
    }
    match &operator.kind {
        Kind::Constant(items) => Ok(Column::same(items.clone(), rows)),
        Kind::Variable(variable) => Ok(scope.get(*variable)),
        Kind::Global(global) => Ok(Column::same(globals::global(run, *global, scope)?, rows)),
        Kind::Input => Ok(Column::same(globals::context_item(run)?, rows)),
        Kind::Apply { operator: applied, operands } => {
            operators::operator(run, (applied, operands), operator, scope, demand)
        }
        Kind::Untyped { nodes } => operators::untyped(run, nodes, operator, scope, demand),
        Kind::Builtin(call) => builtins::builtin(run, call, operator, scope, demand),
        Kind::Call { function, arguments } => {
            calls::call(run, *function, run.evaluate_all(arguments, scope)?, rows, scope)
        }
        Kind::And { tests } => control::until(run, false, tests, scope),
        Kind::Or { tests } => control::until(run, true, tests, scope),
        Kind::Bypass { gates } => bypass::bypass(run, gates, scope),
        Kind::If(conditional) => control::choose(run, conditional, scope, demand),
        Kind::Try(tried) => control::attempt(run, tried, scope),
        Kind::Early { guard, predicate } => control::early(run, *guard, predicate, scope),
        Kind::Recheck { guard, predicate } if run.has_tripped(*guard) => {
            run.evaluate(predicate, scope)
        }
        Kind::Recheck { .. } => Ok(Column::booleans(vec![true; rows])),
        Kind::Step(step) => steps::step(run, step, operator, scope, demand),
        Kind::CorePath(path) => core_paths::core_path(run, path, operator, scope),
        Kind::Filter(filter) => filters::filter(run, filter, operator, scope, demand),
        Kind::Slice(slice) => slices::slice(run, slice, scope),
        Kind::IndexedFilter(filter) => search::indexed_filter(run, filter, operator, scope, demand),
        Kind::Quantified(quantifier) => quantified::quantified(run, quantifier, scope),
        Kind::KappaJoin(join) => kappa_join::kappa_join(run, join, scope),
        Kind::InIndex(test) => in_index::in_index(run, test, scope),
        Kind::Pipeline(pipeline) => results::results(run, pipeline, operator, scope, demand),
        Kind::Invariant { variables, value } => {
            scope.once_per_binding(operator.id, variables, |scope| run.evaluate(value, scope))
        }
        Kind::Member(membership) => member::member(run, membership, scope),
        Kind::Memo(memoized) => memo::memo(run, memoized, scope),
        Kind::Lookup(join) => lookup::lookup(run, join, operator, scope, demand),
        Kind::Divide { lookup, algorithm } => {
            lookup::divide(run, lookup, &*algorithm.algorithm, scope)
        }
        Kind::Twig(scan) => twig::twig(run, scan, operator, scope, demand),
        Kind::Universal(scan) => universal::universal(run, scan, operator, scope),
        Kind::Update { update, operands } => {
            updates::update(run, update, operands, operator, scope)
        }
        Kind::Edited(edited) => updates::read_edited(run, edited, scope, demand),
        // Only `output` keeps a row's cells. As a value, a row is its item.
        Kind::Row { item, cells } => {
            run.evaluate_all(cells, scope).and_then(|_| run.evaluate(item, scope))
        }
    }
}
