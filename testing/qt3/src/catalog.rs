//! The suite's catalogue format, and which cases apply to twiq.

use std::path::Path;

use roxmltree::Node;

/// The optional features that twiq has, of those that the suite names.
const FEATURES: &[&str] = &[
    "advanced-uca-fallback",
    "collection-stability",
    "directory-as-collection-uri",
    "higherOrderFunctions",
    "infoset-dtd",
    "moduleImport",
    "non_empty_sequence_collection",
    "non_unicode_codepoint_collation",
    "olson-timezone",
    "simple-uca-fallback",
    "serialization",
];

/// A version of the language, and the values of a `spec` dependency that include it.
pub(crate) const VERSIONS: [(&str, &[&str]); 2] =
    [("XQuery 1.0", &["XQ10", "XQ10+"]), ("XQuery 3.1", &["XQ10+", "XQ30+", "XQ31", "XQ31+"])];

/// An element of the catalogue or of a test set, with the file that its paths are relative to.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub(crate) node: Node<'a, 'a>,
    pub(crate) file: &'a Path,
}

impl<'a> Entry<'a> {
    pub(crate) fn elements(self) -> impl Iterator<Item = Entry<'a>> {
        self.node.children().filter(Node::is_element).map(move |node| Entry { node, ..self })
    }

    pub(crate) fn children(self, tag: &'static str) -> impl Iterator<Item = Entry<'a>> {
        self.elements().filter(move |child| child.tag() == tag)
    }

    pub(crate) fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    /// An attribute's value, which is empty if there is none.
    pub(crate) fn get(self, attribute: &str) -> &'a str {
        self.node.attribute(attribute).unwrap_or_default()
    }

    /// The file that the attribute `file` names.
    pub(crate) fn path(self) -> std::path::PathBuf {
        self.file.with_file_name(self.get("file"))
    }

    /// The element's text, or that of the file that it names.
    pub(crate) fn content(self) -> Result<String, String> {
        if self.node.has_attribute("file") {
            return read(&self.path());
        }
        Ok(self.node.children().filter(Node::is_text).filter_map(|text| text.text()).collect())
    }
}

pub(crate) fn read(path: &Path) -> Result<String, String> {
    std::fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))
}

/// One test case.
#[derive(Clone, Copy)]
pub(crate) struct Case<'a> {
    pub(crate) entry: Entry<'a>,
    pub(crate) set: Entry<'a>,
    pub(crate) catalog: Entry<'a>,
}

impl<'a> Case<'a> {
    pub(crate) fn name(self) -> &'a str {
        self.entry.get("name")
    }

    pub(crate) fn environment(self) -> Option<Entry<'a>> {
        let environment = self.entry.children("environment").next()?;
        let Some(name) = environment.node.attribute("ref") else { return Some(environment) };
        let mut shared =
            self.set.children("environment").chain(self.catalog.children("environment"));
        shared.find(|environment| environment.get("name") == name)
    }

    fn dependencies(self) -> impl Iterator<Item = Entry<'a>> {
        self.set
            .elements()
            .take_while(|entry| entry.tag() != "test-case")
            .chain(self.entry.elements())
            .filter(|entry| entry.tag() == "dependency")
    }

    /// Whether the case is meant for each of [`VERSIONS`].
    pub(crate) fn versions(self) -> [bool; 2] {
        VERSIONS.map(|(_, specs)| {
            let mut wanted =
                self.dependencies().filter(|dependency| dependency.get("type") == "spec");
            wanted.all(|dependency| {
                dependency.get("value").split(' ').any(|spec| specs.contains(&spec))
            })
        })
    }

    /// Whether a document that the case is given, or the folder of JSON files that it reads, is absent.
    fn lacks_a_file(self) -> bool {
        const JSON_FILES: &str = "JSONTestSuite/";
        let mut sources =
            self.environment().into_iter().flat_map(|environment| environment.children("source"));
        let reads_json =
            |test: Entry<'_>| test.content().is_ok_and(|text| text.contains(JSON_FILES));
        sources.any(|source| !source.get("role").is_empty() && !source.path().exists())
            || (self.set.get("name") == "misc-JsonTestSuite"
                && self.entry.children("test").any(reads_json)
                && !self.set.file.with_file_name(JSON_FILES).exists())
    }

    /// What the case needs that twiq need not have, if anything.
    pub(crate) fn unmet_need(self) -> Option<String> {
        let is_met = |dependency: &Entry<'_>| {
            let mut values = dependency.get("value").split(' ');
            let holds = values.any(|value| match dependency.get("type") {
                "spec" | "limits" => true,
                "feature" => FEATURES.contains(&value),
                "xml-version" => matches!(value, "1.0" | "1.0:5+"),
                "xsd-version" => value == "1.1",
                "language" | "default-language" => value == "en",
                "format-integer-sequence" => ["١", "α", "Α", "①", "⑴", "⒈"].contains(&value),
                "unicode-normalization-form" => value.starts_with("NF"),
                _ => false,
            });
            holds == (dependency.get("satisfied") != "false")
        };
        if let Some(unmet) = self.dependencies().find(|dependency| !is_met(dependency)) {
            let not = if unmet.get("satisfied") == "false" { "no " } else { "" };
            return Some(format!("{not}{} {}", unmet.get("type"), unmet.get("value")));
        }
        if self.lacks_a_file() {
            return Some("a file that this copy of the suite lacks".to_owned());
        }
        // Some cases need an optional feature without declaring it.
        let mut parts = self.environment().into_iter().flat_map(Entry::elements);
        parts.find_map(|part| {
            let feature = match (part.tag(), part.get("validation")) {
                ("source", "strict" | "lax") => "schemaValidation",
                ("schema", _) => "schemaImport",
                _ => return None,
            };
            Some(format!("feature {feature}"))
        })
    }
}
