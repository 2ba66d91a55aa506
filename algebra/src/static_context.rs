//! What a call to a library function sees of the prolog and the constructors around it.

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
