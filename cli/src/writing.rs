//! How every command writes, and reports a write that fails.

use std::io::{self, Write};
use std::path::Path;

use twiq_output::{Destination, Output};

use crate::failure::{Failure, Outcome};

/// Stdout, for output that comes bit by bit. It must be finished.
pub(crate) fn stdout() -> Outcome<Output> {
    Ok(Destination::stdout().open()?)
}

/// Writes to stdout.
pub(crate) fn print(content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome<()> {
    save(Destination::stdout(), content)
}

/// Writes what accompanies a document: to stdout, or to stderr if the document `takes_stdout`.
pub(crate) fn print_beside(
    takes_stdout: bool,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Outcome<()> {
    if !takes_stdout {
        return print(content);
    }
    let mut out = io::BufWriter::new(io::stderr().lock());
    Ok(content(&mut out).and_then(|()| out.flush())?)
}

/// The destination that `-o` names, or stdout without it.
pub(crate) fn destination(operand: Option<&Path>) -> Outcome<Destination> {
    let path = operand.unwrap_or(Path::new("-"));
    Destination::operand(path).map_err(unwritable(path))
}

/// The destination of a command that rewrites `input`: the input itself if `in_place`. A file is
/// locked before the input is read, so that what is read is still there when it is replaced.
pub(crate) fn locked_destination(
    input: &Path,
    operand: Option<&Path>,
    in_place: bool,
) -> Outcome<Destination> {
    if in_place && input == Path::new("-") {
        return Err(Failure::wrong_call("--in-place needs a file, and not stdin"));
    } else if in_place && input.metadata().is_ok_and(|found| !found.is_file()) {
        return Err(Failure::wrong_call("--in-place needs a regular file").at(input.display()));
    } else if in_place {
        input.metadata().map_err(Failure::unreadable(input.display()))?;
    }
    let chosen = destination(if in_place { Some(input) } else { operand })?;
    let (failure, is_input) = (unwritable(chosen.name()), chosen.replaces(input));
    let locked = chosen.lock();
    if is_input { locked.and_then(Destination::keep_compression) } else { locked }.map_err(failure)
}

pub(crate) fn save(
    destination: Destination,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Outcome<()> {
    let name = (!destination.is_stdout()).then(|| destination.name().to_owned());
    destination.write(content).map_err(|error| match name {
        Some(name) => unwritable(&name)(error),
        None => error.into(),
    })
}

/// Lets a command go on to its verdict when the reader of its output has left.
pub(crate) fn despite_closed_pipe(written: Outcome<()>) -> Outcome<()> {
    written.or_else(|failure| if failure.is_closed_pipe() { Ok(()) } else { Err(failure) })
}

/// Turns a failure to write this file into one of the command.
pub(crate) fn unwritable(path: &Path) -> impl Fn(io::Error) -> Failure + use<> {
    let name = path.display().to_string();
    move |error| Failure::from(error).at(&name)
}
