//! Global variables that may need their own value.
//!
//! A function item can be called only after it has been made, so making one counts as calling it.

use crate::call_graph::components;
use crate::{Expr, ExprKind, GlobalId, Program};

/// Finds the global variables that may need their own value. Whether one does shows only in a run.
/// Until then reading it counts as an effect, so that no rewrite moves the reading or keeps its result.
pub(super) fn mark_circular(program: &mut Program) {
    // The graph's vertices are the variables, and then the functions.
    let globals = program.globals.len();
    let needs = |definition: &Expr| {
        let variables = definition.descendants().filter_map(|expr| match expr.kind {
            ExprKind::Global(global) => Some(global.index()),
            _ => None,
        });
        variables
            .chain(definition.callees().into_iter().map(|callee| globals + callee.index()))
            .collect()
    };
    let of_variables =
        program.globals.iter().map(|global| global.value.as_ref().map(needs).unwrap_or_default());
    let graph: Vec<Vec<_>> = of_variables
        .chain(program.functions.iter().map(|function| needs(&function.body)))
        .collect();
    // A variable is not in scope in its own value, so a cycle through one has two members or more.
    let on_cycles = components(&graph).into_iter().filter(|members| members.len() > 1).flatten();
    let variables = on_cycles.filter(|&index| index < globals);
    program.symbols.circular = variables.map(|index| GlobalId(index as u32)).collect();
    program.symbols.circular.sort();
}
