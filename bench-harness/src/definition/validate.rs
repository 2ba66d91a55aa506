//! The rules of a definition that its types cannot state. They are checked before anything runs.

use std::collections::HashSet;

use toml::Spanned;
use twiq::Engine;
use twiq_datasets::Dataset;

use super::Experiment;
use super::borrow::POSSIBLE_LENDERS;
use super::claim::{Claim, Test};
use super::format::{Data, Name, Row};
use super::place::Fault;
use crate::Scale;
use crate::cell::{Caching, KINDS, Task};
use crate::error::{known_algorithm, unknown};
use crate::results::{FASTEST, ITEMS, ROW, TIME, is_timed, terms, with_x, without_parameters};
use crate::scale::PerScale;

type Checked = Result<(), Fault>;

pub(super) fn validate(experiment: &Experiment, engine: &Engine) -> Checked {
    let definition = &experiment.definition;
    // Both parts become file names.
    let is_id = experiment
        .id()
        .split_once('/')
        .is_some_and(|(paper, table)| is_word(paper) && is_word(table));
    require(is_id, &definition.id, "write it as `paper/table`, in letters, digits, `-` and `_`")?;
    for measure in &definition.measures {
        require(
            terms(measure.get_ref()).all(is_word),
            measure,
            "a measure is `time`, `items`, the name of a counter, or a sum of those",
        )?;
    }
    definition
        .kind
        .iter()
        .try_for_each(|kind| one_of("kind", kind, KINDS.map(|kind| kind.name)))?;
    for limit in definition.time_limit.iter().chain(&definition.time_budget) {
        limit.get_ref().all().into_iter().try_for_each(|&seconds| positive(seconds, limit))?;
    }
    definition.data.values().try_for_each(data)?;
    columns(experiment, engine)?;
    definition.published_winner.iter().try_for_each(|name| column(experiment, name))?;
    for lender in &definition.lenders {
        let is_known = POSSIBLE_LENDERS.iter().any(|other| other.id.get_ref() == lender.get_ref());
        let cause = "a lender needs `borrows_rows = true`, and is the id of a built-in experiment that has rows of its own";
        require(definition.borrows_rows && is_known, lender, cause)?;
    }
    let has_rows = definition.borrows_rows || !definition.rows.get_ref().is_empty();
    require(has_rows, &definition.rows, "an experiment needs a row")?;
    let splits =
        |first: &PerScale<usize>| experiment.kind().name == "series" && !first.all().contains(&&0);
    let cause = "`split_series` needs `kind = \"series\"`, and a count above 0";
    require(definition.split_series.iter().all(splits), &definition.id, cause)?;
    definition.rows.get_ref().iter().try_for_each(|each| row(experiment, each))?;
    Scale::ALL.into_iter().try_for_each(|scale| points(experiment, engine, scale))?;
    definition.claims.iter().try_for_each(|each| claim(experiment, each))
}

fn data(entry: &Spanned<Data>) -> Checked {
    match entry.get_ref() {
        Data {
            generator: Some(generator), scale: Some(scale), file: None, noise: share, ..
        } => {
            one_of("generator", generator, Dataset::all().iter().map(Dataset::name))?;
            share.iter().try_for_each(|share| noise(entry.get_ref(), *share.get_ref(), share))?;
            scale.get_ref().all().into_iter().try_for_each(|&factor| positive(factor, scale))
        }
        Data {
            generator: None,
            scale: None,
            noise: None,
            whole_paths: false,
            file: Some(_),
            ..
        } => Ok(()),
        _ => Err(Fault::at(entry, "give either `generator` and `scale`, or `file`")),
    }
}

fn noise(data: &Data, share: f64, place: &Spanned<f64>) -> Checked {
    let generator = data.generator.as_ref().and_then(|name| Dataset::find(name.get_ref()));
    let is_taken = generator.is_some_and(Dataset::takes_noise) && (0.0..=1.0).contains(&share);
    require(is_taken, place, twiq_datasets::Error::InvalidNoise.to_string())
}

fn columns(experiment: &Experiment, engine: &Engine) -> Checked {
    let columns = &experiment.definition.columns;
    require(!columns.get_ref().is_empty(), columns, "an experiment needs a column")?;
    let mut names = HashSet::new();
    for column in columns.get_ref() {
        require(
            names.insert(column.get_ref().name()),
            column,
            "an earlier column has the same `use`",
        )?;
        let Some(forced) = &column.get_ref().forced else { continue };
        for name in
            forced.get_ref().split(',').filter(|_| ![FASTEST, ROW].contains(&&forced.get_ref()[..]))
        {
            let listed = Spanned::new(forced.span(), without_parameters(name).to_owned());
            one_of("algorithm", &listed, (experiment.kind().algorithms)(engine))?;
            let points = Scale::ALL.into_iter().flat_map(|scale| experiment.points(scale));
            for x in name.contains(':').then_some(points).into_iter().flatten().map(|point| point.x)
            {
                let found = engine.registry().find(&with_x(name, x)).map(drop);
                found.map_err(|error| Fault::at(forced, error.to_string()))?;
            }
        }
    }
    Ok(())
}

