//! Finds which elements are open at a place in a file, without parsing what lies before it.
//!
//! Each range of the file is [scanned](Outline::of) alone, on the guess that it starts in content. The guess
//! was good enough if the scan's first tag is where that of the range before has ended, since both go on alike from
//! there. Nothing is checked: a fault is left to whoever parses the pieces.

use std::io::{self, Read};

use memchr::memmem;

use crate::Options;
use crate::compression::read_head;
use crate::encoding::Decoder;

const READ_SIZE: usize = 256 << 10;
/// A scan gives up on markup that is longer, and on a prolog that is. A wrong guess may see markup that never ends.
const LONGEST_MARKUP: usize = 64 << 20;

/// What a range of a file does to the stack of open elements. Offsets count from the range's start.
#[derive(Debug, Default, PartialEq)]
pub struct Outline {
    /// Where the first tag of an element starts, even if that is after the range.
    pub first: Option<u64>,
    /// Where the next range starts. `None` if the input has ended, or the scan has given up.
    pub next: Option<u64>,
    /// How many of the elements that were open before it end in it.
    pub closed: usize,
    /// The start tags of those that it leaves open, with no attributes but declarations of namespaces.
    pub opened: Vec<Vec<u8>>,
}

impl Outline {
    /// Scans up to the first tag that starts at `length` or later, or until `most_closed` of the elements
    /// that were open before have ended.
    pub fn of(input: impl Read, length: u64, most_closed: usize) -> io::Result<Outline> {
        let (mut scanner, mut outline) = (Scanner::new(input), Outline::default());
        // The open start tags end to end, and where each of them starts.
        let (mut tags, mut starts) = (Vec::new(), Vec::new());
        while let Some(Token { kind, offset, markup, .. }) = scanner.next(false)? {
            if !matches!(kind, Kind::Start | Kind::Empty | Kind::End) {
                continue;
            }
            outline.first.get_or_insert(offset);
            if offset >= length {
                outline.next = Some(offset);
                break;
            } else if kind == Kind::Start {
                starts.push(tags.len());
                tags.extend_from_slice(markup);
            } else if kind == Kind::End {
                match starts.pop() {
                    Some(start) => tags.truncate(start),
                    None => outline.closed += 1,
                }
                if outline.closed == most_closed {
                    outline.next = Some(offset + markup.len() as u64);
                    break;
                }
            }
        }
        let ends = starts.iter().skip(1).copied().chain([tags.len()]);
        let opened = starts.iter().zip(ends).map(|(&start, end)| bare(&tags[start..end]));
        Ok(Outline { opened: opened.collect(), ..outline })
    }
}

/// The declaration and the DOCTYPE of a document, and the offset of its root element. `None` unless the input
/// is plain XML, whose markup can be told by its bytes.
pub fn prolog(
    mut input: impl Read + Send,
    options: &Options,
) -> io::Result<Option<(Vec<u8>, u64)>> {
    let head = read_head(&mut input)?;
    let is_plain =
        Decoder::detect(&head, options.encoding.as_deref()).is_ok_and(|(decoder, mark)| {
            decoder.keeps_ascii_apart() && head[mark..].trim_ascii_start().starts_with(b"<")
        });
    if !is_plain || options.recover || options.many_roots {
        return Ok(None);
    }
    let (mut scanner, mut prolog) = (Scanner::new(head.as_slice().chain(input)), Vec::new());
    while let Some(Token { kind, offset, text, markup }) = scanner.next(true)? {
        prolog.extend_from_slice(text);
        let is_xml_declaration = matches!(markup, [b'<', b'?', b'x', b'm', b'l', ..=b' ', ..]);
        match kind {
            Kind::Start => return Ok(Some((prolog, offset))),
            // Comments and instructions are nodes, which only the first piece of a document may have.
            Kind::Opaque if !is_xml_declaration => {}
            Kind::Opaque | Kind::Declaration if prolog.len() < LONGEST_MARKUP => {
                prolog.extend_from_slice(markup)
            }
            _ => break,
        }
    }
    Ok(None)
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Start,
    Empty,
    End,
    /// A comment, a CDATA section or a processing instruction.
    Opaque,
    /// A declaration of the DTD, or a DOCTYPE up to its internal subset.
    Declaration,
    /// What no well-formed document has.
    Stray,
}

struct Token<'a> {
    kind: Kind,
    /// Of the markup, in the input.
    offset: u64,
    /// What lies between the markup and that before it, if it was asked for.
    text: &'a [u8],
    markup: &'a [u8],
}

struct Scanner<R> {
    input: R,
    buffer: Vec<u8>,
    /// The offset of the buffer in the input, and how much of it has been handed over.
    base: u64,
    done: usize,
}

impl<R: Read> Scanner<R> {
    fn new(input: R) -> Scanner<R> {
        Scanner { input, buffer: Vec::new(), base: 0, done: 0 }
    }

