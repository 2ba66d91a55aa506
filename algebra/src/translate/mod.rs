//! From the syntax tree to the nested plan: names are resolved, and all that XQuery leaves
//! implicit is spelt out.

mod calls;
mod constructors;
mod control;
mod decimal_formats;
mod effects;
mod error;
mod expressions;
mod flwor;
mod functions;
mod nal;
mod names;
mod paths;
mod prolog;
mod settings;
mod static_context;
mod structures;
mod types;
mod update_rules;
mod updates;

use std::sync::Arc;

use twiq_syntax::{Span, ast};
use twiq_values::{ErrorCode, QName};

pub use error::StaticError;

use crate::program::Symbol;
use crate::{
    Expr, ExprKind, Focus, FocusArgument, Fragment, Global, ItemType, Library, NalQuery,
    Namespaces, Program, SequenceType, Symbols, Variable,
};

type Result<T> = std::result::Result<T, StaticError>;

/// Translates a query. `namespaces` are (prefix, URI) pairs that the caller declares, with the
/// empty prefix for the default element namespace. `variables` are external variables that the
/// query may use without declaring them. `base_uri` is the static base URI.
pub fn translate(
    module: &ast::Module,
    library: &dyn Library,
    namespaces: &[(String, String)],
    variables: &[QName],
    base_uri: Option<&str>,
) -> Result<Program> {
    translate_table(module, &[], library, namespaces, variables, base_uri)
}

/// Translates a query whose result is a table, as [`translate`] does any other. Each of `columns` is
/// evaluated with each item of the query's result as its focus, and sees the query's prolog.
pub fn translate_table(
    module: &ast::Module,
    columns: &[ast::Expr],
    library: &dyn Library,
    namespaces: &[(String, String)],
    variables: &[QName],
    base_uri: Option<&str>,
) -> Result<Program> {
    let (mut rules, mut column_types) =
        ((Fragment::default(), ast::SnapMode::Standard), Vec::new());
    let mut program =
        program(library, namespaces, &module.prolog, variables, base_uri, |translator| {
            rules = translator.fragment(module, columns)?;
            let items = translator.expr(&module.body)?;
            if columns.is_empty() {
                return Ok(items);
            }
            let span = items.span;
            translator.map_over(items, |translator| {
                let mut cells = translator.all(columns)?;
                column_types.extend(cells.iter().map(|cell| translator.symbols.type_of(cell)));
                cells.insert(0, translator.focus_part(FocusArgument::Item, span)?);
                Ok(Expr::apply(crate::Operator::Row, cells, span))
            })
        })?;
    program.column_types = column_types;
    program.fragment = rules.0;
    if !program.fragment.is_query() {
        updates::add_snaps(&mut program, rules.1);
    }
    Ok(program)
}

/// Translates a plan that was built by hand. The other arguments are as for [`translate`].
pub fn translate_plan(
    query: &NalQuery,
    library: &dyn Library,
    namespaces: &[(String, String)],
    variables: &[QName],
) -> Result<Program> {
    program(library, namespaces, &ast::Prolog::default(), variables, None, |translator| {
        translator.nal_query(query)
    })
}

