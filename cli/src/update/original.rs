//! The input of an update, and how to write a new version in the same form.

use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::Arc;

use atomic_write_file::AtomicWriteFile;
use twiq::{Document, Schema, TypedSchema};
use twiq_storage::{EditNode, Editable, LabelIndex, NodeId, StoreWriter, Unwritable};
use twiq_xml::{Source, Verbatim};

use super::target::Target;
use crate::failure::{Failure, Outcome, Status};
use crate::loading::{Loading, warn};

pub(super) struct Original {
    pub(super) document: Arc<Document>,
    /// `None` for a store.
    xml: Option<Verbatim>,
}

impl Original {
    pub(super) fn read(loading: &Loading, path: &Path) -> Outcome<Original> {
        if let Some(store) = loading.store(path)? {
            let document = Arc::new(store.check_lazily(false).only_document()?);
            return Ok(Original { document, xml: None });
        }
        let name =
            if path == Path::new("-") { "<stdin>".to_owned() } else { path.display().to_string() };
        let (unreadable, mut bytes) =
            (|error| Failure::new(Status::Unreadable, error).at(&name), Vec::new());
        let mut stream: Box<dyn Read> = match path == Path::new("-") {
            true => Box::new(io::stdin()),
            false => Box::new(std::fs::File::open(path).map_err(unreadable)?),
        };
        stream.read_to_end(&mut bytes).map_err(unreadable)?;
        let source = Source::from_reader(&bytes[..], &name, &loading.options())?;
        let source = if path.is_file() { source.standing_for(path) } else { source };
        let document = loading.loader().load_source(source)?;
        warn(document.warnings());
        let xml = Verbatim::decode(&bytes, &name, &loading.options())?;
        Ok(Original { document: Arc::new(document), xml: Some(xml) })
    }

    /// The DTD that the document has or names.
    pub(super) fn schema(&self, path: &Path, loading: &Loading) -> Outcome<Arc<TypedSchema>> {
        let stored = [self.document.doctype().unwrap_or_default(), "<any/>"].concat();
        let source = Source::from_text(
            self.xml.as_ref().map_or(&stored, |xml| xml.text()),
            &path.display().to_string(),
        );
        let source = if path.is_file() { source.standing_for(path) } else { source };
        let cause = match Schema::of_document(source, &loading.options())?
            .as_ref()
            .map(TypedSchema::from)
        {
            Some(schema) if schema.unhandled().is_empty() => return Ok(Arc::new(schema)),
            Some(schema) => schema.unhandled()[0].clone(),
            None => "the document has no DTD".to_owned(),
        };
        let hint = "give a DTD or an XSD with --schema FILE, or a catalogue with --catalog FILE";
        Err(Failure::wrong_call(cause).at(path.display()).with_hint(Some(hint)))
    }

    /// The new document's text.
    pub(super) fn rewritten(&self, edits: &Editable, root: EditNode) -> Result<String, Unwritable> {
        match &self.xml {
            Some(xml) => edits.rewrite(root, xml.text(), &|text| xml.can_encode(text)),
            None => {
                let doctype = self.document.doctype().unwrap_or_default();
                edits.rewrite(
                    root,
                    &[doctype, &self.document.to_xml(NodeId::new(0)), "\n"].concat(),
                    &|_| true,
                )
            }
        }
    }

    pub(super) fn encoded(&self, text: &str) -> Vec<u8> {
        self.xml.as_ref().map_or_else(|| text.into(), |xml| xml.encode(text))
    }

    /// Compressed XML stays so only under a name that says so, or in its own place.
    pub(super) fn write(&self, text: &str, target: Target, loading: &Loading) -> Outcome<()> {
        let path = target.path();
        let is_named = |endings: &[&str]| {
            path.extension().is_some_and(|own| endings.iter().any(|other| own == *other))
        };
        if self.xml.is_none() && !is_named(&["xml"]) {
            let has_labels = self.document.attached::<LabelIndex>("").is_some();
            let mut writer = StoreWriter::create(path)?.label_indexes(has_labels);
            let source = Source::from_text(text, self.document.uri().unwrap_or_default());
            writer.load(&loading.loader(), source, &|_| {})?;
            target.check()?;
            return Ok(writer.finish().map(drop)?);
        }
        let unwritable = |error| Failure::wrong_call(error).at(path.display());
        let bytes = match &self.xml {
            Some(xml) if is_named(&["gz", "zst"]) || target.is_compressed() => {
                xml.compress(self.encoded(text)).map_err(unwritable)?
            }
            _ => self.encoded(text),
        };
        let mut file = AtomicWriteFile::open(path).map_err(unwritable)?;
        file.write_all(&bytes).map_err(unwritable)?;
        target.check()?;
        file.commit().map_err(unwritable)
    }
}
