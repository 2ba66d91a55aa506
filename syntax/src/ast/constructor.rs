//! Node constructors.

use super::{Expr, Name};
use crate::Span;

/// A direct or computed constructor. Each `Expr` is the content.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Constructor {
    /// `document { E }`
    Document(Expr),
    /// `<name>...</name>`, or `element name { E }`.
    Element(Element),
    /// `attribute name { E }`
    Attribute(NodeName, Expr),
    /// `text { E }`
    Text(Expr),
    /// `comment { E }`, or `<!--...-->`.
    Comment(Expr),
    /// `processing-instruction target { E }`, or `<?target ...?>`.
    ProcessingInstruction(NodeName, Expr),
    /// `namespace prefix { E }`
    Namespace(NodeName, Expr),
}

/// The name of a constructed node.
#[derive(Clone, Debug)]
pub enum NodeName {
    /// Written in the query. A target or a namespace's prefix has no qualifier.
    Fixed(Name),
    /// `{ E }`
    Computed(Expr),
}

/// An element constructor. A computed one has only a name and one [`Content::Enclosed`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Element {
    /// The element's name.
    pub name: NodeName,
    /// The `xmlns` attributes, which are in scope in the whole constructor.
    pub namespaces: Vec<NamespaceBinding>,
    /// The other attributes.
    pub attributes: Vec<Attribute>,
    /// The content, less boundary whitespace unless the prolog preserves it.
    pub content: Vec<Content>,
}

/// A prefix and its namespace, from an `xmlns` attribute or from the prolog.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NamespaceBinding {
    /// The prefix, or `""` for the default element namespace.
    pub prefix: String,
    /// The URI, or `""` to remove a binding.
    pub uri: String,
    /// The declaration's text.
    pub span: Span,
}

/// An attribute in a start tag.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Attribute {
    /// The attribute's name.
    pub name: Name,
    /// String literals and enclosed expressions. Each part's items are joined by spaces, and the
    /// parts by nothing.
    pub value: Vec<Expr>,
}

/// A part of an element's content.
#[derive(Clone, Debug)]
pub enum Content {
    /// A whole run of characters, references and CDATA sections. It is never empty.
    Text(String),
    /// A nested direct constructor.
    Node(Expr),
    /// `{ E }`
    Enclosed(Expr),
}
