//! A run as a stream of Arrow's C interface. The consumer gets the very buffers that the table has filled.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use twiq_tables::{RecordBatches, Table};

use crate::errors::{contained, of_table, usage};
use crate::run::Pull;

/// Turns a run's batches into record batches, as they are asked for.
struct Conversion {
    /// `None` once the run has ended.
    pull: Option<Pull>,
    table: RecordBatches,
    ready: VecDeque<RecordBatch>,
}

impl Conversion {
    /// Pulls until it `has_enough`, or the run has ended. After an error it has.
    fn advance(&mut self, py: Python<'_>, has_enough: fn(&Conversion) -> bool) -> PyResult<()> {
        while !has_enough(self)
            && let Some(mut pull) = self.pull.take()
        {
            let (batch, table) = (pull.next(py)?, &mut self.table);
            let filled = py.detach(|| match &batch {
                Some(batch) => table.push(batch),
                None => table.finish(),
            });
            self.ready.extend(filled.map_err(of_table)?);
            self.pull = batch.map(|_| pull);
        }
        Ok(())
    }
}

#[derive(Default)]
struct Shared {
    /// Absent while a consumer has it, and once one has read from it.
    conversion: Option<Conversion>,
    /// What has ended the stream. The C interface carries only its text.
    failure: Option<PyErr>,
}

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A run whose schema is settled.
#[pyclass(frozen, module = "twiq._twiq")]
pub(crate) struct Records {
    shared: Arc<Mutex<Shared>>,
    schema: SchemaRef,
    /// The name and the sequence type of each column.
    #[pyo3(get)]
    types: Vec<(String, String)>,
}

impl Records {
    pub(crate) fn new(py: Python<'_>, pull: Pull, table: Table) -> PyResult<Records> {
        let table = RecordBatches::new(table).map_err(of_table)?;
        let mut conversion = Conversion { pull: Some(pull), table, ready: VecDeque::new() };
        conversion.advance(py, |conversion| conversion.table.schema().is_some())?;
        let settled = conversion.table.schema().zip(conversion.table.column_types());
        let (schema, types) = settled.expect("a table that has ended is settled");
        let shared = Shared { conversion: Some(conversion), failure: None };
        Ok(Records { shared: Arc::new(Mutex::new(shared)), schema, types })
    }
}

#[pymethods]
impl Records {
    /// Whether it can still be exported.
    #[getter]
    fn is_unread(&self) -> bool {
        lock(&self.shared).conversion.is_some()
    }

    /// Raises what has ended the stream, if anything has.
    fn raise_failure(&self) -> PyResult<()> {
        let failure = lock(&self.shared).failure.take();
        failure.map_or(Ok(()), Err)
    }

    /// The protocol lets a producer ignore the schema that is asked for.
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        drop(requested_schema);
        let conversion = lock(&self.shared).conversion.take();
        let conversion = Some(conversion.ok_or_else(|| usage("this run has been read"))?);
        let stream = Stream {
            conversion,
            shared: self.shared.clone(),
            schema: self.schema.clone(),
            is_unread: true,
        };
        PyCapsule::new_with_value(
            py,
            FFI_ArrowArrayStream::new(Box::new(stream)),
            c"arrow_array_stream",
        )
    }
}

struct Stream {
    conversion: Option<Conversion>,
    shared: Arc<Mutex<Shared>>,
    schema: SchemaRef,
    is_unread: bool,
}

impl Stream {
    fn fail(&self, py: Python<'_>, failure: PyErr) -> ArrowError {
        // The C interface cannot carry a zero byte.
        let text = failure.to_string().replace('\0', " ");
        if failure.is_instance_of::<PyKeyboardInterrupt>(py) {
            // The consumer would make another exception of it, so the signal is set again.
            py.import("_thread").and_then(|module| module.call_method0("interrupt_main")).ok();
        } else {
            lock(&self.shared).failure = Some(failure);
        }
        ArrowError::ExternalError(text.into())
    }
}

impl Iterator for Stream {
    type Item = Result<RecordBatch, ArrowError>;

    /// The consumer calls it on any thread, with or without the GIL. No panic may unwind into that.
    fn next(&mut self) -> Option<Self::Item> {
        self.is_unread = false;
        let next = Python::try_attach(|py| {
            let conversion = self.conversion.as_mut()?;
            match contained(|| conversion.advance(py, |conversion| !conversion.ready.is_empty())) {
                Ok(()) => conversion.ready.pop_front().map(Ok),
                Err(failure) => Some(Err(self.fail(py, failure))),
            }
        });
        next.unwrap_or_else(|| {
            Some(Err(ArrowError::ExternalError("the interpreter has ended".into())))
        })
    }
}

impl RecordBatchReader for Stream {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }
}

/// Some consumers take a stream only for its schema, and then ask for another.
impl Drop for Stream {
    fn drop(&mut self) {
        if self.is_unread {
            lock(&self.shared).conversion = self.conversion.take();
        }
    }
}
