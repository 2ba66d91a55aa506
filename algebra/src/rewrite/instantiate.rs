//! A copy of a function's body for one call. It binds variables of its own, and knows the types of
//! that call's arguments, so that checks which those make needless are gone.

use std::collections::HashMap;

use crate::program::Symbol;
use crate::{
    Expr, ExprKind, Focus, Function, SequenceType, Symbols, TupleOperator, Variable, with_stack,
};

/// Whether the body has only the forms that translation gives.
pub(super) fn can_instantiate(body: &Expr) -> bool {
    use TupleOperator::{Group, Map, Number, Select, Sort, UnnestMap};
    body.descendants().all(|expr| match &expr.kind {
        ExprKind::Project(plan, _) => plan.operators.iter().all(|operator| {
            matches!(
                operator,
                Select(_) | Map(..) | UnnestMap { .. } | Number(_) | Sort(_) | Group { .. }
            )
        }),
        ExprKind::Filter(_) | ExprKind::Quantified(..) | ExprKind::Try(..) => true,
        _ => expr.binds().is_empty(),
    })
}

/// A `let` for each parameter, and the body that reads them.
pub(super) fn instantiate(
    symbols: &mut Symbols,
    function: &Function,
    arguments: Vec<Expr>,
) -> (Vec<TupleOperator>, Expr) {
    let (mut copier, mut body) =
        (Copier { symbols, renamed: HashMap::new() }, function.body.clone());
    let bind = |(mut parameter, argument): (Variable, Expr)| {
        copier.hold(&mut parameter, &argument);
        TupleOperator::Map(parameter, argument)
    };
    let lets = function.parameters.iter().copied().zip(arguments).map(bind).collect();
    copier.copy(&mut body);
    (lets, body)
}

struct Copier<'a> {
    symbols: &'a mut Symbols,
    renamed: HashMap<Variable, Variable>,
}

impl Copier<'_> {
    /// Puts a new variable in a binder's place. `refine` may narrow what is known of it.
    fn rename(&mut self, variable: &mut Variable, refine: impl FnOnce(&Symbols, &mut Symbol)) {
        let old = self.symbols.variables[variable.index()].clone();
        let mut new = old.clone();
        refine(self.symbols, &mut new);
        let fresh = self.symbols.new_variable(if new.static_type.is_within(&old.static_type) {
            new
        } else {
            old
        });
        self.renamed.insert(std::mem::replace(variable, fresh), fresh);
    }

    fn keep(&mut self, variable: &mut Variable) {
        self.rename(variable, |_, _| {});
    }

    fn hold(&mut self, variable: &mut Variable, value: &Expr) {
        self.rename(variable, |symbols, symbol| *symbol = symbols.describe(&*symbol.name, value));
    }

    fn range_over(&mut self, variable: &mut Variable, items: &mut Expr) {
        self.copy(items);
        self.rename(variable, |symbols, symbol| {
            symbol.static_type =
                SequenceType { item: symbols.type_of(items).item, ..symbol.static_type };
        });
    }

    fn focus_on(&mut self, focus: &mut Focus, items: &mut Expr) {
        self.range_over(&mut focus.item, items);
        focus.position.iter_mut().chain(&mut focus.size).for_each(|counter| self.keep(counter));
    }

    fn copy(&mut self, expr: &mut Expr) {
        with_stack(|| match &mut expr.kind {
            ExprKind::Variable(variable) => *variable = self.renamed[variable],
            ExprKind::Filter(filter) => {
                self.focus_on(&mut filter.focus, &mut filter.input);
                self.copy(&mut filter.predicate);
            }
            ExprKind::Quantified(_, range, test) => {
                self.range_over(&mut test.variable, range);
                self.copy(&mut test.body);
            }
            ExprKind::Project(plan, result) => {
                plan.operators.iter_mut().for_each(|operator| self.copy_operator(operator));
                self.copy(result);
            }
            ExprKind::Try(body, handlers) => {
                self.copy(body);
                for handler in handlers {
                    handler.variables.iter_mut().for_each(|variable| self.keep(variable));
                    self.copy(&mut handler.body);
                }
            }
            _ => expr.children_mut().into_iter().for_each(|(child, _)| self.copy(child)),
        });
        self.symbols.drop_needless_check(expr);
    }

    fn copy_operator(&mut self, operator: &mut TupleOperator) {
        if let TupleOperator::UnnestMap { focus, source, .. } = operator {
            return self.focus_on(focus, source);
        }
        operator.subscripts_mut().into_iter().for_each(|subscript| self.copy(subscript));
        match operator {
            TupleOperator::Map(variable, value) => self.hold(variable, value),
            TupleOperator::Number(variable) => self.keep(variable),
            TupleOperator::Group { keys, nested } => {
                keys.iter_mut().chain(nested).for_each(|(variable, _)| self.keep(variable))
            }
            _ => {}
        }
    }
}
