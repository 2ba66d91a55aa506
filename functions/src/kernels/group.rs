//! Sameness of values, as `group by` and `distinct-values` define it.

use std::hash::Hash;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use twiq_values::{Atomic, AtomicType, GroupKey};

use crate::Result;
use crate::batch::{Column, Items, Scalar};
use crate::limits::{reserve, reserve_if_full};

/// A table starts with room for up to this many values, so that a small one never grows.
const FEW_VALUES: usize = 256;

/// A value as a hash key. Text is borrowed.
#[derive(PartialEq, Eq, Hash)]
enum Distinct<'a> {
    Text(&'a str),
    Other(GroupKey),
}

impl<'a> Distinct<'a> {
    #[inline]
    fn of(value: Scalar<'a>) -> Distinct<'a> {
        value
            .as_str()
            .map_or_else(|| Distinct::Other(GroupKey::new(&value.to_atomic())), Distinct::Text)
    }
}

/// Numbers values in the order of their first occurrence. Values of different scopes are never the same.
///
/// Promotion makes `eq` intransitive: many decimals equal one float. So only the first value of each
/// number is kept. Every later one is equal to its first, and no two firsts are equal.
pub(crate) struct Numbering<'a, Scope> {
    firsts: HashMap<(Scope, Option<Distinct<'a>>), u32>,
    /// The firsts that are floats, and those that `eq` would promote to a float, by that float's
    /// bits and by whether they are one. There is none unless there is a float among the values.
    as_floats: Option<HashMap<(Scope, u32, bool), u32>>,
}

impl<'a, Scope: Copy + Eq + Hash> Numbering<'a, Scope> {
    /// For these values, and no others.
    pub(crate) fn new(items: &Items, mut values: impl Iterator<Item = Scalar<'a>>) -> Self {
        let firsts = HashMap::with_capacity(values.size_hint().0.min(FEW_VALUES));
        let has_float = matches!(items, Items::Mixed(_))
            && values.any(|value| matches!(value, Scalar::Other(Atomic::Float(_))));
        Numbering { firsts, as_floats: has_float.then(HashMap::new) }
    }

    /// How many distinct values there have been.
    pub(crate) fn count(&self) -> usize {
        self.firsts.len()
    }

    #[inline]
    pub(crate) fn number(&mut self, scope: Scope, value: Option<Scalar<'a>>) -> Result<u32> {
        let next = self.firsts.len() as u32;
        reserve_if_full(
            self.firsts.len(),
            self.firsts.capacity(),
            size_of::<((Scope, Option<Distinct<'_>>), u32)>(),
        )?;
        let vacant = match self.firsts.entry((scope, value.map(Distinct::of))) {
            Entry::Occupied(first) => return Ok(*first.get()),
            Entry::Vacant(vacant) => vacant,
        };
        if let Some(as_floats) = &mut self.as_floats
            && let Some((bits, is_float)) = value.and_then(as_float)
        {
            if let Some(&number) = as_floats.get(&(scope, bits, !is_float)) {
                return Ok(number);
            }
            reserve_if_full(
                as_floats.len(),
                as_floats.capacity(),
                size_of::<((Scope, u32, bool), u32)>(),
            )?;
            as_floats.entry((scope, bits, is_float)).or_insert(next);
        }
        Ok(*vacant.insert(next))
    }
}

/// The bits of a float, or of the float that a decimal is promoted to, and which of the two it is.
fn as_float(value: Scalar<'_>) -> Option<(u32, bool)> {
    let value = value.to_atomic();
    let is_float = matches!(value, Atomic::Float(_));
    let is_promoted = value.atomic_type().derives_from(AtomicType::Decimal);
    match (is_float || is_promoted).then(|| value.cast(AtomicType::Float))? {
        // Adding zero turns -0 into 0.
        Ok(Atomic::Float(float)) => Some(((float + 0.0).to_bits(), is_float)),
        _ => None,
    }
}

/// The rows of each group, groups in order of their first rows. Rows of different `origin` are
/// never in one group. A key has at most one value in a row.
pub fn groups(origin: &[u32], keys: &[Column]) -> Result<Vec<Vec<u32>>> {
    // Each key splits the groups that the keys before it made.
    let (mut numbers, mut count) = (origin.to_vec(), 0);
    for key in keys {
        let value = |row| key.row(row).first();
        let mut numbering = Numbering::new(key.items(), (0..key.rows()).filter_map(value));
        for (row, number) in numbers.iter_mut().enumerate() {
            *number = numbering.number(*number, value(row))?;
        }
        count = numbering.count();
    }
    reserve(count * 2 * size_of::<Vec<u32>>() + 2 * size_of_val(origin))?;
    let mut groups = vec![Vec::new(); count];
    numbers.iter().enumerate().for_each(|(row, &number)| groups[number as usize].push(row as u32));
    Ok(groups)
}
