//! `random-number-generator`, by Steele, Lea and Flood's SplitMix64.

use std::sync::{Arc, LazyLock};

use twiq_algebra::{FunctionType, ItemType};
use twiq_values::{Atomic, AtomicType};

use super::signature::types::*;
use super::{Function, Signature};
use crate::Item;
use crate::batch::Scalar;
use crate::limits::reserve;
use crate::structures::{self, Code, Map, Native, Value};

const INCREMENT: u64 = 0x9E37_79B9_7F4A_7C15;

/// Without a seed it takes the time of the run, and so is the same throughout one.
pub(super) const FUNCTIONS: &[Function] = &[Function::in_context(
    Signature::new("random-number-generator", &[ATOMIC.optional().omissible()], MAP),
    |call, context, out| {
        let seed = match call.scalar(0) {
            Some(seed) => seed.to_atomic(),
            None => Atomic::DateTime(context.now()?),
        };
        let state = seed.to_string().bytes().fold(0, |state, byte| mixed(state ^ u64::from(byte)));
        out.put_structure(generator(state))
    },
)];

static NEXT: LazyLock<Arc<FunctionType>> = LazyLock::new(|| {
    let result = ItemType::Map(Some(Arc::new((AtomicType::String, ItemType::Any.one())))).one();
    Arc::new(FunctionType { parameters: Vec::new(), result })
});
static PERMUTE: LazyLock<Arc<FunctionType>> = LazyLock::new(|| {
    Arc::new(FunctionType { parameters: vec![ItemType::Any.many()], result: ItemType::Any.many() })
});

fn mixed(state: u64) -> u64 {
    let state = state.wrapping_add(INCREMENT);
    let state = (state ^ state >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let state = (state ^ state >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    state ^ state >> 31
}

fn generator(state: u64) -> Map {
    let function = |signature: &Arc<FunctionType>, body: Native| {
        let captured = [Value::from(Atomic::integer(state.cast_signed()))];
        Value::from(structures::Function::new(
            Code::Native(signature.clone(), body),
            captured.into(),
        ))
    };
    let number = (mixed(state) >> 11) as f64 / (1_u64 << 53) as f64;
    let next = function(&NEXT, |captured, _, _, out| {
        out.put_structure(generator(state_of(captured).wrapping_add(INCREMENT)))
    });
    let permute = function(&PERMUTE, |captured, arguments, row, out| {
        let (items, mut state) = (arguments[0].row(row), !state_of(captured));
        reserve(items.len() * size_of::<[u64; 2]>())?;
        let mut places: Vec<_> = (items.range.start as u32..items.range.end as u32).collect();
        for last in (1..places.len()).rev() {
            state = mixed(state);
            places.swap(last, (state % (last as u64 + 1)) as usize);
        }
        out.extend(items.items.take(&places).all())
    });
    let entries = [("number", Atomic::Double(number).into()), ("next", next), ("permute", permute)];
    entries.into_iter().map(|(key, value)| (Atomic::string(key), value)).collect()
}

fn state_of(captured: &[Value]) -> u64 {
    match captured[0].as_item().and_then(Item::as_atomic).map(Scalar::of) {
        Some(Scalar::Integer(state)) => state.cast_unsigned(),
        _ => unreachable!("a generator captures its state"),
    }
}
