//! What can be known of an expression without running it. Every answer errs on the safe side.

use twiq_storage::{Axis, NodeKind, NodeTest};
use twiq_values::AtomicType;

use crate::{
    Constructor, Dependency, Expr, ExprKind, ItemType, Operator, SequenceType, Symbols,
    TupleOperator, Update, with_stack,
};

fn atomic(atomic: AtomicType) -> ItemType {
    ItemType::Atomic(atomic)
}

impl Symbols {
    /// A type that the expression's value is sure to have.
    pub fn type_of(&self, expr: &Expr) -> SequenceType {
        with_stack(|| match &expr.kind {
            ExprKind::Literal(value) => atomic(value.atomic_type()).one(),
            ExprKind::Variable(variable) => self.variables[variable.index()].static_type.clone(),
            ExprKind::Global(global) => self.globals[global.index()].static_type.clone(),
            ExprKind::Input => ItemType::Any.one(),
            ExprKind::Apply(operator, operands) => self.result_of(operator, operands),
            ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Quantified(..)
            | ExprKind::Divide(_)
            | ExprKind::Bypass(_)
            | ExprKind::Early(..)
            | ExprKind::Recheck(..) => atomic(AtomicType::Boolean).one(),
            ExprKind::If(parts) => self.type_of(&parts[1]).or(&self.type_of(&parts[2])),
            ExprKind::Step(input, axis, test) => {
                let named_attribute = *axis == Axis::Attribute && test.is_exact();
                let is_single = named_attribute || matches!(axis, Axis::Itself | Axis::Parent);
                let may_be_many = !is_single || self.type_of(input).may_be_many;
                SequenceType { may_be_many, ..ItemType::Node(test.clone()).many() }
            }
            ExprKind::Filter(filter) => {
                SequenceType { may_be_empty: true, ..self.type_of(&filter.input) }
            }
            ExprKind::Project(plan, result) => {
                let only_maps = plan
                    .operators
                    .iter()
                    .all(|operator| matches!(operator, TupleOperator::Map(..)));
                let each = self.type_of(result);
                if only_maps { each } else { each.item.many() }
            }
            ExprKind::Try(body, handlers) => handlers
                .iter()
                .fold(self.type_of(body), |all, handler| all.or(&self.type_of(&handler.body))),
            ExprKind::Invariant(inner) => self.type_of(inner),
            ExprKind::Memo(memo) => self.type_of(&memo.body),
            ExprKind::Lookup(lookup) => self.type_of(&lookup.source).item.many(),
            ExprKind::IndexedFilter(filter) => {
                SequenceType { may_be_empty: true, ..self.type_of(&filter.source) }
            }
            ExprKind::Match(twig) => {
                ItemType::Node(twig.pattern.test(twig.pattern.output()).clone()).many()
            }
            ExprKind::ForAll(all) => self.type_of(&all.input).item.many(),
        })
    }

