//! From the syntax tree to the nested plan: names are resolved, and all that XQuery leaves
//! implicit is spelt out.

mod calls;
mod casts;
mod collations;
mod constructors;
mod control;
mod cycles;
mod decimal_formats;
mod effects;
mod error;
mod expressions;
mod extensions;
mod flwor;
mod functions;
mod modules;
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
mod windows;

use std::collections::HashMap;
use std::sync::Arc;

use twiq_syntax::{Span, ast};
use twiq_values::{ErrorCode, QName};

pub use error::StaticError;
pub use modules::Modules;
use modules::{DeclaredFunction, DeclaredVariable};
pub(crate) use names::FUNCTIONS;

use crate::program::Symbol;
use crate::{
    Expr, ExprKind, Focus, FocusArgument, Fragment, FunctionId, Global, ItemType, Library,
    NalQuery, Namespaces, Program, Symbols, Variable,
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
    translate_table(
        &module.body,
        &[],
        library,
        &Modules::new(&module.prolog, base_uri, namespaces, variables),
    )
}

/// Translates the body of a query together with all of its modules. If there are `columns`, its result
/// is a table: each is evaluated with each item as its focus, and sees the main module's prolog.
pub fn translate_table(
    body: &ast::Expr,
    columns: &[ast::Expr],
    library: &dyn Library,
    modules: &Modules<'_>,
) -> Result<Program> {
    let (mut rules, mut column_types) =
        ((Fragment::default(), ast::SnapMode::Standard), Vec::new());
    let mut program = program(library, modules, |translator| {
        rules = translator.fragment(body, columns)?;
        let items = match modules.runs_on_each_document {
            true => translator.on_each_document(body)?,
            false => translator.expr(body)?,
        };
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
    let prolog = ast::Prolog::default();
    program(library, &Modules::new(&prolog, None, namespaces, variables), |translator| {
        translator.nal_query(query)
    })
}

fn program(
    library: &dyn Library,
    modules: &Modules<'_>,
    body: impl FnOnce(&mut Translator<'_>) -> Result<Expr>,
) -> Result<Program> {
    let mut translator = Translator {
        library,
        modules,
        module: Modules::MAIN,
        prolog: modules.all[Modules::MAIN].prolog,
        base_uri: None,
        constructor_namespaces: Namespaces::default(),
        symbols: Symbols::default(),
        namespaces: Namespaces::default(),
        function_namespace: String::new(),
        static_context: Arc::default(),
        globals: Vec::new(),
        declared_variables: Vec::new(),
        declared_functions: Vec::new(),
        visible_functions: HashMap::new(),
        closures: Vec::new(),
        is_looking_up: false,
        scope: Vec::new(),
        focus: Context::Initial(ExprKind::Input),
    };
    let mut functions = translator.prologs()?;
    if !functions.is_empty() {
        translator.symbols.walk_functions = crate::rewrite::WalkFunctions::find(library);
    }
    let body = body(&mut translator)?;
    functions.append(&mut translator.closures);
    let mut program = Program {
        output: translator.output_declarations()?,
        body,
        column_types: Vec::new(),
        functions,
        globals: translator.globals,
        inlined: Vec::new(),
        pattern: None,
        fragment: Fragment::default(),
        is_updating: false,
        symbols: translator.symbols,
    };
    program.symbols.inlined_calls = crate::InlinedCalls::none_among(program.expressions());
    cycles::mark_circular(&mut program);
    effects::find_repeatable(&mut program);
    Ok(program)
}

struct Translator<'a> {
    library: &'a dyn Library,
    modules: &'a Modules<'a>,
    /// The number of the module at hand, whose prolog and base URI follow.
    module: usize,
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
    /// The variables of all prologs, by their [`GlobalId`](crate::GlobalId).
    declared_variables: Vec<DeclaredVariable>,
    /// The functions of all prologs, by their [`FunctionId`].
    declared_functions: Vec<DeclaredFunction>,
    /// Those that the module at hand declares or imports, by name and arity.
    visible_functions: HashMap<(QName, usize), FunctionId>,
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
