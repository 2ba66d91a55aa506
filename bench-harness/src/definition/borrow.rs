//! `borrows_rows`: an experiment whose rows are those of its `lenders`, or else of all built-in experiments of its kind.

use std::sync::LazyLock;

use toml::Spanned;

use super::Experiment;
use super::format::{Definition, Row};
use crate::catalogue::DEFINITIONS;

/// The built-in definitions that have rows of their own.
pub(super) static POSSIBLE_LENDERS: LazyLock<Vec<Definition>> = LazyLock::new(|| {
    let all = DEFINITIONS.iter().filter_map(|(_, text)| toml::from_str::<Definition>(text).ok());
    all.filter(|definition| !definition.borrows_rows).collect()
});

pub(super) fn borrow_rows(experiment: &mut Experiment) {
    for definition in POSSIBLE_LENDERS.iter() {
        let lends = match &experiment.definition.lenders[..] {
            [] => definition.kind().name == experiment.kind().name,
            named => named.iter().any(|id| id.get_ref() == definition.id.get_ref()),
        };
        if !lends {
            continue;
        }
        let lender =
            Experiment { definition: definition.clone(), folder: experiment.folder.clone() };
        let borrower = &mut experiment.definition;
        // A paper's form is no faster than the tuned one, so it need not race.
        for column in lender.columns().into_iter().map(|column| column.algorithm) {
            if column.contains(',')
                && !column.contains(":paper")
                && !borrower.combinations.contains(&column)
            {
                borrower.combinations.push(column);
            }
        }
        for row in lender.definition.rows.get_ref() {
            // Equal data sets share a name, so that each is loaded once.
            let data = &lender.definition.data[row.data.get_ref()];
            let recipe = data.get_ref().recipe();
            let known = borrower.data.iter().find(|(_, other)| other.get_ref().recipe() == recipe);
            let fresh = || format!("{}-{}", row.data.get_ref(), borrower.data.len() + 1);
            let name = known.map_or_else(fresh, |(name, _)| name.clone());
            borrower.data.entry(name.clone()).or_insert_with(|| data.clone());
            borrower.rows.get_mut().push(Row {
                name: Spanned::new(0..0, format!("{}: {}", lender.id(), row.name.get_ref())),
                data: Spanned::new(0..0, name),
                query: lender.query_of(row).cloned(),
                like: None,
                series: None,
                with: None,
                published: Default::default(),
                published_winner: None,
                constants: lender.constants_of(row),
                workload: None,
                ..row.clone()
            });
        }
    }
}
