//! What translation needs to know of the function library, which is a crate of its own.

use twiq_values::QName;

use crate::{Operator, SequenceType};

/// The built-in functions.
pub trait Library {
    /// The function of this name and arity.
    fn find(&self, name: &QName, arity: usize) -> Result<Declaration, Missing>;

    /// Whether it has the collation of this absolute URI. The error is a message for the user.
    fn check_collation(&self, uri: &str) -> Result<(), String> {
        if uri == CODEPOINT_COLLATION { Ok(()) } else { Err(format!("unknown collation `{uri}`")) }
    }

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

/// The collation that the operators of the algebra compare strings by.
pub const CODEPOINT_COLLATION: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";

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
