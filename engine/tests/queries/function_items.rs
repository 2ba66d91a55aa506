//! Function items, tail calls, and the rules that look into functions.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;
use twiq::{Engine, Input, Options};

use crate::rewrites::{document, seeded};
use crate::{answer, assert_outcomes, input};

#[test]
fn closures_keep_the_values_and_the_focus_of_their_place() {
    assert_outcomes(&[
        ("(for $n in 1 to 3 return function($m) { $n * $m }) ! .(10)", "10|20|30"),
        ("(<a/>, <b/>) ! name#0 ! .()", "a|b"),
        (
            "(upper-case#1, map { 'k': 1 }, concat(?, '!'), function($s) { () }, lower-case#1) ! .('k')",
            "K|1|k!|k",
        ),
        (
            "let $f := substring#3, $g := $f(?, 2, ?) return ($g('abcd', 2), function-arity($g), function-name($f))",
            "bc|2|fn:substring",
        ),
        (
            "for $name in ('abs', 'nothing') return function-lookup(xs:QName('fn:' || $name), 1) ! .(-2)",
            "2",
        ),
        ("apply(concat#3, ['a', 'b', 'c']), fold-right(1 to 3, '', concat#2)", "abc|123"),
        ("for $n in 0 to 3 return fold-left(1 to $n, 0, function($a, $b) { $a + $b })", "0|1|3|6"),
        ("sort((3, 1, 2, 4), (), function($n) { $n mod 2, -$n })", "4|2|3|1"),
        (
            "declare function local:f($g as function(xs:double) as item()) { $g(1) }; local:f(function($x) { $x instance of xs:double })",
            "true",
        ),
        ("function($a) { $a }(1, 2)", "XPTY0004"),
        ("filter(1, function($a) { 1 })", "XPTY0004"),
        ("function() { . }()", "XPDY0002"),
        ("let $f := function() { <a/> } return count((1 to 3) ! $f() | ())", "3"),
    ]);
}

#[test]
fn a_function_cannot_be_called_by_another_query() {
    let function = Engine::new().compile("function() { 1 }").unwrap().run(&Input::new()).unwrap();
    let caller = Engine::new().compile_with("$f()", &Options::new().variable("f")).unwrap();
    let error = caller.run(&Input::new().variable("f", function)).unwrap_err();
    assert!(error.message().contains("belongs to another query"), "{error}");
}

#[test]
fn tail_calls_do_not_count_towards_the_depth() {
    let queries = [
        "declare function local:sum($n as xs:integer, $sum) as xs:integer {
           let $next := $n - 1 return if ($n = 0) then $sum else local:sum($next, $sum + $n) };
         (300, 0, 4) ! local:sum(., 0)",
        "declare function local:even($n, $sum) { if ($n = 0) then $sum else if ($n mod 3) then local:odd($n - 1, $sum + $n) else local:odd($n - 1, $n + $sum) };
         declare function local:odd($n, $sum) { switch ($n) case 0 return $sum default return local:even($n - 1, $sum + $n) };
         (300, 0, 4) ! local:even(., 0)",
        "let $f := function($f, $n, $sum) { if ($n = 0) then $sum else $f($f, $n - 1, $sum + $n) } return (300, 0, 4) ! $f($f, ., 0)",
    ];
    let shallow = Input::new().max_call_depth(3);
    for (query, algorithms) in
        queries.into_iter().flat_map(|query| [(query, ""), (query, "nested")])
    {
        assert_eq!(answer(query, algorithms, &shallow).unwrap(), "45150|0|10", "{query}");
    }
    let deep =
        "declare function local:f($n) { if ($n = 0) then 0 else 1 + local:f($n - 1) }; local:f(9)";
    assert_eq!(answer(deep, "", &shallow).unwrap_err().code(), Some("XPDY0130"));
}

