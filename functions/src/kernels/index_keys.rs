//! The keys by which an index serves tests that are no comparisons. See [`IndexKey`].

use std::hash::{BuildHasher, Hash};

use twiq_algebra::IndexKey;
use twiq_storage::{Document, NodeId, NodeKind};
use twiq_values::{Atomic, ErrorCode, is_whitespace};

use crate::batch::{Column, Scalar, Sequence};
use crate::{Error, Result};

/// It stands before every text of which prefixes are compared, so that each has a text past it.
const MARK: char = '.';

pub fn index_keys(kind: IndexKey, column: &Column) -> Result<Column> {
    let text = |row: usize| column.row(row).first().map(Scalar::to_text).unwrap_or_default();
    let rows = column.rows();
    match kind {
        IndexKey::Tokens(separator) => Column::build(rows, |row, out| {
            out.push_string("");
            for list in column.row(row).scalars() {
                tokens(&list.to_text(), separator).for_each(|token| out.push_string(token));
            }
            Ok(())
        }),
        IndexKey::FirstToken(separator) => Column::build(rows, |row, out| {
            out.put(Scalar::String(tokens(&text(row), separator).next().unwrap_or_default()))
        }),
        IndexKey::Text => Column::build(rows, |row, out| {
            out.put_string([MARK].into_iter().chain(text(row).chars()))
        }),
        IndexKey::PastPrefix => Column::build(rows, |row, out| {
            let marked = format!("{MARK}{}", text(row));
            let mut characters = marked.trim_end_matches(char::MAX).chars();
            let next = characters.next_back().and_then(|last| (last..=char::MAX).nth(1));
            out.put_string(characters.chain(next))
        }),
        IndexKey::Digest => {
            Column::build(rows, |row, out| out.put(Scalar::Integer(digest(column.row(row))?)))
        }
        IndexKey::Comparable => {
            let is_comparable = |values: Sequence<'_>| {
                values.len() == 1 && values.first().is_some_and(|value| !may_be_nan(value))
            };
            (0..rows)
                .all(|row| is_comparable(column.row(row)))
                .then(|| column.clone())
                .ok_or_else(no_key)
        }
    }
}

fn no_key() -> Error {
    Error::new(ErrorCode::FOER0000, "an index cannot hold this value")
}

fn may_be_nan(value: Scalar<'_>) -> bool {
    match value {
        Scalar::Untyped(text) => text.trim() == "NaN",
        _ => value.as_f64().is_some_and(f64::is_nan),
    }
}

fn tokens(text: &str, separator: Option<char>) -> impl Iterator<Item = &str> {
    text.split(move |character| {
        separator.map_or_else(|| is_whitespace(character), |own| own == character)
    })
    .filter(|token| !token.is_empty())
}

fn hash(value: impl Hash) -> u64 {
    std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::new().hash_one(value)
}

/// A number that sequences share if they are deep-equal. It is small enough to be a key.
fn digest(items: Sequence<'_>) -> Result<i64> {
    let mut all = 0;
    for index in items.range {
        let of_item = match (items.items.node(index), items.items.function(index)) {
            (Some((document, node)), _) => digest_of_tree(document, node),
            (_, Some(_)) => 0,
            _ => match items.items.scalar(index) {
                // It equals numbers that differ from each other.
                Scalar::Other(Atomic::Float(_)) => return Err(no_key()),
                value => hash((
                    value.as_str(),
                    value
                        .as_f64()
                        .filter(|number| !number.is_nan())
                        .map(|number| (number + 0.0).to_bits()),
                )),
            },
        };
        all = hash((all, of_item));
    }
    Ok((all >> 16) as i64)
}

/// The digests of the nodes are added up, since the order of attributes does not count.
fn digest_of_tree(document: &Document, top: NodeId) -> u64 {
    let of_node = |node: NodeId| {
        let value = match document.kind(node) {
            NodeKind::Element | NodeKind::Document => "",
            NodeKind::Comment | NodeKind::ProcessingInstruction => return 0,
            _ => document.string_value(node),
        };
        hash((
            document.level(node) - document.level(top),
            document.name(node).map(|name| name.local()),
            value,
        ))
    };
    (top.rank()..=document.end(top).rank()).map(NodeId::new).map(of_node).fold(0, u64::wrapping_add)
}
