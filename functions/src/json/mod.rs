//! JSON: reading it as maps and arrays or as XML, and writing that XML back as JSON.
//!
//! The reader is our own, since XQuery needs what JSON libraries do not pass on: how each character
//! was escaped, lone surrogates, and keys that occur twice.

mod from_xml;
mod reader;
mod strings;
mod to_items;
mod to_xml;

pub(crate) use from_xml::from_xml;
pub(crate) use strings::Unescaping;
pub(crate) use to_items::to_items;
pub(crate) use to_xml::to_xml;

use twiq_values::ErrorCode;

use crate::Error;

/// The namespace of the elements that stand for JSON.
const NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions";

/// What becomes of a key that an object has twice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Duplicates {
    Reject,
    UseFirst,
    UseLast,
    Retain,
}

/// The error for a key that an object has already. `written` is the slice of `text` that spells it.
fn duplicate(text: &str, written: &str) -> Error {
    let quote = written.as_ptr().addr() - text.as_ptr().addr() - 1;
    let message =
        format!("a JSON object has the key \"{written}\" twice, {}", reader::place(text, quote));
    Error::new(ErrorCode::FOJS0003, message)
}
