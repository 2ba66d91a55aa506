//! Appending to a long sequence or string again and again, as a fold or a recursion does, in amortized constant time.
//!
//! A value never changes, and the variable that holds it is still alive while `($all, $next)` or
//! `$all || $next` is evaluated. But the value of the turn before is gone by then, and it is a prefix of this one. So
//! two vectors take turns: the older one is brought up to date, and gets the new items. If anything still
//! refers to it, the value is copied as usual.

use std::sync::{Mutex, PoisonError};

use super::{Buffer, Column, Items, LONG_TEXT, Scalar, Text, TextType};
use crate::Result;

/// A shorter sequence is copied about as fast as its older version is found.
const LONG_SEQUENCE: usize = 128;
/// A value is taken to accumulate only if it is this many times as long as what is appended.
const RATIO: usize = 8;
/// So many values can grow side by side.
const MOST_KEPT: usize = 8;

/// The sequences and strings that a run has lately appended to.
#[derive(Default)]
pub struct Accumulators(Mutex<Vec<Versions>>);

struct Versions {
    latest: Items,
    /// A prefix of `latest`: of its items, or of its text if it is one string.
    older: Option<Items>,
    is_string: bool,
}

impl Accumulators {
    /// For each row, the items of all operands end to end.
    pub fn concatenate(&self, operands: &[Column], rows: usize) -> Result<Column> {
        let append = |row, operands: &[Column], out: &mut Buffer| {
            operands.iter().try_for_each(|operand| out.extend(operand.row(row)))
        };
        let accumulates = |first: &Column, others: &[Column]| {
            let added: usize = others.iter().map(Column::total_length).sum();
            first.range(0).len() >= LONG_SEQUENCE.max(RATIO * added)
        };
        let (first, others) = match operands {
            [first, others @ ..] if rows == 1 && accumulates(first, others) => {
                (first.row(0), others)
            }
            _ => return Column::build(rows, |row, out| append(row, operands, out)),
        };
        // A queue loses items at its front. They stay in the vector until they are half of it.
        let is_most = first.range.end == first.items.len() && first.range.start <= first.len();
        let known = self.take(false, |latest| is_most && latest.is_shared_with(first.items));
        let (mut buffer, start, older) = match known {
            Some(Versions { latest, older, .. }) => {
                let mut buffer = older.and_then(Buffer::reopen).unwrap_or_default();
                buffer.extend(latest.all().slice(buffer.len(), usize::MAX))?;
                (buffer, first.range.start, Some(latest))
            }
            None => {
                let mut buffer = Buffer::default();
                buffer.extend(first)?;
                (buffer, 0, None)
            }
        };
        append(0, others, &mut buffer)?;
        buffer.check_size(1)?;
        let latest = buffer.finish();
        self.keep(Versions { latest: latest.clone(), older, is_string: false });
        Ok(Column::same(latest, 1).slices(|_| (start, usize::MAX)))
    }

    /// One string of the operands' one row, if it is much longer than what is appended to it.
    pub(crate) fn join(&self, operands: &[Column]) -> Result<Option<Column>> {
        let [first, others @ ..] = operands else { return Ok(None) };
        let first = if first.rows() == 1 { Text::of_row(first, 0).as_str() } else { "" };
        let parts =
            || others.iter().filter_map(|operand| operand.row(0).first()).map(Scalar::to_text);
        if first.len() < LONG_TEXT
            || first.len() < RATIO * parts().map(|part| part.len()).sum::<usize>()
        {
            return Ok(None);
        }
        let known = self.take(true, |latest| std::ptr::eq(latest.text_bytes(0), first.as_bytes()));
        let (older, spare) = known.map(|Versions { latest, older, .. }| (latest, older)).unzip();
        let mut text = match spare.flatten().and_then(Buffer::reopen) {
            Some(Buffer::Texts(text, ..)) => text,
            _ => String::new(),
        };
        crate::limits::check_vector(1, first.len() + first.len() / RATIO, 1)?;
        text.push_str(&first[text.len()..]);
        text.extend(parts());
        let whole = 0..text.len();
        let latest = Items::texts(text, vec![whole], TextType::String);
        self.keep(Versions { latest: latest.clone(), older, is_string: true });
        Ok(Some(Column::single(latest)))
    }

