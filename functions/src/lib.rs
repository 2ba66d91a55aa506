//! XQuery's values in batches of typed columns, with its operators and its function library.
//!
//! Nothing here knows of plans. A kernel takes columns, each with one sequence for every row of a
//! batch, and gives a column.
//!
//! | Part | Job |
//! |---|---|
//! | [`Item`], [`Node`], [`Error`] | What a caller of the engine sees. The `twiq` crate re-exports them |
//! | [`Map`], [`Array`], [`Function`] | The items that hold others. Maps and arrays are persistent |
//! | `batch` | Typed vectors of items, and columns over them |
//! | `kernels` | Arithmetic, comparisons, atomization, sorting, grouping and sets of nodes |
//! | `construct` | Node constructors, which build trees or print them |
//! | `library` | The functions, each with its [`Signature`] |
//! | `serialize` | The output methods of Serialization 3.1, and their parameters |
//! | `limits` | How a kernel learns that memory or time has run out |
//!
//! ```
//! let arity_of = |name| twiq_functions::signatures().find(|signature| signature.name() == name).map(|found| found.arity());
//! assert_eq!(arity_of("substring"), Some(2..=3));
//! ```
//!
//! The modules change with the engine, so they are hidden here, and only the engine of the same
//! version may use them.

#[doc(hidden)]
pub mod batch;
mod collation;
#[doc(hidden)]
pub mod construct;
mod error;
mod format;
mod item;
mod json;
#[doc(hidden)]
pub mod kernels;
#[doc(hidden)]
pub mod library;
#[doc(hidden)]
pub mod limits;
mod location;
mod regex;
#[doc(hidden)]
pub mod serialize;
#[doc(hidden)]
pub mod structures;
mod suggest;
#[doc(hidden)]
pub mod uri;

pub use error::{Error, ErrorKind};
pub use item::{Item, Node};
pub use library::{Signature, signatures};
pub use location::{CallSite, Location};
pub use structures::{Array, Function, Map, Value};
#[doc(hidden)]
pub use {
    error::Result,
    item::atomizes_to_string,
    location::{TextOrigin, Texts},
    suggest::nearest,
};
