//! `twiq reproduce peers`.

use crate::terminal::Terminal;

#[test]
fn a_missing_peer_is_named_with_the_command_that_installs_it() {
    let terminal = Terminal::new();
    let mut command =
        terminal.command(&["reproduce", "peers/twig", "peers/from-file", "--scale", "smoke"]);
    let output = command.env("PATH", terminal.folder.path()).output().unwrap();
    let tables = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    for part in [
        "`basex` is missing. To install it: apt install basex",
        "pip install saxonche",
        "twiq-first-run",
    ] {
        assert!(tables.contains(part), "{part}: {tables}");
    }
}

#[test]
#[ignore = "needs BaseX, Saxon, pugixml and xmllint"]
fn all_peers_give_the_answers_that_twiq_does() {
    let definition = r#"
        id = "mine/odd"
        title = "Text that must stay text, and a query that does not end"
        kind = "peers"
        time_limit = 1
        data.own = { file = "it's $(a) file.xml" }
        column = [{ use = "basex" }, { use = "saxon" }, { use = "pugixml" }, { use = "twiq" }]
        row = [
          { name = "slow", data = "own", query = "count((1 to 2000000000)[string(.) = name(root(<a/>))])" },
          { name = "text", data = "own", query = "string(/r/a[. != '\"; rm é'][1])" },
          { name = "nodes", data = "own", query = "//a" },
        ]"#;
    let terminal = Terminal::new()
        .with_file("it's $(a) file.xml", "<r><a>x &amp; é</a><a/></r>")
        .with_file("odd.toml", definition);
    let warm = ["peers/quantifier", "peers/twig", "peers/xmark", "odd.toml"];
    let output = terminal.run(
        &[
            &[
                "reproduce",
                "--scale",
                "smoke",
                "--repeat",
                "1",
                "--timeout",
                "2",
                "peers/from-file",
            ],
            &warm[..],
        ]
        .concat(),
    );
    assert!(!output.success().contains("is missing"), "{}", output.stdout);
    let results = std::fs::read(terminal.folder.path().join("twiq-report/results.json")).unwrap();
    let results: serde_json::Value = serde_json::from_slice(&results).unwrap();
    let cells = results["experiments"][4]["cells"].as_array().unwrap();
    let statuses: Vec<_> = cells.iter().map(|cell| cell["status"].as_str().unwrap()).collect();
    assert_eq!(statuses, [&["timeout"; 3][..], &["ok"; 8]].concat());
}
