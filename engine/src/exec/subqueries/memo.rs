//! `memo`: a correlated subquery that runs once for each distinct binding of what it reads.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use hashbrown::HashMap;
use twiq_algebra::identity_of;
use twiq_functions::Result;
use twiq_functions::batch::{Column, Items, LONG_ROW, Scalar, Sequence};
use twiq_functions::limits::{check_vector, headroom};
use twiq_storage::Key;

use crate::exec::{Run, Scope};
use crate::plan::{Kind, Memo};

/// A memo that holds more items than this starts afresh.
const MOST_ITEMS: usize = 1 << 22;

/// So does one that has fewer bytes of memory left than this for each of its items.
const ROOM_FOR_ITEM: usize = 256;

/// A text of this many bytes counts as one more item. A variable's text that is longer is not compared.
const TEXT_BYTES: usize = 64;

/// Unless it is forced, the table is asked this many times on trial. After that it is asked for one
/// binding in `MISSES_FOR_HIT`, and for as many more with each hit.
const TRIAL: usize = 4096;
const MISSES_FOR_HIT: usize = 16;

/// One evaluation of the subquery.
struct Evaluation {
    results: Column,
    /// The bindings, some of which are known by their addresses and so have to stay there.
    _bindings: Vec<Column>,
}

/// The result for one binding.
type Row = (Arc<Evaluation>, u32);

/// What a run keeps of one subquery.
#[derive(Default)]
pub(crate) struct Results {
    rows: twiq_quantifiers::Memo<Row>,
    items: AtomicUsize,
    bindings: AtomicUsize,
    misses: AtomicUsize,
    hits: AtomicUsize,
}

pub(crate) fn memo(run: &Run<'_>, memo: &Memo, scope: &Scope<'_>) -> Result<Column> {
    let values =
        memo.keys.iter().map(|(_, key)| run.evaluate(key, scope)).collect::<Result<Vec<_>>>()?;
    // A binding that is that of the row before is not looked up again.
    let (mut all, mut keys, mut firsts, mut places) =
        (Key::default(), Vec::<std::ops::Range<usize>>::new(), Vec::new(), Vec::new());
    for row in 0..scope.rows() {
        if row == 0 || !values.iter().all(|column| is_repeated(column, row)) {
            let start = all.as_bytes().len();
            for (column, (_, key)) in values.iter().zip(&memo.keys) {
                identify(column.row(row), matches!(key.kind, Kind::Variable(_)), &mut all);
            }
            check_vector(row, all.as_bytes().len(), scope.rows())?;
            keys.push(start..all.as_bytes().len());
            firsts.push(row as u32);
        }
        places.push(firsts.len() as u32 - 1);
    }
    let kept = &run.kept.memos[memo.slot];
    let evaluate = |rows: &[u32]| -> Result<_> {
        let bindings: Vec<_> = memo
            .keys
            .iter()
            .zip(&values)
            .map(|((variable, _), column)| (*variable, column.gather(rows)))
            .collect();
        let results = run.evaluate(
            &memo.subquery,
            &Scope::top(rows.len(), &bindings, scope.call_depth, scope.may_fork),
        )?;
        run.count([
            ("subquery_runs", rows.len() as u64),
            ("memo_hits", (scope.rows() - rows.len()) as u64),
        ]);
        Ok(Evaluation { results, _bindings: values.clone() })
    };
    let credit = TRIAL
        + kept.bindings.fetch_add(firsts.len(), Relaxed) / MISSES_FOR_HIT
        + kept.hits.load(Relaxed) * MISSES_FOR_HIT;
    if !memo.is_forced && kept.misses.load(Relaxed) > credit {
        return Ok(evaluate(&firsts)?.results.gather(&places));
    }
    let keys: Vec<_> = keys.into_iter().map(|key| &all.as_bytes()[key]).collect();
    let rows = kept.rows.resolve(&keys, |new| -> Result<_> {
        let found =
            Arc::new(evaluate(&new.iter().map(|&key| firsts[key as usize]).collect::<Vec<_>>())?);
        kept.misses.fetch_add(new.len(), Relaxed);
        kept.hits.fetch_add(keys.len() - new.len(), Relaxed);
        kept.items.fetch_add(new.len() + size_of_results(&found.results), Relaxed);
        Ok((0..new.len() as u32).map(|row| (found.clone(), row)).collect())
    })?;
    if kept.items.load(Relaxed) > MOST_ITEMS.min(headroom() / ROOM_FOR_ITEM)
        && kept.misses.load(Relaxed) > 1
    {
        kept.items.store(0, Relaxed);
        kept.rows.clear();
    }
    Ok(assemble(&rows)?.gather(&places))
}

