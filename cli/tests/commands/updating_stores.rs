//! `twiq load --validate`, and `twiq update` on stores.

use std::fs;
use std::time::{Duration, Instant};

use crate::terminal::Terminal;

const LIST: &str = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>
  <xs:include schemaLocation='parts/count.xsd'/>
  <xs:element name='list'>
    <xs:complexType><xs:sequence><xs:element name='n' type='count' maxOccurs='20'/></xs:sequence></xs:complexType>
    <xs:unique name='once'><xs:selector xpath='n'/><xs:field xpath='.'/></xs:unique>
  </xs:element>
</xs:schema>";
const COUNT: &str = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>
  <xs:simpleType name='count'><xs:restriction base='xs:positiveInteger'/></xs:simpleType>
</xs:schema>";

/// The store `s.twiq` of so many lists, each with its number. The schema's files are gone.
fn lists(count: usize) -> Terminal {
    let all: String = (1..=count).map(|number| format!("<list><n>{number}</n></list>")).collect();
    let terminal =
        Terminal::new().with_file("xsd/list.xsd", LIST).with_file("xsd/parts/count.xsd", COUNT);
    let load =
        ["load", "-", "--many-roots", "-o", "s.twiq", "--validate", "--schema", "xsd/list.xsd"];
    terminal.run_with_stdin(&load, all).success();
    fs::remove_dir_all(terminal.path("xsd")).unwrap();
    terminal
}

fn numbers(terminal: &Terminal, query: &str) -> String {
    terminal.run(&["info", "--verify", "s.twiq"]).success();
    terminal.run(&["query", query, "s.twiq"]).success().trim().replace('\n', " ")
}

#[test]
fn a_store_keeps_its_schema_through_updates_and_loads() {
    let terminal =
        lists(3).with_file("good.xml", "<list><n>9</n></list>").with_file("bad.xml", "<list/>");
    let update = |program| terminal.run(&["update", program, "s.twiq", "--in-place", "--validate"]);
    update("insert node <n>3</n> into collection()[2]/list").success();
    for (program, cause) in [
        (
            "insert node <n>03</n> into collection()[2]/list",
            "at /list/n[3]: the value \"03\" of `once` is used twice",
        ),
        ("delete node /list/n[1]", "`list` ends too soon"),
        ("for $n in //n[. = 1] return replace value of node $n with 0", "the text of `n` is \"0\""),
    ] {
        let refusal = update(program);
        assert!(
            refusal.failure(1).contains(cause)
                && refusal.stderr.contains(" in s.twiq: not updated"),
            "{}",
            refusal.stderr
        );
    }
    assert_eq!(numbers(&terminal, "string(list)"), "1 23 3");

    // Without `--validate` a document loses its states, and is then validated whole.
    terminal
        .run(&["update", "insert node <x/> into collection()[1]/list", "s.twiq", "--in-place"])
        .success();
    assert!(terminal.run(&["validate", "s.twiq"]).stdout.contains("`x` is not allowed"));
    update("insert node <n>5</n> as first into collection()[1]/list").failure(1);
    update("delete nodes //x").success();

    let add = |name| terminal.run(&["load", "s.twiq", name, "-o", "s.twiq", "--validate"]);
    assert!(
        add("bad.xml")
            .failure(1)
            .contains("bad.xml: it is not valid at /list: `list` ends too soon")
    );
    add("good.xml").success();
    update("delete node collection()[4]//n").failure(1);
    terminal.run(&["validate", "s.twiq"]).success();
    assert_eq!(numbers(&terminal, "string(list)"), "1 23 3 9");
}

/// The fixture is the numbers 1 to 19 under [`LIST`], and must never be written again.
#[test]
fn the_schema_and_the_states_of_an_earlier_release_give_the_right_verdicts() {
    let terminal = Terminal::new().with_file("s.twiq", include_bytes!("../stores/validated.twiq"));
    for (numbers, status) in
        [("<n>20</n>", 0), ("<n>3</n>", 1), ("<n>0</n>", 1), ("(<n>20</n>, <n>21</n>)", 1)]
    {
        let program = format!("insert nodes {numbers} after /list/n[10]");
        assert_eq!(
            terminal.run(&["update", &program, "s.twiq", "--validate"]).status,
            status,
            "{numbers}"
        );
    }
}

