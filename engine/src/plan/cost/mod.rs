//! The cost model. It prices the ways to run an operator once its document and input are known.
//!
//! Each algorithm states its own price, and [`choose`] compares them. What is priced here is what
//! the planner directs itself: the route that binary joins take through a pattern. Sizes come from
//! the path summary, and selectivities from an index or else from a sample. `docs/planner.md` has
//! the model.

mod access_path;
mod chooser;
mod prices;
mod pruning;
mod route;
mod twig;

pub(crate) use access_path::AccessPath;
pub(crate) use chooser::{Choice, Offer, cheapest, choose};
pub(crate) use prices::{dictionary_price, join_index_price, test_price, testing_price};
pub(crate) use route::{Decision, PATH_SUMMARY, Route};
pub(crate) use twig::{IndexOffer, Survey, decide};
