//! The map of options that some functions take as their last argument.

use twiq_algebra::{ItemType, SequenceType};
use twiq_values::{AtomicType, ErrorCode};

use crate::batch::{Column, Scalar};
use crate::kernels::convert::convert;
use crate::structures::Map;
use crate::{Error, Result};

/// The map, unless the call left it out.
#[derive(Clone, Copy)]
pub(crate) struct Options<'a>(pub(crate) Option<&'a Map>);

impl Options<'_> {
    /// An option's value as one row, converted as an argument is.
    pub(crate) fn get(self, name: &str, wanted: &SequenceType) -> Result<Option<Column>> {
        let value = self.0.and_then(|map| map.look_up(Scalar::String(name)));
        let converted = |value: &crate::structures::Value| {
            convert(&Column::same(value.to_items(), 1), wanted, &format!("the option `{name}`"))
        };
        value.map(converted).transpose()
    }

    pub(crate) fn flag(self, name: &str) -> Result<Option<bool>> {
        self.get(name, &ItemType::Atomic(AtomicType::Boolean).one())?
            .map(|value| value.row(0).truth())
            .transpose()
    }

    /// What an option's string stands for.
    pub(crate) fn choice<T: Copy>(self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(value) = self.get(name, &ItemType::Atomic(AtomicType::String).one())? else {
            return Ok(None);
        };
        let word = value.row(0).first().and_then(Scalar::as_str).unwrap_or_default();
        match choices.iter().find(|(known, _)| *known == word) {
            Some(&(_, choice)) => Ok(Some(choice)),
            None => {
                let known: Vec<_> = choices.iter().map(|(known, _)| *known).collect();
                Err(Error::new(
                    ErrorCode::FOJS0005,
                    format!("the option `{name}` is `{word}`, and not one of {}", known.join(", ")),
                ))
            }
        }
    }
}
