//! Sequence types.

use super::{Annotation, Name};

/// The type after `as`, `instance of` or `case`.
#[derive(Clone, Debug)]
pub enum SequenceType {
    /// `empty-sequence()`
    Empty,
    /// Some number of items of one type.
    Items(ItemType, Occurrence),
}

/// How many items a sequence type allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Occurrence {
    /// Exactly one.
    One,
    /// `?`
    Optional,
    /// `*`
    ZeroOrMore,
    /// `+`
    OneOrMore,
}

/// The type of one item.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ItemType {
    /// `item()`
    Item,
    /// An atomic or union type.
    Atomic(Name),
    /// A node.
    Node(KindTest),
    /// `function(A, ...) as R`, or `function(*)` if there is no signature.
    Function(Vec<Annotation>, Option<Box<(Vec<SequenceType>, SequenceType)>>),
    /// `map(K, V)`, or `map(*)`.
    Map(Option<Box<(Name, SequenceType)>>),
    /// `array(T)`, or `array(*)`.
    Array(Option<Box<SequenceType>>),
}

/// A test on the kind of a node.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum KindTest {
    /// `node()`
    Any,
    /// `document-node()`, perhaps with a test on its element.
    Document(Option<Box<KindTest>>),
    /// `element(name, type)`
    Element(NamedTest),
    /// `attribute(name, type)`
    Attribute(NamedTest),
    /// `schema-element(name)`
    SchemaElement(Name),
    /// `schema-attribute(name)`
    SchemaAttribute(Name),
    /// `processing-instruction(target)`
    ProcessingInstruction(Option<String>),
    /// `comment()`
    Comment,
    /// `text()`
    Text,
    /// `namespace-node()`
    Namespace,
}

/// The arguments of `element(...)` or `attribute(...)`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct NamedTest {
    /// The node's name, unless it is `*` or absent.
    pub name: Option<Name>,
    /// The type of the node's content.
    pub type_name: Option<Name>,
    /// Whether `?` follows an element's type.
    pub nillable: bool,
}

/// The target of a cast.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SingleType {
    /// The type's name.
    pub name: Name,
    /// Whether `?` lets the empty sequence pass.
    pub optional: bool,
}
