//! Walking expressions: their children, and the variables that they bind and use.

use crate::{
    Dependency, Expr, ExprKind, IndexedFilter, Join, JoinKind, KeyLink, Link, Lookup, Operator,
    TupleOperator, Variable,
};

/// An expression of up to this many parts may always be copied.
const LARGEST_COPY: usize = 400;

/// How often a child is evaluated for each evaluation of its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Times {
    AtMostOnce,
    Repeatedly,
}

/// Defines one walk twice, for shared and for mutable references.
macro_rules! children {
    ($of_expr:ident, $for_each:ident, $of_operator:ident, $iter:ident $(, $mutable:tt)?) => {
        impl Expr {
            pub(crate) fn $of_expr(& $($mutable)? self) -> Vec<(& $($mutable)? Expr, Times)> {
                let mut children = Vec::new();
                self.$for_each(&mut |child, times| children.push((child, times)));
                children
            }

            /// Rules walk each expression many times, so this makes no list.
            fn $for_each<'a>(&'a $($mutable)? self, visit: &mut dyn FnMut(&'a $($mutable)? Expr, Times)) {
                use Times::{AtMostOnce as Once, Repeatedly};
                match & $($mutable)? self.kind {
                    ExprKind::Literal(_) | ExprKind::Variable(_) | ExprKind::Global(_) | ExprKind::Input => {}
                    ExprKind::Apply(_, operands) | ExprKind::And(operands) | ExprKind::Or(operands) => {
                        operands.$iter().for_each(|operand| visit(operand, Once))
                    }
                    ExprKind::If(parts) => parts.$iter().for_each(|part| visit(part, Once)),
                    ExprKind::Step(inner, ..)
                    | ExprKind::Invariant(inner)
                    | ExprKind::Early(_, inner)
                    | ExprKind::Recheck(_, inner) => visit(inner, Once),
                    ExprKind::Filter(filter) => {
                        visit(& $($mutable)? filter.input, Once);
                        visit(& $($mutable)? filter.predicate, Repeatedly);
                    }
                    ExprKind::Quantified(_, range, test) => {
                        visit(range, Once);
                        visit(& $($mutable)? test.body, Repeatedly);
                    }
                    ExprKind::Project(plan, result) => {
                        let mut times = Once;
                        for operator in plan.operators.$iter() {
                            let is_loop = operator.is_loop();
                            times = if operator.has_subplan() { Repeatedly } else { times };
                            operator.$of_operator().into_iter().for_each(|child| visit(child, times));
                            times = if is_loop { Repeatedly } else { times };
                        }
                        visit(result, times);
                    }
                    ExprKind::Try(body, handlers) => {
                        visit(body, Once);
                        handlers.$iter().for_each(|handler| visit(& $($mutable)? handler.body, Once));
                    }
                    ExprKind::Bypass(gates) => gates.$iter().for_each(|gate| visit(& $($mutable)? gate.test, Once)),
                    ExprKind::Memo(memo) => {
                        memo.keys.$iter().for_each(|(_, key)| visit(key, Once));
                        visit(& $($mutable)? memo.body, Once);
                    }
                    ExprKind::Lookup(lookup) | ExprKind::Divide(lookup) => {
                        let Lookup { source, key, probe, .. } = & $($mutable)? **lookup;
                        visit(source, Once);
                        visit(& $($mutable)? key.body, Repeatedly);
                        visit(probe, Once);
                    }
                    ExprKind::IndexedFilter(filter) => {
                        let IndexedFilter { source, conjuncts, links, .. } = & $($mutable)? **filter;
                        visit(source, Once);
                        conjuncts.$iter().for_each(|test| visit(test, Repeatedly));
                        for KeyLink { link: Link { left, right, .. }, .. } in links {
                            visit(right, Repeatedly);
                            visit(left, Once);
                        }
                    }
                    ExprKind::Match(twig) => {
                        visit(& $($mutable)? twig.input, Once);
                        twig.conditions.$iter().for_each(|test| visit(& $($mutable)? test.body, Repeatedly));
                        let contexts = twig.grouping.$iter().flat_map(|grouping| grouping.all_contexts.$iter());
                        contexts.for_each(|all| visit(all, Once));
                    }
                    ExprKind::ForAll(all) => {
                        visit(& $($mutable)? all.input, Once);
                        all.tests.$iter().for_each(|leaf| visit(& $($mutable)? leaf.test.body, Repeatedly));
                    }
                }
            }
        }

        impl TupleOperator {
            /// The operator's subscripts.
            pub fn $of_operator(& $($mutable)? self) -> Vec<& $($mutable)? Expr> {
                match self {
                    TupleOperator::Select(expr)
                    | TupleOperator::FirstOfEach(expr)
                    | TupleOperator::Map(_, expr)
                    | TupleOperator::UnnestMap { source: expr, .. } => vec![expr],
                    TupleOperator::Number(_) => vec![],
                    TupleOperator::UnnestMatches(_, twig) => {
                        let conditions = twig.conditions.$iter().map(|test| & $($mutable)? test.body);
                        [& $($mutable)? twig.input].into_iter().chain(conditions).collect()
                    }
                    TupleOperator::DependentJoin(right) => right.operators.$iter().flat_map(Self::$of_operator).collect(),
                    TupleOperator::Join(join) => {
                        let Join { kind, right, link, residual, .. } = & $($mutable)? **join;
                        let mut all: Vec<_> = right.operators.$iter().flat_map(Self::$of_operator).collect();
                        all.extend(link.$iter().flat_map(|Link { left, right, .. }| [left, right]).chain(residual));
                        if let JoinKind::Outer(pairs) | JoinKind::Nest(pairs) = kind {
                            all.extend(pairs.$iter().map(|(_, value)| value));
                        }
                        all
                    }
                    TupleOperator::Sort(keys) => keys.$iter().map(|key| & $($mutable)? key.value).collect(),
                    TupleOperator::Group { keys, nested } => {
                        keys.$iter().chain(nested).map(|pair| & $($mutable)? pair.1).collect()
                    }
                }
            }
        }
    };
}

