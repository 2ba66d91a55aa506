//! A valid tree's states as words, which a later process reads only as far as an edit needs them.
//!
//! | Part | Words |
//! |---|---|
//! | Head | [`VERSION`], the schema's fingerprint (two), the node count, whether there are inner keys, the count of scopes, and the place of the table |
//! | Nodes | For each, the place of its entry, or 0 |
//! | An entry, which equal elements share | The declaration, whether it is overridden, its number as a scope, the state, and the lists of its IDs and its keys |
//! | A state | A position, or [`FIRST_COUNTED`] and a list of numbers of two words |
//! | A mention | Its role, the place of its name, and its spelling |
//! | A name | How many have it, how many refer to it, and its text |
//! | The table | A list of each name's hash and place, sorted |

use std::hash::Hash;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use hashbrown::HashMap;

use super::identities::{Counts, Mention};
use super::references::{IDS, KEYS};
use super::{Content, FIRST_COUNTED, Incremental, NO_RECORD, Tree};
use crate::assess::{Governor, Portable};
use crate::simple::Role;
use crate::words::{Reader, Writer, hash};

/// It must change with this layout, with the rules of validity, and with how a schema's
/// declarations, positions and counters are numbered. States of another version are not used.
const VERSION: u32 = 1;
const HEAD: usize = 7;

/// Gives each word of [saved](Incremental::save) states, and nothing past their end.
pub type SavedWords = Arc<dyn Fn(usize) -> Option<u32> + Send + Sync + RefUnwindSafe>;

pub(super) struct Saved {
    words: SavedWords,
    nodes: usize,
    table: usize,
}

/// The start of an element's entry.
pub(super) struct Entry<'a> {
    pub(super) governor: Governor,
    pub(super) is_overridden: bool,
    pub(super) scope: u32,
    pub(super) state: Portable<'static>,
    rest: Reader<'a>,
}

impl Saved {
    fn at(&self, next: usize) -> Reader<'_> {
        Reader { words: &*self.words, next }
    }

    pub(super) fn entry(&self, node: usize) -> Option<Entry<'_>> {
        let place =
            self.at(HEAD + node).number().filter(|&place| node < self.nodes && place > 0)?;
        let mut rest = self.at(place);
        let (governor, is_overridden, scope) =
            (Governor(rest.word()?), rest.word()? == 1, rest.word()?);
        let state = match rest.word()? {
            FIRST_COUNTED.. => Portable::Numbers(rest.list(Reader::wide)?.into()),
            position => Portable::Position(position),
        };
        Some(Entry { governor, is_overridden, scope, state, rest })
    }

    pub(super) fn mentions(&self, node: usize, kind: usize) -> Option<Vec<Mention>> {
        let mention = |input: &mut Reader<'_>| {
            let role = *[Role::Id, Role::Reference].get(input.number()?)?;
            let name = self.at(input.number()? + 2).text()?.into();
            Some(Mention { role, name, spelling: input.text()?.into() })
        };
        let mut rest = self.entry(node)?.rest;
        std::iter::repeat_with(|| rest.list(mention)).nth(kind)?
    }

    pub(super) fn counts(&self, name: &str) -> Option<Counts> {
        let (wanted, length) = (hash(name) as u32, self.at(self.table).number()?);
        let row = |number: usize| self.at(self.table + 1 + 2 * number);
        let mut range = 0..length;
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            range = if row(middle).word()? < wanted {
                middle + 1..range.end
            } else {
                range.start..middle
            };
        }
        let places = (range.start..length)
            .map(row)
            .map_while(|mut row| (row.word()? == wanted).then(|| row.number())?);
        places.map(|place| self.at(place)).find_map(|mut input| {
            let counts = [input.word()?, input.word()?].map(i64::from);
            (input.text()? == name).then_some(counts)
        })
    }
}

