//! Failures as the exceptions of `twiq.errors`.

use std::any::Any;
use std::error::Error as _;
use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use twiq::{ErrorKind, LoadError};
use twiq_xml::Cause;

/// An exception of the class `name`. `describe` gives its constructor's keyword arguments.
fn exception(
    name: &str,
    message: String,
    describe: impl FnOnce(&Bound<'_, PyDict>) -> PyResult<()>,
) -> PyErr {
    Python::attach(|py| {
        let details = PyDict::new(py);
        let class = describe(&details).and_then(|()| py.import("twiq.errors")?.getattr(name));
        let made = class.and_then(|class| class.call((message,), Some(&details)));
        made.map_or_else(|failure| failure, PyErr::from_value)
    })
}

pub(crate) fn usage(message: impl ToString) -> PyErr {
    exception("UsageError", message.to_string(), |_| Ok(()))
}

fn of_panic(payload: &(dyn Any + Send)) -> PyErr {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
    exception("InternalError", format!("this is a bug in twiq: {text}"), |_| Ok(()))
}

/// Turns a panic, and damage to a store, into an exception.
pub(crate) fn contained<T>(work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    match catch_unwind(AssertUnwindSafe(|| twiq_storage::catch_damage(work))) {
        Ok(Ok(outcome)) => outcome,
        Ok(Err(damage)) => Err(of_load(&damage.into())),
        Err(payload) => Err(of_panic(&*payload)),
    }
}

/// What a file object has raised is raised again as it is.
pub(crate) fn of_load(error: &LoadError) -> PyErr {
    if let Some(limit) = twiq::Error::behind(error) {
        return of_query(&limit, &[]);
    } else if let Cause::Io(cause) = error.cause()
        && let Some(raised) = cause.get_ref().and_then(|inner| inner.downcast_ref::<PyErr>())
    {
        return Python::attach(|py| raised.clone_ref(py));
    }
    exception("InputError", error.cause().to_string(), |details| {
        details.set_item("file", error.file())?;
        details.set_item("line", error.position().map(|position| position.line()))?;
        details.set_item("column", error.position().map(|position| position.column()))?;
        details.set_item("hint", error.advice())
    })
}

/// `columns` has the names of the query's columns.
pub(crate) fn of_query(error: &twiq::Error, columns: &[String]) -> PyErr {
    let fault = error.source().and_then(|cause| cause.downcast_ref::<LoadError>());
    if let Some(fault) = fault.filter(|_| error.location().is_none()) {
        return of_load(fault);
    }
    let class = match error.kind() {
        ErrorKind::Usage | ErrorKind::DoesNotApply => "UsageError",
        ErrorKind::OutOfMemory => "OutOfMemoryError",
        ErrorKind::Damaged => "InputError",
        _ => "QueryError",
    };
    exception(class, error.message().to_owned(), |details| {
        details.set_item("code", error.code())?;
        details.set_item("hint", error.hint())?;
        let Some(place) = error.location() else { return Ok(()) };
        let (line, column) = place.line_column();
        let file = match place.table_column().and_then(|number| columns.get(number)) {
            Some(name) => format!("<column {name}>"),
            None => place.module().unwrap_or("<query>").to_owned(),
        };
        details.set_item("file", file)?;
        details.set_item("line", line)?;
        details.set_item("column", column)?;
        details.set_item("excerpt", place.text().lines().nth(line - 1))
    })
}

pub(crate) fn of_table(error: twiq_tables::Error) -> PyErr {
    let twiq_tables::Error::Misfit(misfit) = error else { return usage(error) };
    let (name, remedy) = (misfit.column(), misfit.suggested_type().unwrap_or("TYPE"));
    exception("TableError", misfit.to_string(), |details| {
        details
            .set_item("hint", format!("give the column a type with types={{{name:?}: {remedy:?}}}"))
    })
}

pub(crate) fn of_harness(error: twiq_bench_harness::Error) -> PyErr {
    use twiq_bench_harness::Error;
    match error {
        Error::Query { error, .. } => of_query(&error, &[]),
        Error::Mismatch(_) => exception("MismatchError", error.to_string(), |_| Ok(())),
        other => usage(other),
    }
}
