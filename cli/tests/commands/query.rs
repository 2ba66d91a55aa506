//! `twiq query`, as a user calls it.

use std::io::{Read, Write};
use std::process::Stdio;

use crate::terminal::Terminal;
use serde_json::Value;

const BOOKS: &str = "<r><b n='1'><a>X</a><a>Y</a></b><b n='2'><a>X</a></b></r>";
const EVERY: &str = "for $b in //b where every $a in $b/a satisfies $a = 'X' return string($b/@n)";

fn terminal() -> Terminal {
    Terminal::new().with_file("books.xml", BOOKS)
}

#[test]
fn inputs_are_files_compressed_files_or_stdin() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(b"<a>zipped</a>").unwrap();
    let terminal =
        terminal().with_file("a.gz", gzip.finish().unwrap()).with_file("q.xq", "(//a)[1]");
    assert_eq!(terminal.run(&["query", "1 + 1, 'a<b'"]).success(), "2\na<b\n");
    assert_eq!(terminal.run(&["query", "-1 mod 3"]).success(), "-1\n");
    let output =
        terminal.run_with_stdin(&["query", "-f", "q.xq", "books.xml", "-", "a.gz"], "<a/>");
    assert_eq!(output.success(), "<a>X</a>\n<a/>\n<a>zipped</a>\n");
}

#[test]
fn variables_and_namespaces() {
    let terminal = terminal().with_file("ns.xml", "<r xmlns='urn:x?a=b'><b>1</b></r>");
    assert_eq!(
        terminal
            .run(&[
                "query",
                "--var",
                "n=2",
                "--var",
                "s=a=b",
                "count(//b[@n = $n]), $s",
                "books.xml"
            ])
            .success(),
        "1\na=b\n"
    );
    assert_eq!(
        terminal.run(&["query", "--ns", "urn:x?a=b", "count(//b)", "ns.xml"]).success(),
        "1\n"
    );
    assert_eq!(
        terminal
            .run(&["query", "--ns", "p=urn:x?a=b", "count(//p:b), count(//b)", "ns.xml"])
            .success(),
        "1\n0\n"
    );
}

#[test]
fn repeats_print_once_and_count_once() {
    let statistics = |repeat| {
        let output = terminal().run(&[
            "query",
            "--stats",
            "--threads",
            "1",
            "--use",
            "stack",
            "--repeat",
            repeat,
            EVERY,
            "books.xml",
        ]);
        assert_eq!(output.success(), "2\n");
        serde_json::from_str::<Value>(&output.stderr).unwrap()
    };
    let (once, thrice) = (statistics("1"), statistics("3"));
    assert_eq!(thrice["run_ms"].as_array().unwrap().len(), 3);
    assert!(
        thrice["load_ms"].is_f64()
            && thrice["algorithms"].as_array().unwrap().contains(&"stack".into())
    );
    assert!(once["counters"]["labels_read"].as_u64() > Some(0));
    assert_eq!(once["counters"], thrice["counters"]);
}

#[test]
fn a_forced_join_skips_nesting_labels_by_the_index() {
    let xml = format!("<r>{}<a><b/></a></r>", "<a><a/></a>".repeat(5000));
    let arguments = ["query", "--stats", "--use", "quickstack", "//a//b", "nested.xml"];
    let output = terminal().with_file("nested.xml", &xml).run(&arguments);
    assert_eq!(output.success(), "<b/>\n");
    let statistics: Value = serde_json::from_str(&output.stderr).unwrap();
    assert!(statistics["counters"]["labels_read"].as_u64().unwrap() < 200, "{statistics}");
}

#[test]
fn plans_name_their_algorithms() {
    let plan = |flags: &[&str]| {
        terminal()
            .run(&[&["query", "--use", "group-count", EVERY, "books.xml"], flags].concat())
            .success()
            .to_owned()
    };
    assert!(plan(&["--explain"]).contains("group-count"));
    assert_ne!(plan(&["--explain", "--analyze"]), plan(&["--explain"]));
}

