//! Steps on every axis, from lists and from bit sets.

use proptest::prelude::*;
use twiq_navigation::{LocatedStep, Model, NodeSet, PathStep, StreamStep, step, step_all};
use twiq_storage::{Axis, Document, NodeId, NodeTest};

use crate::oracle::{document, entries, is_on};

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn steps_follow_the_definitions(xml in document(), picks in prop::collection::vec(any::<prop::sample::Index>(), 1..8), named: bool, limit in 1..4usize) {
        let (document, all) = (Document::parse(&xml).unwrap(), entries(&[xml]));
        let test = if named { NodeTest::element("a") } else { NodeTest::any() };
        let (selector, model) = (document.select(&test), Model::of(&document));
        let picked: Vec<_> = picks.iter().map(|pick| NodeId::new(pick.index(all.len()) as u32)).collect();
        let set: Vec<_> = picked.iter().copied().collect::<std::collections::BTreeSet<_>>().into_iter().collect();
        let collect = |fill: &mut dyn FnMut(&mut Vec<NodeId>)| {
            let mut found = Vec::new();
            fill(&mut found);
            found.iter().map(|node| node.index()).collect::<Vec<_>>()
        };
        for axis in Axis::ALL {
            let reached = |nodes: &[NodeId]| -> Vec<usize> {
                (0..all.len()).filter(|&to| (!named || all[to].is_a) && nodes.iter().any(|from| is_on(axis, &all, from.index(), to))).collect()
            };
            prop_assert_eq!(collect(&mut |out| step_all(&selector, &set, axis, out)), reached(&set), "{}", axis);
            let bits = NodeSet::of(&document, picked.iter().copied());
            prop_assert_eq!(collect(&mut |out| model.step(&bits, axis, &test).append_to(out)), reached(&set), "{}", axis);
            let sources = (0..all.len()).filter(|&from| set.iter().any(|to| is_on(axis, &all, from, to.index())));
            prop_assert_eq!(collect(&mut |out| model.sources(axis, &bits).append_to(out)), sources.collect::<Vec<_>>(), "{}", axis);
            let (mut stream, mut by_path) = (StreamStep::new(&selector, axis), PathStep::new(&selector, axis));
            for &node in &picked {
                let mut nearest = reached(&[node]);
                nearest.drain(if axis.is_reverse() { 0..nearest.len().saturating_sub(limit) } else { limit.min(nearest.len())..nearest.len() });
                prop_assert_eq!(&collect(&mut |out| step(&selector, node, axis, limit, out)), &nearest, "{}", axis);
                if let Some(located) = (0..2).find_map(|_| LocatedStep::new(&selector, axis, picked[0], 1000)) {
                    prop_assert_eq!(&collect(&mut |out| located.step(node, limit, out)), &nearest, "{}", axis);
                    prop_assert_eq!(collect(&mut |out| located.step_all(&picked, out)), reached(&set), "{}", axis);
                }
                if let Some(by_path) = &mut by_path {
                    prop_assert_eq!(&collect(&mut |out| by_path.step(node, limit, out)), &nearest, "{}", axis);
                }
                if let Some(stream) = &mut stream {
                    prop_assert_eq!(collect(&mut |out| stream.step(node, limit, out)), nearest);
                    prop_assert_eq!(collect(&mut |out| stream.step_all(&set, out)), reached(&set));
                }
            }
        }
    }
}
