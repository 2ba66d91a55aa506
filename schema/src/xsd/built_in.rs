//! The types that every XSD has.

use std::sync::Arc;

use twiq_values::{AtomicType, Comparison};

use super::NAMESPACE;
use crate::simple::{Facet, Measure, SimpleType, Value, Variety, WhiteSpace};
use crate::typed::{ANY_TYPE, Check, Methods, Text, Type, TypedSchema};

/// The number of `xs:anySimpleType`.
pub(super) const ANY_SIMPLE_TYPE: usize = 1;

/// A simple type with this base.
pub(super) fn simple(value: SimpleType, base: usize) -> Type {
    let base = Some((base, Methods::RESTRICTION));
    Type { text: Text::Value(Arc::new(value)), base, is_simple: true, ..Type::default() }
}

/// A schema with nothing else.
pub(super) fn schema() -> TypedSchema {
    use AtomicType as T;
    let mut schema = TypedSchema { has_namespaces: true, ..TypedSchema::default() };
    let mut add = |name: &str, definition| {
        schema.named_types.insert((NAMESPACE.to_owned(), name.to_owned()), schema.types.len());
        schema.types.push(definition);
    };
    add("anyType", Type::open(Check::Lax));
    add("anySimpleType", simple(SimpleType::of(Variety::Any, WhiteSpace::Preserve), ANY_TYPE));
    let later = [
        T::AnyAtomic,
        T::UntypedAtomic,
        T::Numeric,
        T::Error,
        T::YearMonthDuration,
        T::DayTimeDuration,
        T::DateTimeStamp,
    ];
    let atomics = Vec::from_iter(T::ALL.iter().copied().filter(|atomic| !later.contains(atomic)));
    for (place, &built_in) in atomics.iter().enumerate() {
        // Each type comes after its ancestors, so the last of them is its base.
        let base = atomics[..place].iter().rposition(|&earlier| built_in.derives_from(earlier));
        add(
            built_in.local_name(),
            simple(
                atomic(built_in),
                base.map_or(ANY_SIMPLE_TYPE, |base| ANY_SIMPLE_TYPE + 1 + base),
            ),
        );
    }
    for (name, item) in [("NMTOKENS", T::NmToken), ("IDREFS", T::IdRef), ("ENTITIES", T::Entity)] {
        let mut list = SimpleType::of(Variety::List(Arc::new(atomic(item))), WhiteSpace::Collapse);
        list.facets.push(Arc::new(Facet::Size(Measure::Length, Comparison::Ge, 1)));
        add(name, simple(list, ANY_SIMPLE_TYPE));
    }
    schema
}

fn atomic(built_in: AtomicType) -> SimpleType {
    use AtomicType as T;
    let white_space = match built_in {
        T::String => WhiteSpace::Preserve,
        T::NormalizedString => WhiteSpace::Replace,
        _ => WhiteSpace::Collapse,
    };
    let signed = |bits: u32| (Some(-1i128 << (bits - 1)), Some((1i128 << (bits - 1)) - 1));
    let unsigned = |bits: u32| (Some(0), Some((1i128 << bits) - 1));
    let (least, most) = match built_in {
        T::NonPositiveInteger => (None, Some(0)),
        T::NegativeInteger => (None, Some(-1)),
        T::NonNegativeInteger => (Some(0), None),
        T::PositiveInteger => (Some(1), None),
        T::Long => signed(64),
        T::Int => signed(32),
        T::Short => signed(16),
        T::Byte => signed(8),
        T::UnsignedLong => unsigned(64),
        T::UnsignedInt => unsigned(32),
        T::UnsignedShort => unsigned(16),
        T::UnsignedByte => unsigned(8),
        _ => (None, None),
    };
    let bounds = [(Comparison::Ge, least), (Comparison::Le, most)].into_iter().filter_map(
        |(comparison, bound)| {
            let text = bound?.to_string();
            let digits = text.trim_start_matches(['-', '0']).to_owned().into();
            Some(Arc::new(Facet::Bound(
                comparison,
                Value::Decimal { is_negative: bound? < 0, digits },
                text,
            )))
        },
    );
    SimpleType { variety: Variety::Atomic(built_in), white_space, facets: bounds.collect() }
}
