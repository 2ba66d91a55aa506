//! Which files of a folder or an archive are read, and what is said of the others.

use std::sync::Arc;

use twiq_xml::Cause;

use super::plain_name;
use crate::{LoadError, Loader};

pub(super) struct Selection {
    globs: Arc<Vec<String>>,
    /// Whether the container is itself a file that was chosen from another.
    is_nested: bool,
    has_taken: bool,
    passed_over: u64,
    example: String,
}

impl Selection {
    pub(super) fn new(loader: &Loader, is_nested: bool) -> Result<Selection, LoadError> {
        for glob in loader.globs.iter() {
            let refusal =
                |error| std::io::Error::other(format!("this is no valid pattern: {error}"));
            fast_glob::validate(glob)
                .map_err(|error| LoadError::about(glob, refusal(error).into()))?;
        }
        let globs = Arc::clone(&loader.globs);
        Ok(Selection { globs, is_nested, has_taken: false, passed_over: 0, example: String::new() })
    }

    /// Whether the file at this path within the container is read. A pattern that has chosen an
    /// archive need not name its XML files too.
    pub(super) fn takes(&mut self, path: &str) -> bool {
        let name = path.rsplit('/').next().unwrap_or(path);
        // macOS keeps a file's attributes in such a file, under the same ending.
        if name.starts_with("._") {
            return false;
        }
        let matches = |glob: &String| {
            let subject = if glob.contains('/') { path } else { name };
            let glob = glob.trim_start_matches("./");
            fast_glob::glob_match(glob, subject) || fast_glob::glob_match(glob, plain_name(subject))
        };
        let takes_xml = self.globs.is_empty() || self.is_nested;
        let is_taken = takes_xml && is_named_like_xml(name) || self.globs.iter().any(matches);
        self.has_taken |= is_taken;
        if !is_taken && !path.split('/').any(|part| part.starts_with('.') && part != "..") {
            self.passed_over += 1;
            if self.example.is_empty() {
                path.clone_into(&mut self.example);
            }
        }
        is_taken
    }

    /// Warns of the files that were passed over, unless the user has chosen.
    pub(super) fn warn(self, container: &str, loader: &Loader) {
        if self.passed_over > 0 && self.globs.is_empty() {
            let cause = Cause::PassedOver { count: self.passed_over, example: self.example };
            loader.warn(&[LoadError::about(container, cause)]);
        }
    }

    /// Fails if no file was taken from a container that the user has named, and otherwise [warns](Self::warn).
    pub(super) fn finish(
        self,
        container: &str,
        kind: &str,
        loader: &Loader,
    ) -> Result<(), LoadError> {
        if self.has_taken || self.is_nested {
            self.warn(container, loader);
            return Ok(());
        }
        let mut message = match self.globs.is_empty() {
            true => format!("the {kind} has no .xml file, plain or compressed"),
            false => format!("the {kind} has no file that matches `{}`", self.globs.join("` or `")),
        };
        if self.passed_over > 0 {
            message +=
                &format!("; choose among its files, such as `{}`, with --glob", self.example);
        }
        Err(LoadError::about(container, Cause::NoDocument(message)))
    }
}

impl Loader {
    /// Those of the paths within a folder or an archive that it would read.
    #[doc(hidden)]
    pub fn chosen(&self, mut paths: Vec<String>) -> Result<Vec<String>, LoadError> {
        let mut selection = Selection::new(self, false)?;
        paths.retain(|path| selection.takes(path));
        Ok(paths)
    }
}

pub(super) fn is_named_like_xml(name: &str) -> bool {
    plain_name(name).rsplit_once('.').is_some_and(|(_, ending)| ending.eq_ignore_ascii_case("xml"))
}
