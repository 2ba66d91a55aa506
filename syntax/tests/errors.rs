//! Bad queries get a code, a place and a cause, and never a panic.

use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use twiq_syntax::{Parser, parse};
use twiq_values::ErrorCode;

#[test]
fn errors_give_the_place_and_the_cause() {
    for (text, expected) in [
        ("for $x in a\r\n  retrun $x", "XPST0003 2:3 expected `return`, found `retrun`"),
        ("'é' + ", "XPST0003 1:7 expected an expression, found the end of the query"),
        ("f(1 2)", "XPST0003 1:5 expected `)`, found `2`"),
        ("1 (: (: :)", "XPST0003 1:3 this comment is never closed by `:)`"),
        ("1, 'a", "XPST0003 1:4 this string is never closed by `'`"),
        ("<a><b/>", "XPST0003 1:2 this element is never closed by `</a>`"),
        ("<a></b>", "XQST0118 1:6 expected `</a>`, found `</b>`"),
        ("1 < 2 = 3", "XPST0003 1:7 `=` cannot follow `<` without parentheses"),
        ("chlid::a", "XPST0003 1:1 expected the name of an axis, found `chlid`"),
        ("'&#0;'", "XQST0090 1:2 this reference is not to a character of XML 1.0"),
        ("'\0'", "XPST0003 1:2 the character U+0000 is not allowed in a query"),
        ("<a xmlns:p='u' xmlns:p='u'/>", "XQST0071 1:16 the prefix `p` is declared twice"),
        ("validate { a }", "XQST0075 1:1 not supported yet: `validate`"),
        ("import module ''; 1", "XQST0088 1:1 a module needs a namespace"),
    ] {
        let error = parse(text).unwrap_err();
        let (line, column) = error.span().line_column(text);
        assert_eq!(format!("{} {line}:{column} {error}", error.code()), expected);
        assert_eq!(error.is_unsupported(), expected.contains("not supported yet"));
    }
}

#[test]
fn common_slips_get_a_hint() {
    for (text, hint) in [
        ("a and every $x in b satisfies c", "`(every ...)`"),
        ("a or if (b) then c else d", "`(if ...)`"),
        ("FOR $x IN a RETURN $x", "write `for` for `FOR`"),
        ("for $x in a WHERE b return $x", "write `where` for `WHERE`"),
        ("for $x in a where EVERY $y in b", "write `every` for `EVERY`"),
        ("a[b == 1]", "`=` or `eq`"),
        ("a && b", "`and`"),
        ("if (a) then b", "`else ()`"),
        ("'R&D'", "`&amp;`"),
    ] {
        let error = parse(text).unwrap_err();
        assert!(error.hint().is_some_and(|found| found.contains(hint)), "{text}: {error:?}");
    }
}

fn on_small_stack(test: fn()) {
    std::thread::Builder::new().stack_size(256 << 10).spawn(test).unwrap().join().unwrap();
}

#[test]
fn nesting_stops_at_the_limit() {
    on_small_stack(|| {
        for (start, open, close) in [
            ("", "(", ")"),
            ("", "a[", "]"),
            ("", "f(-", ")"),
            ("", "<a b='{", "}'/>"),
            ("<a>", "<a>", "</a>"),
            ("", "if (a) then b else ", ""),
            ("a instance of ", "(", ")"),
        ] {
            let nest = |levels: usize| {
                let end = if start == "<a>" { close } else { "" };
                format!("{start}{}a{}{end}", open.repeat(levels), close.repeat(levels))
            };
            assert!(parse(&nest(499)).is_ok(), "{open}");
            for levels in [501, 100_000] {
                assert_eq!(parse(&nest(levels)).unwrap_err().code(), ErrorCode::XPDY0130, "{open}");
            }
            assert!(Parser::new().max_nesting(1500).parse(&nest(1400)).is_ok(), "{open}");
        }
    });
}

