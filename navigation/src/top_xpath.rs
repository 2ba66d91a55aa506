//! Top-down evaluation (Gottlob, Koch, Pichler 2002, section 8.1).
//!
//! The path is read from the left, each step from the nodes of the one before. A filter's path is
//! read from the right, from all nodes and along the inverse axes, which gives the nodes at which
//! it holds. Each step is one pass, so the cost is O(k·n).
//!
//! `printed/top_xpath.rs` has the paper's form. This one takes its steps on bit sets, and skips a
//! filter that has no candidate.

use twiq_storage::{Document, NodeId, Price};

use crate::path::with_stack;
use crate::{Evaluation, Evaluator, Filter, Halt, NodeSet, Path, Step};

/// TopXPath: a filter is evaluated at all nodes of the document.
#[derive(Clone, Copy, Debug, Default)]
pub struct TopXPath;

/// TopXPath, with a filter evaluated only where it is asked. Its path is first read from the left,
/// from the candidates, and the way back keeps to the nodes that were met. That makes two passes of
/// each step, over sets that are often far smaller.
#[derive(Clone, Copy, Debug, Default)]
pub struct PrunedTopXPath;

impl Evaluator for TopXPath {
    fn select(&self, path: &Path, context: &[NodeId], on: &Evaluation<'_>) -> Outcome {
        TopDown { on, prunes: false }.select(path, context)
    }
}

impl Evaluator for PrunedTopXPath {
    fn price(&self, path: &Path, document: &Document) -> Option<Price> {
        crate::price::of_sets(path, document)
    }

    fn select(&self, path: &Path, context: &[NodeId], on: &Evaluation<'_>) -> Outcome {
        TopDown { on, prunes: true }.select(path, context)
    }
}

type Outcome = Result<NodeSet, Halt>;

struct TopDown<'e, 'a> {
    on: &'e Evaluation<'a>,
    prunes: bool,
}

impl TopDown<'_, '_> {
    fn select(&self, path: &Path, context: &[NodeId]) -> Outcome {
        let context = NodeSet::of(self.on.model().document(), context.iter().copied());
        path.steps().iter().try_fold(context, |nodes, step| self.step(&nodes, step))
    }

    fn step(&self, nodes: &NodeSet, step: &Step) -> Outcome {
        self.on.start_pass()?;
        self.passing_all(self.on.model().step(nodes, step.axis, &step.test), &step.filters)
    }

    fn passing_all(&self, candidates: NodeSet, filters: &[Filter]) -> Outcome {
        filters.iter().try_fold(candidates, |nodes, filter| self.passing(nodes, filter))
    }

    /// The candidates at which a filter holds.
    fn passing(&self, candidates: NodeSet, filter: &Filter) -> Outcome {
        if candidates.is_empty() {
            return Ok(candidates);
        }
        with_stack(|| match filter {
            Filter::Path(path) if self.prunes => self.there_and_back(candidates, path),
            Filter::Path(path) => Ok(candidates.intersection(&self.inverted(path)?)),
            Filter::And(parts) => self.passing_all(candidates, parts),
            Filter::Or(parts) => {
                let failing = |nodes, part| self.failing(nodes, part);
                let rejected = parts.iter().try_fold(candidates.clone(), failing)?;
                Ok(candidates.difference(&rejected))
            }
            Filter::Not(part) => self.failing(candidates, part),
        })
    }

    fn failing(&self, candidates: NodeSet, filter: &Filter) -> Outcome {
        let passing = self.passing(candidates.clone(), filter)?;
        Ok(candidates.difference(&passing))
    }

    /// All nodes from which a path leads somewhere.
    fn inverted(&self, path: &Path) -> Outcome {
        let model = self.on.model();
        path.steps().iter().rev().try_fold(NodeSet::all(model.document()), |nodes, step| {
            let targets = self.passing_all(model.passing(nodes, &step.test), &step.filters)?;
            self.on.start_pass()?;
            Ok(model.sources(step.axis, &targets))
        })
    }

    fn there_and_back(&self, candidates: NodeSet, path: &Path) -> Outcome {
        let (mut met, mut nodes) = (Vec::new(), candidates);
        for (number, step) in (1..).zip(path.steps()) {
            let is_bare_end = number == path.steps().len() && step.filters.is_empty();
            if is_bare_end
                && let Some(having) = self.on.model().having(&nodes, step.axis, &step.test)
            {
                self.on.start_pass()?;
                nodes = having;
                break;
            }
            let next = self.step(&nodes, step)?;
            if next.is_empty() {
                return Ok(next);
            }
            met.push((step.axis, std::mem::replace(&mut nodes, next)));
        }
        met.into_iter().rev().try_fold(nodes, |targets, (axis, before)| {
            self.on.start_pass()?;
            Ok(self.on.model().sources_among(axis, &targets, before))
        })
    }
}
