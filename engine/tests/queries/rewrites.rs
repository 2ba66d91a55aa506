//! Random subqueries, joins and quantifiers: every algorithm gives the nested plan's answer.
//!
//! The nested plan is the oracle here, since it has no rewrite and no index. The harness's
//! conformance check holds that plan in turn to a walk over `roxmltree`.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use twiq::{Algorithm, Engine, ErrorKind, Family};

use crate::{answer, forcing, input};

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() }
}

/// Some documents hold text that is no number, so that some comparisons raise errors.
pub(crate) fn document() -> impl Strategy<Value = String> {
    let with_values = |values: &'static [&'static str]| {
        let element = move |content: BoxedStrategy<String>| {
            (
                select(&["a", "b"][..]),
                prop::option::weighted(0.8, select(values)),
                select(values),
                content,
            )
                .prop_map(|(name, k, j, content)| {
                    format!(
                        "<{name}{} j='{j}'>{content}</{name}>",
                        k.map(|k| format!(" k='{k}'")).unwrap_or_default()
                    )
                })
        };
        let tree = element(Just(String::new()).boxed()).prop_recursive(4, 20, 3, move |child| {
            element(prop::collection::vec(child, 0..4).prop_map(|all| all.concat()).boxed())
        });
        prop::collection::vec(tree, 1..4).prop_map(|trees| format!("<r>{}</r>", trees.concat()))
    };
    prop_oneof![
        with_values(&["1", "2", "3"]),
        with_values(&["1", "01", "2", "10", "-0", "0", "NaN"]),
        with_values(&["1", "2", "x", ""])
    ]
}

/// `$x` is the candidate. Capitals are filled in at random, the same wherever a word recurs.
const CONDITIONS: &[&str] = &[
    "every $y in $x/PATH satisfies KEY($y) OP SOURCE/@j",
    "every $y in $x/PATH satisfies SOURCE/KEY(.) OP $y/@k",
    "every $y in $x/PATH satisfies $y/@k OP $all",
    "every $y in $x/PATH satisfies some $z in SOURCE satisfies KEY($z) OP $y/@j and TEST($z)",
    "every $y in $x/PATH satisfies SOURCE[@j = $y/@k]/@k OP SOURCE[@j = $x/@k]/@k",
    "every $y in $x/PATH satisfies count(SOURCE[KEY(.) OP $y/@j]) > NUMBER",
    "not(SOURCE[TEST(.)][KEY(.) OP $x/PATH/@j])",
    "every $z in SOURCE satisfies $x/PATH/@j = KEY($z)",
    "every $z in SOURCE satisfies $x/PATH[@j = KEY($z)]",
    "every $z in (1, 2) satisfies $x/PATH/KEY(.) = $z",
    "every $y in $x/PATH satisfies every $z in $y/STEP satisfies TEST($z)",
    "$x/PATH and (every $y in $x/PATH satisfies TEST($y) and $y/STEP and (every $z in $y/STEP satisfies KEY($z) OP $y/@j))",
    "every $y in $x/PATH, $z in $x/STEP satisfies TEST($y) and KEY($z) OP $x/@j",
    "(every $y in $x/PATH satisfies TEST($y)) and (every $z in $x/STEP satisfies KEY($z) OP $x/@k)",
    "count($x/PATH[TEST(.)]) OP NUMBER",
    "count($x/PATH) OP count($x/PATH[TEST(.) and @k])",
    "count($x/PATH[TEST(.)]) OP count($x/PATH[TEST(.)])",
    "every $z in SOURCE satisfies KEY($z) != $x/PATH/@j",
    "every $z in SOURCE satisfies $z/@k ne $x/@k",
    "count(SOURCE[@j = $x/@j][KEY(.) = $x/@k]) OP NUMBER",
    "count(SOURCE[@j = $x/@k or KEY(.) = $x/@j]) OP NUMBER",
    "count(SOURCE[./PATH[KEY(.) = $x/@j]/@k]) OP count(SOURCE[./STEP[TEST(.)][@k = $x/@k]])",
    "sum(for $y at $n in SOURCE where KEY($y) = $x/@j return $n * count($y/*)) OP 3",
    "string-join(//*[KEY(.) = $x/@j][last()]/@j) OP string-join(SOURCE/b[@k = $x/@k][1]/@j)",
    "count(for $s in (1, 2), $y in $x/PATH, $z in (for $n in 1 to 9 return $x/STEP) where KEY($z) = $y/@j return $z) mod 4 OP NUMBER",
    "count(for $v in distinct-values(//b/@j) where $v = //b[TEST(.)]/@j return $v) OP count($x/*)",
    "every $z in SOURCE satisfies some $y in //b satisfies $y/@j = KEY($z) and $y/@k OP $x/@j",
    "exists(for $y in SOURCE, $z in $y/STEP where KEY($y) = $x/@j and TEST($z) return $z)",
    "$x/PATH/@j OP SOURCE/@k or not(KEY($x) = //b/@j) and TEST($x)",
    "not(TEST($x) or $x//@k OP SOURCE/KEY(.)) or (some $z in //a satisfies $z/@j eq $x/@k)",
    "count(for $y in SOURCE, $z in $y/STEP where $z/@j OP KEY($x) and TEST($y) return $z) > NUMBER",
    "every $y in SOURCE, $z in $y/STEP satisfies not($z/@j OP $x/@k and KEY($y) = $x/@j)",
    "empty(for $y in //a, $z in $y/STEP where TEST($z) and $y is $x return $y)",
    "count(for $s in (1, 2), $v in //a, $w in $v/STEP where empty(for $y in //a, $z in $y/STEP where TEST($z) and $y is $v return $y) return $w) OP count($x/*)",
    "count(for $v in //a, $w in $v/STEP where (some $y in //a, $z in $y/STEP satisfies $v is $y and TEST($z)) return $w) OP count($x/*)",
    "string-join(for $y in //b, $z in SOURCE where $z/@j = $x/@j and KEY($y) = $z/@k return $y/@j || $z/@k) OP '11'",
    "string-join(for $y in SOURCE where KEY($y) OP $x/@j return $y/@j) = string-join(SOURCE[TEST(.)]/@j)",
    "count(for $v in distinct-values(//b/@j) where empty(for $y in //b, $z in $y/@j where $z = $v and TEST($y) return $y) return $v) OP count($x/*)",
];

