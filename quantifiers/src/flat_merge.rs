//! The merge for as long as no stack would hold two nodes.
//!
//! Where nodes of one step do not nest, each stack is one slot, and the merge is a loop in a loop:
//! it always knows which stream to read next, and nothing is left to pop. A candidate in which a
//! step does nest is set aside for the full [`merge`](crate::merge).

use std::marker::PhantomData;

use twiq_joins::Edge;
use twiq_storage::{AccessMethod, LabelCursor, Region, StreamLabel};

use crate::lanes::{Merging, Test};
use crate::passing::Passing;
use crate::{EmptyRange, Universal};

struct Step<'a, A: AccessMethod + 'a> {
    nodes: &'a [Region],
    cursor: A::Cursor<'a>,
    /// The node of the step above that this step's labels must lie in.
    within: A::Label,
    edge: Edge,
    branch: usize,
    /// The steps at which this branch starts, holds its range nodes, and ends.
    first: usize,
    range: usize,
    leaf: usize,
    needs_range: bool,
}

pub(crate) struct FlatMerge<'a, A: AccessMethod + 'a, P: Passing> {
    candidates: &'a [Region],
    /// At the candidate after the one at hand.
    next_candidate: A::Cursor<'a>,
    access: A,
    steps: Vec<Step<'a, A>>,
    /// The step to read next; past the last if the candidate at hand is done with.
    at: usize,
    /// Whether the branch at hand has had a range node.
    has_range: bool,
    /// The last is that of the candidate at hand.
    verdicts: Vec<Option<bool>>,
    passing: PhantomData<P>,
}

impl<'a, A: AccessMethod + 'a, P: Passing> Merging<'a, A> for FlatMerge<'a, A, P> {
    fn new(
        candidates: &'a [Region],
        branches: &[Universal<'_>],
        mut streams: impl Iterator<Item = &'a [Region]>,
        access: A,
    ) -> Self {
        let mut steps = Vec::new();
        for (branch, question) in branches.iter().enumerate() {
            let (first, needs_range) = (steps.len(), question.empty_range() == EmptyRange::Fails);
            let range = first + question.range().len() - 1;
            let leaf = range + question.witness().len();
            steps.extend(question.links().zip(&mut streams).map(|(link, labels)| Step {
                nodes: labels,
                cursor: access.open(labels),
                within: StreamLabel::END,
                edge: link.edge,
                branch,
                first,
                range,
                leaf,
                needs_range,
            }));
        }
        FlatMerge {
            candidates,
            next_candidate: access.open(candidates),
            access,
            at: steps.len(),
            steps,
            has_range: false,
            verdicts: Vec::with_capacity(candidates.len()),
            passing: PhantomData,
        }
    }

    #[inline]
    fn next_test(&mut self) -> Option<Test> {
        loop {
            let at = self.at;
            let Some(step) = self.steps.get_mut(at) else {
                let candidate = self.next_candidate.peek()?;
                self.next_candidate.advance();
                self.verdicts.push(Some(true));
                self.has_range = false;
                self.enter(0, candidate);
                continue;
            };
            let Some(label) = step.cursor.peek().filter(|label| label.start() <= step.within.end())
            else {
                self.leave(at);
                continue;
            };
            if step.edge == Edge::Child && !step.within.is_one_level_above(label) {
                step.cursor.advance();
            } else if at == step.leaf {
                return Some(Test {
                    branch: step.branch,
                    leaf: self.access.region(label),
                    step: at,
                });
            } else {
                step.cursor.advance();
                self.enter(at + 1, label);
            }
        }
    }

    #[inline]
    fn record(&mut self, test: Test, verdict: bool) {
        let step = &mut self.steps[test.step];
        step.cursor.advance();
        if verdict {
            (self.at, self.has_range) = (step.range, true);
        } else if step.range == test.step {
            self.decide(Some(false));
        }
    }

    fn finish_without_tests(&mut self) {
        match &mut self.steps[..] {
            [range, witness] if range.range == 0 && range.leaf == 1 => {
                while let Some(candidate) = self.next_candidate.peek() {
                    self.next_candidate.advance();
                    self.verdicts.push(all_have_witnesses::<A, P>(candidate, range, witness));
                }
            }
            _ => {
                while let Some(test) = self.next_test() {
                    self.record(test, true);
                }
            }
        }
    }

    fn candidate(&self) -> Option<Region> {
        self.candidates.get(self.verdicts.len().wrapping_sub(1)).copied()
    }

    fn leaves(&self, test: Test) -> &'a [Region] {
        let step = &self.steps[test.step];
        &step.nodes[step.cursor.position()..]
    }

    #[inline]
    fn prefetch(&self) {
        self.next_candidate.prefetch();
        self.steps.iter().for_each(|step| step.cursor.prefetch());
    }

    fn into_verdicts(self) -> Vec<Option<bool>> {
        self.verdicts
    }
}

/// The commonest merge, of one range step and one witness step, as the two loops that it is. It
/// reads what [`Merging::next_test`] would, but the processor foresees its branches better.
#[inline]
fn all_have_witnesses<A: AccessMethod, P: Passing>(
    candidate: A::Label,
    range: &mut Step<'_, A>,
    witness: &mut Step<'_, A>,
) -> Option<bool> {
    range.enter::<P>(candidate)?;
    let mut has_range = false;
    while let Some(node) = range.take() {
        witness.enter::<P>(node)?;
        if witness.take().is_none() {
            return Some(false);
        }
        has_range = true;
    }
    Some(has_range || !range.needs_range)
}

impl<A: AccessMethod> Step<'_, A> {
    /// Moves to the labels inside `node`. `None` if that lies in the node entered before.
    #[inline(always)]
    fn enter<P: Passing>(&mut self, node: A::Label) -> Option<()> {
        (!self.within.is_ancestor_of(node)).then_some(())?;
        P::pass(&mut self.cursor, node.start());
        self.within = node;
        Some(())
    }

    /// Reads the next label that the step reaches from the node entered.
    #[inline(always)]
    fn take(&mut self) -> Option<A::Label> {
        loop {
            let label = self.cursor.peek().filter(|label| label.start() <= self.within.end())?;
            self.cursor.advance();
            if self.edge != Edge::Child || self.within.is_one_level_above(label) {
                return Some(label);
            }
        }
    }
}

impl<A: AccessMethod, P: Passing> FlatMerge<'_, A, P> {
    /// Starts to read a step's labels inside `node`.
    #[inline]
    fn enter(&mut self, at: usize, node: A::Label) {
        match self.steps[at].enter::<P>(node) {
            Some(()) => self.at = at,
            None => self.decide(None),
        }
    }

    /// A step has no more labels inside the node above.
    #[inline]
    fn leave(&mut self, at: usize) {
        let Step { first, range, leaf, needs_range, within, .. } = self.steps[at];
        if at == range + 1 || (at == first && needs_range && !self.has_range) {
            self.decide(Some(false));
        } else if at > first {
            self.at = at - 1;
        } else if leaf + 1 < self.steps.len() {
            self.has_range = false;
            self.enter(leaf + 1, within);
        } else {
            self.at = self.steps.len();
        }
    }

    #[inline]
    fn decide(&mut self, verdict: Option<bool>) {
        self.at = self.steps.len();
        if let Some(last) = self.verdicts.last_mut() {
            *last = verdict;
        }
    }
}