fn program(
    library: &dyn Library,
    namespaces: &[(String, String)],
    prolog: &ast::Prolog,
    variables: &[QName],
    base_uri: Option<&str>,
    body: impl FnOnce(&mut Translator<'_>) -> Result<Expr>,
) -> Result<Program> {
    let mut translator = Translator {
        library,
        prolog,
        base_uri,
        constructor_namespaces: Namespaces::default(),
        symbols: Symbols::default(),
        namespaces: Arc::new(names::predeclared().chain(namespaces.iter().cloned()).collect()),
        function_namespace: names::FUNCTIONS.to_owned(),
        static_context: Arc::default(),
        globals: Vec::new(),
        signatures: Vec::new(),
        closures: Vec::new(),
        is_looking_up: false,
        scope: Vec::new(),
        focus: Context::Initial(ExprKind::Input),
    };
    let mut functions = translator.prolog(prolog, variables)?;
    let body = body(&mut translator)?;
    functions.append(&mut translator.closures);
    let mut program = Program {
        body,
        column_types: Vec::new(),
        functions,
        globals: translator.globals,
        pattern: None,
        fragment: Fragment::default(),
        is_updating: false,
        symbols: translator.symbols,
    };
    effects::find_repeatable(&mut program);
    prolog::check_cycles(&program)?;
    Ok(program)
}

struct Translator<'a> {
    library: &'a dyn Library,
    prolog: &'a ast::Prolog,
    base_uri: Option<&'a str>,
    symbols: Symbols,
    namespaces: Namespaces,
    /// What the direct constructors around this point declare, each prefix once.
    constructor_namespaces: Namespaces,
    function_namespace: String,
    /// What the prolog of the module at hand says to the functions of the library.
    static_context: Arc<crate::StaticContext>,
    globals: Vec<Global>,
    /// The name and parameter types of each function of the prolog.
    signatures: Vec<(QName, Vec<SequenceType>)>,
    /// The functions of the function items, which are numbered after all declared ones.
    closures: Vec<crate::Function>,
    /// Whether the functions that a `function-lookup` could find are being translated.
    is_looking_up: bool,
    /// The variables in scope, innermost last, each with the expression that reads it.
    scope: Vec<(QName, ExprKind)>,
    focus: Context,
}

/// What `.` means at this point of the query.
enum Context {
    /// In a function body, nothing.
    Absent,
    /// The initial context item, which is first of one.
    Initial(ExprKind),
    /// The item of the innermost predicate or path step.
    Loop(Focus),
}

impl Translator<'_> {
    /// Translates with the focus on each of `items` in turn.
    fn with_focus_on<T>(
        &mut self,
        items: &Expr,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(Focus, T)> {
        let item = self.symbols.type_of(items).item.one();
        let focus = Focus::on(self.symbols.new_variable(Symbol::typed(".", item)));
        let outer = std::mem::replace(&mut self.focus, Context::Loop(focus));
        let result = body(self)?;
        match std::mem::replace(&mut self.focus, outer) {
            Context::Loop(used) => Ok((used, result)),
            _ => Ok((focus, result)),
        }
    }

    /// A part of the focus. The position and the size are bound only once something reads them.
    fn focus_part(&mut self, part: FocusArgument, span: Span) -> Result<Expr> {
        let (slot, name) = match (&mut self.focus, part) {
            (Context::Absent, _) => {
                let message = "there is no context item inside a function: pass it as an argument";
                return self.raise(ErrorCode::XPDY0002, message, span);
            }
            (Context::Initial(item), FocusArgument::Item | FocusArgument::String) => {
                return Ok(Expr::new(item.clone(), span));
            }
            (Context::Initial(item), _) => {
                return Ok(Expr::new(item.clone(), span).wrap(crate::Operator::Count));
            }
            (Context::Loop(focus), FocusArgument::Position) => (&mut focus.position, "position"),
            (Context::Loop(focus), FocusArgument::Size) => (&mut focus.size, "last"),
            (Context::Loop(focus), _) => return Ok(Expr::variable(focus.item, span)),
        };
        Ok(Expr::variable(
            *slot.get_or_insert_with(|| self.symbols.new_variable(counter(name))),
            span,
        ))
    }

    /// Brings a new variable into scope.
    fn declare(&mut self, name: QName, symbol: Symbol) -> Variable {
        let variable = self.symbols.new_variable(symbol);
        self.scope.push((name, ExprKind::Variable(variable)));
        variable
    }

    /// Runs `body`, then takes the variables that it declared out of scope.
    fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.scope.len();
        let result = body(self);
        self.scope.truncate(outer);
        result
    }
}

/// The symbol of a variable that holds a position or a length.
fn counter(name: impl Into<String>) -> Symbol {
    Symbol::typed(name, ItemType::Atomic(twiq_values::AtomicType::Integer).one())
}
