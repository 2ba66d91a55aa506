//! What translation needs to know of the function library, which is a crate of its own.

use twiq_values::QName;

use crate::{Operator, SequenceType};

/// The built-in functions.
pub trait Library {
    /// The function of this name and arity.
    fn find(&self, name: &QName, arity: usize) -> Result<Declaration, Missing>;

    /// The names of its functions, for `fn:function-lookup`.
    fn names(&self) -> Vec<QName> {
        Vec::new()
    }
}

/// The namespace of the functions that stand for syntax, such as the constructor of maps.
pub const OPERATORS: &str = "{operators}";

/// Why a library has no function to give.
#[derive(Clone, Debug)]
pub enum Missing {
    /// XQuery has none either. There may be a hint for the user.
    Unknown(Option<String>),
    /// It belongs to this feature, which the library lacks.
    Unsupported(&'static str),
}

/// The one collation.
pub const CODEPOINT_COLLATION: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";

/// The message that refuses any other collation.
pub fn unknown_collation(uri: &str) -> String {
    let is_standard = uri.starts_with("http://www.w3.org/2013/collation/UCA")
        || uri == "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";
    match is_standard {
        true => format!("not supported yet: other collations (`{uri}`)"),
        false => format!("unknown collation `{uri}`: strings compare by code point"),
    }
}

/// How a call to a built-in function is translated.
#[derive(Clone, Debug)]
pub struct Declaration {
    /// What the function reads from the focus, which is passed as a last argument.
    pub focus: Option<FocusArgument>,
    /// The type of each argument, that one included.
    pub parameters: Vec<SequenceType>,
    /// The first operator takes the arguments, and each further one the result of the one before.
    /// With no operator, the result is the one argument.
    pub operators: Vec<Operator>,
}

/// A part of the focus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FocusArgument {
    /// `.`
    Item,
    /// `string(.)`
    String,
    /// The context position.
    Position,
    /// The context size.
    Size,
}
