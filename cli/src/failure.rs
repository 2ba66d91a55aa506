//! How a command ends: its exit status, and the message of a failure.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use twiq::ErrorKind;

use crate::excerpt::{Excerpt, printable};

pub(crate) type Outcome<T = Status> = Result<T, Failure>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Success = 0,
    Negative = 1,
    WrongCall = 2,
    Unreadable = 3,
}

#[derive(Debug)]
pub(crate) struct Failure {
    status: Status,
    message: String,
    excerpt: Option<Box<Excerpt>>,
    /// The calls that led to the failure, a line for each.
    calls: Vec<String>,
    hint: Option<String>,
    is_out_of_memory: bool,
}

impl Failure {
    pub(crate) fn new(status: Status, message: impl Display) -> Failure {
        Failure {
            status,
            message: message.to_string(),
            excerpt: None,
            calls: Vec::new(),
            hint: None,
            is_out_of_memory: false,
        }
    }

    pub(crate) fn wrong_call(message: impl Display) -> Failure {
        Failure::new(Status::WrongCall, message)
    }

    /// Turns a failure to read the input of this name into one of the command.
    pub(crate) fn unreadable(name: impl Display) -> impl Fn(io::Error) -> Failure {
        move |error| Failure::new(Status::Unreadable, error).at(&name)
    }

    /// The reader of our output has seen enough, which is nobody's fault.
    fn closed_pipe() -> Failure {
        Failure::new(Status::Success, "")
    }

    /// Puts a file's name, or a place in it, before the message.
    pub(crate) fn at(self, place: impl Display) -> Failure {
        Failure { message: format!("{place}: {}", self.message), ..self }
    }

    pub(crate) fn showing(self, excerpt: Option<Excerpt>) -> Failure {
        Failure { excerpt: excerpt.map(Box::new), ..self }
    }

    pub(crate) fn through(self, calls: Vec<String>) -> Failure {
        Failure { calls, ..self }
    }

    pub(crate) fn with_hint(self, hint: Option<impl Display>) -> Failure {
        Failure { hint: hint.map(|hint| hint.to_string()).or(self.hint), ..self }
    }

    pub(crate) fn is_closed_pipe(&self) -> bool {
        self.status == Status::Success
    }

    pub(crate) fn is_about_input(&self) -> bool {
        self.status == Status::Unreadable
    }

    pub(crate) fn is_out_of_memory(&self) -> bool {
        self.is_out_of_memory
    }

    /// Draws a failure to read one input, which need not keep the others from being read.
    pub(crate) fn report_if_about_input(self) -> Outcome {
        if self.is_about_input() { Ok(self.report()) } else { Err(self) }
    }

    /// Draws the failure on stderr.
    pub(crate) fn report(self) -> Status {
        if self.status != Status::Success {
            let excerpt = self.excerpt.map(|excerpt| format!("\n{excerpt}")).unwrap_or_default();
            let calls: String =
                self.calls.iter().map(|call| format!("\n  {}", printable(call))).collect();
            let hint =
                self.hint.map(|hint| format!("\nhint: {}", printable(&hint))).unwrap_or_default();
            let is_coloured = io::stderr().is_terminal()
                && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
            let label = if is_coloured { "\x1b[1;31merror:\x1b[0m" } else { "error:" };
            tell(format_args!("{label} {}{excerpt}{calls}{hint}", printable(&self.message)));
        }
        self.status
    }
}

/// Writes a line to stderr. If that is closed, there is nobody left to tell.
pub(crate) fn tell(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// A failure to write.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::closed_pipe(),
            _ => Failure::wrong_call(format!("cannot write the output: {error}")),
        }
    }
}

impl From<twiq::Error> for Failure {
    fn from(error: twiq::Error) -> Failure {
        match error.kind() {
            ErrorKind::Output(io::ErrorKind::BrokenPipe) => Failure::closed_pipe(),
            ErrorKind::Damaged => Failure::new(Status::Unreadable, error),
            ErrorKind::OutOfMemory => {
                Failure { is_out_of_memory: true, ..Failure::wrong_call(error) }
            }
            _ => Failure::wrong_call(&error).with_hint(error.hint()),
        }
    }
}
