//! Writes an edited document over the text that it came from. What no edit touched is copied as it
//! stands: the declaration, the DOCTYPE, references, CDATA sections, quotes and line ends.
//!
//! | File | Job |
//! |---|---|
//! | `follower` | Holds the reader's events against a document's nodes, one by one |
//! | `layout` | Finds by that means where each node is written |
//! | `content` | Decides what of an element's content is copied, and what is written anew |
//! | `tags` | Writes tags, with the namespaces that they need |
//! | `bindings` | Knows which namespaces are in scope at a place |
//! | `draft` | Spells new text as the file would |
//!
//! Only the reader that loaded the document says what its text means, and the follower checks every
//! node that the layout names. The same follower then checks the output against the edited tree.

mod bindings;
mod content;
mod draft;
mod follower;
mod layout;
mod tags;

use twiq_xml::{Origin, Patch, Verbatim};

use super::{EditNode, Editable};
use crate::{NodeId, NodeKind};
use bindings::Bindings;
use content::Part;
use draft::Draft;
use follower::Follower;
use layout::Layout;

/// Why an edited document cannot be written as XML.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unwritable {
    /// It has this many elements at its top.
    #[error("the document would have {0} root elements, and XML needs one")]
    Roots(usize),
    /// It has text at its top.
    #[error("the document would have text outside its root element")]
    OuterText,
    /// A name, a comment or a processing instruction has a character that the encoding lacks.
    #[error("the document's encoding cannot hold `{0}`, and no reference can stand for it there")]
    Unencodable(String),
    /// The text is not what the document was loaded from, for this reason.
    #[error("the text to write over is not that of the document: {0}")]
    OtherText(String),
    /// Reading the output would not give the edited document, for this reason.
    #[error("not written, since it would not read back as it should: {0}")]
    Mismatch(String),
}

struct Writer<'a> {
    trees: &'a Editable,
    layout: &'a Layout<'a>,
    /// The prefixes and namespaces that are in scope in the output.
    bindings: Bindings<&'a str>,
    /// What is still to be written, with the next part last.
    pending: Vec<Part<'a>>,
    draft: Draft<'a>,
}

impl Editable {
    /// Fails unless the children of a document node would make a well-formed document.
    #[doc(hidden)]
    pub fn check_document(&self, root: EditNode) -> Result<(), Unwritable> {
        let count = |kind| self.children(root).filter(|&child| self.kind(child) == kind).count();
        match (count(NodeKind::Element), count(NodeKind::Text)) {
            (1, 0) => Ok(()),
            (1, _) => Err(Unwritable::OuterText),
            (roots, _) => Err(Unwritable::Roots(roots)),
        }
    }

    /// A document node as XML. `text` is what its document was loaded from, or empty. `can_encode`
    /// is asked about all that is new. [`rewrite_bytes`](Self::rewrite_bytes) is the way to a file.
    pub fn rewrite(
        &self,
        root: EditNode,
        text: &str,
        can_encode: &dyn Fn(&str) -> bool,
    ) -> Result<String, Unwritable> {
        Ok(self.patch(root, text, can_encode)?.texts(text).collect())
    }

    /// A document node as XML in the encoding of `original`, which its document was loaded from.
    /// Bytes that no edit touched are copied. The result is read again, and is refused unless it
    /// gives the edited tree, apart from the defaults and the spaces that its DTD adds or drops.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use twiq_storage::{Editable, LoadOptions, Loader, NodeId};
    ///
    /// let file = b"<?xml version='1.0' encoding='ISO-8859-1'?><a>\xE9<b><![CDATA[1]]></b></a>";
    /// let document = Arc::new(Loader::new().load_reader(&file[..], "a.xml")?);
    /// let original = twiq_xml::Verbatim::decode(file, "a.xml", &LoadOptions::new())?;
    /// let mut trees = Editable::new();
    /// let [root, text] = [0, 4].map(|rank| trees.adopt(&document, NodeId::new(rank)));
    /// trees.set_value(text, "<2€".to_owned());
    /// let written = trees.rewrite_bytes(root, &original)?;
    /// assert!(written.ends_with(b"<a>\xE9<b><![CDATA[<2]]>&#8364;</b></a>"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rewrite_bytes(
        &self,
        root: EditNode,
        original: &Verbatim,
    ) -> Result<Vec<u8>, Unwritable> {
        let patch = self.patch(root, original.text(), &|text| original.can_encode(text))?;
        let bytes = original.apply(&patch);
        self.check_written(root, &bytes).map_err(Unwritable::Mismatch)?;
        Ok(bytes)
    }

    fn check_written(&self, root: EditNode, bytes: &[u8]) -> Result<(), String> {
        let expected = self.freeze(root).map_err(|error| error.to_string())?;
        let mut follower = Follower::new(&expected, NodeId::new(0));
        let read = self.origin_of(root).read_bytes(bytes, |event| _ = follower.follow(event));
        read.map_err(|error| error.to_string())?;
        follower.finish()
    }

    fn origin_of(&self, root: EditNode) -> Origin {
        self.document(root).origin.as_deref().cloned().unwrap_or_default()
    }

    fn patch(
        &self,
        root: EditNode,
        text: &str,
        can_encode: &dyn Fn(&str) -> bool,
    ) -> Result<Patch, Unwritable> {
        self.check_document(root)?;
        let layout = Layout::of(self, root, text).map_err(Unwritable::OtherText)?;
        let (bindings, pending, draft) =
            (Bindings::default(), Vec::new(), Draft::new(text, can_encode));
        let mut writer = Writer { trees: self, layout: &layout, bindings, pending, draft };
        writer.schedule(content::of_document(self, &layout, root));
        while let Some(part) = writer.pending.pop() {
            writer.write(part);
        }
        writer.draft.finish()
    }
}

impl<'a> Writer<'a> {
    fn schedule(&mut self, parts: Vec<Part<'a>>) {
        self.pending.extend(parts.into_iter().rev());
    }

    fn write(&mut self, part: Part<'a>) {
        match part {
            Part::Copied(span) => self.draft.copy_content(span),
            Part::Text { value, replaced } => self.draft.text(value, replaced),
            Part::Node(node) => self.write_node(node),
            Part::EndTag { element, outer_bindings } => {
                self.bindings.truncate(outer_bindings);
                self.end_tag(element);
            }
        }
    }

    fn write_node(&mut self, node: EditNode) {
        let trees = self.trees;
        let span = self.layout.span(node).filter(|_| !trees.is_dirty(node));
        match (trees.kind(node), span) {
            (NodeKind::Element, _) => self.start_element(node),
            (_, Some(span)) => self.draft.copy(span),
            (NodeKind::Comment, _) => self.draft.markup(&["<!--", trees.own_value(node), "-->"]),
            (NodeKind::ProcessingInstruction, _) => {
                let target = trees.name(node).map_or("", |name| name.local());
                let data = trees.own_value(node);
                let space = if data.is_empty() { "" } else { " " };
                self.draft.markup(&["<?", target, space, data, "?>"]);
            }
            _ => self.draft.text(trees.own_value(node), ""),
        }
    }
}
