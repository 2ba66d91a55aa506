//! The classes of content models.

use std::path::Path;

use twiq_schema::{Class, Schema, TypedSchema, read_all};
use twiq_xml::Options;

fn class(model: &str) -> Class {
    let schema = TypedSchema::from(&Schema::parse(&format!("<!ELEMENT r ({model})>")).unwrap());
    schema.classes().find(|(name, _)| *name == "r").unwrap().1
}

#[test]
fn each_model_falls_in_its_narrowest_class() {
    for (model, expected) in [
        ("#PCDATA", Class::Simple),
        ("a, b?, (c*, d+)", Class::Simple),
        ("a, (b | c)*", Class::ConflictFree),
        ("(a, b)+", Class::ConflictFree),
        ("a, b, c, a", Class::OneTwoConflictFree),
        ("a, a", Class::BoundedEdit),
        ("(b, a) | a", Class::BoundedEdit),
        ("a, ((b, c, d*) | d+), e", Class::OneUnambiguous),
        ("a*, b, c, a*", Class::OneUnambiguous),
        ("(a, a)*", Class::OneUnambiguous),
        ("(a, b) | (a, c)", Class::Ambiguous),
    ] {
        assert_eq!(class(model), expected, "{model}");
    }
}

#[test]
#[ignore = "needs TWIQ_SHARED"]
fn every_real_schema_is_classified() {
    let folder = Path::new(&std::env::var_os("TWIQ_SHARED").unwrap()).join("data/schemas");
    let schemas = read_all(&folder, &Options::new());
    let mut counts = [0; Class::ALL.len()];
    for (_, schema) in &schemas {
        schema.as_ref().unwrap().classes().for_each(|(_, class)| counts[class as usize] += 1);
    }
    // One of the 40 files is a module that is no DTD by itself.
    assert_eq!((schemas.len(), counts), (39, [2551, 2083, 0, 81, 75, 0]));
}
