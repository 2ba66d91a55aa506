//! What a prolog holds besides variables and functions: namespaces, options and annotations.

use std::sync::Arc;

use twiq_syntax::ast;
use twiq_values::ErrorCode;

use super::{Result, StaticError, Translator, names};

impl Translator<'_> {
    pub(super) fn settings(&mut self, prolog: &ast::Prolog) -> Result<()> {
        let bindings =
            prolog.namespaces.iter().map(|binding| (binding.prefix.clone(), binding.uri.clone()));
        Arc::make_mut(&mut self.namespaces).extend(bindings);
        if let Some(uri) = &prolog.default_function_namespace {
            self.function_namespace = uri.clone();
        }
        self.enter_static_context(prolog)?;
        for declaration in &prolog.variables {
            self.annotations(&declaration.annotations, None)?;
        }
        for declaration in &prolog.functions {
            self.annotations(&declaration.function.annotations, Some(declaration))?;
        }
        prolog.options.iter().try_for_each(|(name, value)| self.option(name, value))
    }

    /// Options are ignored, but for those that ask for output other than twiq's.
    fn option(&self, name: &ast::Name, value: &str) -> Result<()> {
        let is_output = self.resolve(name, "")?.uri() == names::OUTPUT;
        match (&*name.local, &*value.trim().to_ascii_lowercase()) {
            ("method", "xml")
            | ("indent", "no")
            | ("omit-xml-declaration", "yes")
            | ("encoding", "utf-8") => Ok(()),
            _ if is_output => Err(StaticError::unsupported(name.span, "output declarations")),
            _ => Ok(()),
        }
    }

    /// Whether a function is declared with the keyword `updating`, or with `%updating`.
    pub(super) fn is_updating(&self, declaration: &ast::FunctionDeclaration) -> bool {
        declaration.is_updating || self.is_annotated(&declaration.function.annotations, "updating")
    }

    /// Whether one of the annotations is the standard's of this local name.
    pub(super) fn is_annotated(&self, annotations: &[ast::Annotation], local: &str) -> bool {
        annotations.iter().any(|annotation| {
            self.resolve(&annotation.name, names::XQUERY)
                .is_ok_and(|name| (name.uri(), name.local()) == (names::XQUERY, local))
        })
    }

    /// Checks the annotations of a function, or of a variable if there is none.
    fn annotations(
        &self,
        annotations: &[ast::Annotation],
        function: Option<&ast::FunctionDeclaration>,
    ) -> Result<()> {
        let twice = function.map_or(ErrorCode::XQST0116, |_| ErrorCode::XQST0106);
        let mut has_category = function.is_some_and(|declaration| declaration.is_updating);
        let mut has_visibility = false;
        for ast::Annotation { name, .. } in annotations {
            let expanded = self.resolve(name, names::XQUERY)?;
            let (code, cause) = match (expanded.uri(), expanded.local()) {
                (names::XQUERY, "public" | "private") if has_visibility => {
                    (twice, "comes after `%public` or `%private`")
                }
                (names::XQUERY, "public" | "private") => {
                    has_visibility = true;
                    continue;
                }
                (names::XQUERY, "updating" | "simple") if function.is_none() => {
                    (ErrorCode::XUST0032, "is for functions, and not for variables")
                }
                (names::XQUERY, "updating" | "simple") if has_category => {
                    (ErrorCode::XUST0033, "is on a function that is `updating` or `simple` already")
                }
                (names::XQUERY, "updating" | "simple") => {
                    has_category = true;
                    continue;
                }
                (uri, _) if names::RESERVED.contains(&uri) => {
                    (ErrorCode::XQST0045, "is in a reserved namespace")
                }
                _ => continue,
            };
            return Err(StaticError::new(code, name.span, format!("`%{name}` {cause}")));
        }
        Ok(())
    }
}
