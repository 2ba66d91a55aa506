//! The physical operators on items. Those on tuples are [clauses](super::Clause).

use std::sync::Arc;

use twiq_algebra::{
    self as algebra, FunctionId, GlobalId, Guard, Method, Quantifier, Target, Update, Variable,
};
use twiq_functions::batch::{Demand, Items};
use twiq_functions::kernels::range_aggregates::Aggregate;
use twiq_functions::kernels::value_index::JoinMethod;
use twiq_functions::library::Function;
use twiq_navigation::{Evaluator, Path};
use twiq_quantifiers::Division;
use twiq_storage::{Axis, Key, NodeTest};
use twiq_syntax::Span;
use twiq_values::Comparison;

use super::{Filter, IndexTest, IndexedFilter, Pipeline, Slice, TwigScan, UniversalScan};
use crate::registry::{Form, Named};

/// A node of a plan. Given a batch of tuples, it yields a sequence for each.
///
/// `//item[every $c in incategory satisfies $c/@category > "c4"]/name` is
///
/// ```text
/// Twig        binary-join ./name
///   Universal stack-skip every /incategory has /@category
///     Twig    binary-join .//item
///       Apply root
///         Input
///     Apply   data($1) > "c4"
/// ```
pub(crate) struct Operator {
    pub(crate) kind: Kind,
    pub(crate) span: Span,
    /// Whether it is a node constructor, or a sequence, a loop, a choice or a call that has one among its results.
    pub(crate) is_constructor: bool,
    /// Whether it may leave or apply updates, and so must see its tuples one by one.
    pub(crate) has_effect: bool,
    /// Whether it is a variable that holds at most one item.
    pub(crate) is_single: bool,
    /// Whether it may give its items in another order, if any will do.
    pub(crate) may_permute: bool,
    /// The number of the [nested loop](super::NestedLoop) that it is the source of.
    pub(crate) nested_loop: Option<usize>,
    /// Unique in the plan.
    pub(crate) id: usize,
}

/// The kinds of operator. Most run the [`ExprKind`](twiq_algebra::ExprKind) of the same name.
pub(crate) enum Kind {
    Constant(Items),
    Variable(Variable),
    Global(GlobalId),
    Input,
    /// An operator of the algebra that is one kernel, or a constructor.
    Apply {
        operator: algebra::Operator,
        operands: Vec<Operator>,
    },
    /// Atomizes nodes that are known to give untyped values.
    Untyped {
        nodes: Box<Operator>,
    },
    Builtin(Builtin),
    Call {
        function: FunctionId,
        arguments: Vec<Operator>,
    },
    And {
        tests: Vec<Operator>,
    },
    Or {
        tests: Vec<Operator>,
    },
    Bypass {
        gates: Vec<Gate>,
    },
    If(Box<Conditional>),
    Try(Box<Try>),
    Early {
        guard: Guard,
        predicate: Box<Operator>,
    },
    Recheck {
        guard: Guard,
        predicate: Box<Operator>,
    },
    Step(Box<Step>),
    CorePath(Box<CorePath>),
    Filter(Box<Filter>),
    Slice(Box<Slice>),
    IndexedFilter(Box<IndexedFilter>),
    Quantified(Box<Quantified>),
    KappaJoin(Box<KappaJoin>),
    InIndex(Box<IndexTest>),
    Pipeline(Box<Pipeline>),
    /// An expression that reads only these variables.
    Invariant {
        variables: Vec<Variable>,
        value: Box<Operator>,
    },
    Member(Box<Membership>),
    Memo(Box<Memo>),
    Lookup(Box<Lookup>),
    Divide {
        lookup: Box<Lookup>,
        algorithm: Named<dyn Division>,
    },
    Twig(Box<TwigScan>),
    Universal(Box<UniversalScan>),
    /// The operands are those that the [`Update`] lists.
    Update {
        update: Update,
        operands: Vec<Operator>,
    },
    Edited(Box<Edited>),
    /// An item of the result, with the value of each column of a table.
    Row {
        item: Box<Operator>,
        cells: Vec<Operator>,
    },
}

pub(crate) struct Builtin {
    pub(crate) function: &'static Function,
    pub(crate) static_context: Arc<algebra::StaticContext>,
    pub(crate) arguments: Vec<Operator>,
    pub(crate) method: CallMethod,
}

/// How a function of the library gets at its first argument.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CallMethod {
    /// It is given all of it.
    Plain,
    Head,
    Tail,
    Reverse,
    /// With a length.
    Subsequence,
    Aggregate(Aggregate),
    IndexOf,
    /// `map:merge` of a loop of [single entries](Operator::as_entries).
    HashBuild,
}

pub(crate) struct Conditional {
    pub(crate) test: Operator,
    pub(crate) then: Operator,
    pub(crate) otherwise: Operator,
}

pub(crate) struct Try {
    pub(crate) body: Operator,
    pub(crate) catches: Vec<Catch>,
}

/// See [`twiq_algebra::Handler`].
pub(crate) struct Catch {
    pub(crate) names: Vec<(Option<String>, Option<String>)>,
    pub(crate) variables: [Variable; 6],
    pub(crate) body: Operator,
}

/// See [`twiq_algebra::Gate`].
pub(crate) struct Gate {
    pub(crate) method: Method,
    pub(crate) test: Operator,
    pub(crate) on_true: Target,
    pub(crate) on_false: Target,
}

pub(crate) struct Step {
    pub(crate) context: Operator,
    pub(crate) step: AxisStep,
    /// Whether the context costs nothing to evaluate again.
    pub(crate) is_from_variable: bool,
}

