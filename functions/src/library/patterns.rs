//! Functions that take a regular expression.

use std::rc::Rc;

use twiq_values::ErrorCode;

use super::signature::types::*;
use super::{Call, Function, Signature};
use crate::Error;
use crate::batch::{Buffer, Column, Scalar};
use crate::error::Result;
use crate::limits::check_vector;
use crate::regex::Regex;

pub(super) const FUNCTIONS: &[Function] = &[
    Function::batch(
        Signature::new("matches", &[STRING.optional(), STRING, STRING.omissible()], BOOLEAN),
        |arguments| {
            with_regex(arguments, 2, |call, regex, out| {
                out.put(Scalar::Boolean(regex.is_match(call.string(0))?))
            })
        },
    ),
    Function::batch(
        Signature::new("replace", &[STRING.optional(), STRING, STRING, STRING.omissible()], STRING),
        |arguments| with_regex(arguments, 3, replace),
    ),
    Function::batch(
        Signature::new("tokenize", &[STRING.optional(), STRING, STRING.omissible()], STRING.many()),
        |arguments| with_regex(arguments, 2, tokenize),
    ),
];

/// Runs `body` on each row with the expression in argument 1 and the flags in argument `flags`.
fn with_regex(
    arguments: &[Column],
    flags: usize,
    body: impl Fn(Call<'_>, &Regex, &mut Buffer) -> Result<()>,
) -> Result<Column> {
    let mut latest: Option<Rc<Regex>> = None;
    let is_fixed =
        arguments[1].is_constant() && arguments.get(flags).is_none_or(Column::is_constant);
    Column::build(arguments[0].rows(), |row, out| {
        let call = Call { arguments, row };
        let (pattern, flags) = (call.string(1), call.string(flags));
        let regex = match latest.take().filter(|regex| is_fixed || regex.is(pattern, flags)) {
            Some(regex) => regex,
            None => Regex::get(pattern, flags)?,
        };
        body(call, latest.insert(regex), out)
    })
}

fn tokenize(call: Call<'_>, separator: &Regex, out: &mut Buffer) -> Result<()> {
    let (text, mut done) = (call.string(0), 0);
    separator.for_each_match(text, false, |found, _| {
        out.push_string(&text[done..found.start]);
        done = found.end;
        out.check_size(1)
    })?;
    if !text.is_empty() {
        out.push_string(&text[done..]);
    }
    Ok(())
}

fn replace(call: Call<'_>, regex: &Regex, out: &mut Buffer) -> Result<()> {
    let (text, replacement) = (call.string(0), call.string(2));
    let is_literal = call.string(3).contains('q') || !replacement.contains(['$', '\\']);
    let pieces = || Replacement { rest: replacement, group_count: regex.group_count() };
    if !is_literal && pieces().any(|piece| matches!(piece, Piece::Invalid)) {
        let message =
            format!("in `{replacement}`, a `$` needs a digit and a `\\` needs `$` or `\\`");
        return Err(Error::new(ErrorCode::FORX0004, message));
    }
    out.write_string(|result| {
        let mut done = 0;
        regex.for_each_match(text, !is_literal, |found, groups| {
            result.push_str(&text[done..found.start]);
            done = found.end;
            if is_literal {
                result.push_str(replacement);
            } else {
                result.extend(pieces().map(|piece| match piece {
                    Piece::Text(literal) => literal,
                    Piece::Group(group) => groups(group).map_or("", |place| &text[place]),
                    Piece::Invalid => "",
                }));
            }
            check_vector(1, result.len(), 1)
        })?;
        result.push_str(&text[done..]);
        Ok(())
    })
}

/// Reads the third argument of `replace`.
struct Replacement<'a> {
    rest: &'a str,
    group_count: usize,
}

enum Piece<'a> {
    Text(&'a str),
    Group(usize),
    Invalid,
}

impl<'a> Iterator for Replacement<'a> {
    type Item = Piece<'a>;

    fn next(&mut self) -> Option<Piece<'a>> {
        let (piece, length) = match self.rest.as_bytes() {
            [] => return None,
            [b'\\', b'\\' | b'$', ..] => (Piece::Text(&self.rest[1..2]), 2),
            [b'$', digits @ ..] if digits.first().is_some_and(u8::is_ascii_digit) => {
                // A digit belongs to the number as long as that could name a group.
                let (mut group, mut length) = (0, 1);
                for digit in digits.iter().take_while(|digit| digit.is_ascii_digit()) {
                    let longer = group * 10 + usize::from(digit - b'0');
                    if longer > self.group_count.max(9) {
                        break;
                    }
                    (group, length) = (longer, length + 1);
                }
                (Piece::Group(group), length)
            }
            [b'\\' | b'$', ..] => (Piece::Invalid, 1),
            _ => {
                let length = self.rest.find(['$', '\\']).unwrap_or(self.rest.len());
                (Piece::Text(&self.rest[..length]), length)
            }
        };
        self.rest = &self.rest[length..];
        Some(piece)
    }
}
