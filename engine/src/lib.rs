//! An XML query engine made of published algorithms that can each be swapped.
//!
//! [`Engine::compile`] takes XQuery text through the syntax tree and the algebra to a physical
//! plan. A [`Query`] can then run any number of times, on any number of threads.
//!
//! ```
//! use std::sync::Arc;
//! use twiq::{Document, Engine, Input, Options};
//!
//! let document = Arc::new(Document::parse("<r><b n='1'><a>X</a><a>Y</a></b><b n='2'><a>X</a></b></r>")?);
//! let text = "for $b in //b where every $a in $b/a satisfies $a = 'X' return string($b/@n)";
//!
//! let query = Engine::new().compile(text)?;
//! assert_eq!(query.algorithms(), ["binary-join", "stack-skip"]);
//! assert_eq!(query.run(&Input::from(document.clone()))?[0].to_string(), "2");
//!
//! // The same answer from one of the paper's baselines.
//! let baseline = Engine::new().compile_with(text, &Options::new().force("group-count"))?;
//! assert_eq!(baseline.run(&Input::from(document))?[0].to_string(), "2");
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
pub use twiq_algebra::{Nal, NalQuery};
pub use twiq_navigation::{Cache, CacheStatistics};
pub use twiq_schema::TypedSchema;
pub use twiq_schema::{Schema, Violation};
pub use twiq_storage::{Document, LoadError, Loader, Store, StoreError, StoreWriter};
pub use twiq_syntax::Span;
pub use twiq_values::Atomic;
pub use update::{Invalidity, Revalidator, Updated};
