//! What is known of functions from the calls between them.

use crate::{Dependency, Expr, ExprKind, FunctionId, Operator, Program, TupleOperator, with_stack};

impl Expr {
    /// The functions that it calls or makes closures of.
    pub(crate) fn callees(&self) -> Vec<FunctionId> {
        let callee = |inner: &Expr| match &inner.kind {
            ExprKind::Apply(Operator::Call(function), _) => Some(*function),
            ExprKind::Apply(Operator::Closure(closure), _) => Some(closure.function),
            _ => None,
        };
        self.descendants().filter_map(callee).collect()
    }

    /// Whether its value may be that of a call, with nothing left to do.
    #[doc(hidden)]
    pub fn ends_in_call(&self) -> bool {
        with_stack(|| match &self.kind {
            ExprKind::If(parts) => parts[1..].iter().any(Expr::ends_in_call),
            ExprKind::Project(plan, result) => {
                plan.operators.iter().all(|operator| matches!(operator, TupleOperator::Map(..)))
                    && result.ends_in_call()
            }
            kind => matches!(kind, ExprKind::Apply(Operator::Call(_) | Operator::DynamicCall, _)),
        })
    }

    /// Whether a constructor is among its results, given which functions have one among theirs.
    fn constructs(&self, functions: &[bool]) -> bool {
        with_stack(|| match &self.kind {
            ExprKind::If(parts) => parts[1..].iter().any(|part| part.constructs(functions)),
            ExprKind::Apply(Operator::Sequence, parts) => {
                parts.iter().any(|part| part.constructs(functions))
            }
            ExprKind::Project(_, result) => result.constructs(functions),
            ExprKind::Apply(Operator::Call(function), _) => functions[function.index()],
            kind => matches!(kind, ExprKind::Apply(Operator::Construct(_), _)),
        })
    }
}

/// For each function, whether some of `roots` lead to it.
pub(crate) fn reached(mut roots: Vec<FunctionId>, callees: &[Vec<FunctionId>]) -> Vec<bool> {
    let mut is_reached = vec![false; callees.len()];
    while let Some(function) = roots.pop() {
        if !std::mem::replace(&mut is_reached[function.index()], true) {
            roots.extend(&callees[function.index()]);
        }
    }
    is_reached
}

impl Program {
    /// The [callees](Expr::callees) of each function.
    pub(crate) fn call_graph(&self) -> Vec<Vec<FunctionId>> {
        self.functions.iter().map(|function| function.body.callees()).collect()
    }

    /// For each function, whether a run could call it.
    pub(crate) fn live_functions(&self) -> Vec<bool> {
        let values = self.globals.iter().filter_map(|global| global.value.as_ref());
        reached(values.chain([&self.body]).flat_map(Expr::callees).collect(), &self.call_graph())
    }

    /// For each function, whether a constructor is among its results, and it makes no tail call.
    pub fn functions_that_construct(&self) -> Vec<bool> {
        self.least_solution(|body, known| body.constructs(known) && !body.ends_in_call())
    }

    /// For each function, whether a call may make a node or have an effect.
    pub fn functions_with_effects(&self) -> Vec<bool> {
        self.least_solution(|body, known| {
            body.contains(&|inner| match &inner.kind {
                ExprKind::Apply(Operator::Call(function), _) => known[function.index()],
                ExprKind::Apply(Operator::DynamicCall, _) => known.contains(&true),
                ExprKind::Apply(Operator::Builtin(function), _)
                    if function.dependency == Dependency::Calls =>
                {
                    known.contains(&true)
                }
                _ => self.symbols.is_effect(inner),
            })
        })
    }

    /// The fewest functions such that `holds` of no other's body.
    fn least_solution(&self, holds: impl Fn(&Expr, &[bool]) -> bool) -> Vec<bool> {
        let (mut known, mut has_grown) = (vec![false; self.functions.len()], true);
        while std::mem::take(&mut has_grown) {
            for (index, function) in self.functions.iter().enumerate() {
                if !known[index] && holds(&function.body, &known) {
                    (known[index], has_grown) = (true, true);
                }
            }
        }
        known
    }
}
