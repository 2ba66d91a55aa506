//! A seeded property test for every algorithm of a registry.

mod answer;
mod core_xpath;
mod document;
mod forcing;
mod generate;
mod oracle;
mod query;
mod value_joins;

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::fmt;
use std::time::Instant;

use twiq::Engine;

use crate::dice::Dice;
use crate::error::{Error, Result, known_algorithm};
use crate::report::table::{Entry, Table};
use answer::{TIME_LIMIT, TOO_SLOW, answer};
use forcing::{Partners, all_names};
use query::Query;

/// The steps that the oracle may take on a long document. A query that needs more is not asked of one.
const ORACLE_STEPS: usize = 2_000_000;
/// A join may test a costly predicate on nodes that the oracle never comes to. So it may run out of
/// time on this many long documents, and only more are taken for a loop that never ends.
const EXCUSED: u64 = 2;

/// Runs random twig, quantifier, join and Core XPath queries on random recursive documents, with the planner's own
/// choices and with each algorithm forced, in both of its forms, and compares with a brute-force walk over `roxmltree`.
/// A labeling or a store runs with random joins. Some of each algorithm's queries are also asked of long documents.
///
/// ```
/// use twiq_bench_harness::Conformance;
///
/// let coverage = Conformance::new().cases(100).only("stack").check(&twiq::Engine::new())?;
/// assert!(coverage.cases("stack") > 10);
/// # Ok::<(), twiq_bench_harness::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Conformance {
    seed: u64,
    cases: u64,
    only: Vec<String>,
}

/// How many cases each algorithm applied to and passed. `Display` prints them as a table.
#[derive(Debug, Default)]
pub struct Coverage(BTreeMap<String, Passed>);

#[derive(Debug, Default)]
struct Passed {
    cases: u64,
    not_empty: u64,
    long: u64,
    /// The long cases that it did not finish.
    excused: u64,
}

impl Passed {
    /// Long documents are slow, so each doubling of the cases with an answer brings three more.
    fn wants_long_document(&self) -> bool {
        self.long < 3 * u64::from((self.not_empty / 8).max(1).ilog2())
    }
}

/// A query and a small document on which an algorithm is wrong.
#[derive(Debug, thiserror::Error)]
#[error(
    "`{algorithm}` is wrong in case {case} of seed {seed}\n  query:    {query}\n  document: {document}\n  \
     expected: {expected}\n  found:    {found}"
)]
pub struct Counterexample {
    algorithm: String,
    seed: u64,
    case: u64,
    query: String,
    document: String,
    expected: String,
    found: String,
}

impl Default for Conformance {
    fn default() -> Conformance {
        Conformance { seed: 42, cases: 2000, only: Vec::new() }
    }
}

impl Conformance {
    /// 2,000 cases of the seed 42, for every algorithm.
    pub fn new() -> Conformance {
        Conformance::default()
    }

    /// Sets the seed. It gives the same cases on any machine.
    pub fn seed(self, seed: u64) -> Conformance {
        Conformance { seed, ..self }
    }

    /// Sets the number of cases, each a query and a document.
    pub fn cases(self, cases: u64) -> Conformance {
        Conformance { cases, ..self }
    }

    /// Checks this algorithm, and no other unless it is named too. It must apply to some case. Names
    /// with commas between them are forced together, as in `twigstack,dewey,paged:2`.
    pub fn only(mut self, algorithm: impl Into<String>) -> Conformance {
        self.only.push(algorithm.into());
        self
    }

