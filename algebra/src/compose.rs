//! Making expressions, and taking them apart.

use twiq_syntax::Span;
use twiq_values::{Atomic, Comparison};

use crate::{
    Expr, ExprKind, Filter, Focus, Guard, Lambda, Operator, Plan, Quantifier, TupleOperator,
    Variable,
};

impl Expr {
    /// An expression of this kind, at this place.
    pub fn new(kind: ExprKind, span: Span) -> Expr {
        Expr { kind, span }
    }

    /// A constant.
    pub fn literal(value: impl Into<Atomic>, span: Span) -> Expr {
        Expr::new(ExprKind::Literal(value.into()), span)
    }

    /// A reference to a variable.
    pub fn variable(variable: Variable, span: Span) -> Expr {
        Expr::new(ExprKind::Variable(variable), span)
    }

    /// An operator with its operands.
    pub fn apply(operator: Operator, operands: Vec<Expr>, span: Span) -> Expr {
        Expr::new(ExprKind::Apply(operator, operands), span)
    }

    /// The empty sequence.
    pub fn empty(span: Span) -> Expr {
        Expr::apply(Operator::Sequence, Vec::new(), span)
    }

    /// The operator applied to this expression alone.
    pub fn wrap(self, operator: Operator) -> Expr {
        let span = self.span;
        Expr::apply(operator, vec![self], span)
    }

    /// The negation of a boolean expression.
    pub fn negated(mut self) -> Expr {
        match self.operand_mut(&Operator::Not) {
            Some(operand) => operand.take(),
            None => self.wrap(Operator::Not),
        }
    }

    /// The items of this expression that pass a predicate.
    pub fn filter(self, focus: Focus, predicate: Expr) -> Expr {
        let span = self.span;
        Expr::new(ExprKind::Filter(Box::new(Filter { input: self, focus, predicate })), span)
    }

    /// A quantifier over the items of `range`.
    pub fn quantified(quantifier: Quantifier, range: Expr, test: Lambda, span: Span) -> Expr {
        Expr::new(ExprKind::Quantified(quantifier, Box::new(range), Box::new(test)), span)
    }

    /// `for $x in self return body($x)`.
    pub fn map(self, each: Lambda) -> Expr {
        let span = self.span;
        let operators = vec![TupleOperator::each(each.variable, self)];
        Expr::new(ExprKind::Project(Plan { operators }, Box::new(each.body)), span)
    }

    /// The conjunction of `tests`.
    pub fn all_of(tests: Vec<Expr>, span: Span) -> Expr {
        if tests.is_empty() {
            return Expr::literal(true, span);
        }
        <[Expr; 1]>::try_from(tests)
            .map_or_else(|tests| Expr::new(ExprKind::And(tests), span), |[only]| only)
    }

    /// Puts a shortcut before this predicate, which then runs only if the guard trips.
    pub(crate) fn recheck_after(&mut self, guard: Guard, shortcut: Expr) {
        let recheck = Expr::new(ExprKind::Recheck(guard, Box::new(self.take())), self.span);
        self.kind = ExprKind::And(vec![shortcut, recheck]);
    }

    /// Whether some part of the expression trips a guard or reads one.
    pub(crate) fn has_guard(&self) -> bool {
        self.contains(&|inner| {
            matches!(
                inner.kind,
                ExprKind::Early(..)
                    | ExprKind::Recheck(..)
                    | ExprKind::Lookup(_)
                    | ExprKind::Divide(_)
            )
        })
    }

    /// Whether the expression holds a recheck whose shortcut lies outside it. The guard may trip
    /// between two evaluations, so such an expression has to run each time, and in its place.
    pub(crate) fn reads_outer_guard(&self) -> bool {
        self.contains(&|inner| {
            let ExprKind::Recheck(guard, _) = inner.kind else { return false };
            !self.contains(&|shortcut| match &shortcut.kind {
                ExprKind::Early(early, _) => *early == guard,
                ExprKind::Lookup(lookup) | ExprKind::Divide(lookup) => lookup.guard == guard,
                ExprKind::Project(plan, _) => plan.operators.iter().any(
                    |operator| matches!(operator, TupleOperator::Join(join) if join.guard == Some(guard)),
                ),
                _ => false,
            })
        })
    }

    /// Whether this is a recheck, or a shortcut with its recheck, which must not be parted.
    pub(crate) fn is_guarded(&self) -> bool {
        let last =
            if let ExprKind::And(parts) = &self.kind { parts.last().unwrap_or(self) } else { self };
        matches!(last.kind, ExprKind::Recheck(..))
    }

    /// Whether it may read only the first or the last few items of its first operand.
    pub(crate) fn limits_its_input(&self) -> bool {
        match &self.kind {
            ExprKind::Filter(filter) => filter.focus.position.is_some(),
            ExprKind::Apply(Operator::Builtin(function), _) => {
                matches!(function.name, "head" | "subsequence")
            }
            kind => matches!(kind, ExprKind::Apply(Operator::Exists, _)),
        }
    }

    /// How many of its first children are evaluated whenever it is, with their errors as its own.
    pub(crate) fn operands_that_always_run(&self) -> usize {
        match self.kind {
            ExprKind::Apply(..) => usize::MAX,
            ExprKind::Try(..) | ExprKind::Early(..) | ExprKind::Recheck(..) => 0,
            _ => 1,
        }
    }

    /// Moves the expression out, and leaves the empty sequence.
    pub fn take(&mut self) -> Expr {
        std::mem::replace(self, Expr::empty(self.span))
    }

    /// Replaces the expression by a function of itself.
    pub(crate) fn update(&mut self, change: impl FnOnce(Expr) -> Expr) {
        *self = change(self.take());
    }

    /// The operand, if this is an application of a unary operator of the same variant.
    pub fn operand(&self, operator: &Operator) -> Option<&Expr> {
        match &self.kind {
            ExprKind::Apply(applied, operands) if applied.is_same_variant(operator) => {
                operands.first()
            }
            _ => None,
        }
    }

    /// The [operand](Self::operand) of a unary operator, to change.
    pub fn operand_mut(&mut self, operator: &Operator) -> Option<&mut Expr> {
        match &mut self.kind {
            ExprKind::Apply(applied, operands) if applied.is_same_variant(operator) => {
                operands.first_mut()
            }
            _ => None,
        }
    }

    /// The operator and the two sides, if this is a general or a value comparison, or the truth of one.
    pub(crate) fn as_comparison(&self) -> Option<(Comparison, [&Expr; 2])> {
        match &self.operand(&Operator::Boolean).unwrap_or(self).kind {
            ExprKind::Apply(
                Operator::GeneralCompare(comparison) | Operator::ValueCompare(comparison),
                operands,
            ) => Some((*comparison, [&operands[0], &operands[1]])),
            _ => None,
        }
    }

    /// Whether this is a reference to `variable`.
    pub fn is_variable(&self, variable: Variable) -> bool {
        matches!(self.kind, ExprKind::Variable(read) if read == variable)
    }

    /// The value, if this is an integer literal.
    pub fn as_integer(&self) -> Option<i64> {
        match &self.kind {
            ExprKind::Literal(value) => value.as_i64(),
            _ => None,
        }
    }

    /// The operands of an `and`, or else the expression alone.
    pub fn into_conjuncts(self) -> Vec<Expr> {
        match self.kind {
            ExprKind::And(operands) => {
                operands.into_iter().flat_map(Expr::into_conjuncts).collect()
            }
            _ => vec![self],
        }
    }
}