impl<N: Copy + Eq + Hash> Incremental<N> {
    /// Starts from the states that were [saved](Self::save) for this tree, which has `nodes` indexes.
    /// False if they are of another schema or version, and the tree must then be validated.
    #[doc(hidden)]
    pub fn resume(&mut self, tree: &impl Tree<Node = N>, nodes: usize, words: SavedWords) -> bool {
        let mut head = Reader { words: &*words, next: 0 };
        let expected = (Some(VERSION), Some(self.schema.fingerprint()), Some(nodes));
        let fits = (head.word(), head.wide(), head.number()) == expected;
        let (true, Some(inner_keys), Some(scopes), Some(table)) =
            (fits, head.word(), head.word(), head.number())
        else {
            return false;
        };
        // The fingerprint of a DTD leaves out the root that its DOCTYPE names.
        let is_misnamed = |child| match (tree.content(child), &self.schema.root) {
            (Content::Element(name), Some(root)) => name.to_string() != *root,
            _ => false,
        };
        if super::element::children(tree, tree.root()).any(is_misnamed) {
            return false;
        }
        self.clear(tree);
        (self.assessor.keys.has_inner_keys, self.scope_count) = (inner_keys == 1, scopes);
        self.saved = Some(Saved { words, nodes, table });
        true
    }

    /// The accepted states, for a tree in which these nodes have the indexes from 0 on. There are no
    /// words if their places would not fit in one.
    #[doc(hidden)]
    pub fn save(
        &mut self,
        tree: &impl Tree<Node = N>,
        nodes: impl ExactSizeIterator<Item = N>,
    ) -> Vec<u32> {
        let mut out = Writer(vec![VERSION]);
        out.wide(self.schema.fingerprint());
        out.number(nodes.len());
        out.0.extend([self.assessor.keys.has_inner_keys.into(), self.scope_count]);
        out.0.resize(HEAD + nodes.len(), 0);
        let (mut names, mut entries) = (HashMap::new(), HashMap::<Vec<u32>, usize>::new());
        let mut entry = Writer::default();
        for (index, node) in nodes.enumerate() {
            let Content::Element(_) = tree.content(node) else { continue };
            self.describe(tree, node, &mut entry);
            for kind in [IDS, KEYS] {
                entry.list(&self.mentions(tree, node, kind), |entry, mention| {
                    entry.number(mention.role as usize);
                    entry.number(count(mention, &mut names, &mut out));
                    entry.text(&mention.spelling);
                });
            }
            let place = *entries.entry_ref(&entry.0[..]).or_insert_with(|| {
                out.0.extend(&entry.0);
                out.0.len() - entry.0.len()
            });
            out.0[HEAD + index] = place as u32;
            entry.0.clear();
        }
        let mut table =
            Vec::from_iter(names.iter().map(|(name, &place)| [hash(name) as u32, place as u32]));
        table.sort_unstable();
        out.0[HEAD - 1] = out.0.len() as u32;
        out.list(&table, |out, row| out.0.extend(row));
        if u32::try_from(out.0.len()).is_ok() { out.0 } else { Vec::new() }
    }

    /// Writes an element's entry, up to its mentions.
    fn describe(&mut self, tree: &impl Tree<Node = N>, element: N, entry: &mut Writer) {
        let record = self.record(tree, element).unwrap_or(NO_RECORD);
        let scope = self.scope_number(tree, element).unwrap_or(0);
        entry.0.extend([record.governor.0, self.is_overridden(tree, element).into(), scope]);
        match self.numbered.state(record.state) {
            Portable::Position(position) => entry.word(position),
            Portable::Numbers(numbers) => {
                entry.word(FIRST_COUNTED);
                entry.list(&numbers, |entry, &number| entry.wide(number));
            }
        }
    }
}

/// Counts a mention under its name, which is written if it is new. Gives the name's place.
fn count(mention: &Mention, places: &mut HashMap<Box<str>, usize>, out: &mut Writer) -> usize {
    let place = *places.entry_ref(&*mention.name).or_insert(out.0.len());
    if place == out.0.len() {
        out.0.extend([0, 0]);
        out.text(&mention.name);
    }
    out.0[place + mention.role as usize] += 1;
    place
}
