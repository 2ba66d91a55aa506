//! A compiled query, and the ways to run it.

use std::collections::BTreeMap;
use std::fmt;
use std::io::Write;
use std::sync::Arc;

use twiq_algebra::{Gtp, Program};
use twiq_storage::{Document, NodeId, NodeTest};
use twiq_values::ErrorCode;

use crate::batch::Items;
use crate::error::Result;
use crate::exec::Run;
use crate::near_misses::near_misses;
use crate::physical::{Choices, Drawing, Plan, Plans, explain};
use crate::rows::Columns;
use crate::{Cache, Error, Input, Item, NearMiss, Row, Updated};

/// A compiled query. It holds no document, and can run on many threads at once.
pub struct Query {
    plans: Plans,
    cache: Arc<Cache>,
    columns: Columns,
    base_uri: Option<String>,
    node_tests: Vec<NodeTest>,
    reads_default_collection: bool,
    /// Whether it was compiled as a program of LiXQuery+.
    pub(crate) is_program: bool,
}

/// What one run did.
#[derive(Clone, Debug, Default)]
pub struct Statistics {
    pub(crate) items: u64,
    pub(crate) counters: BTreeMap<&'static str, u64>,
    pub(crate) chosen: Vec<&'static str>,
}

impl Statistics {
    /// How many items the result has.
    pub fn items(&self) -> u64 {
        self.items
    }

    /// The algorithms' counters, such as `labels_read`. Empty unless [`Input::counting`] was on.
    pub fn counters(&self) -> &BTreeMap<&'static str, u64> {
        &self.counters
    }

    /// The algorithms that the cost model chose during the run, beyond
    /// [the plan's](Query::algorithms). Empty unless [`Input::counting`] was on.
    pub fn chosen(&self) -> &[&'static str] {
        &self.chosen
    }
}

impl Query {
    pub(crate) fn new(
        choices: Choices,
        program: Program,
        columns: Columns,
        base_uri: Option<String>,
        cache: Arc<Cache>,
    ) -> Result<Query> {
        let (node_tests, reads_default_collection) =
            (program.node_tests(), program.calls("collection", 0));
        Ok(Query {
            plans: Plans::new(choices, program)?,
            cache,
            columns,
            base_uri,
            node_tests,
            reads_default_collection,
            is_program: false,
        })
    }

    fn start<'a>(&'a self, plan: &'a Plan, input: &'a Input) -> Run<'a> {
        Run::new(plan, input, &self.cache, self.base_uri.as_deref())
    }

    /// Runs the query and returns its result.
    pub fn run(&self, input: &Input) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        self.for_each_row(input, &mut |row| {
            items.push(row.into_item());
            Ok(())
        })?;
        Ok(items)
    }

    /// Runs the query and hands over each item as it comes, with the values of its
    /// [columns](crate::Options::column). An error of `visit` ends the run.
    pub fn for_each_row(
        &self,
        input: &Input,
        visit: &mut dyn FnMut(Row) -> std::io::Result<()>,
    ) -> Result<Statistics> {
        let (plan, mut items) = (self.plans.for_input(input), 0);
        let run = self.start(&plan, input);
        let outcome = run.stream_result(&mut |stretch| {
            self.columns.rows(stretch).try_for_each(|row| {
                items += 1;
                Ok(visit(row)?)
            })
        });
        outcome.map_err(|error| self.columns.locate(error))?;
        Ok(run.into_statistics(items))
    }

    /// Runs a query whose result is nodes, and hands them over in order, as many at a time as it
    /// can. This spares the cost of an [`Item`] for each. Any other item is the error `XPTY0004`.
    pub fn for_each_node_list(
        &self,
        input: &Input,
        visit: &mut dyn FnMut(&Document, &[NodeId]) -> std::io::Result<()>,
    ) -> Result<Statistics> {
        let (plan, mut items) = (self.plans.for_input(input), 0);
        let run = self.start(&plan, input);
        run.stream_result(&mut |stretch| {
            items += stretch.len() as u64;
            if let Items::Nodes(document, ids) = stretch.items {
                return Ok(visit(document, &ids[stretch.range])?);
            }
            stretch.range.clone().try_for_each(|index| match stretch.items.node(index) {
                Some((document, id)) => Ok(visit(document, &[id])?),
                None => {
                    let found = stretch.items.describe(index);
                    Err(Error::new(ErrorCode::XPTY0004, format!("expected nodes, found {found}")))
                }
            })
        })?;
        Ok(run.into_statistics(items))
    }

    /// Runs the query and writes its result as it comes, one item a line: a node as XML, an
    /// atomic value as its string. After an error, `out` may hold the start of the result.
    pub fn write(&self, input: &Input, out: &mut dyn Write) -> Result<Statistics> {
        if !self.columns.is_empty() {
            return self.for_each_row(input, &mut |row| writeln!(out, "{}", row.item()));
        }
        let plan = self.plans.for_input(input);
        let run = self.start(&plan, input);
        let items = run.print(out)?;
        Ok(run.into_statistics(items))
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
        let plan = self.plans.for_input(input);
        let run = self.start(&plan, input);
        let items = run.result()?.row(0).items().collect();
        Ok(Updated { items, trees: run.into_edits() })
    }

    /// Whether it has an update that no `snap` or `modify` of its own applies.
    pub fn is_updating(&self) -> bool {
        self.plans.general().is_updating
    }

    /// Whether it may see its own updates, as through a `snap`.
    pub fn has_snap(&self) -> bool {
        self.plans.general().fragment.is_stateful()
    }

    /// Whether the query calls `collection()` with no argument.
    pub fn reads_default_collection(&self) -> bool {
        self.reads_default_collection
    }

    /// The query's names that match nothing in `document`, but nearly do.
    pub fn near_misses(&self, document: &Document) -> Vec<NearMiss> {
        near_misses(&self.node_tests, document)
    }

    /// The names of the algorithms in the plan.
    pub fn algorithms(&self) -> &[String] {
        &self.plans.general().algorithms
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
        self.plans.general().pattern.as_ref()
    }

    /// The plan as text: the rewrites that fired, then the operators. If `input` has a document,
    /// the cost model adds its estimates, for which it may evaluate the constants and subqueries
    /// that a pattern compares with.
    pub fn explain(&self, input: &Input) -> String {
        self.drawn(input).text()
    }

    /// The same plan as a graph, in Graphviz's DOT language.
    pub fn explain_as_dot(&self, input: &Input) -> String {
        self.drawn(input).dot()
    }

    /// Runs the query, and returns the plan with each operator's items and time.
    pub fn analyze(&self, input: &Input) -> Result<String> {
        self.analyzed(input).map(|drawing| drawing.text())
    }

    /// The same plan as a graph, in Graphviz's DOT language.
    pub fn analyze_as_dot(&self, input: &Input) -> Result<String> {
        self.analyzed(input).map(|drawing| drawing.dot())
    }

    fn drawn(&self, input: &Input) -> Drawing {
        let plan = self.plans.for_input(input);
        explain(&plan, input, &self.start(&plan, input), self.is_program)
    }

    fn analyzed(&self, input: &Input) -> Result<Drawing> {
        let plan = self.plans.for_input(input);
        let run = self.start(&plan, input).profiled();
        run.result()?;
        Ok(explain(&plan, input, &run, self.is_program))
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.explain(&Input::new()))
    }
}
