//! The functions of the `map` namespace, and the constructor of maps.

use std::sync::Arc;

use twiq_algebra::with_stack;
use twiq_values::ErrorCode;

use super::merge::merge;
use super::signature::types::*;
use super::{Call, Context, Function, Signature};
use crate::batch::{Buffer, Column, Scalar};
use crate::limits::reserve;
use crate::structures::{Array, Keys, Map, Value, call};
use crate::{Error, Item, Result};

pub(super) const FUNCTIONS: &[Function] = &[
    // Each key is followed by its value.
    Function::batch(Signature::new("op:map", &[ITEM.many().repeated()], MAP), construct),
    Function::rows(Signature::new("op:map", &[], MAP), |_, out| {
        out.put_structure(Map::from_iter([]))
    }),
    Function::batch(Signature::new("map:entry", &[ATOMIC, ITEM.many()], MAP), construct),
    Function::rows(Signature::new("map:merge", &[MAP.many(), MAP.omissible()], MAP), merge),
    Function::batch(Signature::new("map:get", &[MAP, ATOMIC], ITEM.many()), get),
    Function::rows(Signature::new("map:contains", &[MAP, ATOMIC], BOOLEAN), |call, out| {
        out.put(Scalar::Boolean(value_of(call).is_some()))
    }),
    Function::rows(Signature::new("map:size", &[MAP], INTEGER), |call, out| {
        out.put(Scalar::Integer(call.map(0).map_or(0, Map::len) as i64))
    }),
    Function::rows(Signature::new("map:keys", &[MAP], ATOMIC.many()), |call, out| {
        call.map(0)
            .into_iter()
            .flat_map(Map::entries)
            .try_for_each(|(key, _)| out.put(Scalar::of(key)))
    }),
    Function::rows(Signature::new("map:put", &[MAP, ATOMIC, ITEM.many()], MAP), |call, out| {
        let put = |(map, key): (&Map, _)| {
            out.put_structure(map.with(key, Some(Value::of(call.sequence(2)))))
        };
        call.map(0).zip(call.scalar(1)).map_or(Ok(()), put)
    }),
    Function::rows(Signature::new("map:remove", &[MAP, ATOMIC.many()], MAP), |call, out| {
        let remove = |map: &Map| {
            call.sequence(1).scalars().fold(map.clone(), |map, key| map.with(key, None))
        };
        call.map(0).map_or(Ok(()), |map| out.put_structure(remove(map)))
    }),
    Function::rows(Signature::new("map:find", &[ITEM.many(), ATOMIC], ARRAY), |call, out| {
        let mut found = Vec::new();
        if let Some(key) = call.scalar(1) {
            call.sequence(0).items().try_for_each(|item| find(&item, key, &mut found))?;
        }
        out.put_structure(Array::from(found))
    }),
    Function::batch_in_context(
        Signature::new(
            "map:for-each",
            &[MAP, function(&[ATOMIC, ITEM.many(), ITEM.many()])],
            ITEM.many(),
        ),
        for_each,
    ),
];

fn value_of<'a>(call: Call<'a>) -> Option<&'a Value> {
    call.map(0)?.look_up(call.scalar(1)?)
}

pub(crate) fn get(arguments: &[Column]) -> Result<Column> {
    let values = (0..arguments[0].rows()).map(|row| value_of(Call { arguments, row }));
    Value::column(&values.collect::<Vec<_>>())
}

/// Where the keys are the same in every row, the maps share them.
fn construct(arguments: &[Column]) -> Result<Column> {
    let rows = arguments[0].rows();
    let key = |column: &Column, row| column.items().atomic(column.range(row).start);
    let keys_of = |row| {
        let mut keys = Keys::default();
        for key in arguments.iter().step_by(2).map(|column| key(column, row)) {
            if keys.add(Scalar::of(&key), || key.clone()).is_some() {
                return Err(Error::new(
                    ErrorCode::XQDY0137,
                    format!("the map has the key {} twice", key.describe()),
                ));
            }
        }
        Ok(Arc::new(keys))
    };
    let shared =
        arguments.iter().step_by(2).all(Column::is_constant).then(|| keys_of(0)).transpose()?;
    Column::of_structures(rows, |row| {
        let keys = match (&shared, arguments) {
            (Some(keys), _) => keys.clone(),
            (None, [keys, values]) => {
                return Ok(Map::entry(key(keys, row), Value::of(values.row(row))).into());
            }
            _ => keys_of(row)?,
        };
        let values = arguments.iter().skip(1).step_by(2).map(|column| Value::of(column.row(row)));
        Ok(Map::with_keys(keys, values.collect()).into())
    })
}

fn find(item: &Item, key: Scalar<'_>, found: &mut Vec<Value>) -> Result<()> {
    let inside = |value: &Value, found: &mut Vec<Value>| {
        with_stack(|| value.items().try_for_each(|item| find(&item, key, found)))
    };
    reserve(size_of::<Value>())?;
    match item {
        Item::Array(array) => array.members().try_for_each(|member| inside(member, found)),
        Item::Map(map) => {
            found.extend(map.look_up(key).cloned());
            map.entries().try_for_each(|(_, value)| inside(value, found))
        }
        _ => Ok(()),
    }
}

fn for_each(arguments: &[Column], context: &dyn Context) -> Result<Column> {
    let (mut keys, mut values, mut origin) = (Buffer::default(), Vec::new(), Vec::new());
    for row in 0..arguments[0].rows() {
        for (key, value) in (Call { arguments, row }).map(0).into_iter().flat_map(Map::entries) {
            keys.push_scalar(Scalar::of(key));
            keys.check_size(arguments[0].rows())?;
            values.push(Some(value));
            origin.push(row as u32);
        }
    }
    let entries = [Column::single(keys.finish()), Value::column(&values)?];
    call(context, &arguments[1].gather(&origin), &entries)?.regroup(&origin, arguments[0].rows())
}
