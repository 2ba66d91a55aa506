//! Window clauses.

use std::time::{Duration, Instant};

use proptest::prelude::*;
use twiq::Input;

use crate::{answer, input};

/// A condition in XQuery, and the same on a sequence and the places of the start and the end.
/// `None` is a division by zero.
type Condition = (&'static str, fn(&[i64], usize, usize) -> Option<bool>);

const STARTS: [Condition; 4] = [
    ("true()", |_, _, _| Some(true)),
    ("$s mod 3 = 0", |items, start, _| Some(items[start] % 3 == 0)),
    ("not($before < $s)", |items, start, _| Some(start == 0 || items[start - 1] >= items[start])),
    ("20 idiv $s > 1", |items, start, _| Some(20i64.checked_div(items[start])? > 1)),
];

const ENDS: [Condition; 6] = [
    ("$q - $p = 2", |_, start, end| Some(end - start == 2)),
    ("$q - $p = 11", |_, start, end| Some(end - start == 11)),
    ("$e > 25", |items, _, end| Some(items[end] > 25)),
    ("$after < $s", |items, start, end| {
        Some(items.get(end + 1).is_some_and(|&next| next < items[start]))
    }),
    ("20 idiv $e > 4", |items, _, end| Some(20i64.checked_div(items[end])? > 4)),
    ("$s idiv $e > 2", |items, start, end| Some(items[start].checked_div(items[end])? > 2)),
];

/// The positions of each window's ends, found by testing one item at a time.
fn one_by_one(
    items: &[i64],
    is_sliding: bool,
    needs_end: bool,
    (start, end): (usize, usize),
) -> Option<Vec<String>> {
    let (mut windows, mut first) = (Vec::new(), 0);
    while first < items.len() {
        let mut last = first;
        if STARTS[start].1(items, first, first)? {
            while last < items.len() && !ENDS[end].1(items, first, last)? {
                last += 1;
            }
            if last < items.len() || !needs_end {
                windows.push(format!("{}-{}", first + 1, items.len().min(last + 1)));
            }
        }
        first = 1 + if is_sliding { first } else { last };
    }
    Some(windows)
}

proptest! {
    #[test]
    fn batches_find_the_windows_and_meet_the_errors_of_a_search_of_one_item_at_a_time(
        sequences in prop::collection::vec(prop::collection::vec(0..30i64, 0..40), 1..4),
        (is_sliding, needs_end) in any::<(bool, bool)>(),
        conditions in (0..STARTS.len(), 0..ENDS.len()),
    ) {
        let arrays: Vec<_> = sequences.iter().map(|items| format!("{items:?}")).collect();
        let query = format!(
            "for $items in ({}) for {} window $w in $items?*
             start $s at $p previous $before when {} {} end $e at $q next $after when {}
             where deep-equal($w, $items?($p to $q)) return $p || '-' || $q",
            arrays.join(", "),
            if is_sliding { "sliding" } else { "tumbling" },
            STARTS[conditions.0].0,
            if needs_end { "only" } else { "" },
            ENDS[conditions.1].0,
        );
        let expected: Option<Vec<_>> =
            sequences.iter().map(|items| one_by_one(items, is_sliding, needs_end, conditions)).collect();
        let expected = expected.map(|windows| windows.concat().join("|"));
        for algorithms in ["", "nested"] {
            let found = answer(&query, algorithms, &Input::new());
            prop_assert!(found.as_ref().err().is_none_or(|error| error.code() == Some("FOAR0001")));
            prop_assert_eq!(&found.ok(), &expected, "{}", query);
        }
    }
}

#[test]
fn conditions_see_the_focus_and_the_variables_around_them() {
    let input = input("<r><s mark='h'><h/><p/><p/><h/></s><s mark='p'><h/><p/><h/></s></r>");
    let query = "//s ! (let $own := name() for tumbling window $w in * start $s previous $p next $n
        when name($s) = @mark and $own return name($p) || '<' || count($w) || name($n))";
    for algorithms in ["", "nested"] {
        assert_eq!(answer(query, algorithms, &input).unwrap(), "<3p|p<1|h<2h");
    }
}

#[test]
fn long_sequences_take_linear_time() {
    let input = input(&format!("<r>{}</r>", "<a>1</a>".repeat(100_000)));
    let input = input.deadline(Instant::now() + Duration::from_secs(120));
    for (clause, value, expected) in [
        (
            "sliding window $w in //a start at $p when 1 only end at $q when $q = $p + 2",
            "sum($w)",
            "299994",
        ),
        (
            "sliding window $w in //a start when 1 end next $n when empty($n)",
            "count($w)",
            "5000050000",
        ),
        ("tumbling window $w in //a start at $p when 1 end at $q when $q = $p + 49999", "1", "2"),
        ("tumbling window $w in //a start $s when $s = 1 end $e when $e = $s", "1", "100000"),
    ] {
        assert_eq!(
            answer(&format!("sum(for {clause} return {value})"), "", &input).unwrap(),
            expected
        );
    }
}
