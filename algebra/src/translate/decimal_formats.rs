//! `declare decimal-format`.

use twiq_syntax::ast;
use twiq_values::ErrorCode;

use super::{Result, StaticError, Translator};
use crate::{DecimalFormat, StaticContext, zero_digit_of};

impl Translator<'_> {
    pub(super) fn declare_decimal_formats(
        &self,
        declarations: &[ast::DecimalFormat],
        context: &mut StaticContext,
    ) -> Result<()> {
        let mut seen = Vec::new();
        for declaration in declarations {
            let name = declaration.name.as_ref().map(|name| self.resolve(name, "")).transpose()?;
            if seen.contains(&name) {
                let message = "this decimal format is declared twice";
                return Err(StaticError::new(ErrorCode::XQST0111, declaration.span, message));
            }
            seen.push(name.clone());
            let format = decimal_format(declaration)?;
            match name {
                Some(name) => context.decimal_formats.push((name, format)),
                None => context.default_decimal_format = format,
            }
        }
        Ok(())
    }
}

fn decimal_format(declaration: &ast::DecimalFormat) -> Result<DecimalFormat> {
    let refuse = |code, message: String| StaticError::new(code, declaration.span, message);
    let mut format = DecimalFormat::default();
    for (property, value) in &declaration.properties {
        let character = value.parse::<char>().map_err(|_| {
            refuse(ErrorCode::XQST0097, format!("`{property}` is one character, and not `{value}`"))
        });
        match *property {
            "infinity" => format.infinity = value.clone(),
            "NaN" => format.not_a_number = value.clone(),
            "decimal-separator" => format.decimal_separator = character?,
            "grouping-separator" => format.grouping_separator = character?,
            "exponent-separator" => format.exponent_separator = character?,
            "pattern-separator" => format.pattern_separator = character?,
            "minus-sign" => format.minus_sign = character?,
            "percent" => format.percent = character?,
            "per-mille" => format.per_mille = character?,
            "digit" => format.optional_digit = character?,
            _ => format.zero_digit = character?,
        }
    }
    let zero = format.zero_digit;
    if zero_digit_of(zero) != Some(zero) {
        return Err(refuse(
            ErrorCode::XQST0097,
            format!("`{zero}` is not the digit zero of any script"),
        ));
    }
    let signs = [
        format.decimal_separator,
        format.grouping_separator,
        format.exponent_separator,
        format.pattern_separator,
        format.percent,
        format.per_mille,
        format.optional_digit,
    ];
    let is_ambiguous = |&(place, &sign): &(usize, &char)| {
        signs[..place].contains(&sign) || zero_digit_of(sign) == Some(zero)
    };
    match signs.iter().enumerate().find(is_ambiguous) {
        Some((_, sign)) => {
            Err(refuse(ErrorCode::XQST0098, format!("`{sign}` would mean two things in a picture")))
        }
        None => Ok(format),
    }
}
