//! `analyze-string`: the matches of a regular expression and their groups, as a tree.

use std::ops::Range;
use std::sync::Arc;

use twiq_storage::{Builder, DocumentOrder};
use twiq_values::ErrorCode;
use twiq_xml::Name;

use super::signature::types::*;
use super::{Call, Function, NAMESPACE, Signature};
use crate::batch::Column;
use crate::limits::check_vector;
use crate::regex::{Groups, Regex};
use crate::{Error, Result};

pub(super) const FUNCTIONS: &[Function] = &[Function::batch(
    Signature::new("analyze-string", &[STRING.optional(), STRING, STRING.omissible()], ELEMENT),
    analyze,
)
.impure()];

/// The trees of a batch share one forest.
fn analyze(arguments: &[Column]) -> Result<Column> {
    let (mut forest, mut roots, rows) = (Builder::new(), Vec::new(), arguments[0].rows());
    for call in (0..rows).map(|row| Call { arguments, row }) {
        let (text, regex) = (call.string(0), Regex::get(call.string(1), call.string(2))?);
        let mut done = 0;
        roots.push(forest.next_id());
        start(&mut forest, "analyze-string-result");
        forest.namespace("", NAMESPACE);
        regex.for_each_match(text, regex.group_count() > 0, |found, groups| {
            add_non_match(&mut forest, &text[done..found.start]);
            done = found.end;
            add_match(&mut forest, text, found, groups, regex.enclosing_groups());
            check_vector(1, forest.size_in_bytes(), rows)
        })?;
        add_non_match(&mut forest, &text[done..]);
        forest.end();
        check_vector(1, forest.size_in_bytes(), rows)?;
    }
    let trees =
        forest.finish().map_err(|error| Error::new(ErrorCode::XPDY0130, error.to_string()))?;
    Ok(Column::nodes(&Arc::new(trees.placed(DocumentOrder::CONSTRUCTED, 0)), roots))
}

fn start(forest: &mut Builder, local: &str) {
    forest.start_element(Name::new("", local, NAMESPACE));
}

fn add_non_match(forest: &mut Builder, text: &str) {
    if !text.is_empty() {
        start(forest, "non-match");
        forest.text(text);
        forest.end();
    }
}

/// `enclosing` has, for each group from 1, the group that it is written in, or 0 for the whole.
fn add_match(
    forest: &mut Builder,
    text: &str,
    found: Range<usize>,
    groups: Groups<'_>,
    enclosing: &[usize],
) {
    let mut captures: Vec<_> =
        (1..=enclosing.len()).filter_map(|group| Some((group, groups(group)?))).collect();
    captures.sort_by_key(|(_, place)| place.start);
    let is_written_in = |group: usize, outer: usize| {
        let around = |&inner: &usize| enclosing.get(inner.checked_sub(1)?).copied();
        std::iter::successors(Some(group), around).any(|each| each == outer)
    };
    // The groups whose elements are open, each with the place where it ends.
    let (mut open, mut done) = (vec![(0, found.end)], found.start);
    start(forest, "match");
    for (group, place) in captures {
        // A group inside a repetition may keep what it captured in an earlier round. It then lies
        // outside the group that it is written in, or overlaps another and cannot be shown.
        while let Some((_, end)) = open.pop_if(|&mut (outer, end)| {
            outer != 0 && (place.end > end || !is_written_in(group, outer))
        }) {
            forest.text(&text[std::mem::replace(&mut done, end)..end]);
            forest.end();
        }
        if done <= place.start {
            forest.text(&text[std::mem::replace(&mut done, place.start)..place.start]);
            start(forest, "group");
            forest.attribute(Name::new("", "nr", ""), &group.to_string());
            open.push((group, place.end));
        }
    }
    for (_, end) in open.into_iter().rev() {
        forest.text(&text[std::mem::replace(&mut done, end)..end]);
        forest.end();
    }
}
