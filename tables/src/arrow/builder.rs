//! One column of a record batch. This is where XQuery's types meet Arrow's.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, BinaryArray, BooleanArray, ListArray, PrimitiveArray, StringArray, StructArray,
};
use arrow_array::{ArrowPrimitiveType, types as native};
use arrow_buffer::{
    BooleanBufferBuilder, Buffer, MutableBuffer, NullBuffer, NullBufferBuilder, OffsetBuffer,
    ScalarBuffer,
};
use arrow_schema::{ArrowError, DataType, Field, Fields, TimeUnit};
use twiq::Atomic;
use twiq_values::{AtomicType, DateTime};

use crate::error::Refusal;
use crate::types::{ColumnType, Kind, PRECISION, digits_of};
use crate::value::Value;

const NANOSECONDS_PER_DAY: i128 = 86_400_000_000_000;

/// Takes values that have been [fitted](ColumnType::fit) to its type.
pub(super) struct Builder {
    data_type: DataType,
    nulls: NullBufferBuilder,
    values: Values,
}

enum Values {
    Booleans(BooleanBufferBuilder),
    /// Values of one width, in the machine's order of bytes.
    Fixed(MutableBuffer),
    /// Where each value ends, and their bytes.
    Bytes(Vec<i32>, Vec<u8>),
    Lists(Vec<i32>, Box<Builder>),
    Structs(Vec<Builder>),
}

/// A type that Arrow lacks, or that Parquet's readers do not agree on, is written as its text.
fn data_type_of(atomic: AtomicType) -> DataType {
    use AtomicType as T;
    match atomic {
        T::Boolean => DataType::Boolean,
        T::Int => DataType::Int32,
        T::Short => DataType::Int16,
        T::Byte => DataType::Int8,
        T::UnsignedLong => DataType::UInt64,
        T::UnsignedInt => DataType::UInt32,
        T::UnsignedShort => DataType::UInt16,
        T::UnsignedByte => DataType::UInt8,
        _ if atomic.derives_from(T::Integer) => DataType::Int64,
        T::Float => DataType::Float32,
        T::Double => DataType::Float64,
        T::Date => DataType::Date32,
        T::Time => DataType::Time64(TimeUnit::Microsecond),
        T::DateTime => DataType::Timestamp(TimeUnit::Microsecond, None),
        T::DateTimeStamp => DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into())),
        T::DayTimeDuration => DataType::Duration(TimeUnit::Microsecond),
        T::HexBinary | T::Base64Binary => DataType::Binary,
        _ => DataType::Utf8,
    }
}

impl Builder {
    pub(super) fn of(column_type: &ColumnType) -> Builder {
        let item = match &column_type.kind {
            Kind::Unknown => Builder::flat(DataType::Utf8),
            Kind::Atomic(atomic) => Builder::flat(data_type_of(*atomic)),
            Kind::Decimal { scale, .. } => {
                Builder::flat(DataType::Decimal128(PRECISION as u8, *scale as i8))
            }
            Kind::Array(member) => Builder::of(member).into_lists(),
            Kind::Record { fields, .. } => {
                let inner: Vec<_> = fields.iter().map(|it| Builder::of(&it.column_type)).collect();
                let named: Fields =
                    inner.iter().zip(fields).map(|(it, field)| it.field(&field.name)).collect();
                Builder::new(DataType::Struct(named), Values::Structs(inner))
            }
        };
        if column_type.is_list { item.into_lists() } else { item }
    }

    fn new(data_type: DataType, values: Values) -> Builder {
        Builder { data_type, nulls: NullBufferBuilder::new(0), values }
    }

    fn flat(data_type: DataType) -> Builder {
        let values = match data_type {
            DataType::Boolean => Values::Booleans(BooleanBufferBuilder::new(0)),
            DataType::Utf8 | DataType::Binary => Values::Bytes(vec![0], Vec::new()),
            _ => Values::Fixed(MutableBuffer::new(0)),
        };
        Builder::new(data_type, values)
    }

    fn into_lists(self) -> Builder {
        let data_type = DataType::List(self.field(Field::LIST_FIELD_DEFAULT_NAME).into());
        Builder::new(data_type, Values::Lists(vec![0], self.into()))
    }

