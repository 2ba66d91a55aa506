//! Runs many stack merges side by side, so that their tests reach the conditions in batches.
//!
//! A merge cannot go on until it has the verdict on its leaf, since that decides what it skips.
//! But its stacks are empty between two outermost candidates, so the candidates can be cut into
//! runs with a merge each. Every round moves each merge to its next test and asks them all at once.

use twiq_joins::{Monitor, Stopped, select, split_disjoint, with_access};
use twiq_storage::{AccessMethod, Cursor, NodeId, Region};

use crate::Universal;
use crate::flat_merge::FlatMerge;
use crate::merge::Merge;
use crate::passing::Passing;
use crate::universal::in_layers;

/// Enough lanes to spread the cost of a call to the condition, few enough to stay in cache.
const MAX_LANES: usize = 256;
const CANDIDATES_PER_LANE: usize = 8;
/// A lane that is this many tests into one candidate starts to ask ahead, a quarter as far as it
/// has come. So a few huge candidates are tested in batches too, at a bounded waste.
const LOOK_AHEAD_AFTER: usize = 32;
const MAX_LOOK_AHEAD: usize = 1024;

/// The shortcuts that the paper's algorithm lacks.
#[derive(Clone, Copy)]
pub(crate) struct Tuning {
    /// Candidates in which no step nests go through [`FlatMerge`], which needs no stacks.
    avoids_stacks: bool,
    /// Far into one candidate, leaves are tested before the merge has come to them.
    tests_ahead: bool,
}

impl Tuning {
    pub(crate) const NONE: Tuning = Tuning { avoids_stacks: false, tests_ahead: false };
    pub(crate) const ALL: Tuning = Tuning { avoids_stacks: true, tests_ahead: true };
}

