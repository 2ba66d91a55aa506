//! Checks the regular expressions of XQuery and of XML Schema, and writes them for the `regex` crate.
//!
//! Literals are written as code points and flags are applied here, so that nothing depends on
//! where the two syntaxes differ.

mod classes;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use crate::{Error, ErrorCode, Result, is_whitespace};

/// An expression in Rust's syntax.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Translation {
    /// The expression.
    pub text: String,
    /// Whether the text is beyond a finite automaton.
    pub backtracks: bool,
    /// For each capturing group, the number of the one that it is written in, or 0.
    pub enclosing_groups: Vec<usize>,
}

/// XQuery adds anchors, back-references, reluctant quantifiers and `(?:` to XML Schema's syntax.
#[derive(Clone, Copy, PartialEq)]
enum Dialect {
    Query,
    Schema,
}

/// Translates the value of a `pattern` facet. The result matches only whole texts.
pub fn translate_facet(pattern: &str) -> Result<String> {
    Ok(format!(r"\A(?:{})\z", read(pattern, "", Dialect::Schema)?.text))
}

/// Translates the pattern and the flags of a function such as `fn:matches`.
pub fn translate(pattern: &str, flags: &str) -> Result<Translation> {
    read(pattern, flags, Dialect::Query)
}

fn read(pattern: &str, flags: &str, dialect: Dialect) -> Result<Translation> {
    if let Some(flag) = flags.chars().find(|flag| !"smixq".contains(*flag)) {
        let message = format!("`{flag}` is not a flag: those are s, m, i, x and q");
        return Err(Error::new(ErrorCode::FORX0001, message));
    }
    let mut reader = Reader {
        rest: pattern,
        flags,
        class_depth: 0,
        closed: Vec::new(),
        dialect,
        out: Translation::default(),
    };
    if flags.contains('q') {
        pattern.chars().for_each(|c| reader.literal(c));
    } else if let Err(cause) = reader.expression() {
        let place = pattern[..pattern.len() - reader.rest.len()].chars().count();
        let message = format!("bad regular expression `{pattern}`: {cause}, at character {place}");
        return Err(Error::new(ErrorCode::FORX0002, message));
    }
    Ok(reader.out)
}

type Parsed<T = ()> = std::result::Result<T, &'static str>;

enum Escape {
    Character(char),
    Class(String),
}

struct Reader<'a> {
    rest: &'a str,
    flags: &'a str,
    dialect: Dialect,
    class_depth: usize,
    /// For each capturing group so far, whether it has ended.
    closed: Vec<bool>,
    out: Translation,
}

