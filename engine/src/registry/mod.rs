//! The algorithms that the planner may choose from, by name.

mod built_in;
mod parameters;

use std::fmt;
use std::sync::Arc;

use twiq_joins::{BatchAlgorithm, Signature, TwigMatcher};
use twiq_navigation::Evaluator;
use twiq_quantifiers::{Division, UniversalOperator};

use crate::error::Result;
use crate::{Error, ErrorKind};

/// The job that an algorithm does. Algorithms of one family can stand in for each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// A way to plan the whole query.
    Plan,
    /// Matching tree patterns.
    Twig,
    /// Universal quantification.
    Universal,
    /// Evaluating a subquery that a loop's predicate compares with.
    Predicate,
    /// Combining several universal quantifiers.
    Composition,
    /// Relational division: "every" over a range that is the same for all candidates.
    Division,
    /// Answering many paths in one go, as `twiq batch` does. None applies to a single query.
    Batch,
    /// Turning a nested query into joins.
    Unnesting,
    /// Evaluating Core XPath: steps on any axis, with filters that ask whether nodes exist.
    Navigation,
    /// Finding the nodes of a pattern's vertex by their values. A twig algorithm matches the rest.
    Access,
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Family::Plan => "plan",
            Family::Twig => "twig",
            Family::Universal => "universal",
            Family::Predicate => "predicate",
            Family::Composition => "composition",
            Family::Division => "division",
            Family::Batch => "batch",
            Family::Unnesting => "unnesting",
            Family::Navigation => "navigation",
            Family::Access => "access",
        })
    }
}

#[derive(Clone)]
pub(crate) enum Implementation {
    Planner(Strategy),
    Twig(Arc<dyn TwigMatcher>),
    /// A baseline has its own way to divide, too.
    Universal(Arc<dyn UniversalOperator>, Option<Arc<dyn Division>>),
    Division(Arc<dyn Division>),
    Navigation(Arc<dyn Evaluator>),
    Access(Access),
    /// Listed for its name and source. It runs through [`BatchAlgorithm`], with no plan.
    Batch,
}

/// An index of values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Range,
    Flux(Signature),
}

impl Access {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Access::Range => "range-index",
            Access::Flux(Signature::PathId) => "flux-paths",
            Access::Flux(_) => "flux",
        }
    }
}

/// The algorithms that are a shape of plan, and so have no trait.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Strategy {
    /// No rewrite and no index.
    Nested,
    /// No pattern and no stream: every path is walked.
    Navigate,
    Materialize,
    Progressive,
    Memo,
    Cascade,
    Collapse,
    TwigStacks,
    /// The rewrite of this name.
    Rule(&'static str),
}

impl Strategy {
    /// The rewrites that are published algorithms.
    pub(crate) const RULES: [&'static str; 10] = [
        "semijoin",
        "antijoin",
        "grouping",
        "decorrelate",
        "kappa",
        "bypass",
        "bypass-kappa",
        "gtp",
        "gtp-schema",
        "tree-patterns",
    ];

    pub(crate) fn name(self) -> &'static str {
        self.listing().0
    }

    fn listing(self) -> (&'static str, Family) {
        match self {
            Strategy::Navigate => ("navigate", Family::Plan),
            Strategy::Rule(name @ ("gtp" | "gtp-schema" | "tree-patterns")) => (name, Family::Plan),
            Strategy::Rule(name) => (name, Family::Unnesting),
            Strategy::Nested => ("nested", Family::Plan),
            Strategy::Materialize => ("materialize", Family::Predicate),
            Strategy::Progressive => ("progressive", Family::Predicate),
            Strategy::Memo => ("memo", Family::Predicate),
            Strategy::Cascade => ("cascade", Family::Composition),
            Strategy::Collapse => ("collapse", Family::Composition),
            Strategy::TwigStacks => ("twig-stacks", Family::Composition),
        }
    }
}

/// An algorithm, with the name that `--use` knows it by and the work that it comes from.
#[derive(Clone)]
pub struct Algorithm {
    name: String,
    crate_name: String,
    citation: String,
    pub(crate) implementation: Implementation,
}

impl Algorithm {
    fn new(name: &str, implementation: Implementation) -> Algorithm {
        Algorithm {
            name: name.to_owned(),
            crate_name: String::new(),
            citation: String::new(),
            implementation,
        }
    }

    /// A twig algorithm.
    pub fn twig(name: &str, matcher: impl TwigMatcher + 'static) -> Algorithm {
        Algorithm::new(name, Implementation::Twig(Arc::new(matcher)))
    }

