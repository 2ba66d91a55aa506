//! The answer by definition: nested loops over a `roxmltree` document. It shares no code with the engine.

use std::cell::Cell;
use std::cmp::Ordering;
use std::rc::Rc;

use super::query::{Clause, Condition, Operand, Path, Predicate, Query, Start, Step, Test};

/// A node of the tree, or the attribute at this index of it.
#[derive(Clone, Copy, PartialEq)]
struct Node<'a>(roxmltree::Node<'a, 'a>, Option<usize>);

#[derive(Clone)]
struct Scope<'a> {
    context: Node<'a>,
    /// Each value, with its position in its loop.
    variables: Vec<(Rc<[Node<'a>]>, usize)>,
    /// The steps that may still be taken.
    steps: &'a Cell<usize>,
}

/// The nodes of the answer, in order: `#3` is the element whose `n` is 3.
pub(super) fn answer(query: &Query, xml: &str) -> Vec<String> {
    answer_within(query, xml, usize::MAX).unwrap_or_default()
}

/// The [`answer`], unless that takes about this many steps or more.
pub(super) fn answer_within(query: &Query, xml: &str, steps: usize) -> Option<Vec<String>> {
    let steps = &Cell::new(steps);
    let document = roxmltree::Document::parse(xml).expect("generated documents are well-formed");
    let scope = Scope { context: Node(document.root(), None), variables: Vec::new(), steps };
    let nodes = match query {
        Query::Path(path) => scope.select(path),
        Query::Flwor { clauses, filter, result } => {
            let mut tuples = scope.tuples(clauses.iter().map(|(clause, path)| (*clause, path)));
            tuples.retain(|tuple| filter.as_ref().is_none_or(|filter| tuple.holds(filter)));
            tuples.iter().flat_map(|tuple| tuple.select(result)).collect()
        }
    };
    // Whoever is checked against this prints each node whole.
    let is_affordable = scope.spend(nodes.iter().map(|node| node.size()).sum());
    is_affordable.then(|| nodes.into_iter().map(Node::identify).collect())
}

impl<'a> Scope<'a> {
    /// Takes some steps, and says whether any are left. If not, all that follows finds nothing.
    fn spend(&self, steps: usize) -> bool {
        self.steps.set(self.steps.get().saturating_sub(steps));
        self.steps.get() > 0
    }

    fn tuples<'q>(&self, clauses: impl Iterator<Item = (Clause, &'q Path)>) -> Vec<Scope<'a>> {
        let mut tuples = vec![self.clone()];
        for (clause, path) in clauses {
            let extend = |tuple: &Scope<'a>| -> Vec<_> {
                match clause {
                    Clause::For | Clause::ForAt => {
                        let nodes = tuple.select(path).into_iter().zip(1..);
                        nodes.map(|(node, position)| tuple.with(vec![node], position)).collect()
                    }
                    Clause::Let => vec![tuple.with(tuple.select(path), 1)],
                }
            };
            tuples = tuples.iter().flat_map(extend).collect();
        }
        tuples
    }

    fn with(&self, value: Vec<Node<'a>>, position: usize) -> Scope<'a> {
        let mut scope = self.clone();
        scope.variables.push((value.into(), position));
        scope
    }

    fn select(&self, path: &Path) -> Vec<Node<'a>> {
        let mut nodes = match path.start {
            Start::Root => vec![Node(self.context.0.document().root(), None)],
            Start::Context => vec![self.context],
            Start::Variable(variable) => self.variables[variable].0.to_vec(),
        };
        for step in &path.steps {
            if !self
                .spend(nodes.iter().map(|node| if step.is_deep { node.size() } else { 1 }).sum())
            {
                return Vec::new();
            }
            if step.is_deep {
                nodes = in_document_order(
                    nodes.into_iter().flat_map(Node::descendants_or_self).collect(),
                );
            }
            nodes = in_document_order(
                nodes.into_iter().flat_map(|node| self.step(node, step)).collect(),
            );
        }
        nodes
    }

    fn step(&self, from: Node<'a>, step: &Step) -> Vec<Node<'a>> {
        let is_along_axis = matches!(step.test, Test::Along(..));
        let passed = if is_along_axis {
            Node(from.0.document().root(), None).size()
        } else {
            from.0.children().count()
        };
        let mut nodes =
            if self.spend(1 + passed) { from.neighbours(step.test) } else { Vec::new() };
        for predicate in &step.predicates {
            match predicate {
                Predicate::Position(position) => {
                    nodes = nodes.get(position - 1).copied().into_iter().collect()
                }
                Predicate::Holds(condition) => {
                    nodes.retain(|&context| Scope { context, ..self.clone() }.holds(condition))
                }
            }
        }
        nodes
    }

    fn holds(&self, condition: &Condition) -> bool {
        match condition {
            Condition::Exists(_, path) => !self.select(path).is_empty(),
            Condition::Empty(path) => self.select(path).is_empty(),
            Condition::Compare(left, operator, right) => {
                let is_numeric =
                    matches!(left, Operand::Number(_)) || matches!(right, Operand::Number(_));
                let number =
                    |digits: &str| digits.parse::<f64>().expect("attributes and texts are numbers");
                let order = |a: &String, b: &String| {
                    if is_numeric { number(a).total_cmp(&number(b)) } else { a.cmp(b) }
                };
                let (left, right) = (self.values(left), self.values(right));
                self.spend(left.len() * right.len())
                    && left.iter().any(|a| right.iter().any(|b| satisfies(order(a, b), operator)))
            }
            Condition::Count(path, operator, count) => {
                satisfies(self.select(path).len().cmp(count), operator)
            }
            Condition::Search(function, path, text) => {
                let value =
                    self.select(path).first().map(|node| node.string_value()).unwrap_or_default();
                if *function == "contains" { value.contains(text) } else { value.starts_with(text) }
            }
            Condition::Not(part) => !self.holds(part),
            Condition::And(parts) => parts.iter().all(|part| self.holds(part)),
            Condition::Or(parts) => parts.iter().any(|part| self.holds(part)),
            Condition::Quantified { is_every, ranges, test, .. } => {
                let mut verdicts = self
                    .tuples(ranges.iter().map(|range| (Clause::For, range)))
                    .into_iter()
                    .map(|tuple| tuple.holds(test));
                if *is_every {
                    verdicts.all(|verdict| verdict)
                } else {
                    verdicts.any(|verdict| verdict)
                }
            }
            Condition::Same(left, right) => self.variables[*left].0 == self.variables[*right].0,
            Condition::Position(variable, operator, position) => {
                satisfies(self.variables[*variable].1.cmp(position), operator)
            }
            Condition::SameCount(all, passing) => {
                self.select(all).len() == self.select(passing).len()
            }
        }
    }

    fn values(&self, operand: &Operand) -> Vec<String> {
        match operand {
            Operand::Nodes(path) => self
                .select(path)
                .into_iter()
                .filter(|node| self.spend(node.size()))
                .map(Node::string_value)
                .collect(),
            Operand::Text(text) | Operand::Number(text) => vec![(*text).to_owned()],
        }
    }
}

