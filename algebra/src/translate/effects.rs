//! Which functions give the identical result when they are called again.

use crate::{ExprKind, Operator, Program};

/// A function that recurses never counts as repeatable: a call that is hoisted out of its body would
/// be a value that waits for itself. A dynamic call is repeatable once every closure's function is.
pub(super) fn find_repeatable(program: &mut Program) {
    let closed_over = program.expressions().filter_map(|expr| match &expr.kind {
        ExprKind::Apply(Operator::Closure(closure), _) => Some(closure.function.index()),
        _ => None,
    });
    let closed_over: Vec<_> = closed_over.collect();
    let Program { functions, symbols, .. } = program;
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        symbols.are_closures_repeatable =
            closed_over.iter().all(|&index| symbols.repeatable[index]);
        for (index, function) in functions.iter().enumerate() {
            if !symbols.repeatable[index] && symbols.is_repeatable(&function.body) {
                (symbols.repeatable[index], has_changed) = (true, true);
            }
        }
    }
}
