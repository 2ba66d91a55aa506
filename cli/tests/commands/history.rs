//! `twiq temporal` and `twiq query --at`.

use std::fs;

use crate::terminal::Terminal;
use serde_json::{Value, json};

const STAFF: &str = r#"<company xmlns:t="urn:twiq:temporal">
  <sales t:to="20">
    <person id="ann" t:from="0" t:to="12"/>
    <person id="bob" t:from="5" t:to="25"/>
  </sales>
  <finance><t:child t:ref="ann" t:from="11"/></finance>
</company>"#;

fn terminal() -> Terminal {
    Terminal::new().with_file("staff.xml", STAFF)
}

fn content(terminal: &Terminal, name: &str) -> String {
    fs::read_to_string(terminal.folder.path().join(name)).unwrap()
}

#[test]
fn check_lists_each_inconsistency_as_text_json_or_a_drawing() {
    let check = |format| terminal().run(&["temporal", "check", "staff.xml", "--format", format]);
    let text = check("text");
    assert_eq!(text.failure(1), "staff.xml has 2 inconsistencies\n");
    assert_eq!(
        text.stdout,
        "staff.xml:4: #1 type i (outside) in [21, 25]: sales holds person#bob outside its own lifespan\n\
         staff.xml:6: #2 type ii (overlap) in [11, 12]: person#ann is under both sales and finance\n"
    );
    let first = &serde_json::from_str::<Value>(&check("json").stdout).unwrap()[0];
    assert_eq!(
        json!([first["type"], first["line"], first["from"], first["to"]]),
        json!(["i", 4, 21, 25])
    );
    assert_eq!(first["nodes"][1], json!({ "name": "person#bob", "line": 4 }));
    assert_eq!(check("dot").stdout.matches("->").count(), 5);
}

#[test]
fn repair_writes_only_where_it_is_told_to() {
    let terminal = terminal();
    let repair =
        |options: &[&str]| terminal.run(&[&["temporal", "repair", "staff.xml"], options].concat());
    let listing = repair(&["--dry-run", "--in-place"]);
    assert!(
        listing
            .success()
            .contains("  line 2: expansion: sales is also under company in [21, 25]\n")
    );
    assert!(repair(&["-o", "./staff.xml"]).failure(2).contains("say --in-place"));
    let piped = repair(&[]);
    assert!(piped.stderr.starts_with(&listing.stdout));
    terminal.run_with_stdin(&["temporal", "check", "-"], piped.success()).success();
    assert_eq!(content(&terminal, "staff.xml"), STAFF);

    assert_eq!(repair(&["--in-place"]).success(), listing.stdout);
    assert_eq!(content(&terminal, "staff.xml"), piped.stdout);
    let spaced = piped.stdout + "\n\n";
    let terminal = Terminal::new().with_file("staff.xml", &spaced);
    assert_eq!(terminal.run(&["temporal", "repair", "staff.xml", "--in-place"]).success(), "");
    assert_eq!(content(&terminal, "staff.xml"), spaced);
}

#[test]
fn the_user_may_choose_the_methods() {
    let terminal = terminal();
    let repair = |options: &[&str]| {
        terminal.run(
            &[&["temporal", "repair", "staff.xml", "--format=json", "-o", "new.xml"], options]
                .concat(),
        )
    };
    let report = repair(&["--prefer", "reduction", "--fix", "2=removal"]);
    let report: Value = serde_json::from_str(report.success()).unwrap();
    assert_eq!(
        [0, 1].map(|step| report["steps"][step]["method"].clone()),
        ["reduction", "removal"]
    );
    assert_eq!(
        report["changes"][1]["message"],
        "person#ann is no longer under finance in [11, 12]"
    );
    assert!(content(&terminal, "new.xml").contains(r#"<t:child t:ref="ann" t:from="13"/>"#));
    assert!(repair(&["--fix", "2=expansion"]).failure(2).contains("expansion cannot repair #2"));
    assert!(repair(&["--fix", "3=removal"]).failure(2).contains("no inconsistency #3"));
}

#[test]
fn a_snapshot_is_printed_or_queried_from_xml_or_a_store() {
    let terminal = terminal();
    terminal.run(&["load", "staff.xml", "-o", "staff.twiq"]).success();
    for input in ["staff.xml", "staff.twiq"] {
        assert_eq!(
            terminal.run(&["temporal", "snapshot", input, "--at", "now"]).success(),
            "<company><finance><person id=\"ann\"/></finance></company>\n"
        );
        let query =
            |at| terminal.run(&["query", "//person[@id = 'ann']/name(..)", input, "--at", at]);
        assert_eq!([query("10").success(), query("13").success()], ["sales\n", "finance\n"]);
        assert!(query("11").failure(1).contains("inconsistent at 11\n  line 6: type ii (overlap)"));
        assert!(query("2020-01-01").failure(2).contains("counts time in integers"));
    }
    let both = ["query", "count(collection()//person)", "staff.xml", "staff.twiq", "--at", "7"];
    assert_eq!(terminal.run(&both).success(), "4\n");
    terminal.run(&["temporal", "snapshot", "staff.xml", "--at", "1", "-o", "staff.xml"]).failure(2);
    terminal.run(&["temporal", "repair", "staff.twiq", "--in-place"]).failure(2);
}

#[test]
fn bad_input_is_shown_with_its_line() {
    let terminal = Terminal::new().with_file("bad.xml", STAFF.replace("\"25\"", "\"2\""));
    let output = terminal.run(&["temporal", "check", "bad.xml"]);
    assert!(
        output
            .failure(3)
            .starts_with("error: bad.xml:4:5: the interval runs backward, from 5 to 2\n 4 |")
    );
    let plain = terminal.run_with_stdin(&["temporal", "check", "-"], "<a/>");
    assert!(plain.stderr.contains("has no labels in urn:twiq:temporal"), "{}", plain.stderr);
}
