//! The departments and employees of the salary example in Hidders, Paredaens and Vercammen (2006).

use std::io::{self, Write};

use crate::dataset::{Dataset, Scale};
use crate::layout::Layout;
use crate::names::any_family_name;
use crate::random::Random;

pub(crate) const DATASET: Dataset = Dataset {
    name: "company",
    description: "Four departments whose salary totals are still 0. Scale 1 is 100,000 employees",
    dtd: Some(DTD),
    revision: 1,
    write,
};

const DTD: &str = "\
<!ELEMENT company (dept+)>
<!ELEMENT dept (salarytotal, emp+)>
<!ELEMENT emp (name, salary)>
<!ELEMENT name (#PCDATA)>
<!ELEMENT salary (#PCDATA)>
<!ELEMENT salarytotal (#PCDATA)>
";

fn write(scale: Scale, mut random: Random, out: &mut dyn Write) -> io::Result<()> {
    let mut layout = Layout::new(out, "")?;
    layout.open("company", &[])?;
    for _ in 0..4 {
        layout.open("dept", &[])?;
        layout.leaf("salarytotal", 0)?;
        for _ in 0..scale.of(25_000) {
            layout.open("emp", &[])?;
            layout.leaf("name", any_family_name(&mut random))?;
            layout.leaf("salary", random.between(2000, 9000))?;
            layout.close()?;
        }
        layout.close()?;
    }
    layout.close()?;
    layout.finish()
}
