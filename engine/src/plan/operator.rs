//! The physical operators on items. Those on tuples are [clauses](super::Clause).

use std::sync::Arc;

use twiq_algebra::{
    self as algebra, Focus, FunctionId, GlobalId, Guard, Method, Quantifier, Target, Update,
    Variable,
};
use twiq_functions::batch::Items;
use twiq_functions::kernels::value_index::JoinMethod;
use twiq_functions::library::Function;
use twiq_navigation::{Evaluator, Path};
use twiq_quantifiers::Division;
use twiq_storage::{Axis, Key, NodeTest};
use twiq_syntax::Span;
use twiq_values::Comparison;

use super::{IndexTest, Pipeline, TwigScan, UniversalScan};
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
    Builtin {
        function: &'static Function,
        static_context: Arc<algebra::StaticContext>,
        arguments: Vec<Operator>,
    },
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
    ItemAt(Box<ItemAt>),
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
}

#[derive(Clone)]
pub(crate) struct AxisStep {
    pub(crate) axis: Axis,
    pub(crate) test: NodeTest,
    /// Only this many nodes of each row's result are needed.
    pub(crate) limit: usize,
    /// Whether the step may take any [method](twiq_navigation::StepMethod), and not only walk.
    pub(crate) may_seek: bool,
    /// Whether it walks from every context node, even where an earlier walk has been.
    pub(crate) walks_from_each: bool,
}

pub(crate) struct CorePath {
    pub(crate) context: Operator,
    pub(crate) path: Arc<Path>,
    pub(crate) evaluator: Named<dyn Evaluator>,
    pub(crate) is_forced: bool,
}

pub(crate) struct Filter {
    pub(crate) items: Operator,
    pub(crate) focus: Focus,
    pub(crate) predicate: Operator,
}

/// A filter by position, which needs no loop.
pub(crate) struct ItemAt {
    pub(crate) items: Operator,
    pub(crate) position: Operator,
    /// Bound to the number of items, if `position` reads that.
    pub(crate) size: Option<Variable>,
    pub(crate) counts_from_end: bool,
}

pub(crate) struct Quantified {
    pub(crate) quantifier: Quantifier,
    pub(crate) variable: Variable,
    pub(crate) range: Operator,
    pub(crate) test: Operator,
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
    /// The number under which a run keeps the results.
    pub(crate) slot: usize,
}

/// The items of a source whose key compares so with a probe, found through an index of the source.
pub(crate) struct Lookup {
    pub(crate) source: Operator,
    /// Bound to each item of the source while its keys are evaluated.
    pub(crate) item: Variable,
    /// One is indexed. The guard trips unless that is the first.
    pub(crate) pairs: Vec<KeyPair>,
    pub(crate) comparison: Comparison,
    pub(crate) method: JoinMethod,
    pub(crate) guard: Guard,
    /// The number under which a run keeps the index.
    pub(crate) slot: usize,
    /// Whether the source reads no variable.
    pub(crate) is_fixed: bool,
    /// The name under which a document may keep the index.
    pub(crate) lasting_name: Option<Key>,
}

pub(crate) struct KeyPair {
    pub(crate) key: Operator,
    pub(crate) probe: Operator,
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
