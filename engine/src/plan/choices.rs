//! The planner's choices: which rewrites run, and which algorithm gets each lifted operator.

use std::sync::Arc;

use twiq_algebra::{Knowledge, Program};
use twiq_functions::kernels::value_index::JoinMethod;
use twiq_functions::{Error, ErrorKind, Result};
use twiq_joins::{Pattern, TwigMatcher};
use twiq_navigation::Evaluator;
use twiq_quantifiers::{Division, UniversalOperator};

use super::layer_choices::LayerChoices;
use super::lower::lower;
use super::testbed::{Testbed, is_about_quantifiers};
use super::{Plan, SubqueryMethod};
use crate::registry::{
    Access, Form, Implementation, Named, Registry, Rivals, Strategy, interned, listed_name,
};

/// The algorithms that the planner takes when none is forced.
const DEFAULTS: [&str; 4] = ["binary-join", "stack-skip", "hash-division", "pruned-topxpath"];
/// The defaults beside the paper's form of an algorithm for quantifiers. That paper runs its
/// extensions on the operator that does not skip.
const PRINTED_DEFAULTS: [&str; 4] =
    ["binary-join", "stack:paper", "hash-division:paper", "pruned-topxpath"];

/// The algorithms that one query may use. In each list the forced ones come before the default.
#[derive(Clone)]
pub(crate) struct Choices {
    /// All but the rules of the family `rewrite`, which leave the other choices free.
    forced: Vec<String>,
    asked_rules: Vec<String>,
    rules_off: Vec<String>,
    pub(super) layers: LayerChoices,
    pub(super) rivals: Arc<Rivals>,
    pub(super) testbed: Testbed,
    /// Whether some algorithm for quantifiers is forced in its paper's form.
    pub(super) prints_quantifiers: bool,
    /// Whether the operator for quantifiers is one of the traditional plans.
    has_baseline: bool,
    /// Each with its form, and its name as it was given.
    strategies: Vec<(Strategy, Form, &'static str)>,
    access: Vec<(&'static str, Access)>,
    division: Vec<Named<dyn Division>>,
    navigation: Vec<Named<dyn Evaluator>>,
    twig: Vec<Named<dyn TwigMatcher>>,
    universal: Vec<Named<dyn UniversalOperator>>,
}

impl Choices {
    pub(crate) fn new(
        registry: &Registry,
        rivals: &Arc<Rivals>,
        forced: &[String],
    ) -> Result<Choices> {
        let look_up = |name: &str| registry.implementation(name);
        let found = forced.iter().map(|name| look_up(name)).collect::<Result<Vec<_>>>()?;
        let prints_quantifiers = found.iter().any(|(implementation, form)| {
            *form == Form::Paper && is_about_quantifiers(implementation.family())
        });
        let testbed =
            found.iter().find_map(|(implementation, form)| Testbed::of(implementation, *form));
        let mut choices = Choices {
            forced: forced.to_vec(),
            asked_rules: Vec::new(),
            rules_off: Vec::new(),
            layers: LayerChoices::default(),
            rivals: rivals.clone(),
            testbed: testbed.unwrap_or(Testbed::Twiq),
            prints_quantifiers,
            has_baseline: false,
            strategies: Vec::new(),
            access: Vec::new(),
            division: Vec::new(),
            navigation: Vec::new(),
            twig: Vec::new(),
            universal: Vec::new(),
        };
        let defaults = if prints_quantifiers { PRINTED_DEFAULTS } else { DEFAULTS };
        let found_defaults = defaults.map(look_up).into_iter().collect::<Result<Vec<_>>>()?;
        let names = forced.iter().map(|name| interned(name)).chain(defaults);
        for (name, (implementation, form)) in names.zip(found.into_iter().chain(found_defaults)) {
            match implementation {
                Implementation::Planner(strategy) => {
                    choices.strategies.push((strategy, form, name))
                }
                Implementation::Access(access) => choices.access.push((name, access)),
                Implementation::Batch(_) => {
                    let hint = "it answers a file of paths, in `twiq batch`".to_owned();
                    return Err(does_not_apply(name).with_hint(Some(hint)));
                }
                Implementation::Division(algorithm) => {
                    choices.division.push(Named { name, algorithm })
                }
                Implementation::Navigation(algorithm) => {
                    choices.navigation.push(Named { name, algorithm })
                }
                Implementation::Labeling(algorithm) => {
                    choices.layers.labelings.push(Named { name, algorithm })
                }
                Implementation::Store(algorithm) => {
                    choices.layers.stores.push(Named { name, algorithm })
                }
                Implementation::Rewrite(_) | Implementation::Without => {
                    let is_off = matches!(implementation, Implementation::Without);
                    let rules =
                        if is_off { &mut choices.rules_off } else { &mut choices.asked_rules };
                    rules.push(listed_name(name).to_owned());
                    choices.forced.retain(|forced| forced != name);
                }
                Implementation::Twig(algorithm) => {
                    if let Some(name) = algorithm.required_labeling() {
                        choices.layers.required.extend(
                            registry.labeling(name)?.map(|algorithm| Named { name, algorithm }),
                        );
                    }
                    choices.twig.push(Named { name, algorithm });
                }
                Implementation::Universal(algorithm, division) => {
                    choices.has_baseline |= choices.universal.is_empty() && division.is_some();
                    choices.division.extend(division.map(|algorithm| Named { name, algorithm }));
                    choices.universal.push(Named { name, algorithm });
                }
            }
        }
        Ok(choices)
    }

    /// Rewrites and lowers a program.
    pub(crate) fn plan(
        &self,
        mut program: Program,
        knowledge: Option<Knowledge<'_>>,
    ) -> Result<Plan> {
        let forced_twig = &self.twig[..self.twig.len() - 1];
        let prefers = |pattern: &Pattern| {
            forced_twig.is_empty()
                || forced_twig.iter().any(|named| named.algorithm.supports(pattern))
        };
        let prefers_matches = |pattern: &Pattern| {
            let (matcher, is_forced) = self.matcher(pattern);
            matcher.algorithm.lister().is_some()
                && (is_forced || self.asked_rules.iter().any(|rule| rule == "lift-matches"))
        };
        let strategies = self.strategies.iter().map(|(strategy, ..)| strategy.name().to_owned());
        let asked: Vec<_> = strategies.chain(self.asked_rules.iter().cloned()).collect();
        // A paper's plan gets no rule that its authors did not have.
        let is_wanted =
            |name: &str| self.testbed == Testbed::Twiq || asked.iter().any(|asked| asked == name);
        let added: Vec<_> =
            self.rivals.rules.iter().filter(|(name, _)| is_wanted(name)).cloned().collect();
        let mut options = self.switches();
        (options.prefers, options.prefers_matches) = (&prefers, &prefers_matches);
        (options.asked, options.added, options.without, options.knowledge) =
            (&asked, &added, &self.rules_off, knowledge);
        let rewrites = twiq_algebra::rewrite(&mut program, options);
        let plan = lower(&program, rewrites, self);
        let idle_rule =
            self.asked_rules.iter().find(|rule| !plan.rewrites.contains(&rule.as_str()));
        match self.forced.iter().find(|name| !plan.algorithms.contains(name)).or(idle_rule) {
            Some(name) => Err(does_not_apply(name)),
            None => Ok(plan),
        }
    }

    /// What the forced algorithms ask of the rewrites.
    fn switches<'a>(&self) -> twiq_algebra::Options<'a> {
        let mut options = twiq_algebra::Options::default();
        options.keeps_comparisons = !self.access.is_empty();
        options.patterns_in_loops = self.twig.len() > 1 || options.keeps_comparisons;
        // A forced operator gets every quantifier of a chain, as in the paper, unless told to collapse it.
        let forces_operator = self.universal.len() > 1
            || self.prints_quantifiers
            || self.forces(Strategy::Cascade)
            || self.forces(Strategy::TwigStacks);
        options.universals_everywhere = forces_operator || self.forces(Strategy::Collapse);
        options.cascades_chains = forces_operator;
        options.collapses_chains = !forces_operator || self.forces(Strategy::Collapse);
        options.memoizes_all = self.forces(Strategy::Memo);
        options.memoizes_by_node = match self.form_of(Strategy::Memo) {
            Some(form) => form == Form::Paper,
            None => self.has_printed_extensions(),
        };
        options.streams_subqueries = self.form_of(Strategy::Progressive) == Some(Form::Tuned);
        options.keeps_to_testbed = self.testbed != Testbed::Twiq;
        options.keeps_core_paths = self.testbed != Testbed::Twiq;
        // An index is scanned whole, which is not to be done again for each batch.
        options.matches_whole_input = self.testbed == Testbed::Timber || !self.access.is_empty();
        options.materializes_early =
            self.form_of(Strategy::Rule("tree-patterns")) == Some(Form::Paper);
        options.lifts_core_paths = self.navigation.len() > 1;
        options.leaves_predicates = !self.strategies.is_empty();
        options.only_asked = self.is_bare();
        options.normalizes =
            self.strategies.iter().any(|(strategy, ..)| matches!(strategy, Strategy::Rule(_)));
        options
    }

    /// The algorithm for a pattern, and whether it was forced.
    pub(super) fn matcher(&self, pattern: &Pattern) -> (Named<dyn TwigMatcher>, bool) {
        let default = self.twig.len() - 1;
        let chosen =
            self.twig.iter().position(|named| named.algorithm.supports(pattern)).unwrap_or(default);
        (self.twig[chosen].clone(), chosen < default)
    }

    /// Whether the plan has no rewrite and no index that is not forced.
    pub(super) fn is_bare(&self) -> bool {
        self.forces(Strategy::Nested) || self.testbed == Testbed::Natix
    }

    /// Whether a test on a subquery is answered as by the printed stack operator: from a
    /// materialized result, or from the memo if it is correlated.
    fn has_printed_extensions(&self) -> bool {
        self.prints_quantifiers && !self.has_baseline
    }

    pub(super) fn join_method(&self) -> JoinMethod {
        if self.testbed == Testbed::Timber { JoinMethod::SortMerge } else { JoinMethod::Hash }
    }

    /// How a comparison with a subquery is answered. The tuned form of `progressive` needs one that
    /// `is_loop`, so that it can be evaluated a part at a time.
    pub(super) fn subquery_method(&self, is_loop: bool) -> SubqueryMethod {
        match (self.form_of(Strategy::Progressive), self.form_of(Strategy::Materialize)) {
            (Some(form), _) if form == Form::Paper || is_loop => SubqueryMethod::Progressive(form),
            (_, Some(form)) => SubqueryMethod::Materialize(form),
            _ if self.has_printed_extensions() => SubqueryMethod::Materialize(Form::Paper),
            _ if self.testbed == Testbed::Timber => SubqueryMethod::ValueJoin,
            _ => SubqueryMethod::Materialize(Form::Tuned),
        }
    }

    /// The index that is forced, with its name.
    pub(super) fn access(&self) -> Option<(&'static str, Access)> {
        self.access.first().cloned()
    }

    /// Whether no algorithm is forced.
    pub(super) fn is_free(&self) -> bool {
        self.forced.is_empty()
    }

    /// Whether no rule is asked for or turned off either.
    pub(crate) fn is_default(&self) -> bool {
        self.is_free() && self.asked_rules.is_empty() && self.rules_off.is_empty()
    }

    pub(crate) fn forces(&self, strategy: Strategy) -> bool {
        self.form_of(strategy).is_some()
    }

    /// The form in which a strategy is forced, if it is.
    pub(super) fn form_of(&self, strategy: Strategy) -> Option<Form> {
        self.strategies.iter().find(|(forced, ..)| *forced == strategy).map(|(_, form, _)| *form)
    }

    /// A strategy's name as it was forced, which may end in `:paper`, or else its plain name.
    pub(super) fn name_of(&self, strategy: Strategy) -> &str {
        let forced = self.strategies.iter().find(|(forced, ..)| *forced == strategy);
        forced.map_or(strategy.name(), |&(.., name)| name)
    }

    /// The default algorithms that the chooser may pass over, unless they are forced too.
    pub(super) fn defaults(&self) -> Vec<&'static str> {
        let defaults = [
            self.twig.last().map(|named| named.name),
            self.universal.last().map(|named| named.name),
            self.navigation.last().map(|named| named.name),
        ];
        defaults
            .into_iter()
            .flatten()
            .filter(|name| !self.forced.iter().any(|forced| forced == name))
            .collect()
    }

    pub(super) fn division(&self) -> Named<dyn Division> {
        self.division[0].clone()
    }

    pub(super) fn evaluator(&self) -> Named<dyn Evaluator> {
        self.navigation[0].clone()
    }

    pub(super) fn universal(&self) -> Named<dyn UniversalOperator> {
        self.universal[0].clone()
    }
}

fn does_not_apply(name: &str) -> Error {
    Error::of_kind(ErrorKind::DoesNotApply, format!("`{name}` does not apply to this query"))
}