/// A merge over one run of candidates, which pauses at each test.
pub(crate) trait Merging<'a, A: AccessMethod + 'a> {
    /// `streams` has the labels for each step of each branch, in order.
    fn new(
        candidates: &'a [Region],
        branches: &[Universal<'_>],
        streams: impl Iterator<Item = &'a [Region]>,
        access: A,
    ) -> Self;

    /// Merges on to the next test; `None` at the end of the streams.
    fn next_test(&mut self) -> Option<Test>;

    /// Takes the verdict on the test that [`next_test`](Self::next_test) returned.
    fn record(&mut self, test: Test, verdict: bool);

    /// Merges to the end of the streams, taking every leaf to pass.
    fn finish_without_tests(&mut self) {
        while let Some(test) = self.next_test() {
            self.record(test, true);
        }
    }

    /// The outermost open candidate.
    fn candidate(&self) -> Option<Region>;

    /// The leaves of the test's branch that are still to be read, its own first.
    fn leaves(&self, test: Test) -> &'a [Region];

    /// Fetches the labels that the merge will read when it next has its turn.
    fn prefetch(&self);

    /// For each candidate whether it passed, unless it was set aside.
    fn into_verdicts(self) -> Vec<Option<bool>>;
}

/// A leaf whose verdict matters.
#[derive(Clone, Copy)]
pub(crate) struct Test {
    pub(crate) branch: usize,
    pub(crate) leaf: Region,
    pub(crate) step: usize,
}

/// The candidates that pass all of `branches`.
pub(crate) fn run<P: Passing>(
    candidates: &[Region],
    branches: &[Universal<'_>],
    tuning: Tuning,
    monitor: &Monitor<'_>,
) -> Result<Vec<Region>, Stopped> {
    // A candidate that is its own range needs no merge.
    let (plain, quantified): (Vec<_>, Vec<_>) =
        branches.iter().cloned().partition(|branch| branch.range().is_empty());
    in_layers(candidates, branches, |candidates| {
        let passed = with_access!(monitor, |access| run_layer::<_, P>(
            candidates,
            &quantified,
            tuning,
            access,
            monitor
        ));
        plain.iter().try_fold(passed?, |nodes, branch| branch.satisfied(&nodes, &nodes, monitor))
    })
}

/// One round's tests for one branch.
#[derive(Clone, Default)]
struct Batch {
    candidates: Vec<NodeId>,
    nodes: Vec<NodeId>,
    /// The answers to the round before.
    verdicts: Vec<bool>,
}

struct Lane<M> {
    merge: M,
    /// The candidate of the latest test, and how many tests it has had.
    streak: (Option<Region>, usize),
    /// The test that the lane waits for, and where its questions lie in the branch's batch.
    asked: Option<(Test, std::ops::Range<usize>)>,
    /// For each branch, how many leaves were left when the lane last asked ahead, and the answers.
    ahead: Vec<(usize, Vec<bool>)>,
}

impl<M> Lane<M> {
    /// Uses the answers to the lane's last questions, and adds its next ones. False at the end.
    #[inline]
    fn advance<'a, A: AccessMethod + 'a>(&mut self, batches: &mut [Batch], tuning: Tuning) -> bool
    where
        M: Merging<'a, A>,
    {
        if let Some((test, places)) = self.asked.take() {
            let answers = &batches[test.branch].verdicts[places];
            if answers.len() > 1 {
                self.ahead.resize(batches.len(), (usize::MAX, Vec::new()));
                self.ahead[test.branch] = (self.merge.leaves(test).len(), answers.to_vec());
            }
            self.merge.record(test, answers[0]);
        }
        let test = loop {
            let Some(test) = self.merge.next_test() else { return false };
            match self
                .ahead
                .get(test.branch)
                .and_then(|(left, answers)| answers.get(left - self.merge.leaves(test).len()))
            {
                Some(&verdict) => self.merge.record(test, verdict),
                None => break test,
            }
        };
        let candidate = self.merge.candidate().unwrap_or(test.leaf);
        let so_far = if self.streak.0 == Some(candidate) { self.streak.1 } else { 0 };
        let Batch { candidates, nodes, .. } = &mut batches[test.branch];
        let before = nodes.len();
        nodes.push(test.leaf.node());
        candidates.push(candidate.node());
        if tuning.tests_ahead && so_far >= LOOK_AHEAD_AFTER {
            let ahead = self.merge.leaves(test)[1..].iter().take(MAX_LOOK_AHEAD.min(so_far / 4));
            nodes.extend(
                ahead.take_while(|next| next.start() <= candidate.end()).map(|next| next.node()),
            );
            candidates.resize(nodes.len(), candidate.node());
        }
        self.asked = Some((test, before..nodes.len()));
        self.streak = (Some(candidate), so_far + nodes.len() - before);
        self.merge.prefetch();
        true
    }
}

fn run_layer<A: AccessMethod, P: Passing>(
    candidates: &[Region],
    branches: &[Universal<'_>],
    tuning: Tuning,
    access: A,
    monitor: &Monitor<'_>,
) -> Result<Vec<Region>, Stopped> {
    if branches.is_empty() {
        return Ok(candidates.to_vec());
    }
    let mut verdicts = match tuning.avoids_stacks {
        true => run_lanes::<A, FlatMerge<'_, A, P>>(candidates, branches, tuning, access, monitor)?,
        false => vec![None; candidates.len()],
    };
    if verdicts.contains(&None) {
        let are_set_aside: Vec<_> = verdicts.iter().map(Option::is_none).collect();
        let set_aside = select(candidates, &are_set_aside);
        let later = run_lanes::<A, Merge<'_, A, P>>(&set_aside, branches, tuning, access, monitor)?;
        let open = verdicts.iter_mut().filter(|verdict| verdict.is_none());
        open.zip(later).for_each(|(verdict, found)| *verdict = found);
    }
    Ok(select(
        candidates,
        &verdicts.into_iter().map(|verdict| verdict == Some(true)).collect::<Vec<_>>(),
    ))
}

fn run_lanes<'a, A: AccessMethod + 'a, M: Merging<'a, A>>(
    candidates: &'a [Region],
    branches: &[Universal<'a>],
    tuning: Tuning,
    access: A,
    monitor: &Monitor<'_>,
) -> Result<Vec<Option<bool>>, Stopped> {
    let alone = |branch: usize, node| branches[branch].condition().test_alone(node);
    if (0..branches.len()).all(|branch| alone(branch, NodeId::new(0)).is_some()) {
        let streams = branches.iter().flat_map(Universal::links).map(|link| link.labels);
        let mut merge = M::new(candidates, branches, streams, access);
        if branches.iter().all(|branch| branch.condition().always_holds()) {
            merge.finish_without_tests();
            return Ok(merge.into_verdicts());
        }
        let mut tests = 0;
        while let Some(test) = merge.next_test() {
            merge.record(test, alone(test.branch, test.leaf.node()) == Some(true));
            tests += 1;
        }
        monitor.count("nodes_tested", tests);
        return Ok(merge.into_verdicts());
    }
    let mut lanes = deal::<A, M>(candidates, branches, access);
    let (mut running, mut batches) =
        ((0..lanes.len()).collect::<Vec<_>>(), vec![Batch::default(); branches.len()]);
    while !running.is_empty() {
        running.retain(|&index| lanes[index].advance(&mut batches, tuning));
        for (batch, branch) in
            batches.iter_mut().zip(branches).filter(|(batch, _)| !batch.nodes.is_empty())
        {
            monitor.count("nodes_tested", batch.nodes.len() as u64);
            batch.verdicts = branch.condition().test(&batch.candidates, &batch.nodes)?;
            batch.candidates.clear();
            batch.nodes.clear();
        }
    }
    Ok(lanes.into_iter().flat_map(|lane| lane.merge.into_verdicts()).collect())
}

/// Gives each lane a run of candidates, and the labels from there to the next lane's.
fn deal<'a, A: AccessMethod + 'a, M: Merging<'a, A>>(
    candidates: &'a [Region],
    branches: &[Universal<'a>],
    access: A,
) -> Vec<Lane<M>> {
    let runs = split_disjoint(candidates, MAX_LANES.min(candidates.len() / CANDIDATES_PER_LANE));
    let mut streams: Vec<_> =
        branches.iter().flat_map(Universal::links).map(|link| link.labels).collect();
    let lane = |(index, &run): (usize, &&'a [Region])| {
        let limit = runs.get(index + 1).map_or(u32::MAX, |next| next[0].start());
        let shares = streams.iter_mut().map(|labels| {
            let mut cursor = Cursor::new(labels);
            cursor.seek(limit);
            let (share, rest) = labels.split_at(cursor.position());
            *labels = rest;
            share
        });
        Lane {
            merge: M::new(run, branches, shares, access),
            streak: (None, 0),
            asked: None,
            ahead: Vec::new(),
        }
    };
    runs.iter().enumerate().map(lane).collect()
}
