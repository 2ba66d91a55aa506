//! XSLT and XQuery Serialization 3.1: a sequence becomes XML, XHTML, HTML, text, JSON or a display of itself.
//!
//! A [`Serializer`] takes the items as they come. The normalized document of the standard is never built.

mod adaptive;
mod characters;
mod html;
mod json;
mod markup;
mod output;
mod parameter_elements;
mod parameters;
mod pieces;
mod tags;

use std::io::Write;
use std::sync::LazyLock;

use markup::Markup;
pub(crate) use output::MAX_INDENT;
use output::Output;
pub use parameters::{Method, Parameters};
use twiq_algebra::with_stack;
use twiq_values::ErrorCode;

use crate::batch::{Scalar, Sequence};
use crate::{Error, Item, Result};

/// Serializes a sequence, into a writer or into a string.
pub struct Serializer<'a> {
    parameters: &'a Parameters,
    output: Output<'a>,
    markup: Markup<'a>,
    /// What serializes the nodes in JSON, once there is one.
    of_nodes: Option<Box<Serializer<'a>>>,
    /// Whether the latest item was atomic, if there has been an item.
    follows_atomic: Option<bool>,
    /// The one item that JSON allows, which waits until it is known to be the only one.
    only_item: Option<Item>,
}

impl<'a> Serializer<'a> {
    /// Writes encoded bytes to `out`, a piece at a time. With no writer it gathers a string.
    pub fn new(parameters: &'a Parameters, out: Option<&'a mut dyn Write>) -> Serializer<'a> {
        let (output, markup) = (Output::new(parameters, out), Markup::new(parameters));
        Serializer {
            parameters,
            output,
            markup,
            of_nodes: None,
            follows_atomic: None,
            only_item: None,
        }
    }

    /// Takes the next items of the sequence.
    pub fn push(&mut self, Sequence { items, range }: Sequence<'_>) -> Result<()> {
        let takes_items = matches!(self.parameters.method, Method::Json | Method::Adaptive);
        for index in range {
            match items.node(index) {
                _ if takes_items || items.function(index).is_some() => {
                    self.push_item(&items.item(index))?
                }
                Some((document, node)) => {
                    self.separate(false)?;
                    self.markup.node(document, node, &mut self.output)?
                }
                None => self.push_atomic(items.scalar(index))?,
            }
        }
        Ok(())
    }

    /// Takes the next item of the sequence.
    pub fn push_item(&mut self, item: &Item) -> Result<()> {
        match (self.parameters.method, item) {
            (Method::Json, _) => match self.only_item.replace(item.clone()) {
                Some(_) => Err(json::several_items()),
                None => Ok(()),
            },
            (Method::Adaptive, _) => self.separate(false).and_then(|()| self.adaptive(item)),
            (_, Item::Atomic(value)) => self.push_atomic(Scalar::of(value)),
            (_, Item::Node(node)) => {
                self.separate(false)?;
                self.markup.node(node.document(), node.id(), &mut self.output)
            }
            (_, Item::Array(array)) => with_stack(|| {
                let mut items = array.members().flat_map(|member| member.items());
                items.try_for_each(|item| self.push_item(&item))
            }),
            (method, _) => {
                let message =
                    format!("{} cannot be serialized as {method}", item.describe_function());
                let hint = "the methods `json` and `adaptive` take maps".to_owned();
                Err(Error::new(ErrorCode::SENR0001, message).with_hint(item.as_map().map(|_| hint)))
            }
        }
    }

    /// Ends the sequence, and gives what no writer has taken. The serializer can then take another.
    pub fn finish(&mut self) -> Result<String> {
        match (self.parameters.method, self.follows_atomic.take()) {
            (Method::Json, _) => {
                let item = self.only_item.take();
                self.json(item.as_ref(), 0)?
            }
            (Method::Adaptive, _) => {}
            (_, None) => self.markup.start(&mut self.output),
            (_, Some(_)) if self.parameters.ends_last_line => self.output.push("\n"),
            (_, Some(_)) => {}
        }
        self.output.finish()
    }

    fn push_atomic(&mut self, value: Scalar<'_>) -> Result<()> {
        self.separate(true)?;
        self.markup.text(&value.to_text(), &mut self.output)
    }

    /// Writes what stands before the next item.
    fn separate(&mut self, is_atomic: bool) -> Result<()> {
        let (separator, is_adaptive) =
            (self.parameters.item_separator.as_deref(), self.parameters.method == Method::Adaptive);
        match (self.follows_atomic.replace(is_atomic), separator) {
            (None, _) if is_adaptive => {}
            (None, _) => self.markup.start(&mut self.output),
            (Some(_), _) if is_adaptive => self.output.verbatim(separator.unwrap_or("\n"))?,
            (Some(_), Some(separator)) => self.markup.text(separator, &mut self.output)?,
            (Some(true), None) if is_atomic => self.markup.text(" ", &mut self.output)?,
            (Some(_), None) => {}
        }
        self.output.checkpoint()
    }
}

/// An item as the adaptive method shows it.
pub(crate) fn adaptive(item: &Item) -> Result<String> {
    static ADAPTIVE: LazyLock<Parameters> =
        LazyLock::new(|| Parameters::of_method(Method::Adaptive));
    let mut serializer = Serializer::new(&ADAPTIVE, None);
    serializer.push_item(item)?;
    serializer.finish()
}
