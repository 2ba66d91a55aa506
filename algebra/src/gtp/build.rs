//! Algorithm GTP (Figure 10): from a query's paths to one pattern.
//!
//! It works on the algebra, where `where` clauses are predicates and value joins are lookups by now,
//! so it takes any query and not only the paper's grammar. Each path becomes a [`Match`] in place,
//! and its pattern is grafted below the node of the variable that it starts from. The path of a
//! `for` joins its block's group 0. Every other path is optional, and gets the block's next group.

use std::collections::HashMap;

use petgraph::stable_graph::NodeIndex;
use twiq_joins::{Edge, Formula, Vertex};
use twiq_storage::NodeTest;
use twiq_values::Comparison;

use super::{
    Facts, Grouping, Gtp, Path, PatternEdge, PatternNode, Presence, Requirement, is_closed,
};
use crate::rewrite::lift_pattern;
use crate::{
    Expr, ExprKind, GlobalId, IndexedFilter, JoinKind, KeyLink, Match, Operator, Program, Symbols,
    TupleOperator, Variable, with_stack,
};

pub(super) fn build(program: &mut Program) -> Gtp {
    let ids: Vec<_> = program.global_ids().collect();
    let mut builder = Builder {
        symbols: &mut program.symbols,
        gtp: Gtp::default(),
        variables: HashMap::new(),
        globals: HashMap::new(),
        block: Vec::new(),
        groups: 0,
        depth: 0,
    };
    for (id, global) in ids.into_iter().zip(&mut program.globals) {
        if let Some(node) = global
            .value
            .as_mut()
            .and_then(|value| builder.visit(value, true))
            .filter(|_| global.external.is_none())
        {
            builder.globals.insert(id, node);
        }
    }
    builder.visit(&mut program.body, true);
    builder.visit_all(program.functions.iter_mut().map(|function| &mut function.body), false);
    let mut gtp = builder.gtp;
    gtp.graph.retain_nodes(|graph, node| graph.neighbors_undirected(node).next().is_some());
    gtp.joins.retain(|(left, _, right)| {
        gtp.graph.contains_node(*left) && gtp.graph.contains_node(*right)
    });
    gtp
}

/// A node of the pattern among whose matches some items are.
#[derive(Clone, Copy)]
struct Matches {
    node: NodeIndex,
    /// The path that gives them, if one does.
    path: Option<usize>,
}

struct Builder<'a> {
    symbols: &'a mut Symbols,
    gtp: Gtp,
    variables: HashMap<Variable, Matches>,
    globals: HashMap<GlobalId, Matches>,
    /// The number of the FLWOR block at hand, how many groups it has after 0, and how deep it lies.
    block: Vec<u32>,
    groups: u32,
    depth: usize,
}

