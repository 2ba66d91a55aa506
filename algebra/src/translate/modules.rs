//! The modules of a query, and which of their declarations each one sees.
//!
//! All variables and functions go into one [`Program`](crate::Program), so a call across modules is
//! planned like any other. A module sees its own, and the public ones of each namespace that it imports.

use std::collections::HashSet;
use std::sync::Arc;

use twiq_syntax::{Span, ast};
use twiq_values::{ErrorCode, QName};

use super::{Result, StaticError, Translator, extensions, names};
use crate::{ExprKind, FunctionId, GlobalId, SequenceType};

/// The prolog of a query's main module, and the library modules that it imports, directly or not.
pub struct Modules<'a> {
    pub(super) all: Vec<Module<'a>>,
    namespaces: &'a [(String, String)],
    pub(super) variables: &'a [QName],
    /// Whether the body is evaluated for each document of the default collection.
    #[doc(hidden)]
    pub runs_on_each_document: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Module<'a> {
    pub(super) prolog: &'a ast::Prolog,
    /// The target namespace of a library module.
    pub(super) target: Option<&'a str>,
    base_uri: Option<&'a str>,
}

pub(super) struct DeclaredVariable {
    pub(super) name: QName,
    pub(super) origin: Origin,
}

pub(super) struct DeclaredFunction {
    pub(super) name: QName,
    pub(super) parameters: Vec<SequenceType>,
    pub(super) is_updating: bool,
    pub(super) origin: Origin,
}

/// Where a variable or a function is declared, and whether other modules may see it.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub(super) module: usize,
    pub(super) span: Span,
    pub(super) is_private: bool,
}

impl<'a> Modules<'a> {
    pub(super) const MAIN: usize = 0;

    /// A main module alone. The caller declares `namespaces` and `variables` for it, as for
    /// [`translate`](super::translate).
    pub fn new(
        prolog: &'a ast::Prolog,
        base_uri: Option<&'a str>,
        namespaces: &'a [(String, String)],
        variables: &'a [QName],
    ) -> Modules<'a> {
        Modules {
            all: vec![Module { prolog, target: None, base_uri }],
            namespaces,
            variables,
            runs_on_each_document: false,
        }
    }

    /// Adds a library module, which is best done after adding those that import it.
    pub fn add(&mut self, module: &'a ast::LibraryModule, base_uri: Option<&'a str>) {
        self.all.push(Module { prolog: &module.prolog, target: Some(&module.namespace), base_uri });
    }

    /// Whether any module says `declare construction preserve`.
    pub(super) fn preserve_types(&self) -> bool {
        self.all.iter().any(|module| module.prolog.construction_preserves == Some(true))
    }

    /// The modules' numbers, each as a rule before those of its importers. The main module is last.
    pub(super) fn bottom_up(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.all.len()).rev()
    }
}

impl Translator<'_> {
    /// Takes on a module's settings and prefixes, and sees what it sees of all that is declared so far.
    pub(super) fn enter(&mut self, module: usize) -> Result<()> {
        let Module { prolog, base_uri, .. } = self.modules.all[module];
        (self.module, self.prolog, self.base_uri) = (module, prolog, base_uri);
        let of_caller = self.modules.namespaces.iter().filter(|_| module == Modules::MAIN);
        self.namespaces = Arc::new(names::predeclared().chain(of_caller.cloned()).collect());
        self.function_namespace = names::FUNCTIONS.to_owned();
        self.settings(prolog)?;
        prolog.imports.iter().try_for_each(|import| self.check_import(import))?;
        self.see_variables()?;
        self.see_functions()
    }

    /// The function of a prolog that has this name and arity here.
    pub(super) fn find_function(&self, name: &QName, arity: usize) -> Option<FunctionId> {
        self.visible_functions.get(&(name.clone(), arity)).copied()
    }

    /// Why a function that some module declares cannot be called here.
    pub(super) fn why_function_is_hidden(&self, name: &QName, arity: usize) -> Option<String> {
        let named = || self.declared_functions.iter().filter(|function| function.name == *name);
        match named().find(|function| function.parameters.len() == arity) {
            Some(function) => Some(why_hidden(name, function.origin)),
            None => named().next().map(|other| format!("it takes {}", other.parameters.len())),
        }
    }

    /// Why a variable that another module declares cannot be read here.
    pub(super) fn why_variable_is_hidden(&self, name: &QName) -> Option<String> {
        let mut others =
            self.declared_variables.iter().filter(|it| it.origin.module != self.module);
        let variable = others.find(|variable| variable.name == *name)?;
        Some(why_hidden(name, variable.origin))
    }

    fn check_import(&self, import: &ast::ModuleImport) -> Result<()> {
        let ast::ModuleImport { namespace, span, .. } = import;
        if self.modules.all.iter().any(|module| module.target == Some(namespace)) {
            return Ok(());
        }
        Err(match extensions::in_namespace(namespace) {
            Some(message) => StaticError::new(ErrorCode::XQST0059, *span, message),
            None => {
                let message = format!("no module has the namespace `{namespace}`");
                let hint = "name its file: add `at \"FILE\"`, or run with --module FILE".to_owned();
                StaticError::new(ErrorCode::XQST0059, *span, message).with_hint(Some(hint))
            }
        })
    }

    fn is_visible(&self, origin: Origin) -> bool {
        let target = self.modules.all[origin.module].target;
        let is_imported = || self.prolog.imports.iter().any(|it| target == Some(&it.namespace));
        origin.module == self.module || (!origin.is_private && is_imported())
    }

    /// A prolog may declare the caller's variables again, and its declaration then hides theirs.
    fn see_variables(&mut self) -> Result<()> {
        let mut seen = HashSet::new();
        self.scope.clear();
        for (index, DeclaredVariable { name, origin }) in self.declared_variables.iter().enumerate()
        {
            if !self.is_visible(*origin) {
                continue;
            }
            if index >= self.modules.variables.len() && !seen.insert(name) {
                let message = format!("`${name}` is declared twice");
                return Err(StaticError::new(ErrorCode::XQST0049, origin.span, message));
            }
            self.scope.push((name.clone(), ExprKind::Global(GlobalId(index as u32))));
        }
        Ok(())
    }

    fn see_functions(&mut self) -> Result<()> {
        self.visible_functions.clear();
        for (index, function) in self.declared_functions.iter().enumerate() {
            let (key, id) =
                ((function.name.clone(), function.parameters.len()), FunctionId(index as u32));
            if self.is_visible(function.origin) && self.visible_functions.insert(key, id).is_some()
            {
                let message = format!("the function `{}` is declared twice", function.name);
                return Err(StaticError::new(ErrorCode::XQST0034, function.origin.span, message));
            }
        }
        Ok(())
    }
}

fn why_hidden(name: &QName, origin: Origin) -> String {
    match origin {
        Origin { module: Modules::MAIN, .. } => {
            "a library module cannot see the main module".to_owned()
        }
        Origin { is_private: true, .. } => "it is `%private` to its module".to_owned(),
        _ => format!("import its module here too: `import module \"{}\";`", name.uri()),
    }
}
