//! What can be wrong with an input, and where.

use std::io;
use std::path::Path;
use std::sync::Arc;

use crate::{Position, Slip, Unreadable};

/// A fault in an input, which prints as `file:line:column: cause`, or as `file: cause` if it is about
/// the whole file. Warnings have this type too.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{file}{}: {cause}", position.map(|position| format!(":{position}")).unwrap_or_default())]
pub struct Error {
    file: String,
    position: Option<Position>,
    #[source]
    cause: Box<Cause>,
    advice: Option<&'static str>,
}

impl Error {
    pub(crate) fn new(file: &str, position: Position, cause: Cause) -> Error {
        Error { position: Some(position), ..Error::about(file, cause) }
    }

    /// A fault or a warning that concerns a whole file or folder.
    #[doc(hidden)]
    pub fn about(file: &str, cause: Cause) -> Error {
        Error { file: file.to_owned(), position: None, cause: Box::new(cause), advice: None }
    }

    pub(crate) fn advising(self, advice: &'static str) -> Error {
        Error { advice: Some(advice), ..self }
    }

    /// A file that cannot be read at all.
    pub fn unreadable(file: &Path, cause: io::Error) -> Error {
        Error::about(&file.display().to_string(), cause.into())
    }

    /// The file at fault: the document, a part of its DTD, or a catalogue.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line and column, unless the fault is about the whole file.
    pub fn position(&self) -> Option<Position> {
        self.position
    }

    /// A sentence that names the option which may get the input read, if the message names none.
    pub fn advice(&self) -> Option<&'static str> {
        self.advice
    }

    /// What is wrong.
    pub fn cause(&self) -> &Cause {
        &self.cause
    }
}

