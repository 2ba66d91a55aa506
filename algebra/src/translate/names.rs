//! Resolving prefixes.

use twiq_syntax::Span;
use twiq_syntax::ast::{Name, NameTest, Qualifier};
use twiq_values::{ErrorCode, QName};

use super::{Result, StaticError, Translator, extensions};

pub(super) const XML: &str = "http://www.w3.org/XML/1998/namespace";
pub(super) const SCHEMA: &str = "http://www.w3.org/2001/XMLSchema";
pub(super) const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";
pub(crate) const FUNCTIONS: &str = "http://www.w3.org/2005/xpath-functions";
pub(super) const MATH: &str = "http://www.w3.org/2005/xpath-functions/math";
pub(super) const MAP: &str = "http://www.w3.org/2005/xpath-functions/map";
pub(super) const ARRAY: &str = "http://www.w3.org/2005/xpath-functions/array";
pub(super) const XQUERY: &str = "http://www.w3.org/2012/xquery";
/// The namespaces in which a query can declare no function and invent no annotation.
pub(super) const RESERVED: [&str; 8] =
    [XML, SCHEMA, SCHEMA_INSTANCE, FUNCTIONS, MATH, MAP, ARRAY, XQUERY];
pub(super) const ERRORS: &str = "http://www.w3.org/2005/xqt-errors";
pub(super) const OUTPUT: &str = "http://www.w3.org/2010/xslt-xquery-serialization";

pub(super) fn predeclared() -> impl Iterator<Item = (String, String)> {
    let bindings = [
        ("xml", XML),
        ("xs", SCHEMA),
        ("xsi", SCHEMA_INSTANCE),
        ("fn", FUNCTIONS),
        ("math", MATH),
        ("map", MAP),
        ("array", ARRAY),
        ("err", ERRORS),
        ("output", OUTPUT),
        ("local", "http://www.w3.org/2005/xquery-local-functions"),
    ];
    bindings.into_iter().map(|(prefix, uri)| (prefix.to_owned(), uri.to_owned()))
}

impl Translator<'_> {
    fn binding(&self, prefix: &str) -> Option<&str> {
        let (_, uri) = self.namespaces.iter().rev().find(|(bound, _)| bound == prefix)?;
        (!uri.is_empty()).then_some(uri)
    }

    /// The default namespace of elements and types.
    pub(super) fn element_namespace(&self) -> &str {
        self.binding("").unwrap_or("")
    }

    fn uri<'s>(
        &'s self,
        qualifier: &'s Qualifier,
        default: &'s str,
        span: Span,
    ) -> Result<&'s str> {
        match qualifier {
            Qualifier::None => Ok(default),
            Qualifier::Uri(uri) if uri == "http://www.w3.org/2000/xmlns/" => Err(StaticError::new(
                ErrorCode::XQST0070,
                span,
                format!("no name can be in `{uri}`"),
            )),
            Qualifier::Uri(uri) => Ok(uri),
            Qualifier::Prefix(prefix) => self.binding(prefix).ok_or_else(|| {
                StaticError::new(
                    ErrorCode::XPST0081,
                    span,
                    format!("the prefix `{prefix}` is not declared"),
                )
                .with_hint(Some(format!(
                    "start the query with `declare namespace {prefix} = \"URI\";`"
                )))
            }),
        }
    }

    /// Expands a name, which is in the `default` namespace if it has no qualifier.
    pub(super) fn resolve(&self, name: &Name, default: &str) -> Result<QName> {
        let prefix = if let Qualifier::Prefix(prefix) = &name.qualifier { prefix } else { "" };
        Ok(QName::new(prefix, &name.local, self.uri(&name.qualifier, default, name.span)?))
    }

    /// Expands the name of a function that is called.
    pub(super) fn resolve_function(&self, name: &Name) -> Result<QName> {
        self.resolve(name, &self.function_namespace).map_err(|error| {
            let Qualifier::Prefix(prefix) = &name.qualifier else { return error };
            let refuse = |message| StaticError::new(ErrorCode::XPST0081, name.span, message);
            extensions::with_prefix(prefix).map_or(error, refuse)
        })
    }

    /// The namespace and the local name that a test asks for; `None` is a wildcard.
    pub(super) fn resolve_test<'s>(
        &'s self,
        test: &'s NameTest,
        default: &'s str,
    ) -> Result<(Option<&'s str>, Option<&'s str>)> {
        Ok(match test {
            NameTest::Any => (None, None),
            NameTest::Name(name) => {
                (Some(self.uri(&name.qualifier, default, name.span)?), Some(&name.local))
            }
            NameTest::Namespace(qualifier, span) => {
                (Some(self.uri(qualifier, default, *span)?), None)
            }
            NameTest::Local(local) => (None, Some(local)),
        })
    }
}
