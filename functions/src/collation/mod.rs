//! Collations: by code point, without regard to ASCII case, and by the Unicode Collation Algorithm.
//!
//! Each maps a string to a *key*, which is another string. Keys compare by code point as their
//! strings do under the collation, so sorting, grouping and joins need no collation of their own.

#[cfg(feature = "collation")]
mod uca;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Range;

use twiq_algebra::CODEPOINT_COLLATION;
use twiq_values::{ErrorCode, is_absolute_uri};

use crate::batch::{Buffer, Column, Scalar, Sequence};
use crate::library::Context;
use crate::{Error, Result};

const ASCII_CASE_BLIND: &str =
    "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";
const UCA: &str = "http://www.w3.org/2013/collation/UCA";

#[derive(Clone)]
pub(crate) enum Collation {
    Codepoint,
    AsciiCaseBlind,
    #[cfg(feature = "collation")]
    Uca(std::rc::Rc<uca::Uca>),
}

/// Where in a text a part is looked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Anchor {
    Start,
    Anywhere,
    End,
}

impl Collation {
    /// The collation that a row's argument names, or else the default one of the call site.
    pub(crate) fn of_argument(
        uris: Option<&Column>,
        row: usize,
        context: &dyn Context,
    ) -> Result<Collation> {
        match uris.and_then(|uris| uris.row(row).first()?.as_str()) {
            Some(CODEPOINT_COLLATION) => Ok(Collation::Codepoint),
            Some(uri) if is_absolute_uri(uri) => Collation::named(uri),
            Some(reference) => Collation::named(&context.resolve(reference)),
            None => {
                let default = context.static_context().default_collation.as_deref();
                default.map_or(Ok(Collation::Codepoint), Collation::named)
            }
        }
    }

    /// The collation of an absolute URI.
    pub(crate) fn named(uri: &str) -> Result<Collation> {
        let refuse = |cause: &str| {
            Error::new(ErrorCode::FOCH0002, format!("cannot use the collation `{uri}`: {cause}"))
        };
        match (uri, uri.split_once('?').unwrap_or((uri, ""))) {
            (CODEPOINT_COLLATION, _) => Ok(Collation::Codepoint),
            (ASCII_CASE_BLIND, _) => Ok(Collation::AsciiCaseBlind),
            #[cfg(feature = "collation")]
            (_, (UCA, parameters)) => {
                uca::Uca::get(parameters).map(Collation::Uca).map_err(|cause| refuse(&cause))
            }
            #[cfg(not(feature = "collation"))]
            (_, (UCA, _)) => Err(refuse("twiq was built without its cargo feature `collation`")),
            _ => Err(refuse("it is unknown")),
        }
    }

    pub(crate) fn is_codepoint(&self) -> bool {
        matches!(self, Collation::Codepoint)
    }

    pub(crate) fn key<'t>(&self, text: &'t str) -> Cow<'t, str> {
        match self {
            Collation::Codepoint => text.into(),
            Collation::AsciiCaseBlind => text.to_ascii_lowercase().into(),
            #[cfg(feature = "collation")]
            Collation::Uca(uca) => uca.key(text).into_iter().map(char::from).collect(),
        }
    }

    /// The bytes of `fn:collation-key`, which compare as the [keys](Self::key) do.
    pub(crate) fn binary_key(&self, text: &str) -> Vec<u8> {
        match self {
            #[cfg(feature = "collation")]
            Collation::Uca(uca) => uca.key(text),
            _ => self.key(text).into_owned().into_bytes(),
        }
    }

    pub(crate) fn compare(&self, one: &str, other: &str) -> Ordering {
        match self {
            #[cfg(feature = "collation")]
            Collation::Uca(uca) => uca.compare(one, other),
            _ => self.key(one).cmp(&self.key(other)),
        }
    }

    /// Equality as `deep-equal` has it.
    #[inline]
    pub(crate) fn is_same(&self, one: Scalar<'_>, other: Scalar<'_>) -> bool {
        match (self.is_codepoint(), one.as_str().zip(other.as_str())) {
            (false, Some((one, other))) => self.compare(one, other).is_eq(),
            _ => one.is_same(other),
        }
    }

    /// The first and shortest stretch of `text` that is equal to `part`.
    pub(crate) fn find(
        &self,
        text: &str,
        part: &str,
        anchor: Anchor,
    ) -> Result<Option<Range<usize>>> {
        #[cfg(feature = "collation")]
        if let Collation::Uca(uca) = self {
            return uca.find(text, part, anchor);
        }
        // The other keys have each character in its place.
        let (text, part) = (self.key(text), self.key(part));
        let start = match anchor {
            Anchor::Start => text.starts_with(&*part).then_some(0),
            Anchor::Anywhere => text.find(&*part),
            Anchor::End => text.strip_suffix(&*part).map(str::len),
        };
        Ok(start.map(|start| start..start + part.len()))
    }

    /// Appends atomic values, with its key in place of each string, URI and untyped value.
    pub(crate) fn put_keys(&self, values: Sequence<'_>, out: &mut Buffer) -> Result<()> {
        values.scalars().try_for_each(|value| {
            match value.as_str() {
                Some(text) => out.push_string(&self.key(text)),
                None => out.push_scalar(value),
            }
            out.check_size(1)
        })
    }
}

/// A column of atomic values with its key in place of each string, under each row's collation.
pub(crate) fn keys(
    values: &Column,
    collation_of: impl Fn(usize) -> Result<Collation>,
) -> Result<Column> {
    if are_codepoint(values.rows(), &collation_of)? {
        return Ok(values.clone());
    }
    Column::build(values.rows(), |row, out| collation_of(row)?.put_keys(values.row(row), out))
}

/// Whether all of some rows compare by code point.
pub(crate) fn are_codepoint(
    rows: usize,
    collation_of: impl Fn(usize) -> Result<Collation>,
) -> Result<bool> {
    (0..rows).try_fold(true, |are_all, row| Ok(are_all && collation_of(row)?.is_codepoint()))
}
