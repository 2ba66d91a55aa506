//! `twiq reproduce peers`.

use crate::terminal::Terminal;

#[test]
fn a_missing_peer_is_named_with_the_command_that_installs_it() {
    let terminal = Terminal::new();
    let mut command = terminal.command(&[
        "reproduce",
        "peers/twig",
        "peers/from-file",
        "peers/arrow",
        "--scale",
        "smoke",
    ]);
    let output = command.env("PATH", terminal.folder.path()).output().unwrap();
    let tables = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    for part in [
        "`basex` is missing. To install it: apt install basex",
        "pip install saxonche",
        "pip install xml2arrow",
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

#[test]
#[ignore = "needs BaseX, Saxon, pugixml and xmllint"]
fn the_peers_write_each_kind_of_item_as_twiq_does() {
    let document = "<?p d?><r>\n <item id='a&amp;&quot;&lt;>&#10;é'>x &amp; &#13;<![CDATA[<c>]]><!--c&--><e></e> </item>\n \
        <item id='b'>2000000</item><w xmlns:n='urn:n'><n:b n:k='1' xmlns='urn:d'><c/></n:b></w></r>";
    let paths = ["//item/@id", "//item/text()", "//item", "//comment()", "//absent"];
    let further_paths = [
        "/",
        "//processing-instruction()",
        "//w/*",
        "//w//@*",
        "sum(//item[2])",
        "count(//node()) div 4",
        "//item = 'y'",
        "string(//item[1]/@id)",
    ];
    let values = [
        "(//item/@id, 'a<b', 1e6, //e, xs:hexBinary('41'), xs:date('2020-01-01'))",
        "(map { 'a': 'x' }, namespace q { 'u' })",
        "[1, 's']",
    ];
    let definition = |kind: &str, peers: &[&str], queries: &[&str]| {
        let columns = peers.iter().map(|peer| format!("[[column]]\nuse = '{peer}'\n"));
        let rows = queries
            .iter()
            .map(|query| format!("[[row]]\nname = {query:?}\ndata = 'own'\nquery = {query:?}\n"));
        let start = format!("id = 'mine/{kind}'\ntitle = 'Kinds'\nkind = '{kind}'\n");
        start + "data.own.file = 'in.xml'\n" + &columns.chain(rows).collect::<String>()
    };
    let all = [&paths[..], &further_paths, &values].concat();
    let terminal = Terminal::new()
        .with_file("in.xml", document)
        .with_file("warm.toml", definition("peers", &["twiq", "basex", "saxon", "pugixml"], &all))
        .with_file("whole.toml", definition("processes", &["twiq", "pugixml", "xmllint"], &paths));
    let call =
        ["reproduce", "--scale=smoke", "--repeat=1", "--timeout=2", "warm.toml", "whole.toml"];
    terminal.run(&call).success();
    let results = std::fs::read(terminal.folder.path().join("twiq-report/results.json")).unwrap();
    let results: serde_json::Value = serde_json::from_slice(&results).unwrap();
    let answered = |number: usize| {
        let cells = results["experiments"][number]["cells"].as_array().unwrap();
        cells.iter().filter(|cell| cell["status"] == "ok").count()
    };
    assert_eq!([answered(0), answered(1)], [4 * all.len() - values.len(), 3 * paths.len()]);
}

#[test]
#[ignore = "needs BaseX, pugixml and lxml"]
fn a_bare_load_is_timed_and_has_no_answer_while_that_of_twiq_is_confirmed() {
    let definition = r#"
        id = "mine/load"
        title = "Beside a bare load"
        kind = "processes"
        data.own = { file = "in.xml" }
        column = [{ use = "pugixml-load" }, { use = "twiq" }]
        row = [{ name = "all", data = "own", query = "for $a in //a return string($a)" }]"#;
    let terminal = Terminal::new()
        .with_file("in.xml", "<r><a>x</a><a>y</a></r>")
        .with_file("load.toml", definition);
    terminal
        .run(&["reproduce", "load.toml", "peers/csv", "--scale", "smoke", "--repeat", "1"])
        .success();
    let results = std::fs::read(terminal.folder.path().join("twiq-report/results.json")).unwrap();
    let results: serde_json::Value = serde_json::from_slice(&results).unwrap();
    for experiment in results["experiments"].as_array().unwrap() {
        let [load, twiq] = &experiment["cells"].as_array().unwrap()[..] else {
            panic!("{experiment}")
        };
        assert!(load["median_ms"].is_f64() && load["answer"].is_null(), "{load}");
        assert!(twiq["items"].as_u64() >= Some(2) && twiq["answer"].is_string(), "{twiq}");
        assert_eq!(experiment["rows"][0]["confirmed"], true, "{experiment}");
    }
}
