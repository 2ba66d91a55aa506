//! Each rewrite rule, with the plan before it and after it. The plans are in `snapshots`.

use std::collections::BTreeSet;

use twiq_algebra::{Options, rewrite_in_steps, rules, translate};
use twiq_functions::library::StandardLibrary;

/// A rule, what the planner must ask for, and a query that the rule fires on.
const CASES: &[(&str, Asked, &str)] = &[
    (
        "inline-calls",
        Asked::Nothing,
        "declare function local:f($a) { $a/b[@k] }; for-each(//a, local:f#1)",
    ),
    (
        "partition-folds",
        Asked::Nothing,
        "fold-left(//a, map {}, function($m, $a) { map:put($m, $a/@k, ($m($a/@k), $a)) })",
    ),
    (
        "unfold-walks",
        Asked::Nothing,
        "declare function local:f($a, $n) { if ($a) then local:f($a/following-sibling::a[1], $n + $a/@k) else $n }; local:f(/r/a[1], 0)",
    ),
    ("anchor-roots", Asked::Nothing, "//a[@k = /r/@k]"),
    ("inline-lets", Asked::Nothing, "for $a in //a let $b := $a/b return count($b)"),
    (
        "expose-conditions",
        Asked::Nothing,
        "for $a in //a return if ($a/@k = 'x') then $a/b else ()",
    ),
    ("narrow-contexts", Asked::Nothing, "for $i in 1 to 9 return //a[$i]"),
    ("memoize-bindings", Asked::Nothing, "//a[@k = max(../a/@k)]"),
    ("index-overlaps", Asked::Nothing, "for $a in //a return $a/preceding-sibling::a[@k = $a/@k]"),
    (
        "sort-once",
        Asked::Nothing,
        "for $a in //a return head(for $b in //b where $b > $a order by $b return $b)",
    ),
    ("push-selections", Asked::Nothing, "for $a in //a where $a/@k = 'x' return $a/b"),
    ("normalize-quantifiers", Asked::Nothing, "//a[empty(b[not(@k = 'x')])]"),
    ("lift-core-paths", Asked::Nothing, "//a[following::b[preceding::c]]"),
    (
        "grouping",
        Asked::Rule,
        "for $b in //book where exists(for $c in //book, $a in $c/author where $a = 'S' and $b is $c return $c) return $b",
    ),
    ("decorrelate", Asked::Rule, "/r/a[b/@id = /r/c/@id]"),
    ("bypass-kappa", Asked::Rule, "/r/a[b/@id = /r/c/@id or @k = 'x']"),
    ("kappa", Asked::Rule, "/r/a[b/@id = /r/c/@id]"),
    ("bypass", Asked::Rule, "/r/a[b/@id = /r/c/@id or @k = 'x']"),
    (
        "antijoin",
        Asked::Rule,
        "for $a in //a where every $b in //b[@k = $a/@k] satisfies $b > 1 return $a",
    ),
    (
        "semijoin",
        Asked::Rule,
        "for $t in //title where some $r in //entry satisfies $t = $r return $t",
    ),
    (
        "lift-divisions",
        Asked::Nothing,
        "//student[every $c in //course satisfies $c/@id = takes/@id]",
    ),
    (
        "split-inequalities",
        Asked::Nothing,
        "for $a in //a where every $b in //b satisfies $b/@k != $a/@k return $a",
    ),
    (
        "loop-over-positions",
        Asked::Nothing,
        "for $a in //a, $b at $i in //b where $b = $a return $i",
    ),
    ("unnest-subqueries", Asked::Nothing, "//a[some $b in //b satisfies $b/@k = @k]"),
    ("stream-subqueries", Asked::Streaming, "//a[every $c in c satisfies $c = //b[@k = 'x']/@id]"),
    ("memoize-subqueries", Asked::Nothing, "for $a in //a return count(//b[contains(., $a/@k)])"),
    ("share-subexpressions", Asked::Nothing, "count(//a[@k > 1]), //a[@k > 1]/b"),
    (
        "connect-loops",
        Asked::Nothing,
        "for $a in //a, $b in //b, $c in //c where $a/@x = $c/@x and $b/@y = $c/@y return $c",
    ),
    (
        "join-loops",
        Asked::Nothing,
        "for $n in //name, $p in //paper, $a in $p/author where $a = $n return $p",
    ),
    ("start-from-matches", Asked::Nothing, "for $a in //a return //b[. = $a][1]"),
    ("index-equalities", Asked::Nothing, "for $a in //a return //b[@k = $a/@k]"),
    (
        "index-inequalities",
        Asked::Nothing,
        "for $a in //a return count(//b[$a/@income > 5000 * .])",
    ),
    ("look-up-values", Asked::IndexUnderNavigation, "//a[b = 'x']"),
    ("share-steps", Asked::Nothing, "for $a in //a return (count($a/b), $a/b/c)"),
    ("hoist-invariants", Asked::Nothing, "for $a in //a return $a/@k + count(//b)"),
    ("lift-universals", Asked::Nothing, "//a[every $b in .//b satisfies $b/@k = 'x']"),
    (
        "lift-matches",
        Asked::Rule,
        "for $a in //a[@k], $b in $a/b, $c in $a//c[. = 'x'] return ($b, $c)",
    ),
    ("lift-patterns", Asked::Nothing, "//a[b/c = 'x']/d"),
    ("gtp", Asked::Rule, "for $a in //a where $a/b = 'x' return ($a/b/c, count($a/b))"),
    ("gtp-schema", Asked::Rule, "for $a in //a where $a/b = 'x' return ($a/b/c, count($a/b))"),
    ("tree-patterns", Asked::Rule, "for $a in //a where $a/b = 'x' return ($a/b/c, count($a/b))"),
];

