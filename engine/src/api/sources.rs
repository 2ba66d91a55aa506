//! Running a query on all that a source holds: on each document in turn, or once on their collection.

use std::sync::Arc;

use twiq_functions::{Error, Result};
use twiq_storage::{Document, Source};
use twiq_values::ErrorCode;

use super::batches::{Outlet, cancelled};
use super::stream::Reading;
use super::{Batch, Batches, Query, Stream};
use crate::Input;

/// A segment, and whether the next one goes on with the same document.
type Part = Result<(Arc<Document>, bool)>;

impl Query {
    /// Whether it reads a large document [a segment at a time](Self::batches_of), in bounded memory. If
    /// not, the error says what prevents that.
    pub fn streams(&self) -> std::result::Result<(), String> {
        let obstacle = self.reading_or_reason()?.obstacle();
        obstacle.map_or(Ok(()), |obstacle| Err(self.describe(obstacle)))
    }

    /// Whether its result for a collection is that for each document, end to end. If it `cuts_documents`, the
    /// same must hold for the runs of records in one. The error says what prevents that.
    #[doc(hidden)]
    pub fn distributes(&self, cuts_documents: bool) -> std::result::Result<(), String> {
        let obstacle = self.reading_or_reason()?.obstacle_to_distributing(cuts_documents);
        obstacle.map_or(Ok(()), |obstacle| Err(self.describe(obstacle)))
    }

    /// Of a document that is one chain of nested elements, how many of the outermost only wrap the query's
    /// records. A document can be cut where no others are open, and those be opened again after the cut.
    #[doc(hidden)]
    pub fn wrappers_in(&self, chain: &Document) -> usize {
        self.reading().map_or(0, |reading| reading.needs.projection.wrappers_in(chain.summary()))
    }

    fn reading_or_reason(&self) -> std::result::Result<&Reading, &'static str> {
        self.reading().ok_or("it updates, or an algorithm is forced")
    }

    /// Starts a run on a source, whose result is pulled as that of [`batches`](Self::batches) is.
    ///
    /// The query runs on each document in turn, or once on all of them if it [calls
    /// `collection()`](Self::reads_default_collection). It loads only what it can reach, under its runtime's
    /// budget, and holds one segment at a time if it [streams](Self::streams). `input` gives all but the
    /// documents. The source's first fault ends the run with `FODC0002`, whose
    /// [`source`](std::error::Error::source) is the [`LoadError`](crate::LoadError).
    ///
    /// ```
    /// use twiq::{Engine, Input, Source};
    ///
    /// let counts = |text| -> Result<Vec<String>, twiq::Error> {
    ///     let source = Source::new().reader(&b"<r><a/><a/></r>"[..], "1.xml").reader(&b"<a/>"[..], "2.xml");
    ///     let batches = Engine::new().compile(text)?.batches_of(source, Input::new());
    ///     let batches = batches.collect::<Result<Vec<_>, _>>()?;
    ///     Ok(batches.iter().flat_map(|batch| batch.rows()).map(|row| row.item().to_string()).collect())
    /// };
    /// assert_eq!(counts("count(//a)")?, ["2", "1"]);
    /// assert_eq!(counts("count(collection()//a)")?, ["3"]);
    /// # Ok::<(), twiq::Error>(())
    /// ```
    pub fn batches_of(&self, source: Source<'static>, input: Input) -> Batches {
        let query = self.clone();
        Batches::start(input, move |input, outlet| {
            query.send_batches(query.parts_of(source, &input), true, &input, outlet).map(|()| None)
        })
    }

    /// Starts a run on documents that are loaded already, as [`batches_of`](Self::batches_of) does on a source.
    pub fn batches_of_documents(&self, documents: Vec<Arc<Document>>, input: Input) -> Batches {
        let query = self.clone();
        Batches::start(input, move |input, outlet| {
            let parts = documents.into_iter().map(|document| Ok((document, false)));
            query.send_batches(parts, false, &input, outlet).map(|()| None)
        })
    }

    /// Runs the query on the calling thread, and hands over the same batches as [`batches_of`](Self::batches_of)
    /// gives. An error of `visit` ends the run.
    ///
    /// ```
    /// use twiq::{Engine, Input, Source};
    ///
    /// let query = Engine::new().compile("for $a in //a group by $k := string($a/@k) return count($a)")?;
    /// assert_eq!(query.streams(), Ok(()));
    /// let (source, mut counts) = (Source::new().reader(&b"<r><a k='x'/><a/><a k='x'/></r>"[..], "in.xml"), Vec::new());
    /// query.for_each_batch_of(source, &Input::new(), &mut |batch| {
    ///     Ok(counts.extend(batch.rows().map(|row| row.item().to_string())))
    /// })?;
    /// assert_eq!(counts, ["2", "1"]);
    /// # Ok::<(), twiq::Error>(())
    /// ```
    pub fn for_each_batch_of(
        &self,
        source: Source<'_>,
        input: &Input,
        visit: &mut dyn FnMut(&Batch) -> std::io::Result<()>,
    ) -> Result<()> {
        self.for_each_run(self.parts_of(source, input), true, input, &mut |query, input| {
            query.for_each_batch(input, visit).map(drop)
        })
    }

    fn parts_of<'a>(
        &self,
        source: Source<'a>,
        input: &Input,
    ) -> impl Iterator<Item = Part> + use<'a> {
        let governor = self.runtime().governor(input.deadline.clone());
        let source = source.changing_loader(|loader| governor.limit(loader));
        let source =
            if self.reads_default_collection() { source } else { source.document_by_document() };
        self.prepare(source, None).map(|segment| {
            let segment = segment.map_err(|error| Error::of_load(ErrorCode::FODC0002, error))?;
            let is_continued = segment.is_continued();
            Ok((Arc::new(segment.into_document()), is_continued))
        })
    }

    fn send_batches(
        &self,
        parts: impl Iterator<Item = Part>,
        may_stream: bool,
        input: &Input,
        outlet: &Outlet,
    ) -> Result<()> {
        let parts = parts.inspect(|part| {
            if let Ok((document, false)) = part {
                outlet.note(self.near_misses(document));
            }
        });
        self.for_each_run(parts, may_stream, input, &mut |query, input| {
            query.push_batches(input, &mut |batch| outlet.send(batch)).map(drop)
        })
    }

    /// Hands over the runs whose results, end to end, are that of the query.
    fn for_each_run(
        &self,
        parts: impl Iterator<Item = Part>,
        may_stream: bool,
        input: &Input,
        run: &mut dyn FnMut(&Query, &Input) -> Result<()>,
    ) -> Result<()> {
        let bind = |documents: Input| input.clone().with_documents_of(documents);
        let mut stream = Stream::new(self, may_stream);
        for part in parts {
            if input.deadline.is_cancelled() {
                return Err(cancelled());
            }
            let (segment, is_continued) = part?;
            stream.push(segment, &bind)?.iter().try_for_each(|input| run(self, input))?;
            if !is_continued && !self.reads_default_collection() {
                let ended = std::mem::replace(&mut stream, Stream::new(self, may_stream));
                ended.finish(&bind)?.map_or(Ok(()), |(query, input)| run(query, &input))?;
            }
        }
        stream.finish(&bind)?.map_or(Ok(()), |(query, input)| run(query, &input))
    }
}
