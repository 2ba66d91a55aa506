//! What keeps a result from becoming a table.

use std::{fmt, io};

/// Why a table cannot be made or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The columns or their types are asked for wrongly.
    #[error("{0}")]
    Usage(String),
    /// A value does not fit its column.
    #[error("{0}")]
    Misfit(Box<Misfit>),
    /// The output cannot be written.
    #[error(transparent)]
    Output(#[from] io::Error),
}

/// A value that does not fit the type of its column.
#[derive(Debug)]
pub struct Misfit {
    row: u64,
    column: String,
    refusal: Refusal,
}

/// A [`Misfit`] whose place is not known yet.
#[derive(Debug)]
pub(crate) struct Refusal {
    pub(crate) cause: String,
    /// A type under which the value would fit.
    pub(crate) remedy: Option<String>,
}

impl Refusal {
    /// Any value fits a column of strings.
    pub(crate) fn of_value(cause: impl fmt::Display) -> Refusal {
        Refusal { cause: cause.to_string(), remedy: Some("xs:string?".to_owned()) }
    }

    /// `row` counts from 0.
    pub(crate) fn at(self, row: u64, column: &str) -> Error {
        Error::Misfit(Box::new(Misfit { row: row + 1, column: column.to_owned(), refusal: self }))
    }
}

impl Misfit {
    /// Its row, counted from 1.
    pub fn row(&self) -> u64 {
        self.row
    }

    /// The name of its column.
    pub fn column(&self) -> &str {
        &self.column
    }

    /// A [type](crate::Table::column_type) for the column under which the value would fit.
    pub fn suggested_type(&self) -> Option<&str> {
        self.refusal.remedy.as_deref()
    }
}

impl fmt::Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "row {}, column `{}`: {}", self.row, self.column, self.refusal.cause)
    }
}