    /// Runs the cases, and stops at the first [`Counterexample`].
    pub fn check(&self, engine: &Engine) -> Result<Coverage> {
        let registry = engine.registry();
        for name in self.only.iter().flat_map(|names| names.split(',')) {
            known_algorithm(registry, name).map_err(Error::Usage)?;
        }
        let (names, partners) = (
            if self.only.is_empty() { all_names(registry) } else { self.only.clone() },
            Partners::of(registry),
        );
        let mut coverage =
            Coverage(names.iter().map(|name| (name.clone(), Passed::default())).collect());
        for case in 0..self.cases {
            let mut dice = Dice::new(self.seed, case);
            // Early cases are small, so that the first failure is easy to read.
            let size = 1 + (case + 1).ilog2().min(8) as usize / 4;
            let query = match case % 8 {
                7 => core_xpath::query(&mut dice, size),
                3 => value_joins::query(&mut dice),
                _ => generate::query(&mut dice, size),
            };
            let xml = document::random(&mut dice, size);
            let (text, expected) = (query.to_string(), oracle::answer(&query, &xml));
            let rewrites =
                engine.compile(&text).map(|query| query.rewrites().to_vec()).unwrap_or_default();
            let long = OnceCell::new();
            let long_case = || {
                let xml = document::long(&mut Dice::new(!self.seed, case));
                oracle::answer_within(&query, &xml, ORACLE_STEPS).map(|expected| (xml, expected))
            };
            for name in &names {
                let passed = coverage.0.entry(name.clone()).or_default();
                // Turning a rule off changes nothing where it does not fire.
                if name
                    .strip_suffix(":off")
                    .is_some_and(|rule| !rule.contains(',') && !rewrites.contains(&rule))
                {
                    continue;
                }
                let combinations = partners.combinations(registry, name, &mut dice);
                let applying = combinations
                    .iter()
                    .find_map(|forced| Some((forced, answer(engine, forced, &text, &xml)?)));
                let Some((forced, found)) = applying else { continue };
                if found.as_ref() != Ok(&expected) {
                    return Err(self.shrink(engine, forced, case, &query, xml).into());
                }
                passed.cases += 1;
                passed.not_empty += u64::from(!expected.is_empty());
                if let Some((xml, expected)) = passed
                    .wants_long_document()
                    .then(|| long.get_or_init(long_case).as_ref())
                    .flatten()
                {
                    match answer(engine, forced, &text, xml) {
                        Some(Ok(found)) if found == *expected => passed.long += 1,
                        Some(Err(failure)) if failure == TOO_SLOW && passed.excused < EXCUSED => {
                            passed.excused += 1
                        }
                        _ => {
                            return Err(self
                                .shrink(engine, forced, case, &query, xml.clone())
                                .into());
                        }
                    }
                }
            }
        }
        match self.only.iter().find(|name| coverage.cases(name) == 0) {
            Some(name) => Err(Error::Usage(format!(
                "`{name}` does not apply to any of the {} cases",
                self.cases
            ))),
            None => Ok(coverage),
        }
    }

    /// Takes elements out of the document for as long as the algorithm stays wrong.
    fn shrink(
        &self,
        engine: &Engine,
        algorithm: &str,
        case: u64,
        query: &Query,
        mut xml: String,
    ) -> Box<Counterexample> {
        let text = query.to_string();
        let found = |xml: &str| {
            answer(engine, algorithm, &text, xml)
                .unwrap_or_else(|| Err("it no longer applies".to_owned()))
        };
        let started = Instant::now();
        let is_wrong = |xml: &String| found(xml) != Ok(oracle::answer(query, xml));
        let smaller = |xml: &str| {
            document::smaller(xml).take_while(|_| started.elapsed() < TIME_LIMIT).find(is_wrong)
        };
        while let Some(smaller) = smaller(&xml) {
            xml = smaller;
        }
        let list = |nodes: Vec<String>| format!("({})", nodes.join(", "));
        Box::new(Counterexample {
            algorithm: algorithm.to_owned(),
            seed: self.seed,
            case,
            expected: list(oracle::answer(query, &xml)),
            found: found(&xml).map_or_else(|failure| failure, list),
            query: text,
            document: xml,
        })
    }
}

impl Coverage {
    /// The cases that this algorithm applied to. The planner's own choices go by `default`.
    pub fn cases(&self, algorithm: &str) -> u64 {
        self.0.get(algorithm).map_or(0, |passed| passed.cases)
    }

    /// Those of its cases that it also passed on a document of 8,000 elements.
    pub fn long_cases(&self, algorithm: &str) -> u64 {
        self.0.get(algorithm).map_or(0, |passed| passed.long)
    }

    /// Those of its cases whose answer is not empty.
    pub fn cases_with_an_answer(&self, algorithm: &str) -> u64 {
        self.0.get(algorithm).map_or(0, |passed| passed.not_empty)
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = Table::new(1, ["algorithm", "cases passed", "with an answer"]);
        let line = |(name, passed): (&String, &Passed)| {
            [name.clone(), passed.cases.to_string(), passed.not_empty.to_string()]
        };
        table.rows = self.0.iter().map(|entry| line(entry).map(Entry::from).into()).collect();
        table.fmt(f)
    }
}
