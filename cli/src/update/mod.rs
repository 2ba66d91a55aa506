//! `twiq update`.

mod call;
mod operands;
mod original;
mod results;

use std::path::PathBuf;

use call::Call;
use twiq::{Engine, Input};

use crate::failure::{Failure, Outcome, Status};
use crate::loading::Loading;
use crate::query_text::QueryArguments;
use crate::writing::print;

#[derive(clap::Args)]
#[command(
    override_usage = "twiq update [OPTIONS] (PROGRAM | -f FILE) [INPUT]... [-o FILE | --in-place | --diff]",
    after_help = "Examples:
  twiq update 'delete nodes //book[@year < 1990]' books.xml > newer.xml
  twiq update 'for $p in //price return replace value of node $p with $p * 1.1' books.xml --in-place
  twiq update 'insert node <draft/> into /*' chapters/ --indent --diff
  twiq update 'for $b in //book return put($b, \"books/\" || $b/@id || \".xml\")' books.xml"
)]
pub(crate) struct Arguments {
    #[command(flatten)]
    program: QueryArguments,
    /// Write the document to this file, and not to stdout. A store stays a store
    #[arg(short, long, value_name = "FILE", conflicts_with = "in_place")]
    output: Option<PathBuf>,
    /// Replace the inputs that change, once all have passed every check
    #[arg(long)]
    in_place: bool,
    /// Show the change as a unified diff, and write nothing
    #[arg(long)]
    diff: bool,
    /// Lay inserted nodes out like their siblings
    #[arg(long)]
    indent: bool,
    /// Let fn:put write in this folder too, beside the working directory; may be repeated
    #[arg(long, value_name = "FOLDER")]
    allow_folder: Vec<PathBuf>,
    /// Refuse an update that leaves the document invalid
    #[arg(long)]
    validate: bool,
    /// The DTD or .xsd for --validate, in place of what the document names or its store keeps
    #[arg(long, value_name = "FILE", requires = "validate")]
    schema: Option<PathBuf>,
    /// Print the program's fragment and its plan, and change nothing
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    pub(crate) loading: Loading,
}

pub(crate) fn run(engine: &Engine, arguments: &Arguments) -> Outcome {
    let source = arguments.program.text()?;
    let options = arguments.program.options().updating();
    let query = engine
        .compile_with(&source.text, &options)
        .map_err(|error| arguments.program.refusal(&source, error, &arguments.loading))?;
    if arguments.explain {
        print(|out| write!(out, "{}", query.explain(&Input::new())))?;
        return Ok(Status::Success);
    }
    if !query.is_updating() && !query.has_snap() {
        return Err(Failure::wrong_call("the program has no update")
            .with_hint(Some("a query is run by `twiq query`")));
    }
    Call::new(engine, arguments, source, query)?.run(operands::list(arguments)?)
}
