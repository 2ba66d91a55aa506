//! Global variables that may need their own value.
//!
//! A function item can be called only after it has been made, so making one counts as calling it.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::{Expr, ExprKind, GlobalId, Operator, Program};

/// Finds the global variables that may need their own value. Whether one does shows only in a run.
/// Until then reading it counts as an effect, so that no rewrite moves the reading or keeps its result.
pub(super) fn mark_circular(program: &mut Program) {
    let values = program.globals.iter().map(|global| global.value.as_ref());
    let definitions: Vec<_> =
        values.chain(program.functions.iter().map(|function| Some(&function.body))).collect();
    let (mut graph, globals) = (DiGraph::<(), ()>::new(), program.globals.len());
    definitions.iter().for_each(|_| _ = graph.add_node(()));
    for (from, definition) in definitions.into_iter().enumerate() {
        let mut pending: Vec<&Expr> = definition.into_iter().collect();
        while let Some(expr) = pending.pop() {
            pending.extend(expr.children().into_iter().map(|(child, _)| child));
            let to = match expr.kind {
                ExprKind::Global(global) => global.index(),
                ExprKind::Apply(Operator::Call(function), _) => globals + function.index(),
                ExprKind::Apply(Operator::Closure(ref closure), _) => {
                    globals + closure.function.index()
                }
                _ => continue,
            };
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
        }
    }
    // A variable is not in scope in its own value, so a cycle through one has two members or more.
    let on_cycles = kosaraju_scc(&graph).into_iter().filter(|members| members.len() > 1).flatten();
    let variables = on_cycles.map(NodeIndex::index).filter(|&index| index < globals);
    program.symbols.circular = variables.map(|index| GlobalId(index as u32)).collect();
    program.symbols.circular.sort();
}
