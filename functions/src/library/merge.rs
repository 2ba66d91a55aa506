//! `map:merge`.

use twiq_values::{Atomic, ErrorCode};

use super::Call;
use super::options::Options;
use crate::batch::{Buffer, Column, Scalar, Sequence};
use crate::limits::reserve_more;
use crate::structures::Keys;
use crate::{Error, Item, Map, Result, Value};

/// What becomes of a key that is there already.
#[derive(Clone, Copy, PartialEq)]
enum Duplicates {
    UseFirst,
    UseLast,
    Combine,
    Reject,
}
use Duplicates::{Combine, Reject, UseFirst, UseLast};

fn policy(options: Option<&Map>) -> Result<Duplicates> {
    let choices = [
        ("use-first", UseFirst),
        ("use-any", UseFirst),
        ("use-last", UseLast),
        ("combine", Combine),
        ("reject", Reject),
    ];
    Ok(Options(options).choice("duplicates", &choices)?.unwrap_or(UseFirst))
}

fn refusal(key: &Atomic) -> Error {
    Error::new(ErrorCode::FOJS0003, format!("two of the maps have the key {}", key.describe()))
}

pub(super) fn merge(call: Call<'_>, out: &mut Buffer) -> Result<()> {
    let (policy, maps) = (policy(call.map(1))?, || call.functions(0).filter_map(Item::as_map));
    // A fold may add a few entries to a large map again and again, so that one is not copied.
    let total: usize = maps().map(Map::len).sum();
    let large = maps().enumerate().find(|(_, map)| total - map.len() < map.len() / 8);
    out.put_structure(match large {
        Some((place, large)) => {
            let merged = put_before(&table_of(maps().take(place), policy)?, large, policy)?;
            put_after(merged, maps().skip(place + 1), policy)?
        }
        None => table_of(maps(), policy)?,
    })
}

fn table_of<'m>(maps: impl Iterator<Item = &'m Map>, policy: Duplicates) -> Result<Map> {
    let mut table = Table::new(policy);
    for (key, value) in maps.flat_map(Map::entries) {
        table.add(Scalar::of(key), || key.clone(), || value.clone(), |all| value.append_to(all))?;
    }
    Ok(table.finish())
}

fn put_before(earlier: &Map, later: &Map, policy: Duplicates) -> Result<Map> {
    let entries: Vec<_> = earlier.entries().collect();
    entries.into_iter().try_rfold(later.clone(), |merged, entry| {
        let (key, value) = settle(entry, later.entry_of(Scalar::of(entry.0)), policy)?;
        Ok(merged.with_first(Scalar::of(key), value))
    })
}

fn put_after<'m>(
    earlier: Map,
    later: impl Iterator<Item = &'m Map>,
    policy: Duplicates,
) -> Result<Map> {
    later.flat_map(Map::entries).try_fold(earlier, |merged, entry| {
        let (key, value) = match merged.entry_of(Scalar::of(entry.0)) {
            Some(known) => settle(known, Some(entry), policy)?,
            None => settle(entry, None, policy)?,
        };
        Ok(merged.with(Scalar::of(key), Some(value)))
    })
}

/// The entry that stays of one, and of a later one with the same key.
fn settle<'m>(
    (key, value): (&'m Atomic, &'m Value),
    later: Option<(&'m Atomic, &'m Value)>,
    policy: Duplicates,
) -> Result<(&'m Atomic, Value)> {
    match (later, policy) {
        (None, _) | (_, UseFirst) => Ok((key, value.clone())),
        (Some((key, value)), UseLast) => Ok((key, value.clone())),
        (Some((_, more)), Combine) => {
            let mut both = Buffer::default();
            [value, more].into_iter().try_for_each(|part| part.append_to(&mut both))?;
            Ok((key, Value::of(both.finish().all())))
        }
        (Some((key, _)), Reject) => Err(refusal(key)),
    }
}

/// The hash table of one merged map.
struct Table {
    policy: Duplicates,
    keys: Keys,
    values: Vec<Value>,
    /// In place of `values` while they are combined.
    combined: Vec<Buffer>,
}

impl Table {
    fn new(policy: Duplicates) -> Table {
        Table { policy, keys: Keys::default(), values: Vec::new(), combined: Vec::new() }
    }

    /// The key and the value are made only if they are kept, and a value is appended if it is combined.
    #[inline]
    fn add(
        &mut self,
        key: Scalar<'_>,
        own_key: impl Fn() -> Atomic,
        value: impl FnOnce() -> Value,
        append: impl FnOnce(&mut Buffer) -> Result<()>,
    ) -> Result<()> {
        match (self.keys.add(key, &own_key), self.policy) {
            (place, Combine) => {
                reserve_more(&mut self.combined, 1)?;
                self.combined.resize_with(self.keys.len(), Buffer::default);
                let all = &mut self.combined[place.unwrap_or(self.keys.len() - 1)];
                append(all)?;
                all.check_size(1)?;
            }
            (None, _) => {
                reserve_more(&mut self.values, 1)?;
                self.values.push(value());
            }
            (Some(place), UseLast) => {
                self.keys.respell(place, own_key());
                self.values[place] = value();
            }
            (_, UseFirst) => {}
            (_, Reject) => return Err(refusal(&own_key())),
        }
        Ok(())
    }

    fn finish(self) -> Map {
        let combined = self.combined.into_iter().map(|all| Value::of(all.finish().all()));
        Map::with_keys(self.keys.into(), self.values.into_iter().chain(combined).collect())
    }
}

/// `map:merge` over a loop that gives one entry in each turn, for each row of a batch. The keys and
/// the values go straight into the tables, and no map is made for an entry.
pub struct HashBuild(Vec<Table>);

impl HashBuild {
    /// `options` has a map in each row.
    pub fn new(rows: usize, options: Option<&Column>) -> Result<HashBuild> {
        let arguments = options.map_or(&[][..], std::slice::from_ref);
        let table = |row| policy(Call { arguments, row }.map(0)).map(Table::new);
        (0..rows).map(table).collect::<Result<_>>().map(HashBuild)
    }

    /// Adds an entry for each tuple. `origin` has the row that each belongs to.
    pub fn add(&mut self, origin: &[u32], keys: &Column, values: &Column) -> Result<()> {
        for (tuple, &row) in origin.iter().enumerate() {
            let (Some(key), value): (_, Sequence<'_>) =
                (keys.row(tuple).first(), values.row(tuple))
            else {
                continue;
            };
            self.0[row as usize].add(
                key,
                || key.to_atomic(),
                || Value::of(value.clone()),
                |all| all.extend(value.clone()),
            )?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Column> {
        let mut maps = self.0.into_iter().map(Table::finish);
        Column::build(maps.len(), |_, out| maps.next().map_or(Ok(()), |map| out.put_structure(map)))
    }
}
