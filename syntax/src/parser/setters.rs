//! The prolog's first part: settings, namespaces and imports.

use twiq_values::ErrorCode;

use super::Reader;
use super::namespaces::{bind, check_unreserved, declare};
use crate::SyntaxError;
use crate::ast::{DecimalFormat, NamespaceBinding, Prolog};
use crate::error::Result;

#[derive(Clone, Copy, PartialEq)]
enum Setter {
    BoundarySpace,
    Collation,
    BaseUri,
    Construction,
    Ordering,
    EmptyOrder,
    CopyNamespaces,
    ElementNamespace,
    FunctionNamespace,
    DefaultDecimalFormat,
    DecimalFormat,
    Namespace,
    SchemaImport,
    ModuleImport,
    Revalidation,
}

/// Each declaration's opening words, and the error for a second one where only one is allowed.
const SETTERS: [(&str, Setter, Option<ErrorCode>); 15] = [
    ("declare boundary-space", Setter::BoundarySpace, Some(ErrorCode::XQST0068)),
    ("declare default collation", Setter::Collation, Some(ErrorCode::XQST0038)),
    ("declare base-uri", Setter::BaseUri, Some(ErrorCode::XQST0032)),
    ("declare construction", Setter::Construction, Some(ErrorCode::XQST0067)),
    ("declare ordering", Setter::Ordering, Some(ErrorCode::XQST0065)),
    ("declare default order", Setter::EmptyOrder, Some(ErrorCode::XQST0069)),
    ("declare copy-namespaces", Setter::CopyNamespaces, Some(ErrorCode::XQST0055)),
    ("declare default element", Setter::ElementNamespace, Some(ErrorCode::XQST0066)),
    ("declare default function", Setter::FunctionNamespace, Some(ErrorCode::XQST0066)),
    ("declare default decimal-format", Setter::DefaultDecimalFormat, Some(ErrorCode::XQST0111)),
    ("declare decimal-format", Setter::DecimalFormat, None),
    ("declare namespace", Setter::Namespace, None),
    ("declare revalidation", Setter::Revalidation, Some(ErrorCode::XUST0003)),
    ("import schema", Setter::SchemaImport, None),
    ("import module", Setter::ModuleImport, None),
];

const FORMAT_PROPERTIES: &str = "decimal-separator grouping-separator infinity minus-sign NaN \
    percent per-mille zero-digit digit pattern-separator exponent-separator";

impl Reader<'_> {
    pub(super) fn at_setter(&self) -> bool {
        SETTERS.iter().any(|(phrase, ..)| self.at(phrase))
    }

    pub(super) fn setters(&mut self, prolog: &mut Prolog) -> Result<()> {
        let mut seen = Vec::new();
        loop {
            let start = self.position;
            let Some((phrase, setter, once)) = SETTERS.into_iter().find(|row| self.eat(row.0))
            else {
                return Ok(());
            };
            self.setter(setter, start, prolog)?;
            self.expect(";")?;
            if let Some(code) = once {
                if seen.contains(&setter) {
                    let message = format!("`{phrase}` stands twice in the prolog");
                    return Err(SyntaxError::new(code, self.span_from(start), message));
                }
                seen.push(setter);
            }
        }
    }

    fn setter(&mut self, setter: Setter, start: usize, prolog: &mut Prolog) -> Result<()> {
        match setter {
            Setter::BoundarySpace => {
                self.preserves_boundary_space = self.either("preserve", "strip")?;
            }
            Setter::Collation => {
                let start = self.position;
                prolog.default_collation = Some((self.uri()?, self.span_from(start)));
            }
            Setter::BaseUri => prolog.base_uri = Some(self.uri()?),
            Setter::Construction => {
                prolog.construction_preserves = Some(self.either("preserve", "strip")?);
            }
            Setter::Revalidation if self.eat("skip") => {}
            Setter::Revalidation => {
                self.either("strict", "lax")?;
                let (span, feature) =
                    (self.span_from(start), "revalidation that gives nodes types");
                return Err(SyntaxError::unsupported(ErrorCode::XUST0026, span, feature));
            }
            Setter::Ordering => _ = self.either("ordered", "unordered")?,
            Setter::EmptyOrder => {
                self.expect("empty")?;
                self.empty_greatest = self.either("greatest", "least")?;
            }
            Setter::CopyNamespaces => {
                prolog.copy_namespaces.preserve = self.either("preserve", "no-preserve")?;
                self.expect(",")?;
                prolog.copy_namespaces.inherit = self.either("inherit", "no-inherit")?;
            }
            Setter::ElementNamespace | Setter::FunctionNamespace => {
                self.expect("namespace")?;
                let uri = self.uri()?;
                let span = self.span_from(start);
                let binding = NamespaceBinding { prefix: String::new(), uri, span };
                if setter == Setter::ElementNamespace {
                    bind(&mut prolog.namespaces, binding, ErrorCode::XQST0066)?;
                } else {
                    check_unreserved(&binding)?;
                    prolog.default_function_namespace = Some(binding.uri);
                }
            }
            Setter::Namespace => {
                let (prefix, uri) = self.prefix_and_uri()?;
                declare(prolog, NamespaceBinding { prefix, uri, span: self.span_from(start) })?;
            }
            Setter::DefaultDecimalFormat | Setter::DecimalFormat => {
                let name = (setter == Setter::DecimalFormat).then(|| self.name()).transpose()?;
                let properties = self.format_properties()?;
                let span = self.span_from(start);
                prolog.decimal_formats.push(DecimalFormat { name, properties, span });
            }
            Setter::SchemaImport => return self.schema_import(start),
            Setter::ModuleImport => self.module_import(start, prolog)?,
        }
        Ok(())
    }

    /// `NCName "=" URILiteral`
    pub(super) fn prefix_and_uri(&mut self) -> Result<(String, String)> {
        let prefix = self.token(Self::word)?.to_owned();
        self.expect("=")?;
        Ok((prefix, self.uri()?))
    }

    fn format_properties(&mut self) -> Result<Vec<(&'static str, String)>> {
        let mut properties = Vec::new();
        while let Some(property) = FORMAT_PROPERTIES.split(' ').find(|name| self.at(name)) {
            if properties.iter().any(|(earlier, _)| *earlier == property) {
                let message = format!("the property `{property}` is set twice");
                return Err(SyntaxError::new(ErrorCode::XQST0114, self.next_span(), message));
            }
            self.expect(property)?;
            self.expect("=")?;
            properties.push((property, self.string()?));
        }
        Ok(properties)
    }
}
