//! From the algebra's tuple operators to the clauses of a pipeline.

use twiq_algebra::{self as algebra, Expr, ExprKind, JoinKind, TupleOperator, Variable};

use super::{Lowering, SAME_VERSION, next_slot};
use crate::plan::{Blocking, Clause, Join, Joining, Kind, Link, Operator, Pipeline};

/// The variables that `operators` bind and `readers` read.
fn needed(operators: &[TupleOperator], readers: &[&Expr]) -> Vec<Variable> {
    let read: Vec<_> = readers.iter().flat_map(|reader| reader.free_variables()).collect();
    operators
        .iter()
        .flat_map(TupleOperator::binds)
        .filter(|variable| read.contains(variable))
        .collect()
}

impl Lowering<'_> {
    pub(super) fn pipeline(&mut self, plan: &algebra::Plan, result: &Expr, expr: &Expr) -> Kind {
        let symbols = &self.program.symbols;
        let is_closed = match &plan.operators[..] {
            [TupleOperator::UnnestMap { focus, keep_empty: false, .. }, rest @ ..]
                if focus.is_plain() =>
            {
                let body: Vec<_> =
                    rest.iter().flat_map(TupleOperator::subscripts).chain([result]).collect();
                let bound: Vec<_> = plan.operators.iter().flat_map(TupleOperator::binds).collect();
                rest.iter().all(|operator| {
                    matches!(operator, TupleOperator::Map(..) | TupleOperator::Select(_))
                }) && self.reads_only(&body, &bound)
            }
            _ => false,
        };
        let each = symbols.type_of(result);
        Kind::Pipeline(Box::new(Pipeline {
            clauses: self.clauses(&plan.operators, &[result]),
            result: self.expr(result),
            has_no_effect: symbols.has_no_effect(expr),
            is_closed,
            has_single_result: !each.may_be_empty
                && !each.may_be_many
                && symbols.has_no_effect(result),
        }))
    }

    /// `after` is all that reads the tuples that come out.
    pub(super) fn clauses(&mut self, operators: &[TupleOperator], after: &[&Expr]) -> Vec<Clause> {
        let clause = |(index, operator): (usize, &TupleOperator)| {
            let later = || {
                operators[index + 1..]
                    .iter()
                    .flat_map(TupleOperator::subscripts)
                    .chain(after.iter().copied())
                    .collect::<Vec<_>>()
            };
            let carried = || needed(&operators[..index], &later());
            match operator {
                TupleOperator::Select(predicate) => Clause::Select(self.expr(predicate)),
                TupleOperator::Map(variable, value) => Clause::Map(*variable, self.expr(value)),
                TupleOperator::UnnestMap { focus, source, keep_empty } => Clause::Unnest {
                    focus: *focus,
                    source: self.expr(source),
                    keep_empty: *keep_empty,
                },
                TupleOperator::UnnestMatches(variables, twig) => Clause::UnnestMatches {
                    variables: variables.clone(),
                    twig: self.expr(&Expr::new(ExprKind::Match(twig.clone()), twig.input.span)),
                },
                TupleOperator::Join(join) => Clause::Join(Box::new(self.join(join, later()))),
                TupleOperator::DependentJoin(right) => Clause::DependentJoin {
                    right: self.clauses(&right.operators, &later()),
                    visible: needed(&right.operators, &later()),
                },
                TupleOperator::FirstOfEach(key) => Clause::Blocking(Blocking::FirstOfEach {
                    key: self.expr(key),
                    carried: carried(),
                }),
                TupleOperator::Number(variable) => {
                    Clause::Blocking(Blocking::Number { variable: *variable, carried: carried() })
                }
                TupleOperator::Sort(keys) => Clause::Blocking(Blocking::Sort {
                    keys: keys.iter().map(|key| (self.expr(&key.value), key.order)).collect(),
                    carried: carried(),
                }),
                TupleOperator::Group { keys, nested } => Clause::Blocking(Blocking::Group {
                    keys: self.pairs(keys),
                    nested: self.pairs(nested),
                }),
                _ => unreachable!("{SAME_VERSION}"),
            }
        };
        operators.iter().enumerate().map(clause).collect()
    }

    pub(super) fn pairs(&mut self, pairs: &[(Variable, Expr)]) -> Vec<(Variable, Operator)> {
        pairs.iter().map(|(variable, value)| (*variable, self.expr(value))).collect()
    }

    fn join<'e>(&mut self, join: &'e algebra::Join, mut readers: Vec<&'e Expr>) -> Join {
        let kind = match join.kind {
            JoinKind::Inner => Joining::Inner,
            JoinKind::Outer(_) => Joining::Outer,
            JoinKind::Semi => Joining::Semi,
            JoinKind::Anti => Joining::Anti,
            JoinKind::Nest(_) => Joining::Nest,
            _ => unreachable!("{SAME_VERSION}"),
        };
        // Only an inner join passes its second input's variables on.
        readers.retain(|_| kind == Joining::Inner);
        readers.extend(&join.residual);
        let visible = needed(&join.right.operators, &readers);
        readers.extend(
            join.link
                .iter()
                .map(|link| &link.right)
                .chain(join.kind.collected().iter().map(|(_, value)| value)),
        );
        Join {
            slot: next_slot(&mut self.slots.joins),
            kind,
            visible,
            right: self.clauses(&join.right.operators, &readers),
            collected: self.pairs(join.kind.collected()),
            link: join.link.as_ref().map(|link| Link {
                left: self.expr(&link.left),
                comparison: link.comparison,
                right: self.expr(&link.right),
            }),
            residual: join.residual.as_ref().map(|residual| self.expr(residual)),
            guard: join.guard,
        }
    }
}
