//! Paths and predicates.

use twiq_storage::{Axis, NodeKind, NodeTest};
use twiq_syntax::Span;
use twiq_syntax::ast::{self, PathStart, StepKind};
use twiq_values::{Comparison, ErrorCode};

use super::{Result, StaticError, Translator};
use crate::{Expr, ExprKind, Focus, FocusArgument, ItemType, Operator, Plan, TupleOperator};

impl Translator<'_> {
    pub(super) fn path(&mut self, path: &ast::Path, span: Span) -> Result<Expr> {
        let mut nodes = match &path.start {
            PathStart::Expr(start) => self.expr(start)?,
            // A program that runs on each document has its root as its focus.
            PathStart::Root
                if matches!(self.focus, super::Context::Initial(ExprKind::Variable(_))) =>
            {
                self.focus_part(FocusArgument::Item, span)?
            }
            PathStart::Root => self.focus_part(FocusArgument::Item, span)?.wrap(Operator::Root),
            PathStart::Context => {
                let item = self.focus_part(FocusArgument::Item, span)?;
                self.treat(item, ItemType::node().many(), ErrorCode::XPTY0020)
            }
        };
        for (number, step) in (1..).zip(&path.steps) {
            nodes = self.treat(nodes, ItemType::node().many(), ErrorCode::XPTY0019);
            nodes = match &step.kind {
                StepKind::Axis(axis_step) => {
                    self.axis_step(nodes, step.double_slash, axis_step, step.span)?
                }
                StepKind::Expr(expr) => {
                    let items = if step.double_slash { subtrees(nodes) } else { nodes };
                    let mut values = self.map_over(items, |this| this.expr(expr))?;
                    if number < path.steps.len() {
                        values = self.treat(values, ItemType::node().many(), ErrorCode::XPTY0019);
                    }
                    if self.symbols.type_of(&values).item.is_atomic() {
                        values
                    } else {
                        values.wrap(Operator::PathResult)
                    }
                }
                _ => return Err(StaticError::unsupported(step.span, "this step")),
            };
        }
        nodes.span = span;
        Ok(nodes)
    }

    fn axis_step(
        &mut self,
        mut nodes: Expr,
        double_slash: bool,
        step: &ast::AxisStep,
        span: Span,
    ) -> Result<Expr> {
        let (test, residue) = self.node_test(step)?;
        let step_from =
            |input, axis| Expr::new(ExprKind::Step(Box::new(input), axis, test.clone()), span);
        let sample = step_from(Expr::empty(span), step.axis);
        let mut predicates = Vec::new();
        if let Some(item) = residue {
            let is_instance = Operator::InstanceOf(item.one());
            predicates.push(self.with_focus_on(&sample, |this| {
                Ok(this.focus_part(FocusArgument::Item, span)?.wrap(is_instance))
            })?);
        }
        for predicate in &step.predicates {
            let (focus, test) = self.with_focus_on(&sample, |this| this.predicate(predicate))?;
            predicates.push((Focus { reverse: step.axis.is_reverse(), ..focus }, test));
        }
        // Positions count within the step from one node. Other predicates do not care.
        let positional =
            predicates.iter().rposition(|(focus, _)| !focus.is_plain()).map_or(0, |last| last + 1);
        let mut axis = step.axis;
        if double_slash && axis == Axis::Child && positional == 0 {
            axis = Axis::Descendant;
        } else if double_slash {
            nodes = subtrees(nodes);
        }
        let mut predicates = predicates.into_iter();
        let filter = |input: Expr, (focus, test)| input.filter(focus, test);
        nodes = if positional > 0 && self.symbols.type_of(&nodes).may_be_many {
            let from_each = |this: &mut Self| {
                let step = step_from(this.focus_part(FocusArgument::Item, span)?, axis);
                Ok(predicates.by_ref().take(positional).fold(step, filter))
            };
            self.map_over(nodes, from_each)?.wrap(Operator::PathResult)
        } else {
            step_from(nodes, axis)
        };
        Ok(predicates.fold(nodes, filter))
    }

    /// The step's test on kind and name, and a type to check besides if those do not say it all.
    fn node_test(&self, step: &ast::AxisStep) -> Result<(NodeTest, Option<ItemType>)> {
        let on_attributes = step.axis == Axis::Attribute;
        Ok(match &step.test {
            ast::NodeTest::Name(name) => {
                let (kind, default) = if on_attributes {
                    (NodeKind::Attribute, "")
                } else {
                    (NodeKind::Element, self.element_namespace())
                };
                let (uri, local) = self.resolve_test(name, default)?;
                (NodeTest::named(kind, uri, local), None)
            }
            ast::NodeTest::Kind(test) => match self.kind_test(test)? {
                ItemType::Node(test) if on_attributes && test.kind().is_none() => {
                    (NodeTest::of_kind(NodeKind::Attribute), None)
                }
                ItemType::Node(test) => (test, None),
                other => (NodeTest::any(), Some(other)),
            },
        })
    }

    /// `input[p][q]`, where `input` is not an axis step.
    pub(super) fn filtered(&mut self, input: &ast::Expr, predicates: &[ast::Expr]) -> Result<Expr> {
        let mut items = self.expr(input)?;
        for predicate in predicates {
            let (focus, test) = self.with_focus_on(&items, |this| this.predicate(predicate))?;
            items = items.filter(focus, test);
        }
        Ok(items)
    }

    /// A predicate as a boolean: a number is compared with the position.
    fn predicate(&mut self, predicate: &ast::Expr) -> Result<Expr> {
        let value = self.expr(predicate)?;
        let known = self.symbols.type_of(&value);
        if !known.item.may_be_numeric() {
            return Ok(self.truth(value));
        }
        let position = self.focus_part(FocusArgument::Position, predicate.span)?;
        Ok(match known.is_one_number() {
            true => Expr::apply(
                Operator::GeneralCompare(Comparison::Eq),
                vec![position, value],
                predicate.span,
            ),
            false => Expr::apply(Operator::PositionTest, vec![value, position], predicate.span),
        })
    }

    /// `items ! body`.
    pub(super) fn map_over(
        &mut self,
        items: Expr,
        body: impl FnOnce(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let (focus, result) = self.with_focus_on(&items, body)?;
        let span = Span { start: items.span.start, end: result.span.end };
        let operators = vec![TupleOperator::UnnestMap { focus, source: items, keep_empty: false }];
        Ok(Expr::new(ExprKind::Project(Plan { operators }, Box::new(result)), span))
    }
}

/// What `//` stands for.
fn subtrees(nodes: Expr) -> Expr {
    let span = nodes.span;
    Expr::new(ExprKind::Step(Box::new(nodes), Axis::DescendantOrSelf, NodeTest::any()), span)
}
