//! The manual's figures are those of the result files in `docs`.
//!
//! A page marks what is generated with `<!-- results: WHAT -->` and `<!-- end -->`. With
//! `TWIQ_WRITE_RESULTS=1` the test writes those parts, and otherwise it compares them.

use std::fs;

use serde_json::{Value, json};
use twiq_bench_harness::Results;

use crate::pages::{pages, root};
use crate::{chart, scorecard};

const OPENING: &str = "<!-- results: ";

/// Each crate whose README has a chart, and the experiment that it is from.
const CHARTS: [(&str, &str); 6] = [
    ("labeling", "labeling/sizes"),
    ("storage", "storage/loading"),
    ("algebra", "algebra/rules"),
    ("datasets", "datasets/speed"),
    ("joins", "joins/matches"),
    ("quantifiers", "quantifiers/stores"),
];

/// The run of the papers and the peers, and the much shorter ones of the crates' own experiments
/// and of the programs and the idioms.
const RUNS: [&str; 4] = [
    "docs/results.json",
    "docs/crate-results.json",
    "docs/program-results.json",
    "docs/idiom-results.json",
];

/// All runs as one, whose `provenance` is a list.
fn results() -> Value {
    let runs = RUNS.map(|name| {
        Results::read(&root().join(name)).unwrap();
        serde_json::from_slice::<Value>(&fs::read(root().join(name)).unwrap()).unwrap()
    });
    let all = |key| runs.iter().flat_map(|run| scorecard::list(&run[key])).collect::<Vec<_>>();
    json!({
        "provenance": runs.each_ref().map(|run| &run["provenance"]),
        "papers": all("papers"),
        "experiments": all("experiments"),
    })
}

fn filled(text: &str, results: &Value) -> String {
    let mut parts = text.split(OPENING);
    let mut page = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (what, rest) = part.split_once(" -->").unwrap();
        let (_, rest) = rest.split_once("<!-- end -->").unwrap();
        page +=
            &format!("{OPENING}{what} -->\n{}<!-- end -->{rest}", scorecard::part(what, results));
    }
    page
}

#[test]
fn the_figures_are_those_of_the_result_files() {
    let results = results();
    let mut files: Vec<_> =
        pages().into_iter().map(|page| (filled(&page.text, &results), page.name)).collect();
    files.push((chart::speed_ups(&results), "docs/images/speed.svg".to_owned()));
    let typed = Results::read(&root().join(RUNS[1])).unwrap();
    files.extend(
        CHARTS.map(|(folder, id)| (typed.chart(id).unwrap(), format!("{folder}/results.svg"))),
    );
    for (wanted, name) in files {
        if std::env::var_os("TWIQ_WRITE_RESULTS").is_some() {
            fs::write(root().join(name), wanted).unwrap();
        } else {
            let is_current =
                fs::read_to_string(root().join(&name)).is_ok_and(|text| text == wanted);
            assert!(is_current, "{name} is out of date: run this test with TWIQ_WRITE_RESULTS=1");
        }
    }
}

#[test]
fn the_result_files_have_every_experiment_at_paper_scale() {
    let results = results();
    let mut ids: Vec<_> = scorecard::list(&results["experiments"])
        .iter()
        .map(|experiment| scorecard::text(&experiment["id"]))
        .collect();
    let all = twiq_bench_harness::Experiment::built_in(&twiq::Engine::new()).unwrap();
    let mut all: Vec<_> = all.iter().map(|experiment| experiment.id()).collect();
    ids.sort();
    all.sort();
    assert_eq!(ids, all);
    assert!(scorecard::list(&results["provenance"]).iter().all(|run| run["scale"] == "paper"));
}

#[test]
fn the_result_files_can_be_cited() {
    let results = results();
    let all = |key| {
        scorecard::list(&results["experiments"])
            .iter()
            .flat_map(move |experiment| scorecard::list(&experiment[key]))
    };
    let by_work = all("claims").filter(|claim| !claim["work_verdict"].is_null()).count();
    assert!(
        10 * by_work >= 7 * all("claims").count(),
        "only {by_work} claims have a verdict by work"
    );
    for row in all("rows") {
        assert_ne!(row["workload"]["why"], "The definition gives no reason.", "{}", row["name"]);
    }
}