/// The items that results hold, unless they are stretches of a vector that others hold too.
fn size_of_results(results: &Column) -> usize {
    let text =
        if let Items::Texts(buffer, ..) = results.items() { buffer.len() / TEXT_BYTES } else { 0 };
    results.total_length().min(results.items().len()) + text
}

/// The rows as one column. None is copied more than once, and none at all if they share a vector.
fn assemble(rows: &[Row]) -> Result<Column> {
    let items = rows[0].0.results.items();
    if rows.iter().all(|(found, _)| {
        Arc::ptr_eq(found, &rows[0].0) || found.results.items().is_shared_with(items)
    }) {
        let spans = rows
            .iter()
            .map(|(found, row)| found.results.range(*row as usize))
            .map(|range| range.start as u32..range.end as u32);
        return Ok(Column::spans(items.clone(), spans.collect()).compacted_if_short());
    }
    let (mut numbers, mut distinct) = (HashMap::new(), Vec::new());
    let mut number = |entry| {
        let (found, row): &Row = entry;
        *numbers.entry((Arc::as_ptr(found), *row)).or_insert_with(|| {
            distinct.push(entry);
            distinct.len() as u32 - 1
        })
    };
    let places: Vec<_> = rows.iter().map(&mut number).collect();
    Ok(Column::build(distinct.len(), |row, out| {
        out.extend(distinct[row].0.results.row(distinct[row].1 as usize))
    })?
    .gather(&places))
}

/// Whether a row is known to be the same as the one before it, without reading more than a node.
fn is_repeated(column: &Column, row: usize) -> bool {
    let (before, range) = (column.range(row - 1), column.range(row));
    before == range
        || matches!(column.items(), Items::Nodes(_, nodes) if range.len() == 1 && nodes[before] == nodes[range])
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
    /// So many items or bytes at an address, for a value of this type.
    InPlace {
        address: usize,
        start: usize,
        length: usize,
        is_untyped: bool,
    },
}

/// `stays` says that the same value will lie in the same place, as that of a variable does.
fn identify(sequence: Sequence<'_>, stays: bool, key: &mut Key) {
    let Sequence { items, range } = sequence;
    key.push(&range.len());
    let is_untyped = items.atomic_type() == Some(twiq_values::AtomicType::UntypedAtomic);
    if let Some(address) = items.address().filter(|_| {
        stays
            && (range.len() >= LONG_ROW
                || range.clone().any(|index| items.function(index).is_some()))
    }) {
        return key.push(&Identity::InPlace {
            address,
            start: range.start,
            length: range.len(),
            is_untyped,
        });
    }
    for index in range {
        key.push(&match items.node(index) {
            Some((document, node)) => {
                Identity::Node { document: document.order(), rank: node.rank() }
            }
            None if items.function(index).is_some() => {
                static FUNCTIONS: AtomicUsize = AtomicUsize::new(0);
                Identity::Function(FUNCTIONS.fetch_add(1, Relaxed))
            }
            None => match items.scalar(index) {
                value @ (Scalar::Untyped(text) | Scalar::String(text))
                    if stays && text.len() > TEXT_BYTES =>
                {
                    Identity::InPlace {
                        address: text.as_ptr().addr(),
                        start: 0,
                        length: text.len(),
                        is_untyped: matches!(value, Scalar::Untyped(_)),
                    }
                }
                Scalar::Untyped(text) => Identity::Untyped(text),
                Scalar::String(text) => Identity::String(text),
                Scalar::Integer(value) => Identity::Integer(value),
                value => Identity::Other(identity_of(&value.to_atomic())),
            },
        });
    }
}
