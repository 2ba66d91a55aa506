//! The result of a query as a typed table.
//!
//! A [`Table`] says what the columns are. A [`Writer`] takes the query's batches and writes them in a
//! [`Format`]. With the feature `arrow`, `RecordBatches` turns them into Arrow's.
//!
//! ```
//! use twiq::{Document, Engine, Input, Options};
//! use twiq_tables::{Format, Table, Writer};
//!
//! let input = Input::from(Document::parse("<r><b id='007'><a>P</a></b><b id='8'/></r>")?);
//! let query = Engine::new().compile_with("//b", &Options::new().column("@id").column("a"))?;
//! let table = Table::new(&query, ["id", "authors"]).column_type("authors", "xs:string*")?;
//!
//! let (mut writer, mut out) = (Writer::new(table, Format::JsonLines)?, Vec::new());
//! for batch in query.batches(input) {
//!     writer.write(&batch?, &mut out)?;
//! }
//! writer.finish(&mut out)?;
//! assert_eq!(out, b"{\"id\":\"007\",\"authors\":[\"P\"]}\n{\"id\":\"8\",\"authors\":[]}\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[cfg(feature = "arrow")]
mod arrow;
mod delimited;
mod error;
mod json;
mod table;
mod types;
mod value;
mod writer;

#[cfg(feature = "arrow")]
pub use arrow::RecordBatches;
pub use error::{Error, Misfit};
pub use table::Table;
pub use value::place;
pub use writer::{Format, Writer};
