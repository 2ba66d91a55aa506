//! A compiled query with the values of its variables.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use pyo3::prelude::*;
use twiq::{Engine, Input, Options};
use twiq_bench_harness::Harness;

use crate::errors::{contained, of_harness, of_query, usage};
use crate::nodes::{Document, Node};
use crate::reading::{Operand, Reading, Warnings, source};
use crate::run::Run;
use crate::values;
use crate::waiting::interruptibly;

/// All that a query is compiled with, beside its text.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Declarations<'py> {
    columns: Vec<(String, String)>,
    variables: Vec<(String, Bound<'py, PyAny>)>,
    namespaces: Vec<(String, String)>,
    modules: Vec<PathBuf>,
    forced: Vec<String>,
    without: Vec<String>,
}

/// What a query runs on.
#[derive(FromPyObject)]
pub(crate) enum Subject<'py> {
    Document(Bound<'py, Document>),
    Node(Bound<'py, Node>),
    Operands(Vec<Operand>),
}

#[pyclass(frozen, module = "twiq._twiq")]
pub(crate) struct Query {
    pub(crate) compiled: twiq::Query,
    pub(crate) columns: Arc<[String]>,
    text: String,
    options: Options,
    engine: Engine,
    /// Has the variables.
    input: Input,
    reading: Py<Reading>,
}

#[pymethods]
impl Query {
    #[new]
    fn new(
        py: Python<'_>,
        text: String,
        declared: Declarations<'_>,
        reading: Py<Reading>,
    ) -> PyResult<Query> {
        static ENGINE: LazyLock<Engine> = LazyLock::new(Engine::new);
        contained(|| {
            let (columns, expressions): (Vec<_>, Vec<_>) = declared.columns.into_iter().unzip();
            let mut options = Options::new().allow_all_files().columns_only();
            options = expressions.into_iter().fold(options, Options::column);
            options = declared.modules.into_iter().fold(options, Options::module_file);
            options = declared.forced.into_iter().fold(options, Options::force);
            options = declared.without.iter().map(String::as_str).fold(options, Options::without);
            for (prefix, uri) in declared.namespaces {
                options = options.namespace(prefix, uri);
            }
            let mut input = Input::new().allow_all_files().allow_environment_variables();
            for (name, value) in declared.variables {
                options = options.variable(&name);
                input = input.variable(name, values::sequence(&value, 0)?);
            }
            let engine = ENGINE.clone().with_runtime(reading.get().runtime.clone());
            let compiled = py.detach(|| engine.compile_with(&text, &options));
            let compiled = compiled.map_err(|error| of_query(&error, &columns))?;
            if compiled.is_updating() {
                return Err(usage(
                    "a query cannot change its input; update a copy: `copy $c := . modify ... return $c`",
                ));
            }
            Ok(Query { compiled, columns: columns.into(), text, options, engine, input, reading })
        })
    }

    /// Starts a run.
    fn run(&self, subject: Option<Subject<'_>>) -> PyResult<Run> {
        let warnings = Warnings::default();
        let loader = warnings.listen_to(self.reading.get().loader());
        let input = self.input().loader(loader.clone());
        let are_nodes_in_place = !matches!(subject, Some(Subject::Operands(_)));
        contained(|| {
            let batches = match subject {
                None => self.compiled.batches(input),
                Some(Subject::Node(node)) => {
                    self.compiled.batches(input.context(node.get().item()?))
                }
                Some(Subject::Document(loaded)) => {
                    self.compiled.batches_of_documents(loaded.get().0.clone(), input)
                }
                Some(Subject::Operands(operands)) => {
                    self.compiled.batches_of(source(loader, operands), input)
                }
            };
            Ok(Run::new(self, batches, warnings, are_nodes_in_place))
        })
    }

    /// The plan as text, or else in Graphviz's language.
    fn plan(
        &self,
        py: Python<'_>,
        subject: Option<Subject<'_>>,
        analyzes: bool,
        is_dot: bool,
    ) -> PyResult<String> {
        let (query, columns, input) =
            (self.compiled.clone(), self.columns.clone(), self.input_on(subject)?);
        interruptibly(py, move |is_cancelled| {
            let input = input.cancelled_by(is_cancelled);
            let plan = match (analyzes, is_dot) {
                (false, false) => Ok(query.explain(&input)),
                (false, true) => Ok(query.explain_as_dot(&input)),
                (true, false) => query.analyze(&input),
                (true, true) => query.analyze_as_dot(&input),
            };
            plan.map_err(|error| of_query(&error, &columns))
        })
    }

    /// Times the algorithms that apply, and gives their cells as JSON.
    fn compare(
        &self,
        py: Python<'_>,
        subject: Option<Subject<'_>>,
        only: Vec<String>,
        repeat: Option<NonZeroUsize>,
        timeout: Option<f64>,
        threads: NonZeroUsize,
    ) -> PyResult<String> {
        let (engine, text, options) =
            (self.engine.clone(), self.text.clone(), self.options.clone());
        let limit = timeout.map(Duration::try_from_secs_f64).transpose().map_err(usage)?;
        let input = self.input_on(subject)?;
        interruptibly(py, move |is_cancelled| {
            let harness =
                only.into_iter().fold(Harness::new(&engine).threads(threads), Harness::with);
            let harness = repeat.into_iter().fold(harness, Harness::repeats);
            let harness = limit.into_iter().fold(harness, Harness::time_limit);
            let comparison = harness.compare(&text, &options, &input.cancelled_by(is_cancelled));
            Ok(comparison.map_err(of_harness)?.to_json())
        })
    }

    #[getter]
    fn reads_collection(&self) -> bool {
        self.compiled.reads_default_collection()
    }

    /// Why it does not stream, if it does not.
    fn obstacle_to_streaming(&self) -> PyResult<Option<String>> {
        contained(|| Ok(self.compiled.streams().err()))
    }

    /// Why its result is not that for the parts of its source end to end, if it is not.
    fn obstacle_to_distributing(&self, cuts_documents: bool) -> PyResult<Option<String>> {
        contained(|| Ok(self.compiled.distributes(cuts_documents).err()))
    }

    /// How many of the outermost elements of a document that is one chain only wrap the query's records.
    fn wrappers_in(&self, chain: &Document) -> PyResult<usize> {
        contained(|| Ok(chain.0.first().map_or(0, |chain| self.compiled.wrappers_in(chain))))
    }
}

impl Query {
    fn input(&self) -> Input {
        self.input.clone().parallel(self.reading.get().is_parallel())
    }

    /// The input of one run on all that is loaded.
    fn input_on(&self, subject: Option<Subject<'_>>) -> PyResult<Input> {
        let input = self.input().loader(self.reading.get().loader());
        contained(|| match subject {
            None => Ok(input),
            Some(Subject::Node(node)) => Ok(input.context(node.get().item()?)),
            Some(Subject::Document(loaded)) => {
                Ok(input.with_documents_of(Input::segments(&loaded.get().0)))
            }
            Some(Subject::Operands(_)) => Err(usage("this needs a loaded document")),
        })
    }
}