#[derive(Clone)]
pub(crate) struct AxisStep {
    pub(crate) axis: Axis,
    pub(crate) test: NodeTest,
    /// The number under which a run keeps an index of the nodes that pass the test, if it may have one.
    pub(crate) accounts: Option<usize>,
    /// Whether the step may take any [method](twiq_navigation::StepMethod), and not only walk.
    pub(crate) may_seek: bool,
    /// Whether it walks from every context node, even where an earlier walk has been.
    pub(crate) walks_from_each: bool,
}

impl AxisStep {
    /// After how many nodes a walk from one node may stop.
    pub(crate) fn limit(&self, demand: Demand) -> usize {
        demand
            .limit()
            .filter(|&(_, from_end)| from_end == self.axis.is_reverse())
            .map_or(usize::MAX, |(count, _)| count)
    }
}

pub(crate) struct CorePath {
    pub(crate) context: Operator,
    pub(crate) path: Arc<Path>,
    pub(crate) evaluator: Named<dyn Evaluator>,
    pub(crate) is_forced: bool,
}

pub(crate) struct Quantified {
    pub(crate) quantifier: Quantifier,
    pub(crate) variable: Variable,
    pub(crate) range: Operator,
    pub(crate) test: Operator,
    /// Whether the range is a loop that may be long, and may run again for more of its items.
    pub(crate) reads_lazily: bool,
}

/// Whether one of a tuple's links is in a table.
pub(crate) struct KappaJoin {
    pub(crate) links: Operator,
    /// Bound to one link after another.
    pub(crate) link: Variable,
    pub(crate) probe: Operator,
}

/// A general comparison with a subquery.
pub(crate) struct Membership {
    pub(crate) probe: Operator,
    pub(crate) comparison: Comparison,
    /// A global.
    pub(crate) subquery: Operator,
    pub(crate) method: SubqueryMethod,
    /// The number under which a run keeps the subquery's values.
    pub(crate) slot: usize,
}

/// How a comparison with a subquery is answered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SubqueryMethod {
    Materialize(Form),
    Progressive(Form),
    /// A join that sorts and merges for `=`, and is nested loops otherwise.
    ValueJoin,
}

pub(crate) struct Memo {
    pub(crate) keys: Vec<(Variable, Operator)>,
    /// It reads no variable but the keys.
    pub(crate) subquery: Operator,
    /// Whether it keeps every result, even where few are asked for again.
    pub(crate) is_forced: bool,
    /// The number under which a run keeps the results.
    pub(crate) slot: usize,
}

/// The items of a source whose key equals a probe, found through a table of the source.
pub(crate) struct Lookup {
    pub(crate) source: Operator,
    /// Bound to each item of the source while its keys are evaluated.
    pub(crate) item: Variable,
    pub(crate) key: Operator,
    pub(crate) probe: Operator,
    pub(crate) method: JoinMethod,
    pub(crate) guard: Guard,
    /// The number under which a run keeps the index.
    pub(crate) slot: usize,
    /// The name under which a document may keep the index.
    pub(crate) lasting_name: Option<Key>,
}

/// An operator that reads nodes whose trees a `snap` may have changed.
pub(crate) struct Edited {
    pub(crate) reading: Reading,
    pub(crate) operands: Vec<Operator>,
}

/// What an operator reads of edited nodes.
pub(crate) enum Reading {
    Step(AxisStep),
    /// Their typed values.
    Values,
    /// The document node above each.
    Root,
    /// `<<` or `>>`.
    Precedence(Comparison),
    /// The order of the set that this operator gives.
    Order(algebra::Operator),
    /// Their names, for this test of a type.
    Names(algebra::Operator),
    /// As much as this function [reaches](Function::reach).
    Function(&'static Function, Arc<algebra::StaticContext>),
}

impl Operator {
    /// The step or other operator that its filters take their items from.
    pub(crate) fn unfiltered(&self) -> &Operator {
        let mut operator = self;
        loop {
            operator = match &operator.kind {
                Kind::Filter(filter) => &filter.items,
                Kind::IndexedFilter(filter) => &filter.source,
                _ => return operator,
            };
        }
    }

    /// Whether its items are sure to be nodes in document order.
    pub(crate) fn is_in_document_order(&self) -> bool {
        match &self.unfiltered().kind {
            Kind::Edited(edited) => matches!(edited.reading, Reading::Step(_)),
            kind => matches!(
                kind,
                Kind::Step(_) | Kind::Apply { operator: algebra::Operator::Union, .. }
            ),
        }
    }

    /// Whether its last item is the quickest to find, as on a reverse axis.
    pub(crate) fn is_nearest_last(&self) -> bool {
        match &self.unfiltered().kind {
            Kind::Edited(edited) => {
                matches!(&edited.reading, Reading::Step(step) if step.axis.is_reverse())
            }
            kind => matches!(kind, Kind::Step(taken) if taken.step.axis.is_reverse()),
        }
    }

    /// The loop with its key and its value, if this is a loop that gives a map of one entry for each tuple.
    pub(crate) fn as_entries(&self) -> Option<(&Pipeline, [&Operator; 2])> {
        let Kind::Pipeline(pipeline) = &self.kind else { return None };
        let Kind::Builtin(entry) = &pipeline.result.kind else { return None };
        let [key, value] = &entry.arguments[..] else { return None };
        matches!(entry.function.name(), "map:entry" | "op:map").then_some((pipeline, [key, value]))
    }

    /// How many operators it is made of, clauses apart: a rough measure of its cost.
    pub(crate) fn size(&self) -> usize {
        1 + algebra::with_stack(|| {
            self.inputs().into_iter().map(|(_, input)| input.size()).sum::<usize>()
        })
    }
}

impl Drop for Operator {
    fn drop(&mut self) {
        algebra::with_stack(|| self.kind = Kind::Input);
    }
}
