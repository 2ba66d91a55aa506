//! Rewrites: each file is one rule, with its equivalence and side conditions at the top.
//!
//! A rule never changes an answer, and never raises an error that the plan as written would not.

mod anchor_roots;
mod bypass_predicates;
mod connect_loops;
mod core_xpath;
mod expose_conditions;
mod group_paths;
mod group_quantifiers;
mod hoist_invariants;
mod index_equalities;
mod index_filters;
mod inline_calls;
mod inline_lets;
mod instantiate;
mod join_loops;
mod keyed_step;
mod lift_core_paths;
mod lift_divisions;
mod lift_matches;
mod lift_patterns;
mod lift_universals;
mod links;
mod look_up_values;
mod loop_over_positions;
mod memoize_bindings;
mod memoize_subqueries;
mod narrow_contexts;
mod needless_positions;
mod normalize_quantifiers;
mod options;
mod order;
mod partition_folds;
mod path_chain;
mod push_selections;
mod rule;
mod share_steps;
mod share_subexpressions;
mod sort_once;
mod split_inequalities;
mod start_from_matches;
mod stream_subqueries;
mod subquery;
mod unfold_walks;
mod unnest_quantifiers;
mod unnest_subqueries;
mod walk;

pub(crate) use lift_patterns::lift_pattern;
pub use options::Options;
pub use order::rules;
use order::{
    HOISTING, INLINE_CALLS, LIFT_CORE_PATHS, LIFTING, Listed, NAVIGATING, PARTITION_FOLDS,
    THROUGH_A_PATTERN, UNFOLD_WALKS, UNNESTING,
};
use rule::run;
pub use rule::{Place, Rewriter, Rule};
pub(crate) use unfold_walks::WalkFunctions;

use crate::Program;

/// Applies every rule, and returns the names of those that fired, in order. No rule fires in a
/// [stateful](crate::Fragment::is_stateful) program, so nothing moves across a `snap`.
///
/// ```
/// use twiq_algebra::{Declaration, ExprKind, Library, Missing, Options, rewrite, translate};
///
/// struct NoFunctions;
/// impl Library for NoFunctions {
///     fn find(&self, _: &twiq_values::QName, _: usize) -> Result<Declaration, Missing> {
///         Err(Missing::Unknown(None))
///     }
/// }
///
/// let module = twiq_syntax::parse("for $b in //book where $b/author return $b")?;
/// let mut program = translate(&module, &NoFunctions, &[], &[], None)?;
/// assert_eq!(rewrite(&mut program, Options::default()), ["push-selections", "normalize-quantifiers", "lift-patterns"]);
/// let ExprKind::Match(twig) = &program.body.kind else { unreachable!() };
/// assert_eq!(twig.pattern.to_string(), ".//book[author]");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn rewrite(program: &mut Program, options: Options<'_>) -> Vec<&'static str> {
    let mut fired = Vec::new();
    rewrite_in_steps(program, options, &mut |name, _| {
        if !fired.contains(&name) {
            fired.push(name);
        }
    });
    fired
}