    pub(super) fn field(&self, name: &str) -> Field {
        Field::new(name, self.data_type.clone(), true)
    }

    /// Gives about how many bytes the value takes.
    pub(super) fn push(&mut self, value: &Value<'_>) -> Result<usize, Refusal> {
        self.nulls.append(!matches!(value, Value::Null));
        let end = |length: usize| {
            let cause = || Refusal { cause: "this is too long for Arrow".to_owned(), remedy: None };
            i32::try_from(length).map_err(|_| cause())
        };
        let mut size = size_of::<u64>();
        match (&mut self.values, value) {
            (Values::Booleans(all), _) => {
                all.append(matches!(value, Value::Atomic(Atomic::Boolean(true))))
            }
            (Values::Fixed(all), Value::Atomic(value)) => push_fixed(value, &self.data_type, all)?,
            (Values::Fixed(all), _) => {
                all.extend_zeros(self.data_type.primitive_width().unwrap_or(0))
            }
            (Values::Bytes(ends, all), _) => {
                let before = all.len();
                match value {
                    Value::Text(text) => all.extend_from_slice(text.as_bytes()),
                    Value::Atomic(Atomic::HexBinary(bytes) | Atomic::Base64Binary(bytes)) => {
                        all.extend_from_slice(bytes)
                    }
                    Value::Atomic(value) => all.extend_from_slice(value.to_string().as_bytes()),
                    _ => {}
                }
                ends.push(end(all.len())?);
                size += all.len() - before;
            }
            (Values::Lists(ends, inner), _) => {
                if let Value::Sequence(items) | Value::Array(items) = value {
                    size += items.iter().map(|item| inner.push(item)).sum::<Result<usize, _>>()?;
                }
                ends.push(end(inner.nulls.len())?);
            }
            (Values::Structs(inner), _) => {
                let entries = if let Value::Record(entries) = value { &entries[..] } else { &[] };
                for (place, builder) in inner.iter_mut().enumerate() {
                    size += builder.push(entries.get(place).map_or(&Value::Null, |(_, it)| it))?;
                }
            }
        }
        Ok(size)
    }

    /// The values so far, which it forgets.
    pub(super) fn finish(&mut self) -> Result<ArrayRef, ArrowError> {
        let (length, nulls) = (self.nulls.len(), self.nulls.finish());
        let offsets =
            |ends: &mut Vec<i32>| OffsetBuffer::new(std::mem::replace(ends, vec![0]).into());
        Ok(match (&mut self.values, &self.data_type) {
            (Values::Booleans(all), _) => Arc::new(BooleanArray::new(all.finish(), nulls)),
            (Values::Fixed(all), data_type) => {
                fixed_array(data_type, std::mem::take(all).into(), nulls)
            }
            (Values::Bytes(ends, all), DataType::Binary) => {
                Arc::new(BinaryArray::try_new(offsets(ends), std::mem::take(all).into(), nulls)?)
            }
            (Values::Bytes(ends, all), _) => {
                Arc::new(StringArray::try_new(offsets(ends), std::mem::take(all).into(), nulls)?)
            }
            (Values::Lists(ends, inner), _) => {
                let field = inner.field(Field::LIST_FIELD_DEFAULT_NAME).into();
                Arc::new(ListArray::try_new(field, offsets(ends), inner.finish()?, nulls)?)
            }
            (Values::Structs(inner), data_type) => {
                let fields = if let DataType::Struct(fields) = data_type {
                    fields.clone()
                } else {
                    Fields::empty()
                };
                let arrays = inner.iter_mut().map(Builder::finish).collect::<Result<_, _>>()?;
                Arc::new(StructArray::try_new_with_length(fields, arrays, nulls, length)?)
            }
        })
    }
}