#[test]
fn a_join_in_a_function_is_planned_as_if_it_were_written_out() {
    let query = "declare function local:orders($all, $id) { $all[@customer = $id] };
        for-each(//customer, function($c) { count(local:orders($c/root()//order, $c/@id)), $c/@id/string() }),
        for $c in //customer return local:orders(//order, $c/@id)/@n/string()";
    let rewrites = Engine::new().compile(query).unwrap().rewrites().to_vec();
    assert!(
        ["inline-calls", "index-equalities"].iter().all(|rule| rewrites.contains(rule)),
        "{rewrites:?}"
    );
    let shop = input("<r><customer id='a'/><customer id='b'/><order customer='b' n='7'/></r>");
    assert_eq!(answer(query, "", &shop).unwrap(), "0|a|1|b|7");
}

#[test]
fn an_error_names_the_calls_that_were_inlined() {
    let query = "declare function local:g($n) { 1 + 1 idiv $n };\ndeclare function local:f($n) { 1 + local:g($n) };\nlocal:f(1),\nlocal:f(0)";
    for algorithms in ["", "nested"] {
        let error = answer(query, algorithms, &Input::new()).unwrap_err();
        let calls: Vec<_> = error
            .calls()
            .iter()
            .map(|call| (call.function(), call.location().unwrap().line_column().0))
            .collect();
        assert_eq!(
            (&query[error.span().unwrap().range()], calls),
            ("1 idiv $n", vec![("local:g", 2), ("local:f", 4)])
        );
    }
}

#[test]
fn calls_that_double_at_each_level_are_not_all_inlined() {
    let level = |n| {
        format!(
            "declare function local:f{n}($x) {{ if ($x) then local:f{0}($x - 1) else local:f{0}($x) }};",
            n - 1
        )
    };
    let query = format!(
        "declare function local:f0($x) {{ $x }}; {} local:f60(70)",
        (1..=60).map(level).collect::<String>()
    );
    assert_outcomes(&[(&query, "10")]);
}

/// Runs queries with and without rewrites, and gives how many of them a rule fired in and had an answer.
fn agreeing_with_nested(rule: &str, cases: u32, queries: impl Strategy<Value = String>) -> u32 {
    let answered = std::cell::Cell::new(0);
    let verdict = TestRunner::new(seeded(cases)).run(&(queries, document()), |(query, xml)| {
        let (input, compiled) = (input(&xml), Engine::new().compile(&query).unwrap());
        // A rewrite may skip work that would have failed.
        if let Ok(expected) = answer(&query, "nested", &input) {
            prop_assert_eq!(
                answer(&query, "", &input).map_err(|error| error.to_string()),
                Ok(expected)
            );
            answered.set(answered.get() + u32::from(compiled.rewrites().contains(&rule)));
        }
        Ok(())
    });
    verdict.unwrap();
    answered.get()
}

#[test]
fn inlining_changes_no_answer() {
    let bodies = || {
        select(
            &[
                "$x/*[@k = $y/@j]",
                "for $z at $n in $x//* where $z/@j >= $y/@j order by $z/@j descending return $z[$n mod 2 = 1]",
                "if (every $z in $x/* satisfies $z/@k = $y/@k) then $x else $y",
                "<a j='1'>{ $x/@k[$x/@j = 2 and count($x) = 1], $y }</a>",
                "let $new := <b j='2'/> return ($new | $new, $x)",
                "try { $x[@k + 1 = 2] } catch * { $y }",
                "for $z in ($x, $y) group by $key := $z/@j return $z[last()]",
                "typeswitch ($x) case element(a)+ return $x/* default return $y",
                "filter($x/*, function($z) { $z/@j = $y/@j })",
                "for-each($x, function($z as element()) as element()* { $z/.., $y })",
            ][..],
        )
    };
    let types = select(&["", "as node()*", "as element()*", "as element()"][..]);
    let calls = select(
        &[
            "for $a in //a, $b in //b return local:f($a, $b)",
            "local:f(local:f(//a, //b), local:g(//b, /r))",
            "//a[local:f(., /r/*)]",
            "for-each(//b, local:g(?, //a))",
            "for $a in //a let $h := function($b) { local:f($b, $a) } return (//b ! $h(.), $h($a))",
            "let $twice := function($h as function(node()*, node()*) as node()*, $n) { $h($h($n, $n), $n) } return //a ! $twice(local:f#2, .)",
        ][..],
    );
    let queries = (bodies(), bodies(), types, calls).prop_map(|(first, second, declared, call)| {
        format!(
            "declare function local:f($x {declared}, $y) {{ {first} }};
             declare function local:g($y, $x) {{ local:f($y, $x), {second} }}; {call}"
        )
    });
    assert!(agreeing_with_nested("inline-calls", 500, queries) > 200);
}

#[test]
fn partitioning_a_fold_changes_no_entry_and_not_their_order() {
    let steps = select(
        &[
            "map:put($m, KEY, ($m(KEY), 0)[1] + 1)",
            "if (map:contains($m, KEY)) then map:put($m, KEY, $m?(KEY) || $e/@j) else map:put($m, KEY, name($e))",
            "let $k := KEY return if ($e/@j = '2') then $m else map:put($m, $k, (map:get($m, $k), name($e)))",
            "if ($e/@k) then map:merge(($m, map { KEY: name($e) }), map { 'duplicates': 'combine' }) else $m",
            "map:merge(($m, map:entry(KEY, count($e/preceding::*))))",
            "map:merge(($m, map { KEY: $m(KEY) || name($e) }), map { 'duplicates': 'use-last' })",
            // These read other keys, or the whole map.
            "map:put($m, KEY, map:size($m))",
            "map:put($m, KEY, ($m('1'), 1))",
            "map:put(map:remove($m, '1'), KEY, 1)",
        ][..],
    );
    let keys = select(
        &["$e/@j", "$e/@k", "name($e)", "number($e/@j)", "count($e/*) div 2", "xs:integer($e/@j)"]
            [..],
    );
    let zeros = select(
        &["map {}", "map { '2': 5, 1e0: 6, 'b': 7 }", "map:merge((0 to 20) ! map { .: 1 })"][..],
    );
    let queries = (steps, keys, zeros).prop_map(|(step, key, zero)| {
        let step = step.replace("KEY", key);
        format!(
            "map:for-each(fold-left((//*[@j], //a), {zero}, function($m, $e) {{ {step} }}),
               function($key, $value) {{ $key, $key instance of xs:double, $value }})"
        )
    });
    assert!(agreeing_with_nested("partition-folds", 600, queries) > 200);
}

