//! `twiq update`.

use std::fs;
use std::io::{Read, Write};

use crate::terminal::Terminal;

const FILE: &str = "<?xml version='1.0' encoding=\"UTF-8\"?>\r\n<!-- first -->\r\n\
    <!DOCTYPE r [\r\n <!ENTITY who 'Ada ]>'> <!-- it's > --> <!ATTLIST b kind CDATA 'plain'>\r\n]>\r\n\
    <r  id = '1'\r\n   note=\"a>b\" >\r\n  <a>&who; &#65;<![CDATA[<raw>]]></a>\r\n  <b x='1'/><c></c >&amp;<?pi  data?>\r\n</r>\r\n<!-- last -->";

fn updated(program: &str, xml: &str) -> String {
    Terminal::new().run_with_stdin(&["update", program, "-"], xml).success().to_owned()
}

fn bytes(terminal: &Terminal, name: &str) -> Vec<u8> {
    fs::read(terminal.folder.path().join(name)).unwrap()
}

#[test]
fn what_an_update_does_not_touch_is_kept_byte_for_byte() {
    let cases = [
        ("delete node //none", "", ""),
        ("delete node //b", "<b x='1'/>", ""),
        ("insert node <n>&lt;</n> into //b", "<b x='1'/>", "<b x='1'><n>&lt;</n></b>"),
        ("rename node //c as 'd'", "<c></c >", "<d></d>"),
        ("insert node 'x' into //c", "<c></c >", "<c>x</c >"),
        ("replace value of node /r/@id with '\"2\"'", "  id = '1'", " id=\"&quot;2&quot;\""),
        ("replace value of node //b/@kind with 'odd'", "x='1'", "x='1' kind=\"odd\""),
        ("insert node attribute y { 2 } into //b", "x='1'", "x='1' y=\"2\""),
        ("delete node /r/@note", "\r\n   note=\"a>b\"", ""),
        ("delete node /comment()[1]", "<!-- first -->", ""),
        ("insert node <!--new--> as first into /", "<!-- first -->", "<!--new--><!-- first -->"),
    ];
    for (program, old, new) in cases {
        assert_eq!(updated(program, FILE), FILE.replacen(old, new, 1), "{program}");
    }
    let replaced = updated("replace node /r with <s/>", FILE);
    assert!(
        replaced.ends_with("]>\r\n<s/>\r\n<!-- last -->") && replaced.starts_with("<?xml"),
        "{replaced}"
    );
}

#[test]
fn an_entity_that_holds_markup_is_expanded() {
    let xml = "<!DOCTYPE r [<!ENTITY e '<a/>'>]>\n<r>&e;<b/></r>\n";
    assert_eq!(updated("delete node //b", xml), "<!DOCTYPE r [<!ENTITY e '<a/>'>]>\n<r><a/></r>\n");
    assert_eq!(
        updated("insert node <!--c--> into /", xml),
        xml.replace("</r>\n", "</r><!--c-->\n")
    );
}

#[test]
fn namespaces_are_declared_where_they_are_needed() {
    let xml = "<r xmlns='u' xmlns:p='v'><a><b/></a></r>";
    let cases = [
        (
            "insert node <n xmlns='u' xmlns:p='v' p:k='1'/> into //*:b",
            "<a><b><n p:k=\"1\"/></b></a>",
        ),
        ("insert node <n/> into //*:b", "<a><b><n xmlns=\"\"/></b></a>"),
        ("rename node //*:a as QName('w', 'q:a')", "<q:a xmlns:q=\"w\"><b/></q:a>"),
        ("rename node //*:a as 'z'", "<z xmlns=\"\"><b xmlns=\"u\"/></z>"),
    ];
    for (program, inside) in cases {
        assert_eq!(updated(program, xml), xml.replace("<a><b/></a>", inside), "{program}");
    }
    assert_eq!(
        updated("rename node /* as 'z'", xml),
        "<z xmlns=\"\" xmlns:p='v'><a xmlns=\"u\"><b/></a></z>"
    );
}

