//! `--max-memory`, and the limits that the system sets.

use std::fs;
use std::io::Write;

use crate::terminal::Terminal;

/// Each would take gigabytes, and with it what the message has to name.
const GREEDY: [(&str, &str); 9] = [
    ("let $x := (1 to 300000000) ! (. + 1) return $x[7] + $x[last()]", "needs more memory"),
    (
        "copy $c := <a/> modify (for $i in 1 to 100000000 return insert node <b/> into $c) return count($c/*)",
        "needs more memory",
    ),
    ("count(distinct-values((1 to 400000000) ! string()))", "needs more memory"),
    ("count(distinct-values(1 to 400000000))", "distinct-values"),
    ("string-length(string-join(1 to 400000000))", "string-join"),
    ("(for $n in 1 to 400000000 order by -$n return $n)[7]", "order by"),
    ("count(for $n in 1 to 400000000 group by $k := $n return $k)", "group by"),
    ("count(<r>{(1 to 400000000) ! <a/>}</r>/a)", "needs more memory"),
    (
        "declare function local:f($s, $n) { if ($n = 0) then $s else local:f($s || $s, $n - 1) }; string-length(local:f('x', 40))",
        "concat",
    ),
];

#[test]
fn a_query_that_outgrows_the_limit_ends_with_status_2_and_a_small_one_runs() {
    let terminal = Terminal::new();
    for (query, operator) in GREEDY {
        let run = terminal.run(&["query", "--max-memory", "40M", query]);
        assert!(
            run.status == 2 && run.stderr.contains("--max-memory") && run.stderr.contains(operator),
            "{query}: {}",
            run.stderr
        );
    }
    let small = "count(distinct-values((1 to 50000) ! string()))";
    assert_eq!(terminal.run(&["query", "--max-memory", "40M", small]).success(), "50000\n");
}

#[test]
fn batches_shrink_to_fit() {
    // A whole batch would hold 2,000 strings of 100 KB.
    let query = "let $text := string-join((1 to 10000) ! 'abcdefghij') return sum(for $n in 1 to 2000 return string-length($text || $n))";
    assert_eq!(
        Terminal::new().run(&["query", "--max-memory", "60M", query]).success(),
        "200006893\n"
    );
}

#[test]
fn a_load_that_outgrows_the_limit_gets_the_advice_to_make_a_store_which_then_fits() {
    let terminal =
        Terminal::new().with_file("large.xml", format!("<r>{}</r>", "<a/>".repeat(4_000_000)));
    for call in [
        &["count(//a[following::a])", "large.xml"][..],
        &["count(doc('large.xml')//a)"],
        &["doc-available('large.xml')"],
    ] {
        let run = terminal.run(&[&["query", "--max-memory", "30M"], call].concat());
        assert!(
            run.status == 2 && run.stderr.contains("large.xml` needs more memory than the 30 MiB"),
            "{}",
            run.stderr
        );
        assert_eq!(run.stderr.contains("`twiq load`"), call.len() == 2);
    }
    terminal.run(&["load", "large.xml", "-o", "large.twiq"]).success();
    assert_eq!(
        terminal.run(&["query", "--max-memory", "30M", "name(/*/*[1])", "large.twiq"]).success(),
        "a\n"
    );
}

/// Runs `twiq` under a limit of the shell's.
#[cfg(target_os = "linux")]
fn limited(terminal: &Terminal, limit: &str, arguments: &[&str]) -> (Option<i32>, String) {
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &format!(r#"ulimit {limit}; exec "$0" "$@""#), env!("CARGO_BIN_EXE_twiq")]);
    let output = shell.args(arguments).current_dir(&terminal.folder).output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

#[cfg(target_os = "linux")]
#[test]
fn under_ulimit_the_process_does_not_abort() {
    for limit in ["-v 400000", "-d 200000"] {
        for (query, _) in GREEDY {
            let (status, stderr) =
                limited(&Terminal::new(), limit, &["query", "--threads", "2", query]);
            assert!(
                status == Some(2) && stderr.contains("--max-memory"),
                "{limit} {query}: {status:?} {stderr}"
            );
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn xml_too_large_for_memory_gets_the_advice_to_make_a_store() {
    let terminal = Terminal::new();
    // The files are sparse, and their first tags end the load.
    for (name, size) in [("large.xml", 900 << 20), ("fits.xml", 100 << 20)] {
        let mut file = fs::File::create(terminal.folder.path().join(name)).unwrap();
        file.write_all(b"<a></b>").unwrap();
        file.set_len(size).unwrap();
    }
    let capped =
        |call: &str| limited(&terminal, "-d 1048576", &call.split(' ').collect::<Vec<_>>()).1;
    for call in ["query / large.xml", "query / fits.xml large.xml"] {
        let stderr = capped(call);
        assert!(stderr.contains("warning: large.xml: this may need 1.41 GiB"), "{stderr}");
        assert!(stderr.contains("`twiq load`"), "{stderr}");
    }
    for call in ["query / fits.xml", "load large.xml -o large.twiq", "info large.xml"] {
        let stderr = capped(call);
        assert!(stderr.contains("expected `</a>`") && !stderr.contains("warning"), "{stderr}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_load_that_outgrows_ulimit_ends_with_status_2() {
    let terminal =
        Terminal::new().with_file("large.xml", format!("<r>{}</r>", "<a/>".repeat(20_000_000)));
    for limit in ["-v 400000", "-d 250000"] {
        let run =
            |query| limited(&terminal, limit, &["query", "--threads", "2", query, "large.xml"]);
        let (status, stderr) = run("count(//a[following::a])");
        assert!(status == Some(2) && stderr.contains("`twiq load`"), "{limit}: {stderr}");
        assert_eq!(run("count(//a)"), (Some(0), String::new()), "a query that streams fits");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_fits_under_ulimit_loads_whatever_the_allocator_would_reserve() {
    let text = format!("<r>{}</r>", format!("<a>{}</a>", "x".repeat(993)).repeat(60_000));
    let terminal = Terminal::new().with_file("large.xml", text);
    // Just over a gibibyte, one arena of the allocator's usual size would leave almost nothing.
    for mebibytes in (1050..1250).step_by(25) {
        let limit = format!("-v {}", mebibytes << 10);
        let (status, stderr) = limited(&terminal, &limit, &["query", "count(//a)", "large.xml"]);
        assert_eq!(status, Some(0), "{limit}: {stderr}");
    }
}
