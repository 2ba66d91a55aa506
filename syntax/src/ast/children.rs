//! The edges of the tree.

use super::*;

impl Expr {
    /// The expressions directly inside this one, in the order in which they are written.
    pub fn children(&self) -> Vec<&Expr> {
        use ExprKind::*;
        match &self.kind {
            Literal(_) | Overflow(_) | Variable(_) | FunctionReference(..) => vec![],
            ContextItem | Placeholder => vec![],
            Negate(a) | UnaryPlus(a) | CurlyArray(a) | Extension(_, a) | Lookup(a, None) => vec![a],
            InstanceOf(a, _) | Treat(a, _) | Castable(a, _) | Cast(a, _) => vec![a],
            GeneralComparison(_, a, b) | ValueComparison(_, a, b) | NodeComparison(_, a, b) => {
                vec![a, b]
            }
            Arithmetic(_, a, b) | Set(_, a, b) | Range(a, b) | Lookup(a, Some(b)) => vec![a, b],
            If(a, b, c) => vec![a, b, c],
            Sequence(all) | Or(all) | And(all) | Concat(all) | SimpleMap(all) => {
                all.iter().collect()
            }
            Call(_, all) | SquareArray(all) | StringConstructor(all) => all.iter().collect(),
            Filter(first, rest) | DynamicCall(first, rest) => {
                [&**first].into_iter().chain(rest).collect()
            }
            Map(entries) => entries.iter().flat_map(|(key, value)| [key, value]).collect(),
            InlineFunction(function) => function.body.iter().collect(),
            Update(update) => update.operands.iter().collect(),
            Path(path) => in_path(path),
            Switch(switch) => {
                let cases = switch.cases.iter();
                let cases = cases.flat_map(|case| case.alternatives.iter().chain([&case.result]));
                [&switch.operand].into_iter().chain(cases).chain([&switch.default]).collect()
            }
            Typeswitch(switch) => {
                let results = switch.cases.iter().chain([&switch.default]).map(|case| &case.result);
                [&switch.operand].into_iter().chain(results).collect()
            }
            Try(attempt) => {
                let handlers = attempt.catches.iter().map(|case| &case.result);
                [&attempt.body].into_iter().chain(handlers).collect()
            }
            Flwor(flwor) => {
                flwor.clauses.iter().flat_map(in_clause).chain([&flwor.result]).collect()
            }
            Quantified(quantified) => {
                let ranges = quantified.bindings.iter().map(|binding| &binding.value);
                ranges.chain([&quantified.condition]).collect()
            }
            Constructor(constructor) => in_constructor(constructor),
        }
    }
}

impl Module {
    /// The outermost expressions: those of the prolog, then the body.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.prolog.expressions().chain([&self.body])
    }
}

impl Prolog {
    /// The outermost expressions of the declarations.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let context = self.context_item.iter().flat_map(|item| &item.value);
        let variables = self.variables.iter().flat_map(|variable| &variable.value);
        let functions = self.functions.iter().flat_map(|declared| &declared.function.body);
        context.chain(variables).chain(functions)
    }
}

fn in_path(path: &Path) -> Vec<&Expr> {
    let start = match &path.start {
        PathStart::Expr(start) => Some(&**start),
        PathStart::Root | PathStart::Context => None,
    };
    let steps = path.steps.iter().flat_map(|step| match &step.kind {
        StepKind::Axis(step) => &step.predicates[..],
        StepKind::Expr(expr) => std::slice::from_ref(expr),
    });
    start.into_iter().chain(steps).collect()
}

fn in_clause(clause: &Clause) -> Vec<&Expr> {
    match &clause.kind {
        ClauseKind::For { binding, .. } | ClauseKind::Let(binding) => vec![&binding.value],
        ClauseKind::Where(condition) => vec![condition],
        ClauseKind::GroupBy(specs) => specs.iter().flat_map(|spec| &spec.value).collect(),
        ClauseKind::OrderBy(specs) => specs.iter().map(|spec| &spec.key).collect(),
        ClauseKind::Count(_) => vec![],
        ClauseKind::Window(window) => {
            let conditions =
                [&window.start].into_iter().chain(&window.end).map(|side| &side.condition);
            [&window.binding.value].into_iter().chain(conditions).collect()
        }
    }
}

fn in_constructor(constructor: &Constructor) -> Vec<&Expr> {
    use Constructor::*;
    match constructor {
        Document(content) | Text(content) | Comment(content) => vec![content],
        Attribute(name, content)
        | ProcessingInstruction(name, content)
        | Namespace(name, content) => in_name(name).into_iter().chain([content]).collect(),
        Element(element) => {
            let values = element.attributes.iter().flat_map(|attribute| &attribute.value);
            let content = element.content.iter().filter_map(|part| match part {
                Content::Text(_) => None,
                Content::Node(expr) | Content::Enclosed(expr) => Some(expr),
            });
            in_name(&element.name).into_iter().chain(values).chain(content).collect()
        }
    }
}

fn in_name(name: &NodeName) -> Option<&Expr> {
    match name {
        NodeName::Fixed(_) => None,
        NodeName::Computed(expr) => Some(expr),
    }
}
