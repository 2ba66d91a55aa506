//! When automata beat sets. A step on dense sets costs a pass over the elements, and the two passes
//! of `arb` over all nodes cost the same however long the path is.

use twiq_algebra::with_stack;
use twiq_navigation::{Filter, Path};
use twiq_storage::{Document, NodeKind};

/// A node costs the automata as much as an element costs this many steps.
const FEWEST_STEPS: usize = 8;
/// A smaller document does not repay building them.
const FEWEST_NODES: usize = 20_000;
/// If they need more states than this, the sets take over.
pub(crate) const TRIAL_STATES: usize = 4000;

pub(crate) fn favours_automata(path: &Path, document: &Document) -> bool {
    let (nodes, summary) = (document.len(), document.summary());
    let steps = dense_steps(path).filter(|&steps| steps >= FEWEST_STEPS && nodes >= FEWEST_NODES);
    let Some(steps) = steps else {
        return false;
    };
    let paths = summary.paths().filter(|&own| summary.kind(own) == NodeKind::Element);
    let elements: usize = paths.map(|own| summary.count(own)).sum();
    // However few the elements are, a pass has the other nodes to skip.
    steps * elements.max(nodes.div_ceil(2)) >= FEWEST_STEPS * nodes
}

/// `None` if a step has a name, since the sets are then sparse.
fn dense_steps(path: &Path) -> Option<usize> {
    let steps = path.steps().iter().map(|step| {
        let filters = step.filters.iter().map(in_filter).sum::<Option<usize>>()?;
        step.test.local().is_none().then_some(1 + filters)
    });
    steps.sum()
}

fn in_filter(filter: &Filter) -> Option<usize> {
    with_stack(|| match filter {
        Filter::Path(path) => dense_steps(path),
        Filter::And(parts) | Filter::Or(parts) => parts.iter().map(in_filter).sum(),
        Filter::Not(part) => in_filter(part),
    })
}
