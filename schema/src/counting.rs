//! Content models with counters, for `xs:all` and for bounds too large to spell out.
//!
//! A configuration is the leaf that took the last child, and for each particle above it the number
//! of the round that it is in. In `(a{1,2}){2}` a child does not tell which counter moves, so a state
//! is a set of configurations, less those that can do no more than another.

use twiq_xml::dtd::Occurrence::{self, Once, OneOrMore, Optional, ZeroOrMore};

use crate::automaton::Piece;

pub(crate) const UNBOUNDED: u64 = u64::MAX;

/// A term with its occurrence bounds.
#[derive(Clone, Debug)]
pub(crate) struct Particle<L> {
    pub(crate) least: u64,
    pub(crate) most: u64,
    pub(crate) term: Term<L>,
}

#[derive(Clone, Debug)]
pub(crate) enum Term<L> {
    Leaf(L),
    Group(Compositor, Vec<Particle<L>>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Compositor {
    Sequence,
    Choice,
    /// It stands only at the top, over leaves that occur at most once.
    All,
}

/// The symbols that a leaf takes: a wildcard, or an element and its substitutes.
pub(crate) type Symbols = Vec<usize>;

/// Configurations one after the other, or for `xs:all` a flag for each member. The start is empty.
pub(crate) type Counts = Vec<u64>;

#[derive(Clone, Debug)]
pub(crate) struct Counting {
    /// In preorder.
    nodes: Vec<Node>,
    /// The length of a configuration: the leaf, and then a counter for each level.
    width: usize,
}

#[derive(Clone, Debug, Default)]
struct Node {
    /// It is 0 if the term may be empty, since empty rounds then make up the number.
    least: u64,
    most: u64,
    compositor: Option<Compositor>,
    symbols: Symbols,
    members: Vec<usize>,
    /// The parent, and the place among its members.
    parent: Option<(usize, usize)>,
    /// The place of its counter in a configuration.
    level: usize,
}

impl<L> Particle<L> {
    pub(crate) fn empty() -> Particle<L> {
        Particle { least: 1, most: 1, term: Term::Group(Compositor::Sequence, Vec::new()) }
    }

    pub(crate) fn is_nullable(&self) -> bool {
        self.least == 0
            || match &self.term {
                Term::Leaf(_) => false,
                Term::Group(Compositor::Choice, members) => members.iter().any(Self::is_nullable),
                Term::Group(_, members) => members.iter().all(Self::is_nullable),
            }
    }

    pub(crate) fn is_all(&self) -> bool {
        matches!(self.term, Term::Group(Compositor::All, _))
    }

    pub(crate) fn map<M>(&self, convert: &mut impl FnMut(&L) -> M) -> Particle<M> {
        let term = match &self.term {
            Term::Leaf(leaf) => Term::Leaf(convert(leaf)),
            Term::Group(compositor, members) => {
                Term::Group(*compositor, members.iter().map(|member| member.map(convert)).collect())
            }
        };
        Particle { least: self.least, most: self.most, term }
    }
}

impl Particle<Symbols> {
    /// The same without counters, unless it has `xs:all` or its bounds multiply to more than `copies`.
    pub(crate) fn spelt_out(&self, copies: u64) -> Option<Vec<(Piece<usize>, Occurrence)>> {
        let count = if self.most == UNBOUNDED { self.least.max(1) } else { self.most };
        let copies = Some(copies / count.max(1)).filter(|&copies| copies > 0 && !self.is_all())?;
        let mut term = Vec::new();
        match &self.term {
            Term::Leaf(symbols) => {
                term.extend(symbols.iter().map(|&symbol| (Piece::Symbol(symbol), Once)));
                term.extend((term.len() != 1).then_some((Piece::Choice(term.len()), Once)));
            }
            Term::Group(compositor, members) => {
                for member in members {
                    term.extend(member.spelt_out(copies)?);
                }
                let is_choice = *compositor == Compositor::Choice;
                let group = if is_choice { Piece::Choice } else { Piece::Sequence };
                term.push((group(members.len()), Once));
            }
        }
        // `a{2,4}` becomes `a, (a, (a, a?)?)`, which is deterministic.
        let mut pieces = term.repeat(count as usize);
        let last = match (self.least < count, self.most == UNBOUNDED) {
            (true, true) => ZeroOrMore,
            (true, false) => Optional,
            (false, true) => OneOrMore,
            (false, false) => Once,
        };
        pieces.push((Piece::Sequence(usize::from(count > 0)), last));
        let outer = (1..count).rev().map(|copy| if copy > self.least { Optional } else { Once });
        pieces.extend(outer.map(|occurrence| (Piece::Sequence(2), occurrence)));
        Some(pieces)
    }
}

impl Counting {
    pub(crate) fn new(particle: &Particle<Symbols>) -> Counting {
        let mut model = Counting { nodes: Vec::new(), width: 0 };
        model.add(particle, None, 1);
        model
    }

    fn add(&mut self, particle: &Particle<Symbols>, parent: Option<(usize, usize)>, level: usize) {
        let least = if particle.is_nullable() { 0 } else { particle.least };
        let number = self.nodes.len();
        self.nodes.push(Node { least, most: particle.most, parent, level, ..Node::default() });
        self.width = self.width.max(level + 1);
        match &particle.term {
            Term::Leaf(symbols) => self.nodes[number].symbols.clone_from(symbols),
            Term::Group(compositor, members) => {
                self.nodes[number].compositor = Some(*compositor);
                for (place, member) in members.iter().enumerate() {
                    let next = self.nodes.len();
                    self.nodes[number].members.push(next);
                    self.add(member, Some((number, place)), level + 1);
                }
            }
        }
    }

    /// The same with no bound above 3, and each range that was open still open.
    pub(crate) fn with_small_bounds(mut self) -> Counting {
        for node in &mut self.nodes {
            let least = node.least.min(2);
            if node.most != UNBOUNDED {
                node.most =
                    if node.most == node.least { least } else { node.most.min(least.max(1) + 1) };
            }
            node.least = least;
        }
        self
    }

    pub(crate) fn is_all(&self) -> bool {
        self.nodes[0].compositor == Some(Compositor::All)
    }

    /// The symbols of a leaf.
    pub(crate) fn symbols(&self, leaf: usize) -> &[usize] {
        &self.nodes[leaf].symbols
    }

    /// Whether these counts have the form of a state after some child.
    pub(crate) fn has_state(&self, counts: &[u64]) -> bool {
        if self.is_all() {
            return counts.len() == self.nodes.len();
        }
        let is_leaf =
            |leaf| self.nodes.get(leaf).is_some_and(|node: &Node| node.compositor.is_none());
        counts.len().is_multiple_of(self.width)
            && counts.chunks(self.width).all(|configuration| is_leaf(configuration[0] as usize))
    }

    /// Puts the state after a symbol in `next`, and says whether there is one.
    pub(crate) fn next(&self, state: &[u64], symbol: usize, next: &mut Counts) -> bool {
        self.advance(state, &|leaf| self.symbols(leaf).contains(&symbol), next)
    }

    /// Puts the state after any of the wanted leaves in `next`, and says whether there is one.
    fn advance(&self, state: &[u64], wanted: &dyn Fn(usize) -> bool, next: &mut Counts) -> bool {
        next.clear();
        if self.is_all() {
            next.extend(state);
            next.resize(self.nodes.len(), 0);
            let leaf = (1..next.len()).find(|&leaf| next[leaf] == 0 && wanted(leaf));
            return leaf.map(|leaf| next[leaf] = 1).is_some();
        }
        // The first configuration is the one being worked on.
        next.resize(self.width, 0);
        self.follow(state, &mut Search { wanted, found: next });
        next.drain(..self.width);
        !next.is_empty()
    }

    /// The state after each leaf that may take the next child. The model must not be `xs:all`.
    pub(crate) fn successors(&self, state: &[u64]) -> Vec<Counts> {
        let mut all = Vec::new();
        self.advance(state, &|_| true, &mut all);
        let mut all = Vec::from_iter(all.chunks(self.width));
        all.sort_unstable();
        all.chunk_by(|this, other| this[0] == other[0]).map(<[_]>::concat).collect()
    }

    /// The leaves that may take the next child.
    pub(crate) fn leaves_after(&self, state: &[u64]) -> Vec<usize> {
        if self.is_all() {
            return (1..self.nodes.len()).filter(|&leaf| state.get(leaf) != Some(&1)).collect();
        }
        self.successors(state).iter().map(|next| next[0] as usize).collect()
    }

    pub(crate) fn accepts(&self, state: &[u64]) -> bool {
        if state.is_empty() {
            return self.nodes[0].least == 0;
        } else if self.is_all() {
            return self.nodes.iter().zip(state).skip(1).all(|(leaf, &seen)| seen >= leaf.least);
        }
        state.chunks(self.width).any(|counts| {
            self.ancestry(counts[0] as usize).all(|node| {
                counts[node.level] >= node.least
                    && self.later(node).iter().all(|&later| self.nodes[later].least == 0)
            })
        })
    }

    /// Where to go on after a symbol that was out of place. Under `xs:all` that is where it was.
    pub(crate) fn resume_at(&self, symbol: usize) -> Option<Counts> {
        let leaf = self.nodes.iter().position(|node| node.symbols.contains(&symbol))?;
        let mut counts = vec![0; self.width];
        counts[0] = leaf as u64;
        self.ancestry(leaf).for_each(|node| counts[node.level] = node.least.max(1));
        (!self.is_all()).then_some(counts)
    }

    fn ancestry(&self, leaf: usize) -> impl Iterator<Item = &Node> {
        std::iter::successors(Some(&self.nodes[leaf]), |node| Some(&self.nodes[node.parent?.0]))
    }

    /// The members that follow a node in its sequence.
    fn later(&self, node: &Node) -> &[usize] {
        match node.parent.map(|(parent, place)| (&self.nodes[parent], place)) {
            Some((parent, place)) if parent.compositor == Some(Compositor::Sequence) => {
                &parent.members[place + 1..]
            }
            _ => &[],
        }
    }

    /// Climbs from each leaf. At each node another round may begin, or else what follows it.
    fn follow(&self, state: &[u64], search: &mut Search<'_>) {
        if state.is_empty() {
            self.enter(0, 1, search);
        }
        for counts in state.chunks(self.width) {
            search.found[..self.width].copy_from_slice(counts);
            let mut at = Some(counts[0] as usize);
            while let Some(number) = at {
                let node = &self.nodes[number];
                let round = counts[node.level];
                self.enter(number, round + 1, search);
                let is_done = round >= node.least && self.enter_sequence(self.later(node), search);
                at = node.parent.filter(|_| is_done).map(|(parent, _)| parent);
            }
        }
    }

    /// Begins a round of a node, and leaves its counter at 0.
    fn enter(&self, number: usize, round: u64, search: &mut Search<'_>) {
        let node = &self.nodes[number];
        // Without an upper bound, all rounds after the required ones are alike.
        search.found[node.level] =
            if node.most == UNBOUNDED { round.min(node.least.max(1)) } else { round };
        match node.compositor {
            _ if round > node.most => {}
            Some(Compositor::Sequence) => drop(self.enter_sequence(&node.members, search)),
            Some(_) => node.members.iter().for_each(|&member| self.enter(member, 1, search)),
            None if (search.wanted)(number) => self.keep(number, search.found),
            None => {}
        }
        search.found[node.level] = 0;
    }

    /// Begins each member up to the first that is required, and says whether none is.
    fn enter_sequence(&self, members: &[usize], search: &mut Search<'_>) -> bool {
        members.iter().all(|&member| {
            self.enter(member, 1, search);
            self.nodes[member].least == 0
        })
    }

    /// Adds the first configuration to the others. Once a counter has reached its lower bound, the
    /// smaller count leaves more open.
    fn keep(&self, leaf: usize, found: &mut Counts) {
        let covers = |this: &[u64], other: &[u64]| {
            this[0] == other[0]
                && self.ancestry(leaf).all(|node| {
                    let (this, other) = (this[node.level], other[node.level]);
                    this == other || (node.least..other).contains(&this)
                })
        };
        found[0] = leaf as u64;
        for start in (self.width..found.len()).step_by(self.width).rev() {
            let (new, old) = (&found[..self.width], &found[start..start + self.width]);
            if covers(old, new) {
                return;
            } else if covers(new, old) {
                found.drain(start..start + self.width);
            }
        }
        found.extend_from_within(..self.width);
    }
}

struct Search<'a> {
    wanted: &'a dyn Fn(usize) -> bool,
    found: &'a mut Counts,
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::automaton::Automaton;

    fn particle() -> impl Strategy<Value = Particle<Symbols>> {
        let bounded = |term: BoxedStrategy<Term<Symbols>>| {
            (0..3u64, 0..4u64, term).prop_map(|(least, more, term)| Particle {
                least,
                most: if more == 3 { UNBOUNDED } else { least + more },
                term,
            })
        };
        let leaf = (0..2usize).prop_map(|symbol| Term::Leaf(vec![symbol]));
        bounded(leaf.boxed()).prop_recursive(3, 6, 2, move |inner| {
            let compositor = prop::sample::select(&[Compositor::Sequence, Compositor::Choice]);
            let group = (compositor, prop::collection::vec(inner, 1..3));
            bounded(
                group.prop_map(|(compositor, members)| Term::Group(compositor, members)).boxed(),
            )
        })
    }

    fn pattern(particle: &Particle<Symbols>) -> String {
        let term = match &particle.term {
            Term::Leaf(symbols) => symbols[0].to_string(),
            Term::Group(compositor, members) => Vec::from_iter(members.iter().map(pattern))
                .join(if *compositor == Compositor::Choice { "|" } else { "" }),
        };
        let most =
            if particle.most == UNBOUNDED { String::new() } else { particle.most.to_string() };
        format!("(?:{term}){{{},{most}}}", particle.least)
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn counters_and_spelt_out_bounds_match_as_a_regex_does(
            particle in particle(),
            words in prop::collection::vec("[01]{0,7}|0{0,12}1{0,3}", 20),
        ) {
            let oracle = regex::Regex::new(&format!("^{}$", pattern(&particle))).unwrap();
            let counting = Counting::new(&particle);
            let mut automaton = Automaton::new(&particle.spelt_out(1000).unwrap());
            for word in words {
                let symbols = || word.bytes().map(|digit| usize::from(digit - b'0'));
                let counted = symbols().try_fold(Vec::new(), |state, symbol| {
                    let mut next = Vec::new();
                    counting.next(&state, symbol, &mut next).then_some(next)
                });
                let spelt = symbols().try_fold(0, |state, symbol| automaton.next(state, symbol));
                let expected = oracle.is_match(&word);
                prop_assert_eq!(counted.is_some_and(|state| counting.accepts(&state)), expected, "{}", word);
                prop_assert_eq!(spelt.is_some_and(|state| automaton.accepts(state)), expected, "{}", word);
            }
        }
    }
}
