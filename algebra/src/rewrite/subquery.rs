//! Reads an existential test as a subquery: loops that depend on no outer variable, conjuncts on
//! their tuples, and a comparison that links them to the outer tuple.
//!
//! This is the left side of equivalences 1 and 2 of May, Helmer and Moerkotte, whichever way it was
//! written: `some`, `every`, `exists`, `empty`, a count against zero, or a general comparison.

use twiq_values::Comparison;

use super::normalize_quantifiers::not;
use crate::program::Symbol;
use crate::{
    Expr, ExprKind, Focus, Lambda, Link, Operator, Plan, Quantifier, Symbols, TupleOperator,
    Variable, with_stack,
};

#[derive(Clone)]
pub(super) struct Subquery {
    /// Each source reads only the variables of the loops before it.
    pub(super) loops: Vec<(Variable, Expr)>,
    /// The conjuncts that read only the loops' variables.
    pub(super) uncorrelated: Vec<Expr>,
    /// Its `right` reads only the loops' variables, and its `left` only outer ones.
    pub(super) link: Link,
    /// The other conjuncts.
    pub(super) residual: Vec<Expr>,
    /// Whether the test is that there is no such tuple.
    pub(super) is_negated: bool,
}

impl Subquery {
    pub(super) fn of(symbols: &mut Symbols, expr: &Expr) -> Option<Subquery> {
        let negation = expr.operand(&Operator::Not);
        let (positive, mut is_negated) = (negation.unwrap_or(expr), negation.is_some());
        let is_test = matches!(
            positive.kind,
            ExprKind::Quantified(Quantifier::Some | Quantifier::Every, ..)
                | ExprKind::Apply(Operator::Exists | Operator::GeneralCompare(_), _)
        );
        if !is_test || !symbols.is_repeatable(expr) || !expr.may_be_copied() {
            return None;
        }
        let mut flat = Flattener {
            outer: expr.free_variables(),
            symbols,
            loops: Vec::new(),
            conjuncts: Vec::new(),
        };
        match &positive.kind {
            ExprKind::Quantified(quantifier, range, test) => {
                is_negated ^= *quantifier == Quantifier::Every;
                flat.bind(test.variable, Expr::clone(range))?;
                flat.test(if *quantifier == Quantifier::Every {
                    not(test.body.clone())
                } else {
                    test.body.clone()
                })?;
            }
            ExprKind::Apply(Operator::Exists, operands) => drop(flat.each(operands[0].clone())?),
            ExprKind::Apply(operator, operands) => {
                let side = operands.iter().position(|operand| {
                    operand.free_variables().is_empty() && flat.symbols.type_of(operand).may_be_many
                })?;
                let mut operands = operands.clone();
                operands[side] = flat.each(operands[side].take())?;
                flat.conjuncts.push(Expr::apply(operator.clone(), operands, expr.span));
            }
            _ => return None,
        }
        flat.drop_aliases();
        let (uncorrelated, mut residual): (Vec<_>, Vec<_>) = std::mem::take(&mut flat.conjuncts)
            .into_iter()
            .partition(|conjunct| !flat.is_correlated(conjunct));
        let inner: Vec<_> = flat.loops.iter().map(|(variable, _)| *variable).collect();
        let link = Link::take_from(&mut residual, &inner)?;
        Some(Subquery { loops: flat.loops, uncorrelated, link, residual, is_negated })
    }

    /// The loops, with each of their own conjuncts on the last loop that it reads.
    pub(super) fn plan(&self, symbols: &mut Symbols) -> Plan {
        let mut loops = self.loops.clone();
        for conjunct in &self.uncorrelated {
            let last =
                loops.iter().rposition(|(variable, _)| conjunct.uses(*variable)).unwrap_or(0);
            let (variable, source) = &mut loops[last];
            let test = symbols.abstracted(*variable, conjunct.clone());
            source.update(|source| source.filter(Focus::on(test.variable), test.body));
        }
        Plan {
            operators: loops
                .into_iter()
                .map(|(variable, source)| TupleOperator::each(variable, source))
                .collect(),
        }
    }

    /// The values of the link's right side over all tuples, if there is no residual.
    pub(super) fn values(&self, symbols: &mut Symbols) -> Option<Expr> {
        let key = &self.link.right;
        match (&self.loops[..], &self.uncorrelated[..], &self.residual[..]) {
            ([(variable, source)], [], []) if key.is_variable(*variable) => Some(source.clone()),
            (.., []) => Some(Expr::new(
                ExprKind::Project(self.plan(symbols), Box::new(key.clone())),
                key.span,
            )),
            _ => None,
        }
    }
}

/// Order and duplicates do not matter to existence, so all loops and predicates can be laid flat.
struct Flattener<'a> {
    symbols: &'a mut Symbols,
    outer: Vec<Variable>,
    loops: Vec<(Variable, Expr)>,
    conjuncts: Vec<Expr>,
}

