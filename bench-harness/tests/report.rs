//! What a run leaves in its folder.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use tempfile::TempDir;
use twiq::Engine;
use twiq_bench_harness::{Experiment, Harness, Results, Scale};

struct Run(TempDir);

impl Run {
    fn of(file: &str, adjust: impl for<'a> FnOnce(Harness<'a>) -> Harness<'a>) -> Run {
        let (engine, folder) = (Engine::new(), tempfile::tempdir().unwrap());
        let experiments = match file {
            "" => Experiment::select(&engine, &[""; 0]).unwrap(),
            file => {
                vec![Experiment::read(&engine, &Path::new("tests/definitions").join(file)).unwrap()]
            }
        };
        let harness =
            adjust(Harness::new(&engine).scale(Scale::Smoke).cache(folder.path().join("data")));
        harness
            .reproduce(&experiments, folder.path(), &mut |_| {})
            .unwrap_or_else(|error| panic!("{error}"));
        Run(folder)
    }

    fn file(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.file("results.json")).unwrap()
    }
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[test]
fn every_built_in_experiment_runs_at_smoke_scale() {
    let run = Run::of("", |harness| harness);
    let (results, page) = (run.json(), run.file("index.html"));
    assert!(results["provenance"]["compiler"].as_str().unwrap().starts_with("rustc"));
    assert!(!list(&results["experiments"]).is_empty());
    for experiment in list(&results["experiments"]) {
        let id = experiment["id"].as_str().unwrap();
        for column in list(&experiment["columns"]) {
            let has_run = |cell: &Value| {
                cell["algorithm"] == column["algorithm"] && cell["median_ms"].as_f64() > Some(0.0)
            };
            assert!(list(&experiment["cells"]).iter().any(has_run), "{id}: {column}");
        }
        // Content models are classified in one way only, and a data set has one generator.
        let has_rival = id != "incremental-validation/table-1" && !id.starts_with("datasets/");
        assert!(list(&experiment["rows"]).iter().all(|row| row["confirmed"] == has_rival), "{id}");
        assert_eq!(
            csv::Reader::from_reader(run.file(&format!("{id}.csv")).as_bytes()).records().count(),
            list(&experiment["cells"]).len()
        );
        assert!(run.file(&format!("{id}.tex")).contains("\\toprule"));
        roxmltree::Document::parse(&run.file(&format!("{id}.svg"))).unwrap();
        assert!(page.contains(&format!("<section id='{id}'>")));
    }
    assert!(!page.contains(" src=") && !page.contains("href='http") && !page.contains("<link"));
    let mut is_published: Vec<_> =
        list(&results["papers"]).iter().map(|paper| paper["citation"] != "").collect();
    is_published.dedup();
    assert_eq!(is_published, [true, false], "the papers come before our own experiments");
}

#[test]
fn a_sweep_becomes_a_figure_with_claims_on_its_counts() {
    let run = Run::of("figure.toml", |harness| harness);
    let experiment = &run.json()["experiments"][0];
    let items: Vec<_> = list(&experiment["cells"])
        .iter()
        .filter(|cell| cell["algorithm"] == "nested")
        .map(|cell| &cell["items"])
        .collect();
    assert_eq!(items, [100, 200, 400, 100, 200, 400]);
    let verdicts: Vec<_> =
        list(&experiment["claims"]).iter().map(|claim| &claim["verdict"]).collect();
    assert_eq!(verdicts, ["holds", "fails"]);
    assert!(
        experiment["claims"][1]["why"]
            .as_str()
            .unwrap()
            .ends_with("Each article is in the answer.")
    );
    assert_eq!(list(&experiment["untested_claims"]).len(), 1);
    // Each line is drawn once in the chart and once in its legend.
    assert_eq!(run.file("test/figure.svg").matches("<polyline").count(), 2 * 3);
    assert!(run.file("test/figure.time.2.svg").contains("Articles"));
}

#[test]
fn a_batch_takes_its_first_x_queries() {
    let results = Run::of("batch.toml", |harness| harness).json();
    let items: Vec<_> =
        list(&results["experiments"][0]["cells"]).iter().map(|cell| &cell["items"]).collect();
    assert_eq!(items, [1, 1, 1505, 1505]);
}

