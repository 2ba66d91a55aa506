//! What a call to a library function sees of the prolog and the constructors around it.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicodeRange, Hir, HirKind};
use twiq_values::QName;

use crate::Namespaces;

/// The static context of one call site.
#[derive(Clone, Debug, Default, Hash)]
pub struct StaticContext {
    /// The base URI, which may be relative to the working directory.
    pub base_uri: Option<String>,
    /// The URI of the default collation, unless that compares by code point.
    pub default_collation: Option<String>,
    /// The prefixes in scope.
    pub namespaces: Namespaces,
    /// The decimal format that has no name.
    pub default_decimal_format: DecimalFormat,
    /// The decimal formats that have names.
    pub decimal_formats: Vec<(QName, DecimalFormat)>,
}

impl StaticContext {
    /// The namespace that a prefix stands for.
    pub fn namespace(&self, prefix: &str) -> Option<&str> {
        let (_, uri) = self.namespaces.iter().rev().find(|(bound, _)| bound == prefix)?;
        (!uri.is_empty()).then_some(uri)
    }
}

/// The characters that `fn:format-number` reads in a picture and writes in its result.
#[derive(Clone, Debug, Hash)]
pub struct DecimalFormat {
    /// Stands before the fraction.
    pub decimal_separator: char,
    /// Stands between groups of digits.
    pub grouping_separator: char,
    /// Stands before the exponent.
    pub exponent_separator: char,
    /// Stands before a negative number, unless the picture has a form for those.
    pub minus_sign: char,
    /// Multiplies by 100.
    pub percent: char,
    /// Multiplies by 1000.
    pub per_mille: char,
    /// The first of the ten digits.
    pub zero_digit: char,
    /// In a picture, a digit that is written only if it is needed.
    pub optional_digit: char,
    /// In a picture, stands before the form for negative numbers.
    pub pattern_separator: char,
    /// What is written for an infinite number.
    pub infinity: String,
    /// What is written for NaN.
    pub not_a_number: String,
}

impl Default for DecimalFormat {
    fn default() -> DecimalFormat {
        DecimalFormat {
            decimal_separator: '.',
            grouping_separator: ',',
            exponent_separator: 'e',
            minus_sign: '-',
            percent: '%',
            per_mille: '‰',
            zero_digit: '0',
            optional_digit: '#',
            pattern_separator: ';',
            infinity: "Infinity".to_owned(),
            not_a_number: "NaN".to_owned(),
        }
    }
}

/// The zero among the ten digits that `c` is one of, if it is a decimal digit of any script.
pub fn zero_digit_of(c: char) -> Option<char> {
    /// Unicode has the digits of each script in a row, from zero to nine.
    static DIGITS: LazyLock<Vec<ClassUnicodeRange>> =
        LazyLock::new(|| match regex_syntax::parse(r"\d").map(Hir::into_kind) {
            Ok(HirKind::Class(Class::Unicode(digits))) => digits.ranges().to_vec(),
            _ => unreachable!("`\\d` is a class of characters"),
        });
    if c.is_ascii() {
        return c.is_ascii_digit().then_some('0');
    }
    let run = DIGITS.iter().find(|run| (run.start()..=run.end()).contains(&c))?;
    char::from_u32(u32::from(c) - (u32::from(c) - u32::from(run.start())) % 10)
}
