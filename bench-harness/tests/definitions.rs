//! A wrong definition names its line and key.

use std::path::Path;

use twiq::Engine;
use twiq_bench_harness::Experiment;

const SOUND: &str = r#"id = "mine/table-1"
title = "Mine"
data.d = { generator = "sigmod", scale = 0.1 }

[[column]]
use = "nested"

[[row]]
name = "Q"
data = "d"
query = "//author"

[[claim]]
text = "It finds some."
test = "value"
measure = "items"
at_least = 1
"#;

#[test]
fn each_fault_has_its_line_and_key() {
    let parse = |text: &str| Experiment::parse(&Engine::new(), text, Path::new("x.toml"));
    assert_eq!(parse(SOUND).unwrap().id(), "mine/table-1");
    let faults = [
        ("mine/table-1", "../table-1", "1:6: `id`: write it as"),
        ("\"Mine\"", "7", "2:9: `title`: invalid type"),
        ("\"Mine\"", "\"Mine", "2:14: "),
        (
            "sigmod",
            "sigmud",
            "3:24: `data.d.generator`: there is no generator `sigmud`; did you mean `sigmod`?",
        ),
        ("0.1", "-1", "3:42: `data.d.scale`: must be above 0"),
        ("0.1", "{ quick = 1 }", "3:42: `data.d.scale`: expected one setting, or a table"),
        (
            "nested",
            "nestd",
            "6:7: `column.use`: there is no algorithm `nestd`; did you mean `nested`?",
        ),
        ("name =", "nme =", "9:1: `row.nme`: unknown key `nme`"),
        ("name = \"Q\"", "", "8:1: `row`: missing key `name`"),
        (
            "data = \"d\"",
            "data = \"e\"",
            "10:8: `row.data`: there is no data set `e`; the choices are `d`",
        ),
        ("//author", "//author[", "11:9: `row.query`: XPST0003"),
        (
            "query = \"//author\"",
            "like = \"Q\"",
            "11:8: `row.like`: there is no row with a query named `Q`",
        ),
        (
            "query =",
            "published.time = [1, 2]\nquery =",
            "11:18: `row.published.time`: give 1 figures",
        ),
        ("\"value\"", "\"ratio\"", "15:8: `claim.test`: a ratio needs `to`"),
        ("\"items\"", "\"itmes\"", "16:11: `claim.measure`: there is no measure `itmes`"),
        ("at_least = 1", "at_least = 2\nat_most = 1", "15:8: `claim.test`: no number lies between"),
        (
            "at_least = 1",
            "at_least = 1\nof = [\"stack\"]",
            "18:7: `claim.of`: there is no column `stack`",
        ),
    ];
    for (sound, faulty, expected) in faults {
        let message = parse(&SOUND.replacen(sound, faulty, 1)).unwrap_err().to_string();
        assert!(message.starts_with(&format!("x.toml:{expected}")), "{message}");
    }
}

#[test]
fn experiments_are_chosen_by_paper_id_or_crate() {
    let engine = Engine::new();
    let ids = |experiments: Vec<Experiment>| {
        experiments.iter().map(|each| each.id().to_owned()).collect::<Vec<_>>()
    };
    let (paper, table) = ("universal-quantification", "universal-quantification/table-1");
    let of_paper = ids(Experiment::select(&engine, &[paper]).unwrap());
    assert!(of_paper.len() > 1 && of_paper.iter().any(|id| id == table));
    assert_eq!(ids(Experiment::select(&engine, &[paper, table]).unwrap()), of_paper);

    let all = Experiment::built_in(&engine).unwrap();
    assert!(
        ids(Experiment::of_crate(all.clone(), "quantifiers").unwrap()).iter().any(|id| id == table)
    );
    assert!(
        Experiment::of_crate(all, "quantifier")
            .unwrap_err()
            .to_string()
            .contains("did you mean `quantifiers`")
    );
    let unknown =
        Experiment::select(&engine, &["universal-quantifcation"]).unwrap_err().to_string();
    assert!(unknown.contains("did you mean `universal-quantification`"), "{unknown}");
}

#[test]
fn every_built_in_claim_has_a_source_and_every_reason_a_check() {
    let files = walkdir::WalkDir::new("experiments").into_iter().map(Result::unwrap);
    let mut count = 0;
    for file in files.filter(|file| file.file_type().is_file()) {
        let definition: toml::Table =
            std::fs::read_to_string(file.path()).unwrap().parse().unwrap();
        let lists =
            ["claim", "untested"].into_iter().filter_map(|key| definition.get(key)?.as_array());
        for claim in lists.flatten() {
            let has = |key| claim.get(key).is_some();
            assert!(
                has("source") && has("why") == has("support"),
                "{}: {}",
                file.path().display(),
                claim["text"]
            );
            count += 1;
        }
    }
    assert!(count > 100);
}
