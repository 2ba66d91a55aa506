//! A content model's Glushkov automaton (Glushkov 1961; Brüggemann-Klein 1993).
//!
//! Each occurrence of a name in the model is a state. A DTD's models should be deterministic, but
//! need not be: the automaton is run on sets of states, each of which is made when first reached.

use std::hash::Hash;

use hashbrown::HashMap;
use twiq_xml::dtd::{Occurrence, Particle, Term};

/// A set of states. One of a single state has the number of its position, and the start is 0. The
/// others are numbered as they are reached.
pub(crate) type State = usize;

/// A part of a regular expression in postfix order. A group takes the last so many parts.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Piece<S> {
    Symbol(S),
    Sequence(usize),
    Choice(usize),
}

/// A DTD's model, with a symbol for each name.
pub(crate) fn pieces<'a, S>(
    model: &'a [Particle],
    mut symbol: impl FnMut(&'a str) -> S,
) -> Vec<(Piece<S>, Occurrence)> {
    let piece = |Particle { term, occurrence }: &'a Particle| match term {
        Term::Element(name) => (Piece::Symbol(symbol(name)), *occurrence),
        Term::Sequence(count) => (Piece::Sequence(*count), *occurrence),
        Term::Choice(count) => (Piece::Choice(*count), *occurrence),
    };
    model.iter().map(piece).collect()
}

pub(crate) struct Automaton<S> {
    /// The name at each position. Position 0 is the start, and has none.
    names: Vec<S>,
    /// What may follow each position, as numbers of `firsts`: a starred choice of n names then
    /// takes n entries, and not n².
    follows: Vec<Vec<usize>>,
    firsts: Vec<Vec<usize>>,
    is_last: Vec<bool>,
    sets: Vec<Vec<usize>>,
    numbers: HashMap<Vec<usize>, State>,
    transitions: HashMap<(State, S), Option<State>>,
}

/// What the construction knows of a subexpression.
struct Part {
    is_nullable: bool,
    first: Vec<usize>,
    last: Vec<usize>,
}

impl<S: Copy + Default + Ord + Hash> Automaton<S> {
    pub(crate) fn new(model: &[(Piece<S>, Occurrence)]) -> Automaton<S> {
        let (sets, numbers, transitions) = (Vec::new(), HashMap::new(), HashMap::new());
        let mut automaton = Automaton {
            names: vec![S::default()],
            follows: vec![vec![]],
            firsts: vec![],
            is_last: vec![],
            sets,
            numbers,
            transitions,
        };
        let mut parts = vec![Part { is_nullable: false, first: vec![], last: vec![0] }];
        for &(piece, occurrence) in model {
            let mut part = match piece {
                Piece::Symbol(name) => {
                    let position = automaton.names.len();
                    automaton.names.push(name);
                    automaton.follows.push(Vec::new());
                    Part { is_nullable: false, first: vec![position], last: vec![position] }
                }
                Piece::Sequence(count) => automaton.sequence(parts.split_off(parts.len() - count)),
                Piece::Choice(count) => choice(parts.split_off(parts.len() - count)),
            };
            if matches!(occurrence, Occurrence::ZeroOrMore | Occurrence::OneOrMore) {
                automaton.connect(&part.last, &part.first);
            }
            part.is_nullable |= matches!(occurrence, Occurrence::ZeroOrMore | Occurrence::Optional);
            parts.push(part);
        }
        automaton.is_last = vec![false; automaton.names.len()];
        automaton.sets.extend((0..automaton.names.len()).map(|position| vec![position]));
        automaton
            .sequence(parts)
            .last
            .into_iter()
            .for_each(|position| automaton.is_last[position] = true);
        automaton
    }

    fn sequence(&mut self, parts: Vec<Part>) -> Part {
        parts.into_iter().fold(
            Part { is_nullable: true, first: vec![], last: vec![] },
            |mut all, mut next| {
                self.connect(&all.last, &next.first);
                if all.is_nullable {
                    all.first.append(&mut next.first);
                }
                if !next.is_nullable {
                    all.last.clear();
                }
                all.last.append(&mut next.last);
                Part { is_nullable: all.is_nullable && next.is_nullable, ..all }
            },
        )
    }

