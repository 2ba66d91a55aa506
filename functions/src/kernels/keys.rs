//! Atomic values as keys: bytes that compare as a general comparison would compare the values.
//!
//! Whether two values compare as strings, numbers or dates depends on the types of both. So a sequence
//! may be indexed in several ways, each when a probe first needs it. Where the types call for anything
//! else, or for an error, there is no key, and the caller compares pair by pair.

use std::sync::OnceLock;

use twiq_values::{Atomic, AtomicType, parse_double};

use crate::batch::{Column, Items, Scalar, Sequence};

/// Two decimals of at most 15 digits never round to the same double.
const EXACT_IN_A_DOUBLE: u128 = 1_000_000_000_000_000;

/// How a pair of values is compared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Domain {
    Text,
    Number,
    /// As values of this type, which is boolean or that of a date or a time.
    Typed(AtomicType),
}

pub enum Key<'a> {
    Text(&'a str),
    Number([u8; 8]),
    Typed([u8; 16]),
    /// It has no bytes, since it compares with nothing.
    NaN,
}

impl Key<'_> {
    #[inline]
    pub fn bytes(&self) -> Option<&[u8]> {
        match self {
            Key::Text(text) => Some(text.as_bytes()),
            Key::Number(bytes) => Some(bytes),
            Key::Typed(bytes) => Some(bytes),
            Key::NaN => None,
        }
    }
}

/// The bytes of a NaN are empty.
impl AsRef<[u8]> for Key<'_> {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self.bytes().unwrap_or_default()
    }
}

impl Domain {
    /// How a value compares with others, unless it is untyped and they are not.
    #[inline]
    pub fn of(value: Scalar<'_>) -> Domain {
        match value {
            Scalar::Untyped(_) | Scalar::String(_) => Domain::Text,
            Scalar::Integer(_) | Scalar::Double(_) => Domain::Number,
            _ if value.as_str().is_some() => Domain::Text,
            _ if value.as_f64().is_some() => Domain::Number,
            _ => Domain::Typed(value.atomic_type().primitive()),
        }
    }

