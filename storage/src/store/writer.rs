//! Writes a store beside its target, and renames it only once it is whole and on the disk.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use twiq_output::{Destination, Staged};
use twiq_xml::Source;

use super::catalogue::{Catalogue, Listed};
use super::description::Description;
use super::header::{self, Header};
use super::section::{ALIGNMENT, BLOCK};
use super::{Mapping, Place, Section, Spill, Store, StoreError, StoreFault, derive, states};
use crate::nodes::{COLUMNS, Nodes};
use crate::segment::Packer;
use crate::stream_table::Layout;
use crate::value_index::Entry;
use crate::{Document, LabelIndex, Loader, NodeId, Region};

/// A segment takes no more documents than this, since an update of one writes all of them.
const MOST_MEMBERS: usize = if cfg!(test) { 4 } else { 1024 };

/// Gives the states of a document that has been loaded, with this DOCTYPE.
type Validate<'a> = &'a mut dyn FnMut(&Arc<Document>, Option<&str>) -> Vec<u32>;

/// Makes a [`Store`]. The target changes only in [`finish`](Self::finish), so dropping the writer,
/// a full disk or a kill leaves what was there.
pub struct StoreWriter {
    pub(super) path: PathBuf,
    output: Staged,
    /// Where the next section goes.
    end: u64,
    /// Where the next segment starts.
    segment_start: u64,
    catalogue: Catalogue,
    /// The small documents that wait for their segment to fill, and the states of each.
    packer: Packer,
    packed_states: Vec<Vec<u32>>,
    pub(super) keeps_label_indexes: bool,
}

impl std::fmt::Debug for StoreWriter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("StoreWriter").field("path", &self.path).finish_non_exhaustive()
    }
}

