//! Numbers and dates to text by a picture, and dates from the text of mail and HTTP.
//!
//! A picture is parsed into a value that then writes any number of results. Words are English.

mod date_picture;
mod dates;
mod digits;
mod english;
mod ietf;
mod integers;
mod number_picture;
mod numbers;
mod timezones;

pub(crate) use date_picture::DatePicture;
pub(crate) use dates::{Calendar, DateStyle};
pub(crate) use ietf::parse_ietf_date;
pub(crate) use integers::IntegerPicture;
pub(crate) use number_picture::NumberPicture;
use twiq_values::ErrorCode;

use crate::Error;

/// What was parsed, or why it could not be.
type Parsed<T> = Result<T, &'static str>;

fn bad_picture(code: ErrorCode, picture: &str, cause: &str) -> Error {
    Error::new(code, format!("bad picture `{picture}`: {cause}"))
}
