//! Running a compiled query on each input in turn, and printing what it gives.

use std::collections::{BTreeMap, HashSet};
use std::io::{self, Write};
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use twiq::{
    Atomic, Batch, Document, Engine, Input, Item, Loader, NearMiss, Options, Query, Schema, Stream,
};
use twiq_output::Destination;
use twiq_tables::Writer;

use super::watcher::Watcher;
use super::{Arguments, PlanFormat, formatting, serialized};
use crate::excerpt::printable;
use crate::failure::{Failure, Outcome, Status, tell};
use crate::inputs::Loaded;
use crate::query_text::QueryText;

/// One call of the command, and its totals over all inputs.
pub(super) struct Call<'a> {
    engine: &'a Engine,
    arguments: &'a Arguments,
    source: QueryText,
    options: Options,
    query: Query,
    /// Each is given once, however many inputs have it.
    hints: HashSet<NearMiss>,
    load_time: Duration,
    /// One for each repeat.
    run_times: Vec<Duration>,
    counters: BTreeMap<&'static str, u64>,
    /// The algorithms that have run, unless the query has not.
    algorithms: Option<Vec<String>>,
    /// Present if the result is written as a table.
    table: Option<Writer>,
    found: bool,
    /// Whether the query runs on each of several documents.
    has_several_runs: bool,
    watcher: Option<Watcher>,
}

