//! `twiq query`.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::io::{self, BufRead, BufWriter, Read, Write};
use std::num::{NonZeroU16, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use twiq::{Atomic, Document, Engine, Input, Item, NearMiss, Options, Query, Schema, Store};

use crate::excerpt::printable;
use crate::failure::{Failure, Outcome, Status, tell};
use crate::formats::Formatting;
use crate::loading::Loading;
use crate::locations::Locator;
use crate::query_text::{QueryArguments, QueryText};
use crate::threads::with_threads;
use crate::{inputs, temporal};

#[derive(clap::Args)]
#[command(override_usage = "twiq query [OPTIONS] (QUERY | -f FILE) [INPUT]...", after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    query: QueryArguments,
    /// Force these algorithms wherever they apply; `nested` turns off every rewrite and index
    #[arg(long = "use", value_name = "A[,B]", value_delimiter = ',')]
    forced: Vec<String>,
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
    /// Give up after this many seconds, loading included
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    formatting: Formatting,
    #[command(flatten)]
    loading: Loading,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum PlanFormat {
    Text,
    Dot,
}

const EXAMPLES: &str = "Examples:
  twiq query '//book[every $a in author satisfies $a/@country = \"NO\"]/title' books.xml
  twiq query '//book' books.xml --column title=title --column 'authors=count(author)' > books.csv
  twiq query '//*:dependency' --with-location projects/
  twiq query 'count(collection()//SPEECH)' plays/
  twiq query -e '//test[failure]' report.xml.gz";

/// One call of the command, and its totals over all inputs.
struct Call<'a> {
    engine: &'a Engine,
    arguments: &'a Arguments,
    source: QueryText,
    options: Options,
    query: Query,
    locator: Locator<'a>,
    /// Each is given once, however many inputs have it.
    hints: HashSet<NearMiss>,
    load_time: Duration,
    /// One for each repeat.
    run_times: Vec<Duration>,
    counters: BTreeMap<&'static str, u64>,
    /// What the cost model chose.
    chosen: BTreeSet<&'static str>,
    rows: u64,
    found: bool,
}

pub(crate) fn run(engine: &Engine, arguments: &Arguments) -> Outcome {
    arguments.formatting.check()?;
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
        let (paths, failures) = inputs::expand(arguments.query.inputs());
        let mut stdin = None;
        if arguments.formatting.with_location
            && paths.iter().any(|path| path == Path::new("-"))
            && !io::stdin().lock().fill_buf().is_ok_and(Store::starts)
        {
            io::stdin()
                .read_to_end(stdin.insert(Vec::new()))
                .map_err(|error| Failure::new(Status::Unreadable, error).at("<stdin>"))?;
        }
        let call = Call::new(engine, arguments, stdin.as_deref())?;
        let documents: Box<dyn Iterator<Item = _>> = match arguments.at {
            Some(at) => Box::new(temporal::documents_at(at, &arguments.loading, &paths)),
            None => Box::new(inputs::documents(&arguments.loading, &paths, stdin.as_deref())),
        };
        let inputs = failures.into_iter().map(Err).chain(documents);
        call.answer_all(inputs, &mut BufWriter::with_capacity(1 << 16, io::stdout().lock()))
    })
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("write a number of seconds")
}

/// Draws an error in the query or in the column that it lies in.
fn failure(arguments: &Arguments, source: &QueryText, error: twiq::Error) -> Failure {
    let column =
        error.column().map(|number| QueryText::of_column(&arguments.formatting.columns[number]));
    column.as_ref().unwrap_or(source).failure(error)
}

