//! Some nodes of a document, so arranged that those on an axis from any node are found by binary search.
//!
//! Children and siblings are a stretch of the nodes sorted by parent. Descendants and following nodes are
//! a stretch of document order. So are preceding nodes, but for the ancestors among them; in postorder
//! they are one without exception. Ancestors are a chain, along which each node has a skip pointer
//! (Myers, *An applicative random-access stack*, 1983).

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use twiq_functions::Result;
use twiq_functions::batch::{Column, Demand, Items};
use twiq_functions::limits::check_vector;
use twiq_storage::{Axis, Document, NodeId, NodeKind};

pub(super) struct AxisIndex {
    document: Arc<Document>,
    /// In document order. None is an attribute.
    nodes: Arc<Vec<NodeId>>,
    by_parent: OnceLock<Arc<Vec<NodeId>>>,
    in_postorder: OnceLock<Arc<Vec<NodeId>>>,
    chains: OnceLock<Vec<Link>>,
}

/// A node's place in the chain of the indexed nodes above it. The outermost links to itself.
#[derive(Clone, Copy)]
struct Link {
    parent: u32,
    skip: u32,
    /// The length of the chain, with the node itself.
    depth: u32,
}

impl AxisIndex {
    pub(super) fn new(document: Arc<Document>, nodes: Arc<Vec<NodeId>>) -> AxisIndex {
        AxisIndex {
            document,
            nodes,
            by_parent: OnceLock::new(),
            in_postorder: OnceLock::new(),
            chains: OnceLock::new(),
        }
    }

    /// The indexed nodes on an axis from each row's node. `None` if a row has several, or would be its
    /// own result though it is an attribute.
    pub(super) fn step(
        &self,
        axis: Axis,
        contexts: &[NodeId],
        rows: &Column,
        demand: Demand,
    ) -> Result<Option<Column>> {
        let document = &*self.document;
        let includes_self = matches!(axis, Axis::DescendantOrSelf | Axis::AncestorOrSelf);
        let is_odd = |row: Range<usize>| {
            row.len() > 1
                || (includes_self
                    && contexts[row].iter().any(|&node| document.kind(node) == NodeKind::Attribute))
        };
        if rows.ranges().any(is_odd) {
            return Ok(None);
        }
        let contexts: Vec<_> = rows.ranges().map(|row| contexts[row].first().copied()).collect();
        let stretches = |nodes: &Arc<Vec<NodeId>>, stretch: &dyn Fn(NodeId) -> Range<u32>| {
            let spans = contexts.iter().map(|context| context.map_or(0..0, stretch)).collect();
            Column::spans(Items::Nodes(self.document.clone(), nodes.clone()), spans)
        };
        let after = |node: NodeId| self.nodes.partition_point(|&other| other <= node) as u32;
        let column = match axis {
            Axis::Child | Axis::FollowingSibling | Axis::PrecedingSibling => {
                stretches(self.by_parent(), &|node| self.siblings(axis, node))
            }
            Axis::Descendant => {
                stretches(&self.nodes, &|node| after(node)..after(document.end(node)))
            }
            Axis::DescendantOrSelf => {
                stretches(&self.nodes, &|node| self.first_from(node)..after(document.end(node)))
            }
            Axis::Following => stretches(&self.nodes, &|node| {
                after(document.end(node))..after(document.end(document.root(node)))
            }),
            Axis::Preceding
                if contexts.iter().flatten().all(|&node| self.innermost(node, false).is_none()) =>
            {
                stretches(&self.nodes, &|node| self.earlier(node))
            }
            Axis::Preceding if demand.ignores_order() => stretches(self.in_postorder(), &|node| {
                let earlier = self.earlier(node);
                earlier.start..earlier.end - self.depth(node, false)
            }),
            Axis::Preceding => {
                self.listed(&contexts, |node, out| self.preceding(node, demand, out))?
            }
            Axis::Ancestor | Axis::AncestorOrSelf if demand == Demand::Length => {
                Column::of_lengths(
                    contexts
                        .iter()
                        .map(|context| context.map_or(0, |node| self.depth(node, includes_self))),
                )
            }
            Axis::Ancestor | Axis::AncestorOrSelf => self
                .listed(&contexts, |node, out| self.ancestors(node, includes_self, demand, out))?,
            Axis::Attribute | Axis::Parent | Axis::Itself => return Ok(None),
        };
        Ok(Some(column))
    }

    fn listed(
        &self,
        contexts: &[Option<NodeId>],
        append: impl Fn(NodeId, &mut Vec<NodeId>),
    ) -> Result<Column> {
        let (mut found, mut lengths) = (Vec::new(), Vec::with_capacity(contexts.len()));
        for context in contexts {
            let before = found.len();
            context.iter().for_each(|&node| append(node, &mut found));
            check_vector(found.len(), size_of_val(&found[..]), contexts.len())?;
            lengths.push((found.len() - before) as u32);
        }
        Ok(Column::with_lengths(Items::Nodes(self.document.clone(), found.into()), lengths))
    }

