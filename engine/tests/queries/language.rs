//! What queries answer, with the planner's choices and with none.

use crate::{answer, input};

const BOOKS: &str = "<r><b y='1994' id='1'><t>T1</t><a>X</a><a>Y</a><p>10</p></b><!--c-->\
    <b y='2000' id='2'><t>T2</t><a>X</a><p>9.5</p></b><b id='3'><t>T3</t></b></r>";

fn check(cases: &[(&str, &str)]) {
    for (query, expected) in cases {
        for algorithms in ["", "nested"] {
            assert_eq!(
                answer(query, algorithms, &input(BOOKS)).unwrap(),
                *expected,
                "{query} with `{algorithms}`"
            );
        }
    }
}

#[test]
fn paths() {
    check(&[
        ("//b[2]/t, //a[last()], (//a)[last()]/../@id", r#"<t>T2</t>|<a>Y</a>|<a>X</a>|id="2""#),
        ("//p/preceding-sibling::*[1]/string(), count(//t[. = 'T2']/preceding::*)", "Y|X|5"),
        ("//a[. = 'Y']/ancestor::*[last()]/name(), //b[3]/following::node()", "r"),
        (
            "(//p | //t)[position() < 3]/string(), count(//b/* except //a), count(//b/* intersect //a)",
            "T1|10|5|3",
        ),
        ("//b[1] << //b[2], //b[1] is //a[1]/..[@id = 1], //comment()", "true|true|<!--c-->"),
        ("(3, 1, 2)[.], (4, 5)[true()], (4, 5)[1.5], //b[()]", "4|5"),
    ]);
}

#[test]
fn flwor() {
    check(&[
        ("for $b at $i in //b let $n := count($b/a) where $n > 0 return $i * $n", "2|2"),
        ("for $b in //b order by number($b/p) descending, $b/t return string($b/t)", "T1|T2|T3"),
        ("for $b in //b order by $b/@y empty greatest count $n return $n || $b/t", "1T1|2T2|3T3"),
        ("for $a in //a group by $n := string($a) return concat($n, count($a))", "X2|Y1"),
        ("for $b in //b return count(for $a in $b/a group by $k := 1 return $k)", "1|1|0"),
        ("for $b in //b, $a allowing empty at $i in $b/a return $i", "1|2|1|0"),
        ("for $x in (2, 1e0, 1.5, 0e0 div 0) order by $x return $x", "NaN|1|1.5|2"),
    ]);
}

#[test]
fn values() {
    check(&[
        (
            "1 div 4, 7 idiv 2, -7 mod 2, 0.1 + 0.2, 1e0 div 0, 9223372036854775807 + 1",
            "0.25|3|-1|0.3|INF|9223372036854775808",
        ),
        (
            "//p > 9.7, //p = '10', //p[1] = 10.0, //b[3]/@y eq '1', //a != 'X'",
            "true|true|true|true",
        ),
        (
            "sum(//p), avg((1, 2)), max(//p), min(('b', 'a')), sum(()), count(1 to 1000000000)",
            "19.5|1.5|10|a|0|1000000000",
        ),
        (
            "distinct-values((1, 1.0, 'a', //a)), reverse(1 to 2), subsequence(1 to 9, 2, 2)",
            "1|a|X|Y|2|1|2|3",
        ),
        (
            "substring('héllo', 2, 3), tokenize('a, b', ',\\s*'), string-join(//t, '+')",
            "éll|a|b|T1+T2+T3",
        ),
        (
            "//b[1]/@y cast as xs:integer + 1, 'x' castable as xs:date, //a instance of element()+",
            "1995|false|true",
        ),
        (
            "deep-equal(<a x='1' y='2'>t<!--c--></a>, <a y='2' x='1'>t</a>), deep-equal(//a[1], //a[2])",
            "true|false",
        ),
    ]);
}

#[test]
fn control() {
    check(&[
        ("for $x in 0 to 2 return if ($x = 0) then 'none' else 6 idiv $x", "none|6|3"),
        ("for $x in (2, 0, 1) return try { 2 idiv $x } catch err:FOAR0001 { 'zero' }", "1|zero|2"),
        (
            "some $x in (1, 0) satisfies 1 idiv $x = 1, every $x in () satisfies false()",
            "true|true",
        ),
        (
            "for $x in (1, 'a') return typeswitch ($x) case xs:string return 's' default return 'n'",
            "n|s",
        ),
        (
            "declare function local:f($n as xs:integer) { if ($n < 2) then 1 else $n * local:f($n - 1) }; (1 to 4) ! local:f(.)",
            "1|2|6|24",
        ),
        (
            "declare function local:d($n) { if ($n = 0) then 0 else 1 + local:d($n - 1) }; local:d(9000)",
            "9000",
        ),
    ]);
}

#[test]
fn constructors() {
    check(&[
        (
            "<e n='{1 to 2}&lt;'>{1, 2}{3}<f/>{//b[3]/t, 'a<b'}</e>",
            r#"<e n="1 2&lt;">1 23<f/><t>T3</t>a&lt;b</e>"#,
        ),
        (
            "for $b in //b return element {$b/t} {$b/@y, text {()}}",
            r#"<T1 y="1994"/>|<T2 y="2000"/>|<T3/>"#,
        ),
        (
            "<p:e xmlns:p='u'>{attribute p:k {1}, comment {'c'}}<f/></p:e>",
            r#"<p:e xmlns:p="u" p:k="1"><!--c--><f/></p:e>"#,
        ),
        ("(for $i in 1 to 2 return (<a>{$i}</a>, <b/>))/self::*/name()", "a|b|a|b"),
        ("count((for $i in 1 to 2 return <a/>)/.), let $a := <a/> return count(($a, $a)/.)", "2|1"),
        ("document {<a/>, 'x'}/node(), <a>{document {<b/>}}</a>", "<a/>|x|<a><b/></a>"),
    ]);
}

#[test]
fn text_is_cast_to_a_list_of_tokens() {
    let query = "xs:IDREFS(' a  b '), (<e>1 2</e> cast as xs:NMTOKENS) instance of xs:NMTOKEN+,
        ('a b', '1', ' ', 1) ! (. castable as xs:ENTITIES)";
    assert_eq!(answer(query, "", &twiq::Input::new()).unwrap(), "a|b|true|true|false|false|false");
}
