//! The state of one run, which all of its threads share.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock};
use std::time::Instant;

use twiq_algebra::{Guard, with_stack};
use twiq_functions::batch::{Accumulators, Column, Demand, Items};
use twiq_functions::kernels::value_index::JoinMethod;
use twiq_functions::limits::charge;
use twiq_functions::{Result, Texts};
use twiq_joins::Stopped;
use twiq_storage::Reads;

use super::dispatch::dispatch;
use super::expressions::globals::{self, GlobalValue};
use super::overlap::accounts::Accounts;
use super::patterns::{grouped, in_index};
use super::profile::Profile;
use super::subqueries::{lookup, member, memo};
use super::tuples::joins;
use super::{Flat, Scope};
use crate::lock;
use crate::plan::{Operator, Plan, Verdict};
use crate::runtime::{Environment, Input, Runtime};
use crate::update::Edits;

/// Evaluating an operator is reported to the budget as this many bytes, and as many more for each
/// item. A longer vector has been reported by the kernel that filled it.
const OPERATOR_BYTES: usize = 256;
const ITEM_BYTES: usize = 8;
const MOST_ITEMS_CHARGED: usize = 1 << 16;

/// One run of a plan on an input.
pub(crate) struct Run<'a> {
    pub(crate) plan: &'a Plan,
    pub(super) input: &'a Input,
    pub(super) runtime: &'a Runtime,
    pub(super) texts: &'a Texts,
    pub(super) environment: Environment<'a>,
    pub(crate) edits: Edits,
    pub(super) accumulators: Accumulators,
    pub(super) kept: Kept,
    pub(super) profile: Option<Profile>,
    /// What it has read from a store of streams.
    pub(super) reads: Reads,
    guards: Vec<AtomicBool>,
    tally: Mutex<Tally>,
}

/// What operators compute once in a run, each in the [slot](crate::plan::Slots) that the plan gave it.
pub(super) struct Kept {
    pub(super) globals: Vec<GlobalValue>,
    pub(super) tables: Vec<lookup::KeptTable>,
    pub(super) fixed_sources: Vec<OnceLock<Result<Items>>>,
    /// One for each operator.
    pub(super) accounts: Vec<Accounts>,
    pub(super) axes: Vec<Accounts>,
    pub(super) shared_matches: Vec<OnceLock<Result<Vec<grouped::Groups>>>>,
    pub(super) index_tests: Vec<in_index::Passing>,
    pub(super) join_sides: Vec<OnceLock<Result<joins::Side>>>,
    pub(super) subqueries: Vec<member::Subquery>,
    pub(super) memos: Vec<memo::Results>,
}

/// What a run has done, if it was asked to count.
#[derive(Default)]
pub(crate) struct Tally {
    pub(crate) counters: BTreeMap<&'static str, u64>,
    /// The algorithms that ran where there was a choice, in the order of their first use.
    pub(crate) algorithms: Vec<&'static str>,
}

pub(super) fn defaults<T: Default>(count: usize) -> Vec<T> {
    std::iter::repeat_with(T::default).take(count).collect()
}

