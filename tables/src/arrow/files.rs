//! Record batches as an Arrow or a Parquet file.

use std::io;

use arrow_array::RecordBatch;
use arrow_ipc::writer::FileWriter;
use arrow_schema::SchemaRef;
#[cfg(feature = "parquet")]
use parquet::{arrow::ArrowWriter, basic::Compression, file::properties::WriterProperties};

use super::Columns;
use crate::table::Sink;
use crate::types::Field;
use crate::value::Value;
use crate::writer::Pending;
use crate::{Error, Format};

/// A row group is held in memory until it has about this many bytes.
#[cfg(feature = "parquet")]
const ROW_GROUP_BYTES: usize = 16 << 20;

pub(crate) struct ColumnFile {
    format: Format,
    out: Pending,
    columns: Columns,
    /// `None` until the schema is known.
    file: Option<File>,
}

enum File {
    Arrow(Box<FileWriter<Pending>>),
    #[cfg(feature = "parquet")]
    Parquet(Box<ArrowWriter<Pending>>),
}

impl File {
    fn start(format: Format, schema: SchemaRef, out: Pending) -> io::Result<File> {
        Ok(match format {
            #[cfg(feature = "parquet")]
            Format::Parquet => {
                let properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
                File::Parquet(ArrowWriter::try_new(out, schema, Some(properties.build()))?.into())
            }
            _ => File::Arrow(FileWriter::try_new(out, &schema).map_err(io::Error::other)?.into()),
        })
    }

    fn write(&mut self, batch: &RecordBatch) -> io::Result<()> {
        match self {
            File::Arrow(file) => file.write(batch).map_err(io::Error::other),
            #[cfg(feature = "parquet")]
            File::Parquet(file) => {
                file.write(batch)?;
                Ok(if file.memory_size() >= ROW_GROUP_BYTES { file.flush() } else { Ok(()) }?)
            }
        }
    }

    fn finish(self) -> io::Result<()> {
        match self {
            File::Arrow(mut file) => file.finish().map_err(io::Error::other),
            #[cfg(feature = "parquet")]
            File::Parquet(file) => Ok(file.close().map(drop)?),
        }
    }
}

impl ColumnFile {
    pub(crate) fn new(format: Format, out: Pending) -> ColumnFile {
        ColumnFile { format, out, columns: Columns::default(), file: None }
    }

    fn write_full(&mut self) -> io::Result<()> {
        let Some(file) = &mut self.file else { return Ok(()) };
        self.columns.full.drain(..).try_for_each(|batch| file.write(&batch))
    }

    pub(crate) fn finish(mut self) -> Result<(), Error> {
        self.columns.close()?;
        self.write_full()?;
        Ok(self.file.map_or(Ok(()), File::finish)?)
    }
}

impl Sink for ColumnFile {
    fn start(&mut self, fields: &[Field], is_bare: bool) -> Result<(), Error> {
        self.columns.start(fields, is_bare)?;
        let start = |schema| File::start(self.format, schema, self.out.clone());
        self.file = self.columns.schema.clone().map(start).transpose()?;
        Ok(())
    }

    fn row(&mut self, number: u64, fields: &[Field], values: &[Value<'_>]) -> Result<(), Error> {
        self.columns.row(number, fields, values)?;
        Ok(self.write_full()?)
    }
}
