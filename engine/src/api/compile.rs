//! From query text to a [`Query`].

use std::path::{Path, PathBuf};
use std::sync::Arc;

use twiq_algebra::{Modules, NalQuery, Program};
use twiq_functions::library::StandardLibrary;
use twiq_functions::limits::governed;
use twiq_functions::serialize::Parameters;
use twiq_functions::{Result, TextOrigin, Texts, uri};
use twiq_values::{QName, collapse_whitespace, resolve_uri};

use super::modules::{self, Readable, Supplied};
use super::query::Setting;
use super::serialization;
use super::texts::TextParser;
use crate::plan::Choices;
use crate::registry::{OFF, Rivals};
use crate::runtime::{Deadline, expanded_name};
use crate::{Cache, Query, Registry, Runtime};

/// Compiles queries, with the algorithms of its [`Registry`]. They all share its [`Runtime`] and
/// [`Cache`], and so does a clone of the engine.
#[derive(Clone)]
pub struct Engine {
    registry: Registry,
    rivals: Arc<Rivals>,
    runtime: Runtime,
}

/// How to compile one query.
#[derive(Clone, Debug, Default)]
pub struct Options {
    forced: Vec<String>,
    namespaces: Vec<(String, String)>,
    variables: Vec<QName>,
    columns: Vec<String>,
    reads_columns_only: bool,
    base_uri: Option<String>,
    /// The URI of the file that holds the query.
    file: Option<String>,
    modules: Vec<Supplied>,
    readable: Readable,
    serialization: Vec<(String, String)>,
    max_nesting: Option<usize>,
    is_updating: bool,
    runs_on_each_document: bool,
}

impl Options {
    /// The planner's own choices, and nothing declared.
    pub fn new() -> Options {
        Options::default()
    }

    /// Forces an algorithm wherever it applies. Compiling fails with
    /// [`ErrorKind::DoesNotApply`](crate::ErrorKind::DoesNotApply) if that is nowhere.
    pub fn force(mut self, algorithm: impl Into<String>) -> Options {
        self.forced.push(algorithm.into());
        self
    }

    /// Turns a rewrite rule off, as forcing `RULE:off` does.
    pub fn without(self, rule: &str) -> Options {
        self.force(format!("{rule}{OFF}"))
    }

    /// Declares a prefix. The empty prefix sets the default namespace of elements.
    pub fn namespace(mut self, prefix: impl Into<String>, uri: impl Into<String>) -> Options {
        self.namespaces.push((prefix.into(), uri.into()));
        self
    }

    /// Declares an external variable, named as `local` or `Q{uri}local`, so that the query
    /// need not. [`Input::variable`](crate::Input::variable) gives it its value.
    pub fn variable(mut self, name: &str) -> Options {
        self.variables.push(expanded_name(name));
        self
    }

    /// Adds an expression to evaluate with each item of the result as its context item. It sees the
    /// query's prolog. [`Query::batches`] and [`Query::for_each_row`] give its values.
    pub fn column(mut self, expression: impl Into<String>) -> Options {
        self.columns.push(expression.into());
        self
    }

    /// Says that the caller reads only the [columns](Self::column), if there are any. Of a large source the
    /// query then loads only what those reach, and an item that is a node may lack its content.
    pub fn columns_only(self) -> Options {
        Options { reads_columns_only: true, ..self }
    }

    /// Sets the static base URI, which is the working directory by default. The empty string
    /// leaves the query without one.
    pub fn base_uri(self, uri: impl Into<String>) -> Options {
        Options { base_uri: Some(uri.into()), ..self }
    }

    /// Sets the static base URI to that of the file that holds the query.
    pub fn query_file(self, path: &Path) -> Options {
        Options { base_uri: uri::of_path(path), file: uri::of_path(path), ..self }
    }