#[test]
fn a_spent_budget_leaves_three_samples_and_the_phases() {
    let results = Run::of("batch.toml", |harness| harness.scale(Scale::Quick)).json();
    let cell = &results["experiments"][0]["cells"][0];
    assert_eq!(list(&cell["samples_ms"]).len(), 3);
    assert!(cell["counters"]["stream_building_us"].as_u64() > Some(0));
    assert_eq!(cell["phases"]["stream_building_us"]["processes"], json!([0, 1, 2]));
}

#[test]
fn a_workload_stands_beside_the_papers_and_a_wide_gap_gets_its_reason() {
    let run = Run::of("workload.toml", |harness| harness);
    let results = run.json();
    let workloads: Vec<_> =
        list(&results["experiments"][0]["rows"]).iter().map(|row| &row["workload"]).collect();
    assert_eq!((&workloads[0]["percent"], &workloads[0]["why"]), (&json!(25.0), &Value::Null));
    assert_eq!((&workloads[1]["percent"], &workloads[1]["why"]), (&json!(1.0), &json!("Too few.")));
    assert!(run.file("index.html").contains("The selectivity of Rare is not within a factor of 2"));
    let paper = &results["papers"][0];
    assert_eq!(
        (&paper["speed_ups"][0]["published"], &paper["rows_with_a_winner"]),
        (&json!(4.0), &json!(1))
    );
    assert_eq!(
        (&paper["tally"]["untested"], &paper["our_tally"]["untested"]),
        (&json!(1), &json!(0))
    );
}

#[test]
fn a_file_takes_a_generators_place_and_the_report_says_so() {
    let synthetic = Run::of("batch.toml", |harness| harness);
    assert!(synthetic.file("index.html").contains("Synthetic data: sigmod"));
    let real =
        Run::of("batch.toml", |harness| harness.data("sigmod", "tests/definitions/small.xml"));
    let data = &real.json()["experiments"][0]["rows"][0]["data"];
    assert_eq!(
        (&data["synthetic"], &data["source"]),
        (&json!(false), &json!("tests/definitions/small.xml"))
    );
    assert!(!real.file("index.html").contains("Synthetic data"));
}

#[test]
fn users_text_stays_text() {
    let run = Run::of("markup.toml", |harness| harness);
    let page = run.file("index.html");
    assert!(!page.contains("<script") && page.contains("&lt;script&gt;"));

    let svg = run.file("test/markup.svg");
    let svg = roxmltree::Document::parse(&svg).unwrap();
    assert!(svg.descendants().any(|node| node.is_text() && node.text() == Some("<script>&'")));

    let line = csv::Reader::from_reader(run.file("test/markup.csv").as_bytes())
        .records()
        .next()
        .unwrap()
        .unwrap();
    assert_eq!(&line[0], "'=1+1");
    assert!(line.iter().any(|field| field == "'-1, \"<script>\",\n//a"));

    let latex = run.file("test/markup.tex");
    assert!(
        latex.contains(r"\textbackslash{}input\textbraceleft{}x\textbraceright{} 100\% \$\_\#")
            && !latex.contains(r"\input")
    );
}

#[test]
fn two_runs_show_what_changed() {
    let run = Run::of("figure.toml", |harness| harness);
    let old = Results::read(&run.0.path().join("results.json")).unwrap();
    let changes = |edit: fn(&mut Value)| {
        let mut results = run.json();
        edit(&mut results["experiments"][0]);
        let changes = serde_json::from_value::<Results>(results).unwrap().changes_since(&old);
        (changes.has_conflicts(), changes.to_string())
    };
    assert_eq!(changes(|_| {}), (false, "test/figure: 18 of 18 cells are unchanged\n".to_owned()));

    let (conflicts, text) = changes(|experiment| {
        experiment["cells"][0] = json!({
            "row": "Titles at 100", "algorithm": "nested", "status": "timeout", "median_ms": null, "counters": {}, "plan": ""
        });
    });
    assert!(!conflicts && text.contains("17 of 18") && text.contains("DNF"), "{text}");
    let (conflicts, text) = changes(|experiment| experiment["cells"][0]["answer"] = json!("0"));
    assert!(conflicts && text.contains("ANSWER"), "{text}");
    let (conflicts, text) =
        changes(|experiment| experiment["claims"][0]["verdict"] = json!("fails"));
    assert!(conflicts && text.contains("holds -> fails"), "{text}");
}
