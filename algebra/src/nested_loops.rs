//! The loops of a plan that read the same long sequence again for each turn of another.

use twiq_storage::{Axis, NodeTest};

use crate::visit::Times;
use crate::{Expr, ExprKind, Operator, Program, TupleOperator, Variable, with_stack};

/// A loop inside others, which no index serves.
#[derive(Clone, Debug)]
pub struct NestedLoop<'a> {
    /// What it loops over.
    pub source: &'a Expr,
    /// The nodes that its source is made from.
    pub inner: NodeTest,
    /// The nodes that the sources of the loops around it are made from.
    pub outer: Vec<NodeTest>,
}

impl Program {
    /// The nested loops that the rewrites have left.
    pub fn nested_loops(&self) -> Vec<NestedLoop<'_>> {
        let mut survey = Survey { program: self, outer: Vec::new(), found: Vec::new() };
        let values = self.globals.iter().filter_map(|global| global.value.as_ref());
        values.chain([&self.body]).for_each(|expr| survey.visit(expr, false));
        // A function may be called for any node.
        survey.outer.push(NodeTest::any());
        self.functions.iter().for_each(|function| survey.visit(&function.body, false));
        survey.found
    }

    /// The test of the last step that leads to the items of `source`.
    fn nodes_behind(&self, source: &Expr) -> Option<NodeTest> {
        with_stack(|| match &source.kind {
            ExprKind::Step(_, axis, test) if *axis != Axis::Attribute => Some(test.clone()),
            ExprKind::Match(twig) => Some(twig.pattern.test(twig.pattern.output()).clone()),
            ExprKind::Apply(Operator::Navigate(path), _) => Some(path.steps().last()?.test.clone()),
            ExprKind::Global(global) if !self.symbols.circular.contains(global) => {
                self.nodes_behind(self.globals[global.index()].value.as_ref()?)
            }
            _ => source.children().into_iter().find_map(|(child, _)| self.nodes_behind(child)),
        })
    }
}

struct Survey<'a> {
    program: &'a Program,
    outer: Vec<NodeTest>,
    found: Vec<NestedLoop<'a>>,
}

impl<'a> Survey<'a> {
    /// `is_limited` says that only the first few items of `expr` are read.
    fn visit(&mut self, expr: &'a Expr, is_limited: bool) {
        let depth = self.outer.len();
        let is_correlated =
            |test: &Expr, item: Variable| test.free_variables().iter().any(|&read| read != item);

        match &expr.kind {
            ExprKind::Recheck(..) => return,

            ExprKind::Filter(filter)
                if filter.focus.is_plain()
                    && !is_limited
                    && is_correlated(&filter.predicate, filter.focus.item) =>
            {
                self.note(&filter.input)
            }
            ExprKind::Quantified(_, range, test) if is_correlated(&test.body, test.variable) => {
                self.note(range)
            }
            ExprKind::Project(plan, result) => {
                for operator in &plan.operators {
                    with_stack(|| {
                        operator
                            .subscripts()
                            .into_iter()
                            .for_each(|subscript| self.visit(subscript, false))
                    });
                    if let TupleOperator::UnnestMap { source, .. } = operator
                        && !is_limited
                    {
                        self.note(source);
                        self.outer.extend(self.program.nodes_behind(source));
                    }
                }
                with_stack(|| self.visit(result, is_limited));
                return self.outer.truncate(depth);
            }
            _ => {}
        }
        for (child, times) in expr.children() {
            self.outer.extend(
                (times == Times::Repeatedly).then(|| self.program.nodes_behind(expr)).flatten(),
            );
            with_stack(|| self.visit(child, expr.limits_its_input() && times == Times::AtMostOnce));
            self.outer.truncate(depth);
        }
    }

    fn note(&mut self, source: &'a Expr) {
        let is_long = match &source.kind {
            ExprKind::Step(_, axis, _) => {
                matches!(
                    axis,
                    Axis::Following
                        | Axis::Preceding
                        | Axis::FollowingSibling
                        | Axis::PrecedingSibling
                )
            }
            _ => {
                source.free_variables().is_empty()
                    && self.program.symbols.type_of(source).may_be_many
            }
        };
        if let Some(inner) =
            self.program.nodes_behind(source).filter(|_| is_long && !self.outer.is_empty())
        {
            self.found.push(NestedLoop { source, inner, outer: self.outer.clone() });
        }
    }
}
