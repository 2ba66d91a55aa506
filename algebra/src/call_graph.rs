//! What is known of functions from the calls between them.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::{
    Dependency, Expr, ExprKind, Function, FunctionId, Operator, Program, TupleOperator, with_stack,
};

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

/// The strongly connected components of a graph that is given by each vertex's successors. Each comes
/// after those that it leads to.
pub(crate) fn components(successors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    successors.iter().for_each(|_| _ = graph.add_node(()));
    for (from, targets) in successors.iter().enumerate() {
        graph.extend_with_edges(
            targets.iter().map(|&to| (NodeIndex::new(from), NodeIndex::new(to))),
        );
    }
    let indices = |members: Vec<NodeIndex>| members.into_iter().map(NodeIndex::index).collect();
    kosaraju_scc(&graph).into_iter().map(indices).collect()
}

/// Offers the index of each function to `admit`, again and again, until it admits no further one. Callees come
/// before their callers, so that what spreads along calls needs few rounds.
pub(crate) fn admit_until_stable(functions: &[Function], mut admit: impl FnMut(usize) -> bool) {
    let (mut waiting, mut waited) = (components(&call_graph(functions)).concat(), usize::MAX);
    while waiting.len() < waited {
        waited = waiting.len();
        waiting.retain(|&index| !admit(index));
    }
}

/// The indices of the [callees](Expr::callees) of each function.
fn call_graph(functions: &[Function]) -> Vec<Vec<usize>> {
    let callees =
        |function: &Function| function.body.callees().into_iter().map(FunctionId::index).collect();
    functions.iter().map(callees).collect()
}

impl Program {
    /// For each function, whether it leads back to itself.
    pub(crate) fn recursive_functions(&self) -> Vec<bool> {
        let graph = call_graph(&self.functions);
        let mut recurses = vec![false; graph.len()];
        for members in components(&graph) {
            for &index in &members {
                recurses[index] = members.len() > 1 || graph[index].contains(&index);
            }
        }
        recurses
    }

    /// For each function, whether a run could call it.
    pub(crate) fn live_functions(&self) -> Vec<bool> {
        let values = self.globals.iter().filter_map(|global| global.value.as_ref());
        let mut pending: Vec<_> = values.chain([&self.body]).flat_map(Expr::callees).collect();
        let mut is_live = vec![false; self.functions.len()];
        while let Some(function) = pending.pop() {
            if !std::mem::replace(&mut is_live[function.index()], true) {
                pending.extend(self.functions[function.index()].body.callees());
            }
        }
        is_live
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
        let mut known = vec![false; self.functions.len()];
        admit_until_stable(&self.functions, |index| {
            known[index] = holds(&self.functions[index].body, &known);
            known[index]
        });
        known
    }
}
