//! FLWOR and quantified expressions.

use super::{Expr, Name, SequenceType};
use crate::Span;

/// Clauses, of which the first is a `for` or a `let`, and a `return`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Flwor {
    /// The clauses, in order.
    pub clauses: Vec<Clause>,
    /// What follows `return`.
    pub result: Expr,
}

/// A clause and its place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clause {
    /// What the clause is.
    pub kind: ClauseKind,
    /// Its text. For `for` and `let`, that of the one binding.
    pub span: Span,
}

/// The kinds of clause.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ClauseKind {
    /// `for $v allowing empty at $p in E`
    For {
        /// The variable and the sequence that it ranges over.
        binding: Binding,
        /// The variable after `at`.
        position: Option<Name>,
        /// Whether an empty sequence still yields one tuple.
        allowing_empty: bool,
    },
    /// `let $v := E`
    Let(Binding),
    /// `where E`
    Where(Expr),
    /// `group by`
    GroupBy(Vec<GroupingSpec>),
    /// `order by`, with or without `stable`.
    OrderBy(Vec<OrderSpec>),
    /// `count $v`
    Count(Name),
    /// `for tumbling window` or `for sliding window`
    Window(Box<Window>),
}

/// `for tumbling window $w in E start ... when A only end ... when B`, or the same with `sliding`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Window {
    /// Whether windows may overlap.
    pub is_sliding: bool,
    /// The variable for each window, and the sequence that windows are cut from.
    pub binding: Binding,
    /// What follows `start`.
    pub start: WindowCondition,
    /// What follows `end`, which only a tumbling window may lack.
    pub end: Option<WindowCondition>,
    /// Whether it says `only end`, so that a window that never ends is dropped.
    pub needs_end: bool,
}

/// `$item at $position previous $previous next $next when C`
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WindowCondition {
    /// The variable for the item that is tested.
    pub item: Option<Name>,
    /// The variable after `at`.
    pub position: Option<Name>,
    /// The variable after `previous`.
    pub previous: Option<Name>,
    /// The variable after `next`.
    pub next: Option<Name>,
    /// What follows `when`.
    pub condition: Expr,
}

/// `$name as T`, where a variable is introduced.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// The variable's name.
    pub name: Name,
    /// The type after `as`.
    pub declared_type: Option<Box<SequenceType>>,
}

/// A variable and the expression after its `in` or `:=`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Binding {
    /// The variable.
    pub variable: Variable,
    /// The expression.
    pub value: Expr,
}

/// One key of `group by`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GroupingSpec {
    /// The grouping variable.
    pub variable: Variable,
    /// The expression after `:=`. Without one, the variable is already bound.
    pub value: Option<Expr>,
    /// The URI after `collation`.
    pub collation: Option<String>,
}

/// One key of `order by`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OrderSpec {
    /// The sort key.
    pub key: Expr,
    /// Whether larger keys come first.
    pub descending: bool,
    /// Whether the empty sequence is the largest key, by this clause or by the prolog's default.
    pub empty_greatest: bool,
    /// The URI after `collation`.
    pub collation: Option<String>,
}

/// `every $a in A, ... satisfies C`, or the same with `some`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Quantified {
    /// `some` or `every`.
    pub quantifier: Quantifier,
    /// The variables and their ranges, outermost first.
    pub bindings: Vec<Binding>,
    /// What follows `satisfies`.
    pub condition: Expr,
}

/// The two quantifiers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    /// `some`
    Some,
    /// `every`
    Every,
}
