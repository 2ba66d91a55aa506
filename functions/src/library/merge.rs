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
    if let Some(first) = maps().next()
        && maps().skip(1).map(Map::len).sum::<usize>() < first.len() / 8
    {
        let mut merged = first.clone();
        for (key, value) in maps().skip(1).flat_map(Map::entries) {
            let value = match (merged.get(key), policy) {
                (None, _) | (_, UseLast) => value.clone(),
                (_, UseFirst) => continue,
                (Some(earlier), Combine) => earlier.items().chain(value.items()).collect(),
                (_, Reject) => return Err(refusal(key)),
            };
            merged = merged.with(Scalar::of(key), Some(value));
        }
        return out.put_structure(merged);
    }
    let mut table = Table::new(policy);
    for (key, value) in maps().flat_map(Map::entries) {
        table.add(Scalar::of(key), || key.clone(), || value.clone(), |all| value.append_to(all))?;
    }
    out.put_structure(table.finish())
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
