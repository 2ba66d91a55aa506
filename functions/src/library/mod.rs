//! The function library: one table, in a file for each topic.

mod aggregates;
mod analysis;
pub(crate) mod arrays;
mod call;
mod characters;
mod collated;
mod context;
mod dates;
mod deep_equal;
mod documents;
mod focus;
mod fold_by_key;
mod formatting;
mod higher_order;
mod identifiers;
mod inherited;
mod json;
mod lists;
pub(crate) mod maps;
mod math;
mod merge;
mod missing;
mod names;
mod nodes;
mod numbers;
mod options;
mod patterns;
mod programs;
mod random;
mod resources;
mod sequences;
mod serialization;
mod signature;
mod strings;
mod uris;
mod windows;
mod words;

use std::sync::Arc;

use call::Call;
pub use context::Context;
pub use merge::HashBuild;
pub use signature::Signature;
use twiq_algebra::{
    Builtin, Declaration, Dependency, FocusArgument, Library, Missing, OPERATORS, Operator, Reach,
};
use twiq_values::QName;

use crate::Result;
use crate::batch::{Buffer, Column};
use crate::collation::{Collation, are_codepoint};

const NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions";

const TOPICS: &[&[Function]] = &[
    focus::FUNCTIONS,
    strings::FUNCTIONS,
    words::FUNCTIONS,
    collated::FUNCTIONS,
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
    resources::FUNCTIONS,
    analysis::FUNCTIONS,
    formatting::FUNCTIONS,
    lists::FUNCTIONS,
    windows::FUNCTIONS,
    dates::FUNCTIONS,
    math::FUNCTIONS,
    maps::FUNCTIONS,
    arrays::FUNCTIONS,
    higher_order::FUNCTIONS,
    random::FUNCTIONS,
    json::FUNCTIONS,
    programs::FUNCTIONS,
];

/// A built-in function, with all that the optimizer knows of it.
pub struct Function {
    signature: Signature,
    /// What stands in for the last argument if a call leaves it out.
    default: Option<FocusArgument>,
    /// The argument that names a collation, and the body for those that `body` cannot follow.
    collation: Option<(usize, CollatedBody)>,
    is_pure: bool,
    dependency: Dependency,
    body: Body,
}

