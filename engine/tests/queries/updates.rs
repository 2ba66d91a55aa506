//! Updates: the paper's examples, the three kinds of `snap`, and a property of edited trees.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;
use twiq::{Document, Engine, Error, Input, Item, Options, Query};

use crate::rewrites::seeded;

fn compile(program: &str) -> Result<Query, Error> {
    Engine::new().compile_with(program, &Options::new().updating())
}

/// The document afterwards, and the program's value.
fn run(program: &str, xml: &str) -> Result<(String, String), Error> {
    let document = Arc::new(Document::parse(xml).unwrap());
    let mut updated = compile(program)?.update(&document.clone().into())?;
    let value: Vec<_> = updated.items().iter().map(Item::to_string).collect();
    Ok((Item::from(updated.document(&document)?).to_string(), value.join("|")))
}

fn after(program: &str, xml: &str) -> String {
    run(program, xml).unwrap().0
}

fn value(program: &str, xml: &str) -> String {
    run(program, xml).unwrap().1
}

fn code(program: &str, xml: &str) -> String {
    run(program, xml).unwrap_err().code().unwrap().to_owned()
}

fn company(totals: [&str; 2]) -> String {
    let staff = |salaries: &[u32]| {
        salaries
            .iter()
            .map(|salary| format!("<emp><salary>{salary}</salary></emp>"))
            .collect::<String>()
    };
    let [first, second] = totals;
    format!(
        "<c><dept><salarytotal>{first}</salarytotal>{}</dept><dept>{}<salarytotal>{second}</salarytotal></dept></c>",
        staff(&[10, 20, 30]),
        staff(&[5, 7])
    )
}

#[test]
fn inner_snaps_give_the_totals_and_one_snap_the_last_salary() {
    let program = |snap: &str| {
        format!(
            "for $d in //dept return ({snap} replace value of $d/salarytotal with 0 }},
               for $e in $d/emp return {snap} replace value of $d/salarytotal with $d/salarytotal + $e/salary }})"
        )
    };
    assert_eq!(after(&program("snap ordered {"), &company(["9", "9"])), company(["60", "12"]));
    let one_snap = format!("snap ordered {{ {} }}", program("(").replace('}', ")"));
    assert_eq!(after(&one_snap, &company(["0", "0"])), company(["30", "7"]));
    // That takes totals that start at 0, since the one snap hides the reset from the sums too.
    assert_eq!(after(&one_snap, &company(["9", "9"])), company(["39", "16"]));
}

#[test]
fn each_turn_of_the_salary_example_sees_the_total_of_its_last_snap() {
    let totals_seen = |snap: &str| {
        let program = format!(
            "for $d in //dept, $e in $d/emp return (string($d/salarytotal),
               {snap} {{ replace value of $d/salarytotal with $d/salarytotal + $e/salary }})"
        );
        let program = if snap.is_empty() { program.replace(['{', '}'], "") } else { program };
        value(&program, &company(["0", "0"]))
    };
    assert_eq!(totals_seen("snap ordered"), "0|10|30|0|5");
    assert_eq!(totals_seen(""), "0|0|0|0|0");
}

#[test]
fn an_insertion_evaluates_its_target_before_its_source() {
    let xml = "<r><b/><b/></r>";
    let snaps = "insert <n>{ count(//b) }</n> into (snap ordered { delete //b }, /r)";
    assert_eq!(after(snaps, xml), "<r><n>0</n></r>");
    let lists = "insert (rename /r as 'source', <n/>) into (rename /r as 'target', /r)";
    assert_eq!(after(lists, xml), "<source><b/><b/><n/></source>");
}

