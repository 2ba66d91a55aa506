//! Messages and hints for a token that no rule accepts.

use twiq_values::{ErrorCode, is_name_char, is_name_start_char};

use super::Reader;
use super::tokens::PAIRS;
use crate::{Span, SyntaxError};

/// The keywords that papers and SQL print in capitals.
const KEYWORDS: &str = "and as ascending by descending else every except for group if in \
    intersect let or order return satisfies some then union where";

/// The words at which the grammar stops in an extension of XQuery, and the extension's name.
const EXTENSIONS: [(&str, &str); 5] = [
    ("contains text", "XQuery Full Text (`contains text`)"),
    ("ft-option", "XQuery Full Text (`declare ft-option`)"),
    ("score $", "XQuery Full Text (`score`)"),
    ("transform with", "`transform with`; write `copy $c := ... modify ... return $c`"),
    ("update {", "BaseX's `update`; write `copy $c := ... modify ... return $c`"),
];

impl Reader<'_> {
    /// The next word, symbol or character.
    pub(super) fn next_span(&self) -> Span {
        let rest = self.rest();
        let length = match rest.chars().next() {
            None => 0,
            Some(first) if first == '$' || first.is_ascii_digit() || is_name_start_char(first) => {
                let tail = rest[first.len_utf8()..].chars().take_while(|c| is_name_char(*c));
                first.len_utf8() + tail.take(40).map(char::len_utf8).sum::<usize>()
            }
            Some(_) if PAIRS.iter().any(|pair| rest.starts_with(pair)) => 2,
            Some(first) => first.len_utf8(),
        };
        Span { start: self.position, end: self.position + length }
    }

    pub(super) fn expected(&self, wanted: &str) -> SyntaxError {
        let span = self.next_span();
        if let Some((_, feature)) = EXTENSIONS.iter().find(|(phrase, _)| self.at(phrase)) {
            return SyntaxError::unsupported(ErrorCode::XPST0003, span, feature);
        }
        let found = &self.text[span.range()];
        let described = match found {
            "" => "the end of the query".to_owned(),
            " " | "\t" | "\n" | "\r" => "whitespace".to_owned(),
            "(:" if self.token_start(span.start) == span.start => {
                return SyntaxError::grammar(span, "this comment is never closed by `:)`");
            }
            _ => format!("`{found}`"),
        };
        let error = SyntaxError::grammar(span, format!("expected {wanted}, found {described}"));
        match self.hint(wanted, found) {
            Some(hint) => error.with_hint(hint),
            None => error,
        }
    }

    fn hint(&self, wanted: &str, found: &str) -> Option<String> {
        let before = &self.text[..self.token_end];
        // `FOR` reads as a step, so the error comes one token late.
        let previous = before.rsplit(|c| c != '$' && !is_name_char(c)).next()?;
        for word in [found, previous] {
            let lower = word.to_ascii_lowercase();
            if word != lower && KEYWORDS.split(' ').any(|keyword| keyword == lower) {
                return Some(format!("keywords are lower-case: write `{lower}` for `{word}`"));
            }
        }
        let hint = match found {
            "=" if before.ends_with('=') => "equality is written `=` or `eq`",
            ">" if before.ends_with('<') => "inequality is written `!=` or `ne`",
            "&" if self.rest().starts_with("&&") => "conjunction is written `and`",
            "“" | "”" | "‘" | "’" => "strings take straight quotes: \" or '",
            _ if wanted == "`else`" => "every `if` has an `else`: write `else ()` for nothing",
            _ => return None,
        };
        Some(hint.to_owned())
    }

    /// Refuses an expression such as `every ...` where only an operand may stand.
    pub(super) fn needs_parentheses(&self) -> SyntaxError {
        let span = self.next_span();
        let keyword = &self.text[span.range()];
        SyntaxError::grammar(span, format!("`{keyword}` cannot start an operand or a step"))
            .with_hint(format!("put the whole expression in parentheses: `({keyword} ...)`"))
    }
}
