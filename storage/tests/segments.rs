//! Documents that share a segment, against the same documents by themselves.

use std::path::Path;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use twiq_storage::{Document, Loader, NodeId, NodeKind, Source, Store, StoreWriter};

/// Small documents, some with a DTD that types `k`, and now and then one that is too large to share.
fn documents(seed: u64, count: usize) -> Vec<String> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut document = |number| {
        let doctype = match rng.random_range(0..12) {
            0 => "<!DOCTYPE r [<!ATTLIST a k ID #IMPLIED>]>",
            1 => "<!DOCTYPE r [<!ATTLIST b k IDREF #IMPLIED>]>",
            _ => "",
        };
        let parts = [
            "<a k='x'>é</a>",
            "<p:a xmlns:p='u'><a/></p:a>",
            "<c xmlns='v'><c xmlns=''/></c>",
            "<!--c-->",
            "t",
        ];
        let content: String =
            (0..rng.random_range(0..6)).map(|_| parts[rng.random_range(0..5)]).collect();
        let filling = "x".repeat(if rng.random_range(0..40) == 0 { 2 << 20 } else { 0 });
        format!("{doctype}<?first {number}?><r n='{number}'>{content}{filling}</r>")
    };
    (0..count).map(&mut document).collect()
}

/// All that a document says of the tree under `root`.
fn describe(document: &Document, root: NodeId) -> Vec<String> {
    let node = |node: NodeId| {
        let place = (node.rank() - root.rank(), document.level(node), document.root(node) == root);
        let types = (document.is_id(node), document.is_idref(node));
        format!(
            "{place:?} {types:?} {:?} {:?}",
            document.in_scope_namespaces(node),
            document.uri_of(node)
        )
    };
    let nodes = (root.rank()..=document.end(root).rank()).map(NodeId::new);
    nodes.map(node).chain([document.to_xml(root)]).collect()
}

fn name(number: usize) -> String {
    format!("{number}.xml")
}

fn parsed(texts: &[String]) -> Vec<Vec<String>> {
    let parse =
        |(number, xml): (usize, &String)| Document::parse(xml).unwrap().with_uri(name(number));
    texts
        .iter()
        .enumerate()
        .map(parse)
        .map(|document| describe(&document, NodeId::new(0)))
        .collect()
}

fn write_store(path: &Path, texts: &[String]) -> Store {
    let mut writer = StoreWriter::create(path).unwrap();
    for (number, xml) in texts.iter().enumerate() {
        writer
            .load(&Loader::new(), twiq_xml::Source::from_text(xml, &name(number)), &|_| {})
            .unwrap();
    }
    writer.finish().unwrap();
    Store::open(path).unwrap()
}

/// Each document of each segment, and the number of segments.
fn read(source: Source<'_>) -> (Vec<Vec<String>>, usize) {
    let segments: Vec<_> = source.map(|segment| segment.unwrap().into_document()).collect();
    assert!(segments.is_sorted_by(|first, next| first.document_order() < next.document_order()));
    let members = |segment: &Document| {
        segment.document_nodes().iter().map(|&root| describe(segment, root)).collect::<Vec<_>>()
    };
    (segments.iter().flat_map(members).collect(), segments.len())
}

#[test]
fn a_source_gives_its_documents_in_order_in_fewer_segments() {
    let folder = tempfile::tempdir().unwrap();
    for seed in 0..6 {
        let texts = documents(seed, 60);
        let streams = || {
            (0..texts.len()).fold(Source::new(), |source, number| {
                source.reader(texts[number].as_bytes(), &name(number))
            })
        };
        let store = write_store(&folder.path().join("all.twiq"), &texts);
        let stored = || Source::new().store(store.clone().check_lazily(seed % 2 == 0));
        for (found, segments) in [read(streams()), read(stored())] {
            assert!(found == parsed(&texts) && segments < 30, "{seed}: {segments}");
        }
        for source in [streams(), stored()] {
            assert!(read(source.document_by_document()) == (parsed(&texts), 60), "{seed}");
        }
        store.verify().unwrap();
    }
}

#[test]
fn a_document_from_a_shared_segment_is_a_stored_document_like_any_other() {
    let folder = tempfile::tempdir().unwrap();
    let texts = ["<r><a>1</a></r>", "<!DOCTYPE r [<!ELEMENT r ANY>]><r><a>2</a><a>1</a></r>"]
        .map(str::to_owned);
    let store = write_store(&folder.path().join("two.twiq"), &texts);
    assert_eq!((store.version(), store.len(), store.segment_count()), (3, 2, 1));
    let [first, second] = [0, 1].map(|index| store.document(index).unwrap());
    assert!(second.is_stored() && first.doctype().is_none());
    assert!(second.doctype().is_some_and(|doctype| doctype.contains("<!ELEMENT r ANY>")));
    let index = second.value_index(NodeKind::Element, second.find_name("", "a").unwrap()).unwrap();
    assert_eq!(index.find("1").iter().map(|label| label.start()).collect::<Vec<_>>(), [4]);
}

