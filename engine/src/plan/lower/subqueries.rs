//! From comparisons with subqueries to the operators that keep a table of their values.

use twiq_algebra::{self as algebra, Expr, ExprKind, Global, TupleOperator};
use twiq_functions::kernels::value_index::JoinMethod;
use twiq_storage::Key;
use twiq_values::Comparison;

use super::{Lowering, next_slot, shared_slot};
use crate::plan::{Kind, Lookup, Membership, Memo, SubqueryMethod};
use crate::registry::Strategy;

impl<'a> Lowering<'a> {
    /// A general comparison with a global is answered from a table of its values.
    pub(super) fn comparison(&mut self, comparison: Comparison, left: &Expr, right: &Expr) -> Kind {
        let subqueries = (self.subquery(left), self.subquery(right));
        let (left, right) = (self.expr(left), self.expr(right));
        let (probe, comparison, subquery, global) = match subqueries {
            (_, Some(global)) => (left, comparison, right, global),
            (Some(global), None) => (right, comparison.flipped(), left, global),
            (None, None) => {
                return Kind::Apply {
                    operator: algebra::Operator::GeneralCompare(comparison),
                    operands: vec![left, right],
                };
            }
        };
        let method = self.choices.subquery_method(
            !global.is_declared && global.value.as_ref().is_some_and(is_simple_loop),
        );
        match method {
            SubqueryMethod::Progressive(_) => self.note_strategy(Strategy::Progressive),
            SubqueryMethod::Materialize(_) if !self.choices.is_bare() => {
                self.note_strategy(Strategy::Materialize)
            }
            _ => {}
        }
        let slot = next_slot(&mut self.slots.subqueries);
        Kind::Member(Box::new(Membership { probe, comparison, subquery, method, slot }))
    }

    /// The global that an operand is, if a table of its values is allowed and worth having.
    fn subquery(&self, operand: &Expr) -> Option<&'a Global> {
        let ExprKind::Global(global) = operand.kind else { return None };
        let is_wanted = self.program.symbols.type_of(operand).may_be_many
            || self.choices.forces(Strategy::Materialize);
        (self.is_in_kappa_join || (is_wanted && !self.choices.is_bare()))
            .then(|| &self.program.globals[global.index()])
    }

    pub(super) fn lookup(&mut self, lookup: &algebra::Lookup, method: JoinMethod) -> Box<Lookup> {
        Box::new(Lookup {
            source: self.expr(&lookup.source),
            item: lookup.key.variable,
            key: self.expr(&lookup.key.body),
            probe: self.expr(&lookup.probe),
            method,
            guard: lookup.guard,
            slot: shared_slot(
                &mut self.table_keys,
                lookup.index_key().map(|key| Key::of(&(method, key))),
            ),

            lasting_name: lookup
                .lasting_name(&self.program.globals)
                .filter(|_| self.choices.is_free()),
        })
    }

    pub(super) fn division(&mut self, lookup: &algebra::Lookup) -> Kind {
        let (lookup, algorithm) = (self.lookup(lookup, JoinMethod::Hash), self.choices.division());
        self.note(algorithm.name);
        Kind::Divide { lookup, algorithm }
    }

    pub(super) fn memo(&mut self, memo: &algebra::Memo) -> Kind {
        let (keys, subquery) = (self.pairs(&memo.keys), self.expr(&memo.body));
        self.note_strategy(Strategy::Memo);
        Kind::Memo(Box::new(Memo {
            keys,
            subquery,
            is_forced: !self.derives_tables || self.choices.forces(Strategy::Memo),
            slot: next_slot(&mut self.slots.subqueries),
        }))
    }
}

/// Whether an expression is one `for` and a `return`.
fn is_simple_loop(expr: &Expr) -> bool {
    let ExprKind::Project(plan, _) = &expr.kind else { return false };
    matches!(plan.operators[..], [TupleOperator::UnnestMap { keep_empty: false, .. }])
}
