//! A compiled query, and the ways to run it.

use std::fmt;
use std::io::Write;
use std::sync::{Arc, OnceLock};

use twiq_algebra::{Gtp, Obstacle, Program};
use twiq_functions::batch::Items;
use twiq_functions::limits::{governed, reserve_more};
use twiq_functions::serialize::{Parameters, Serializer};
use twiq_functions::{Error, ErrorKind, Item, Result, Texts};
use twiq_storage::{Document, NodeId, NodeTest, Source, catch_damage};
use twiq_values::ErrorCode;

use super::batches::cancelled;
use super::near_misses::near_misses;
use super::plans::Plans;
use super::rows::Unpacker;
use super::stream::Reading;
use super::{Batch, Batches, NearMiss, Row, Statistics};
use crate::exec::{self, Rows, Run};
use crate::plan::{Choices, Drawing, explain};
use crate::{Input, Runtime, Updated};

/// A message quotes this many characters of an expression at most.
const QUOTED: usize = 60;

/// A compiled query. It holds no document, and can run on many threads at once. Cloning shares it.
#[derive(Clone)]
pub struct Query(Arc<Compiled>);

struct Compiled {
    plans: Plans,
    setting: Setting,
    column_types: Vec<String>,
    node_tests: Vec<NodeTest>,
    reads_default_collection: bool,
    /// What its reading is worked out from, once a source is large. `None` if it has to get all of that.
    translated: Option<(Choices, Program)>,
    reading: OnceLock<Option<Reading>>,
}

/// What a query keeps of the engine and the options that it was compiled with.
#[derive(Clone)]
pub(super) struct Setting {
    pub(super) runtime: Runtime,
    pub(super) texts: Arc<Texts>,
    /// How to serialize the result, unless it is printed one item a line.
    pub(super) output: Option<Parameters>,
    pub(super) base_uri: Option<String>,
    /// Whether it was compiled as a program of LiXQuery+.
    pub(super) is_program: bool,
    /// Whether the items of its rows need no content.
    pub(super) reads_columns_only: bool,
}

impl Query {
    pub(super) fn new(choices: Choices, program: Program, setting: Setting) -> Result<Query> {
        let (node_tests, column_types) =
            (program.node_tests(), program.column_types.iter().map(ToString::to_string).collect());
        let reads_default_collection = program.library_calls().any(|(function, arguments)| {
            matches!(function.name, "collection" | "uri-collection") && arguments.is_empty()
        });
        let translated = (choices.is_default() && program.fragment.is_query())
            .then(|| (choices.clone(), program.clone()));
        let plans = Plans::new(choices, program)?;
        Ok(Query(Arc::new(Compiled {
            plans,
            setting,
            column_types,
            node_tests,
            reads_default_collection,
            translated,
            reading: OnceLock::new(),
        })))
    }