    fn first_from(&self, node: NodeId) -> u32 {
        self.nodes.partition_point(|&other| other < node) as u32
    }

    /// The nodes of its tree that start before `node`.
    fn earlier(&self, node: NodeId) -> Range<u32> {
        self.first_from(self.document.root(node))..self.first_from(node)
    }

    fn sorted_by<K: Ord>(&self, key: impl Fn(NodeId) -> K) -> Arc<Vec<NodeId>> {
        let mut nodes = self.nodes.to_vec();
        nodes.sort_by_cached_key(|&node| key(node));
        nodes.into()
    }

    fn by_parent(&self) -> &Arc<Vec<NodeId>> {
        self.by_parent.get_or_init(|| self.sorted_by(|node| self.document.parent(node)))
    }

    fn in_postorder(&self) -> &Arc<Vec<NodeId>> {
        self.in_postorder.get_or_init(|| {
            self.sorted_by(|node| (self.document.end(node), std::cmp::Reverse(node)))
        })
    }

    fn siblings(&self, axis: Axis, node: NodeId) -> Range<u32> {
        let document = &*self.document;
        let parent = if axis == Axis::Child { Some(node) } else { document.parent(node) };
        let Some(parent) = parent.filter(|_| document.kind(node) != NodeKind::Attribute) else {
            return 0..0;
        };
        let (first, end) = match axis {
            Axis::FollowingSibling => (node.rank() + 1, u32::MAX),
            Axis::PrecedingSibling => (0, node.rank()),
            _ => (0, u32::MAX),
        };
        let from = |rank| {
            self.by_parent().partition_point(|&other| {
                (document.parent(other), other.rank()) < (Some(parent), rank)
            }) as u32
        };
        from(first)..from(end)
    }

    fn chains(&self) -> &[Link] {
        self.chains.get_or_init(|| {
            let (mut links, mut open) =
                (Vec::<Link>::with_capacity(self.nodes.len()), Vec::<u32>::new());
            for (place, &node) in (0..).zip(self.nodes.iter()) {
                while open
                    .pop_if(|above| self.document.end(self.nodes[*above as usize]) < node)
                    .is_some()
                {}
                links.push(open.last().map_or(
                    Link { parent: place, skip: place, depth: 1 },
                    |&parent| {
                        let above = links[parent as usize];
                        let far = links[above.skip as usize];
                        let doubles =
                            above.depth - far.depth == far.depth - links[far.skip as usize].depth;
                        Link {
                            parent,
                            skip: if doubles { far.skip } else { parent },
                            depth: above.depth + 1,
                        }
                    },
                ));
                open.push(place);
            }
            links
        })
    }

    /// The first place in the chain from `place` that passes a test, which all above it pass too.
    fn climb(&self, mut place: u32, passes: impl Fn(u32) -> bool) -> Option<u32> {
        while !passes(place) {
            let Link { parent, skip, .. } = self.chains()[place as usize];
            (parent != place).then_some(())?;
            place = if passes(skip) { parent } else { skip };
        }
        Some(place)
    }

    /// The place of the nearest indexed node that holds `node`.
    fn innermost(&self, node: NodeId, includes_self: bool) -> Option<u32> {
        let latest =
            self.first_from(NodeId::new(node.rank() + u32::from(includes_self))).checked_sub(1)?;
        self.climb(latest, |place| node <= self.document.end(self.nodes[place as usize]))
    }

    fn depth(&self, node: NodeId, includes_self: bool) -> u32 {
        self.innermost(node, includes_self).map_or(0, |place| self.chains()[place as usize].depth)
    }

    fn ancestors(&self, node: NodeId, includes_self: bool, demand: Demand, out: &mut Vec<NodeId>) {
        let (links, before) = (self.chains(), out.len());
        let (count, is_nearest) = demand.limit().unwrap_or((usize::MAX, true));
        let first = self.innermost(node, includes_self).and_then(|place| {
            self.climb(place, |place| is_nearest || links[place as usize].depth as usize <= count)
        });
        let chain = std::iter::successors(first, |&place| {
            Some(links[place as usize].parent).filter(|&parent| parent != place)
        });
        out.extend(chain.take(count).map(|place| self.nodes[place as usize]));
        out[before..].reverse();
    }

    fn preceding(&self, node: NodeId, demand: Demand, out: &mut Vec<NodeId>) {
        let (earlier, before) = (self.earlier(node), out.len());
        let (count, is_nearest) = demand.limit().unwrap_or((usize::MAX, false));
        let count = count.min(earlier.len() - self.depth(node, false) as usize);
        let closed = earlier
            .map(|place| self.nodes[place as usize])
            .filter(|&other| self.document.end(other) < node);
        if is_nearest {
            out.extend(closed.rev().take(count));
            out[before..].reverse();
        } else {
            out.extend(closed.take(count));
        }
    }
}
