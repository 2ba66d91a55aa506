//! `twiq load`, and stores as the input of every command.

use std::fs;
use std::io::Write;
use std::path::Path;

use crate::terminal::Terminal;

const LIBRARY: &str = include_str!("../stores/library.xml");

/// An XMark document and its store.
fn auction() -> Terminal {
    let terminal = Terminal::new();
    terminal.run(&["generate", "xmark", "--scale", "0.002", "-o", "a.xml"]).success();
    terminal.run(&["load", "a.xml", "-o", "a.twiq"]).success();
    terminal
}

/// The fixture must never be written again: it stands for the stores that users have.
#[test]
fn a_store_of_each_format_opens_whole() {
    [1, 2, 3].into_iter().for_each(opens_whole);
}

fn opens_whole(format: u32) {
    let terminal =
        Terminal::new().with_file("library.xml", LIBRARY).with_file("note.xml", "<note/>");
    let fixture =
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/stores/format-{format}.twiq"));
    let fixture = fixture.to_str().unwrap();
    assert_eq!(
        terminal.run(&["info", fixture, "--verify"]).success(),
        format!("a store of format {format}, with 2 documents, all sound\n")
    );
    for query in [
        "/",
        "id('b2')/*:title, idref('b1')/..",
        "//*:year[. = '1815']/../@id",
        "//*/string-join(in-scope-prefixes(.))",
        "collection() ! (., id('b2')/*:title, count(//node()))",
    ] {
        let expected = terminal.run(&["query", query, "library.xml", "note.xml"]);
        assert!(expected.success().len() > 3);
        assert_eq!(terminal.run(&["query", query, fixture]).success(), expected.stdout);
    }
}

#[test]
fn a_compressed_store_opens_as_a_file_and_is_named_in_a_stream() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(include_bytes!("../stores/format-1.twiq")).unwrap();
    let terminal = Terminal::new().with_file("s.gz", gzip.finish().unwrap());
    assert_eq!(terminal.run(&["query", "count(collection())", "s.gz"]).success(), "2\n");
    let mut piped = terminal.command(&["query", "/", "-"]);
    let output = piped.stdin(fs::File::open(terminal.path("s.gz")).unwrap()).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("a twiq store, not XML; give it"));
}

#[test]
fn every_command_takes_a_store() {
    let terminal = auction()
        .with_file("paths", "//item[location = 'United States']/name\n//person")
        .with_file("l.xml", LIBRARY.replace("<year>", "<isbn/><year>"));
    for call in [
        &["query", "/"][..],
        &["query", "//name", "--use", "twigstack"],
        &["batch", "paths"],
        &["batch", "--use", "yfilter", "paths"],
        &["batch", "--nodes", "paths"],
    ] {
        let [xml, store] =
            ["a.xml", "a.twiq"].map(|input| terminal.run(&[call, &[input]].concat()));
        assert!(xml.success() == store.success(), "{call:?}");
    }
    assert!(
        terminal
            .run(&["info", "a.twiq"])
            .success()
            .ends_with(terminal.run(&["info", "a.xml"]).success())
    );
    assert!(
        terminal
            .run(&["compare", "//item[name]", "a.twiq", "--repeat", "1", "--only", "tqs"])
            .success()
            .contains("tqs")
    );
    assert_eq!(
        terminal.run(&["query", "count(doc('a.twiq')/site | collection('a.twiq')/none)"]).success(),
        "1\n"
    );
    assert_eq!(
        terminal.run(&["query", "(//person)[1]/@id", "a.twiq", "--with-location"]).success(),
        "a.xml:id=\"person0\"\n"
    );

    let mut piped = terminal.command(&["query", "name(*)", "-"]).spawn().unwrap();
    piped
        .stdin
        .take()
        .unwrap()
        .write_all(&fs::read(terminal.folder.path().join("a.twiq")).unwrap())
        .unwrap();
    assert_eq!(piped.wait_with_output().unwrap().stdout, b"site\n");

    terminal.run(&["load", "l.xml", "-o", "l.twiq"]).success();
    let invalid = terminal.run(&["validate", "l.twiq"]);
    assert!(
        invalid.status == 1 && invalid.stdout.contains("the element `isbn` is not declared"),
        "{}",
        invalid.stdout
    );
}

#[test]
fn a_collection_is_queried_one_by_one_or_as_a_whole() {
    let terminal = Terminal::new().with_file("1.xml", "<a>1</a>").with_file("2.xml", "<a>2</a>");
    terminal.run(&["load", ".", "-o", "c.twiq"]).success();
    assert_eq!(
        terminal.run_with_stdin(&["load", "c.twiq", "-", "-o", "c.twiq"], "<a>3</a>").success(),
        ""
    );
    assert_eq!(terminal.run(&["query", "string(a)", "c.twiq"]).success(), "1\n2\n3\n");
    assert_eq!(terminal.run(&["query", "sum(collection()/a)", "c.twiq"]).success(), "6\n");
    assert!(
        terminal.run(&["validate", "c.twiq"]).failure(1).contains("2.xml in c.twiq is not valid")
    );
}