    /// Supplies a library module. An import of its target namespace takes it, in place of the files at
    /// the import's location hints. `location` is its base URI, and what errors call it.
    ///
    /// ```
    /// use twiq::{Engine, Input, Options};
    ///
    /// let library = "module namespace m = 'urn:m'; declare function m:twice($n) { 2 * $n };";
    /// let options = Options::new().module("m.xqm", library);
    /// let query = Engine::new().compile_with("import module namespace m = 'urn:m'; m:twice(21)", &options)?;
    /// assert_eq!(query.run(&Input::new())?[0].to_string(), "42");
    /// # Ok::<(), twiq::Error>(())
    /// ```
    pub fn module(mut self, location: impl Into<String>, text: impl Into<String>) -> Options {
        self.modules.push(Supplied::Text { location: location.into(), text: text.into() });
        self
    }

    /// Supplies the library [module](Self::module) in a file, which compiling reads.
    pub fn module_file(mut self, path: impl Into<PathBuf>) -> Options {
        self.modules.push(Supplied::File(path.into()));
        self
    }

    /// Lets compiling read the files in a folder and below: the modules at the location hints of imports,
    /// and a parameter document. Links and `..` are resolved before the check. With no folder allowed, it
    /// reads only the [files that are supplied](Self::module_file).
    pub fn allow_folder(mut self, folder: impl Into<PathBuf>) -> Options {
        self.readable.folders.push(folder.into());
        self
    }

    /// Lets compiling read any file that the process can.
    pub fn allow_all_files(mut self) -> Options {
        self.readable.is_all = true;
        self
    }

    /// Sets a parameter of Serialization 3.1 for [`Query::write`], such as `method` or `indent`. The
    /// query's own output declarations take precedence.
    ///
    /// ```
    /// use twiq::{Engine, Input, Options};
    ///
    /// let options = Options::new().serialization("method", "json");
    /// let mut out = Vec::new();
    /// Engine::new().compile_with("map { 'a': [1, 2] }", &options)?.write(&Input::new(), &mut out)?;
    /// assert_eq!(out, br#"{"a":[1,2]}"#);
    /// # Ok::<(), twiq::Error>(())
    /// ```
    pub fn serialization(mut self, name: impl Into<String>, value: impl Into<String>) -> Options {
        self.serialization.push((name.into(), value.into()));
        self
    }

    /// What the caller and a program's prolog say of how to serialize its result.
    fn parameters(&self, program: &Program, base_uri: Option<&str>) -> Result<Option<Parameters>> {
        serialization::parameters(
            &self.serialization,
            &program.output,
            base_uri.unwrap_or_default(),
            &self.readable,
        )
    }

    /// The base URI of a query whose prolog may declare one. If it is still relative, a run that
    /// needs it resolves it against the working directory.
    fn base_uri_under(&self, declared: Option<&str>) -> Option<String> {
        match (declared.map(collapse_whitespace), self.base_uri.as_deref()) {
            (None, Some("")) => None,
            (None, outer) => Some(outer.unwrap_or_default().to_owned()),
            (Some(declared), None | Some("")) => Some(declared.to_string()),
            (Some(declared), Some(outer)) => Some(resolve_uri(&declared, outer)),
        }
    }

    /// Reads the text as a program of LiXQuery+, in which `delete //a` is an update and not a path.
    /// The W3C's spelling, and an operand that starts with `$`, need no such notice.
    pub fn updating(self) -> Options {
        Options { is_updating: true, ..self }
    }

    /// Evaluates the body for each document of the default collection, all in one run. The prolog
    /// then has no context item.
    #[doc(hidden)]
    pub fn on_each_document(self) -> Options {
        Options { runs_on_each_document: true, ..self }
    }

    /// How deep the query's expressions may nest: 500 by default.
    pub fn max_nesting(self, depth: usize) -> Options {
        Options { max_nesting: Some(depth), ..self }
    }
}

impl Default for Engine {
    fn default() -> Engine {
        Engine::with_registry(Registry::default())
    }
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Engine")
            .field("registry", &self.registry)
            .field("runtime", &self.runtime)
            .finish()
    }
}

impl Engine {
    /// An engine with twiq's own algorithms.
    pub fn new() -> Engine {
        Engine::default()
    }

    /// An engine with the algorithms of `registry`.
    pub fn with_registry(registry: Registry) -> Engine {
        Engine { rivals: Arc::new(Rivals::of(&registry)), registry, runtime: Runtime::new() }
    }

