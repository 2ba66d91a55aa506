//! The operators that take evaluated operands.

use std::fmt;
use std::sync::Arc;

use twiq_navigation::Path;
use twiq_syntax::ast::CopyNamespaces;
use twiq_values::{Arithmetic, AtomicType, Comparison, ErrorCode, QName};

use crate::{FunctionId, IndexedComparison, SequenceType, Steps};

/// An operator of [`ExprKind::Apply`](crate::ExprKind::Apply).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Operator {
    /// The operands, end to end.
    Sequence,
    /// `to`.
    Range,
    /// `+`, `-`, `*`, `div`, `idiv`, `mod`, on atomized operands.
    Arithmetic(Arithmetic),
    /// Unary `-`.
    Minus,
    /// Unary `+`.
    Plus,
    /// `eq` and its kin, on atomized operands.
    ValueCompare(Comparison),
    /// `=` and its kin, on atomized operands.
    GeneralCompare(Comparison),
    /// `is`, `<<` and `>>`, as `Eq`, `Lt` and `Gt` on document order.
    NodeCompare(Comparison),
    /// `union`.
    Union,
    /// `intersect`.
    Intersect,
    /// `except`.
    Except,
    /// The effective boolean value.
    Boolean,
    /// The negation of one boolean.
    Not,
    /// Whether there is an item.
    Exists,
    /// How many items there are.
    Count,
    /// Atomization.
    Data,
    /// `/`: the document node above the operand.
    Root,
    /// The nodes that a path of Core XPath reaches from any node of the operand, in document order.
    #[doc(hidden)]
    Navigate(Arc<Path>),
    /// The value of a path: nodes in document order, or else atomic values as they come.
    PathResult,
    /// A predicate of unknown type, and the context position that a number would be compared with.
    PositionTest,
    /// Values that compare under `=` and its kin as the items do under `eq` or `is`: a string for
    /// an untyped value, and for a node one that sorts in document order.
    #[doc(hidden)]
    JoinKey,
    /// The keys by which an index serves a test on the operand.
    #[doc(hidden)]
    IndexKey(crate::IndexKey),
    /// True if the operand's path summary proves a fact about its document, and otherwise an error.
    #[doc(hidden)]
    Prove(Arc<SameNodes>),
    /// The second operand, which compares the nodes of the first with a constant. It is evaluated
    /// only if an index of values cannot tell.
    #[doc(hidden)]
    InIndex(Arc<IndexedComparison>),
    /// `instance of`.
    InstanceOf(SequenceType),
    /// The operand, which must have the type or raise the error.
    Treat(SequenceType, ErrorCode),
    /// The function conversion rules: casts, promotions, then a check of the type. The text says
    /// what the value is for.
    Convert(SequenceType, Arc<str>),
    /// `cast as`.
    Cast(Cast),
    /// `castable as`.
    Castable(Cast),
    /// A function of the library.
    Builtin(Arc<Builtin>),
    /// A function of the prolog.
    Call(FunctionId),
    /// A function item, which captures the operands.
    #[doc(hidden)]
    Closure(Arc<Closure>),
    /// A call to the function item that is the first operand, with the others.
    DynamicCall,
    /// A node constructor.
    Construct(Constructor),
    /// An update, a `snap`, or a part of a transformation.
    Update(crate::Update),
    /// A row of a table: an item of the result, then the value of each column for it. It stands
    /// only at the end of the loops at a program's root.
    #[doc(hidden)]
    Row,
}

/// The prefixes in scope, each with its URI. A later entry hides an earlier one, and the empty
/// prefix is the default element namespace.
pub type Namespaces = Arc<Vec<(String, String)>>;

/// The fact that one path from a document node, and nested loops over others, meet the same nodes
/// in the same order.
#[derive(Clone, Debug, Hash)]
pub struct SameNodes {
    /// The one path.
    pub all: Steps,
    /// The path of each loop, from the nodes of the loop before.
    pub levels: Vec<Steps>,
}

/// What the function items that one expression makes have in common.
#[derive(Debug)]
pub struct Closure {
    /// It takes the arguments of a call, and then the captured values.
    pub function: FunctionId,
    /// What `fn:function-name` gives.
    pub name: Option<QName>,
    /// The type of the items.
    pub signature: Arc<crate::FunctionType>,
}

/// The target of a cast.
#[derive(Clone, Debug, Hash)]
pub struct Cast {
    /// The type.
    pub target: AtomicType,
    /// Whether the operand may be empty.
    pub optional: bool,
    /// For a cast to `xs:QName`.
    pub namespaces: Namespaces,
}

/// What the optimizer knows of a library function. Only the library makes one.
#[derive(Clone, Debug)]
pub struct Builtin {
    /// The library's own number for it.
    #[doc(hidden)]
    pub id: usize,
    /// Its name, for plans.
    pub name: &'static str,
    /// The type of its result.
    pub result: SequenceType,
    /// Whether equal arguments always give the identical result, and a call does nothing else.
    pub is_pure: bool,
    /// Whether each item of the result is one of the first argument's.
    #[doc(hidden)]
    pub passes_items_on: bool,
    /// How much it reads of the nodes that it is given.
    #[doc(hidden)]
    pub reach: Reach,
    /// What it reads besides its arguments, which may differ between runs.
    #[doc(hidden)]
    pub dependency: Dependency,
    /// The static context of the call, which translation sets.
    #[doc(hidden)]
    pub static_context: Arc<crate::StaticContext>,
}

