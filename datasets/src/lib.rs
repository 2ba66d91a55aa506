//! Seeded generators of XML benchmark data.
//!
//! | Name | Imitates | Scale 1 |
//! |---|---|---|
//! | `xmark` | The auction site of XMark (Schmidt and others, 2002) | About 113 MB |
//! | `sigmod` | The index of SIGMOD Record (Araneus Group, 1999) | About 0.48 MB |
//! | `book` | The Book data of Al-Khalifa, Liu and Jagadish (2007) | About 131 MB |
//! | `bookstores` | The bookstores of Batal and Labrinidis (2008) | About 144 MB |
//! | `random` | Their tree of branches with set selectivities | About 16 MB |
//! | `dblp` | The DBLP bibliography, as they had it | About 208 MB |
//! | `nasa` | The catalogue of NASA's Astronomical Data Center | About 21 MB |
//! | `pubmed` | The citations of PubMed | About 63 MB |
//! | `treebank` | The parse trees of the Penn Treebank (Marcus and others, 1993) | 2.4 million elements |
//! | `recursive` | Nothing: chains of one name, 1 to 256 deep | About 21 MB |
//! | `bib` | The books and reviews of May, Helmer and Moerkotte (2003) | 10,000 of each |
//! | `university`, `links` | The two documents of Brantner and others (2006) | About 31 MB and 7 MB |
//! | `random-links` | `links` with random ids | About 8 MB |
//! | `company` | The salary example of Hidders, Paredaens and Vercammen (2006) | 100,000 employees |
//! | `xdg` | The XDG trees of May and others (2006) | A million elements |
//! | `xdg-leaves` | The same, with the rare names only on leaves, as in their files | A million elements |
//! | `shop` | Nothing: customers, and orders that name them in several ways | 100,000 of each |
//! | `flat-text` | Nothing: headings and paragraphs that are all siblings | 100,000 of them |
//! | `chain` | Nothing: one chain of nested elements | 10,000 deep |
//! | `history` | Nothing: a temporal document with planted faults | A million edges |
//! | `member-d1` to `member-d8` | The MemBeR trees of Franceschet and Zimuel (2006) | 50,000 to 5 million elements |
//!
//! [`QueryGenerator`] makes random Core XPath queries.
//!
//! Generators stream in constant memory. A scale and a seed give the same bytes on any machine.
//!
//! ```
//! let mut xml = Vec::new();
//! twiq_datasets::Dataset::find("xmark").unwrap().generate(0.002, 42, &mut xml)?;
//! assert_eq!(String::from_utf8_lossy(&xml).matches("<person ").count(), 51);
//! # Ok::<(), twiq_datasets::Error>(())
//! ```

mod bib;
mod book;
mod bookstores;
mod chain;
mod company;
mod dataset;
mod dblp;
mod flat_text;
mod history;
mod layout;
mod links;
mod member;
mod names;
mod nasa;
mod noise;
mod planting;
mod pubmed;
mod random;
mod random_tree;
mod recursive;
mod shop;
mod sigmod;
mod treebank;
mod university;
mod vocabulary;
mod xdg;
mod xmark;
mod xpath_gen;

pub use dataset::{Dataset, Error};
pub use xpath_gen::QueryGenerator;
