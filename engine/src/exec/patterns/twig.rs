//! Running twig matchers, by the route that was forced or that the chooser takes.

use std::cell::OnceCell;
use std::sync::Arc;

use twiq_functions::Result;
use twiq_functions::batch::{Column, Demand};
use twiq_joins::{Stopped, extent, is_whole_segment};
use twiq_storage::Region;

use super::grouped::grouped;
use super::index_probe::IndexProbe;
use super::matching::{Matching, index_probes};
use super::operator_state::{OperatorState, count_in_each_segment, for_each_segment, nodes_of};
use super::survey::survey_pattern;
use crate::exec::{Run, Scope};
use crate::plan::cost::{AccessPath, Decision, decide};
use crate::plan::{Operator, TwigScan, Verdict};
use crate::runtime::Occasion;

/// Planning would cost more than it can save on fewer nodes, or for a larger pattern.
const FEWEST_NODES: u32 = 256;
const MOST_VERTICES: usize = 32;

pub(crate) fn twig(
    run: &Run<'_>,
    scan: &TwigScan,
    operator: &Operator,
    scope: &Scope<'_>,
    demand: Demand,
) -> Result<Column> {
    let context = run.evaluate(&scan.context, scope)?;
    if scan.is_forced {
        run.note_algorithms(scan.join_tree.is_none().then_some(scan.matcher.name));
    }
    let layering = scan.layering.as_ref();
    match &scan.grouped {
        Some(grouping) if scope.rows() > 1 || grouping.all_contexts.is_some() => {
            grouped(run, scan, grouping, &context, scope)
        }
        _ if demand == Demand::Length => {
            count_in_each_segment(run, &context, scope, layering, |state, context| {
                by_any_route(state, scan, operator, context, <[_]>::len)
            })
        }
        _ => for_each_segment(run, &context, scope, layering, |state, context| {
            by_any_route(state, scan, operator, context, nodes_of)
        }),
    }
}

/// What `finish` makes of the labels of the output nodes.
fn by_any_route<T>(
    state: OperatorState<'_>,
    scan: &TwigScan,
    operator: &Operator,
    context: &[Region],
    finish: fn(&[Region]) -> T,
) -> std::result::Result<T, Stopped> {
    let (probes, access_path) = match is_worth_planning(scan, context) {
        true => chosen_route(state, scan, operator, context),
        false => fixed_route(state, scan, operator, context),
    };
    Ok(finish(&Matching { state, scan, context, probes: &probes }.follow(&access_path)?))
}

/// A route, with the probes of the indexes that it may use.
type Ready<'a> = (Vec<IndexProbe<'a>>, Arc<AccessPath>);

fn is_worth_planning(scan: &TwigScan, context: &[Region]) -> bool {
    let (first, last) = extent(context);
    !scan.is_forced
        && last.saturating_sub(first) >= FEWEST_NODES
        && scan.pattern.vertices().len() <= MOST_VERTICES
}

fn fixed_route<'a>(
    state: OperatorState<'a>,
    scan: &'a TwigScan,
    operator: &Operator,
    context: &[Region],
) -> Ready<'a> {
    let probes = index_probes(state, scan, |_| scan.access.is_some());
    let matching = Matching { state, scan, context, probes: &probes };
    let route = matching.fixed_route();
    if !scan.is_forced {
        state.run.note_algorithms(route.algorithms(scan));
        state.run.note_verdict(operator, || route.verdict(scan));
    }
    (probes, Arc::new(AccessPath::forced(route)))
}

fn chosen_route<'a>(
    state: OperatorState<'a>,
    scan: &'a TwigScan,
    operator: &Operator,
    context: &[Region],
) -> Ready<'a> {
    let (run, occasion) = (state.run, occasion(state, scan, operator, context));
    // A profile shows the reasons for a choice, which are not remembered.
    let remembered = occasion
        .filter(|_| run.profile.is_none())
        .and_then(|occasion| run.runtime.access_path(occasion));
    let probes = index_probes(state, scan, |vertex| {
        remembered.as_ref().is_none_or(|path| path.route.is_indexed(vertex))
    });
    let matching = Matching { state, scan, context, probes: &probes };
    let access_path = remembered.unwrap_or_else(|| {
        let decision = choose_route(matching, false);
        run.note_verdict(operator, || decision.verdict(scan));
        let occasion = occasion.filter(|_| decision.choice.is_final);
        let access_path = Arc::new(AccessPath::chosen(decision, scan, state.document, context));
        occasion.into_iter().for_each(|occasion| run.runtime.remember(occasion, &access_path));
        access_path
    });
    run.note_algorithms(access_path.route.algorithms(scan));
    (probes, access_path)
}

/// Names this use of the operator, if a later run could ask the very same of it.
fn occasion(
    state: OperatorState<'_>,
    scan: &TwigScan,
    operator: &Operator,
    context: &[Region],
) -> Option<Occasion> {
    (scan.is_closed && state.run.input.variables.is_empty()).then_some(())?;
    let context = match context {
        [only] => Some(only.node()),
        _ if is_whole_segment(state.document, context) => None,
        _ => return None,
    };
    Some(Occasion {
        plan: state.run.plan.id,
        operator: operator.id,
        segment: state.document.order(),
        context,
    })
}

fn choose_route(matching: Matching<'_>, is_dry: bool) -> Decision {
    decide(survey_pattern(matching), &matching.state.run.plan.rivals.twig, is_dry)
}

/// What the chooser would take for a pattern that reads no variable.
pub(crate) fn foresee(run: &Run<'_>, scan: &TwigScan) -> Option<Verdict> {
    let (scope, verdict) = (Some(run.top()).filter(|_| !scan.is_forced)?, OnceCell::new());
    let foresee = |state: OperatorState<'_>, context: &[Region]| {
        let is_planned = is_worth_planning(scan, context);
        let probes = index_probes(state, scan, |_| is_planned);
        let matching = Matching { state, scan, context, probes: &probes };
        verdict.get_or_init(|| match is_planned {
            true => choose_route(matching, true).verdict(scan),
            false => matching.fixed_route().verdict(scan),
        });
        Ok(Vec::new())
    };
    for_each_segment(run, &run.evaluate(&scan.context, &scope).ok()?, &scope, None, foresee)
        .ok()?;
    verdict.into_inner()
}
