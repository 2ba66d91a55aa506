//! A run of a query, pulled from Python.

use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use twiq::{Batch, Batches, Item};
use twiq_tables::Table;

use crate::errors::{contained, of_query, of_table, usage};
use crate::query::Query;
use crate::reading::Warnings;
use crate::records::Records;
use crate::values::Exporter;
use crate::waiting::PATIENCE;

/// The batches of a run. Dropping it cancels the run.
pub(crate) struct Pull {
    batches: Batches,
    columns: Arc<[String]>,
    warnings: Warnings,
    /// How many of the run's near misses have been passed on.
    hints: usize,
}

impl Pull {
    /// Waits for the next batch with the GIL released. What a signal's handler raises cancels the run.
    pub(crate) fn next(&mut self, py: Python<'_>) -> PyResult<Option<Batch>> {
        loop {
            let is_ready = py.detach(|| self.batches.wait(PATIENCE));
            py.check_signals().inspect_err(|_| self.batches.canceller().cancel())?;
            if is_ready {
                break;
            }
        }
        let batch = self.batches.next().transpose();
        for miss in self.batches.near_misses().into_iter().skip(self.hints) {
            self.warnings.add(miss);
            self.hints += 1;
        }
        self.warnings.emit(py)?;
        batch.map_err(|error| of_query(&error, &self.columns))
    }
}

/// An iterator over lists of rows, unless it is turned into records.
#[pyclass(frozen, module = "twiq._twiq")]
pub(crate) struct Run {
    query: twiq::Query,
    /// `None` once it is in use elsewhere.
    pull: Mutex<Option<Pull>>,
    are_nodes_in_place: bool,
}

impl Run {
    pub(crate) fn new(
        query: &Query,
        batches: Batches,
        warnings: Warnings,
        are_nodes_in_place: bool,
    ) -> Run {
        let pull = Pull { batches, columns: query.columns.clone(), warnings, hints: 0 };
        Run { query: query.compiled.clone(), pull: Mutex::new(Some(pull)), are_nodes_in_place }
    }

    /// Waiting for the lock with the GIL held could block the thread that has it.
    fn with_pull<T>(&self, work: impl FnOnce(&mut Option<Pull>) -> PyResult<T>) -> PyResult<T> {
        let mut pull =
            self.pull.try_lock().map_err(|_| usage("another thread is reading this run"))?;
        contained(|| work(&mut pull))
    }
}

#[pymethods]
impl Run {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    /// A row is an item, or a dictionary if the query has columns.
    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Vec<Bound<'py, PyAny>>>> {
        let exporter = Exporter { py, are_nodes_in_place: self.are_nodes_in_place };
        self.with_pull(|pull| {
            let Some(pull) = pull else { return Ok(None) };
            let Some(batch) = pull.next(py)? else { return Ok(None) };
            let names: Vec<_> = pull.columns.iter().map(|name| PyString::new(py, name)).collect();
            let row = |row| {
                if names.is_empty() {
                    return exporter.sequence(batch.items().cell(row), 0);
                }
                let cells = PyDict::new(py);
                for (name, column) in names.iter().zip(batch.columns()) {
                    cells.set_item(
                        name,
                        exporter.sequence(column.cell(row).map(text_of_node), 0)?,
                    )?;
                }
                Ok(cells.into_any())
            };
            (0..batch.row_count()).map(row).collect::<PyResult<_>>().map(Some)
        })
    }

    /// Hands the run to a table, and pulls until its types are settled. Unless it `samples`, they are at once.
    fn records(
        &self,
        py: Python<'_>,
        names: Vec<String>,
        types: Vec<(String, String)>,
        samples: bool,
    ) -> PyResult<Records> {
        self.with_pull(|pull| {
            let table = Table::new(&self.query, names);
            let table = if samples { table } else { table.sample(0) };
            let table =
                types.iter().try_fold(table, |table, (name, it)| table.column_type(name, it));
            let pull = pull.take().ok_or_else(|| usage("this run has been read"))?;
            Records::new(py, pull, table.map_err(of_table)?)
        })
    }
}

/// In a column a node gives its text, as it does in any table.
fn text_of_node(item: Item) -> Item {
    match item {
        Item::Node(node) => twiq::Atomic::string(node.string_value()).into(),
        other => other,
    }
}
