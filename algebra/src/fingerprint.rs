//! Telling whether two expressions are the same, up to the names of the variables they bind.

use std::fmt::Write;

use crate::{Expr, ExprKind, Focus, Lookup, TupleOperator, Variable};

impl Lookup {
    /// The same text for lookups that can share one index.
    pub fn index_name(&self) -> Option<String> {
        let is_plain = self.alternatives.is_empty() && self.source.free_variables().is_empty();
        let source = self.source.fingerprint().filter(|_| is_plain)?;
        let key = self.key.body.fingerprint_under(vec![self.key.variable])?;
        Some(format!("{source}{:?}{key}", self.comparison))
    }
}

impl Expr {
    /// Text that only an expression with the same meaning has. `None` once a rewrite has put a
    /// guard or a set-at-a-time operator into it.
    pub(crate) fn fingerprint(&self) -> Option<String> {
        self.fingerprint_under(Vec::new())
    }

    /// The same, up to the names of these variables too.
    pub(crate) fn fingerprint_under(&self, mut bound: Vec<Variable>) -> Option<String> {
        let (mut text, mut pending) = (String::new(), vec![self]);
        let shape = |focus: &Focus| (focus.position.is_some(), focus.size.is_some(), focus.reverse);
        while let Some(expr) = pending.pop() {
            let children = expr.children();
            bound.extend(expr.binds());
            match &expr.kind {
                ExprKind::Variable(variable) => write!(
                    text,
                    "{:?}",
                    bound.iter().rposition(|own| own == variable).ok_or(variable)
                ),
                ExprKind::Literal(_) | ExprKind::Global(_) | ExprKind::Input => {
                    write!(text, "{:?}", expr.kind)
                }
                ExprKind::Apply(operator, _) => write!(text, "{operator:?}"),
                ExprKind::And(_) | ExprKind::Or(_) | ExprKind::If(_) => {
                    write!(text, "{:?}", std::mem::discriminant(&expr.kind))
                }
                ExprKind::Step(_, axis, test) => write!(text, "{axis:?}{test:?}"),
                ExprKind::Filter(filter) => write!(text, "filter{:?}", shape(&filter.focus)),
                ExprKind::Quantified(quantifier, ..) => write!(text, "{quantifier:?}"),
                ExprKind::Project(plan, _) => {
                    plan.operators.iter().try_for_each(|operator| match operator {
                        TupleOperator::UnnestMap { focus, keep_empty, .. } => {
                            write!(text, "for{:?}{keep_empty}", shape(focus))
                        }
                        TupleOperator::Sort(keys) => write!(
                            text,
                            "{:?}",
                            keys.iter().map(|key| key.order).collect::<Vec<_>>()
                        ),
                        TupleOperator::Select(_)
                        | TupleOperator::Map(..)
                        | TupleOperator::Number(_) => {
                            write!(text, "{:?}", std::mem::discriminant(operator))
                        }
                        TupleOperator::Group { keys, .. } => write!(text, "group{}", keys.len()),
                        _ => Err(std::fmt::Error),
                    })
                }
                _ => return None,
            }
            .and_then(|()| write!(text, "/{} ", children.len()))
            .ok()?;
            pending.extend(children.into_iter().map(|(child, _)| child));
        }
        Some(text)
    }

    pub(crate) fn is_same_as(&self, other: &Expr) -> bool {
        self.fingerprint().is_some_and(|own| Some(own) == other.fingerprint())
    }
}
