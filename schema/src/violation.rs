//! The ways in which a document can be invalid.

use std::fmt;

use twiq_xml::Position;

/// A fault, and its place if the document was read as text. `Display` prints both.
#[derive(Clone, Debug, thiserror::Error)]
pub struct Violation {
    pub(crate) position: Option<Position>,
    pub(crate) fault: Fault,
}

impl Violation {
    /// Where the fault shows.
    pub fn position(&self) -> Option<Position> {
        self.position
    }

    /// What is wrong.
    pub fn fault(&self) -> &Fault {
        &self.fault
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.position.iter().try_for_each(|at| write!(f, "{}:{}: ", at.line(), at.column()))?;
        self.fault.fmt(f)
    }
}

/// What is wrong, and what was expected. Fields hold names as written.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message says what it means")]
pub enum Fault {
    #[error("the document has no DTD")]
    NoDtd,
    #[error("the DTD `{0}` was not read")]
    UnreadDtd(String),
    #[error("in the DTD, `{name}` {problem}")]
    Declaration { name: String, problem: &'static str },
    #[error("in the DTD, a declaration or a group has only one of its ends in a parameter entity")]
    SplitMarkup,
    #[error("the entity `{0}` is not declared")]
    UndeclaredEntity(String),
    #[error("the document is standalone, but {what} `{name}` rests on a declaration outside it")]
    NotStandalone { what: &'static str, name: String },
    #[error("the root is `{found}`: expected `{expected}`")]
    WrongRoot { found: String, expected: String },
    #[error("the element `{0}` is not declared")]
    UndeclaredElement(String),
    #[error("`{found}` is not allowed here in `{parent}`: expected {}", list(expected, *may_end))]
    UnexpectedElement { parent: String, found: String, expected: Vec<String>, may_end: bool },
    #[error("`{element}` ends too soon: expected {}", list(expected, false))]
    MissingElement { element: String, expected: Vec<String> },
    #[error("`{0}` holds text: expected only elements")]
    UnexpectedText(String),
    #[error("`{0}` has content: expected it to be empty")]
    NotEmpty(String),
    #[error("`{element}` has the undeclared attribute `{attribute}`")]
    UndeclaredAttribute { element: String, attribute: String },
    #[error("`{element}` lacks the required attribute `{attribute}`")]
    MissingAttribute { element: String, attribute: String },
    #[error("the attribute `{attribute}` is {value:?}: expected {expected}")]
    WrongValue { attribute: String, value: String, expected: String },
    #[error("the text of `{element}` is {value:?}: expected {expected}")]
    WrongText { element: String, value: String, expected: String },
    #[error("`{0}` is not handled, so its element cannot be checked")]
    Unhandled(String),
    #[error("the type of `{0}` is abstract: expected an `xsi:type` that is not")]
    AbstractType(String),
    #[error("the element `{0}` is abstract: expected one of its substitutes")]
    AbstractElement(String),
    #[error("`{0}` has `xsi:nil`, but is not nillable")]
    NotNillable(String),
    #[error("`{0}` has two attributes of the type `xs:ID`")]
    SecondId(String),
    #[error("the field `{field}` of `{constraint}` {problem}")]
    WrongField { constraint: String, field: String, problem: &'static str },
    #[error("the value {value} of `{constraint}` is used twice")]
    DuplicateKey { constraint: String, value: String },
    #[error("the value {value} of `{constraint}` is not among those of `{key}`")]
    DanglingKey { constraint: String, value: String, key: String },
    #[error("the ID `{0}` is used twice")]
    DuplicateId(String),
    #[error("no element has the ID `{0}`")]
    DanglingReference(String),
}

/// Why a schema could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SchemaError {
    /// A file is missing, or is not well-formed.
    #[error(transparent)]
    Xml(#[from] twiq_xml::Error),
    /// It breaks a rule of XML Schema.
    #[error("{place}: {cause}")]
    Definition {
        /// The file, and the line if there is one.
        place: String,
        /// What is wrong.
        cause: String,
    },
}

/// At most this many names are spelt out.
const LISTED: usize = 12;

pub(crate) fn list(names: &[String], may_end: bool) -> String {
    let mut parts: Vec<_> = names.iter().take(LISTED).map(|name| format!("`{name}`")).collect();
    parts.extend((names.len() > LISTED).then(|| format!("one of {} more", names.len() - LISTED)));
    parts.extend(may_end.then(|| "the end tag".to_owned()));
    match parts.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => parts.concat(),
    }
}