/// Appends the result for one row, under a collation.
type CollatedBody = fn(Call<'_>, &Collation, &mut Buffer) -> Result<()>;

enum Body {
    /// Appends the result for one row.
    Rows(fn(Call<'_>, &mut Buffer) -> Result<()>),
    /// Appends the result for one row, and may ask the run or call back into it.
    RowsInContext(fn(Call<'_>, &dyn Context, &mut Buffer) -> Result<()>),
    /// Computes all rows at once.
    Batch(fn(&[Column]) -> Result<Column>),
    /// Computes all rows at once, and may ask the run or call back into it.
    BatchInContext(fn(&[Column], &dyn Context) -> Result<Column>),
    /// Is no call at all but these operators, which the rewrites can see through.
    Algebra(&'static [Operator]),
}

impl Function {
    const fn new(signature: Signature, body: Body) -> Function {
        let dependency = match body {
            Body::BatchInContext(_) if signature.takes_function() => Dependency::Calls,
            Body::RowsInContext(_) | Body::BatchInContext(_) => Dependency::Run,
            _ => Dependency::None,
        };
        Function { signature, default: None, collation: None, is_pure: true, dependency, body }
    }

    const fn rows(signature: Signature, body: fn(Call<'_>, &mut Buffer) -> Result<()>) -> Function {
        Function::new(signature, Body::Rows(body))
    }

    const fn in_context(
        signature: Signature,
        body: fn(Call<'_>, &dyn Context, &mut Buffer) -> Result<()>,
    ) -> Function {
        Function::new(signature, Body::RowsInContext(body))
    }

    const fn batch(signature: Signature, body: fn(&[Column]) -> Result<Column>) -> Function {
        Function::new(signature, Body::Batch(body))
    }

    const fn batch_in_context(
        signature: Signature,
        body: fn(&[Column], &dyn Context) -> Result<Column>,
    ) -> Function {
        Function::new(signature, Body::BatchInContext(body))
    }

    const fn algebra(signature: Signature, operators: &'static [Operator]) -> Function {
        Function::new(signature, Body::Algebra(operators))
    }

    const fn or_focus(self, part: FocusArgument) -> Function {
        Function { default: Some(part), ..self }
    }

    /// The body compares by code point, and this one serves if the argument or the prolog names
    /// another collation.
    const fn collated(self, argument: usize, body: CollatedBody) -> Function {
        Function { collation: Some((argument, body)), ..self }
    }

    /// Keeps calls from being moved, merged or dropped.
    const fn impure(self) -> Function {
        Function { is_pure: false, ..self }
    }

    /// Says that the context serves only to save work, and has no say in the result.
    const fn independent(self) -> Function {
        Function { dependency: Dependency::None, ..self }
    }

    /// Says that the first argument names documents, which the function opens.
    const fn opening_documents(self) -> Function {
        Function { dependency: Dependency::Documents, ..self }
    }

    pub fn name(&self) -> &'static str {
        self.signature.name()
    }

    pub fn reach(&self) -> Reach {
        self.signature.reach()
    }

    /// The result for each of `rows` rows. The arguments have been converted to their types.
    pub fn call(&self, arguments: &[Column], rows: usize, context: &dyn Context) -> Result<Column> {
        if let Some((index, body)) = self.collation {
            let uris = arguments.get(index);
            let collation_of = |row| Collation::of_argument(uris, row, context);
            if !are_codepoint(if uris.is_some() { rows } else { 1 }, collation_of)? {
                return Column::build(rows, |row, out| {
                    body(Call { arguments, row }, &collation_of(row)?, out)
                });
            }
        }
        match self.body {
            Body::Rows(body) => Column::build(rows, |row, out| body(Call { arguments, row }, out)),
            Body::RowsInContext(body) => {
                Column::build(rows, |row, out| body(Call { arguments, row }, context, out))
            }
            Body::Batch(body) => body(arguments),
            Body::BatchInContext(body) => body(arguments, context),
            Body::Algebra(_) => Ok(arguments[0].clone()),
        }
    }

    fn declaration(&self, id: usize, arity: usize) -> Option<Declaration> {
        let Function { signature, is_pure, dependency, .. } = *self;
        // A query cannot pass the position or the size itself.
        let is_implicit =
            matches!(self.default, Some(FocusArgument::Position | FocusArgument::Size));
        let (parameters, focus) = match signature.parameters(arity).filter(|_| !is_implicit) {
            Some(parameters) => (parameters, None),
            None => (signature.parameters(arity + 1)?, Some(self.default?)),
        };
        let operators = match self.body {
            Body::Algebra(operators) => operators.to_vec(),
            _ => {
                let (name, result, reach) =
                    (signature.name(), signature.result(), signature.reach());
                vec![Operator::Builtin(Arc::new(Builtin {
                    id,
                    name,
                    result,
                    is_pure,
                    passes_items_on: signature.passes_items_on(),
                    reach,
                    dependency,
                    static_context: Arc::default(),
                }))]
            }
        };
        Some(Declaration { focus, parameters, operators })
    }
}

fn all() -> impl Iterator<Item = &'static Function> {
    TOPICS.iter().copied().flatten()
}

/// The signature of every function of the `fn`, `math`, `map` and `array` namespaces that twiq has.
pub fn signatures() -> impl Iterator<Item = &'static Signature> {
    all()
        .map(|function| &function.signature)
        .filter(|signature| !signature.name().starts_with("op:"))
}

/// The function whose [`Builtin`] has this number.
pub fn by_id(id: usize) -> Option<&'static Function> {
    all().nth(id)
}

/// The functions of the `fn`, `math`, `map` and `array` namespaces.
pub struct StandardLibrary;

impl Library for StandardLibrary {
    fn check_collation(&self, uri: &str) -> std::result::Result<(), String> {
        Collation::named(uri).map(drop).map_err(|error| error.message().to_owned())
    }

    fn names(&self) -> Vec<QName> {
        let name = |signature: &Signature| match signature.name().split_once(':') {
            Some((prefix, local)) => QName::new(prefix, local, &format!("{NAMESPACE}/{prefix}")),
            None => QName::new("fn", signature.name(), NAMESPACE),
        };
        signatures().map(name).collect()
    }

    fn find(&self, name: &QName, arity: usize) -> std::result::Result<Declaration, Missing> {
        let unknown = |hint| missing::explain(name).unwrap_or(Missing::Unknown(hint));
        let wanted = match name.uri().strip_prefix(NAMESPACE) {
            Some("") => name.local().to_owned(),
            Some(prefix @ ("/math" | "/map" | "/array")) => {
                format!("{}:{}", &prefix[1..], name.local())
            }
            _ if name.uri() == OPERATORS => format!("op:{}", name.local()),
            _ => return Err(unknown(None)),
        };
        let named = || all().enumerate().filter(|(_, function)| function.name() == wanted);
        named().find_map(|(id, function)| function.declaration(id, arity)).ok_or_else(|| {
            let signatures: Vec<_> =
                named().map(|(_, function)| function.signature.to_string()).collect();
            unknown(match signatures[..] {
                [] if all().any(|function| {
                    function.name().strip_prefix("math:") == Some(name.local())
                }) =>
                {
                    Some(format!("did you mean `math:{}`?", name.local()))
                }
                [] => crate::nearest(&wanted, self::signatures().map(Signature::name)),
                _ if matches!(name.local(), "position" | "last") => {
                    Some("it takes none".to_owned())
                }
                _ => Some(format!("its signature is {}", signatures.join(", or "))),
            })
        })
    }
}
