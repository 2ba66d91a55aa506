//! Values that a run computes at most once, and those that its caller supplies.

use twiq_algebra::{GlobalId, SequenceType};
use twiq_values::{ErrorCode, QName};

use super::Run;
use crate::Error;
use crate::batch::{Column, Items, Scope};
use crate::compile::expanded_name;
use crate::error::Result;
use crate::kernels::convert;
use crate::physical::Global;

impl Run<'_> {
    pub(super) fn context_item(&self) -> Result<Items> {
        match &self.input.context {
            Some(item) => Ok([item.clone()].into_iter().collect()),
            None => Err(Error::new(ErrorCode::XPDY0002, "there is no context item")
                .with_hint(Some("give the query an input document".to_owned()))),
        }
    }

    pub(super) fn global(&self, id: GlobalId, scope: &Scope<'_>) -> Result<Items> {
        let global = &self.plan.globals[id.index()];
        let compute = || match self.compute(global, scope) {
            Ok(value) => Ok(value.row(0).to_items()),
            Err(error) if global.is_declared => Err(error.past_handlers()),
            Err(error) => Err(error),
        };
        self.globals[id.index()].get_or_init(compute).clone()
    }

    /// Evaluates the prolog's variables in their order, before any `snap` could change their values.
    pub(super) fn declare_globals(&self, scope: &Scope<'_>) -> Result<()> {
        let has_value = |id: &&GlobalId| self.plan.globals[id.index()].value.is_some();
        self.plan
            .global_ids
            .iter()
            .filter(has_value)
            .try_for_each(|&id| self.global(id, scope).map(drop))
    }

    fn compute(&self, global: &Global, scope: &Scope<'_>) -> Result<Column> {
        match (
            global.external.as_ref().and_then(|(name, declared)| self.supplied(name, declared)),
            &global.value,
        ) {
            (Some(value), _) => value,
            (None, Some(value)) => self.evaluate(value, &scope.detached()),
            (None, None) => Err(Error::new(
                ErrorCode::XPDY0002,
                format!("the external variable `${}` has no value", global.name),
            )),
        }
    }

    fn supplied(&self, name: &QName, declared: &SequenceType) -> Option<Result<Column>> {
        if name.local() == twiq_algebra::Global::CONTEXT_ITEM {
            let value = Column::same(self.context_item().ok()?, 1);
            return Some(convert::treat(&value, declared, ErrorCode::XPTY0004));
        }
        let (_, items) =
            self.input.variables.iter().rev().find(|(own, _)| expanded_name(own) == *name)?;
        let value = Column::same(items.iter().cloned().collect(), 1);
        Some(convert::convert(&value, declared, &format!("the external variable `${name}`")))
    }
}
