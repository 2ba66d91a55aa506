//! How values compare: collations, the prefixes of names, and promotion to floats.

use twiq::{Engine, Input};

use crate::{answer, input};

const CASE_BLIND: &str =
    "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";
const UCA: &str = "http://www.w3.org/2013/collation/UCA";

fn check(query: &str, input: &Input, expected: &str) {
    for algorithms in ["", "nested"] {
        assert_eq!(
            answer(query, algorithms, input).unwrap(),
            expected,
            "{query} by `{algorithms}`"
        );
    }
}

#[test]
fn the_default_collation_holds_for_every_comparison_under_every_plan() {
    let input = input(
        "<r><p k='b' n='10'/><p k='A' n='9'/><p k='a' n='9.0'/><p k='C'/><q k='B'/><q k='a'/></r>",
    );
    for (body, expected) in [
        ("//p[@k = 'a']/string(@k)", "A|a"),
        ("//p[@k < 'B']/string(@k)", "A|a"),
        ("//p[@k eq 'c']/string(@k)", "C"),
        ("//p[starts-with(@k, 'c')]/string(@k)", "C"),
        ("for $p in //p, $q in //q where $p/@k = $q/@k return $p/@k || $q/@k", "bB|Aa|aa"),
        ("//p[every $k in //q/@k satisfies $k != @k]/string(@k)", "C"),
        (
            "for $k in distinct-values(//p/@k) where some $p in //p satisfies $p/@k = $k return $k",
            "b|A|C",
        ),
        ("for $v in (9, '1E1', '10') return count(//p[@n = $v])", "2|0|1"),
        ("for $p in //p order by $p/@k descending return string($p/@k)", "C|b|A|a"),
        ("for $p in //p group by $k := $p/@k return $k || count($p)", "b1|A2|C1"),
        ("index-of(//@k, 'b'), min(//p/@k/string()), max(//p/@k/string())", "1|5|A|C"),
        ("sort(//p/@k) ! string(), sort(('C', 'b'), (), string#1)", "A|a|b|C|b|C"),
        ("deep-equal(<a b='X'>y</a>, <a b='x'>Y</a>), deep-equal(<a/>, <A/>)", "true|false"),
        ("switch ('A') case 'a' return 1 default return 2", "1"),
        ("substring-after('aXbxc', 'x'), contains-token('a B', 'b')", "bxc|true"),
    ] {
        check(&format!("declare default collation '{CASE_BLIND}'; {body}"), &input, expected);
    }
}

#[test]
fn what_one_query_has_indexed_does_not_serve_another_collation() {
    let input = input(&format!("<r>{}</r>", "<p k='ab'/><p k='Ab'/>".repeat(2000)));
    let (engine, body) = (
        Engine::new(),
        "sum(for $k in ('b', 'c') return count(//p[substring-after(@k, 'a') = $k]))",
    );
    for (prolog, expected) in
        [(String::new(), "2000"), (format!("declare default collation '{CASE_BLIND}';"), "4000")]
    {
        let query = engine.compile(&format!("{prolog} {body}")).unwrap();
        (0..3).for_each(|_| assert_eq!(query.run(&input).unwrap()[0].to_string(), expected));
    }
}

#[test]
fn each_row_may_name_its_own_collation() {
    let query = format!("(default-collation(), '{CASE_BLIND}') ! compare('a', 'B', .)");
    check(&query, &Input::new(), "1|-1");
    let error = answer("compare('a', 'b', 'urn:none')", "", &Input::new()).unwrap_err();
    assert_eq!(error.code(), Some("FOCH0002"));
}

#[cfg(feature = "collation")]
#[test]
fn the_unicode_collation_algorithm_follows_its_parameters() {
    for (body, parameters, expected) in [
        ("sort(('z', 'ä', 'B', 'a'), $c)", "lang=de", "a|ä|B|z"),
        ("sort(('z', 'ä', 'B', 'a'), $c)", "lang=sv", "a|B|z|ä"),
        ("sort(('v10', 'v9'), $c)", "numeric=yes", "v9|v10"),
        ("distinct-values(('Élan', 'elan', 'elk'), $c)", "strength=primary", "Élan|elk"),
        ("substring-before('die Straße hier', 'STRASSE', $c) || '.'", "strength=1", "die ."),
        (
            "substring-after('-a-b-c-', 'ab', $c), ends-with('abc--', 'b-c', $c)",
            "alternate=blanked",
            "-c-|true",
        ),
        (
            "ends-with('cafe&#x301;', 'fe', $c), ends-with('cafe&#x301;', 'fé', $c)",
            "",
            "false|true",
        ),
        ("collation-key('a', $c) lt collation-key('B', $c)", "unknown=1", "true"),
    ] {
        check(&format!("let $c := '{UCA}?{parameters}' return ({body})"), &Input::new(), expected);
    }
    let strict = format!("compare('a', 'b', '{UCA}?reorder=Grek;fallback=no')");
    let error = answer(&strict, "", &Input::new()).unwrap_err();
    assert!(error.message().contains("`reorder=Grek` is not supported"), "{error}");
}

#[cfg(not(feature = "collation"))]
#[test]
fn the_unicode_collation_algorithm_names_the_feature_that_it_needs() {
    for query in [
        format!("compare('a', 'b', '{UCA}')"),
        format!("declare default collation '{UCA}?lang=de'; 1"),
    ] {
        let error = answer(&query, "", &Input::new()).unwrap_err();
        assert!(error.message().contains("cargo feature `collation`"), "{error}");
    }
}

#[test]
fn an_untyped_value_meets_a_name_with_the_prefixes_in_scope() {
    let query = "declare namespace p = 'urn:p'; //t[. = QName('urn:p', 'other:a')]/string()";
    check(query, &input("<r><t>a</t><t>p:a</t></r>"), "p:a");
}

#[test]
fn no_two_distinct_values_are_equal_and_every_value_is_equal_to_one() {
    let (float, decimal, double) = ("xs:float(3)", "3.00000000001", "3.00000000001e0");
    for (values, expected) in [
        ([float, decimal, double], "2"),
        ([double, decimal, float], "2"),
        ([decimal, float, double], "1"),
    ] {
        let values = values.join(", ");
        check(&format!("count(distinct-values(({values})))"), &Input::new(), expected);
        check(
            &format!("count(for $v in ({values}) group by $v return 1)"),
            &Input::new(),
            expected,
        );
    }
}
