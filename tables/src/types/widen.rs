//! Finding a column's type from its first values. A value that no wider type would hold is left for
//! [`fit`](ColumnType::fit) to refuse.

use twiq_values::{Atomic, AtomicType};

use super::{ColumnType, Field, Kind, PRECISION, digits_of, place_of};
use crate::value::Value;

impl ColumnType {
    /// Widens the type so that the value fits, as far as it may be widened.
    pub(crate) fn widen(&mut self, value: &Value<'_>) {
        self.is_list |= !self.is_declared && value.items().len() > 1;
        value.items().iter().for_each(|item| self.widen_kind(item));
    }

    fn widen_kind(&mut self, item: &Value<'_>) {
        if self.kind == Kind::Unknown {
            self.kind = match item {
                Value::Atomic(value) => Kind::of(value.atomic_type()),
                Value::Array(_) => Kind::Array(ColumnType::inferred(Kind::Unknown).into()),
                Value::Record(_) => Kind::Record { fields: Vec::new(), is_open: true },
                _ => Kind::TEXT,
            };
        }
        match (&mut self.kind, item) {
            (Kind::Array(member), Value::Array(members)) => {
                members.iter().for_each(|value| member.widen(value));
            }
            (Kind::Record { fields, is_open }, Value::Record(entries)) => {
                for (expected, (name, value)) in entries.iter().enumerate() {
                    let place = place_of(fields, name, expected).unwrap_or(fields.len());
                    if place == fields.len() && *is_open {
                        let column_type = ColumnType::inferred(Kind::Unknown);
                        fields.push(Field { name: name.clone(), column_type });
                    }
                    fields.get_mut(place).into_iter().for_each(|it| it.column_type.widen(value));
                }
            }
            (kind, Value::Atomic(value)) => {
                if !self.is_declared {
                    promote(kind, value);
                }
                refine(kind, value);
            }
            (kind, Value::Text(text)) if self.is_declared => {
                let open = match kind {
                    Kind::Decimal { .. } => AtomicType::Decimal,
                    Kind::Atomic(AtomicType::DateTime) => AtomicType::DateTime,
                    _ => return,
                };
                Atomic::parse(text, open).iter().for_each(|value| refine(kind, value));
            }
            _ => {}
        }
    }
}

/// Moves up from integers to decimals, floats and doubles, as XQuery promotes.
fn promote(kind: &mut Kind, value: &Atomic) {
    use AtomicType as T;
    let given = value.atomic_type();
    let known = match kind {
        Kind::Atomic(known) => *known,
        Kind::Decimal { .. } => T::Decimal,
        _ => return,
    };
    let is_long = given.derives_from(T::Integer) && value.as_i64().is_none();
    if given.derives_from(known) && (!is_long || matches!(known, T::UnsignedLong | T::Decimal)) {
        return;
    }
    let both = |base| [known, given].iter().all(|it| it.derives_from(base));
    *kind = match (known.is_numeric() && given.is_numeric(), known, given) {
        _ if both(T::Integer) && !is_long && known != T::UnsignedLong => Kind::of(T::Integer),
        _ if both(T::Decimal) => Kind::of(T::Decimal),
        _ if both(T::Duration) => Kind::of(T::Duration),
        (true, ..) => Kind::of(T::Double),
        (false, ..) => return,
    };
}

/// Settles what a sequence type leaves open: the scale of a decimal, and whether instants have timezones.
fn refine(kind: &mut Kind, value: &Atomic) {
    match (&mut *kind, value) {
        (Kind::Atomic(AtomicType::DateTime), Atomic::DateTime(instant))
            if instant.timezone().is_some()
                && value.atomic_type().derives_from(AtomicType::DateTime) =>
        {
            *kind = Kind::Atomic(AtomicType::DateTimeStamp);
        }
        (Kind::Decimal { scale, is_fixed: false }, _) => {
            let Some((digits, needed)) = digits_of(value) else { return };
            let length = digits.unsigned_abs().checked_ilog10().map_or(0, |last| last + 1);
            let before_point = length.saturating_sub(needed);
            *scale = needed.max(*scale).min(PRECISION.saturating_sub(before_point));
        }
        _ => {}
    }
}
