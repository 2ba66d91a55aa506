//! What the reader does about a fault: refuses it with advice, or mends it and warns at the end.

use super::{Reader, Stage};
use crate::error::{Fault, Scanned};
use crate::lexer::Lexer;
use crate::position::Locator;
use crate::recovery::{self, Mender, Mending};
use crate::{Cause, Error, Event, Place, Slip};

impl Reader {
    /// The error for a fault in `text`, which names the option that would help.
    pub(super) fn refusal(&self, fault: Fault, text: &str, locator: &Locator<'_>) -> Error {
        let starts_document = self.stage == Stage::AfterRoot
            && matches!(fault.cause, Cause::AfterRoot | Cause::MisplacedDeclaration)
            && text[fault.at..].starts_with(['<', '\u{FEFF}'])
            && !text[fault.at..].starts_with("</");
        let error = Error::new(&self.name, locator.position(fault.at), fault.cause);
        match (starts_document, self.options.many_roots) {
            (true, false) => error.advising("read a file of many documents with --many-roots"),
            (true, true) => error.advising("only one document can be read here"),
            (false, _) => recovery::advised(error, &self.options),
        }
    }

    /// Closes what a truncated input has left open, and warns of all that was mended.
    pub(super) fn finish(
        &mut self,
        end: Place<'_>,
        handler: &mut impl FnMut(Event<'_>, Place<'_>),
    ) {
        if self.nesting.depth() > 0 {
            self.slips.add(Slip::Truncation, 1, || end.position());
        }
        while self.nesting.depth() > 0 {
            self.nesting.pop();
            handler(Event::End, end);
        }
        self.slips.0.sort_by_key(|&(_, first, _)| first);
        for (slip, first, count) in std::mem::take(&mut self.slips.0) {
            let cause = match (slip, self.dtd.unread().first().cloned()) {
                (Slip::HtmlEntity, Some((file, reason))) => {
                    Cause::HtmlEntities { file, reason, count }
                }
                // Each layer that the cut has hit has noted it.
                (Slip::Truncation, _) => Cause::Mended { slip, count: 1 },
                _ => Cause::Mended { slip, count },
            };
            self.warnings.push(Error::new(&self.name, first, cause));
        }
    }

    /// Reads a mended form of the token that has the fault. Gives the offset after it, unless that
    /// has to wait for more text.
    #[cold]
    pub(super) fn mend(
        &mut self,
        token: Lexer<'_>,
        fault: Box<Fault>,
        has_more: bool,
        locator: &Locator<'_>,
        handler: &mut impl FnMut(Event<'_>, Place<'_>),
    ) -> Scanned<Option<usize>> {
        if matches!(fault.cause, Cause::InEntity { .. } | Cause::TooMuchExpansion(_)) {
            return Err(fault);
        }
        let mender = Mender::new(token, &self.nesting, &self.dtd, self.expansion.version);
        let (xml, end, mut notes) = match mender.mend(self.stage == Stage::AfterRoot, has_more) {
            Mending::Replace(xml, end, notes) => (xml, end, notes),
            Mending::Wait => return Ok(None),
            Mending::Impossible => return Err(fault),
        };
        self.expansion.notes.forget_from(token.at);
        self.slips.take(&mut self.expansion.notes, |at| locator.position(at));
        let (skipped, start) = (self.expansion.skipped.take(), locator.position(token.at));
        self.slips.take(&mut notes, |at| locator.position(at));
        let inner = Locator::new(&xml, start, locator.place(token.at).offset());
        self.content(Lexer::new(&xml), false, &inner, handler)
            .map_err(|fault| fault.cause.at(token.at))?;
        self.slips.take(&mut self.expansion.notes, |_| start);
        self.expansion.skipped = skipped;
        if self.stage == Stage::Content && self.nesting.depth() == 0 {
            self.stage = Stage::AfterRoot;
        }
        Ok(Some(end))
    }
}