fn row(experiment: &Experiment, row: &Row) -> Checked {
    let definition = &experiment.definition;
    one_of("data set", &row.data, experiment.data_names())?;
    require(
        [row.query.is_some(), row.like.is_some(), row.generate.is_some()]
            .into_iter()
            .filter(|&is_given| is_given)
            .count()
            == 1,
        &row.name,
        "give the row either `query` or `like`, or in a series `generate`",
    )?;
    if let Some(queries) = &row.generate {
        require(experiment.kind().name == "series", queries, "needs `kind = \"series\"`")?;
        require(queries.get_ref().count > 0, queries, "needs a `count` above 0")?;
        queries.get_ref().text().map_err(|error| Fault::at(queries, error.to_string()))?;
    }
    if let Some(spread) = &row.spread {
        require(experiment.kind().name == "series", spread, "needs `kind = \"series\"`")?;
        require(spread.get_ref().count > 0, spread, "needs a `count` above 0")?;
    }
    let models = definition.rows.get_ref().iter().filter(|row| row.query.is_some());
    row.like.iter().try_for_each(|like| {
        one_of("row with a query named", like, models.clone().map(|row| &row.name.get_ref()[..]))
    })?;

    let has_x = row.x.is_some() || row.sweep.is_some();
    require(
        has_x || definition.x_label.is_none(),
        &row.name,
        "with `x_label`, each row needs `x` or `sweep`",
    )?;
    row.x
        .iter()
        .try_for_each(|x| require(x.get_ref().is_finite(), x, "must be a finite number"))?;
    if let Some(sweep) = &row.sweep {
        let is_list = sweep
            .get_ref()
            .all()
            .iter()
            .all(|xs| !xs.is_empty() && xs.iter().all(|x| x.is_finite()));
        require(is_list, sweep, "must list at least one number, and only finite ones")?;
        require(
            row.x.is_none() && row.published.is_empty(),
            sweep,
            "a sweep has neither `x` nor `published`",
        )?;
    }
    row.noise_per_x.iter().try_for_each(|noise| require(has_x, noise, "needs `x` or `sweep`"))?;
    if let Some(size) = &row.size_per_x {
        require(has_x && row.size.is_none(), size, "needs `x` or `sweep`, and no `size`")?;
    }
    for size in row.size.iter().chain(&row.size_per_x) {
        positive(*size.get_ref(), size)?;
        require(
            definition.data[row.data.get_ref()].get_ref().file.is_none(),
            size,
            "only generated data has a size",
        )?;
    }

    row.published_winner.iter().try_for_each(|name| column(experiment, name))?;
    if let Some(workload) = &row.workload {
        let given = workload.get_ref();
        let can_compare = given.paper_percent.is_none() || given.candidates.is_some();
        require(can_compare, workload, "`paper_percent` needs `candidates`")?;
    }

    let (measures, width) = (experiment.measures(), definition.columns.get_ref().len());
    for (measure, figures) in &row.published {
        require(measures.contains(measure), figures, "is not among `measures`")?;
        require(
            figures.get_ref().len() == width,
            figures,
            format!("give {width} figures, one for each column, with `nan` for a gap"),
        )?;
        require(
            figures
                .get_ref()
                .iter()
                .all(|figure| figure.is_nan() || (0.0..f64::INFINITY).contains(figure)),
            figures,
            "a figure is negative or infinite",
        )?;
    }
    Ok(())
}

fn points(experiment: &Experiment, engine: &Engine, scale: Scale) -> Checked {
    let mut names = HashSet::new();
    for point in experiment.points(scale) {
        require(point.size > 0.0, &point.row.name, "with `size_per_x`, x must be above 0")?;
        if let Some((share, place)) = point.noise.zip(point.row.noise_per_x.as_ref()) {
            noise(experiment.definition.data[point.row.data.get_ref()].get_ref(), share, place)?;
        }
        if let Some(name) = &point.row.with {
            require(experiment.kind().name == "query", name, "needs `kind = \"query\"`")?;
            known_algorithm(engine.registry(), name.get_ref())
                .map_err(|cause| Fault::at(name, cause))?;
        }
        // The copies of a spread query differ only in a number.
        let first = point.query.lines().next().filter(|_| point.row.spread.is_some());
        let (text, options) = (first.unwrap_or(&point.query), &twiq::Options::new());
        let task = Task {
            engine,
            forced: Vec::new(),
            text,
            dtd: &experiment.dtd(&point),
            modules: &experiment.definition.modules,
            x: point.x,
            recipe: None,
            options,
            caching: Caching::default(),
        };
        // Generated queries are sound, and too many to compile at every start.
        if point.row.generate.is_none()
            && let Err(error) = (experiment.kind().prepare)(&task)
        {
            return Err(Fault::at(
                experiment.query_of(point.row).unwrap_or(&point.row.name),
                error.to_string(),
            ));
        }
        for query in point.workload_queries.iter().flatten() {
            let compiled = engine.compile(query).map(drop);
            compiled
                .map_err(|error| Fault::at(&point.row.name, format!("in `workload`: {error}")))?;
        }
        require(names.insert(point.name), &point.row.name, "an earlier row has the same name")?;
    }
    Ok(())
}

