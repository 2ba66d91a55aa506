//! Library modules on the command line, and how errors in them are drawn.

use crate::terminal::Terminal;

const LIBRARY: &str = "module namespace m = 'urn:m';
declare function m:down($n) {
  if ($n = 0) then 1 idiv $n else 1 + m:down($n - 1)
};
declare function m:names($root) { $root/*/name() };
declare updating function m:clear($root) { delete nodes $root/* };";

fn terminal() -> Terminal {
    Terminal::new()
        .with_file("m.xqm", LIBRARY)
        .with_file("a.xml", "<r xmlns:p='urn:p'><p:a/><b/></r>")
}

#[test]
fn a_module_is_found_by_its_hint_or_by_its_namespace() {
    let terminal = terminal();
    let hinted = "import module namespace m = 'urn:m' at 'm.xqm'; m:names(/r)";
    assert_eq!(terminal.run(&["query", hinted, "a.xml"]).stdout, "p:a\nb\n");
    let bare = "import module namespace m = 'urn:m'; m:names(/r)";
    assert_eq!(terminal.run(&["query", "--module", "m.xqm", bare, "a.xml"]).stdout, "p:a\nb\n");
    let missing = terminal.run(&["query", bare, "a.xml"]);
    assert!(missing.status == 2 && missing.stderr.contains("--module FILE"), "{}", missing.stderr);
    let update = "import module namespace m = 'urn:m'; m:clear(/r)";
    let updated = terminal.run(&["update", "--module", "m.xqm", update, "a.xml"]);
    assert!(
        updated.stdout.starts_with("<r") && !updated.stdout.contains("<b"),
        "{}",
        updated.stderr
    );
}

#[test]
fn an_error_is_drawn_in_its_module_with_its_calls() {
    let query = "import module namespace m = 'urn:m' at 'm.xqm'; 1 + m:down(3)";
    let stderr = terminal().run(&["query", query]).stderr;
    let lines: Vec<_> = stderr.lines().collect();
    assert!(lines[0].starts_with("error: m.xqm:3:20: FOAR0001"), "{stderr}");
    assert!(lines[1].starts_with(" 3 |   if ($n = 0)"), "{stderr}");
    let calls =
        ["  in m:down, called 3 times at m.xqm:3:39", "  in m:down, called at <query>:1:53"];
    assert_eq!(lines[3..], calls);
}

#[test]
fn the_hint_for_a_prefix_offers_the_uri_of_the_input() {
    let terminal = terminal();
    for query in ["//p:a", "//p:*"] {
        let stderr = terminal.run(&["query", query, "a.xml"]).stderr;
        assert!(stderr.contains("add --ns p='urn:p'"), "{stderr}");
    }
    let stderr = terminal.run(&["query", "//q:a", "a.xml"]).stderr;
    assert!(stderr.contains("declare namespace q = \"URI\""), "{stderr}");
}
