//! `twiq compare`.

use twiq::Engine;
use twiq_bench_harness::{Error, Harness};

use crate::failure::{Failure, Outcome, Status};
use crate::inputs;
use crate::loading::Loading;
use crate::measuring::{Measuring, warn_of_debug_build};
use crate::progress;
use crate::query_text::QueryArguments;
use crate::writing::print;

#[derive(clap::Args)]
#[command(override_usage = "twiq compare [OPTIONS] (QUERY | -f FILE) INPUT")]
pub(crate) struct Arguments {
    #[command(flatten)]
    query: QueryArguments,
    /// Compare only these algorithms with the planner's own choice
    #[arg(long, value_name = "A[,B]", value_delimiter = ',')]
    only: Vec<String>,
    #[command(flatten)]
    measuring: Measuring,
    #[command(flatten)]
    pub(crate) loading: Loading,
}

pub(crate) fn run(engine: &Engine, arguments: &Arguments) -> Outcome {
    let (source, options) = (arguments.query.text()?, arguments.query.options());
    let [path] = &arguments.query.inputs()[..] else {
        return Err(Failure::wrong_call("compare takes one query and one input"));
    };
    // A typo shows before a large file is read.
    engine
        .compile_with(&source.text, &options)
        .map_err(|error| arguments.query.refusal(&source, error, &arguments.loading))?;
    arguments.only.iter().try_for_each(|name| engine.registry().find(name).map(drop))?;

    let loaded = inputs::segments(
        &arguments.loading,
        arguments.loading.loader(),
        std::slice::from_ref(path),
        true,
        inputs::Purpose::ManyRuns,
    )?;
    let segments = loaded.map(|loaded| Ok(loaded?.document)).collect::<Outcome<Vec<_>>>()?;
    let input = arguments.query.bind(twiq::Input::segments(&segments));
    let input = input.loader(arguments.loading.loader());
    warn_of_debug_build();
    let harness = arguments.only.iter().fold(arguments.measuring.harness(engine), Harness::with);
    let comparison = progress::saying("timing each algorithm", || {
        harness.compare(&source.text, &options, &input)
    });
    let comparison = comparison.map_err(|error| match error {
        Error::Query { place, error } => {
            source.failure(error).with_hint(Some(format!("this arose in {place}")))
        }
        error => error.into(),
    })?;
    print(|out| write!(out, "{comparison}"))?;
    Ok(Status::Success)
}
