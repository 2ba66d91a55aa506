//! Headings and paragraphs as one long run of siblings, as word processors write them.

use std::io::{self, Write};

use crate::dataset::{Dataset, Scale};
use crate::layout::Layout;
use crate::random::Random;

pub(crate) const DATASET: Dataset = Dataset {
    name: "flat-text",
    description: "Headings and paragraphs that are all siblings. Scale 1 is 100,000 of them",
    dtd: Some(DTD),
    revision: 1,
    write,
};

const DTD: &str = "\
<!ELEMENT r (first, (h | p)+, last)>
<!ELEMENT first EMPTY>
<!ELEMENT last EMPTY>
<!ELEMENT h (#PCDATA)>
<!ATTLIST h id CDATA #REQUIRED>
<!ELEMENT p (#PCDATA)>
<!ATTLIST p id CDATA #REQUIRED k CDATA #REQUIRED>
";

fn write(scale: Scale, mut random: Random, out: &mut dyn Write) -> io::Result<()> {
    let mut layout = Layout::new(out, "")?;
    layout.open("r", &[])?;
    layout.leaf("first", "")?;
    // Neighbouring paragraphs share a key `k`, about three at a time.
    let mut key = 0_u64;
    for id in 0..scale.of(100_000) {
        if id == 0 || random.percent(10) {
            layout.leaf_with("h", &[("id", &id)], format_args!("t{id}"))?;
        } else {
            key += u64::from(random.percent(33));
            layout.leaf_with("p", &[("id", &id), ("k", &key)], format_args!("t{id}é"))?;
        }
    }
    layout.leaf("last", "")?;
    layout.close()?;
    layout.finish()
}
