//! Finishes what was read: looks up names, fills in the labels that were left out, and checks that
//! no attribute has two values at once.

use std::sync::Arc;

use hashbrown::HashMap;
use petgraph::graph::DiGraph;
use twiq_xml::Position;

use super::Flaw;
use super::error::Flawed;
use super::label::Label;
use crate::history::{Edge, EdgeKind, History, Kind, Markup, Node, NodeId};
use crate::time::{Instant, Interval};

/// A document whose nodes are complete, and whose edges are not yet in its graph.
#[derive(Default)]
pub(super) struct Draft {
    pub(super) graph: DiGraph<Node, Edge>,
    pub(super) markup: Markup,
    pub(super) start: Option<Instant>,
    /// The nesting of the file. A node's own edge comes before those to its children.
    pub(super) edges: Vec<DraftEdge>,
    pub(super) children: Vec<Mention>,
    pub(super) references: Vec<Mention>,
    keys: HashMap<Arc<str>, NodeId>,
    ids: Vec<Arc<str>>,
    id_numbers: HashMap<Arc<str>, u32>,
    first_holders: Vec<NodeId>,
}

pub(super) struct DraftEdge {
    pub(super) parent: NodeId,
    pub(super) child: NodeId,
    pub(super) label: Label,
    pub(super) rank: u32,
    pub(super) at: Position,
}

/// An edge to an element that is given by name.
pub(super) struct Mention {
    pub(super) source: NodeId,
    pub(super) name: Box<str>,
    pub(super) label: Label,
    pub(super) rank: u32,
    pub(super) at: Position,
}

impl Draft {
    pub(super) fn id(&mut self, value: &str) -> u32 {
        let value = Arc::<str>::from(value);
        *self.id_numbers.entry(value.clone()).or_insert_with(|| {
            self.ids.push(value);
            self.ids.len() as u32 - 1
        })
    }

    pub(super) fn name_node(
        &mut self,
        node: NodeId,
        key: Option<Arc<str>>,
        id: Option<u32>,
    ) -> Result<(), Flaw> {
        self.graph[node.0].id = id;
        self.first_holders.resize(self.ids.len(), node);
        match key.and_then(|key| Some((self.keys.insert(key.clone(), node)?, key))) {
            Some((first, key)) => {
                Err(Flaw::RepeatedKey(key.to_string(), self.markup.contents[first.0.index()].line))
            }
            None => Ok(()),
        }
    }

    fn look_up(&self, mention: &Mention) -> Result<NodeId, Flawed> {
        let by_id = || Some(self.first_holders[*self.id_numbers.get(&*mention.name)? as usize]);
        let found = self.keys.get(&*mention.name).copied().or_else(by_id);
        found.ok_or_else(|| (mention.at, Flaw::Dangling(mention.name.to_string())))
    }

    pub(super) fn resolve(mut self) -> Result<History, Flawed> {
        let start = self.start.unwrap_or(Instant::origin(self.markup.has_dates == Some(true)));
        // From each node's first instant to its last.
        let mut lives = vec![None; self.graph.node_count()];
        lives[0] = Some(Interval { from: start, to: Instant::NOW });
        let note = |life: &mut Option<Interval>, interval: Interval| {
            *life = Some(life.map_or(interval, |life| life.hull(interval)));
        };
        self.graph.reserve_edges(self.edges.len() + self.children.len() + self.references.len());
        for mention @ &Mention { source, label, rank, at, .. } in &self.children {
            let child = self.look_up(mention)?;
            if child.0.index() == 0 {
                return Err((at, Flaw::Rule("the root cannot be a child")));
            }
            let interval = label.within(Interval::ALWAYS).map_err(|flaw| (at, flaw))?;
            note(&mut lives[child.0.index()], interval);
            let edge = Edge { kind: EdgeKind::Linked, interval, rank, line: at.line() };
            self.graph.add_edge(source.0, child.0, edge);
        }
        let mut values = Vec::new();
        for &DraftEdge { parent, child, label, rank, at } in &self.edges {
            let around = lives[parent.0.index()].expect("a parent's edge comes first");
            let interval = label.within(around).map_err(|flaw| (at, flaw))?;
            note(&mut lives[child.0.index()], interval);
            let edge = Edge { kind: EdgeKind::Nested, interval, rank, line: at.line() };
            self.graph.add_edge(parent.0, child.0, edge);
            if let Kind::Attribute(name, _) | Kind::Reference(name) =
                &self.markup.contents[child.0.index()].kind
            {
                values.push((parent, &**name, interval, at));
            }
        }
        self.refuse_two_values(values)?;
        for mention @ &Mention { source, rank, at, .. } in &self.references {
            let target = self.look_up(mention)?;
            if self.graph[target.0].id.is_none() {
                return Err((at, Flaw::NoId(mention.name.to_string())));
            }
            // Condition 5 of Definition 1: a reference lasts as long as its attribute.
            let interval = lives[source.0.index()].expect("an attribute has an edge");
            let edge = Edge { kind: EdgeKind::Reference, interval, rank, line: at.line() };
            self.graph.add_edge(source.0, target.0, edge);
        }
        Ok(History {
            graph: self.graph,
            ids: self.ids,
            start,
            markup: Arc::new(self.markup),
            edges_read: None,
        })
    }

    fn refuse_two_values(
        &self,
        values: Vec<(NodeId, &str, Interval, Position)>,
    ) -> Result<(), Flawed> {
        let mut keyed = Vec::with_capacity(values.len());
        for (owner, name, interval, at) in values {
            let content = &self.markup.contents[owner.0.index()];
            let Kind::Element(element) = &content.kind else { continue };
            let expand = |name| self.markup.scopes.expand(element.scope, name);
            let expanded = expand(name);
            if element.attributes.iter().any(|(fixed, _)| expand(fixed) == expanded) {
                return Err((at, Flaw::TwoValues(name.to_owned(), interval.from, content.line)));
            }
            keyed.push(((owner, expanded), interval, at, name));
        }
        keyed.sort_unstable();
        match keyed.windows(2).find(|two| two[0].0 == two[1].0 && two[0].1.meets(two[1].1)) {
            Some(&[(_, _, first, _), (_, interval, at, name)]) => {
                Err((at, Flaw::TwoValues(name.to_owned(), interval.from, first.line())))
            }
            _ => Ok(()),
        }
    }
}
