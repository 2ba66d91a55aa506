//! The prolog: global variables and functions.

use twiq_syntax::{Span, ast};
use twiq_values::{ErrorCode, QName};

use super::{Context, Result, StaticError, Translator, names};
use crate::program::Symbol;
use crate::{
    Expr, ExprKind, Function, Global, GlobalId, ItemType, Operator, Program, SequenceType,
};

impl Translator<'_> {
    /// Declares everything before it translates anything, since declarations may refer forwards.
    pub(super) fn prolog(
        &mut self,
        prolog: &ast::Prolog,
        undeclared: &[QName],
    ) -> Result<Vec<Function>> {
        self.settings(prolog)?;
        for name in undeclared {
            self.declare_global(name.clone(), ItemType::Any.many(), true, Span::default());
        }
        for declaration in &prolog.variables {
            let ast::Variable { name, declared_type, .. } = &declaration.variable;
            let expanded = self.resolve(name, "")?;
            if self.scope[undeclared.len()..].iter().any(|(bound, _)| *bound == expanded) {
                return Err(StaticError::new(
                    ErrorCode::XQST0049,
                    name.span,
                    format!("`${name}` is declared twice"),
                ));
            }
            let declared = self.declared_type(declared_type.as_deref(), name.span)?;
            self.declare_global(expanded, declared, declaration.external, name.span);
        }
        prolog.functions.iter().try_for_each(|declaration| self.declare_function(declaration))?;
        if let Some(declaration) = &prolog.context_item {
            self.context_item(declaration)?;
        }
        for (index, declaration) in (undeclared.len()..).zip(&prolog.variables) {
            let Some(written) = &declaration.value else { continue };
            // A variable is not in scope in its own value.
            let itself = self.scope.remove(index);
            let value = self.expr(written)?;
            self.scope.insert(index, itself);
            let Symbol { name, static_type, .. } = self.symbols.globals[index].clone();
            let value = self.treat(value, static_type, ErrorCode::XPTY0004);
            if !declaration.external {
                self.symbols.globals[index] = self.symbols.describe(name, &value);
            }
            self.globals[index].value = Some(value);
        }
        let focus = std::mem::replace(&mut self.focus, Context::Absent);
        let bodies = prolog.functions.iter().enumerate();
        let functions = bodies
            .map(|(index, declaration)| self.scoped(|this| this.function(index, declaration)));
        let functions = functions.collect::<Result<Vec<_>>>()?;
        self.focus = focus;
        Ok(functions)
    }

    fn declare_global(
        &mut self,
        name: QName,
        declared: SequenceType,
        is_external: bool,
        span: Span,
    ) {
        self.symbols.globals.push(Symbol::typed(name.to_string(), declared.clone()));
        self.scope.push((name.clone(), ExprKind::Global(GlobalId(self.globals.len() as u32))));
        self.globals.push(Global {
            value: None,
            external: is_external.then_some((name, declared)),
            is_declared: true,
            span,
        });
    }

    fn context_item(&mut self, declaration: &ast::ContextItemDeclaration) -> Result<()> {
        let value = match &declaration.value {
            Some(value) => self.expr(value)?,
            None => Expr::new(ExprKind::Input, Span::default()),
        };
        let declared = declaration.declared_type.as_ref();
        let item =
            declared.map_or(Ok(ItemType::Any), |written| self.item_type(written, value.span))?;
        let value = self.treat(value, item.clone().one(), ErrorCode::XPTY0004);
        self.focus = Context::Initial(ExprKind::Global(GlobalId(self.globals.len() as u32)));
        let has_default = declaration.external && declaration.value.is_some();
        self.symbols.globals.push(match has_default {
            true => Symbol::typed(".", item.clone().one()),
            false => self.symbols.describe(".", &value),
        });
        self.globals.push(Global {
            span: value.span,
            value: Some(value),
            external: has_default.then(|| (QName::new("", Global::CONTEXT_ITEM, ""), item.one())),
            is_declared: true,
        });
        Ok(())
    }

    fn declare_function(
        &mut self,
        ast::FunctionDeclaration { name, function, .. }: &ast::FunctionDeclaration,
    ) -> Result<()> {
        let expanded = self.resolve(name, &self.function_namespace)?;
        let refuse = |code, cause: &str| {
            Err(StaticError::new(code, name.span, format!("the function `{name}` {cause}")))
        };
        let arity = function.parameters.len();
        match expanded.uri() {
            "" => return refuse(ErrorCode::XQST0060, "is in no namespace"),
            uri if names::RESERVED.contains(&uri) => {
                let hint = Some(format!("call it `local:{}`", name.local));
                return refuse(ErrorCode::XQST0045, "is in a reserved namespace")
                    .map_err(|error| error.with_hint(hint));
            }
            _ if self
                .signatures
                .iter()
                .any(|(known, parameters)| *known == expanded && parameters.len() == arity) =>
            {
                return refuse(ErrorCode::XQST0034, "is declared twice");
            }
            _ => {}
        }
        let types = function.parameters.iter().map(|parameter| {
            self.declared_type(parameter.declared_type.as_deref(), parameter.name.span)
        });
        self.signatures.push((expanded, types.collect::<Result<_>>()?));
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
            function.parameters.iter().zip(self.signatures[index].1.clone())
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

/// Refuses a global variable that needs its own value, directly or through functions.
pub(super) fn check_cycles(program: &Program) -> Result<()> {
    for (index, global) in program.globals.iter().enumerate() {
        let mut seen = vec![false; program.globals.len() + program.functions.len()];
        let mut pending: Vec<&Expr> = global.value.iter().collect();
        while let Some(expr) = pending.pop() {
            pending.extend(expr.children().into_iter().map(|(child, _)| child));
            let (place, definition) = match expr.kind {
                ExprKind::Global(other) if other.index() == index => {
                    let message =
                        format!("`${}` depends on itself", program.symbols.global_name(other));
                    return Err(StaticError::new(ErrorCode::XQDY0054, global.span, message));
                }
                ExprKind::Global(other) => {
                    (other.index(), program.globals[other.index()].value.as_ref())
                }
                ExprKind::Apply(Operator::Call(function), _) => (
                    program.globals.len() + function.index(),
                    Some(&program.functions[function.index()].body),
                ),
                _ => continue,
            };
            if !std::mem::replace(&mut seen[place], true) {
                pending.extend(definition);
            }
        }
    }
    Ok(())
}