impl<'a> Run<'a> {
    pub(crate) fn new(
        plan: &'a Plan,
        input: &'a Input,
        runtime: &'a Runtime,
        texts: &'a Texts,
        base_uri: Option<&'a str>,
    ) -> Run<'a> {
        let slots = plan.slots;
        Run {
            plan,
            input,
            runtime,
            texts,
            environment: Environment::new(plan, input, runtime, base_uri),
            edits: Edits::default(),
            accumulators: Accumulators::default(),
            kept: Kept {
                globals: defaults(plan.globals.len()),
                tables: defaults(slots.tables),
                fixed_sources: defaults(slots.fixed_sources),
                accounts: defaults(slots.operators),
                axes: defaults(slots.axes),
                shared_matches: defaults(slots.shared_matches),
                index_tests: defaults(slots.index_tests),
                join_sides: defaults(slots.joins),
                subqueries: defaults(slots.subqueries),
                memos: defaults(slots.subqueries),
            },
            profile: None,
            reads: Reads::default(),
            guards: defaults(slots.guards),
            tally: Mutex::default(),
        }
    }

    /// Records each operator's items and time, and what the chooser took for it.
    pub(crate) fn start_profile(&mut self) {
        self.profile = Some(Profile::new(self.plan));
    }

    /// What has been counted so far.
    pub(crate) fn take_tally(&self) -> Tally {
        self.count(self.edits.counters());
        self.count(self.reads.counters());
        std::mem::take(&mut lock(&self.tally))
    }

    /// The query's value, as a column of one row.
    pub(crate) fn result(&self) -> Result<Column> {
        self.evaluate(&self.plan.body, &self.start()?)
    }

    /// Does what has to come before the query's body, and gives the body's scope.
    pub(super) fn start(&self) -> Result<Scope<'static>> {
        self.check_deadline()?;
        globals::compute_circular(self).map(|()| self.top())
    }

    /// The scope of the query's body.
    pub(super) fn top(&self) -> Scope<'static> {
        Scope::top(1, &[], 0, self.input.parallel && !self.is_stateful() && !self.plan.is_sequenced)
    }

    /// Whether the program may see its own updates.
    pub(super) fn is_stateful(&self) -> bool {
        self.plan.fragment.is_stateful()
    }

    /// The operator's value for each tuple of `scope`.
    #[inline]
    pub(super) fn evaluate(&self, operator: &Operator, scope: &Scope<'_>) -> Result<Column> {
        self.evaluate_for(operator, scope, Demand::All)
    }

    /// The operator's value, unless it raises an error about the data.
    pub(super) fn attempt(
        &self,
        operator: &Operator,
        scope: &Scope<'_>,
        demand: Demand,
    ) -> Result<Option<Column>> {
        match self.evaluate_for(operator, scope, demand) {
            Err(error) if error.is_about_data() => Ok(None),
            value => value.map(Some),
        }
    }

    /// The operator's accounts for the tables that it may derive, if the plan allows any.
    #[inline]
    pub(super) fn accounts(&self, operator: &Operator) -> Option<&Accounts> {
        self.plan.derives_tables.then(|| &self.kept.accounts[operator.id])
    }

    /// As much of the operator's value as is demanded, and perhaps all.
    pub(super) fn evaluate_for(
        &self,
        operator: &Operator,
        scope: &Scope<'_>,
        demand: Demand,
    ) -> Result<Column> {
        if scope.rows() == 0 {
            return Ok(Column::single(Items::empty()));
        }
        self.check_not_stopped()?;
        let started = self.profile.as_ref().map(|profile| (profile, Instant::now()));
        let value = with_stack(|| dispatch(self, operator, scope, demand))
            .map_err(|error| operator.blame(error))?;
        let items = value.items().len().min(MOST_ITEMS_CHARGED).max(scope.rows());
        charge(OPERATOR_BYTES + items * ITEM_BYTES).map_err(|error| operator.blame(error))?;
        if let Some((progress, nested_loop)) =
            operator.nested_loop.and_then(|number| Some((self.input.progress.as_ref()?, number)))
        {
            progress.advance(nested_loop, value.total_length());
        }
        if let Some((profile, started)) = started {
            profile.record(operator, &value, started.elapsed());
        }
        Ok(value)
    }

    pub(super) fn evaluate_all(
        &self,
        operators: &[Operator],
        scope: &Scope<'_>,
    ) -> Result<Vec<Column>> {
        operators.iter().map(|operator| self.evaluate(operator, scope)).collect()
    }

    pub(super) fn truth(&self, predicate: &Operator, scope: &Scope<'_>) -> Result<Vec<bool>> {
        self.evaluate(predicate, scope)?.into_truth()
    }

    // A guard is read by the thread that tripped it, or after that thread has been joined.
    pub(super) fn trip(&self, guard: Guard) {
        self.guards[guard.index()].store(true, Ordering::Relaxed);
    }

    pub(super) fn has_tripped(&self, guard: Guard) -> bool {
        self.guards[guard.index()].load(Ordering::Relaxed)
    }

    /// Fails if the run has been found to be over. It does not look at the clock.
    #[inline]
    pub(super) fn check_not_stopped(&self) -> Result<()> {
        if self.input.deadline.is_known_to_have_passed() { Err(Stopped.into()) } else { Ok(()) }
    }

    /// Fails if the run has been cancelled, or its time is up.
    #[inline]
    pub(super) fn check_deadline(&self) -> Result<()> {
        if self.input.deadline.has_passed() { Err(Stopped.into()) } else { Ok(()) }
    }

    /// Notes algorithms that have run.
    pub(super) fn note_algorithms(&self, names: impl IntoIterator<Item = &'static str>) {
        if self.input.counting {
            let noted = &mut lock(&self.tally).algorithms;
            names
                .into_iter()
                .for_each(|name| noted.extend((!noted.contains(&name)).then_some(name)));
        }
    }

    /// Keeps what the chooser took for an operator, if that is to be shown.
    pub(super) fn note_verdict(&self, operator: &Operator, verdict: impl FnOnce() -> Verdict) {
        if let Some(profile) = &self.profile {
            profile.record_verdict(operator, verdict);
        }
    }

    /// Counts the items that a `for`, a predicate or the building of a hash table loops over.
    pub(super) fn count_iterations(&self, items: &Flat<'_>) {
        self.count([("iterations", items.len() as u64)]);
    }

    pub(super) fn count_probes(&self, probes: &Column) {
        self.count(std::iter::once_with(|| ("probes", probes.total_length() as u64)));
    }

    /// Counts the keys of one side of a value join, if it sorts them.
    pub(super) fn count_sorted(&self, method: JoinMethod, keys: &Column) {
        self.count(
            (method == JoinMethod::SortMerge).then(|| ("keys_sorted", keys.total_length() as u64)),
        );
    }

    pub(super) fn count(&self, amounts: impl IntoIterator<Item = (&'static str, u64)>) {
        if self.input.counting {
            let counters = &mut lock(&self.tally).counters;
            amounts
                .into_iter()
                .for_each(|(name, amount)| *counters.entry(name).or_default() += amount);
        }
    }
}
