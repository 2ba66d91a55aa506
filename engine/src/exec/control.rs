//! `and`, `or`, `if` and `try`: each operand sees only the rows that reach it.

use twiq_algebra::Guard;
use twiq_values::Atomic;

use super::Run;
use crate::batch::{Column, Scope, rows_where};
use crate::error::Result;
use crate::physical::{Catch, Operator};
use crate::{Error, Item};

impl Run<'_> {
    /// Tests each row until one test gives `decisive`.
    pub(super) fn until(
        &self,
        decisive: bool,
        tests: &[Operator],
        scope: &Scope<'_>,
    ) -> Result<Column> {
        let Some((first, others)) = tests.split_first() else {
            return Ok(Column::booleans(vec![!decisive; scope.rows()]));
        };
        let mut verdicts = self.truth(first, scope)?;
        for test in others {
            let open = rows_where(&verdicts, !decisive);
            for (&row, verdict) in open.iter().zip(self.truth(test, &scope.select(&open))?) {
                verdicts[row as usize] = verdict;
            }
        }
        Ok(Column::booleans(verdicts))
    }

    pub(super) fn choose(&self, inputs: &[Operator], scope: &Scope<'_>) -> Result<Column> {
        let verdicts = self.truth(&inputs[0], scope)?;
        let branch = |index: usize| {
            self.evaluate(&inputs[index], &scope.select(&rows_where(&verdicts, index == 1)))
        };
        let branches = [branch(1)?, branch(2)?];
        if let Some(only) = branches.iter().find(|branch| branch.rows() == scope.rows()) {
            return Ok(only.clone());
        }
        let mut next = [0, 0];
        Column::build(scope.rows(), |row, out| {
            let side = usize::from(!verdicts[row]);
            out.extend(branches[side].row(next[side]));
            next[side] += 1;
            Ok(())
        })
    }

    pub(super) fn early(
        &self,
        guard: Guard,
        predicate: &Operator,
        scope: &Scope<'_>,
    ) -> Result<Column> {
        match self.evaluate(predicate, scope) {
            Err(error) if error.is_about_data() => {
                self.trip(guard);
                Ok(Column::booleans(vec![true; scope.rows()]))
            }
            result => result,
        }
    }

    /// An error does not say which row raised it, so a batch that fails is halved until it does.
    pub(super) fn attempt(
        &self,
        catches: &[Catch],
        inputs: &[Operator],
        scope: &Scope<'_>,
    ) -> Result<Column> {
        match scope.atomically(|| self.evaluate(&inputs[0], scope)) {
            Err(error) if error.is_catchable() && scope.rows() == 1 => {
                self.handle(error, catches, &inputs[1..], scope)
            }
            Err(error) if error.is_catchable() => {
                let rows: Vec<_> = (0..scope.rows() as u32).collect();
                let halves = rows
                    .chunks(rows.len().div_ceil(2))
                    .map(|half| self.attempt(catches, inputs, &scope.select(half)));
                Ok(Column::concat(&halves.collect::<Result<Vec<_>>>()?))
            }
            result => result,
        }
    }

    fn handle(
        &self,
        error: Error,
        catches: &[Catch],
        bodies: &[Operator],
        scope: &Scope<'_>,
    ) -> Result<Column> {
        let Some(name) = error.name() else { return Err(error) };
        let accepts = |(uri, local): &(Option<String>, Option<String>)| {
            uri.as_ref().is_none_or(|uri| uri == name.uri())
                && local.as_ref().is_none_or(|local| local == name.local())
        };
        let Some(index) = catches.iter().position(|catch| catch.names.iter().any(accepts)) else {
            return Err(error);
        };
        let column = |value| Column::single([Item::Atomic(value)].into_iter().collect());
        let [code, description, value] = catches[index].variables;
        let bindings = [
            (code, column(Atomic::QName(name))),
            (description, column(Atomic::string(error.message()))),
            (value, Column::same(error.value(), 1)),
        ];
        self.evaluate(&bodies[index], &scope.bind(&bindings))
    }
}