impl Reader<'_> {
    fn peek(&mut self) -> Option<char> {
        if self.class_depth == 0 && self.flags.contains('x') {
            self.rest = self.rest.trim_start_matches(is_whitespace);
        }
        self.rest.chars().next()
    }

    fn take_if(&mut self, wanted: impl Fn(char) -> bool) -> Option<char> {
        self.peek().filter(|&c| wanted(c)).inspect(|c| self.rest = &self.rest[c.len_utf8()..])
    }

    fn take(&mut self) -> Option<char> {
        self.take_if(|_| true)
    }

    fn eat(&mut self, wanted: char) -> bool {
        self.take_if(|c| c == wanted).is_some()
    }

    fn write(&mut self, text: &str) {
        self.out.text.push_str(text);
    }

    fn expression(&mut self) -> Parsed {
        let (mut open, is_query) = (Vec::new(), self.dialect == Dialect::Query);
        while let Some(c) = self.take() {
            match c {
                '|' => {
                    self.write("|");
                    continue;
                }
                '(' => {
                    open.push(self.open_group()?);
                    continue;
                }
                ')' => {
                    if let Some(group) = open.pop().ok_or("`)` closes no group")? {
                        self.closed[group] = true;
                    }
                    self.write(")");
                }
                '^' | '$' if is_query => self.anchor(c),
                '.' if self.flags.contains('s') => self.write("(?s:.)"),
                '.' => self.write(r"[^\n\r]"),
                '[' => self.class()?,
                '\\' if is_query && matches!(self.peek(), Some('1'..='9')) => {
                    self.back_reference()?
                }
                '\\' => match self.escape()? {
                    Escape::Character(c) => self.literal(c),
                    Escape::Class(class) => self.write(&class),
                },
                '?' | '*' | '+' | '{' => return Err("there is nothing to repeat"),
                ']' | '}' => return Err("a closing bracket needs a `\\`"),
                _ => self.literal(c),
            }
            self.quantifier()?;
        }
        if open.is_empty() { Ok(()) } else { Err("a group is never closed") }
    }

    /// Gives the group's index, if it captures.
    fn open_group(&mut self) -> Parsed<Option<usize>> {
        if self.dialect == Dialect::Schema {
            self.write("(?:");
            return Ok(None);
        }
        if self.eat('?') {
            self.write("(?:");
            return if self.eat(':') { Ok(None) } else { Err("`(?` must be followed by `:`") };
        }
        self.write("(");
        let innermost = self.closed.iter().rposition(|has_ended| !has_ended);
        self.out.enclosing_groups.push(innermost.map_or(0, |index| index + 1));
        self.closed.push(false);
        Ok(Some(self.closed.len() - 1))
    }

    /// A newline at the very end starts no further line.
    fn anchor(&mut self, anchor: char) {
        let by_line = self.flags.contains('m');
        self.out.backtracks |= by_line;
        self.write(match (anchor, by_line) {
            ('^', false) => r"(?:\A)",
            ('^', true) => r"(?:\A|(?<=\n)(?!\z))",
            (_, false) => r"(?:\z)",
            (_, true) => r"(?:(?=\n)|(?<!\n)\z)",
        });
    }

    fn quantifier(&mut self) -> Parsed {
        match self.take_if(|c| "?*+{".contains(c)) {
            None => return Ok(()),
            Some('{') => {
                let least = self.number().ok_or("a number must follow `{`")?;
                let most = if self.eat(',') { self.number() } else { Some(least) };
                if !self.eat('}') {
                    return Err("`{` is never closed");
                }
                match most {
                    Some(most) if most < least => return Err("the bounds are in the wrong order"),
                    Some(most) => self.write(&format!("{{{least},{most}}}")),
                    None => self.write(&format!("{{{least},}}")),
                }
            }
            Some(c) => self.out.text.push(c),
        }
        if self.dialect == Dialect::Query && self.eat('?') {
            self.write("?");
        }
        Ok(())
    }

    fn number(&mut self) -> Option<u32> {
        let digits = std::iter::from_fn(|| self.take_if(|c| c.is_ascii_digit())?.to_digit(10));
        digits.reduce(|number, digit| number.saturating_mul(10).saturating_add(digit))
    }

    /// Takes as many digits as still name a group. A group that did not match counts as empty.
    fn back_reference(&mut self) -> Parsed {
        let mut group = 0;
        while let Some(digit) = self.peek().and_then(|c| c.to_digit(10))
            && (group == 0 || group * 10 + digit as usize <= self.closed.len())
        {
            group = group * 10 + digit as usize;
            self.take();
        }
        if self.closed.get(group - 1) != Some(&true) {
            return Err("a back-reference must come after its group");
        }
        let case = if self.flags.contains('i') { "i" } else { "" };
        self.out.backtracks = true;
        self.write(&format!(r"(?:(?({group})(?{case}:\{group})|))"));
        Ok(())
    }

    fn escape(&mut self) -> Parsed<Escape> {
        Ok(match self.take().ok_or("nothing follows `\\`")? {
            'n' => Escape::Character('\n'),
            'r' => Escape::Character('\r'),
            't' => Escape::Character('\t'),
            '$' if self.dialect == Dialect::Query => Escape::Character('$'),
            c if r"\|.?*+(){}-[]^".contains(c) => Escape::Character(c),
            c @ ('p' | 'P') => {
                let is_open = self.eat('{');
                let name: String = std::iter::from_fn(|| self.take_if(|c| c != '}')).collect();
                let class = classes::of_property(&name).filter(|_| is_open && self.eat('}'));
                let class = class.ok_or("there is no such category or block")?;
                Escape::Class(if c == 'P' { format!("[^{class}]") } else { class })
            }
            c => Escape::Class(classes::of_letter(c).ok_or("there is no such escape")?),
        })
    }

    /// `[a-[b-[c]]]` becomes `[[a]--[[b]--[[c]]]]`.
    fn class(&mut self) -> Parsed {
        loop {
            self.class_depth += 1;
            let is_negated = self.eat('^');
            self.write(if is_negated { "[[^" } else { "[[" });
            self.class_part()?;
            while !self.rest.starts_with(']') && !self.rest.starts_with("-[") {
                self.class_part()?;
            }
            self.write("]");
            let Some(rest) = self.rest.strip_prefix("-[") else { break };
            self.rest = rest;
            self.write("--");
        }
        while self.class_depth > 0 {
            if !self.eat(']') {
                return Err("a subtraction must end its class");
            }
            self.class_depth -= 1;
            self.write("]");
        }
        Ok(())
    }

    fn class_part(&mut self) -> Parsed {
        let is_hyphen = self.rest.starts_with('-');
        let first = match self.class_member()? {
            Escape::Character(first) => first,
            Escape::Class(class) => {
                self.write(&class);
                return Ok(());
            }
        };
        let mut last = first;
        if !["-[", "-]", "--["].iter().any(|end| self.rest.starts_with(end)) && self.eat('-') {
            if is_hyphen || self.rest.starts_with('-') {
                return Err("a `-` that bounds a range needs a `\\`");
            }
            last = match self.class_member()? {
                Escape::Character(last) if first <= last => last,
                _ => return Err("a range must end with a character that is not before its first"),
            };
        }
        self.range(first, last);
        Ok(())
    }

    fn class_member(&mut self) -> Parsed<Escape> {
        match self.take().ok_or("`[` is never closed")? {
            '\\' => self.escape(),
            '[' | ']' => Err("a bracket inside a class needs a `\\`"),
            c => Ok(Escape::Character(c)),
        }
    }

    fn literal(&mut self, c: char) {
        self.write("[");
        self.range(c, c);
        self.write("]");
    }

    /// The flag `i` widens characters and ranges, but not categories such as `\p{Lu}`.
    fn range(&mut self, first: char, last: char) {
        let mut class = ClassUnicode::new([ClassUnicodeRange::new(first, last)]);
        if self.flags.contains('i') {
            class.case_fold_simple();
        }
        for range in class.iter() {
            let (first, last) = (u32::from(range.start()), u32::from(range.end()));
            self.write(&format!(r"\x{{{first:X}}}-\x{{{last:X}}}"));
        }
    }
}
