//! Expressions.

use std::{fmt, mem};

use twiq_values::{Arithmetic, Atomic, Comparison};

use super::{Constructor, Flwor, Function, Name, Path, Quantified};
use super::{SequenceType, SingleType, Switch, Try, Typeswitch, Update};
use crate::Span;
use crate::stack::with_room;

/// An expression and its place. Dropping, cloning and printing one are safe at any depth.
#[non_exhaustive]
pub struct Expr {
    /// What the expression is.
    pub kind: ExprKind,
    /// Its text, with any parentheses around it.
    pub span: Span,
}

/// The kinds of expression. Operands stand in the order in which they are written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ExprKind {
    /// A string, integer, decimal or double.
    Literal(Atomic),
    /// A number too large for its type, and the error that evaluating it raises.
    Overflow(twiq_values::Error),
    /// `$name`
    Variable(Name),
    /// `.`
    ContextItem,
    /// `()`, or two or more expressions between commas.
    Sequence(Vec<Expr>),
    /// `A or B or ...`
    Or(Vec<Expr>),
    /// `A and B and ...`
    And(Vec<Expr>),
    /// `A = B` and its kin.
    GeneralComparison(Comparison, Box<Expr>, Box<Expr>),
    /// `A eq B` and its kin.
    ValueComparison(Comparison, Box<Expr>, Box<Expr>),
    /// `A is B`, `A << B` or `A >> B`.
    NodeComparison(NodeComparison, Box<Expr>, Box<Expr>),
    /// `A || B || ...`
    Concat(Vec<Expr>),
    /// `A to B`
    Range(Box<Expr>, Box<Expr>),
    /// `A + B` and its kin.
    Arithmetic(Arithmetic, Box<Expr>, Box<Expr>),
    /// `-A`
    Negate(Box<Expr>),
    /// `+A`
    UnaryPlus(Box<Expr>),
    /// `A union B` and its kin.
    Set(SetOperator, Box<Expr>, Box<Expr>),
    /// `A instance of T`
    InstanceOf(Box<Expr>, Box<SequenceType>),
    /// `A treat as T`
    Treat(Box<Expr>, Box<SequenceType>),
    /// `A castable as T`
    Castable(Box<Expr>, SingleType),
    /// `A cast as T`
    Cast(Box<Expr>, SingleType),
    /// `A ! B ! ...`
    SimpleMap(Vec<Expr>),
    /// A path, which may be a single axis step.
    Path(Path),
    /// `A[P][Q]...`, where `A` is not an axis step.
    Filter(Box<Expr>, Vec<Expr>),
    /// `name(A, ...)`
    Call(Name, Vec<Expr>),
    /// `F(A, ...)`
    DynamicCall(Box<Expr>, Vec<Expr>),
    /// `?`, which stands only as an argument of a call.
    Placeholder,
    /// `name#arity`
    FunctionReference(Name, usize),
    /// `function($a) { ... }`, which always has a body.
    InlineFunction(Box<Function>),
    /// `map { K : V, ... }`
    Map(Vec<(Expr, Expr)>),
    /// `[A, B, ...]`: one member for each expression.
    SquareArray(Vec<Expr>),
    /// `array { A }`: one member for each item.
    CurlyArray(Box<Expr>),
    /// `A?K`, or `A?*` if there is no key.
    Lookup(Box<Expr>, Option<Box<Expr>>),
    /// A string constructor. Each part's items are joined by spaces, and the parts by nothing.
    StringConstructor(Vec<Expr>),
    /// `if (A) then B else C`
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// `switch`
    Switch(Box<Switch>),
    /// `typeswitch`
    Typeswitch(Box<Typeswitch>),
    /// `try` and `catch`
    Try(Box<Try>),
    /// `for`, `let` and the clauses after them.
    Flwor(Box<Flwor>),
    /// `some` or `every`
    Quantified(Box<Quantified>),
    /// A direct or computed node constructor.
    Constructor(Box<Constructor>),
    /// `insert`, `delete`, `rename`, `replace`, `snap` or `copy`.
    Update(Box<Update>),
    /// `(# name ... #) { A }`: the names of the pragmas, and the expression to fall back on.
    Extension(Vec<Name>, Box<Expr>),
}

/// A comparison of two nodes by their place in document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeComparison {
    /// `is`
    Is,
    /// `<<`
    Precedes,
    /// `>>`
    Follows,
}

/// An operator on sets of nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SetOperator {
    /// `union` or `|`
    Union,
    /// `intersect`
    Intersect,
    /// `except`
    Except,
}

impl Clone for Expr {
    fn clone(&self) -> Expr {
        Expr { kind: with_room(|| self.kind.clone()), span: self.span }
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        with_room(|| self.kind.fmt(f))
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        with_room(|| drop(mem::replace(&mut self.kind, ExprKind::ContextItem)));
    }
}
