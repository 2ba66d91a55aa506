//! Stores against the documents that they were made from. Unit tests shrink the runs, the stretches,
//! the spill and the positions, so that small documents cross all of their bounds.

use std::collections::BTreeMap;
use std::path::Path;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use twiq_output::Destination;
use twiq_xml::Source;

use super::section::BLOCK;
use super::*;
use crate::{Loader, NodeId, NodeKind, Region};

fn random_xml(seed: u64, steps: usize) -> String {
    let (mut rng, mut xml, mut open) = (ChaCha8Rng::seed_from_u64(seed), String::new(), Vec::new());
    for _ in 0..steps {
        let (name, value) = (
            ["a", "b", "p:a"][rng.random_range(0..3)],
            ["", "1", "é€", "2"][rng.random_range(0..4)],
        );
        let long = format!("{0}{value}{0}", "ü".repeat(20));
        match rng.random_range(0..9) {
            0 => xml += &format!("<{name} k='{value}' xmlns:p='u{value}'/>"),
            1 | 2 => {
                xml += &format!("<{name} i='{long}'>");
                open.push(name);
            }
            3 | 4 => xml.extend(open.pop().map(|name| format!("</{name}>"))),
            5 => xml += &format!("<!--{value}--><?t {value}?>"),
            6 => xml += &long,
            _ => xml += value,
        }
    }
    xml.extend(open.iter().rev().map(|name| format!("</{name}>")));
    format!("<!DOCTYPE r [<!ATTLIST a i ID #IMPLIED k IDREF #IMPLIED>]><r xmlns:p='u'>{xml}</r>")
}

fn write(path: &Path, documents: &[String], block_size: usize) {
    let mut writer = StoreWriter::create(path).unwrap();
    for xml in documents {
        writer
            .load(&Loader::new().block_size(block_size), Source::from_text(xml, "in.xml"), &|_| {})
            .unwrap();
    }
    writer.finish().unwrap();
}

/// All that a document says of its nodes, streams and statistics.
fn describe(document: &Document) -> Vec<String> {
    let node = |node: NodeId| {
        let (kind, name, path) = (document.kind(node), document.name_id(node), document.path(node));
        let place = (
            document.region(node),
            document.parent(node),
            document.is_id(node),
            document.is_idref(node),
        );
        let names = (kind, document.name(node), document.in_scope_namespaces(node));
        let streams =
            (document.stream(kind, name), document.path_stream(path), document.parents_on(path));
        let value = document.string_value(node);
        let equal = name.filter(|_| kind != NodeKind::ProcessingInstruction).map(|name| {
            match document.value_index(kind, name) {
                Some(index) => index.find(value),
                None => streams
                    .0
                    .iter()
                    .copied()
                    .filter(|label| document.string_value(label.node()) == value)
                    .collect::<Vec<Region>>(),
            }
        });
        format!("{place:?} {names:?} {streams:?} {value:?} {equal:?}")
    };
    (0..document.len() as u32)
        .map(NodeId::new)
        .map(node)
        .chain([document.to_xml(NodeId::new(0))])
        .collect()
}

#[test]
fn a_store_gives_back_what_went_in() {
    let folder = tempfile::tempdir().unwrap();
    let (path, copy) = (folder.path().join("a"), folder.path().join("b"));
    for seed in 0..40 {
        let documents =
            [random_xml(seed, 1500 >> (seed % 8)), "<a/>".to_owned(), random_xml(!seed, 40)];
        write(&path, &documents, [30, 500, 1 << 20][seed as usize % 3]);
        let (store, mut writer) =
            (Store::open(&path).unwrap(), StoreWriter::create(&copy).unwrap());
        store.verify().unwrap();
        for (index, xml) in documents.iter().enumerate() {
            let stored = store.clone().check_lazily(seed % 2 == 0).document(index).unwrap();
            assert!(describe(&stored) == describe(&Document::parse(xml).unwrap()), "{xml}");
            writer.add(&stored).unwrap();
        }
        writer.finish().unwrap();
        assert!(std::fs::read(&path).unwrap() == std::fs::read(&copy).unwrap());
    }
}

