//! The classes of content models of Barbosa, Leighton and Smith (2006, sections 4.2 and 5).
//!
//! Their Proposition 2 asks for two disjoint cycles that spell one word. Here two runs need only be in
//! different states at each step, which also catches `(a, a)*`.

use std::fmt;

use hashbrown::{HashMap, HashSet};
use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::DiGraph;
use twiq_xml::dtd::Occurrence;

use crate::TypedSchema;
use crate::automaton::{Automaton, Piece};
use crate::typed::{Child, Model, Type};

/// The narrowest class that a content model is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Class {
    /// A sequence of distinct names, each with `?`, `*`, `+` or none.
    Simple,
    /// No name occurs twice.
    ConflictFree,
    /// It is bounded-edit, and no two occurrences of a name lie one and two steps after the same state.
    OneTwoConflictFree,
    /// The work of revalidation does not depend on the number of children.
    BoundedEdit,
    /// Its Glushkov automaton is deterministic.
    OneUnambiguous,
    /// It is not, which the standards forbid.
    Ambiguous,
}

impl Class {
    /// From the narrowest to the widest.
    pub const ALL: [Class; 6] = [
        Class::Simple,
        Class::ConflictFree,
        Class::OneTwoConflictFree,
        Class::BoundedEdit,
        Class::OneUnambiguous,
        Class::Ambiguous,
    ];
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = [
            "simple",
            "conflict-free",
            "1,2-conflict-free",
            "bounded-edit",
            "1-unambiguous",
            "ambiguous",
        ];
        f.pad(names[*self as usize])
    }
}

impl TypedSchema {
    /// Each element of a DTD or complex type of an XSD, by name, with the class of its content model.
    pub fn classes(&self) -> impl Iterator<Item = (&str, Class)> {
        self.types.iter().filter(|definition| !definition.name.is_empty()).map(|definition| {
            match &definition.model {
                Model::Regular(pieces) => {
                    (&definition.name[..], classify(&definition.by_name(pieces)))
                }
                Model::Counted(model) if model.is_all() => {
                    (&definition.name[..], Class::ConflictFree)
                }
                // After an insertion, each later child has another count.
                Model::Counted(_) => (&definition.name[..], Class::OneUnambiguous),
            }
        })
    }
}

impl Type {
    /// A model with one symbol for each name, however many declarations the name has.
    fn by_name(&self, pieces: &[(Piece<usize>, Occurrence)]) -> Vec<(Piece<usize>, Occurrence)> {
        let mut firsts = HashMap::new();
        let renumber = |&(piece, occurrence): &(Piece<usize>, Occurrence)| match piece {
            Piece::Symbol(symbol) => match &self.children[symbol] {
                Child::Named(key, _) => {
                    (Piece::Symbol(*firsts.entry(key).or_insert(symbol)), occurrence)
                }
                Child::Any(_) => (piece, occurrence),
            },
            _ => (piece, occurrence),
        };
        pieces.iter().map(renumber).collect()
    }
}

fn classify(pieces: &[(Piece<usize>, Occurrence)]) -> Class {
    let mut symbols = HashSet::new();
    if pieces
        .iter()
        .all(|(piece, _)| !matches!(piece, Piece::Symbol(symbol) if !symbols.insert(*symbol)))
    {
        return if is_plain_sequence(pieces) { Class::Simple } else { Class::ConflictFree };
    }
    let Some(moves) = Automaton::new(pieces).moves() else { return Class::Ambiguous };
    let conflicts = |from: &HashMap<usize, usize>| {
        let mut later = from.values().flat_map(|&next| &moves[next]);
        later.any(|(symbol, position)| from.get(symbol).is_some_and(|earlier| earlier != position))
    };
    match (has_twin_cycles(&moves), moves.iter().any(conflicts)) {
        (true, _) => Class::OneUnambiguous,
        (false, true) => Class::BoundedEdit,
        (false, false) => Class::OneTwoConflictFree,
    }
}

fn is_plain_sequence(pieces: &[(Piece<usize>, Occurrence)]) -> bool {
    // The number of names in each part so far.
    let mut sizes = Vec::new();
    pieces.iter().all(|&(piece, occurrence)| {
        let (Piece::Sequence(count) | Piece::Choice(count)) = piece else {
            sizes.push(1);
            return true;
        };
        let size: usize = sizes.split_off(sizes.len() - count).into_iter().sum();
        sizes.push(size);
        size <= 1
            || (occurrence == Occurrence::Once
                && (count == 1 || matches!(piece, Piece::Sequence(_))))
    })
}

