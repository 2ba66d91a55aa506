//! A table as Arrow's record batches.

mod builder;
pub(crate) mod files;

use std::io;
use std::sync::Arc;

use arrow_array::{RecordBatch, RecordBatchOptions};
use arrow_schema::{Schema, SchemaRef};
use twiq::Batch;

use crate::table::{Needs, Rows, Sink};
use crate::types::Field;
use crate::value::Value;
use crate::{Error, Table};
use builder::Builder;

/// A record batch ends with the row that brings it to this many rows or bytes.
const MOST_ROWS: usize = 1 << 16;
const MOST_BYTES: usize = 4 << 20;

/// Turns the batches of one or more runs into record batches of one schema.
///
/// ```
/// use twiq::{Engine, Input};
/// use twiq_tables::{RecordBatches, Table};
///
/// let query = Engine::new().compile("(1 to 3) ! map { 'n': ., 'half': . div 2e0 }")?;
/// let (mut records, mut all) = (RecordBatches::new(Table::new(&query, [""; 0]))?, Vec::new());
/// for batch in query.batches(Input::new()) {
///     all.extend(records.push(&batch?)?);
/// }
/// all.extend(records.finish()?);
/// assert_eq!((all[0].num_rows(), all[0].column(1).data_type().to_string()), (3, "Float64".into()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct RecordBatches {
    rows: Rows,
    columns: Columns,
}

impl RecordBatches {
    /// Fails if two columns have one name, or a type is given for no column.
    pub fn new(table: Table) -> Result<RecordBatches, Error> {
        Ok(RecordBatches { rows: Rows::new(table, Needs::Types)?, columns: Columns::default() })
    }

    /// Adds rows, and gives the record batches that they fill.
    pub fn push(&mut self, batch: &Batch) -> Result<Vec<RecordBatch>, Error> {
        self.rows.push(batch, &mut self.columns)?;
        Ok(std::mem::take(&mut self.columns.full))
    }

    /// Settles the types if they are still open, and gives all rows that are left. More may be added afterwards.
    pub fn finish(&mut self) -> Result<Vec<RecordBatch>, Error> {
        self.rows.finish(&mut self.columns)?;
        self.columns.close()?;
        Ok(std::mem::take(&mut self.columns.full))
    }

    /// The schema, once the types are settled.
    pub fn schema(&self) -> Option<SchemaRef> {
        self.columns.schema.clone()
    }

    /// The name and the [type](Table::column_type) of each column, once they are settled. A table with these
    /// types and no [sample](Table::sample) has the same schema, whatever its rows.
    pub fn column_types(&self) -> Option<Vec<(String, String)>> {
        let written = |field: &Field| (field.name.clone(), field.column_type.to_string());
        Some(self.rows.fields()?.iter().map(written).collect())
    }
}

impl std::fmt::Debug for RecordBatches {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("RecordBatches").field("schema", &self.schema()).finish_non_exhaustive()
    }
}

/// The record batch that is being filled, and those that are full.
#[derive(Default)]
struct Columns {
    schema: Option<SchemaRef>,
    builders: Vec<Builder>,
    rows: usize,
    bytes: usize,
    full: Vec<RecordBatch>,
}

impl Columns {
    fn close(&mut self) -> Result<(), Error> {
        let Some(schema) = self.schema.clone().filter(|_| self.rows > 0) else { return Ok(()) };
        let options = RecordBatchOptions::new().with_row_count(Some(self.rows));
        let arrays = self.builders.iter_mut().map(Builder::finish).collect::<Result<_, _>>();
        let batch =
            arrays.and_then(|arrays| RecordBatch::try_new_with_options(schema, arrays, &options));
        self.full.push(batch.map_err(io::Error::other)?);
        (self.rows, self.bytes) = (0, 0);
        Ok(())
    }
}

impl Sink for Columns {
    fn start(&mut self, fields: &[Field], _: bool) -> Result<(), Error> {
        self.builders = fields.iter().map(|field| Builder::of(&field.column_type)).collect();
        let named = fields.iter().zip(&self.builders).map(|(field, it)| it.field(&field.name));
        self.schema = Some(Arc::new(Schema::new(named.collect::<Vec<_>>())));
        Ok(())
    }

    fn row(&mut self, number: u64, fields: &[Field], values: &[Value<'_>]) -> Result<(), Error> {
        for ((builder, field), value) in self.builders.iter_mut().zip(fields).zip(values) {
            self.bytes += builder.push(value).map_err(|refusal| refusal.at(number, &field.name))?;
        }
        self.rows += 1;
        if self.rows >= MOST_ROWS || self.bytes >= MOST_BYTES { self.close() } else { Ok(()) }
    }
}
