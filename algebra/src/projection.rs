//! The paths of its input that a program can reach: the analysis of Marian and Siméon (2003).
//!
//! An expression stands for the states that its nodes may be in. Their analysis has only downward steps.
//! Here a step up or sideways goes to states that hold all nodes which it may reach. A node that is given to
//! a function is kept whole, and if any such node could be climbed from, so is the document.

use std::collections::HashMap;

use twiq_storage::{Axis, Need, NodeTest, PathState, Projection};
use twiq_syntax::Span;

use crate::{
    Builtin, Dependency, Expr, ExprKind, Global, GlobalId, ItemType, Operator, Program, Reach,
    TupleOperator, Variable, with_stack,
};

/// A program whose paths have more states than this gets all of its input.
const MOST_STATES: usize = 2000;

/// What a program can reach.
pub struct Reached {
    /// The paths of its input.
    pub projection: Projection,
    /// The first expression that needs the root element in one piece.
    pub needs_root: Option<Span>,
    /// The names of the files that it opens.
    pub opened_files: Vec<String>,
}

impl Program {
    /// What the program can reach, once it is [brought to one phrasing](Self::inlined_only). If the caller
    /// `reads_columns_only`, the item of a row needs no content.
    pub fn reached(&self, reads_columns_only: bool) -> Reached {
        let reached = Reached {
            projection: Projection::default(),
            needs_root: None,
            opened_files: Vec::new(),
        };
        let mut analysis = Analysis {
            program: self,
            reads_columns_only,
            reached,
            variables: HashMap::new(),
            globals: HashMap::new(),
            escape: None,
            climbs: false,
        };
        for function in &self.functions {
            let result = analysis.visit(&function.body);
            analysis.escapes(&result, function.body.span);
        }
        let result = analysis.visit(&self.body);
        analysis.require(&result, Need::Subtree, self.body.span);
        if let Some(span) = analysis.escape.filter(|_| analysis.climbs) {
            analysis.give_up(span);
        }
        analysis.reached
    }
}

type States = Vec<PathState>;

struct Analysis<'a> {
    program: &'a Program,
    reads_columns_only: bool,
    reached: Reached,
    variables: HashMap<Variable, States>,
    globals: HashMap<GlobalId, States>,
    /// Where nodes first go out of sight: into a function, a map or an array.
    escape: Option<Span>,
    /// Whether any expression looks outside the subtree of a node.
    climbs: bool,
}

