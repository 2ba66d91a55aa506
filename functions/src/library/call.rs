//! The arguments of one call.

use std::sync::Arc;

use twiq_storage::{Document, NodeId};
use twiq_values::ErrorCode;

use crate::batch::{Column, Scalar, Sequence};
use crate::{Array, Error, Item, Map, Result};

/// One row of a function's arguments, which have been converted to their declared types.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub(super) arguments: &'a [Column],
    pub(super) row: usize,
}

impl<'a> Call<'a> {
    #[inline]
    pub(super) fn sequence(self, index: usize) -> Sequence<'a> {
        self.arguments[index].row(self.row)
    }

    /// `None` if the argument is empty or left out.
    #[inline]
    pub(super) fn scalar(self, index: usize) -> Option<Scalar<'a>> {
        self.arguments.get(index)?.row(self.row).first()
    }

    /// The empty string if the argument is empty or left out.
    #[inline]
    pub(super) fn string(self, index: usize) -> &'a str {
        self.optional_string(index).unwrap_or_default()
    }

    #[inline]
    pub(super) fn optional_string(self, index: usize) -> Option<&'a str> {
        self.scalar(index)?.as_str()
    }

    pub(super) fn strings(self, index: usize) -> impl Iterator<Item = &'a str> {
        self.sequence(index).scalars().filter_map(Scalar::as_str)
    }

    #[inline]
    pub(super) fn node(self, index: usize) -> Option<(&'a Arc<Document>, NodeId)> {
        self.arguments.get(index)?.row(self.row).first_node()
    }

    /// The maps, arrays and other functions in an argument.
    #[inline]
    pub(super) fn functions(self, index: usize) -> impl Iterator<Item = &'a Item> {
        let Sequence { items, range } = self.sequence(index);
        range.filter_map(move |place| items.function(place))
    }

    /// `None` if the argument is left out.
    #[inline]
    pub(super) fn map(self, index: usize) -> Option<&'a Map> {
        self.arguments.get(index).and_then(|_| self.functions(index).next()?.as_map())
    }

    #[inline]
    pub(super) fn array(self, index: usize) -> Result<&'a Array> {
        let array = self.functions(index).next().and_then(Item::as_array);
        array.ok_or_else(|| Error::new(ErrorCode::XPTY0004, "expected an array"))
    }

    pub(super) fn double(self, index: usize) -> Option<f64> {
        self.scalar(index)?.as_f64()
    }

    /// The places, counted from 0, that `substring` and `subsequence` keep, given the start and
    /// the length in arguments 1 and 2.
    pub(super) fn window(self) -> (usize, usize) {
        let round = |number: f64| (number + 0.5).floor();
        let first = round(self.double(1).unwrap_or(1.0));
        let end = self.double(2).map_or(f64::INFINITY, |length| first + round(length));
        // The casts saturate, and no comparison with NaN holds.
        if first < end { ((first - 1.0) as usize, (end - 1.0) as usize) } else { (0, 0) }
    }
}
