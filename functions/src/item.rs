//! Items, as callers see them. Inside the engine they travel in typed columns.

use std::cmp::Ordering;
use std::fmt;
use std::sync::{Arc, LazyLock};

use twiq_algebra::{FunctionType, ItemType};
use twiq_storage::{Document, Name, NodeId, NodeKind};
use twiq_values::{Atomic, AtomicType};

use crate::limits::governed;
use crate::serialize::adaptive;
use crate::{Array, Function, Map};

/// One item of a sequence. `Display` prints a node as XML, an atomic value as its string, and any
/// other item as the adaptive output method does.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Item {
    /// A node.
    Node(Node),
    /// An atomic value.
    Atomic(Atomic),
    /// A map.
    Map(Map),
    /// An array.
    Array(Array),
    /// Any other function item.
    Function(Function),
}

/// A node, which keeps its document alive. Nodes compare by identity and document order.
#[derive(Clone, Debug)]
pub struct Node {
    pub(crate) document: Arc<Document>,
    pub(crate) id: NodeId,
}

impl Item {
    /// The node, if it is one.
    pub fn as_node(&self) -> Option<&Node> {
        if let Item::Node(node) = self { Some(node) } else { None }
    }

    /// The value, if it is an atomic one.
    pub fn as_atomic(&self) -> Option<&Atomic> {
        if let Item::Atomic(value) = self { Some(value) } else { None }
    }

    /// The map, if it is one.
    pub fn as_map(&self) -> Option<&Map> {
        if let Item::Map(map) = self { Some(map) } else { None }
    }

    /// The array, if it is one.
    pub fn as_array(&self) -> Option<&Array> {
        if let Item::Array(array) = self { Some(array) } else { None }
    }

    /// The function, if it is one and no map or array.
    pub fn as_function(&self) -> Option<&Function> {
        if let Item::Function(function) = self { Some(function) } else { None }
    }

    /// Whether it is a map, an array or another function.
    #[inline]
    pub(crate) fn is_function(&self) -> bool {
        !matches!(self, Item::Node(_) | Item::Atomic(_))
    }

    /// Its type as a function, if it is a map, an array or another function.
    pub(crate) fn signature(&self) -> Option<&Arc<FunctionType>> {
        static LOOKUPS: LazyLock<[Arc<FunctionType>; 2]> = LazyLock::new(|| {
            [AtomicType::AnyAtomic, AtomicType::Integer]
                .map(|key| Arc::new(FunctionType::of_lookup(key, ItemType::Any.many())))
        });
        match self {
            Item::Map(_) => Some(&LOOKUPS[0]),
            Item::Array(_) => Some(&LOOKUPS[1]),
            _ => self.as_function().map(Function::signature),
        }
    }

    /// A map, an array or another function, for an error message.
    pub(crate) fn describe_function(&self) -> String {
        match (self, self.as_function().and_then(Function::name)) {
            (Item::Function(function), Some(name)) => {
                format!("the function {name}#{}", function.arity())
            }
            (Item::Function(function), None) => format!("a function of arity {}", function.arity()),
            (Item::Array(_), _) => "an array".to_owned(),
            _ => "a map".to_owned(),
        }
    }
}

impl Node {
    #[doc(hidden)]
    pub fn new(document: Arc<Document>, id: NodeId) -> Node {
        Node { document, id }
    }

    /// The path or name that the node's document was loaded from.
    pub fn document_uri(&self) -> Option<&str> {
        self.document.uri_of(self.id)
    }

    /// The document that holds the node. In a batch, that may be a segment which holds others too.
    pub fn document(&self) -> &Arc<Document> {
        &self.document
    }

    /// The node's place in its document.
    pub fn id(&self) -> NodeId {
        self.id
    }

    /// What kind of node it is.
    pub fn kind(&self) -> NodeKind {
        self.document.kind(self.id)
    }

    /// Whether it is a namespace node, which only a constructor makes. Its [`kind`](Self::kind) is then
    /// that of a processing instruction, its local name the prefix, and its string value the URI.
    pub fn is_namespace(&self) -> bool {
        self.document.namespace_node(self.id).is_some()
    }

    /// The name of an element, an attribute or a processing instruction.
    pub fn name(&self) -> Option<Name<'_>> {
        self.document.name(self.id)
    }

    /// The node's text, with that of all its descendants.
    pub fn string_value(&self) -> &str {
        self.document.string_value(self.id)
    }
}

impl Ord for Node {
    fn cmp(&self, other: &Node) -> Ordering {
        (self.document.document_order(), self.id).cmp(&(other.document.document_order(), other.id))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Node) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Node) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

/// Whether a node of this kind atomizes to a string, and not to an untyped value.
pub fn atomizes_to_string(kind: NodeKind) -> bool {
    matches!(kind, NodeKind::Comment | NodeKind::ProcessingInstruction)
}

impl From<Arc<Document>> for Item {
    /// The document's first node, which for a loaded file is its document node.
    fn from(document: Arc<Document>) -> Item {
        Item::Node(Node { document, id: NodeId::new(0) })
    }
}

impl From<Atomic> for Item {
    fn from(value: Atomic) -> Item {
        Item::Atomic(value)
    }
}

impl From<Map> for Item {
    fn from(map: Map) -> Item {
        Item::Map(map)
    }
}

impl From<Array> for Item {
    fn from(array: Array) -> Item {
        Item::Array(array)
    }
}

impl From<Function> for Item {
    fn from(function: Function) -> Item {
        Item::Function(function)
    }
}

impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Item::Node(node) => f.write_str(&node.document.to_xml(node.id)),
            Item::Atomic(value) => value.fmt(f),
            // Only the limits of a run could make the adaptive method fail.
            _ => f.write_str(&governed(None, || adaptive(self)).map_err(|_| fmt::Error)?),
        }
    }
}
