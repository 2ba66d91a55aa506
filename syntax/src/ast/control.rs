//! Expressions that choose among branches.

use super::{Expr, Name, NameTest, SequenceType};

/// `switch (E) case ... default return D`
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Switch {
    /// The value to match.
    pub operand: Expr,
    /// One or more cases.
    pub cases: Vec<Case<Expr>>,
    /// The result if no case matches.
    pub default: Expr,
}

/// `typeswitch (E) case ... default $v return D`
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Typeswitch {
    /// The value whose type is matched.
    pub operand: Expr,
    /// One or more cases.
    pub cases: Vec<Case<SequenceType>>,
    /// The last case, which has no alternatives and matches anything.
    pub default: Case<SequenceType>,
}

/// `try { E } catch ... { H }`
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Try {
    /// The expression whose errors are caught.
    pub body: Expr,
    /// One or more handlers, by error name.
    pub catches: Vec<Case<NameTest>>,
}

/// A branch that is taken if any of its alternatives matches.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case<T> {
    /// The values, types or error names to match.
    pub alternatives: Vec<T>,
    /// In a `typeswitch`, the variable that takes the operand.
    pub variable: Option<Name>,
    /// The branch.
    pub result: Expr,
}
