//! The function library: one table, in a file for each topic.

mod aggregates;
mod call;
mod characters;
mod dates;
mod deep_equal;
mod documents;
mod focus;
mod identifiers;
mod math;
mod missing;
mod names;
mod nodes;
mod numbers;
mod patterns;
mod sequences;
mod serialization;
mod signature;
mod strings;
mod uris;

use std::sync::Arc;

use call::Call;
pub(crate) use identifiers::IdIndexes;
use signature::Signature;
use twiq_algebra::{
    Builtin, CODEPOINT_COLLATION, Declaration, FocusArgument, Library, Missing, Operator,
    unknown_collation,
};
use twiq_values::{ErrorCode, QName};

use crate::Error;
use crate::batch::{Buffer, Column};
use crate::environment::Environment;
use crate::error::Result;

const NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions";

const TOPICS: &[&[Function]] = &[
    focus::FUNCTIONS,
    strings::FUNCTIONS,
    sequences::FUNCTIONS,
    aggregates::FUNCTIONS,
    numbers::FUNCTIONS,
    names::FUNCTIONS,
    characters::FUNCTIONS,
    patterns::FUNCTIONS,
    nodes::FUNCTIONS,
    deep_equal::FUNCTIONS,
    documents::FUNCTIONS,
    identifiers::FUNCTIONS,
    serialization::FUNCTIONS,
    uris::FUNCTIONS,
    dates::FUNCTIONS,
    math::FUNCTIONS,
];

/// A built-in function, with all that the optimizer knows of it.
pub(crate) struct Function {
    /// See [`Signature`].
    signature: &'static str,
    /// What stands in for the last argument if a call leaves it out.
    default: Option<FocusArgument>,
    /// The argument that names a collation.
    collation: Option<usize>,
    is_pure: bool,
    body: Body,
}

enum Body {
    /// Appends the result for one row.
    Rows(fn(Call<'_>, &mut Buffer) -> Result<()>),
    /// The same, for a function that reads the clock, the base URI or other documents.
    Outside(fn(Call<'_>, Outside<'_>, &mut Buffer) -> Result<()>),
    /// Computes all rows at once.
    Batch(fn(&[Column]) -> Result<Column>),
    /// Is no call at all but these operators, which the rewrites can see through.
    Algebra(&'static [Operator]),
}

/// How much a function reads of the nodes that it is given.
#[derive(Clone, Copy)]
pub(crate) enum Reach {
    /// Nothing: it counts them, or hands them on.
    Identity,
    Name,
    Subtree,
    Tree,
}

/// The run's environment, as one call sees it.
#[derive(Clone, Copy)]
pub(crate) struct Outside<'a> {
    pub(crate) environment: &'a Environment<'a>,
    /// Whether the call may use the thread pool.
    pub(crate) may_fork: bool,
}

impl<'a> std::ops::Deref for Outside<'a> {
    type Target = Environment<'a>;

    fn deref(&self) -> &Environment<'a> {
        self.environment
    }
}

impl Function {
    const fn new(signature: &'static str, body: Body) -> Function {
        Function { signature, default: None, collation: None, is_pure: true, body }
    }

    const fn rows(
        signature: &'static str,
        body: fn(Call<'_>, &mut Buffer) -> Result<()>,
    ) -> Function {
        Function::new(signature, Body::Rows(body))
    }

    const fn outside(
        signature: &'static str,
        body: fn(Call<'_>, Outside<'_>, &mut Buffer) -> Result<()>,
    ) -> Function {
        Function::new(signature, Body::Outside(body))
    }

    const fn batch(signature: &'static str, body: fn(&[Column]) -> Result<Column>) -> Function {
        Function::new(signature, Body::Batch(body))
    }

    const fn algebra(signature: &'static str, operators: &'static [Operator]) -> Function {
        Function::new(signature, Body::Algebra(operators))
    }

    const fn or_focus(self, part: FocusArgument) -> Function {
        Function { default: Some(part), ..self }
    }

    /// The body compares by code point, so any other collation in this argument is refused.
    const fn collated(self, argument: usize) -> Function {
        Function { collation: Some(argument), ..self }
    }

    /// Keeps calls from being moved, merged or dropped.
    const fn impure(self) -> Function {
        Function { is_pure: false, ..self }
    }

    pub(crate) fn name(&self) -> &'static str {
        self.signature.split('(').next().unwrap_or_default()
    }

