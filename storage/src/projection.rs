//! The parts of a document that a query can reach, so that a loader may leave the others out.
//!
//! After Marian and Siméon, *Projecting XML Documents* (2003). The query's paths form an automaton.
//! Theirs runs on each event of the parser. This one runs once on each path of the summary, and a
//! node shares the verdict of its path. The ancestors of a node that is kept are kept too.

use crate::{Axis, NodeKind, NodeTest, PathId, PathSummary};

/// What a query does with the nodes of a state. Each need includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    /// It only passes through them.
    #[default]
    Nothing,
    /// It reads what lies in one together, so no segment may end inside it.
    Uncut,
    /// It sees the node, even if nothing in it is kept.
    Node,
    /// It sees all that is in the node.
    Subtree,
}

/// The nodes that some path from the document node reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PathState(usize);

#[derive(Debug, Default)]
struct State {
    /// The state and the step that lead here, unless this is the root.
    origin: Option<(PathState, Axis, NodeTest)>,
    next: Vec<PathState>,
    need: Need,
    /// Whether the nodes are kept only to stand between pieces of text.
    parts_text: bool,
}

/// A tree of downward steps, with what is needed at each.
#[derive(Debug)]
pub struct Projection {
    states: Vec<State>,
    /// Whether a step asks for processing instructions.
    has_instructions: bool,
}

impl Default for Projection {
    fn default() -> Projection {
        Projection { states: vec![State::default()], has_instructions: false }
    }
}

impl Projection {
    /// The document node.
    pub const ROOT: PathState = PathState(0);

    /// How many states it has.
    pub fn size(&self) -> usize {
        self.states.len()
    }

    /// The state after a step to children, attributes or descendants.
    pub fn step(&mut self, from: PathState, axis: Axis, test: &NodeTest) -> PathState {
        self.has_instructions |= test.kind() == Some(NodeKind::ProcessingInstruction);
        if test.kind() == Some(NodeKind::Text) {
            let between = self.step(from, axis, &NodeTest::any());
            self.states[between.0].parts_text = true;
        }
        let origin = Some((from, axis, test.clone()));
        let known = self.states[from.0]
            .next
            .iter()
            .copied()
            .find(|next| self.states[next.0].origin == origin);
        known.unwrap_or_else(|| {
            let state = PathState(self.states.len());
            self.states.push(State { origin, ..State::default() });
            self.states[from.0].next.push(state);
            state
        })
    }

    /// Adds states that hold the parents of a state's nodes, and perhaps other nodes.
    pub fn parents(&mut self, mut state: PathState, parents: &mut Vec<PathState>) {
        while let Some((from, axis, _)) = self.states[state.0].origin {
            let is_near = matches!(axis, Axis::Child | Axis::Attribute);
            parents.push(if is_near {
                from
            } else {
                self.step(from, Axis::DescendantOrSelf, &NodeTest::any())
            });
            if axis != Axis::DescendantOrSelf {
                break;
            }
            state = from;
        }
    }

    /// Notes that the query needs at least this much of a state's nodes.
    pub fn require(&mut self, state: PathState, need: Need) {
        self.states[state.0].need = need.max(self.states[state.0].need);
    }

    /// Whether it leaves nothing out.
    pub fn keeps_all(&self) -> bool {
        self.states[0].need == Need::Subtree
    }

    /// Of a summary that is one chain of elements, how many of the outermost are needed neither in one piece
    /// nor for an attribute.
    pub fn wrappers_in(&self, chain: &PathSummary) -> usize {
        let mut verdicts = Verdicts::default();
        verdicts.catch_up(self, chain);
        let needed_element = |path| match chain.kind(path) {
            NodeKind::Attribute => chain.parent(path).filter(|_| verdicts.keeps(path)),
            _ => verdicts.is_uncut(path).then_some(path),
        };
        let needed = chain.paths().filter_map(needed_element).map(|path| chain.level(path));
        let elements = chain.paths().filter(|&path| chain.kind(path) == NodeKind::Element);
        needed.min().map_or_else(|| elements.count(), |level| (level as usize).saturating_sub(1))
    }