/// Is told of each rule that fires, and sees the program as that rule has left it.
type Observer<'a> = &'a mut dyn FnMut(&'static str, &Program);

/// Does what [`rewrite`] does, and calls `observe` after each rule that fires.
pub fn rewrite_in_steps(program: &mut Program, options: Options<'_>, observe: Observer<'_>) {
    if program.fragment.is_stateful() {
        return;
    }
    open_functions(program, options, observe);
    run_all(UNNESTING, program, options, observe);
    let through_pattern = THROUGH_A_PATTERN.map(|(name, _)| name).into_iter();
    let asked: Vec<_> =
        through_pattern.filter(|name| options.asks_for(name) && !options.forbids(name)).collect();
    if !asked.is_empty() && crate::gtp::apply(program, options, options.asks_for("tree-patterns")) {
        for name in asked {
            observe(name, program);
            run_added(name, program, options, observe);
        }
    }
    if options.asks_for("navigate") {
        run_all(NAVIGATING, program, options, observe);
    }
    let lifts = program.pattern.is_none() && !options.asks_for("navigate");
    run_all(if lifts { LIFTING } else { HOISTING }, program, options, observe);
}

/// Runs the rules that look into functions. The bodies that only inlined calls had needed are dropped.
fn open_functions(program: &mut Program, options: Options<'_>, observe: Observer<'_>) {
    if program.fragment.is_query() && !program.functions.is_empty() {
        let (rule, were_live) = (inline_calls::InlineCalls::of(program), program.live_functions());
        run_if_wanted(INLINE_CALLS.0, &rule, program, options, observe);
        let are_live = program.live_functions();
        program.inlined = program
            .function_ids()
            .filter(|id| were_live[id.index()] && !are_live[id.index()])
            .collect();
        program.inlined.iter().for_each(|id| _ = program.functions[id.index()].body.take());
    }
    run_added(INLINE_CALLS.0, program, options, observe);
    if program.fragment.is_query() && !program.functions.is_empty() {
        let rule = partition_folds::PartitionFolds::of(program);
        if is_wanted(PARTITION_FOLDS.0, options) && run(&rule, false, program, options) {
            rule.finish(program);
            observe(PARTITION_FOLDS.0, program);
        }
    }
    run_added(PARTITION_FOLDS.0, program, options, observe);
    if program.fragment.is_query()
        && is_wanted(UNFOLD_WALKS.0, options)
        && let Some(rule) = unfold_walks::UnfoldWalks::of(program)
        && rule.outside_walks(program, |program| run(&rule, false, program, options))
    {
        observe(UNFOLD_WALKS.0, program);
    }
    run_added(UNFOLD_WALKS.0, program, options, observe);
}

/// The rules that take a comparison out of its path.
const JOINING: [&str; 6] = [
    "connect-loops",
    "join-loops",
    "start-from-matches",
    "index-equalities",
    "index-inequalities",
    "index-overlaps",
];

/// The rules that only change how a query is phrased.
const NORMALIZING: [&str; 3] = ["anchor-roots", "inline-lets", "normalize-quantifiers"];

/// The plans that keep their value joins when an index of values is forced.
const WHOLE_PLANS: [&str; 4] = ["gtp", "gtp-schema", "tree-patterns", "navigate"];

fn run_all(rules: &[Listed], program: &mut Program, options: Options<'_>, observe: Observer<'_>) {
    for &(name, _, rule) in rules {
        run_if_wanted(name, rule, program, options, observe);
        run_added(name, program, options, observe);
    }
}

/// Runs the rules from outside that follow a built-in one.
fn run_added(after: &str, program: &mut Program, options: Options<'_>, observe: Observer<'_>) {
    for (name, rule) in options.added.iter().filter(|(_, rule)| rule.runs_after() == after) {
        run_if_wanted(name, &**rule, program, options, observe);
    }
}

fn run_if_wanted(
    name: &'static str,
    rule: &dyn Rule,
    program: &mut Program,
    options: Options<'_>,
    observe: Observer<'_>,
) {
    if is_wanted(name, options) && run(rule, is_asked(name, options), program, options) {
        observe(name, program);
    }
}

fn is_asked(name: &str, options: Options<'_>) -> bool {
    options.asks_for(name) || (name == LIFT_CORE_PATHS && options.lifts_core_paths)
}

fn is_wanted(name: &str, options: Options<'_>) -> bool {
    let leaves_joins_to_an_index =
        options.keeps_comparisons && !WHOLE_PLANS.iter().any(|plan| options.asks_for(plan));
    let is_needed = options.normalizes && NORMALIZING.contains(&name);
    let is_off = options.only_asked
        || (leaves_joins_to_an_index && JOINING.contains(&name))
        || (options.keeps_core_paths && name == LIFT_CORE_PATHS);
    (is_asked(name, options) || is_needed || !is_off) && !options.forbids(name)
}
