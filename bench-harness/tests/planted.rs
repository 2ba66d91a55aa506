//! Every kind of claim can fail: an operator that is made slow or wasteful turns its verdicts.

use std::path::Path;
use std::time::Duration;

use serde_json::Value;
use twiq::{Algorithm, Engine, Registry};
use twiq_bench_harness::{Experiment, Harness, Scale};
use twiq_joins::{Monitor, Stopped};
use twiq_quantifiers::{Stack, Universal, UniversalOperator};
use twiq_storage::Region;

/// The times have bounds that are far from both outcomes, so that no load can turn a verdict.
const DEFINITION: &str = r#"
id = "test/planted"
title = "One operator against itself"
measures = ["time", "nodes_tested", "waste"]
x_label = "Articles"
data.sigmod = { generator = "sigmod", scale = 0.000664894 }
column = [{ use = "stack" }, { use = "planted" }]
row = [
  { name = "S", data = "sigmod", x = 10, size = 10, query = "//article[every $a in .//author satisfies $a != 'X']/@none", published.waste = [nan, 10] },
  { name = "L", data = "sigmod", x = 80, size = 80, like = "S" },
]
claim = [
  { text = "ratio of times", test = "ratio", of = ["planted"], to = "stack", rows = ["L"], at_most = 10 },
  { text = "mean of times", test = "ratio", of = ["planted"], to = "stack", geometric_mean = true, at_most = 10 },
  { text = "up to, in time", test = "ratio", of = ["stack"], to = "planted", rows = ["L"], somewhere = true, at_least = 0.1 },
  { text = "time", test = "value", of = ["planted"], rows = ["L"], at_most = 200 },
  { text = "growth of time", test = "growth", of = ["planted"], at_most = 1.6 },
  { text = "ratio of counts", test = "ratio", measure = "nodes_tested", of = ["planted"], to = "stack", at_most = 1 },
  { text = "count", test = "value", measure = "waste", of = ["planted"], at_most = 80 },
  { text = "published count", test = "published", measure = "waste", of = ["planted"] },
  { text = "growth of work", test = "growth", of = ["planted"], at_most = 1.1, work = { measure = "nodes_tested" } },
]
"#;

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    /// It sleeps for a time that is cubic in its answer.
    Slow,
    /// It does all its work once for each node of its answer.
    Wasteful,
}

struct Planted(Fault);

impl UniversalOperator for Planted {
    fn select(
        &self,
        question: &Universal<'_>,
        monitor: &Monitor<'_>,
    ) -> Result<Vec<Region>, Stopped> {
        let answer = Stack.select(question, monitor)?;
        let size = answer.len() as u64;
        let repeats = if self.0 == Fault::Wasteful { size } else { 1 };
        (1..repeats).try_for_each(|_| Stack.select(question, monitor).map(drop))?;
        monitor.count("waste", size * repeats);
        if self.0 == Fault::Slow {
            std::thread::sleep(Duration::from_micros(size.pow(3)));
        }
        Ok(answer)
    }
}

fn claims(fault: Fault) -> Vec<Value> {
    let (mut registry, folder) = (Registry::default(), tempfile::tempdir().unwrap());
    registry.register(Algorithm::universal("planted", Planted(fault))).unwrap();
    let engine = Engine::with_registry(registry);
    let experiment = Experiment::parse(&engine, DEFINITION, Path::new("planted.toml")).unwrap();
    let harness = Harness::new(&engine).scale(Scale::Quick).repeats(3.try_into().unwrap());
    let results = harness.cache(folder.path()).reproduce(&[experiment], folder.path(), &mut |_| {});
    let results = serde_json::to_value(results.unwrap()).unwrap();
    results["experiments"][0]["claims"].as_array().unwrap().clone()
}

/// The texts of the claims whose `key` is "fails".
fn failing<'a>(claims: &'a [Value], key: &str) -> Vec<&'a str> {
    claims
        .iter()
        .filter(|claim| claim[key] == "fails")
        .map(|claim| claim["text"].as_str().unwrap())
        .collect()
}

#[test]
fn a_sound_operator_fails_no_claim() {
    let claims = claims(Fault::None);
    assert_eq!(claims.len(), 9);
    assert!(claims.iter().all(|claim| claim["verdict"] == "holds"), "{claims:#?}");
}

#[test]
fn a_slow_operator_fails_each_claim_about_time_and_none_by_work() {
    let claims = claims(Fault::Slow);
    assert_eq!(
        failing(&claims, "verdict"),
        ["ratio of times", "mean of times", "up to, in time", "time", "growth of time"]
    );
    assert!(failing(&claims, "work_verdict").is_empty());
}

#[test]
fn a_wasteful_operator_fails_each_claim_by_work() {
    let claims = claims(Fault::Wasteful);
    assert_eq!(
        failing(&claims, "work_verdict"),
        ["ratio of counts", "count", "published count", "growth of work"]
    );
    assert_eq!(claims[8]["verdict"], "fails");
}
