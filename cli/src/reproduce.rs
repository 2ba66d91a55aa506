//! `twiq reproduce`.

use std::path::PathBuf;

use indicatif::ProgressBar;
use twiq::Engine;
use twiq_bench_harness::{Experiment, Harness, Progress, Scale};

use crate::Invocation;
use crate::excerpt::printable;
use crate::failure::{Outcome, Status, tell};
use crate::loading::Loading;
use crate::measuring::{Measuring, warn_of_debug_build};
use crate::progress;
use crate::warnings::warn;
use crate::writing::print;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Papers, experiments, or definition files that end in .toml [default: all papers]
    #[arg(value_name = "PAPER|EXPERIMENT|FILE")]
    names: Vec<String>,
    /// Only the experiments of this crate
    #[arg(long = "crate", value_name = "NAME")]
    crate_name: Option<String>,
    /// List the experiments and their data sets, and run nothing
    #[arg(long)]
    list: bool,
    /// smoke takes seconds, quick minutes, and paper has the published sizes
    #[arg(long, value_name = "smoke|quick|paper", default_value_t)]
    scale: Scale,
    /// Put a file in a generator's place; may be repeated
    #[arg(long, value_name = "NAME=FILE", value_parser = data_file)]
    data: Vec<(String, PathBuf)>,
    /// Add a column for this algorithm; may be repeated
    #[arg(long, value_name = "ALGORITHM")]
    with: Vec<String>,
    /// The folder of the report
    #[arg(long, value_name = "DIR", default_value = "twiq-report")]
    out: PathBuf,
    /// The folder of generated data [default: twiq in the user's cache folder]
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    /// The generators' seed
    #[arg(long, value_name = "N", default_value = "42")]
    seed: u64,
    /// Start each run on a store that has been evicted from the page cache
    #[arg(long)]
    cold: bool,
    /// Do not resume an interrupted run
    #[arg(long)]
    fresh: bool,
    /// Take the samples that stdin asks for, on behalf of a run with the same arguments
    #[arg(long, hide = true)]
    worker: bool,
    #[command(flatten)]
    measuring: Measuring,
    #[command(flatten)]
    pub(crate) loading: Loading,
}

pub(crate) fn run(engine: &Engine, arguments: &Arguments, invocation: &Invocation) -> Outcome {
    if arguments.worker {
        print(|out| harness(engine, arguments, invocation).serve(std::io::stdin().lock(), out))?;
        return Ok(Status::Success);
    }
    let mut experiments = match arguments.list && arguments.names.is_empty() {
        true => Experiment::built_in(engine)?,
        false => Experiment::select(engine, &arguments.names)?,
    };
    if let Some(name) = &arguments.crate_name {
        experiments = Experiment::of_crate(experiments, name)?;
    }
    if arguments.list {
        return list(&experiments);
    }

    warn_of_debug_build();
    let mut is_warned = false;
    let (mut bar, mut resumed, mut printed) = (ProgressBar::hidden(), 0, Ok(()));
    let results = harness(engine, arguments, invocation).reproduce(&experiments, &arguments.out, &mut |step| match step {
        Progress::Started(experiment, rows) => bar = progress::bar(experiment.id(), rows),
        Progress::Working(task) => {
            bar.set_message(printable(task));
            bar.force_draw();
        }
        Progress::Warning(warning) => bar.suspend(|| warn(std::slice::from_ref(warning))),
        Progress::Busy(cores) if !std::mem::replace(&mut is_warned, true) => bar.suspend(|| {
            tell(format_args!(
                "warning: the machine is busy: other programs load {cores:.1} cores, so times are less certain"
            ))
        }),
        Progress::Measured => bar.inc(1),
        Progress::Resumed => {
            resumed += 1;
            bar.inc(1);
        }
        Progress::Finished(findings) => {
            bar.finish_and_clear();
            // The report is still worth writing when nobody reads the tables.
            if printed.is_ok() {
                printed = print(|out| writeln!(out, "{findings}"));
            }
        }
        _ => {}
    })?;
    printed = printed.and_then(|()| print(|out| write!(out, "{results}")));
    if resumed > 0 {
        tell(format_args!(
            "Rows kept from an interrupted run: {resumed}. --fresh measures all again."
        ));
    }
    tell(format_args!("The report is {}", arguments.out.join("index.html").display()));
    printed?;
    Ok(Status::Success)
}

fn harness<'a>(engine: &'a Engine, arguments: &Arguments, invocation: &Invocation) -> Harness<'a> {
    let mut harness = arguments.measuring.harness(engine).load_options(arguments.loading.options());
    harness = arguments.data.iter().fold(harness, |harness, (name, file)| harness.data(name, file));
    harness = arguments.with.iter().fold(harness, Harness::with);
    harness = arguments.cache.iter().fold(harness, Harness::cache);
    let Invocation { program, arguments: words } = invocation;
    if !program.is_empty() {
        // The subcommand comes first, and the flag must precede any `--`.
        let mut call = words.clone();
        call.insert(1, "--worker".into());
        harness = harness.worker(program.iter().cloned().chain(call)).command(program);
    }
    harness
        .scale(arguments.scale)
        .seed(arguments.seed)
        .resume(!arguments.fresh)
        .cold(arguments.cold)
}

fn list(experiments: &[Experiment]) -> Outcome {
    let width = experiments.iter().map(|experiment| experiment.id().len()).max().unwrap_or(0);
    let line = |experiment: &Experiment| {
        let data = experiment.data_names().collect::<Vec<_>>().join(", ");
        let (id, title, crate_name) =
            (experiment.id(), experiment.title(), experiment.crate_name());
        printable(&format!("{id:width$}  {title} (crate: {crate_name}; data: {data})"))
    };
    print(|out| {
        experiments.iter().try_for_each(|experiment| writeln!(out, "{}", line(experiment)))
    })?;
    Ok(Status::Success)
}

fn data_file(binding: &str) -> Result<(String, PathBuf), &'static str> {
    let (name, file) = binding.split_once('=').ok_or("write it as NAME=FILE")?;
    Ok((name.to_owned(), file.into()))
}
