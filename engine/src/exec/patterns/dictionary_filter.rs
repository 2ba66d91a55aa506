//! Tests of a name that has few distinct values: each value is tested once. The stream is then filtered
//! before an operator reads it, or the nodes that the operator asks about are looked up.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use twiq_storage::{Cursor, Dictionary, Key, NodeId, NodeKind, NodeTest, Region};

use super::operator_state::OperatorState;
use crate::plan::Condition;
use crate::plan::cost::{dictionary_price, testing_price};

/// Fewer nodes than this are tested one by one.
const FEWEST_NODES: usize = 256;

/// The verdict on each node of one name's stream.
pub(super) struct DictionaryFilter<'a> {
    stream: &'a [Region],
    codes: &'a [u32],
    /// By code.
    verdicts: Vec<bool>,
}

/// A stream with its dictionary.
type Coded<'a> = (&'a [Region], &'a Dictionary);

/// The stream of a name with its dictionary, if that exists or is due. The first few tests of the name do without.
fn coded<'a>(state: OperatorState<'a>, test: &NodeTest) -> Option<Coded<'a>> {
    let document = &**state.document;
    let kind =
        test.kind().filter(|kind| matches!(kind, NodeKind::Attribute | NodeKind::Element))?;
    let name = document.find_name(test.uri()?, test.local()?)?;
    let stream = document.stream(kind, Some(name));
    let (loss, price) = (testing_price(stream.len()), dictionary_price(stream.len()));
    let is_due = || document.indexes().is_due(&Key::of(&("dictionary", test)), loss, price);
    (document.has_dictionary(kind, name) || is_due()).then_some(())?;
    Some((stream, document.dictionary(kind, name)?))
}

impl<'a> DictionaryFilter<'a> {
    /// The filter for a condition that reads only its node's value. The operator is about to read the
    /// ranks from `first` to `last`.
    pub(super) fn new(
        state: OperatorState<'a>,
        test: &NodeTest,
        condition: &Condition,
        (first, last): (u32, u32),
    ) -> Option<DictionaryFilter<'a>> {
        let selector = test.is_exact().then(|| state.document.select(test))?;
        // A query over a small part would not repay testing all values.
        (4 * selector.labels(first, last).len() >= selector.named_stream()?.len()).then_some(())?;
        DictionaryFilter::over(state, coded(state, test)?, condition)
    }

    fn over(
        state: OperatorState<'_>,
        (stream, dictionary): Coded<'a>,
        condition: &Condition,
    ) -> Option<DictionaryFilter<'a>> {
        // A value that raises an error may be one that the query would never have tested.
        let verdicts = state.test_or_fail(condition, dictionary.examples()).ok()?;
        Some(DictionaryFilter { stream, codes: dictionary.codes(), verdicts })
    }

    /// The labels that pass, among those that rank from `first` to `last`.
    pub(super) fn passing(&self, (first, last): (u32, u32)) -> Vec<Region> {
        let start = self.stream.partition_point(|label| label.start() < first);
        let labels = &self.stream[start..];
        let labels = &labels[..labels.partition_point(|label| label.start() <= last)];
        let codes = &self.codes[start..][..labels.len()];
        let mut kept = Vec::with_capacity(labels.len());
        // Verdicts are as good as random, so they are gathered into bits, with no branch on each.
        for (labels, codes) in
            labels.chunks(u64::BITS as usize).zip(codes.chunks(u64::BITS as usize))
        {
            let mut passing = codes
                .iter()
                .rev()
                .fold(0, |bits, &code| bits << 1 | u64::from(self.verdicts[code as usize]));
            while passing != 0 {
                kept.push(labels[passing.trailing_zeros() as usize]);
                passing &= passing - 1;
            }
        }
        kept
    }

    /// The verdicts on nodes of the stream, which are in document order.
    fn look_up(&self, nodes: &[NodeId]) -> Vec<bool> {
        let mut stream = Cursor::new(self.stream);
        nodes.first().inspect(|first| stream.seek(first.rank()));
        // Often they are a whole stretch of the stream, and then none needs a search.
        let stretch = stream.position()..stream.position() + nodes.len();
        if self.stream.get(stretch.end.wrapping_sub(1)).map(|last| last.node())
            == nodes.last().copied()
            && nodes.is_sorted_by(|a, b| a < b)
        {
            return self.codes[stretch].iter().map(|&code| self.verdicts[code as usize]).collect();
        }
        let verdict = |node: &NodeId| {
            stream.seek(node.rank());
            self.verdicts[self.codes[stream.position()] as usize]
        };
        nodes.iter().map(verdict).collect()
    }
}

/// A filter that is made once a run has tested enough nodes to repay it.
pub(super) struct LazyDictionaryFilter<'a> {
    state: OperatorState<'a>,
    test: &'a NodeTest,
    condition: &'a Condition,
    tested: AtomicUsize,
    coded: OnceLock<Option<Coded<'a>>>,
    filter: OnceLock<Option<DictionaryFilter<'a>>>,
}

impl<'a> LazyDictionaryFilter<'a> {
    pub(super) fn new(
        state: OperatorState<'a>,
        test: &'a NodeTest,
        condition: &'a Condition,
    ) -> LazyDictionaryFilter<'a> {
        let (tested, coded, filter) = Default::default();
        LazyDictionaryFilter {
            state: state.on_this_thread(),
            test,
            condition,
            tested,
            coded,
            filter,
        }
    }

    /// The verdicts on nodes that pass the name's test, or nothing if they are to be tested.
    pub(super) fn verdicts(&self, nodes: &[NodeId]) -> Option<Vec<bool>> {
        let tested = self.tested.fetch_add(nodes.len(), Relaxed) + nodes.len();
        (tested >= FEWEST_NODES && nodes.is_sorted()).then_some(())?;
        let coded = (*self.coded.get_or_init(|| coded(self.state, self.test)))?;
        (tested >= coded.1.examples().len() / 2).then_some(())?;
        let filter =
            self.filter.get_or_init(|| DictionaryFilter::over(self.state, coded, self.condition));
        Some(filter.as_ref()?.look_up(nodes))
    }
}
