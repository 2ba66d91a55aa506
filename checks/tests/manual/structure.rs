//! The crates depend on each other as the architecture's table says.

use std::fs;

use crate::pages::root;

fn read(name: &str) -> String {
    fs::read_to_string(root().join(name)).unwrap()
}

/// Each folder in the table, with the folders that it uses.
fn table() -> Vec<(String, Vec<String>)> {
    let page = read("docs/architecture.md");
    let section = page.split("\n## ").find(|own| own.starts_with("The crates")).unwrap();
    let names =
        |cell: &str| cell.split('`').skip(1).step_by(2).map(str::to_owned).collect::<Vec<_>>();
    let row = |line: &str| {
        let cells: Vec<_> = line.split('|').collect();
        Some((names(cells.get(1)?).pop()?, names(cells.get(3)?)))
    };
    section.lines().filter(|line| line.starts_with('|')).filter_map(row).collect()
}

#[test]
fn a_crate_uses_what_the_table_says_and_only_crates_above_it() {
    let table = table();
    for (place, (folder, listed)) in table.iter().enumerate() {
        let manifest: toml::Table = read(&format!("{folder}/Cargo.toml")).parse().unwrap();
        let dependencies = manifest["dependencies"].as_table().unwrap().keys();
        let own = dependencies.filter_map(|name| {
            if name == "twiq" { Some("engine") } else { name.strip_prefix("twiq-") }
        });
        let (mut used, mut listed): (Vec<_>, _) = (own.collect(), listed.clone());
        used.sort();
        listed.sort();
        assert_eq!(used, listed, "{folder}");
        assert!(
            used.iter().all(|own| table[..place].iter().any(|(above, _)| above == own)),
            "{folder}"
        );
    }
}

#[test]
fn every_published_crate_is_in_the_table_with_its_papers() {
    let (workspace, table): (toml::Table, _) = (read("Cargo.toml").parse().unwrap(), table());
    for folder in workspace["workspace"]["members"].as_array().unwrap() {
        let folder = folder.as_str().unwrap();
        let manifest: toml::Table = read(&format!("{folder}/Cargo.toml")).parse().unwrap();
        let is_published = manifest["package"].get("publish").is_none();
        assert_eq!(table.iter().any(|(own, _)| own == folder), is_published, "{folder}");
        if is_published {
            let has = |key| manifest["package"].get(key).is_some();
            let holds = |file| root().join(folder).join(file).exists();
            assert!(has("description") && has("license") && holds("README.md"), "{folder}");
            assert!(holds("LICENSE-MIT") && holds("LICENSE-APACHE"), "{folder}");
            assert!(
                read(&format!("{folder}/src/lib.rs")).contains("//! ```"),
                "{folder} has no doctest"
            );
        }
    }
}
