//! Cutting strings into words, and joining strings.

use std::borrow::Cow;
use std::fmt::Write;
use std::ops::Range;

use twiq_algebra::FocusArgument;
use twiq_values::{has_only_single_spaces, trim_whitespace};

use super::signature::types::*;
use super::{Call, Function, Signature};
use crate::Result;
use crate::batch::{Column, Items, Scalar, TextType};
use crate::limits::{check_size, check_vector, reserve_more};

pub(super) const FUNCTIONS: &[Function] = &[
    Function::batch_in_context(
        Signature::new("concat", &[ATOMIC.optional(), ATOMIC.optional().repeated()], STRING),
        |arguments, context| {
            context.accumulators().join(arguments)?.map_or_else(|| concat(arguments), Ok)
        },
    )
    .independent(),
    Function::batch(
        Signature::new("string-join", &[ATOMIC.many(), STRING.omissible()], STRING),
        |arguments| {
            one_string_each(arguments[0].rows(), |row, text| {
                let (values, separator) =
                    (arguments[0].row(row), Call { arguments, row }.string(1));
                for place in values.range.clone() {
                    if place > values.range.start {
                        text.push_str(separator);
                    }
                    append(values.items.scalar(place), text)?;
                }
                Ok(())
            })
        },
    ),
    Function::batch(Signature::new("normalize-space", &[STRING.optional()], STRING), |arguments| {
        one_string_each(arguments[0].rows(), |row, text| {
            let (whole, start) = (trim_whitespace(Call { arguments, row }.string(0)), text.len());
            check_vector(1, start + whole.len(), 1)?;
            if has_only_single_spaces(whole) {
                text.push_str(whole);
                return Ok(());
            }
            for_each_word(whole, |word| {
                text.extend((text.len() > start).then_some(' '));
                text.push_str(&whole[word]);
                Ok(())
            })
        })
    })
    .or_focus(FocusArgument::String),
    Function::batch(Signature::new("tokenize", &[STRING.optional()], STRING.many()), tokenize),
];

/// The column of the strings that `write` adds to the end of one buffer.
#[inline]
fn one_string_each(
    rows: usize,
    mut write: impl FnMut(usize, &mut String) -> Result<()>,
) -> Result<Column> {
    let (mut text, mut slices) = (String::with_capacity(16 * rows), Vec::with_capacity(rows));
    for row in 0..rows {
        let start = text.len();
        write(row, &mut text)?;
        check_vector(row, text.len(), rows)?;
        slices.push(start..text.len());
    }
    Ok(Column::single(Items::texts(text, slices, TextType::String)))
}

#[inline(always)]
fn append(value: Scalar<'_>, text: &mut String) -> Result<()> {
    check_vector(1, text.len() + value.as_str().map_or(0, str::len), 1)?;
    match value {
        Scalar::Untyped(part) | Scalar::String(part) => text.push_str(part),
        Scalar::Integer(number) => _ = write!(text, "{number}"),
        Scalar::Other(value) => _ = write!(text, "{value}"),
        _ => _ = write!(text, "{}", value.to_atomic()),
    }
    Ok(())
}

fn concat(arguments: &[Column]) -> Result<Column> {
    let constants: Vec<Option<Cow<'_, str>>> =
        arguments.iter().map(|column| column.constant().map(Scalar::to_text)).collect();
    one_string_each(arguments[0].rows(), |row, text| {
        for (column, constant) in arguments.iter().zip(&constants) {
            match (constant, column.range(row)) {
                (Some(constant), _) => append(Scalar::String(constant), text)?,
                (None, range) if range.is_empty() => {}
                (None, range) => append(column.items().scalar(range.start), text)?,
            }
        }
        Ok(())
    })
}

/// The words stay where they are in a copy of the whole text.
fn tokenize(arguments: &[Column]) -> Result<Column> {
    let rows = arguments[0].rows();
    let (mut text, mut words, mut lengths) = (String::new(), Vec::new(), Vec::with_capacity(rows));
    for row in 0..rows {
        let (whole, base, before) = (Call { arguments, row }.string(0), text.len(), words.len());
        check_vector(1, base + whole.len(), rows)?;
        text.push_str(whole);
        for_each_word(whole, |word| {
            reserve_more(&mut words, 1).map(|()| words.push(base + word.start..base + word.end))
        })?;
        check_size(words.len(), rows)?;
        lengths.push((words.len() - before) as u32);
    }
    Ok(Column::with_lengths(Items::texts(text, words, TextType::String), lengths))
}

/// Visits the stretches between XML's spaces. Their edges are found as bits, with no branch on each byte.
#[inline]
fn for_each_word(text: &str, mut visit: impl FnMut(Range<usize>) -> Result<()>) -> Result<()> {
    const BLOCK: usize = u64::BITS as usize;
    let mut start = None;
    for (base, block) in (0..).step_by(BLOCK).zip(text.as_bytes().chunks(BLOCK)) {
        let is_inside = |byte: u8| {
            u64::from(byte != b' ')
                & u64::from(byte != b'\n')
                & u64::from(byte != b'\t')
                & u64::from(byte != b'\r')
        };
        let inside = block
            .iter()
            .enumerate()
            .fold(0, |bits, (place, &byte)| bits | is_inside(byte) << place);
        let mut edges = inside ^ (inside << 1 | u64::from(start.is_some()));
        while edges != 0 {
            let edge = base + edges.trailing_zeros() as usize;
            match start.take() {
                Some(start) => visit(start..edge)?,
                None => start = Some(edge),
            }
            edges &= edges - 1;
        }
    }
    start.map_or(Ok(()), |start| visit(start..text.len()))
}

#[test]
fn words_are_found_across_the_edges_of_blocks() {
    for length in 0..200 {
        for period in [1, 2, 3, 7, 63, 64, 65] {
            let text: String = (0..length)
                .map(|place| {
                    if place / period % 2 == length % 2 {
                        ['é', 'x'][place % 2]
                    } else {
                        [' ', '\n', '\t'][place % 3]
                    }
                })
                .collect();
            let mut words = Vec::new();
            let keep = |word| {
                words.push(&text[word]);
                Ok(())
            };
            for_each_word(&text, keep).unwrap();
            assert_eq!(words, text.split_whitespace().collect::<Vec<_>>());
        }
    }
}
