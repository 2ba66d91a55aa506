//! Values that a run computes at most once, and those that its caller supplies.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use twiq_algebra::{GlobalId, SequenceType};
use twiq_functions::batch::{Column, Items};
use twiq_functions::kernels::convert;
use twiq_functions::{Error, Result};
use twiq_values::{ErrorCode, QName};

use crate::exec::{Run, Scope};
use crate::plan::Global;

/// A global's value, once something has asked for it.
#[derive(Default)]
pub(crate) struct GlobalValue {
    value: OnceLock<Result<Items>>,
    /// Whether computing has begun. It is kept only for a variable that may need its own value.
    is_begun: AtomicBool,
}

pub(crate) fn context_item(run: &Run<'_>) -> Result<Items> {
    match &run.input.context {
        Some(item) => Ok([item.clone()].into_iter().collect()),
        None => Err(Error::new(ErrorCode::XPDY0002, "there is no context item")
            .with_hint(Some("give the query an input document".to_owned()))),
    }
}

pub(crate) fn global(run: &Run<'_>, id: GlobalId, scope: &Scope<'_>) -> Result<Items> {
    let (global, kept) = (&run.plan.globals[id.index()], &run.kept.globals[id.index()]);
    if kept.value.get().is_none()
        && run.plan.circular_globals.contains(&id)
        && kept.is_begun.swap(true, Relaxed)
    {
        let message = format!("`${}` depends on itself", global.name);
        return Err(Error::new(ErrorCode::XQDY0054, message).past_handlers());
    }
    let compute = || match compute(run, global, scope) {
        Ok(value) => Ok(value.row(0).to_items()),
        Err(error) if global.is_declared => Err(error.past_handlers()),
        Err(error) => Err(error),
    };
    kept.value.get_or_init(compute).clone()
}

/// Computes the variables that may need their own value, before the run forks. On one thread, a
/// variable that is read while it is being computed does need it, and nothing can wait for another
/// thread. Any other error is kept until its variable is read. A stateful program never forks.
pub(crate) fn compute_circular(run: &Run<'_>) -> Result<()> {
    let scope = run.top().forking(false);
    for &id in run.plan.circular_globals.iter().filter(|_| !run.is_stateful()) {
        match global(run, id, &scope) {
            Err(error) if error.code() == Some(ErrorCode::XQDY0054.as_str()) => return Err(error),
            _ => {}
        }
    }
    Ok(())
}

/// Evaluates the prolog's variables in their order, before any `snap` could change their values.
pub(crate) fn declare_globals(run: &Run<'_>, scope: &Scope<'_>) -> Result<()> {
    let has_value = |id: &&GlobalId| run.plan.globals[id.index()].value.is_some();
    run.plan
        .global_ids
        .iter()
        .filter(has_value)
        .try_for_each(|&id| global(run, id, scope).map(drop))
}

fn compute(run: &Run<'_>, global: &Global, scope: &Scope<'_>) -> Result<Column> {
    match (
        global.external.as_ref().and_then(|(name, declared)| supplied(run, name, declared)),
        &global.value,
    ) {
        (Some(value), _) => value,
        (None, Some(value)) => run.evaluate(value, &scope.detached()),
        (None, None) => Err(Error::new(
            ErrorCode::XPDY0002,
            format!("the external variable `${}` has no value", global.name),
        )),
    }
}

fn supplied(run: &Run<'_>, name: &QName, declared: &SequenceType) -> Option<Result<Column>> {
    if name.local() == twiq_algebra::Global::CONTEXT_ITEM {
        let value = Column::same(context_item(run).ok()?, 1);
        return Some(convert::treat(&value, declared, ErrorCode::XPTY0004));
    }
    let (_, items) = run.input.variables.iter().rev().find(|(bound, _)| bound == name)?;
    let value = Column::same(items.clone(), 1);
    Some(convert::convert(&value, declared, &format!("the external variable `${name}`")))
}
