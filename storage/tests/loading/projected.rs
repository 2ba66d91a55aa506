//! Loading under a projection, which skims its blocks, against loading the whole document.

use std::sync::Arc;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use twiq_storage::{Axis, Document, Loader, Need, Needs, NodeKind, NodeTest, Projection, Source};

use crate::{cases, describe, generate, nodes};

/// Keeps the descendant elements that pass a test as far as `need` says, and their attributes `k`.
fn load(
    xml: &[u8],
    (local, need): (Option<&str>, Need),
    rng: &mut ChaCha8Rng,
) -> Result<Document, String> {
    let mut projection = Projection::default();
    let elements = NodeTest::named(NodeKind::Element, None, local);
    let elements = projection.step(Projection::ROOT, Axis::Descendant, &elements);
    let keys = NodeTest::named(NodeKind::Attribute, None, Some("k"));
    let keys = projection.step(elements, Axis::Attribute, &keys);
    projection.require(elements, need);
    projection.require(keys, Need::Subtree);
    let needs =
        Needs { projection: Arc::new(projection), segment_size: None, opened_files: Vec::new() };
    let loader = Loader::new().block_size(rng.random_range(1..1500)).parallel(rng.random());
    let source = Source::new().loader(loader).reader(xml, "in.xml");
    let segment = source.for_query(move || Some(needs.clone()), true).next().unwrap();
    segment.map(|segment| segment.into_document()).map_err(|error| error.to_string())
}

/// Each document's content comes three times, so that its tags are met again. Most lack the entity with a
/// tag, since a block that has it is not skimmed.
fn repeating(count: u64) -> impl Iterator<Item = (String, ChaCha8Rng)> {
    cases(count).map(|(xml, mut rng)| {
        let xml = if rng.random_ratio(1, 8) { xml } else { xml.replace("&tags;", "") };
        let (prolog, rest) = xml.split_once("xmlns:q='w'>").unwrap();
        let (content, epilog) = rest.rsplit_once("</r>").unwrap();
        (format!("{prolog}xmlns:q='w'>{}</r>{epilog}", content.repeat(3)), rng)
    })
}

#[test]
fn a_projection_that_keeps_the_root_element_gives_all_of_it() {
    for (xml, mut rng) in repeating(150) {
        let loaded = load(xml.as_bytes(), (None, Need::Subtree), &mut rng).unwrap();
        assert_eq!(describe(&loaded), describe(&Document::parse(&xml).unwrap()), "{xml}");
    }
}

#[test]
fn the_elements_that_are_kept_have_their_ancestors_and_what_is_needed_of_them() {
    let mut smaller = 0;
    for (xml, mut rng) in repeating(150) {
        let need = if rng.random() { Need::Node } else { Need::Subtree };
        let found = |document: &Document| -> Vec<String> {
            let is_named =
                |node, local| document.name(node).is_some_and(|name| name.local() == local);
            let describe = |node| {
                let upward = std::iter::successors(Some(node), |&node| document.parent(node));
                let names: Vec<_> = upward.map(|node| document.name(node)).collect();
                let has_value = need == Need::Subtree || document.kind(node) == NodeKind::Attribute;
                format!("{names:?} {:?}", has_value.then(|| document.to_xml(node)))
            };
            let is_key = |node| {
                is_named(node, "k") && document.parent(node).is_some_and(|it| is_named(it, "ab"))
            };
            nodes(document)
                .filter(|&node| is_named(node, "ab") || is_key(node))
                .map(describe)
                .collect()
        };
        let (loaded, whole) = (
            load(xml.as_bytes(), (Some("ab"), need), &mut rng).unwrap(),
            Document::parse(&xml).unwrap(),
        );
        assert_eq!(found(&loaded), found(&whole), "{xml}");
        smaller += usize::from(2 * loaded.len() < whole.len());
    }
    assert!(smaller > 30, "{smaller} were halved");
}

#[test]
fn a_fault_in_what_is_left_out_is_reported_as_in_the_whole_document() {
    let mut errors = 0;
    for (xml, mut rng) in repeating(1500) {
        let mut bytes = xml.into_bytes();
        generate::mutate(&mut bytes, &mut rng);
        let whole =
            Loader::new().load_reader(&bytes[..], "in.xml").err().map(|error| error.to_string());
        errors += usize::from(whole.is_some());
        let found = load(&bytes, (Some("none"), Need::Node), &mut rng).err();
        assert_eq!(found, whole, "{}", String::from_utf8_lossy(&bytes));
    }
    assert!((700..1450).contains(&errors), "{errors} were refused");
}

#[test]
fn a_known_tag_is_still_refused_where_it_breaks_a_rule() {
    let good =
        "<w xmlns:p='u'><p:a k='1' long-name-of-an-attribute-in-two-pieces=\"2\">t</p:a></w>\n"
            .repeat(40);
    for fault in [
        "<p:a k='1' long-name-of-an-attribute-in-two-pieces=\"2\">t</p:a>",
        "<w xmlns:p='u'><p:a k='<' long-name-of-an-attribute-in-two-pieces=\"2\">t</p:a></w>",
        "<w xmlns:p='u'><p:a k='&x;' long-name-of-an-attribute-in-two-pieces=\"2\">t</p:a></w>",
        "<w xmlns:p='u'><p:a k='1' long-name-of-an-attribute-in-two-pieces=\"2\">t</w></p:a>",
        "<w xmlns:p=''></w>",
        "<w xmlns:='u'></w>",
        "]]>",
        "\u{FFFE}",
        "\u{B}",
        "&#0;",
    ] {
        for (_, mut rng) in cases(20) {
            let xml = format!("<r><w xmlns='u'></w>{good}{fault}{good}</r>");
            let expected = Loader::new().load_reader(xml.as_bytes(), "in.xml").unwrap_err();
            let found = load(xml.as_bytes(), (Some("none"), Need::Node), &mut rng).unwrap_err();
            assert_eq!(found, expected.to_string());
        }
    }
}

#[test]
fn defaults_of_the_dtd_and_many_distinct_tags_are_kept() {
    let tags: String =
        (0..12_000).map(|number| format!("<e{number} n{number}='1'/><ab j='2'>t</ab>")).collect();
    let xml =
        format!("<!DOCTYPE r [<!ATTLIST ab k CDATA 'given' xmlns CDATA #FIXED 'u'>]><r>{tags}</r>");
    for (_, mut rng) in cases(2) {
        let loaded = load(xml.as_bytes(), (None, Need::Subtree), &mut rng).unwrap();
        assert!(describe(&loaded) == describe(&Document::parse(&xml).unwrap()));
    }
}