    pub(crate) fn reach(&self) -> Reach {
        let parameters = self.signature.split(['(', ')']).nth(1).unwrap_or_default();
        match self.name() {
            "name" | "local-name" | "namespace-uri" | "node-name" => Reach::Name,
            "string" | "deep-equal" | "serialize" | "has-children" => Reach::Subtree,
            "generate-id" => Reach::Identity,
            "sort" => Reach::Tree,
            _ if parameters.contains("node") || parameters.contains("element") => Reach::Tree,
            _ => Reach::Identity,
        }
    }

    pub(crate) fn call(
        &self,
        arguments: &[Column],
        rows: usize,
        outside: Outside<'_>,
    ) -> Result<Column> {
        if let Some(collations) = self.collation.and_then(|index| arguments.get(index)) {
            check_collations(collations, &outside)?;
        }
        match self.body {
            Body::Outside(body) => {
                Column::build(rows, |row, out| body(Call { arguments, row }, outside, out))
            }
            Body::Rows(body) => Column::build(rows, |row, out| body(Call { arguments, row }, out)),
            Body::Batch(body) => body(arguments),
            Body::Algebra(_) => Ok(arguments[0].clone()),
        }
    }

    fn declaration(&self, id: usize, arity: usize) -> Option<Declaration> {
        let signature = Signature::parse(self.signature)?;
        // A query cannot pass the position or the size itself.
        let is_implicit =
            matches!(self.default, Some(FocusArgument::Position | FocusArgument::Size));
        let (parameters, focus) = match signature.parameters(arity).filter(|_| !is_implicit) {
            Some(parameters) => (parameters, None),
            None => (signature.parameters(arity + 1)?, Some(self.default?)),
        };
        let operators = match self.body {
            Body::Algebra(operators) => operators.to_vec(),
            _ => vec![Operator::Builtin(Arc::new(Builtin {
                id,
                name: self.name(),
                result: signature.result,
                is_pure: self.is_pure,
                reads_environment: matches!(self.body, Body::Outside(_)),
            }))],
        };
        Some(Declaration { focus, parameters, operators })
    }
}

fn check_collations(collations: &Column, environment: &Environment<'_>) -> Result<()> {
    let mut uris = (0..collations.rows()).filter_map(|row| collations.row(row).first()?.as_str());
    match uris
        .find(|&uri| uri != CODEPOINT_COLLATION && environment.resolve(uri) != CODEPOINT_COLLATION)
    {
        Some(uri) => Err(Error::new(ErrorCode::FOCH0002, unknown_collation(uri))),
        None => Ok(()),
    }
}

fn all() -> impl Iterator<Item = &'static Function> {
    TOPICS.iter().copied().flatten()
}

/// The function whose [`Builtin`] has this number.
pub(crate) fn by_id(id: usize) -> Option<&'static Function> {
    all().nth(id)
}

/// The functions of the `fn` and `math` namespaces.
pub(crate) struct StandardLibrary;

impl Library for StandardLibrary {
    fn find(&self, name: &QName, arity: usize) -> std::result::Result<Declaration, Missing> {
        let unknown = |hint| missing::explain(name, arity).unwrap_or(Missing::Unknown(hint));
        let start = match name.uri().strip_prefix(NAMESPACE) {
            Some("") => [name.local(), "("].concat(),
            Some("/math") => ["math:", name.local(), "("].concat(),
            _ => return Err(unknown(None)),
        };
        let named = || all().enumerate().filter(|(_, own)| own.signature.starts_with(&start));
        named().find_map(|(id, function)| function.declaration(id, arity)).ok_or_else(|| {
            let signatures: Vec<_> = named().map(|(_, function)| function.signature).collect();
            unknown(match signatures[..] {
                [] if all().any(|own| own.name().strip_prefix("math:") == Some(name.local())) => {
                    Some(format!("did you mean `math:{}`?", name.local()))
                }
                [] => {
                    crate::suggest::nearest(start.trim_end_matches('('), all().map(Function::name))
                }
                _ if matches!(name.local(), "position" | "last") => {
                    Some("it takes none".to_owned())
                }
                _ => Some(format!("its signature is {}", signatures.join(", or "))),
            })
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_signature_parses() {
        for function in super::all() {
            assert!(
                super::Signature::parse(function.signature).is_some(),
                "{}",
                function.signature
            );
        }
    }
}
