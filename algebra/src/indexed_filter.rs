//! A filter that an index of its source answers, wholly or in part.

use std::fmt;

use crate::{Expr, Link, Variable};

/// See [`ExprKind::IndexedFilter`](crate::ExprKind::IndexedFilter).
#[derive(Clone, Debug)]
pub struct IndexedFilter {
    /// The items.
    pub source: Expr,
    /// Bound to an item in the conjuncts and in the keys.
    pub item: Variable,
    /// The predicate as it was written, tested from the left.
    pub conjuncts: Vec<Expr>,
    /// Comparisons that hold of every item that passes.
    pub links: Vec<KeyLink>,
}

/// A comparison of a probe, on the left, with a key that reads nothing but the item.
///
/// Either side may raise an error that the query would not. The index then does without it.
#[derive(Clone, Debug)]
pub struct KeyLink {
    /// The comparison.
    pub link: Link,
    /// The conjunct that holds whenever the comparison does, if one does.
    pub enforces: Option<usize>,
}

/// Values that stand for an operand in an index, so that a test implies a comparison of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IndexKey {
    /// The empty string, and the tokens of the strings. They stand between this character, or else
    /// between whitespace.
    Tokens(Option<char>),
    /// The first such token, or else the empty string.
    FirstToken(Option<char>),
    /// A string that orders as the operand does, which is taken for the empty string if it is absent.
    Text,
    /// The least string that follows the [`Text`](Self::Text) of all that start with the operand.
    PastPrefix,
    /// A number that deep-equal sequences share.
    Digest,
    /// The operand if it is one value and not NaN, and otherwise an error. A comparison of two such
    /// is false exactly if the opposite one is true.
    Comparable,
}

impl fmt::Display for IndexKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            IndexKey::Tokens(_) => "tokens",
            IndexKey::FirstToken(_) => "first-token",
            IndexKey::Text => "text-key",
            IndexKey::PastPrefix => "past-prefix",
            IndexKey::Digest => "digest",
            IndexKey::Comparable => "comparable",
        })
    }
}
