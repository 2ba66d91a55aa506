//! The reader: takes blocks in order, and follows the document from its prolog to its end.

mod faults;

use std::path::PathBuf;
use std::sync::Arc;

use crate::content::Scanner;
use crate::dtd::{self, Dtd};
use crate::error::Scanned;
use crate::expansion::Expansion;
use crate::lexer::Lexer;
use crate::nesting::{Events, Nesting};
use crate::outside::Files;
use crate::position::Locator;
use crate::recovery::{Notes, Tally};
use crate::{Block, Cause, Error, Event, Options, Origin, Place, Position, Slip, Source};

const BLOCK_SIZE: usize = 64 << 10;
const MAX_WARNINGS: usize = 100;

/// Reads a whole document, giving `handler` each event and its place. Returns the warnings.
pub fn read(
    source: Source<'_>,
    options: &Options,
    mut handler: impl FnMut(Event<'_>, Place<'_>),
) -> Result<Vec<Error>, Error> {
    let mut reader = Reader::new(&source, options);
    reader.feed_all(source, &mut handler).map(|()| reader.warnings)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Declaration,
    BeforeDoctype,
    AfterDoctype,
    Content,
    AfterRoot,
}

/// Turns the blocks of one [`Source`] into events.
#[derive(Debug)]
pub struct Reader {
    name: String,
    path: Option<PathBuf>,
    pub(crate) options: Options,
    pub(crate) stage: Stage,
    is_standalone: bool,
    pub(crate) dtd: Arc<Dtd>,
    pub(crate) expansion: Expansion,
    pub(crate) nesting: Nesting,
    /// Text from the start of an unfinished token on, and where it starts.
    pub(crate) pending: String,
    pub(crate) position: Position,
    /// Waiting for the pending text to double keeps a token of many blocks linear.
    retry_at: usize,
    bytes_fed: u64,
    warnings: Vec<Error>,
    /// What has been mended, which joins the warnings at the end.
    pub(crate) slips: Tally,
    failure: Option<Error>,
}

impl Reader {
    /// A reader before the first block of `source`.
    pub fn new(source: &Source<'_>, options: &Options) -> Reader {
        let mut expansion = Expansion::default();
        (expansion.floor, expansion.input) = (options.max_expansion, source.size().unwrap_or(0));
        (expansion.version, expansion.recovers) = (source.version, options.recover);
        let mut slips = Tally::default();
        if source.is_misdeclared {
            slips.add(Slip::MisdeclaredEncoding, 1, || source.start);
        }
        Reader {
            name: source.name.clone(),
            path: source.path.clone(),
            options: options.clone(),
            stage: Stage::Declaration,
            is_standalone: false,
            dtd: Arc::default(),
            expansion,
            nesting: Nesting::default(),
            pending: String::new(),
            position: source.start,
            retry_at: 0,
            bytes_fed: 0,
            warnings: Vec::new(),
            slips,
            failure: None,
        }
    }

    /// The DTD, which is empty until it has been read.
    pub fn dtd(&self) -> &Dtd {
        &self.dtd
    }

    /// What was wrong so far, but not enough to stop.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    /// An error at the place that the reader has reached.
    pub fn error(&self, cause: Cause) -> Error {
        Error::new(&self.name, self.position, cause)
    }

    /// Reads the next block. The last one also checks that the document is complete. After an
    /// error, every call gives that error again.
    pub fn feed(
        &mut self,
        block: &mut Block,
        handler: &mut impl FnMut(Event<'_>, Place<'_>),
    ) -> Result<(), Error> {
        if self.failure.is_none() {
            self.failure = self.read_block(block, handler).err();
        }
        self.failure.clone().map_or(Ok(()), Err)
    }

