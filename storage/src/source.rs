//! Sources: files, streams, folders, archives and stores as one sequence of segments.

use std::collections::VecDeque;
use std::fmt;
use std::io::Read;
use std::path::PathBuf;

use rayon::prelude::*;

use crate::load::Load;
use crate::segment::Packer;
use crate::{Document, Documents, Found, LoadError, Loader, Needs, Store, Xml};

/// The bytes of small files that each thread loads ahead.
const BYTES_AHEAD: u64 = 4 << 20;
/// The most files that each thread loads ahead.
const FILES_AHEAD: usize = 1024;
/// For a query that streams, a thread makes a segment of about this many bytes of small files.
const RUN_SIZE: u64 = 256 << 10;

/// Documents in a fixed order: files, streams, folders, archives and stores, one after another.
///
/// It is an iterator, which reads as it goes. After an error it goes on with the next input.
///
/// ```
/// use twiq_storage::Source;
///
/// let source = Source::new().reader(&b"<a/>"[..], "one.xml").reader(&b"<a><b/></a>"[..], "two.xml");
/// let segments = source.collect::<Result<Vec<_>, _>>()?;
/// let shared = segments[0].document();
/// assert_eq!((segments.len(), shared.document_nodes().len()), (1, 2));
/// assert_eq!(shared.uri_of(shared.document_nodes()[1]), Some("two.xml"));
/// # Ok::<(), twiq_storage::LoadError>(())
/// ```
pub struct Source<'a> {
    documents: Documents<'a>,
    /// What is found and not yet loaded. All but the last are small documents.
    ahead: VecDeque<Result<Found<'a>, LoadError>>,
    /// The store that is being read, and the number of its next segment or document.
    store: Option<(Store, usize)>,
    /// The document that is being cut into segments.
    load: Option<Load<'a, 'a>>,
    /// Asked what is needed of a large document, or of many.
    reader: Option<Reader<'a>>,
    number: u32,
    keeps_documents_apart: bool,
    is_for_many_queries: bool,
    /// Segments that are read and not yet handed over.
    ready: VecDeque<Result<Segment, LoadError>>,
    packer: Packer,
    /// The warnings of the packer's documents.
    warnings: Vec<LoadError>,
    documents_handed_over: u32,
}

/// A query that will run on a source.
struct Reader<'a> {
    needs: Box<dyn Fn() -> Option<Needs> + Send + 'a>,
    /// Whether its needs apply to small documents too.
    is_forced: bool,
}

/// One whole document, many small ones, or a run of records of a large one, in one set of columns.
#[derive(Debug)]
pub struct Segment {
    document: Document,
    store: Option<Store>,
    is_alone: bool,
    is_continued: bool,
}

impl Segment {
    /// The nodes.
    pub fn document(&self) -> &Document {
        &self.document
    }

    /// The nodes, to keep.
    pub fn into_document(self) -> Document {
        self.document
    }

    /// The store that it comes from, if any.
    pub fn store(&self) -> Option<&Store> {
        self.store.as_ref()
    }

    /// Whether the next segment goes on with the same document.
    #[doc(hidden)]
    pub fn is_continued(&self) -> bool {
        self.is_continued
    }

    /// Whether it is the only document of its source.
    #[doc(hidden)]
    pub fn is_alone(&self) -> bool {
        self.is_alone
    }
}

