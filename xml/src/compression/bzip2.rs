//! Bzip2 on several threads, whether the file is one stream or many.
//!
//! Blocks are independent, and each starts with a 48-bit mark, at any bit. So the input is cut at
//! the marks, and each block is wrapped as a stream of its own and decoded by itself. The mark may
//! occur inside a block by chance. Such a block fails to decode, and is tried again with the next piece.

use std::collections::VecDeque;
use std::io::{self, BufRead, Cursor, Read};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

const BLOCK_MARK: u64 = 0x3141_5926_5359;
const END_MARK: u64 = 0x1772_4538_5090;
const MARK_BITS: usize = 48;
const CHECKSUM_BITS: usize = 32;
/// The header of a stream with the largest blocks.
const HEADER: &[u8; 4] = b"BZh9";
/// No block is this long, even with the longest codes.
const MAX_PIECE: usize = 4 << 20;
const MAX_THREADS: usize = 16;

/// For each value of the second last byte: a bit for each distance from the end at which a mark may stop.
const MAY_END_MARK: [u8; 256] = {
    let (mut table, mut shift) = ([0; 256], 0);
    while shift < 8 {
        table[(BLOCK_MARK << shift >> 8) as usize & 0xFF] |= 1 << shift;
        table[(END_MARK << shift >> 8) as usize & 0xFF] |= 1 << shift;
        shift += 1;
    }
    table
};

/// A string of bits, the highest of each byte first. The rest of the last byte is zero.
#[derive(Clone, Default)]
struct Bits {
    bytes: Vec<u8>,
    len: usize,
}

impl Bits {
    /// Appends the bits `from..to` of `bytes`.
    fn extend(&mut self, bytes: &[u8], mut from: usize, to: usize) {
        let byte_at = |at: usize| {
            let pair = [bytes[at / 8], bytes.get(at / 8 + 1).copied().unwrap_or(0)];
            (u16::from_be_bytes(pair) << (at % 8) >> 8) as u8
        };
        while from < to {
            let used = self.len % 8;
            let count = (8 - used).min(to - from);
            let bits = (byte_at(from) & (0xFF << (8 - count))) >> used;
            match self.bytes.last_mut() {
                Some(last) if used > 0 => *last |= bits,
                _ => self.bytes.push(bits),
            }
            (from, self.len) = (from + count, self.len + count);
        }
    }

    fn starts_with(&self, mark: u64) -> bool {
        self.bytes.starts_with(&mark.to_be_bytes()[2..])
    }

    /// The checksum that follows the mark.
    fn checksum(&self) -> Option<u32> {
        Some(u32::from_be_bytes(*self.bytes.get(MARK_BITS / 8..)?.first_chunk()?))
    }
}

/// Cuts the input before each mark.
struct Pieces<R> {
    input: R,
    /// The bytes of the current piece so far, which starts at the bit `start`.
    bytes: Vec<u8>,
    start: usize,
    /// The last eight bytes.
    window: u64,
}

impl<R: BufRead> Pieces<R> {
    fn next(&mut self) -> io::Result<Option<Bits>> {
        loop {
            let (chunk, mut mark_end) = (self.input.fill_buf()?, None);
            let found = chunk.iter().position(|&byte| {
                self.window = self.window << 8 | u64::from(byte);
                mark_end = bits_after_mark(self.window);
                mark_end.is_some()
            });
            let count = found.map_or(chunk.len(), |at| at + 1);
            self.bytes.extend_from_slice(&chunk[..count]);
            self.input.consume(count);
            let end = match mark_end {
                Some(after) => (8 * self.bytes.len() - after).saturating_sub(MARK_BITS),
                None if count == 0 => 8 * self.bytes.len(),
                None if self.bytes.len() > MAX_PIECE => return Err(damaged()),
                None => continue,
            };
            let mut piece = Bits::default();
            piece.extend(&self.bytes, self.start, end);
            self.bytes.drain(..end / 8);
            self.start = end % 8;
            return Ok((piece.len > 0).then_some(piece));
        }
    }
}

