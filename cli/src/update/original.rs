//! The input of an update, and how to write a new version in the same form.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use twiq::{Document, LoadError, Loader, Schema, Store, TypedSchema};
use twiq_output::Destination;
use twiq_storage::{EditNode, Editable, LabelIndex, NodeId, StoreWriter};
use twiq_xml::{Cause, Options, Source, Verbatim};

use crate::failure::{Failure, Outcome};
use crate::loading::{self, Loading};
use crate::writing::save;

pub(super) struct Original {
    pub(super) document: Arc<Document>,
    /// `None` for a store.
    xml: Option<Verbatim>,
}

/// The updated document. It holds nothing of the input, which Windows would not replace while
/// it is mapped.
pub(super) struct Rewritten {
    xml: Vec<u8>,
    /// What a new store takes over, if the input is one.
    store: Option<StoreSettings>,
}

struct StoreSettings {
    uri: String,
    has_label_index: bool,
}

impl Original {
    /// An input that `destination` has locked is read through the handle that holds the lock.
    pub(super) fn read(
        loading: &Loading,
        path: &Path,
        destination: &Destination,
    ) -> Outcome<Original> {
        let is_stdin = path == Path::new("-");
        let name = loading::name(path);
        let unreadable = Failure::unreadable(&name);
        let locked = destination.old_file().map_err(&unreadable)?;
        let locked = locked.filter(|_| !is_stdin && destination.replaces(path));
        let store = match locked {
            Some(file) => {
                Store::is_in(file, path).then(|| Store::from_file(file, path)).transpose()?
            }
            None => loading.store(path)?,
        };
        if let Some(store) = store {
            let document = Arc::new(store.check_lazily(false).only_document()?);
            return Ok(Original { document, xml: None });
        }
        let mut bytes = Vec::new();
        let read = match locked {
            Some(mut file) => file.read_to_end(&mut bytes),
            None if is_stdin => io::stdin().read_to_end(&mut bytes),
            None => File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)),
        };
        read.map_err(&unreadable)?;
        let source = Source::from_reader(&bytes[..], &name, &loading.options())?;
        let source = if path.is_file() { source.standing_for(path) } else { source };
        let document = loading.loader().load_source(source)?;
        let is_mended = |warning: &LoadError| matches!(warning.cause(), Cause::Mended { .. });
        if document.warnings().iter().any(is_mended) {
            return Original::mended(&document, &name, destination.replaces(path));
        }
        let xml = Verbatim::decode(&bytes, &name, &loading.options())?;
        Ok(Original { document: Arc::new(document), xml: Some(xml) })
    }

    /// The text of a mended document cannot be kept, so the tree is printed and stands for it.
    fn mended(document: &Document, name: &str, is_replaced: bool) -> Outcome<Original> {
        if is_replaced {
            let failure =
                Failure::wrong_call("the input was mended, and what that dropped would be lost");
            return Err(failure.at(name).with_hint(Some("name a new file with -o")));
        }
        let (text, options) =
            (document.to_xml(NodeId::new(0)) + "\n", Options::new().max_depth(usize::MAX));
        let xml = Verbatim::decode(text.as_bytes(), name, &options)?;
        let document =
            Loader::new().options(options).load_source(Source::from_text(&text, name))?;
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

    /// The new document, once it is known to read back as the edited tree.
    pub(super) fn rewrite(self, edits: &Editable, root: EditNode) -> Outcome<Rewritten> {
        let document = &self.document;
        let store = self.xml.is_none().then(|| StoreSettings {
            uri: document.uri().unwrap_or_default().to_owned(),
            has_label_index: document.attached::<LabelIndex>("").is_some(),
        });
        let print = || {
            let doctype = document.doctype().unwrap_or_default();
            let text = [doctype, &document.to_xml(NodeId::new(0)), "\n"].concat();
            Verbatim::decode(text.as_bytes(), "the store", &Options::new())
        };
        let original = self.xml.map_or_else(print, Ok)?;
        let xml = edits.rewrite_bytes(root, &original).map_err(Failure::wrong_call)?;
        Ok(Rewritten { xml, store })
    }
}

impl Rewritten {
    /// A store stays one, except on stdout and under a name that says XML.
    pub(super) fn write(self, destination: Destination, loading: &Loading) -> Outcome<()> {
        let wants_xml = destination.is_stdout()
            || destination
                .plain_name()
                .extension()
                .is_some_and(|ending| ending.eq_ignore_ascii_case("xml"));
        let Some(store) = self.store.filter(|_| !wants_xml) else {
            return save(destination, |out| out.write_all(&self.xml));
        };
        let mut writer = StoreWriter::to(destination)?.label_indexes(store.has_label_index);
        let source = Source::from_reader(&self.xml[..], &store.uri, &Options::new())?;
        writer.load(&loading.loader(), source, &|_| {})?;
        Ok(writer.finish().map(drop)?)
    }
}
