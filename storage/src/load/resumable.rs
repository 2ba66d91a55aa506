//! A load that stops each time it has enough for a segment.

use twiq_xml::Source;

use super::assembly::{AfterBlock, Assembly, Job};
use super::{LoadError, Loader, Needs, pipeline};
use crate::{Builder, Document, Xml};

/// The first block goes through the sequential reader, so it is short.
const FIRST_BLOCK_SIZE: usize = 4 << 10;
/// An input of no more blocks than this never starts the thread pool.
const BLOCKS_ALONE: usize = 6;

pub(crate) struct Load<'a, 's> {
    source: Source<'s>,
    pub(super) assembly: Assembly<'a>,
    jobs: Vec<Job>,
    blocks: usize,
    block_size: usize,
    is_parallel: bool,
    uri: String,
}

impl<'a, 's> Load<'a, 's> {
    pub(super) fn new(
        source: Source<'s>,
        loader: &Loader,
        after_block: Option<AfterBlock<'a>>,
        needs: Option<Needs>,
    ) -> Self {
        if loader.parallel && is_known_to_be_large(&source, loader.block_size) {
            // This starts the pool, whose stacks must get their address space before the columns.
            rayon::current_num_threads();
        }
        let assembly = Assembly::new(&source, loader, after_block, needs);
        Load::of(source, assembly, loader)
    }

    /// Fills the document node that is open in `builder`.
    pub(super) fn onto(builder: Builder, source: Source<'s>, loader: &Loader) -> Self {
        let assembly = Assembly::onto(builder, &source, loader);
        Load::of(source, assembly, loader)
    }

    fn of(source: Source<'s>, assembly: Assembly<'a>, loader: &Loader) -> Self {
        Load {
            source,
            assembly,
            jobs: Vec::new(),
            blocks: 0,
            block_size: loader.block_size,
            is_parallel: loader.parallel,
            uri: String::new(),
        }
    }

    /// Starts to read what a query needs of a document.
    pub(crate) fn for_query(
        xml: Xml<'s>,
        loader: &Loader,
        needs: Needs,
    ) -> Result<Self, LoadError> {
        let uri = xml.uri().to_owned();
        Ok(Load { uri, ..Load::new(xml.open(&loader.options)?, loader, None, Some(needs)) })
    }

    /// Reads until the assembly is full, and says whether the input has ended.
    pub(super) fn advance(&mut self) -> Result<bool, LoadError> {
        while !self.assembly.is_full() {
            let parser = self.assembly.parser();
            let is_large =
                self.blocks >= BLOCKS_ALONE || is_known_to_be_large(&self.source, self.block_size);
            if let Some(parser) = parser.as_ref().filter(|_| self.is_parallel && is_large) {
                return pipeline::run(
                    &mut self.source,
                    self.block_size,
                    parser,
                    &mut self.assembly,
                    &mut self.jobs,
                );
            }
            self.jobs.resize_with(1, Job::default);
            let (job, size) =
                (&mut self.jobs[0], if self.blocks == 0 { FIRST_BLOCK_SIZE } else { usize::MAX });
            self.source.fill(&mut job.block, size.min(self.block_size));
            parser.inspect(|parser| job.speculate(parser));
            self.assembly.add(job)?;
            self.blocks += 1;
            if job.block.is_last() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The next segment, and the load unless that is the last. Only the last has the warnings.
    pub(crate) fn next_segment(mut self) -> Result<(Document, Option<Self>), LoadError> {
        while !self.advance()? {
            if let Some(segment) = self.assembly.cut() {
                return Ok((segment.with_uri(&self.uri), Some(self)));
            }
        }
        Ok((self.assembly.finish()?.with_uri(self.uri), None))
    }
}

fn is_known_to_be_large(source: &Source<'_>, block_size: usize) -> bool {
    source.size() > Some((BLOCKS_ALONE * block_size) as u64)
}
