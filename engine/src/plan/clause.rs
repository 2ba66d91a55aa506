//! The physical operators on tuples, which make up a pipeline.

use twiq_algebra::{Focus, Guard, SortOrder, Variable};
use twiq_values::Comparison;

use super::Operator;

/// Tuples flow through the clauses, and each that comes out gives a result.
pub(crate) struct Pipeline {
    pub(crate) clauses: Vec<Clause>,
    pub(crate) result: Operator,
    /// Whether it makes no node and has no effect, so that its batches may run in any order.
    pub(crate) has_no_effect: bool,
    /// Whether it is one loop whose body reads only the item, and may be tried on any.
    pub(crate) is_closed: bool,
    /// Whether the result is one item for each tuple, and has no effect.
    pub(crate) has_single_result: bool,
}

impl Pipeline {
    /// Whether it has a loop inside a loop, and so may give more items than any document holds.
    pub(crate) fn nests_loops(&self) -> bool {
        let loops =
            self.clauses.iter().filter(|clause| matches!(clause, Clause::Unnest { .. })).count();
        loops > 1
            || (loops == 1
                && matches!(&self.result.kind, super::Kind::Pipeline(inner) if !inner.only_binds()))
    }

    /// Whether it is only `let`s, and so gives one tuple for each that it is given.
    pub(crate) fn only_binds(&self) -> bool {
        self.clauses.iter().all(|clause| matches!(clause, Clause::Map(..)))
    }
}

pub(crate) enum Clause {
    Select(Operator),
    Map(Variable, Operator),
    Unnest {
        focus: Focus,
        source: Operator,
        keep_empty: bool,
    },
    /// A variable for each vertex that the pattern of `twig` returns.
    UnnestMatches {
        variables: Vec<Variable>,
        twig: Operator,
    },
    Join(Box<Join>),
    /// `visible` are the variables of `right` that later clauses read.
    DependentJoin {
        right: Vec<Clause>,
        visible: Vec<Variable>,
    },
    Blocking(Blocking),
}

/// A clause that needs all of its input first. `carried` is what later clauses read.
pub(crate) enum Blocking {
    FirstOfEach { key: Operator, carried: Vec<Variable> },
    Number { variable: Variable, carried: Vec<Variable> },
    Sort { keys: Vec<(Operator, SortOrder)>, carried: Vec<Variable> },
    Group { keys: Vec<(Variable, Operator)>, nested: Vec<(Variable, Operator)> },
}

/// See [`twiq_algebra::Join`].
pub(crate) struct Join {
    pub(crate) kind: Joining,
    pub(crate) right: Vec<Clause>,
    /// The variables of `right` that the residual or later clauses read.
    pub(crate) visible: Vec<Variable>,
    pub(crate) collected: Vec<(Variable, Operator)>,
    pub(crate) link: Option<Link>,
    pub(crate) residual: Option<Operator>,
    pub(crate) guard: Option<Guard>,
    /// The number under which a run keeps the second input.
    pub(crate) slot: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Joining {
    Inner,
    Outer,
    Semi,
    Anti,
    Nest,
}

/// See [`twiq_algebra::Link`].
pub(crate) struct Link {
    pub(crate) left: Operator,
    pub(crate) comparison: Comparison,
    pub(crate) right: Operator,
}
