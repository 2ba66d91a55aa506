//! Maps, arrays, lookups and string constructors.

use twiq::{Array, Atomic, Engine, Input, Item, Map, Options, Value};

use crate::assert_outcomes;

#[test]
fn a_map_keeps_its_keys_in_order_and_tells_them_apart_by_exact_value() {
    assert_outcomes(&[
        ("map:keys(map { 'z': 1, 'a': 2 } => map:put('m', 3) => map:put('z', 4))", "z|a|m"),
        ("map { 1: 'a' }(1e0), map { 0.5: 'b' }(xs:float(0.5)), map { 0.1: 'c' }(0.1e0)", "a|b"),
        ("map { xs:double('NaN'): 1 }(xs:float('NaN')), map { 'k': 2 }(<a>k</a>)", "1|2"),
        (
            "map:size(map { xs:date('2020-01-01'): 1, xs:date('2020-01-01Z'): 2, '1': 3, 1: 4 })",
            "4",
        ),
        ("map { 1: 'a', 1.0: 'b' }", "XQDY0137"),
        ("for $k in ('a', 'b') return map { $k: 1, 'b': 2 }?a", "XQDY0137"),
        ("map { (1, 2): 3 }", "XPTY0004"),
    ]);
}

#[test]
fn merging_treats_a_repeated_key_as_asked_in_small_and_in_large_maps() {
    for size in [2, 100] {
        let merged = |policy| {
            format!(
                "map:merge((map:merge((1 to {size}) ! map {{ .: 'a' }}), map {{ 2: 'b' }}, map {{ 2: 'c' }}), map {{ 'duplicates': '{policy}' }})?2"
            )
        };
        let cases = [
            ("use-first", "a"),
            ("use-last", "c"),
            ("combine", "a|b|c"),
            ("reject", "FOJS0003"),
            ("other", "FOJS0005"),
        ];
        cases
            .into_iter()
            .for_each(|(policy, expected)| assert_outcomes(&[(&merged(policy), expected)]));
    }
}

#[test]
fn a_changed_array_leaves_the_old_one_and_its_parts_as_they_were() {
    let query = "let $all := array { 1 to 40 } => array:append(41), $part := array:subarray($all, 3, 30)
        let $longer := array:append($part, 'x'), $changed := array:put($part, 1, ())
        return ($all?33, $longer?31, array:size($part), $part?1, count($changed?*), array:tail($longer)?30)";
    assert_outcomes(&[
        (query, "33|x|30|3|29|x"),
        ("[1](2)", "FOAY0001"),
        ("array:subarray([1], 1, -1)", "FOAY0002"),
    ]);
}