#[test]
fn lists_have_any_length_and_chains_a_bounded_depth() {
    on_small_stack(|| {
        let chain = |link: &str, length| format!("$a{}", link.repeat(length));
        for link in [",a", " or a", "||a", "!a", "/a", "[1]"] {
            assert!(parse(&chain(link, 20_000)).is_ok(), "{link}");
        }
        assert!(
            parse(&format!("{}return {}1", "let $a := 1 ".repeat(20_000), "-".repeat(20_000)))
                .is_ok()
        );
        for link in ["+1", "|a", "=>f()", "?a", "(1)"] {
            assert!(parse(&chain(link, 3999)).is_ok(), "{link}");
            assert_eq!(parse(&chain(link, 4000)).unwrap_err().code(), ErrorCode::XPDY0130);
        }
        let stacked = format!("({}){}", chain("+1", 3000), "*2".repeat(3000));
        assert_eq!(parse(&stacked).unwrap_err().code(), ErrorCode::XPDY0130);
        let deep = Parser::new().max_depth(usize::MAX).parse(&chain("+1", 30_000)).unwrap();
        assert_eq!(format!("{:?}", deep.clone()).matches("Add").count(), 30_000);
    });
}

const SAMPLES: [&str; 6] = [
    "xquery version '3.1'; declare namespace p = 'u'; declare default decimal-format NaN = 'é';
     declare %private variable $v as element(a, t?)* external := 1.5e3;
     declare function p:f($a as map(t, array(*))) as function(item()) as t+ { $a?*?1 }; p:f#1",
    "for $a allowing empty at $i in //é[@b = 'x''&lt;'] let $c := .5 where $a >> . count $n
     group by $k := 1 stable order by $k descending empty least return ($a, -1 to 2)",
    "<p:a xmlns:p='u' b=\"{{{1}&#x20;\">é<![CDATA[<]]><!--c--><?t d?>{ text { } }\r\n</p:a>",
    "typeswitch (/) case $x as text() | t return try { ``[a`{1}`é]`` } catch *:a | Q{u}* { 1 }
     default return switch (1) case 1 case 2 return 3 default return (# p é #) { 4 }",
    "every $a in ancestor::*:b/.. satisfies $a cast as t? || map { 1 : [2] } ! (: é :) . => f(?, 1)",
    "element { 'a' } { attribute b { }, namespace p { 'u' }, %a(1) function($a) { ordered { 1 } } }",
];

#[test]
fn mutated_queries_give_a_tree_or_an_error_with_sound_spans() {
    assert!(SAMPLES.iter().all(|sample| parse(sample).is_ok()));
    let samples = SAMPLES.map(|sample| Vec::from_iter(sample.chars()));
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut accepted = 0;
    for _ in 0..100_000 {
        let mut query = samples.choose(&mut random).unwrap().clone();
        for _ in 0..random.random_range(1..4) {
            let donor = samples.choose(&mut random).unwrap();
            let graft = donor.iter().skip(random.random_range(0..donor.len()));
            let start = random.random_range(0..=query.len());
            let end = query.len().min(start + [0, 1, 3, 1000].choose(&mut random).unwrap());
            query.splice(start..end, graft.take(random.random_range(0..5)).copied());
        }
        let text = String::from_iter(query);
        match parse(&text) {
            Err(error) => assert!(text.get(error.span().range()).is_some(), "{text}"),
            Ok(module) => {
                accepted += 1;
                let mut pending = Vec::from_iter(module.expressions());
                while let Some(expr) = pending.pop() {
                    assert!(text.get(expr.span.range()).is_some(), "{text}");
                    for child in expr.children() {
                        let (outer, inner) = (expr.span, child.span);
                        assert!(outer.start <= inner.start && inner.end <= outer.end, "{text}");
                        pending.push(child);
                    }
                }
            }
        }
    }
    assert!((1000..90_000).contains(&accepted), "{accepted} mutants parsed");
}
