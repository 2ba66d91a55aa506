//! The pieces of markup: declarations, tags, attributes, comments and processing instructions.

use twiq_storage::{Document, NodeId};
use twiq_values::ErrorCode;

use super::characters::Syntax;
use super::output::Output;
use super::tags::{Tag, loses_prefix};
use super::{Method, Parameters, html};
use crate::{Error, Result};

impl Tag {
    /// The document type declaration that stands before this element if it is the first.
    pub(super) fn doctype(&self, parameters: &Parameters, follows_text: bool) -> Option<String> {
        let is_html = parameters.method == Method::Html;
        let quoted =
            |id: &String| if id.contains('"') { format!("'{id}'") } else { format!("\"{id}\"") };
        let identifiers = match (&parameters.doctype_public, &parameters.doctype_system) {
            (Some(public), Some(system)) => {
                format!(" PUBLIC {} {}", quoted(public), quoted(system))
            }
            (Some(public), None) if is_html => format!(" PUBLIC {}", quoted(public)),
            (None, Some(system)) => format!(" SYSTEM {}", quoted(system)),
            _ if parameters.is_html5()
                && self.html_name.as_deref() == Some("html")
                && !follows_text =>
            {
                String::new()
            }
            _ => return None,
        };
        Some(format!("<!DOCTYPE {}{identifiers}>", if is_html { "html" } else { &self.name }))
    }
}

impl Output<'_> {
    pub(super) fn xml_declaration(&mut self) {
        let (version, encoding) =
            (self.parameters.version.as_deref().unwrap_or("1.0"), self.parameters.encoding_name());
        let standalone = match self.parameters.standalone {
            Some(true) => " standalone=\"yes\"",
            Some(false) => " standalone=\"no\"",
            None => "",
        };
        self.text.extend([
            "<?xml version=\"",
            version,
            "\" encoding=\"",
            encoding,
            "\"",
            standalone,
            "?>",
        ]);
    }

    /// Writes a start tag up to its `>`, and gives the element's last attribute, or else itself.
    pub(super) fn start_tag(
        &mut self,
        document: &Document,
        element: NodeId,
        tag: &Tag,
        is_in_raw: bool,
    ) -> Result<NodeId> {
        self.push("<");
        self.verbatim(&tag.name)?;
        tag.declarations.iter().try_for_each(|(prefix, uri)| self.declaration(prefix, uri))?;
        let (mut last, mut declared) = (element, Vec::new());
        for attribute in document.attributes(element) {
            last = attribute;
            let Some(name) = document.name(attribute) else { continue };
            if loses_prefix(name, self.parameters) && !declared.contains(&name.prefix()) {
                declared.push(name.prefix());
                self.declaration(name.prefix(), name.uri())?;
            }
            self.push(" ");
            match (&tag.html_name, name.uri()) {
                (Some(element), "") => self.html_attribute(
                    element,
                    name.local(),
                    document.string_value(attribute),
                    is_in_raw,
                )?,
                _ => self.attribute(document, attribute)?,
            }
        }
        Ok(last)
    }

    /// Ends the start tag of an element that has no children, and the element.
    pub(super) fn end_empty(&mut self, tag: &Tag) {
        match self.parameters.method {
            Method::Xhtml if tag.is_void => self.push(" />"),
            Method::Html if tag.html_name.is_none() => self.push("/>"),
            Method::Html | Method::Xhtml => {
                self.push(">");
                self.end_tag(tag)
            }
            _ => self.push("/>"),
        }
    }

    pub(super) fn end_tag(&mut self, tag: &Tag) {
        if !(tag.is_void && self.parameters.method == Method::Html) {
            self.text.extend(["</", &tag.name, ">"]);
        }
    }

    /// `name="value"`
    pub(super) fn attribute(&mut self, document: &Document, attribute: NodeId) -> Result<()> {
        if let Some(name) = document.name(attribute) {
            if !name.prefix().is_empty() {
                self.verbatim(name.prefix())?;
                self.push(":");
            }
            self.verbatim(name.local())?;
        }
        self.quoted(|out| out.characters(document.string_value(attribute), Syntax::Attribute))
    }

    /// The `meta` element that states the content type, as a child of `head`.
    pub(super) fn content_type(&mut self, head: &Tag) -> Result<()> {
        let media_type = self.parameters.media_type.as_deref().unwrap_or("text/html");
        let content = format!("{media_type}; charset={}", self.parameters.encoding_name());
        let prefix = head.name.find(':').map_or("", |colon| &head.name[..=colon]);
        self.text.extend(["<", prefix, "meta http-equiv=\"Content-Type\" content"]);
        self.quoted(|out| out.escape(&content, Syntax::Attribute))?;
        self.push(if self.parameters.method == Method::Html { ">" } else { " />" });
        Ok(())
    }

    pub(super) fn comment_or_instruction(
        &mut self,
        document: &Document,
        node: NodeId,
    ) -> Result<()> {
        let (text, is_html) =
            (self.normalized(document.string_value(node)), self.parameters.method == Method::Html);
        let parts = match document.name(node) {
            None => ["<!--", "", "", &text, "-->"],
            Some(_) if is_html && text.contains('>') => {
                return Err(Error::new(
                    ErrorCode::SERE0015,
                    "a processing instruction of HTML cannot hold `>`",
                ));
            }
            Some(target) => [
                "<?",
                target.local(),
                if text.is_empty() { "" } else { " " },
                &text,
                if is_html { ">" } else { "?>" },
            ],
        };
        parts.into_iter().try_for_each(|part| self.verbatim(part))
    }

    fn declaration(&mut self, prefix: &str, uri: &str) -> Result<()> {
        self.push(if prefix.is_empty() { " xmlns" } else { " xmlns:" });
        self.verbatim(prefix)?;
        self.quoted(|out| out.escape(uri, Syntax::Attribute))
    }

    fn html_attribute(
        &mut self,
        element: &str,
        name: &str,
        value: &str,
        is_in_raw: bool,
    ) -> Result<()> {
        self.verbatim(name)?;
        let is_html = self.parameters.method == Method::Html;
        let lower = match name.bytes().any(|byte| byte.is_ascii_uppercase()) {
            true => &name.to_ascii_lowercase(),
            false => name,
        };
        let syntax = if is_html { Syntax::HtmlAttribute } else { Syntax::Attribute };
        if is_html && name.eq_ignore_ascii_case(value) && html::is_boolean(lower) {
            Ok(())
        } else if is_in_raw {
            self.quoted(|out| out.characters(&html::contained(value), Syntax::Raw))
        } else if !self.parameters.keep_uri_attributes && html::holds_uri(element, lower) {
            self.quoted(|out| out.escape(&html::escape_uri(value), syntax))
        } else {
            self.quoted(|out| out.characters(value, syntax))
        }
    }

    fn quoted(&mut self, value: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.push("=\"");
        value(self).map(|()| self.push("\""))
    }
}
