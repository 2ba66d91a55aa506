//! An output that is being written.

use std::io::{self, BufWriter, Write};

use twiq_xml::{Compression, Compressor};

use crate::replacement::{Replacement, Waiting};

const BUFFER_SIZE: usize = 64 << 10;

/// A buffered writer to a [`Destination`](crate::Destination). Only [`finish`](Output::finish)
/// reports the last writes, and replaces a file.
#[must_use = "the output is complete only after `finish`"]
pub struct Output(BufWriter<Compressor<Sink>>);

pub(crate) enum Sink {
    Stream(Box<dyn Write + Send>),
    File(Replacement),
}

impl Output {
    pub(crate) fn new(sink: Sink, compression: Option<Compression>) -> io::Result<Output> {
        Ok(Output(BufWriter::with_capacity(BUFFER_SIZE, Compressor::new(sink, compression)?)))
    }

    /// Writes what is buffered, and puts a new file in the place of the old.
    pub fn finish(self) -> io::Result<()> {
        self.set_aside()?.map_or(Ok(()), Waiting::finish)
    }

    /// Writes what is buffered. A stream is then finished, and a file waits.
    pub(crate) fn set_aside(self) -> io::Result<Option<Waiting>> {
        match self.0.into_inner().map_err(io::IntoInnerError::into_error)?.finish()? {
            Sink::Stream(mut stream) => stream.flush().map(|()| None),
            Sink::File(replacement) => replacement.set_aside().map(Some),
        }
    }
}

impl Write for Output {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Sink {
    /// The standard library's own stdout takes a descriptor that is not open for writing for a
    /// success, and looks for line ends in all that passes.
    #[cfg(unix)]
    pub(crate) fn stdout() -> io::Result<Sink> {
        let descriptor = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?;
        Ok(Sink::Stream(Box::new(std::fs::File::from(descriptor))))
    }

    #[cfg(not(unix))]
    pub(crate) fn stdout() -> io::Result<Sink> {
        Ok(Sink::Stream(Box::new(io::stdout())))
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Sink::Stream(stream) => stream,
            Sink::File(replacement) => &mut replacement.file,
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}
