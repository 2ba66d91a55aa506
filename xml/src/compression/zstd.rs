//! Zstd in Rust, for a build without the feature `libzstd`.

use std::io::{self, BufRead, Read, Write};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};

/// The largest window that `zstd --long` writes.
const MAX_WINDOW: u64 = 1 << 31;
/// The bytes that are compressed into one frame.
const FRAME_SIZE: usize = 4 << 20;

pub(super) fn decoder<R: BufRead>(input: R) -> io::Result<impl Read + use<R>> {
    let mut frame = FrameDecoder::new();
    frame.set_max_window_size(MAX_WINDOW);
    Ok(Decoder { input, frame })
}

struct Decoder<R> {
    input: R,
    frame: FrameDecoder,
}

impl<R: BufRead> Decoder<R> {
    fn start_frame(&mut self) -> io::Result<()> {
        use ReadFrameHeaderError::SkipFrame;
        match self.frame.reset(&mut self.input) {
            Err(FrameDecoderError::ReadFrameHeaderError(SkipFrame { length, .. })) => {
                let skipped =
                    io::copy(&mut (&mut self.input).take(length.into()), &mut io::sink())?;
                if skipped < length.into() {
                    Err(io::ErrorKind::UnexpectedEof.into())
                } else {
                    Ok(())
                }
            }
            started => started.map_err(io::Error::other),
        }
    }
}

impl<R: BufRead> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.frame.can_collect() == 0 {
            let stated = self.frame.get_checksum_from_data();
            if !self.frame.is_finished() {
                let one_block = BlockDecodingStrategy::UptoBlocks(1);
                self.frame.decode_blocks(&mut self.input, one_block).map_err(io::Error::other)?;
            } else if stated.is_some() && stated != self.frame.get_calculated_checksum() {
                return Err(io::Error::other("the zstd data does not match its checksum"));
            } else if self.input.fill_buf()?.is_empty() {
                return Ok(0);
            } else {
                self.start_frame()?;
            }
        }
        self.frame.read(buffer)
    }
}

pub(super) struct Encoder<W> {
    out: W,
    held: Vec<u8>,
}

pub(super) fn encoder<W: Write>(out: W) -> io::Result<Encoder<W>> {
    Ok(Encoder { out, held: Vec::new() })
}

impl<W: Write> Encoder<W> {
    fn write_frame(&mut self) -> io::Result<()> {
        let held = std::mem::take(&mut self.held);
        self.out.write_all(&compress_to_vec(&held[..], CompressionLevel::Fastest))
    }

    pub(super) fn finish(mut self) -> io::Result<W> {
        self.write_frame().map(|()| self.out)
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.held.len() >= FRAME_SIZE {
            self.write_frame()?;
        }
        self.held.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        if !self.held.is_empty() {
            self.write_frame()?;
        }
        self.out.flush()
    }
}
