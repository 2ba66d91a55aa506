//! `fn:put`: which files a program may ask for, and what they are to hold.

use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};

use twiq_functions::batch::Sequence;
use twiq_functions::limits::charge;
use twiq_functions::{Error, Result, uri};
use twiq_storage::{Document, Editable, NodeId, NodeKind};
use twiq_syntax::Span;
use twiq_values::ErrorCode::{FOUP0001, FOUP0002, XUDY0031};

use super::primitive::Action;
use super::{Pending, Primitive, unbuildable};
use crate::lock;

/// A file that a program has asked for with `fn:put`.
#[derive(Debug)]
pub struct Put {
    path: PathBuf,
    tree: Document,
}

impl Put {
    /// Where it goes: an absolute path without links, whose folders need not exist yet.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its content, which ends with a line end.
    pub fn to_xml(&self) -> String {
        self.tree.to_xml(NodeId::new(0)) + "\n"
    }
}

/// The primitive of one call, whose operands are a node and a string. `resolve` gives the URI that the string stands for.
pub(crate) fn put_primitive(
    [node, reference]: [&Sequence<'_>; 2],
    writable_folders: &[PathBuf],
    resolve: impl FnOnce(&str) -> Result<String>,
    span: Span,
    pending: &Pending<'_>,
) -> Result<Primitive> {
    let fits = |kind| matches!(kind, NodeKind::Document | NodeKind::Element);
    let Some((document, id)) = node.first_node().filter(|(document, id)| fits(document.kind(*id)))
    else {
        let found = node.items.describe(node.range.start);
        return Err(Error::new(
            FOUP0001,
            format!("`put` takes a document or an element, not {found}"),
        ));
    };
    let reference = reference.items.string(reference.range.start);
    let refuse = |cause| Error::new(FOUP0002, format!("cannot write `{reference}`: {cause}"));
    let path = uri::to_path(&resolve(&reference)?);
    let path = path.ok_or_else(|| refuse("only local files are written"))?;
    if reference.ends_with('/') || path.metadata().is_ok_and(|found| !found.is_file()) {
        return Err(refuse("it is not a regular file"));
    }
    let is_allowed = |path: &PathBuf| {
        let mut folders = writable_folders.iter().filter_map(|folder| real_path(folder));
        folders.any(|folder| path.starts_with(folder))
    };
    let path = real_path(&path)
        .filter(is_allowed)
        .ok_or_else(|| refuse("it lies in no folder that may be written"))?;
    Ok(Primitive {
        target: lock(pending.trees).adopt(document, id),
        action: Action::Put(path),
        span,
    })
}

/// A path with the links and `..` resolved in the part of it that exists. `None` if a link leads
/// nowhere, or the other part climbs.
fn real_path(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    let existing = path.ancestors().find(|outer| outer.symlink_metadata().is_ok())?;
    let (mut real, rest) = (existing.canonicalize().ok()?, path.strip_prefix(existing).ok()?);
    real.extend(rest);
    rest.components().all(|part| matches!(part, Component::Normal(_))).then_some(real)
}

/// Takes the calls of `fn:put` out of a list. No two may name one file.
pub(super) fn extract(list: &mut Vec<Primitive>) -> Result<Vec<Primitive>> {
    let puts = Vec::from_iter(list.extract_if(.., |primitive| primitive.is_put()));
    let mut paths = HashSet::new();
    for Primitive { action, span, .. } in &puts {
        if let Action::Put(path) = action
            && !paths.insert(path)
        {
            let message = format!("two calls of `put` name `{}`", path.display());
            return Err(Error::new(XUDY0031, message).at(*span));
        }
    }
    Ok(puts)
}

/// The files of these calls, with their nodes as the other updates have left them.
pub(super) fn files(puts: Vec<Primitive>, trees: &Editable) -> Result<Vec<Put>> {
    let file = |target, path: PathBuf| {
        if trees.kind(target) == NodeKind::Document {
            let refuse = |fault| Error::new(FOUP0001, format!("in `{}`, {fault}", path.display()));
            trees.check_document(target).map_err(refuse)?;
        }
        let tree = trees.freeze(target).map_err(unbuildable)?;
        charge(tree.size_in_bytes()).map(|()| Put { path, tree })
    };
    let files = puts.into_iter().filter_map(|Primitive { target, action, span }| match action {
        Action::Put(path) => {
            Some(file(target, path).map_err(|error| error.at(span).past_handlers()))
        }
        _ => None,
    });
    files.collect()
}
