//! A whole query in the algebra, and the tables of what it names.

use twiq_storage::NodeTest;
use twiq_syntax::Span;
use twiq_values::QName;

use crate::{
    Builtin, Expr, ExprKind, Gtp, Guard, Handler, ItemType, Lambda, Operator, SequenceType,
};

macro_rules! identifier {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub(crate) u32);

        impl $name {
            /// Its number, for indexing.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

identifier! {
    /// A slot of a tuple. Two binders that enclose one another never share one.
    Variable
}
identifier! {
    /// A variable of the prolog, or a value that a rule has taken out of all loops.
    GlobalId
}
identifier! {
    /// A function of the prolog.
    FunctionId
}

/// A translated query.
#[derive(Clone, Debug)]
pub struct Program {
    /// The query's body.
    pub body: Expr,
    /// The static type of each column, if the body yields [rows](Operator::Row).
    pub column_types: Vec<SequenceType>,
    /// The prolog's variables, then the values that rewrites took out of loops.
    pub globals: Vec<Global>,
    /// The prolog's functions.
    pub functions: Vec<Function>,
    /// The functions that no call is left to, since all were inlined. Their bodies are gone.
    pub inlined: Vec<FunctionId>,
    /// The pattern that the query was planned through, if it was.
    pub pattern: Option<Gtp>,
    /// Which kinds of update it has.
    pub fragment: crate::Fragment,
    /// Whether it leaves updates to the implicit `snap` around it or around a variable's value.
    pub is_updating: bool,
    /// How the prolog wants the result serialized.
    pub output: Output,
    /// What is known of the above.
    pub symbols: Symbols,
}

impl Program {
    /// The name of each entry of [`globals`](Self::globals).
    pub fn global_ids(&self) -> impl Iterator<Item = GlobalId> + use<> {
        (0..self.globals.len() as u32).map(GlobalId)
    }

    /// The distinct node tests of the steps, as translation left them.
    pub fn node_tests(&self) -> Vec<NodeTest> {
        let mut tests = Vec::new();
        for expr in self.expressions() {
            if let ExprKind::Step(.., test) = &expr.kind
                && !tests.contains(test)
            {
                tests.push(test.clone());
            }
        }
        tests
    }

    /// Each call to a function of the library with its arguments.
    pub fn library_calls(&self) -> impl Iterator<Item = (&Builtin, &[Expr])> {
        self.expressions().filter_map(|expr| match &expr.kind {
            ExprKind::Apply(Operator::Builtin(function), arguments) => {
                Some((&**function, &arguments[..]))
            }
            _ => None,
        })
    }

    /// Whether some expression constructs a node.
    pub fn constructs_nodes(&self) -> bool {
        self.expressions()
            .any(|expr| matches!(expr.kind, ExprKind::Apply(Operator::Construct(_), _)))
    }

    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let values = self.globals.iter().filter_map(|global| global.value.as_ref());
        let bodies = self.functions.iter().map(|function| &function.body);
        [&self.body].into_iter().chain(bodies.rev()).chain(values.rev()).flat_map(Expr::descendants)
    }

    /// The name of each entry of [`functions`](Self::functions).
    pub fn function_ids(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.functions.len() as u32).map(FunctionId)
    }
}

/// The output declarations of a query.
#[derive(Clone, Debug)]
pub struct Output {
    /// Each serialization parameter's name, its unchecked value, and where it is declared.
    pub parameters: Vec<(String, String, Span)>,
    /// The prefixes that the values may use.
    pub namespaces: crate::Namespaces,
}

/// A value that is computed at most once in a run.
#[derive(Clone, Debug)]
pub struct Global {
    /// The value, or an external variable's default.
    pub value: Option<Expr>,
    /// For an external variable, the name that the caller binds and the type that it must have.
    pub external: Option<(QName, SequenceType)>,
    /// Whether the prolog declares it, so that no `try` encloses it.
    pub is_declared: bool,
    /// Where it is written.
    pub span: Span,
}