    pub(crate) fn feed_all(
        &mut self,
        mut source: Source<'_>,
        handler: &mut impl FnMut(Event<'_>, Place<'_>),
    ) -> Result<(), Error> {
        let mut block = Block::default();
        while !block.is_last() {
            source.fill(&mut block, BLOCK_SIZE);
            self.feed(&mut block, handler)?;
        }
        Ok(())
    }

    /// What it takes to read the document again in the same way.
    #[doc(hidden)]
    pub fn origin(&self) -> Origin {
        Origin { options: self.options.clone(), path: self.path.clone() }
    }

    pub(crate) fn count_input(&mut self, bytes: usize) {
        self.bytes_fed += bytes as u64;
        self.expansion.input = self.expansion.input.max(self.bytes_fed);
    }

    fn read_block(
        &mut self,
        block: &mut Block,
        handler: &mut impl FnMut(Event<'_>, Place<'_>),
    ) -> Result<(), Error> {
        let is_last = block.is_last;
        let mut notes = if self.options.recover { block.mend() } else { Notes::default() };
        let (text, failure) = block.text();
        self.slips.take(&mut notes, |at| self.position.after(&self.pending).after(&text[..at]));
        self.count_input(text.len());
        self.pending.push_str(text);
        if !is_last && failure.is_none() && self.pending.len() < self.retry_at {
            return Ok(());
        }
        let mut text = std::mem::take(&mut self.pending);
        let locator =
            Locator::new(&text, self.position, (self.bytes_fed - text.len() as u64) as usize);
        let reached = self.scan(&text, !is_last || failure.is_some(), &locator, handler);
        let reached = reached.map_err(|fault| match fault.cause {
            Cause::InOutsideFile(error) => error,
            _ => self.refusal(*fault, &text, &locator),
        })?;
        if let Some((at, entity)) = self.expansion.skipped.take() {
            self.warn(locator.position(at), Cause::UndeclaredEntity(entity));
        }
        self.expansion.notes.forget_from(reached);
        self.slips.take(&mut self.expansion.notes, |at| locator.position(at));
        let unclosed = self.nesting.names().next().filter(|_| is_last && !self.options.recover);
        if let Some(cause) = failure.or(unclosed.map(|name| Cause::UnclosedElement(name.into()))) {
            return Err(self.refusal(*cause.at(text.len()), &text, &locator));
        }
        if is_last {
            self.finish(locator.place(text.len()), handler);
        }
        self.position = locator.position(reached);
        text.drain(..reached);
        (self.retry_at, self.pending) = (2 * text.len(), text);
        Ok(())
    }

