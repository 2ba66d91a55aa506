//! The limit on how far compressed data may expand.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{Compression, Input, read_head};
use crate::Options;

/// An input may always unpack to this multiple of its size. Deflate cannot reach it.
const RATIO: u64 = 2000;

/// Unpacks one input and all that is packed within it, under one limit.
#[derive(Clone, Debug)]
pub struct Unpacker(Arc<Meter>);

#[derive(Debug)]
struct Meter {
    /// The bytes that may be unpacked however small the input is.
    floor: u64,
    packed: AtomicU64,
    unpacked: AtomicU64,
}

impl Unpacker {
    /// For an input of this many bytes.
    pub fn of_size(size: u64, options: &Options) -> Unpacker {
        let (packed, unpacked) = (size.into(), 0.into());
        Unpacker(Arc::new(Meter { floor: options.max_unpacked, packed, unpacked }))
    }

    /// For a stream, whose size is what has been read of it. Gives the stream to read from.
    pub fn of_stream<'a>(input: impl Read + Send + 'a, options: &Options) -> (Unpacker, Input<'a>) {
        let unpacker = Unpacker::of_size(0, options);
        (unpacker.clone(), Box::new(Packed(input, unpacker.0)))
    }

    pub(super) fn unlimited() -> Unpacker {
        Unpacker::of_size(u64::MAX, &Options::new())
    }

    /// Counts what a decoder gives against the limit.
    pub fn limit<'a>(&self, decoder: impl Read + Send + 'a) -> Input<'a> {
        Box::new(Unpacked(decoder, Arc::clone(&self.0)))
    }

    /// The first bytes of the uncompressed input, and the rest.
    pub fn decompress<'a>(&self, mut input: Input<'a>) -> io::Result<(Vec<u8>, Input<'a>)> {
        let head = read_head(&mut input)?;
        let Some(compression) = Compression::of(&head) else { return Ok((head, input)) };
        let mut inner = self.limit(compression.decoder(io::Cursor::new(head).chain(input))?);
        Ok((read_head(&mut inner)?, inner))
    }
}

struct Packed<R>(R, Arc<Meter>);

impl<R: Read> Read for Packed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| _ = self.1.packed.fetch_add(count as u64, Relaxed))
    }
}

struct Unpacked<R>(R, Arc<Meter>);

impl<R: Read> Read for Unpacked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // Not every decoder says what it means.
        let explained = |error: io::Error| match error.kind() {
            io::ErrorKind::UnexpectedEof => {
                io::Error::new(error.kind(), "the compressed data is cut short")
            }
            _ => error,
        };
        let (count, meter) = (self.0.read(buffer).map_err(explained)?, &self.1);
        let total = meter.unpacked.fetch_add(count as u64, Relaxed) + count as u64;
        let limit = meter.floor.max(RATIO.saturating_mul(meter.packed.load(Relaxed)));
        if total > limit {
            return Err(io::Error::other(format!(
                "the input unpacks to more than {limit} bytes; raise the limit with --max-unpacked"
            )));
        }
        Ok(count)
    }
}