#[test]
fn an_empty_or_false_result_is_a_negative_verdict() {
    let statuses = ["//b", "//c", "exists(//c)", "'false'", "0"]
        .map(|query| terminal().run(&["query", "-e", query, "books.xml"]).status);
    assert_eq!(statuses, [0, 1, 1, 0, 0]);
    assert_eq!(terminal().run(&["query", "//c", "books.xml"]).success(), "");
}

#[test]
fn a_broken_query_is_drawn_at_its_place() {
    let output = terminal().with_file("q.xq", "1 +\n\t'é' + $nope").run(&[
        "query",
        "-f",
        "q.xq",
        "absent.xml",
    ]);
    let message = output.failure(2);
    assert!(message.starts_with("error: q.xq:2:8: XPST0008"), "{message}");
    assert!(message.contains("\n 2 |  'é' + $nope\n   |        ^^^^^"), "{message}");
    assert!(terminal().run(&["query", "1 div 0"]).failure(2).contains("FOAR0001"));
    assert!(terminal().run(&["query", "//a"]).failure(2).contains("hint: give the query an input"));
}

#[test]
fn wrong_calls() {
    let refusal = |arguments: &[&str]| {
        terminal().run(&[&["query"], arguments].concat()).failure(2).to_owned()
    };
    assert!(refusal(&["--use", "stack", "//b", "books.xml"]).contains("does not apply"));
    assert!(refusal(&["--use", "stak", "1"]).contains("did you mean `stack`"));
    assert!(refusal(&["--stat", "1"]).contains("--stat"));
    assert!(refusal(&["--max-nesting", "2", "((((1))))"]).contains("nest"));
    assert!(
        refusal(&[
            "--max-call-depth",
            "5",
            "declare function local:f($n) { if ($n) then 1 + local:f($n - 1) else 0 }; local:f(9)"
        ])
        .contains('5')
    );
    assert!(refusal(&["-f", "absent.xq"]).contains("absent.xq"));
}

#[test]
fn broken_xml_is_drawn_at_its_place_and_other_inputs_still_run() {
    let terminal = terminal().with_file("bad.xml", "<r>\n  <a></b>\n</r>");
    let output = terminal.run(&["query", "count(//b)", "bad.xml", "absent.xml", "books.xml"]);
    let message = output.failure(3);
    assert!(
        message.starts_with(
            "error: bad.xml:2:6: expected `</a>`, found `</b>`\n 2 |   <a></b>\n   |      ^\n"
        ),
        "{message}"
    );
    assert!(message.contains("error: absent.xml: "), "{message}");
    assert_eq!(output.stdout, "2\n");
}

#[test]
fn the_flags_that_load_errors_name_mend_them() {
    let terminal = terminal()
        .with_file("latin.xml", b"<a>\xe9</a>")
        .with_file("needs-dtd.xml", "<!DOCTYPE a SYSTEM 'absent.dtd'><a>&e;</a>")
        .with_file("e.dtd", "<!ENTITY e 'é'>")
        .with_file("outside.xml", "<!DOCTYPE a [<!ENTITY e SYSTEM 'e.txt'>]><a>&e;</a>")
        .with_file("e.txt", "é")
        .with_file("spaced.xml", " <?xml version='1.0'?><a/>");
    let cases: [(_, &[_]); 3] = [
        ("latin.xml", &["--encoding", "latin1"]),
        ("needs-dtd.xml", &["--dtd", "e.dtd"]),
        ("outside.xml", &["--external-entities"]),
    ];
    for (file, flags) in cases {
        assert!(terminal.run(&["query", "string(.)", file]).failure(3).contains(flags[0]));
        assert_eq!(terminal.run(&[&["query", "string(.)", file], flags].concat()).success(), "é\n");
    }
    assert!(
        terminal
            .run(&["query", "--max-depth", "2", "1", "books.xml"])
            .failure(3)
            .contains("--max-depth")
    );
    assert!(
        terminal.run(&["query", "1", "spaced.xml"]).stderr.starts_with("warning: spaced.xml:1:")
    );
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    for arguments in [["query", "1 to 1000000"], ["generate", "xmark"]] {
        let terminal = terminal();
        let mut child = terminal.command(&arguments).stdin(Stdio::null()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
    }
}
