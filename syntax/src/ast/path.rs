//! Paths and their steps.

use twiq_labeling::Axis;

use super::{Expr, KindTest, NameTest};
use crate::Span;

/// A start and the steps from it. Only the path `/` has no steps.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Path {
    /// Where the first step starts.
    pub start: PathStart,
    /// The steps, in order.
    pub steps: Vec<Step>,
}

/// Where a path starts.
#[derive(Clone, Debug)]
pub enum PathStart {
    /// At the root of the context node's tree: `/a` or `//a`.
    Root,
    /// At the context node: `a/b`. The first step is an axis step.
    Context,
    /// At the value of an expression: `$x/a` or `.//a`.
    Expr(Box<Expr>),
}

/// What follows a `/` or `//`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// Whether `//` leads to the step, which is short for `/descendant-or-self::node()/`.
    pub double_slash: bool,
    /// What the step does.
    pub kind: StepKind,
    /// The step's text, without the slashes.
    pub span: Span,
}

/// The two kinds of step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum StepKind {
    /// A move along an axis.
    Axis(AxisStep),
    /// Any other expression, evaluated for each node: `a/(b | c)` or `a/string()`.
    Expr(Expr),
}

/// `axis::test[predicate]...`
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AxisStep {
    /// The axis, whether written or implied.
    pub axis: Axis,
    /// Which nodes on the axis to keep.
    pub test: NodeTest,
    /// The predicates, in order.
    pub predicates: Vec<Expr>,
}

/// The test of an axis step.
#[derive(Clone, Debug)]
pub enum NodeTest {
    /// By name: of attributes on the attribute axis, and of elements on the others.
    Name(NameTest),
    /// By kind, such as `text()`.
    Kind(Box<KindTest>),
}
