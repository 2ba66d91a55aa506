//! When a step stops walking, and asks an [`AxisIndex`] of the nodes that it could reach.
//!
//! That is once its long walks add up to the size of the document. The ancestors of a node are no stretch
//! of a vector, and its preceding nodes may not be. So there the index also takes in the predicates that
//! read only their item.

use std::sync::Arc;

use twiq_functions::batch::{Column, Demand, Items, LONG_ROW};
use twiq_functions::{Error, Result};
use twiq_storage::{Axis, Document, NodeId, NodeKind, NodeTest};

use super::accounts::{Account, Accounts, Subject};
use super::axis_index::AxisIndex;
use crate::exec::expressions::filters::passing;
use crate::exec::rounds::Part;
use crate::exec::{Run, Scope};
use crate::plan::{AxisStep, Filter, Kind, Operator, Step};

/// The work of walking one batch, which is [charged](Self::settle) to its document.
pub(crate) struct Walked {
    work: usize,
    /// Short walks are not worth an index, and so are free up to here.
    free: usize,
    allowed: usize,
}

impl Walked {
    /// Fails once the index has become due.
    #[inline]
    pub(crate) fn add(&mut self, nodes: usize) -> Result<()> {
        self.work += nodes;
        if self.work > self.allowed { Err(Error::batch_too_large()) } else { Ok(()) }
    }

    fn settle(&self, accounts: &Accounts, document: &Document) -> Option<Arc<Account>> {
        let work = self.work.checked_sub(self.free).filter(|&work| work > 0)?;
        Some(account_of(accounts, document)).filter(|account| account.spend(work))
    }
}

fn account_of(accounts: &Accounts, document: &Document) -> Arc<Account> {
    accounts.find_or_open(Subject::Document(document.order()), document.len())
}

/// A step from the nodes of one segment, by the index if that is due, and otherwise by `walk`.
#[inline]
pub(crate) fn step(
    run: &Run<'_>,
    step: &AxisStep,
    (document, nodes, rows): (&Arc<Document>, &[NodeId], &Column),
    demand: Demand,
    walk: impl Fn(&mut Walked) -> Result<Column>,
) -> Result<Column> {
    let mut unlimited = Walked { work: 0, free: 0, allowed: usize::MAX };
    let Some(accounts) = step.accounts.map(|slot| &run.kept.axes[slot]) else {
        return walk(&mut unlimited);
    };
    let known = accounts.find(&Subject::Document(document.order()));
    let (free, credit) =
        (LONG_ROW * rows.rows(), known.as_ref().map_or(document.len(), |account| account.credit()));
    if credit > 0 {
        let mut walked = Walked {
            work: 0,
            free,
            allowed: if rows.rows() > 1 { free + credit } else { usize::MAX },
        };
        let outcome = walk(&mut walked);
        if walked.settle(accounts, document).is_none() || outcome.is_ok() {
            return outcome;
        }
    }
    let index = account_of(accounts, document)
        .table(|| Ok(Some(AxisIndex::new(document.clone(), reachable(document, &step.test)))))?;
    let found =
        index.map(|index| index.step(step.axis, nodes, rows, demand)).transpose()?.flatten();
    found.map_or_else(|| walk(&mut unlimited), Ok)
}

fn reachable(document: &Document, test: &NodeTest) -> Arc<Vec<NodeId>> {
    let labels = document.select(test).labels(0, u32::MAX);
    Arc::new(
        labels
            .iter()
            .map(|label| label.node())
            .filter(|&node| document.kind(node) != NodeKind::Attribute)
            .collect(),
    )
}

/// A filter of the ancestors or the preceding nodes of a variable's nodes, and of any filters between.
pub(crate) struct FilteredAxis<'a> {
    accounts: &'a Accounts,
    step: &'a Step,
    /// The outermost first.
    filters: Vec<&'a Filter>,
}

impl<'a> FilteredAxis<'a> {
    pub(crate) fn of(run: &'a Run<'_>, operator: &'a Operator) -> Option<FilteredAxis<'a>> {
        let (mut filters, mut next) = (Vec::new(), operator);
        while let Kind::Filter(filter) = &next.kind {
            filters.push(filter.is_closed.then_some(&**filter)?);
            next = &filter.items;
        }
        let Kind::Step(step) = &next.kind else { return None };
        let is_no_stretch =
            matches!(step.step.axis, Axis::Ancestor | Axis::AncestorOrSelf | Axis::Preceding);
        (is_no_stretch && step.is_from_variable).then_some(FilteredAxis {
            accounts: run.accounts(operator)?,
            step,
            filters,
        })
    }

    /// The filter's value, if its index is due.
    pub(crate) fn by_index(
        &self,
        run: &Run<'_>,
        scope: &Scope<'_>,
        demand: Demand,
    ) -> Result<Option<Column>> {
        let rows = run.evaluate(&self.step.context, scope)?;
        let Items::Nodes(document, nodes) = rows.items() else { return Ok(None) };
        let Some(account) = self
            .accounts
            .find(&Subject::Document(document.order()))
            .filter(|account| account.credit() == 0)
        else {
            return Ok(None);
        };
        let derive = || {
            let mut all = Column::same(
                Items::Nodes(document.clone(), reachable(document, &self.step.step.test)),
                1,
            );
            for filter in self.filters.iter().rev() {
                all = passing(
                    run,
                    Part::whole(&all),
                    &filter.focus,
                    &[&filter.predicate],
                    &scope.detached(),
                )?;
            }
            let Items::Nodes(_, nodes) = all.flattened()? else { return Ok(None) };
            Ok(Some(AxisIndex::new(document.clone(), nodes)))
        };
        Ok(account
            .table(derive)?
            .map(|index| index.step(self.step.step.axis, nodes, &rows, demand))
            .transpose()?
            .flatten())
    }

    /// Charges nodes that are about to be tested. If that makes the index due, a batch of several rows is
    /// sent back, so that it is tried again.
    pub(crate) fn charge(&self, tested: &Column) -> Result<()> {
        let Items::Nodes(document, _) = tested.items() else { return Ok(()) };
        let work = tested.total_length().saturating_sub(LONG_ROW * tested.rows());
        let becomes_due = |account: Arc<Account>| account.credit() > 0 && account.spend(work);
        match work > 0 && becomes_due(account_of(self.accounts, document)) && tested.rows() > 1 {
            true => Err(Error::batch_too_large()),
            false => Ok(()),
        }
    }
}
