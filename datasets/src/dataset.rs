//! The table of data sets.

use std::io::{self, Write};

use crate::noise::{self, Noise, Reach};
use crate::random::Random;
use crate::{
    bib, book, bookstores, chain, company, dblp, flat_text, history, links, member, nasa, pubmed,
    random_tree, recursive, shop, sigmod, treebank, university, xdg, xmark,
};

static DATASETS: [Dataset; 29] = [
    xmark::DATASET,
    sigmod::DATASET,
    book::DATASET,
    bookstores::DATASET,
    random_tree::DATASET,
    dblp::DATASET,
    nasa::DATASET,
    recursive::DATASET,
    bib::DATASET,
    university::DATASET,
    links::DATASET,
    links::RANDOM,
    company::DATASET,
    xdg::DATASET,
    xdg::RARE_LEAVES,
    history::DATASET,
    member::D1,
    member::D2,
    member::D3,
    member::D4,
    member::D5,
    member::D6,
    member::D7,
    member::D8,
    treebank::DATASET,
    shop::DATASET,
    flat_text::DATASET,
    chain::DATASET,
    pubmed::DATASET,
];

/// Keeps every count far inside 64 bits. XMark would be 113 TB.
const MAX_SCALE: f64 = 1e6;

/// A family of documents, one for each scale and seed.
#[derive(Debug)]
pub struct Dataset {
    pub(crate) name: &'static str,
    pub(crate) description: &'static str,
    pub(crate) dtd: Option<&'static str>,
    pub(crate) revision: u32,
    pub(crate) write: fn(Scale, Random, &mut dyn Write) -> io::Result<()>,
}

/// Why a document or a query was not generated.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The scale is out of range. Nothing was written.
    #[error("the scale must be above 0 and at most {MAX_SCALE}, not {0:?}")]
    InvalidScale(f64),
    /// A setting of a [`QueryGenerator`](crate::QueryGenerator) is out of range.
    #[error("{0}")]
    InvalidQueries(String),
    /// The share of noise is out of range, or the data set takes none. Nothing was written.
    #[error("noise is a share from 0 to 1, and only `dblp` and `xmark` take it")]
    InvalidNoise,
    /// The destination refused a write.
    #[error("cannot write the document: {0}")]
    Io(#[from] io::Error),
}

impl Dataset {
    /// Every data set.
    pub fn all() -> &'static [Dataset] {
        &DATASETS
    }

    /// The data set with this name.
    pub fn find(name: &str) -> Option<&'static Dataset> {
        DATASETS.iter().find(|dataset| dataset.name == name)
    }

    /// The name that [`find`](Self::find) takes.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// One line on what the data is, and on what scale 1 means.
    pub fn description(&self) -> &'static str {
        self.description
    }

    /// The DTD that every document is valid against. No document names it in a `DOCTYPE`.
    pub fn dtd(&self) -> Option<&'static str> {
        self.dtd
    }

    /// A number that grows whenever the same scale and seed come to give other bytes.
    pub fn revision(&self) -> u32 {
        self.revision
    }

    /// Writes one document in UTF-8, through a buffer. Its size is proportional to `scale`, which
    /// is above 0 and at most a million.
    pub fn generate(&self, scale: f64, seed: u64, out: &mut dyn Write) -> Result<(), Error> {
        if !(scale > 0.0 && scale <= MAX_SCALE) {
            return Err(Error::InvalidScale(scale));
        }
        Ok((self.write)(Scale(scale), Random::new(seed), out)?)
    }

    /// Whether [`generate_with_noise`](Self::generate_with_noise) takes a share above 0.
    pub fn takes_noise(&self) -> bool {
        !noise::targets(self.name, Reach::Parent).is_empty()
    }

    /// Writes the same document, but with a wrong name on this share of the elements that hold a
    /// `year` or a `date`. It is then no longer valid against the DTD.
    pub fn generate_with_noise(
        &self,
        scale: f64,
        seed: u64,
        share: f64,
        out: &mut dyn Write,
    ) -> Result<(), Error> {
        self.generate_noisy(scale, seed, (share, Reach::Parent), out)
    }

    /// Writes the same document, but with one wrong name or more on this share of the paths to a
    /// `year` or a `date`, anywhere from the path's record down.
    pub fn generate_with_path_noise(
        &self,
        scale: f64,
        seed: u64,
        share: f64,
        out: &mut dyn Write,
    ) -> Result<(), Error> {
        self.generate_noisy(scale, seed, (share, Reach::WholePath), out)
    }

    fn generate_noisy(
        &self,
        scale: f64,
        seed: u64,
        (share, reach): (f64, Reach),
        out: &mut dyn Write,
    ) -> Result<(), Error> {
        if share == 0.0 {
            return self.generate(scale, seed, out);
        } else if !(self.takes_noise() && (0.0..=1.0).contains(&share)) {
            return Err(Error::InvalidNoise);
        }
        let mut noisy = Noise::new(out, self.name, reach, share, Random::new(!seed));
        self.generate(scale, seed, &mut noisy)?;
        Ok(noisy.flush()?)
    }
}

/// A scale that is in range.
#[derive(Clone, Copy)]
pub(crate) struct Scale(f64);

impl Scale {
    /// Scales a count, to no less than one. IEEE 754 fixes both operations to the bit.
    pub(crate) fn of(self, count: u32) -> u64 {
        ((f64::from(count) * self.0).round() as u64).max(1)
    }
}
