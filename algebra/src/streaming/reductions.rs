//! Expressions of all records that need only a small partial result of each segment.
//!
//! | Expression | Each segment adds | Which is shortened to |
//! |---|---|---|
//! | `count` | Its count | The sum |
//! | `sum`, `avg` | Its values, so that they are added in the same order | The sum |
//! | `min`, `max`, `distinct-values` | The same of its own values | The same of those |
//! | `exists`, `some`, `every` | An item if it decides | The first |
//! | The first `k` items | Its first `k` | The first `k` |
//! | `order by` | A tuple of keys and result for each of its own | The first `k` in order, under a limit |
//! | `group by` | A tuple of keys and partial results for each group | One for each group |
//! | Any other values or new nodes | Its own | |

use twiq_values::{Arithmetic, Comparison};

use super::Obstacle;
use super::records::Records;
use super::terms::Terms;
use crate::program::Symbol;
use crate::{
    Expr, ExprKind, Focus, ItemType, Operator, Plan, Quantifier, SortKey, TupleOperator, Variable,
    with_stack,
};

pub(super) struct Reduction {
    /// Holds what the segments have added, end to end.
    pub(super) partial: Variable,
    pub(super) map: Expr,
    /// It reads `partial`.
    pub(super) combine: Option<Expr>,
    pub(super) enough: Option<usize>,
}

pub(super) struct Reducer<'a> {
    pub(super) terms: Terms<'a>,
    pub(super) records: Records,
    /// Whether the expression at hand is evaluated again and again.
    pub(super) is_in_loop: bool,
}

fn project(operators: Vec<TupleOperator>, result: Expr) -> Expr {
    let span = result.span;
    Expr::new(ExprKind::Project(Plan { operators }, Box::new(result)), span)
}

