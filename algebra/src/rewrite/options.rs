//! What a planner asks of the rules.

use std::sync::Arc;

use twiq_joins::Pattern;

use super::Rule;
use crate::Knowledge;

/// What the physical planner wants lifted out of the plan for its set-at-a-time operators.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Options<'a> {
    /// Whether the chosen twig algorithm can match a pattern. Others go to the default one.
    pub prefers: &'a dyn Fn(&Pattern) -> bool,
    /// Whether the chosen twig algorithm can list the matches of a pattern, and is to.
    pub prefers_matches: &'a dyn Fn(&Pattern) -> bool,
    /// Lift patterns inside loops too. There each is matched once for each tuple, which is slower
    /// than stepping through a batch, so only a forced algorithm wants it.
    pub patterns_in_loops: bool,
    /// Whether universal quantifiers are lifted inside loops too, and where they are no predicate of a path.
    pub universals_everywhere: bool,
    /// Make a chain of quantifiers one, where its inner tests allow.
    pub collapses_chains: bool,
    /// Lift the inner quantifiers of other chains too. If not, they stay in the outer one's test.
    pub cascades_chains: bool,
    /// Keep the results of every correlated subquery, even where hashing would find them.
    pub memoizes_all: bool,
    /// Shape the subqueries of comparisons so that they can be read a part at a time.
    pub streams_subqueries: bool,
    /// Lift every path of Core XPath, and the whole of it.
    pub lifts_core_paths: bool,
    /// Leave a comparison with a loop's variable in its pattern, for an index of the document.
    pub keeps_comparisons: bool,
    /// Do as the papers' systems do: index a join by one comparison, and leave axes and limits as they are written.
    #[doc(hidden)]
    pub keeps_to_testbed: bool,
    /// Rules that are to fire wherever they can. Some fire only when named here.
    pub asked: &'a [String],
    /// Rules from outside this crate, each under its name.
    pub added: &'a [(&'static str, Arc<dyn Rule>)],
    /// Rules that are not to run.
    pub without: &'a [String],
    /// Leave the predicates of Core XPath in their paths, for a forced plan to take.
    pub leaves_predicates: bool,
    /// Run no rule but those that are asked for.
    pub only_asked: bool,
    /// Even then, bring the query to the form in which the rules that are asked for look for it.
    pub normalizes: bool,
    /// Keep the results of every correlated subquery that is not unnested, by the nodes that it reads.
    pub memoizes_by_node: bool,
    /// Lift no path of Core XPath that is not asked for.
    pub keeps_core_paths: bool,
    /// Match each group of a generalized pattern once, and not once for each batch of tuples.
    pub matches_whole_input: bool,
    /// Let `tree-patterns` fetch the data of its arguments before it joins them.
    pub materializes_early: bool,
    /// What `gtp-schema` may prune by. The plan is then right only for such documents.
    pub knowledge: Option<Knowledge<'a>>,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Options {
            prefers: &|_| true,
            prefers_matches: &|_| false,
            patterns_in_loops: false,
            universals_everywhere: false,
            collapses_chains: true,
            cascades_chains: false,
            memoizes_all: false,
            streams_subqueries: false,
            lifts_core_paths: false,
            keeps_comparisons: false,
            keeps_to_testbed: false,
            asked: &[],
            added: &[],
            without: &[],
            leaves_predicates: false,
            only_asked: false,
            normalizes: false,
            memoizes_by_node: false,
            keeps_core_paths: false,
            matches_whole_input: false,
            materializes_early: false,
            knowledge: None,
        }
    }
}

impl Options<'_> {
    pub(super) fn asks_for(&self, rule: &str) -> bool {
        self.asked.iter().any(|asked| asked == rule)
    }

    pub(super) fn forbids(&self, rule: &str) -> bool {
        self.without.iter().any(|without| without == rule)
    }
}
