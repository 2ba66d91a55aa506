//! Execution: each operator of a plan is evaluated for a whole batch of tuples at once.
//!
//! [`Run::evaluate`] is the one way in. It hands each kind of operator to a function in one of these:
//!
//! | Module | Operators |
//! |---|---|
//! | [`expressions`] | Kernels, calls, conditions, filters, quantifiers and constructors |
//! | [`tuples`] | The clauses of a FLWOR, and joins |
//! | [`paths`] | Axis steps and Core XPath |
//! | [`patterns`] | Twig matchers and universal operators, which read streams of labels |
//! | [`subqueries`] | What is computed once and then looked up |
//! | [`overlap`] | Any of these on rows that are long stretches of one vector |
//! | [`updates`] | Updates, `snap`, and reading what they have changed |

mod batches;
mod context;
mod dispatch;
mod expressions;
mod flat;
mod observer;
mod output;
mod overlap;
mod paths;
mod patterns;
mod profile;
mod rounds;
mod run;
mod scope;
mod subqueries;
mod tuples;
mod updates;

use flat::Flat;
pub(crate) use output::{Rows, emit, print, serialize};
pub(crate) use run::{Run, Tally};
use scope::Scope;
