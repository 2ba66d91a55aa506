//! The method `adaptive`, which shows any item much as a query would write it.

use std::fmt::Write;

use twiq_algebra::with_stack;
use twiq_storage::NodeKind;
use twiq_values::{Atomic, AtomicType};

use super::Serializer;
use super::characters::Syntax;
use crate::{Function, Item, Result, Value};

/// The namespaces whose functions are shown with a prefix.
const PREFIXES: [(&str, &str); 5] = [
    ("fn", "http://www.w3.org/2005/xpath-functions"),
    ("math", "http://www.w3.org/2005/xpath-functions/math"),
    ("map", "http://www.w3.org/2005/xpath-functions/map"),
    ("array", "http://www.w3.org/2005/xpath-functions/array"),
    ("xs", AtomicType::NAMESPACE),
];

impl Serializer<'_> {
    pub(super) fn adaptive(&mut self, item: &Item) -> Result<()> {
        match item {
            Item::Atomic(value) => self.adaptive_atomic(value),
            Item::Node(node) if node.kind() == NodeKind::Attribute => {
                self.output.attribute(node.document(), node.id())
            }
            Item::Node(node) if node.is_namespace() => self.output.verbatim(&item.to_string()),
            Item::Node(node) => {
                self.markup.start(&mut self.output);
                self.markup.node(node.document(), node.id(), &mut self.output)
            }
            Item::Array(array) => {
                self.adaptive_list(["[", "]"], array.members(), Self::adaptive_value)
            }
            Item::Map(map) => {
                self.adaptive_list(["map{", "}"], map.entries(), |this, (key, value)| {
                    this.adaptive_atomic(key)?;
                    this.output.push(":");
                    this.adaptive_value(value)
                })
            }
            Item::Function(function) => {
                self.output.verbatim(&format!("{}#{}", name_of(function), function.arity()))
            }
        }
    }

    fn adaptive_value(&mut self, value: &Value) -> Result<()> {
        match value.as_item() {
            Some(item) => self.adaptive(item),
            None => {
                self.adaptive_list(["(", ")"], value.items(), |this, item| this.adaptive(&item))
            }
        }
    }

    fn adaptive_list<T>(
        &mut self,
        [opening, closing]: [&str; 2],
        members: impl Iterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        self.output.push(opening);
        with_stack(|| {
            members.enumerate().try_for_each(|(place, member)| {
                self.output.push(if place > 0 { "," } else { "" });
                write(self, member).and_then(|()| self.output.checkpoint())
            })
        })?;
        self.output.push(closing);
        Ok(())
    }

    fn adaptive_atomic(&mut self, value: &Atomic) -> Result<()> {
        let out = &mut self.output;
        match (value, value.as_str()) {
            (_, Some(text)) => {
                for (place, part) in text.split('"').enumerate() {
                    out.push(if place > 0 { "\"\"" } else { "\"" });
                    out.characters(part, Syntax::Raw)?;
                }
                out.push("\"")
            }
            (Atomic::Boolean(_), _) => _ = write!(out.text, "{value}()"),
            (Atomic::Double(double), _) if double.is_finite() => {
                let text = format!("{double:e}");
                out.push(&if text.contains('.') { text } else { text.replace('e', ".0e") })
            }
            (Atomic::Integer(..) | Atomic::Decimal(_) | Atomic::Double(_), _) => {
                _ = write!(out.text, "{value}")
            }
            (Atomic::QName(name), _) => {
                out.verbatim(&format!("Q{{{}}}{}", name.uri(), name.local()))?
            }
            _ => {
                _ = write!(
                    out.text,
                    "xs:{}(\"{value}\")",
                    value.atomic_type().primitive().local_name()
                )
            }
        }
        Ok(())
    }
}

fn name_of(function: &Function) -> String {
    let Some(name) = function.name() else { return "(anonymous-function)".to_owned() };
    match PREFIXES.iter().find(|(_, uri)| *uri == name.uri()) {
        Some((prefix, _)) => format!("{prefix}:{}", name.local()),
        None => format!("Q{{{}}}{}", name.uri(), name.local()),
    }
}
