//! `module namespace`, `import module` and `import schema`.

use twiq_values::{ErrorCode, is_uri_reference};

use super::Reader;
use super::namespaces::declare;
use crate::ast::{ModuleImport, NamespaceBinding, Prolog};
use crate::error::Result;
use crate::{Span, SyntaxError};

impl Reader<'_> {
    /// Reads the declaration that opens a library module, and gives its target namespace.
    pub(super) fn module_declaration(&mut self, prolog: &mut Prolog) -> Result<String> {
        let start = self.position;
        if !self.eat("module namespace") {
            let message = "this is no library module: it does not start with `module namespace`";
            return Err(SyntaxError::new(ErrorCode::XQST0059, self.next_span(), message));
        }
        let (prefix, uri) = self.prefix_and_uri()?;
        let span = self.span_from(start);
        self.expect(";")?;
        check_target(&uri, span)?;
        self.is_library = true;
        declare(prolog, NamespaceBinding { prefix, uri: uri.clone(), span })?;
        Ok(uri)
    }

    pub(super) fn module_import(&mut self, start: usize, prolog: &mut Prolog) -> Result<()> {
        let (prefix, namespace) = match self.after("namespace", Self::prefix_and_uri)? {
            Some((prefix, uri)) => (Some(prefix), uri),
            None => (None, self.uri()?),
        };
        let (span, locations) = (self.span_from(start), self.locations()?);
        check_target(&namespace, span)?;
        if prolog.imports.iter().any(|earlier| earlier.namespace == namespace) {
            let message = format!("the module `{namespace}` is imported twice");
            return Err(SyntaxError::new(ErrorCode::XQST0047, span, message)
                .with_hint("one import can name several files: `at \"a.xqm\", \"b.xqm\"`"));
        }
        // A library module may import its own namespace under the prefix that it has given it.
        let own = prolog.namespaces.first().filter(|own| self.is_library && own.uri == namespace);
        if let Some(prefix) = prefix.filter(|prefix| own.is_none_or(|own| own.prefix != *prefix)) {
            declare(prolog, NamespaceBinding { prefix, uri: namespace.clone(), span })?;
        }
        prolog.imports.push(ModuleImport { namespace, locations, span });
        Ok(())
    }

    /// Reads the import, so that a malformed one is a syntax error, and then refuses it.
    pub(super) fn schema_import(&mut self, start: usize) -> Result<()> {
        let span = self.span_from(start);
        if self.after("namespace", Self::prefix_and_uri)?.is_none() {
            self.eat("default element namespace");
            self.uri()?;
        }
        self.locations()?;
        self.expect(";")?;
        Err(SyntaxError::unsupported(ErrorCode::XQST0009, span, "schema import"))
    }

    fn locations(&mut self) -> Result<Vec<(String, Span)>> {
        let location = |reader: &mut Self| {
            let start = reader.position;
            Ok((reader.uri()?, reader.span_from(start)))
        };
        Ok(self.after("at", |reader| reader.separated(",", location))?.unwrap_or_default())
    }
}

fn check_target(namespace: &str, span: Span) -> Result<()> {
    match namespace {
        "" => Err(SyntaxError::new(ErrorCode::XQST0088, span, "a module needs a namespace")),
        _ if is_uri_reference(namespace) => Ok(()),
        _ => {
            Err(SyntaxError::new(ErrorCode::XQST0046, span, format!("`{namespace}` is not a URI")))
        }
    }
}