#[test]
fn states_count_only_under_the_schema_that_made_them() {
    let terminal = Terminal::new().with_file("r.xml", "<r><a/><b/></r>");
    let dtd = |model| format!("<!ELEMENT r (a*, b)><!ELEMENT a EMPTY><!ELEMENT b {model}>");
    let terminal = terminal.with_file("lax.dtd", dtd("EMPTY")).with_file("strict.dtd", dtd("(a)"));
    assert!(
        terminal
            .run(&["load", "r.xml", "-o", "s.twiq", "--validate"])
            .failure(1)
            .contains("no DTD")
    );
    terminal.run(&["load", "r.xml", "-o", "s.twiq", "--validate", "--schema", "lax.dtd"]).success();
    let update =
        ["update", "insert node <a/> as first into /r", "s.twiq", "--in-place", "--validate"];
    assert!(
        terminal
            .run(&[&update[..], &["--schema", "strict.dtd"]].concat())
            .failure(1)
            .contains("at /r/b")
    );
    terminal.run(&update).success();
    terminal.run(&["update", "delete node //b", "s.twiq", "--in-place", "--validate"]).failure(1);
}

#[test]
fn an_update_of_a_store_gives_what_loading_the_updated_file_would() {
    let xml = "<!DOCTYPE r [<!ATTLIST a id ID #IMPLIED k CDATA 'v' to IDREFS #IMPLIED p:z CDATA 'w'>]>\
               <r xmlns:p='u'><a id='x' k='own'/><b>t<a/>u</b></r>";
    for program in [
        "insert node <b><a id=' y ' to='x  y'/></b> into /r",
        "delete nodes (//@k, //b/a)",
        "rename node /r/b as 'a'",
        "replace value of node //@id with ' y'",
        "rename node /r as QName('d', 'r')",
        "rename node /r/b as QName('u', 'p:b')",
    ] {
        let terminal = Terminal::new().with_file("f.xml", xml);
        terminal.run(&["load", "f.xml", "f.xml", "-o", "s.twiq"]).success();
        terminal.run(&["update", program, "f.xml", "s.twiq", "--in-place"]).success();
        let query = "//* ! (namespace-uri() || name(), sort(in-scope-prefixes(.)), sort(@* ! (name() || '=' || .)), text()), \
                     count(id('y')), count(idref('x'))";
        let expected = terminal.run(&["query", query, "f.xml", "f.xml"]);
        assert_eq!(
            numbers(&terminal, query),
            expected.success().trim().replace('\n', " "),
            "{program}"
        );
    }
}

#[test]
fn a_program_runs_on_each_document_with_that_as_its_context() {
    let terminal = lists(3);
    for program in [
        "replace value of node //n with //n * 2 + position() - last()",
        "declare variable $n := //n; replace value of node $n with $n + 1",
        "snap { replace value of //n with //n + 1 }, replace value of //n with //n * 10",
    ] {
        terminal.run(&["update", program, "s.twiq", "--in-place", "--validate"]).success();
    }
    assert_eq!(numbers(&terminal, "string(list)"), "40 60 80");
    assert!(
        terminal
            .run(&["update", "delete node //x", "s.twiq"])
            .failure(2)
            .contains("holds 3 documents")
    );
    assert!(
        terminal
            .run(&["update", "delete node /*", "s.twiq", "--in-place"])
            .failure(2)
            .contains("0 root elements")
    );
}

