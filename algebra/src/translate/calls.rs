//! Function calls: to the prolog's functions, to a type's constructor, or to the library.

use twiq_syntax::{Span, ast};
use twiq_values::{Atomic, AtomicType, ErrorCode, QName};

use super::casts::{LIST_TYPES, list_type};
use super::{Result, StaticError, Translator, extensions, names};
use crate::{Cast, Declaration, Expr, FocusArgument, Missing, Operator, SequenceType};

impl Translator<'_> {
    pub(super) fn call(
        &mut self,
        name: &ast::Name,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Result<Expr> {
        let expanded = self.resolve_function(name)?;
        let arguments = self.all(arguments)?;
        self.call_expanded(&expanded, arguments, name.span, span)
    }

    /// A call to a function in the `fn` namespace.
    pub(super) fn standard_call(
        &mut self,
        local: &str,
        arguments: Vec<Expr>,
        span: Span,
    ) -> Result<Expr> {
        self.call_expanded(&QName::new("", local, names::FUNCTIONS), arguments, span, span)
    }

    /// An expression that raises an error if it is ever evaluated.
    pub(super) fn raise(&mut self, code: ErrorCode, message: &str, span: Span) -> Result<Expr> {
        let name = Atomic::QName(QName::new("err", code.as_str(), names::ERRORS));
        self.standard_call(
            "error",
            vec![Expr::literal(name, span), Expr::literal(message, span)],
            span,
        )
    }

    /// The types of the arguments of a function.
    pub(super) fn parameter_types(
        &self,
        name: &QName,
        arity: usize,
        span: Span,
    ) -> Result<Vec<SequenceType>> {
        let Declaration { mut parameters, operators, .. } = self.required(name, arity, span)?;
        parameters.truncate(arity);
        // A cast counts its operand's items itself, for a better message.
        if let [Operator::Cast(_)] = operators[..] {
            parameters[0].may_be_many = false;
        }
        Ok(parameters)
    }

    /// The names of all functions that can be called here.
    pub(super) fn function_names(&self) -> Vec<QName> {
        let types = AtomicType::ALL
            .iter()
            .map(|atomic| atomic.local_name())
            .chain(LIST_TYPES.map(|(list, _)| list));
        let mut names = self.library.names();
        names.extend(types.map(|local| QName::new("xs", local, names::SCHEMA)));
        names.extend(self.declared_functions.iter().map(|function| function.name.clone()));
        let mut seen = std::collections::HashSet::new();
        names.retain(|name| seen.insert(name.clone()));
        names
    }

    fn required(&self, name: &QName, arity: usize, name_span: Span) -> Result<Declaration> {
        self.declaration(name, arity).map_err(|missing| {
            let (message, hint) = match missing {
                Missing::Unsupported(feature) => {
                    (format!("not supported yet: {feature} (`{name}`)"), None)
                }
                Missing::Unknown(hint) => {
                    if let Some(message) = extensions::in_namespace(name.uri()) {
                        return StaticError::new(ErrorCode::XPST0017, name_span, message);
                    }
                    let hint = hint.or_else(|| self.why_function_is_hidden(name, arity));
                    let plural = if arity == 1 { "" } else { "s" };
                    (format!("there is no function `{name}` with {arity} argument{plural}"), hint)
                }
            };
            StaticError::new(ErrorCode::XPST0017, name_span, message).with_hint(hint)
        })
    }

    pub(super) fn call_expanded(
        &mut self,
        name: &QName,
        mut arguments: Vec<Expr>,
        name_span: Span,
        span: Span,
    ) -> Result<Expr> {
        let mut declaration = self.required(name, arguments.len(), name_span)?;
        if (name.uri(), name.local()) == (names::FUNCTIONS, "function-lookup") {
            arguments.push(self.lookup_candidates(&arguments, span)?);
            declaration.parameters.push(crate::ItemType::Any.many());
        }
        if let Some(part) = declaration.focus {
            let mut value = self.focus_part(part, span)?;
            if part == FocusArgument::String {
                value = self.standard_call("string", vec![value], span)?;
            }
            arguments.push(value);
        }
        let convert = |(index, (argument, target))| {
            self.convert(argument, target, || format!("argument {} of `{name}`", index + 1))
        };
        let mut operands: Vec<_> =
            arguments.into_iter().zip(&declaration.parameters).enumerate().map(convert).collect();
        for operator in declaration.operators {
            operands = vec![Expr::apply(operator, operands, span)];
        }
        Ok(operands.pop().unwrap_or(Expr::empty(span)))
    }

    fn declaration(&self, name: &QName, arity: usize) -> std::result::Result<Declaration, Missing> {
        if let Some(id) = self.find_function(name, arity) {
            let parameters = self.declared_functions[id.index()].parameters.clone();
            return Ok(Declaration {
                focus: None,
                parameters,
                operators: vec![Operator::Call(id)],
            });
        }
        if let (names::SCHEMA, 1, Some(target)) =
            (name.uri(), arity, AtomicType::from_local_name(name.local()))
            && !matches!(target, AtomicType::AnyAtomic | AtomicType::Notation)
        {
            let operators = vec![Operator::Cast(Cast {
                target,
                optional: true,
                namespaces: self.namespaces.clone(),
            })];
            let parameters = vec![crate::ItemType::Atomic(AtomicType::AnyAtomic).many()];
            return Ok(Declaration { focus: None, parameters, operators });
        }
        if super::updates::is_put(name, arity) {
            return Ok(super::updates::put_declaration());
        }
        if let (Some((list, _)), 1) = (list_type(name), arity) {
            return self.library.find(&QName::new("", list, crate::OPERATORS), arity);
        }
        self.library.find(name, arity).map(|found| self.at_call_site(found))
    }
}
