//! The scans with which `twiq._splitting` cuts a file between records.

use pyo3::prelude::*;
use twiq_xml::outline::Outline;

use crate::errors::contained;
use crate::reading::{FileObject, Reading};

/// The fields of an [`Outline`], in their order.
type Fields = (Option<u64>, Option<u64>, usize, Vec<Vec<u8>>);

/// Scans a file object from where it stands.
#[pyfunction]
pub(crate) fn outline(
    py: Python<'_>,
    file: Py<PyAny>,
    length: u64,
    most_closed: Option<usize>,
) -> PyResult<Fields> {
    let scan = || Outline::of(FileObject::new(file), length, most_closed.unwrap_or(usize::MAX));
    let Outline { first, next, closed, opened } = contained(|| Ok(py.detach(scan)?))?;
    Ok((first, next, closed, opened))
}

/// What each piece of a file must start with, and the offset of its root. `None` if it cannot be cut.
#[pyfunction]
pub(crate) fn prolog(
    py: Python<'_>,
    file: Py<PyAny>,
    reading: &Reading,
) -> PyResult<Option<(Vec<u8>, u64)>> {
    let loader = reading.loader();
    contained(|| {
        Ok(py.detach(|| twiq_xml::outline::prolog(FileObject::new(file), loader.load_options()))?)
    })
}
