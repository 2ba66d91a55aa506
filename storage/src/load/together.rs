//! Parses small documents straight into one segment, so that none gets names and paths of its own.

use twiq_xml::Reader;

use super::assembly::{declares_ids, mark_ids};
use super::{Load, LoadError, Loader};
use crate::segment::Members;
use crate::{Builder, Document, Xml};

impl Loader {
    /// Whether [`load_together`](Self::load_together) gives all that this loader keeps.
    pub(crate) fn can_load_together(&self) -> bool {
        !self.keeps_lines
    }

    /// One segment with all the documents. If one has a fault, or a DTD that would give types to
    /// the attributes of the others, each comes by itself.
    pub(crate) fn load_together(&self, run: Vec<Xml<'_>>) -> Vec<Result<Document, LoadError>> {
        let (mut builder, mut members) = (Builder::new(), Members::default());
        let (mut run, mut warnings, mut exception) = (run.into_iter(), Vec::new(), None);
        for xml in run.by_ref() {
            members.push(builder.next_id(), xml.uri(), None);
            match self.append(&mut builder, xml) {
                Ok(reader) if !declares_ids(&builder.summary, reader.dtd()) => {
                    warnings.push(reader.warnings().to_vec());
                }
                other => {
                    exception = Some(other);
                    break;
                }
            }
        }
        let mut segment = Document::new(builder.nodes, builder.summary);
        segment.members = Some(members.into());
        let Some(exception) = exception else {
            segment.warnings = warnings.concat();
            return vec![Ok(segment)];
        };
        let member = |number, warnings| {
            let mut document = segment.member(number);
            document.warnings = warnings;
            document
        };
        let exception = exception.map(|reader| {
            let mut document = member(warnings.len(), reader.warnings().to_vec());
            mark_ids(&mut document.summary, reader.dtd());
            document
        });
        let before =
            warnings.into_iter().enumerate().map(|(at, warnings)| Ok(member(at, warnings)));
        before.chain([exception]).chain(run.map(|xml| self.load_silently(xml))).collect()
    }

    /// Adds one tree, which after a fault holds what was read before it.
    fn append(&self, builder: &mut Builder, xml: Xml<'_>) -> Result<Reader, LoadError> {
        builder.start_document();
        let read = xml.open(&self.options).and_then(|source| {
            let mut load = Load::onto(std::mem::take(builder), source, self);
            let read = load.advance();
            let reader;
            (*builder, reader) = load.assembly.into_parts();
            read.map(|_| reader)
        });
        while !builder.open.is_empty() {
            builder.end();
        }
        read
    }
}