impl Analysis<'_> {
    fn require(&mut self, states: &[PathState], need: Need, span: Span) {
        let Reached { projection, needs_root, .. } = &mut self.reached;
        states.iter().for_each(|&state| projection.require(state, need));
        if needs_root.is_none() && !states.is_empty() && projection.forbids_cuts() {
            *needs_root = Some(span);
        }
    }

    fn give_up(&mut self, span: Span) {
        self.require(&[Projection::ROOT], Need::Subtree, span);
    }

    fn escapes(&mut self, states: &[PathState], span: Span) {
        self.require(states, Need::Subtree, span);
        self.escape = self.escape.or((!states.is_empty()).then_some(span));
    }

    /// The states of an expression, whose nodes are all seen.
    fn seen(&mut self, expr: &Expr) -> States {
        let states = self.visit(expr);
        self.require(&states, Need::Node, expr.span);
        states
    }

    fn visit(&mut self, expr: &Expr) -> States {
        let mut states = with_stack(|| self.states_of(expr));
        states.sort();
        states.dedup();
        states
    }

    fn states_of(&mut self, expr: &Expr) -> States {
        match &expr.kind {
            ExprKind::Input => vec![Projection::ROOT],
            ExprKind::Variable(variable) => {
                self.variables.get(variable).cloned().unwrap_or_default()
            }
            ExprKind::Global(global) => self.global(*global, expr.span),
            ExprKind::Step(context, axis, test) => {
                let from = self.visit(context);
                self.step(from, *axis, test, expr.span)
            }
            ExprKind::Filter(filter) => {
                self.each(&filter.input, filter.focus.item, &filter.predicate)
            }
            ExprKind::Quantified(_, range, test) => {
                self.each(range, test.variable, &test.body);
                Vec::new()
            }
            ExprKind::Project(plan, result) => {
                plan.operators
                    .iter()
                    .for_each(|operator| self.clause(operator, plan.operators.len() == 1, result));
                self.visit(result)
            }
            ExprKind::Apply(Operator::Row, operands) if self.reads_columns_only => {
                self.seen(&operands[0]);
                let cells: States =
                    operands[1..].iter().flat_map(|cell| self.visit(cell)).collect();
                self.require(&cells, Need::Subtree, expr.span);
                Vec::new()
            }
            ExprKind::Apply(operator, operands) => {
                let states: States =
                    operands.iter().flat_map(|operand| self.visit(operand)).collect();
                let states = self.apply(operator, operands, states, expr.span);
                if states.is_empty() || self.program.symbols.type_of(expr).item.is_atomic() {
                    Vec::new()
                } else {
                    states
                }
            }
            ExprKind::Literal(_)
            | ExprKind::If(_)
            | ExprKind::Try(..)
            | ExprKind::And(_)
            | ExprKind::Or(_) => {
                expr.children().into_iter().flat_map(|(child, _)| self.visit(child)).collect()
            }
            _ => {
                self.give_up(expr.span);
                Vec::new()
            }
        }
    }

    fn global(&mut self, id: GlobalId, span: Span) -> States {
        if let Some(known) = self.globals.get(&id) {
            return known.clone();
        }
        self.globals.insert(id, Vec::new());
        let global = &self.program.globals[id.index()];
        if self.program.symbols.circular.contains(&id)
            || global
                .external
                .as_ref()
                .is_some_and(|(name, _)| name.local() == Global::CONTEXT_ITEM)
        {
            self.give_up(span);
        }
        let states = global.value.as_ref().map(|value| self.visit(value)).unwrap_or_default();
        self.globals.insert(id, states.clone());
        states
    }

    fn each(&mut self, items: &Expr, item: Variable, test: &Expr) -> States {
        let states = self.seen(items);
        self.variables.insert(item, states.clone());
        self.seen(test);
        states
    }

    fn clause(&mut self, operator: &TupleOperator, is_alone: bool, result: &Expr) {
        match operator {
            TupleOperator::UnnestMap { focus, source, keep_empty } => {
                // Where the result is a path down from the item, an item with nothing kept in it adds nothing.
                let is_passed = is_alone
                    && focus.is_plain()
                    && !keep_empty
                    && descends_from(result, focus.item);
                let states = self.visit(source);
                self.require(
                    &states,
                    if is_passed { Need::Uncut } else { Need::Node },
                    source.span,
                );
                self.variables.insert(focus.item, states);
            }
            TupleOperator::Map(variable, value) => {
                let states = self.visit(value);
                self.variables.insert(*variable, states);
            }
            TupleOperator::Group { keys, nested } => {
                for (variable, value) in keys.iter().chain(nested) {
                    let states = self.visit(value);
                    self.variables.insert(*variable, states);
                }
            }
            TupleOperator::Select(_) | TupleOperator::Sort(_) | TupleOperator::Number(_) => {
                operator.subscripts().into_iter().for_each(|subscript| _ = self.seen(subscript));
            }
            _ => self.give_up(result.span),
        }
    }

    fn step(&mut self, from: States, axis: Axis, test: &NodeTest, span: Span) -> States {
        if self.reached.projection.size() > MOST_STATES {
            self.give_up(span);
            return Vec::new();
        }
        let projection = &mut self.reached.projection;
        let (starts, onward) = match axis {
            Axis::Itself => return from,
            Axis::Child | Axis::Attribute | Axis::Descendant | Axis::DescendantOrSelf => {
                return from.into_iter().map(|state| projection.step(state, axis, test)).collect();
            }
            _ if from.is_empty() => (Vec::new(), None),
            Axis::Ancestor | Axis::AncestorOrSelf => {
                (vec![projection.step(Projection::ROOT, Axis::DescendantOrSelf, test)], None)
            }
            Axis::Following | Axis::Preceding => (vec![Projection::ROOT], Some(Axis::Descendant)),
            Axis::Parent | Axis::FollowingSibling | Axis::PrecedingSibling => {
                let mut parents = Vec::new();
                from.iter().for_each(|&state| projection.parents(state, &mut parents));
                (parents, (axis != Axis::Parent).then_some(Axis::Child))
            }
        };
        self.climbs = true;
        self.require(&from, Need::Node, span);
        self.require(&starts, Need::Uncut, span);
        let found = match onward {
            Some(axis) => self.step(starts, axis, test, span),
            None => starts,
        };
        found.into_iter().chain(from.into_iter().filter(|_| axis == Axis::AncestorOrSelf)).collect()
    }

    /// `states` are those of all operands.
    fn apply(
        &mut self,
        operator: &Operator,
        operands: &[Expr],
        states: States,
        span: Span,
    ) -> States {
        let need = match operator {
            Operator::Root if matches!(operands[0].kind, ExprKind::Input) => return states,
            Operator::Root => return self.root(&states, span),
            Operator::Builtin(function) => return self.builtin(function, operands, states, span),
            Operator::Call(_) | Operator::DynamicCall | Operator::Closure(_) => {
                self.escapes(&states, span);
                return states;
            }
            Operator::Sequence | Operator::PathResult | Operator::Union => Need::Nothing,
            Operator::Treat(target, _) | Operator::Convert(target, _)
                if *target == ItemType::node().many() =>
            {
                Need::Nothing
            }
            Operator::Treat(target, _)
            | Operator::Convert(target, _)
            | Operator::InstanceOf(target)
                if matches!(target.item, ItemType::DocumentWith(_)) =>
            {
                Need::Subtree
            }
            Operator::Data | Operator::Row | Operator::Construct(_) => Need::Subtree,
            _ => Need::Node,
        };
        self.require(&states, need, span);
        if matches!(operator, Operator::Construct(_)) { Vec::new() } else { states }
    }

    fn root(&mut self, states: &[PathState], span: Span) -> States {
        let root = Vec::from_iter((!states.is_empty()).then_some(Projection::ROOT));
        self.climbs = true;
        self.require(states, Need::Node, span);
        self.require(&root, Need::Uncut, span);
        root
    }

    fn builtin(
        &mut self,
        function: &Builtin,
        arguments: &[Expr],
        states: States,
        span: Span,
    ) -> States {
        match (function.name, arguments, function.reach) {
            ("collection", [], _) => return vec![Projection::ROOT],
            ("root", ..) => return self.root(&states, span),
            ("doc" | "doc-available", [Expr { kind: ExprKind::Literal(uri), .. }], _)
                if !uri.to_string().contains('%') =>
            {
                self.reached
                    .opened_files
                    .extend(uri.to_string().rsplit(['/', '\\']).next().map(str::to_owned));
            }
            // It may open the input itself.
            _ if function.dependency == Dependency::Documents
                || function.name == "function-lookup" =>
            {
                self.give_up(span)
            }
            (
                "id" | "idref" | "element-with-id" | "lang" | "base-uri" | "path" | "generate-id",
                ..,
            ) => {
                let root = self.root(&states, span);
                self.require(&root, Need::Subtree, span);
            }
            (.., Reach::Identity | Reach::Name)
                if function.is_pure && function.dependency != Dependency::Calls =>
            {
                self.require(&states, Need::Node, span)
            }
            (.., Reach::Subtree) if function.result.item.is_atomic() => {
                self.require(&states, Need::Subtree, span)
            }
            _ => self.escapes(&states, span),
        }
        states
    }
}

/// Whether the expression is a path that starts with a step down from a variable.
fn descends_from(mut path: &Expr, variable: Variable) -> bool {
    loop {
        path = match &path.kind {
            ExprKind::Step(context, Axis::Child | Axis::Attribute | Axis::Descendant, _)
                if context.is_variable(variable) =>
            {
                return true;
            }
            ExprKind::Step(context, ..) => context,
            ExprKind::Filter(filter) => &filter.input,
            _ => return false,
        };
    }
}
