//! The `twiq` command line: arguments and rendering.
//!
//! [`run`] is the whole program. A crate that registers an algorithm of its own and calls it gets
//! every subcommand with that algorithm in it.
//!
//! ```no_run
//! fn main() -> std::process::ExitCode {
//!     let registry = twiq::Registry::default();
//!     // registry.register(twiq::Algorithm::twig("mine", Mine))
//!     twiq_cli::run(registry)
//! }
//! ```

mod algorithms;
mod batch;
mod cite;
mod classify;
mod compare;
mod conformance;
mod diff;
mod excerpt;
mod failure;
mod generate;
mod info;
mod inputs;
mod load;
mod loading;
mod measuring;
mod memory;
mod prefixes;
mod progress;
mod query;
mod query_text;
mod reproduce;
mod stored_xml;
mod temporal;
mod threads;
mod update;
mod validate;
mod warnings;
mod writing;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use twiq::{Engine, Registry};

use failure::{Outcome, Status};

/// An XML query engine made of published algorithms that can each be swapped
#[derive(Parser)]
#[command(name = "twiq", version, after_help = EXIT_STATUS)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

const EXIT_STATUS: &str = "Exit status: 0 success, 1 a negative verdict, 2 a wrong call or a query error, 3 unreadable input.";

// Building the arguments of every subcommand would be a tenth of a short query's process.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Run an XQuery or XPath query, and print one item a line
    Query(Box<query::Arguments>),
    /// Answer many path queries, one a line, in one go
    Batch(batch::Arguments),
    /// Check and time every algorithm that applies to a query, side by side
    Compare(compare::Arguments),
    /// Rerun the papers' experiments, judge their claims, and write a report
    Reproduce(reproduce::Arguments),
    /// Show what changed between two runs of reproduce
    Diff(diff::Arguments),
    /// Test algorithms against a brute-force walk, on random queries and documents
    Conformance(conformance::Arguments),
    /// Print BibTeX for twiq or a crate, and for the algorithms' sources
    Cite(cite::Arguments),
    /// List the algorithms, layers and rules that --use can force
    Algorithms(algorithms::Arguments),
    /// Write a benchmark document
    Generate(generate::Arguments),
    /// Write documents into a store, which every command opens at once
    Load(load::Arguments),
    /// Insert, delete, rename and replace nodes
    Update(Box<update::Arguments>),
    /// Check a document against a DTD or an XSD, or classify content models
    Validate(validate::Arguments),
    /// Check or repair a document's history, or print it as of one instant
    #[command(subcommand)]
    Temporal(temporal::Command),
    /// Show the paths of a document with their counts, or verify a store
    Info(info::Arguments),
    /// Print the completions for a shell
    Completions {
        /// The shell to complete in
        shell: clap_complete::Shell,
    },
}

/// Runs the subcommand that the process's arguments name, with the algorithms of `registry`.
/// Call it last: it leaves the loaded document to the operating system.
pub fn run(registry: Registry) -> ExitCode {
    let program = std::env::current_exe().map(PathBuf::into_os_string).into_iter().collect();
    let arguments = std::env::args_os().skip(1).collect();
    ExitCode::from(run_as(registry, &Invocation { program, arguments }))
}

/// How the command was called.
#[doc(hidden)]
#[derive(Debug)]
pub struct Invocation {
    /// The words that start it again, such as an interpreter and a module. Empty if they are not known.
    pub program: Vec<OsString>,
    /// The subcommand, and what follows it.
    pub arguments: Vec<OsString>,
}

/// Does what [`run`] does in a process that is not the command's own executable, and gives the exit status.
#[doc(hidden)]
pub fn run_as(registry: Registry, invocation: &Invocation) -> u8 {
    let engine = Engine::with_registry(registry);
    let name = std::env::args_os().next().filter(|_| invocation.program.len() == 1);
    let words = [name.unwrap_or("twiq".into())].into_iter().chain(invocation.arguments.clone());
    let outcome = twiq_storage::catch_damage(|| match Arguments::try_parse_from(words) {
        Ok(arguments) => run_command(&engine, arguments.command, invocation),
        Err(message) => usage(&message),
    });
    let outcome = outcome.unwrap_or_else(|damage| Err(damage.into()));
    warnings::finish();
    outcome.unwrap_or_else(|failure| failure.report()) as u8
}

/// Prints the help, the version, or what is wrong with the arguments.
fn usage(message: &clap::Error) -> Outcome {
    let printed = message.print().and_then(|()| std::io::Write::flush(&mut std::io::stdout()));
    if message.use_stderr() {
        Ok(Status::WrongCall)
    } else {
        Ok(printed.map(|()| Status::Success)?)
    }
}

fn run_command(engine: &Engine, command: Command, invocation: &Invocation) -> Outcome {
    match command {
        Command::Query(arguments) => query::run(&arguments.loading.limit(engine), &arguments),
        Command::Batch(arguments) => batch::run(&arguments.loading.limit(engine), &arguments),
        Command::Compare(arguments) => compare::run(&arguments.loading.limit(engine), &arguments),
        Command::Reproduce(arguments) => {
            reproduce::run(&arguments.loading.limit(engine), &arguments, invocation)
        }
        Command::Diff(arguments) => diff::run(&arguments),
        Command::Conformance(arguments) => conformance::run(engine, &arguments),
        Command::Cite(arguments) => cite::run(engine, &arguments),
        Command::Algorithms(arguments) => algorithms::run(engine.registry(), &arguments),
        Command::Generate(arguments) => generate::run(&arguments),
        Command::Load(arguments) => load::run(&arguments),
        Command::Update(arguments) => update::run(&arguments.loading.limit(engine), &arguments),
        Command::Validate(arguments) => validate::run(&arguments),
        Command::Temporal(command) => temporal::run(&command),
        Command::Info(arguments) => info::run(&arguments),
        Command::Completions { shell } => completions(shell),
    }
}

fn completions(shell: clap_complete::Shell) -> Outcome {
    // The generator panics if its output fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "twiq", &mut script);
    writing::print(|out| out.write_all(&script))?;
    Ok(Status::Success)
}
