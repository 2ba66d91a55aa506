//! What twiq gives an algorithm once it is registered.

use std::path::Path;
use std::sync::Arc;

use twiq::{Document, Engine, Options};
use twiq_bench_harness::{Conformance, Experiment, Harness, Scale};

fn engine() -> Engine {
    Engine::with_registry(twig_list::registry())
}

#[test]
fn it_agrees_with_a_brute_force_walk() {
    let coverage = Conformance::new()
        .only("twig-list")
        .check(&engine())
        .unwrap_or_else(|error| panic!("{error}"));
    assert!(coverage.cases_with_an_answer("twig-list") > 200, "{coverage}");
}

#[test]
fn compare_times_it_and_shows_its_counter() {
    let document = Arc::new(Document::parse("<a><a><b/><c/></a><b/></a>").unwrap());
    let table = Harness::new(&engine())
        .compare("//a[c]/b", &Options::new(), &document.into())
        .unwrap()
        .to_string();
    assert!(table.contains("\ntwig-list ") && table.contains("entries"), "{table}");
}

#[test]
fn its_experiment_runs_and_cites_it() {
    let (engine, folder) = (engine(), tempfile::tempdir().unwrap());
    let (definition, file) = (include_str!("../twigs.toml"), Path::new("twigs.toml"));
    let experiment = Experiment::parse(&engine, definition, file).unwrap();
    let harness = Harness::new(&engine).scale(Scale::Smoke).cache(folder.path());
    let results = harness.reproduce(&[experiment], folder.path(), &mut |_| {}).unwrap();
    assert!(!results.experiments()[0].to_string().contains("n/a"));
    assert!(
        std::fs::read_to_string(folder.path().join("references.bib"))
            .unwrap()
            .contains("qin2007twiglist")
    );
}
