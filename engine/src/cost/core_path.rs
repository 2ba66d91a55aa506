//! When automata beat sets. A step on dense sets costs a pass over the document, and the two passes
//! of `arb` cost about as much as 13 of them, however long the path is.

use twiq_algebra::with_stack;
use twiq_navigation::{Filter, Path};

/// Automata are tried from this many steps on, on a document that repays building them.
const FEWEST_STEPS: usize = 16;
const FEWEST_NODES: usize = 20_000;
/// If they need more states than this, the sets take over.
pub(crate) const TRIAL_STATES: usize = 4000;

pub(crate) fn favours_automata(path: &Path, nodes: usize) -> bool {
    nodes >= FEWEST_NODES && dense_steps(path).is_some_and(|steps| steps >= FEWEST_STEPS)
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
