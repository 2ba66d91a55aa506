//! Every registered algorithm, and the planner's own choices, against a brute-force walk.

use twiq::{Engine, Family};
use twiq_bench_harness::Conformance;

const CASES: u64 = 3000;

#[test]
fn every_algorithm_agrees_with_the_oracle() {
    let engine = Engine::new();
    let coverage =
        Conformance::new().cases(CASES).check(&engine).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!([coverage.cases("default"), coverage.cases("nested")], [CASES; 2]);
    assert!(coverage.cases_with_an_answer("default") > CASES / 3, "{coverage}");
    for algorithm in engine.registry().algorithms() {
        if [Family::Twig, Family::Universal, Family::Navigation].contains(&algorithm.family()) {
            assert!(coverage.cases_with_an_answer(algorithm.name()) >= 20, "{coverage}");
        }
    }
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
