//! An XML query engine made of published algorithms that can each be swapped.
//!
//! [`Engine::compile`] takes XQuery text through the syntax tree and the algebra to a physical
//! plan. A [`Query`] can then run any number of times, on any number of threads.
//!
//! ```
//! use twiq::{Atomic, Engine, Input};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("books.xml");
//! # std::fs::write(&path, "<r><book year='1990'/><book year='2010'/></r>")?;
//! let books = Input::load(path)?;
//! let query = Engine::new().compile("declare variable $y external; count(//book[@year > $y])")?;
//! let count = |year| query.run(&books.clone().variable("y", [Atomic::integer(year).into()]));
//! let counts = std::thread::scope(|scope| {
//!     [1980, 2000].map(|year| scope.spawn(move || count(year))).map(|run| run.join().unwrap())
//! });
//! for (items, expected) in counts.into_iter().zip([2, 1]) {
//!     assert_eq!(items?[0].as_atomic().and_then(Atomic::as_i64), Some(expected));
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Options::force`] swaps an algorithm, and the answer stays the same.
//!
//! ```
//! use twiq::{Document, Engine, Input, Options};
//!
//! let input = Input::from(Document::parse("<r><b n='1'><a>X</a><a>Y</a></b><b n='2'><a>X</a></b></r>")?);
//! let text = "for $b in //b where every $a in $b/a satisfies $a = 'X' return string($b/@n)";
//!
//! let query = Engine::new().compile(text)?;
//! assert_eq!(query.algorithms(), ["binary-join", "stack-skip"]);
//! let baseline = Engine::new().compile_with(text, &Options::new().force("group-count"))?;
//! assert_eq!(baseline.run(&input)?, query.run(&input)?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The [`Registry`] lists the algorithms, and takes new ones. A [`Source`] reads many files as one
//! collection, [`Query::batches`] gives a result in typed columns as it is pulled, and a [`Runtime`]
//! bounds the memory that all of this takes.

// The rooms. Each may use only those below it, which a test checks.
mod api;

mod exec;

mod runtime;

mod update;

mod plan;

mod registry;

#[doc(hidden)]
pub use api::Stream;
pub use api::{
    Batch, BatchColumn, Batches, Canceller, Engine, NearMiss, Options, Query, Row, Statistics,
};
pub use registry::{Algorithm, Citation, Crate, Family, Registry};
pub use runtime::{Input, Progress, Runtime};
pub use twiq_algebra::{Gtp, Nal, NalQuery};
#[doc(hidden)]
pub use twiq_functions::nearest;
pub use twiq_functions::{
    Array, CallSite, Error, ErrorKind, Function, Item, Location, Map, Node, Value,
};
pub use twiq_navigation::{Cache, CacheStatistics};
pub use twiq_schema::{Schema, TypedSchema, Violation};
pub use twiq_storage::{
    Document, LoadError, LoadOptions, Loader, NodeId, NodeKind, Segment, Source, Store, StoreError,
    StoreWriter,
};
pub use twiq_syntax::Span;
pub use twiq_values::Atomic;
pub use update::{Invalidity, Put, Revalidator, Updated};
#[doc(hidden)]
pub use update::{Refusal, StoreUpdate, Validation};

/// Locks a mutex even if damage to a store has unwound past it. What ours guard is whole at any moment.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