/// How many bits follow the mark that ends in the last byte of `window`, if one does.
#[inline]
fn bits_after_mark(window: u64) -> Option<usize> {
    if MAY_END_MARK[(window >> 8) as usize & 0xFF] == 0 {
        return None;
    }
    (0..8).find(|shift| matches!(window >> shift & ((1 << MARK_BITS) - 1), BLOCK_MARK | END_MARK))
}

/// A piece, and the thread that decodes it if there is one.
struct Job {
    piece: Arc<Bits>,
    thread: Option<JoinHandle<Option<Vec<u8>>>>,
}

pub(super) struct Decoder<R> {
    pieces: Pieces<R>,
    jobs: VecDeque<io::Result<Job>>,
    decoded: Cursor<Vec<u8>>,
    blocks_read: usize,
    /// The checksum of the current stream's blocks so far.
    checksum: u32,
    is_within_stream: bool,
}

impl<R: BufRead> Decoder<R> {
    pub(super) fn new(input: R) -> Self {
        Decoder {
            pieces: Pieces { input, bytes: Vec::new(), start: 0, window: 0 },
            jobs: VecDeque::new(),
            decoded: Cursor::default(),
            blocks_read: 0,
            checksum: 0,
            is_within_stream: true,
        }
    }

    /// The first block starts no thread, since it is often all that is wanted.
    fn next_job(&mut self) -> io::Result<Option<Job>> {
        let threads =
            if self.blocks_read == 0 { 1 } else { rayon::current_num_threads().min(MAX_THREADS) };
        let running = |jobs: &VecDeque<io::Result<Job>>| {
            jobs.iter().flatten().filter(|job| job.thread.is_some()).count()
        };
        // Every other piece may be the end of a stream.
        while self.jobs.len() < 2 * threads - 1
            && running(&self.jobs) < threads
            && !matches!(self.jobs.back(), Some(Err(_)))
            && let Some(piece) = self.pieces.next().transpose()
        {
            self.jobs.push_back(piece.map(Arc::new).map(|piece| {
                // The pool's own threads may all be waiting for this input.
                let block = (threads > 1 && piece.starts_with(BLOCK_MARK)).then(|| piece.clone());
                let spawn = |block: Arc<Bits>| thread::Builder::new().spawn(move || decode(&block));
                Job { piece, thread: block.and_then(|block| spawn(block).ok()) }
            }));
        }
        self.jobs.pop_front().transpose()
    }

    fn read_block(&mut self, Job { piece, thread }: Job) -> io::Result<()> {
        let decoded = thread.map_or_else(|| decode(&piece), |thread| thread.join().ok()?);
        self.decoded = Cursor::new(match decoded {
            Some(decoded) => decoded,
            None => {
                let (mut whole, next) =
                    (Bits::clone(&piece), self.next_job()?.ok_or_else(cut_short)?);
                whole.extend(&next.piece.bytes, 0, next.piece.len);
                decode(&whole).ok_or_else(damaged)?
            }
        });
        self.checksum = self.checksum.rotate_left(1) ^ piece.checksum().unwrap_or(0);
        self.blocks_read += 1;
        self.is_within_stream = true;
        Ok(())
    }

    /// After the checksum come bits that fill its byte, and then zeros or the next stream's header.
    fn end_stream(&mut self, piece: &Bits) -> io::Result<()> {
        let after = piece.len.checked_sub(MARK_BITS + CHECKSUM_BITS).ok_or_else(cut_short)?;
        let mut rest = Bits::default();
        rest.extend(&piece.bytes, piece.len - after / 8 * 8, piece.len);
        let rest = &rest.bytes[rest.bytes.iter().take_while(|&&byte| byte == 0).count()..];
        let is_header = matches!(rest, [b'B', b'Z', b'h', _]);
        if piece.checksum() != Some(std::mem::take(&mut self.checksum)) {
            return Err(damaged());
        } else if !is_header && !rest.is_empty() {
            let is_cut = rest.starts_with(&HEADER[..rest.len().min(3)]) && rest.len() < 10;
            return Err(if is_cut { cut_short() } else { damaged() });
        }
        self.is_within_stream = is_header;
        Ok(())
    }
}

