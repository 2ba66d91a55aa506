//! Any text is a picture, or a date of mail, or is refused with the standard's code for that.

#![no_main]

use std::sync::LazyLock;

use twiq::{Atomic, Engine, Input, Item, Query};

/// Fails only if a function does so with a code that is not its own.
const CALLS: &str = "
    declare variable $text external;
    declare variable $instants := xs:dateTime('2024-12-30T23:59:59.125-09:30')
        ! (., xs:dateTime('-0001-01-01T00:00:00'), xs:dateTime('123456789-06-01T12:00:00Z'));
    (
        try { (0, -7, 4999, 170141183460469231731687303715884105727) ! format-integer(., $text) }
        catch err:FODF1310 { },
        try { (0, -0e0, 0.995, 1e308, 5e-324, xs:float(1.5)) ! format-number(., $text) }
        catch err:FODF1310 { },
        try { $instants ! format-dateTime(., $text, (), (), 'Asia/Kolkata') } catch err:FOFD1340 { },
        try { format-time(xs:time($instants[1]), $text) } catch err:FOFD1340 | err:FOFD1350 { },
        try { parse-ietf-date($text) } catch err:FORG0010 { }
    ) => count()
";

static QUERY: LazyLock<Query> = LazyLock::new(|| Engine::new().compile(CALLS).unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| {
    let input = Input::new().parallel(false).variable("text", [Item::from(Atomic::string(text))]);
    QUERY.run(&input).unwrap();
});
