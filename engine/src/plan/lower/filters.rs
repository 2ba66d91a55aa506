//! From the algebra's filters to loops, slices and searches.

use twiq_algebra::{self as algebra, Expr, ExprKind, Focus, Operator as Algebra, Variable};
use twiq_values::{Arithmetic, Comparison};

use super::{Lowering, next_slot};
use crate::plan::{Bound, Filter, IndexedFilter, KeyLink, Kind, PositionTest, Slice};

impl Lowering<'_> {
    /// A predicate that bounds the position by values which do not depend on the item needs no loop.
    pub(super) fn filter(&mut self, filter: &algebra::Filter, expr: &Expr) -> Kind {
        let focus = filter.focus;
        let mut rest = if self.passes_demands && focus.position.is_some() {
            conjuncts(&filter.predicate)
        } else {
            vec![&filter.predicate]
        };
        let (mut bounds, mut is_leading) = (Vec::new(), true);
        rest.retain(|conjunct| {
            // A bound that follows another test must not raise an error which that would have prevented.
            let found =
                bound_of(conjunct, &focus).filter(|found| self.may_slice(found, is_leading));
            is_leading &= found.is_some();
            found.map(|found| bounds.push(found)).is_none()
        });
        let may_have_gaps = |(test, value): &(PositionTest, &Expr)| {
            *test != PositionTest::Predicate && self.program.symbols.type_of(value).may_be_many
        };
        if bounds.is_empty() || (!rest.is_empty() && bounds.iter().any(may_have_gaps)) {
            return Kind::Filter(Box::new(Filter {
                items: self.expr(&filter.input),
                focus,
                predicate: self.expr(&filter.predicate),
                is_closed: focus.is_plain() && self.reads_only(&[&filter.predicate], &[focus.item]),
                has_no_effect: self.program.symbols.has_no_effect(expr),
            }));
        }
        let mirrored: Option<Vec<_>> =
            bounds.iter().map(|&(test, value)| mirrored(test, value, focus.size?)).collect();
        let mirrored = mirrored.filter(|_| self.passes_demands && rest.is_empty());
        let counts_from_end = focus.reverse != mirrored.is_some();
        let bounds = mirrored
            .as_ref()
            .map_or(bounds, |all| all.iter().map(|(test, value)| (*test, value)).collect());
        let size = focus.size.filter(|&size| bounds.iter().any(|(_, value)| value.uses(size)));
        let is_harmless = |value: &Expr| match self.passes_demands {
            true => !value.may_call() && self.program.symbols.has_no_effect(value),
            false => value.as_integer().is_some(),
        };
        let is_known_early = size.is_none() && bounds.iter().all(|(_, value)| is_harmless(value));
        let rest = (!rest.is_empty())
            .then(|| Expr::all_of(rest.into_iter().cloned().collect(), filter.predicate.span));
        Kind::Slice(Box::new(Slice {
            items: self.expr(&filter.input),
            bounds: bounds
                .into_iter()
                .map(|(test, value)| Bound { test, value: self.expr(value) })
                .collect(),
            size,
            counts_from_end,
            is_known_early,
            rest: rest.map(|rest| (focus, self.expr(&rest))),
        }))
    }

    /// A plan that passes no demands on picks one position, and no range of them.
    fn may_slice(&self, (test, value): &(PositionTest, &Expr), is_leading: bool) -> bool {
        match test {
            _ if self.passes_demands => is_leading || value.as_integer().is_some(),
            PositionTest::General(Comparison::Eq) => {
                self.program.symbols.type_of(value).is_one_number()
            }
            _ => *test == PositionTest::Predicate,
        }
    }

    /// Whether expressions read no other variables, and may be evaluated for any values of those.
    pub(super) fn reads_only(&self, exprs: &[&Expr], variables: &[Variable]) -> bool {
        exprs.iter().all(|expr| {
            self.derives_tables
                && expr.free_variables().iter().all(|read| variables.contains(read))
                && self.program.symbols.may_be_tried(expr)
        })
    }

    pub(super) fn indexed_filter(&mut self, filter: &algebra::IndexedFilter) -> Kind {
        let (source, is_fixed) =
            (self.expr(&filter.source), filter.source.free_variables().is_empty());
        let link = |algebra::KeyLink { link, enforces }: &algebra::KeyLink| KeyLink {
            key: self.expr(&link.right),
            probe: self.expr(&link.left),
            comparison: link.comparison,
            enforces: *enforces,
        };
        Kind::IndexedFilter(Box::new(IndexedFilter {
            source,
            item: filter.item,
            links: filter.links.iter().map(link).collect(),
            conjuncts: self.all(&filter.conjuncts),
            fixed_slot: is_fixed.then(|| next_slot(&mut self.slots.fixed_sources)),
            lasting_name: filter
                .lasting_name(&self.program.globals)
                .filter(|_| is_fixed && self.choices.is_free()),
        }))
    }
}

fn conjuncts(predicate: &Expr) -> Vec<&Expr> {
    match &predicate.kind {
        ExprKind::And(parts) => parts.iter().flat_map(conjuncts).collect(),
        _ => vec![predicate],
    }
}

/// The bound that a test sets on the position, if it does nothing else.
fn bound_of<'e>(test: &'e Expr, focus: &Focus) -> Option<(PositionTest, &'e Expr)> {
    let position = focus.position?;
    let ExprKind::Apply(operator, operands) = &test.operand(&Algebra::Boolean).unwrap_or(test).kind
    else {
        return None;
    };
    let side = operands
        .iter()
        .rposition(|operand| operand.is_variable(position))
        .filter(|_| operands.len() == 2)?;
    let (value, facing) =
        (
            &operands[1 - side],
            |comparison: &Comparison| if side == 0 { *comparison } else { comparison.flipped() },
        );
    let test = match operator {
        Algebra::GeneralCompare(Comparison::Ne) | Algebra::ValueCompare(Comparison::Ne) => {
            return None;
        }
        Algebra::GeneralCompare(comparison) => PositionTest::General(facing(comparison)),
        Algebra::ValueCompare(comparison) => PositionTest::Value(facing(comparison)),
        Algebra::PositionTest => PositionTest::Predicate,
        _ => return None,
    };
    (!value.uses(focus.item) && !value.uses(position)).then_some((test, value))
}

/// A bound by `last()` or `last() - n`, as one on the position from the other end.
fn mirrored(test: PositionTest, value: &Expr, size: Variable) -> Option<(PositionTest, Expr)> {
    let distance = match &value.kind {
        ExprKind::Apply(Algebra::Arithmetic(Arithmetic::Subtract), operands)
            if operands[0].is_variable(size) =>
        {
            operands[1].as_integer()?
        }
        _ => value.is_variable(size).then_some(0)?,
    };
    let comparison = match test {
        PositionTest::General(comparison) | PositionTest::Value(comparison) => comparison.flipped(),
        PositionTest::Predicate => Comparison::Eq,
    };
    Some((PositionTest::General(comparison), Expr::literal(distance.checked_add(1)?, value.span)))
}
