//! Recursive descent over characters, one file for each part of the grammar.
//!
//! There is no separate lexer: XQuery reserves no word, and what a character means depends on the
//! rule that meets it.

mod computed;
mod control;
mod direct;
mod flwor;
mod functions;
mod imports;
mod limits;
mod literals;
mod names;
mod namespaces;
mod operators;
mod paths;
mod primary;
mod prolog;
mod setters;
mod tokens;
mod types;
mod unexpected;
mod updates;

use crate::SyntaxError;
use crate::ast::{LibraryModule, Module};

/// Parses a main module under the default limits.
pub fn parse(text: &str) -> Result<Module, SyntaxError> {
    Parser::new().parse(text)
}

/// A parser with its limits. Passing one is the error `XPDY0130`.
///
/// ```
/// let parser = twiq_syntax::Parser::new().max_nesting(2);
/// assert!(parser.parse("((1))").is_ok());
/// assert!(parser.parse("(((1)))").is_err());
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Parser {
    max_nesting: usize,
    max_depth: usize,
    is_updating: bool,
}

impl Parser {
    /// A parser with the default limits.
    pub fn new() -> Parser {
        Parser { max_nesting: 500, max_depth: 4000, is_updating: false }
    }

    /// How deep brackets, branches, elements and types may nest. The default is 500.
    pub fn max_nesting(self, max_nesting: usize) -> Parser {
        Parser { max_nesting, ..self }
    }

    /// How many expressions may lie on a path from the tree's root. The default is 4,000.
    ///
    /// Each operator of `a + b + ...` or `a | b | ...` adds one, as does each arrow, lookup and
    /// dynamic call. Commas, `and`, `or`, `||`, `!`, steps, predicates and clauses form flat lists
    /// of any length.
    pub fn max_depth(self, max_depth: usize) -> Parser {
        Parser { max_depth, ..self }
    }

    /// Reads `insert`, `delete` and `rename` as LiXQuery+ does wherever a space and an operand follow.
    /// In a query, `delete //a` is a path that starts at an element `delete`.
    pub fn updating(self, is_updating: bool) -> Parser {
        Parser { is_updating, ..self }
    }

    /// Parses a main module.
    pub fn parse(&self, text: &str) -> Result<Module, SyntaxError> {
        self.parse_from(text, 0)
    }

    /// Parses the main module that makes up `text` from the byte `start` on. Spans count from the
    /// start of `text`, so the spans of texts that are laid end to end do not overlap.
    #[doc(hidden)]
    pub fn parse_from(&self, text: &str, start: usize) -> Result<Module, SyntaxError> {
        let module = self.reader(text, start)?.module()?;
        self.check_depth(module.expressions())?;
        Ok(module)
    }

    /// Parses a library module.
    pub fn parse_library(&self, text: &str) -> Result<LibraryModule, SyntaxError> {
        self.parse_library_from(text, 0)
    }

    /// Parses a library module as [`parse_from`](Self::parse_from) does a main one.
    #[doc(hidden)]
    pub fn parse_library_from(
        &self,
        text: &str,
        start: usize,
    ) -> Result<LibraryModule, SyntaxError> {
        let module = self.reader(text, start)?.library_module()?;
        self.check_depth(module.prolog.expressions())?;
        Ok(module)
    }

    fn reader<'a>(&self, text: &'a str, start: usize) -> Result<Reader<'a>, SyntaxError> {
        literals::check_characters(text, start)?;
        let mut reader = Reader {
            text,
            position: 0,
            token_end: 0,
            nesting: 0,
            limits: *self,
            preserves_boundary_space: false,
            empty_greatest: false,
            is_library: false,
        };
        let rest = &text[start..];
        reader.advance_to(text.len() - rest.strip_prefix('\u{FEFF}').unwrap_or(rest).len());
        Ok(reader)
    }
}

impl Default for Parser {
    fn default() -> Parser {
        Parser::new()
    }
}

/// The state of one parse. Each rule is a method that reads from `position`.
struct Reader<'a> {
    text: &'a str,
    /// The start of the next token, or within a constructor's text of the next character.
    position: usize,
    /// The end of the last token, before the whitespace and comments that follow it.
    token_end: usize,
    nesting: usize,
    limits: Parser,
    preserves_boundary_space: bool,
    empty_greatest: bool,
    is_library: bool,
}
