//! Keys for a range index. The probes' type says how keys compare, and so which index serves them.

use std::borrow::Cow;

use twiq_values::{Atomic, AtomicType};

use super::keys::{Domain, Key};
use crate::batch::{Scalar, Sequence};

/// A longer text is left without a key, so that an index stays small beside its document.
const LONGEST: usize = 256;

/// The order of an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    Text,
    Number,
    /// Values of this type of date or time.
    Instant(AtomicType),
}

/// What an index holds for a node.
pub enum Entry<'a> {
    Keyed(Cow<'a, [u8]>),
    /// Its comparisons are all false.
    Absent,
    /// They may be true or raise an error, so the node must be tested.
    Unkeyed,
}

impl Order {
    /// The order in which a probe compares. An untyped one suits itself to keys that are numbers.
    pub fn of(probe: Scalar<'_>, casts_to_number: bool) -> Option<Order> {
        match probe {
            Scalar::Untyped(_) if casts_to_number => Some(Order::Number),
            Scalar::Untyped(_) | Scalar::String(_) => Some(Order::Text),
            Scalar::Other(Atomic::DateTime(date_time)) => {
                Some(Order::Instant(date_time.atomic_type().primitive()))
            }
            _ => probe.as_f64().map(|_| Order::Number),
        }
    }

    /// The entry for a node's key. `casts` says that untyped text is cast, as by a general comparison.
    pub fn entry(self, key: Sequence<'_>, casts: bool) -> Entry<'_> {
        match key.first() {
            None => Entry::Absent,
            Some(_) if key.len() > 1 => Entry::Unkeyed,
            Some(value) if value.as_str().is_some_and(|text| text.len() > LONGEST) => {
                Entry::Unkeyed
            }
            Some(value) => self.key(if casts { value } else { value.typed() }),
        }
    }

    pub fn key(self, value: Scalar<'_>) -> Entry<'_> {
        let domain = match self {
            Order::Text => Domain::Text,
            Order::Number => Domain::Number,
            Order::Instant(target) => Domain::Typed(target),
        };
        match domain.key(value) {
            Some(Key::Text(text)) => Entry::Keyed(text.as_bytes().into()),
            Some(Key::Number(bytes)) => Entry::Keyed(bytes.to_vec().into()),
            Some(Key::Typed(bytes)) => Entry::Keyed(bytes.to_vec().into()),
            Some(Key::NaN) => Entry::Absent,
            None => Entry::Unkeyed,
        }
    }
}