    /// The same engine with a cache of its own.
    pub fn with_cache(self, cache: Cache) -> Engine {
        Engine { runtime: self.runtime.with_cache(cache), ..self }
    }

    /// The same engine with another budget of memory, and that runtime's cache.
    pub fn with_runtime(self, runtime: Runtime) -> Engine {
        Engine { runtime, ..self }
    }

    /// The budget of memory that its queries run under.
    pub fn runtime(&self) -> &Runtime {
        &self.runtime
    }

    /// The truth sets that `cache-bottomxpath` keeps from one query to the next.
    pub fn cache(&self) -> &Cache {
        self.runtime.cache()
    }

    /// The algorithms that this engine knows.
    pub fn registry(&self) -> &Registry {
        &self.registry
    }

    /// Compiles a query, and lets the planner choose its algorithms.
    pub fn compile(&self, text: &str) -> Result<Query> {
        self.compile_with(text, &Options::new())
    }

    /// Compiles a plan that was built by hand. It is rewritten as a query is.
    pub fn compile_plan(&self, plan: &NalQuery, options: &Options) -> Result<Query> {
        let choices = Choices::new(&self.registry, &self.rivals, &options.forced)?;
        let program = twiq_algebra::translate_plan(
            plan,
            &StandardLibrary,
            &options.namespaces,
            &options.variables,
        )?;
        let (runtime, base_uri) = (self.runtime.clone(), options.base_uri_under(None));
        let output = options.parameters(&program, None)?;
        Query::new(
            choices,
            program,
            Setting {
                runtime,
                texts: Texts::default().into(),
                output,
                base_uri,
                is_program: false,
                reads_columns_only: false,
            },
        )
    }

    /// Compiles a query as `options` say.
    pub fn compile_with(&self, text: &str, options: &Options) -> Result<Query> {
        let choices = Choices::new(&self.registry, &self.rivals, &options.forced)?;
        let parser = twiq_syntax::Parser::new().updating(options.is_updating);
        let parser = options.max_nesting.map_or(parser, |depth| parser.max_nesting(depth));
        let (mut parser, runtime) = (TextParser::new(parser), self.runtime.clone());
        let governor = Arc::new(runtime.governor(Deadline::default()));
        let (program, base_uri) =
            governed(Some(governor), || translate(text, options, &mut parser)).map_err(
                |error| error.in_operator(|| "the query".to_owned()).located_in(&parser.texts),
            )?;
        let output = options
            .parameters(&program, base_uri.as_deref())
            .map_err(|error| error.located_in(&parser.texts))?;
        let setting = Setting {
            runtime,
            texts: parser.texts.into(),
            output,
            base_uri,
            is_program: options.is_updating,
            reads_columns_only: options.reads_columns_only,
        };
        Query::new(choices, program, setting)
    }
}

/// The program of a query with its columns and its modules, and the base URI of its main module.
fn translate(
    text: &str,
    options: &Options,
    parser: &mut TextParser,
) -> Result<(Program, Option<String>)> {
    let main = parser.main_module(TextOrigin::Query(options.file.clone()), text)?;
    let columns = options
        .columns
        .iter()
        .enumerate()
        .map(|(number, text)| Ok(parser.main_module(TextOrigin::Column(number), text)?.body));
    let columns = columns.collect::<Result<Vec<_>>>()?;
    let base_uri = options.base_uri_under(main.prolog.base_uri.as_deref());
    let base = base_uri.as_deref();
    let libraries = modules::imported(
        &main.prolog,
        base.unwrap_or_default(),
        &options.modules,
        &options.readable,
        parser,
    )?;
    // A node takes its base URI with it into other modules, where a relative one would mean nothing.
    let absolute = base.filter(|_| !libraries.is_empty()).map(modules::absolute);
    let mut modules = Modules::new(
        &main.prolog,
        absolute.as_deref().or(base),
        &options.namespaces,
        &options.variables,
    );
    modules.runs_on_each_document = options.runs_on_each_document;
    libraries.iter().for_each(|library| modules.add(&library.module, Some(&library.base_uri)));
    Ok((twiq_algebra::translate_table(&main.body, &columns, &StandardLibrary, &modules)?, base_uri))
}