impl Builder<'_> {
    /// Adds the paths in `expr`. Returns where the expression's items are in the pattern.
    fn visit(&mut self, expr: &mut Expr, is_binding: bool) -> Option<Matches> {
        with_stack(|| self.path(expr, is_binding).or_else(|| self.other(expr, is_binding)))
    }

    fn visit_all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e mut Expr>, is_binding: bool) {
        for expr in exprs {
            self.visit(expr, is_binding);
        }
    }

    fn other(&mut self, expr: &mut Expr, is_binding: bool) -> Option<Matches> {
        match &mut expr.kind {
            ExprKind::Variable(variable) => self.variables.get(variable).copied(),
            ExprKind::Global(global) => self.globals.get(global).copied(),
            ExprKind::Apply(Operator::Root, operands)
                if matches!(operands[0].kind, ExprKind::Input) =>
            {
                Some(self.root(expr))
            }
            ExprKind::Filter(filter) => {
                let node = self.bind(filter.focus.item, &mut filter.input, is_binding);
                self.visit(&mut filter.predicate, false);
                node
            }
            ExprKind::Quantified(_, range, test) => {
                self.bind(test.variable, range, false);
                self.visit(&mut test.body, false);
                None
            }
            ExprKind::Lookup(lookup) => {
                let node = self.bind(lookup.key.variable, &mut lookup.source, is_binding);
                self.join(&mut lookup.probe, Comparison::Eq, &mut lookup.key.body);
                node
            }
            ExprKind::IndexedFilter(filter) => {
                let IndexedFilter { source, item, conjuncts, links } = &mut **filter;
                let node = self.bind(*item, source, is_binding);
                for KeyLink { link, .. } in links.iter_mut() {
                    self.join(&mut link.left, link.comparison, &mut link.right);
                }
                let is_left =
                    |number: &usize| links.iter().all(|key| key.enforces != Some(*number));
                self.visit_all(
                    (0..)
                        .zip(conjuncts)
                        .filter(|(number, _)| is_left(number))
                        .map(|(_, test)| test),
                    false,
                );
                node
            }
            ExprKind::Project(plan, result) => self.flwor(&mut plan.operators, result),
            ExprKind::Recheck(..) => None,
            _ => {
                for variable in expr.binds() {
                    self.variables.remove(&variable);
                }
                // The operands of an outermost operator with several are the arguments of a `return`.
                let children = expr.children_mut();
                let is_binding = is_binding && self.depth == 0 && children.len() == 1;
                self.visit_all(children.into_iter().map(|(child, _)| child), is_binding);
                None
            }
        }
    }

    fn join(&mut self, left: &mut Expr, comparison: Comparison, right: &mut Expr) {
        let nodes = self.operand(left).zip(self.operand(right));
        self.gtp.joins.extend(nodes.map(|(left, right)| (left, comparison, right)));
    }

    /// The node whose values a side of a join reads.
    fn operand(&mut self, side: &mut Expr) -> Option<NodeIndex> {
        match &mut side.kind {
            ExprKind::Apply(
                Operator::Data | Operator::JoinKey | Operator::Convert(..),
                operands,
            ) => self.operand(&mut operands[0]),
            _ => Some(self.visit(side, false)?.node),
        }
    }

    fn flwor(&mut self, operators: &mut [TupleOperator], result: &mut Expr) -> Option<Matches> {
        let inner = if self.depth == 0 { self.block.clone() } else { self.next_group() };
        let outer = (std::mem::replace(&mut self.block, inner), std::mem::take(&mut self.groups));
        self.depth += 1;
        self.clauses(operators);
        let node = self.visit(result, false);
        (self.block, self.groups, self.depth) = (outer.0, outer.1, self.depth - 1);
        node
    }

    fn clauses(&mut self, operators: &mut [TupleOperator]) {
        for operator in operators {
            match operator {
                TupleOperator::UnnestMap { focus, source, keep_empty } => {
                    self.bind(focus.item, source, !*keep_empty)
                }
                TupleOperator::Map(variable, value) => self.bind(*variable, value, false),
                TupleOperator::Join(join) if matches!(join.kind, JoinKind::Inner) => {
                    self.clauses(&mut join.right.operators);
                    if let Some(link) = &mut join.link {
                        self.join(&mut link.left, link.comparison, &mut link.right);
                    }
                    self.visit_all(&mut join.residual, false);
                    continue;
                }
                _ => {
                    for variable in operator.binds() {
                        self.variables.remove(&variable);
                    }
                    self.visit_all(operator.subscripts_mut(), false);
                    continue;
                }
            };
        }
    }

    fn bind(&mut self, variable: Variable, value: &mut Expr, is_binding: bool) -> Option<Matches> {
        // A rewrite may have copied a loop, variable and all.
        self.variables.remove(&variable);
        let matches = self.visit(value, is_binding)?;
        let (name, names) =
            (self.symbols.variable_name(variable), &mut self.gtp.graph[matches.node].variables);
        names.extend(
            (name != "." && !names.iter().any(|known| known == name)).then(|| name.to_owned()),
        );
        self.variables.insert(variable, matches);
        Some(matches)
    }

    fn next_group(&mut self) -> Vec<u32> {
        self.groups += 1;
        [&self.block[..], &[self.groups]].concat()
    }

    /// The root of the tree for paths that start at `expr`.
    fn root(&mut self, expr: &Expr) -> Matches {
        let is_fixed = expr.free_variables().is_empty() && self.symbols.is_repeatable(expr);
        let source = expr.fingerprint().filter(|_| is_fixed).map(|_| expr.clone());
        let is_same = |&node: &NodeIndex| {
            self.gtp.graph[node].source.as_ref().is_some_and(|source| source.is_same_as(expr))
        };
        if let Some(node) = self.gtp.graph.node_indices().find(is_same) {
            return Matches { node, path: None };
        }
        let origin = match &expr.kind {
            ExprKind::Variable(variable) => format!("${}", self.symbols.variable_name(*variable)),
            ExprKind::Global(global) => format!("${}", self.symbols.global_name(*global)),
            ExprKind::Apply(Operator::Root, _) if source.is_some() => "the document".to_owned(),
            _ => "an expression".to_owned(),
        };
        let node = self.gtp.graph.add_node(PatternNode {
            source,
            origin,
            ..PatternNode::new(NodeTest::any(), vec![0])
        });
        let matches = Matches { node, path: None };
        if let ExprKind::Variable(variable) = expr.kind {
            self.variables.insert(variable, matches);
        }
        matches
    }

    /// The paper's buildTPQ, if `expr` is a path whose predicates read no outer variable.
    fn path(&mut self, expr: &mut Expr, is_binding: bool) -> Option<Matches> {
        let mut twig = lift_pattern(self.symbols, expr)
            .filter(|twig| twig.pattern.output() != Vertex::ROOT && is_closed(twig))?;
        let Matches { node: anchor, path: source } =
            self.visit(&mut twig.input, is_binding).unwrap_or_else(|| self.root(&twig.input));
        let (group, presence) = if is_binding {
            ([&self.block[..], &[0]].concat(), Presence::Mandatory)
        } else {
            (self.next_group(), Presence::Optional)
        };
        let (path, spine) = (self.gtp.paths.len(), twig.pattern.path_to(twig.pattern.output()));
        let mut node = anchor;
        for (index, &vertex) in spine.iter().enumerate() {
            if index > 0 {
                // The first edge ties the group to the one above. Within a group, edges are solid.
                let edge = PatternEdge {
                    axis: twig.pattern.edge(vertex),
                    presence: if index == 1 { presence } else { Presence::Mandatory },
                };
                let shared =
                    self.shared(node, edge.axis, twig.pattern.test(vertex)).filter(|_| !is_binding);
                node = shared
                    .unwrap_or_else(|| self.add(node, edge, twig.pattern.test(vertex), &group));
            }
            let onward = spine.get(index + 1).map(|&next| Formula::Branch(next));
            for formula in twig
                .pattern
                .requirements(vertex)
                .iter()
                .filter(|&formula| Some(formula) != onward.as_ref())
            {
                let requirement =
                    self.requirement(&twig, path, node, formula, Presence::Mandatory, &group);
                self.gtp.graph[node].requirements.push((path, requirement));
            }
        }
        self.gtp.paths.push(Path { anchor, target: node, source, presence });
        self.visit_all(twig.conditions.iter_mut().map(|test| &mut test.body), false);
        twig.grouping = Some(Grouping::of_path(path));
        expr.kind = ExprKind::Match(Box::new(twig));
        Some(Matches { node, path: Some(path) })
    }

    /// The node that an earlier optional path has for the same step. It is matched once for both.
    fn shared(&self, parent: NodeIndex, axis: Edge, test: &NodeTest) -> Option<NodeIndex> {
        let is_on_a_spine = |child| {
            self.gtp.paths.iter().any(|path| {
                self.gtp
                    .spine(path.anchor, path.target)
                    .iter()
                    .any(|&(taken, node)| (taken, node) == (axis, child))
            })
        };
        let is_optional = |node: &PatternNode| node.group.last() != Some(&0);
        self.gtp.children(parent).into_iter().find(|&child| {
            self.gtp.graph[child].test == *test
                && is_optional(&self.gtp.graph[child])
                && is_on_a_spine(child)
        })
    }

    fn add(
        &mut self,
        parent: NodeIndex,
        edge: PatternEdge,
        test: &NodeTest,
        group: &[u32],
    ) -> NodeIndex {
        let node = self.gtp.graph.add_node(PatternNode::new(test.clone(), group.to_vec()));
        self.gtp.graph.add_edge(parent, node, edge);
        node
    }

    fn requirement(
        &mut self,
        twig: &Match,
        path: usize,
        node: NodeIndex,
        formula: &Formula,
        presence: Presence,
        group: &[u32],
    ) -> Requirement {
        let mut all = |parts: &[Formula], presence| {
            parts
                .iter()
                .map(|part| {
                    with_stack(|| self.requirement(twig, path, node, part, presence, group))
                })
                .collect()
        };
        match formula {
            Formula::And(parts) => Requirement::All(all(parts, presence)),
            Formula::Or(parts) => Requirement::Any(all(parts, Presence::Optional)),
            Formula::Not(part) => {
                let presence =
                    if presence == Presence::Mandatory && matches!(**part, Formula::Branch(_)) {
                        Presence::Every
                    } else {
                        Presence::Optional
                    };
                Requirement::Not(Box::new(
                    self.requirement(twig, path, node, part, presence, group),
                ))
            }
            Formula::Branch(vertex) => {
                let group = if presence == Presence::Mandatory {
                    group.to_vec()
                } else {
                    self.next_group()
                };
                let child = self.add(
                    node,
                    PatternEdge { axis: twig.pattern.edge(*vertex), presence },
                    twig.pattern.test(*vertex),
                    &group,
                );
                for formula in twig.pattern.requirements(*vertex) {
                    let requirement = with_stack(|| {
                        self.requirement(twig, path, child, formula, Presence::Mandatory, &group)
                    });
                    self.gtp.graph[child].requirements.push((path, requirement));
                }
                Requirement::Has(child)
            }
            Formula::Condition(number) => {
                self.variables
                    .insert(twig.conditions[*number].variable, Matches { node, path: None });
                Requirement::Condition(*number)
            }
        }
    }
}

impl PatternNode {
    fn new(test: NodeTest, group: Vec<u32>) -> PatternNode {
        PatternNode {
            test,
            group,
            variables: Vec::new(),
            requirements: Vec::new(),
            source: None,
            origin: String::new(),
            facts: Facts::default(),
            is_empty: false,
        }
    }
}
