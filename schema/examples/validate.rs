//! Validates documents against one DTD or XSD: `cargo run --example validate SCHEMA DOCUMENT...`.

use std::error::Error;
use std::path::PathBuf;
use std::sync::Arc;

use twiq_schema::{TypedSchema, Validator};
use twiq_xml::{Options, Source};

fn main() -> Result<(), Box<dyn Error>> {
    let (mut paths, options) = (std::env::args_os().skip(1).map(PathBuf::from), Options::new());
    let schema = TypedSchema::read(&paths.next().ok_or("name a schema")?, &options)?;
    let mut validator = Validator::of_types(Arc::new(schema));
    for path in paths {
        let source = Source::open(&path, &options)?;
        validator.read(source, &options, |violation| println!("{}:{violation}", path.display()))?;
    }
    Ok(())
}
