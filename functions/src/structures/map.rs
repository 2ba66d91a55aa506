//! Maps. One that is built at once is a flat hash table. `put` and `remove` leave that as it is,
//! and note their changes in a persistent trie beside it.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::DefaultHashBuilder;
use rpds::HashTrieMap;
use twiq_algebra::{ItemType, with_stack};
use twiq_values::Atomic;

use super::Value;
use super::keys::{FEW, Key, Keys};
use super::verified::Verified;
use crate::batch::Scalar;
use crate::kernels::matching::fits;

/// The branches of a node of the trie. A change copies a node on each level.
const DEGREE: u8 = 8;

/// A map of XQuery. Its entries keep the order in which their keys were first added.
#[derive(Clone, Debug)]
pub struct Map(Arc<Entries>);

#[derive(Debug)]
enum Entries {
    One(Atomic, Value),
    Flat(Arc<Keys>, Box<[Value]>, Verified),
    Changed(Box<Changed>, Verified),
}

#[derive(Clone, Debug)]
struct Changed {
    /// It has no changes of its own.
    base: Map,
    /// By the hash of the key, or by the next free number if another key has that.
    changes: HashTrieMap<u64, Change, archery::ArcTK, DefaultHashBuilder>,
    len: usize,
    /// The places in the order that have been given out. Those of the base count from 0.
    places: Range<isize>,
}

#[derive(Clone, Debug)]
struct Change {
    key: Atomic,
    /// `None` once it is removed.
    value: Option<Value>,
    place: isize,
}

/// Where in the order a change puts its entry.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    /// Where its key stands, or last if the key is new.
    Usual,
    First,
}

impl Changed {
    /// The number under which a key's change is kept or would be, and that change.
    fn find(&self, key: &Key<'_>) -> (u64, Option<&Change>) {
        let mut number = key.hashed();
        loop {
            match self.changes.get(&number) {
                Some(change) if !key.is(&change.key) => number = number.wrapping_add(1),
                found => return (number, found),
            }
        }
    }

    fn entries(&self) -> Vec<(&Atomic, &Value)> {
        let (keys, values) = self.base.flat();
        let mut entries: Vec<_> = keys.iter().zip(values).map(Some).collect();
        let mut added = Vec::new();
        for Change { key, value, place } in self.changes.values() {
            let entry = value.as_ref().map(|value| (key, value));
            if let Some(old) = self.base.place(&Key::of(Scalar::of(key))) {
                entries[old] = entry.filter(|_| old as isize == *place);
            }
            let is_added = !(0..keys.len() as isize).contains(place);
            added.extend(entry.filter(|_| is_added).map(|entry| (*place, entry)));
        }
        added.sort_unstable_by_key(|&(place, _)| place);
        let (before, after) = added.split_at(added.partition_point(|&(place, _)| place < 0));
        let [before, after] = [before, after].map(|added| added.iter().map(|&(_, entry)| entry));
        before.chain(entries.into_iter().flatten()).chain(after).collect()
    }
}

impl Map {
    pub(crate) fn entry(key: Atomic, value: Value) -> Map {
        Map(Arc::new(Entries::One(key, value)))
    }

    /// A value for each key.
    pub(crate) fn with_keys(keys: Arc<Keys>, values: Box<[Value]>) -> Map {
        debug_assert_eq!(keys.len(), values.len());
        Map(Arc::new(Entries::Flat(keys, values, Verified::default())))
    }

    /// How many entries it has.
    pub fn len(&self) -> usize {
        if let Entries::Changed(changed, _) = &*self.0 { changed.len } else { self.flat().1.len() }
    }

    /// Whether it has no entry.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The value of a key.
    pub fn get(&self, key: &Atomic) -> Option<&Value> {
        self.look_up(Scalar::of(key))
    }

    /// Each key with its value, in order.
    pub fn entries(&self) -> impl Iterator<Item = (&Atomic, &Value)> {
        let ((keys, values), changed) = match &*self.0 {
            Entries::Changed(changed, _) => ((&[][..], &[][..]), changed.entries()),
            _ => (self.flat(), Vec::new()),
        };
        keys.iter().zip(values).chain(changed)
    }

    /// Whether all entries fit a type of maps or of functions.
    pub(crate) fn has_entries_of(&self, whole: &ItemType) -> bool {
        let test = || self.entries().all(|(key, value)| fits(key.atomic_type(), value, whole));
        self.verified().map_or_else(test, |verified| verified.test(whole, test))
    }