fn push_fixed(
    value: &Atomic,
    data_type: &DataType,
    all: &mut MutableBuffer,
) -> Result<(), Refusal> {
    let refusal = || {
        let is_integer = matches!(value, Atomic::Integer(..)) && !data_type.is_decimal();
        Refusal {
            cause: format!("Arrow's {data_type} cannot hold {}", value.describe()),
            remedy: Some(if is_integer { "xs:decimal(0)?" } else { "xs:string?" }.to_owned()),
        }
    };
    match value {
        Atomic::Double(number) => all.push(*number),
        Atomic::Float(number) => all.push(*number),
        _ => {
            let number = as_integer(value, data_type).ok_or_else(refusal)?;
            let mut push = || {
                match data_type {
                    DataType::Decimal128(..) => all.push(number),
                    DataType::Int32 | DataType::Date32 => all.push(i32::try_from(number).ok()?),
                    DataType::Int16 => all.push(i16::try_from(number).ok()?),
                    DataType::Int8 => all.push(i8::try_from(number).ok()?),
                    DataType::UInt64 => all.push(u64::try_from(number).ok()?),
                    DataType::UInt32 => all.push(u32::try_from(number).ok()?),
                    DataType::UInt16 => all.push(u16::try_from(number).ok()?),
                    DataType::UInt8 => all.push(u8::try_from(number).ok()?),
                    _ => all.push(i64::try_from(number).ok()?),
                }
                Some(())
            };
            push().ok_or_else(refusal)?;
        }
    }
    Ok(())
}

/// The integer that Arrow keeps for a value, if that is exact. A date or a time is taken as it is written,
/// without its timezone.
fn as_integer(value: &Atomic, data_type: &DataType) -> Option<i128> {
    let microseconds = |nanoseconds: i128| (nanoseconds % 1000 == 0).then_some(nanoseconds / 1000);
    let local = |value: &DateTime| Some(value.adjust_to_timezone(None).ok()?.instant());
    match (value, data_type) {
        (_, DataType::Decimal128(_, scale)) => {
            let (digits, own_scale) = digits_of(value)?;
            let scaled =
                digits.checked_mul(10_i128.pow((*scale as u32).checked_sub(own_scale)?))?;
            (scaled.unsigned_abs() < 10_u128.pow(PRECISION)).then_some(scaled)
        }
        (Atomic::Integer(number, _), _) => Some(*number),
        (Atomic::DateTime(day), DataType::Date32) => {
            Some(local(day)?.div_euclid(NANOSECONDS_PER_DAY))
        }
        (Atomic::DateTime(time), DataType::Time64(_)) => {
            microseconds(local(time)?.rem_euclid(NANOSECONDS_PER_DAY))
        }
        (Atomic::DateTime(instant), _) => microseconds(instant.instant()),
        (Atomic::Duration(duration), _) => microseconds(duration.totals().1),
        _ => None,
    }
}

fn fixed_array(data_type: &DataType, bytes: Buffer, nulls: Option<NullBuffer>) -> ArrayRef {
    fn of<T: ArrowPrimitiveType>(
        data_type: &DataType,
        bytes: Buffer,
        nulls: Option<NullBuffer>,
    ) -> ArrayRef {
        let values = ScalarBuffer::from(bytes);
        Arc::new(PrimitiveArray::<T>::new(values, nulls).with_data_type(data_type.clone()))
    }
    let array = match data_type {
        DataType::Int32 => of::<native::Int32Type>,
        DataType::Int16 => of::<native::Int16Type>,
        DataType::Int8 => of::<native::Int8Type>,
        DataType::UInt64 => of::<native::UInt64Type>,
        DataType::UInt32 => of::<native::UInt32Type>,
        DataType::UInt16 => of::<native::UInt16Type>,
        DataType::UInt8 => of::<native::UInt8Type>,
        DataType::Float32 => of::<native::Float32Type>,
        DataType::Float64 => of::<native::Float64Type>,
        DataType::Decimal128(..) => of::<native::Decimal128Type>,
        DataType::Date32 => of::<native::Date32Type>,
        DataType::Time64(_) => of::<native::Time64MicrosecondType>,
        DataType::Timestamp(..) => of::<native::TimestampMicrosecondType>,
        DataType::Duration(_) => of::<native::DurationMicrosecondType>,
        _ => of::<native::Int64Type>,
    };
    array(data_type, bytes, nulls)
}
