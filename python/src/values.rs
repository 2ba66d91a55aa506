//! XQuery's items as Python's values, and the reverse.

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyRecursionError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyMapping, PyString};
use twiq::{Array, Atomic, Item, Map, Value};
use twiq_values::{AtomicType, DateTime};

use crate::nodes::{Document, Node};

/// How deep maps and arrays may nest. Converting recurses on the caller's stack.
const MAX_DEPTH: usize = 200;

fn deeper(depth: usize) -> PyResult<usize> {
    let too_deep = || PyRecursionError::new_err(format!("values nest more than {MAX_DEPTH} deep"));
    (depth < MAX_DEPTH).then_some(depth + 1).ok_or_else(too_deep)
}

/// Makes Python's values of a run's items.
#[derive(Clone, Copy)]
pub(crate) struct Exporter<'py> {
    pub(crate) py: Python<'py>,
    /// See [`Node::is_in_place`].
    pub(crate) are_nodes_in_place: bool,
}

impl<'py> Exporter<'py> {
    pub(crate) fn item(self, item: Item, depth: usize) -> PyResult<Bound<'py, PyAny>> {
        let py = self.py;
        let inner = |value: &Value| self.sequence(value.items(), deeper(depth)?);
        match item {
            Item::Node(node) => {
                Node { node, is_in_place: self.are_nodes_in_place }.into_bound_py_any(py)
            }
            Item::Atomic(value) => self.atomic(&value),
            Item::Array(array) => {
                array.members().map(inner).collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
            }
            Item::Map(map) => {
                let entries = PyDict::new(py);
                map.entries().try_for_each(|(key, value)| {
                    entries.set_item(self.atomic(key)?, inner(value)?)
                })?;
                Ok(entries.into_any())
            }
            other => other.to_string().into_bound_py_any(py),
        }
    }

    /// `None`, the one value, or a list of several.
    pub(crate) fn sequence(
        self,
        items: impl Iterator<Item = Item>,
        depth: usize,
    ) -> PyResult<Bound<'py, PyAny>> {
        let mut values = items.map(|item| self.item(item, depth)).collect::<PyResult<Vec<_>>>()?;
        if values.len() > 1 {
            values.into_bound_py_any(self.py)
        } else {
            values.pop().into_bound_py_any(self.py)
        }
    }

    /// A value that Python has no type for, or that is out of its type's range, gives its text.
    fn atomic(self, value: &Atomic) -> PyResult<Bound<'py, PyAny>> {
        let (py, as_text) = (self.py, |_| value.to_string().into_bound_py_any(self.py));
        match value {
            _ if value.as_str().is_some() => value.as_str().into_bound_py_any(py),
            Atomic::Boolean(truth) => truth.into_bound_py_any(py),
            Atomic::Integer(wide, _) => match i64::try_from(*wide) {
                Ok(narrow) => narrow.into_bound_py_any(py),
                Err(_) => wide.into_bound_py_any(py),
            },
            Atomic::Float(number) => number.into_bound_py_any(py),
            Atomic::Double(number) => number.into_bound_py_any(py),
            Atomic::Decimal(_) => {
                py.import("decimal")?.call_method1("Decimal", (value.to_string(),))
            }
            Atomic::HexBinary(bytes) | Atomic::Base64Binary(bytes) => {
                Ok(PyBytes::new(py, bytes).into_any())
            }
            Atomic::DateTime(moment) => self.moment(moment).or_else(as_text),
            Atomic::Duration(span) if span.atomic_type() == AtomicType::DayTimeDuration => {
                self.duration(span).or_else(as_text)
            }
            _ => value.to_string().into_bound_py_any(py),
        }
    }

    fn duration(self, span: &twiq_values::Duration) -> PyResult<Bound<'py, PyAny>> {
        let seconds = 60 * (60 * span.hours() + span.minutes());
        let parts = (span.days(), seconds, microseconds(span.seconds()));
        self.py.import("datetime")?.call_method1("timedelta", parts)
    }

    fn moment(self, moment: &DateTime) -> PyResult<Bound<'py, PyAny>> {
        let module = self.py.import("datetime")?;
        let zone = moment
            .timezone()
            .map(|offset| module.call_method1("timezone", (self.duration(&offset)?,)));
        let (zone, fine) = (zone.transpose()?, microseconds(moment.seconds()));
        let date = || module.call_method1("date", (moment.year(), moment.month(), moment.day()));
        let time = (moment.hours(), moment.minutes(), fine / 1_000_000, fine % 1_000_000, zone);
        match moment.atomic_type().primitive() {
            AtomicType::Date => date(),
            AtomicType::Time => module.call_method1("time", time),
            AtomicType::DateTime => module
                .getattr("datetime")?
                .call_method1("combine", (date()?, module.call_method1("time", time)?)),
            _ => Err(PyValueError::new_err("a part of a date has no counterpart")),
        }
    }
}

