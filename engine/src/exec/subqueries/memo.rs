//! `memo`: a correlated subquery that runs once for each distinct binding of what it reads.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use twiq_algebra::identity_of;
use twiq_functions::Result;
use twiq_functions::batch::{Column, Items, Scalar};
use twiq_functions::limits::{check_vector, headroom};
use twiq_storage::Key;

use crate::exec::{Run, Scope};
use crate::plan::Memo;

/// A memo that holds more items than this starts afresh.
const MOST_ITEMS: usize = 1 << 22;
/// So does one that has fewer bytes of memory left than this for each of its items.
const ROOM_FOR_ITEM: usize = 256;

/// What a run keeps of one subquery: for each binding, a row of some column.
#[derive(Default)]
pub(crate) struct Results {
    rows: twiq_quantifiers::Memo<(Arc<Column>, usize)>,
    items: AtomicUsize,
}

pub(crate) fn memo(run: &Run<'_>, memo: &Memo, scope: &Scope<'_>) -> Result<Column> {
    let values =
        memo.keys.iter().map(|(_, key)| run.evaluate(key, scope)).collect::<Result<Vec<_>>>()?;
    let (mut all, mut ends, kept) = (Key::default(), vec![0], &run.kept.memos[memo.slot]);
    for row in 0..scope.rows() {
        for column in &values {
            all.push(&column.range(row).len());
            column.range(row).for_each(|index| identify(column.items(), index, &mut all));
        }
        ends.push(all.as_bytes().len());
        check_vector(row, all.as_bytes().len(), scope.rows())?;
    }
    let keys: Vec<_> = ends.windows(2).map(|pair| &all.as_bytes()[pair[0]..pair[1]]).collect();
    let results = kept.rows.resolve(&keys, |rows| -> Result<_> {
        let bindings: Vec<_> = memo
            .keys
            .iter()
            .zip(&values)
            .map(|((variable, _), column)| (*variable, column.gather(rows)))
            .collect();
        let found = Arc::new(run.evaluate(
            &memo.subquery,
            &Scope::top(rows.len(), &bindings, scope.call_depth, scope.may_fork),
        )?);
        run.count([
            ("subquery_runs", rows.len() as u64),
            ("memo_hits", (scope.rows() - rows.len()) as u64),
        ]);
        kept.items.fetch_add(rows.len() + found.items().len(), Relaxed);
        Ok((0..rows.len()).map(|row| (found.clone(), row)).collect())
    })?;
    if kept.items.load(Relaxed) > MOST_ITEMS.min(headroom() / ROOM_FOR_ITEM) {
        kept.items.store(0, Relaxed);
        kept.rows.clear();
    }
    Column::build(scope.rows(), |row, out| out.extend(results[row].0.row(results[row].1)))
}

/// What only the same node has, or only the identical value, type included.
#[derive(Hash)]
enum Identity<'a> {
    Node {
        document: u64,
        rank: u32,
    },
    Untyped(&'a str),
    String(&'a str),
    Integer(i64),
    Other(Key),
    /// A function is never the same as an earlier one.
    Function(usize),
}

fn identify(items: &Items, index: usize, key: &mut Key) {
    key.push(&match items.node(index) {
        Some((document, node)) => Identity::Node { document: document.order(), rank: node.rank() },
        None if items.function(index).is_some() => {
            static FUNCTIONS: AtomicUsize = AtomicUsize::new(0);
            Identity::Function(FUNCTIONS.fetch_add(1, Relaxed))
        }
        None => match items.scalar(index) {
            Scalar::Untyped(text) => Identity::Untyped(text),
            Scalar::String(text) => Identity::String(text),
            Scalar::Integer(value) => Identity::Integer(value),
            value => Identity::Other(identity_of(&value.to_atomic())),
        },
    });
}
