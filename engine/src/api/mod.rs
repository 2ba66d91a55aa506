//! What a caller sees: compiling a query, and the ways to take its result.

mod batch;
mod batches;
mod compile;
mod modules;
mod near_misses;
mod plans;
mod query;
mod rows;
mod serialization;
mod sources;
mod statistics;
mod stream;
mod texts;

pub use batch::{Batch, BatchColumn};
pub use batches::{Batches, Canceller};
pub use compile::{Engine, Options};
pub use near_misses::NearMiss;
pub use query::Query;
pub use rows::Row;
pub use statistics::Statistics;
pub use stream::Stream;
