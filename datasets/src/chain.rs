//! One chain of nested elements, in which depth grows with size.

use std::io::{self, BufWriter, Write};

use crate::dataset::{Dataset, Scale};
use crate::random::Random;

pub(crate) const DATASET: Dataset = Dataset {
    name: "chain",
    description: "One chain of elements, each with a letter and the next. Scale 1 is 10,000 deep",
    dtd: Some(DTD),
    revision: 1,
    write,
};

const DTD: &str = "\
<!ELEMENT r (a)>
<!ATTLIST r xml:lang CDATA #REQUIRED>
<!ELEMENT a (#PCDATA | a | b)*>
<!ELEMENT b EMPTY>
";

/// The tags are written as they are, since a writer of XML would remember each open one.
fn write(scale: Scale, mut random: Random, out: &mut dyn Write) -> io::Result<()> {
    let (depth, mut out) = (scale.of(10_000), BufWriter::new(out));
    write!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<r xml:lang=\"en\">")?;
    (0..depth).try_for_each(|_| write!(out, "<a>{}", random.pick(&['x', 'y', 'z'])))?;
    write!(out, "<b/>")?;
    (0..depth).try_for_each(|_| write!(out, "</a>"))?;
    writeln!(out, "</r>")?;
    out.flush()
}
