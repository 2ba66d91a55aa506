//! Attributes that hold for all that lies inside their element, such as `xml:lang` and `xml:base`.

use twiq_storage::{Document, Key, NameId, NodeId, NodeKind};
use twiq_xml::XML_NAMESPACE;

/// A node with more ancestors than this does not climb, but asks an index.
const SHALLOW: u32 = 32;

/// The attribute `xml:local` of the node, or of the nearest ancestor that has one.
pub(super) fn xml_attribute(document: &Document, node: NodeId, local: &str) -> Option<NodeId> {
    let name = document.find_name(XML_NAMESPACE, local)?;
    if document.level(node) <= SHALLOW {
        return by_climbing(document, node, name);
    }
    document.indexes().get_or_build(&Key::of(&name), || Scopes::of(document, name)).at(node)
}

fn by_climbing(document: &Document, node: NodeId, name: NameId) -> Option<NodeId> {
    std::iter::successors(Some(node), |&node| document.parent(node))
        .flat_map(|ancestor| document.attributes(ancestor))
        .find(|&attribute| document.name_id(attribute) == Some(name))
}

/// Each rank at which another attribute of one name comes into force, or none does, in document order.
struct Scopes(Vec<(u32, Option<NodeId>)>);

impl Scopes {
    fn of(document: &Document, name: NameId) -> Scopes {
        let labels = document.stream(NodeKind::Attribute, Some(name)).iter();
        let mut owned = labels
            .filter_map(|label| Some((document.parent(label.node())?, label.node())))
            .peekable();
        // For each element around the present place, its last node and its attribute.
        let (mut changes, mut open) = (Vec::new(), Vec::<(NodeId, NodeId)>::new());
        loop {
            let is_inside =
                |&(element, _): &_| open.last().is_none_or(|&(last, _)| element <= last);
            if let Some((element, attribute)) = owned.next_if(is_inside) {
                changes.push((element.rank(), Some(attribute)));
                open.push((document.end(element), attribute));
            } else if let Some((last, _)) = open.pop() {
                changes.push((last.rank() + 1, open.last().map(|&(_, attribute)| attribute)));
            } else {
                return Scopes(changes);
            }
        }
    }

    fn at(&self, node: NodeId) -> Option<NodeId> {
        self.0[..self.0.partition_point(|&(rank, _)| rank <= node.rank())].last()?.1
    }
}

#[test]
fn the_index_finds_the_attribute_that_climbing_does() {
    use proptest::prelude::*;

    let element = |(tag, children): (&str, Vec<String>)| format!("{tag}{}</a>", children.concat());
    let tree = Just("x".to_owned()).prop_recursive(8, 60, 3, move |inner| {
        let tags = prop::sample::select(&["<a>", "<a k='1' xml:lang='en'>"][..]);
        (tags, prop::collection::vec(inner, 0..4)).prop_map(element)
    });
    let check = |tree| {
        let document = Document::parse(&format!("<r>{tree}<b xml:lang=''/><c/></r>")).unwrap();
        let name = document.find_name(XML_NAMESPACE, "lang").unwrap();
        let scopes = Scopes::of(&document, name);
        for node in (0..document.len() as u32).map(NodeId::new) {
            prop_assert_eq!(scopes.at(node), by_climbing(&document, node, name));
        }
        Ok(())
    };
    proptest::test_runner::TestRunner::deterministic().run(&tree, check).unwrap();
}