const FRAMES: &[&str] = &[
    "for $x in //a where CONDITION return $x/@j",
    "for $x at $i in //* where not(CONDITION) or $i = 2 return $i",
    "for $x in //b return if (CONDITION) then 1 else 0",
    "for $w in //a, $x in $w//* where KEY($w) OP 2 and (CONDITION) return $x/@j",
];

fn query() -> impl Strategy<Value = String> {
    let words = (
        select(&["a", "*", "/b", "/*", "*/a"][..]),
        select(&["b", "/a", "*[@k]"][..]),
        select(&["//b", "//a[@k > 1]", "//*[a]", "/r/a//*", "//none"][..]),
        select(&["=", "=", "=", "!=", "<", "<=", ">", ">="][..]),
        select(
            &["V/@k", "V//@k", "number(V/@k)", "string(V/@k)", "count(V/*) * 1.0", "(V/@k, 1)"][..],
        ),
        select(&["V/@k > 1", "V/@j = '1'", "not(V/b)", "V/@k != V/@j"][..]),
        select(&["0", "1", "2"][..]),
    );
    (select(FRAMES), select(CONDITIONS), words).prop_map(
        |(frame, condition, (path, step, source, op, key, test, number))| {
            let mut text = format!(
                "let $all := SOURCE/KEY(.) return {}",
                frame.replace("CONDITION", condition)
            );
            for variable in [".", "$w", "$x", "$y", "$z"] {
                for (word, form) in [("KEY", key), ("TEST", test)] {
                    text = text.replace(
                        &format!("{word}({variable})"),
                        &format!("({})", form.replace('V', variable)),
                    );
                }
            }
            [("PATH", path), ("STEP", step), ("SOURCE", source), ("OP", op), ("NUMBER", number)]
                .iter()
                .fold(text, |text, (word, replacement)| text.replace(word, replacement))
        },
    )
}