impl StoreWriter {
    /// Starts a store. A file that is there already must be a store, or empty, and not read-only.
    /// An ending such as `.gz` or `.zst` compresses it.
    pub fn create(path: &Path) -> Result<StoreWriter, StoreError> {
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            return Err(StoreError::File(path.to_owned(), StoreFault::Occupied));
        }
        StoreWriter::to(Destination::file(path).map_err(StoreError::writing(path))?)
    }

    /// [`create`](Self::create) for any destination, which may be locked or a stream.
    #[doc(hidden)]
    pub fn to(destination: Destination) -> Result<StoreWriter, StoreError> {
        let path = destination.name().to_owned();
        let is_other = |file: &File| {
            file.metadata().is_ok_and(|found| found.len() > 0) && !Store::is_in(file, &path)
        };
        if cfg!(target_endian = "big") {
            return Err(StoreError::File(path, StoreFault::BigEndian));
        } else if destination.old_file().map_err(StoreError::writing(&path))?.is_some_and(is_other)
        {
            return Err(StoreError::File(path, StoreFault::Occupied));
        }
        let output = destination.stage().map_err(StoreError::writing(&path))?;
        Ok(StoreWriter::at(header::SIZE as u64, output, path))
    }

    /// Writes behind the end of a store, which has its schema at this place.
    pub(super) fn extending(
        destination: Destination,
        end: u64,
        schema: Place,
    ) -> Result<StoreWriter, StoreError> {
        let path = destination.name().to_owned();
        let output = destination.extend(end).map_err(StoreError::writing(&path))?;
        let mut writer = StoreWriter::at(end, output, path);
        writer.catalogue.schema = schema;
        Ok(writer)
    }

    fn at(end: u64, output: Staged, path: PathBuf) -> StoreWriter {
        let (catalogue, packer, packed_states, keeps_label_indexes) = Default::default();
        StoreWriter {
            path,
            output,
            end,
            segment_start: end,
            catalogue,
            packer,
            packed_states,
            keeps_label_indexes,
        }
    }

    /// Keeps the words of an XSD, which [`Store::schema`] will give.
    #[doc(hidden)]
    pub fn keep_schema(&mut self, words: &[u32]) -> Result<(), StoreError> {
        let place = self.section(bytemuck::cast_slice::<_, u8>(words));
        self.catalogue.schema = place.map_err(StoreError::writing(&self.path))?;
        self.segment_start = self.end;
        Ok(())
    }

    /// Keeps each document's [`LabelIndex`] too. It is built in memory, so the heap then grows with
    /// the input. No document then shares a segment.
    pub fn label_indexes(self, keeps_label_indexes: bool) -> StoreWriter {
        StoreWriter { keeps_label_indexes, ..self }
    }

    /// Adds a document that is loaded already, which must be one tree below a document node, or all
    /// the documents of a segment.
    pub fn add(&mut self, document: &Document) -> Result<(), StoreError> {
        let added = match (&document.members, document.document_nodes()) {
            (_, []) => Err(io::Error::other("it takes only whole documents")),
            (None, _) => self.add_whole(document, document.doctype(), Vec::new()),
            (Some(members), roots) => (0..roots.len()).try_for_each(|number| {
                self.add_whole(&document.member(number), members.doctype(number), Vec::new())
            }),
        };
        added.map_err(StoreError::writing(&self.path))
    }

    /// Adds one whole document, with the [states](Store::states) of a validator.
    #[doc(hidden)]
    pub fn add_validated(
        &mut self,
        document: &Document,
        states: Vec<u32>,
    ) -> Result<(), StoreError> {
        self.add_whole(document, document.doctype(), states)
            .map_err(StoreError::writing(&self.path))
    }

    pub(super) fn add_whole(
        &mut self,
        document: &Document,
        doctype: Option<&str>,
        states: Vec<u32>,
    ) -> io::Result<()> {
        if Packer::is_small(document) && !self.keeps_label_indexes {
            return self.pack(document, NodeId::new(0), doctype, states);
        }
        self.close_segment()?;
        let columns = self.columns(Vec::new(), document.nodes.whole())?;
        self.describe(document, columns, doctype, &[states])
    }

    /// Adds the small document that has this root.
    pub(super) fn pack(
        &mut self,
        source: &Document,
        root: NodeId,
        doctype: Option<&str>,
        states: Vec<u32>,
    ) -> io::Result<()> {
        if self.packed_states.len() == MOST_MEMBERS {
            self.close_segment()?;
        }
        let full = self.packer.add_member(source, root, doctype);
        self.write_packed(full)?;
        self.packed_states.push(states);
        Ok(())
    }

    pub(super) fn close_segment(&mut self) -> io::Result<()> {
        let segment = self.packer.finish();
        self.write_packed(segment)
    }

    /// Lists a segment that the file has already.
    pub(super) fn keep_segment(&mut self, listed: &Listed) {
        self.catalogue.push(listed.description, listed.documents, listed.states, listed.size);
    }

    /// Copies the sections of a segment of another file, with their checksums.
    pub(super) fn copy_segment(
        &mut self,
        source: &Arc<Mapping>,
        listed: &Listed,
        mut description: Description,
    ) -> Result<(), StoreError> {
        let mut states = listed.states;
        for place in description.places().chain([&mut states]) {
            Section::new(source, *place, "description", false)?;
            let bytes = &source.bytes()[place.offset as usize..][..place.stored_size() as usize];
            let mut file = self.output.file();
            let written = file.seek(SeekFrom::Start(self.end)).and_then(|_| file.write_all(bytes));
            written.map_err(StoreError::writing(&self.path))?;
            *place = self.reserve(place.size as usize);
        }
        self.list(&description.encode(), listed.documents, states)
            .map_err(StoreError::writing(&self.path))
    }

    /// Ends a segment with its description.
    fn list(&mut self, description: &[u8], documents: u32, states: Place) -> io::Result<()> {
        let description = self.section(description)?;
        let start = std::mem::replace(&mut self.segment_start, self.end);
        self.catalogue.push(description, documents, states, self.end - start);
        Ok(())
    }

    /// A document that has found no company is written as a large one is, so that it opens with no copy.
    fn write_packed(&mut self, segment: Option<Document>) -> io::Result<()> {
        let Some(mut segment) = segment else { return Ok(()) };
        let mut doctype = None;
        if let &[only] = segment.document_nodes() {
            segment.uri = segment.uri_of(only).map(str::to_owned);
            doctype =
                segment.members.take().and_then(|members| members.doctype(0).map(str::to_owned));
        }
        let columns = self.columns(Vec::new(), segment.nodes.whole())?;
        let states = std::mem::take(&mut self.packed_states);
        self.describe(&segment, columns, doctype.as_deref(), &states)
    }

    /// Parses a document into the store, with a heap that does not grow with it. `progress` gets
    /// the size of each block of XML. Returns the loader's warnings. After an error in the
    /// input, the writer can go on with the next.
    pub fn load(
        &mut self,
        loader: &Loader,
        source: Source<'_>,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<Vec<crate::LoadError>, StoreError> {
        self.load_as(source.name().to_owned(), loader, source, progress, &mut |_, _| Vec::new())
    }

    /// [`load`](Self::load), for a document whose URI is not its name, or that is validated.
    #[doc(hidden)]
    pub fn load_as(
        &mut self,
        uri: String,
        loader: &Loader,
        source: Source<'_>,
        progress: &(dyn Fn(usize) + Sync),
        validate: Validate<'_>,
    ) -> Result<Vec<crate::LoadError>, StoreError> {
        let (mut spill, mut failure) = (Spill::new(self.output.folder().to_owned()), None);
        let loaded = loader.load_in_parts(source, &mut |nodes, size| {
            progress(size);
            failure = spill.relieve(nodes).err();
            failure.is_none()
        });
        let (mut document, doctype) = match failure {
            Some(error) => return Err(StoreError::writing(&self.path)(error)),
            None => loaded?,
        };
        document.uri = Some(uri);
        let (warnings, doctype) = (std::mem::take(&mut document.warnings), doctype.as_deref());
        let add = || {
            if spill.files.is_empty() {
                let document = Arc::new(document);
                return self.add_whole(&document, doctype, validate(&document, doctype));
            }
            self.close_segment()?;
            spill.mend_ends(&mut document.nodes)?;
            let columns = self.columns(spill.files, document.nodes.held())?;
            let file = Arc::new(Mapping::of(self.output.file(), &self.path)?);
            let open = |place, part, is_text| {
                Section::new(&file, place, part, is_text)
                    .and_then(|section| section.read_all().map(drop).map(|()| section))
            };
            document.nodes =
                Nodes::stored(columns, document.nodes.carries(), open).map_err(io::Error::other)?;
            let document = Arc::new(document);
            self.describe(&document, columns, doctype, &[validate(&document, doctype)])
        };
        add().map_err(StoreError::writing(&self.path))?;
        Ok(warnings)
    }

    /// Puts the store in the target's place, and gives its size in bytes.
    pub fn finish(mut self) -> Result<u64, StoreError> {
        let path = self.path.clone();
        let finish = || {
            self.close_segment()?;
            let catalogue = self.section(&self.catalogue.encode()[..])?;
            self.output.file().set_len(self.end)?;
            let header = Header { version: header::VERSION, file_size: self.end, catalogue };
            self.output.finish_with_head(&header.encode()).map(|()| self.end)
        };
        finish().map_err(StoreError::writing(&path))
    }

    /// Each column is what its file has, if there are files, and then the rest.
    fn columns(
        &mut self,
        files: Vec<File>,
        rests: [&[u8]; COLUMNS],
    ) -> io::Result<[Place; COLUMNS]> {
        let (mut places, mut files) = ([Place::default(); COLUMNS], files.into_iter());
        for (place, rest) in places.iter_mut().zip(rests) {
            *place = match files.next() {
                Some(mut file) => file.rewind().and_then(|()| self.section(file.chain(rest)))?,
                None => self.section(rest)?,
            };
        }
        Ok(places)
    }

    fn describe(
        &mut self,
        document: &Document,
        columns: [Place; COLUMNS],
        doctype: Option<&str>,
        states: &[Vec<u32>],
    ) -> io::Result<()> {
        let layout = Layout::of(document.summary());
        let labels = self.reserve(layout.labels * size_of::<Region>());
        let entries = self.reserve(layout.entries() * size_of::<Entry>());
        let parents =
            derive::write(document, &layout, self.output.file(), [labels.offset, entries.offset])?;
        for place in [labels, entries] {
            self.output.file().seek(SeekFrom::Start(place.offset))?;
            let (_, checksums) = pour(self.output.file().take(place.size), io::sink())?;
            self.output.file().write_all(&checksums)?;
        }
        let mut label_index = Vec::new();
        if self.keeps_label_indexes {
            let too_deep = || io::Error::other("the document is too deep for ORDPATH labels");
            for bytes in LabelIndex::of(document).ok_or_else(too_deep)?.sections() {
                label_index.push(self.section(bytes)?);
            }
        }
        let (uri, doctype) = (document.uri().map(str::to_owned), doctype.map(str::to_owned));
        let (carries, summary) = (document.nodes.carries(), document.summary());
        let description = Description {
            uri,
            doctype,
            columns,
            carries,
            labels,
            entries,
            summary,
            parents,
            label_index,
            members: document.members.as_deref(),
        };
        let states = self.section(bytemuck::cast_slice::<_, u8>(&states::encode(states)))?;
        self.list(&description.encode(), document.document_nodes().len() as u32, states)
    }

    fn section(&mut self, data: impl Read) -> io::Result<Place> {
        self.output.file().seek(SeekFrom::Start(self.end))?;
        let (size, checksums) = pour(data, self.output.file())?;
        self.output.file().write_all(&checksums)?;
        Ok(self.reserve(size))
    }

    fn reserve(&mut self, size: usize) -> Place {
        let place = Place { offset: self.end, size: size as u64 };
        self.end += place.stored_size();
        place
    }
}

/// Copies and pads a section's bytes. Gives their number before padding, and their checksums.
fn pour(mut data: impl Read, mut out: impl Write) -> io::Result<(usize, Vec<u8>)> {
    const PIECE: usize = 64 * BLOCK;
    let (mut size, mut checksums, mut piece) = (0, Vec::new(), Vec::with_capacity(PIECE));
    while data.by_ref().take(PIECE as u64).read_to_end(&mut piece)? > 0 {
        size += piece.len();
        piece.resize(piece.len().next_multiple_of(ALIGNMENT), 0);
        checksums
            .extend(piece.chunks(BLOCK).flat_map(|block| crc32fast::hash(block).to_le_bytes()));
        out.write_all(&piece)?;
        piece.clear();
    }
    Ok((size, checksums))
}
