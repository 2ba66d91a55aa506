//! A batch of Core XPath, answered a query at a time by one engine, whose cache they share.

use std::collections::BTreeMap;
use std::time::Instant;

use twiq::{Cache, Engine, Input, Options};

use super::{Arguments, statistics, write_counts, write_node};
use crate::excerpt::Excerpt;
use crate::failure::{Failure, Outcome, Status};
use crate::writing::stdout;

/// What answers a batch that is no list of tree patterns.
pub(super) const DEFAULT: &str = "cache-bottomxpath";

pub(super) fn answer(
    engine: &Engine,
    evaluator: &str,
    lines: &[&str],
    arguments: &Arguments,
) -> Outcome {
    let budget = arguments.cache.map(|megabytes| (megabytes * 1e6) as usize);
    let engine = engine.clone().with_cache(budget.map_or_else(Cache::default, Cache::with_budget));
    let located = |number: usize, error: twiq::Error| {
        let (line, file) = (lines[number - 1], arguments.queries.display());
        let Some(span) = error.span() else {
            return Failure::from(error).at(format_args!("{file}:{number}"));
        };
        Failure::from(error)
            .at(format_args!("{file}:{number}:{}", span.line_column(line).1))
            .showing(Excerpt::of_text(line, number as u64, span.range()))
    };
    let (options, mut queries) = (Options::new().force(evaluator), Vec::new());
    for (number, line) in (1..).zip(lines) {
        if !matches!(line.trim_start().chars().next(), None | Some('#')) {
            let query = engine.compile_with(line, &options);
            queries.push((number, query.map_err(|error| located(number, error))?));
        }
    }

    let start = Instant::now();
    let (loader, mut out) = (arguments.loading.loader(), stdout()?);
    let (mut counts, mut counters) = (vec![0; queries.len()], BTreeMap::new());
    arguments.loading.memory.warn_if_too_large(&arguments.input, || true);
    for found in arguments.loading.documents(loader.clone(), &[&arguments.input])? {
        let input = Input::from(loader.load_found(found?)?).counting(arguments.stats);
        let input = arguments.max_states.into_iter().fold(input, Input::max_states);
        for (&(number, ref query), count) in queries.iter().zip(&mut counts) {
            let outcome = query.for_each_node_list(&input, &mut |document, nodes| {
                let printed = if arguments.nodes { nodes } else { &[] };
                printed.iter().try_for_each(|&node| write_node(number, document, node, &mut out))
            });
            let found = outcome.map_err(|error| located(number, error))?;
            *count += found.items();
            for (&name, count) in found.counters() {
                *counters.entry(name).or_default() += count;
            }
        }
    }
    write_counts(
        arguments,
        queries.iter().map(|(number, _)| lines[number - 1]).zip(counts),
        &mut out,
    )?;
    out.finish()?;
    statistics(arguments, start, evaluator, counters);
    Ok(Status::Success)
}
