//! The document type declaration, which holds the internal subset and names the external one.

use super::Dtd;
use super::parameters::Parser;
use crate::Cause;
use crate::error::Scanned;
use crate::expansion::Expansion;
use crate::lexer::Lexer;
use crate::outside::Location;

/// Whether the DOCTYPE that `text` starts with also ends in it. Knowing that first lets the DTD be
/// parsed, and its files be read, only once.
pub(crate) fn holds_whole_doctype(text: &[u8]) -> bool {
    let (mut rest, mut in_subset) = (text, false);
    loop {
        let (opening, closing): (usize, &[u8]) = match rest {
            [] => return false,
            [b'>', ..] if !in_subset => return true,
            [b'<', b'!', b'-', b'-', ..] => (4, b"-->"),
            [b'<', b'?', ..] => (2, b"?>"),
            [b'"' | b'\'', ..] => (1, &rest[..1]),
            [byte, after @ ..] => {
                in_subset = *byte == b'[' || in_subset && *byte != b']';
                rest = after;
                continue;
            }
        };
        let Some(len) = memchr::memmem::find(&rest[opening..], closing) else { return false };
        rest = &rest[opening + len + closing.len()..];
    }
}

/// Fills `dtd` from the DOCTYPE, if there is one, and from the external subset.
pub(crate) fn read(
    mut dtd: Dtd,
    doctype: Option<&mut Lexer<'_>>,
    expansion: &mut Expansion,
) -> Scanned<Dtd> {
    let chosen = dtd.files.options.dtd.clone();
    dtd.has_outside_markup = chosen.is_some();
    let start = doctype.as_ref().map_or(0, |lexer| lexer.at);
    let mut parser = Parser::new(dtd, expansion, start);
    if let Some(lexer) = doctype {
        parser.doctype(lexer)?;
    }
    let subset = match (chosen, parser.dtd.external_id.clone()) {
        (Some(path), _) => parser.dtd.files.read(Location::trusted(&path)).map(Some),
        (None, Some(id)) => parser.fetch(&id),
        (None, None) => Ok(None),
    };
    if let Some(file) = subset.map_err(|error| Cause::from(error).at(start))? {
        parser.external_subset(file)?;
    }
    // The offsets of references in the DTD are not offsets in the document.
    parser.expansion.skipped.iter_mut().for_each(|(at, _)| *at = start);
    Ok(parser.dtd)
}

impl Parser<'_> {
    fn doctype(&mut self, lexer: &mut Lexer<'_>) -> Scanned<()> {
        lexer.expect("`<!DOCTYPE`")?;
        lexer.space()?;
        self.dtd.root = Some(lexer.name()?.to_owned());
        if lexer.skip_space() && !matches!(lexer.peek(), Some(b'[' | b'>')) {
            self.dtd.external_id = Some(lexer.external_id(None, false)?);
            self.dtd.has_outside_markup = true;
            lexer.skip_space();
        }
        if lexer.eat("[") {
            lexer.at = self.internal_subset(*lexer)?;
            lexer.skip_space();
        }
        lexer.expect("`>`")
    }
}
