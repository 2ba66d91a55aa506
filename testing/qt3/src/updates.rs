//! The W3C's XQuery Update test suite. A case is a series of programs, each of which sees the
//! documents as the one before left them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::sync::Arc;

use roxmltree::Node;
use twiq::{Atomic, Document, Engine, Input, Item, Loader, Options};

use crate::known::Known;
use crate::xml;

pub(crate) const CATALOG: &str = "XQUTSCatalog.xml";
const KNOWN: &str = include_str!("../known-update-failures.txt");

/// Runs every case that needs no optional feature. True if exactly the listed ones fail.
pub(crate) fn run(suite: &Path) -> Result<bool, String> {
    let text = read(&suite.join(CATALOG))?;
    let catalog = roxmltree::Document::parse(&text).map_err(|error| error.to_string())?;
    let all = |name| catalog.descendants().filter(move |node| node.has_tag_name(name));
    let files =
        all("source").filter_map(|source| source.attribute("ID").zip(source.attribute("FileName")));
    let (files, known) = (files.collect(), Known::parse(KNOWN)?.names());
    let (mut applicable, mut failed) = (0, BTreeSet::new());
    for case in all("test-case") {
        let name = case.attribute("name").unwrap_or_default();
        if case.ancestors().any(|node| node.attribute("name") == Some("Optional")) {
            continue;
        }
        let scratch = tempfile::tempdir().map_err(|error| error.to_string())?;
        let mut runner = Runner {
            suite,
            scratch: scratch.path(),
            files: &files,
            case,
            documents: BTreeMap::new(),
        };
        let states = || children(case, "state");
        let needs_schema =
            |state| runner.program(state).is_ok_and(|program| program.contains("import schema"));
        if states().any(needs_schema) {
            continue;
        }
        applicable += 1;
        if let Err(cause) = states().try_for_each(|state| runner.state(state)) {
            failed.insert(name);
            if !known.contains(name) {
                println!("{name}: {cause}");
            }
        }
    }
    known.difference(&failed).for_each(|name| println!("{name} passes, and is listed as failing"));
    let (passed, total) = (applicable - failed.len(), all("test-case").count());
    println!(
        "XQuery Update: {total} cases, of which {applicable} need no optional feature and {passed} of those pass"
    );
    Ok(failed == known)
}

fn read(path: &Path) -> Result<String, String> {
    fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))
}

fn children<'a>(node: Node<'a, 'a>, name: &'static str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |node| node.has_tag_name(name))
}

struct Runner<'a> {
    suite: &'a Path,
    /// Where the case's calls of `fn:put` write.
    scratch: &'a Path,
    /// The file of each source.
    files: &'a BTreeMap<&'a str, &'a str>,
    case: Node<'a, 'a>,
    documents: BTreeMap<&'a str, Arc<Document>>,
}

impl<'a> Runner<'a> {
    fn file(&self, folder: &str, name: &str) -> Result<String, String> {
        read(
            &self
                .suite
                .join(folder)
                .join(self.case.attribute("FilePath").unwrap_or_default())
                .join(name),
        )
    }

    fn program(&self, state: Node<'a, 'a>) -> Result<String, String> {
        let name = children(state, "query").find_map(|node| node.attribute("name"));
        self.file("Queries/XQuery", &format!("{}.xq", name.unwrap_or_default()))
    }

    fn state(&mut self, state: Node<'a, 'a>) -> Result<(), String> {
        let mut input = Input::new()
            .allow_folder(self.suite)
            .allow_folder(self.scratch)
            .allow_put_in(self.scratch);
        for binding in state.children().filter(|child| child.has_attribute("variable")) {
            let (source, variable) = (
                binding.text().unwrap_or_default(),
                binding.attribute("variable").unwrap_or_default(),
            );
            let path = self.suite.join(self.files.get(source).unwrap_or(&source));
            if binding.has_tag_name("input-URI") {
                // A source that the suite has no file for is one to be written.
                let path = if path.exists() { path } else { self.scratch.join(source) };
                input =
                    input.variable(variable, [Atomic::string(path.display().to_string()).into()]);
                continue;
            } else if !self.documents.contains_key(source) {
                let document = Loader::new().load_path(&path).map_err(|error| error.to_string())?;
                self.documents.insert(source, Arc::new(document));
            }
            input = input.variable(variable, [Item::from(self.documents[source].clone())]);
        }
        let codes: Vec<_> =
            children(state, "expected-error").filter_map(|node| node.text()).collect();
        let answer = match self.answer(&self.program(state)?, &input) {
            Err(error) if codes.iter().any(|&code| code == "*" || Some(code) == error.code()) => {
                return Ok(());
            }
            Err(error) => return Err(format!("expected {codes:?}, got {error}")),
            Ok(answer) => answer,
        };
        let outputs: Vec<_> =
            children(state, "output-file").filter_map(|node| node.text()).collect();
        for output in &outputs {
            if xml::same(&answer, &self.file("ExpectedTestResults", output)?, true)? {
                return Ok(());
            }
        }
        match outputs.is_empty() && codes.is_empty() {
            true => Ok(()),
            false => Err(format!("expected {codes:?} {outputs:?}, got {answer:.300}")),
        }
    }

    /// The program's value as XML.
    fn answer(&mut self, program: &str, input: &Input) -> Result<String, twiq::Error> {
        let mut updated = Engine::new()
            .compile_with(program, &Options::new().query_file(&self.scratch.join("query.xq")))?
            .update(input)?;
        for put in updated.puts() {
            fs::write(put.path(), put.to_xml())?;
        }
        for document in self.documents.values_mut() {
            *document = updated.document(document)?;
        }
        let (mut text, mut after_atomic) = (String::new(), false);
        for item in updated.items() {
            let is_atomic = matches!(item, Item::Atomic(_));
            text += if is_atomic && after_atomic { " " } else { "" };
            text += &if is_atomic {
                item.to_string().replace('&', "&amp;").replace('<', "&lt;")
            } else {
                item.to_string()
            };
            after_atomic = is_atomic;
        }
        Ok(text)
    }
}
