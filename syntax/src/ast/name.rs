//! Names as the query writes them.

use std::fmt;

use crate::Span;

/// A name whose namespace is not yet resolved. `Display` prints it as written.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Name {
    /// What stands before the local name.
    pub qualifier: Qualifier,
    /// The local name.
    pub local: String,
    /// Where the name stands. A variable's span includes the `$`.
    pub span: Span,
}

/// How a name gives its namespace.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Qualifier {
    /// Not at all, so a default applies.
    None,
    /// `prefix:`
    Prefix(String),
    /// `Q{uri}`, where the empty URI means no namespace.
    Uri(String),
}

/// A test on the name of a node or of an error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NameTest {
    /// `*`
    Any,
    /// One name.
    Name(Name),
    /// `prefix:*` or `Q{uri}*`.
    Namespace(Qualifier, Span),
    /// `*:local`
    Local(String),
}

impl fmt::Display for Qualifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Qualifier::None => Ok(()),
            Qualifier::Prefix(prefix) => write!(f, "{prefix}:"),
            Qualifier::Uri(uri) => write!(f, "Q{{{uri}}}"),
        }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.qualifier, self.local)
    }
}
