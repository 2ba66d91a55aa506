//! However a join is phrased, it gives the same answer for about the same work.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;

use crate::overlap::work;
use crate::rewrites::seeded;
use crate::{answer, input};

const ROWS: usize = 400;

/// A nested loop would do about a hundred times the work of the plain join.
const SMALL_FACTOR: u64 = 6;

/// Tests of an order `$o` against a customer `$c`.
const TESTS: &[&str] = &[
    "$o/@c = $c/@id",
    "string($c/@id) eq string($o/@c)",
    "$o/@a = $c/@a and $o/@b = $c/@b",
    "contains-token($o/@refs, $c/@id)",
    "number($c/@lo) <= number($o/@v) and number($o/@v) <= number($c/@hi)",
    "deep-equal($o/name, $c/name)",
];

/// Other ways to write the test `TEST`, any number of which are applied in turn.
const TEST_PHRASINGS: &[&str] = &[
    "(function($c, $o) { TEST })($c, $o)",
    "let $test := function($o as element(), $c as element(c)) as xs:boolean { TEST } return $test($o, $c)",
    "let $holds := TEST return $holds",
    "if (TEST) then true() else false()",
    "not(not(TEST))",
    "boolean(TEST)",
    "exists($c/name) and (TEST)",
];

/// Ways to reach the customers.
const SOURCES: &[&str] = &[
    "//c",
    "$customers",
    "root($o)//c",
    "$o/../../cs/c",
    "$o/ancestor::r//c",
    "$o/preceding::c",
    "(function($d) { $d/r/cs/c })(/)",
];

/// Ways to write the loop over the customers `SOURCE` that pass.
const LOOPS: &[&str] = &[
    "for $o in //o, $c in SOURCE where TEST return $c/name",
    "for $o in //o return for $c in SOURCE where TEST return $c/name",
    "for $o in //o, $c in SOURCE return if (TEST) then $c/name else ()",
    "for $o in //o, $c in SOURCE return if (not(TEST)) then () else $c/name",
    "for $o in //o, $c in SOURCE return $c[TEST]/name",
    "for $o in //o return (SOURCE)[let $c := . return TEST]/name",
    "for $o in //o let $all := SOURCE let $own := for $c in $all where TEST return $c return $own/name",
    "for $o in //o return filter(SOURCE, function($c) { TEST })/name",
    "for $o at $n in //o, $c in SOURCE order by $n where TEST return $c/name",
    "for $o in //o return SOURCE[(function($c) { TEST })(.)]/name",
    "//o ! (let $o := . for $c in SOURCE where TEST return $c/name)",
    "for $o in //o return local:find(SOURCE, $o)",
    "for $o in //o return local:find-later(SOURCE, $o, 2)",
];

const PROLOG: &str = "declare variable $customers := //c;
    declare function local:find($all as element()*, $o) { for $c in $all where TEST return $c/name };
    declare function local:find-later($all, $o, $turns) {
        if ($turns > 0) then local:find-later($all, $o, $turns - 1) else for $c in $all where TEST return $c/name
    };";

fn shop() -> String {
    let keys = |n: usize| format!("a='{}' b='{}'", n % 20, n / 20);
    let customer =
        |n| format!("<c id='c{n}' {} lo='{n}0' hi='{n}9'><name>N{n}</name></c>", keys(n));
    let order = |n| format!("<o c='c{n}' refs='c{n} x' {} v='{n}3'><name>N{n}</name></o>", keys(n));
    let (customers, orders): (String, String) =
        (0..ROWS).map(|n| (customer(n), order(n * n % ROWS))).unzip();
    format!("<r><cs>{customers}</cs><os>{orders}</os></r>")
}

#[test]
fn a_rephrased_join_has_the_same_answer_and_about_the_same_counters() {
    let document = input(&shop());
    let expected =
        (0..ROWS).map(|n| format!("<name>N{}</name>", n * n % ROWS)).collect::<Vec<_>>().join("|");
    let phrasings = (
        select(TESTS),
        prop::collection::vec(select(TEST_PHRASINGS), 0..3),
        select(SOURCES),
        select(LOOPS),
    );
    let outcome =
        TestRunner::new(seeded(400)).run(&phrasings, |(test, steps, source, phrasing)| {
            let plain = LOOPS[0].replace("SOURCE", SOURCES[0]).replace("TEST", test);
            let test = steps.iter().fold(test.to_owned(), |test, step| step.replace("TEST", &test));
            let query =
                format!("{PROLOG} {phrasing}").replace("SOURCE", source).replace("TEST", &test);
            let (before, after) = (work(&plain, "", &document), work(&query, "", &document));
            prop_assert!(after <= SMALL_FACTOR * before, "{after} against {before} for {query}");
            prop_assert_eq!(&answer(&query, "", &document).unwrap(), &expected);
            Ok(())
        });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    let plain = LOOPS[0].replace("SOURCE", SOURCES[0]).replace("TEST", TESTS[0]);
    assert!(work(&plain, "nested", &document) > 10 * SMALL_FACTOR * work(&plain, "", &document));
}