#[test]
fn unfolding_a_walk_changes_no_answer() {
    // The type of the induction variable, the test that it is used up, its next value, its first, and its item.
    let sequence = (
        select(&["", "as element()*", "as node()*"][..]),
        select(&["empty($s)", "not(exists($s))", "not($s)", "count($s) < 2"][..]),
        select(
            &[
                "tail($s)",
                "$s[position() > 1]",
                "subsequence($s, 2)",
                "remove($s, 1)",
                "$s[position() > 2]",
            ][..],
        ),
        select(&["//a", "$start/*", "($start, //b)"][..]),
        select(&["head($s)/@j", "$s[1]/@k", "count($s)", "$s[last()]/@j", "name($s[1])"][..]),
    );
    let axis = (
        select(&["", "as element()?", "as node()*", "as element(a)?"][..]),
        select(&["empty($s)", "not($s)"][..]),
        select(
            &[
                "$s/following-sibling::*[1]",
                "$s/following-sibling::a[@j][1]",
                "$s/preceding-sibling::*[@j != $limit][1]",
                "($s/preceding-sibling::*)[1]",
                "$s/following-sibling::*[@j != $s[1]/@j][1]",
                "$s/following-sibling::*[1][@j]",
                "$s/ancestor::a[1]",
                "$s/following::a[1]",
                "$s/parent::a",
                "$s/..",
            ][..],
        ),
        select(&["$start", "$start/*", "$start/*[last()]"][..]),
        select(&["$s/@j", "count($s/*)", "name($s[1])", "$limit"][..]),
    );
    let text = (
        select(&["as xs:string", "as xs:string", ""][..]),
        select(
            &[
                "$s = ''",
                "not($s)",
                "string-length($s) eq 0",
                "not($s != '')",
                "string-length($s) < 2",
            ][..],
        ),
        select(&["substring($s, 2)", "substring($s, 2)", "substring($s, 3)"][..]),
        select(&["string-join($start//@j, 'é')", "name($start)"][..]),
        select(&["substring($s, 1, 1)", "string-length($s)", "number(substring($s, 1, 1))"][..]),
    );
    let totals = select(
        &[
            ("", "0", "$t + TERM"),
            ("as xs:double?", "0.1", "TERM + $t"),
            ("as xs:integer", "0", "$t + count(TERM)"),
            ("", "$start/@j", "$t + count(TERM)"),
            ("", "xs:date('2000-01-01')", "$t + xs:dayTimeDuration('P1D')"),
            ("", "()", "max(($t, TERM))"),
            ("as xs:double", "2", "min(($t, count(TERM)))"),
            ("", "1", "($t, TERM, ';')"),
            ("as xs:string*", "()", "($t, TERM ! string())"),
            ("", "7", "$t || TERM || ','"),
            ("", "1", "let $term := count(TERM) return $t + $term * $term"),
            // These are no reductions.
            ("", "1", "$t + $t mod 3"),
            ("", "()", "(TERM, $t)"),
        ][..],
    );
    let walks = prop_oneof![sequence, axis, text];
    let queries = (walks, totals).prop_map(|((walked, done, next, first, term), (kept, zero, step))| {
        let step = step.replace("TERM", term);
        let (lets, step) = step.split_once(" return ").map_or((String::new(), &*step), |(lets, step)| (format!("{lets} return"), step));
        format!(
            "declare function local:f($t {kept}, $s {walked}, $limit) {{
               if ({done}) then ($t, $t instance of xs:double, count($s)) else {lets} local:f({step}, {next}, $limit)
             }};
             for $start in //a return local:f({zero}, {first}, 2)"
        )
    });
    assert!(agreeing_with_nested("unfold-walks", 1000, queries) > 200);
}

#[test]
fn a_declared_function_is_looked_up_however_many_parameters_it_has() {
    let parameters: Vec<_> = (1..=14).map(|number| format!("$p{number}")).collect();
    let query = format!(
        "declare function local:f({}) {{ $p14 }};
         for $arity in 13 to 15 return function-lookup(xs:QName('local:f'), $arity) ! apply(., array {{ 1 to $arity }})",
        parameters.join(", ")
    );
    crate::assert_outcomes(&[(&query, "14")]);
}
