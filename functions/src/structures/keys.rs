//! The keys of a map, and when two are the same.

use std::hash::BuildHasher;
use std::sync::LazyLock;

use hashbrown::{DefaultHashBuilder, HashTable};
use twiq_values::{Atomic, Decimal, GroupKey, text_ends};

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
    /// The place of each key, under its [`Digest`]. It is empty while they are [`FEW`].
    places: HashTable<(Digest, u32)>,
}

/// What a table keeps of a key. It tells a short text from every other key, so that finding one
/// reads nothing but the table. Of any other key it is a hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Digest([u64; 2]);

impl Digest {
    /// A text of up to this many bytes fits in beside its length.
    const SHORT: usize = 15;
    /// In place of the length.
    const HASHED: u64 = u64::MAX;

    #[inline]
    fn of(key: &Key<'_>) -> Digest {
        let bytes = match key {
            Key::Text(text) if text.len() <= Digest::SHORT => text.as_bytes(),
            _ => return Digest([key.hashed(), Digest::HASHED]),
        };
        let [first, last] = text_ends(bytes);
        // A full last word starts with a byte that the first has too, which makes room for the length.
        let last = if bytes.len() >= size_of::<u64>() { last >> 8 } else { last };
        Digest([first, last << 8 | bytes.len() as u64])
    }

    #[inline]
    fn hashed(self) -> u64 {
        HASHER.hash_one((self.0[0], self.0[1]))
    }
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
        let digest = Digest::of(key);
        let is_it = |&(known, place): &(Digest, u32)| {
            known == digest && (digest.0[1] != Digest::HASHED || key.is(&self.all[place as usize]))
        };
        self.places.find(digest.hashed(), is_it).map(|&(_, place)| place as usize)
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
                let digest = Digest::of(&Key::of(Scalar::of(&self.all[place])));
                self.places.insert_unique(digest.hashed(), (digest, place as u32), |entry| {
                    entry.0.hashed()
                });
            }
        }
    }
}

#[test]
fn texts_that_differ_in_one_byte_or_in_length_are_different_keys() {
    let mut keys = Keys::default();
    for length in 0..40 {
        for odd in 0..=length {
            let text: String =
                (0..length).map(|place| if place == odd { 'b' } else { 'a' }).collect();
            let add = |keys: &mut Keys| keys.add(Scalar::String(&text), || Atomic::string(&*text));
            assert_eq!([add(&mut keys), add(&mut keys)], [None, Some(keys.len() - 1)], "{text}");
        }
    }
}
