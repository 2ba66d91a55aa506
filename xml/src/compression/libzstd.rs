//! Zstd by its reference library.

use std::io::{self, BufRead, Read, Write};

pub(super) type Encoder<W> = ::zstd::Encoder<'static, W>;

pub(super) fn encoder<W: Write>(out: W) -> io::Result<Encoder<W>> {
    Encoder::new(out, 0)
}

/// It takes the largest window that `zstd --long` writes.
pub(super) fn decoder<R: BufRead>(input: R) -> io::Result<impl Read + use<R>> {
    let mut decoder = ::zstd::Decoder::with_buffer(input)?;
    decoder.window_log_max(if usize::BITS < 64 { 30 } else { 31 })?;
    Ok(decoder)
}
