//! The tables that turn names into small integers.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use twiq_xml::Name;

/// An expanded name (namespace and local part) of one document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NameId(pub(crate) u32);

impl NameId {
    /// A dense number from zero, for indexing a table.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An interned string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(u32);

impl Symbol {
    pub(crate) const EMPTY: Symbol = Symbol(u32::MAX);
}

/// An expanded name together with a prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SpellingId(pub(crate) u32);

#[derive(Clone, Copy)]
pub(crate) struct Spelling {
    pub(crate) prefix: Symbol,
    pub(crate) local: Symbol,
    pub(crate) uri: Symbol,
    /// `prefix:local`, ready to print.
    pub(crate) qualified: Symbol,
    pub(crate) name: NameId,
}

#[derive(Clone, Default)]
pub(crate) struct Names {
    hasher: DefaultHashBuilder,
    strings: Vec<Box<str>>,
    symbols: HashTable<Symbol>,
    /// The namespace and local part of each `NameId`.
    expanded: Vec<(Symbol, Symbol)>,
    name_ids: HashMap<(Symbol, Symbol), NameId>,
    spellings: Vec<Spelling>,
    spelling_ids: HashTable<(u64, SpellingId)>,
}

impl Names {
    pub(crate) fn len(&self) -> usize {
        self.expanded.len()
    }

    #[inline]
    pub(crate) fn string(&self, symbol: Symbol) -> &str {
        self.strings.get(symbol.0 as usize).map_or("", |string| string)
    }

    fn find_symbol(&self, string: &str) -> Option<Symbol> {
        if string.is_empty() {
            return Some(Symbol::EMPTY);
        }
        self.symbols.find(self.hasher.hash_one(string), |&s| self.string(s) == string).copied()
    }

    pub(crate) fn symbol(&mut self, string: &str) -> Symbol {
        self.find_symbol(string).unwrap_or_else(|| {
            let symbol = Symbol(self.strings.len() as u32);
            self.strings.push(string.into());
            let hash = |symbol: &Symbol| self.hasher.hash_one(&*self.strings[symbol.0 as usize]);
            self.symbols.insert_unique(hash(&symbol), symbol, hash);
            symbol
        })
    }

    pub(crate) fn find(&self, uri: &str, local: &str) -> Option<NameId> {
        self.name_ids.get(&(self.find_symbol(uri)?, self.find_symbol(local)?)).copied()
    }

    #[inline]
    pub(crate) fn expanded(&self, name: NameId) -> (&str, &str) {
        let (uri, local) = self.expanded[name.index()];
        (self.string(uri), self.string(local))
    }

    #[inline]
    pub(crate) fn spelling(&self, id: SpellingId) -> Spelling {
        self.spellings[id.0 as usize]
    }

    #[inline]
    pub(crate) fn name(&self, id: SpellingId) -> Name<'_> {
        let Spelling { prefix, local, uri, .. } = self.spelling(id);
        Name::new(self.string(prefix), self.string(local), self.string(uri))
    }

    /// Each spelling, by its id.
    pub(crate) fn spellings(&self) -> impl ExactSizeIterator<Item = Name<'_>> {
        (0..self.spellings.len() as u32).map(|id| self.name(SpellingId(id)))
    }

    #[inline]
    pub(crate) fn intern(&mut self, name: Name<'_>) -> SpellingId {
        let plain = name.uri().is_empty() && name.prefix().is_empty();
        let hash =
            if plain { self.hasher.hash_one(name.local()) } else { self.hasher.hash_one(name) };
        let is_same = |&(_, id): &(u64, SpellingId)| {
            let known = self.spelling(id);
            match plain && known.uri == Symbol::EMPTY {
                true => self.string(known.qualified) == name.local(),
                false => self.name(id) == name,
            }
        };
        match self.spelling_ids.find(hash, is_same) {
            Some(&(_, id)) => id,
            None => self.add(name, hash),
        }
    }

    #[cold]
    fn add(&mut self, name: Name<'_>, hash: u64) -> SpellingId {
        let [prefix, local, uri] =
            [name.prefix(), name.local(), name.uri()].map(|s| self.symbol(s));
        let qualified =
            if name.prefix().is_empty() { local } else { self.symbol(&name.to_string()) };
        let name = *self.name_ids.entry((uri, local)).or_insert_with(|| {
            self.expanded.push((uri, local));
            NameId(self.expanded.len() as u32 - 1)
        });
        let id = SpellingId(self.spellings.len() as u32);
        self.spellings.push(Spelling { prefix, local, uri, qualified, name });
        self.spelling_ids.insert_unique(hash, (hash, id), |entry| entry.0);
        id
    }
}
