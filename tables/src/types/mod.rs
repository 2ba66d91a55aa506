//! The type of a column: a sequence type, as far as a table can hold one.

mod fit;
mod syntax;
mod widen;

use twiq_values::AtomicType;

/// The digits of Arrow's decimals.
pub(crate) const PRECISION: u32 = 38;
/// The digits after the point of a decimal whose values ask for no other number.
const USUAL_SCALE: u32 = 18;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ColumnType {
    pub(crate) kind: Kind,
    pub(crate) is_list: bool,
    pub(crate) may_be_empty: bool,
    /// Whether the user has fixed it. Values are then cast to it, and settle only what it leaves open.
    pub(crate) is_declared: bool,
}

/// The type of one item.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind {
    /// No value has been seen. If none comes in time, the column is one of text.
    Unknown,
    /// Any type but `xs:decimal`. All text is `xs:string`.
    Atomic(AtomicType),
    Decimal {
        scale: u32,
        is_fixed: bool,
    },
    Array(Box<ColumnType>),
    /// Maps. They may bring further fields if it `is_open`.
    Record {
        fields: Vec<Field>,
        is_open: bool,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Field {
    pub(crate) name: String,
    pub(crate) column_type: ColumnType,
}

impl ColumnType {
    /// At most one value, until the values say otherwise.
    pub(crate) fn inferred(kind: Kind) -> ColumnType {
        ColumnType { kind, is_list: false, may_be_empty: true, is_declared: false }
    }

    /// The type of the items, as a column of its own.
    fn of_items(&self) -> ColumnType {
        ColumnType { is_list: false, may_be_empty: false, ..self.clone() }
    }
}

impl Kind {
    pub(crate) const TEXT: Kind = Kind::Atomic(AtomicType::String);

    /// Types that have no counterpart in a table give way to their base.
    fn of(atomic: AtomicType) -> Kind {
        use AtomicType as T;
        match atomic {
            T::AnyAtomic | T::Numeric | T::Error => Kind::Unknown,
            T::Decimal => Kind::Decimal { scale: USUAL_SCALE, is_fixed: false },
            T::UntypedAtomic | T::AnyUri => Kind::TEXT,
            _ if atomic.derives_from(T::String) => Kind::TEXT,
            _ => Kind::Atomic(atomic),
        }
    }
}

/// The place of the field of a name, which is most likely `expected`.
pub(crate) fn place_of(fields: &[Field], name: &str, expected: usize) -> Option<usize> {
    let is_expected = fields.get(expected).is_some_and(|field| field.name == name);
    is_expected.then_some(expected).or_else(|| fields.iter().position(|field| field.name == name))
}

/// An integer or a decimal as its digits, and how many of those stand after the point.
pub(crate) fn digits_of(number: &twiq_values::Atomic) -> Option<(i128, u32)> {
    match number {
        twiq_values::Atomic::Integer(value, _) => Some((*value, 0)),
        twiq_values::Atomic::Decimal(value) => {
            let value = value.normalize();
            Some((value.mantissa(), value.scale()))
        }
        _ => None,
    }
}
