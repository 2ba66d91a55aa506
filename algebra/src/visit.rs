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
    ($of_expr:ident, $of_operator:ident, $iter:ident $(, $mutable:tt)?) => {
        impl Expr {
            pub(crate) fn $of_expr(& $($mutable)? self) -> Vec<(& $($mutable)? Expr, Times)> {
                use Times::{AtMostOnce as Once, Repeatedly};
                match & $($mutable)? self.kind {
                    ExprKind::Literal(_) | ExprKind::Variable(_) | ExprKind::Global(_) | ExprKind::Input => vec![],
                    ExprKind::Apply(_, operands) | ExprKind::And(operands) | ExprKind::Or(operands) => {
                        operands.$iter().map(|operand| (operand, Once)).collect()
                    }
                    ExprKind::If(parts) => parts.$iter().map(|part| (part, Once)).collect(),
                    ExprKind::Step(inner, ..)
                    | ExprKind::Invariant(inner)
                    | ExprKind::Early(_, inner)
                    | ExprKind::Recheck(_, inner) => vec![(inner, Once)],
                    ExprKind::Filter(filter) => {
                        vec![(& $($mutable)? filter.input, Once), (& $($mutable)? filter.predicate, Repeatedly)]
                    }
                    ExprKind::Quantified(_, range, test) => vec![(range, Once), (& $($mutable)? test.body, Repeatedly)],
                    ExprKind::Project(plan, result) => {
                        let (mut children, mut times) = (Vec::new(), Once);
                        for operator in plan.operators.$iter() {
                            let is_loop = operator.is_loop();
                            times = if operator.has_subplan() { Repeatedly } else { times };
                            children.extend(operator.$of_operator().into_iter().map(|child| (child, times)));
                            times = if is_loop { Repeatedly } else { times };
                        }
                        children.push((result, times));
                        children
                    }
                    ExprKind::Try(body, handlers) => {
                        let handlers = handlers.$iter().map(|handler| (& $($mutable)? handler.body, Once));
                        [(& $($mutable)? **body, Once)].into_iter().chain(handlers).collect()
                    }
                    ExprKind::Bypass(gates) => gates.$iter().map(|gate| (& $($mutable)? gate.test, Once)).collect(),
                    ExprKind::Memo(memo) => {
                        let keys = memo.keys.$iter().map(|pair| (& $($mutable)? pair.1, Once));
                        keys.chain([(& $($mutable)? memo.body, Once)]).collect()
                    }
                    ExprKind::Lookup(lookup) | ExprKind::Divide(lookup) => {
                        let Lookup { source, key, probe, .. } = & $($mutable)? **lookup;
                        vec![(source, Once), (& $($mutable)? key.body, Repeatedly), (probe, Once)]
                    }
                    ExprKind::IndexedFilter(filter) => {
                        let IndexedFilter { source, conjuncts, links, .. } = & $($mutable)? **filter;
                        let sides = links.$iter().flat_map(|KeyLink { link: Link { left, right, .. }, .. }| [(right, Repeatedly), (left, Once)]);
                        [(source, Once)].into_iter().chain(conjuncts.$iter().map(|test| (test, Repeatedly))).chain(sides).collect()
                    }
                    ExprKind::Match(twig) => {
                        let conditions = twig.conditions.$iter().map(|test| (& $($mutable)? test.body, Repeatedly));
                        let contexts = twig.grouping.$iter().flat_map(|grouping| grouping.all_contexts.$iter()).map(|all| (all, Once));
                        [(& $($mutable)? twig.input, Once)].into_iter().chain(conditions).chain(contexts).collect()
                    }
                    ExprKind::ForAll(all) => {
                        let tests = all.tests.$iter().map(|leaf| (& $($mutable)? leaf.test.body, Repeatedly));
                        [(& $($mutable)? all.input, Once)].into_iter().chain(tests).collect()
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

children!(children, subscripts, iter);
children!(children_mut, subscripts_mut, iter_mut, mut);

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
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending
                .pop()
                .inspect(|expr| pending.extend(expr.children().into_iter().map(|(child, _)| child)))
        })
    }

    /// Whether the expression reads `variable`.
    pub fn uses(&self, variable: Variable) -> bool {
        self.contains(&|expr| expr.is_variable(variable))
    }

    /// The variables that the expression reads and does not bind, in order of their numbers.
    pub fn free_variables(&self) -> Vec<Variable> {
        let (mut used, mut bound, mut pending) = (Vec::new(), Vec::new(), vec![self]);
        while let Some(expr) = pending.pop() {
            if let ExprKind::Variable(variable) = expr.kind {
                used.push(variable);
            }
            bound.extend(expr.binds());
            pending.extend(expr.children().into_iter().map(|(child, _)| child));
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
            self.children_mut().into_iter().for_each(|(child, _)| child.rewrite_up(change));
            change(self);
        });
    }

    /// Calls `change` on every expression, parents before children. It passes over rechecks, which
    /// seldom run, and which a rule would find in its own result for ever.
    pub fn rewrite_down(&mut self, change: &mut impl FnMut(&mut Expr)) {
        if !matches!(self.kind, ExprKind::Recheck(..)) {
            change(self);
            with_stack(|| {
                self.children_mut().into_iter().for_each(|(child, _)| child.rewrite_down(change))
            });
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
