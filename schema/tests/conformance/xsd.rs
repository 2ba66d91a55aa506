//! The validator on the Microsoft and NIST parts of the W3C XML Schema test suite.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use roxmltree::{Document, Node};
use twiq_schema::{TypedSchema, Validator};
use twiq_xml::{Options, Source};

/// Each line has a test's name, and why it does not get the suite's verdict.
const KNOWN_FAILURES: &str = include_str!("xsd-known-failures.txt");

/// A schema and its documents. Each verdict comes with the name of its test.
struct Group {
    schemas: Vec<PathBuf>,
    verdict: Option<(String, bool)>,
    documents: Vec<(PathBuf, String, bool)>,
}

fn tagged<'a>(node: Node<'a, 'a>, tag: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |child| child.tag_name().name() == tag)
}

/// Whether a test is valid under version 1.0, if the suite says.
fn verdict(test: Node<'_, '_>) -> Option<bool> {
    let applies = |node: &Node<'_, '_>| {
        node.attribute("version").is_none_or(|all| all.contains("1.0") || all.contains("Unicode_6"))
    };
    let expected = tagged(test, "expected")
        .find(applies)
        .filter(|_| test.ancestors().all(|node| applies(&node)))?;
    expected
        .attribute("validity")
        .filter(|word| word.ends_with("valid"))
        .map(|word| word == "valid")
}

fn microsoft_groups(index: &Path) -> Vec<Group> {
    let text = std::fs::read_to_string(index).unwrap();
    let document = Document::parse(&text).unwrap();
    let file = |link: Node<'_, '_>| {
        index.with_file_name(link.attribute(("http://www.w3.org/1999/xlink", "href")).unwrap())
    };
    let groups = tagged(document.root_element(), "testGroup").filter_map(|group| {
        let schema = tagged(group, "schemaTest").next()?;
        let name = |test: Node<'_, '_>| test.attribute("name").unwrap().to_owned();
        let documents = tagged(group, "instanceTest").filter_map(|test| {
            Some((
                file(tagged(test, "instanceDocument").next()?),
                format!("document/{}", name(test)),
                verdict(test)?,
            ))
        });
        Some(Group {
            schemas: tagged(schema, "schemaDocument").map(file).collect(),
            verdict: verdict(schema).map(|is_valid| (format!("schema/{}", name(schema)), is_valid)),
            documents: documents.collect(),
        })
    });
    groups.collect()
}

/// NIST's part has no index. Its schemas are valid, and a document's name has its verdict.
fn nist_groups(folder: &Path) -> Vec<Group> {
    let files = walkdir::WalkDir::new(folder).into_iter().map(|entry| entry.unwrap().into_path());
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for file in files.filter(|file| file.extension().is_some_and(|ending| ending == "xml")) {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let schema = name.rsplit_once('-').unwrap().0.replace("NISTXML", "NISTSchema");
        let document = (file.clone(), format!("document/{name}"), name.contains("-IV-"));
        groups.entry(file.with_file_name(schema + ".xsd")).or_default().push(document);
    }
    groups
        .into_iter()
        .map(|(schema, documents)| Group { schemas: vec![schema], verdict: None, documents })
        .collect()
}

/// The tests that get another verdict, each with what was found.
fn failures(group: &Group) -> Vec<(String, String)> {
    let (paths, options) =
        (Vec::from_iter(group.schemas.iter().map(PathBuf::as_path)), Options::new());
    let schema = TypedSchema::read_xsds(&paths, &options).map_err(|error| error.to_string());
    let mut validator = schema.map(|schema| Validator::of_types(Arc::new(schema)));
    let mut results = Vec::from_iter(
        group
            .verdict
            .iter()
            .map(|(name, is_valid)| (name, *is_valid, validator.as_ref().err().cloned())),
    );
    for (file, name, is_valid) in &group.documents {
        let mut first = None;
        match &mut validator {
            // A document is not shown to be invalid by a schema that was refused in error.
            Err(error) => results.push((
                name,
                group.verdict.as_ref().is_none_or(|(_, is_valid)| *is_valid) || *is_valid,
                Some(error.clone()),
            )),
            Ok(validator) => {
                let source = Source::open(file, &options);
                let read = source.and_then(|source| {
                    validator.read(source, &options, |fault| {
                        first = first.take().or(Some(fault.to_string()))
                    })
                });
                results.push((
                    name,
                    *is_valid,
                    first.or(read.err().map(|error| error.to_string())),
                ));
            }
        }
    }
    let wrong = results.into_iter().filter(|(_, is_valid, fault)| *is_valid != fault.is_none());
    wrong
        .map(|(name, _, fault)| (name.clone(), fault.unwrap_or_else(|| "accepted".to_owned())))
        .collect()
}

#[test]
#[ignore = "needs TWIQ_SHARED and tar"]
fn the_w3c_schema_suite_passes_but_for_its_known_failures() {
    let (folder, archive) =
        (tempfile::tempdir().unwrap(), crate::shared().join("suites/xsd.tar.gz"));
    assert!(
        Command::new("tar")
            .arg("-xzf")
            .arg(archive)
            .arg("-C")
            .arg(folder.path())
            .status()
            .unwrap()
            .success()
    );
    let suite = folder.path().join("xsd");
    let indexes = suite.join("msMeta").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let indexes = indexes.filter(|index| index.extension().is_some_and(|ending| ending == "xml"));
    let mut groups = Vec::from_iter(indexes.flat_map(|index| microsoft_groups(&index)));
    groups.extend(nist_groups(&suite.join("nistData")));
    let mut found = BTreeMap::from_iter(groups.iter().flat_map(failures));

    let documents: usize = groups.iter().map(|group| group.documents.len()).sum();
    let schemas = groups.iter().filter(|group| group.verdict.is_some()).count();
    let wrong = found.keys().filter(|name| name.starts_with("document/")).count();
    println!(
        "{wrong} of {documents} documents and {} of {schemas} schemas get another verdict",
        found.len() - wrong
    );

    let known =
        KNOWN_FAILURES.lines().filter_map(|line| line.split_once(": ")).map(|(name, _)| name);
    let mended = Vec::from_iter(known.filter(|name| found.remove(*name).is_none()));
    assert!(found.is_empty(), "new failures: {found:#?}");
    assert!(mended.is_empty(), "these pass, so take them off the list: {mended:#?}");
    assert!(documents > 23_900 && wrong * 100 < documents);
}
