//! The operators that take evaluated operands: each is one call to a kernel.

use twiq_algebra::Operator;
use twiq_functions::Result;
use twiq_functions::batch::Column;
use twiq_functions::kernels::{arithmetic, compare, convert, index_keys, matching, node_sets};

pub(crate) fn apply(operator: &Operator, operands: &[Column], rows: usize) -> Result<Column> {
    match (operator, operands) {
        (Operator::Range, [first, last]) => arithmetic::range(first, last),
        (Operator::Arithmetic(operation), [a, b]) => arithmetic::binary(*operation, a, b),
        (Operator::Minus, [a]) => arithmetic::unary(a, twiq_values::negate),
        (Operator::Plus, [a]) => arithmetic::unary(a, twiq_values::unary_plus),
        (Operator::ValueCompare(comparison), [a, b]) => compare::values(*comparison, a, b),

        (Operator::NodeCompare(comparison), [a, b]) => compare::nodes(*comparison, a, b),
        (Operator::PositionTest, [value, position]) => compare::position(value, position),
        (Operator::Union, [a, b]) => node_sets::union(a, b),
        (Operator::Intersect, [a, b]) => node_sets::keep_if_in(a, b, true),
        (Operator::Except, [a, b]) => node_sets::keep_if_in(a, b, false),
        (Operator::Root, [nodes]) => node_sets::roots(nodes),
        (Operator::PathResult, [items]) => node_sets::path_result(items),
        (Operator::Boolean, [a]) => Ok(Column::booleans(a.clone().into_truth()?)),
        (Operator::Not, [a]) => {
            Ok(Column::booleans(a.clone().into_truth()?.into_iter().map(|flag| !flag).collect()))
        }
        (Operator::JoinKey, [a]) => compare::join_keys(a),
        (Operator::IndexKey(kind), [a]) => index_keys::index_keys(*kind, a),
        (Operator::Prove(fact), [roots]) => node_sets::prove(fact, roots),
        (Operator::Data, [a]) => convert::atomize(a),
        (Operator::InstanceOf(target), [a]) => Ok(matching::instance_of(a, target)),
        (Operator::Treat(target, code), [a]) => convert::treat(a, target, *code),
        (Operator::Convert(target, role), [a]) => convert::convert(a, target, role),
        (Operator::Cast(cast), [a]) => convert::cast(a, cast),
        (Operator::Castable(cast), [a]) => Ok(convert::castable(a, cast)),
        // Planning gives calls, constructors and updates operators of their own.
        (operator, _) => {
            debug_assert!(matches!(operator, Operator::Sequence));
            Column::build(rows, |row, out| {
                operands.iter().try_for_each(|operand| out.extend(operand.row(row)))
            })
        }
    }
}
