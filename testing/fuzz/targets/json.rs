//! Any text is refused as JSON, or means the same as maps and arrays and by way of XML.

#![no_main]

use std::sync::LazyLock;

use twiq::{Atomic, Engine, Input, Item, Query};

const ROUND_TRIP: &str = "declare variable $text external;
    let $options := map { 'duplicates': 'use-first' }
    return every $escape in (false(), true()) satisfies deep-equal(
      parse-json($text),
      parse-json(xml-to-json(json-to-xml($text, map:put($options, 'escape', $escape)))))";

static QUERY: LazyLock<Query> = LazyLock::new(|| Engine::new().compile(ROUND_TRIP).unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| {
    match QUERY.run(&Input::new().variable("text", [Atomic::string(text).into()])) {
        Ok(verdict) => assert_eq!(verdict, [Item::Atomic(Atomic::Boolean(true))]),
        // `xml-to-json` refuses a number that is too large for a double.
        Err(error) if error.code() == Some("FOJS0006") => {
            assert!(error.message().contains("finite"))
        }
        Err(error) => assert_eq!(error.code(), Some("FOJS0001"), "{error}"),
    }
});
