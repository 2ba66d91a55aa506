//! XPath axis steps over a document's columns, and evaluators of Core XPath made of them.
//!
//! | Step | From | Cost |
//! |---|---|---|
//! | [`step`] | one node | The nodes on the axis, or fewer with a limit |
//! | [`step_all`] | a list of nodes | Linear in the document on every axis, however the nodes nest |
//! | [`StreamStep`] | one node after another | A seek and the answer, for a name on a downward axis, `following` or `preceding` |
//! | [`Model::step`] | a [`NodeSet`] | Linear too, with no sort, and 64 nodes at once on the long axes |
//!
//! An [`Evaluator`] answers a [`Path`] of k steps, filters included, on a document of n nodes.
//!
//! | Evaluator | Cost | Wins when |
//! |---|---|---|
//! | [`TopXPath`] | O(k·n) | The path is selective |
//! | [`PrunedTopXPath`] | O(k·n) | Its filters are asked of few nodes, too |
//! | [`BottomXPath`] | O(k·n) | Most nodes pass most steps |
//! | [`CacheBottomXPath`] | O(k·n), less what a [`Cache`] holds | Queries share subformulas |
//! | [`StaircaseJoin`] | O(k·n) | The steps reach few nodes of a large document |
//! | [`Arb`] | Two passes, and automata that may be exponential in k | The path is long and the automata stay small |
//!
//! These are tuned. [`Printed`] gives each published one as its paper describes it.
//!
//! ```
//! use twiq_navigation::{BottomXPath, Evaluation, Evaluator, Filter, Formula, Path};
//! use twiq_storage::{Axis, Document, NodeId, NodeTest};
//!
//! let document = Document::parse("<r><a/><b><a/></b></r>")?;
//! let before_b = Path::new().step(Axis::Following, NodeTest::element("b"));
//! let path = Path::new().step(Axis::Descendant, NodeTest::element("a")).filter(Filter::Path(before_b));
//! assert_eq!(Formula::of(&path).text("root"), "a ∧ ⟨ancestor⟩root ∧ ⟨following⟩b");
//!
//! let found = BottomXPath.select(&path, &[NodeId::new(0)], &Evaluation::on(&document))?;
//! assert_eq!(found.iter().collect::<Vec<_>>(), [NodeId::new(2)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arb;
mod bottom_xpath;
mod cache;
mod evaluator;
mod located_step;
mod modal;
mod path;
mod path_step;
mod price;
mod printed;
mod sets;
mod staircase;
mod staircase_join;
mod step_method;
mod stream_step;
mod top_xpath;
mod walk;

pub use arb::Arb;
pub use bottom_xpath::{BottomXPath, CacheBottomXPath};
pub use cache::{Cache, CacheStatistics};
pub use evaluator::{Evaluation, Evaluator, Halt};
pub use located_step::LocatedStep;
pub use modal::Formula;
pub use path::{Filter, Path, Step};
pub use path_step::PathStep;
pub use printed::Printed;
pub use sets::{Model, NodeSet, sets_win};
pub use staircase::{nodes_visited, step_all};
pub use staircase_join::StaircaseJoin;
pub use step_method::{ContextSample, StepMethod};
pub use stream_step::StreamStep;
pub use top_xpath::{PrunedTopXPath, TopXPath};
pub use walk::{step, step_counting};
