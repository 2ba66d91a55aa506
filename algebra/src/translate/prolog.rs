//! The prologs: global variables, the context item and functions.

use twiq_syntax::{Span, ast};
use twiq_values::{ErrorCode, QName};

use super::modules::{DeclaredFunction, DeclaredVariable, Origin};
use super::{Context, Modules, Result, StaticError, Translator, names};
use crate::program::Symbol;
use crate::{Expr, ExprKind, Function, Global, GlobalId, ItemType, SequenceType};

impl Translator<'_> {
    /// Translates the prolog of each module, and stays in the main one. It declares everything before
    /// it translates anything, since declarations may refer forwards and imports may form a cycle.
    pub(super) fn prologs(&mut self) -> Result<Vec<Function>> {
        for name in self.modules.variables {
            let origin = Origin { module: Modules::MAIN, span: Span::default(), is_private: false };
            self.declare_global(name.clone(), ItemType::Any.many(), true, origin);
        }
        let mut context_types = Vec::new();
        for module in self.modules.bottom_up() {
            self.enter(module)?;
            let prolog = self.prolog;
            prolog.variables.iter().try_for_each(|variable| self.declare_variable(variable))?;
            prolog.functions.iter().try_for_each(|function| self.declare_function(function))?;
            if let Some(written) =
                prolog.context_item.iter().flat_map(|it| &it.declared_type).next()
            {
                context_types.push(self.item_type(written, Span::default())?);
            }
        }
        self.enter(Modules::MAIN)?;
        if self.prolog.context_item.is_some() || !context_types.is_empty() {
            self.context_item(context_types)?;
        }
        let (mut globals, mut functions) = (self.modules.variables.len().., Vec::new());
        for module in self.modules.bottom_up() {
            self.enter(module)?;
            let prolog = self.prolog;
            for (declaration, index) in prolog.variables.iter().zip(&mut globals) {
                self.define_variable(index, declaration)?;
            }
            let focus = std::mem::replace(&mut self.focus, Context::Absent);
            for declaration in &prolog.functions {
                functions.push(self.scoped(|this| this.function(functions.len(), declaration))?);
            }
            self.focus = focus;
        }
        Ok(functions)
    }

    /// Where a declaration of the module at hand stands. A library module declares names in its own
    /// namespace alone.
    fn origin(&self, name: &QName, span: Span, annotations: &[ast::Annotation]) -> Result<Origin> {
        match self.modules.all[self.module].target {
            Some(target) if target != name.uri() => {
                let message = format!("`{name}` is not in the module's namespace, `{target}`");
                Err(StaticError::new(ErrorCode::XQST0048, span, message))
            }
            _ => Ok(Origin {
                module: self.module,
                span,
                is_private: self.is_annotated(annotations, "private"),
            }),
        }
    }

    fn declare_variable(&mut self, declaration: &ast::VariableDeclaration) -> Result<()> {
        let ast::Variable { name, declared_type, .. } = &declaration.variable;
        let expanded = self.resolve(name, "")?;
        let origin = self.origin(&expanded, name.span, &declaration.annotations)?;
        let declared = self.declared_type(declared_type.as_deref(), name.span)?;
        self.declare_global(expanded, declared, declaration.external, origin);
        Ok(())
    }

    fn declare_global(
        &mut self,
        name: QName,
        declared: SequenceType,
        is_external: bool,
        origin: Origin,
    ) {
        self.symbols.globals.push(Symbol::typed(name.to_string(), declared.clone()));
        self.declared_variables.push(DeclaredVariable { name: name.clone(), origin });
        self.globals.push(Global {
            value: None,
            external: is_external.then_some((name, declared)),
            is_declared: true,
            span: origin.span,
        });
    }

    fn define_variable(
        &mut self,
        index: usize,
        declaration: &ast::VariableDeclaration,
    ) -> Result<()> {
        let Some(written) = &declaration.value else { return Ok(()) };
        // A variable is not in scope in its own value.
        let is_earlier =
            |kind: &ExprKind| matches!(kind, ExprKind::Global(id) if id.index() < index);
        let place = self.scope.partition_point(|(_, kind)| is_earlier(kind));
        let itself = self.scope.remove(place);
        let value = self.expr(written)?;
        self.scope.insert(place, itself);
        let Symbol { name, static_type, .. } = self.symbols.globals[index].clone();
        let value = self.treat(value, static_type, ErrorCode::XPTY0004);
        if !declaration.external {
            self.symbols.globals[index] = self.symbols.describe(name, &value);
        }
        self.globals[index].value = Some(value);
        Ok(())
    }

    /// The initial context item, which has each of the `types` that the modules declare for it.
    fn context_item(&mut self, types: Vec<ItemType>) -> Result<()> {
        let declaration = self.prolog.context_item.as_ref();
        let mut value = match declaration.and_then(|declaration| declaration.value.as_ref()) {
            Some(written) => self.expr(written)?,
            None => Expr::new(ExprKind::Input, Span::default()),
        };
        if declaration.is_some_and(|it| it.external && it.value.is_some()) {
            let name = QName::new("", Global::CONTEXT_ITEM, "");
            let default = self.treat(value, ItemType::Any.one(), ErrorCode::XPTY0004);
            value = self.context_global(default, Some((name, ItemType::Any.one())));
        }
        for item in [ItemType::Any].into_iter().chain(types) {
            value = self.treat(value, item.one(), ErrorCode::XPTY0004);
        }
        self.focus = Context::Initial(self.context_global(value, None).kind);
        Ok(())
    }

    /// Makes a global of a value of the context item, and gives the expression that reads it.
    fn context_global(&mut self, value: Expr, external: Option<(QName, SequenceType)>) -> Expr {
        let (id, span) = (GlobalId(self.globals.len() as u32), value.span);
        self.symbols.globals.push(match &external {
            Some((_, declared)) => Symbol::typed(".", declared.clone()),
            None => self.symbols.describe(".", &value),
        });
        self.globals.push(Global { span, value: Some(value), external, is_declared: true });
        Expr::new(ExprKind::Global(id), span)
    }

    fn declare_function(&mut self, declaration: &ast::FunctionDeclaration) -> Result<()> {
        let ast::FunctionDeclaration { name, function, .. } = declaration;
        let expanded = self.resolve(name, &self.function_namespace)?;
        let refuse = |code, cause: &str| {
            StaticError::new(code, name.span, format!("the function `{name}` {cause}"))
        };
        if expanded.uri().is_empty() {
            return Err(refuse(ErrorCode::XQST0060, "is in no namespace"));
        } else if names::RESERVED.contains(&expanded.uri()) {
            // A library module binds the prefix of its own namespace first.
            let own = self.prolog.namespaces.first().filter(|_| self.module != Modules::MAIN);
            let hint =
                format!("call it `{}:{}`", own.map_or("local", |own| &own.prefix), name.local);
            return Err(
                refuse(ErrorCode::XQST0045, "is in a reserved namespace").with_hint(Some(hint))
            );
        }
        let types = function.parameters.iter().map(|parameter| {
            self.declared_type(parameter.declared_type.as_deref(), parameter.name.span)
        });
        self.declared_functions.push(DeclaredFunction {
            origin: self.origin(&expanded, name.span, &function.annotations)?,
            parameters: types.collect::<Result<_>>()?,
            is_updating: self.is_updating(declaration),
            name: expanded,
        });
        let result = self.declared_type(function.result_type.as_ref(), name.span)?;
        self.symbols.functions.push(Symbol::typed(name.to_string(), result));
        self.symbols.repeatable.push(false);
        Ok(())
    }

    fn function(
        &mut self,
        index: usize,
        ast::FunctionDeclaration { name, function, .. }: &ast::FunctionDeclaration,
    ) -> Result<Function> {
        let Some(body) = &function.body else {
            return Err(StaticError::new(
                ErrorCode::XPST0017,
                name.span,
                format!("the external function `{name}` has no body"),
            ));
        };
        let (outer, mut parameters) = (self.scope.len(), Vec::new());
        for (ast::Variable { name, .. }, declared) in
            function.parameters.iter().zip(self.declared_functions[index].parameters.clone())
        {
            let expanded = self.resolve(name, "")?;
            if self.scope[outer..].iter().any(|(bound, _)| *bound == expanded) {
                return Err(StaticError::new(
                    ErrorCode::XQST0039,
                    name.span,
                    format!("two parameters are named `${name}`"),
                ));
            }
            parameters.push(self.declare(expanded, Symbol::typed(name.to_string(), declared)));
        }
        let body = self.expr(body)?;
        let (result, role) =
            (&self.symbols.functions[index].static_type, format!("the result of `{name}`"));
        let body = self.symbols.convert_result(body, result, &role);
        Ok(Function { parameters, body })
    }
}
