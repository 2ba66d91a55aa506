//! The queries of the check, as trees of their own, and their XQuery text.

use std::fmt::{self, Display, Formatter};

/// Variables are numbered in the order in which they come into scope, from 0.
pub(super) enum Query {
    Path(Path),
    Flwor { clauses: Vec<(Clause, Path)>, filter: Option<Condition>, result: Path },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Clause {
    For,
    /// A `for` that also binds the position.
    ForAt,
    Let,
}

#[derive(Clone)]
pub(super) struct Path {
    pub(super) start: Start,
    pub(super) steps: Vec<Step>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    Root,
    Context,
    Variable(usize),
}

#[derive(Clone)]
pub(super) struct Step {
    /// Whether it follows `//`.
    pub(super) is_deep: bool,
    pub(super) test: Test,
    pub(super) predicates: Vec<Predicate>,
}

/// The name `*` is the wildcard.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Test {
    Element(&'static str),
    Attribute(&'static str),
    Text,
    Parent,
    /// An axis, and the name of an element.
    Along(&'static str, &'static str),
}

#[derive(Clone)]
pub(super) enum Predicate {
    Position(usize),
    Holds(Condition),
}

#[derive(Clone)]
pub(super) enum Condition {
    /// The path alone, or with the function `exists` or `boolean`.
    Exists(&'static str, Path),
    Empty(Path),
    Compare(Operand, &'static str, Operand),
    Count(Path, &'static str, usize),
    /// `contains` or `starts-with`, on a path that has at most one node.
    Search(&'static str, Path, &'static str),
    Not(Box<Condition>),
    And(Box<[Condition; 2]>),
    Or(Box<[Condition; 2]>),
    /// The ranges bind the variables from `first` on.
    Quantified {
        is_every: bool,
        first: usize,
        ranges: Vec<Path>,
        test: Box<Condition>,
    },
    /// `count(R) = count(R[p])`.
    SameCount(Path, Path),
    /// Whether two variables are one node.
    Same(usize, usize),
    /// Compares the position that is bound beside a variable.
    Position(usize, &'static str, usize),
}

#[derive(Clone)]
pub(super) enum Operand {
    Nodes(Path),
    Text(&'static str),
    Number(&'static str),
}

impl Display for Query {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (clauses, filter, result) = match self {
            Query::Path(path) => return path.fmt(f),
            Query::Flwor { clauses, filter, result } => (clauses, filter, result),
        };
        for (variable, (clause, path)) in clauses.iter().enumerate() {
            match clause {
                Clause::For => write!(f, "for $v{variable} in {path} ")?,
                Clause::ForAt => write!(f, "for $v{variable} at $p{variable} in {path} ")?,
                Clause::Let => write!(f, "let $v{variable} := {path} ")?,
            }
        }
        filter.iter().try_for_each(|filter| write!(f, "where {filter} "))?;
        write!(f, "return {result}")
    }
}

impl Display for Path {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let is_bare =
            self.start == Start::Context && self.steps.first().is_some_and(|step| !step.is_deep);
        match self.start {
            Start::Variable(variable) => write!(f, "$v{variable}")?,
            Start::Context if !is_bare => f.write_str(".")?,
            _ => {}
        }
        for (index, step) in self.steps.iter().enumerate() {
            if index > 0 || !is_bare {
                f.write_str(if step.is_deep { "//" } else { "/" })?;
            }
            match step.test {
                Test::Element(name) => f.write_str(name)?,
                Test::Attribute(name) => write!(f, "@{name}")?,
                Test::Text => f.write_str("text()")?,
                Test::Along(axis, name) => write!(f, "{axis}::{name}")?,
                Test::Parent => f.write_str("parent::*")?,
            }
            for predicate in &step.predicates {
                match predicate {
                    Predicate::Position(position) => write!(f, "[{position}]")?,
                    Predicate::Holds(condition) => write!(f, "[{condition}]")?,
                }
            }
        }
        Ok(())
    }
}

impl Display for Condition {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Condition::Exists("", path) => path.fmt(f),
            Condition::Exists(function, path) => write!(f, "{function}({path})"),
            Condition::Empty(path) => write!(f, "empty({path})"),
            Condition::Compare(left, operator, right) => write!(f, "{left} {operator} {right}"),
            Condition::Count(path, operator, count) => {
                write!(f, "count({path}) {operator} {count}")
            }
            Condition::Search(function, path, text) => write!(f, "{function}({path}, '{text}')"),
            Condition::Not(part) => write!(f, "not({part})"),
            Condition::And(parts) => write!(f, "({}) and ({})", parts[0], parts[1]),
            Condition::Or(parts) => write!(f, "({}) or ({})", parts[0], parts[1]),
            Condition::Quantified { is_every, first, ranges, test } => {
                let ranges: Vec<_> = ranges
                    .iter()
                    .zip(*first..)
                    .map(|(range, variable)| format!("$v{variable} in {range}"))
                    .collect();
                write!(
                    f,
                    "{} {} satisfies {test}",
                    if *is_every { "every" } else { "some" },
                    ranges.join(", ")
                )
            }
            Condition::SameCount(all, passing) => write!(f, "count({all}) = count({passing})"),
            Condition::Same(left, right) => write!(f, "$v{left} is $v{right}"),
            Condition::Position(variable, operator, position) => {
                write!(f, "$p{variable} {operator} {position}")
            }
        }
    }
}

impl Display for Operand {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Operand::Nodes(path) => path.fmt(f),
            Operand::Text(text) => write!(f, "'{text}'"),
            Operand::Number(digits) => f.write_str(digits),
        }
    }
}
