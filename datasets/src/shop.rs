//! Customers and their orders, with keys for joins of many kinds.

use std::io::{self, Write};

use crate::dataset::{Dataset, Scale};
use crate::layout::Layout;
use crate::random::Random;

pub(crate) const DATASET: Dataset = Dataset {
    name: "shop",
    description: "Customers, and orders that name them in several ways. Scale 1 is 100,000 of each",
    dtd: Some(DTD),
    revision: 1,
    write,
};

const DTD: &str = "\
<!ELEMENT r (cs, os)>
<!ELEMENT cs (c+)>
<!ELEMENT os (o+)>
<!ELEMENT c (name)>
<!ATTLIST c id ID #REQUIRED a CDATA #REQUIRED b CDATA #REQUIRED
            lo CDATA #REQUIRED hi CDATA #REQUIRED boss IDREF #REQUIRED>
<!ELEMENT o (name)>
<!ATTLIST o id ID #REQUIRED c IDREF #REQUIRED refs IDREFS #REQUIRED
            a CDATA #REQUIRED b CDATA #REQUIRED v CDATA #REQUIRED>
<!ELEMENT name (#PCDATA)>
";

/// Each customer has an interval of this many values, from `lo` to `hi`.
const INTERVAL: u64 = 10;

fn write(scale: Scale, mut random: Random, out: &mut dyn Write) -> io::Result<()> {
    let count = scale.of(100_000);
    // The customers stand on a grid, so `a` and `b` are a key together, and each alone is a large group.
    let width = count.isqrt();
    let mut layout = Layout::new(out, "")?;
    layout.open("r", &[])?;
    layout.open("cs", &[])?;
    for customer in 0..count {
        let low = customer * INTERVAL;
        layout.open(
            "c",
            &[
                ("id", &format_args!("c{customer}")),
                ("a", &(customer % width)),
                ("b", &(customer / width)),
                ("lo", &low),
                ("hi", &(low + INTERVAL - 1)),
                ("boss", &format_args!("c{}", customer / 2)),
            ],
        )?;
        layout.leaf("name", format_args!("N{customer}"))?;
        layout.close()?;
    }
    layout.close()?;
    layout.open("os", &[])?;
    for order in 0..count {
        let (customer, other) = (random.below(count), random.below(count));
        layout.open(
            "o",
            &[
                ("id", &format_args!("o{order}")),
                ("c", &format_args!("c{customer}")),
                ("refs", &format_args!("c{customer} c{other}")),
                ("a", &(customer % width)),
                ("b", &(customer / width)),
                ("v", &(customer * INTERVAL + random.below(INTERVAL))),
            ],
        )?;
        layout.leaf("name", format_args!("N{customer}"))?;
        layout.close()?;
    }
    layout.close()?;
    layout.close()?;
    layout.finish()
}
