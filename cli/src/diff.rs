//! `twiq diff`.

use std::path::PathBuf;

use twiq_bench_harness::Results;

use crate::failure::{Outcome, Status};
use crate::writing::{despite_closed_pipe, print};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The earlier results.json, or its folder
    old: PathBuf,
    /// The later one
    new: PathBuf,
}

pub(crate) fn run(arguments: &Arguments) -> Outcome {
    let read = |path: &PathBuf| {
        Results::read(&if path.is_dir() { path.join("results.json") } else { path.clone() })
    };
    let (old, new) = (read(&arguments.old)?, read(&arguments.new)?);
    let changes = new.changes_since(&old);
    despite_closed_pipe(print(|out| write!(out, "{changes}")))?;
    Ok(if changes.has_conflicts() { Status::Negative } else { Status::Success })
}
