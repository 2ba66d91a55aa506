//! The rules that a namespace declaration obeys, in a start tag or in the prolog.

use twiq_values::ErrorCode;

use crate::ast::{NamespaceBinding, Prolog};
use crate::error::Result;
use crate::{Span, SyntaxError};

const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";

/// Adds a binding, unless it is reserved or its prefix is taken, which raises `duplicate`.
pub(super) fn bind(
    bindings: &mut Vec<NamespaceBinding>,
    binding: NamespaceBinding,
    duplicate: ErrorCode,
) -> Result<()> {
    check_unreserved(&binding)?;
    if bindings.iter().any(|earlier| earlier.prefix == binding.prefix) {
        let message = match binding.prefix.as_str() {
            "" => "the default namespace is declared twice".to_owned(),
            prefix => format!("the prefix `{prefix}` is declared twice"),
        };
        return Err(SyntaxError::new(duplicate, binding.span, message));
    }
    bindings.push(binding);
    Ok(())
}

/// Binds a prefix in the prolog. Unlike a start tag, that may not repeat the binding of `xml`.
pub(super) fn declare(prolog: &mut Prolog, binding: NamespaceBinding) -> Result<()> {
    if binding.prefix == "xml" {
        return Err(reserved_binding(binding.span));
    }
    bind(&mut prolog.namespaces, binding, ErrorCode::XQST0033)
}

pub(super) fn check_unreserved(binding: &NamespaceBinding) -> Result<()> {
    let NamespaceBinding { prefix, uri, span } = binding;
    if prefix == "xmlns" || uri == XMLNS_NAMESPACE || (prefix == "xml") != (uri == XML_NAMESPACE) {
        return Err(reserved_binding(*span));
    }
    Ok(())
}

fn reserved_binding(span: Span) -> SyntaxError {
    let message = "the prefixes `xml` and `xmlns` and their namespaces cannot be rebound";
    SyntaxError::new(ErrorCode::XQST0070, span, message)
}
