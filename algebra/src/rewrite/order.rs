//! The built-in rules, in the order in which they run.

use super::{
    Rule, anchor_roots, bypass_predicates, connect_loops, expose_conditions, group_paths,
    group_quantifiers, hoist_invariants, index_equalities, index_filters, inline_lets, join_loops,
    lift_core_paths, lift_divisions, lift_matches, lift_patterns, lift_universals, look_up_values,
    loop_over_positions, memoize_bindings, memoize_subqueries, narrow_contexts,
    normalize_quantifiers, push_selections, share_steps, share_subexpressions, sort_once,
    split_inequalities, start_from_matches, stream_subqueries, unnest_quantifiers,
    unnest_subqueries,
};

/// A rule's name, its effect, and the rule.
pub(super) type Listed = (&'static str, &'static str, &'static dyn Rule);

pub(super) const LIFT_CORE_PATHS: &str = "lift-core-paths";

/// This rule and the next two run first. They read the bodies of all functions, and so are made anew for each program.
pub(super) const INLINE_CALLS: (&str, &str) =
    ("inline-calls", "A call to a known function that does not recurse becomes its body");

pub(super) const PARTITION_FOLDS: (&str, &str) = (
    "partition-folds",
    "A fold into a map that touches one key for each item runs for all keys side by side",
);

pub(super) const UNFOLD_WALKS: (&str, &str) = (
    "unfold-walks",
    "A tail recursion that sums or collects along a sequence, a string or an axis becomes a loop",
);

pub(super) const UNNESTING: &[Listed] = &[
    (
        "anchor-roots",
        "A `/` inside a predicate stops depending on the context node",
        &anchor_roots::apply,
    ),
    ("inline-lets", "A `let` hides nothing from the other rules", &inline_lets::apply),
    (
        "expose-conditions",
        "An `if` or a predicate on the result of a loop becomes its `where`",
        &expose_conditions::apply,
    ),
    (
        "push-selections",
        "A `where` becomes a predicate on the `for` that it tests",
        &push_selections::apply,
    ),
    (
        "normalize-quantifiers",
        "`empty`, `count(...) = 0` and the like become `some`, `every` or a quota",
        &normalize_quantifiers::apply,
    ),
    (
        LIFT_CORE_PATHS,
        "Core XPath that would walk the same nodes again is taken a set at a time",
        &lift_core_paths::apply,
    ),
    (
        "grouping",
        "A semi- or antijoin with the same keys on both sides becomes a count, if forced",
        &group_quantifiers::apply,
    ),
    (
        "decorrelate",
        "A comparison of two paths becomes a D-join and a semijoin, if forced",
        &bypass_predicates::decorrelate,
    ),
    (
        "bypass-kappa",
        "A disjunction becomes a network of Kappa-Joins, if forced",
        &bypass_predicates::bypass_kappa,
    ),
    (
        "kappa",
        "A comparison of two paths becomes a Kappa-Join, if forced",
        &bypass_predicates::kappa,
    ),
    (
        "bypass",
        "A disjunction becomes a network of selections, if forced",
        &bypass_predicates::bypass,
    ),
    ("antijoin", "`every` over a subquery becomes a join", &unnest_quantifiers::antijoin),
    ("semijoin", "`some` over a subquery becomes a join", &unnest_quantifiers::semijoin),
    (
        "lift-divisions",
        "`every` over a fixed sequence with an `=` becomes a division",
        &lift_divisions::apply,
    ),
    (
        "split-inequalities",
        "`every` with a `!=` becomes the lack of an equal value",
        &split_inequalities::apply,
    ),
    (
        "loop-over-positions",
        "A `for` with a position loops over positions, so that it can be indexed",
        &loop_over_positions::apply,
    ),
    (
        "unnest-subqueries",
        "`some` over a fixed sequence becomes a comparison with a subquery",
        &unnest_subqueries::apply,
    ),
    (
        "stream-subqueries",
        "Under `progressive`, such a subquery becomes a loop that can stop",
        &stream_subqueries::apply,
    ),
    (
        "memoize-subqueries",
        "A correlated subquery runs once for each distinct key",
        &memoize_subqueries::apply,
    ),
    (
        "sort-once",
        "A sort of what passes an inequality becomes a filter of what is sorted once",
        &sort_once::apply,
    ),
    ("share-subexpressions", "A loop that occurs twice runs once", &share_subexpressions::apply),
    (
        "connect-loops",
        "A loop that only later joins constrain gets a join of its own",
        &connect_loops::apply,
    ),
    (
        "join-loops",
        "Nested loops with a correlated comparison become the second input of a join",
        &join_loops::apply,
    ),
    (
        "start-from-matches",
        "A step with a correlated comparison and a position starts from the matches",
        &start_from_matches::apply,
    ),
    (
        "index-equalities",
        "A correlated `=` becomes a lookup in a hash table",
        &index_equalities::apply,
    ),
    (
        "index-inequalities",
        "A correlated `<` or `>` becomes a search among sorted keys",
        &index_filters::inequalities,
    ),
    (
        "narrow-contexts",
        "A step in a loop starts only from the nodes where it can lead somewhere",
        &narrow_contexts::apply,
    ),
];

/// The rules that plan the whole query as one generalized tree pattern, and so are no [`Rule`]s.
pub(super) const THROUGH_A_PATTERN: [(&str, &str); 3] = [
    (
        "gtp",
        "A long or branching path in a loop is joined for many tuples at once. If forced, all paths become one pattern",
    ),
    ("gtp-schema", "All paths become one pattern, which the schema prunes, if forced"),
    ("tree-patterns", "Each path becomes a pattern of its own, if forced"),
];

pub(super) const NAVIGATING: &[Listed] = &[(
    "look-up-values",
    "Under `navigate`, a comparison with a constant asks the index that is forced",
    &look_up_values::apply,
)];

const HOIST: (&str, &str) = ("hoist-invariants", "What a loop does not affect is evaluated once");
const HOIST_FROM_ALL: Listed = (HOIST.0, HOIST.1, &hoist_invariants::out_of_all_loops);
const HOIST_FROM_INNER: Listed = (HOIST.0, HOIST.1, &hoist_invariants::out_of_inner_loops);

const INDEX_OVERLAPS: Listed = (
    "index-overlaps",
    "A correlated comparison along an axis or on an argument gets an index, once scanning has cost as much",
    &index_filters::overlaps,
);

/// For plans whose paths are settled, as patterns or as steps.
pub(super) const HOISTING: &[Listed] = &[HOIST_FROM_ALL, HOIST_FROM_INNER, INDEX_OVERLAPS];

pub(super) const LIFTING: &[Listed] = &[
    (
        "share-steps",
        "A step that several paths of a `return` take is taken once",
        &share_steps::apply,
    ),
    HOIST_FROM_ALL,
    (
        "lift-universals",
        "`every` over a path becomes a universal operator over streams",
        &lift_universals::apply,
    ),
    HOIST_FROM_INNER,
    (
        "lift-matches",
        "Loops over the vertices of one twig become a loop over its matches, for a forced matcher",
        &lift_matches::apply,
    ),
    (THROUGH_A_PATTERN[0].0, THROUGH_A_PATTERN[0].1, &group_paths::apply),
    ("lift-patterns", "A path with its predicates becomes a tree pattern", &lift_patterns::apply),
    (
        "memoize-bindings",
        "What reads a tuple only through a parent, a root or a fixed argument runs once for each of those",
        &memoize_bindings::apply,
    ),
    INDEX_OVERLAPS,
];

/// The name and the effect of each built-in rule, in the order in which they first run.
///
/// ```
/// assert!(twiq_algebra::rules().any(|(name, _)| name == "push-selections"));
/// ```
pub fn rules() -> impl Iterator<Item = (&'static str, &'static str)> {
    let described =
        |rules: &'static [Listed]| rules.iter().map(|&(name, effect, _)| (name, effect));
    let all = [INLINE_CALLS, PARTITION_FOLDS, UNFOLD_WALKS]
        .into_iter()
        .chain(described(UNNESTING))
        .chain(THROUGH_A_PATTERN)
        .chain(described(NAVIGATING))
        .chain(described(LIFTING));
    let mut met = Vec::new();
    all.filter(move |(name, _)| {
        let is_new = !met.contains(name);
        met.push(*name);
        is_new
    })
}
