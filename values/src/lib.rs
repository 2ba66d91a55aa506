//! The atomic values of XQuery 3.1: types, casts, comparison, arithmetic and hashing.
//!
//! ```
//! use twiq_values::{Arithmetic, Atomic, AtomicType, arithmetic};
//!
//! let date = Atomic::parse("2024-01-31", AtomicType::Date)?;
//! let month = Atomic::parse("P1M", AtomicType::YearMonthDuration)?;
//! assert_eq!(arithmetic(Arithmetic::Add, &date, &month)?.to_string(), "2024-02-29");
//! # Ok::<(), twiq_values::Error>(())
//! ```
//!
//! Where the standard leaves a choice:
//!
//! | What | Choice |
//! |---|---|
//! | Lexical rules | XML Schema 1.1: `+INF` and the year `0000` are valid |
//! | `xs:integer` | 128 bits |
//! | `xs:decimal` | 28 digits; a quotient keeps at least 18 after the point, where they fit |
//! | Dates and times | Years of up to nine digits; nanoseconds |
//! | Durations | 64 bits of months and of seconds; nanoseconds |
//! | Implicit timezone | UTC |
//! | Collation | Unicode code points |

mod arithmetic;
mod atomic;
mod atomic_type;
mod binary;
mod calendar;
mod cast;
mod compare;
mod date_time;
mod date_time_text;
mod duration;
mod error;
mod error_code;
mod group_key;
mod name;
mod number;
mod number_text;
mod parse;
#[cfg(feature = "regex")]
pub mod regex;
mod rounding;
mod text_ends;
mod time_arithmetic;
mod uri;

pub use arithmetic::{Arithmetic, abs, arithmetic, negate, unary_plus};
pub use atomic::Atomic;
pub use atomic_type::AtomicType;
pub use compare::{Comparison, general_compare, order, value_compare};
pub use date_time::DateTime;
pub use duration::Duration;
pub use error::{Error, Result};
pub use error_code::ErrorCode;
pub use group_key::{GroupKey, same_value};
pub use name::{QName, is_name_char, is_name_start_char, is_ncname, split_qname};
pub use number_text::parse_double;
#[doc(hidden)]
pub use number_text::parse_short;
pub use parse::{
    collapse_whitespace, has_only_single_spaces, is_language, is_whitespace, parse_qname,
    trim_whitespace,
};
pub use rounding::{Rounding, round};
pub use rust_decimal::Decimal;
#[doc(hidden)]
pub use text_ends::text_ends;
pub use uri::{is_absolute_uri, is_uri_reference, resolve_uri};