impl Global {
    /// The external name of a context item that has a default.
    pub const CONTEXT_ITEM: &str = ".";
}

/// A function of the prolog.
#[derive(Clone, Debug)]
pub struct Function {
    /// The caller has converted the arguments.
    pub parameters: Vec<Variable>,
    /// The body, which converts its own result.
    pub body: Expr,
}

/// The name and static type of a variable, a global or a function's result.
#[derive(Clone, Debug)]
pub(crate) struct Symbol {
    pub(crate) name: String,
    pub(crate) static_type: SequenceType,
    /// The value is nodes in document order, each once.
    pub(crate) is_ordered: bool,
}

/// Names and static facts, kept apart from the expressions so that a rewrite can read the one
/// while it changes the other.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    pub(crate) variables: Vec<Symbol>,
    pub(crate) globals: Vec<Symbol>,
    pub(crate) functions: Vec<Symbol>,
    /// For each function, whether calling it again gives the identical result.
    pub(crate) repeatable: Vec<bool>,
    /// Whether that is so for the function of every closure.
    pub(crate) are_closures_repeatable: bool,
    /// The functions whose calls may leave pending updates.
    pub(crate) updating: Vec<FunctionId>,
    /// The global variables that may need their own value.
    pub(crate) circular: Vec<GlobalId>,
    /// The calls that inlining has removed.
    #[doc(hidden)]
    pub inlined_calls: crate::InlinedCalls,
    /// What a rule needs of the library, if the library has it.
    pub(crate) walk_functions: Option<crate::rewrite::WalkFunctions>,
    guards: usize,
}

impl Symbols {
    /// A variable's name in the query, or a made-up one.
    pub fn variable_name(&self, variable: Variable) -> &str {
        &self.variables[variable.index()].name
    }

    /// A global's name in the query, or a made-up one.
    pub fn global_name(&self, global: GlobalId) -> &str {
        &self.globals[global.index()].name
    }

    /// A function's name.
    pub fn function_name(&self, function: FunctionId) -> &str {
        &self.functions[function.index()].name
    }

    /// The global variables that may need their own value, in the order of their declarations.
    #[doc(hidden)]
    pub fn circular_globals(&self) -> &[GlobalId] {
        &self.circular
    }

    /// How many guards the program has.
    #[doc(hidden)]
    pub fn guard_count(&self) -> usize {
        self.guards
    }

    pub(crate) fn new_guard(&mut self) -> Guard {
        self.guards += 1;
        Guard(self.guards - 1)
    }

    pub(crate) fn new_variable(&mut self, symbol: Symbol) -> Variable {
        self.variables.push(symbol);
        Variable(self.variables.len() as u32 - 1)
    }

    /// `body` as a function of `variable`, which it now reads through a new slot.
    pub(crate) fn abstracted(&mut self, variable: Variable, mut body: Expr) -> Lambda {
        let fresh = self.new_variable(self.variables[variable.index()].clone());
        body.substitute(variable, &Expr::variable(fresh, body.span));
        Lambda { variable: fresh, body }
    }

    /// `try { body } catch * { otherwise }`.
    pub(crate) fn on_error(&mut self, body: Expr, otherwise: Expr) -> Expr {
        let variables =
            [(); 6].map(|()| self.new_variable(Symbol::typed("error", ItemType::Any.many())));
        let (span, handler) =
            (body.span, Handler { names: vec![(None, None)], variables, body: otherwise });
        Expr::new(ExprKind::Try(Box::new(body), vec![handler]), span)
    }

    /// The symbol of something that holds the value of `expr`.
    pub(crate) fn describe(&self, name: impl Into<String>, expr: &Expr) -> Symbol {
        Symbol {
            name: name.into(),
            static_type: self.type_of(expr),
            is_ordered: self.is_ordered(expr),
        }
    }
}

impl Symbol {
    pub(crate) fn typed(name: impl Into<String>, static_type: SequenceType) -> Symbol {
        Symbol { name: name.into(), static_type, is_ordered: false }
    }
}