impl<R: BufRead> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() {
            match self.next_job()? {
                None if self.is_within_stream => return Err(cut_short()),
                None => return Ok(0),
                Some(job) if job.piece.starts_with(BLOCK_MARK) => self.read_block(job)?,
                Some(job) if job.piece.starts_with(END_MARK) => self.end_stream(&job.piece)?,
                Some(job) if job.piece.len == 8 * HEADER.len() => {}
                Some(_) => return Err(damaged()),
            }
        }
        self.decoded.read(buffer)
    }
}

/// A stream of one block has that block's checksum.
fn decode(block: &Bits) -> Option<Vec<u8>> {
    let bytes = [HEADER, &block.bytes[..]].concat();
    let mut stream = Bits { bytes, len: 8 * HEADER.len() + block.len };
    stream.extend(&END_MARK.to_be_bytes(), 64 - MARK_BITS, 64);
    stream.extend(&block.checksum()?.to_be_bytes(), 0, CHECKSUM_BITS);
    let mut decoded = Vec::new();
    bzip2::bufread::BzDecoder::new(&stream.bytes[..]).read_to_end(&mut decoded).ok()?;
    Some(decoded)
}

fn damaged() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "the bzip2 data is damaged")
}

fn cut_short() -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, "the bzip2 data is cut short")
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use rand::{Rng, SeedableRng};

    use super::*;

    fn packed(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
        encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
    }

    fn unpacked(bytes: &[u8]) -> io::Result<Vec<u8>> {
        let mut all = Vec::new();
        Decoder::new(io::BufReader::with_capacity(61, bytes)).read_to_end(&mut all).map(|_| all)
    }

    #[test]
    fn streams_of_any_number_of_blocks_are_joined() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let sizes = [0, 1, 250_000, 0].into_iter().chain(100..130);
        let texts: Vec<Vec<u8>> =
            sizes.map(|size| (0..size).map(|_| rng.random_range(b'a'..b'h')).collect()).collect();
        let mut file: Vec<u8> = texts.iter().flat_map(|text| packed(text)).collect();
        file.extend([0; 100]);
        assert!(unpacked(&file).unwrap() == texts.concat());
    }

    #[test]
    fn a_cut_or_a_changed_bit_never_gives_other_text() {
        let (first, second) = (packed(b"the first stream, "), packed(b"and the second"));
        let file = [&first[..], &second].concat();
        for at in 4..file.len() {
            assert_eq!(unpacked(&file[..at]).is_ok(), at == first.len(), "cut at {at}");
            let mut changed = file.clone();
            changed[at] ^= 1 << (at % 8);
            let is_right = |text: Vec<u8>| text == b"the first stream, and the second";
            assert!(unpacked(&changed).map_or(true, is_right), "changed at {at}");
        }
    }

    #[test]
    fn a_mark_inside_a_block_is_no_boundary() {
        // A block lists the bytes that it uses, as 16 bits for each run of 16 values that has any.
        let mut text: Vec<u8> = (0..48).filter(|bit| BLOCK_MARK >> (47 - bit) & 1 == 1).collect();
        text.extend(text.clone());
        let file = packed(&text);
        let mut pieces = Pieces { input: &file[..], bytes: Vec::new(), start: 0, window: 0 };
        assert_eq!(std::iter::from_fn(|| pieces.next().unwrap()).count(), 4);
        assert_eq!(unpacked(&file).unwrap(), text);
    }
}
