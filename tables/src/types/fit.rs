//! Bringing a value to the type of its column, or saying why it cannot be brought there.

use twiq_values::{Atomic, AtomicType};

use super::{ColumnType, Field, Kind, digits_of, place_of};
use crate::error::Refusal;
use crate::json;
use crate::value::Value;

impl ColumnType {
    /// The value as a list if the column has lists, with each item of its kind, and each record with all fields in order.
    pub(crate) fn fit<'a>(&self, value: Value<'a>) -> Result<Value<'a>, Refusal> {
        let refusal = |found: &str, is_list, may_be_empty| Refusal {
            cause: format!("found {found}, where the type is {self}"),
            remedy: Some(ColumnType { is_list, may_be_empty, ..self.clone() }.to_string()),
        };
        let fitted = match value {
            Value::Sequence(_) if !self.is_list => {
                return Err(refusal(&value.describe(), true, true));
            }
            Value::Sequence(items) => {
                let each = items.into_iter().map(|item| self.fit_item(item));
                return each.collect::<Result<_, _>>().map(Value::Sequence);
            }
            // An empty element is how XML says that a number or a date is missing.
            Value::Text(text) if self.casts_text() && text.trim_ascii().is_empty() => None,
            Value::Null => None,
            item => Some(self.fit_item(item)?),
        };
        match fitted {
            None if !self.may_be_empty => Err(refusal("no value", self.is_list, true)),
            _ if self.is_list => Ok(Value::Sequence(fitted.into_iter().collect())),
            _ => Ok(fitted.unwrap_or(Value::Null)),
        }
    }

    fn casts_text(&self) -> bool {
        self.is_declared && !matches!(self.kind, Kind::Unknown | Kind::TEXT)
    }

    fn fit_item<'a>(&self, item: Value<'a>) -> Result<Value<'a>, Refusal> {
        let refusal = |item: &Value<'_>| {
            let (found, indicator) = (item.describe(), if self.is_list { '*' } else { '?' });
            let is_number = matches!(item, Value::Atomic(value) if value.is_numeric());
            let has_numbers = self.atomic_type().is_some_and(AtomicType::is_numeric);
            let remedy = match item {
                Value::Atomic(value) if self.kind == Kind::Unknown => value.atomic_type(),
                _ if is_number && has_numbers => AtomicType::Double,
                _ => AtomicType::String,
            };
            Refusal {
                cause: format!("found {found}, where the type is {}", self.of_items()),
                remedy: Some(format!("{remedy}{indicator}")),
            }
        };
        match (&self.kind, item) {
            (&Kind::TEXT | Kind::Unknown, item @ Value::Text(_)) => Ok(item),
            (&Kind::TEXT | Kind::Unknown, item) if self.is_declared => {
                Ok(Value::Text(json::as_text(&item).into_owned().into()))
            }
            (Kind::Array(member), Value::Array(members)) => {
                let each = members.into_iter().map(|value| member.fit(value));
                each.collect::<Result<_, _>>().map(Value::Array).map_err(Refusal::inside)
            }
            (Kind::Record { fields, .. }, Value::Record(entries)) => {
                fit_record(fields, entries).map_err(Refusal::inside)
            }
            (_, item) => self.converted(&item).map(Value::Atomic).ok_or_else(|| refusal(&item)),
        }
    }

    fn atomic_type(&self) -> Option<AtomicType> {
        match self.kind {
            Kind::Atomic(atomic) => Some(atomic),
            Kind::Decimal { .. } => Some(AtomicType::Decimal),
            _ => None,
        }
    }

    /// The item under the column's atomic type, if that keeps its value.
    fn converted(&self, item: &Value<'_>) -> Option<Atomic> {
        use AtomicType as T;
        // An instant with no timezone is taken to be in UTC, as everywhere in a query.
        let target =
            self.atomic_type().map(|it| if it == T::DateTimeStamp { T::DateTime } else { it })?;
        let value = match item {
            Value::Text(text) if self.is_declared => Atomic::parse(text, target).ok()?,
            Value::Atomic(value) if value.atomic_type().derives_from(target) => value.clone(),
            Value::Atomic(value) => {
                let given = value.atomic_type();
                let is_promoted = target == T::Double && given.is_numeric();
                let may_cast = self.is_declared || (target.is_numeric() && given.is_numeric());
                let cast = value.cast(target).ok().filter(|_| may_cast)?;
                let is_same = || cast.cast(given).is_ok_and(|back| is_same(&back, value));
                (is_promoted || (self.is_declared && target == T::Float) || is_same())
                    .then_some(cast)?
            }
            _ => return None,
        };
        let fits = match (&self.kind, &value) {
            (Kind::Atomic(T::DateTime), Atomic::DateTime(instant)) => instant.timezone().is_none(),
            (Kind::Decimal { scale, .. }, _) => digits_of(&value)?.1 <= *scale,
            _ => true,
        };
        fits.then_some(value)
    }
}

fn is_same(one: &Atomic, other: &Atomic) -> bool {
    twiq_values::order(one, other).is_ok_and(|order| order.is_some_and(|order| order.is_eq()))
}

fn fit_record<'a>(
    fields: &[Field],
    entries: Vec<(String, Value<'a>)>,
) -> Result<Value<'a>, Refusal> {
    let mut values = vec![Value::Null; fields.len()];
    for (expected, (name, value)) in entries.into_iter().enumerate() {
        let unknown = || Refusal::of_value(format!("found the key `{name}`, which the type lacks"));
        values[place_of(fields, &name, expected).ok_or_else(unknown)?] = value;
    }
    let fit = |(Field { name, column_type }, value): (&Field, _)| {
        let named = |refusal: Refusal| Refusal::of_value(format!("at `{name}`, {}", refusal.cause));
        Ok((name.clone(), column_type.fit(value).map_err(named)?))
    };
    fields.iter().zip(values).map(fit).collect::<Result<_, _>>().map(Value::Record)
}

impl Refusal {
    /// The type that would help a part of a cell is not one for the whole cell.
    fn inside(self) -> Refusal {
        Refusal { remedy: None, ..self }
    }
}
