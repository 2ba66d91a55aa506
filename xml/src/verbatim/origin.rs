//! Reads a document again as it was read the first time, and tells where each event is written.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use crate::block::wide_line_end;
use crate::declaration::Version;
use crate::dtd::Dtd;
use crate::lexer::Lexer;
use crate::{Error, Event, Options, Place, Reader, Source};

/// What decides, beside its bytes, how a document is read: the options and the document's folder.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub(crate) options: Options,
    pub(crate) path: Option<PathBuf>,
}

impl Origin {
    /// Reads decoded text. Each event comes with the stretch of `text` that it is written in: its
    /// tag, section or run of characters, or the outermost reference that it came from. Both
    /// events of an empty-element tag get that tag. What gives no event lies in no stretch.
    pub fn read_spans(
        &self,
        text: &str,
        mut handler: impl FnMut(Event<'_>, Range<usize>),
    ) -> Result<Arc<Dtd>, Error> {
        let mut offsets = RawOffsets::new(text);
        self.read(Source::from_text(text, "the input"), |event, place| {
            let start = offsets.of(place.offset());
            let end = match (event, text.as_bytes()[start]) {
                (Event::Doctype(_), _) => start,
                (_, b'<' | b'&') => markup_end(text, start),
                (Event::Text(literal), _) => offsets.of(place.offset() + literal.len()),
                _ => start,
            };
            handler(event, start..end);
        })
    }

    /// Reads another version of the document, which is encoded as that was.
    pub fn read_bytes(
        &self,
        bytes: &[u8],
        mut handler: impl FnMut(Event<'_>),
    ) -> Result<(), Error> {
        let source = Source::from_reader(bytes, "the output", &self.options)?;
        self.read(source, |event, _| handler(event)).map(drop)
    }

    /// The document has passed the limits once, and a version of it may be deeper or shorter.
    fn read(
        &self,
        mut source: Source<'_>,
        mut handler: impl FnMut(Event<'_>, Place<'_>),
    ) -> Result<Arc<Dtd>, Error> {
        source.path.clone_from(&self.path);
        let options = self.options.clone().max_depth(usize::MAX).max_expansion(u64::MAX);
        let mut reader = Reader::new(&source, &options);
        reader.feed_all(source, &mut handler).map(|()| reader.dtd)
    }
}

/// Turns rising offsets in the text that the reader sees into offsets in the text as it is written,
/// which may start with a byte order mark, and where a line may end in several bytes.
struct RawOffsets<'a> {
    text: &'a [u8],
    version: Version,
    /// The line ends before this offset are counted.
    scanned: usize,
    /// The bytes so far that the reader has not seen.
    dropped: usize,
}

impl<'a> RawOffsets<'a> {
    fn new(text: &'a str) -> RawOffsets<'a> {
        let dropped = if text.starts_with('\u{FEFF}') { '\u{FEFF}'.len_utf8() } else { 0 };
        let text = text.as_bytes();
        RawOffsets { text, version: Version::of(&text[dropped..]), scanned: dropped, dropped }
    }

    fn of(&mut self, offset: usize) -> usize {
        while let Some(between) = self.text.get(self.scanned..offset + self.dropped) {
            let Some(at) = memchr::memchr3(b'\r', 0xC2, 0xE2, between) else {
                self.scanned += between.len();
                break;
            };
            let rest = &self.text[self.scanned + at..];
            let wide = wide_line_end(rest).filter(|_| self.version == Version::V1_1);
            let len = wide.unwrap_or(1 + usize::from(rest.starts_with(b"\r\n")));
            self.scanned += at + len;
            self.dropped += len - 1;
        }
        offset + self.dropped
    }
}

/// The end of the reference or the markup at `start`, which the reader has accepted.
fn markup_end(text: &str, start: usize) -> usize {
    let mut lexer = Lexer { text, at: start };
    let passed = match lexer.rest() {
        [b'&', ..] => lexer.reference(Version::V1_1).map(drop),
        [_, b'?', ..] => lexer.instruction().map(drop),
        [_, b'!', b'[', ..] => lexer.cdata().map(drop),
        [_, b'!', ..] => lexer.comment().map(drop),
        _ => lexer.pass_tag(),
    };
    passed.map_or(text.len(), |()| lexer.at)
}
