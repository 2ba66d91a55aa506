//! Column types as text: XQuery's sequence types, with `record(...)` and the scale of a decimal.

use std::fmt;

use twiq_values::AtomicType;

use super::{ColumnType, Field, Kind, PRECISION};

/// Types may nest this deep.
const MAX_DEPTH: usize = 70;

impl ColumnType {
    /// The error says what was expected.
    pub(crate) fn parse(text: &str) -> Result<ColumnType, String> {
        let mut parser = Parser { rest: text, depth: 0 };
        let parsed = parser.sequence_type()?;
        if parser.rest.trim().is_empty() { Ok(parsed) } else { Err(parser.expected("the end")) }
    }

    /// What the static type of a query's column tells. A path is typed as a sequence, so only the values
    /// can tell whether the column is one of lists.
    pub(crate) fn of_static_type(text: &str) -> ColumnType {
        let item = text.trim_end_matches(['?', '*', '+']);
        let atomic = item.strip_prefix("xs:").and_then(AtomicType::from_local_name);
        ColumnType::inferred(atomic.map_or(Kind::Unknown, Kind::of))
    }
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn takes(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn require(&mut self, token: &str) -> Result<(), String> {
        if self.takes(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn expected(&self, wanted: &str) -> String {
        match self.rest.trim() {
            "" => format!("expected {wanted}"),
            rest => format!("expected {wanted}, found `{rest}`"),
        }
    }

    fn word(&mut self) -> &'a str {
        let rest = self.rest.trim_start();
        let word;
        (word, self.rest) = rest.split_at(rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()));
        word
    }

    fn sequence_type(&mut self) -> Result<ColumnType, String> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(format!("types nest more than {MAX_DEPTH} deep"));
        }
        let kind = self.item_type()?;
        self.depth -= 1;
        let indicator = ["?", "*", "+"].into_iter().find(|indicator| self.takes(indicator));
        Ok(ColumnType {
            kind,
            is_list: matches!(indicator, Some("*" | "+")),
            may_be_empty: matches!(indicator, Some("?" | "*")),
            is_declared: true,
        })
    }

    fn item_type(&mut self) -> Result<Kind, String> {
        let word = self.word();
        let local = word.strip_prefix("xs:").unwrap_or(word);
        if !self.takes("(") {
            let atomic = AtomicType::from_local_name(local);
            return atomic.map(Kind::of).ok_or_else(|| match word {
                "" => self.expected("a type, such as xs:string"),
                _ => format!("there is no type `{word}`"),
            });
        }
        let kind = match local {
            "item" => Kind::Unknown,
            "node" | "text" | "element" | "attribute" => {
                _ = (self.word(), self.takes("*"));
                Kind::TEXT
            }
            "decimal" => {
                let scale = self.word().parse().ok().filter(|scale| *scale <= PRECISION);
                let wanted = || format!("expected up to {PRECISION} digits after the point");
                Kind::Decimal { scale: scale.ok_or_else(wanted)?, is_fixed: true }
            }
            "array" if self.takes("*") => Kind::Array(ColumnType::inferred(Kind::Unknown).into()),
            "array" => Kind::Array(self.sequence_type()?.into()),
            "map" => {
                if !self.takes("*") {
                    return Err(
                        self.expected("`*`, since `record(...)` gives the fields their types")
                    );
                }
                Kind::Record { fields: Vec::new(), is_open: true }
            }
            "record" => Kind::Record { fields: self.fields()?, is_open: false },
            _ => return Err(format!("a column cannot have the type `{word}(...)`")),
        };
        self.require(")").map(|()| kind)
    }

    fn fields(&mut self) -> Result<Vec<Field>, String> {
        let mut fields = Vec::<Field>::new();
        while !self.rest.trim_start().starts_with(')') && (fields.is_empty() || self.takes(",")) {
            let name = self.field_name()?;
            if fields.iter().any(|field| field.name == name) {
                return Err(format!("two fields are named `{name}`"));
            }
            self.require("as")?;
            fields.push(Field { name, column_type: self.sequence_type()? });
        }
        Ok(fields)
    }

    /// A word, or any text in double quotes, in which a quote is written twice.
    fn field_name(&mut self) -> Result<String, String> {
        if !self.takes("\"") {
            let name = Some(self.word()).filter(|name| !name.is_empty());
            return name.map(str::to_owned).ok_or_else(|| self.expected("the name of a field"));
        }
        let mut name = String::new();
        loop {
            let (part, rest) = self.rest.split_once('"').ok_or("expected `\"`")?;
            name += part;
            self.rest = rest.strip_prefix('"').unwrap_or(rest);
            if self.rest.len() == rest.len() {
                return Ok(name);
            }
            name.push('"');
        }
    }
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, ':' | '-' | '_' | '.')
}

/// [`ColumnType::parse`] reads it back.
impl fmt::Display for ColumnType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.kind {
            Kind::Unknown => write!(f, "{}", AtomicType::String)?,
            Kind::Atomic(atomic) => write!(f, "{atomic}")?,
            Kind::Decimal { scale, .. } => write!(f, "xs:decimal({scale})")?,
            Kind::Array(member) => write!(f, "array({member})")?,
            Kind::Record { fields, .. } => {
                let fields = fields.iter().map(|Field { name, column_type }| {
                    match !name.is_empty() && name.chars().all(is_in_word) {
                        true => format!("{name} as {column_type}"),
                        false => format!("\"{}\" as {column_type}", name.replace('"', "\"\"")),
                    }
                });
                write!(f, "record({})", fields.collect::<Vec<_>>().join(", "))?
            }
        }
        f.write_str(match (self.is_list, self.may_be_empty) {
            (true, true) => "*",
            (true, false) => "+",
            (false, true) => "?",
            (false, false) => "",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_type_is_printed_as_it_is_written() {
        for text in [
            "xs:integer",
            "xs:decimal(2)+",
            "array(array(xs:date?)*)",
            r#"record(a as xs:string*, "b ""c"", d" as record()?)?"#,
        ] {
            assert_eq!(ColumnType::parse(text).unwrap().to_string(), text);
        }
    }

    #[test]
    fn a_wrong_type_is_refused_with_its_cause() {
        for (text, cause) in [
            ("xs:integr", "there is no type `xs:integr`"),
            ("xs:integer**", "expected the end, found `*`"),
            ("array(xs:date", "expected `)`"),
            ("record(a as xs:int, a as xs:int)", "two fields are named `a`"),
            ("record(\"a", "expected `\"`"),
            (&"array(".repeat(10_000), "types nest more than 70 deep"),
        ] {
            assert_eq!(ColumnType::parse(text).unwrap_err(), cause);
        }
    }
}
