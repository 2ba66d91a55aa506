//! Sequence types, which serve both as tests at run time and as what is known at compile time.

use std::fmt;
use std::sync::Arc;

use twiq_storage::{NodeKind, NodeTest};
use twiq_values::AtomicType;

/// A type of item.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ItemType {
    /// `item()`.
    Any,
    /// An atomic type.
    Atomic(AtomicType),
    /// A kind test.
    Node(NodeTest),
    /// `document-node(element(...))`.
    DocumentWith(NodeTest),
    /// The type of no item.
    Nothing,
    /// A function of this type, or any. Maps and arrays are functions too.
    Function(Option<Arc<FunctionType>>),
    /// A map with keys and values of these types, or any.
    Map(Option<Arc<(AtomicType, SequenceType)>>),
    /// An array with members of this type, or any.
    Array(Option<Arc<SequenceType>>),
    /// Those elements of a type, or documents with an element, in which that is `xs:untyped`.
    #[doc(hidden)]
    Untyped(Arc<ItemType>),
}

/// What a function takes and gives.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FunctionType {
    /// The type of each argument.
    pub parameters: Vec<SequenceType>,
    /// The type of the result.
    pub result: SequenceType,
}

impl FunctionType {
    /// Whether a function of this type can stand for one of the other.
    pub fn is_within(&self, other: &FunctionType) -> bool {
        self.parameters.len() == other.parameters.len()
            && other
                .parameters
                .iter()
                .zip(&self.parameters)
                .all(|(given, taken)| given.is_within(taken))
            && self.result.is_within(&other.result)
    }

    /// The type of a map or an array as a function.
    pub fn of_lookup(key: AtomicType, result: SequenceType) -> FunctionType {
        FunctionType { parameters: vec![ItemType::Atomic(key).one()], result }
    }
}

/// An item type with an occurrence indicator.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SequenceType {
    /// The type of each item.
    pub item: ItemType,
    /// Whether there may be no item.
    pub may_be_empty: bool,
    /// Whether there may be several.
    pub may_be_many: bool,
}

impl ItemType {
    /// `node()`.
    pub fn node() -> ItemType {
        ItemType::Node(NodeTest::any())
    }

    /// Exactly one such item.
    pub fn one(self) -> SequenceType {
        SequenceType { item: self, may_be_empty: false, may_be_many: false }
    }

    /// At most one such item.
    pub fn optional(self) -> SequenceType {
        SequenceType { item: self, may_be_empty: true, may_be_many: false }
    }

    /// Any number of such items.
    pub fn many(self) -> SequenceType {
        SequenceType { item: self, may_be_empty: true, may_be_many: true }
    }

    /// Whether every item of this type is surely of the other.
    pub fn is_within(&self, other: &ItemType) -> bool {
        match (self, other) {
            (ItemType::Nothing, _) | (_, ItemType::Any) => true,
            (ItemType::Atomic(AtomicType::Error), ItemType::Nothing) => true,
            (ItemType::Atomic(this), ItemType::Atomic(other)) => this.derives_from(*other),
            (ItemType::Node(this), ItemType::Node(other)) => other.includes(this),
            (ItemType::Untyped(this), ItemType::Untyped(other)) => this.is_within(other),
            (ItemType::Untyped(this), _) => this.is_within(other),
            (ItemType::DocumentWith(_), ItemType::Node(other)) => {
                other.kind().is_none_or(|kind| kind == NodeKind::Document)
            }
            (
                ItemType::Function(_) | ItemType::Map(_) | ItemType::Array(_),
                ItemType::Function(None),
            )
            | (ItemType::Map(_), ItemType::Map(None))
            | (ItemType::Array(_), ItemType::Array(None)) => true,
            (ItemType::Function(Some(this)), ItemType::Function(Some(other))) => {
                this.is_within(other)
            }
            (ItemType::Map(_), ItemType::Map(Some(other))) => {
                let (key, value) = self.entry_types();
                key.derives_from(other.0) && value.is_within(&other.1)
            }
            (ItemType::Array(_), ItemType::Array(Some(other))) => {
                self.entry_types().1.is_within(other)
            }
            (ItemType::Map(_), ItemType::Function(Some(other))) => {
                let result = SequenceType { may_be_empty: true, ..self.entry_types().1 };
                FunctionType::of_lookup(AtomicType::AnyAtomic, result).is_within(other)
            }
            (ItemType::Array(_), ItemType::Function(Some(other))) => {
                FunctionType::of_lookup(AtomicType::Integer, self.entry_types().1).is_within(other)
            }
            _ => self == other,
        }
    }

