//! Running universal quantifiers over streams, by the operator that was forced or that the chooser takes.

use std::cell::OnceCell;

use twiq_algebra::Satisfies;
use twiq_functions::Result;
use twiq_functions::batch::Column;
use twiq_joins::{Monitor, extent};
use twiq_quantifiers::{EvalPlan, UniversalOperator};
use twiq_storage::{Price, Region};

use super::dictionary_filter::{DictionaryFilter, LazyDictionaryFilter};
use super::operator_state::{OperatorState, for_each_segment, nodes_of};
use super::quantifier_tree::{Binder, LeafCondition, LeafFilter, tree};
use super::survey::survey_quantifiers;
use crate::exec::{Run, Scope};
use crate::plan::cost::{Choice, Offer, choose};
use crate::plan::{Operator, UniversalScan, Verdict};
use crate::registry::Named;

pub(crate) fn universal(
    run: &Run<'_>,
    scan: &UniversalScan,
    operator: &Operator,
    scope: &Scope<'_>,
) -> Result<Column> {
    for_each_segment(
        run,
        &run.evaluate(&scan.candidates, scope)?,
        scope,
        scan.layering.as_ref(),
        |state, candidates| {
            let filters = leaf_filters(state, scan, candidates);
            // On a filtered stream no test is left to run, which is what the operators' prices differ in.
            let has_tests = !filters.iter().any(|filter| matches!(filter, LeafFilter::Stream(_)))
                && scan.has_tests();
            let choice =
                has_tests.then(|| choose_operator(state, scan, candidates, false)).flatten();
            let named = choice.as_ref().map_or(&scan.operator, |choice| &choice.chosen.way);
            run.note_algorithms((!scan.merges_twigs).then_some(named.name));
            choice.iter().for_each(|choice| run.note_verdict(operator, || choice.verdict()));

            let plan = EvalPlan::new(&*named.algorithm);
            let plan = if scan.merges_twigs { plan.with_twig_stacks() } else { plan };
            let plan = if scan.is_as_printed { plan.as_printed() } else { plan };
            let select = |state: OperatorState<'_>,
                          candidates: &[Region],
                          monitor: &Monitor<'_>| {
                let (first, last) = extent(candidates);
                let extent = (if scan.scans_from_start { 0 } else { first }, last);
                let (binder, mut streams) = (
                    Binder { document: state.document, extent, filters: &filters, monitor },
                    Vec::new(),
                );
                binder.gather(&scan.quantifiers, Some(candidates), &mut streams);
                let tests = scan.tests.iter().zip(&filters).enumerate();
                let tests: Vec<_> = tests
                    .map(|(number, (test, filter))| LeafCondition { state, test, number, filter })
                    .collect();
                plan.select(
                    candidates,
                    &tree(&scan.quantifiers, &mut streams.iter(), &tests),
                    monitor,
                )
            };
            state
                .in_pieces(candidates, scan.scans_from_start, select)
                .map(|labels| nodes_of(&labels))
        },
    )
}

/// What the chooser would take for quantifiers that read no variable.
pub(crate) fn foresee(run: &Run<'_>, scan: &UniversalScan) -> Option<Verdict> {
    let has_choice = scan.tests.iter().all(|test| test.condition.is_cheap) && scan.has_tests();
    let (scope, verdict) = (Some(run.top()).filter(|_| has_choice)?, OnceCell::new());
    let foresee = |state: OperatorState<'_>, candidates: &[Region]| {
        verdict.get_or_init(|| Some(choose_operator(state, scan, candidates, true)?.verdict()));
        Ok(Vec::new())
    };
    for_each_segment(run, &run.evaluate(&scan.candidates, &scope).ok()?, &scope, None, foresee)
        .ok()?;
    verdict.into_inner()?
}

/// The choice among the operators that state a price, if the quantifiers can be estimated.
fn choose_operator(
    state: OperatorState<'_>,
    scan: &UniversalScan,
    candidates: &[Region],
    is_dry: bool,
) -> Option<Choice<Named<dyn UniversalOperator>>> {
    let estimates = survey_quantifiers(state, scan, candidates)?;
    let offer = |named: &Named<dyn UniversalOperator>| {
        let prices = estimates.iter().map(|estimate| named.algorithm.price(estimate));
        Some(Offer { price: prices.sum::<Option<Price>>()?, way: named.clone() })
    };
    choose(
        state.run.plan.rivals.universal.iter().filter_map(offer).collect(),
        state.document.indexes(),
        is_dry,
    )
}

/// For each test, a filter if it reads only its node's value and belongs to an outermost quantifier.
fn leaf_filters<'a>(
    state: OperatorState<'a>,
    scan: &'a UniversalScan,
    candidates: &[Region],
) -> Vec<LeafFilter<'a>> {
    let mut filters: Vec<_> = scan.tests.iter().map(|_| LeafFilter::None).collect();
    for every in scan.quantifiers.branches.iter().filter(|_| !candidates.is_empty()) {
        if let Satisfies::Witness(steps, number) = &every.body
            && let condition = &scan.tests[*number].condition
            && condition.is_by_value
            && !scan.tests[*number].is_needless
        {
            filters[*number] = match (steps.last(), every.range.last()) {
                (Some((_, test)), _) => {
                    DictionaryFilter::new(state, test, condition, extent(candidates))
                        .map_or(LeafFilter::None, LeafFilter::Stream)
                }
                (None, Some((_, test))) => {
                    LeafFilter::Lookup(LazyDictionaryFilter::new(state, test, condition))
                }
                (None, None) => LeafFilter::None,
            };
        }
    }
    filters
}
