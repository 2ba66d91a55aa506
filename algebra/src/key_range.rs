//! The conditions of a pattern that an ordered index can answer.

use twiq_joins::{Formula, Vertex};
use twiq_storage::{Axis, Key, NodeTest};
use twiq_values::{AtomicType, Comparison};

use crate::{Dependency, Expr, ExprKind, Global, Lambda, Match, Operator, Variable};

/// Comparisons that every node of a vertex must pass, all on one key of that node.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct KeyRange {
    /// The vertex.
    pub vertex: Vertex,
    /// The key. It depends on nothing but the node, so its index can outlive the query.
    pub key: Lambda,
    /// It is the same for the same key, in any query.
    pub name: Key,
    /// How the key must compare with each probe. No probe reads the node.
    pub bounds: Vec<(Comparison, Expr)>,
    /// Whether all are general comparisons, which cast an untyped key to suit the probe.
    pub is_general: bool,
    /// The conditions that ask for nothing else.
    pub answers: Vec<usize>,
}

/// A comparison of a node's value with a constant. See [`Operator::InIndex`].
#[derive(Clone, Debug)]
pub struct IndexedComparison {
    /// The kind and name of the nodes.
    pub test: NodeTest,
    /// The comparison.
    pub range: KeyRange,
}

impl Match {
    /// At most one range for each vertex below the root: that of the first key among its conditions.
    /// A `!=` passes nearly all nodes, so it counts only if the index `is_forced`.
    pub fn key_ranges(&self, globals: &[Global], is_forced: bool) -> Vec<KeyRange> {
        self.pattern
            .vertices()
            .skip(1)
            .filter_map(|vertex| self.key_range(vertex, globals, is_forced))
            .collect()
    }

    fn key_range(&self, vertex: Vertex, globals: &[Global], is_forced: bool) -> Option<KeyRange> {
        let mut range = None::<KeyRange>;
        for formula in self.pattern.requirements(vertex) {
            let &Formula::Condition(number) = formula else { continue };
            let Lambda { variable, body } = &self.conditions[number];
            let mut is_answered = true;
            for test in conjuncts(body) {
                let is_wanted = |next: &KeyRange| is_forced || next.bounds[0].0 != Comparison::Ne;
                let Some(next) = KeyRange::of(vertex, *variable, test, globals).filter(is_wanted)
                else {
                    is_answered = false;
                    continue;
                };
                match &mut range {
                    None => range = Some(next),
                    Some(range) if range.name == next.name => {
                        range.bounds.extend(next.bounds);
                        range.is_general &= next.is_general;
                    }
                    Some(_) => is_answered = false,
                }
            }
            range.iter_mut().filter(|_| is_answered).for_each(|found| found.answers.push(number));
        }
        range
    }
}

impl KeyRange {
    pub(crate) fn of(
        vertex: Vertex,
        variable: Variable,
        test: &Expr,
        globals: &[Global],
    ) -> Option<KeyRange> {
        let ExprKind::Apply(operator, operands) = &test.kind else { return None };
        let (comparison, is_general) = match *operator {
            Operator::GeneralCompare(comparison) => (comparison, true),
            Operator::ValueCompare(comparison) => (comparison, false),
            _ => return None,
        };
        let (key, comparison, probe) = match &operands[..] {
            [key, probe] if !probe.uses(variable) => (key, comparison, probe),
            [probe, key] if !probe.uses(variable) => (key, comparison.flipped(), probe),
            _ => return None,
        };
        // A NaN differs from every number, but an index does not hold it.
        let is_text = matches!(&probe.kind, ExprKind::Literal(value) if value.atomic_type() == AtomicType::String);
        if !(key.uses(variable) && key.is_cheap() && probe.is_cheap())
            || (comparison == Comparison::Ne && !is_text)
        {
            return None;
        }
        Some(KeyRange {
            vertex,
            name: lasting_name(key.clone(), variable, globals)?,
            key: Lambda { variable, body: key.clone() },
            bounds: vec![(comparison, probe.clone())],
            is_general,
            answers: Vec::new(),
        })
    }
}

impl crate::Lookup {
    /// A name that is the same for every lookup that indexes a node in the same way, in any query.
    pub fn lasting_name(&self, globals: &[Global]) -> Option<Key> {
        let key = self
            .key
            .body
            .is_cheap()
            .then(|| lasting_name(self.key.body.clone(), self.key.variable, globals))??;
        Some(Key::of(&("join", key)))
    }
}

impl crate::IndexedFilter {
    /// A name that is the same for every filter that indexes a node in the same way, in any query.
    pub fn lasting_name(&self, globals: &[Global]) -> Option<Key> {
        let name = |crate::KeyLink { link, .. }: &crate::KeyLink| {
            Some((
                link.comparison,
                link.right
                    .is_cheap()
                    .then(|| lasting_name(link.right.clone(), self.item, globals))??,
            ))
        };
        Some(Key::of(&("filter", self.links.iter().map(name).collect::<Option<Vec<_>>>()?)))
    }
}

/// The name of a key that has one value for a node in every run.
fn lasting_name(mut key: Expr, node: Variable, globals: &[Global]) -> Option<Key> {
    // Its constants may have been hoisted.
    key.rewrite_down(&mut |inner| {
        if let ExprKind::Global(id) = inner.kind
            && let Global { value: Some(value), is_declared: false, .. } = &globals[id.index()]
            && value.is_cheap()
        {
            *inner = value.clone();
        }
    });
    let varies = key.contains(&|inner| match &inner.kind {
        ExprKind::Variable(variable) => *variable != node,
        ExprKind::Apply(Operator::Builtin(function), _) => function.dependency != Dependency::None,
        kind => matches!(kind, ExprKind::Global(_)),
    });
    key.fingerprint_under(vec![node]).filter(|_| !varies)
}

/// Tests that all hold exactly if this one does, errors apart.
fn conjuncts(test: &Expr) -> Vec<&Expr> {
    let (mut found, mut pending) = (Vec::new(), vec![test]);
    while let Some(test) = pending.pop() {
        match &test.kind {
            ExprKind::And(parts) => pending.extend(parts.iter().rev()),
            ExprKind::Early(_, inner) => pending.push(inner),
            _ => match test.operand(&Operator::Boolean) {
                Some(inner) => pending.push(inner),
                None => found.push(test),
            },
        }
    }
    found
}

impl Expr {
    /// Whether it has no loop, call, effect or guard, so that a planner may evaluate it on trial.
    pub fn is_cheap(&self) -> bool {
        !self.contains(&|inner| match &inner.kind {
            ExprKind::Apply(Operator::Builtin(function), _) => {
                !function.is_pure || function.dependency == crate::Dependency::Calls
            }
            ExprKind::Apply(operator, _) => matches!(
                operator,
                Operator::Call(_)
                    | Operator::DynamicCall
                    | Operator::Construct(_)
                    | Operator::Update(_)
                    | Operator::Range
                    | Operator::Navigate(_)
            ),
            ExprKind::Step(_, axis, _) => !matches!(axis, Axis::Child | Axis::Attribute),
            ExprKind::Literal(_)
            | ExprKind::Variable(_)
            | ExprKind::Global(_)
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::If(_)
            | ExprKind::Invariant(_) => false,
            _ => true,
        })
    }
}