    fn verified(&self) -> Option<&Verified> {
        match &*self.0 {
            Entries::Flat(.., verified) | Entries::Changed(_, verified) if self.len() > FEW => {
                Some(verified)
            }
            _ => None,
        }
    }

    /// The keys and the values, without any changes.
    #[inline]
    fn flat(&self) -> (&[Atomic], &[Value]) {
        match &*self.0 {
            Entries::One(key, value) => (std::slice::from_ref(key), std::slice::from_ref(value)),
            Entries::Flat(keys, values, _) => (&keys.all, values),
            Entries::Changed(changed, _) => changed.base.flat(),
        }
    }

    /// A key's place among the [flat](Self::flat) ones.
    #[inline]
    fn place(&self, key: &Key<'_>) -> Option<usize> {
        match &*self.0 {
            Entries::One(only, _) => key.is(only).then_some(0),
            Entries::Flat(keys, ..) => keys.find(key),
            Entries::Changed(changed, _) => changed.base.place(key),
        }
    }

    #[inline]
    pub(crate) fn look_up(&self, key: Scalar<'_>) -> Option<&Value> {
        self.entry_of(key).map(|(_, value)| value)
    }

    /// The map's own spelling of a key, and its value.
    #[inline]
    pub(crate) fn entry_of(&self, key: Scalar<'_>) -> Option<(&Atomic, &Value)> {
        let key = Key::of(key);
        if let Entries::Changed(changed, _) = &*self.0
            && let (_, Some(change)) = changed.find(&key)
        {
            return Some((&change.key, change.value.as_ref()?));
        }
        let (place, (keys, values)) = (self.place(&key)?, self.flat());
        Some((&keys[place], &values[place]))
    }

    /// Does what [`look_up`](Self::look_up) does, for one key in many maps. Where a map shares its keys
    /// with the one that is `latest`, the place is known.
    #[inline]
    pub(crate) fn look_up_again<'m>(
        &'m self,
        key: Scalar<'_>,
        latest: &mut Option<(&'m Keys, Option<usize>)>,
    ) -> Option<&'m Value> {
        let Entries::Flat(keys, values, _) = &*self.0 else { return self.look_up(key) };
        latest.take_if(|(known, _)| !std::ptr::eq(*known, &**keys));
        latest.get_or_insert_with(|| (keys, keys.find(&Key::of(key)))).1.map(|place| &values[place])
    }

    /// The map with a key's value set, or with `None` removed.
    pub(crate) fn with(&self, key: Scalar<'_>, value: Option<Value>) -> Map {
        self.changed(key, value, Position::Usual)
    }

    /// The map with a key's value set, and that entry before all others.
    pub(crate) fn with_first(&self, key: Scalar<'_>, value: Value) -> Map {
        self.changed(key, Some(value), Position::First)
    }

    fn changed(&self, key: Scalar<'_>, value: Option<Value>, position: Position) -> Map {
        let wanted = Key::of(key);
        let mut changed = match &*self.0 {
            Entries::Changed(changed, _) => changed.clone(),
            _ if self.len() <= FEW && position == Position::Usual => {
                return self.copied_with(key, value);
            }
            _ => Box::new(Changed {
                base: self.clone(),
                changes: HashTrieMap::new_with_hasher_and_degree_and_ptr_kind(
                    Default::default(),
                    DEGREE,
                ),
                len: self.len(),
                places: 0..self.len() as isize,
            }),
        };
        let (number, earlier) = changed.find(&wanted);
        let place = match earlier {
            Some(change) => change.value.as_ref().map(|_| change.place),
            None => changed.base.place(&wanted).map(|place| place as isize),
        };
        if place.is_none() && value.is_none() {
            return self.clone();
        }
        changed.len = changed.len + usize::from(value.is_some()) - usize::from(place.is_some());
        let Range { start, end } = changed.places;
        let place = if position == Position::First { start - 1 } else { place.unwrap_or(end) };
        changed.places = start.min(place)..end.max(place + 1);
        let stays = |whole: &ItemType| {
            value.as_ref().is_none_or(|value| fits(key.atomic_type(), value, whole))
        };
        let verified =
            self.verified().map(|verified| verified.inherited(stays)).unwrap_or_default();
        changed.changes.insert_mut(number, Change { key: key.to_atomic(), value, place });
        // What is removed stays in the trie, so a map that is mostly that starts afresh.
        if changed.changes.size() > 2 * changed.len + FEW {
            return Map::of_distinct(
                changed.entries().into_iter().map(|(key, value)| (key.clone(), value.clone())),
            );
        }
        Map(Arc::new(Entries::Changed(changed, verified)))
    }

    /// Does what [`with`](Self::with) does, for a small flat map.
    fn copied_with(&self, key: Scalar<'_>, value: Option<Value>) -> Map {
        let ((keys, values), place) = (self.flat(), self.place(&Key::of(key)));
        let own = |place: usize| match keys.get(place) {
            Some(old) if key.as_str().is_some() && old.atomic_type() == key.atomic_type() => {
                old.clone()
            }
            _ => key.to_atomic(),
        };
        let place = place.unwrap_or(keys.len());
        let new = value.map(|value| (own(place), value));
        if place == 0
            && keys.len() <= 1
            && let Some((key, value)) = new
        {
            return Map::entry(key, value);
        }
        let old = || keys.iter().cloned().zip(values.iter().cloned());
        Map::of_distinct(old().take(place).chain(new).chain(old().skip(place + 1)))
    }

    fn of_distinct(entries: impl Iterator<Item = (Atomic, Value)>) -> Map {
        let mut keys = Keys::default();
        let values = entries.map(|(key, value)| {
            keys.push(key);
            value
        });
        let values = values.collect();
        Map::with_keys(Arc::new(keys), values)
    }
}

