//! Patterns written as text, with their value predicates.

mod lines;
mod parser;
mod predicate;

use twiq_storage::{Document, NodeId, Region};

pub use lines::LineError;
pub use parser::{ParseError, Problem};
pub(crate) use predicate::{Predicate, Value};

use crate::{Conditions, Monitor, Pattern, Stopped, Twig, TwigMatcher};

/// A pattern with its value predicates, as [`Pattern::parse`] returns it.
#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    pattern: Pattern,
    /// Indexed by condition number.
    pub(crate) predicates: Vec<Predicate>,
}

impl Pattern {
    /// Reads a path in a subset of XPath, such as `//a[b/@c = 'x'][.//d]/e`.
    ///
    /// | Part | Forms |
    /// |---|---|
    /// | Start | `/`, `//`, `.` or a step. Each starts from the context, by default the document |
    /// | Step | `name`, `*`, `*:name`, `Q{uri}name` or `Q{uri}*`, with `@` for an attribute |
    /// | Predicate | A relative path, a comparison, `and`, `or`, `not(...)` and parentheses |
    /// | Comparison | A relative path or `.`, one of `= != < <= > >=`, and a string or a number |
    ///
    /// A comparison holds if any node of its path passes. Against a number, text that is no
    /// number counts as NaN, as in XPath 1.0. A pattern has at most 500 steps.
    pub fn parse(text: &str) -> Result<Query, ParseError> {
        parser::parse(text)
    }
}

struct Comparisons<'a> {
    predicates: &'a [Predicate],
    document: &'a Document,
}

impl Conditions for Comparisons<'_> {
    fn test(&self, number: usize, nodes: &[NodeId]) -> Result<Vec<bool>, Stopped> {
        let values = nodes.iter().map(|&node| Value::new(self.document.string_value(node)));
        Ok(values.map(|value| self.predicates[number].holds(&value)).collect())
    }

    fn test_values(&self, number: usize, values: &[&str]) -> Option<Vec<bool>> {
        Some(values.iter().map(|value| self.predicates[number].holds(&Value::new(value))).collect())
    }
}

impl Query {
    /// The structure, in which each comparison is a numbered condition.
    pub fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    /// The comparisons, for [`Twig::with_conditions`].
    pub fn conditions<'a>(&'a self, document: &'a Document) -> impl Conditions + 'a {
        Comparisons { predicates: &self.predicates, document }
    }

    /// Answers the query from the document node, with a matcher that supports its pattern.
    pub fn nodes(
        &self,
        document: &Document,
        matcher: &dyn TwigMatcher,
        monitor: &Monitor<'_>,
    ) -> Result<Vec<Region>, Stopped> {
        let conditions = self.conditions(document);
        matcher.nodes(&Twig::new(document, &self.pattern).with_conditions(&conditions), monitor)
    }
}
