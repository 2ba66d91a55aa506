//! The manual's figures are those of the result files in `docs`.
//!
//! A page marks what is generated with `<!-- results: WHAT -->` and `<!-- end -->`. With
//! `TWIQ_WRITE_RESULTS=1` the test writes those parts, and otherwise it compares them.

use std::fs;

use serde_json::{Value, json};
use twiq_bench_harness::Results;

use crate::pages::{pages, root};
use crate::scorecard::list;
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

/// The run of everything but what is in [`SHORTER_RUNS`].
const LONG_RUN: &str = "docs/results.json";
/// A folder of runs. An experiment that one of them has is not taken from the long run.
const SHORTER_RUNS: &str = "docs/runs";

/// All runs as one. Its `provenance` is a list, and `runs` has their names.
fn results() -> Value {
    let listing = fs::read_dir(root().join(SHORTER_RUNS)).unwrap();
    let mut files: Vec<_> = listing.map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files.push(root().join(LONG_RUN));
    let (mut provenance, mut papers, mut experiments) =
        (Vec::new(), Vec::<Value>::new(), Vec::<Value>::new());
    for file in &files {
        Results::read(file).unwrap();
        let run: Value = serde_json::from_slice(&fs::read(file).unwrap()).unwrap();
        let known: Vec<_> = experiments.iter().map(|experiment| experiment["id"].clone()).collect();
        let is_new = |id: &Value| !known.contains(id);
        for paper in list(&run["papers"]) {
            let claims = list(&paper["claims"])
                .iter()
                .filter(|claim| list(&claim["experiments"]).iter().any(is_new));
            match papers.iter_mut().find(|earlier| earlier["name"] == paper["name"]) {
                Some(earlier) => claims.for_each(|claim| add_claim(earlier, claim, is_new)),
                None => papers.push(paper.clone()),
            }
        }
        experiments
            .extend(list(&run["experiments"]).iter().filter(|it| is_new(&it["id"])).cloned());
        provenance.push(run["provenance"].clone());
    }
    let runs: Vec<_> =
        files.iter().map(|file| file.strip_prefix(root().join("docs")).unwrap()).collect();
    json!({ "runs": runs, "provenance": provenance, "papers": papers, "experiments": experiments })
}

/// Gives a paper a claim from another run. One that both runs have counts once, and must have one verdict.
fn add_claim(paper: &mut Value, claim: &Value, is_new: impl Fn(&Value) -> bool) {
    let claims = paper["claims"].as_array_mut().unwrap();
    let is_same = |other: &Value| ["text", "source"].iter().all(|key| other[key] == claim[key]);
    let Some(same) = claims.iter_mut().find(|other| is_same(other)) else {
        return claims.push(claim.clone());
    };
    assert_eq!(same["verdict"], claim["verdict"], "two runs disagree on {}", claim["text"]);
    let further = list(&claim["experiments"]).iter().filter(|id| is_new(id));
    same["experiments"].as_array_mut().unwrap().extend(further.cloned());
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
    let typed = Results::read(&root().join(SHORTER_RUNS).join("crates.json")).unwrap();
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
    let mut ids: Vec<_> = list(&results["experiments"])
        .iter()
        .map(|experiment| scorecard::text(&experiment["id"]))
        .collect();
    let all = twiq_bench_harness::Experiment::built_in(&twiq::Engine::new()).unwrap();
    let mut all: Vec<_> = all.iter().map(|experiment| experiment.id()).collect();
    ids.sort();
    all.sort();
    assert_eq!(ids, all);
    assert!(list(&results["provenance"]).iter().all(|run| run["scale"] == "paper"));
}

#[test]
fn the_result_files_can_be_cited() {
    let results = results();
    let all = |key| {
        list(&results["experiments"]).iter().flat_map(move |experiment| list(&experiment[key]))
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
