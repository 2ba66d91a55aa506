//! The loader against `roxmltree` and against itself, with blocks cut everywhere.

mod extremes;
mod generate;
mod projected;
mod shared;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use twiq_storage::{Builder, Document, Loader, NodeId, NodeKind};

const ROOT: NodeId = NodeId::new(0);

fn nodes(document: &Document) -> impl Iterator<Item = NodeId> + use<> {
    (0..document.len() as u32).map(NodeId::new)
}

/// Everything that a document says of each node.
fn describe(document: &Document) -> Vec<String> {
    let line = |node| {
        let mut namespaces = document.in_scope_namespaces(node);
        namespaces.sort_unstable();
        let place = (document.region(node), document.parent(node), document.text_range(node));
        let (kind, name) = (document.kind(node), document.name(node));
        format!("{place:?} {kind:?} {name:?} {namespaces:?} {:?}", document.string_value(node))
    };
    nodes(document).map(line).collect()
}

fn dom(xml: &str) -> roxmltree::Document<'_> {
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    roxmltree::Document::parse_with_options(xml, options).unwrap()
}

fn cases(count: u64) -> impl Iterator<Item = (String, ChaCha8Rng)> {
    (0..count).map(ChaCha8Rng::seed_from_u64).map(|mut rng| (generate::document(&mut rng), rng))
}

#[test]
fn every_block_size_gives_the_tree_of_roxmltree() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
    for (xml, mut rng) in cases(200) {
        // roxmltree takes a comment in the DTD for a node, and needs line ends normalized.
        let plain = xml.replace("<!-- ]> ' -->", "").replace("\r\n", "\n").replace('\r', "\n");
        let expected = describe(&Document::from_roxmltree(&dom(&plain)));
        for size in [1, rng.random_range(2..30), rng.random_range(30..400), 1 << 20] {
            let loaded = pool.install(|| Loader::new().block_size(size).load_str(&xml)).unwrap();
            assert_eq!(describe(&loaded), expected, "blocks of {size} in {xml}");
        }
    }
}

#[test]
fn damaged_documents_get_the_same_verdict_at_every_block_size() {
    let mut errors = 0;
    for (xml, mut rng) in cases(2000) {
        let mut bytes = xml.into_bytes();
        generate::mutate(&mut bytes, &mut rng);
        let load = |size| match Loader::new().block_size(size).load_reader(&bytes[..], "in.xml") {
            Ok(document) => Ok(document.to_xml(ROOT)),
            Err(error) => Err(error.to_string()),
        };
        let expected = load(1 << 20);
        errors += usize::from(expected.is_err());
        for size in [rng.random_range(1..30), rng.random_range(30..400)] {
            assert_eq!(load(size), expected, "{size} in {}", String::from_utf8_lossy(&bytes));
        }
    }
    assert!((1000..1950).contains(&errors), "{errors} were refused");
}

#[test]
fn an_error_is_placed_by_line_and_character() {
    let xml = format!("<r>{}é€<b></a></r>", "<a>\r\n</a>".repeat(500));
    let error = Loader::new().block_size(64).load_reader(xml.as_bytes(), "in.xml").unwrap_err();
    assert_eq!(error.to_string(), "in.xml:501:10: expected `</b>`, found `</a>`");
}

#[test]
fn streams_and_counts_agree_with_a_scan() {
    for (xml, _) in cases(40) {
        let document = Loader::new().block_size(100).load_str(&xml).unwrap();
        let scan = |is_wanted: &dyn Fn(NodeId) -> bool| -> Vec<_> {
            nodes(&document).filter(|&n| is_wanted(n)).map(|n| document.region(n)).collect()
        };
        let summary = document.summary();
        for path in summary.paths() {
            let (kind, name) = (summary.kind(path), summary.name(path));
            let on_path = scan(&|n| document.path(n) == path);
            assert_eq!(document.path_stream(path), on_path);
            assert_eq!(summary.count(path), on_path.len());
            let parent = document.parent(on_path[0].node());
            assert_eq!(summary.parent(path), parent.map(|parent| document.path(parent)));
            let named = scan(&|n| document.kind(n) == kind && document.name_id(n) == name);
            assert_eq!(document.stream(kind, name), named);
        }
        let elements = scan(&|n| document.kind(n) == NodeKind::Element);
        assert_eq!(document.stream(NodeKind::Element, None), elements);
    }
}

#[test]
fn copying_an_element_equals_printing_and_parsing_it() {
    for (xml, mut rng) in cases(200) {
        let document = Document::parse(&xml).unwrap();
        let elements = document.stream(NodeKind::Element, None);
        let element = elements[rng.random_range(0..elements.len())].node();
        let mut builder = Builder::new();
        builder.start_document();
        builder.copy(&document, element);
        builder.end();
        let parsed = Document::from_roxmltree(&dom(&document.to_xml(element)));
        assert_eq!(describe(&builder.finish().unwrap()), describe(&parsed));
    }
}

#[test]
fn the_dtd_marks_ids_and_references() {
    let xml = "<!DOCTYPE a [<!ATTLIST b i ID #IMPLIED r IDREFS #IMPLIED>]>\
               <a i='1' xml:id='2'><b i='3' r=' 2  3'/></a>";
    let document = Document::parse(xml).unwrap();
    let values = |is_wanted: fn(&Document, NodeId) -> bool| -> Vec<_> {
        let wanted = nodes(&document).filter(|&node| is_wanted(&document, node));
        wanted.map(|node| document.string_value(node)).collect()
    };
    assert_eq!(values(Document::is_id), ["2", "3"]);
    assert_eq!(values(Document::is_idref), ["2 3"]);
}
