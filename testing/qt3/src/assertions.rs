//! Judges a query's outcome by a case's assertions.

use twiq::{Atomic, Engine, Error, Input, Item, Options};

use crate::catalog::Entry;
use crate::xml;

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    Passed,
    /// An error was expected and raised, but with another code.
    WrongCode,
    Failed,
}

impl From<bool> for Verdict {
    fn from(holds: bool) -> Verdict {
        if holds { Verdict::Passed } else { Verdict::Failed }
    }
}

pub(crate) struct Judge<'a> {
    pub(crate) engine: &'a Engine,
    /// The case's static context, in which assertions that are expressions are compiled.
    pub(crate) options: &'a Options,
    pub(crate) outcome: &'a Result<Vec<Item>, Error>,
    /// Runs the query again, and gives what it writes.
    pub(crate) written: &'a dyn Fn() -> Result<Vec<u8>, Error>,
}

impl Judge<'_> {
    /// Fails if the assertion itself cannot be evaluated, so that `not` cannot make a pass of that.
    pub(crate) fn check(&self, assertion: Entry<'_>) -> Result<Verdict, String> {
        let parts = || assertion.elements().map(|part| self.check(part));
        let worst = || {
            parts().try_fold(Verdict::Passed, |worst, part| part.map(|verdict| verdict.max(worst)))
        };
        Ok(match (assertion.tag(), self.outcome) {
            ("result" | "all-of", _) => worst()?,
            ("any-of", _) => parts().flatten().min().unwrap_or(Verdict::Failed),
            ("error" | "assert-serialization-error", Err(error)) => same_code(assertion, error),
            ("error", _) | (_, Err(_)) => Verdict::Failed,
            ("not", _) => (worst()? != Verdict::Passed).into(),
            ("assert-serialization-error", Ok(_)) => (self.written)()
                .map_or_else(|error| same_code(assertion, &error), |_| Verdict::Failed),
            (_, Ok(items)) => self.holds(assertion, items)?.into(),
        })
    }

    fn holds(&self, assertion: Entry<'_>, items: &[Item]) -> Result<bool, String> {
        let text = assertion.content()?;
        let evaluate = |query: &str| {
            self.evaluate(query, items, &text).map_err(|error| format!("in the assertion, {error}"))
        };
        // Assertions are XPath, whose literals have no references and keep their line ends.
        let is_true = |query: &str| {
            let query = query.replace('&', "&amp;").replace('\r', "&#13;");
            evaluate(&query).map(|verdict| is(&verdict, true))
        };
        Ok(match assertion.tag() {
            "assert-true" => is(items, true),
            "assert-false" => is(items, false),
            "assert-empty" => items.is_empty(),
            "assert-count" => text.trim().parse() == Ok(items.len()),
            "assert" => is_true(&format!("boolean(({text}))"))?,
            "assert-type" => is_true(&format!("$result instance of {text}"))?,
            "assert-eq" => {
                items.len() == 1
                    && is_true(&format!(
                        "let $e := ({text}) return deep-equal(data($result), $e) or $result = $e"
                    ))?
            }
            "assert-deep-eq" => is_true(&format!("deep-equal($result, ({text}))"))?,
            "assert-permutation" => is_true(&format!(
                "let $all := ({text}) return count($all) = count($result) and (every $e in $all
                 satisfies count($all[deep-equal(., $e)]) = count($result[deep-equal(., $e)]))"
            ))?,
            "assert-string-value" => {
                let found = items.iter().map(string_value).collect::<Vec<_>>().join(" ");
                match assertion.get("normalize-space") {
                    "true" | "1" => {
                        found.split_ascii_whitespace().eq(text.split_ascii_whitespace())
                    }
                    _ => found == text,
                }
            }
            "assert-xml" => {
                let found: String =
                    evaluate("serialize($result)")?.iter().map(string_value).collect();
                xml::same(&found, &text, assertion.get("ignore-prefixes") != "true")?
            }
            "serialization-matches" => {
                let written =
                    (self.written)().map_err(|error| format!("in serializing, {error}"))?;
                let written = String::from_utf8(written).map_err(|error| error.to_string())?;
                let query = format!("matches($result, $assertion, '{}')", assertion.get("flags"));
                let verdict = self.evaluate(&query, &[Atomic::string(written).into()], &text);
                is(&verdict.map_err(|error| format!("in the assertion, {error}"))?, true)
            }
            other => return Err(format!("unknown assertion `{other}`")),
        })
    }

    fn evaluate(&self, query: &str, items: &[Item], text: &str) -> Result<Vec<Item>, Error> {
        let options = self.options.clone().variable("result").variable("assertion").force("nested");
        let mut input = Input::new()
            .parallel(false)
            .variable("result", items.to_vec())
            .variable("assertion", [Atomic::string(text).into()]);
        if let [item] = items {
            input = input.context(item.clone());
        }
        self.engine.compile_with(query, &options)?.run(&input)
    }
}

fn is(items: &[Item], wanted: bool) -> bool {
    items == [Item::Atomic(Atomic::Boolean(wanted))]
}

fn string_value(item: &Item) -> String {
    if let Item::Node(node) = item { node.string_value().to_owned() } else { item.to_string() }
}

fn same_code(assertion: Entry<'_>, error: &Error) -> Verdict {
    let wanted = assertion.get("code");
    match error.code() {
        None => Verdict::Failed,
        Some(code) if wanted == "*" || wanted.rsplit('}').next() == Some(code) => Verdict::Passed,
        Some(_) => Verdict::WrongCode,
    }
}
