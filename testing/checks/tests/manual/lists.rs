//! A table that lists what the code has, lists all of that and nothing else.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use twiq::{Family, Registry};

use crate::pages::root;

/// The first cell of each row of the table that starts with this heading.
fn first_cells(page: &str, heading: &str) -> Vec<String> {
    let text = fs::read_to_string(root().join(page)).unwrap();
    let table = text.lines().skip_while(|line| !line.starts_with(heading)).skip(2);
    let cells = table.map_while(|line| line.strip_prefix("| ")?.split(" | ").next());
    cells.map(str::to_owned).collect()
}

/// All that stands between backticks in those cells.
fn names(page: &str, heading: &str) -> BTreeSet<String> {
    let cells = first_cells(page, heading);
    cells.iter().flat_map(|cell| cell.split('`').skip(1).step_by(2)).map(str::to_owned).collect()
}

fn registered(family: Family) -> BTreeSet<String> {
    let registry = Registry::default();
    let algorithms = registry.algorithms().iter().filter(|algorithm| algorithm.family() == family);
    algorithms.map(|algorithm| algorithm.name().to_owned()).collect()
}

#[test]
fn the_rules_are_those_of_the_registry() {
    let (registry, page) =
        (Registry::default(), fs::read_to_string(root().join("algebra/README.md")).unwrap());
    let rules =
        registry.algorithms().iter().filter(|algorithm| algorithm.family() == Family::Rewrite);
    let table: String =
        rules.map(|rule| format!("| `{}` | {} |\n", rule.name(), rule.effect().unwrap())).collect();
    assert!(
        page.contains(&format!("|---|---|\n{table}\n")),
        "the table of rules should be:\n{table}"
    );
}

#[test]
fn the_layers_are_those_of_the_registry() {
    for (heading, family) in [("| Labeling |", Family::Labeling), ("| Store |", Family::Storage)] {
        let listed = names("docs/layers.md", heading);
        let without_parameters =
            listed.iter().filter_map(|name| name.split(':').next().map(str::to_owned));
        assert_eq!(BTreeSet::from_iter(without_parameters), registered(family));
    }
}

#[test]
fn the_data_sets_are_those_that_can_be_generated() {
    let mut listed = names("docs/datasets.md", "| Name | Imitates");
    // The table has the first and the last of these.
    listed.extend((2..8).map(|number| format!("member-d{number}")));
    assert_eq!(
        listed,
        twiq_datasets::Dataset::all().iter().map(|dataset| dataset.name().to_owned()).collect()
    );
}

#[test]
fn the_commands_are_those_of_the_program() {
    let help =
        Command::new(env!("CARGO_BIN_EXE_twiq-in-the-manual")).arg("--help").output().unwrap();
    let help = String::from_utf8(help.stdout).unwrap();
    let lines = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands: BTreeSet<_> = lines
        .map_while(|line| line.split_whitespace().next())
        .filter(|&name| name != "help")
        .collect();
    let cells = first_cells("docs/command-line.md", "| Command |");
    assert_eq!(
        BTreeSet::from_iter(cells.iter().filter_map(|cell| cell.split([' ', '`']).nth(2))),
        commands
    );
}