    #[inline]
    fn next(&mut self, keeps_text: bool) -> io::Result<Option<Token<'_>>> {
        loop {
            let rest = &self.buffer[self.done..];
            let start = self.done + memchr::memchr(b'<', rest).unwrap_or(rest.len());
            if !keeps_text {
                self.done = start;
            }
            if let Some((kind, len)) = markup(&self.buffer[start..]) {
                let text = &self.buffer[std::mem::replace(&mut self.done, start + len)..start];
                let (offset, markup) = (self.base + start as u64, &self.buffer[start..self.done]);
                return Ok(Some(Token { kind, offset, text, markup }));
            } else if !self.refill()? {
                return Ok(None);
            }
        }
    }

    /// Says whether more has come. What is held doubles, so that long markup is scanned only a few times.
    fn refill(&mut self) -> io::Result<bool> {
        self.buffer.drain(..self.done);
        self.base += std::mem::take(&mut self.done) as u64;
        let wanted = READ_SIZE.max(self.buffer.len());
        self.buffer.reserve(wanted);
        Ok(wanted < LONGEST_MARKUP
            && self.input.by_ref().take(wanted as u64).read_to_end(&mut self.buffer)? > 0)
    }
}

/// The kind and the length of the markup that `bytes` start with, if they have all of it.
#[inline]
fn markup(bytes: &[u8]) -> Option<(Kind, usize)> {
    let opaque = |from: usize, end: &[u8]| {
        Some((Kind::Opaque, from + memmem::find(&bytes[from..], end)? + end.len()))
    };
    match bytes {
        [_, b'?', ..] => opaque(2, b"?>"),
        [_, b'!', b'-', b'-', ..] => opaque(4, b"-->"),
        [_, b'!', b'[', ..] => opaque(3, b"]]>"),
        [_, b'!', ..] => Some((Kind::Declaration, end_outside_quotes(bytes, b'[')? + 1)),
        [_, second, ..] => {
            let end = end_outside_quotes(bytes, b'<')?;
            Some(match (second, &bytes[end - 1..=end]) {
                (_, [_, b'<']) => (Kind::Stray, end),
                (b'/', _) => (Kind::End, end + 1),
                (_, b"/>") => (Kind::Empty, end + 1),
                _ => (Kind::Start, end + 1),
            })
        }
        _ => None,
    }
}

/// The place of the first `>` or `other` after the first byte that is not in quotes. An `other` that is `<`
/// counts in quotes too, where no tag can have it.
#[inline]
fn end_outside_quotes(bytes: &[u8], other: u8) -> Option<usize> {
    let mut at = 1;
    loop {
        at += bytes[at..]
            .iter()
            .position(|&byte| matches!(byte, b'>' | b'"' | b'\'') || byte == other)?;
        let quote @ (b'"' | b'\'') = bytes[at] else { return Some(at) };
        let forbidden = if other == b'<' { other } else { quote };
        at += 1 + memchr::memchr2(quote, forbidden, &bytes[at + 1..])?;
        if bytes[at] != quote {
            return Some(at);
        }
        at += 1;
    }
}

/// A start tag with no attributes but declarations of namespaces, and a space after its name.
fn bare(tag: &[u8]) -> Vec<u8> {
    let name = tag.iter().position(|&byte| byte.is_ascii_whitespace() || byte == b'>');
    let (name, mut rest) = tag.split_at(name.unwrap_or(tag.len()));
    let mut kept = [name, b" "].concat();
    while let Some(open) = memchr::memchr2(b'"', b'\'', rest)
        && let Some(len) = memchr::memchr(rest[open], &rest[open + 1..])
    {
        let attribute;
        (attribute, rest) = rest.split_at(open + len + 2);
        let after = attribute.trim_ascii_start().strip_prefix(b"xmlns");
        if matches!(after, Some([b':' | b'=' | ..=b' ', ..])) {
            kept.extend_from_slice(attribute);
        }
    }
    kept.push(b'>');
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tags_in_comments_sections_instructions_and_values_do_not_count() {
        let text = r#"x</a><!--<b>--><![CDATA[</c>]]><?p <d>?><e f="/>" xmlns:g='"' xmlnsh=''><i/><j></j>y<k>"#;
        let outline = Outline::of(text.as_bytes(), text.len() as u64 - 4, usize::MAX).unwrap();
        let (next, opened) = (Some(text.len() as u64 - 3), vec![br#"<e  xmlns:g='"'>"#.to_vec()]);
        assert_eq!(outline, Outline { first: Some(1), next, closed: 1, opened });
        assert_eq!(Outline::of(text.as_bytes(), 99, 1).unwrap().next, Some(5));
    }

    #[test]
    fn markup_may_lie_across_reads() {
        for shift in 0..24 {
            let text = format!("{}<!--<b>--><a c='>'><d>", " ".repeat(READ_SIZE - shift));
            let outline = Outline::of(text.as_bytes(), text.len() as u64 - 3, usize::MAX).unwrap();
            assert_eq!(outline.opened, [b"<a >"]);
            assert_eq!(outline.next, Some(text.len() as u64 - 3));
        }
    }

    #[test]
    fn the_prolog_keeps_the_declarations_and_no_node() {
        let of = |bytes: &[u8]| prolog(bytes, &Options::new()).unwrap();
        let text =
            "<?xml version='1.0'?><!--'--><!DOCTYPE r [<!ENTITY e '<r>]>'><!--\"-->]><?p?><r></r>";
        let kept = b"<?xml version='1.0'?><!DOCTYPE r [<!ENTITY e '<r>]>'>]>".to_vec();
        assert_eq!(of(text.as_bytes()), Some((kept, text.len() as u64 - 7)));
        assert_eq!(of(b"<?xml version='1.0' encoding='Shift_JIS'?><r></r>"), None);
        assert_eq!(of(b"\xFF\xFE<\0r\0>\0"), None);
        assert_eq!(of(b"\x1F\x8B\x08<r></r>"), None);
    }
}
