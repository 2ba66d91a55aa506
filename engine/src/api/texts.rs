//! Parsing the texts of a query: its own, its columns' and its library modules'.

use twiq_functions::{Result, TextOrigin, Texts};
use twiq_syntax::Parser;
use twiq_syntax::ast::{LibraryModule, Module};

/// Lays the texts end to end as it parses them, so that a span tells which one it lies in.
pub(super) struct TextParser {
    parser: Parser,
    joined: String,
    pub(super) texts: Texts,
}

impl TextParser {
    pub(super) fn new(parser: Parser) -> TextParser {
        TextParser { parser, joined: String::new(), texts: Texts::default() }
    }

    pub(super) fn main_module(&mut self, origin: TextOrigin, text: &str) -> Result<Module> {
        let start = self.append(origin, text);
        Ok(self.parser.parse_from(&self.joined, start)?)
    }

    pub(super) fn library_module(
        &mut self,
        origin: TextOrigin,
        text: &str,
    ) -> Result<LibraryModule> {
        let start = self.append(origin, text);
        Ok(self.parser.parse_library_from(&self.joined, start)?)
    }

    /// A byte lies between two texts, since an error can point at the end of one.
    fn append(&mut self, origin: TextOrigin, text: &str) -> usize {
        if !matches!(origin, TextOrigin::Query(_)) {
            self.joined.push('\n');
        }
        let start = self.joined.len();
        self.joined.push_str(text);
        self.texts.push(start, origin, text);
        start
    }
}
