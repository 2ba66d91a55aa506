//! Every registered algorithm, and the planner's own choices, against a brute-force walk.

use std::sync::Arc;

use twiq::{Document, Engine, Family, Input, Options};
use twiq_bench_harness::Conformance;
use twiq_datasets::Dataset;

const CASES: u64 = 3000;

#[test]
fn every_algorithm_agrees_with_the_oracle() {
    let engine = Engine::new();
    let coverage =
        Conformance::new().cases(CASES).check(&engine).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!([coverage.cases("default"), coverage.cases("nested")], [CASES; 2]);
    assert!(coverage.cases_with_an_answer("default") > CASES / 3, "{coverage}");
    for algorithm in engine.registry().algorithms() {
        // A rewrite fires on few of the random queries, and its cases are among the slowest.
        let (answers, long) = match algorithm.family() {
            Family::Twig
            | Family::Universal
            | Family::Navigation
            | Family::Access
            | Family::Batch
            | Family::Labeling
            | Family::Storage => (20, 1),
            // The rules that fire on no random query have property tests in the engine.
            Family::Rewrite => continue,
            _ => (5, 0),
        };
        for name in algorithm.paper_name().as_deref().into_iter().chain([algorithm.name()]) {
            assert!(
                coverage.cases_with_an_answer(name) >= answers && coverage.long_cases(name) >= long,
                "{name}\n{coverage}"
            );
        }
    }
}

#[test]
fn nsgraph_agrees_with_the_oracle_at_every_depth() {
    let names = (0..16).map(|number| format!("nsgraph:{}:{}", number / 4, number % 4));
    let conformance = names.fold(Conformance::new().seed(7).cases(600), Conformance::only);
    let coverage = conformance.check(&Engine::new()).unwrap_or_else(|error| panic!("{error}"));
    assert!(coverage.cases_with_an_answer("nsgraph:3:0") >= 50, "{coverage}");
}

#[test]
fn flux_keeps_every_match_and_fewer_false_ones_as_its_signature_grows() {
    let mut xml = Vec::new();
    Dataset::find("xmark").unwrap().generate_with_noise(0.05, 42, 0.3, &mut xml).unwrap();
    let document = Document::parse(str::from_utf8(&xml).unwrap()).unwrap();
    let input = Input::from(Arc::new(document)).counting(true);
    let run = |algorithm: &str| {
        let (text, mut answer) = ("//regions//item//mail/date[. >= '03' and . < '09']", Vec::new());
        let query = Engine::new().compile_with(text, &Options::new().force(algorithm)).unwrap();
        let statistics = query.write(&input, &mut answer).unwrap();
        (answer, statistics.counters().get("false_positives").copied())
    };
    let expected = run("nested").0;
    assert!(
        expected.len() > 1000 && (1..=32).all(|bits| run(&format!("flux:{bits}")).0 == expected)
    );
    let false_positives =
        ["flux:4", "flux:16", "flux:32", "flux-paths"].map(|name| run(name).1.unwrap());
    assert!(
        false_positives.is_sorted_by(|a, b| a > b) && false_positives[3] == 0,
        "{false_positives:?}"
    );
}

#[test]
fn a_check_of_nothing_does_not_pass() {
    let refusal =
        |conformance: Conformance| conformance.check(&Engine::new()).unwrap_err().to_string();
    assert_eq!(
        refusal(Conformance::new().cases(0).only("stack")),
        "`stack` does not apply to any of the 0 cases"
    );
    assert!(refusal(Conformance::new().only("stak")).contains("did you mean `stack`"));
}