    /// Whether it needs the document node or the root element in one piece, whatever the document.
    pub fn forbids_cuts(&self) -> bool {
        let holds_root = |state: &State| matches!(&state.origin, Some((_, axis, test)) if *axis == Axis::Child || test.includes(&NodeTest::of_kind(NodeKind::Element)));
        let mut tops = self.states[0].next.iter().map(|next| &self.states[next.0]);
        self.states[0].need > Need::Nothing
            || tops.any(|state| state.need > Need::Nothing && holds_root(state))
    }
}

/// What a [`Projection`] needs of the nodes on each path of one summary.
#[derive(Default)]
pub(crate) struct Verdicts(Vec<Verdict>);

#[derive(Default)]
struct Verdict {
    matched: Vec<PathState>,
    /// The states that the path or one above it has matched, and that go on to descendants.
    above: Vec<PathState>,
    need: Need,
    parts_text: bool,
    /// Whether a text, a comment or an instruction among the children may be kept.
    keeps_content: bool,
}

impl Verdicts {
    pub(crate) fn keeps(&self, path: PathId) -> bool {
        self.0[path.index()].keeps()
    }

    /// Whether a child that is no element may be kept.
    pub(crate) fn keeps_content(&self, path: PathId) -> bool {
        self.0[path.index()].keeps_content
    }

    pub(crate) fn is_uncut(&self, path: PathId) -> bool {
        self.0[path.index()].need >= Need::Uncut
    }

    /// Judges the paths that are new in the summary.
    pub(crate) fn catch_up(&mut self, projection: &Projection, summary: &PathSummary) {
        for path in (self.0.len()..summary.len()).map(|index| PathId(index as u32)) {
            let (kind, name) =
                (summary.kind(path), summary.name(path).map(|name| summary.expanded_name(name)));
            let node = NodeTest::named(kind, name.map(|name| name.0), name.map(|name| name.1));
            let parent = summary.parent(path).map(|parent| &self.0[parent.index()]);
            let mut verdict = Verdict::of(&node, parent, projection);
            let keeps =
                |kind| Verdict::of(&NodeTest::of_kind(kind), Some(&verdict), projection).keeps();
            verdict.keeps_content = kind == NodeKind::Element
                && (projection.has_instructions
                    || keeps(NodeKind::Text)
                    || keeps(NodeKind::Comment));
            self.0.push(verdict);
        }
    }
}

impl Verdict {
    fn keeps(&self) -> bool {
        self.need >= Need::Node || self.parts_text
    }

    /// The verdict on the nodes of one kind and name, below those that have the verdict `parent`.
    fn of(
        node: &NodeTest,
        parent: Option<&Verdict>,
        Projection { states, .. }: &Projection,
    ) -> Verdict {
        let steps = |from: PathState, axes: &'static [Axis]| {
            let all = states[from.0].next.iter().copied();
            all.filter(move |next| matches!(&states[next.0].origin, Some((_, axis, test)) if axes.contains(axis) && test.includes(node)))
        };
        let mut verdict = Verdict::default();
        match parent {
            None => verdict.matched.push(Projection::ROOT),
            Some(parent) if parent.need == Need::Subtree => verdict.need = Need::Subtree,
            Some(parent) if node.kind() == Some(NodeKind::Attribute) => {
                verdict.matched.extend(
                    parent.matched.iter().flat_map(|&from| steps(from, &[Axis::Attribute])),
                );
            }
            Some(parent) => {
                verdict
                    .matched
                    .extend(parent.matched.iter().flat_map(|&from| steps(from, &[Axis::Child])));
                verdict
                    .matched
                    .extend(parent.above.iter().flat_map(|&from| steps(from, &DESCENDING)));
                verdict.above.clone_from(&parent.above);
            }
        }
        let mut next = 0;
        while let Some(&state) = verdict.matched.get(next) {
            let selves: Vec<_> = steps(state, &[Axis::DescendantOrSelf])
                .filter(|own| !verdict.matched.contains(own))
                .collect();
            verdict.matched.extend(selves);
            let State { next: onward, need, parts_text, .. } = &states[state.0];
            let descends = onward.iter().any(|next| matches!(&states[next.0].origin, Some((_, axis, _)) if DESCENDING.contains(axis)));
            verdict.above.extend((descends && !verdict.above.contains(&state)).then_some(state));
            (verdict.need, verdict.parts_text, next) =
                (verdict.need.max(*need), verdict.parts_text || *parts_text, next + 1);
        }
        verdict
    }
}

const DESCENDING: [Axis; 2] = [Axis::Descendant, Axis::DescendantOrSelf];
