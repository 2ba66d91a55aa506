//! Giving each call to the library the static context of its place in the query.

use std::sync::Arc;

use twiq_syntax::ast;
use twiq_values::ErrorCode;

use super::{Result, Translator};
use crate::{Declaration, Operator, StaticContext};

impl Translator<'_> {
    /// Sets the static context from a prolog whose namespaces are in scope.
    pub(super) fn enter_static_context(&mut self, prolog: &ast::Prolog) -> Result<()> {
        let default_collation = match &prolog.default_collation {
            Some((uri, span)) => self.collation(Some(uri), ErrorCode::XQST0038, *span)?,
            None => None,
        };
        let mut context = StaticContext {
            base_uri: self.base_uri.map(str::to_owned),
            default_collation,
            namespaces: self.namespaces.clone(),
            ..StaticContext::default()
        };
        self.declare_decimal_formats(&prolog.decimal_formats, &mut context)?;
        self.static_context = Arc::new(context);
        Ok(())
    }

    /// The static context at this point, with the prefixes that the constructors around it declare.
    pub(super) fn call_site(&self) -> Arc<StaticContext> {
        let mut context = self.static_context.clone();
        if context.namespaces != self.namespaces {
            Arc::make_mut(&mut context).namespaces = self.namespaces.clone();
        }
        context
    }

    /// A function of the library, as it is called at this point.
    pub(super) fn at_call_site(&self, mut declaration: Declaration) -> Declaration {
        for operator in &mut declaration.operators {
            if let Operator::Builtin(function) = operator {
                Arc::make_mut(function).static_context = self.call_site();
            }
        }
        declaration
    }
}
