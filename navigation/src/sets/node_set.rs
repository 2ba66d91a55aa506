//! Sets of nodes, one bit for each rank.

use fixedbitset::{Block, FixedBitSet};
use twiq_storage::{Document, NodeId};

const WORD: usize = Block::BITS as usize;
/// The nodes of one name often leave long stretches empty, which are passed so many words at a time.
const STRETCH: usize = 16;

/// Some nodes of one document. Union, intersection and complement take a word at a time.
///
/// Methods panic when given a node that lies past the document's end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NodeSet(pub(super) FixedBitSet);

impl NodeSet {
    /// No node of the document.
    pub fn none(document: &Document) -> NodeSet {
        NodeSet(FixedBitSet::with_capacity(document.len()))
    }

    /// Every node of the document.
    pub fn all(document: &Document) -> NodeSet {
        NodeSet::none(document).complement()
    }

    /// These nodes, in any order.
    pub fn of(document: &Document, nodes: impl IntoIterator<Item = NodeId>) -> NodeSet {
        let mut set = NodeSet::none(document);
        nodes.into_iter().for_each(|node| set.insert(node));
        set
    }

    /// The nodes whose entry in a column passes a test.
    pub(super) fn scan<T>(column: &[T], test: impl Fn(&T) -> bool) -> NodeSet {
        let word = |entries: &[T]| {
            entries.iter().rev().fold(0, |word: Block, entry| word << 1 | Block::from(test(entry)))
        };
        NodeSet(FixedBitSet::with_capacity_and_blocks(column.len(), column.chunks(WORD).map(word)))
    }

    /// The nodes that pass a test, which is asked of each in turn.
    pub(crate) fn from_fn(document: &Document, test: impl Fn(NodeId) -> bool) -> NodeSet {
        let count = document.len();
        let word = |first: usize| {
            let entry = |rank| Block::from(test(NodeId::new(rank as u32))) << (rank - first);
            (first..count.min(first + WORD)).fold(0, |word, rank| word | entry(rank))
        };
        NodeSet(FixedBitSet::with_capacity_and_blocks(count, (0..count).step_by(WORD).map(word)))
    }

    /// Adds a node.
    #[inline]
    pub fn insert(&mut self, node: NodeId) {
        self.0.insert(node.index());
    }

    /// Whether the node is in the set.
    #[inline]
    pub fn contains(&self, node: NodeId) -> bool {
        self.0.contains(node.index())
    }

    /// How many nodes there are.
    pub fn len(&self) -> usize {
        let occupied = self.0.as_slice().chunks(STRETCH).filter(|words| is_occupied(words));
        occupied.flatten().map(|word| word.count_ones() as usize).sum()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.0.is_clear()
    }

    /// The nodes, in document order.
    #[inline]
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = NodeId> {
        self.0.ones().map(|rank| NodeId::new(rank as u32))
    }

    /// Appends the nodes, in document order.
    pub fn append_to(&self, out: &mut Vec<NodeId>) {
        let stretches = self.0.as_slice().chunks(STRETCH).enumerate();
        let occupied = stretches.filter(|(_, words)| is_occupied(words));
        for (number, words) in occupied {
            for (index, &word) in (number * STRETCH..).zip(words) {
                let (first, mut rest) = ((index * WORD) as u32, word);
                if word == Block::MAX {
                    out.extend((0..Block::BITS).map(|bit| NodeId::new(first + bit)));
                    continue;
                }
                // A loop over just the bits would be mispredicted in every word.
                while rest != 0 {
                    let mut count = out.len();
                    out.extend([(); 4].map(|()| {
                        let node = NodeId::new(first.wrapping_add(rest.trailing_zeros()));
                        count += usize::from(rest != 0);
                        rest &= rest.wrapping_sub(1);
                        node
                    }));
                    out.truncate(count);
                }
            }
        }
    }

    /// The nodes of both.
    pub fn intersection(mut self, other: &NodeSet) -> NodeSet {
        self.0.intersect_with(&other.0);
        self
    }

    /// The nodes of either.
    pub fn union(mut self, other: &NodeSet) -> NodeSet {
        self.0.union_with(&other.0);
        self
    }

    /// The nodes that `other` lacks.
    pub fn difference(mut self, other: &NodeSet) -> NodeSet {
        self.0.difference_with(&other.0);
        self
    }

    /// The document's other nodes.
    pub(crate) fn complement(mut self) -> NodeSet {
        self.0.toggle_range(..);
        self
    }

    pub(super) fn retain(mut self, keeps: impl Fn(NodeId) -> bool) -> NodeSet {
        for (index, word) in self.0.as_mut_slice().iter_mut().enumerate() {
            let mut rest = *word;
            while rest != 0 {
                let bit = rest.trailing_zeros();
                *word ^= Block::from(!keeps(NodeId::new((index * WORD) as u32 + bit))) << bit;
                rest &= rest - 1;
            }
        }
        self
    }

    /// The first node of this rank or a later one.
    #[inline]
    pub(super) fn first_from(&self, rank: usize) -> Option<NodeId> {
        let (words, mut index) = (self.0.as_slice(), rank / WORD);
        let mut word = words.get(index)? & (Block::MAX << (rank % WORD));
        while word == 0 {
            index += 1;
            word = *words.get(index)?;
        }
        Some(NodeId::new((index * WORD) as u32 + word.trailing_zeros()))
    }

    /// The last node of a rank below this one.
    pub(super) fn last_before(&self, rank: usize) -> Option<NodeId> {
        let (words, last) = (self.0.as_slice(), rank.checked_sub(1)?);
        let mut index = last / WORD;
        let mut word = words[index] & (Block::MAX >> (WORD - 1 - last % WORD));
        while word == 0 {
            index = index.checked_sub(1)?;
            word = words[index];
        }
        Some(NodeId::new((index * WORD) as u32 + word.ilog2()))
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(self.0.as_slice())
    }
}

#[inline]
fn is_occupied(words: &[Block]) -> bool {
    words.iter().fold(0, |any, word| any | word) != 0
}