impl<'a> Call<'a> {
    /// Compiles at once, so that a typo shows before a large file is read.
    fn new(
        engine: &'a Engine,
        arguments: &'a Arguments,
        stdin: Option<&'a [u8]>,
    ) -> Outcome<Call<'a>> {
        let source = arguments.query.text()?;
        let options = arguments.forced.iter().fold(arguments.query.options(), Options::force);
        let may_prune = arguments.schema.is_some() && arguments.forced.is_empty();
        let pruning = options.clone().force("gtp-schema");
        let options = if may_prune && engine.compile_with(&source.text, &pruning).is_ok() {
            pruning
        } else {
            options
        };
        let options = arguments
            .formatting
            .columns
            .iter()
            .map(|(_, text)| text)
            .fold(options, Options::column);
        let start = Instant::now();
        let query = engine
            .compile_with(&source.text, &options)
            .map_err(|error| failure(arguments, &source, error))?;
        if query.is_updating() && arguments.explain.is_none() {
            let hint =
                "run it with `twiq update`, or update a copy: `copy $c := . modify ... return $c`";
            return Err(
                Failure::wrong_call("a query cannot change its input").with_hint(Some(hint))
            );
        }
        Ok(Call {
            engine,
            arguments,
            source,
            options,
            query,
            locator: Locator::new(arguments.loading.options(), stdin),
            hints: HashSet::new(),
            load_time: Duration::ZERO,
            run_times: vec![start.elapsed()],
            counters: BTreeMap::new(),
            chosen: BTreeSet::new(),
            rows: 0,
            found: false,
        })
    }

    fn answer_all(
        mut self,
        mut inputs: impl Iterator<Item = inputs::Loaded>,
        out: &mut dyn Write,
    ) -> Outcome {
        let arguments = self.arguments;
        let read_schema =
            |path: &PathBuf| Schema::read(path, &arguments.loading.options()).map(Arc::new);
        let schema = arguments.schema.as_ref().map(read_schema).transpose()?;
        let prints_rows = arguments.explain.is_none() && !arguments.analyze;
        if prints_rows {
            arguments.formatting.start(out)?;
        }
        let (mut unreadable, mut collection) = (None, Vec::new());
        while let (start, Some(loaded)) = (Instant::now(), inputs.next()) {
            // As with grep, one bad file does not hide the others' answers.
            let Ok((name, document)) =
                loaded.map_err(|failure| unreadable = Some(failure.report()))
            else {
                continue;
            };
            let input = with_schema(
                document.clone().into(),
                schema.as_ref(),
                name.as_deref().or(document.uri()).unwrap_or("the input"),
            );
            self.load_time += start.elapsed();
            self.hint_at(&document);
            if name.is_none() {
                // The process is about to end, which frees the document faster than dropping it.
                std::mem::forget(document.clone());
            } else if self.query.reads_default_collection() {
                collection.push(Item::from(document));
                continue;
            }
            let input = input.collection("", [Item::from(document)]);
            match twiq_storage::catch_damage(|| self.answer(input, out)) {
                Ok(answered) => {
                    answered.map_err(|failure| name.iter().fold(failure, Failure::at))?
                }
                Err(damage) => unreadable = Some(Failure::from(damage).report()),
            }
        }
        if arguments.query.inputs().is_empty() {
            self.answer(Input::new(), out)?;
        } else if !collection.is_empty() {
            self.answer(Input::new().collection("", collection), out)?;
        }
        if prints_rows {
            arguments.formatting.finish(self.rows, out)?;
        }
        out.flush()?;
        if arguments.stats {
            tell(self.statistics());
        }
        let negative = arguments.exit_status && !self.found;
        Ok(unreadable.unwrap_or(if negative { Status::Negative } else { Status::Success }))
    }

    fn hint_at(&mut self, document: &Document) {
        for miss in self
            .query
            .near_misses(document)
            .into_iter()
            .filter(|miss| self.hints.insert(miss.clone()))
        {
            tell(printable(&format!("hint: {miss}")));
        }
    }

    fn answer(&mut self, input: Input, out: &mut dyn Write) -> Outcome<()> {
        let arguments = self.arguments;
        let input = arguments
            .query
            .bind(input)
            .parallel(arguments.threads != Some(NonZeroU16::MIN))
            .loader(arguments.loading.loader());
        let mut unlocated = None;
        let outcome = match arguments.explain.is_some() || arguments.analyze {
            true => self.plan(&input).and_then(|plan| Ok(writeln!(out, "{}", plan.trim_end())?)),
            false => self.print(&input, &mut unlocated, out).and_then(|()| self.repeat(&input)),
        };
        self.locator.clear();
        outcome.map_err(|error| {
            unlocated.unwrap_or_else(|| failure(arguments, &self.source, error))
        })?;
        Ok(out.flush()?)
    }

    fn plan(&self, input: &Input) -> Result<String, twiq::Error> {
        match (self.arguments.analyze, self.arguments.explain == Some(PlanFormat::Dot)) {
            (false, false) => Ok(self.query.explain(input)),
            (false, true) => Ok(self.query.explain_as_dot(input)),
            (true, false) => self.query.analyze(input),
            (true, true) => self.query.analyze_as_dot(input),
        }
    }

    /// A failure to find a node's line ends the run, and is left in `unlocated`.
    fn print(
        &mut self,
        input: &Input,
        unlocated: &mut Option<Failure>,
        out: &mut dyn Write,
    ) -> Result<(), twiq::Error> {
        let (formatting, start, rows_before) =
            (&self.arguments.formatting, Instant::now(), self.rows);
        let input = input.clone().counting(self.arguments.stats);
        // Only the items tell the boolean `false` from the text "false".
        let statistics = match formatting.is_plain() && !self.arguments.exit_status {
            true => self.query.write(&input, out)?,
            false => self.query.for_each_row(&input, &mut |row| {
                self.found |=
                    self.rows > rows_before || *row.item() != Item::Atomic(Atomic::Boolean(false));
                let place =
                    formatting.with_location.then(|| self.locator.find(row.item())).transpose();
                let place = place
                    .map_err(|failure| *unlocated = Some(failure))
                    .map_err(|()| io::ErrorKind::InvalidData)?;
                self.rows += 1;
                formatting.row(&row, place.flatten(), self.rows - 1, out)
            })?,
        };
        self.run_times[0] += start.elapsed();
        self.chosen.extend(statistics.chosen());
        for (name, count) in statistics.counters() {
            *self.counters.entry(name).or_default() += count;
        }
        Ok(())
    }

    fn repeat(&mut self, input: &Input) -> Result<(), twiq::Error> {
        for repeat in 1..self.arguments.repeat.get() {
            self.engine.cache().clear();
            let start = Instant::now();
            self.engine
                .compile_with(&self.source.text, &self.options)?
                .write(input, &mut io::sink())?;
            self.run_times.resize(self.run_times.len().max(repeat + 1), Duration::ZERO);
            self.run_times[repeat] += start.elapsed();
        }
        Ok(())
    }

    fn statistics(&self) -> serde_json::Value {
        let milliseconds = |time: &Duration| time.as_nanos() as f64 / 1e6;
        let mut algorithms: Vec<_> = self.query.algorithms().iter().map(String::as_str).collect();
        let chosen: Vec<_> = self.chosen.iter().filter(|own| !algorithms.contains(own)).collect();
        algorithms.extend(chosen);
        serde_json::json!({
            "load_ms": milliseconds(&self.load_time),
            "run_ms": self.run_times.iter().map(milliseconds).collect::<Vec<_>>(),
            "algorithms": algorithms,
            "counters": self.counters,
        })
    }
}

/// An input that is not valid goes without the schema.
fn with_schema(input: Input, schema: Option<&Arc<Schema>>, name: &str) -> Input {
    let Some(schema) = schema else { return input };
    input.clone().schema(schema.clone()).unwrap_or_else(|violation| {
        tell(printable(&format!(
            "warning: {name} is not valid against the schema, which is not used: {violation}"
        )));
        input
    })
}
