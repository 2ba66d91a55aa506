//! Namespace nodes, the prefixes that new elements inherit, and their types.

use twiq::Input;

use crate::{answer, input};

fn check(prolog: &str, cases: &[(&str, &str)]) {
    for (body, expected) in cases {
        for algorithms in ["", "nested"] {
            let found = answer(&format!("{prolog} {body}"), algorithms, &Input::new());
            let found = found.unwrap_or_else(|error| error.code().unwrap().to_owned());
            assert_eq!(found, *expected, "{body}");
        }
    }
}

#[test]
fn a_namespace_node_binds_its_prefix_in_an_element() {
    check(
        "declare variable $p := namespace p { 'urn:p' };",
        &[
            (
                "<a>{ $p, attribute b {}, namespace { 'q' } { 'urn:q' } }</a>",
                r#"<a xmlns:p="urn:p" xmlns:q="urn:q" b=""/>"#,
            ),
            (
                "element { QName('urn:o', 'p:a') } { $p }",
                r#"<ns0:a xmlns:p="urn:p" xmlns:ns0="urn:o"/>"#,
            ),
            ("<a>text{ $p }</a>", "XQTY0024"),
            ("<a xmlns:p='urn:o'>{ $p }</a>", "XQDY0102"),
            ("document { $p }", "XPTY0004"),
            ("namespace xml { 'urn:p' }", "XQDY0101"),
            ("copy $a := <a/> modify insert node $p into $a return $a", "XUTY0004"),
        ],
    );
}

#[test]
fn a_namespace_node_is_of_a_kind_of_its_own() {
    check(
        "declare variable $p := namespace p { 'urn:p' }; declare variable $all := ($p, <?p urn:p?>);",
        &[
            ("$p, namespace {} { 'urn:d' }", r#"xmlns:p="urn:p"|xmlns="urn:d""#),
            (
                "name($p), namespace-uri($p), data($p) instance of xs:string, count($p/..)",
                "p||true|0",
            ),
            ("empty(node-name(namespace {} { 'urn:d' }))", "true"),
            (
                "$all ! (. instance of namespace-node(), . instance of processing-instruction())",
                "true|false|false|true",
            ),
            (
                "$all/self::processing-instruction(), $all/self::namespace-node()",
                r#"<?p urn:p?>|xmlns:p="urn:p""#,
            ),
            (
                "$p instance of processing-instruction(p), deep-equal($all[1], $all[2])",
                "false|false",
            ),
            ("serialize($p)", "SENR0001"),
        ],
    );
}

#[test]
fn a_nested_element_lacks_the_prefixes_that_its_parent_only_uses() {
    const WRITTEN: &str = r#"<p:a xmlns:p="urn:p"><b p:c=""><d><p:e/></d></b><f><p:g/></f></p:a>"#;
    check(
        "declare namespace p = 'urn:p';
         declare variable $a := <p:a><b>{ attribute p:c {} }<d><p:e/></d></b><f><p:g/></f></p:a>;",
        &[
            ("in-scope-prefixes($a/f)", "xml"),
            ("in-scope-prefixes(<p:a>{ <f/> }</p:a>/f)", "xml|p"),
            ("$a", WRITTEN),
            ("serialize($a)", WRITTEN),
            ("$a/f", r#"<f><p:g xmlns:p="urn:p"/></f>"#),
        ],
    );
}

#[test]
fn construction_preserve_makes_new_elements_any_type_and_lets_copies_keep_theirs() {
    check(
        "declare construction preserve; declare variable $loaded := parse-xml('<l/>');",
        &[
            ("(<a/>, $loaded/*) ! (. instance of element(*, xs:untyped))", "false|true"),
            (
                "let $b := <b>{ $loaded }<c/></b> return <a>x{ $b }</a>//element(*, xs:untyped)",
                "<l/>",
            ),
            (
                "(document { <a/> }, document { $loaded }) ! (. instance of document-node(element(*, xs:untyped)))",
                "false|true",
            ),
        ],
    );
}

#[test]
fn a_loaded_xml_id_loses_its_spaces() {
    assert_eq!(
        answer("/", "", &input("<a xml:id=' b ' id=' b '/>")).unwrap(),
        r#"<a xml:id="b" id=" b "/>"#
    );
}