/// How much a function reads of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// Nothing: it counts nodes, or hands them on.
    Identity,
    /// Its name.
    Name,
    /// The node and all below it.
    Subtree,
    /// Any part of its tree.
    Tree,
}

/// What a function reads of the world outside the query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dependency {
    /// Nothing.
    None,
    /// What a run fixes once: the time, the base URI, how XML is read, or the names of trees.
    Run,
    /// The documents that its first argument names.
    Documents,
    /// Whatever the function items that it calls may read.
    Calls,
}

/// What the prolog of a constructor's module says of new trees.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Construction {
    /// What happens to the namespaces of a copied element.
    pub copy_namespaces: CopyNamespaces,
    /// Whether a new element has the type `xs:anyType`, and a copied one keeps its type.
    pub preserves_types: bool,
    /// The module's base URI, if the query has several modules.
    pub base_uri: Option<Arc<str>>,
}

/// A node constructor. Each operand is one enclosed expression or one run of literal text, after
/// the operand that computes the name, if there is one.
#[derive(Clone, Debug)]
pub enum Constructor {
    /// A document node.
    Document(Construction),
    /// An element, with the namespaces that it and the constructors around it declare. An empty
    /// namespace keeps a prefix from being inherited.
    Element(NodeName, Namespaces, Construction),
    /// A namespace node. Its operands are the prefix and the URI.
    Namespace,
    /// An attribute.
    Attribute(NodeName),
    /// A text node.
    Text,
    /// A comment.
    Comment,
    /// A processing instruction.
    ProcessingInstruction(NodeName),
}

/// The name of a constructed node.
#[derive(Clone, Debug)]
pub enum NodeName {
    /// Known from the query's text.
    Fixed(QName),
    /// The first operand, resolved against these namespaces.
    Computed(Namespaces),
}

impl Operator {
    pub(crate) fn is_same_variant(&self, other: &Operator) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Operator::Sequence => "sequence",
            Operator::Range => "to",
            Operator::Arithmetic(operation) => operation.symbol(),
            Operator::Minus => "minus",
            Operator::Plus => "plus",
            Operator::ValueCompare(comparison) => comparison.keyword(),
            Operator::GeneralCompare(comparison) => comparison.symbol(),
            Operator::NodeCompare(Comparison::Lt) => "<<",
            Operator::NodeCompare(Comparison::Gt) => ">>",
            Operator::NodeCompare(_) => "is",
            Operator::Union => "union",
            Operator::Intersect => "intersect",
            Operator::Except => "except",
            Operator::Boolean => "boolean",
            Operator::Not => "not",
            Operator::Exists => "exists",
            Operator::Count => "count",
            Operator::Data => "data",
            Operator::Root => "root",
            Operator::Navigate(path) => return path.fmt(f),
            Operator::PathResult => "document-order",
            Operator::PositionTest => "position-or-boolean",
            Operator::JoinKey => "join-key",
            Operator::IndexKey(key) => return write!(f, "{key}"),
            Operator::Prove(_) => "prove-same-nodes",
            Operator::InIndex(_) => "in-index",
            Operator::InstanceOf(target) => return write!(f, "instance of {target}"),
            Operator::Treat(target, _) => return write!(f, "treat as {target}"),
            Operator::Convert(target, _) => return write!(f, "convert to {target}"),
            Operator::Cast(cast) => return write!(f, "cast as {}", cast.target),
            Operator::Castable(cast) => return write!(f, "castable as {}", cast.target),
            Operator::Builtin(function) => function.name,
            Operator::Update(update) => return update.fmt(f),
            Operator::Row => "row",
            Operator::Call(_) => "call",
            Operator::Closure(_) => "closure",
            Operator::DynamicCall => "dynamic-call",
            Operator::Construct(constructor) => return write!(f, "{constructor}"),
        })
    }
}

impl Constructor {
    /// What its module says of new trees, if it makes a node that has children.
    pub fn construction(&self) -> Option<&Construction> {
        match self {
            Constructor::Document(construction) | Constructor::Element(.., construction) => {
                Some(construction)
            }
            _ => None,
        }
    }
}

impl fmt::Display for Constructor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (keyword, name) = match self {
            Constructor::Document(_) => ("document", None),
            Constructor::Namespace => ("namespace", None),
            Constructor::Element(name, ..) => ("element", Some(name)),
            Constructor::Attribute(name) => ("attribute", Some(name)),
            Constructor::Text => ("text", None),
            Constructor::Comment => ("comment", None),
            Constructor::ProcessingInstruction(name) => ("processing-instruction", Some(name)),
        };
        match name {
            Some(NodeName::Fixed(name)) => write!(f, "{keyword} {name}"),
            _ => f.write_str(keyword),
        }
    }
}