/// What is wrong with an input. Each variant's message says what its fields are.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Cause {
    #[error("{0}")]
    Io(#[source] Arc<io::Error>),
    #[error("this is {found}, not XML; {remedy}")]
    NotXml { found: &'static str, remedy: &'static str },
    #[error("the encoding `{0}` is not supported")]
    UnknownEncoding(String),
    #[error("these bytes are not {0}; give the file's real encoding with --encoding")]
    Undecodable(&'static str),
    #[error("the file declares {declared} but its bytes are {actual}; choose with --encoding")]
    ContradictoryEncoding { declared: String, actual: &'static str },
    #[error("XML does not allow the character U+{0:04X}")]
    ForbiddenCharacter(u32),

    #[error("expected {expected}, found {found:?}")]
    Expected { expected: &'static str, found: char },
    #[error("expected {0}, found the end of the input")]
    UnexpectedEnd(&'static str),
    #[error("the {0} that starts here never ends")]
    Unterminated(&'static str),
    #[error("white space comes before the XML declaration")]
    SpaceBeforeDeclaration,
    #[error("an XML declaration can stand only at the very start")]
    MisplacedDeclaration,
    #[error("`{value}` is not a valid {field}")]
    InvalidValue { field: &'static str, value: String },
    #[error("a comment cannot hold `--`")]
    HyphensInComment,
    #[error("text cannot hold `]]>`; write `]]&gt;`")]
    CdataEndInText,
    #[error("an attribute value cannot hold `<`; write `&lt;`")]
    AngleInAttribute,
    #[error("`&` starts no reference here; write `&amp;` for the character itself")]
    BareAmpersand,
    #[error("the attribute `{0}` appears twice")]
    DuplicateAttribute(String),
    #[error("expected `</{open}>`, found `</{found}>`")]
    MismatchedEndTag { open: String, found: String },
    #[error("the input ends before `</{0}>`")]
    UnclosedElement(String),
    #[error("only comments and processing instructions can follow the root element")]
    AfterRoot,

    #[error("the colons of `{0}` break the namespace rules")]
    MisplacedColon(String),
    #[error("the prefix `{0}` is not declared")]
    UnboundPrefix(String),
    #[error("the prefix `{prefix}` cannot be bound to `{uri}`")]
    ForbiddenBinding { prefix: String, uri: String },

    #[error("the entity `{0}` is not declared")]
    UndeclaredEntity(String),
    #[error(
        "the entity `{entity}` is not declared, and `{file}`, which may declare it, {reason}; \
         give a copy with --dtd or --catalog"
    )]
    MissingDtd { entity: String, file: String, reason: Unreadable },
    #[error("the entity `{entity}` is the file `{file}`, which {reason}")]
    MissingEntity { entity: String, file: String, reason: Unreadable },
    #[error("the entity `{0}` is an outside file; allow those with --external-entities")]
    ExternalEntity(String),
    #[error("an attribute value cannot refer to the external entity `{0}`")]
    ExternalEntityInAttribute(String),
    #[error("the entity `{0}` is unparsed data, and cannot be referred to")]
    UnparsedEntity(String),
    #[error("the document is standalone, but `{0}` is declared outside it")]
    NotStandalone(String),
    #[error("the entity `{0}` refers to itself")]
    RecursiveEntity(String),
    #[error("an element must start and end in the same entity")]
    UnbalancedEntity,
    #[error("in the entity `{entity}`: {cause}")]
    InEntity { entity: String, cause: Box<Cause> },
    #[error("in the internal subset, a parameter entity can stand only between declarations")]
    ReferenceInDeclaration,
    #[error("{0}")]
    InOutsideFile(#[source] Error),

    #[error("elements nest more than {0} deep; raise the limit with --max-depth")]
    TooDeep(usize),
    #[error("entities expand to more than {0} bytes; raise the limit with --max-expansion")]
    TooMuchExpansion(u64),
    #[error("the document has more than {0} nodes")]
    TooManyNodes(u64),

    #[error("mended {slip} ({})", times(*count))]
    Mended { slip: Slip, count: u64 },
    #[error(
        "`{file}` {reason}, so an entity was read as HTML defines it ({}); \
         give a copy with --dtd or --catalog",
        times(*count)
    )]
    HtmlEntities { file: String, reason: Unreadable, count: u64 },
    #[error(
        "passed over {count} file{} `{example}`; choose the files to read with --glob",
        if *count == 1 { "," } else { "s, such as" }
    )]
    PassedOver { count: u64, example: String },
    #[error(
        "passed over {count} subfolder{}; add `?recurse=yes` to the URI to read what lies below",
        if *count == 1 { "" } else { "s" }
    )]
    SubfoldersPassedOver { count: u64 },
    #[error("{0}")]
    NoDocument(String),
    #[error("this holds several documents, and only one can be read here")]
    SeveralDocuments,
}

fn times(count: u64) -> String {
    if count == 1 { "once".to_owned() } else { format!("{count} times, first here") }
}

impl From<io::Error> for Cause {
    fn from(error: io::Error) -> Cause {
        Cause::Io(Arc::new(error))
    }
}

/// A cause at a byte offset of the text being scanned. Boxed, so that results fit in registers.
#[derive(Debug)]
pub(crate) struct Fault {
    pub(crate) at: usize,
    pub(crate) cause: Cause,
    /// Where the token of content that it lies in starts, unless that came from an entity.
    pub(crate) token: Option<usize>,
}

pub(crate) type Scanned<T> = Result<T, Box<Fault>>;

impl Cause {
    #[cold]
    pub(crate) fn at(self, at: usize) -> Box<Fault> {
        Box::new(Fault { at, cause: self, token: None })
    }

    pub(crate) fn in_entity(self, entity: &str) -> Cause {
        Cause::InEntity { entity: entity.to_owned(), cause: Box::new(self) }
    }
}

impl Fault {
    /// Whether more text could mend it.
    pub(crate) fn wants_more(&self) -> bool {
        matches!(self.cause, Cause::UnexpectedEnd(_) | Cause::Unterminated(_))
    }

    /// The error of a file whose whole content is `text`.
    pub(crate) fn locate(self, file: &str, text: &str) -> Error {
        Error::new(file, Position::START.after(&text[..self.at]), self.cause)
    }
}
