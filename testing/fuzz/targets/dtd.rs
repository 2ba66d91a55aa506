//! An external subset, a zero byte and a document, which is validated against it. Half
//! of the inputs are read with recovery.

#![no_main]

use twiq_xml::{Options, Source};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (dtd, document) = text.split_once('\0').unwrap_or((text, "<a/>"));
    let file = format!("{}.dtd", std::process::id());
    std::fs::write(&file, dtd).unwrap();
    let options = Options::new().max_expansion(1 << 16).dtd(&file).recover(text.len() % 2 == 1);
    let _ = twiq_schema::validate(Source::from_text(document, "input"), &options, |found| {
        drop(found.to_string())
    });
});
