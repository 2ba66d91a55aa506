//! The files that `twiq update` reads, and where the new version of each goes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use twiq_output::Destination;

use super::Arguments;
use crate::failure::{Failure, Outcome};
use crate::writing::{locked_destination, unwritable};

/// So many inputs stay locked from first to last. A process may have as few as 256 handles.
const MOST_LOCKED: usize = 64;

pub(super) struct Operand {
    pub(super) path: PathBuf,
    /// Where its new version goes. A failure counts only if there is one. It is `None` if the input is
    /// locked only while it is read, and again while it is replaced.
    destination: Option<Outcome<Destination>>,
}

impl Operand {
    /// Gives what `read` makes of the input and its destination, and then that.
    pub(super) fn read<T>(
        self,
        read: impl FnOnce(&Path, Option<&Destination>) -> Outcome<T>,
    ) -> Outcome<(T, Outcome<Destination>)> {
        let (path, stays_locked) = (&self.path, self.destination.is_some());
        let destination = self.destination.unwrap_or_else(|| locked_destination(path, None, true));
        let content = read(path, destination.as_ref().ok())?;
        let release = |locked: Destination| locked.release().map_err(unwritable(path));
        Ok((content, if stays_locked { destination } else { destination.and_then(release) }))
    }
}

/// The inputs, and the chosen files of the folders among them, in order and each once.
pub(super) fn list(arguments: &Arguments) -> Outcome<Vec<Operand>> {
    let (inputs, output) = (arguments.program.inputs(), arguments.output.as_deref());
    if let [path] = &inputs[..]
        && !path.is_dir()
    {
        let destination = match arguments.diff {
            true => Destination::stdout(),
            false => locked_destination(path, output, arguments.in_place)?,
        };
        return Ok(vec![Operand { path: path.clone(), destination: Some(Ok(destination)) }]);
    } else if output.is_some() {
        return Err(Failure::wrong_call("-o takes the new version of exactly one file"));
    }
    // Each real path, with its number among the operands.
    let (mut operands, mut real) = (Vec::new(), BTreeMap::new());
    for input in inputs {
        for path in files_of(input, arguments)? {
            let number =
                *real.entry(path.canonicalize().unwrap_or(path.clone())).or_insert(operands.len());
            operands
                .extend((number == operands.len()).then_some(Operand { path, destination: None }));
        }
    }
    if arguments.diff || !arguments.in_place {
        let hint = "give --in-place to replace the inputs, or --diff to see the change";
        for Operand { path, destination } in &mut operands {
            let nowhere =
                Failure::wrong_call("its new version has nowhere to go").at(path.display());
            *destination = Some(Err(nowhere.with_hint(Some(hint))));
        }
    } else if operands.len() <= MOST_LOCKED && !real.keys().any(|path| has_other_names(path)) {
        // Every process locks in the order of the real paths, so no two wait for each other.
        for number in real.into_values() {
            let Operand { path, destination } = &mut operands[number];
            *destination = Some(locked_destination(path, None, true));
        }
    }
    Ok(operands)
}

fn files_of(input: PathBuf, arguments: &Arguments) -> Outcome<Vec<PathBuf>> {
    if !input.is_dir() {
        return Ok(vec![input]);
    }
    let files = arguments.loading.loader().files_in(&input, Some(true))?;
    if files.is_empty() {
        let failure = Failure::unreadable(input.display())(std::io::Error::other(
            "the folder has no chosen file",
        ));
        return Err(
            failure.with_hint(Some("--glob PATTERN chooses files with other endings than .xml"))
        );
    }
    Ok(files)
}

/// With two names of one file locked, a process would wait for itself.
fn has_other_names(path: &Path) -> bool {
    #[cfg(unix)]
    return path.metadata().is_ok_and(|file| std::os::unix::fs::MetadataExt::nlink(&file) > 1);
    #[cfg(not(unix))]
    return path.exists();
}
