//! A sequence that a map, an array or a closure holds.

use std::sync::{Arc, OnceLock};

use crate::batch::{Buffer, Column, Items, LONG_TEXT, Sequence};
use crate::{Item, Result};

/// A sequence, as the value of a map's entry or the member of an array. Cloning shares it.
#[derive(Clone, Debug, Default)]
pub struct Value(Held);

#[derive(Clone, Debug, Default)]
enum Held {
    #[default]
    Empty,
    One(Item),
    /// One long string, which stays in its buffer. It is copied if it is asked for as an item.
    LongText(Arc<(Items, OnceLock<Item>)>),
    Many(Arc<Items>),
}

impl Value {
    #[doc(hidden)]
    #[inline]
    pub fn of(sequence: Sequence<'_>) -> Value {
        Value(match sequence.len() {
            0 => Held::Empty,
            1 if sequence.items.text_bytes(sequence.range.start).len() >= LONG_TEXT => {
                Held::LongText(Arc::new((sequence.to_items(), OnceLock::new())))
            }
            1 => Held::One(sequence.items.item(sequence.range.start)),
            _ => Held::Many(Arc::new(sequence.to_items())),
        })
    }

    /// How many items it has.
    pub fn len(&self) -> usize {
        match &self.0 {
            Held::Empty => 0,
            Held::One(_) | Held::LongText(_) => 1,
            Held::Many(items) => items.len(),
        }
    }

    /// Whether it has no item.
    pub fn is_empty(&self) -> bool {
        matches!(self.0, Held::Empty)
    }

    /// The item, if there is exactly one.
    pub fn as_item(&self) -> Option<&Item> {
        match &self.0 {
            Held::One(item) => Some(item),
            Held::LongText(text) => Some(text.1.get_or_init(|| text.0.item(0))),
            Held::Empty | Held::Many(_) => None,
        }
    }

    /// The items, in order.
    pub fn items(&self) -> impl DoubleEndedIterator<Item = Item> {
        let many = if let Held::Many(items) = &self.0 { Some(items.all().items()) } else { None };
        self.as_item().cloned().into_iter().chain(many.into_iter().flatten())
    }

    #[doc(hidden)]
    pub fn to_items(&self) -> Items {
        match &self.0 {
            Held::Many(items) => (**items).clone(),
            Held::LongText(text) => text.0.clone(),
            _ => self.items().collect(),
        }
    }

    #[inline]
    pub(crate) fn append_to(&self, out: &mut Buffer) -> Result<()> {
        match &self.0 {
            Held::Empty => {}
            Held::One(item) => out.push_borrowed(item),
            Held::LongText(text) => out.extend(text.0.all())?,
            Held::Many(items) => out.extend(items.all())?,
        }
        Ok(())
    }

    /// A row for each value, where `None` is empty. Rows that are all one long value share it.
    pub(crate) fn column(values: &[Option<&Value>]) -> Result<Column> {
        if let Some(&Some(first @ Value(Held::Many(_) | Held::LongText(_)))) = values.first()
            && values.iter().all(|value| value.is_some_and(|value| std::ptr::eq(value, first)))
        {
            return Ok(Column::same(first.to_items(), values.len()));
        }
        Column::build(values.len(), |row, out| {
            values[row].map_or(Ok(()), |value| value.append_to(out))
        })
    }
}

impl<T: Into<Item>> From<T> for Value {
    fn from(item: T) -> Value {
        Value(Held::One(item.into()))
    }
}

impl FromIterator<Item> for Value {
    fn from_iter<I: IntoIterator<Item = Item>>(items: I) -> Value {
        Value::of(items.into_iter().collect::<Items>().all())
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        twiq_algebra::with_stack(|| self.items().eq(other.items()))
    }
}
