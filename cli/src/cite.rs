//! `twiq cite`.

use twiq::{Algorithm, Registry};

use crate::failure::{Outcome, Status};
use crate::writing::print;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The algorithms whose sources to cite [default: all]
    algorithms: Vec<String>,
}

pub(crate) fn run(registry: &Registry, arguments: &Arguments) -> Outcome {
    let algorithms: Vec<_> = match &arguments.algorithms[..] {
        [] => registry.algorithms().iter().collect(),
        names => names.iter().map(|name| registry.find(name)).collect::<Result<_, _>>()?,
    };
    let entries = twiq_bench_harness::bibtex(algorithms.into_iter().map(Algorithm::citation));
    print(|out| write!(out, "{entries}"))?;
    Ok(Status::Success)
}
