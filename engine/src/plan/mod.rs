//! Planning: from the algebra to physical operators, each with the algorithm that will run it.
//!
//! Nothing here runs a plan. Where the choice of an algorithm has to wait for the data, execution
//! measures and [`cost`] decides.

mod choices;
mod clause;
pub(crate) mod cost;
mod explain;
mod filter;
mod inputs;
mod knowledge;
mod layer_choices;
mod lower;
mod nested_loop;
mod operator;
mod scan;
mod testbed;

use std::sync::Arc;

pub(crate) use choices::Choices;
pub(crate) use clause::{Blocking, Clause, Join, Joining, Link, Pipeline};
pub(crate) use explain::{Drawing, Observer, Verdict, explain};
pub(crate) use filter::{Bound, Filter, IndexedFilter, KeyLink, PositionTest, Slice};
pub(crate) use knowledge::with_knowledge;
pub(crate) use nested_loop::NestedLoop;
pub(crate) use operator::{
    AxisStep, Builtin, CallMethod, Catch, Conditional, CorePath, Edited, Gate, KappaJoin, Kind,
    Lookup, Membership, Memo, Operator, Quantified, Reading, Step, SubqueryMethod, Try,
};
pub(crate) use scan::{
    Condition, Grouped, IndexTest, KeyScan, LeafTest, Shortcut, TwigScan, UniversalScan,
};
use twiq_algebra::{Focus, Fragment, GlobalId, SequenceType, Variable};
use twiq_functions::kernels::value_index::JoinMethod;
use twiq_values::QName;

use crate::registry::Rivals;

/// A compiled query. No run changes it.
pub(crate) struct Plan {
    /// Unique in the process, so that a runtime can remember what it has chosen for the plan.
    pub(crate) id: u64,
    pub(crate) body: Operator,
    pub(crate) fragment: Fragment,
    pub(crate) is_updating: bool,
    pub(crate) global_ids: Vec<GlobalId>,
    pub(crate) globals: Vec<Global>,
    /// The global variables that may need their own value.
    pub(crate) circular_globals: Vec<GlobalId>,
    pub(crate) functions: Vec<UserFunction>,
    pub(crate) inlined: twiq_algebra::InlinedCalls,
    /// The rewrites that fired.
    pub(crate) rewrites: Vec<&'static str>,
    /// The registry's names for the algorithms used.
    pub(crate) algorithms: Vec<String>,
    /// The algorithms that are only defaults, in whose place the chooser may take one of `rivals`.
    pub(crate) defaults: Vec<&'static str>,
    pub(crate) rivals: Arc<Rivals>,
    pub(crate) slots: Slots,
    pub(crate) join_method: JoinMethod,
    /// Whether an operator tells its inputs how much of them it needs. A step is told in any plan.
    pub(crate) passes_demands: bool,
    /// Whether an operator may derive a table from rows that overlap.
    pub(crate) derives_tables: bool,
    pub(crate) nested_loops: Vec<NestedLoop>,
    /// The URIs that the query opens by their literal names, in the order of its text.
    pub(crate) literal_uris: Vec<String>,
    /// Whether its loops must stay on one thread, since the order in which they meet documents or pages shows.
    pub(crate) is_sequenced: bool,
    /// The generalized pattern that the plan came from, if any.
    pub(crate) pattern: Option<twiq_algebra::Gtp>,
}

/// How many states of each kind a run keeps for the operators.
#[derive(Clone, Copy, Default)]
pub(crate) struct Slots {
    pub(crate) operators: usize,
    pub(crate) guards: usize,
    pub(crate) tables: usize,
    pub(crate) fixed_sources: usize,
    pub(crate) axes: usize,
    pub(crate) subqueries: usize,
    pub(crate) joins: usize,
    pub(crate) shared_matches: usize,
    pub(crate) index_tests: usize,
}

pub(crate) struct Global {
    pub(crate) name: String,
    pub(crate) value: Option<Operator>,
    pub(crate) external: Option<(QName, SequenceType)>,
    pub(crate) is_declared: bool,
}

pub(crate) struct UserFunction {
    pub(crate) name: String,
    pub(crate) parameters: Vec<Variable>,
    /// Whether every call to it was replaced by its body.
    pub(crate) is_inlined: bool,
    /// Whether it may make nodes or trace, so that the order of its calls shows.
    pub(crate) has_effect: bool,
    pub(crate) has_tail_calls: bool,
    pub(crate) body: Operator,
}

/// The parts of `for $x in source return result`.
pub(crate) struct SimpleLoop<'a> {
    pub(crate) focus: &'a Focus,
    pub(crate) source: &'a Operator,
    pub(crate) result: &'a Operator,
}

impl Plan {
    /// The loop that an operator stands for, if it is a global whose value is one.
    pub(crate) fn loop_of(&self, operator: &Operator) -> Option<SimpleLoop<'_>> {
        let Kind::Global(global) = operator.kind else { return None };
        let Kind::Pipeline(pipeline) = &self.globals[global.index()].value.as_ref()?.kind else {
            return None;
        };
        let [Clause::Unnest { focus, source, keep_empty: false }] = &pipeline.clauses[..] else {
            return None;
        };
        Some(SimpleLoop { focus, source, result: &pipeline.result })
    }

    /// The plan's algorithms, less the defaults that did not run, and then the others that did.
    pub(crate) fn algorithms_given(&self, ran: &[&'static str]) -> Vec<String> {
        let has_run = |name: &&String| {
            !self.defaults.contains(&name.as_str()) || ran.contains(&name.as_str())
        };
        let others =
            ran.iter().filter(|&name| !self.algorithms.iter().any(|planned| planned == name));
        self.algorithms
            .iter()
            .filter(has_run)
            .cloned()
            .chain(others.map(|&name| name.to_owned()))
            .collect()
    }
}