#[test]
fn only_the_changed_segment_is_written_and_a_kill_leaves_the_old_store_or_the_new() {
    let terminal = lists(4_000);
    let program = "for $n in collection()[2000]//n return replace value of node $n with $n + 1";
    let (arguments, before) =
        (["update", program, "s.twiq", "--in-place", "--validate"], terminal.read("s.twiq"));
    let start = Instant::now();
    terminal.run(&arguments).success();
    let (time, after) = (start.elapsed(), terminal.read("s.twiq"));
    assert!(after[44..].starts_with(&before[44..]) && after.len() < before.len() * 4 / 3);

    let mut seen = Vec::new();
    for step in 0.. {
        fs::write(terminal.path("s.twiq"), &before).unwrap();
        let mut update = terminal.command(&arguments).spawn().unwrap();
        // The first kill comes at once, and the others ever later after the file has begun to grow.
        while step > 0 && terminal.path("s.twiq").metadata().unwrap().len() == before.len() as u64 {
            assert!(update.try_wait().unwrap().is_none_or(|status| status.success()));
            std::thread::sleep(Duration::from_micros(50));
        }
        std::thread::sleep(time * (1 << step >> 2) / 32);
        update.kill().unwrap();
        update.wait().unwrap();
        seen.push(numbers(&terminal, "string(collection()[2000]), count(collection())"));
        if seen[step] != "2000 4000" {
            break;
        }
        terminal.run(&arguments).success();
        assert!(terminal.read("s.twiq") == after);
    }
    assert_eq!(seen.last().unwrap(), "2001 4000");
}

#[test]
fn a_store_of_each_format_can_be_updated() {
    let stores: [&[u8]; 3] = [
        include_bytes!("../stores/format-1.twiq"),
        include_bytes!("../stores/format-2.twiq"),
        include_bytes!("../stores/format-3.twiq"),
    ];
    for store in stores {
        let terminal = Terminal::new().with_file("s.twiq", store);
        let query = "collection() ! (., id('b2')/*:title, idref('b1')/..)";
        let before = numbers(&terminal, query);
        terminal
            .run(&[
                "update",
                "for $n in /note return rename node $n as 'memo'",
                "s.twiq",
                "--in-place",
            ])
            .success();
        assert_eq!(numbers(&terminal, query), before.replace("<note/>", "<memo/>"));
        terminal
            .run(&[
                "update",
                "for $y in //*:year[. = 1815] return replace value of node $y with 1999",
                "s.twiq",
                "--in-place",
            ])
            .success();
        assert_eq!(
            numbers(&terminal, query),
            before.replace("<note/>", "<memo/>").replace("1815", "1999")
        );
    }
}

#[test]
fn the_schema_that_a_document_names_is_followed_inside_its_folder() {
    let hinted = |location: &str, number| {
        format!(
            "<list xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:noNamespaceSchemaLocation='{location}'><n>{number}</n></list>"
        )
    };
    let terminal = Terminal::new()
        .with_file("xsd/list.xsd", LIST)
        .with_file("xsd/parts/count.xsd", COUNT)
        .with_file("good.xml", hinted("xsd/list.xsd", 1))
        .with_file("bad.xml", hinted("xsd/list.xsd", 0))
        .with_file("in/above.xml", hinted("../xsd/list.xsd", 1))
        .with_file("in/through.xml", hinted("own.xsd", 1))
        .with_file("in/own.xsd", LIST.replace("parts/", "../xsd/parts/"));
    let verdicts = terminal.run(&["validate", "good.xml", "bad.xml"]);
    assert_eq!(verdicts.failure(1), "good.xml is valid\nbad.xml is not valid: 1 error\n");
    assert!(terminal.run(&["validate", "in/above.xml"]).failure(1).contains("outside the folders"));
    assert!(
        terminal.run(&["validate", "in/through.xml"]).failure(3).contains("outside the folders")
    );
    terminal.run(&["load", "good.xml", "-o", "s.twiq", "--validate"]).success();
    for input in ["good.xml", "s.twiq"] {
        assert!(
            terminal
                .run(&["update", "delete node //n", input, "--validate"])
                .failure(1)
                .contains("ends too soon")
        );
    }
}
