//! Limits, slices and the tables of overlapping rows give the nested plan's answers.
//!
//! The documents are wide or deep enough for the tables to become due.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;
use twiq::{Document, Engine, Input, Progress};

use crate::rewrites::seeded;
use crate::unnesting::counters;
use crate::{answer, assert_outcomes, input};

/// Each element closes some of the open ones first, with a chance that sets the document's depth.
fn document() -> impl Strategy<Value = String> {
    let values: [&[&str]; 4] = [
        &["1", "2", "3", "4", "5", "6", "7"],
        &["1", "01", "2.5", "0.1", "-0", "0", "1e16"],
        &["1", "2", "3", "NaN"],
        &["1", "2", "12", "1 2", "x", ""],
    ];
    (select(values.to_vec()), select(&[0.03, 0.7, 0.97][..])).prop_flat_map(|(values, closes)| {
        let element = (
            select(&["a", "a", "b"][..]),
            prop::option::weighted(0.9, select(values)),
            select(values),
            prop::bool::weighted(closes),
        );
        prop::collection::vec(element, 50..80).prop_map(|elements| {
            let (mut xml, mut open) = ("<r n='0'>".to_owned(), vec!["r"]);
            for (number, (name, k, j, closes)) in (1..).zip(elements) {
                let closed = if closes { (open.len() - 1).min(2) } else { 0 };
                xml.extend(
                    open.drain(open.len() - closed..).rev().map(|name| format!("</{name}>")),
                );
                xml += &format!(
                    "<{name} n='{number}' j='{j}'{}>",
                    k.map(|k| format!(" k='{k}'")).unwrap_or_default()
                );
                open.push(name);
            }
            xml + &open.iter().rev().map(|name| format!("</{name}>")).collect::<String>()
        })
    })
}

/// Sequences for the node `$x` at position `$i` of `$all`.
const SOURCES: &[&str] = &[
    "$x/following-sibling::NAME TESTS",
    "$x/preceding-sibling::NAME TESTS",
    "$x/following::NAME TESTS",
    "$x/preceding::NAME TESTS",
    "$x/ancestor::NAME TESTS",
    "$x/ancestor-or-self::NAME TESTS",
    "$x/descendant::NAME TESTS",
    "$x/@j/preceding::NAME TESTS",
    "$x/../NAME TESTS",
    "root($x)//NAME TESTS",
    "//NAME TESTS",
    "$all[position() < $i] TESTS",
    "subsequence($all, $i) TESTS",
    "($x/preceding-sibling::NAME) TESTS",
    "($x/preceding::a | $x/following-sibling::NAME) TESTS",
    "($x/following::NAME except $x/following::b[2]/following::NAME) TESTS",
    "($x/following-sibling::NAME intersect $x/../*[last() - 2]/preceding-sibling::NAME) TESTS",
    "($x/following::NAME/.. intersect ($x, $all[9], $x/..)) TESTS",
    "(for $y in $all, $z in $y/NAME TESTS where $z/@n != $i return ($z, $y))",
    "(for $y at $p in $x/following::NAME TESTS where $p OP $i mod 4 return $y)",
    "(for $y in /r//NAME TESTS order by KEY($y) descending return $y)",
    "(if ($i mod 3) then $x/following::NAME TESTS else $all, $x)",
];

const TESTS: &[&str] = &[
    "",
    "",
    "[@k]",
    "[@n mod 29 = 0]",
    "[@k > 2]",
    "[KEY(.) OP KEY($x)]",
    "[not(KEY(.) OP KEY($x))]",
    "[@j = $x/@j]",
    "[@j = $x/@j][KEY(.) OP KEY($x)]",
    "[@j = $x/(@j, @k) and (@k, @n) = $x/@k]",
    "[number(@n) > $i - 20 and number(@n) <= $i + 3]",
    "[number(@k) <= number($x/@j) and number(@j) >= number($x/@k)]",
    "[. << $x]",
    "[contains-token(@k, $x/@j)]",
    "[contains(concat(' ', @k, ' '), concat(' ', $x/@j, ' '))]",
    "[starts-with(@k, $x/@j)]",
    "[deep-equal((data(@k), @j), (data($x/@k), $x/@j))]",
    "[xs:date('2000-01-01') + xs:dayTimeDuration('P1D') * (@n idiv 9) OP xs:date('2000-01-01') + xs:dayTimeDuration('P1D') * ($i idiv 9)]",
    "[1]",
    "[last()]",
    "[position() OP 3]",
    "[position() OP last() - 2]",
    "[position() OP $i div 4 and @k]",
    "[position() = (1, $i, 3 to 4.0 idiv 1)]",
    "[$x/@k/number()]",
];

const READERS: &[&str] = &[
    "count(SOURCE)",
    "exists(SOURCE)",
    "sum(SOURCE/@n)",
    "sum(SOURCE/@k)",
    "avg(SOURCE/(@n idiv 1 div 3))",
    "max(SOURCE/@j)",
    "min(SOURCE/string(@j))",
    "string-join(SOURCE ! string(@n), ' ')",
    "string((SOURCE)[1]/@n)",
    "string((SOURCE/@k)[last()])",
    "string(head(reverse(SOURCE))/@n)",
    "string-join(subsequence(tail(SOURCE), 2, 3) ! string(@n), ' ')",
    "KEY($x) OP SOURCE/KEY(.)",
    "$x/@k OP SOURCE/@j",
    "sum(index-of(SOURCE/@j, $x/@j))",
    "some $y in SOURCE satisfies $y/@k = 3",
    "every $y in SOURCE satisfies KEY($y) OP KEY($x)",
    "count((SOURCE)[@k]) OP 2",
    "count(SOURCE | $x)",
    "count(distinct-values(SOURCE/@k))",
];

