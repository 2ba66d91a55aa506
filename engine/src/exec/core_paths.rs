//! Running the evaluators of Core XPath.

use std::sync::Arc;

use twiq_navigation::{Arb, Evaluation, Evaluator, Halt};
use twiq_storage::Document;
use twiq_values::ErrorCode;

use super::Run;
use crate::Error;
use crate::batch::{Column, Items, Scope};
use crate::cost::{TRIAL_STATES, favours_automata};
use crate::error::Result;
use crate::physical::{CorePath, Operator};

impl Run<'_> {
    pub(super) fn core_path(
        &self,
        own: &CorePath,
        input: &Operator,
        scope: &Scope<'_>,
    ) -> Result<Column> {
        let (context, is_overdue) = (self.evaluate(input, scope)?, || self.is_overdue());
        let select = |document: &Arc<Document>, nodes: &[_]| -> Result<Vec<_>> {
            let attempt = |evaluator: &dyn Evaluator, max_states| {
                let evaluation = Evaluation::on(document)
                    .counting(self.input.counting)
                    .cache(self.cache)
                    .max_states(max_states)
                    .stop_when(&is_overdue);
                let outcome = evaluator.select(&own.path, nodes, &evaluation);
                self.count(evaluation.counters());
                outcome
            };
            let tries_automata = !own.is_forced && favours_automata(&own.path, document);
            let outcome = match tries_automata.then(|| attempt(&Arb, TRIAL_STATES)) {
                Some(Ok(found)) => {
                    self.note_chosen(["arb"]);
                    Ok(found)
                }
                _ => attempt(&*own.evaluator.algorithm, self.input.max_states),
            };
            let mut found = Vec::new();
            outcome.map_err(halted)?.append_to(&mut found);
            Ok(found)
        };
        if let (Items::Nodes(document, ids), 1) = (context.items(), context.rows()) {
            let found = select(document, &ids[context.range(0)])?;
            return Ok(Column::same(Items::Nodes(document.clone(), found.into()), 1));
        }
        Column::build(context.rows(), |row, out| {
            for (document, ids) in context.row(row).node_sets() {
                out.push_nodes(&document, &select(&document, &ids)?);
            }
            Ok(())
        })
    }
}

fn halted(halt: Halt) -> Error {
    match halt {
        Halt::Stopped => twiq_joins::Stopped.into(),
        limit => Error::new(ErrorCode::XPDY0130, limit.to_string())
            .with_hint(Some("raise --max-states, or use another evaluator".to_owned()))
            .past_handlers(),
    }
}
