//! Prints 95 MB of orders that are valid against `orders.xsd`, for timing validators.

use std::io::{BufWriter, Result, Write, stdout};

const ORDERS: usize = 285_000;

fn main() -> Result<()> {
    let mut out = BufWriter::new(stdout().lock());
    writeln!(out, r#"<orders xmlns="urn:orders">"#)?;
    for order in 0..ORDERS {
        writeln!(out, r#"<order n="{order}" state="paid">"#)?;
        writeln!(out, " <customer>Customer number {}</customer>", order % 1000)?;
        writeln!(out, " <date>2020-01-{:02}</date>", order % 28 + 1)?;
        for line in 1..=order % 5 + 1 {
            let (sku, price) = ((order * 7 + line) % 10_000, order % 500);
            write!(out, " <line><sku>AB-{sku:04}</sku><quantity>{line}</quantity>")?;
            writeln!(out, "<price>{price}.95</price></line>")?;
        }
        writeln!(out, "</order>")?;
    }
    writeln!(out, "</orders>")?;
    out.flush()
}
