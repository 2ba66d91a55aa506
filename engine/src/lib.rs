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
//! The [`Registry`] lists the algorithms, and takes new ones.

mod batch;
mod compile;
mod construct;
mod cost;
mod environment;
mod error;
mod exec;
mod functions;
mod input;
mod item;
mod kernels;
mod knowledge;
mod near_misses;
mod physical;
mod query;
mod regex;
mod registry;
mod rows;
mod suggest;
mod update;
mod uri;

pub use compile::{Engine, Options};
pub use error::{Error, ErrorKind};
pub use input::Input;
pub use item::{Item, Node};
pub use near_misses::NearMiss;
pub use query::{Query, Statistics};
pub use registry::{Algorithm, Family, Registry};
pub use rows::Row;
#[doc(hidden)]
pub use suggest::nearest;
pub use twiq_algebra::{Gtp, Nal, NalQuery};
pub use twiq_navigation::{Cache, CacheStatistics};
pub use twiq_schema::{Schema, TypedSchema, Violation};
pub use twiq_storage::{
    Document, LoadError, LoadOptions, Loader, NodeId, NodeKind, Store, StoreError, StoreWriter,
};
pub use twiq_syntax::Span;
pub use twiq_values::Atomic;
pub use update::{Invalidity, Revalidator, Updated};
