//! The module and its prolog.

use twiq_values::Atomic;

use super::{Expr, ItemType, Name, NamespaceBinding, SequenceType, Variable};
use crate::Span;

/// A main module.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Module {
    /// The version that the query declares: `1.0`, `3.0` or `3.1`.
    pub version: Option<String>,
    /// The declarations.
    pub prolog: Prolog,
    /// The query itself.
    pub body: Expr,
}

/// A library module.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LibraryModule {
    /// The version that the module declares: `1.0`, `3.0` or `3.1`.
    pub version: Option<String>,
    /// The target namespace, which all of its variables and functions are in.
    pub namespace: String,
    /// The declarations. The prefix of the target namespace is the first of their namespaces.
    pub prolog: Prolog,
}

/// `import module`
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModuleImport {
    /// The target namespace of the modules to import.
    pub namespace: String,
    /// The location hints after `at`, each with where it stands.
    pub locations: Vec<(String, Span)>,
    /// The declaration's text.
    pub span: Span,
}

/// The declarations, by kind and then in order.
///
/// The parser itself applies `boundary-space` and `default order`. It drops `ordering`, since
/// keeping the order is always allowed.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Prolog {
    /// `declare namespace`, and `declare default element namespace` with the prefix `""`.
    pub namespaces: Vec<NamespaceBinding>,
    /// `import module`. The prefixes that the imports bind are among the namespaces.
    pub imports: Vec<ModuleImport>,
    /// `declare default function namespace`
    pub default_function_namespace: Option<String>,
    /// `declare default collation`, and where its URI stands.
    pub default_collation: Option<(String, Span)>,
    /// `declare base-uri`
    pub base_uri: Option<String>,
    /// Whether `declare construction` says `preserve`, if it is there.
    pub construction_preserves: Option<bool>,
    /// `declare copy-namespaces`
    pub copy_namespaces: CopyNamespaces,
    /// `declare decimal-format` and `declare default decimal-format`.
    pub decimal_formats: Vec<DecimalFormat>,
    /// `declare context item`
    pub context_item: Option<ContextItemDeclaration>,
    /// `declare variable`
    pub variables: Vec<VariableDeclaration>,
    /// `declare function`
    pub functions: Vec<FunctionDeclaration>,
    /// `declare option`: each name and value.
    pub options: Vec<(Name, String)>,
}

/// What happens to the namespaces of a copied element. Both are true by default.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CopyNamespaces {
    /// Whether it keeps the bindings that it does not use.
    pub preserve: bool,
    /// Whether it takes on the bindings of its new parent.
    pub inherit: bool,
}

impl Default for CopyNamespaces {
    fn default() -> Self {
        CopyNamespaces { preserve: true, inherit: true }
    }
}

/// Settings for `fn:format-number`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DecimalFormat {
    /// The format's name, or none for the default format.
    pub name: Option<Name>,
    /// Each property, such as `minus-sign`, and its unchecked value. None stands twice.
    pub properties: Vec<(&'static str, String)>,
    /// The declaration's text.
    pub span: Span,
}

/// The type and value of the initial context item.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ContextItemDeclaration {
    /// The type after `as`.
    pub declared_type: Option<ItemType>,
    /// Whether the caller may supply the value.
    pub external: bool,
    /// The value, or the default of an external one.
    pub value: Option<Expr>,
}

/// A global variable.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VariableDeclaration {
    /// The annotations before `variable`.
    pub annotations: Vec<Annotation>,
    /// The name and type.
    pub variable: Variable,
    /// Whether the caller may supply the value.
    pub external: bool,
    /// The value, or the default of an external one.
    pub value: Option<Expr>,
}

/// A named function.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FunctionDeclaration {
    /// The function's name.
    pub name: Name,
    /// Its signature and body.
    pub function: Function,
    /// Whether it is declared `updating`.
    pub is_updating: bool,
}

/// What declared and inline functions share.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Function {
    /// The annotations before `function`.
    pub annotations: Vec<Annotation>,
    /// The parameters.
    pub parameters: Vec<Variable>,
    /// The type after the parameters.
    pub result_type: Option<SequenceType>,
    /// The body, unless the function is `external`.
    pub body: Option<Expr>,
}

/// `%name(literal, ...)`
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Annotation {
    /// The annotation's name.
    pub name: Name,
    /// Its arguments.
    pub values: Vec<Atomic>,
}