impl<'a> Call<'a> {
    /// Compiles at once, so that a typo shows before a large file is read.
    pub(super) fn new(
        engine: &'a Engine,
        arguments: &'a Arguments,
        destination: &Destination,
    ) -> Outcome<Call<'a>> {
        let mut source = arguments.query.text()?;
        source.columns.extend(arguments.formatting.columns.iter().map(|(name, _)| name.clone()));
        let options = arguments.forced.iter().fold(arguments.query.options(), Options::force);
        let options = arguments.without.iter().map(String::as_str).fold(options, Options::without);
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
            .fold(options, Options::column)
            .columns_only();
        let start = Instant::now();
        let compile = |options: &Options| {
            let compiled = engine.compile_with(&source.text, options);
            compiled.map_err(|error| arguments.query.refusal(&source, error, &arguments.loading))
        };
        let (mut query, mut options) = (compile(&options)?, options);
        if query.has_serialization_parameters() && arguments.formatting.indent {
            options = options.serialization("indent", "yes");
            query = compile(&options)?;
        }
        if query.is_updating() && arguments.explain.is_none() {
            let hint =
                "run it with `twiq update`, or update a copy: `copy $c := . modify ... return $c`";
            return Err(
                Failure::wrong_call("a query cannot change its input").with_hint(Some(hint))
            );
        }
        let prints_rows = arguments.explain.is_none() && !arguments.analyze;
        let table = arguments.formatting.writer(&query, destination)?.filter(|_| prints_rows);
        Ok(Call {
            engine,
            arguments,
            source,
            options,
            query,
            hints: HashSet::new(),
            load_time: Duration::ZERO,
            run_times: vec![start.elapsed()],
            counters: BTreeMap::new(),
            algorithms: None,
            table,
            found: false,
            has_several_runs: false,
            watcher: Watcher::start(),
        })
    }

    /// Whether the query runs once on all inputs, and not on each.
    pub(super) fn reads_collection(&self) -> bool {
        self.query.reads_default_collection()
    }

    pub(super) fn query(&self) -> &Query {
        &self.query
    }

    /// The loader, which tells a terminal how far it has come.
    pub(super) fn watched(&self, loader: Loader) -> Loader {
        self.watcher.iter().fold(loader, |loader, watcher| watcher.watch_loads(loader))
    }

    pub(super) fn answer_all(
        mut self,
        mut inputs: impl Iterator<Item = Outcome<Loaded>>,
        out: &mut dyn Write,
    ) -> Outcome {
        let arguments = self.arguments;
        let read_schema =
            |path: &PathBuf| Schema::read(path, &arguments.loading.options()).map(Arc::new);
        let schema = arguments.schema.as_ref().map(read_schema).transpose()?;
        let (query, is_collection) = (self.query.clone(), self.reads_collection());
        let new_stream = || Stream::new(&query, arguments.may_stream());
        let (mut unreadable, mut stream, mut only_name) = (None, new_stream(), None);
        while let (start, Some(loaded)) = (Instant::now(), inputs.next()) {
            let Loaded { name, document, is_continued } = match loaded {
                Ok(loaded) => loaded,
                Err(failure) if failure.is_out_of_memory() => return Err(failure),
                // As with grep, one bad file does not hide the others' answers.
                Err(failure) => {
                    out.flush()?;
                    unreadable = Some(failure.report());
                    if !is_collection || only_name.is_some() {
                        stream = new_stream();
                    }
                    continue;
                }
            };
            self.has_several_runs |= name.is_some() && !is_collection;
            self.load_time += start.elapsed();
            let shown = name.as_deref().or(document.uri()).unwrap_or("the input").to_owned();
            if !is_continued {
                self.hint_at(&document);
            }
            let mut answered = self.push(&mut stream, document, out);
            if is_collection {
                only_name = name.is_none().then_some(shown);
            } else if answered.is_ok() && !is_continued {
                let schema = schema.as_ref().map(|schema| (schema, &*shown));
                answered = self.finish(
                    std::mem::replace(&mut stream, new_stream()),
                    schema,
                    name.is_none(),
                    out,
                );
            }
            match answered {
                Err(failure) if failure.is_about_input() && !is_continued => {
                    unreadable = Some(failure.report())
                }
                answered => answered.map_err(|failure| {
                    name.iter().filter(|_| !is_collection).fold(failure, Failure::at)
                })?,
            }
        }
        if arguments.query.inputs().is_empty() {
            self.answer(&query, &self.bind(Input::new()), out)?;
        }
        self.finish(stream, schema.as_ref().zip(only_name.as_deref()), true, out)?;
        if let Some(table) = self.table.take() {
            formatting::finish(table, out)?;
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

    fn bind(&self, input: Input) -> Input {
        let arguments = self.arguments;
        let input = arguments
            .query
            .bind(input)
            .parallel(arguments.threads != Some(NonZeroU16::MIN))
            .loader(arguments.loader());
        self.watcher.iter().fold(input, |input, watcher| watcher.watch(input))
    }

    fn push(
        &mut self,
        stream: &mut Stream<'_>,
        segment: Arc<Document>,
        out: &mut dyn Write,
    ) -> Outcome<()> {
        let inputs = stream
            .push(segment, &|input| self.bind(input))
            .map_err(|error| self.source.failure(error))?;
        inputs.iter().try_for_each(|input| self.answer(&self.query.clone(), input, out))
    }

    /// `schema` comes with the name of the document. `is_last` says that no other input follows.
    fn finish(
        &mut self,
        stream: Stream<'_>,
        schema: Option<(&Arc<Schema>, &str)>,
        is_last: bool,
        out: &mut dyn Write,
    ) -> Outcome<()> {
        let start = Instant::now();
        let last = stream
            .finish(&|input| self.bind(with_schema(input, schema)))
            .map_err(|error| self.source.failure(error))?;
        self.load_time += start.elapsed();
        let Some((query, input)) = last else { return Ok(()) };
        let answered = self.answer(query, &input, out);
        if is_last {
            // The end of the process frees the documents faster than dropping them would.
            std::mem::forget(input);
        }
        answered
    }

    fn answer(&mut self, query: &Query, input: &Input, out: &mut dyn Write) -> Outcome<()> {
        if self.arguments.explain.is_some() || self.arguments.analyze {
            let plan = self.plan(input).map_err(|error| self.source.failure(error))?;
            writeln!(out, "{}", plan.trim_end())?;
        } else {
            self.print(query, input, out)?;
            self.repeat(input).map_err(|error| self.source.failure(error))?;
        }
        Ok(out.flush()?)
    }

    fn plan(&self, input: &Input) -> Result<String, twiq::Error> {
        match (self.arguments.analyze, self.arguments.explain == Some(PlanFormat::Dot)) {
            (false, false) if self.arguments.query.inputs().is_empty() => {
                Ok(self.query.explain(input))
            }
            (false, false) => {
                let streams = self.query.streams().map_or_else(
                    |obstacle| format!("no, since {}", printable(&obstacle)),
                    |()| "yes".to_owned(),
                );
                Ok(format!("{}\nstreams: {streams}", self.query.explain(input).trim_end()))
            }
            (false, true) => Ok(self.query.explain_as_dot(input)),
            (true, false) => self.query.analyze(input),
            (true, true) => self.query.analyze_as_dot(input),
        }
    }

    fn print(&mut self, query: &Query, input: &Input, out: &mut dyn Write) -> Outcome<()> {
        let (arguments, start) = (self.arguments, Instant::now());
        let input = input.clone().counting(arguments.stats).counting_steps(arguments.count_steps);
        let is_bare = self.table.is_none() && !arguments.formatting.with_location;
        let statistics = if is_bare && query.has_serialization_parameters() {
            serialized::print(query, &input, arguments.exit_status, self.has_several_runs, out)
                .inspect(|(_, found)| self.found |= found)
                .map(|(statistics, _)| statistics)
        } else if is_bare && !arguments.formatting.indent && !arguments.exit_status {
            query.write(&input, out)
        } else {
            // Only the items tell the boolean `false` from the text "false".
            let (mut rows, mut failure) = (0, None);
            let outcome = query.for_each_batch(&input, &mut |batch| {
                rows += batch.row_count();
                let is_false = |item| item == Item::Atomic(Atomic::Boolean(false));
                self.found |= rows > 1 || !batch.items().cell(0).any(is_false);
                failure = self.print_batch(batch, out).err();
                failure.as_ref().map_or(Ok(()), |_| Err(io::ErrorKind::Other.into()))
            });
            failure.map_or(Ok(outcome), Err)?
        };
        let statistics = statistics.map_err(|error| self.source.failure(error))?;
        self.run_times[0] += start.elapsed();
        let algorithms = self.algorithms.get_or_insert_default();
        for name in statistics.algorithms() {
            algorithms.extend((!algorithms.contains(name)).then(|| name.clone()));
        }
        for (name, count) in statistics.counters() {
            *self.counters.entry(name).or_default() += count;
        }
        Ok(())
    }

    fn print_batch(&mut self, batch: &Batch, out: &mut dyn Write) -> Outcome<()> {
        if let Some(table) = &mut self.table {
            return Ok(table.write(batch, out)?);
        }
        let mut items = (0..batch.row_count()).flat_map(|row| batch.items().cell(row));
        Ok(items.try_for_each(|item| self.arguments.formatting.print(&item, out))?)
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
        serde_json::json!({
            "load_ms": milliseconds(&self.load_time),
            "run_ms": self.run_times.iter().map(milliseconds).collect::<Vec<_>>(),
            "algorithms": self.algorithms.as_deref().unwrap_or(self.query.algorithms()),
            "counters": self.counters,
        })
    }
}

/// An input that is not valid goes without the schema.
fn with_schema(input: Input, schema: Option<(&Arc<Schema>, &str)>) -> Input {
    let Some((schema, name)) = schema else { return input };
    input.clone().schema(schema.clone()).unwrap_or_else(|violation| {
        tell(printable(&format!(
            "warning: {name} is not valid against the schema, which is not used: {violation}"
        )));
        input
    })
}
