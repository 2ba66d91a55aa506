//! Local bisimilarity (Kaushik, Bohannon, Naughton and Korth, 2002): which nodes share a vertex.

use hashbrown::HashMap;
use twiq_storage::{Document, NodeId};

/// The class of each node, numbered from 0 in the order of first nodes.
///
/// Nodes start out grouped by kind and name. Each forward round tells apart those whose children
/// are of different classes, and then each backward round those whose parents are.
pub(super) fn classes(document: &Document, forward: u8, backward: u8) -> Vec<u32> {
    let nodes = || (0..document.len() as u32).map(NodeId::new);
    let mut classes = numbered(nodes().map(|node| (document.kind(node), document.name_id(node))));
    for _ in 0..forward {
        let (mut known, mut key) = (HashMap::<Vec<u32>, u32>::new(), Vec::new());
        let refined = nodes().map(|node| {
            let below = document.attributes(node).chain(document.children(node));
            key.clear();
            key.extend(below.map(|child| classes[child.index()]));
            key.sort_unstable();
            key.dedup();
            key.push(classes[node.index()]);
            let next = known.len() as u32;
            *known.entry_ref(&key[..]).or_insert(next)
        });
        classes = refined.collect();
    }
    for _ in 0..backward {
        let class = |node: NodeId| classes[node.index()];
        classes = numbered(nodes().map(|node| (class(node), document.parent(node).map(class))));
    }
    classes
}

fn numbered<K: std::hash::Hash + Eq>(keys: impl Iterator<Item = K>) -> Vec<u32> {
    let mut known = HashMap::new();
    let number = |key| {
        let next = known.len() as u32;
        *known.entry(key).or_insert(next)
    };
    keys.map(number).collect()
}
