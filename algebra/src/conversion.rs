//! The checks and conversions that a type calls for, left out where the static types make them needless.

use twiq_values::ErrorCode;

use crate::{Expr, ExprKind, ItemType, Operator, SequenceType, Symbols, TupleOperator, with_stack};

impl Symbols {
    pub(crate) fn atomize(&self, expr: Expr) -> Expr {
        if self.type_of(&expr).item.is_atomic() { expr } else { expr.wrap(Operator::Data) }
    }

    /// The expression, checked against a type.
    pub(crate) fn treat(&self, expr: Expr, target: SequenceType, code: ErrorCode) -> Expr {
        if self.type_of(&expr).is_within(&target) {
            expr
        } else {
            expr.wrap(Operator::Treat(target, code))
        }
    }

    /// The expression, converted to a type as an argument is. `role` names it in errors.
    pub(crate) fn convert(
        &self,
        mut expr: Expr,
        target: &SequenceType,
        role: impl FnOnce() -> String,
    ) -> Expr {
        if matches!(target.item, ItemType::Atomic(_)) {
            expr = self.atomize(expr);
        }
        if self.type_of(&expr).needs_no_conversion_to(target) {
            return expr;
        }
        expr.wrap(Operator::Convert(target.clone(), role().into()))
    }

    /// A function's body, converted to its result type. Each branch is converted by itself, so that a
    /// call which needs no conversion stays a tail call.
    pub(crate) fn convert_result(&self, mut body: Expr, target: &SequenceType, role: &str) -> Expr {
        let results = match &mut body.kind {
            ExprKind::If(parts) => &mut parts[1..],
            ExprKind::Project(plan, result)
                if plan
                    .operators
                    .iter()
                    .all(|operator| matches!(operator, TupleOperator::Map(..))) =>
            {
                std::slice::from_mut(&mut **result)
            }
            _ => return self.convert(body, target, || role.to_owned()),
        };
        for result in results {
            with_stack(|| result.update(|result| self.convert_result(result, target, role)));
        }
        body
    }

    /// Removes the check or conversion at the top of an expression, if what is known of its operand has made it needless.
    pub(crate) fn drop_needless_check(&self, expr: &mut Expr) {
        let ExprKind::Apply(operator, operands) = &mut expr.kind else { return };
        let [operand] = &mut operands[..] else { return };
        let known = || self.type_of(operand);
        let is_needless = match operator {
            Operator::Treat(target, _) => known().is_within(target),
            Operator::Convert(target, _) => known().needs_no_conversion_to(target),
            Operator::Data | Operator::PathResult => known().item.is_atomic(),
            Operator::Boolean => self.is_boolean(operand),
            _ => false,
        };
        if is_needless {
            *expr = operand.take();
        }
    }
}
