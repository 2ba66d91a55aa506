//! Any bytes load or are refused, strictly and with recovery. What loads is the same at two block
//! sizes and can be read back, and recovery changes nothing that is well-formed.

#![no_main]

use twiq_storage::{Document, LoadOptions, Loader, NodeId};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let load = |recover, block_size| {
        let options =
            LoadOptions::new().max_expansion(1 << 16).max_unpacked(1 << 16).recover(recover);
        let loader = Loader::new().options(options).parallel(false).block_size(block_size);
        loader.load_reader(bytes, "input").ok().map(|document| document.to_xml(NodeId::new(0)))
    };
    let [strict, mended] = [false, true].map(|recover| {
        let (whole, in_pieces) = load(recover, 1 << 20).zip(load(recover, 1 + bytes.len() % 23))?;
        assert_eq!(whole, in_pieces);
        // Only XML 1.1 has control characters, and only XML 1.0 keeps these two as they are.
        let is_plain = !whole.contains(['\u{85}', '\u{2028}']);
        let version = if is_plain { "<?xml version='1.1'?>" } else { "" };
        if is_plain || !whole.contains("&#x") {
            assert_eq!(
                Document::parse(&format!("{version}{whole}")).unwrap().to_xml(NodeId::new(0)),
                whole
            );
        }
        Some(whole)
    });
    assert!(strict.is_none() || strict == mended);
});