    fn take(&self, is_string: bool, is_latest: impl Fn(&Items) -> bool) -> Option<Versions> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let place =
            all.iter().rposition(|kept| kept.is_string == is_string && is_latest(&kept.latest))?;
        Some(all.remove(place))
    }

    fn keep(&self, versions: Versions) {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        // What nothing else refers to will not be appended to.
        all.retain(|kept| !kept.latest.is_unique());
        if all.len() == MOST_KEPT {
            all.remove(0);
        }
        all.push(versions);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use proptest::prelude::*;
    use proptest::test_runner::TestRunner;
    use twiq_storage::Document;
    use twiq_values::Atomic;

    use super::*;
    use crate::Item;

    fn column(items: &[Item]) -> Column {
        Column::same(items.iter().cloned().collect(), 1)
    }

    #[test]
    fn every_version_that_is_kept_stays_as_it_was() {
        let documents = [(); 3].map(|()| Item::from(Arc::new(Document::parse("<a/>").unwrap())));
        let item = |kind: usize, number: usize| match kind {
            0 => Atomic::integer(number as i64).into(),
            1 => Atomic::string(format!("é{number}").repeat(8)).into(),
            2 => documents[0].clone(),
            _ => documents[number % 3].clone(),
        };
        // Whether a step goes back to a kept version, keeps its own, drops items, or appends another type.
        let step = [0.03, 0.1, 0.3, 0.004].map(prop::bool::weighted);
        let check = |(kind, steps): (usize, Vec<[bool; 4]>)| {
            let (accumulators, mut kept) = (Accumulators::default(), Vec::new());
            let mut list: Vec<Item> =
                (0..2 * LONG_SEQUENCE).map(|number| item(kind, number)).collect();
            let mut text = "é".repeat(LONG_TEXT);
            let mut values = [column(&list), column(&[Atomic::string(&*text).into()])];
            for (number, [goes_back, keeps, drops, widens]) in steps.into_iter().enumerate() {
                if goes_back && let Some(earlier) = kept.last().cloned() {
                    (values, list, text) = earlier;
                }
                let ([sequence, string], dropped) =
                    (values, if drops { 4.min(list.len()) } else { 0 });
                let (next, part) =
                    (item((kind + usize::from(widens)) % 4, number), item(0, number));
                let operands = [
                    sequence.slices(|_| (dropped, usize::MAX)),
                    column(std::slice::from_ref(&next)),
                ];
                text += &number.to_string();
                list.drain(..dropped);
                list.push(next);
                values = [
                    accumulators.concatenate(&operands, 1).unwrap(),
                    accumulators.join(&[string, column(&[part])]).unwrap().unwrap(),
                ];
                if keeps {
                    kept.push((values.clone(), list.clone(), text.clone()));
                }
            }
            for ([sequence, string], list, text) in kept.into_iter().chain([(values, list, text)]) {
                prop_assert!(sequence.row(0).items().eq(list));
                prop_assert_eq!(Text::of_row(&string, 0).as_str(), text);
            }
            Ok(())
        };
        let cases = (0..4_usize, prop::collection::vec(step, 0..120));
        TestRunner::deterministic().run(&cases, check).unwrap();
    }

    #[test]
    fn the_vector_of_the_turn_before_is_used_again() {
        let (accumulators, next) = (Accumulators::default(), column(&[Atomic::integer(7).into()]));
        let mut all = Column::same(Items::Integers(vec![0; LONG_SEQUENCE].into()), 1);
        let mut places = Vec::new();
        for _ in 0..40 {
            all = accumulators.concatenate(&[all, next.clone()], 1).unwrap();
            let Items::Integers(values) = all.items() else { panic!("{all:?}") };
            places.push((values.as_ptr(), values.capacity()));
        }
        assert!(places[4..].windows(3).all(|turns| turns[0] == turns[2]), "{places:?}");
        assert!(accumulators.0.lock().unwrap()[0].older.is_some());
    }
}