    fn result_of(&self, operator: &Operator, operands: &[Expr]) -> SequenceType {
        let first = || self.type_of(&operands[0]);
        match operator {
            Operator::Sequence => {
                let types: Vec<_> = operands.iter().map(|operand| self.type_of(operand)).collect();
                SequenceType {
                    item: types.iter().fold(ItemType::Nothing, |all, part| all.or(&part.item)),
                    may_be_empty: types.iter().all(|part| part.may_be_empty),
                    may_be_many: types.len() > 1 || types.iter().any(|part| part.may_be_many),
                }
            }
            Operator::Range => atomic(AtomicType::Integer).many(),
            Operator::Arithmetic(_) | Operator::Minus | Operator::Plus => {
                atomic(AtomicType::AnyAtomic).optional()
            }
            Operator::ValueCompare(_) | Operator::NodeCompare(_) => {
                atomic(AtomicType::Boolean).optional()
            }
            Operator::GeneralCompare(_)
            | Operator::Boolean
            | Operator::Not
            | Operator::Exists
            | Operator::PositionTest
            | Operator::Prove(_)
            | Operator::InIndex(_)
            | Operator::InstanceOf(_)
            | Operator::Castable(_) => atomic(AtomicType::Boolean).one(),
            Operator::Union | Operator::Intersect | Operator::Except => ItemType::node().many(),
            Operator::Count => atomic(AtomicType::Integer).one(),
            Operator::Data => {
                let operand = first();
                let item = match &operand.item {
                    ItemType::Atomic(_) | ItemType::Nothing => operand.item.clone(),
                    ItemType::Node(test) if test.kind().is_some_and(is_untyped) => {
                        atomic(AtomicType::UntypedAtomic)
                    }
                    item if item.is_node() => atomic(AtomicType::AnyAtomic),
                    // An array has any number of values.
                    _ => return atomic(AtomicType::AnyAtomic).many(),
                };
                SequenceType { item, ..operand }
            }
            Operator::Root => node(NodeKind::Document).one(),
            Operator::Navigate(path) => match path.steps() {
                [.., last] if last.axis != Axis::Itself || last.test.kind().is_some() => {
                    ItemType::Node(last.test.clone()).many()
                }
                [_] => SequenceType { may_be_empty: true, ..first() },
                _ => ItemType::node().many(),
            },
            Operator::PathResult => first(),
            // No rule may take it for one of its operands.
            Operator::Row => ItemType::Any.many(),
            Operator::JoinKey => SequenceType { item: atomic(AtomicType::AnyAtomic), ..first() },
            Operator::IndexKey(_) => atomic(AtomicType::AnyAtomic).many(),
            Operator::Treat(target, _) => {
                let operand = first();
                SequenceType {
                    item: if operand.item.is_within(&target.item) {
                        operand.item
                    } else {
                        target.item.clone()
                    },
                    may_be_empty: operand.may_be_empty && target.may_be_empty,
                    may_be_many: operand.may_be_many && target.may_be_many,
                }
            }
            Operator::Update(Update::Snap(_)) => ItemType::Any.many(),
            Operator::Update(Update::Copy(true, _)) => ItemType::node().one(),
            Operator::Update(Update::Copy(..) | Update::Modify(_)) => ItemType::node().many(),
            // No rule may take it for an expression that can be dropped.
            Operator::Update(_) => ItemType::Any.many(),
            Operator::Convert(target, _) => target.clone(),
            Operator::Cast(cast) => {
                SequenceType { may_be_empty: cast.optional, ..atomic(cast.target).one() }
            }
            Operator::Builtin(function) if function.passes_items_on => {
                SequenceType { item: first().item, ..function.result }
            }
            Operator::Builtin(function) => function.result.clone(),
            Operator::Closure(closure) => ItemType::Function(Some(closure.signature.clone())).one(),
            Operator::DynamicCall => ItemType::Any.many(),
            Operator::Call(function) => self.functions[function.index()].static_type.clone(),
            Operator::Construct(constructor) => match constructor {
                Constructor::Document(_) => node(NodeKind::Document).one(),
                Constructor::Namespace => ItemType::Node(NodeTest::namespace_node()).one(),
                Constructor::Element(..) => node(NodeKind::Element).one(),
                Constructor::Attribute(_) => node(NodeKind::Attribute).one(),
                Constructor::Text => node(NodeKind::Text).optional(),
                Constructor::Comment => node(NodeKind::Comment).one(),
                Constructor::ProcessingInstruction(_) => {
                    node(NodeKind::ProcessingInstruction).one()
                }
            },
        }
    }

    /// Whether the value is sure to be exactly one boolean.
    pub(crate) fn is_boolean(&self, expr: &Expr) -> bool {
        self.type_of(expr) == atomic(AtomicType::Boolean).one()
    }

