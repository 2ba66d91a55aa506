//! `flux`: a range index whose entries carry a signature of their path.
//!
//! Li, Aghili, Agrawal and El Abbadi (2006), section 5. A range lookup gives the *candidates*. Those
//! whose Bloom signature has all bits of the query's are the *survivors*. For each of them, parent
//! pointers give the whole path from the root, which is compared with the query's. The cost is the
//! candidates, plus the survivors times their depth. A wildcard step sets no bit.
//!
//! The plain name has a cheaper hash than MD5, and ends a climb as soon as it is decided. Beyond the
//! paper, an entry may also carry its path's number in the summary, which is exact.

use std::ops::Range;
use std::sync::Arc;

use md5::{Digest, Md5};
use twiq_storage::{Document, NodeId, RangeIndex, Region, Selector};

use crate::path_set::PathSet;
use crate::{Edge, Monitor, Stopped, Twig, Vertex};

/// The bits that each name sets.
const HASHES: usize = 4;

/// What an entry knows of its path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Signature {
    /// A Bloom filter of its names, with this many bits: from 1 to 32.
    Bloom(u32),
    /// Its number in the path summary.
    PathId,
    /// A Bloom filter with this many bits, as the paper has it: hashed by MD5, and with an exact
    /// check that climbs to the root.
    PaperBloom(u32),
}

impl Signature {
    /// The bits that one name sets. A path's number has none.
    fn bits_of(self, name: (&str, &str)) -> u32 {
        let (hashes, bits) = match self {
            Signature::PaperBloom(bits) => (md5_quarters(name), bits),
            Signature::Bloom(bits) => (fnv_quarters(name), bits),
            Signature::PathId => return 0,
        };
        hashes.iter().fold(0, |all, hash| all | 1 << (hash % bits.clamp(1, u32::BITS)))
    }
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
                Signature::Bloom(_) | Signature::PaperBloom(_) => {
                    let name = summary.name(path).map(|name| document.expanded_name(name));
                    let above = summary.parent(path).map_or(0, |up| by_path[up.index()]);
                    above | name.map_or(0, |name| signature.bits_of(name))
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
            .map(|&step| (pattern.edge(step), document.select(pattern.test(step))))
            .collect();
        let stops_early = !matches!(self.signature, Signature::PaperBloom(_));
        let mut check =
            PathCheck { steps: &steps, context, stops_early, open: Vec::new(), visited: 0 };
        let (mut nodes, is_exact) = match self.signature {
            Signature::Bloom(_) | Signature::PaperBloom(_) => {
                let tests = path.iter().map(|&step| pattern.test(step));
                let names = tests.filter_map(|test| test.uri().zip(test.local()));
                let wanted = names.fold(0, |all, name| all | self.signature.bits_of(name));
                (self.survivors(places, |_, bits| bits & wanted == wanted), false)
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
                let starts = PathSet::of(
                    document.summary(),
                    context.iter().map(|top| document.path(top.node())),
                );
                // A context that has only some nodes of a path is more than the summary can tell.
                let is_whole = starts.nodes() == context.len();
                let reached = steps
                    .iter()
                    .fold(starts, |paths, (edge, test)| paths.step(*edge, &test.paths()));
                (self.survivors(places, |_, path| reached.contains_number(path as usize)), is_whole)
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
        monitor.count("candidates", places.iter().map(|range| range.len() as u64).sum());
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
    /// Whether a climb ends once it is decided, and not at the root.
    stops_early: bool,
    /// At `n`, whether the next node of the climb may be the one that the first `n` steps lead to.
    open: Vec<bool>,
    /// The nodes climbed to in all checks.
    visited: u64,
}

impl PathCheck<'_> {
    /// Whether the steps lead to `node`, which is known to pass the last one's test.
    fn leads_to(&mut self, node: NodeId) -> bool {
        let Some((_, last)) = self.steps.last() else { return false };
        let document = last.document();
        let mut climbed = 0;
        let mut path = std::iter::successors(document.parent(node), |&up| document.parent(up))
            .inspect(|_| climbed += 1);
        let is_match = self.accepts(&mut path);
        if !self.stops_early {
            path.for_each(drop);
        }
        self.visited += climbed;
        is_match
    }

    /// Whether the steps but the last match a node's ancestors, which come from its parent upwards.
    fn accepts(&mut self, ancestors: impl Iterator<Item = NodeId>) -> bool {
        let PathCheck { steps, context, open, .. } = self;
        open.clear();
        open.extend((0..steps.len()).map(|count| count + 1 == steps.len()));
        for above in ancestors {
            if open[0] && context.binary_search_by_key(&above, |top| top.node()).is_ok() {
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

/// The four groups of 32 bits of a name's MD5 digest (section 6).
fn md5_quarters((uri, local): (&str, &str)) -> [u32; HASHES] {
    let digest = Md5::new().chain_update(uri).chain_update(local).finalize();
    std::array::from_fn(|group| {
        u32::from_be_bytes(std::array::from_fn(|at| digest[4 * group + at]))
    })
}

/// The four groups of 16 bits of a name's FNV-1a hash, after SplitMix's finalizer.
fn fnv_quarters((uri, local): (&str, &str)) -> [u32; HASHES] {
    let bytes = uri.bytes().chain([b' ']).chain(local.bytes());
    let hash = bytes.fold(0xCBF2_9CE4_8422_2325, |hash: u64, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3)
    });
    let hash = (hash ^ hash >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let hash = (hash ^ hash >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    std::array::from_fn(|group| u32::from(((hash ^ hash >> 31) >> (16 * group)) as u16))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// RFC 1321 gives the digest of `abc` as 90015098 3cd24fb0 d6963f7d 28e17f72.
    #[test]
    fn each_quarter_of_the_digest_sets_one_bit() {
        let bits = Signature::PaperBloom(16).bits_of(("", "abc"));
        assert_eq!(bits, 1 << 0x8 | 1 << 0x0 | 1 << 0xd | 1 << 0x2);
    }
}