    /// The one way in to a run: under the runtime's budget, and with damage to a store as an error.
    fn execute<T>(&self, input: &Input, work: impl FnOnce(Run<'_>) -> Result<T>) -> Result<T> {
        let Setting { runtime, texts, base_uri, .. } = &self.0.setting;
        runtime.watch(input.all_segments());
        let governor = Arc::new(runtime.governor(input.deadline.clone()));
        let run = || {
            let plan = self.0.plans.for_input(input);
            if let Some((progress, document)) =
                input.progress.as_ref().zip(input.context_document())
            {
                progress.start(plan.nested_loops.iter().map(|nested_loop| {
                    let most =
                        nested_loop.turns(document).map_or(0, |(outer, inner)| outer * inner);
                    (texts.locate(plan.inlined.written(nested_loop.span)), most)
                }));
            }
            work(Run::new(&plan, input, runtime, texts, base_uri.as_deref()))
                .map_err(|error| error.through(&plan.inlined))
        };
        catch_damage(|| governed(Some(governor), run))?.map_err(|error| match error.kind() {
            ErrorKind::TimedOut if input.deadline.is_cancelled() => cancelled(),
            _ => error.in_operator(|| "the query".to_owned()).located_in(texts),
        })
    }

    pub(super) fn value(&self, input: &Input) -> Result<Items> {
        self.execute(input, |run| run.result()?.flattened())
    }

    /// How it reads a large source, unless it has to get all of that.
    pub(super) fn reading(&self) -> Option<&Reading> {
        let Compiled { translated, setting, reading, .. } = &*self.0;
        let (choices, program) = translated.as_ref()?;
        let plan = |program| Query::new(choices.clone(), program, setting.clone());
        reading.get_or_init(|| Reading::of(program.clone(), setting, plan).ok()).as_ref()
    }

    /// Has a source keep only what the query can reach, and cut large documents into segments if it streams.
    /// Those are for a [`Stream`](super::Stream). A `segment_size` in bytes applies to small documents too.
    #[doc(hidden)]
    pub fn prepare<'a>(&self, source: Source<'a>, segment_size: Option<usize>) -> Source<'a> {
        let query = self.clone();
        let needs = move || {
            let mut needs = query.reading()?.needs.clone();
            needs.segment_size = needs.segment_size.map(|own| segment_size.unwrap_or(own));
            Some(needs)
        };
        source.for_query(needs, segment_size.is_some())
    }

    /// `EXPRESSION at LINE:COLUMN`, and what that does.
    pub(super) fn describe(&self, obstacle: Obstacle) -> String {
        let written = self.0.setting.texts.locate(obstacle.span).and_then(|place| {
            let ((line, column), span) = (place.line_column(), place.span());
            let start: String = place
                .text()
                .get(span.start..span.end)?
                .lines()
                .next()?
                .chars()
                .take(QUOTED)
                .collect();
            Some(format!(
                "`{start}{}` at {line}:{column}",
                if start.len() < span.end - span.start { "…" } else { "" }
            ))
        });
        format!("{} {}", written.as_deref().unwrap_or("the query"), obstacle.reason)
    }

    pub(super) fn runtime(&self) -> &Runtime {
        &self.0.setting.runtime
    }

    fn push_rows(
        &self,
        input: &Input,
        consume: &mut dyn FnMut(Rows) -> Result<()>,
    ) -> Result<Statistics> {
        self.execute(input, |run| {
            let mut items = 0;
            exec::emit(&run, &mut |rows| {
                items += rows.items.len() as u64;
                consume(rows)
            })?;
            Ok(Statistics::of(&run, input.counting, items))
        })
    }

    pub(super) fn push_batches(
        &self,
        input: &Input,
        consume: &mut dyn FnMut(Batch) -> Result<()>,
    ) -> Result<Statistics> {
        self.push_rows(input, &mut |rows| Batch::cut(rows).try_for_each(&mut *consume))
    }

    /// Starts a run, whose result is pulled batch by batch. The iterator owns all that it needs, so it
    /// can move to another thread, and its [`canceller`](Batches::canceller) ends it from any.
    /// The run has a thread of its own, and uses `rayon`'s global pool.
    ///
    /// ```
    /// use twiq::{Engine, ErrorKind, Input, Options};
    ///
    /// let query = Engine::new().compile_with("1 to 1000000000", &Options::new().column(". * 2"))?;
    /// let mut batches = query.batches(Input::new());
    /// let first = batches.next().unwrap()?;
    /// assert_eq!(first.columns().next().unwrap().integers().unwrap()[..3], [2, 4, 6]);
    ///
    /// batches.canceller().cancel();
    /// let rest = std::thread::spawn(|| batches.last()).join().unwrap();
    /// assert_eq!(rest.unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    /// # Ok::<(), twiq::Error>(())
    /// ```
    pub fn batches(&self, input: Input) -> Batches {
        let query = self.clone();
        Batches::start(input, move |input, outlet| {
            query.push_batches(&input, &mut |batch| outlet.send(batch)).map(Some)
        })
    }

    /// Runs the query on the calling thread, and hands over the same [batches](Self::batches) as they
    /// come. An error of `visit` ends the run.
    pub fn for_each_batch(
        &self,
        input: &Input,
        visit: &mut dyn FnMut(&Batch) -> std::io::Result<()>,
    ) -> Result<Statistics> {
        self.push_batches(input, &mut |batch| Ok(visit(&batch)?))
    }

    /// Runs the query and returns its result.
    pub fn run(&self, input: &Input) -> Result<Vec<Item>> {
        let (mut unpacker, mut items) = (Unpacker::new(input), Vec::new());
        self.push_batches(input, &mut |batch| gather(&batch, &mut unpacker, &mut items))?;
        Ok(items)
    }

    /// Runs the query and hands over each item as it comes, with the values of its
    /// [columns](crate::Options::column). An error of `visit` ends the run.
    pub fn for_each_row(
        &self,
        input: &Input,
        visit: &mut dyn FnMut(Row) -> std::io::Result<()>,
    ) -> Result<Statistics> {
        let mut unpacker = Unpacker::new(input);
        self.for_each_batch(input, &mut |batch| {
            batch.rows().try_for_each(|row| visit(unpacker.unpack_row(row)))
        })
    }

    /// Runs a query whose result is nodes, and hands them over in order, as many at a time as it
    /// can. This spares the cost of an [`Item`] for each. Any other item is the error `XPTY0004`.
    pub fn for_each_node_list(
        &self,
        input: &Input,
        visit: &mut dyn FnMut(&Document, &[NodeId]) -> std::io::Result<()>,
    ) -> Result<Statistics> {
        let mut unpacker = Unpacker::new(input);
        self.push_rows(input, &mut |Rows { items, .. }| match &items {
            Items::Nodes(segment, ids) if unpacker.keeps(segment) => Ok(visit(segment, ids)?),
            _ => (0..items.len()).try_for_each(|index| {
                let mut item = items.item(index);
                unpacker.unpack(&mut item);
                let not_a_node = || {
                    Error::new(
                        ErrorCode::XPTY0004,
                        format!("expected nodes, found {}", items.describe(index)),
                    )
                };
                let node = item.as_node().ok_or_else(not_a_node)?;
                Ok(visit(node.document(), &[node.id()])?)
            }),
        })
    }

    /// Runs the query and writes its result as it comes: one item a line, as `Display` prints an [`Item`],
    /// unless it [has serialization parameters](Self::has_serialization_parameters). After an error, `out`
    /// may hold the start of the result.
    pub fn write(&self, input: &Input, out: &mut dyn Write) -> Result<Statistics> {
        self.execute(input, |run| {
            let items = match &self.0.setting.output {
                Some(parameters) => exec::serialize(&run, Serializer::new(parameters, Some(out)))?,
                None => exec::print(&run, out)?,
            };
            Ok(Statistics::of(&run, input.counting, items))
        })
    }

    /// Writes items as [`write`](Self::write) would if they were the query's result.
    pub fn write_items(&self, items: &[Item], out: &mut dyn Write) -> Result<()> {
        catch_damage(|| {
            let Some(parameters) = &self.0.setting.output else {
                return Ok(items.iter().try_for_each(|item| writeln!(out, "{item}"))?);
            };
            let mut serializer = Serializer::new(parameters, Some(out));
            items.iter().try_for_each(|item| serializer.push_item(item))?;
            serializer.finish().map(drop)
        })?
    }

    /// Whether its prolog has an output declaration, or its [options](crate::Options::serialization) a parameter.
    pub fn has_serialization_parameters(&self) -> bool {
        self.0.setting.output.is_some()
    }

    /// Runs a program, and returns its updates too, which every other way to run it drops. If it
    /// fails, there are none.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use twiq::{Document, Engine, Item};
    ///
    /// let before = Arc::new(Document::parse("<r><a/><b/></r>")?);
    /// let program = Engine::new().compile("delete node //a, rename node //b as 'c'")?;
    /// let after = program.update(&before.clone().into())?.document(&before)?;
    /// assert_eq!(Item::from(after).to_string(), "<r><c/></r>");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn update(&self, input: &Input) -> Result<Updated> {
        self.execute(input, |run| {
            let (mut unpacker, mut items) = (Unpacker::new(input), Vec::new());
            for batch in Batch::cut(Rows { items: run.result()?.flattened()?, cells: Vec::new() }) {
                gather(&batch, &mut unpacker, &mut items)?;
            }
            Ok(run.edits.into_updated(items))
        })
    }

    /// The static type of each [column](crate::Options::column), such as `xs:integer` or `node()*`.
    pub fn column_types(&self) -> &[String] {
        &self.0.column_types
    }

    /// Whether it has an update that no `snap` or `modify` of its own applies.
    pub fn is_updating(&self) -> bool {
        self.0.plans.general().is_updating
    }

    /// Whether it may see its own updates, as through a `snap`.
    pub fn has_snap(&self) -> bool {
        self.0.plans.general().fragment.is_stateful()
    }

    /// Whether the query calls `collection()` with no argument.
    pub fn reads_default_collection(&self) -> bool {
        self.0.reads_default_collection
    }

    /// The query's names that match nothing in `document`, but nearly do.
    pub fn near_misses(&self, document: &Document) -> Vec<NearMiss> {
        near_misses(&self.0.node_tests, document)
    }

    /// The names of the algorithms in the plan.
    pub fn algorithms(&self) -> &[String] {
        &self.0.plans.general().algorithms
    }

    /// The names of the rewrite rules that fired, in order.
    pub fn rewrites(&self) -> &[&'static str] {
        &self.0.plans.general().rewrites
    }

    /// The query's paths as one generalized tree pattern, if it was compiled with `gtp`,
    /// `gtp-schema` or `tree-patterns` forced. No document has pruned it yet.
    ///
    /// ```
    /// let options = twiq::Options::new().force("gtp");
    /// let query = twiq::Engine::new().compile_with("for $b in //book return $b/title", &options)?;
    /// assert_eq!(query.pattern().unwrap().graph().edge_count(), 2);
    /// # Ok::<(), twiq::Error>(())
    /// ```
    pub fn pattern(&self) -> Option<&Gtp> {
        self.0.plans.general().pattern.as_ref()
    }

    /// The plan as text: the rewrites that fired, then the operators. If `input` has a document,
    /// the cost model adds its estimates, for which it may evaluate the constants and subqueries
    /// that a pattern compares with.
    pub fn explain(&self, input: &Input) -> String {
        self.drawn(input).text()
    }

    /// What [`explain`](Self::explain) shows, as a graph in Graphviz's DOT language.
    pub fn explain_as_dot(&self, input: &Input) -> String {
        self.drawn(input).dot()
    }

    /// Runs the query, and returns the plan with each operator's items and time.
    pub fn analyze(&self, input: &Input) -> Result<String> {
        self.analyzed(input).map(|drawing| drawing.text())
    }

    /// What [`analyze`](Self::analyze) shows, as a graph in Graphviz's DOT language.
    pub fn analyze_as_dot(&self, input: &Input) -> Result<String> {
        self.analyzed(input).map(|drawing| drawing.dot())
    }

    /// Where the estimates meet damage, the plan is drawn without them.
    fn drawn(&self, input: &Input) -> Drawing {
        self.execute(input, |run| Ok(self.draw(&run, input))).unwrap_or_else(|error| {
            self.drawn(&Input::new()).noting(format!("no estimates: {error}"))
        })
    }

    fn analyzed(&self, input: &Input) -> Result<Drawing> {
        self.execute(input, |mut run| {
            run.start_profile();
            run.result()?;
            Ok(self.draw(&run, input))
        })
    }

    fn draw(&self, run: &Run<'_>, input: &Input) -> Drawing {
        explain(
            run.plan,
            input.context_document().map(|document| &**document),
            run,
            self.0.setting.is_program,
        )
    }
}

/// Appends a batch's items, which the caller will read after the run has ended.
fn gather(batch: &Batch, unpacker: &mut Unpacker, items: &mut Vec<Item>) -> Result<()> {
    batch.check()?;
    reserve_more(items, batch.row_count())?;
    items.extend(batch.rows().map(|row| unpacker.unpack_row(row).item));
    Ok(())
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.explain(&Input::new()))
    }
}