/// A store of several blocks a section, its bytes, and what its document says.
fn sample(path: &Path) -> (Vec<u8>, Vec<String>) {
    write(path, &[random_xml(1, 60)], 100);
    (std::fs::read(path).unwrap(), describe(&Store::open(path).unwrap().document(0).unwrap()))
}

#[test]
fn any_flipped_byte_or_cut_is_found_and_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a");
    let (bytes, expected) = sample(&path);
    let outcome = |bytes: &[u8]| {
        std::fs::write(&path, bytes).unwrap();
        let read = || {
            Ok::<_, StoreError>(describe(&Store::open(&path)?.check_lazily(true).only_document()?))
        };
        assert!(catch_damage(read).and_then(|found| found).map_or(true, |found| found == expected));
        Store::open(&path).and_then(|store| store.verify()).unwrap_err().to_string()
    };
    for at in (0..bytes.len()).filter(|at| *at < 64 || at % 3 == 0) {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1 << (at % 8);
        assert!(outcome(&damaged).contains("is damaged"), "byte {at}");
        assert!(outcome(&bytes[..at]).contains("is truncated"), "cut at {at}");
    }
    assert!(outcome(b"SQLite format 3\0").contains("not a twiq store"));
    let newer = Header { version: 7, file_size: 0, catalogue: Place::default() }.encode();
    assert!(outcome(&newer).contains("has format 7"));
}

#[test]
fn verifying_finds_wrong_bytes_under_a_right_checksum() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a");
    let (bytes, _) = sample(&path);
    let store = Store::open(&path).unwrap();
    let section =
        Section::new(&store.file, store.catalogue.segments[0].description, "", false).unwrap();
    let Description { columns, labels, entries, .. } =
        Description::decode(&mut Decoder::new(section.read_all().unwrap())).unwrap();
    let forged = folder.path().join("b");
    for place in [columns[0], columns[1], columns[2], columns[3], labels, entries] {
        let (start, end) = (place.offset as usize, (place.offset + place.size) as usize);
        assert!(end - start <= BLOCK);
        for at in (start..end).step_by(4) {
            let mut bytes = bytes.clone();
            bytes[at + 1] ^= 0x10;
            let checksum = crc32fast::hash(&bytes[start..end]);
            bytes[end..end + 4].copy_from_slice(&checksum.to_le_bytes());
            std::fs::write(&forged, bytes).unwrap();
            let error = Store::open(&forged).unwrap().verify().unwrap_err();
            assert!(error.to_string().contains("contradict"), "{error}");
        }
    }
}

#[test]
fn a_lazy_document_reads_only_the_blocks_that_it_needs() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a");
    let text = "é".repeat(3 * BLOCK);
    write(&path, &[format!("<r><a>first</a><b>{text}NEEDLE{text}</b></r>")], 1 << 20);
    let mut bytes = std::fs::read(&path).unwrap();
    let at = bytes.windows(6).position(|window| window == b"NEEDLE").unwrap();
    bytes[at] = b'n';
    std::fs::write(&path, bytes).unwrap();
    assert!(Store::open(&path).unwrap().document(0).is_err());
    let document = Store::open(&path).unwrap().check_lazily(true).document(0).unwrap();
    assert_eq!(document.string_value(NodeId::new(2)), "first");
    let error = catch_damage(|| document.string_value(NodeId::new(4))).unwrap_err();
    assert!(error.to_string().contains("damaged in its text"), "{error}");
}

#[test]
fn a_reader_keeps_its_store_while_another_takes_the_name() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a");
    let (_, expected) = sample(&path);
    let reader = Store::open(&path).unwrap().check_lazily(true).document(0).unwrap();
    write(&path, &["<new/>".to_owned()], 100);
    assert!(describe(&reader) == expected);
    assert_eq!(Store::open(&path).unwrap().document(0).unwrap().len(), 2);
}

/// Starts to put these documents in the place of those with their numbers. The states of each are its number.
fn revise(path: &Path, documents: &[(usize, String)]) -> StoreWriter {
    let destination = Destination::file(path).unwrap().lock().unwrap();
    let store = Store::from_file(destination.old_file().unwrap().unwrap(), path).unwrap();
    let revision = |(index, xml): &(usize, String)| {
        let document = Document::parse(xml).unwrap().into();
        (*index, Revision { document, states: vec![*index as u32] })
    };
    store.revise(BTreeMap::from_iter(documents.iter().map(revision)), destination).unwrap()
}

