//! What a prolog holds besides variables and functions: namespaces, options and annotations.

use std::sync::Arc;

use twiq_syntax::{Span, ast};
use twiq_values::ErrorCode;

use super::{Modules, Result, StaticError, Translator, names};
use crate::Output;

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
        prolog.options.iter().try_for_each(|(name, _)| self.check_option(name))
    }

    fn check_option(&self, name: &ast::Name) -> Result<()> {
        if self.resolve(name, "")?.uri() == names::OUTPUT && self.module != Modules::MAIN {
            let message = "only the main module can declare how the result is serialized";
            return Err(StaticError::new(ErrorCode::XQST0108, name.span, message));
        }
        Ok(())
    }

    /// The output declarations of the module at hand. All other options are ignored.
    pub(super) fn output_declarations(&self) -> Result<Output> {
        let mut parameters: Vec<(String, String, Span)> = Vec::new();
        for (name, value) in &self.prolog.options {
            if self.resolve(name, "")?.uri() != names::OUTPUT {
                continue;
            } else if parameters.iter().any(|(earlier, ..)| *earlier == name.local) {
                let message = format!("`{name}` is declared twice");
                return Err(StaticError::new(ErrorCode::XQST0110, name.span, message));
            }
            parameters.push((name.local.clone(), value.clone(), name.span));
        }
        Ok(Output { parameters, namespaces: self.namespaces.clone() })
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
