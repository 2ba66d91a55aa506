//! What functions may ask of the world outside the query. Each answer is stable within a run.
//!
//! Each file or folder that a query opens is a source of its own. Those that it names by a literal
//! are numbered in the order of its text, and the others as they are met. So document order does
//! not depend on which thread came first.

use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::SystemTime;

use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;
use twiq_functions::batch::Items;
use twiq_functions::{Error, Item, Node, Result, uri};
use twiq_storage::{Document, DocumentOrder, Loader, NodeId, NodeKind, Source, Store};
use twiq_values::{DateTime, ErrorCode};

use super::files::{
    Collection, absolute_base, allowed_file, allowed_path, canonical, load_document, not_loaded,
    unreadable, valid_canonical,
};
use super::resources::Resources;
use super::{Input, Runtime};
use crate::lock;
use crate::plan::Plan;

/// The number of the first source that a query opens. The caller's own is 1.
const FIRST_SOURCE: u32 = 2;

pub(crate) struct Environment<'a> {
    plan: &'a Plan,
    input: &'a Input,
    runtime: &'a Runtime,
    /// The base URI, which may be relative to the working directory.
    pub(crate) base_reference: Option<&'a str>,
    base_uri: OnceLock<Option<String>>,
    now: OnceLock<SystemTime>,
    opened: OnceLock<Mutex<Opened>>,
    forest_names: Mutex<ForestNames>,
    pub(crate) resources: Resources<'a>,
}

/// What the run has opened, or was given, by [`canonical`] URI.
#[derive(Default)]
struct Opened {
    documents: HashMap<String, Result<Node>>,
    collections: HashMap<Collection, Result<Items>>,
    /// The URIs of the XML files in each folder.
    folders: HashMap<Collection, Result<Vec<String>>>,
    source_numbers: HashMap<String, u32>,
}

#[derive(Default)]
struct ForestNames {
    by_identity: HashMap<u64, String>,
    taken: HashSet<String>,
}

impl Opened {
    /// The XML files of a folder, as they were when the run first asked.
    fn files_in(
        &mut self,
        collection: &Collection,
        folder: &Path,
        loader: &Loader,
    ) -> Result<Vec<String>> {
        let list = || collection.files(folder, loader.clone());
        self.folders.entry(collection.clone()).or_insert_with(list).clone()
    }

    fn source_number(&mut self, uri: &str) -> u32 {
        let next = FIRST_SOURCE + self.source_numbers.len() as u32;
        *self.source_numbers.entry_ref(uri).or_insert(next)
    }
}