    /// An algorithm for universal quantification.
    pub fn universal(name: &str, operator: impl UniversalOperator + 'static) -> Algorithm {
        Algorithm::new(name, Implementation::Universal(Arc::new(operator), None))
    }

    /// An algorithm for relational division.
    pub fn division(name: &str, division: impl Division + 'static) -> Algorithm {
        Algorithm::new(name, Implementation::Division(Arc::new(division)))
    }

    /// An evaluator of Core XPath.
    pub fn navigation(name: &str, evaluator: impl Evaluator + 'static) -> Algorithm {
        Algorithm::new(name, Implementation::Navigation(Arc::new(evaluator)))
    }

    fn baseline(name: &str, plan: impl UniversalOperator + Division + 'static) -> Algorithm {
        let plan = Arc::new(plan);
        Algorithm::new(name, Implementation::Universal(plan.clone(), Some(plan)))
    }

    fn access(access: Access) -> Algorithm {
        Algorithm::new(access.name(), Implementation::Access(access))
    }

    fn batch(algorithm: BatchAlgorithm) -> Algorithm {
        Algorithm::new(algorithm.name(), Implementation::Batch)
    }

    fn strategy(strategy: Strategy) -> Algorithm {
        Algorithm::new(strategy.name(), Implementation::Planner(strategy))
    }

    /// Names the crate that implements the algorithm.
    pub fn in_crate(self, crate_name: &str) -> Algorithm {
        Algorithm { crate_name: crate_name.to_owned(), ..self }
    }

    /// Names the work that describes the algorithm.
    pub fn citing(self, citation: &str) -> Algorithm {
        Algorithm { citation: citation.to_owned(), ..self }
    }

    /// The name for `--use`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The job that it does.
    pub fn family(&self) -> Family {
        match self.implementation {
            Implementation::Planner(strategy) => strategy.listing().1,
            Implementation::Division(_) => Family::Division,
            Implementation::Navigation(_) => Family::Navigation,
            Implementation::Access(_) => Family::Access,
            Implementation::Batch => Family::Batch,
            Implementation::Twig(_) => Family::Twig,
            Implementation::Universal(..) => Family::Universal,
        }
    }

    /// The crate that implements it.
    pub fn crate_name(&self) -> &str {
        &self.crate_name
    }

    /// The work that describes it.
    pub fn citation(&self) -> &str {
        &self.citation
    }
}

impl fmt::Debug for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Algorithm").field(&self.name).finish()
    }
}

/// The algorithms that an [`Engine`](crate::Engine) knows. The default has all of twiq's own.
#[derive(Clone, Debug)]
pub struct Registry {
    algorithms: Vec<Algorithm>,
}

impl Registry {
    /// Adds an algorithm. Its name must be new, and made of letters, digits and hyphens.
    pub fn register(&mut self, algorithm: Algorithm) -> Result<()> {
        let name = algorithm.name();
        let refuse = |cause| {
            Err(Error::of_kind(ErrorKind::Usage, format!("the algorithm name `{name}` {cause}")))
        };
        if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-') {
            return refuse("must be made of letters, digits and hyphens");
        }
        if self.algorithms.iter().any(|other| other.name() == name) {
            return refuse("is taken");
        }
        self.algorithms.push(algorithm);
        Ok(())
    }

    /// All algorithms, twiq's own first.
    pub fn algorithms(&self) -> &[Algorithm] {
        &self.algorithms
    }

    /// The algorithm of this name, which may have parameters, as `flux:14` has. The error's hint
    /// has the nearest names.
    pub fn find(&self, name: &str) -> Result<&Algorithm> {
        self.implementation(name)?;
        self.listed(name)
    }

    pub(crate) fn implementation(&self, name: &str) -> Result<Implementation> {
        let listed = self.listed(name)?;
        match name.split_once(':') {
            Some((name, parameters)) => parameters::apply(name, parameters),
            None => Ok(listed.implementation.clone()),
        }
    }

    fn listed(&self, name: &str) -> Result<&Algorithm> {
        let name = name.split(':').next().unwrap_or(name);
        self.algorithms.iter().find(|algorithm| algorithm.name == name).ok_or_else(|| {
            let hint = crate::suggest::nearest(name, self.algorithms.iter().map(Algorithm::name));
            Error::of_kind(ErrorKind::Usage, format!("there is no algorithm `{name}`"))
                .with_hint(hint)
        })
    }
}