#[test]
fn every_algorithm_keeps_the_nested_answer() {
    let engine = Engine::new();
    let algorithms = engine.registry().algorithms().iter();
    let is_compared = |algorithm: &&Algorithm| {
        algorithm.name() != "nested" && algorithm.family() != Family::Batch
    };
    // The harness's conformance check covers the papers' forms of the matchers, which change no plan.
    let changes_plan = |algorithm: &&Algorithm| {
        ![Family::Twig, Family::Access, Family::Navigation].contains(&algorithm.family())
    };
    let (rules, compared): (Vec<_>, Vec<_>) =
        algorithms.filter(is_compared).partition(|algorithm| algorithm.family() == Family::Rewrite);
    let compared = compared.into_iter();
    let rules_off: Vec<_> = rules.iter().map(|rule| format!("{}:off", rule.name())).collect();
    let paper_forms: Vec<_> =
        compared.clone().filter(changes_plan).filter_map(Algorithm::paper_name).collect();
    let combinations = [
        "group-count,memo",
        "nested,bypass",
        "nested,kappa",
        "gtp:paper,range-index",
        "navigate,range-index",
    ];
    let names: Vec<_> = compared
        .map(Algorithm::name)
        .chain(paper_forms.iter().chain(&rules_off).map(String::as_str))
        .chain([""])
        .chain(combinations)
        .collect();
    let reached = std::cell::RefCell::new(BTreeMap::<String, usize>::new());

    let outcome = TestRunner::new(seeded(1600)).run(&(query(), document()), |(query, xml)| {
        let document = input(&xml);
        let expected = answer(&query, "nested", &document);
        prop_assert!(
            !matches!(&expected, Err(error) if error.kind() != ErrorKind::Dynamic),
            "{:?}",
            expected
        );
        for name in &names {
            // XQuery lets a plan skip work that would have failed, so only answers must agree.
            match (answer(&query, name, &document), &expected) {
                (Err(error), _) if error.kind() == ErrorKind::DoesNotApply => {}
                (found, Ok(expected)) => {
                    prop_assert_eq!(
                        found.as_ref().map_err(ToString::to_string),
                        Ok(expected),
                        "with `{}`",
                        name
                    );
                    let explain =
                        || engine.compile_with(&query, &forcing(name)).unwrap().explain(&document);
                    let plan = if matches!(*name, "" | "progressive" | "memo") {
                        explain()
                    } else {
                        String::new()
                    };
                    let rules = plan
                        .lines()
                        .next()
                        .unwrap_or_default()
                        .trim_start_matches("rewrites: ")
                        .split(", ");
                    rules.chain([*name]).for_each(|word| {
                        *reached.borrow_mut().entry(word.to_owned()).or_default() += 1
                    });
                }
                (_, Err(_)) => {}
            }
        }
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    let rules = [
        "lift-divisions",
        "unnest-subqueries",
        "stream-subqueries",
        "memoize-subqueries",
        "index-equalities",
        "hoist-invariants",
        "inline-lets",
        "index-inequalities",
        "join-loops",
        "split-inequalities",
        "loop-over-positions",
        "start-from-matches",
        "connect-loops",
        "share-subexpressions",
    ];
    for word in names.iter().chain(&rules) {
        assert!(
            reached.borrow().get(*word).is_some_and(|&cases| cases >= 15),
            "`{word}` is seldom reached: {reached:?}"
        );
    }
}

#[test]
fn testing_each_distinct_value_once_keeps_the_answer() {
    let conditions = [
        "every $y in .//* satisfies $y/@j OP '2'",
        "every $y in * satisfies $y/@k OP 2",
        "(every $y in b satisfies $y//@k OP '1') and (every $y in .//a satisfies $y/@j OP ./@j)",
        "every $y in a, $z in b satisfies $y/@j OP //b/@k and $z/*/@j OP '3'",
    ];
    let cases = (select(conditions.to_vec()), select(&["=", "!=", "<", ">="][..]), document());
    let sifted = std::cell::Cell::new(0);
    let outcome = TestRunner::new(seeded(200)).run(&cases, |(condition, op, xml)| {
        // Copies make the values repeat often enough for a dictionary.
        let document = input(&format!("<all>{}</all>", xml.repeat(12)));
        let query = format!("//*[{}]/count(preceding::*)", condition.replace("OP", op));
        if let Ok(expected) = answer(&query, "nested", &document) {
            // The fourth run has the dictionary.
            for _ in 0..4 {
                prop_assert_eq!(&answer(&query, "", &document).unwrap(), &expected);
            }
            let counters = crate::unnesting::counters(&query, "", &document);
            sifted.set(sifted.get() + usize::from(counters.contains_key("values_tested")));
        }
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    assert!(sifted.get() > 60, "{sifted:?}");
}
