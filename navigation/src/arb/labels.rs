//! The automata's alphabet: nodes that no proposition of the formula tells apart share a label.

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
use twiq_storage::{Document, NodeKind, PathId};

use crate::Formula;
use crate::modal::Connective;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Label {
    pub(super) kind: NodeKind,
    /// The node tests that hold, by their places in the formula.
    pub(super) passes: FixedBitSet,
    pub(super) is_context: bool,
}

pub(super) struct Alphabet {
    /// A context node's label stands right after that of its like.
    pub(super) labels: Vec<Label>,
    by_path: Vec<u32>,
}

impl Alphabet {
    pub(super) fn new(formula: &Formula, document: &Document) -> Alphabet {
        let tests = formula.parts.iter().enumerate().filter_map(|(index, part)| {
            let Connective::Test(test) = &part.connective else { return None };
            Some((index, document.select(test)))
        });
        let (tests, summary) = (tests.collect::<Vec<_>>(), document.summary());
        let (mut labels, mut numbers, mut by_name) = (Vec::new(), HashMap::new(), HashMap::new());
        let mut number_of = |path| {
            let passing = tests.iter().filter(|(_, selector)| selector.matches_path(path));
            let passes = passing.map(|(index, _)| *index).collect();
            let label = Label { kind: summary.kind(path), passes, is_context: false };
            *numbers.entry(label).or_insert_with_key(|label| {
                labels.extend([label.clone(), Label { is_context: true, ..label.clone() }]);
                labels.len() as u32 - 2
            })
        };
        let by_path = summary.paths().map(|path| {
            let name = (summary.kind(path), summary.name(path));
            *by_name.entry(name).or_insert_with(|| number_of(path))
        });
        let by_path = by_path.collect();
        Alphabet { labels, by_path }
    }

    #[inline]
    pub(super) fn label(&self, path: PathId, is_context: bool) -> u32 {
        self.by_path[path.index()] + u32::from(is_context)
    }
}
