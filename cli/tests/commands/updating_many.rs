//! `twiq update` on many files, and its `--diff`, `--indent` and `fn:put`.

use crate::terminal::Terminal;

fn text(terminal: &Terminal, name: &str) -> String {
    String::from_utf8(terminal.read(name)).unwrap()
}

/// A folder of counters, on either side of the number that stay locked.
fn counters(count: usize) -> Terminal {
    let file = |terminal: Terminal, number| {
        terminal.with_file(&format!("in/{}/{number}.xml", number % 2), format!("<n>{number}</n>\n"))
    };
    (0..count)
        .fold(Terminal::new(), file)
        .with_file("in/other.xml", "<other/>")
        .with_file("in/note.txt", "<n>1</n>")
}

const INCREMENT: &str = "for $n in /n return replace value of node $n with $n + 1";

#[test]
fn every_file_of_a_folder_is_updated_once_or_none_is() {
    for count in [3, 70] {
        let terminal =
            counters(count).with_file("bad.xml", "<n>x</n>").with_file("broken.xml", "<n>");
        let sum = || {
            terminal
                .run(&["query", "sum(collection()/n)", "in"])
                .stdout
                .trim()
                .parse::<usize>()
                .unwrap()
        };
        let (before, modified) =
            (sum(), || terminal.path("in/other.xml").metadata().unwrap().modified().unwrap());
        let refusal =
            terminal.run(&["update", INCREMENT, "in", "bad.xml", "broken.xml", "--in-place"]);
        assert!(
            ["bad.xml: <query>:1", "broken.xml:1:4", "nothing is written"]
                .iter()
                .all(|part| refusal.failure(3).contains(part)),
            "{}",
            refusal.stderr
        );
        assert!(terminal.run(&["update", INCREMENT, "in"]).failure(2).contains("--in-place"));
        assert!(
            terminal
                .run(&["update", INCREMENT, "in", "-o", "out.xml"])
                .failure(2)
                .contains("exactly one")
        );
        assert_eq!(sum(), before);

        let untouched = modified();
        terminal.run(&["update", INCREMENT, "in", "./in/1/1.xml", "--in-place"]).success();
        assert_eq!(
            (sum(), modified(), &*text(&terminal, "in/note.txt")),
            (before + count, untouched, "<n>1</n>")
        );
        assert_eq!(std::fs::read_dir(terminal.path("in/0")).unwrap().count(), count.div_ceil(2));
    }
}

#[test]
fn one_invalid_result_keeps_all_files_as_they_are() {
    let terminal = Terminal::new().with_file("r.dtd", "<!ELEMENT r (a+)><!ELEMENT a EMPTY>");
    let terminal = terminal.with_file("1.xml", "<r><a/><a/></r>").with_file("2.xml", "<r><a/></r>");
    for program in ["delete node /r/a[1]", "delete nodes collection()/r/a[1]"] {
        let refusal = terminal.run(&[
            "update",
            program,
            ".",
            "--in-place",
            "--validate",
            "--schema",
            "r.dtd",
        ]);
        assert!(
            refusal.failure(1).contains("2.xml: not updated") && !refusal.stderr.contains("1.xml")
        );
        assert_eq!(text(&terminal, "1.xml"), "<r><a/><a/></r>");
    }
    terminal
        .run(&[
            "update",
            "insert node collection()[1]/r/a into collection()[2]/r",
            ".",
            "--in-place",
        ])
        .success();
    assert_eq!(text(&terminal, "2.xml"), "<r><a/><a/><a/></r>");
}

#[test]
fn updates_of_the_same_files_in_any_order_take_turns() {
    let terminal = counters(2);
    let orders = [["in/0", "in/1"], ["in/1", "in/0"]].into_iter().cycle().take(6);
    let all = Vec::from_iter(orders.map(|[a, b]| {
        terminal.command(&["update", INCREMENT, a, b, "--in-place"]).spawn().unwrap()
    }));
    assert!(all.into_iter().all(|mut child| child.wait().unwrap().success()));
    assert_eq!(terminal.run(&["query", "/n/text()", "in"]).success(), "6\n7\n");
}

#[test]
fn a_diff_shows_the_change_and_writes_nothing() {
    let terminal =
        Terminal::new().with_file("a.xml", "<r>\n <a/>\n <b/>\n</r>\n").with_file("b.xml", "<b/>");
    terminal.run(&["load", "a.xml", "b.xml", "-o", "s.twiq"]).success();
    let (hunk, store) =
        ("@@ -1,4 +1,4 @@\n <r>\n- <a/>\n+ <c/>\n  <b/>\n </r>\n", terminal.read("s.twiq"));
    let diff = |inputs: &[&str]| {
        terminal.run(
            &[&["update", "for $a in //a return rename node $a as 'c'", "--diff"], inputs].concat(),
        )
    };
    assert_eq!(
        diff(&["a.xml", "b.xml", "--in-place"]).success(),
        format!("--- a.xml\n+++ a.xml\n{hunk}")
    );
    assert_eq!(diff(&["b.xml"]).success(), "");
    assert_eq!(
        diff(&["s.twiq"]).success(),
        format!("--- a.xml in s.twiq\n+++ a.xml in s.twiq\n{hunk}")
    );
    assert_eq!(
        terminal.run(&["update", "put(/b, 'c.xml')", "b.xml", "--diff"]).success(),
        "--- /dev/null\n+++ c.xml\n@@ -0,0 +1 @@\n+<b/>\n"
    );
    assert!(text(&terminal, "a.xml").contains("<a/>") && terminal.read("s.twiq") == store);
    assert_eq!(terminal.files(), ["a.xml", "b.xml", "s.twiq"]);
}