impl<'a> Source<'a> {
    /// A source with no input yet.
    pub fn new() -> Source<'a> {
        Source::of(Documents::new(Loader::new()))
    }

    /// A source of these documents, which their loader loads.
    #[doc(hidden)]
    pub fn of(documents: Documents<'a>) -> Source<'a> {
        Source {
            documents,
            ahead: VecDeque::new(),
            store: None,
            load: None,
            reader: None,
            number: 1,
            keeps_documents_apart: false,
            is_for_many_queries: false,
            ready: VecDeque::new(),
            packer: Packer::default(),
            warnings: Vec::new(),
            documents_handed_over: 0,
        }
    }

    /// Adds a file: XML or a zip or tar archive, which may be compressed, or a store. A folder stands for
    /// the [chosen files](Loader::glob) in it and below, by name.
    pub fn file(self, path: impl Into<PathBuf>) -> Source<'a> {
        Source { documents: self.documents.path(path), ..self }
    }

    /// Adds a stream of XML or an archive, which may be compressed. `name` is its URI and what errors call it.
    pub fn reader(self, reader: impl Read + Send + 'a, name: &str) -> Source<'a> {
        Source { documents: self.documents.reader(reader, name), ..self }
    }

    /// Adds the documents of a store that is open already.
    pub fn store(self, store: Store) -> Source<'a> {
        Source { documents: self.documents.store(store), ..self }
    }

    /// Sets which files are read, how XML is read and how stores are opened.
    pub fn loader(mut self, loader: Loader) -> Source<'a> {
        self.documents.loader = loader;
        self
    }

    /// Sets the loader to what `change` makes of the present one.
    #[doc(hidden)]
    pub fn changing_loader(self, change: impl FnOnce(Loader) -> Loader) -> Source<'a> {
        let loader = change(self.documents.loader.clone());
        self.loader(loader)
    }

    /// Sets where the source stands among others in [document order](crate::DocumentOrder):
    /// 1 by default.
    pub fn numbered(self, number: u32) -> Source<'a> {
        Source { number, ..self }
    }

    /// Gives every document a segment of its own, for a query that is to run on each by itself.
    pub fn document_by_document(self) -> Source<'a> {
        Source { keeps_documents_apart: true, ..self }
    }

    /// Says that its documents will be kept for several queries. A large one then gets its
    /// [streams](Loader::lazy_streams) at once.
    pub fn for_many_queries(self) -> Source<'a> {
        Source { is_for_many_queries: true, ..self }
    }

    /// Loads only what a query needs. That is not worked out before a document is large, unless it `is_forced`.
    #[doc(hidden)]
    pub fn for_query(
        self,
        needs: impl Fn() -> Option<Needs> + Send + 'a,
        is_forced: bool,
    ) -> Source<'a> {
        Source { reader: Some(Reader { needs: Box::new(needs), is_forced }), ..self }
    }

    fn needs_of(&self, xml: &Xml<'_>) -> Option<Needs> {
        let reader =
            self.reader.as_ref().filter(|reader| reader.is_forced || !xml.stays_small())?;
        (reader.needs)()
            .filter(|needs| !needs.opened_files.iter().any(|name| xml.uri().ends_with(name)))
    }

    /// Present if the source is read for a query that streams.
    fn segment_size(&self) -> Option<usize> {
        (self.reader.as_ref()?.needs)()?.segment_size
    }

    fn read_records(&mut self, load: Result<Load<'a, 'a>, LoadError>, is_first: bool) {
        match load.and_then(Load::next_segment) {
            Ok((document, load)) if load.is_some() || !is_first => {
                self.load = load;
                self.documents.loader.warn(&document.warnings);
                self.close_segment();
                let (is_alone, is_continued) = (!self.documents.are_several(), self.load.is_some());
                self.ready.push_back(Ok(Segment { document, store: None, is_alone, is_continued }));
            }
            whole => {
                self.learn_if_alone();
                self.accept(whole.map(|(document, _)| document));
            }
        }
    }

    /// Loads a document, or small ones side by side, or a part of a store. Says whether any was left.
    fn read(&mut self) -> bool {
        if let Some((store, next)) = self.store.take() {
            self.read_store(store, next);
            return true;
        }
        if let Some(load) = self.load.take() {
            self.read_records(Ok(load), false);
            return true;
        }
        if self.ahead.is_empty() {
            self.look_ahead();
        }
        let (small, loader) = (
            self.ahead.iter().take_while(|found| is_small(found)).count(),
            self.documents.loader.clone(),
        );
        if small > 1 && loader.is_parallel() {
            let loader = loader.parallel(false);
            let run_size = (self.segment_size())
                .filter(|_| !self.keeps_documents_apart && loader.can_load_together())
                .map_or(0, |size| RUN_SIZE.min(size as u64));
            let runs = runs_of(self.ahead.drain(..small), run_size);
            let load = |run: Vec<_>| match run.len() {
                1 => run.into_iter().map(|xml| loader.load_silently(xml)).collect(),
                _ => loader.load_together(run),
            };
            let load_all = || runs.into_par_iter().flat_map_iter(load).collect::<Vec<_>>();
            let (loaded, ()) = rayon::join(load_all, || self.look_ahead());
            loaded.into_iter().for_each(|loaded| self.accept(loaded));
            return true;
        }
        match self.ahead.pop_front() {
            None => return false,
            Some(Err(error)) => self.ready.push_back(Err(error)),
            Some(Ok(Found::Store(store))) => {
                self.learn_if_alone();
                self.store = Some((store, 0));
            }
            Some(Ok(Found::Xml(xml))) => match self.needs_of(&xml) {
                Some(needs) => self.read_records(Load::for_query(xml, &loader, needs), true),
                None => {
                    let loaded = loader.load_silently(xml);
                    self.learn_if_alone();
                    self.accept(loaded);
                }
            },
        }
        true
    }

    /// Only what follows the first document tells whether it is the only one of its folder or archive.
    fn learn_if_alone(&mut self) {
        if !self.documents.are_several() {
            self.ahead.extend(self.documents.next());
        }
    }

    /// Finds small documents for all threads, and the first other thing that follows them.
    fn look_ahead(&mut self) {
        let mut bytes = 0;
        while self.ahead.back().is_none_or(is_small)
            && (self.ahead.is_empty() || !self.documents.is_before_stream())
            && let Some(found) = self.documents.next()
        {
            bytes += if let Ok(Found::Xml(xml)) = &found { xml.size() } else { 0 };
            self.ahead.push_back(found);
            // A single document must not start the pool, which asking for its size would.
            let threads = if self.ahead.len() > 1 && self.documents.loader.is_parallel() {
                rayon::current_num_threads()
            } else {
                1
            };
            if self.ahead.len() >= FILES_AHEAD * threads || bytes >= BYTES_AHEAD * threads as u64 {
                break;
            }
        }
    }

    fn read_store(&mut self, store: Store, next: usize) {
        self.close_segment();
        let count = if self.keeps_documents_apart { store.len() } else { store.segment_count() };
        if next < count {
            let document =
                if self.keeps_documents_apart { store.document(next) } else { store.segment(next) };
            let is_alone = !self.documents.are_several() && store.len() == 1;
            let segment = document.map(|document| Segment {
                document,
                store: Some(store.clone()),
                is_alone,
                is_continued: false,
            });
            self.ready.push_back(segment.map_err(LoadError::from));
            self.store = Some((store, next + 1));
        }
    }

    fn accept(&mut self, loaded: Result<Document, LoadError>) {
        loaded.iter().for_each(|document| self.documents.loader.warn(&document.warnings));
        let may_pack = self.documents.are_several() && !self.keeps_documents_apart;
        match loaded {
            Ok(mut document)
                if may_pack && !document.is_shared() && Packer::is_small(&document) =>
            {
                let full = self.packer.add(&document, None);
                self.hand_over(full);
                self.warnings.append(&mut document.warnings);
                if self.segment_size().is_some_and(|size| self.packer.size_in_bytes() >= size) {
                    self.close_segment();
                }
            }
            Ok(document) => {
                self.close_segment();
                let document = match self.is_for_many_queries {
                    true => self.documents.loader.with_stream_table(document),
                    false => document,
                };
                self.ready.push_back(Ok(Segment {
                    document,
                    store: None,
                    is_alone: !self.documents.are_several(),
                    is_continued: false,
                }));
            }
            Err(error) => self.ready.push_back(Err(error)),
        }
    }

    fn close_segment(&mut self) {
        let segment = self.packer.finish();
        self.hand_over(segment);
    }

    fn hand_over(&mut self, packed: Option<Document>) {
        if let Some(mut document) = packed {
            document.warnings = std::mem::take(&mut self.warnings);
            self.ready.push_back(Ok(Segment {
                document,
                store: None,
                is_alone: false,
                is_continued: false,
            }));
        }
    }
}

