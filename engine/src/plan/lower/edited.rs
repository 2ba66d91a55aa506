//! In a program that may see its own updates, the operators that read a node's tree get a form that
//! reads it as it then is. All others see only a node's identity and kind, which never change.

use twiq_algebra::{ItemType, Operator as Algebra, Reach};
use twiq_values::Comparison;

use crate::plan::{Builtin, Edited, Kind, Reading};

pub(super) fn reading_edits(kind: Kind) -> Kind {
    let (reading, operands) = match kind {
        Kind::Step(step) => (Reading::Step(step.step), vec![step.context]),
        Kind::Untyped { nodes } => (Reading::Values, vec![*nodes]),
        Kind::Builtin(Builtin { function, static_context, arguments, .. })
            if function.reach() != Reach::Identity =>
        {
            (Reading::Function(function, static_context), arguments)
        }
        Kind::Apply { operator, operands } => match reading_of(&operator) {
            Some(reading) => (reading, operands),
            None => return Kind::Apply { operator, operands },
        },
        other => return other,
    };
    Kind::Edited(Box::new(Edited { reading, operands }))
}

fn reading_of(operator: &Algebra) -> Option<Reading> {
    Some(match operator {
        Algebra::Data => Reading::Values,
        Algebra::Root => Reading::Root,
        Algebra::NodeCompare(comparison) if *comparison != Comparison::Eq => {
            Reading::Precedence(*comparison)
        }
        Algebra::Union | Algebra::Intersect | Algebra::Except | Algebra::PathResult => {
            Reading::Order(operator.clone())
        }
        Algebra::InstanceOf(target) | Algebra::Treat(target, _) | Algebra::Convert(target, _)
            if tests_names(&target.item) =>
        {
            Reading::Names(operator.clone())
        }
        _ => return None,
    })
}

fn tests_names(item: &ItemType) -> bool {
    match item {
        ItemType::Node(test) => test.local().is_some() || test.uri().is_some(),
        ItemType::DocumentWith(_) | ItemType::Untyped(_) => true,
        _ => false,
    }
}
