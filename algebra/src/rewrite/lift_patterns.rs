//! A path of child, descendant and attribute steps, with its predicates = one tree pattern.
//!
//! A predicate becomes a branch if it asks for a node on such a path: `exists`, `some`, a general
//! comparison, or `every` as the lack of a counterexample. `and`, `or` and `not` over branches
//! become the pattern's formula. Whatever else a predicate asks stays an expression, which the
//! pattern calls as a condition. A predicate that reads a position ends the pattern.
//!
//! For an algorithm that knows only conjunctive patterns, `or` and `not` are left as conditions.
//! Inside a loop, a single step is not worth calling a pattern. A dear predicate under a limit stays a
//! filter, which can stop early.

use twiq_joins::{Formula, Pattern, Vertex};

use super::normalize_quantifiers::not;
use super::path_chain::{Chain, Part};
use super::{Place, Rewriter};
use crate::{Expr, ExprKind, Lambda, Match, Operator, Quantifier, Symbols, Variable, with_stack};

pub(super) fn apply(rewriter: &mut Rewriter<'_>, expr: &mut Expr, place: Place) {
    visit(rewriter, expr, place, false);
}

/// `is_limited` says that only a few items of `expr` are read.
fn visit(rewriter: &mut Rewriter<'_>, expr: &mut Expr, place: Place, is_limited: bool) {
    if place == Place::InLoop && !rewriter.options.patterns_in_loops {
        return;
    }
    let is_free = !rewriter.options.patterns_in_loops && !rewriter.options.keeps_to_testbed;
    let stops_early = is_limited && is_free && has_dear_predicate(expr);
    if matches!(expr.kind, ExprKind::Step(..) | ExprKind::Filter(_)) && !stops_early {
        let is_wanted = |twig: &Match| {
            (rewriter.options.prefers)(&twig.pattern)
                && (place == Place::Once || twig.pattern.vertices().len() > 2)
        };
        let chosen = match lift(rewriter.symbols, expr, true) {
            Some(full) if !is_wanted(&full) => lift(rewriter.symbols, expr, false)
                .filter(is_wanted)
                .or((place == Place::Once).then_some(full)),
            full => full,
        };
        if let Some(twig) = chosen {
            expr.kind = ExprKind::Match(Box::new(twig));
            rewriter.fired = true;
        }
    }
    let limits = stops_early || expr.limits_its_input();
    for (number, (child, times)) in expr.children_mut().into_iter().enumerate() {
        with_stack(|| visit(rewriter, child, place.of_child(times), limits && number == 0));
    }
}

/// Whether the expression ends in a predicate that calls a function or reads another sequence.
fn has_dear_predicate(expr: &Expr) -> bool {
    let is_dear = |inner: &Expr| {
        matches!(
            inner.kind,
            ExprKind::Global(_)
                | ExprKind::Apply(
                    Operator::Builtin(_) | Operator::Call(_) | Operator::DynamicCall,
                    _
                )
        )
    };
    let mut next = expr;
    while let ExprKind::Filter(filter) = &next.kind {
        if filter.predicate.contains(&is_dear) {
            return true;
        }
        next = &filter.input;
    }
    false
}

/// The pattern for a path, with all the predicates that it can take in.
pub(crate) fn lift_pattern(symbols: &mut Symbols, expr: &Expr) -> Option<Match> {
    matches!(expr.kind, ExprKind::Step(..) | ExprKind::Filter(_))
        .then(|| lift(symbols, expr, true))?
}

fn lift(symbols: &mut Symbols, expr: &Expr, boolean: bool) -> Option<Match> {
    let (Builder { mut twig, .. }, output) = Builder::of_path(symbols, expr, boolean)?;
    twig.pattern.set_output(output).ok()?;
    (twig.pattern.vertices().len() > 1).then_some(twig)
}

pub(super) struct Builder<'a> {
    symbols: &'a mut Symbols,
    pub(super) twig: Match,
    /// Whether formulas may have `or` and `not`.
    boolean: bool,
}

impl<'a> Builder<'a> {
    /// The pattern of a path, and the vertex where the path ends.
    pub(super) fn of_path(
        symbols: &'a mut Symbols,
        path: &Expr,
        boolean: bool,
    ) -> Option<(Builder<'a>, Vertex)> {
        let Chain { base: mut input, mut parts } = Chain::of(path);
        // A pattern's answer is in document order, which a filter on unordered items is not.
        if !symbols.is_ordered(&input) {
            let first_step = parts.iter().position(|part| matches!(part, Part::Step(..)))?;
            for part in parts.drain(..first_step) {
                if let Part::Predicate(test) = part {
                    input = input.filter(crate::Focus::on(test.variable), test.body);
                }
            }
        }
        let twig = Match { input, pattern: Pattern::new(), conditions: Vec::new(), grouping: None };
        let mut builder = Builder { symbols, twig, boolean };
        let end = builder.extend(Vertex::ROOT, parts)?;
        Some((builder, end))
    }

    /// Hangs the parts of a chain below `vertex`, and returns the vertex where it ends.
    pub(super) fn extend(
        &mut self,
        mut vertex: Vertex,
        parts: impl IntoIterator<Item = Part>,
    ) -> Option<Vertex> {
        for part in parts {
            match part {
                Part::Step(edge, test) => {
                    vertex = self.twig.pattern.add(vertex, edge, test).ok()?
                }
                Part::Predicate(test) => {
                    let formula = self.formula(vertex, test.variable, test.body)?;
                    self.twig.pattern.require(vertex, formula).ok()?;
                }
            }
        }
        Some(vertex)
    }

    /// The formula for a predicate on `variable`, which stands for the nodes of `vertex`.
    fn formula(
        &mut self,
        vertex: Vertex,
        variable: Variable,
        mut predicate: Expr,
    ) -> Option<Formula> {
        let steps_down = |expr: &Expr| matches!(&expr.kind, ExprKind::Step(input, ..) if input.is_variable(variable));
        if !predicate.contains(&steps_down) {
            return Some(self.condition(variable, predicate));
        }
        if let Some(chain) = Chain::required_by(self.symbols, variable, &predicate) {
            let mut parts = chain.parts.into_iter();
            let Some(Part::Step(edge, test)) = parts.next() else { return None };
            let branch = self.twig.pattern.add_optional(vertex, edge, test).ok()?;
            with_stack(|| self.extend(branch, parts))?;
            return Some(Formula::Branch(branch));
        }
        let boolean = self.boolean;
        let mut inner = |part: Expr| with_stack(|| self.formula(vertex, variable, part));
        Some(match &mut predicate.kind {
            ExprKind::And(parts) => {
                Formula::And(parts.drain(..).map(inner).collect::<Option<_>>()?)
            }
            ExprKind::Or(parts) if boolean => {
                Formula::Or(parts.drain(..).map(inner).collect::<Option<_>>()?)
            }
            ExprKind::Apply(Operator::Not, _) | ExprKind::Quantified(Quantifier::Every, ..)
                if boolean =>
            {
                Formula::Not(Box::new(inner(not(predicate))?))
            }
            _ => self.condition(variable, predicate),
        })
    }

    fn condition(&mut self, variable: Variable, body: Expr) -> Formula {
        self.twig.conditions.push(Lambda { variable, body });
        Formula::Condition(self.twig.conditions.len() - 1)
    }
}