#[test]
fn the_encoding_and_the_compression_stay() {
    let latin = b"<?xml version='1.0' encoding='ISO-8859-1'?><r>\xE9<a/></r>";
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packed.write_all(b"<r><a/></r>").unwrap();
    let terminal = Terminal::new()
        .with_file("latin.xml", latin)
        .with_file("wide.xml", wide("\u{FEFF}<r>é<a/></r>"));
    let terminal = terminal.with_file("packed", packed.finish().unwrap());
    for name in ["latin.xml", "wide.xml", "packed"] {
        terminal
            .run(&["update", "replace value of node //a with 'ü€'", name, "--in-place"])
            .success();
    }
    assert!(bytes(&terminal, "latin.xml").ends_with(b"<r>\xE9<a>\xFC&#8364;</a></r>"));
    assert_eq!(bytes(&terminal, "wide.xml"), wide("\u{FEFF}<r>é<a>ü€</a></r>"));
    let mut unpacked = String::new();
    flate2::read::GzDecoder::new(&bytes(&terminal, "packed")[..])
        .read_to_string(&mut unpacked)
        .unwrap();
    assert_eq!(unpacked, "<r><a>ü€</a></r>");
    let refusal = terminal.run(&["update", "rename node //a as 'я'", "latin.xml"]);
    assert!(refusal.failure(2).contains("encoding cannot hold `я`"));
}

#[test]
fn a_failing_update_changes_nothing() {
    let terminal = Terminal::new().with_file("f.xml", FILE).with_file("other.xml", "<o><a/></o>");
    let programs = [
        (
            "rename node //a as 'x', rename node //a as 'y'",
            "XUDY0015: two updates conflict on the element `a`",
        ),
        ("snap { delete //a }, 1 div 0", "FOAR0001"),
        ("insert node attribute x { 2 } into //b", "the element `b` would have two attributes `x`"),
        (
            "rename node /r/* as 'x'",
            "the target of `rename` must be a node that has a name, and is 3 items",
        ),
        ("delete node /r", "would have 0 root elements"),
        ("insert node 'x' into /", "text outside its root"),
        ("delete node doc('other.xml')//a", "updates a document that is not its input"),
        ("count(//a)", "has no update"),
    ];
    for (program, cause) in programs {
        let output = terminal.run(&["update", program, "f.xml", "--in-place"]);
        assert!(output.failure(2).contains(cause), "{}", output.stderr);
        assert_eq!(bytes(&terminal, "f.xml"), FILE.as_bytes());
    }
    assert!(
        terminal.run(&["query", "delete node //a", "f.xml"]).failure(2).contains("twiq update")
    );
    assert_eq!(
        terminal
            .run(&["query", "copy $c := //c modify rename node $c as 'd' return $c", "f.xml"])
            .success(),
        "<d/>\n"
    );
}

#[test]
fn a_store_stays_a_store() {
    let terminal = Terminal::new()
        .with_file("f.xml", "<!DOCTYPE r [<!ATTLIST a n ID #IMPLIED>]><r><a n='x'/></r>");
    terminal.run(&["load", "f.xml", "-o", "f.twiq"]).success();
    terminal
        .run(&["update", "insert node <a n='y'>new</a> into /r", "f.twiq", "--in-place"])
        .success();
    terminal.run(&["info", "f.twiq", "--verify"]).success();
    assert_eq!(
        terminal.run(&["query", "string(id('y')), count(//a)", "f.twiq"]).success(),
        "new\n2\n"
    );
    terminal.run(&["update", "delete node id('x')", "f.twiq", "-o", "g.xml"]).success();
    assert!(bytes(&terminal, "g.xml").ends_with(b"<r><a n=\"y\">new</a></r>\n"));
}

#[test]
fn updates_at_once_lose_no_write() {
    let terminal =
        Terminal::new().with_file("f.xml", format!("<r n='0'>{}</r>", "<a/>".repeat(20_000)));
    terminal.run(&["load", "f.xml", "-o", "f.twiq"]).success();
    for name in ["f.xml", "f.twiq"] {
        let arguments =
            ["update", "replace value of node /r/@n with /r/@n + 1", name, "--in-place"];
        let all: Vec<_> = (0..8).map(|_| terminal.command(&arguments).spawn().unwrap()).collect();
        assert!(all.into_iter().all(|mut own| own.wait().unwrap().success()));
        assert_eq!(terminal.run(&["query", "string(/r/@n)", name]).success(), "8\n");
    }
}