fn column(experiment: &Experiment, name: &Name) -> Checked {
    let columns = experiment.definition.columns.get_ref().iter();
    one_of("column", name, columns.map(|column| column.get_ref().name()))
}

fn claim(experiment: &Experiment, claim: &Claim) -> Checked {
    check(experiment, claim, &claim.test)?;
    require(!claim.source.trim().is_empty(), &claim.test, "`source` is empty")?;
    let is_speed_up = |ratio: f64| ratio > 0.0 && claim.to.is_some() && is_timed(claim.measure());
    let cause = "`published_speed_up` is a number above 0, on a ratio of times";
    require(claim.published_speed_up.is_none_or(is_speed_up), &claim.test, cause)?;
    if let Some(work) = &claim.work {
        let varied = claim.varied(work.get_ref());
        let cause = "`work` gives counters as the `measure` of a claim about time";
        require(is_timed(claim.measure()) && !is_timed(varied.measure()), work, cause)?;
        check(experiment, &varied, work)?;
    }
    claim.support.iter().try_for_each(|support| {
        require(claim.why.is_some(), support, "`support` is for a `why`")?;
        check(experiment, &claim.varied(support.get_ref()), support)
    })
}

/// The rules that hold alike for a claim, its `work` and its `support`.
fn check<T>(experiment: &Experiment, claim: &Claim, place: &Spanned<T>) -> Checked {
    let definition = &experiment.definition;
    let rows = definition
        .rows
        .get_ref()
        .iter()
        .flat_map(|row| row.series.iter().chain([row.name.get_ref()]));
    claim
        .rows
        .iter()
        .try_for_each(|name| one_of("row or series", name, rows.clone().map(String::as_str)))?;
    claim.of.iter().chain(&claim.to).try_for_each(|name| column(experiment, name))?;
    let measures = experiment.measures();
    let known = || measures.iter().flat_map(|measure| terms(measure)).chain([TIME, ITEMS]);
    if let Some(measure) = &claim.measure {
        let placed = |term: &str| Spanned::new(measure.span(), term.to_owned());
        terms(measure.get_ref()).try_for_each(|term| one_of("measure", &placed(term), known()))?;
    }

    let test = *claim.test.get_ref();
    require(
        claim.to.is_some() == (test == Test::Ratio),
        place,
        "a ratio needs `to`, and no other test takes it",
    )?;
    let bounds = [claim.at_least, claim.at_most, claim.above, claim.below];
    let cause = "the test `answer` needs the key `answer`, and no other test takes it";
    require(claim.answer.is_some() == (test == Test::Answer), place, cause)?;
    if test == Test::Answer {
        return require(bounds == [None; 4], place, "this test takes no bounds");
    }
    if test == Test::Published {
        let is_count = claim.measure() != TIME;
        return require(
            is_count && bounds == [None; 4],
            place,
            "this test takes a count as its `measure`, and `tolerance` in place of bounds",
        );
    }
    require(
        bounds != [None; 4] && claim.tolerance.is_none(),
        place,
        "this test takes `at_least`, `at_most` or both, and no `tolerance`",
    )?;
    let is_single = claim.at_least.and(claim.above).or(claim.at_most.and(claim.below)).is_none();
    require(is_single, place, "`above` stands in place of `at_least`, and `below` of `at_most`")?;
    let is_range = claim.bounds().0 <= claim.bounds().1;
    require(is_range, place, "no number lies between `at_least` and `at_most`")
}

fn require<T>(holds: bool, place: &Spanned<T>, cause: impl Into<String>) -> Checked {
    if holds { Ok(()) } else { Err(Fault::at(place, cause)) }
}

fn positive<T>(number: f64, place: &Spanned<T>) -> Checked {
    require(number > 0.0 && number <= 1e6, place, "must be above 0 and at most a million")
}

fn one_of<'a>(what: &str, name: &Name, known: impl IntoIterator<Item = &'a str>) -> Checked {
    let known: Vec<_> = known.into_iter().collect();
    if known.contains(&name.get_ref().as_str()) {
        Ok(())
    } else {
        Err(Fault::at(name, unknown(what, name.get_ref(), known)))
    }
}

fn is_word(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_')
}