children!(children, for_each_child, subscripts, iter);
children!(children_mut, for_each_child_mut, subscripts_mut, iter_mut, mut);

/// Runs `work` with room to recurse, on a new stack segment if this one is nearly full.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, work)
}

impl Expr {
    /// The variables that this expression binds for its own children.
    pub(crate) fn binds(&self) -> Vec<Variable> {
        match &self.kind {
            ExprKind::Filter(filter) => filter.focus.variables().collect(),
            ExprKind::Quantified(_, _, test) => vec![test.variable],
            ExprKind::Project(plan, _) => {
                plan.operators.iter().flat_map(TupleOperator::binds).collect()
            }
            ExprKind::Try(_, handlers) => {
                handlers.iter().flat_map(|handler| handler.variables).collect()
            }
            ExprKind::Lookup(lookup) | ExprKind::Divide(lookup) => vec![lookup.key.variable],
            ExprKind::IndexedFilter(filter) => vec![filter.item],
            ExprKind::Memo(memo) => memo.keys.iter().map(|pair| pair.0).collect(),
            ExprKind::Match(twig) => twig.conditions.iter().map(|test| test.variable).collect(),
            ExprKind::ForAll(all) => all
                .tests
                .iter()
                .flat_map(|leaf| leaf.candidate.into_iter().chain([leaf.test.variable]))
                .collect(),
            _ => Vec::new(),
        }
    }

    /// Whether this expression or one inside it passes the test.
    pub fn contains(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        self.descendants().any(test)
    }

    /// This expression and all inside it.
    pub(crate) fn descendants(&self) -> impl Iterator<Item = &Expr> {
        let (mut first, mut pending) = (Some(self), Vec::new());
        std::iter::from_fn(move || {
            let expr = first.take().or_else(|| pending.pop())?;
            expr.for_each_child(&mut |child, _| pending.push(child));
            Some(expr)
        })
    }

    /// Whether the expression reads `variable`.
    pub fn uses(&self, variable: Variable) -> bool {
        self.contains(&|expr| expr.is_variable(variable))
    }

    /// The variables that the expression reads and does not bind, in order of their numbers.
    pub fn free_variables(&self) -> Vec<Variable> {
        let (mut used, mut bound) = (Vec::new(), Vec::new());
        for expr in self.descendants() {
            if let ExprKind::Variable(variable) = expr.kind {
                used.push(variable);
            }
            bound.extend(expr.binds());
        }
        bound.sort();
        used.sort();
        used.dedup();
        used.retain(|variable| bound.binary_search(variable).is_err());
        used
    }

    /// Calls `change` on every expression, children before parents.
    pub fn rewrite_up(&mut self, change: &mut impl FnMut(&mut Expr)) {
        with_stack(|| {
            self.for_each_child_mut(&mut |child, _| child.rewrite_up(change));
            change(self);
        });
    }

    /// Calls `change` on every expression, parents before children. It passes over rechecks, which
    /// seldom run, and which a rule would find in its own result for ever.
    pub fn rewrite_down(&mut self, change: &mut impl FnMut(&mut Expr)) {
        if !matches!(self.kind, ExprKind::Recheck(..)) {
            change(self);
            with_stack(|| self.for_each_child_mut(&mut |child, _| child.rewrite_down(change)));
        }
    }

    /// Puts a copy of `value` wherever `variable` is read.
    pub fn substitute(&mut self, variable: Variable, value: &Expr) {
        self.rewrite_up(&mut |expr| {
            if expr.is_variable(variable) {
                // An error of the value is still to point at the value.
                *expr = Expr::new(
                    value.kind.clone(),
                    if value.is_trivial() { expr.span } else { value.span },
                );
            }
        });
    }

    /// Whether a rule may leave two copies of the expression in a plan. Those of a large one with
    /// loops inside loops could be copied in turn at each level, and so grow exponentially.
    pub(crate) fn may_be_copied(&self) -> bool {
        let has_loop = |expr: &Expr| expr.contains(&|inner| !inner.binds().is_empty());
        let nests_loops = |expr: &Expr| {
            expr.children()
                .into_iter()
                .any(|(child, times)| times == Times::Repeatedly && has_loop(child))
        };
        self.descendants().nth(LARGEST_COPY).is_none() || !self.contains(&nests_loops)
    }

    /// Whether the value of a `let` may be put into it, or it into another, more than once.
    pub(crate) fn is_small(&self) -> bool {
        self.descendants().nth(LARGEST_COPY / 4).is_none()
    }

    /// Whether it may call a function of the query.
    #[doc(hidden)]
    pub fn may_call(&self) -> bool {
        self.contains(&|inner| match &inner.kind {
            ExprKind::Apply(Operator::Builtin(function), _) => {
                function.dependency == Dependency::Calls
            }
            kind => matches!(kind, ExprKind::Apply(Operator::Call(_) | Operator::DynamicCall, _)),
        })
    }

    /// Whether evaluating the expression costs no more than reading a variable.
    pub(crate) fn is_trivial(&self) -> bool {
        match &self.kind {
            ExprKind::Apply(Operator::Sequence, operands) => operands.is_empty(),
            ExprKind::Apply(Operator::Root, operands) => {
                matches!(operands[0].kind, ExprKind::Input)
            }
            kind => matches!(
                kind,
                ExprKind::Literal(_)
                    | ExprKind::Variable(_)
                    | ExprKind::Global(_)
                    | ExprKind::Input
            ),
        }
    }
}
