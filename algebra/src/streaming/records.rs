//! The expressions whose value for a document is that for each of its segments, end to end.
//!
//! They are paths, filters and loops over one source, whose other parts do not read that. No segment ends
//! inside a node that the program sees or climbs to, so those other parts find all that they look for.

use crate::{Expr, ExprKind, GlobalId, Operator, Program, TupleOperator, Variable, with_stack};

/// A sequence that comes a segment at a time.
pub(super) enum Records {
    /// The input, with the global variables that read it, and those that may hold nodes of other trees.
    Input { reading: Vec<GlobalId>, foreign: Vec<GlobalId> },
    /// Any one of the variables that hold the members of a group, with those that the group's keys are in.
    Group { members: Vec<Variable>, keys: Vec<Variable> },
}

impl Records {
    pub(super) fn of_input(program: &Program, reading: &[bool]) -> Records {
        Records::Input {
            reading: program.global_ids().filter(|id| reading[id.index()]).collect(),
            foreign: program
                .global_ids()
                .filter(|id| !program.symbols.globals[id.index()].static_type.item.is_atomic())
                .collect(),
        }
    }

    fn is_source(&self, expr: &Expr) -> bool {
        match (self, &expr.kind) {
            (Records::Input { .. }, ExprKind::Input) => true,
            (Records::Input { .. }, ExprKind::Apply(Operator::Root, operands)) => {
                self.is_source(&operands[0])
            }
            (Records::Input { .. }, ExprKind::Apply(Operator::Builtin(function), arguments)) => {
                function.name == "collection" && arguments.is_empty()
            }
            (Records::Group { members, .. }, ExprKind::Variable(variable)) => {
                members.contains(variable)
            }
            _ => false,
        }
    }

    pub(super) fn is_read_by(&self, expr: &Expr) -> bool {
        expr.contains(&|inner| match (self, &inner.kind) {
            (Records::Input { reading, .. }, ExprKind::Global(id)) => reading.contains(id),
            _ => self.is_source(inner),
        })
    }

    /// Whether a segment has all the variables that the expression reads.
    pub(super) fn binds_all_of(&self, expr: &Expr) -> bool {
        let is_bound = |variable: &Variable| matches!(self, Records::Group { members, keys } if members.contains(variable) || keys.contains(variable));
        expr.free_variables().iter().all(is_bound)
    }

    pub(super) fn distributes(&self, expr: &Expr) -> bool {
        self.yields(expr, false)
    }

    /// Whether the tuples that come out of some clauses distribute.
    pub(super) fn distributes_tuples(&self, operators: &[TupleOperator]) -> bool {
        let is_local = |operator: &TupleOperator| {
            matches!(
                operator,
                TupleOperator::Select(_) | TupleOperator::Map(..) | TupleOperator::UnnestMap { .. }
            ) && !operator.subscripts().into_iter().any(|subscript| self.is_read_by(subscript))
        };
        let mut operators = operators.iter().skip_while(|operator| {
            matches!(operator, TupleOperator::Map(..)) && is_local(operator)
        });
        matches!(operators.next(), Some(TupleOperator::UnnestMap { focus, source, keep_empty: false }) if focus.is_plain() && self.distributes(source))
            && operators.all(is_local)
    }

    /// `as_set` says that the nodes will be sorted, and so have to be the segment's own.
    fn yields(&self, expr: &Expr, as_set: bool) -> bool {
        self.is_source(expr)
            || with_stack(|| match &expr.kind {
                ExprKind::Step(context, ..) => self.yields(context, true),
                ExprKind::Filter(filter) => {
                    filter.focus.is_plain()
                        && self.yields(&filter.input, as_set)
                        && !self.is_read_by(&filter.predicate)
                }
                ExprKind::Project(plan, result) => {
                    let is_foreign = |inner: &Expr| matches!((self, &inner.kind), (Records::Input { foreign, .. }, ExprKind::Global(id)) if foreign.contains(id));
                    self.distributes_tuples(&plan.operators)
                        && !self.is_read_by(result)
                        && !(as_set && expr.contains(&is_foreign))
                }
                ExprKind::Apply(
                    Operator::Treat(target, _) | Operator::Convert(target, _),
                    operands,
                ) => target.may_be_empty && target.may_be_many && self.yields(&operands[0], as_set),
                ExprKind::Apply(Operator::Data, operands) => self.yields(&operands[0], false),
                ExprKind::Apply(
                    Operator::PathResult | Operator::Union | Operator::Intersect | Operator::Except,
                    operands,
                ) => operands.iter().all(|operand| self.yields(operand, true)),
                _ => false,
            })
    }
}
