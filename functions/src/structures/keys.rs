//! The keys of a map, and when two are the same.

use std::hash::BuildHasher;
use std::sync::LazyLock;

use hashbrown::{DefaultHashBuilder, HashTable};
use twiq_values::{Atomic, Decimal, GroupKey};

use crate::batch::Scalar;

/// Up to this many keys are searched one by one.
pub(super) const FEW: usize = 8;

/// One for all maps, so that a hash made for one serves another.
static HASHER: LazyLock<DefaultHashBuilder> = LazyLock::new(DefaultHashBuilder::default);

/// A key in the one form that all keys equal to it have. Numbers are the same only if their exact
/// values are, and a time with a zone is never the same as one without.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Key<'a> {
    Text(&'a str),
    Integer(i128),
    /// The bits of a double that is no integer.
    Double(u64),
    /// A decimal that no double is.
    Decimal(Decimal),
    Other(Box<(GroupKey, bool)>),
}

impl<'a> Key<'a> {
    #[inline]
    pub(super) fn of(value: Scalar<'a>) -> Key<'a> {
        match value {
            Scalar::Untyped(text) | Scalar::String(text) => Key::Text(text),
            Scalar::Integer(number) => Key::Integer(number.into()),
            _ => Key::of_rare(value),
        }
    }

    fn of_rare(value: Scalar<'a>) -> Key<'a> {
        match (value, value.as_str(), value.as_f64()) {
            (_, Some(text), _) => Key::Text(text),
            (Scalar::Other(Atomic::Integer(number, _)), ..) => Key::Integer(*number),
            (Scalar::Other(Atomic::Decimal(number)), ..) => Key::of_decimal(number.normalize()),
            (.., Some(number)) if number.is_nan() => Key::Double(f64::NAN.to_bits()),
            (.., Some(number)) if number.fract() == 0.0 && number.abs() < i128::MAX as f64 => {
                Key::Integer(number as i128)
            }
            (.., Some(number)) => Key::Double(number.to_bits()),
            _ => {
                let value = value.to_atomic();
                let has_zone =
                    matches!(&value, Atomic::DateTime(time) if time.timezone().is_some());
                Key::Other(Box::new((GroupKey::new(&value), has_zone)))
            }
        }
    }

    /// `m / 10^s` is a double if `5^s` divides `m`, and the quotient has no more bits than one holds.
    fn of_decimal(number: Decimal) -> Key<'a> {
        let (mantissa, scale) = (number.mantissa(), number.scale());
        let (quotient, rest) = (mantissa / 5_i128.pow(scale), mantissa % 5_i128.pow(scale));
        match scale {
            0 => Key::Integer(mantissa),
            _ if rest == 0 && quotient.abs() < 1 << f64::MANTISSA_DIGITS => {
                Key::Double((quotient as f64 / f64::from(1 << scale)).to_bits())
            }
            _ => Key::Decimal(number),
        }
    }

    #[inline]
    pub(super) fn is(&self, other: &Atomic) -> bool {
        match (self, other) {
            (Key::Text(text), Atomic::String(other, _) | Atomic::Untyped(other)) => {
                *text == &**other
            }
            _ => *self == Key::of(Scalar::of(other)),
        }
    }

    #[inline]
    pub(super) fn hashed(&self) -> u64 {
        HASHER.hash_one(self)
    }
}

/// Distinct keys in their order. The maps that one constructor makes share theirs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Keys {
    pub(super) all: Vec<Atomic>,
    /// The place of each key, with half of its hash. It is empty while they are [`FEW`].
    places: HashTable<(u32, u32)>,
}

/// Spreads the half of a hash that a table keeps over the bits that it looks at.
fn widened(half: u32) -> u64 {
    u64::from(half) << 32 | u64::from(half)
}

impl Keys {
    pub(crate) fn len(&self) -> usize {
        self.all.len()
    }

    #[inline]
    pub(super) fn find(&self, key: &Key<'_>) -> Option<usize> {
        if self.places.is_empty() {
            return self.all.iter().position(|known| key.is(known));
        }
        let half = key.hashed() as u32;
        let is_it =
            |&(place, known): &(u32, u32)| known == half && key.is(&self.all[place as usize]);
        self.places.find(widened(half), is_it).map(|&(place, _)| place as usize)
    }

    /// Adds a key at the end, or gives the place of the same key.
    #[inline]
    pub(crate) fn add(&mut self, key: Scalar<'_>, own: impl FnOnce() -> Atomic) -> Option<usize> {
        self.find(&Key::of(key)).or_else(|| {
            self.push(own());
            None
        })
    }

    /// Puts a key in the place of the same one, whose type may differ.
    pub(crate) fn respell(&mut self, place: usize, key: Atomic) {
        self.all[place] = key;
    }

    /// Adds a key that is known to be new.
    pub(super) fn push(&mut self, key: Atomic) {
        self.all.push(key);
        if self.all.len() > FEW {
            for place in self.places.len()..self.all.len() {
                let half = Key::of(Scalar::of(&self.all[place])).hashed() as u32;
                self.places
                    .insert_unique(widened(half), (place as u32, half), |entry| widened(entry.1));
            }
        }
    }
}