fn is_small(found: &Result<Found<'_>, LoadError>) -> bool {
    matches!(found, Ok(Found::Xml(xml)) if xml.is_small())
}

/// Cuts small documents into runs, each of which ends once it has `run_size` bytes.
fn runs_of<'a>(
    small: impl Iterator<Item = Result<Found<'a>, LoadError>>,
    run_size: u64,
) -> Vec<Vec<Xml<'a>>> {
    let (mut runs, mut bytes) = (Vec::<Vec<_>>::new(), 0);
    for found in small {
        let Ok(Found::Xml(xml)) = found else { continue };
        let size = xml.size();
        match runs.last_mut().filter(|_| bytes < run_size) {
            Some(run) => run.push(xml),
            None => {
                runs.push(vec![xml]);
                bytes = 0;
            }
        }
        bytes += size;
    }
    runs
}

impl Iterator for Source<'_> {
    type Item = Result<Segment, LoadError>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() && self.read() {}
        if self.ready.is_empty() {
            self.close_segment();
        }
        Some(self.ready.pop_front()?.map(|mut segment| {
            segment.document.place = (self.number, self.documents_handed_over);
            self.documents_handed_over += segment.document.document_nodes().len() as u32;
            segment
        }))
    }
}

impl Default for Source<'_> {
    fn default() -> Self {
        Source::new()
    }
}

impl fmt::Debug for Source<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("number", &self.number).finish_non_exhaustive()
    }
}
