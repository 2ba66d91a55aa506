//! A query as the command line gives it: its text, its declarations and its limits.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use twiq::{Atomic, Input, Item, Location, Options};

use crate::excerpt::{Excerpt, printable};
use crate::failure::{Failure, Outcome, tell};
use crate::loading::Loading;
use crate::prefixes;

#[derive(clap::Args)]
pub(crate) struct QueryArguments {
    /// The query's text, unless -f gives it
    #[arg(allow_hyphen_values = true, required_unless_present = "file")]
    query: Option<OsString>,
    /// XML, plain or compressed, a folder, a zip or tar archive, a store, or - for stdin
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Read the query from a file
    #[arg(short, long)]
    file: Option<PathBuf>,
    /// Supply a library module, which imports find by its namespace; may be repeated
    #[arg(long = "module", value_name = "FILE")]
    modules: Vec<PathBuf>,
    /// Bind an external variable to an untyped value; may be repeated
    #[arg(long = "var", value_name = "NAME=VALUE", value_parser = variable)]
    variables: Vec<(String, String)>,
    /// Declare a prefix, or the default namespace of elements; may be repeated
    #[arg(long = "ns", value_name = "[PREFIX=]URI")]
    namespaces: Vec<String>,
    /// How deep the query's expressions may nest [default: 500]
    #[arg(long, value_name = "N")]
    max_nesting: Option<usize>,
    /// How deep calls to the query's functions may nest [default: 10000]
    #[arg(long, value_name = "N")]
    max_call_depth: Option<usize>,
    /// How many states the automata of `arb` may have [default: 100000]
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
}

/// A query's text, and the name that errors call it by.
pub(crate) struct QueryText {
    name: String,
    pub(crate) text: String,
    /// The names of the columns of its table.
    pub(crate) columns: Vec<String>,
}

impl QueryArguments {
    pub(crate) fn text(&self) -> Outcome<QueryText> {
        let first = self.query.as_deref().unwrap_or_default();
        if let Some(option) = first.to_str().filter(|word| looks_like_option(word)) {
            return Err(Failure::wrong_call(format!("there is no option `{option}`"))
                .with_hint(Some("see --help")));
        }
        let Some(path) = &self.file else {
            if is_query_file(Path::new(first)) {
                let name = printable(&first.to_string_lossy());
                tell(format_args!(
                    "hint: `{name}` is taken for the query's text; to run the file, write -f {name}"
                ));
            }
            let text =
                first.to_str().ok_or_else(|| Failure::wrong_call("the query is not UTF-8"))?;
            return Ok(QueryText {
                name: "<query>".to_owned(),
                text: text.to_owned(),
                columns: Vec::new(),
            });
        };
        let name = path.display().to_string();
        let text =
            fs::read_to_string(path).map_err(|error| Failure::wrong_call(error).at(&name))?;
        Ok(QueryText {
            name,
            text: text.trim_start_matches('\u{feff}').to_owned(),
            columns: Vec::new(),
        })
    }

    /// With `-f`, the first operand is an input too.
    pub(crate) fn inputs(&self) -> Vec<PathBuf> {
        let first = self.query.iter().filter(|_| self.file.is_some()).map(PathBuf::from);
        first.chain(self.inputs.iter().cloned()).collect()
    }

    pub(crate) fn options(&self) -> Options {
        let mut options = self.max_nesting.into_iter().fold(Options::new(), Options::max_nesting);
        options = self.file.iter().fold(options, |options, file| options.query_file(file));
        options = self.modules.iter().fold(options.allow_all_files(), Options::module_file);
        for declaration in &self.namespaces {
            // A URI may hold `=`, but only after a character that no prefix has.
            let prefixed = declaration
                .split_once('=')
                .filter(|(prefix, _)| !prefix.contains([':', '/', '?', '#']));
            let (prefix, uri) = prefixed.unwrap_or(("", declaration));
            options = options.namespace(prefix, uri);
        }
        self.variables.iter().fold(options, |options, (name, _)| options.variable(name))
    }

    /// Draws an error of compiling, for which the inputs may have a hint.
    pub(crate) fn refusal(
        &self,
        source: &QueryText,
        error: twiq::Error,
        loading: &Loading,
    ) -> Failure {
        let hint = prefixes::hint(&error, self.inputs(), loading);
        source.failure(error).with_hint(hint)
    }

    /// Adds the variables and the limits of a run.
    pub(crate) fn bind(&self, input: Input) -> Input {
        let input = input.allow_all_files().allow_environment_variables();
        let input = self.max_call_depth.into_iter().fold(input, Input::max_call_depth);
        let input = self.max_states.into_iter().fold(input, Input::max_states);
        let untyped = |value: &str| [Item::from(Atomic::untyped(value))];
        self.variables
            .iter()
            .fold(input, |input, (name, value)| input.variable(name, untyped(value)))
    }
}

impl QueryText {
    /// Draws an error of this query at its place, with the calls that led there.
    pub(crate) fn failure(&self, error: twiq::Error) -> Failure {
        let Some(location) = error.location().cloned() else { return error.into() };
        let line = location.line_column().0 as u64;
        let excerpt = Excerpt::of_text(location.text(), line, location.span().range());
        let calls = self.calls(&error);
        Failure::from(error).at(self.place(&location)).showing(excerpt).through(calls)
    }

    /// `FILE:LINE:COLUMN`
    fn place(&self, location: &Location) -> String {
        let (line, column) = location.line_column();
        match location.table_column().and_then(|number| self.columns.get(number)) {
            Some(name) => format!("--column {name}:{line}:{column}"),
            None => format!("{}:{line}:{column}", location.module().unwrap_or(&self.name)),
        }
    }

    /// A line for each call that was under way, innermost first.
    fn calls(&self, error: &twiq::Error) -> Vec<String> {
        let describe = |call: &twiq::CallSite| {
            let place =
                call.location().map(|at| format!(" at {}", self.place(at))).unwrap_or_default();
            let times =
                if call.times() > 1 { format!(" {} times", call.times()) } else { String::new() };
            format!("in {}, called{times}{place}", call.function())
        };
        let omitted =
            (error.omitted_calls() > 0).then(|| format!("in {} more calls", error.omitted_calls()));
        error.calls().iter().map(describe).chain(omitted).collect()
    }
}

/// A name such as `query.xq` is a valid query too, which finds nothing.
fn is_query_file(path: &Path) -> bool {
    const ENDINGS: [&str; 7] = ["xq", "xql", "xqm", "xqy", "xqu", "xquery", "xpath"];
    path.extension()
        .is_some_and(|ending| ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known)))
        && path.is_file()
}

/// Tells a misspelt option from a query that starts with a minus sign.
fn looks_like_option(word: &str) -> bool {
    let name = word.split('=').next().unwrap_or(word);
    name.len() > 1
        && name.starts_with('-')
        && name.chars().all(|c| c == '-' || c.is_ascii_alphabetic())
}

fn variable(binding: &str) -> Result<(String, String), &'static str> {
    // The URI of `Q{uri}local` may hold `=`.
    let local = if binding.starts_with("Q{") { binding.find('}').unwrap_or(0) } else { 0 };
    let equals =
        binding[local..].find('=').filter(|&at| at > 0).ok_or("write it as NAME=VALUE")? + local;
    Ok((binding[..equals].trim_start_matches('$').to_owned(), binding[equals + 1..].to_owned()))
}