#[test]
fn put_splits_a_document_as_the_other_updates_leave_it() {
    let terminal =
        Terminal::new().with_file("l.xml", "<l xmlns:p='u'><b id='x'><p:t/></b><b id='y'/></l>");
    let program = "for $b in //b return (put($b, 'out/' || $b/@id || '.xml'), delete node $b/@id)";
    terminal.run(&["update", program, "l.xml", "--in-place"]).success();
    assert_eq!(text(&terminal, "out/x.xml"), "<b xmlns:p=\"u\"><p:t/></b>\n");
    assert_eq!(text(&terminal, "l.xml"), "<l xmlns:p='u'><b><p:t/></b><b/></l>");
    assert_eq!(terminal.run(&["update", "put(/, 'out/y.xml')", "l.xml"]).success(), "");
    assert!(text(&terminal, "out/y.xml").starts_with("<l "));
}

#[test]
fn put_stays_inside_the_allowed_folders_and_writes_all_or_nothing() {
    let (terminal, outside) =
        (Terminal::new().with_file("a.xml", "<a/>").with_file("b.xml", "<b/>"), Terminal::new());
    let sibling = format!("../{}/x.xml", outside.folder.path().file_name().unwrap().display());
    let mut refused = vec![
        (format!("put(/, '{sibling}')"), "no folder that may be written"),
        (format!("put(/, 'new/../{sibling}')"), "no folder that may be written"),
        (format!("put(/, '{}')", sibling.replace("..", "%2e%2e")), "no folder that may be written"),
        ("put(/, 'urn:example:x')".to_owned(), "only local files"),
        ("put(/, 'new/')".to_owned(), "not a regular file"),
        ("put(/, './first.xml')".to_owned(), "XUDY0031"),
        ("put(text { 1 }, 'x.xml')".to_owned(), "FOUP0001"),
        ("put(document { <a/>, <a/> }, 'x.xml')".to_owned(), "2 root elements"),
        ("put(copy $c := /a modify put($c, 'y.xml') return $c, 'x.xml')".to_owned(), "XUDY0037"),
        ("put(/, 'a.xml'), rename node /a as 'z'".to_owned(), "twice"),
    ];
    #[cfg(unix)]
    for (link, target, reference) in
        [("folder", "", "folder/x.xml"), ("dangling", "x.xml", "dangling")]
    {
        std::os::unix::fs::symlink(outside.path(target), terminal.path(link)).unwrap();
        refused.push((format!("put(/, '{reference}')"), "no folder that may be written"));
    }
    let files = terminal.files();
    for (program, cause) in refused {
        let output = terminal.run(&[
            "update",
            &format!("put(/, 'first.xml'), {program}"),
            "a.xml",
            "--in-place",
        ]);
        assert!(output.failure(2).contains(cause), "{program}: {}", output.stderr);
    }
    assert!(
        terminal.run(&["update", "put(/, 'x.xml')", "a.xml", "b.xml"]).failure(2).contains("twice")
    );
    assert!(
        terminal.run(&["query", "put(/, 'x.xml')", "a.xml"]).failure(2).contains("twiq update")
    );
    assert!(terminal.files() == files && outside.files().is_empty());
    let allowed = outside.folder.path().to_str().unwrap();
    terminal
        .run(&["update", &format!("put(/, '{sibling}')"), "a.xml", "--allow-folder", allowed])
        .success();
    assert_eq!(text(&outside, "x.xml"), "<a/>\n");
}

#[test]
fn indent_lays_new_nodes_out_like_their_siblings() {
    let xml = "<r>\n\t<a>\n\t\t<b/>\n\n\t\t<c/>\n\t</a>\n\t<e/>\n\t<p>x <i/></p>\n\t<l><m/></l>\n\t<s xml:space='preserve'>\n<t/>\n</s>\n</r>\n";
    let cases = [
        ("insert node <n/> into //a", "<c/>", "<c/>\n\t\t<n/>"),
        ("insert node <n/> as first into //a", "<b/>", "<n/>\n\t\t<b/>"),
        ("insert nodes (<n/>, <!--o-->) before //c", "<c/>", "<n/>\n\t\t<!--o-->\n\t\t<c/>"),
        ("insert node <n/> after //b", "<b/>", "<b/>\n\t\t<n/>"),
        ("insert node <n/> after //c", "<c/>", "<c/>\n\t\t<n/>"),
        ("replace node //c with <n><o>x<q/></o></n>", "<c/>", "<n>\n\t\t\t<o>x<q/></o>\n\t\t</n>"),
        ("insert node //a/b into //e", "<e/>", "<e>\n\t\t<b/>\n\t</e>"),
        (
            "insert node //a into //e",
            "<e/>",
            "<e>\n\t\t<a>\n\t\t\t<b/>\n\n\t\t\t<c/>\n\t\t</a>\n\t</e>",
        ),
        ("insert node <n/> into //p", "<i/>", "<i/><n/>"),
        ("insert node <n/> into //l", "<m/>", "<m/><n/>"),
        ("insert node <n/> after //t", "<t/>", "<t/><n/>"),
        ("insert node 'x' into //e", "<e/>", "<e>x</e>"),
    ];
    for ((program, old, new), end) in
        cases.into_iter().flat_map(|case| [(case, "\n"), (case, "\r\n")])
    {
        let output = Terminal::new()
            .run_with_stdin(&["update", program, "-", "--indent"], xml.replace('\n', end));
        assert_eq!(output.success(), xml.replacen(old, new, 1).replace('\n', end), "{program}");
    }
}