/// Of entries with the same key, the last counts.
impl FromIterator<(Atomic, Value)> for Map {
    fn from_iter<I: IntoIterator<Item = (Atomic, Value)>>(entries: I) -> Map {
        let (mut keys, mut values) = (Keys::default(), Vec::new());
        for (key, value) in entries {
            match keys.add(Scalar::of(&key), || key.clone()) {
                Some(place) => (keys.all[place], values[place]) = (key, value),
                None => values.push(value),
            }
        }
        Map::with_keys(Arc::new(keys), values.into())
    }
}

impl PartialEq for Map {
    fn eq(&self, other: &Map) -> bool {
        self.len() == other.len()
            && self.entries().all(|(key, value)| other.get(key) == Some(value))
    }
}

/// Maps may nest without a bound.
impl Drop for Entries {
    fn drop(&mut self) {
        match self {
            Entries::One(_, value) => with_stack(|| drop(std::mem::take(value))),
            Entries::Flat(_, values, _) => with_stack(|| drop(std::mem::take(values))),
            Entries::Changed(changed, _) => {
                let none = HashTrieMap::new_with_hasher_and_degree_and_ptr_kind(
                    Default::default(),
                    DEGREE,
                );
                with_stack(|| drop(std::mem::replace(&mut changed.changes, none)));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_version_of_a_changed_map_equals_a_list_that_had_the_same_changes() {
        let (mut versions, mut state) =
            (vec![(Map::from_iter([]), Vec::<(i64, i64)>::new())], 7_u64);
        let mut below = |bound: usize| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 33) as usize % bound
        };
        for step in 0..4000 {
            let (map, mut list) =
                versions[versions.len() - 1 - below(versions.len().min(2))].clone();
            // Phases of growth and of shrinking take turns.
            let (key, puts) =
                (below(60) as i64, below(10) < if step / 500 % 2 == 0 { 9 } else { 1 });
            if puts && below(4) == 0 {
                list.retain(|entry| entry.0 != key);
                list.insert(0, (key, step));
                versions.push((
                    map.with_first(Scalar::Integer(key), Atomic::integer(step).into()),
                    list,
                ));
                continue;
            }
            match (list.iter().position(|entry| entry.0 == key), puts) {
                (Some(place), true) => list[place].1 = step,
                (Some(place), false) => _ = list.remove(place),
                (None, _) => list.extend(puts.then_some((key, step))),
            }
            versions.push((
                map.with(Scalar::Integer(key), puts.then(|| Atomic::integer(step).into())),
                list,
            ));
        }
        for (map, list) in versions {
            let expected: Vec<_> = list
                .iter()
                .map(|&(key, value)| (Atomic::integer(key), Value::from(Atomic::integer(value))))
                .collect();
            assert!(map.entries().eq(expected.iter().map(|(key, value)| (key, value))), "{list:?}");
            assert_eq!(map.len(), list.len());
            assert_eq!(
                (0..60).filter_map(|key| map.look_up(Scalar::Double(key.into()))).count(),
                list.len()
            );
        }
    }
}
