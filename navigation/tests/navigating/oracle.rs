//! Random documents, and the axes by their definitions over `roxmltree`.

use proptest::prelude::*;
use twiq_storage::Axis;

pub(crate) fn document() -> impl Strategy<Value = String> {
    let leaf = prop::sample::select(&["<a/>", "<b k='1'/>", "text", "<!--c-->"][..])
        .prop_map(str::to_owned);
    let tree = leaf.prop_recursive(5, 50, 7, |child| {
        let tags = prop::sample::select(&[("a", ""), ("b", ""), ("a", " k='1' j='2'")][..]);
        (tags, prop::collection::vec(child, 0..8)).prop_map(|((name, attributes), children)| {
            format!("<{name}{attributes}>{}</{name}>", children.concat())
        })
    });
    tree.prop_map(|tree| format!("<a>{tree}</a>"))
}

/// A node, in document order: its ancestors from the nearest, and what it is.
pub(crate) struct Entry {
    ancestors: Vec<usize>,
    pub(crate) is_attribute: bool,
    pub(crate) is_a: bool,
    pub(crate) is_element: bool,
}

fn list(node: roxmltree::Node<'_, '_>, ancestors: Vec<usize>, all: &mut Vec<Entry>) {
    let inside = [vec![all.len()], ancestors.clone()].concat();
    all.push(Entry {
        ancestors,
        is_attribute: false,
        is_a: node.has_tag_name("a"),
        is_element: node.is_element(),
    });
    all.extend(node.attributes().map(|_| Entry {
        ancestors: inside.clone(),
        is_attribute: true,
        is_a: false,
        is_element: false,
    }));
    node.children().for_each(|child| list(child, inside.clone(), all));
}

pub(crate) fn is_on(axis: Axis, all: &[Entry], from: usize, to: usize) -> bool {
    let (is_below, is_above) =
        (all[to].ancestors.contains(&from), all[from].ancestors.contains(&to));
    let is_sibling = all[from].ancestors == all[to].ancestors && !all[from].is_attribute;
    let root = |node: usize| all[node].ancestors.last().copied().unwrap_or(node);
    match axis {
        _ if root(from) != root(to) => false,
        Axis::Itself | Axis::DescendantOrSelf | Axis::AncestorOrSelf if from == to => true,
        _ if all[to].is_attribute != (axis == Axis::Attribute) => false,
        Axis::Itself => false,
        Axis::Attribute | Axis::Child => all[to].ancestors.first() == Some(&from),
        Axis::Descendant | Axis::DescendantOrSelf => is_below,
        Axis::Parent => all[from].ancestors.first() == Some(&to),
        Axis::Ancestor | Axis::AncestorOrSelf => is_above,
        Axis::FollowingSibling => is_sibling && to > from,
        Axis::PrecedingSibling => is_sibling && to < from,
        Axis::Following => to > from && !is_below,
        Axis::Preceding => to < from && !is_above,
    }
}

/// The nodes of a forest of these trees.
pub(crate) fn entries(trees: &[String]) -> Vec<Entry> {
    let mut all = Vec::new();
    for xml in trees {
        list(roxmltree::Document::parse(xml).unwrap().root(), vec![], &mut all);
    }
    all
}
