//! `twiq batch`.

mod in_turn;

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Write};
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::time::Instant;

use twiq::{Engine, Family, Options};
use twiq_joins::{BatchAlgorithm, BatchError, Input, LineError, Monitor, Pattern};
use twiq_storage::{Document, Found, NodeId};

use crate::excerpt::Excerpt;
use crate::failure::{Failure, Outcome, Status, tell};
use crate::loading::{self, Loading};
use crate::threads::with_threads;
use crate::warnings::warn;
use crate::writing::stdout;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A file with one path a line, such as //a[b = 'x']/c; a line that starts with # is a comment
    queries: PathBuf,
    /// XML, plain or compressed, a folder, a zip or tar archive, a store, or - for stdin
    input: PathBuf,
    /// Print each node after its query's line number, and not the count of each query
    #[arg(long)]
    nodes: bool,
    /// Force an algorithm of the family batch or navigation [default: the cheaper of mqs and
    /// yfilter, or cache-bottomxpath if a line is no tree pattern]
    #[arg(long = "use", value_name = "A")]
    forced: Option<String>,
    /// The budget of the cache that the queries share under cache-bottomxpath [default: 67]
    #[arg(long, value_name = "MB", value_parser = megabytes)]
    cache: Option<f64>,
    /// How many states the automata of `arb` may have [default: 100000]
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
    /// Scan a file, and do not load it, if its store might be larger than this
    #[arg(long, value_name = "MB", default_value = "2000", conflicts_with_all = ["nodes", "forced"])]
    memory: u64,
    /// Print the time, the algorithm and its counters on stderr, as one line of JSON
    #[arg(long)]
    stats: bool,
    /// The threads that load [default: one a core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroU16>,
    #[command(flatten)]
    pub(crate) loading: Loading,
}

fn megabytes(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|size| *size >= 0.0).ok_or("give a number that is not negative")
}

pub(crate) fn run(engine: &Engine, arguments: &Arguments) -> Outcome {
    with_threads(arguments.threads, || answer(engine, arguments))
}

fn answer(engine: &Engine, arguments: &Arguments) -> Outcome {
    let file = arguments.queries.display();
    let text = fs::read_to_string(&arguments.queries)
        .map_err(|error| Failure::wrong_call(error).at(&file))?;
    let lines: Vec<_> = text.trim_start_matches('\u{feff}').lines().collect();
    let forced = arguments.forced.as_deref();
    let matcher = forced.map(|name| engine.registry().batch_matcher(name)).transpose()?.flatten();
    if let (Some(name), None) = (forced, &matcher) {
        return match engine.registry().find(name)?.family() {
            Family::Navigation => in_turn::answer(engine, name, &lines, arguments),
            _ => Err(Failure::wrong_call(format!("`{name}` does not apply to a batch"))),
        };
    }
    let is_path = |line| engine.compile_with(line, &Options::new().force(in_turn::DEFAULT)).is_ok();
    let parsed = match Pattern::parse_lines(&text) {
        Err(error) if forced.is_none() && is_path(lines[error.line - 1]) => {
            return in_turn::answer(engine, in_turn::DEFAULT, &lines, arguments);
        }
        parsed => parsed.map_err(|error| bad_line(&error, &lines, &file))?,
    };
    let (numbers, queries): (Vec<_>, Vec<_>) = parsed.into_iter().unzip();

    let start = Instant::now();
    let monitor = if arguments.stats { Monitor::counting() } else { Monitor::default() };
    let (loader, mut out) = (arguments.loading.loader(), stdout()?);
    let (options, name) = (loader.load_options(), loading::name(&arguments.input));
    let (mut counts, mut algorithm) = (vec![0; queries.len()], "");
    for found in arguments.loading.documents(loader.clone(), &[&arguments.input])? {
        // An input that is one document need not be loaded, unless its nodes are to be printed.
        let may_scan = !arguments.nodes && !options.has_many_roots();
        let (mut reader, document);
        let input = match found? {
            Found::Xml(xml) if may_scan && xml.name() == name && arguments.input.is_file() => {
                Input::File(&arguments.input, options)
            }
            Found::Xml(xml) if may_scan && xml.name() == name => {
                reader = xml.into_reader();
                Input::Reader(&mut reader, &name, options)
            }
            found => {
                document = loader.load_found(found)?;
                Input::Document(&document)
            }
        };
        let printed = if let (Input::Document(document), true) = (&input, arguments.nodes) {
            Some(*document)
        } else {
            None
        };
        let cheapest =
            BatchAlgorithm::cheapest(&queries, &input, arguments.memory.saturating_mul(1_000_000));
        algorithm = forced.unwrap_or(cheapest.name());
        let answers = matcher.as_deref().unwrap_or(&cheapest).answer(&queries, input, &monitor)?;
        for ((&number, count), labels) in numbers.iter().zip(&mut counts).zip(answers) {
            *count += labels.len() as u64;
            if let Some(document) = printed {
                labels
                    .iter()
                    .try_for_each(|label| write_node(number, document, label.node(), &mut out))?;
            }
        }
    }
    warn(&monitor.warnings());
    write_counts(arguments, numbers.iter().map(|number| lines[number - 1]).zip(counts), &mut out)?;
    out.finish()?;
    statistics(arguments, start, algorithm, monitor.counters());
    Ok(Status::Success)
}

/// Each query with its count over all documents, unless the nodes were printed.
fn write_counts<'a>(
    arguments: &Arguments,
    counts: impl Iterator<Item = (&'a str, u64)>,
    out: &mut impl Write,
) -> io::Result<()> {
    counts
        .filter(|_| !arguments.nodes)
        .try_for_each(|(line, count)| writeln!(out, "{count}\t{}", line.trim()))
}

fn write_node(
    line: usize,
    document: &Document,
    node: NodeId,
    out: &mut impl Write,
) -> io::Result<()> {
    write!(out, "{line}\t")?;
    document.write_xml_to(node, out)?;
    writeln!(out)
}

fn statistics(
    arguments: &Arguments,
    start: Instant,
    algorithm: &str,
    counters: BTreeMap<&str, u64>,
) {
    if arguments.stats {
        tell(serde_json::json!({
            "run_ms": [start.elapsed().as_nanos() as f64 / 1e6],
            "algorithms": [algorithm],
            "counters": counters,
        }));
    }
}

fn bad_line(fault: &LineError, lines: &[&str], file: impl std::fmt::Display) -> Failure {
    let (number, column, line) = (fault.line, fault.error.column, lines[fault.line - 1]);
    let start = line.char_indices().nth(column - 1).map_or(line.len(), |(offset, _)| offset);
    Failure::wrong_call(&fault.error.problem)
        .at(format_args!("{file}:{number}:{column}"))
        .showing(Excerpt::of_text(line, number as u64, start..start))
}

impl From<BatchError> for Failure {
    fn from(error: BatchError) -> Failure {
        match error {
            BatchError::Load(error) => error.into(),
            error => Failure::new(Status::Unreadable, error),
        }
    }
}
