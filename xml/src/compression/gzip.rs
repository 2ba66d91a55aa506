//! Gzip of many members, which tapes and archivers may have padded with zeros.

use std::io::{self, BufRead, Read};

use flate2::bufread::GzDecoder;

/// It holds no decoder once the input has ended.
pub(super) struct Decoder<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Decoder<R> {
    pub(super) fn new(input: R) -> Self {
        Decoder(Some(GzDecoder::new(input)))
    }
}

impl<R: BufRead> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.0.as_mut().filter(|_| !buffer.is_empty()) {
            if let count @ 1.. = member.read(buffer)? {
                return Ok(count);
            }
            let has_more = skip_padding(member.get_mut())?;
            self.0 =
                self.0.take().filter(|_| has_more).map(|done| GzDecoder::new(done.into_inner()));
        }
        Ok(0)
    }
}

/// Says whether another member follows.
fn skip_padding(input: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = input.fill_buf()?;
        match (bytes.first(), bytes.iter().take_while(|&&byte| byte == 0).count()) {
            (None, _) => return Ok(false),
            (Some(0), zeros) => input.consume(zeros),
            (Some(0x1F), _) => return Ok(true),
            _ => return Err(io::Error::other("other bytes follow the gzip data")),
        }
    }
}
