//! Finding a peer on this machine, and the commands that run it.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::time::Duration;

use tempfile::TempDir;

use super::{Reply, lock, run_whole, xmllint};
use crate::cell::Failure;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Peer {
    BaseX,
    Saxon,
    Pugixml,
    Xmllint,
    /// A library that `tables.py` drives, by its name.
    Tables(&'static str),
}

/// A peer that runs here, with the folder that holds its driver and its query.
pub(crate) struct Installation {
    pub(crate) peer: Peer,
    pub(crate) version: String,
    folder: TempDir,
    /// The mode in which pugixml answers each query on each document.
    modes: Mutex<BTreeMap<(PathBuf, String), String>>,
}

const DRIVERS: [(&str, &str); 4] = [
    ("basex.xq", include_str!("../../drivers/basex.xq")),
    ("saxon.py", include_str!("../../drivers/saxon.py")),
    ("pugixml.cpp", include_str!("../../drivers/pugixml.cpp")),
    ("tables.py", include_str!("../../drivers/tables.py")),
];

impl Peer {
    /// Those that run queries.
    pub(crate) const ENGINES: [Peer; 4] = [Peer::BaseX, Peer::Saxon, Peer::Pugixml, Peer::Xmllint];
    /// Those that read columns into a table.
    pub(crate) const TABLE_READERS: [Peer; 5] = [
        Peer::Tables("twiq-python"),
        Peer::Tables("xml2arrow"),
        Peer::Tables("lxml"),
        Peer::Tables("twiq-spark"),
        Peer::Tables("spark-xml"),
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Peer::BaseX => "basex",
            Peer::Saxon => "saxon",
            Peer::Pugixml => "pugixml",
            Peer::Xmllint => "xmllint",
            Peer::Tables(name) => name,
        }
    }

    pub(crate) fn named(name: &str) -> Option<Peer> {
        Peer::ENGINES.into_iter().chain(Peer::TABLE_READERS).find(|peer| peer.name() == name)
    }

    pub(super) fn how_to_install(self) -> &'static str {
        match self {
            Peer::BaseX => "apt install basex",
            Peer::Saxon => "pip install saxonche",
            Peer::Pugixml => "apt install g++ libpugixml-dev",
            Peer::Xmllint => "apt install libxml2-utils",
            Peer::Tables("xml2arrow") => "pip install xml2arrow",
            Peer::Tables("lxml") => "pip install lxml pyarrow",
            Peer::Tables("spark-xml") => "pip install pandas pyarrow pyspark, with Java 17",
            Peer::Tables("twiq-spark") => "pip install '.[spark]' in twiq's folder, with Java 17",
            Peer::Tables(_) => "pip install '.[arrow]' in twiq's folder",
        }
    }

    pub(super) fn find(self) -> Option<Installation> {
        let mut installation = Installation {
            peer: self,
            version: String::new(),
            folder: tempfile::tempdir().ok()?,
            modes: Mutex::default(),
        };
        DRIVERS.iter().try_for_each(|(name, text)| installation.write(name, text)).ok()?;
        installation.write("query.xq", "1").ok()?;
        installation.version = match self {
            Peer::BaseX => {
                output(installation.command("basex").arg("'BaseX ' || db:system()//version"))?
            }
            Peer::Saxon => output(installation.command("python3").arg("saxon.py"))?,
            Peer::Tables(name) => {
                output(installation.command("python3").args(["tables.py", name]))?
            }
            Peer::Pugixml => {
                output(installation.command("c++").args([
                    "-O2",
                    "-std=c++17",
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
    pub(super) fn path(&self, name: &str) -> PathBuf {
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
            Peer::BaseX | Peer::Saxon | Peer::Tables(_) => true,
            Peer::Pugixml => output(&mut self.command(self.path("driver"))).is_some(),
            Peer::Xmllint => self.xmllint_accepts(&format!("boolean({query})")),
        })
    }

    fn xmllint_accepts(&self, query: &str) -> bool {
        output(self.command("xmllint").args(["--xpath", query, "empty.xml"])).is_some()
    }

    /// The command that loads a document, and then runs a query for each line of its input.
    pub(super) fn serving(&self, document: &Path) -> io::Result<Command> {
        let mut command = self.loading(document)?;
        command.args((self.peer == Peer::BaseX).then_some("basex.xq"));
        Ok(command)
    }

    /// Starts the peer for one query that it [understands](Self::understands), as [`run_whole`] does.
    pub(crate) fn answer_once(
        &self,
        document: &Path,
        query: &str,
        limit: Duration,
        peak_kb: Option<&mut u64>,
    ) -> Result<Option<Reply>, Failure> {
        self.write("query.xq", query)?;
        let mut command = self.loading(document)?;
        match self.peer {
            Peer::BaseX => command.args(["-sindent=no", "-sbinary=no", "query.xq"]),
            Peer::Saxon => command.arg("once"),
            Peer::Pugixml => command.arg(self.mode_of_pugixml(document, query, limit)?),
            Peer::Xmllint => command.args(xmllint::OPTIONS).arg(query),
            Peer::Tables(name) => return Err(format!("`{name}` runs no query").into()),
        };
        if self.peer != Peer::Xmllint {
            return run_whole(command, limit, None, peak_kb);
        }
        let reply = run_whole(command, limit, Some(xmllint::NO_NODES), peak_kb)?;
        let gives_nodes = self.xmllint_accepts(&format!("count({query})"));
        Ok(reply
            .map(|(text, time)| (if gives_nodes { xmllint::respelled(&text) } else { text }, time)))
    }

    /// The driver finds it by answering twice, off the clock.
    fn mode_of_pugixml(
        &self,
        document: &Path,
        query: &str,
        limit: Duration,
    ) -> Result<String, Failure> {
        let (mut modes, key) = (lock(&self.modes), (document.to_owned(), query.to_owned()));
        if !modes.contains_key(&key) {
            let mut probe = self.loading(document)?;
            probe.arg("probe");
            let said =
                run_whole(probe, 3 * limit, None, None)?.map_or(b"full".to_vec(), |reply| reply.0);
            modes.insert(key.clone(), String::from_utf8(said)?);
        }
        Ok(modes[&key].clone())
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
            Peer::Tables(name) => ("python3".into(), &["tables.py", name]),
        };
        let mut command = self.command(program);
        command.args(options).arg(std::path::absolute(document)?);
        Ok(command)
    }
}