#[test]
fn a_store_that_is_copied_segment_by_segment_has_the_same_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let [original, copy] = ["a", "b"].map(|name| folder.path().join(name));
    let (store, mut writer) =
        (write_store(&original, &documents(9, 80)), StoreWriter::create(&copy).unwrap());
    (0..store.segment_count())
        .for_each(|number| writer.add(&store.segment(number).unwrap()).unwrap());
    writer.finish().unwrap();
    assert!(std::fs::read(original).unwrap() == std::fs::read(copy).unwrap());
}

#[test]
fn damage_in_a_shared_segment_is_an_error_for_the_documents_that_it_touches() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("all.twiq");
    let texts: Vec<_> =
        (0..40).map(|number| format!("<r>mark{number}.{}</r>", " ".repeat(1000))).collect();
    drop(write_store(&path, &texts));
    let mut bytes = std::fs::read(&path).unwrap();
    let at = bytes.windows(7).position(|window| window == b"mark20.").unwrap();
    bytes[at] ^= 1;
    std::fs::write(&path, bytes).unwrap();
    let store = Store::open(&path).unwrap();
    assert!(store.document(20).unwrap_err().to_string().contains("damaged in its text"));
    assert!(store.document(0).is_ok() && store.document(39).is_ok() && store.segment(0).is_err());
    let segment = store.check_lazily(true).segment(0).unwrap();
    assert!(
        [0, 20].map(|number| segment.check_subtree(segment.document_nodes()[number]).is_ok())
            == [true, false]
    );
}

/// An element with the root's name in each place where it is no tag of the root.
fn decoy(rng: &mut impl rand::Rng, depth: usize) -> String {
    const CONTENT: [&str; 8] = [
        "<!--</r><r>-->",
        "<![CDATA[</r><?xml ?>]]>",
        "<?p </r>?>",
        "<rr/>",
        "<r/>",
        "é>\n",
        "<s a='/>'></s>",
        "\u{FEFF}",
    ];
    let content = (0..rng.random_range(0..6)).map(|_| match rng.random_range(0..10) {
        8.. if depth < 3 => decoy(rng, depth + 1),
        choice => CONTENT[choice % 8].to_owned(),
    });
    format!("<r a='\"/>' b=\"'>\">{}</r >", content.collect::<String>())
}

#[test]
fn many_roots_are_the_documents_that_were_joined() {
    use rand::{Rng, SeedableRng};
    use twiq_storage::{LoadOptions, Loader, NodeId};
    const PROLOGS: [&str; 5] = [
        "",
        "\n",
        "<?xml version='1.0'?><!--<r>-->",
        "\u{FEFF}",
        "<!DOCTYPE r [<!--'--><!ENTITY e '<r>]>'>]>",
    ];
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(3);
    let texts: Vec<_> = (0..1500)
        .map(|_| PROLOGS[rng.random_range(0..5)].to_owned() + &decoy(&mut rng, 0))
        .collect();
    let expected: Vec<_> =
        texts.iter().map(|text| Document::parse(text).unwrap().to_xml(NodeId::new(0))).collect();
    let (joined, loader) =
        (texts.concat(), Loader::new().options(LoadOptions::new().many_roots(true)));
    let wide: Vec<_> = joined.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [joined.as_bytes(), &wide] {
        let mut found = Vec::new();
        for segment in Source::new().loader(loader.clone()).reader(bytes, "log") {
            let segment = segment.unwrap().into_document();
            found.extend(segment.document_nodes().iter().map(|&root| segment.to_xml(root)));
        }
        assert!(found == expected);
    }
}

#[test]
fn a_source_reads_no_further_than_it_must() {
    use std::io::Read;
    struct Endless;
    impl Read for Endless {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            (&b"<a/>"[..]).read(buffer)
        }
    }
    let loader =
        twiq_storage::Loader::new().options(twiq_storage::LoadOptions::new().many_roots(true));
    let source = Source::new().loader(loader).reader(std::io::BufReader::new(Endless), "log");
    assert_eq!(source.document_by_document().take(1000).flatten().count(), 1000);
}

#[test]
fn what_is_mended_does_not_depend_on_blocks_or_threads() {
    use twiq_storage::{LoadOptions, Loader, NodeId};
    let records = (0..600)
        .map(|n| if n % 50 == 49 { "<b c=1>&<i></b>\n" } else { "<b c='&reg;'>&Ouml;</b>\n" });
    let xml = format!("<a>{}", records.collect::<String>());
    let load = |loader: Loader| {
        let document = loader.options(LoadOptions::new().recover(true)).load_str(&xml).unwrap();
        (
            document.to_xml(NodeId::new(0)),
            Vec::from_iter(document.warnings().iter().map(ToString::to_string)),
        )
    };
    let in_turn = load(Loader::new().with_lines(true));
    assert!(in_turn.1.len() == 5 && in_turn.1[0].contains("1176 times"), "{:?}", in_turn.1);
    for block_size in [5, 64, 999] {
        assert_eq!(load(Loader::new().block_size(block_size)), in_turn);
    }
}