fn contents(path: &Path) -> Vec<Vec<String>> {
    let store = Store::open(path).unwrap();
    store.verify().unwrap();
    (0..store.len()).map(|index| describe(&store.document(index).unwrap())).collect()
}

#[test]
fn a_revised_store_has_the_new_documents_and_stays_at_least_half_alive() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), ChaCha8Rng::seed_from_u64(1));
    let (path, fresh) = (folder.path().join("a"), folder.path().join("b"));
    let document = |rng: &mut ChaCha8Rng| match rng.random_range(0..4) {
        0 => random_xml(rng.random(), 12),
        number => format!("<a n='{number}'/>"),
    };
    let mut documents = Vec::from_iter((0..30).map(|_| document(&mut rng)));
    let (mut revised, mut extensions) = ([false; 30], 0);
    write(&path, &documents, 100);
    for _ in 0..25 {
        let changes = [(); 2].map(|()| (rng.random_range(0..30), document(&mut rng)));
        let before = std::fs::read(&path).unwrap();
        let size = revise(&path, &changes).finish().unwrap();
        extensions += usize::from(
            std::fs::read(&path).unwrap()[header::SIZE..].starts_with(&before[header::SIZE..]),
        );
        for (index, xml) in changes {
            (documents[index], revised[index]) = (xml, true);
        }
        write(&fresh, &documents, 100);
        assert!(contents(&path) == contents(&fresh));
        let store = Store::open(&path).unwrap();
        assert!(size < 3 * store.catalogue.segments.iter().map(|listed| listed.size).sum::<u64>());
        for (index, is_revised) in revised.into_iter().enumerate() {
            let states = store.states(index).unwrap();
            assert_eq!(
                [states.word(0), states.word(1)],
                [is_revised.then_some(index as u32), None]
            );
        }
    }
    assert!((10..25).contains(&extensions), "{extensions}");
}

#[test]
fn an_update_that_stops_at_any_byte_leaves_the_old_store() {
    let folder = tempfile::tempdir().unwrap();
    let (path, change) = (folder.path().join("a"), [(5, "<new/>".to_owned())]);
    write(&path, &vec!["<old/>".to_owned(); 16], 100);
    let (old, old_bytes) = (contents(&path), std::fs::read(&path).unwrap());
    let reader = Store::open(&path).unwrap().check_lazily(true);
    drop(revise(&path, &change));
    assert!(std::fs::read(&path).unwrap() == old_bytes);
    revise(&path, &change).finish().unwrap();
    let (new, new_bytes) = (contents(&path), std::fs::read(&path).unwrap());
    assert!(new != old && describe(&reader.document(5).unwrap()) == old[5]);
    drop(reader);
    for end in (old_bytes.len()..=new_bytes.len()).rev() {
        std::fs::write(&path, [&old_bytes, &new_bytes[old_bytes.len()..end]].concat()).unwrap();
        assert!(contents(&path) == old, "cut at {end}");
        if end % 50 == 0 {
            revise(&path, &change).finish().unwrap();
            assert!(std::fs::read(&path).unwrap() == new_bytes, "cut at {end}");
        }
    }
}

#[cfg(unix)]
#[test]
fn an_update_spares_other_names_and_a_store_that_has_taken_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let ([path, link], change) =
        (["a", "b"].map(|name| folder.path().join(name)), [(5, "<new/>".to_owned())]);
    write(&path, &vec!["<old/>".to_owned(); 16], 100);
    std::fs::hard_link(&path, &link).unwrap();
    let old = contents(&link);
    revise(&path, &change).finish().unwrap();
    assert!(contents(&link) == old && contents(&path) != old);

    let writer = revise(&path, &change);
    write(&path, &["<other/>".to_owned()], 100);
    assert!(writer.finish().unwrap_err().to_string().contains("another program"));
    assert_eq!(contents(&path).len(), 1);
}
