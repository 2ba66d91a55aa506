//! Expressions: the subscripts of NAL's operators, which compute sequences of items.

use twiq_joins::Pattern;
use twiq_quantifiers::Quota;
use twiq_storage::{Axis, NodeTest};
use twiq_syntax::Span;
use twiq_values::Atomic;

use crate::{ForAll, Gate, GlobalId, Grouping, IndexedFilter, Operator, Plan, Variable};

/// An expression, with the place in the query that it came from.
#[derive(Debug)]
#[non_exhaustive]
pub struct Expr {
    /// What it computes.
    pub kind: ExprKind,
    /// Where errors point.
    pub span: Span,
}

impl Clone for Expr {
    /// A path of thousands of steps is a tree of that depth.
    fn clone(&self) -> Expr {
        Expr { kind: crate::with_stack(|| self.kind.clone()), span: self.span }
    }
}

/// The forms of expression.
///
/// There is no implicit focus: the context item, position and size are variables like any other.
/// Atomization, effective boolean values and argument conversion are explicit [`Operator`]s, so
/// every predicate and test below yields exactly one boolean.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ExprKind {
    /// A constant.
    Literal(Atomic),
    /// The value of a variable in the current tuple.
    Variable(Variable),
    /// A value that is computed at most once in a run, when it is first needed.
    Global(GlobalId),
    /// The initial context item.
    Input,
    /// An operator that needs all of its operands.
    Apply(Operator, Vec<Expr>),
    /// True if every operand is, tested from the left.
    And(Vec<Expr>),
    /// True if some operand is, tested from the left.
    Or(Vec<Expr>),
    /// The test, then the two branches.
    If(Box<[Expr; 3]>),
    /// The nodes on an axis from any node of the input, in document order, each once.
    Step(Box<Expr>, Axis, NodeTest),
    /// The items of the input that pass a test: short for Π(σ(Υ(□))).
    Filter(Box<Filter>),
    /// `some`, `every`, or a bound on how many items pass.
    Quantified(Quantifier, Box<Expr>, Box<Lambda>),
    /// Π: the expression's values for each tuple of the plan, end to end.
    Project(Plan, Box<Expr>),
    /// The body's value, or that of the first handler that matches its error.
    Try(Box<Expr>, Vec<Handler>),
    /// An expression that the innermost loop around it does not affect.
    Invariant(Box<Expr>),
    /// The items of a loop-invariant source whose key equals a probe, found by an index.
    #[doc(hidden)]
    Lookup(Box<Lookup>),
    /// The items of any source that pass a predicate, of which an index answers the comparisons.
    #[doc(hidden)]
    IndexedFilter(Box<IndexedFilter>),
    /// Whether every item of a loop-invariant source has a key that equals a probe. It is true
    /// if its guard trips.
    #[doc(hidden)]
    Divide(Box<Lookup>),
    /// Whether the tuple, sent into the first gate, reaches the result.
    #[doc(hidden)]
    Bypass(Vec<Gate>),
    /// An expression that is evaluated once for each distinct value of its keys.
    #[doc(hidden)]
    Memo(Box<Memo>),
    /// A predicate that runs earlier than it was written. Where it raises an error it
    /// is true, and trips its guard.
    Early(Guard, Box<Expr>),
    /// A predicate that an [`Early`](Self::Early) copy or an index has enforced
    /// already. It is true without running, unless its guard has tripped.
    Recheck(Guard, Box<Expr>),
    /// The output nodes of a tree pattern whose root is bound to the input's nodes.
    #[doc(hidden)]
    Match(Box<Match>),
    /// The input's nodes that satisfy universal quantifiers over paths below them.
    #[doc(hidden)]
    ForAll(Box<ForAll>),
}

/// The quantifiers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    /// ∃
    Some,
    /// ∀
    Every,
    /// The number of items that pass is within a quota.
    Counting(Quota),
}

/// An expression of one item.
#[derive(Clone, Debug)]
pub struct Lambda {
    /// Bound to the item.
    pub variable: Variable,
    /// The expression.
    pub body: Expr,
}

/// The variables that a loop over a sequence binds.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Focus {
    /// The item.
    pub item: Variable,
    /// Its position, from 1, if anything reads it.
    pub position: Option<Variable>,
    /// The sequence's length, if anything reads it.
    pub size: Option<Variable>,
    /// Whether positions count from the end, as on a reverse axis.
    pub reverse: bool,
}

/// See [`ExprKind::Filter`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Filter {
    /// The items.
    pub input: Expr,
    /// What the predicate may read.
    pub focus: Focus,
    /// The test.
    pub predicate: Expr,
}

/// A `catch` clause.
#[derive(Clone, Debug)]
pub struct Handler {
    /// The error names that it catches, as (URI, local name); `None` is a wildcard.
    pub names: Vec<(Option<String>, Option<String>)>,
    /// Bound to the error's code, description, value, module, line and column.
    pub variables: [Variable; 6],
    /// The value in place of the body's.
    pub body: Expr,
}

/// Ties a shortcut to the predicate that it stands in for.
///
/// A shortcut may look at nodes that the nested plan would not have tested. If that raises an
/// error, it lets the nodes through and trips its guard, and the original predicate, which stays
/// where it was written, decides. So a rewrite never raises an error of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Guard(pub(crate) usize);

impl Guard {
    /// The guard's number, for indexing.
    pub fn index(self) -> usize {
        self.0
    }
}

/// See [`ExprKind::Lookup`] and [`ExprKind::Divide`].
#[derive(Clone, Debug)]
pub struct Lookup {
    /// The items, which depend on no variable.
    pub source: Expr,
    /// An item's keys, atomized.
    pub key: Lambda,
    /// The values to find, atomized.
    pub probe: Expr,
    /// Trips when an index cannot decide the comparison; the result is then the whole source.
    pub guard: Guard,
}

/// See [`ExprKind::Match`].
#[derive(Clone, Debug)]
pub struct Match {
    /// The context nodes.
    pub input: Expr,
    /// The pattern.
    pub pattern: Pattern,
    /// The pattern's conditions, by number.
    pub conditions: Vec<Lambda>,
    /// Present if the pattern is matched for many tuples at once.
    pub grouping: Option<Grouping>,
}

/// See [`ExprKind::Memo`].
#[derive(Clone, Debug)]
pub struct Memo {
    /// Each is a sequence. Nodes count by their identity.
    pub keys: Vec<(Variable, Expr)>,
    /// It reads no variable but the keys.
    pub body: Expr,
}

impl Lambda {
    /// Whether the body reads its item only by atomizing it, and reads no other variable or guard.
    pub fn reads_only_value(&self) -> bool {
        let mut body = self.body.clone();
        body.rewrite_down(&mut |inner| {
            if inner.operand(&Operator::Data).is_some_and(|item| item.is_variable(self.variable)) {
                inner.take();
            }
        });
        body.free_variables().is_empty() && !body.has_guard()
    }

    /// The body, reading `variable` for its item.
    pub(crate) fn applied_to(mut self, variable: Variable) -> Expr {
        self.body.substitute(self.variable, &Expr::variable(variable, self.body.span));
        self.body
    }
}

impl Focus {
    /// Binds the item alone.
    pub fn on(item: Variable) -> Focus {
        Focus { item, position: None, size: None, reverse: false }
    }

    /// Whether only the item is bound, so that its neighbours do not matter.
    pub fn is_plain(&self) -> bool {
        self.position.is_none() && self.size.is_none()
    }

    /// The variables bound.
    pub fn variables(&self) -> impl Iterator<Item = Variable> + use<> {
        [Some(self.item), self.position, self.size].into_iter().flatten()
    }
}