    #[inline(always)]
    pub fn key(self, value: Scalar<'_>) -> Option<Key<'_>> {
        match (self, value) {
            (Domain::Text, Scalar::Untyped(text) | Scalar::String(text)) => Some(Key::Text(text)),
            _ => self.converted_key(value),
        }
    }

    fn converted_key(self, value: Scalar<'_>) -> Option<Key<'_>> {
        let number = match (self, value) {
            (Domain::Text, Scalar::Other(Atomic::String(text, _))) => return Some(Key::Text(text)),
            (Domain::Text, _) => return None,
            (Domain::Typed(target), _) => return typed_key(value, target),
            (_, Scalar::Untyped(text)) => parse_double(text)?,
            (_, Scalar::Double(number)) => number,
            (_, Scalar::Integer(number))
                if u128::from(number.unsigned_abs()) < EXACT_IN_A_DOUBLE =>
            {
                number as f64
            }
            (_, Scalar::Other(Atomic::Integer(number, _)))
                if number.unsigned_abs() < EXACT_IN_A_DOUBLE =>
            {
                *number as f64
            }
            (_, Scalar::Other(Atomic::Decimal(number)))
                if number.mantissa().unsigned_abs() < EXACT_IN_A_DOUBLE =>
            {
                value.as_f64()?
            }
            _ => return None,
        };
        // Adding zero turns -0 into 0. Flipping bits makes the bytes order as the numbers do.
        let bits = (number + 0.0).to_bits();
        let ordered = if bits >> 63 == 0 { bits | 1 << 63 } else { !bits };
        Some(if number.is_nan() { Key::NaN } else { Key::Number(ordered.to_be_bytes()) })
    }
}

fn typed_key(value: Scalar<'_>, target: AtomicType) -> Option<Key<'static>> {
    let value = match value {
        Scalar::Untyped(text) => Atomic::parse(text, target).ok()?,
        value => value.to_atomic(),
    };
    let position = match (value, target) {
        (Atomic::Boolean(truth), AtomicType::Boolean) => truth.into(),
        (Atomic::DateTime(instant), AtomicType::Date | AtomicType::Time | AtomicType::DateTime)
            if instant.atomic_type().primitive() == target =>
        {
            instant.position()?
        }
        _ => return None,
    };
    Some(Key::Typed((position ^ i128::MIN).to_be_bytes()))
}

/// How an untyped probe compares with all of some values, if in one way.
fn against_untyped(values: &Items) -> Option<Domain> {
    let sample = if values.atomic_type().is_some() { 1 } else { usize::MAX };
    let mut domains = values.all().scalars().take(sample).map(Domain::of);
    let first = domains.next().unwrap_or(Domain::Text);
    domains.all(|other| other == first).then_some(first)
}

/// How the probes of an index compare with its keys.
#[derive(Clone, Copy)]
pub(crate) struct Probing {
    pub(crate) domain: Domain,
    /// Whether an untyped probe compares in that way too.
    takes_untyped: bool,
}

impl Probing {
    /// The way in which the first of the probes does.
    pub(crate) fn between(probes: &Column, keys: &Column) -> Option<Probing> {
        let first = probes.ranges().flatten().next().map(|index| probes.items().scalar(index));
        let untyped = against_untyped(&keys.flattened().ok()?);
        let domain = match first {
            None | Some(Scalar::Untyped(_)) => untyped?,
            Some(probe) => Domain::of(probe),
        };
        Some(Probing { domain, takes_untyped: untyped == Some(domain) })
    }

    /// `None` if the probe compares in another way.
    #[inline]
    pub(crate) fn key(self, probe: Scalar<'_>) -> Option<Key<'_>> {
        self.domain
            .key(probe)
            .filter(|_| self.takes_untyped || !matches!(probe, Scalar::Untyped(_)))
    }
}

/// A sequence of values, and a table of type `T` over their keys in each domain.
pub struct Keyed<T> {
    values: Items,
    /// How an untyped probe compares with all of the values, if in one way.
    against_untyped: Option<Domain>,
    /// `None` if some value has no key in the domain.
    tables: [OnceLock<Option<T>>; 2],
    /// The table for the first other type that a probe has had.
    typed: OnceLock<(Domain, Option<T>)>,
}

impl<T> Keyed<T> {
    pub fn new(values: Items) -> Keyed<T> {
        let against_untyped = against_untyped(&values);
        Keyed { values, against_untyped, tables: Default::default(), typed: OnceLock::new() }
    }

    /// The probe's key, and the table to look for it in. `build` gets the key of each value.
    #[inline]
    pub fn table<'p>(
        &self,
        probe: Scalar<'p>,
        build: impl FnOnce(&mut Keys<'_>) -> T,
    ) -> Option<(Key<'p>, &T)> {
        let domain = match probe {
            Scalar::Untyped(_) => self.against_untyped?,
            _ => Domain::of(probe),
        };
        let key = domain.key(probe)?;
        let build = || {
            let mut keys = Keys { values: self.values.all(), domain, are_complete: true };
            Some(build(&mut keys)).filter(|_| keys.are_complete)
        };
        let table = match domain {
            Domain::Text | Domain::Number => {
                self.tables[usize::from(domain == Domain::Number)].get_or_init(build)
            }
            Domain::Typed(_) => match self.typed.get_or_init(|| (domain, build())) {
                (built, table) if *built == domain => table,
                _ => return None,
            },
        };
        Some((key, table.as_ref()?))
    }
}

/// The keys of some values. They end early at one that has none, and their table is then dropped.
pub struct Keys<'a> {
    values: Sequence<'a>,
    domain: Domain,
    are_complete: bool,
}

impl<'a> Iterator for Keys<'a> {
    type Item = Key<'a>;

    #[inline]
    fn next(&mut self) -> Option<Key<'a>> {
        let key = self.domain.key(self.values.items.scalar(self.values.range.next()?));
        self.are_complete &= key.is_some();
        key
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.values.len()))
    }
}
