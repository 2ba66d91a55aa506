//! Finding a peer on this machine, and the commands that run it.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempDir;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Peer {
    BaseX,
    Saxon,
    Pugixml,
    Xmllint,
}

/// A peer that runs here, with the folder that holds its driver and its query.
pub(crate) struct Installation {
    pub(crate) peer: Peer,
    pub(crate) version: String,
    folder: TempDir,
}

const DRIVERS: [(&str, &str); 3] = [
    ("basex.xq", include_str!("../../drivers/basex.xq")),
    ("saxon.py", include_str!("../../drivers/saxon.py")),
    ("pugixml.cpp", include_str!("../../drivers/pugixml.cpp")),
];

impl Peer {
    pub(crate) const ALL: [Peer; 4] = [Peer::BaseX, Peer::Saxon, Peer::Pugixml, Peer::Xmllint];

    pub(crate) fn name(self) -> &'static str {
        ["basex", "saxon", "pugixml", "xmllint"][self as usize]
    }

    pub(crate) fn named(name: &str) -> Option<Peer> {
        Peer::ALL.into_iter().find(|peer| peer.name() == name)
    }

    pub(super) fn how_to_install(self) -> &'static str {
        match self {
            Peer::BaseX => "apt install basex",
            Peer::Saxon => "pip install saxonche",
            Peer::Pugixml => "apt install g++ libpugixml-dev",
            Peer::Xmllint => "apt install libxml2-utils",
        }
    }

    pub(super) fn find(self) -> Option<Installation> {
        let mut installation =
            Installation { peer: self, version: String::new(), folder: tempfile::tempdir().ok()? };
        DRIVERS.iter().try_for_each(|(name, text)| installation.write(name, text)).ok()?;
        installation.write("query.xq", "1").ok()?;
        installation.version = match self {
            Peer::BaseX => {
                output(installation.command("basex").arg("'BaseX ' || db:system()//version"))?
            }
            Peer::Saxon => output(installation.command("python3").arg("saxon.py"))?,
            Peer::Pugixml => {
                output(installation.command("c++").args([
                    "-O2",
                    "pugixml.cpp",
                    "-lpugixml",
                    "-o",
                    "driver",
                ]))?;
                output(&mut installation.command(installation.path("driver")))?
            }
            Peer::Xmllint => {
                let said = installation.command("xmllint").arg("--version").output().ok()?.stderr;
                let first = String::from_utf8_lossy(&said).lines().next()?.to_owned();
                first.replace(": using", " with")
            }
        };
        Some(installation)
    }
}

/// Writes each module into a folder. Its name can lead nowhere else, and hide no driver.
pub(crate) fn write_modules(folder: &Path, modules: &BTreeMap<String, String>) -> io::Result<()> {
    modules.iter().try_for_each(|(name, text)| {
        if !name.ends_with(".xqm") || Path::new(name).file_name() != Some(name.as_ref()) {
            return Err(io::Error::other(format!(
                "a module needs a name such as `library.xqm`, not `{name}`"
            )));
        }
        fs::write(folder.join(name), text)
    })
}

/// What a command prints, if it succeeds.
fn output(command: &mut Command) -> Option<String> {
    let output =
        command.stdin(Stdio::null()).output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

impl Installation {
    pub(super) fn path(&self, name: &str) -> std::path::PathBuf {
        self.folder.path().join(name)
    }

    pub(super) fn write(&self, name: &str, text: &str) -> io::Result<()> {
        fs::write(self.path(name), text)
    }

    /// Puts library modules beside the query.
    pub(crate) fn supply(&self, modules: &BTreeMap<String, String>) -> io::Result<()> {
        write_modules(self.folder.path(), modules)
    }

    fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.folder);
        command
    }

    /// Whether the query is in the peer's language, which for two of them is XPath 1.0.
    pub(crate) fn understands(&self, query: &str) -> io::Result<bool> {
        self.write("query.xq", query)?;
        self.write("empty.xml", "<a/>")?;
        Ok(match self.peer {
            Peer::BaseX | Peer::Saxon => true,
            Peer::Pugixml => output(&mut self.command(self.path("driver"))).is_some(),
            Peer::Xmllint => {
                let test = format!("boolean({query})");
                output(self.command("xmllint").args(["--xpath", &test, "empty.xml"])).is_some()
            }
        })
    }

    /// The command that loads a document, and then runs a query for each line of its input.
    pub(super) fn serving(&self, document: &Path) -> io::Result<Command> {
        let mut command = self.loading(document)?;
        command.args((self.peer == Peer::BaseX).then_some("basex.xq"));
        Ok(command)
    }

    /// The command that loads a document, prints one answer and ends.
    pub(crate) fn answering(&self, document: &Path, query: &str) -> io::Result<Command> {
        self.write("query.xq", query)?;
        let mut command = self.loading(document)?;
        match self.peer {
            Peer::BaseX => command.args(["-sindent=no", "query.xq"]),
            Peer::Saxon | Peer::Pugixml => command.arg("once"),
            Peer::Xmllint => {
                command.args(["--nonet", "--noent", "--loaddtd", "--huge", "--xpath", query])
            }
        };
        Ok(command)
    }

    fn loading(&self, document: &Path) -> io::Result<Command> {
        // Before version 10, BaseX trims text unless `-w` is given. Since then it is the reverse.
        let trims =
            ["BaseX 8.", "BaseX 9."].iter().any(|version| self.version.starts_with(version));
        let (program, options): (_, &[_]) = match self.peer {
            Peer::BaseX if trims => ("basex".into(), &["-w", "-cSET DTD true", "-i"]),
            Peer::BaseX => ("basex".into(), &["-cSET DTD true", "-i"]),
            Peer::Saxon => ("python3".into(), &["saxon.py"]),
            Peer::Pugixml => (self.path("driver"), &[]),
            Peer::Xmllint => ("xmllint".into(), &[]),
        };
        let mut command = self.command(program);
        command.args(options).arg(std::path::absolute(document)?);
        Ok(command)
    }
}
