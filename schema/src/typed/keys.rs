//! Identity constraints, and the small part of XPath that they are written in.

use twiq_values::{is_ncname, trim_whitespace};

use super::{Key, same_qualifier};
use crate::simple::Scope;

#[derive(Debug)]
pub(crate) struct Constraint {
    pub(crate) name: String,
    pub(crate) category: Category,
    pub(crate) selector: Expression,
    pub(crate) fields: Vec<Expression>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Category {
    Unique,
    Key,
    /// With the number of the constraint that it refers to.
    Reference(usize),
}

/// A union of paths.
#[derive(Debug)]
pub(crate) struct Expression {
    pub(crate) text: String,
    paths: Vec<Path>,
}

#[derive(Debug)]
struct Path {
    /// Whether it starts with `.//`.
    goes_deep: bool,
    steps: Vec<NameTest>,
    attribute: Option<NameTest>,
}

/// `None` stands for any.
#[derive(Debug)]
struct NameTest {
    namespace: Option<String>,
    local: Option<String>,
}

impl Constraint {
    /// The outermost target on a route from the constraint's own element whose fields might be the
    /// element at the route's end, or lie inside it. It is given as its depth on the route.
    pub(crate) fn target_reaching(&self, route: &[Key]) -> Option<usize> {
        (0..=route.len()).find(|&depth| {
            let mut paths = self.fields.iter().flat_map(|field| &field.paths);
            self.selector.selects(&route[..depth])
                && paths.any(|path| path.may_reach(&route[depth..]))
        })
    }
}

impl Expression {
    /// `None` unless it is in the subset, and its prefixes are declared.
    pub(crate) fn parse(text: &str, scope: &dyn Scope) -> Option<Expression> {
        let paths = text.split('|').map(|path| Path::parse(path, scope)).collect::<Option<_>>()?;
        Some(Expression { text: text.to_owned(), paths })
    }

    pub(crate) fn has_attributes(&self) -> bool {
        self.paths.iter().any(|path| path.attribute.is_some())
    }

    /// Whether it selects the element at the end of a route, which has the names below its context.
    pub(crate) fn selects(&self, route: &[Key]) -> bool {
        self.paths.iter().any(|path| path.attribute.is_none() && path.follows(route))
    }

    /// Whether it selects this attribute of the element at the end of a route.
    pub(crate) fn selects_attribute(&self, route: &[Key], name: (&str, &str)) -> bool {
        self.paths.iter().any(|path| {
            path.attribute.as_ref().is_some_and(|test| test.accepts(name)) && path.follows(route)
        })
    }
}

impl Path {
    fn parse(text: &str, scope: &dyn Scope) -> Option<Path> {
        let deep = text.split_once("//").filter(|(start, _)| trim_whitespace(start) == ".");
        let mut path = Path { goes_deep: deep.is_some(), steps: Vec::new(), attribute: None };
        for step in deep.map_or(text, |(_, rest)| rest).split('/').map(trim_whitespace) {
            let (axis, test) = match step.strip_prefix('@') {
                Some(test) => ("attribute", test),
                None => step.split_once("::").unwrap_or(("child", step)),
            };
            match trim_whitespace(axis) {
                _ if path.attribute.is_some() => return None,
                _ if step == "." => {}
                "child" => path.steps.push(NameTest::parse(test, scope)?),
                "attribute" => path.attribute = Some(NameTest::parse(test, scope)?),
                _ => return None,
            }
        }
        Some(path)
    }

    /// Whether it might end at the element at the end of a route, or inside it.
    fn may_reach(&self, route: &[Key]) -> bool {
        let mut pairs = self.steps.iter().zip(route);
        self.goes_deep
            || (route.len() <= self.steps.len()
                && pairs.all(|(test, name)| test.accepts((&name.0, &name.1))))
    }

    fn follows(&self, route: &[Key]) -> bool {
        let mut pairs = self.steps.iter().rev().zip(route.iter().rev());
        (route.len() == self.steps.len() || (self.goes_deep && route.len() > self.steps.len()))
            && pairs.all(|(test, name)| test.accepts((&name.0, &name.1)))
    }
}

impl NameTest {
    fn parse(text: &str, scope: &dyn Scope) -> Option<NameTest> {
        let text = trim_whitespace(text);
        let (namespace, local) = match text.split_once(':') {
            Some(("", _)) => return None,
            Some((prefix, local)) => (Some(scope.resolve(prefix)?.to_owned()), local),
            None => ((text != "*").then(String::new), text),
        };
        (local == "*" || is_ncname(local))
            .then(|| NameTest { namespace, local: (local != "*").then(|| local.to_owned()) })
    }

    fn accepts(&self, (namespace, local): (&str, &str)) -> bool {
        self.local.as_ref().is_none_or(|wanted| wanted == local)
            && self.namespace.as_ref().is_none_or(|wanted| same_qualifier(wanted, namespace))
    }
}