impl Flattener<'_> {
    fn is_correlated(&self, expr: &Expr) -> bool {
        expr.contains(&|inner| matches!(inner.kind, ExprKind::Variable(variable) if self.outer.contains(&variable)))
    }

    /// A loop over the variable of an earlier one only gives that another name.
    fn drop_aliases(&mut self) {
        for place in (0..self.loops.len()).rev() {
            let (alias, source) = self.loops[place].clone();
            if self.loops[..place].iter().any(|(earlier, _)| source.is_variable(*earlier)) {
                self.loops.remove(place);
                let readers =
                    self.loops.iter_mut().map(|(_, source)| source).chain(&mut self.conjuncts);
                readers.for_each(|reader| reader.substitute(alias, &source));
            }
        }
    }

    /// Loops over `items`, and returns the expression that reads each.
    fn each(&mut self, items: Expr) -> Option<Expr> {
        let (variable, span) = (
            self.symbols.new_variable(Symbol::typed(".", self.symbols.type_of(&items).item.one())),
            items.span,
        );
        self.bind(variable, items).map(|()| Expr::variable(variable, span))
    }

    fn bind(&mut self, variable: Variable, mut items: Expr) -> Option<()> {
        if !self.is_correlated(&items) {
            self.loops.push((variable, items));
            return Some(());
        }
        with_stack(|| match &mut items.kind {
            ExprKind::Filter(filter) if filter.focus.is_plain() => {
                self.bind(variable, filter.input.take())?;
                self.test(
                    Lambda { variable: filter.focus.item, body: filter.predicate.take() }
                        .applied_to(variable),
                )
            }
            ExprKind::Step(..) | ExprKind::Apply(Operator::Data, _) => {
                let (input, _) = items.children_mut().swap_remove(0);
                *input = self.each(input.take())?;
                self.bind(variable, items)
            }
            ExprKind::Project(plan, result) => {
                let mut rest = &mut plan.operators[..];
                while let [operator, later @ ..] = rest {
                    match operator {
                        TupleOperator::UnnestMap { focus, source, keep_empty: false }
                            if focus.is_plain() =>
                        {
                            self.bind(focus.item, source.take())?
                        }
                        TupleOperator::Select(predicate) => self.test(predicate.take())?,
                        TupleOperator::Map(name, value) => {
                            let readers = later
                                .iter_mut()
                                .flat_map(TupleOperator::subscripts_mut)
                                .chain([&mut **result]);
                            readers.for_each(|reader| reader.substitute(*name, value));
                        }
                        _ => return None,
                    }
                    rest = later;
                }
                self.bind(variable, result.take())
            }
            _ => None,
        })
    }

    fn test(&mut self, mut predicate: Expr) -> Option<()> {
        let is_correlated = self.is_correlated(&predicate);
        match &mut predicate.kind {
            // An early copy says nothing that its recheck does not.
            ExprKind::Early(..) => Some(()),
            ExprKind::Recheck(_, inner) => self.test(inner.take()),
            ExprKind::And(parts) => parts.drain(..).try_for_each(|part| self.test(part)),
            ExprKind::Quantified(Quantifier::Some, range, test)
                if is_correlated && self.starts_inside(range) =>
            {
                self.bind(test.variable, range.take())?;
                with_stack(|| self.test(test.body.take()))
            }
            ExprKind::Apply(Operator::Exists, operands)
                if is_correlated && self.starts_inside(&operands[0]) =>
            {
                self.each(operands[0].take()).map(drop)
            }
            _ => {
                self.conjuncts.push(predicate);
                Some(())
            }
        }
    }

    /// Whether a path, its predicates apart, reads no outer variable.
    fn starts_inside(&self, mut path: &Expr) -> bool {
        while matches!(path.kind, ExprKind::Step(..) | ExprKind::Filter(_)) {
            path = path.children()[0].0;
        }
        !self.is_correlated(path)
    }
}

impl Link {
    /// Removes the best link from `conjuncts`: an equality if there is one.
    pub(crate) fn take_from(conjuncts: &mut Vec<Expr>, inner: &[Variable]) -> Option<Link> {
        let links = conjuncts
            .iter()
            .enumerate()
            .filter_map(|(index, conjunct)| Some((index, Link::of(conjunct, inner)?)));
        let (index, link) = links.min_by_key(|(_, link)| {
            (link.comparison != Comparison::Eq, link.comparison == Comparison::Ne)
        })?;
        conjuncts.remove(index);
        Some(link)
    }

    /// The comparison, with other values on its right.
    pub(super) fn against(&self, values: Expr) -> Expr {
        Expr::apply(
            Operator::GeneralCompare(self.comparison),
            vec![self.left.clone(), values],
            self.left.span,
        )
    }
}
