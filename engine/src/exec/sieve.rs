//! Tests of a name that has few distinct values: each value is tested once. The stream is then sifted
//! before an operator reads it, or the nodes that the operator asks about are looked up.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use twiq_algebra::Variable;
use twiq_storage::{Cursor, Dictionary, NodeId, NodeKind, NodeTest, Region};

use super::site::Site;
use crate::cost::has_recurred;
use crate::physical::Operator;

/// A condition that reads nothing but the value of the node in this variable.
type ByValue<'a> = (Variable, &'a Operator);

/// Fewer nodes than this are tested one by one.
const FEWEST_NODES: usize = 256;

/// The verdict on each node of one name's stream.
pub(super) struct Sieve<'a> {
    stream: &'a [Region],
    codes: &'a [u32],
    /// By code.
    verdicts: Vec<bool>,
}

/// A stream with its dictionary.
type Coded<'a> = (&'a [Region], &'a Dictionary);

/// Nothing the first time that a document is asked, since one query would not repay it.
fn coded<'a>(site: Site<'a>, test: &NodeTest) -> Option<Coded<'a>> {
    let document = &**site.document;
    let kind = test.kind().filter(|own| matches!(own, NodeKind::Attribute | NodeKind::Element))?;
    let name = document.find_name(test.uri()?, test.local()?)?;
    has_recurred(document, &format!("dictionary {test}")).then_some(())?;
    Some((document.stream(kind, Some(name)), document.dictionary(kind, name)?))
}

impl<'a> Sieve<'a> {
    /// `extent` is the part of the document at hand.
    pub(super) fn new(
        site: Site<'a>,
        test: &NodeTest,
        condition: ByValue<'_>,
        (first, last): (u32, u32),
    ) -> Option<Sieve<'a>> {
        let selector = test.is_exact().then(|| site.document.select(test))?;
        // A query over a small part would not repay testing all values.
        (4 * selector.labels(first, last).len() >= selector.named_stream()?.len()).then_some(())?;
        Sieve::over(site, coded(site, test)?, condition)
    }

    fn over(
        site: Site<'_>,
        (stream, all): Coded<'a>,
        (node, body): ByValue<'_>,
    ) -> Option<Sieve<'a>> {
        // A value that raises an error may be one that the query would never have tested.
        let verdicts = site.test_or_fail(body, node, all.examples()).ok()?;
        Some(Sieve { stream, codes: all.codes(), verdicts })
    }

    /// The labels that pass, among those that rank from `first` to `last`.
    pub(super) fn passing(&self, (first, last): (u32, u32)) -> Vec<Region> {
        let start = self.stream.partition_point(|label| label.start() < first);
        let labels = &self.stream[start..];
        let mut kept = labels[..labels.partition_point(|label| label.start() <= last)].to_vec();
        // Verdicts are as good as random, so the loop has no branch on them.
        let mut count = 0;
        for (place, &code) in self.codes[start..][..kept.len()].iter().enumerate() {
            kept[count] = labels[place];
            count += usize::from(self.verdicts[code as usize]);
        }
        kept.truncate(count);
        kept
    }

    /// The verdicts on nodes of the stream, which are in document order.
    fn look_up(&self, nodes: &[NodeId]) -> Vec<bool> {
        let mut stream = Cursor::new(self.stream);
        let verdict = |node: &NodeId| {
            stream.seek(node.rank());
            self.verdicts[self.codes[stream.position()] as usize]
        };
        nodes.iter().map(verdict).collect()
    }
}

/// A sieve that is made once a run has tested enough nodes to repay it.
pub(super) struct LateSieve<'a> {
    site: Site<'a>,
    test: &'a NodeTest,
    condition: ByValue<'a>,
    tested: AtomicUsize,
    coded: OnceLock<Option<Coded<'a>>>,
    sieve: OnceLock<Option<Sieve<'a>>>,
}

impl<'a> LateSieve<'a> {
    pub(super) fn new(site: Site<'a>, test: &'a NodeTest, condition: ByValue<'a>) -> LateSieve<'a> {
        let (tested, coded, sieve) = Default::default();
        LateSieve { site: site.on_this_thread(), test, condition, tested, coded, sieve }
    }

    /// The verdicts on nodes that pass the name's test, or nothing if they are to be tested.
    pub(super) fn verdicts(&self, nodes: &[NodeId]) -> Option<Vec<bool>> {
        let tested = self.tested.fetch_add(nodes.len(), Relaxed) + nodes.len();
        (tested >= FEWEST_NODES && nodes.is_sorted()).then_some(())?;
        let coded = (*self.coded.get_or_init(|| coded(self.site, self.test)))?;
        (tested >= coded.1.examples().len() / 2).then_some(())?;
        let sieve = self.sieve.get_or_init(|| Sieve::over(self.site, coded, self.condition));
        Some(sieve.as_ref()?.look_up(nodes))
    }
}