    fn connect(&mut self, from: &[usize], to: &[usize]) {
        from.iter().for_each(|&position| self.follows[position].push(self.firsts.len()));
        self.firsts.push(to.to_vec());
    }

    fn successors(&self, state: State) -> impl Iterator<Item = usize> {
        self.sets[state]
            .iter()
            .flat_map(|&position| &self.follows[position])
            .flat_map(|&set| self.firsts[set].iter().copied())
    }

    pub(crate) fn next(&mut self, state: State, name: S) -> Option<State> {
        if let Some(&known) = self.transitions.get(&(state, name)) {
            return known;
        }
        let next = self.state_of(
            self.successors(state).filter(|&position| self.names[position] == name).collect(),
        );
        self.transitions.insert((state, name), next);
        next
    }

    /// Where to go on after a name that was out of place, if the model has it anywhere.
    pub(crate) fn resume_at(&mut self, name: S) -> Option<State> {
        self.state_of(
            (1..self.names.len()).filter(|&position| self.names[position] == name).collect(),
        )
    }

    pub(crate) fn positions(&self, state: State) -> &[usize] {
        &self.sets[state]
    }

    pub(crate) fn state_of(&mut self, mut positions: Vec<usize>) -> Option<State> {
        positions.retain(|&position| position < self.names.len());
        positions.sort_unstable();
        positions.dedup();
        if let [position] = positions[..] {
            return Some(position);
        }
        let number = |positions: &Vec<usize>| {
            self.sets.push(positions.clone());
            self.sets.len() - 1
        };
        (!positions.is_empty()).then(|| *self.numbers.entry(positions).or_insert_with_key(number))
    }

    pub(crate) fn accepts(&self, state: State) -> bool {
        self.sets[state].iter().any(|&position| self.is_last[position])
    }

    /// For each position, where each symbol leads. `None` if that is not one place.
    pub(crate) fn moves(&self) -> Option<Vec<HashMap<S, usize>>> {
        let from = |follows: &Vec<usize>| {
            let (mut moves, mut all) =
                (HashMap::new(), follows.iter().flat_map(|&set| &self.firsts[set]));
            all.all(|&next| *moves.entry(self.names[next]).or_insert(next) == next).then_some(moves)
        };
        self.follows.iter().map(from).collect()
    }
}

fn choice(parts: Vec<Part>) -> Part {
    parts.into_iter().fold(
        Part { is_nullable: false, first: vec![], last: vec![] },
        |mut all, mut next| {
            all.first.append(&mut next.first);
            all.last.append(&mut next.last);
            Part { is_nullable: all.is_nullable || next.is_nullable, ..all }
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::typed::Model;
    use crate::{Schema, TypedSchema};

    /// The example of Barbosa, Leighton and Smith (2006), Figures 1 and 5.
    #[test]
    fn each_position_of_a_model_is_a_state() {
        let dtd = Schema::parse("<!ELEMENT r (a, ((b, c, d*) | d+), e)>").unwrap();
        let schema = TypedSchema::from(&dtd);
        let Model::Regular(pieces) = &schema.types[0].model else {
            panic!("a DTD has no counters")
        };
        let mut automaton = Automaton::new(pieces);
        let positions = ["start", "a", "b", "c", "d1", "d2", "e"];
        let successors = automaton.moves().unwrap().into_iter().map(|moves| {
            let mut next: Vec<_> = moves.values().map(|&position| positions[position]).collect();
            next.sort_unstable();
            next.join(" ")
        });
        assert_eq!(Vec::from_iter(successors), ["a", "b d2", "c", "d1 e", "d1 e", "d2 e", ""]);

        let mut run = |word: &str| {
            let states = word.bytes().scan(0, |state, name| {
                *state = automaton.next(*state, usize::from(name - b'a'))?;
                Some(positions[automaton.sets[*state][0]])
            });
            Vec::from_iter(states).join(" ")
        };
        assert_eq!(run("abcdde"), "a b c d1 d1 e");
        assert_eq!(run("adde"), "a d2 d2 e");
    }
}