#[test]
fn an_array_is_flattened_where_values_or_content_are_wanted() {
    assert_outcomes(&[
        ("sum([1, [2, (3, 4)]]), [[], 5] = 5", "10|true"),
        ("<a b='{ [1, 2] }'>{ [<c/>, (3, [4])] }</a>", r#"<a b="1 2"><c/>3 4</a>"#),
        ("for $x in (1, [2, 3]) return $x + 1", "XPTY0004"),
        ("<a>{ map {} }</a>", "XQTY0105"),
        ("data(map {})", "FOTY0013"),
        ("string([1])", "FOTY0014"),
        ("if ([1]) then 1 else 0", "FORG0006"),
        (
            "(map { 'a': 1 }, [2, 3])?*, [4, 5]?(2, 1), map { 'a': map { 'b': 6 } }?a[?b = 6]?b",
            "1|2|3|5|4|6",
        ),
        ("``[a`{ 1 to 3 }`b`{ () }`]``", "a1 2 3b"),
    ]);
}

#[test]
fn a_type_that_was_verified_is_tested_again_after_a_change() {
    assert_outcomes(&[
        (
            "let $m := map:merge((1 to 50) ! map { .: . })
             return ($m, map:put($m, 51, 1), map:put($m, 51, 'x'), map:put($m, 'x', 1), $m) ! (. instance of map(xs:integer, xs:integer))",
            "true|true|false|false|true",
        ),
        (
            "let $a := array { 'x', 1 to 50 }, $b := array { 1 to 50 }
             return (array:tail($a), $a, $b, array:append($b, 'x')) ! (. instance of array(xs:integer))",
            "true|false|true|false",
        ),
    ]);
}

#[test]
fn structures_may_nest_deeper_than_any_stack() {
    let nested = |step| {
        format!("let $deep := fold-left(1 to 100000, 7, function($inner, $n) {{ {step} }}) return ")
    };
    assert_outcomes(&[
        (&(nested("[$inner]") + "(data($deep), deep-equal($deep, $deep))"), "7|true"),
        (&(nested("map { 'a': $inner, 'b': $n }") + "array:size(map:find($deep, 'b'))"), "100000"),
        (&(nested("function() { $inner }") + "function-arity($deep)"), "0"),
    ]);
}

#[test]
fn maps_and_arrays_pass_through_the_api() {
    let sizes: Array = [1, 2].into_iter().map(|size| Value::from(Atomic::integer(size))).collect();
    let given: Map = [(Atomic::string("sizes"), Value::from(sizes))].into_iter().collect();
    let query = Engine::new()
        .compile_with("map:put($m, 'sum', sum($m?sizes))", &Options::new().variable("m"));
    let items = query.unwrap().run(&Input::new().variable("m", [given.into()])).unwrap();
    let sum = items[0].as_map().unwrap().get(&Atomic::string("sum")).and_then(Value::as_item);
    assert_eq!(sum, Some(&Item::Atomic(Atomic::integer(3))));
}

#[test]
fn a_large_map_or_array_takes_few_changes_as_a_small_one_does() {
    let large = "map:merge((1 to 40) ! map { .: . })";
    let merged = |policy: &str| {
        format!(
            "let $m := map:merge((map {{ 'a': 0, 7: 'x' }}, map {{ 7: 'y' }}, {large}, map {{ 'z': 0 }}), map {{ 'duplicates': '{policy}' }})
             return string-join((map:keys($m)[position() = (1, 2, 3, 9, 42)], '/', $m(7), '/', map:size($m)), ' ')"
        )
    };
    crate::assert_outcomes(&[
        (&merged("use-first"), "a 7 1 8 z / x / 42"),
        (&merged("use-last"), "a 7 1 8 z / 7 / 42"),
        (&merged("combine"), "a 7 1 8 z / x y 7 / 42"),
        (&merged("reject"), "FOJS0003"),
        ("array:join((array { 1 to 200 }, [(), 0], [9]))?(200 to 203)", "200|0|9"),
        (
            "for $gone in ([], [1], [5, 1, 2], [3], [1, 3, 5], array { 1 to 5 }) return string-join(array:remove(array { 1 to 5 }, $gone?*)?*)",
            "12345|2345|34|1245|24|",
        ),
        ("array:remove([1], 2)", "FOAY0001"),
        ("for $at in -1 to 4 return string-join(remove(1 to 3, $at))", "123|123|23|13|12|123"),
        ("for $at in (0, 1, 3, 4) return string-join(remove(1 to 3, $at))", "123|23|12|123"),
    ]);
}

#[test]
fn long_values_accumulate_and_are_taken_apart() {
    crate::assert_outcomes(&[
        (
            "deep-equal(fold-left(1 to 400, (), function($all, $n) { ($all, <a>{ $n }</a>) }) ! xs:integer(.), 1 to 400)",
            "true",
        ),
        (
            "fold-left(1 to 900, '', function($all, $n) { $all || $n || 'é' }) = string-join((1 to 900) ! (. || 'é'))",
            "true",
        ),
        (
            "declare function local:count($s as xs:string, $n) {
               if (string-length($s) = 0) then $n
               else if (starts-with($s, 'é')) then local:count(substring($s, 2), $n + 1)
               else local:count(substring-after($s, '-'), $n)
             };
             for $times in (3, 700) return local:count(string-join((1 to $times) ! 'éxé-'), 0)",
            "3|700",
        ),
        (
            "let $m := map { 1: string-join((1 to 3000) ! 'é') || '€' } return (substring($m(1), 3000), deep-equal($m, map { 1: $m(1) }))",
            "é€|true",
        ),
    ]);
}