    /// Whether the value is sure to be nodes in document order, each once.
    pub fn is_ordered(&self, mut expr: &Expr) -> bool {
        loop {
            expr = match &expr.kind {
                ExprKind::Step(..)
                | ExprKind::Match(_)
                | ExprKind::ForAll(_)
                | ExprKind::Apply(Operator::Navigate(_), _)
                | ExprKind::Apply(Operator::Union | Operator::Intersect | Operator::Except, _) => {
                    return true;
                }
                ExprKind::Apply(Operator::PathResult, _) => {
                    return self.type_of(expr).item.is_node();
                }
                ExprKind::Variable(variable) if self.variables[variable.index()].is_ordered => {
                    return true;
                }
                ExprKind::Global(global) if self.globals[global.index()].is_ordered => return true,
                ExprKind::Filter(filter) => &filter.input,
                ExprKind::Lookup(lookup) => &lookup.source,
                ExprKind::IndexedFilter(filter) => &filter.source,
                ExprKind::Invariant(inner) => inner,
                ExprKind::Memo(memo) => &memo.body,
                _ => return self.type_of(expr).is_within(&ItemType::node().optional()),
            };
        }
    }

    /// Whether one evaluation can stand for many, or for none: the expression makes no new node
    /// and has no effect.
    pub fn is_repeatable(&self, expr: &Expr) -> bool {
        let is_row = |inner: &Expr| matches!(inner.kind, ExprKind::Apply(Operator::Row, _));
        !expr.contains(&|inner| is_row(inner) || self.is_effect(inner))
    }

    /// Whether it may be evaluated for values that the query would not give it, and the result kept.
    #[doc(hidden)]
    pub fn may_be_tried(&self, expr: &Expr) -> bool {
        self.is_repeatable(expr) && !expr.may_call() && !expr.reads_outer_guard()
    }

    /// Whether the order in which the expression's parts are evaluated does not show.
    pub fn has_no_effect(&self, expr: &Expr) -> bool {
        !expr.contains(&|inner| self.is_effect(inner))
    }

    /// Whether the expression's own operator makes a node or has an effect.
    pub(crate) fn is_effect(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Apply(Operator::Construct(_) | Operator::Update(_), _) => true,
            ExprKind::Apply(Operator::Builtin(function), _) => {
                !function.is_pure
                    || (function.dependency == Dependency::Calls && !self.are_closures_repeatable)
            }
            ExprKind::Apply(Operator::DynamicCall, _) => !self.are_closures_repeatable,
            ExprKind::Apply(Operator::Call(function), _) => !self.repeatable[function.index()],
            ExprKind::Global(global) => self.circular.contains(global),
            _ => false,
        }
    }

    /// Whether the expression is sure to raise no error, on any document.
    pub fn is_infallible(&self, expr: &Expr) -> bool {
        let is_text = |operand: &Expr| {
            matches!(
                self.type_of(operand).item,
                ItemType::Atomic(AtomicType::String | AtomicType::UntypedAtomic)
            )
        };
        !expr.contains(&|inner| match &inner.kind {
            ExprKind::Apply(Operator::GeneralCompare(_), operands) => !operands.iter().all(is_text),
            ExprKind::Apply(Operator::Data, operands) => {
                let item = self.type_of(&operands[0]).item;
                !item.is_node() && !item.is_atomic()
            }
            ExprKind::Apply(operator, _) => !matches!(
                operator,
                Operator::Sequence
                    | Operator::Not
                    | Operator::Exists
                    | Operator::Count
                    | Operator::Navigate(_)
            ),
            ExprKind::Global(_) | ExprKind::Input | ExprKind::Project(..) => true,
            _ => false,
        })
    }
}

fn node(kind: NodeKind) -> ItemType {
    ItemType::Node(NodeTest::of_kind(kind))
}

/// Comments and processing instructions atomize to strings, and all other nodes to untyped values.
fn is_untyped(kind: NodeKind) -> bool {
    !matches!(kind, NodeKind::Comment | NodeKind::ProcessingInstruction)
}
