//! OASIS XML catalogues, which map URIs and the identifiers of DTDs and entities to local files.
//!
//! Catalogues that one delegates to, or names as next, are searched after it whatever their prefix.

use std::collections::VecDeque;
use std::path::{Component, Path, PathBuf};

use hashbrown::HashSet;

use crate::dtd::ExternalId;
use crate::outside::{folder_of, local_path};
use crate::{Error, Event, Options, Source, XML_NAMESPACE};

/// The kinds of entry, in the order in which they are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rule {
    System,
    RewriteSystem,
    SystemSuffix,
    Public,
    /// A `public` entry where `prefer` is `system`.
    PublicAlone,
    Uri,
    RewriteUri,
    UriSuffix,
}

#[derive(Debug)]
struct Entry {
    rule: Rule,
    key: String,
    target: PathBuf,
}

#[derive(Debug)]
pub(crate) struct Catalog {
    entries: Vec<Entry>,
}

impl Catalog {
    pub(crate) fn read(files: &[PathBuf]) -> Result<Catalog, Error> {
        let mut queue: VecDeque<PathBuf> = files.iter().cloned().collect();
        let (mut entries, mut seen) = (Vec::new(), HashSet::new());
        while let Some(file) = queue.pop_front() {
            if seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())) {
                let mut listed = read_entries(&file, &mut queue)?;
                listed.sort_by_key(|entry| (entry.rule, std::cmp::Reverse(entry.key.len())));
                entries.append(&mut listed);
            }
        }
        Ok(Catalog { entries })
    }

    /// The entries for URIs are the last resort for a system identifier, as in libxml2.
    pub(crate) fn resolve(&self, id: &ExternalId) -> Option<PathBuf> {
        let mut entries = self.entries.iter();
        let found = entries.find_map(|entry| match (entry.rule, id.system_id()) {
            (Rule::Public, _) | (Rule::PublicAlone, None) => entry.target_for(id.public_id()?),
            (Rule::System | Rule::RewriteSystem | Rule::SystemSuffix, system) => {
                entry.target_for(system?)
            }
            _ => None,
        });
        found.or_else(|| self.resolve_uri(id.system_id()?))
    }

    pub(crate) fn resolve_uri(&self, uri: &str) -> Option<PathBuf> {
        self.entries
            .iter()
            .filter(|entry| entry.rule >= Rule::Uri)
            .find_map(|entry| entry.target_for(uri))
    }
}

impl Entry {
    fn target_for(&self, name: &str) -> Option<PathBuf> {
        let Entry { rule, key, target } = self;
        match rule {
            Rule::SystemSuffix | Rule::UriSuffix => name.ends_with(key).then(|| target.clone()),
            Rule::RewriteSystem | Rule::RewriteUri => {
                // The rest is the document's to choose, so it must not climb out of the target.
                let rest = Path::new(name.strip_prefix(key)?.trim_start_matches('/'));
                let stays = rest.components().all(|part| matches!(part, Component::Normal(_)));
                stays.then(|| target.join(rest))
            }
            _ => (name == key).then(|| target.clone()),
        }
    }
}

/// Finds the local files that URIs stand for, in any folder.
#[doc(hidden)]
#[derive(Debug)]
pub struct Resolver(Catalog);

impl Resolver {
    /// Reads the catalogues that `options` name.
    pub fn new(options: &Options) -> Result<Resolver, Error> {
        Catalog::read(&options.catalogs).map(Resolver)
    }

    /// The file that a catalogue has for a URI, in an entry of any kind.
    pub fn listed(&self, uri: &str) -> Option<PathBuf> {
        self.0.entries.iter().find_map(|entry| entry.target_for(uri))
    }

    /// The file that a URI in the file `base` names, unless it is remote.
    pub fn local(uri: &str, base: &Path) -> Option<PathBuf> {
        Some(base.with_file_name("").join(local_path(uri)?))
    }
}

fn read_entries(file: &Path, further: &mut VecDeque<PathBuf>) -> Result<Vec<Entry>, Error> {
    let options = Options::new().document_folder(false);
    let mut entries = Vec::new();
    // For each open element: the folder that relative paths start from, unless it is remote, and the
    // rule of a `public` entry.
    let mut contexts = vec![(Some(folder_of(file).to_owned()), Rule::Public)];
    crate::read(Source::open(file, &options)?, &options, |event, _| match event {
        Event::Start(element) => {
            let value = |uri: &str, local: &str| {
                let mut attributes = element.attributes();
                attributes.find(|a| a.name.uri() == uri && a.name.local() == local).map(|a| a.value)
            };
            let (mut base, inherited) = contexts.last().cloned().unwrap_or((None, Rule::Public));
            let public = match value("", "prefer") {
                Some("system") => Rule::PublicAlone,
                Some("public") => Rule::Public,
                _ => inherited,
            };
            if let Some(uri) = value(XML_NAMESPACE, "base") {
                let folder = local_path(&uri[..uri.rfind('/').map_or(0, |at| at + 1)]);
                base = base.zip(folder).map(|(outer, folder)| outer.join(folder));
            }
            let path = |local| Some(base.as_ref()?.join(local_path(value("", local)?)?));
            let entry = |rule, key, target| {
                let key = value("", key)?.split_ascii_whitespace().collect::<Vec<_>>().join(" ");
                Some(Entry { rule, key, target: path(target)? })
            };
            entries.extend(match element.name().local() {
                "system" => entry(Rule::System, "systemId", "uri"),
                "rewriteSystem" => {
                    entry(Rule::RewriteSystem, "systemIdStartString", "rewritePrefix")
                }
                "systemSuffix" => entry(Rule::SystemSuffix, "systemIdSuffix", "uri"),
                "public" => entry(public, "publicId", "uri"),
                "uri" => entry(Rule::Uri, "name", "uri"),
                "rewriteURI" => entry(Rule::RewriteUri, "uriStartString", "rewritePrefix"),
                "uriSuffix" => entry(Rule::UriSuffix, "uriSuffix", "uri"),
                _ => None,
            });
            further.extend(path("catalog").filter(|path| path.is_file()));
            contexts.push((base, public));
        }
        Event::End => drop(contexts.pop()),
        _ => {}
    })?;
    Ok(entries)
}
