//! `flux`: a range index whose entries carry a signature of their path.
//!
//! Li, Aghili, Agrawal and El Abbadi (2006), section 5. A range lookup gives the *candidates*. Those
//! whose Bloom signature has all bits of the query's are the *survivors*, and each of them climbs to
//! the root for the exact check. The cost is the candidates, plus the survivors times their depth.
//!
//! A wildcard step sets no bit. The hash is FNV-1a with SplitMix's finalizer, where the paper has
//! MD5. Beyond the paper, an entry may carry its path's number in the summary, which is exact.

use std::ops::Range;
use std::sync::Arc;

use twiq_storage::{Document, NodeId, RangeIndex, Region, Selector};

use crate::summary::step;
use crate::{Edge, Monitor, Stopped, Twig, Vertex};

/// The bits that each name sets.
const HASHES: u32 = 4;

/// What an entry knows of its path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Signature {
    /// A Bloom filter of its names, with this many bits: from 1 to 32.
    Bloom(u32),
    /// Its number in the path summary.
    PathId,
}

/// A [`RangeIndex`] with a signature for each entry.
#[derive(Debug)]
pub struct Flux {
    index: Arc<RangeIndex>,
    signature: Signature,
    /// By place in the index.
    signatures: Vec<u32>,
}

impl Flux {
    /// Signs an index of some nodes of `document`.
    pub fn new(document: &Document, index: Arc<RangeIndex>, signature: Signature) -> Flux {
        let (summary, mut by_path) = (document.summary(), Vec::new());
        for path in summary.paths() {
            by_path.push(match signature {
                Signature::PathId => path.index() as u32,
                Signature::Bloom(bits) => {
                    let own =
                        summary.name(path).map(|name| bloom(document.expanded_name(name), bits));
                    own.unwrap_or(0) | summary.parent(path).map_or(0, |up| by_path[up.index()])
                }
            });
        }
        let signatures = index.nodes().iter().map(|&node| by_path[document.path(node).index()]);
        Flux { signatures: signatures.collect(), index, signature }
    }

    /// The nodes at these places of the index to which the twig's path to `vertex` leads from its
    /// context, in document order. The twig's branches and conditions are not looked at.
    pub fn matches(
        &self,
        twig: &Twig<'_>,
        vertex: Vertex,
        places: &[Range<usize>],
        monitor: &Monitor<'_>,
    ) -> Result<Vec<Region>, Stopped> {
        let (document, pattern) = (twig.document(), twig.pattern());
        let (path, context) = (&pattern.path_to(vertex)[1..], twig.stream(Vertex::ROOT));
        let steps: Vec<_> = path
            .iter()
            .map(|&own| (pattern.edge(own), document.select(pattern.test(own))))
            .collect();
        let mut check = PathCheck { steps: &steps, context, open: Vec::new(), visited: 0 };
        let (mut nodes, is_exact) = match self.signature {
            Signature::Bloom(bits) => {
                let tests = path.iter().map(|&own| pattern.test(own));
                let names = tests.filter_map(|test| test.uri().zip(test.local()));
                let wanted = names.fold(0, |all, name| all | bloom(name, bits));
                (self.survivors(places, |_, own| own & wanted == wanted), false)
            }
            // Below one root, the first node of a path answers for all of them.
            Signature::PathId if matches!(context, [root] if root.end() as usize + 1 == document.len() && root.start() == 0) =>
            {
                let mut known = vec![0u8; document.summary().len()];
                let passes = |node, path: u32| {
                    let verdict = &mut known[path as usize];
                    if *verdict == 0 {
                        *verdict = 1 + u8::from(check.leads_to(node));
                    }
                    *verdict == 2
                };
                (self.survivors(places, passes), true)
            }
            Signature::PathId => {
                let mut reached = vec![false; document.summary().len()];
                context.iter().for_each(|own| reached[document.path(own.node()).index()] = true);
                let starts = document.summary().paths().filter(|path| reached[path.index()]);
                // A context that has only some nodes of a path is more than the summary can tell.
                let is_whole = starts.map(|path| document.summary().count(path)).sum::<usize>()
                    == context.len();
                let reached = steps.iter().fold(reached, |all, (edge, own)| step(&all, *edge, own));
                (self.survivors(places, |_, own| reached[own as usize]), is_whole)
            }
        };
        let survivors = nodes.len();
        nodes.sort_unstable();
        let mut found = Vec::with_capacity(survivors);
        for stretch in nodes.chunks(256) {
            monitor.check()?;
            let kept = stretch.iter().filter(|&&node| is_exact || check.leads_to(node));
            found.extend(kept.map(|&node| document.region(node)));
        }
        monitor.count("candidates", places.iter().map(|own| own.len() as u64).sum());
        monitor.count("survivors", survivors as u64);
        monitor.count("nodes_visited", check.visited);
        // Path ids spare the exact check, so only a counting run finds out if they were right.
        let true_positives = match monitor.labels_read() {
            Some(_) if is_exact => nodes.iter().filter(|&&node| check.leads_to(node)).count(),
            _ => found.len(),
        };
        monitor.count("false_positives", (survivors - true_positives) as u64);
        Ok(found)
    }

    fn survivors(
        &self,
        places: &[Range<usize>],
        mut passes: impl FnMut(NodeId, u32) -> bool,
    ) -> Vec<NodeId> {
        let entries = places.iter().flat_map(|range| {
            self.index.nodes()[range.clone()].iter().zip(&self.signatures[range.clone()])
        });
        entries
            .filter(|&(&node, &signature)| passes(node, signature))
            .map(|(&node, _)| node)
            .collect()
    }
}

/// The exact check, which climbs from a node towards the context.
struct PathCheck<'a> {
    steps: &'a [(Edge, Selector<'a>)],
    context: &'a [Region],
    /// At `n`, whether the next node of the climb may be the one that the first `n` steps lead to.
    open: Vec<bool>,
    /// The nodes climbed to in all checks.
    visited: u64,
}

impl PathCheck<'_> {
    /// Whether the steps lead to `node`, which is known to pass the last one's test.
    fn leads_to(&mut self, node: NodeId) -> bool {
        let PathCheck { steps, context, open, visited } = self;
        let Some((_, last)) = steps.last() else { return false };
        let document = last.document();
        open.clear();
        open.extend((0..steps.len()).map(|count| count + 1 == steps.len()));
        for above in std::iter::successors(document.parent(node), |&up| document.parent(up)) {
            *visited += 1;
            if open[0] && context.binary_search_by_key(&above, |own| own.node()).is_ok() {
                return true;
            }
            for count in 0..steps.len() {
                let stays = open[count] && steps[count].0 == Edge::Descendant;
                open[count] =
                    stays || (open.get(count + 1) == Some(&true) && steps[count].1.matches(above));
            }
            if !open.contains(&true) {
                break;
            }
        }
        false
    }
}

/// The bits of one name.
fn bloom((uri, local): (&str, &str), bits: u32) -> u32 {
    let bytes = uri.bytes().chain([b' ']).chain(local.bytes());
    let hash = bytes.fold(0xCBF2_9CE4_8422_2325, |hash: u64, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3)
    });
    let hash = (hash ^ hash >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let hash = (hash ^ hash >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    let quarter = |number| u32::from(((hash ^ hash >> 31) >> (16 * number)) as u16);
    (0..HASHES).fold(0, |all, number| all | 1 << (quarter(number) % bits.clamp(1, u32::BITS)))
}