#[test]
fn an_equality_is_looked_up_and_keeps_its_answer() {
    let terminal = auction();
    let queries = [
        ("//person[@id = 'person7']/name", true),
        ("//*[@id = ('person1', 'category0', 'person1')]/@id", true),
        ("//person[not(@id = $id)]/@id", true),
        ("//open_auction[seller/@person = $id or initial > 100]/@id", true),
        ("//quantity[. = '1']", false),
        ("//quantity[. = 2.0]", false),
    ];
    for (query, is_looked_up) in queries {
        let [xml, store] = ["a.xml", "a.twiq"]
            .map(|input| terminal.run(&["query", query, input, "--stats", "--var", "id=person3"]));
        assert!(xml.success() == store.success() && !xml.stdout.is_empty(), "{query}");
        assert_eq!(store.stderr.contains("index_lookups"), is_looked_up, "{query}");
    }
}

#[test]
fn a_damaged_store_gives_the_answer_or_says_so() {
    let terminal = auction();
    let (path, query) = (
        terminal.folder.path().join("a.twiq"),
        ["query", "//item[quantity > 1], //person[@id = 'person7']", "a.twiq"],
    );
    let (bytes, expected) = (fs::read(&path).unwrap(), terminal.run(&query).success().to_owned());
    let mut refused = 0;
    for at in (0..bytes.len()).step_by(bytes.len() / 60) {
        let mut damaged = bytes.clone();
        damaged[at] ^= 0x40;
        fs::write(&path, damaged).unwrap();
        let output = terminal.run(&query);
        if output.status != 0 {
            assert!(
                output.failure(3).starts_with("error: a.twiq: the store is damaged")
                    && expected.starts_with(&output.stdout),
                "{}",
                output.stderr
            );
            refused += 1;
        }
        assert!(output.status != 0 || output.stdout == expected);
        assert!(terminal.run(&["info", "--verify", "a.twiq"]).failure(3).contains("damaged"));
        fs::write(&path, &bytes[..at]).unwrap();
        assert!(terminal.run(&query).failure(3).contains("truncated"));
    }
    assert!((3..55).contains(&refused), "{refused}");
}

#[test]
fn a_load_that_is_killed_leaves_the_old_store_or_the_new() {
    let terminal = Terminal::new().with_file("old.xml", "<old/>");
    let xml = format!("<new>{}</new>", "<a k='1'>text</a>".repeat(200_000));
    terminal.run(&["load", "old.xml", "-o", "s"]).success();
    let mut seen = Vec::new();
    // First part of the way through the input, then ever later after its end, until one load wins.
    for step in 1.. {
        let mut load = terminal.command(&["load", "-", "-o", "s"]).spawn().unwrap();
        let mut stdin = load.stdin.take().unwrap();
        stdin.write_all(&xml.as_bytes()[..xml.len().min(xml.len() * step / 7)]).unwrap();
        if step >= 7 {
            drop(stdin);
            std::thread::sleep(std::time::Duration::from_secs_f64(
                0.002 * 1.4f64.powi(step as i32 - 7),
            ));
        }
        load.kill().unwrap();
        load.wait().unwrap();
        terminal.run(&["info", "--verify", "s"]).success();
        seen.push(terminal.run(&["query", "name(*) || count(//a)", "s"]).stdout);
        if seen[step - 1] != "old0\n" {
            break;
        }
    }
    assert!(seen.len() >= 7 && seen.ends_with(&["new200000\n".to_owned()]), "{seen:?}");
}

#[test]
fn a_load_that_fails_changes_nothing() {
    let terminal = auction().with_file("bad.xml", "<a>");
    let (path, names) = (terminal.folder.path().join("a.twiq"), terminal.files());
    let before = fs::read(&path).unwrap();
    assert!(
        terminal
            .run(&["load", "bad.xml", "a.xml", "-o", "a.twiq"])
            .failure(3)
            .contains("bad.xml:1:4")
    );
    assert!(
        terminal.run(&["load", "a.xml", "-o", "bad.xml"]).failure(2).contains("is left as it is")
    );
    // A limit on the size of files fails a write as a full disk does.
    for blocks in ["1", "100", "400"].into_iter().filter(|_| cfg!(unix)) {
        let script = r#"trap '' XFSZ; ulimit -f "$1"; exec "$0" load a.xml a.xml -o a.twiq"#;
        let mut shell = std::process::Command::new("sh");
        let output = shell
            .args(["-c", script, env!("CARGO_BIN_EXE_twiq"), blocks])
            .current_dir(&terminal.folder)
            .output()
            .unwrap();
        assert!(
            String::from_utf8_lossy(&output.stderr).contains("a.twiq: cannot write the store")
                && output.status.code() == Some(2)
        );
    }
    assert!(fs::read(&path).unwrap() == before);
    assert_eq!(terminal.files(), names);
}

#[cfg(target_os = "linux")]
#[test]
fn an_experiment_runs_cold() {
    let terminal = Terminal::new();
    terminal
        .run(&["reproduce", "universal-quantification/example-4", "--scale", "smoke", "--cold"])
        .success();
    let report = fs::read_to_string(terminal.folder.path().join("twiq-report/index.html")).unwrap();
    assert!(report.contains("each run on a cold store"));
    let mut cached = fs::read_dir(terminal.folder.path().join("twiq")).unwrap();
    assert!(cached.any(|entry| entry.unwrap().path().extension() == Some("twiq".as_ref())));
}
