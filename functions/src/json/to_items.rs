//! JSON as maps and arrays.

use std::sync::Arc;

use hashbrown::HashMap;
use twiq_values::Atomic;

use super::reader::{Container, Event, read};
use super::{Duplicates, Unescaping, duplicate};
use crate::batch::Scalar;
use crate::limits::reserve_more;
use crate::structures::Keys;
use crate::{Array, Map, Result, Value};

/// The objects of one text share up to this many different lists of keys.
const MOST_SHARED: usize = 1 << 10;

pub(crate) fn to_items(
    text: &str,
    unescaping: &Unescaping<'_>,
    duplicates: Duplicates,
) -> Result<Value> {
    // The values and keys of all open containers, and where those of each one start.
    let (mut values, mut keys, mut starts) = (Vec::<Value>::new(), Vec::<&str>::new(), Vec::new());
    let mut shared = HashMap::<Box<[&str]>, Arc<Keys>>::new();
    read(text, |event| {
        let value = match event {
            Event::Open(_) => {
                starts.push(values.len());
                return Ok(());
            }
            Event::Key(key) => return reserve_more(&mut keys, 1).map(|()| keys.push(key)),
            Event::Close(Container::Array) => {
                Array::from_iter(values.drain(starts.pop().unwrap_or(0)..)).into()
            }
            Event::Close(Container::Object) => {
                let values = values.drain(starts.pop().unwrap_or(0)..);
                let first = keys.len() - values.len();
                let map = match shared.get(&keys[first..]) {
                    Some(known) => Map::with_keys(known.clone(), values.collect()),
                    None => {
                        let (distinct, values) =
                            object(text, &keys[first..], values, unescaping, duplicates)?;
                        if values.len() == keys.len() - first && shared.len() < MOST_SHARED {
                            shared.insert(keys[first..].into(), distinct.clone());
                        }
                        Map::with_keys(distinct, values.into())
                    }
                };
                keys.truncate(first);
                map.into()
            }
            Event::String(written) => Atomic::string(&*unescaping.apply(written)?).into(),
            Event::Number(digits) => Atomic::Double(digits.parse().unwrap_or(f64::NAN)).into(),
            Event::Boolean(value) => Atomic::Boolean(value).into(),
            Event::Null => Value::default(),
        };
        reserve_more(&mut values, 1).map(|()| values.push(value))
    })?;
    Ok(values.pop().unwrap_or_default())
}

fn object(
    text: &str,
    written: &[&str],
    values: impl Iterator<Item = Value>,
    unescaping: &Unescaping<'_>,
    duplicates: Duplicates,
) -> Result<(Arc<Keys>, Vec<Value>)> {
    let (mut keys, mut kept) = (Keys::default(), Vec::new());
    for (written, value) in written.iter().zip(values) {
        let key = unescaping.apply(written)?;
        match (keys.add(Scalar::String(&key), || Atomic::string(&*key)), duplicates) {
            (None, _) => kept.push(value),
            (_, Duplicates::Reject) => return Err(duplicate(text, written)),
            (Some(place), Duplicates::UseLast) => kept[place] = value,
            _ => {}
        }
    }
    Ok((Arc::new(keys), kept))
}