#[derive(Clone, Copy, PartialEq)]
enum Asked {
    Nothing,
    Rule,
    Streaming,
    IndexUnderNavigation,
}

/// The plan just before the rule first fires, and just after.
fn before_and_after(rule: &str, asked: Asked, query: &str) -> Option<String> {
    let module = twiq_syntax::parse(query).unwrap();
    let mut program = translate(&module, &StandardLibrary, &[], &[], None).unwrap();
    let names = match asked {
        Asked::Rule => vec![rule.to_owned()],
        Asked::IndexUnderNavigation => vec!["navigate".to_owned()],
        Asked::Nothing | Asked::Streaming => Vec::new(),
    };
    let mut options = Options::default();
    (options.asked, options.leaves_predicates) = (&names, !names.is_empty());
    options.prefers_matches = &|_| true;
    options.streams_subqueries = asked == Asked::Streaming;
    options.keeps_comparisons = asked == Asked::IndexUnderNavigation;
    let (mut before, mut both) = (program.to_string(), None);
    rewrite_in_steps(&mut program, options, &mut |fired, program| {
        let after = program.to_string();
        if fired == rule && both.is_none() && after != before {
            both = Some(format!("{query}\n\nBefore:\n{before}\nAfter:\n{after}"));
        }
        before = after;
    });
    both
}

#[test]
fn each_rule_changes_the_plan_as_its_snapshot_shows() {
    let plans: Vec<_> = CASES
        .iter()
        .map(|&(rule, asked, query)| (rule, before_and_after(rule, asked, query)))
        .collect();
    let idle: Vec<_> =
        plans.iter().filter(|(_, plans)| plans.is_none()).map(|(rule, _)| rule).collect();
    assert!(idle.is_empty(), "these do not fire: {idle:?}");
    for (rule, plans) in plans {
        insta::assert_snapshot!(rule, plans.unwrap(), rule);
    }
}

#[test]
fn every_rule_has_a_case() {
    assert_eq!(
        CASES.iter().map(|case| case.0).collect::<BTreeSet<_>>(),
        rules().map(|(name, _)| name).collect()
    );
}