impl Reducer<'_> {
    /// If `expr` is a reduction, makes it read partial results, and adds how to get those to `found`.
    /// Unless it `is_certain` to be evaluated, their errors wait until it is.
    pub(super) fn reduce(
        &mut self,
        expr: &mut Expr,
        is_certain: bool,
        found: &mut Vec<Reduction>,
    ) -> Result<bool, Obstacle> {
        let span = expr.span;
        if let Some(parts) = self.average(expr) {
            return Ok(self.reduce(&mut parts[0], is_certain, found)?
                & self.reduce(&mut parts[1], is_certain, found)?);
        }
        let partial =
            self.terms.symbols.new_variable(Symbol::typed("partial", ItemType::Any.many()));
        let (all, mut changed) = (Expr::variable(partial, span), expr.clone());
        let (map, combine, enough) = match self.of_values(&mut changed, &all) {
            Some(parts) => parts,
            None if !is_certain => return Ok(false),
            None => match self.of_tuples(&mut changed, &all)? {
                Some((map, combine)) => (map, combine, None),
                None => return Ok(false),
            },
        };
        let mut reduction = Reduction { partial, map, combine, enough };
        if !is_certain && !self.cannot_fail(&reduction.map) {
            // A loop would search the partial result for an error in each turn.
            if self.is_in_loop || !self.terms.symbols.type_of(&reduction.map).item.is_atomic() {
                return Ok(false);
            }
            let wanted = enough.iter().fold(all, |all, &count| self.terms.first(count, all));
            let values = self.terms.raised(wanted);
            reduction.map.update(|map| self.terms.deferred(map));
            changed.substitute(partial, &values);
            if let Some(combine) = &mut reduction.combine {
                combine.substitute(partial, &values);
                combine.update(|combine| self.terms.deferred(combine));
            }
        }
        *expr = changed;
        found.push(reduction);
        Ok(true)
    }

    /// Whether it is a count or the first few items of something that cannot fail.
    fn cannot_fail(&self, map: &Expr) -> bool {
        match &map.kind {
            ExprKind::Filter(first) if !first.focus.is_plain() => {
                self.terms.symbols.is_infallible(&first.input)
            }
            _ => map
                .operand(&Operator::Count)
                .is_some_and(|items| self.terms.symbols.is_infallible(items)),
        }
    }

    /// Makes `avg(E)` into `sum(E, ()) div count(E)`, and gives the two operands.
    fn average<'e>(&self, expr: &'e mut Expr) -> Option<&'e mut [Expr]> {
        let ExprKind::Apply(operator @ Operator::Builtin(_), operands) = &mut expr.kind else {
            return None;
        };
        let is_average = matches!(operator, Operator::Builtin(function) if function.name == "avg");
        (is_average
            && self.records.distributes(&operands[0])
            && self.terms.symbols.is_repeatable(&operands[0]))
        .then_some(())?;
        (*operator, *operands) = (
            Operator::Arithmetic(Arithmetic::Divide),
            vec![
                self.terms.sum_if_any(operands[0].clone()),
                operands[0].clone().wrap(Operator::Count),
            ],
        );
        Some(operands)
    }

    /// The map, the combiner and the limit of a reduction that takes items. `all` stands for the partial results.
    fn of_values(
        &mut self,
        expr: &mut Expr,
        all: &Expr,
    ) -> Option<(Expr, Option<Expr>, Option<usize>)> {
        let (written, span) = (expr.clone(), expr.span);
        let witness = |test: Expr| {
            Expr::new(
                ExprKind::If(Box::new([test, Expr::literal(true, span), Expr::empty(span)])),
                span,
            )
        };
        let is_local =
            expr.children().iter().skip(1).all(|(child, _)| !self.records.is_read_by(child));
        let takes_records = is_local
            && expr.children().first().is_some_and(|(items, _)| self.records.distributes(items));
        let is_repeatable =
            self.terms.symbols.is_repeatable(expr) || matches!(self.records, Records::Input { .. });
        let (map, decides) = match &mut expr.kind {
            _ if !is_repeatable => return None,
            _ if self.records.distributes(&written) => {
                let is_new = matches!(&written.kind, ExprKind::Project(_, result) if matches!(result.kind, ExprKind::Apply(Operator::Construct(_), _)));
                (is_new || self.terms.symbols.type_of(&written).item.is_atomic())
                    .then(|| *expr = all.clone())?;
                return Some((written, None, None));
            }
            _ if !takes_records => return None,
            ExprKind::Apply(Operator::Count, _) => {
                *expr = self.terms.sum(all.clone());
                return Some((written, Some(expr.clone()), None));
            }
            ExprKind::Apply(Operator::Builtin(function), operands) if function.name == "sum" => {
                return Some((
                    std::mem::replace(&mut operands[0], all.clone()),
                    Some(self.terms.sum_if_any(all.clone())),
                    None,
                ));
            }
            ExprKind::Apply(Operator::Builtin(function), operands)
                if matches!(function.name, "min" | "max" | "distinct-values") =>
            {
                operands[1..].iter().all(Expr::is_trivial).then(|| operands[0] = all.clone())?;
                return Some((written, Some(expr.clone()), None));
            }
            ExprKind::Apply(Operator::Exists, _) | ExprKind::Quantified(Quantifier::Some, ..) => {
                (witness(written), true)
            }
            ExprKind::Apply(Operator::Boolean, operands)
                if self.terms.symbols.type_of(&operands[0]).item.is_node() =>
            {
                (witness(written), true)
            }
            ExprKind::Quantified(Quantifier::Every, ..) => (witness(written.negated()), false),
            _ => {
                let count = limit_of(expr)?;
                let items = std::mem::replace(expr.children_mut().swap_remove(0).0, all.clone());
                return Some((
                    self.terms.first(count, items),
                    Some(self.terms.first(count, all.clone())),
                    Some(count),
                ));
            }
        };
        let has_witness = all.clone().wrap(Operator::Exists);
        *expr = if decides { has_witness } else { has_witness.negated() };
        Some((map, Some(self.terms.first(1, all.clone())), Some(1)))
    }

    /// The map and the combiner of a loop that sorts or groups its tuples, or of the first few of its results.
    fn of_tuples(
        &mut self,
        expr: &mut Expr,
        all: &Expr,
    ) -> Result<Option<(Expr, Option<Expr>)>, Obstacle> {
        let (limit, span) = (limit_of(expr), expr.span);
        let looped = if limit.is_some() { expr.children_mut().swap_remove(0).0 } else { expr };
        let ExprKind::Project(Plan { operators }, result) = &mut looped.kind else {
            return Ok(None);
        };
        let is_blocking = |operator: &TupleOperator| {
            matches!(operator, TupleOperator::Sort(_) | TupleOperator::Group { .. })
        };
        let Some(place) = operators
            .iter()
            .position(is_blocking)
            .filter(|&place| self.records.distributes_tuples(&operators[..place]))
        else {
            return Ok(None);
        };
        if operators[place..]
            .iter()
            .flat_map(TupleOperator::subscripts)
            .chain([&**result])
            .any(|reader| self.records.is_read_by(reader))
        {
            return Ok(None);
        }
        let (tuple, mut later) = (self.terms.new_item(), operators.split_off(place + 1));
        let (each_tuple, field) =
            (TupleOperator::each(tuple, all.clone()), |number| Terms::field(tuple, number, span));
        match operators.pop() {
            Some(TupleOperator::Sort(keys)) => {
                if !later.iter().all(|operator| {
                    matches!(operator, TupleOperator::Map(..) | TupleOperator::Select(_))
                }) {
                    return Err(Obstacle { span, reason: "goes on after `order by`" });
                }
                let by_field = keys
                    .iter()
                    .enumerate()
                    .map(|(number, key)| SortKey { value: field(number), order: key.order });
                let (sort, value) = (TupleOperator::Sort(by_field.collect()), field(keys.len()));
                let fields = keys
                    .into_iter()
                    .map(|key| key.value)
                    .chain([project(later, result.take())])
                    .collect();
                let map = project(
                    std::mem::replace(operators, vec![each_tuple.clone(), sort.clone()]),
                    self.terms.tuple(fields, span),
                );
                let filled = TupleOperator::Select(value.clone().wrap(Operator::Exists));
                **result = value;
                Ok(Some((
                    map,
                    limit.map(|count| {
                        self.terms.first(
                            count,
                            project(vec![each_tuple, filled, sort], Expr::variable(tuple, span)),
                        )
                    }),
                )))
            }
            Some(TupleOperator::Group { keys, nested }) => {
                let [members, key_variables] = [&nested, &keys]
                    .map(|pairs| pairs.iter().map(|pair| pair.0).collect::<Vec<_>>());
                let input = std::mem::replace(
                    &mut self.records,
                    Records::Group { members, keys: key_variables.clone() },
                );
                let mut found = Vec::new();
                let outcome = later
                    .iter_mut()
                    .flat_map(TupleOperator::subscripts_mut)
                    .chain([&mut **result])
                    .try_for_each(|reader| self.in_group(reader, &mut found));
                self.records = input;
                outcome?;
                let regroup = TupleOperator::Group {
                    keys: key_variables
                        .iter()
                        .enumerate()
                        .map(|(number, &key)| (key, field(number)))
                        .collect(),
                    nested: found
                        .iter()
                        .enumerate()
                        .map(|(number, reduction)| (reduction.partial, field(keys.len() + number)))
                        .collect(),
                };
                let tuple_of = |part: fn(&Reduction) -> Expr| {
                    self.terms.tuple(
                        key_variables
                            .iter()
                            .map(|&key| Expr::variable(key, span))
                            .chain(found.iter().map(part))
                            .collect(),
                        span,
                    )
                };
                let combined = tuple_of(|reduction| {
                    reduction
                        .combine
                        .clone()
                        .unwrap_or(Expr::variable(reduction.partial, reduction.map.span))
                });
                operators.push(TupleOperator::Group { keys, nested });
                let regrouping = vec![each_tuple, regroup];
                let map = project(
                    std::mem::replace(operators, [regrouping.clone(), later].concat()),
                    tuple_of(|reduction| reduction.map.clone()),
                );
                Ok(Some((map, Some(project(regrouping, combined)))))
            }
            _ => Ok(None),
        }
    }

    /// Reduces all that an expression reads of the members of its group.
    fn in_group(&mut self, expr: &mut Expr, found: &mut Vec<Reduction>) -> Result<(), Obstacle> {
        if !self.records.is_read_by(expr)
            || (self.records.binds_all_of(expr) && self.reduce(expr, false, found)?)
        {
            return Ok(());
        } else if expr.children().is_empty() {
            return Err(Obstacle { span: expr.span, reason: "needs all the nodes of its group" });
        }
        with_stack(|| {
            expr.children_mut().into_iter().try_for_each(|(child, _)| self.in_group(child, found))
        })
    }
}

/// How many items from the start of its first operand an expression reads at most, if that is a constant.
fn limit_of(expr: &Expr) -> Option<usize> {
    let constant = |value: &Expr| match &value.kind {
        ExprKind::Apply(Operator::Convert(..), operands) => operands[0].as_integer(),
        _ => value.as_integer(),
    };
    let count = match &expr.kind {
        ExprKind::Apply(Operator::Builtin(function), operands) => {
            match (function.name, &operands[..]) {
                ("head", _) => 1,
                ("subsequence", [_, start, length]) => {
                    constant(start)?.checked_add(constant(length)?)?
                }
                _ => return None,
            }
        }
        ExprKind::Filter(filter) => {
            let Focus { position: Some(position), size: None, reverse: false, .. } = filter.focus
            else {
                return None;
            };
            let (comparison, operands) = filter.predicate.as_comparison()?;
            (operands[0].is_variable(position)
                && matches!(comparison, Comparison::Eq | Comparison::Le | Comparison::Lt))
            .then_some(())?;
            match &operands[1].kind {
                ExprKind::Apply(Operator::Range, ends) => constant(&ends[1])?,
                _ => constant(operands[1])?,
            }
        }
        _ => return None,
    };
    usize::try_from(count).ok()
}