    fn warn(&mut self, position: Position, cause: Cause) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(Error::new(&self.name, position, cause));
        }
    }

    /// Reads all the whole tokens of `text`, and gives the offset after them.
    fn scan(
        &mut self,
        text: &str,
        has_more: bool,
        locator: &Locator<'_>,
        handler: &mut impl FnMut(Event<'_>, Place<'_>),
    ) -> Scanned<usize> {
        let mut lexer = Lexer::new(text);
        loop {
            let start = lexer.at;
            let step = match self.stage {
                Stage::Declaration => self.declaration(&mut lexer, has_more, locator),
                Stage::AfterRoot if lexer.peek().is_none() => return Ok(start),
                Stage::Content => match self.content(lexer, has_more, locator, handler) {
                    Ok(reached) if reached == start || self.nesting.depth() > 0 => {
                        return Ok(reached);
                    }
                    Ok(reached) => {
                        (lexer.at, self.stage) = (reached, Stage::AfterRoot);
                        continue;
                    }
                    Err(fault) if fault.token.is_none() => return Err(fault),
                    Err(fault) => Err(fault),
                },
                _ => self.outside_root(&mut lexer, has_more, locator, handler),
            };
            match step {
                Err(fault) if has_more && fault.wants_more() => return Ok(start),
                Err(fault) if self.options.recover && self.stage != Stage::Declaration => {
                    let token = Lexer { text, at: fault.token.unwrap_or(start) };
                    match self.mend(token, fault, has_more, locator, handler)? {
                        Some(end) => lexer.at = end,
                        None => return Ok(token.at),
                    }
                }
                step => step?,
            }
        }
    }

    /// Scans until the text or the root element ends, and gives the offset reached.
    fn content(
        &mut self,
        lexer: Lexer<'_>,
        has_more: bool,
        locator: &Locator<'_>,
        handler: &mut impl FnMut(Event<'_>, Place<'_>),
    ) -> Scanned<usize> {
        let (nesting, max_depth) = (&mut self.nesting, self.options.max_depth);
        let mut events =
            Events { nesting, max_depth, version: self.expansion.version, locator, handler };
        Scanner::new(&self.dtd, &mut self.expansion, has_more).scan(lexer, &mut events)
    }

    fn declaration(
        &mut self,
        lexer: &mut Lexer<'_>,
        has_more: bool,
        locator: &Locator<'_>,
    ) -> Scanned<()> {
        let is_late = lexer.skip_space();
        if has_more && lexer.stops_within(&["<?xml "]) {
            return Err(Cause::UnexpectedEnd("the root element").at(lexer.at));
        }
        if lexer.is_at_declaration() {
            let start = lexer.at;
            if is_late && self.options.strict {
                return Err(Cause::SpaceBeforeDeclaration.at(start));
            }
            self.is_standalone = lexer.xml_declaration()?;
            if is_late {
                self.warn(locator.position(start), Cause::SpaceBeforeDeclaration);
            }
        }
        self.stage = Stage::BeforeDoctype;
        Ok(())
    }

    /// Reads one token before or after the root element.
    fn outside_root(
        &mut self,
        lexer: &mut Lexer<'_>,
        has_more: bool,
        locator: &Locator<'_>,
        handler: &mut impl FnMut(Event<'_>, Place<'_>),
    ) -> Scanned<()> {
        if lexer.skip_space() {
            return Ok(());
        }
        let place = locator.place(lexer.at);
        match (lexer.rest(), self.stage) {
            ([b'<', b'?', ..], _) => {
                let (target, data) = lexer.instruction()?;
                handler(Event::ProcessingInstruction(target, data), place);
            }
            ([b'<', b'!', b'D' | b'd', ..], Stage::BeforeDoctype) => {
                if has_more && !dtd::holds_whole_doctype(lexer.rest()) {
                    return Err(Cause::Unterminated("DOCTYPE").at(lexer.at));
                }
                self.read_dtd(Some(lexer))?;
                handler(Event::Doctype(&self.dtd), place);
            }
            ([b'<', b'!', b'D', ..], Stage::AfterRoot) => return Err(Cause::AfterRoot.at(lexer.at)),
            ([b'<', b'!', ..], _) => handler(Event::Comment(lexer.comment()?), place),
            ([b'<'], _) => return Err(Cause::Unterminated("tag").at(lexer.at)),
            (_, Stage::AfterRoot) => return Err(Cause::AfterRoot.at(lexer.at)),
            ([b'<', b'/', ..], _) => {
                return Err(Lexer { at: lexer.at + 1, ..*lexer }.expected("a name"));
            }
            ([b'<', ..], Stage::BeforeDoctype) if self.options.dtd.is_some() => {
                self.read_dtd(None)?;
                handler(Event::Doctype(&self.dtd), place);
            }
            ([b'<', ..], _) => self.stage = Stage::Content,
            _ => return Err(lexer.expected("the root element")),
        }
        Ok(())
    }

    fn read_dtd(&mut self, doctype: Option<&mut Lexer<'_>>) -> Scanned<()> {
        let files = Files::new(&self.options, self.path.as_deref(), self.expansion.version);
        let dtd = Dtd::new(files, self.is_standalone);
        self.dtd = Arc::new(dtd::read(dtd, doctype, &mut self.expansion)?);
        self.stage = Stage::AfterDoctype;
        Ok(())
    }
}
