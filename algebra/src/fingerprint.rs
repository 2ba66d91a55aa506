//! Telling whether two expressions are the same, up to the names of the variables they bind.

use std::mem::discriminant;

use twiq_storage::Key;
use twiq_values::{Atomic, QName};

use crate::{
    Constructor, Dependency, Expr, ExprKind, Focus, Lookup, NodeName, Operator, TupleOperator,
    Variable,
};

impl Lookup {
    /// A key that is the same for the lookups of one program that can share an index.
    pub fn index_key(&self) -> Option<Key> {
        let source = self.source.fingerprint()?;
        let key = self.key.body.fingerprint_under(vec![self.key.variable])?;
        Some(Key::of(&(source, key)))
    }
}

impl Expr {
    /// A key that only an expression with the same meaning has. `None` once a rewrite has put a
    /// guard or a set-at-a-time operator into it.
    pub(crate) fn fingerprint(&self) -> Option<Key> {
        self.fingerprint_under(Vec::new())
    }

    /// The [fingerprint](Self::fingerprint), up to the names of the variables in `bound` too.
    pub(crate) fn fingerprint_under(&self, mut bound: Vec<Variable>) -> Option<Key> {
        let (mut key, mut pending) = (Key::default(), vec![self]);
        while let Some(expr) = pending.pop() {
            let children = expr.children();
            bound.extend(expr.binds());
            key.push(&(discriminant(&expr.kind), children.len()));
            match &expr.kind {
                ExprKind::Variable(variable) => {
                    key.push(&bound.iter().rposition(|other| other == variable).ok_or(variable))
                }
                ExprKind::Literal(value) => key.push(&identity_of(value)),
                ExprKind::Global(global) => key.push(global),
                ExprKind::Input | ExprKind::And(_) | ExprKind::Or(_) | ExprKind::If(_) => {}
                ExprKind::Apply(operator, _) => push_operator(operator, &mut key),
                ExprKind::Step(_, axis, test) => key.push(&(axis, test)),
                ExprKind::Filter(filter) => key.push(&shape_of(&filter.focus)),
                ExprKind::Quantified(quantifier, ..) => key.push(quantifier),
                ExprKind::Project(plan, _) => {
                    key.push(&plan.operators.len());
                    plan.operators
                        .iter()
                        .try_for_each(|operator| push_tuple_operator(operator, &mut key))?;
                }
                _ => return None,
            }
            pending.extend(children.into_iter().map(|(child, _)| child));
        }
        Some(key)
    }

    /// Whether two expressions are sure to mean the same, whatever the names of the variables that they bind.
    pub fn is_same_as(&self, other: &Expr) -> bool {
        self.fingerprint().is_some_and(|key| Some(key) == other.fingerprint())
    }
}

/// A key that only the identical value has: of the same type, and with the same time zone or prefix.
pub fn identity_of(value: &Atomic) -> Key {
    match value {
        Atomic::QName(name) => Key::of(&(value.atomic_type(), spelling_of(name))),
        _ => Key::of(&(value.atomic_type(), value.to_string())),
    }
}

fn spelling_of(name: &QName) -> [&str; 3] {
    [name.prefix(), name.local(), name.uri()]
}

fn shape_of(focus: &Focus) -> [bool; 3] {
    [focus.position.is_some(), focus.size.is_some(), focus.reverse]
}

fn push_operator(operator: &Operator, key: &mut Key) {
    key.push(&discriminant(operator));
    match operator {
        Operator::Arithmetic(operation) => key.push(operation),
        Operator::ValueCompare(comparison)
        | Operator::GeneralCompare(comparison)
        | Operator::NodeCompare(comparison) => key.push(comparison),
        Operator::Navigate(path) => key.push(path),
        Operator::IndexKey(kind) => key.push(kind),
        Operator::Prove(fact) => key.push(fact),
        Operator::InIndex(comparison) => key.push(&comparison.test),
        Operator::InstanceOf(target) => key.push(target),
        Operator::Treat(target, code) => key.push(&(target, code.as_str())),
        Operator::Convert(target, role) => key.push(&(target, role)),
        Operator::Cast(cast) | Operator::Castable(cast) => key.push(cast),
        Operator::Builtin(function) => {
            let context = &function.static_context;
            match function.dependency {
                Dependency::None => key.push(&(function.id, &context.default_collation)),
                Dependency::Documents => key.push(&(function.id, &context.base_uri)),
                Dependency::Run | Dependency::Calls => key.push(&(function.id, context)),
            }
        }
        Operator::Call(function) => key.push(function),
        Operator::Closure(closure) => key.push(&closure.function),
        Operator::Construct(constructor) => push_constructor(constructor, key),
        Operator::Update(update) => key.push(update),
        Operator::Sequence
        | Operator::Range
        | Operator::Minus
        | Operator::Plus
        | Operator::Union
        | Operator::Intersect
        | Operator::Except
        | Operator::Boolean
        | Operator::Not
        | Operator::Exists
        | Operator::Count
        | Operator::Data
        | Operator::Root
        | Operator::PathResult
        | Operator::PositionTest
        | Operator::DynamicCall
        | Operator::JoinKey
        | Operator::Row => {}
    }
}

fn push_constructor(constructor: &Constructor, key: &mut Key) {
    key.push(&discriminant(constructor));
    let name = match constructor {
        Constructor::Element(name, namespaces, mode) => {
            key.push(&(namespaces, mode));
            name
        }
        Constructor::Attribute(name) | Constructor::ProcessingInstruction(name) => name,
        Constructor::Document(construction) => return key.push(construction),
        Constructor::Namespace | Constructor::Text | Constructor::Comment => return,
    };
    key.push(&match name {
        NodeName::Fixed(name) => Ok(spelling_of(name)),
        NodeName::Computed(namespaces) => Err(namespaces),
    });
}

fn push_tuple_operator(operator: &TupleOperator, key: &mut Key) -> Option<()> {
    key.push(&discriminant(operator));
    match operator {
        TupleOperator::UnnestMap { focus, keep_empty, .. } => {
            key.push(&(shape_of(focus), keep_empty))
        }
        TupleOperator::Sort(keys) => {
            key.push(&keys.iter().map(|key| key.order).collect::<Vec<_>>())
        }
        TupleOperator::Group { keys, nested } => key.push(&(keys.len(), nested.len())),
        TupleOperator::Select(_) | TupleOperator::Map(..) | TupleOperator::Number(_) => {}
        TupleOperator::Join(_)
        | TupleOperator::DependentJoin(_)
        | TupleOperator::UnnestMatches(..)
        | TupleOperator::FirstOfEach(_) => return None,
    }
    Some(())
}
