//! The physical operators that read streams of labels: patterns, quantifiers and indexes of values.

use twiq_algebra::{Conjunction, Facts, Materialization, Variable};
use twiq_joins::{JoinTree, Pattern, PlainPath, TwigMatcher, Vertex};
use twiq_quantifiers::UniversalOperator;
use twiq_storage::{Key, Layering, NodeTest};
use twiq_values::Comparison;

use super::Operator;
use crate::registry::{Access, Named};

/// Matches a tree pattern below some nodes.
pub(crate) struct TwigScan {
    pub(crate) context: Operator,
    pub(crate) pattern: Pattern,
    /// By their numbers in the pattern.
    pub(crate) conditions: Vec<Condition>,
    pub(crate) matcher: Named<dyn TwigMatcher>,
    /// Whether the matcher is a paper's form. Its context is then not cut into pieces for other
    /// threads, since each piece would scan the streams again.
    pub(crate) is_printed: bool,
    /// Whether the cost model has no say.
    pub(crate) is_forced: bool,
    /// Whether it reads no variable.
    pub(crate) is_closed: bool,
    pub(crate) shortcut: Option<Shortcut>,
    pub(crate) keys: Vec<KeyScan>,
    /// The index that was forced.
    pub(crate) access: Option<Access>,
    pub(crate) grouped: Option<Grouped>,
    /// The matcher again, if it is the one that can carry context nodes along.
    pub(crate) join_tree: Option<JoinTree>,
    /// The labeling and the store, if either is forced.
    pub(crate) layering: Option<Layering>,
}

/// The plain path that a pattern starts with, which needs no join, and the pattern from there on.
pub(crate) struct Shortcut {
    pub(crate) path: PlainPath,
    /// The last vertex of the path, and the root of the rest.
    pub(crate) cut: Vertex,
    pub(crate) rest: Pattern,
}

/// A test on the nodes of one vertex.
pub(crate) struct Condition {
    pub(crate) variable: Variable,
    pub(crate) body: Operator,
    /// Whether it stands under an odd number of `not`s.
    pub(crate) is_negated: bool,
    /// Whether the cost model may try it on a sample.
    pub(crate) is_cheap: bool,
    /// Whether it reads nothing but its node's value, and so may run once for each distinct one.
    pub(crate) is_by_value: bool,
}

/// See [`twiq_algebra::KeyRange`].
pub(crate) struct KeyScan {
    pub(crate) vertex: Vertex,
    pub(crate) variable: Variable,
    pub(crate) key: Operator,
    pub(crate) name: Key,
    pub(crate) bounds: Vec<(Comparison, Operator)>,
    pub(crate) is_general: bool,
    /// Whether the key is known to be a number.
    pub(crate) is_numeric: bool,
    /// Whether the key is the node's own untyped value.
    pub(crate) is_value: bool,
    pub(crate) answers: Vec<usize>,
}

/// See [`twiq_algebra::Grouping`].
pub(crate) struct Grouped {
    pub(crate) facts: Facts,
    pub(crate) is_outer: bool,
    pub(crate) materialization: Materialization,
    /// All context nodes that any tuple can have, and the number under which a run keeps their matches.
    pub(crate) all_contexts: Option<(Operator, usize)>,
}

/// See [`twiq_algebra::IndexedComparison`].
pub(crate) struct IndexTest {
    pub(crate) nodes: Operator,
    /// The comparison that the index stands in for.
    pub(crate) comparison: Operator,
    pub(crate) test: NodeTest,
    pub(crate) key: KeyScan,
    /// The number under which a run keeps the nodes that pass.
    pub(crate) slot: usize,
}

/// Keeps the candidates that satisfy universal quantifiers.
pub(crate) struct UniversalScan {
    pub(crate) candidates: Operator,
    pub(crate) quantifiers: Conjunction,
    /// By their numbers in the quantifiers.
    pub(crate) tests: Vec<LeafTest>,
    pub(crate) operator: Named<dyn UniversalOperator>,
    /// Whether it reads no variable.
    pub(crate) is_closed: bool,
    /// Whether `twig-stacks` answers the quantifiers at a branching.
    pub(crate) merges_twigs: bool,
    /// Whether the quantifiers are combined as the paper does it.
    pub(crate) is_as_printed: bool,
    /// Whether it runs in one piece, and reads its streams from their start.
    pub(crate) scans_from_start: bool,
    /// The labeling and the store, if either is forced.
    pub(crate) layering: Option<Layering>,
}

impl UniversalScan {
    /// Whether some test has to be run.
    pub(crate) fn has_tests(&self) -> bool {
        self.tests.iter().any(|test| !test.is_needless)
    }
}

/// The test at the end of a quantifier's chain.
pub(crate) struct LeafTest {
    /// Bound to the candidate, if the test reads that.
    pub(crate) candidate: Option<Variable>,
    pub(crate) condition: Condition,
    /// Whether it need not be run, since a witness only has to exist.
    pub(crate) is_needless: bool,
}
