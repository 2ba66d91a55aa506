//! Where each node was written, for documents that were [loaded with their lines](crate::Loader::with_lines).

use twiq_xml::{Event, Place, Source};

use crate::{Document, NodeId};

#[derive(Default)]
pub(crate) struct Lines {
    /// What messages call each document of the segment.
    files: Vec<String>,
    /// By rank.
    lines: Vec<u64>,
    is_in_text: bool,
}

impl Lines {
    /// With the line of the document node.
    pub(crate) fn of(source: &Source<'_>) -> Lines {
        Lines {
            files: vec![source.name().to_owned()],
            lines: vec![source.start().line()],
            is_in_text: false,
        }
    }

    pub(crate) fn record(&mut self, event: Event<'_>, place: Place<'_>) {
        let nodes = match event {
            Event::Start(element) => 1 + element.attributes().count(),
            Event::Text(_) => usize::from(!self.is_in_text),
            Event::Comment(_) | Event::ProcessingInstruction(..) => 1,
            _ => 0,
        };
        self.is_in_text = matches!(event, Event::Text(_));
        if nodes > 0 {
            self.lines.resize(self.lines.len() + nodes, place.position().line());
        }
    }

    /// Takes out the lines before `rank`. Those of the wrappers, which are given by rank, also stay.
    pub(crate) fn split(&mut self, wrappers: &[u32], rank: u32) -> Lines {
        let rest = self.lines.split_off(rank as usize);
        let later =
            wrappers.iter().map(|&wrapper| self.lines[wrapper as usize]).chain(rest).collect();
        Lines {
            files: self.files.clone(),
            lines: std::mem::replace(&mut self.lines, later),
            is_in_text: false,
        }
    }

    /// Adds those of the next document of a segment.
    pub(crate) fn append(&mut self, next: &Lines) {
        self.files.extend_from_slice(&next.files);
        self.lines.extend_from_slice(&next.lines);
    }
}

impl Document {
    /// The file or member and the line at which a node starts, if the document was
    /// [loaded with its lines](crate::Loader::with_lines). An attribute has the line of its tag's start.
    pub fn line_of(&self, node: NodeId) -> Option<(&str, u64)> {
        let Lines { files, lines, .. } = self.lines.as_deref()?;
        Some((files.get(self.member_of(node))?, *lines.get(node.index())?))
    }
}