#[test]
fn a_transformation_copies_a_sequence_in_its_order_and_prunes_only_the_copies() {
    let xml = "<r><a><s level='4'><t/></s><s level='3'/></a><b/></r>";
    let program = "transform copy $x := (/r/b, /r/a) modify delete $x//*[@level > 3]
        return ($x, $x[1] << $x[2], count(/r//*))";
    assert_eq!(value(program, xml), r#"<b/>|<a><s level="3"/></a>|true|5"#);
}

#[test]
fn snap_gives_bounded_iteration() {
    // Lemma 8: primitive recursion, here twice over, which no program without functions has otherwise.
    let factorial = "let $f := <f>1</f>
        return (for $i in 1 to 10 return snap ordered { replace value of $f with xs:integer($f) * $i }, string($f))";
    assert_eq!(value(factorial, "<r/>"), "3628800");
    let tower = "let $n := <n>1</n>
        return (for $level in 1 to 4 let $power := <p>1</p> return (
                  for $i in 1 to xs:integer($n) return snap ordered { replace value of $power with 2 * xs:integer($power) },
                  snap ordered { replace value of $n with $power }), $n)";
    assert_eq!(value(tower, "<r/>"), "<n>65536</n>");
}

#[test]
fn a_transformation_changes_a_copy_at_any_depth() {
    // Lemma 11.
    let (xml, program) = (
        "<a><c><a><a/></a></c></a>",
        "transform copy $x := . modify (for $y in $x//a return rename $y as 'b') return $x",
    );
    assert_eq!(
        run(program, xml).unwrap(),
        (xml.to_owned(), "<b><c><b><b/></b></c></b>".to_owned())
    );
    assert_eq!(code("transform copy $x := /a modify delete /a/c return $x", xml), "XUDY0014");
}

#[test]
fn lemma_1_tells_which_lists_depend_on_their_order() {
    let xml = "<r><a>1</a></r>";
    let lists = [
        ("rename /r/a as 'x', rename /r/a as 'y'", Some("XUDY0015")),
        ("replace value of /r/a with 2, replace value of /r/a with 3", Some("XUDY0017")),
        ("insert <x/> before /r/a, insert <y/> before /r/a", Some("order-dependent")),
        ("insert <x/> after /r/a, insert <x/> after /r/a", Some("order-dependent")),
        (
            "rename /r/a as 'x', rename /r/a as 'x', replace value of /r/a with 2, replace value of /r/a with '2'",
            None,
        ),
        (
            "insert <x/> before /r/a, insert <y/> after /r/a, insert <z/> into /r, insert <z/> into /r, delete /r/a",
            None,
        ),
    ];
    for (list, conflict) in lists {
        let outcome = run(&format!("snap unordered deterministic {{ {list} }}"), xml);
        assert_eq!(outcome.as_ref().err().and_then(Error::code), conflict, "{list}");
        assert!(
            run(&format!("snap unordered nondeterministic {{ {list} }}"), xml).is_ok(),
            "{list}"
        );
    }
    assert_eq!(after(lists[0].0, xml), "<r><y>1</y></r>");
    assert_eq!(
        after("insert <x/> after /r/a, insert <y/> after /r/a", xml),
        "<r><a>1</a><y/><x/></r>"
    );
    assert_eq!(code("rename node /r/a as 'x', rename node /r/a as 'x'", xml), "XUDY0015");
}

/// Each can meet each in one list. `$a` has the children `$t` and `$c`, and `$b` follows it.
const PRIMITIVES: [&str; 20] = [
    "rename $a as 'x'",
    "rename $a as 'y'",
    "replace value of $a with 1",
    "replace value of $a with 2",
    "replace value of $t with 3",
    "replace value of $k with 4",
    "insert <before/> before $a",
    "insert 'before' before $a",
    "insert <after/> after $a",
    "insert <between/> before $b",
    "insert <into/> into $a",
    "insert <first/> as first into $a",
    "insert 'first' as first into $a",
    "insert attribute new { 5 } into $a",
    "insert <inner/> after $t",
    "insert <deep/> as last into $c",
    "replace node $c with <other/>",
    "replace node $k with attribute j { 6 }",
    "delete $a",
    "delete $c",
];

/// The oracle applies a list in each of its orders. Like the paper, it does not count an order
/// that fails only because it puts something beside a node after deleting that node.
#[test]
fn a_deterministic_snap_takes_just_the_lists_whose_orders_all_agree() {
    let outcome = |mode: &str, list: &[&str]| {
        let program = format!(
            "let $a := /r/a, $b := /r/b, $c := $a/c, $t := $a/text(), $k := $a/@k
             return (snap {mode} {{ {} }}, $a, $c)",
            list.join(", ")
        );
        run(&program, "<r><a k='0'>t<c/></a><b/></r>")
            .map_err(|error| error.code().unwrap().to_owned())
    };
    let needs_what_is_deleted = |list: &[&str]| {
        let is_beside = |update: &str, node: &str| {
            [" before ", " after ", "replace node "]
                .iter()
                .any(|word| update.contains(&format!("{word}{node}")))
        };
        list.iter().enumerate().any(|(place, update)| {
            update
                .strip_prefix("delete ")
                .is_some_and(|node| list[place..].iter().any(|later| is_beside(later, node)))
        })
    };
    let mut counts = [0, 0];
    let mut check = |orders: &[&[&str]]| {
        let orders = orders.iter().filter(|order| !needs_what_is_deleted(order));
        let outcomes: Vec<_> = orders.clone().map(|order| outcome("ordered", order)).collect();
        let do_agree = outcomes.iter().all(|other| other.is_ok() && *other == outcomes[0]);
        for order in orders {
            let found = outcome("unordered deterministic", order).ok();
            assert_eq!(found.as_ref(), outcomes[0].as_ref().ok().filter(|_| do_agree), "{order:?}");
        }
        counts[usize::from(do_agree)] += 1;
    };
    for (i, &a) in PRIMITIVES.iter().enumerate() {
        for (j, &b) in PRIMITIVES[..i].iter().enumerate() {
            check(&[&[a, b], &[b, a]]);
            for &c in &PRIMITIVES[..j] {
                check(&[&[a, b, c], &[a, c, b], &[b, a, c], &[b, c, a], &[c, a, b], &[c, b, a]]);
            }
        }
    }
    assert!(counts.iter().all(|&count| count > 200), "{counts:?}");
}

#[test]
fn annotations_say_whether_a_function_updates() {
    let program = |annotations: &str| {
        format!("declare {annotations} function local:d($n) {{ delete node $n }}; local:d(//b)")
    };
    assert_eq!(after(&program("%private %updating"), "<a><b/></a>"), "<a/>");
    assert_eq!(value("declare %simple function local:f() { 1 }; local:f()", "<a/>"), "1");
    assert_eq!(code(&program("%simple"), "<a/>"), "XUST0001");
    assert_eq!(code(&program("%simple %updating"), "<a/>"), "XUST0033");
    assert_eq!(code(&program("%simple updating"), "<a/>"), "XUST0033");
    assert_eq!(code("declare %updating variable $x := 1; $x", "<a/>"), "XUST0032");
    assert_eq!(code("declare %updating function local:f() { 1 }; local:f()", "<a/>"), "XUST0002");
}

#[test]
fn identity_survives_every_update() {
    let program = "let $a := /r/a, $b := /r/b, $id := generate-id($a)
        return (snap { rename $a as 'z', insert <n/> before $a, replace value of $a/@k with 2, delete $b },
                $a is /r/z, $a/@k is /r/z/@k, generate-id(/r/z) = $id, name($a), $a >> /r/n, $a instance of element(z),
                exists($b/..), root($b/c) is $b, root($a) is /, path($a), $a, $b)";
    assert_eq!(
        value(program, "<r><a k='1'/><b><c/></b></r>"),
        "true|true|true|z|true|true|false|true|true|/Q{}r[1]/Q{}z[1]|<z k=\"2\"/>|<b><c/></b>"
    );
}

#[test]
fn nothing_moves_across_a_snap() {
    let program = "declare variable $first := count(//a);
        let $before := count(//a)
        return (for $i in 1 to 3 return (count(//a), snap { insert <a/> into /r }), $before, $first, <n>{ //a }</n>)";
    assert_eq!(value(program, "<r/>"), "0|1|2|0|0|<n><a/><a/><a/></n>");
    assert!(compile(program).unwrap().explain(&Input::new()).contains("rewrites: none"));
    assert_eq!(value("declare variable $x := delete //a; count(//a)", "<r><a/></r>"), "0");
}

#[test]
fn a_caught_error_leaves_none_of_its_updates() {
    let program = "try { delete node //a, error() } catch * { delete node //b }";
    assert_eq!(after(program, "<r><a/><b/></r>"), "<r><a/></r>");
}

#[test]
fn explain_names_the_least_fragment() {
    let programs = [
        ("1", "XQ"),
        ("declare function local:f() { 1 }; local:f()", "XQ^R"),
        ("transform copy $x := . modify delete $x//a return $x", "XQ_t"),
        ("copy $x := . modify delete node $x//a return $x", "XQ_t"),
        ("delete //a", "XQ_+"),
        ("declare function local:f($x) { delete $x }; local:f(//a)", "XQ_+^R"),
        ("snap ordered { delete //a }", "XQ_!"),
    ];
    for (program, fragment) in programs {
        let plan = compile(program).unwrap().explain(&Input::new());
        assert_eq!(plan.lines().next(), Some(&format!("fragment: {fragment}")[..]), "{program}");
    }
}

#[test]
fn a_query_keeps_the_keywords_as_names() {
    let input = crate::input("<delete><insert>4</insert><a/></delete>");
    assert_eq!(
        crate::answer("count(delete //a), delete/(insert div 2, insert <5)", "", &input).unwrap(),
        "1|2|true"
    );
}

/// `%` stands for a node.
const EDITS: [&str; 13] = [
    "delete %",
    "delete %/@k",
    "rename % as 'b'",
    "rename % as 'a'",
    "replace value of % with 't'",
    "replace value of % with ''",
    "insert ('x', <a><b/>y</a>, 'z') before %",
    "insert % after %",
    "insert (<b k='2'/>, <!--c-->) as first into %",
    "insert 'w' into %",
    "replace node % with ('u', <a/>)",
    "(delete %/@k, insert attribute k { 3 } into %)",
    "delete %/text()[1]",
];

const AXES: [&str; 12] = [
    "child",
    "descendant",
    "descendant-or-self",
    "parent",
    "ancestor",
    "ancestor-or-self",
    "self",
    "attribute",
    "following",
    "following-sibling",
    "preceding",
    "preceding-sibling",
];

/// The oracle runs one edit at a time, each on a document that was parsed from the last one's text.
#[test]
fn a_program_sees_its_snaps_as_a_fresh_document_would() {
    let element = select(&["<a/>", "<b k='1'>s</b>", "t"][..])
        .prop_map(str::to_owned)
        .prop_recursive(4, 120, 9, |inner| {
            (select(&["a", "b"][..]), prop::collection::vec(inner, 1..9))
                .prop_map(|(name, all)| format!("<{name}>{}</{name}>", all.concat()))
        });
    let edit = (select(&EDITS[..]), 0..200).prop_map(|(edit, place)| {
        let node = format!("for $n in (/r//*)[1 + {place} mod max((1, count(/r//*)))]");
        format!("{node} return snap ordered {{ {} }}", edit.replace('%', "$n"))
    });
    let probe = (
        select(&AXES[..]),
        select(&["a", "node()", "*", "text()"][..]),
        select(&["", "[1]", "[last()]"][..]),
    );
    let probe = probe.prop_map(|(axis, test, filter)| {
        format!("for $x in (/r, (//node() | //@*)[position() mod 7 = 0]) return string-join($x/{axis}::{test}{filter} ! (name() || count(preceding-sibling::node()) || string()), ',')")
    });
    let case = (
        prop::collection::vec(element, 1..6),
        prop::collection::vec(edit, 1..8),
        prop::collection::vec(probe, 3),
    );
    let check = |(parts, edits, probes): (Vec<String>, Vec<String>, Vec<String>)| {
        let (xml, probes) =
            (format!("<r>{}</r>", parts.concat()), probes.join(", ") + ", /r/a ! path(), /");
        let expected = edits.iter().fold(xml.clone(), |xml, edit| after(edit, &xml));
        let found = run(&format!("{}, {probes}", edits.join(", ")), &xml).unwrap();
        prop_assert_eq!(found, run(&probes, &expected).unwrap());
        Ok(())
    };
    TestRunner::new(seeded(150)).run(&case, check).unwrap();
}

#[test]
fn attributes_keep_their_places_through_many_edits() {
    let program =
        "(replace node /r/@b with (attribute x { 1 }, attribute y { 2 }), delete node /r/@a,
        replace node /r/@c with attribute z { 3 }, insert node attribute last { 4 } into /r)";
    let expected = r#"<r x="1" y="2" z="3" d="" last="4"><e/></r>"#;
    assert_eq!(after(program, "<r a='' b='' c='' d=''><e/></r>"), expected);
    let in_order = format!("snap {{ {program} }}, (/r/e | /r/@last | /r/@d | /r/@y | /r) ! name()");
    assert_eq!(value(&in_order, "<r a='' b='' c='' d=''><e/></r>"), "r|y|d|last|e");
}

#[test]
fn a_prefix_that_one_snap_binds_is_known_to_the_updates_after_it() {
    let rename = |name, uri| format!("rename node /r/@{name} as QName('{uri}', 'p:{name}')");
    let program =
        format!("{}, snap {{ {} }}, {}", rename("a", "u"), rename("b", "v"), rename("c", "u"));
    assert_eq!(code(&program, "<r a='' b='' c=''/>"), "XUDY0023");
}

#[test]
fn updates_in_inner_loops_and_branches_arise_in_the_order_of_their_tuples() {
    for result in [
        "for $j in 1 to $i where $j != 2 return INSERT",
        "for $j in 1 to $i return if ($j mod 2) then INSERT else ()",
        "for $j in 1 to $i return if ($j mod 2) then INSERT else let $j := -$j return INSERT",
        "for $j in 1 to $i order by -$j return INSERT",
        "if ($i mod 3) then () else for $j in 1 to $i return (INSERT, let $j := 0 return INSERT)",
    ] {
        let [program, query] =
            ["insert node text { $i, $j, '' } into /r", "string(text { $i, $j, '' })"].map(
                |action| format!("for $i in 1 to 70 return {}", result.replace("INSERT", action)),
            );
        let expected = value(&format!("string-join({query})"), "<r/>");
        assert_eq!(after(&program, "<r/>"), format!("<r>{expected}</r>"), "{result}");
    }
}
