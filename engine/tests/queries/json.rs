//! Reading JSON, and its form in XML.

use twiq::Input;

use crate::{answer, assert_outcomes};

#[test]
fn json_becomes_maps_and_arrays() {
    assert_outcomes(&[
        (
            r#"parse-json('[{"a": 1, "b": [null, true]}, {"a": 2e1, "b": []}]')?* ! (?a, ?b?*)"#,
            "1|true|20",
        ),
        (r#"parse-json('[{"a": 1, "a": 2}, {"a": 3, "\u0061": 4}]')?*?a"#, "1|3"),
        (r#"parse-json('{"a": 1, "a": 2}', map { 'duplicates': 'use-last' })?a"#, "2"),
        (r#"parse-json('{"a": 1, "a": 2}', map { 'duplicates': 'reject' })"#, "FOJS0003"),
        (r#"parse-json('"\uD83D\uDE00 \uD83D \u0000"')"#, "\u{1F600} \u{FFFD} \u{FFFD}"),
        (r#"parse-json('"\u0000\u00E9\\\n"', map { 'escape': true() })"#, r"\u0000é\\\n"),
        (r#"parse-json('"\uDEAD"', map { 'fallback': lower-case#1 })"#, r"\udead"),
    ]);
}

#[test]
fn faulty_json_is_refused_with_its_place() {
    for text in [
        "", "[1,]", "{\"a\":}", "{,}", "01", "1.", "-", "\"\\x\"", "\"a", "[1] 2", "[}", "tru",
        "\"\t\"",
    ] {
        assert_outcomes(&[(&format!("parse-json('{text}')"), "FOJS0001")]);
    }
    let message = |query: &str| answer(query, "", &Input::new()).unwrap_err().message().to_owned();
    assert_eq!(
        message("parse-json('[1,\n 2 3]')"),
        "invalid JSON at line 2, column 4: expected `,` or `]`, found '3'"
    );
    let nested =
        |depth: usize| format!("count(parse-json('{}{}'))", "[".repeat(depth), "]".repeat(depth));
    assert_outcomes(&[(&nested(1000), "1")]);
    assert!(message(&nested(1001)).starts_with("the JSON nests more than 1000 deep"));
}

#[test]
fn json_goes_to_xml_and_back() {
    let text = r#"{"a":[1,"x\"\/",null,{}],"b\n":false}"#;
    assert_outcomes(&[
        (&format!("xml-to-json(json-to-xml('{text}'))"), text),
        (&format!("xml-to-json(json-to-xml('{text}', map {{ 'escape': true() }}))"), text),
        (
            r#"json-to-xml('{"a": 1, "a": [[2]], "b": 3}', map { 'duplicates': 'use-first' })/*/*/string()"#,
            "1|3",
        ),
        ("xml-to-json(json-to-xml('[[], 1]'), map { 'indent': true() })", "[\n  [],\n  1\n]"),
        ("xml-to-json(<fn:map><fn:null/></fn:map>)", "FOJS0006"),
        ("xml-to-json(<fn:string escaped='true'>\\q</fn:string>)", "FOJS0007"),
    ]);
}

#[test]
fn a_repeated_key_and_a_wrong_element_are_told_with_their_place() {
    let message = |query: &str| {
        crate::answer(query, "", &twiq::Input::new()).unwrap_err().message().to_owned()
    };
    for function in ["parse-json", "json-to-xml"] {
        let query =
            format!(r#"{function}('[{{"a": 1,&#10; "a": 2}}]', map {{ 'duplicates': 'reject' }})"#);
        assert_eq!(message(&query), r#"a JSON object has the key "a" twice, at line 2, column 2"#);
    }
    let query =
        "xml-to-json(<fn:map><fn:array key='sizes'><fn:number>ten</fn:number></fn:array></fn:map>)";
    assert!(message(query).ends_with(r#"at the key "sizes": `fn:number` holds no finite number"#));
}
