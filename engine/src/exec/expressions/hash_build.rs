//! `map:merge` over a loop of single entries, as the build side of a hash join.

use twiq_functions::Result;
use twiq_functions::batch::Column;
use twiq_functions::library::HashBuild;

use crate::exec::tuples::pipeline::flow;
use crate::exec::{Run, Scope};
use crate::plan::{Operator, Pipeline};

pub(crate) fn merge(
    run: &Run<'_>,
    (pipeline, [key, value]): (&Pipeline, [&Operator; 2]),
    options: Option<&Operator>,
    scope: &Scope<'_>,
) -> Result<Column> {
    let options = options.map(|options| run.evaluate(options, scope)).transpose()?;
    let mut tables = HashBuild::new(scope.rows(), options.as_ref())?;
    let start = scope.bind(&[]).forking(scope.may_fork && pipeline.has_no_effect);
    let finish = |tuples: &Scope<'_>| {
        Ok((tuples.origin_in(scope), run.evaluate(key, tuples)?, run.evaluate(value, tuples)?))
    };
    flow(run, &pipeline.clauses, &start, &finish, &mut |(origin, keys, values): (
        Vec<u32>,
        Column,
        Column,
    )| tables.add(&origin, &keys, &values))?;
    tables.finish()
}