fn query() -> impl Strategy<Value = String> {
    let words = (
        select(&["a", "*"][..]),
        select(&["=", "!=", "<", "<=", ">", ">="][..]),
        select(&["V/@k", "number(V/@k)", "string(V/@j)", "(V/@k, V/@j)"][..]),
    );
    (select(READERS), select(SOURCES), [select(TESTS), select(TESTS)], words).prop_map(|(reader, source, tests, (name, op, key))| {
        let body = reader.replace("SOURCE", source).replace(" TESTS", &tests.concat()).replace("NAME", name).replace("OP", op);
        let keyed = |body: String, variable| body.replace(&format!("KEY({variable})"), &format!("({})", key.replace('V', variable)));
        let body = [".", "$x", "$y"].into_iter().fold(body, keyed);
        format!("let $all := /r//* for $x at $i in $all return string-join(({body}) ! string(), ',')")
    })
}

#[test]
fn tables_and_limits_keep_the_nested_answer() {
    let (compared, saved) = (Cell::new(0), Cell::new(0));
    let outcome = TestRunner::new(seeded(1500)).run(&(query(), document()), |(query, xml)| {
        let document = input(&xml);
        let Ok(expected) = answer(&query, "nested", &document) else { return Ok(()) };
        prop_assert_eq!(
            answer(&query, "", &document).map_err(|error| error.to_string()),
            Ok(expected)
        );
        let [planned, nested] =
            ["", "nested"].map(|algorithms| work(&query, algorithms, &document));
        compared.set(compared.get() + 1);
        saved.set(saved.get() + usize::from(4 * planned < nested));
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    assert!(compared.get() > 1200 && saved.get() > 300, "{compared:?} {saved:?}");
}

/// The items that loops, quantifiers and indexes have taken in.
pub(crate) fn work(query: &str, algorithms: &str, input: &Input) -> u64 {
    let counted = counters(query, algorithms, input);
    ["iterations", "items_tested", "probes"].iter().filter_map(|name| counted.get(name)).sum()
}

#[test]
fn a_limit_stops_a_loop_that_would_not_end_in_time() {
    let pairs =
        "(for $a in 1 to 1000000000, $b in 1 to 1000000000 where $b > $a return $a * 10 + $b)";
    let cases = [
        (format!("{pairs}[2]"), "13"),
        (format!("head({pairs})"), "12"),
        (format!("subsequence({pairs}, 2, 2)"), "13|14"),
        (format!("{pairs}[. mod 7 = 0][position() le 2]"), "14|21"),
        (format!("exists({pairs}[. > 40])"), "true"),
        (format!("some $n in {pairs} satisfies $n = 99"), "true"),
        ("(for $a in 1 to 1000000000 return <a>{ $a }</a>)[3]".to_owned(), "<a>3</a>"),
        ("(1 to 1000000000)[. mod 7 = 0][last()]".to_owned(), "999999994"),
        (
            "for $a at $i in (1 to 1000000000)[. mod 7 = 0] where $i le 2 return $a".to_owned(),
            "7|14",
        ),
        ("count(for $a in 1 to 100000, $b in 1 to 100000 return $a)".to_owned(), "10000000000"),
    ];
    for (query, expected) in cases {
        assert_eq!(answer(&query, "", &Input::new()).unwrap(), expected, "{query}");
    }
}

#[test]
fn a_position_is_compared_as_any_number_is() {
    assert_outcomes(&[
        ("(1 to 5)[position() < 2.5]", "1|2"),
        ("(1 to 5)[position() >= 1.000000000000000001]", "2|3|4|5"),
        ("(1 to 5)[position() > xs:double('-INF')][position() le xs:double('INF')]", "1|2|3|4|5"),
        ("(1 to 5)[position() < xs:double('NaN')]", ""),
        ("(1 to 5)[position() = (4, xs:untypedAtomic('2'), 9)]", "2|4"),
        ("(1 to 5)[position() > last() - 2]", "4|5"),
        ("(1 to 5)[position() lt xs:untypedAtomic('2')]", "XPTY0004"),
        ("for $n in (0, 2) return (1 to $n)[position() < 4 idiv $n]", "1"),
    ]);
}

#[test]
fn compiling_nested_loops_takes_no_time_that_doubles_with_each() {
    let level = |inner: String, depth: usize| {
        let (before, test) = (depth + 1, format!("count({inner}) > $b{depth}/@k"));
        format!(
            "for $a{depth} in //a[@k = $a{before}/@k], $b{depth} in //b where {test} return $a{depth}"
        )
    };
    let query = format!("for $a40 in //a return count({})", (0..40).fold("1".to_owned(), level));
    let document = input("<r><a k='1'/><b k='0'/></r>");
    assert_eq!(answer(&query, "", &document).unwrap(), "1");
}

#[test]
fn a_long_nested_loop_is_marked_and_followed() {
    let document =
        |rows| Input::from(Document::parse(&format!("<r>{}</r>", "<a/>".repeat(rows))).unwrap());
    let compile = |test: &str| {
        Engine::new().compile(&format!("count(//a[some $b in //a satisfies {test}])")).unwrap()
    };
    let (scanning, indexed) = (compile("ends-with($b, .)"), compile("starts-with($b, .)"));
    assert!(
        scanning.explain(&document(10_000)).contains("(nested loop: up to 10000 × 10000 turns)")
    );
    assert!(!scanning.explain(&document(100)).contains("nested loop"));
    assert!(!indexed.explain(&document(10_000)).contains("nested loop"));

    let progress = Progress::new();
    indexed.run(&document(10_000).progress(&progress)).unwrap();
    assert_eq!(progress.turns(), None);
}
