//! Output declarations and `fn:serialize`.

use twiq::{Engine, Error, Input};

use crate::{answer, forcing, input};

/// What a query writes under parameters that are given as `name=value;...`.
fn bytes(parameters: &str, body: &str, input: &Input) -> Result<Vec<u8>, Error> {
    let declare = |pair: &str| format!("declare option output:{}';", pair.replacen('=', " '", 1));
    let text = parameters.split_terminator(';').map(declare).collect::<String>() + body;
    let [planned, nested] = ["", "nested"].map(|algorithms| {
        let mut out = Vec::new();
        Engine::new().compile_with(&text, &forcing(algorithms))?.write(input, &mut out).map(|_| out)
    });
    assert_eq!(planned.as_ref().ok(), nested.as_ref().ok());
    planned
}

fn written(parameters: &str, body: &str) -> String {
    String::from_utf8(bytes(parameters, body, &Input::new()).unwrap()).unwrap()
}

#[test]
fn xml_follows_its_parameters() {
    const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
    let cases = [
        ("version=1.0", "1, '<', <a/>, [2, 3]", "1 &lt;<a/>2 3"),
        (
            "indent=yes",
            "<a><b/><c>x<d><e/></d></c></a>",
            "\n<a>\n  <b/>\n  <c>x<d><e/></d></c>\n</a>",
        ),
        ("doctype-system=a.dtd", "<a/>", r#"<!DOCTYPE a SYSTEM "a.dtd"><a/>"#),
        (
            "cdata-section-elements=a",
            "<a>]]&gt;&#xD;</a>",
            "<a><![CDATA[]]]]><![CDATA[>]]>&#xD;</a>",
        ),
        (
            "normalization-form=NFC",
            "<a b='&#x85;'>e&#x301;&#x2028;</a>",
            "<a b=\"&#x85;\">é&#x2028;</a>",
        ),
        ("item-separator=|", "<a xmlns='urn:a'><b xmlns=''/></a>//*, 1", "<b/>|1"),
        (
            "version=1.0",
            "<a xmlns='urn:a'><b xmlns=''/></a>",
            r#"<a xmlns="urn:a"><b xmlns=""/></a>"#,
        ),
    ];
    for (parameters, body, expected) in cases {
        assert_eq!(written(parameters, body), format!("{DECLARATION}{expected}"), "{parameters}");
    }
}

#[test]
fn declarations_of_the_default_printing_keep_one_item_a_line() {
    assert_eq!(written("method=xml;indent=no", "1, <a/>"), "1\n<a/>\n");
    assert_eq!(written("method=xml", "()"), "");
}

#[test]
fn with_no_declaration_only_maps_arrays_and_functions_print_adaptively() {
    let query = "'a&#x85;', map { 'k': ('a\"', 1e0, xs:date('2020-01-02')) }, [<a b='c'/>/@b, true()], abs#1";
    assert_eq!(
        answer(query, "", &Input::new()).unwrap(),
        "a\u{85}|map{\"k\":(\"a\"\"\",1.0e0,xs:date(\"2020-01-02\"))}|[b=\"c\",true()]|fn:abs#1"
    );
}

#[test]
fn html_keeps_text_as_text() {
    let page = "<html><head/><body><p>a<b>&lt;</b><br/></p><a href='/é' title='\"&amp;'/>
        <input checked='checked'/><script>a &lt; '&lt;/script>'</script></body></html>";
    assert_eq!(
        written("method=html;indent=yes", page),
        r#"<!DOCTYPE html>
<html>
  <head>
    <meta http-equiv="Content-Type" content="text/html; charset=UTF-8">
  </head>
  <body><p>a<b>&lt;</b><br></p><a href="/%C3%A9" title="&quot;&amp;"></a><input checked><script>a < '<\/script>'</script></body>
</html>"#
    );
    let paragraph = "<h:p xmlns:h='http://www.w3.org/1999/xhtml'><h:br/><h:i/></h:p>";
    assert_eq!(
        written("method=xhtml;omit-xml-declaration=yes", paragraph),
        r#"<p xmlns="http://www.w3.org/1999/xhtml"><br /><i></i></p>"#
    );
}

#[test]
fn json_reads_back_as_what_was_written() {
    let body = "map { 'a\"': [1, 2.5, 3e0, 1e6, -0e0, (), true()], 'b': '/&#x9;&#x7F;𝄞', 'c': <c/>, 'd': map {} }";
    assert_eq!(
        written("method=json;encoding=US-ASCII", body),
        r#"{"a\"":[1,2.5,3,1.0E6,-0,null,true],"b":"\/\t\u007F\uD834\uDD1E","c":"<c\/>","d":{}}"#
    );
}

#[test]
fn other_encodings_use_references_for_what_they_lack() {
    let encoded = |encoding: &str| {
        let parameters = format!("omit-xml-declaration=yes;encoding={encoding}");
        bytes(&parameters, "'é€'", &Input::new()).unwrap()
    };
    assert_eq!(encoded("ISO-8859-1"), b"\xE9&#x20AC;");
    assert_eq!(encoded("windows-1252"), b"\xE9\x80");
    assert_eq!(encoded("UTF-16"), b"\xFF\xFE\xE9\x00\xAC\x20");
}

#[test]
fn what_cannot_be_serialized_is_an_error() {
    let cases = [
        ("method=xml", "attribute a {}", "SENR0001"),
        ("method=text", "map {}", "SENR0001"),
        ("method=json", "1, 2", "SERE0023"),
        ("method=json", "[1e0 div 0]", "SERE0020"),
        ("method=json", "map { 1: 1, '1': 1 }", "SERE0022"),
        ("encoding=US-ASCII", "<é/>", "SERE0008"),
        ("standalone=yes", "<a/>, <b/>", "SEPM0004"),
        ("standalone=yes;omit-xml-declaration=yes", "<a/>", "SEPM0009"),
        ("encoding=none", "1", "SESU0007"),
        ("colour=red", "1", "XQST0109"),
        ("parameter-document=Cargo.toml", "1", "XQST0119"),
    ];
    for (parameters, body, code) in cases {
        assert_eq!(
            bytes(parameters, body, &Input::new()).unwrap_err().code(),
            Some(code),
            "{parameters}"
        );
    }
}

#[test]
fn each_row_has_its_own_parameters() {
    let query = "for $method in ('xml', 'xml', 'html', 'json') return serialize(<br/>, map { 'method': $method })";
    assert_eq!(answer(query, "", &Input::new()).unwrap(), r#"<br/>|<br/>|<br>|"<br\/>""#);
}

#[test]
fn depth_is_no_limit() {
    let depth = 50_000;
    let document = input(&("<a>".repeat(depth) + &"</a>".repeat(depth)));
    let indented = bytes("method=html;indent=yes", "parse-xml(serialize(/))", &document).unwrap();
    assert_eq!(indented.len(), depth * "<a></a>".len());
    let nested = format!("fold-left(1 to {depth}, 0, function($inner, $_) {{ [$inner] }})");
    for method in ["method=json", "method=adaptive"] {
        assert_eq!(written(method, &nested), "[".repeat(depth) + "0" + &"]".repeat(depth));
    }
    assert_eq!(written("method=text", &nested), "0");
}
