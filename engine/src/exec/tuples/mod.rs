//! The operators on tuples, which make up a pipeline.

mod blocking;
pub(super) mod joins;
pub(super) mod pipeline;
pub(super) mod results;
