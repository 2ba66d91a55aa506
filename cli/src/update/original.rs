//! An input of an update: a store, or XML with the text that it was loaded from.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use twiq::{Document, LoadError, Loader, Schema, Store, StoreUpdate, TypedSchema};
use twiq_output::Destination;
use twiq_schema::Hints;
use twiq_storage::NodeId;
use twiq_xml::{Cause, Options, Source, Verbatim};

use crate::failure::{Failure, Outcome};
use crate::loading::{self, Loading};
use crate::validate::{NO_SCHEMA_HINT, hinted_schema};

pub(super) enum Original {
    Xml(Box<Text>),
    Store(Box<StoreUpdate>),
}

pub(super) struct Text {
    pub(super) document: Arc<Document>,
    pub(super) xml: Verbatim,
}

impl Original {
    /// An input that `destination` has locked is read through the handle that holds the lock.
    pub(super) fn read(
        loading: &Loading,
        path: &Path,
        destination: Option<&Destination>,
    ) -> Outcome<Original> {
        let is_stdin = path == Path::new("-");
        let name = loading::name(path);
        let unreadable = Failure::unreadable(&name);
        let replacing = destination.filter(|destination| !is_stdin && destination.replaces(path));
        let locked = replacing.map_or(Ok(None), Destination::old_file).map_err(&unreadable)?;
        let store = match locked {
            Some(file) => {
                Store::is_in(file, path).then(|| Store::from_file(file, path)).transpose()?
            }
            None => loading.store(path)?,
        };
        if let Some(store) = store {
            return Ok(Original::Store(StoreUpdate::new(store)?.into()));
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
            return Original::mended(&document, &name, replacing.is_some());
        }
        let xml = Verbatim::decode(&bytes, &name, &loading.options())?;
        Ok(Original::Xml(Text { document: Arc::new(document), xml }.into()))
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
        Ok(Original::Xml(Text { document: Arc::new(document), xml }.into()))
    }

    /// What a program runs on.
    pub(super) fn segments(&self) -> &[Arc<Document>] {
        match self {
            Original::Xml(text) => std::slice::from_ref(&text.document),
            Original::Store(store) => store.segments(),
        }
    }
}

impl Text {
    /// The DTD that the document has or names, or else the XSD that its root names.
    pub(super) fn schema(
        &self,
        path: &Path,
        loading: &Loading,
        hints: &mut Hints,
    ) -> Outcome<Arc<TypedSchema>> {
        let name = loading::name(path);
        let source = Source::from_text(self.xml.text(), &name);
        let source = if path.is_file() { source.standing_for(path) } else { source };
        let dtd = Schema::of_document(source, &loading.options())?;
        if dtd.as_ref().is_none_or(Schema::is_silent)
            && let Some(xsd) = hinted_schema(hints, &name, &self.document)?
        {
            return Ok(xsd);
        }
        let cause = match dtd.as_ref().map(TypedSchema::from) {
            Some(schema) if schema.unhandled().is_empty() => return Ok(Arc::new(schema)),
            Some(schema) => schema.unhandled()[0].clone(),
            None => "the document has no DTD".to_owned(),
        };
        Err(Failure::wrong_call(cause).at(name).with_hint(Some(NO_SCHEMA_HINT)))
    }
}