impl<'a> Environment<'a> {
    pub(crate) fn new(
        plan: &'a Plan,
        input: &'a Input,
        runtime: &'a Runtime,
        base_reference: Option<&'a str>,
    ) -> Environment<'a> {
        let (base_uri, now, opened, forest_names) = Default::default();
        Environment {
            plan,
            input,
            runtime,
            base_reference,
            base_uri,
            now,
            opened,
            forest_names,
            resources: Resources::new(input),
        }
    }

    pub(crate) fn base_uri(&self) -> Option<&str> {
        self.base_uri.get_or_init(|| absolute_base(self.base_reference?)).as_deref()
    }

    pub(crate) fn now(&self) -> Result<DateTime> {
        let elapsed = self.now.get_or_init(SystemTime::now).duration_since(SystemTime::UNIX_EPOCH);
        Ok(DateTime::from_unix(elapsed.unwrap_or_default())?)
    }

    /// The caller's loader, under the run's limits.
    pub(crate) fn loader(&self, is_parallel: bool) -> Loader {
        let loader =
            self.runtime.governor(self.input.deadline.clone()).limit(self.input.loader.clone());
        if is_parallel { loader } else { loader.parallel(false) }
    }

    /// The canonical URI that a reference stands for in the main module.
    fn resolve(&self, reference: &str) -> String {
        canonical(reference, self.base_uri())
    }

    /// At first it has the documents that the caller has supplied, or that the given nodes lie in.
    fn opened(&self) -> &Mutex<Opened> {
        self.opened.get_or_init(|| {
            let (input, mut opened) = (self.input, Opened::default());
            self.plan
                .literal_uris
                .iter()
                .filter_map(|literal| literal.split('?').next())
                .for_each(|literal| _ = opened.source_number(&self.resolve(literal)));
            let variables =
                input.variables.iter().filter_map(|(_, items)| items.all().items().next());
            let members = input.collections.iter().flat_map(|(_, items)| items.all().items());
            for item in input.context.iter().cloned().chain(variables).chain(members) {
                if let Item::Node(node) = item
                    && let Some(uri) = uri::of_document(node.document(), node.id())
                {
                    let (segment, first) = (node.document(), NodeId::new(0));
                    let root = segment
                        .document_nodes()
                        .get(segment.member_of(node.id()))
                        .unwrap_or(&first);
                    opened
                        .documents
                        .entry(uri)
                        .or_insert_with(|| Ok(Node::new(segment.clone(), *root)));
                }
            }
            for (reference, document) in &input.documents {
                opened.documents.insert(
                    self.resolve(reference),
                    Ok(Node::new(document.clone(), NodeId::new(0))),
                );
            }
            Mutex::new(opened)
        })
    }

    /// `fn:doc`, for each reference.
    pub(crate) fn documents(
        &self,
        references: &[&str],
        base: Option<&str>,
        is_parallel: bool,
    ) -> Vec<Result<Node>> {
        let uris: Vec<_> = references
            .iter()
            .map(|reference| valid_canonical(reference, base, ErrorCode::FODC0005))
            .collect();
        let mut opened = lock(self.opened());
        self.load_each(&mut opened, uris.iter().flatten(), is_parallel);
        uris.into_iter().map(|uri| opened.documents[&uri?].clone()).collect()
    }

    /// Loads those of the files that are new, side by side, and each as a source of its own.
    fn load_each<'u>(
        &self,
        opened: &mut Opened,
        uris: impl Iterator<Item = &'u String>,
        is_parallel: bool,
    ) {
        let mut seen = HashSet::new();
        let new: Vec<_> =
            uris.filter(|&uri| !opened.documents.contains_key(uri) && seen.insert(uri)).collect();
        let new: Vec<_> = new.into_iter().map(|uri| (uri, opened.source_number(uri))).collect();
        let (input, loader) = (self.input, self.loader(is_parallel && new.len() == 1));
        let load = |&(uri, number): &(&String, u32)| -> Result<Node> {
            let document = load_document(input, &loader, uri)?;
            Ok(Node::new(Arc::new(document.placed(number, 0)), NodeId::new(0)))
        };
        let loaded: Vec<_> = if is_parallel && new.len() > 1 {
            new.par_iter().map(load).collect()
        } else {
            new.iter().map(load).collect()
        };
        self.runtime.watch(loaded.iter().flatten().map(Node::document));
        opened.documents.extend(new.into_iter().map(|(uri, _)| uri.clone()).zip(loaded));
    }

    /// `fn:collection`: what the caller supplied, or else the documents of a store, an archive or a folder.
    pub(crate) fn collection(
        &self,
        reference: Option<&str>,
        base: Option<&str>,
        is_parallel: bool,
    ) -> Result<Items> {
        if let Some(items) = self.supplied_collection(reference, base) {
            return Ok(items.clone());
        }
        let Some(reference) = reference else {
            let error = Error::new(ErrorCode::FODC0002, "there is no default collection");
            return Err(error.with_hint(Some("name a folder: `collection(\"data\")`".to_owned())));
        };
        let (collection, mut opened) = (Collection::parse(reference, base)?, lock(self.opened()));
        if !opened.collections.contains_key(&collection) {
            let items = self.open_collection(&mut opened, &collection, is_parallel);
            opened.collections.insert(collection.clone(), items);
        }
        opened.collections[&collection].clone()
    }

    /// `fn:uri-collection`. A folder's files are listed and not loaded.
    pub(crate) fn collection_uris(
        &self,
        reference: Option<&str>,
        base: Option<&str>,
        is_parallel: bool,
    ) -> Result<Vec<String>> {
        if let Some(reference) = reference
            && self.supplied_collection(Some(reference), base).is_none()
            && let collection = Collection::parse(reference, base)?
            && let folder = allowed_path(self.input, &collection.uri)?
            && folder.is_dir()
        {
            return lock(self.opened()).files_in(&collection, &folder, &self.input.loader);
        }
        let members = self.collection(reference, base, is_parallel)?;
        let documents = (0..members.len())
            .filter_map(|index| members.node(index))
            .filter(|(segment, node)| segment.kind(*node) == NodeKind::Document);
        Ok(documents.filter_map(|(segment, node)| uri::of_document(segment, node)).collect())
    }

    /// The collection that the caller has supplied for a reference, or as the default one.
    fn supplied_collection(&self, reference: Option<&str>, base: Option<&str>) -> Option<&Items> {
        let uri = reference.map(|reference| canonical(reference, base));
        let is_wanted = |name: &str| (!name.is_empty()).then(|| self.resolve(name)) == uri;
        self.input.collections.iter().rfind(|(name, _)| is_wanted(name)).map(|(_, items)| items)
    }

    fn open_collection(
        &self,
        opened: &mut Opened,
        collection: &Collection,
        is_parallel: bool,
    ) -> Result<Items> {
        let (path, loader) = (
            allowed_path(self.input, &collection.uri)?,
            collection.select(self.loader(is_parallel)),
        );
        // Two collections of one folder are two sources.
        let earlier = opened.collections.keys().filter(|other| other.uri == collection.uri).count();
        let number = opened.source_number(&[&*collection.uri, &"?".repeat(earlier)].concat());
        let source = Source::new().loader(loader).numbered(number);
        // The caller of an update is told which documents it has changed.
        let source =
            if self.plan.fragment.is_query() { source } else { source.document_by_document() };
        if let Some(store) = self.input.loader.open_store(&path).map_err(not_loaded)? {
            return Ok(Items::of_documents(&self.read(source.store(store), |_| true)?));
        }
        let is_folder = path.is_dir();
        let files = match is_folder {
            true => opened.files_in(collection, &path, &self.input.loader)?,
            false => allowed_file(self.input, &collection.uri)
                .map(|path| uri::of_path(&path).into_iter().collect())?,
        };
        // One URI then stands for many documents, of which `fn:doc` knows only the first.
        let has_many_roots = self.input.loader.load_options().has_many_roots();
        let mut new =
            files.iter().filter(|&file| has_many_roots || !opened.documents.contains_key(file));
        let source = new.try_fold(source, |source, file| {
            allowed_path(self.input, file).map(|path| source.file(path))
        })?;
        // A store that is named like XML is left to be opened as `fn:doc` would.
        let segments = self.read(source, |segment| !segment.is_stored())?;
        let mut loaded = segments.iter().flat_map(with_uris).peekable();
        let mut items = Vec::with_capacity(files.len());
        for file in &files {
            let is_member =
                |uri: &str| uri.strip_prefix(file).is_some_and(|rest| rest.starts_with('/'));
            let before = items.len();
            while let Some((uri, node)) = loaded.next_if(|(uri, _)| uri == file || is_member(uri)) {
                let first = opened.documents.entry(uri).or_insert_with(|| Ok(node.clone()));
                items.push(if has_many_roots { node } else { first.clone()? });
            }
            if items.len() == before
                && (opened.documents.contains_key(file)
                    || uri::to_path(file).is_some_and(|path| Store::is_at(&path)))
            {
                self.load_each(opened, [file].into_iter(), is_parallel);
                items.push(opened.documents[file].clone()?);
            }
            if !is_folder && !has_many_roots && opened.documents.contains_key(file) {
                return Err(unreadable(path.display(), "it is one document, which `doc` reads"));
            }
        }
        Ok(items.into_iter().map(Item::Node).collect())
    }

    fn read(
        &self,
        source: Source<'_>,
        is_wanted: impl Fn(&Document) -> bool,
    ) -> Result<Vec<Arc<Document>>> {
        let segments =
            source.map(|segment| Ok(Arc::new(segment.map_err(not_loaded)?.into_document())));
        let mut segments = segments.collect::<Result<Vec<_>>>()?;
        segments.retain(|segment| is_wanted(segment));
        self.runtime.watch(&segments);
        Ok(segments)
    }

    /// Letters and digits that name a forest, and no other in the run. The name of a source's
    /// segment is the same in any process.
    pub(crate) fn name_of_forest(&self, forest: &Document) -> String {
        let ForestNames { by_identity, taken } = &mut *lock(&self.forest_names);
        let name = by_identity.entry(forest.order()).or_insert_with(|| {
            let mut name =
                match (forest.document_order().source(), forest.document_order().segment()) {
                    (0, _) => format!("d{}", forest.order()),
                    (DocumentOrder::CONSTRUCTED, _) => format!("c{}", taken.len()),
                    (source, 0) => format!("d{}", source - 1),
                    (source, segment) => format!("d{}s{segment}", source - 1),
                };
            // The caller may have given two sources the same number.
            if taken.contains(&name) {
                name += &format!("x{}", taken.len());
            }
            taken.insert(name.clone());
            name
        });
        name.clone()
    }
}

/// The documents of a segment, each with its canonical URI.
fn with_uris(segment: &Arc<Document>) -> impl Iterator<Item = (String, Node)> {
    segment.document_nodes().iter().filter_map(|&root| {
        let uri = match segment.uri_of(root)? {
            member if member.starts_with("file:///") => canonical(member, None),
            path => uri::of_path(Path::new(path))?,
        };
        Some((uri, Node::new(segment.clone(), root)))
    })
}
