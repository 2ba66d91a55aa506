//! Filters: a predicate over the items of each row's sequence.

use twiq_algebra::{Focus, Variable};

use super::Run;
use super::batches::in_batches;
use crate::batch::{Column, Flat, Scope, check_size, rows_where};
use crate::error::Result;
use crate::physical::{Kind, Operator};

impl Run<'_> {
    pub(super) fn filter(
        &self,
        focus: &Focus,
        inputs: &[Operator],
        scope: &Scope<'_>,
    ) -> Result<Column> {
        let items = self.evaluate(&inputs[0], scope)?;
        if matches!(inputs[1].kind, Kind::Recheck(guard) if !self.has_tripped(guard)) {
            return Ok(items);
        }
        let flat = Flat::new(&items, false);
        self.count_iterations(&flat);
        let (mut kept, mut lengths) = (Vec::new(), vec![0; scope.rows()]);
        let test = |stretch, may_fork| {
            let piece = flat.piece(stretch, focus);
            let verdicts = self.truth(
                &inputs[1],
                &scope.expand(&piece.origin, &piece.bindings).forking(may_fork),
            )?;
            Ok((rows_where(&verdicts, true), piece))
        };
        in_batches(flat.len(), scope.may_fork, test, |(passed, piece)| {
            for entry in passed {
                kept.push(piece.indices[entry as usize]);
                lengths[piece.origin[entry as usize] as usize] += 1;
            }
            check_size(kept.len(), scope.rows())
        })?;
        Ok(Column::with_lengths(items.items().take(&kept), lengths))
    }

    pub(super) fn item_at(
        &self,
        size: Option<Variable>,
        reverse: bool,
        inputs: &[Operator],
        scope: &Scope<'_>,
    ) -> Result<Column> {
        let items = self.evaluate(&inputs[0], scope)?;
        let rows =
            rows_where(&items.ranges().map(|range| range.is_empty()).collect::<Vec<_>>(), false);
        let sizes = || {
            Column::integers(
                rows.iter().map(|&row| items.range(row as usize).len() as i64).collect(),
            )
        };
        let bindings: Vec<_> = size.map(|size| (size, sizes())).into_iter().collect();
        let positions = self.evaluate(&inputs[1], &scope.expand(&rows, &bindings))?;
        let mut spans = vec![0..0; scope.rows()];
        for (entry, &row) in rows.iter().enumerate() {
            let (all, position) = (items.range(row as usize), positions.row(entry));
            let picked = match position.as_number() {
                Some(number)
                    if number.fract() == 0.0 && (1.0..=all.len() as f64).contains(&number) =>
                {
                    let index = if reverse {
                        all.end - number as usize
                    } else {
                        all.start + number as usize - 1
                    };
                    index..index + 1
                }
                None if position.truth()? => all,
                _ => continue,
            };
            spans[row as usize] = picked.start as u32..picked.end as u32;
        }
        Ok(Column::spans(items.items().clone(), spans))
    }
}
