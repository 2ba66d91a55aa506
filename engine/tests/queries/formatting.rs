//! Pictures for integers, numbers and dates, and the dates of mail.

use proptest::prelude::*;
use twiq::{Atomic, Engine, Input, Item};

use crate::answer;

fn check(cases: &[(&str, &str)]) {
    for (query, expected) in cases {
        assert_eq!(answer(query, "", &Input::new()).unwrap(), *expected, "{query}");
    }
}

#[test]
fn integers_are_written_as_digits_letters_numerals_and_words() {
    check(&[
        ("(7, -1234567) ! format-integer(., '#,#00')", "07|-1,234,567"),
        ("format-integer(98765432, '#,##,##0')", "987,65,432"),
        ("(26, 27, 703, 0) ! format-integer(., 'A')", "Z|AA|AAA|0"),
        ("(1984, 5000) ! format-integer(., 'i')", "mcmlxxxiv|5000"),
        ("(21, 112, 1003) ! format-integer(., '1;o')", "21st|112th|1003rd"),
        ("format-integer(2000341, 'w')", "two million three hundred and forty-one"),
        ("(12, 40, 1008) ! format-integer(., 'Ww;o')", "Twelfth|Fortieth|One Thousand And Eighth"),
        ("('1', 'I', 'I', '०१') ! format-integer(4, .)", "4|IV|IV|०४"),
    ]);
}

#[test]
fn numbers_are_rounded_half_to_even_and_never_overflow() {
    check(&[
        (
            "(0.125, 0.135, 0.1251, 999.995, 0.0004) ! format-number(., '0.00')",
            "0.12|0.14|0.13|1000.00|0.00",
        ),
        ("(1234.5, -1234.5) ! format-number(., '#,##0.00;(#,##0.00)')", "1,234.50|(1,234.50)"),
        ("format-number(0.0625, '0.#%')", "6.2%"),
        ("(12345, 0.00123e0, 0) ! format-number(., '00.0e00')", "12.3e03|12.3e-04|00.0e00"),
        (
            "format-number(170141183460469231731687303715884105727, '0‰')",
            "170141183460469231731687303715884105727000‰",
        ),
        ("(xs:double('-INF'), xs:double('NaN')) ! format-number(., '[0]')", "-[Infinity]|NaN"),
    ]);
}

#[test]
fn a_decimal_format_is_named_with_the_prefixes_of_the_call() {
    let query = "declare default decimal-format minus-sign='~';
        declare decimal-format Q{urn:a}f decimal-separator=',' grouping-separator='.';
        declare decimal-format Q{urn:b}f grouping-separator=' ';
        format-number(-1, '0'),
        string(<a xmlns:p='urn:a'>{format-number(1234.5, '0.000', 'p:f')}</a>),
        string(<b xmlns:p='urn:b'>{format-number(1234.5, '0.000', 'p:f')}</b>)";
    check(&[(query, "~1|1.234|1234.500")]);
}

#[test]
fn dates_have_names_weeks_fractions_and_timezones() {
    let instant = "xs:dateTime('2021-01-03T15:04:05.678-03:30')";
    for (arguments, expected) in [
        ("'[FNn], [D1o] [MNn,*-3] [Y] [EN]'", "Sunday, 3rd Jan 2021 AD"),
        ("'[Y01]/[d001] week [W] [[[w]]]'", "21/003 week 53 [5]"),
        ("'[h]:[m]:[s].[f01] [P] [f,5]'", "3:04:05.67 pm 67800"),
        ("'[Z] [z0] [Z0000] [ZZ]'", "-03:30 GMT-3:30 -0330 -03:30"),
        ("'[D] [H]:[m] [ZN]', (), (), 'Asia/Tokyo'", "4 3:34 JST"),
        ("'[MNn]', 'sv', 'OS', ()", "[Language: en][Calendar: AD]January"),
    ] {
        check(&[(&format!("format-dateTime({instant}, {arguments})"), expected)]);
    }
    check(&[(
        "('Sun, 3 Jan 2021 15:04 -0330', 'sunday jan-3 5:04:05.5 PST 21') ! parse-ietf-date(.)",
        "2021-01-03T15:04:00-03:30|1921-01-03T05:04:05.5-08:00",
    )]);
}

#[test]
fn a_bad_picture_or_date_is_refused_with_its_cause() {
    for (query, code, cause) in [
        ("format-integer(1, '0#')", "FODF1310", "an optional digit"),
        ("format-number(1, '0.0.0')", "FODF1310", "two decimal separators"),
        ("format-number(1, '0', 'f')", "FODF1280", "no decimal format `f`"),
        ("declare default decimal-format percent='.'; 1", "XQST0098", "`.` would mean two"),
        ("declare default decimal-format zero-digit='1'; 1", "XQST0097", "not the digit zero"),
        ("format-date(current-date(), '[Y] [q]')", "FOFD1340", "in `[q]`"),
        ("format-date(current-date(), '[Y,4000000000]')", "FOFD1340", "above 1000"),
        ("format-date(current-date(), '[H]')", "FOFD1350", "no component `[H]`"),
        (
            "parse-ietf-date('3 Jab 2021 15:04')",
            "FORG0010",
            "a month of three letters at character 3",
        ),
        ("parse-ietf-date('30 Feb 2021 15:04')", "FORG0010", "no such day"),
    ] {
        let error = answer(query, "", &Input::new()).unwrap_err();
        assert_eq!(error.code(), Some(code), "{query}");
        assert!(error.message().contains(cause) && error.span().is_some(), "{query}: {error}");
    }
}

proptest! {
    #[test]
    fn a_slip_in_a_picture_or_a_date_gives_a_value_or_its_own_error(
        example in 0..4usize,
        slips in prop::collection::vec((0..40usize, any::<bool>(), "[]\\[0#.,;:%e*oNZf٣é( -]"), 1..4),
    ) {
        let (call, code, text) = [
            ("format-integer(-4021, $text)", "FODF1310", "#,##0;o"),
            ("format-number(-0.995, $text)", "FODF1310", "#,##0.0#e0;(0%)"),
            ("format-dateTime(current-dateTime(), $text)", "FOFD1340", "[D1o][MNn,3-3][f01,2][Z0:00t]"),
            ("parse-ietf-date($text)", "FORG0010", "Sun, 3 Jan 2021 15:04:05.6 -03:30 (UT)"),
        ][example];
        let mut characters: Vec<_> = text.chars().collect();
        for (place, replaces, slip) in slips {
            let place = place % characters.len();
            characters.splice(place..place + usize::from(replaces), slip.chars());
        }
        let text = Item::from(Atomic::string(String::from_iter(characters)));
        let query = Engine::new().compile(&format!("declare variable $text external; {call}")).unwrap();
        match query.run(&Input::new().variable("text", [text])) {
            Ok(items) => prop_assert_eq!(items.len(), 1),
            Err(error) => prop_assert_eq!(error.code(), Some(code)),
        }
    }
}