/// Whether two runs can read the same names for ever, and never meet. `moves` has, for each
/// position, where each symbol leads.
fn has_twin_cycles(moves: &[HashMap<usize, usize>]) -> bool {
    let edges = (0..)
        .zip(moves)
        .flat_map(|(from, targets)| targets.values().map(move |&to| (from, to as u32)));
    let positions = DiGraph::<(), ()>::from_edges(edges);
    let is_cycle = |component: &Vec<_>| {
        component.len() > 1 || positions.contains_edge(component[0], component[0])
    };
    let looping: HashSet<_> = kosaraju_scc(&positions)
        .into_iter()
        .filter(is_cycle)
        .flatten()
        .map(|position| position.index())
        .collect();
    let (mut numbers, mut edges) = (HashMap::new(), Vec::new());
    for (first, second) in
        looping.iter().flat_map(|&a| looping.iter().map(move |&b| (a, b))).filter(|(a, b)| a != b)
    {
        for (symbol, &next) in &moves[first] {
            if let Some(&other) = moves[second].get(symbol).filter(|&&other| other != next) {
                edges.push([(first, second), (next, other)].map(|pair| {
                    let fresh = numbers.len() as u32;
                    *numbers.entry(pair).or_insert(fresh)
                }));
            }
        }
    }
    toposort(&DiGraph::<(), ()>::from_edges(edges.into_iter().map(|[from, to]| (from, to))), None)
        .is_err()
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;
    use std::path::Path;

    use super::*;
    use crate::{Schema, read_all};

    /// Whether Proposition 2, as printed, has a witness among the shortest cycles of two runs: one
    /// in which the runs share no state.
    fn has_disjoint_cycles(model: &Model) -> bool {
        let Model::Regular(pieces) = model else { return false };
        let moves = Automaton::new(pieces).moves().unwrap();
        let closes = |start: (usize, usize)| {
            let (mut seen, mut pending) = (HashSet::new(), VecDeque::from([vec![start]]));
            while let Some(run) = pending.pop_front() {
                let (first, second) = run[run.len() - 1];
                for (symbol, &next) in &moves[first] {
                    let Some(&other) = moves[second].get(symbol) else { continue };
                    let is_apart = run.iter().all(|&(x, y)| x != other && y != next);
                    if (next, other) == start {
                        return true;
                    } else if next != other && is_apart && seen.insert((next, other)) {
                        pending.push_back([&run[..], &[(next, other)]].concat());
                    }
                }
            }
            false
        };
        let symbols: HashMap<_, _> =
            moves.iter().flatten().map(|(symbol, &to)| (to, symbol)).collect();
        let mut pairs =
            (0..moves.len()).flat_map(|first| (0..first).map(move |second| (first, second)));
        pairs.any(|(first, second)| {
            symbols.get(&first) == symbols.get(&second) && closes((first, second))
        })
    }

    #[test]
    fn proposition_2_as_printed_misses_runs_that_chase_each_other() {
        let is_found = |model: &str| {
            let dtd = Schema::parse(&format!("<!ELEMENT r ({model})>")).unwrap();
            has_disjoint_cycles(&TypedSchema::from(&dtd).types[0].model)
        };
        assert_eq!(["a, ((b, c, d*) | d+), e", "(a, a)*"].map(is_found), [true, false]);
    }

    #[test]
    #[ignore = "needs TWIQ_SHARED"]
    fn proposition_2_as_printed_excludes_the_same_real_models() {
        let folder = Path::new(&std::env::var_os("TWIQ_SHARED").unwrap()).join("data/schemas");
        let mut verdicts = Vec::new();
        for (_, schema) in read_all(&folder, &twiq_xml::Options::new()) {
            let schema = schema.unwrap();
            let named = schema.types.iter().filter(|declared| !declared.name.is_empty());
            let classified = named.zip(schema.classes());
            let unbounded = classified.filter(|(_, (_, class))| *class == Class::OneUnambiguous);
            verdicts.extend(unbounded.map(|(declared, _)| has_disjoint_cycles(&declared.model)));
        }
        assert_eq!(verdicts, [true; 75]);
    }
}
