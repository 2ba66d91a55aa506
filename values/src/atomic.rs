//! The atomic value and its canonical text.

use std::fmt;
use std::sync::Arc;

use crate::error::excerpt;
use crate::number::Number;
use crate::number_text::write_floating;
use crate::{AtomicType, DateTime, Decimal, Duration, Error, ErrorCode, QName, Result, binary};

/// An atomic value, in 32 bytes. `Display` is the cast to `xs:string`.
///
/// `PartialEq` asks for the same type and representation. XQuery's `eq` is
/// [`value_compare`](crate::value_compare).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Atomic {
    /// `xs:untypedAtomic`: the value of a node.
    Untyped(Arc<str>),
    /// `xs:string`, or the given type derived from it.
    String(Arc<str>, AtomicType),
    /// `xs:anyURI`.
    AnyUri(Arc<str>),
    /// `xs:boolean`.
    Boolean(bool),
    /// `xs:integer`, or the given type derived from it.
    Integer(i128, AtomicType),
    /// `xs:decimal`.
    Decimal(Decimal),
    /// `xs:float`.
    Float(f32),
    /// `xs:double`.
    Double(f64),
    /// `xs:QName`.
    QName(QName),
    /// `xs:dateTime`, `xs:date`, `xs:time`, or a partial date such as `xs:gYear`.
    DateTime(DateTime),
    /// `xs:duration` or one of its two subtypes.
    Duration(Duration),
    /// `xs:hexBinary`.
    HexBinary(Arc<[u8]>),
    /// `xs:base64Binary`.
    Base64Binary(Arc<[u8]>),
}

const _: () = assert!(size_of::<Atomic>() <= 32);

impl Atomic {
    /// An `xs:string`.
    pub fn string(text: impl Into<Arc<str>>) -> Atomic {
        Atomic::String(text.into(), AtomicType::String)
    }

    /// An `xs:untypedAtomic`.
    pub fn untyped(text: impl Into<Arc<str>>) -> Atomic {
        Atomic::Untyped(text.into())
    }

    /// An `xs:integer`.
    #[inline]
    pub fn integer(value: i64) -> Atomic {
        Atomic::Integer(value.into(), AtomicType::Integer)
    }

    /// The most specific type of this value.
    #[inline]
    pub fn atomic_type(&self) -> AtomicType {
        match self {
            Atomic::Untyped(_) => AtomicType::UntypedAtomic,
            Atomic::String(_, subtype) | Atomic::Integer(_, subtype) => *subtype,
            Atomic::AnyUri(_) => AtomicType::AnyUri,
            Atomic::Boolean(_) => AtomicType::Boolean,
            Atomic::Decimal(_) => AtomicType::Decimal,
            Atomic::Float(_) => AtomicType::Float,
            Atomic::Double(_) => AtomicType::Double,
            Atomic::QName(_) => AtomicType::QName,
            Atomic::DateTime(value) => value.atomic_type(),
            Atomic::Duration(value) => value.atomic_type(),
            Atomic::HexBinary(_) => AtomicType::HexBinary,
            Atomic::Base64Binary(_) => AtomicType::Base64Binary,
        }
    }

    /// The text of a string, URI or untyped value.
    #[inline]
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Atomic::Untyped(text) | Atomic::String(text, _) | Atomic::AnyUri(text) => Some(text),
            _ => None,
        }
    }

    /// The value of an integer that fits 64 bits.
    #[inline]
    pub fn as_i64(&self) -> Option<i64> {
        match self {
            Atomic::Integer(value, _) => i64::try_from(*value).ok(),
            _ => None,
        }
    }

    /// The double nearest to a number.
    #[inline]
    pub fn to_f64(&self) -> Option<f64> {
        Number::of(self).map(Number::to_f64)
    }

    /// Whether this is a number.
    #[inline]
    pub fn is_numeric(&self) -> bool {
        Number::of(self).is_some()
    }

    /// Whether this is the float or double NaN.
    #[inline]
    pub fn is_nan(&self) -> bool {
        match self {
            Atomic::Float(value) => value.is_nan(),
            Atomic::Double(value) => value.is_nan(),
            _ => false,
        }
    }

    /// The value as a condition. Only booleans, text and numbers have one (else `FORG0006`).
    #[inline]
    pub fn effective_boolean(&self) -> Result<bool> {
        if let Atomic::Boolean(value) = self {
            Ok(*value)
        } else if let Some(text) = self.as_str() {
            Ok(!text.is_empty())
        } else if let Some(number) = Number::of(self) {
            Ok(number.is_true())
        } else {
            let message = format!("{} is neither true nor false", self.describe());
            Err(Error::new(ErrorCode::FORG0006, message))
        }
    }

    /// The type and the start of the value, for messages: `xs:integer "12"`.
    #[cold]
    pub fn describe(&self) -> String {
        format!("{} {}", self.atomic_type(), excerpt(&self.to_string()))
    }
}

impl fmt::Display for Atomic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Atomic::Untyped(text) | Atomic::String(text, _) | Atomic::AnyUri(text) => {
                f.write_str(text)
            }
            Atomic::Boolean(value) => write!(f, "{value}"),
            Atomic::Integer(value, _) => write!(f, "{value}"),
            Atomic::Decimal(value) => write!(f, "{}", value.normalize()),
            Atomic::Float(value) => write_floating(*value, f),
            Atomic::Double(value) => write_floating(*value, f),
            Atomic::QName(name) => name.fmt(f),
            Atomic::DateTime(value) => value.fmt(f),
            Atomic::Duration(value) => value.fmt(f),
            Atomic::HexBinary(bytes) => bytes.iter().try_for_each(|byte| write!(f, "{byte:02X}")),
            Atomic::Base64Binary(bytes) => f.write_str(&binary::encode_base64(bytes)),
        }
    }
}

macro_rules! conversions {
    ($($source:ty => $make:expr,)*) => {$(
        impl From<$source> for Atomic {
            #[inline]
            fn from(value: $source) -> Atomic {
                $make(value)
            }
        }
    )*};
}

conversions! {
    bool => Atomic::Boolean,
    i64 => Atomic::integer,
    f64 => Atomic::Double,
    Decimal => Atomic::Decimal,
    &str => Atomic::string,
    String => Atomic::string,
    QName => Atomic::QName,
    DateTime => Atomic::DateTime,
    Duration => Atomic::Duration,
}
