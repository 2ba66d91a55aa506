//! The facets that narrow a simple type.

use std::fmt;

use hashbrown::HashSet;
use regex::Regex;
use twiq_values::Comparison;

use super::Value;
use crate::violation::list;

#[derive(Debug)]
pub(crate) enum Facet {
    /// The patterns of one restriction, of which one must match, and how they are written.
    Pattern(Regex, Vec<String>),
    /// The values, and how they are written.
    Enumeration(HashSet<Value<'static>>, Vec<String>),
    /// The bound, and how it is written.
    Bound(Comparison, Value<'static>, String),
    Size(Measure, Comparison, usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Measure {
    Length,
    TotalDigits,
    FractionDigits,
}

impl Facet {
    /// `items` is the length of a list.
    pub(super) fn admits(&self, text: &str, value: &Value<'_>, items: Option<usize>) -> bool {
        match self {
            Facet::Pattern(regex, _) => regex.is_match(text),
            Facet::Enumeration(values, _) => values.contains(value),
            Facet::Bound(comparison, bound, _) => {
                value.order(bound).is_some_and(|order| comparison.holds(order))
            }
            Facet::Size(measure, comparison, bound) => {
                let (whole, fraction) = value.digits();
                let size = match measure {
                    Measure::Length => items.or_else(|| value.length()),
                    Measure::TotalDigits => Some(whole + fraction),
                    Measure::FractionDigits => Some(fraction),
                };
                size.is_none_or(|size| comparison.holds(size.cmp(bound)))
            }
        }
    }
}

/// Says what it asks for.
impl fmt::Display for Facet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Facet::Pattern(_, written) => write!(f, "a match of {}", list(written, false)),
            Facet::Enumeration(_, written) => f.write_str(&list(written, false)),
            Facet::Bound(comparison, _, bound) => {
                write!(f, "a value {} {bound}", comparison.symbol())
            }
            Facet::Size(Measure::Length, comparison, bound) => {
                write!(f, "a length {} {bound}", comparison.symbol())
            }
            Facet::Size(Measure::TotalDigits, _, bound) => write!(f, "at most {bound} digits"),
            Facet::Size(Measure::FractionDigits, _, bound) => {
                write!(f, "at most {bound} digits after the point")
            }
        }
    }
}