fn microseconds(seconds: twiq_values::Decimal) -> i64 {
    (seconds * twiq_values::Decimal::from(1_000_000)).trunc().mantissa() as i64
}

/// The sequence that a variable's value stands for. A list is an array wherever it lies in another value.
pub(crate) fn sequence(value: &Bound<'_, PyAny>, depth: usize) -> PyResult<Vec<Item>> {
    let inner = |value: &Bound<'_, PyAny>| sequence(value, deeper(depth)?);
    if value.is_none() {
        Ok(Vec::new())
    } else if let Some(atomic) = atomic(value)? {
        Ok(vec![atomic.into()])
    } else if let Ok(node) = value.cast::<Node>() {
        Ok(vec![node.get().item()?])
    } else if let Ok(document) = value.cast::<Document>() {
        Ok(document.get().0.iter().cloned().map(Item::from).collect())
    } else if let Ok(mapping) = value.cast::<PyMapping>() {
        let entry = |pair: Bound<'_, PyAny>| {
            let (key, value): (Bound<'_, PyAny>, Bound<'_, PyAny>) = pair.extract()?;
            Ok((atomic(&key)?.ok_or_else(|| unfit(&key))?, Value::from_iter(inner(&value)?)))
        };
        Ok(vec![mapping.items()?.iter().map(entry).collect::<PyResult<Map>>()?.into()])
    } else if value.is_instance_of::<PyList>() && depth > 0 {
        let members = value.try_iter()?.map(|member| Ok(Value::from_iter(inner(&member?)?)));
        Ok(vec![members.collect::<PyResult<Array>>()?.into()])
    } else if value.hasattr("tolist")? {
        // The arrays and the scalars of NumPy and pandas.
        let plain = value.call_method0("tolist")?;
        if plain.hasattr("tolist")? { Err(unfit(value)) } else { sequence(&plain, depth) }
    } else {
        let members = value.try_iter().map_err(|_| unfit(value))?.map(|member| inner(&member?));
        Ok(members.collect::<PyResult<Vec<_>>>()?.concat())
    }
}

fn unfit(value: &Bound<'_, PyAny>) -> PyErr {
    PyTypeError::new_err(format!("XQuery has no value for {}", value.get_type()))
}

fn atomic(value: &Bound<'_, PyAny>) -> PyResult<Option<Atomic>> {
    let is = |module, class| value.is_instance(&value.py().import(module)?.getattr(class)?);
    let parsed = |text: Bound<'_, PyAny>, target| {
        Atomic::parse(&text.extract::<String>()?, target)
            .map_err(|error| PyValueError::new_err(error.to_string()))
    };
    let iso = |target| parsed(value.call_method0("isoformat")?, target);
    Ok(Some(if let Ok(text) = value.cast::<PyString>() {
        Atomic::string(text.to_str()?)
    } else if value.is_instance_of::<PyBool>() {
        Atomic::Boolean(value.extract()?)
    } else if value.is_instance_of::<PyInt>() {
        Atomic::Integer(value.extract()?, AtomicType::Integer)
    } else if value.is_instance_of::<PyFloat>() {
        Atomic::Double(value.extract()?)
    } else if let Ok(bytes) = value.extract::<PyBackedBytes>() {
        Atomic::Base64Binary((*bytes).into())
    } else if is("decimal", "Decimal")? {
        parsed(value.call_method1("__format__", ("f",))?, AtomicType::Decimal)?
    } else if is("datetime", "datetime")? {
        iso(AtomicType::DateTime)?
    } else if is("datetime", "date")? {
        iso(AtomicType::Date)?
    } else if is("datetime", "time")? {
        iso(AtomicType::Time)?
    } else if is("datetime", "timedelta")? {
        let part = |name| value.getattr(name)?.extract::<i128>();
        let total = (part("days")? * 86_400 + part("seconds")?) * 1_000_000 + part("microseconds")?;
        let (sign, length) = (if total < 0 { "-" } else { "" }, total.abs());
        let text = format!("{sign}PT{}.{:06}S", length / 1_000_000, length % 1_000_000);
        parsed(PyString::new(value.py(), &text).into_any(), AtomicType::DayTimeDuration)?
    } else {
        return Ok(None);
    }))
}
