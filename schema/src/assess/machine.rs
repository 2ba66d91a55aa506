//! The automaton of each type, made when it is first needed.

use std::borrow::Cow;

use crate::automaton::Automaton;
use crate::counting::Counts;
use crate::typed::{Child, Model, NameMap, Type, same_qualifier};

/// A state of a content model. A model uses one of the two fields, and the default is its start.
#[derive(Clone, Default)]
pub(crate) struct State {
    pub(crate) number: u32,
    pub(crate) counts: Counts,
}

/// A [`State`] in terms that hold in any process.
pub(crate) enum Portable<'a> {
    Position(u32),
    /// The counts, or the positions of a model that is not deterministic.
    Numbers(Cow<'a, [u64]>),
}

#[derive(Default)]
pub(super) struct Machine {
    /// The symbols of each name, and those of the wildcards.
    named: NameMap<usize>,
    wildcards: Vec<usize>,
    /// A model with counters has none.
    automaton: Option<Automaton<usize>>,
    /// For each state of the automaton, the symbol of the name that last left it and the state that it led to.
    /// Documents repeat themselves, so that is most often the next move too.
    latest_moves: Vec<Option<(usize, u32)>>,
    /// Where the next counts are put together.
    spare: Counts,
}

impl Machine {
    pub(super) fn of(definition: &Type) -> Machine {
        let mut machine = Machine::default();
        for (symbol, child) in definition.children.iter().enumerate() {
            match child {
                Child::Named(key, _) => machine.named.insert(key.clone(), symbol),
                Child::Any(_) => machine.wildcards.push(symbol),
            }
        }
        if let Model::Regular(pieces) = &definition.model {
            machine.automaton = Some(Automaton::new(pieces));
        }
        machine
    }

    /// Moves past a child of this name, and gives what the model takes the child for.
    #[inline]
    pub(super) fn step<'s>(
        &mut self,
        definition: &'s Type,
        state: &mut State,
        name: (&str, &str),
    ) -> Option<&'s Child> {
        if let Some(&Some((symbol, next))) = self.latest_moves.get(state.number as usize)
            && let child @ Child::Named((qualifier, local), _) = &definition.children[symbol]
            && local == name.1
            && same_qualifier(qualifier, name.0)
        {
            state.number = next;
            return Some(child);
        }
        self.search(definition, state, name)
    }

    /// [`step`](Self::step), by trying each symbol that the name could be.
    fn search<'s>(
        &mut self,
        definition: &'s Type,
        state: &mut State,
        name: (&str, &str),
    ) -> Option<&'s Child> {
        let (Machine { named, wildcards, automaton, latest_moves, spare }, from) =
            (self, state.number as usize);
        let mut moves = |symbol: usize| advance(definition, automaton, state, symbol, spare);
        let named = named
            .namesakes(name.1)
            .iter()
            .filter(|(qualifier, _)| same_qualifier(qualifier, name.0));
        let wild = wildcards.iter().filter(|&&symbol| definition.children[symbol].admits(name));
        let symbol = named.map(|(_, symbol)| symbol).chain(wild).find(|&&symbol| moves(symbol))?;
        if automaton.is_some() {
            latest_moves.resize(latest_moves.len().max(from + 1), None);
            latest_moves[from] = Some((*symbol, state.number));
        }
        Some(&definition.children[*symbol])
    }

    /// Goes on from the place that the model has for a child that was out of place, if it has one.
    pub(super) fn resume<'s>(
        &mut self,
        definition: &'s Type,
        state: &mut State,
        name: (&str, &str),
    ) -> Option<&'s Child> {
        let symbol = *self.named.get(name)?;
        if let Some(number) =
            self.automaton.as_mut().and_then(|automaton| automaton.resume_at(symbol))
        {
            state.number = number as u32;
        } else if let Model::Counted(model) = &definition.model
            && let Some(counts) = model.resume_at(symbol)
        {
            state.counts = counts;
        }
        Some(&definition.children[symbol])
    }

    #[inline]
    pub(super) fn accepts(&self, definition: &Type, state: &State) -> bool {
        match &definition.model {
            Model::Counted(model) => model.accepts(&state.counts),
            Model::Regular(_) => self
                .automaton
                .as_ref()
                .is_some_and(|automaton| automaton.accepts(state.number as usize)),
        }
    }

    #[inline]
    pub(super) fn portable<'a>(&self, state: &'a State) -> Portable<'a> {
        match self.automaton.as_ref().map(|automaton| automaton.positions(state.number as usize)) {
            Some([_]) => Portable::Position(state.number),
            Some(positions) => Portable::Numbers(positions.iter().map(|&at| at as u64).collect()),
            None => Portable::Numbers(state.counts[..].into()),
        }
    }

    /// A state that the model does not have gives its start.
    pub(super) fn state_from(&mut self, definition: &Type, portable: Portable<'_>) -> State {
        let numbers = match portable {
            Portable::Position(position) => vec![position.into()],
            Portable::Numbers(numbers) => numbers.into_owned(),
        };
        if let Model::Counted(model) = &definition.model {
            let counts = Some(numbers).filter(|counts| model.has_state(counts));
            return State { number: 0, counts: counts.unwrap_or_default() };
        }
        let positions = numbers.into_iter().map(|position| position as usize).collect();
        let number = self.automaton.as_mut().and_then(|automaton| automaton.state_of(positions));
        State { number: number.unwrap_or(0) as u32, counts: Counts::new() }
    }

    /// The children that may come next.
    pub(super) fn expected<'s>(&mut self, definition: &'s Type, state: &State) -> Vec<&'s Child> {
        let allowed = definition.children.iter().enumerate().filter(|&(symbol, _)| {
            advance(definition, &mut self.automaton, &mut state.clone(), symbol, &mut self.spare)
        });
        allowed.map(|(_, child)| child).collect()
    }
}

/// Moves the state past a symbol, if that may come next.
#[inline]
fn advance(
    definition: &Type,
    automaton: &mut Option<Automaton<usize>>,
    state: &mut State,
    symbol: usize,
    spare: &mut Counts,
) -> bool {
    if let Model::Counted(model) = &definition.model {
        let moves = model.next(&state.counts, symbol, spare);
        if moves {
            std::mem::swap(&mut state.counts, spare);
        }
        return moves;
    }
    let next =
        automaton.as_mut().and_then(|automaton| automaton.next(state.number as usize, symbol));
    next.map(|next| state.number = next as u32).is_some()
}
