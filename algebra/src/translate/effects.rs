//! Which functions give the identical result when they are called again.

use std::collections::HashSet;

use crate::call_graph::admit_until_stable;
use crate::{ExprKind, Operator, Program};

/// A function that recurses never counts as repeatable: a call that is hoisted out of its body would
/// be a value that waits for itself. A dynamic call is repeatable once every closure's function is.
pub(super) fn find_repeatable(program: &mut Program) {
    let closed_over = program.expressions().filter_map(|expr| match &expr.kind {
        ExprKind::Apply(Operator::Closure(closure), _) => Some(closure.function.index()),
        _ => None,
    });
    // The functions of closures that are not yet known to be repeatable.
    let mut doubtful: HashSet<_> = closed_over.collect();
    let Program { functions, symbols, .. } = program;
    symbols.are_closures_repeatable = doubtful.is_empty();
    admit_until_stable(functions, |index| {
        if symbols.is_repeatable(&functions[index].body) {
            doubtful.remove(&index);
            (symbols.repeatable[index], symbols.are_closures_repeatable) =
                (true, doubtful.is_empty());
        }
        symbols.repeatable[index]
    });
}
