//! The `e1`, `e2` and `e3` document of Brantner, Helmer, Kanne and Moerkotte (2006, section 5.1).

use std::io::{self, Write};

use crate::dataset::{Dataset, Scale};
use crate::layout::Layout;
use crate::random::Random;

pub(crate) const DATASET: Dataset = Dataset {
    name: "links",
    description: "The Kappa-Join paper's 1,000 e1 and 1,000 e3 elements. At scale 1 each e1 has 500 e2 links",
    dtd: Some(DTD),
    revision: 1,
    write: write_numbered,
};

pub(crate) const RANDOM: Dataset = Dataset {
    name: "random-links",
    description: "The shape of `links` with random ids, so that about one link in ten has a match",
    dtd: Some(DTD),
    revision: 1,
    write: write_random,
};

const DTD: &str = "\
<!ELEMENT gen (e1+, e3+)>
<!ELEMENT e1 (e2+)>
<!ELEMENT e2 EMPTY>
<!ELEMENT e3 EMPTY>
<!ATTLIST e1 id CDATA #REQUIRED>
<!ATTLIST e2 id CDATA #REQUIRED>
<!ATTLIST e3 id CDATA #REQUIRED>
";

/// With 1,000 `e3` among this many ids, about one link in ten has a match.
const RANDOM_IDS: u64 = 10_000;

/// `link_id` gives the id of the link at a position. An `e3` has a random id below `ids`.
fn write(
    links: u64,
    ids: u64,
    link_id: fn(u64, &mut Random) -> u64,
    mut random: Random,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut layout = Layout::new(out, "")?;
    layout.open("gen", &[])?;
    for outer in 0..1000 {
        layout.open("e1", &[("id", &outer)])?;
        for position in 0..links {
            layout.leaf_with("e2", &[("id", &link_id(position, &mut random))], "")?;
        }
        layout.close()?;
    }
    (0..1000).try_for_each(|_| layout.leaf_with("e3", &[("id", &random.below(ids))], ""))?;
    layout.close()?;
    layout.finish()
}

/// Links are numbered as in the paper's template, and each `e3` names one of them.
fn write_numbered(scale: Scale, random: Random, out: &mut dyn Write) -> io::Result<()> {
    write(scale.of(500), scale.of(500), |position, _| position, random, out)
}

/// The place of the first match differs from one `e1` to the next, and some have none.
fn write_random(scale: Scale, random: Random, out: &mut dyn Write) -> io::Result<()> {
    write(scale.of(500), RANDOM_IDS, |_, random| random.below(RANDOM_IDS), random, out)
}
