//! Universal quantification over XML: which candidates have *every* range node pass a test?
//!
//! A [`Universal`] states the question as streams of labels and a [`Condition`]; a
//! [`UniversalOperator`] answers it. Nothing here knows XQuery. The algorithms are those of
//! Al-Khalifa, Liu and Jagadish, *Evaluating Universal Quantification in XML*, TKDE 2007.
//!
//! | Algorithm | Type | Wins when |
//! |---|---|---|
//! | `stack-skip` | [`StackSkip`] | Candidates fail early, so most of their range is never read |
//! | `stack` | [`Stack`] | Tests are dear and seeking is not available |
//! | `set-difference` | [`SetDifference`] | Most candidates pass, so there is little to skip |
//! | `group-count` | [`GroupCount`] | As `set-difference`, for the price of a second count |
//! | `cascade` | [`EvalPlan`] | A chain's inner tests read the nodes on the way |
//! | `collapse` | [`collapses`] | They do not |
//! | `twig-stacks` | [`EvalPlan::with_twig_stacks`] | No one branch of a twig is best to start with |
//! | `materialize` | [`Materialized`] | The test compares with a subquery |
//! | `progressive` | [`Progressive`] | Every such test holds, and early in the subquery |
//! | `memo` | [`Memo`] | A correlated subquery is dear and its keys repeat |
//! | `hash-division` | [`HashDivision`] | The range is the same for all candidates |
//! | | [`Counting`] | The quantifier is "at least k" or "at most k" |
//!
//! These are the tuned forms. [`AsPrinted`] gives an operator or a division as the paper has it, and
//! so do [`EvalPlan::as_printed`], [`Materialized::as_printed`] and [`SortedSubquery`]. The operators run on any
//! labeling and any store: see [`Monitor::through`](twiq_joins::Monitor::through).
//!
//! ```
//! use twiq_joins::{Edge, Monitor};
//! use twiq_quantifiers::{StackSkip, Universal, UniversalOperator};
//! use twiq_storage::{Document, NodeTest};
//!
//! let document = Document::parse("<r><b><a>X</a><a>Y</a></b><b><a>X</a></b></r>")?;
//! let stream = |name| document.select(&NodeTest::element(name)).labels(0, u32::MAX);
//! let (books, authors) = (stream("b"), stream("a"));
//! let is_x = |author| document.string_value(author) == "X";
//!
//! let question = Universal::new(&books, &is_x).range_step(Edge::Child, &authors);
//! assert_eq!(StackSkip.select(&question, &Monitor::default())?, [books[1]]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod collapse;
mod counting;
mod dictionary;
mod division;
mod flat_merge;
mod group_count;
mod key_index;
mod lanes;
mod levels;
mod materialize;
mod memo;
mod merge;
mod passing;
mod price;
mod progressive;
mod set_difference;
mod sorted_index;
mod stack;
mod tree;
mod twig_stacks;
mod universal;
mod witness_trees;

pub use collapse::collapses;
pub use counting::{Counting, Quota};
#[doc(hidden)]
pub use dictionary::Dictionary;
pub use division::{Division, HashDivision};
pub use group_count::GroupCount;
pub use key_index::KeyIndex;
pub use materialize::Materialized;
pub use memo::Memo;
pub use price::QuantifierEstimate;
pub use progressive::{Progressive, SortedSubquery};
pub use set_difference::SetDifference;
pub use sorted_index::SortedIndex;
pub use stack::{Stack, StackSkip};
pub use tree::{EvalPlan, QuantifierTree};
pub use universal::{AsPrinted, Condition, EmptyRange, Link, Universal, UniversalOperator};
