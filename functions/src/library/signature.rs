//! What a function takes, gives and reads, as data.

use std::fmt;
use std::ops::RangeInclusive;

use twiq_algebra::{FunctionType, ItemType, Reach, SequenceType};
use twiq_storage::{NodeKind, NodeTest};
use twiq_values::AtomicType;

/// A function's name and types. `Display` prints it as `substring(string?, double, [double]) as string`,
/// where a parameter in brackets may be left out.
#[derive(Clone, Copy, Debug)]
pub struct Signature {
    name: &'static str,
    parameters: &'static [Type],
    result: Type,
    reach: Reach,
}

/// The type of a parameter or of a result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Type {
    item: Kind,
    may_be_empty: bool,
    may_be_many: bool,
    is_omissible: bool,
    is_repeated: bool,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Item,
    Node(Option<NodeKind>),
    Atomic(AtomicType),
    Nothing,
    Map,
    Array,
    /// The types of the parameters and then of the result, or none for any function.
    Function(&'static [Type]),
}

/// The types that signatures are made of. Each stands for exactly one item.
pub(super) mod types {
    pub(crate) use super::Type;
    use super::{AtomicType, Kind, NodeKind};

    const fn one(item: Kind) -> Type {
        Type {
            item,
            may_be_empty: false,
            may_be_many: false,
            is_omissible: false,
            is_repeated: false,
        }
    }

    /// A function with parameters of these types, but for the last, which is that of its result.
    pub(crate) const fn function(types: &'static [Type]) -> Type {
        one(Kind::Function(types))
    }

    pub(crate) const ITEM: Type = one(Kind::Item);
    pub(crate) const NODE: Type = one(Kind::Node(None));
    pub(crate) const ELEMENT: Type = one(Kind::Node(Some(NodeKind::Element)));
    pub(crate) const DOCUMENT: Type = one(Kind::Node(Some(NodeKind::Document)));
    pub(crate) const MAP: Type = one(Kind::Map);
    pub(crate) const ARRAY: Type = one(Kind::Array);
    pub(crate) const FUNCTION: Type = function(&[]);
    pub(crate) const NONE: Type = one(Kind::Nothing);
    pub(crate) const ATOMIC: Type = one(Kind::Atomic(AtomicType::AnyAtomic));
    pub(crate) const STRING: Type = one(Kind::Atomic(AtomicType::String));
    pub(crate) const INTEGER: Type = one(Kind::Atomic(AtomicType::Integer));
    pub(crate) const DOUBLE: Type = one(Kind::Atomic(AtomicType::Double));
    pub(crate) const DECIMAL: Type = one(Kind::Atomic(AtomicType::Decimal));
    pub(crate) const NUMERIC: Type = one(Kind::Atomic(AtomicType::Numeric));
    pub(crate) const BOOLEAN: Type = one(Kind::Atomic(AtomicType::Boolean));
    pub(crate) const QNAME: Type = one(Kind::Atomic(AtomicType::QName));
    pub(crate) const NCNAME: Type = one(Kind::Atomic(AtomicType::NcName));
    pub(crate) const LANGUAGE: Type = one(Kind::Atomic(AtomicType::Language));
    pub(crate) const NMTOKEN: Type = one(Kind::Atomic(AtomicType::NmToken));
    pub(crate) const IDREF: Type = one(Kind::Atomic(AtomicType::IdRef));
    pub(crate) const ENTITY: Type = one(Kind::Atomic(AtomicType::Entity));
    pub(crate) const BASE64: Type = one(Kind::Atomic(AtomicType::Base64Binary));
    pub(crate) const URI: Type = one(Kind::Atomic(AtomicType::AnyUri));
    pub(crate) const DURATION: Type = one(Kind::Atomic(AtomicType::Duration));
    pub(crate) const DAY_TIME_DURATION: Type = one(Kind::Atomic(AtomicType::DayTimeDuration));
    pub(crate) const DATE_TIME: Type = one(Kind::Atomic(AtomicType::DateTime));
    pub(crate) const DATE: Type = one(Kind::Atomic(AtomicType::Date));
    pub(crate) const TIME: Type = one(Kind::Atomic(AtomicType::Time));
}

impl Type {
    /// `T?`
    pub(super) const fn optional(self) -> Type {
        Type { may_be_empty: true, ..self }
    }

    /// `T+`
    pub(super) const fn some(self) -> Type {
        Type { may_be_many: true, ..self }
    }

    /// `T*`
    pub(super) const fn many(self) -> Type {
        self.optional().some()
    }

    /// A parameter that a call may leave out, with all after it.
    pub(super) const fn omissible(self) -> Type {
        Type { is_omissible: true, ..self }
    }

