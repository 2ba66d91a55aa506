//! Any bytes are read as a collection, or refused: compressed, as an archive, and with many roots.
//! One well-formed document is the same with many roots allowed.

#![no_main]

use twiq_storage::{LoadOptions, Loader, NodeId, Source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let read = |many_roots| {
        let options =
            LoadOptions::new().max_expansion(1 << 16).max_unpacked(1 << 16).many_roots(many_roots);
        let loader = Loader::new().options(options).parallel(false).glob("*");
        let source = Source::new().loader(loader).reader(bytes, "input").document_by_document();
        Vec::from_iter(source.map(|segment| Some(segment.ok()?.document().to_xml(NodeId::new(0)))))
    };
    let (single, many) = (read(false), read(true));
    assert!(single.contains(&None) || single == many);
});