    /// The types of the keys and of the values of a map or an array.
    fn entry_types(&self) -> (AtomicType, SequenceType) {
        match self {
            ItemType::Map(Some(entry)) => (**entry).clone(),
            ItemType::Array(Some(member)) => (AtomicType::Integer, (**member).clone()),
            _ => (AtomicType::AnyAtomic, ItemType::Any.many()),
        }
    }

    /// Whether every item of this type is a node.
    pub fn is_node(&self) -> bool {
        self.is_within(&ItemType::node())
    }

    /// Whether every item of this type is atomic.
    pub fn is_atomic(&self) -> bool {
        self.is_within(&ItemType::Atomic(AtomicType::AnyAtomic))
    }

    pub(crate) fn may_be_numeric(&self) -> bool {
        match self {
            ItemType::Any | ItemType::Atomic(AtomicType::AnyAtomic | AtomicType::Numeric) => true,
            ItemType::Atomic(atomic) => atomic.is_numeric(),
            _ => false,
        }
    }

    /// A type that holds the items of both.
    pub(crate) fn or(&self, other: &ItemType) -> ItemType {
        let widened = [ItemType::Atomic(AtomicType::AnyAtomic), ItemType::node()];
        let mut choices = [self, other].into_iter().chain(&widened);
        choices
            .find(|wide| self.is_within(wide) && other.is_within(wide))
            .cloned()
            .unwrap_or(ItemType::Any)
    }
}

impl SequenceType {
    /// Whether every value of this type is surely of the other.
    pub fn is_within(&self, other: &SequenceType) -> bool {
        self.item.is_within(&other.item)
            && self.may_be_empty <= other.may_be_empty
            && self.may_be_many <= other.may_be_many
    }

    /// Whether conversion would leave every value as it is. It gives a function the very type asked for.
    pub(crate) fn needs_no_conversion_to(&self, other: &SequenceType) -> bool {
        let coerces = matches!(other.item, ItemType::Function(Some(_))) && self.item != other.item;
        self.is_within(other) && !coerces
    }

    /// Whether a sequence of this length can have the type.
    pub fn allows(&self, length: usize) -> bool {
        (length > 0 || self.may_be_empty) && (length < 2 || self.may_be_many)
    }

    /// Whether every value of this type is exactly one number.
    pub fn is_one_number(&self) -> bool {
        let is_number = matches!(self.item, ItemType::Atomic(atomic) if atomic.is_numeric());
        is_number && !self.may_be_empty && !self.may_be_many
    }

    /// A type that holds the values of both.
    pub(crate) fn or(&self, other: &SequenceType) -> SequenceType {
        SequenceType {
            item: self.item.or(&other.item),
            may_be_empty: self.may_be_empty || other.may_be_empty,
            may_be_many: self.may_be_many || other.may_be_many,
        }
    }
}

impl fmt::Display for SequenceType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.item {
            ItemType::Nothing => return f.write_str("empty-sequence()"),
            ItemType::Any => f.write_str("item()")?,
            ItemType::Atomic(atomic) => write!(f, "{atomic}")?,
            ItemType::Node(test) => write!(f, "{test:#}")?,
            ItemType::Untyped(nodes) => write!(f, "{} of xs:untyped", (**nodes).clone().one())?,
            ItemType::DocumentWith(test) => write!(f, "document-node({test:#})")?,
            ItemType::Function(None) => f.write_str("function(*)")?,
            ItemType::Function(Some(signature)) => {
                let parameters: Vec<_> =
                    signature.parameters.iter().map(ToString::to_string).collect();
                let (open, close) =
                    if self.may_be_empty || self.may_be_many { ("(", ")") } else { ("", "") };
                write!(
                    f,
                    "{open}function({}) as {}{close}",
                    parameters.join(", "),
                    signature.result
                )?
            }
            ItemType::Map(None) => f.write_str("map(*)")?,
            ItemType::Map(Some(entry)) => write!(f, "map({}, {})", entry.0, entry.1)?,
            ItemType::Array(None) => f.write_str("array(*)")?,
            ItemType::Array(Some(member)) => write!(f, "array({member})")?,
        }
        f.write_str(match (self.may_be_empty, self.may_be_many) {
            (false, false) => "",
            (true, false) => "?",
            (false, true) => "+",
            (true, true) => "*",
        })
    }
}
