//! Functions that format numbers and dates, and the one that reads the dates of mail and HTTP.

use twiq_algebra::{DecimalFormat, StaticContext};
use twiq_values::{Atomic, AtomicType, ErrorCode, QName, is_ncname, split_qname, trim_whitespace};

use super::signature::types::*;
use super::{Call, Context, Function, Signature};
use crate::batch::{Column, Scalar};
use crate::format::{
    Calendar, DatePicture, DateStyle, IntegerPicture, NumberPicture, parse_ietf_date,
};
use crate::{Error, Result};

/// A function that formats dates or times, without and with a language, a calendar and a place.
macro_rules! date_function {
    ($name:literal, $value:expr $(, $style:expr)*) => {
        Function::batch_in_context(
            Signature::new($name, &[$value.optional(), STRING $(, $style.optional())*], STRING.optional()),
            format_date,
        )
    };
}

pub(super) const FUNCTIONS: &[Function] = &[
    Function::batch(
        Signature::new(
            "format-integer",
            &[INTEGER.optional(), STRING, STRING.optional().omissible()],
            STRING,
        ),
        format_integer,
    ),
    Function::batch_in_context(
        Signature::new(
            "format-number",
            &[NUMERIC.optional(), STRING, STRING.optional().omissible()],
            STRING,
        ),
        format_number,
    ),
    date_function!("format-dateTime", DATE_TIME),
    date_function!("format-dateTime", DATE_TIME, STRING, STRING, STRING),
    date_function!("format-date", DATE),
    date_function!("format-date", DATE, STRING, STRING, STRING),
    date_function!("format-time", TIME),
    date_function!("format-time", TIME, STRING, STRING, STRING),
    Function::rows(
        Signature::new("parse-ietf-date", &[STRING.optional()], DATE_TIME.optional()),
        |call, out| out.put_optional(call.optional_string(0).map(parse_ietf_date).transpose()?),
    ),
    Function::rows(Signature::new("default-language", &[], LANGUAGE), |_, out| {
        out.put_optional(Some(Atomic::String("en".into(), AtomicType::Language)))
    }),
];

/// What was parsed from the arguments after the first, kept while the rows agree on those.
struct Latest<'a, T>(Option<(Call<'a>, T)>);

impl<'a, T> Latest<'a, T> {
    fn get(&mut self, call: Call<'a>, parse: impl FnOnce() -> Result<T>) -> Result<&T> {
        let agrees = |(earlier, _): &(Call<'_>, T)| {
            (1..call.arguments.len())
                .all(|index| earlier.optional_string(index) == call.optional_string(index))
        };
        let latest = match self.0.take().filter(agrees) {
            Some(latest) => latest,
            None => (call, parse()?),
        };
        Ok(&self.0.insert(latest).1)
    }
}

fn format_integer(arguments: &[Column]) -> Result<Column> {
    let mut latest = Latest(None);
    Column::build(arguments[0].rows(), |row, out| {
        let call = Call { arguments, row };
        out.write_string(|text| {
            if let Some(Atomic::Integer(value, _)) = call.scalar(0).map(Scalar::to_atomic) {
                latest.get(call, || IntegerPicture::parse(call.string(1)))?.write(value, text);
            }
            Ok(())
        })
    })
}

fn format_number(arguments: &[Column], context: &dyn Context) -> Result<Column> {
    let mut latest = Latest(None);
    Column::build(arguments[0].rows(), |row, out| {
        let call = Call { arguments, row };
        let picture = latest.get(call, || {
            NumberPicture::parse(
                call.string(1),
                decimal_format(call.optional_string(2), context.static_context())?,
            )
        })?;
        out.write_string(|text| {
            picture.write(&call.scalar(0).map_or(f64::NAN.into(), Scalar::to_atomic), text);
            Ok(())
        })
    })
}

fn format_date(arguments: &[Column], context: &dyn Context) -> Result<Column> {
    let mut latest = Latest(None);
    Column::build(arguments[0].rows(), |row, out| {
        let call = Call { arguments, row };
        let Some(Scalar::Other(Atomic::DateTime(value))) = call.scalar(0) else { return Ok(()) };
        let (picture, style) = latest.get(call, || {
            let calendar = calendar(call.optional_string(3), context.static_context())?;
            Ok((
                DatePicture::parse(call.string(1))?,
                DateStyle::new(call.string(2), calendar, call.string(4)),
            ))
        })?;
        out.write_string(|text| picture.write(value, style, text))
    })
}

fn decimal_format<'c>(name: Option<&str>, context: &'c StaticContext) -> Result<&'c DecimalFormat> {
    let Some(name) = name else { return Ok(&context.default_decimal_format) };
    let wanted = expanded_name(name, context);
    let found =
        context.decimal_formats.iter().find(|(declared, _)| Some(declared) == wanted.as_ref());
    found.map(|(_, format)| format).ok_or_else(|| {
        Error::new(ErrorCode::FODF1280, format!("no decimal format `{name}` is declared"))
    })
}

fn calendar(name: Option<&str>, context: &StaticContext) -> Result<Calendar> {
    let Some(name) = name else { return Ok(Calendar::AnnoDomini) };
    expanded_name(name, context).as_ref().and_then(Calendar::named).ok_or_else(|| {
        Error::new(ErrorCode::FOFD1340, format!("`{name}` is not the name of a calendar"))
    })
}

/// Reads `local`, `prefix:local` or `Q{uri}local`. The first is in no namespace.
fn expanded_name(text: &str, context: &StaticContext) -> Option<QName> {
    let text = trim_whitespace(text);
    if let Some((uri, local)) = text.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) {
        return is_ncname(local).then(|| QName::new("", local, trim_whitespace(uri)));
    }
    let (prefix, local) = split_qname(text)?;
    Some(QName::new(prefix, local, if prefix.is_empty() { "" } else { context.namespace(prefix)? }))
}
