//! `twiq query`.

mod call;
mod formatting;
mod serialized;
mod watcher;

use std::num::{NonZeroU16, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use twiq::{Engine, Loader};

use crate::failure::{Failure, Outcome, Status};
use crate::loading::Loading;
use crate::query_text::QueryArguments;
use crate::threads::with_threads;
use crate::writing::destination;
use crate::{inputs, temporal};
use call::Call;
use formatting::Formatting;

#[derive(clap::Args)]
#[command(override_usage = "twiq query [OPTIONS] (QUERY | -f FILE) [INPUT]...", after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    query: QueryArguments,
    /// Force these algorithms wherever they apply; `nested` turns off every rewrite and index
    #[arg(long = "use", value_name = "A[,B]", value_delimiter = ',')]
    forced: Vec<String>,
    /// Turn these rewrite rules off
    #[arg(long, value_name = "RULE[,RULE]", value_delimiter = ',')]
    without: Vec<String>,
    /// Print the plan instead of the result, as text or for Graphviz
    #[arg(long, value_name = "AS", num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    #[arg(conflicts_with_all = ["repeat", "stats", "exit_status"])]
    explain: Option<PlanFormat>,
    /// Run the query, and print the plan with each operator's items and time
    #[arg(long, conflicts_with_all = ["repeat", "stats", "exit_status"])]
    analyze: bool,
    /// Compile, run and serialize N times, and print once
    #[arg(long, value_name = "N", default_value = "1")]
    repeat: NonZeroUsize,
    /// Print times, algorithms and counters on stderr, as one line of JSON
    #[arg(long)]
    stats: bool,
    /// Also count the nodes that axis steps look at, which slows the first run
    #[arg(long, requires = "stats")]
    count_steps: bool,
    /// The threads that load and run [default: one a core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroU16>,
    /// Exit with 1 if the result is empty or false
    #[arg(short, long)]
    exit_status: bool,
    /// A DTD to prune by, with gtp-schema, on inputs that are valid against it
    #[arg(long, value_name = "FILE")]
    schema: Option<PathBuf>,
    /// Query each input, which is temporal XML, as of this instant: an integer, a date or now
    #[arg(long, value_name = "T", allow_negative_numbers = true, conflicts_with = "with_location")]
    at: Option<twiq_temporal::Instant>,
    /// Write the result to this file, which changes only if every input was read and answered
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Give up after this many seconds, loading included
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    formatting: Formatting,
    #[command(flatten)]
    pub(crate) loading: Loading,
}

impl Arguments {
    /// The options that measure or prune are about the whole document.
    fn may_stream(&self) -> bool {
        !self.stats
            && !self.analyze
            && self.explain.is_none()
            && self.repeat.get() == 1
            && self.schema.is_none()
    }

    fn loader(&self) -> Loader {
        self.loading.loader().with_lines(self.formatting.with_location)
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum PlanFormat {
    Text,
    Dot,
}

const EXAMPLES: &str = "Examples:
  twiq query '//book[every $a in author satisfies $a/@country = \"NO\"]/title' books.xml
  twiq query '//book' books.xml --column title=title --column 'authors=count(author)' > books.csv
  twiq query '//book' books.xml --column id=@id --column by=author --type 'by=xs:string*' -o books.parquet
  twiq query '//*:dependency' --with-location projects/
  twiq query 'count(collection()//SPEECH)' plays/
  twiq query -e '//test[failure]' report.xml.gz";

pub(crate) fn run(engine: &Engine, arguments: &Arguments) -> Outcome {
    if arguments.at.is_some() && arguments.query.inputs().is_empty() {
        return Err(Failure::wrong_call("--at needs an input; it does not apply to doc()"));
    }
    if let Some(limit) = arguments.timeout {
        // A thread of its own also ends a load, or a read that blocks.
        std::thread::spawn(move || {
            std::thread::sleep(limit);
            std::process::exit(
                Failure::wrong_call("the query ran past its time limit").report() as i32
            );
        });
    }
    with_threads(arguments.threads, || {
        let destination = destination(arguments.output.as_deref())?;
        let (call, paths) = (Call::new(engine, arguments, &destination)?, arguments.query.inputs());
        let purpose = match arguments.repeat.get() {
            _ if arguments.may_stream() => inputs::Purpose::Query(call.query()),
            1 => inputs::Purpose::OneRun,
            _ => inputs::Purpose::ManyRuns,
        };
        let inputs: Box<dyn Iterator<Item = _>> = match arguments.at {
            Some(at) => Box::new(temporal::documents_at(at, &arguments.loading, &paths)?),
            None => Box::new(inputs::segments(
                &arguments.loading,
                call.watched(arguments.loader()),
                &paths,
                call.reads_collection(),
                purpose,
            )?),
        };
        let is_kept_on_fault = destination.is_stdout();
        let mut out = destination.open()?;
        let status = call.answer_all(inputs, &mut out)?;
        if is_kept_on_fault || status != Status::Unreadable {
            out.finish()?;
        }
        Ok(status)
    })
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("write a number of seconds")
}
