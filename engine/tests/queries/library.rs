//! The function library. The W3C's suite checks each function on one row; these check batches,
//! twiq's own choices, and its messages.

use twiq::Input;

use crate::{answer, input};

#[test]
fn functions_give_each_row_its_own_answer() {
    let input = input(
        "<!DOCTYPE r [<!ATTLIST p k ID #IMPLIED to IDREFS #IMPLIED>]>\
         <r xml:base='file:///a/' xml:lang='en-GB'><p k='x' to='y x'> Ab  é </p><q/>\
         <p k='y' xml:base='b/' xml:lang='de'>cd</p></r>",
    );
    for (call, expected) in [
        ("normalize-space()", "Ab é|cd"),
        ("upper-case(.)", " AB  É |CD"),
        ("concat(@k, position(), ())", "x1|y2"),
        ("substring(., 2, 5)", "Ab  é|d"),
        ("translate(., 'b c', 'B')", "ABé|d"),
        ("matches('x', @k)", "true|false"),
        ("replace(., '(\\w)(\\w)', '$2\\$$1')", " b$A  é |d$c"),
        ("replace('XxY', @k, '-', 'i')", "--Y|Xx-"),
        ("matches(concat(@k, 'x'), '^(.)\\1$')", "true|false"),
        ("tokenize(@to, '[\\s-[\\t]]')", "y|x"),
        ("id(@to)/string(@k)", "x|y"),
        ("idref(@k)/name()", "to|to"),
        ("lang('en')", "true|false"),
        ("base-uri()", "file:///a/|file:///a/b/"),
        ("path()", "/Q{}r[1]/Q{}p[1]|/Q{}r[1]/Q{}p[2]"),
        ("parse-xml(serialize(.))/p/string(@k)", "x|y"),
        ("(try { error((), 'no', @k) } catch * { string($err:value) })", "x|y"),
    ] {
        for algorithms in ["", "nested"] {
            let found = answer(&format!("//p ! {call}"), algorithms, &input);
            assert_eq!(found.unwrap(), expected, "{call}");
        }
    }
}

#[test]
fn the_clock_stands_still_within_a_run() {
    let query = "count(distinct-values((1 to 20000) ! current-dateTime()))";
    assert_eq!(answer(query, "nested", &Input::new()).unwrap(), "1");
}

#[test]
fn the_context_item_can_have_a_default() {
    let query = "declare context item external := <own/>; name(descendant-or-self::*)";
    assert_eq!(answer(query, "", &Input::new()).unwrap(), "own");
    assert_eq!(answer(query, "", &input("<given/>")).unwrap(), "given");
}

#[test]
fn copies_follow_the_declared_mode() {
    let copy = "<a xmlns:p='P'>{<b xmlns:q='Q'/>, $c}</a>";
    for (mode, expected) in [
        ("preserve, inherit", r#"<a xmlns:p="P"><b xmlns:q="Q"/><c/></a>|xml|p"#),
        ("no-preserve, no-inherit", r#"<a xmlns:p="P"><b/><c/></a>|xml"#),
    ] {
        let query = format!(
            "declare copy-namespaces {mode}; let $c := <c/> return ({copy}, in-scope-prefixes({copy}/c))"
        );
        assert_eq!(answer(&query, "", &Input::new()).unwrap(), expected);
    }
}

#[test]
fn what_is_missing_is_named_and_slips_get_hints() {
    for (query, expected) in [
        ("validate { <a/> }", "not supported yet: `validate`"),
        ("document('bib.xml')//book", "XQuery calls it `doc`"),
        ("distinct-value(1)", "did you mean `distinct-values`"),
        ("sqrt(2)", "did you mean `math:sqrt`"),
        ("99999999999999999999 to 99999999999999999999 + 500000000", "beyond 64 bits"),
        ("empty(1) (2 = 2)", "is an operator missing"),
        ("position(1)", "it takes none"),
        ("1 and every $a in 1 satisfies $a", "in parentheses"),
        ("FOR $a IN 1 RETURN $a", "write `for`"),
        ("matches('a', 'a(b')", "a group is never closed"),
    ] {
        let error = answer(query, "", &Input::new()).unwrap_err();
        let told = format!("{error}; {}", error.hint().unwrap_or_default());
        assert!(told.contains(expected) && error.span().is_some(), "{query}: {told}");
    }
}

#[test]
fn deep_nodes_inherit_their_language_base_and_root() {
    let nested = |inner: &str| format!("{}{inner}{}", "<a>".repeat(40), "</a>".repeat(40));
    let inner = nested("<b xml:lang='de' xml:base='x/'><c xml:base='y'/></b><d/>");
    let xml =
        format!("<r xml:base='up/' xml:lang='en'><s xml:base='http://e.org/s/'>{inner}</s></r>");
    let outcome = |query| crate::answer(query, "", &crate::input(&xml)).unwrap();
    assert_eq!(outcome("//*[lang('de')]/name()"), "b|c");
    assert_eq!(outcome("(//c, //d) ! base-uri()"), "http://e.org/s/x/y|http://e.org/s/");
    assert_eq!(
        outcome("for $n in 1 to 3 return root(<t n='{ $n }'>{ /r }</t>//d)/@n/string()"),
        "1|2|3"
    );
}

#[test]
fn a_constant_part_is_found_in_texts_of_any_length_and_in_no_empty_row() {
    let texts: Vec<String> = (0..400_usize)
        .map(|seed| {
            (0..seed % 40).map(|at| ['a', 'b', 'é'][(seed * 7 + at * at) % 11 % 3]).collect()
        })
        .collect();
    let elements = String::from_iter(texts.iter().map(|text| format!("<p><t>{text}</t></p>")));
    let input = input(&format!("<r>{elements}<p/></r>"));
    for part in ["", "a", "ab", "aba", "éb", "bééa", "aaaaaaa"] {
        let rows = texts.iter().map(String::as_str).chain([""]);
        let expected = Vec::from_iter(rows.map(|text| text.contains(part).to_string())).join("|");
        let found = answer(&format!("//p ! contains(t, '{part}')"), "", &input);
        assert_eq!(found.unwrap(), expected, "{part}");
    }
}
