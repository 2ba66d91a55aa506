//! Function items and dynamic calls.
//!
//! Every function item is a closure over a function of the program. What its body reads from around
//! it becomes its last parameters, and so a body has no free variable, like that of a declared one.

use std::sync::Arc;

use twiq_syntax::Span;
use twiq_syntax::ast::{self, ExprKind as Ast};
use twiq_values::{ErrorCode, QName};

use super::{Context, Result, StaticError, Translator, names};
use crate::program::Symbol;
use crate::{
    Closure, Expr, ExprKind, Function, FunctionId, FunctionType, ItemType, Operator, SequenceType,
    Variable,
};

/// `function-lookup` with a computed arity finds functions of up to this many arguments, or as many as a declared one has.
const MOST_LOOKED_UP_ARGUMENTS: usize = 12;
/// A named reference may ask for up to this many arguments, which only `concat` could exceed.
const MOST_ARGUMENTS: usize = 1 << 20;

pub(super) fn has_placeholder(arguments: &[ast::Expr]) -> bool {
    arguments.iter().any(|argument| matches!(argument.kind, Ast::Placeholder))
}

impl Translator<'_> {
    /// `function($a) { ... }`
    pub(super) fn inline_function(&mut self, function: &ast::Function, span: Span) -> Result<Expr> {
        self.check_anonymous_annotations(&function.annotations, Some(ErrorCode::XQST0125))?;
        let focus = std::mem::replace(&mut self.focus, Context::Absent);
        let translated = self.scoped(|this| {
            let (outer, mut parameters) = (this.scope.len(), Vec::new());
            for ast::Variable { name, declared_type, .. } in &function.parameters {
                let expanded = this.resolve(name, "")?;
                if this.scope[outer..].iter().any(|(bound, _)| *bound == expanded) {
                    let message = format!("two parameters are named `${name}`");
                    return Err(StaticError::new(ErrorCode::XQST0039, name.span, message));
                }
                let declared = this.declared_type(declared_type.as_deref(), name.span)?;
                parameters.push(this.declare(expanded, Symbol::typed(name.to_string(), declared)));
            }
            let body = function.body.as_ref().map_or(Ok(Expr::empty(span)), |body| this.expr(body));
            Ok((parameters, body?))
        });
        self.focus = focus;
        let (parameters, body) = translated?;
        let result = self.declared_type(function.result_type.as_ref(), span)?;
        let body = self.symbols.convert_result(body, &result, "the result of this function");
        self.closure(None, parameters, body, result, span)
    }

    /// The annotations of an inline function or of a function test. `visible` is the error for `%public`, if that is one.
    pub(super) fn check_anonymous_annotations(
        &self,
        annotations: &[ast::Annotation],
        visible: Option<ErrorCode>,
    ) -> Result<()> {
        for ast::Annotation { name, .. } in annotations {
            let expanded = self.resolve(name, names::XQUERY)?;
            let (code, cause) = match (expanded.uri(), expanded.local()) {
                (names::XQUERY, "public" | "private") => match visible {
                    Some(code) => (code, "is only for declarations"),
                    None => continue,
                },
                (uri, _) if names::RESERVED.contains(&uri) => {
                    (ErrorCode::XQST0045, "is in a reserved namespace")
                }
                _ => continue,
            };
            return Err(StaticError::new(code, name.span, format!("`%{name}` {cause}")));
        }
        Ok(())
    }

    /// `name#arity`
    pub(super) fn function_reference(
        &mut self,
        name: &ast::Name,
        arity: usize,
        span: Span,
    ) -> Result<Expr> {
        let expanded = self.resolve_function(name)?;
        if arity > MOST_ARGUMENTS {
            let message = format!("a function cannot take more than {MOST_ARGUMENTS} arguments");
            return Err(StaticError::new(ErrorCode::XPDY0130, span, message));
        }
        self.named_closure(&expanded, vec![None; arity], name.span, span)
    }

    /// `name(?, A)`
    pub(super) fn partial_call(
        &mut self,
        name: &ast::Name,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Result<Expr> {
        let (expanded, arguments) = (self.resolve_function(name)?, self.fixed(arguments)?);
        self.named_closure(&expanded, arguments, name.span, span)
    }

    /// The arguments that are no placeholders.
    fn fixed(&mut self, arguments: &[ast::Expr]) -> Result<Vec<Option<Expr>>> {
        let each = |argument: &ast::Expr| match argument.kind {
            Ast::Placeholder => Ok(None),
            _ => self.expr(argument).map(Some),
        };
        arguments.iter().map(each).collect()
    }

    /// A closure whose body is a call, which sees the focus and the static context of this place.
    fn named_closure(
        &mut self,
        name: &QName,
        fixed: Vec<Option<Expr>>,
        name_span: Span,
        span: Span,
    ) -> Result<Expr> {
        let (mut parameters, mut arguments, mut values) = (Vec::new(), Vec::new(), Vec::new());
        let types = self.parameter_types(name, fixed.len(), name_span)?;
        for (number, (argument, target)) in (1..).zip(fixed.into_iter().zip(types)) {
            let value = argument.map(|value| {
                self.convert(value, &target, || format!("argument {number} of `{name}`"))
            });
            let variable =
                self.symbols.new_variable(Symbol::typed(format!("argument{number}"), target));
            arguments.push(Expr::variable(variable, span));
            match value {
                Some(value) => values.push((variable, value)),
                None => parameters.push(variable),
            }
        }
        let body = self.call_expanded(name, arguments, name_span, span)?;
        let (name, result) =
            (values.is_empty().then(|| spelled_out(name)), self.symbols.type_of(&body));
        let mut closure = self.closure(name, parameters, body, result, span)?;
        values.iter().for_each(|(variable, value)| closure.substitute(*variable, value));
        Ok(closure)
    }

    /// Adds a function to the program, and gives the expression that makes an item of it.
    pub(super) fn closure(
        &mut self,
        name: Option<QName>,
        mut parameters: Vec<Variable>,
        body: Expr,
        result: SequenceType,
        span: Span,
    ) -> Result<Expr> {
        let is_update = |inner: &Expr| {
            matches!(inner.kind, ExprKind::Apply(Operator::Update(crate::Update::Snap(_)), _))
        };
        if self.symbols.is_updating(&body) || body.contains(&is_update) {
            return Err(StaticError::new(
                ErrorCode::XUST0001,
                span,
                "a function item cannot update",
            ));
        }
        let types = parameters
            .iter()
            .map(|&parameter| self.symbols.type_of(&Expr::variable(parameter, span)));
        let signature =
            Arc::new(FunctionType { parameters: types.collect(), result: result.clone() });
        let mut captured = body.free_variables();
        captured.retain(|variable| parameters.binary_search(variable).is_err());
        parameters.extend(&captured);
        let function = FunctionId(self.symbols.functions.len() as u32);
        let label = match &name {
            Some(name) => format!("{name}#{}", signature.parameters.len()),
            None => format!("function{}", self.closures.len() + 1),
        };
        self.symbols.functions.push(Symbol::typed(label, result));
        self.symbols.repeatable.push(false);
        self.closures.push(Function { parameters, body });
        let captured =
            captured.into_iter().map(|variable| Expr::variable(variable, span)).collect();
        Ok(Expr::apply(
            Operator::Closure(Arc::new(Closure { function, name, signature })),
            captured,
            span,
        ))
    }

    /// `F(A, ...)`, with or without placeholders.
    pub(super) fn dynamic_call(
        &mut self,
        target: &ast::Expr,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Result<Expr> {
        let target = self.expr(target)?;
        if has_placeholder(arguments) {
            let fixed = self.fixed(arguments)?;
            let are_open = fixed.iter().map(|value| Expr::literal(value.is_none(), span)).collect();
            let operands = [target, Expr::apply(Operator::Sequence, are_open, span)];
            return self.operator_call(
                "partial",
                operands.into_iter().chain(fixed.into_iter().flatten()).collect(),
                span,
            );
        }
        let (known, operands) =
            (self.symbols.type_of(&target), [vec![target], self.all(arguments)?].concat());
        let namespace = match known.item {
            ItemType::Map(_) => names::MAP,
            ItemType::Array(_) => names::ARRAY,
            _ => return Ok(Expr::apply(Operator::DynamicCall, operands, span)),
        };
        match operands.len() {
            2 => self.call_expanded(&QName::new("", "get", namespace), operands, span, span),
            _ => Ok(Expr::apply(Operator::DynamicCall, operands, span)),
        }
    }

    /// A closure for each function that `function-lookup` could find with these arguments.
    pub(super) fn lookup_candidates(&mut self, arguments: &[Expr], span: Span) -> Result<Expr> {
        let (local, arity) = (written_local_name(&arguments[0]), arguments[1].as_integer());
        let mut names = self.function_names();
        names.retain(|name| local.as_ref().is_none_or(|local| local == name.local()));
        // The `function-lookup` that is looked up does not find itself, or there would be no end.
        let was_looking_up = std::mem::replace(&mut self.is_looking_up, true);
        names.retain(|name| !was_looking_up || name.local() != "function-lookup");
        let arities = match arity.and_then(|arity| usize::try_from(arity).ok()) {
            Some(arity) => arity..=arity.min(MOST_ARGUMENTS),
            None => {
                let declared =
                    self.declared_functions.iter().map(|function| function.parameters.len());
                0..=declared.fold(MOST_LOOKED_UP_ARGUMENTS, usize::max)
            }
        };
        let mut closures = Vec::new();
        for (name, arity) in
            names.iter().flat_map(|name| arities.clone().map(move |arity| (name, arity)))
        {
            if self.parameter_types(name, arity, span).is_ok() {
                closures.extend(self.named_closure(name, vec![None; arity], span, span).ok());
            }
        }
        self.is_looking_up = was_looking_up;
        Ok(Expr::apply(Operator::Sequence, closures, span))
    }
}

/// The name with the prefix `fn`, if it has none and is in that namespace.
fn spelled_out(name: &QName) -> QName {
    match (name.prefix(), name.uri()) {
        ("", names::FUNCTIONS) => QName::new("fn", name.local(), name.uri()),
        _ => name.clone(),
    }
}

/// The local part of `xs:QName("p:local")` or `QName(uri, "p:local")`.
fn written_local_name(mut name: &Expr) -> Option<String> {
    loop {
        name = match &name.kind {
            ExprKind::Apply(Operator::Cast(_) | Operator::Convert(..), operands) => &operands[0],
            ExprKind::Apply(Operator::Builtin(function), operands) if function.name == "QName" => {
                &operands[1]
            }
            ExprKind::Literal(value) => {
                return Some(value.as_str()?.rsplit(':').next()?.trim().to_owned());
            }
            _ => return None,
        };
    }
}
