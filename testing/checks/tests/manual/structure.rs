//! The crates depend on each other as the architecture's table says.

use std::fs;

use crate::pages::root;

fn read(name: &str) -> String {
    fs::read_to_string(root().join(name)).unwrap()
}

/// Each folder in the table, with the folders that it uses.
fn table() -> Vec<(String, Vec<String>)> {
    let page = read("docs/architecture.md");
    let section = page.split("\n## ").find(|section| section.starts_with("The crates")).unwrap();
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
        let ours = dependencies.filter_map(|name| {
            if name == "twiq" { Some("engine") } else { name.strip_prefix("twiq-") }
        });
        let (mut used, mut listed): (Vec<_>, _) = (ours.collect(), listed.clone());
        used.sort();
        listed.sort();
        assert_eq!(used, listed, "{folder}");
        assert!(
            used.iter().all(|name| table[..place].iter().any(|(above, _)| above == name)),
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
        assert_eq!(table.iter().any(|(listed, _)| listed == folder), is_published, "{folder}");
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

/// The engine's rooms, in the order in which its root declares them.
fn rooms() -> Vec<String> {
    let root = read("engine/src/lib.rs");
    root.lines()
        .filter_map(|line| Some(line.strip_prefix("mod ")?.strip_suffix(';')?.to_owned()))
        .collect()
}

#[test]
fn a_room_of_the_engine_uses_only_those_below_it() {
    let rooms = rooms();
    assert_eq!(rooms, ["api", "exec", "runtime", "update", "plan", "registry"]);
    // The top room may use what the root exports. For any other that could hide a circle.
    for (place, room) in rooms.iter().enumerate().skip(1) {
        let entries = walkdir::WalkDir::new(root().join("engine/src").join(room)).into_iter();
        for file in entries.map(|entry| entry.unwrap().into_path()).filter(|path| path.is_file()) {
            // An exported macro names its items by the root.
            let text = fs::read_to_string(&file).unwrap().replace("$crate::", "");
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            for path in code.flat_map(|line| line.split("crate::").skip(1)) {
                let name = path.split(|letter: char| !letter.is_alphanumeric()).next().unwrap();
                assert!(
                    name == "lock" || rooms[place..].iter().any(|below| below == name),
                    "{}: crate::{path}",
                    file.display()
                );
            }
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_library_builds_no_arrow_icu_archive_or_c_code_unless_it_is_asked_to() {
    let is_heavy = |name: &&str| {
        ["arrow", "parquet", "icu", "bzip2", "lzma", "rawzip", "deflate64"]
            .iter()
            .any(|start| name.starts_with(start))
            || *name == "tar"
            || (name.ends_with("-sys") && *name != "linux-raw-sys")
    };
    let heavy = |package: &str| {
        let mut tree = std::process::Command::new(env!("CARGO"));
        tree.current_dir(root()).args([
            "tree",
            "--offline",
            "--edges=normal,build",
            "--prefix=none",
            "-p",
            package,
        ]);
        let output = tree.output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let text = String::from_utf8(output.stdout).unwrap();
        Vec::from_iter(
            text.lines()
                .filter_map(|line| line.split(' ').next())
                .filter(is_heavy)
                .map(str::to_owned),
        )
    };
    for (folder, _) in table() {
        let package = if folder == "engine" { "twiq".to_owned() } else { format!("twiq-{folder}") };
        let found = heavy(&package);
        assert_eq!(found.is_empty(), folder != "cli", "{package}: {found:?}");
    }
}