    /// A last parameter that a call may repeat.
    pub(super) const fn repeated(self) -> Type {
        Type { is_repeated: true, ..self }
    }

    fn to_sequence_type(self) -> SequenceType {
        let item = match self.item {
            Kind::Item => ItemType::Any,
            Kind::Node(kind) => ItemType::Node(kind.map_or_else(NodeTest::any, NodeTest::of_kind)),
            Kind::Atomic(atomic) => ItemType::Atomic(atomic),
            Kind::Nothing => ItemType::Nothing,
            Kind::Map => ItemType::Map(None),
            Kind::Array => ItemType::Array(None),
            Kind::Function(types) => {
                ItemType::Function(types.split_last().map(|(result, parameters)| {
                    let parameters =
                        parameters.iter().map(|each| each.to_sequence_type()).collect();
                    std::sync::Arc::new(FunctionType {
                        parameters,
                        result: result.to_sequence_type(),
                    })
                }))
            }
        };
        SequenceType { item, may_be_empty: self.may_be_empty, may_be_many: self.may_be_many }
    }
}

impl Signature {
    /// A function that may read any part of the tree of a node that it is given.
    pub(super) const fn new(
        name: &'static str,
        parameters: &'static [Type],
        result: Type,
    ) -> Signature {
        Signature { name, parameters, result, reach: Reach::Tree }
    }

    /// Says that it reads less of its nodes.
    pub(super) const fn reading(self, reach: Reach) -> Signature {
        Signature { reach, ..self }
    }

    /// The local name, after `math:`, `map:` or `array:` for a function of those namespaces.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// How many arguments it takes. A call may leave out one more where the focus stands in for it.
    pub fn arity(&self) -> RangeInclusive<usize> {
        let required = self.parameters.iter().filter(|parameter| !parameter.is_omissible).count();
        let is_open = self.parameters.last().is_some_and(|last| last.is_repeated);
        required..=if is_open { usize::MAX } else { self.parameters.len() }
    }

    pub(super) fn reach(&self) -> Reach {
        let takes_nodes =
            self.parameters.iter().any(|parameter| !matches!(parameter.item, Kind::Atomic(_)));
        if takes_nodes { self.reach } else { Reach::Identity }
    }

    /// Whether it is given a function item.
    pub(super) const fn takes_function(&self) -> bool {
        let mut rest = self.parameters;
        while let [first, later @ ..] = rest {
            if matches!(first.item, Kind::Function(_)) {
                return true;
            }
            rest = later;
        }
        false
    }

    /// Whether it only hands on items, and its first argument is the only one that could have them.
    pub(super) fn passes_items_on(&self) -> bool {
        let is_item = |each: &Type| matches!(each.item, Kind::Item);
        let is_first_alone = self.parameters.iter().rposition(is_item) == Some(0);
        self.reach == Reach::Identity && is_item(&self.result) && is_first_alone
    }

    /// The types of this many arguments, if the function takes them.
    pub(super) fn parameters(&self, arity: usize) -> Option<Vec<SequenceType>> {
        let types = self.parameters.iter().chain(self.parameters.last().into_iter().cycle());
        self.arity()
            .contains(&arity)
            .then(|| types.take(arity).map(|each| each.to_sequence_type()).collect())
    }

    pub(super) fn result(&self) -> SequenceType {
        self.result.to_sequence_type()
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self.item {
            Kind::Item => "item".to_owned(),
            Kind::Node(Some(NodeKind::Element)) => "element".to_owned(),
            Kind::Node(Some(NodeKind::Document)) => "document".to_owned(),
            Kind::Node(_) => "node".to_owned(),
            Kind::Atomic(atomic) => atomic.to_string().replace("xs:", ""),
            Kind::Nothing => "none".to_owned(),
            Kind::Map => "map".to_owned(),
            Kind::Array => "array".to_owned(),
            Kind::Function([parameters @ .., result]) => {
                let parameters: Vec<_> = parameters.iter().map(Type::to_string).collect();
                format!("function({}) as {result}", parameters.join(", "))
            }
            Kind::Function(_) => "function".to_owned(),
        };
        let occurrence = match (self.may_be_empty, self.may_be_many) {
            (false, false) => "",
            (true, false) => "?",
            (false, true) => "+",
            (true, true) => "*",
        };
        let (open, close) = if self.is_omissible { ("[", "]") } else { ("", "") };
        write!(f, "{open}{name}{occurrence}{close}{}", if self.is_repeated { ", ..." } else { "" })
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parameters: Vec<_> = self.parameters.iter().map(Type::to_string).collect();
        write!(f, "{}({}) as {}", self.name, parameters.join(", "), self.result)
    }
}
