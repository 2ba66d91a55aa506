//! The module, its version and its declarations.

use twiq_values::ErrorCode;

use super::Reader;
use crate::SyntaxError;
use crate::ast::{ContextItemDeclaration, Expr, FunctionDeclaration, Module, Prolog};
use crate::ast::{LibraryModule, VariableDeclaration};
use crate::error::Result;

/// The declarations of the prolog's second part.
const DEFINITIONS: [&str; 6] = [
    "declare variable",
    "declare function",
    "declare %",
    "declare context",
    "declare option",
    "declare updating",
];

impl Reader<'_> {
    pub(super) fn module(&mut self) -> Result<Module> {
        let version = self.version()?;
        if self.at("module namespace") {
            let error = SyntaxError::grammar(self.next_span(), "a library module cannot be run");
            return Err(error.with_hint("import it into a query with `import module`"));
        }
        let prolog = self.prolog(Prolog::default())?;
        let body = self.expr()?;
        if !self.rest().is_empty() {
            return Err(self.expected("an operator or the end of the query"));
        }
        Ok(Module { version, prolog, body })
    }

    pub(super) fn library_module(&mut self) -> Result<LibraryModule> {
        let (version, mut prolog) = (self.version()?, Prolog::default());
        let namespace = self.module_declaration(&mut prolog)?;
        let prolog = self.prolog(prolog)?;
        if !self.rest().is_empty() {
            return Err(self.expected("a declaration or the end of the library module"));
        }
        if let Some(value) = prolog.context_item.as_ref().and_then(|item| item.value.as_ref()) {
            let message = "only the main module can give the context item a value";
            return Err(SyntaxError::new(ErrorCode::XQST0113, value.span, message));
        }
        Ok(LibraryModule { version, namespace, prolog })
    }

    fn version(&mut self) -> Result<Option<String>> {
        if !self.at("xquery version") && !self.at("xquery encoding") {
            return Ok(None);
        }
        let start = self.position;
        self.expect("xquery")?;
        let version = self.after("version", Self::string)?;
        let encoding = self.after("encoding", Self::string)?;
        self.expect(";")?;
        let span = self.span_from(start);
        if let Some(version) = version.as_deref().filter(|v| !["1.0", "3.0", "3.1"].contains(v)) {
            let message = format!("the version {version:?} is not 1.0, 3.0 or 3.1");
            return Err(SyntaxError::new(ErrorCode::XQST0031, span, message));
        }
        if let Some(encoding) = encoding.filter(|name| !is_encoding_name(name)) {
            let message = format!("{encoding:?} is not the name of an encoding");
            return Err(SyntaxError::new(ErrorCode::XQST0087, span, message));
        }
        Ok(version)
    }

    fn prolog(&mut self, mut prolog: Prolog) -> Result<Prolog> {
        self.setters(&mut prolog)?;
        while DEFINITIONS.iter().any(|phrase| self.at(phrase)) {
            self.definition(&mut prolog)?;
            self.expect(";")?;
        }
        if self.at_setter() {
            let message = "this declaration must come before all variables, functions and options";
            return Err(SyntaxError::grammar(self.next_span(), message));
        }
        Ok(prolog)
    }

    fn definition(&mut self, prolog: &mut Prolog) -> Result<()> {
        let start = self.position;
        self.expect("declare")?;
        if self.eat("option") {
            prolog.options.push((self.name()?, self.string()?));
        } else if self.eat("context") {
            self.expect("item")?;
            let span = self.span_from(start);
            let declared_type = self.after("as", Self::item_type)?;
            let (external, value) = self.initializer()?;
            let declaration = ContextItemDeclaration { declared_type, external, value };
            if prolog.context_item.replace(declaration).is_some() {
                let message = "the context item is declared twice";
                return Err(SyntaxError::new(ErrorCode::XQST0099, span, message));
            }
        } else {
            let annotations = self.annotations()?;
            let is_updating = self.at("updating function") && self.eat("updating");
            if self.either("variable", "function")? {
                let variable = self.variable()?;
                let (external, value) = self.initializer()?;
                prolog.variables.push(VariableDeclaration {
                    annotations,
                    variable,
                    external,
                    value,
                });
            } else {
                let name = self.function_name()?;
                let mut function = self.signature(annotations)?;
                function.body = (!self.eat("external")).then(|| self.enclosed()).transpose()?;
                prolog.functions.push(FunctionDeclaration { name, function, is_updating });
            }
        }
        Ok(())
    }

    /// Whether a value is external, and the value or its default.
    fn initializer(&mut self) -> Result<(bool, Option<Expr>)> {
        let external = self.eat("external");
        let has_value = !external || self.at(":=");
        Ok((external, has_value.then(|| self.introduced(":=")).transpose()?))
    }
}

fn is_encoding_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
}