fn satisfies(order: Ordering, operator: &str) -> bool {
    match order {
        Ordering::Less => ["<", "<=", "!="].contains(&operator),
        Ordering::Equal => ["=", "<=", ">="].contains(&operator),
        Ordering::Greater => [">", ">=", "!="].contains(&operator),
    }
}

fn is_on(axis: &str, from: roxmltree::Node<'_, '_>, to: roxmltree::Node<'_, '_>) -> bool {
    let is_below = || to.ancestors().any(|node| node == from);
    let is_above = || from.ancestors().any(|node| node == to);
    let order = to.id().get().cmp(&from.id().get());
    match axis {
        "self" => order.is_eq(),
        "child" => to.parent() == Some(from),
        "parent" => from.parent() == Some(to),
        "descendant" => order.is_ne() && is_below(),
        "ancestor" => order.is_ne() && is_above(),
        "descendant-or-self" => is_below(),
        "ancestor-or-self" => is_above(),
        "following-sibling" => order.is_gt() && to.parent() == from.parent(),
        "preceding-sibling" => order.is_lt() && to.parent() == from.parent(),
        "following" => order.is_gt() && !is_below(),
        _ => order.is_lt() && !is_above(),
    }
}

fn in_document_order(mut nodes: Vec<Node<'_>>) -> Vec<Node<'_>> {
    nodes.sort_by_key(|Node(node, attribute)| (node.id().get(), *attribute));
    nodes.dedup();
    nodes
}

impl<'a> Node<'a> {
    /// The number of nodes in its subtree.
    fn size(self) -> usize {
        if self.1.is_some() { 1 } else { self.0.descendants().len() }
    }

    fn descendants_or_self(self) -> Vec<Node<'a>> {
        if self.1.is_some() {
            vec![self]
        } else {
            self.0.descendants().map(|node| Node(node, None)).collect()
        }
    }

    fn neighbours(self, test: Test) -> Vec<Node<'a>> {
        let (Node(node, attribute), whole) = (self, |node| Node(node, None));
        let is_named = |wanted, name| wanted == "*" || wanted == name;
        match test {
            Test::Parent if attribute.is_some() => vec![whole(node)],
            Test::Parent => node.parent_element().map(whole).into_iter().collect(),
            _ if attribute.is_some() => Vec::new(),
            Test::Along(axis, name) => node
                .document()
                .descendants()
                .filter(|other| other.is_element() && is_named(name, other.tag_name().name()))
                .filter(|&other| is_on(axis, node, other))
                .map(whole)
                .collect(),
            Test::Text => node.children().filter(roxmltree::Node::is_text).map(whole).collect(),
            Test::Element(name) => node
                .children()
                .filter(|child| child.is_element() && is_named(name, child.tag_name().name()))
                .map(whole)
                .collect(),
            Test::Attribute(name) => {
                let named = node
                    .attributes()
                    .enumerate()
                    .filter(|(_, attribute)| is_named(name, attribute.name()));
                named.map(|(index, _)| Node(node, Some(index))).collect()
            }
        }
    }

    fn attribute(self) -> Option<roxmltree::Attribute<'a, 'a>> {
        self.0.attributes().nth(self.1?)
    }

    fn string_value(self) -> String {
        match self.attribute() {
            Some(attribute) => attribute.value().to_owned(),
            None => self
                .0
                .descendants()
                .filter(roxmltree::Node::is_text)
                .filter_map(|text| text.text())
                .collect(),
        }
    }

    fn identify(self) -> String {
        let owner = self.0.ancestors().find_map(|node| node.attribute("n")).unwrap_or_default();
        match self.attribute() {
            Some(attribute) => format!("#{owner}/@{}", attribute.name()),
            None if self.0.is_text() => {
                format!("#{owner}/node()[{}]", self.0.prev_siblings().count())
            }
            None => format!("#{owner}"),
        }
    }
}
