//! Python's paths, bytes and file objects as a source, and how they are read.

use std::io::{self, Cursor, Read};
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use twiq::{LoadOptions, Loader, Runtime, Source};
use twiq_storage::{Documents, Found};

use crate::errors::{contained, of_load, usage};
use crate::nodes::Document;
use crate::waiting::interruptibly;

/// A run passes on this many warnings, and then says that there are more.
const MOST_WARNINGS: usize = 10;
/// Each read of a file object takes the GIL, so it asks for this much.
const READ_SIZE: usize = 1 << 20;

/// The fields of `twiq.ReadOptions`, all given.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Settings {
    glob: Vec<String>,
    many_roots: bool,
    recover: bool,
    encoding: Option<String>,
    dtd: Option<PathBuf>,
    catalog: Vec<PathBuf>,
    external_entities: bool,
    strict: bool,
    max_depth: Option<usize>,
    max_expansion: Option<u64>,
    max_unpacked: Option<u64>,
    max_memory: Option<u64>,
    parallel: bool,
}

/// One input of a source.
#[derive(FromPyObject)]
pub(crate) enum Operand {
    Bytes(String, PyBackedBytes),
    /// A name, a file object, and whether the name is a local file that it stands for.
    Stream(String, Py<PyAny>, bool),
    Path(PathBuf),
}

/// A loader, and the budget of memory that it shares with a query.
#[pyclass(frozen, module = "twiq._twiq")]
pub(crate) struct Reading {
    loader: Loader,
    pub(crate) runtime: Runtime,
    is_parallel: bool,
}

#[pymethods]
impl Reading {
    #[new]
    fn new(settings: Settings) -> Reading {
        static USUAL_RUNTIME: LazyLock<Runtime> = LazyLock::new(Runtime::new);
        let mut options =
            LoadOptions::new().many_roots(settings.many_roots).recover(settings.recover);
        options = options.external_entities(settings.external_entities).strict(settings.strict);
        options = settings.encoding.into_iter().fold(options, LoadOptions::encoding);
        options = settings.dtd.into_iter().fold(options, LoadOptions::dtd);
        options = settings.catalog.into_iter().fold(options, LoadOptions::catalog);
        options = settings.max_depth.into_iter().fold(options, LoadOptions::max_depth);
        options = settings.max_expansion.into_iter().fold(options, LoadOptions::max_expansion);
        options = settings.max_unpacked.into_iter().fold(options, LoadOptions::max_unpacked);
        Reading {
            loader: settings.glob.into_iter().fold(Loader::new().options(options), Loader::glob),
            runtime: settings
                .max_memory
                .map_or_else(|| USUAL_RUNTIME.clone(), Runtime::with_max_memory),
            is_parallel: settings.parallel,
        }
    }

    /// Parses all documents of the operands.
    fn load(&self, py: Python<'_>, operands: Vec<Operand>) -> PyResult<Document> {
        let warnings = Warnings::default();
        let (loader, runtime) = (warnings.listen_to(self.loader()), self.runtime.clone());
        let loaded = interruptibly(py, move |is_cancelled| {
            let source = source(runtime.limit_until(loader, is_cancelled.clone()), operands);
            let segments = source
                .document_by_document()
                .for_many_queries()
                .take_while(|_| !is_cancelled.load(Relaxed));
            let documents = segments.map(|segment| Ok(Arc::new(segment?.into_document())));
            documents.collect::<Result<_, _>>().map_err(|error| of_load(&error))
        });
        warnings.emit(py)?;
        loaded.map(Document)
    }

    /// Those of the paths within a folder or an archive that would be read.
    fn chosen(&self, paths: Vec<String>) -> PyResult<Vec<String>> {
        self.loader.chosen(paths).map_err(usage)
    }

    /// The documents of an operand, not yet parsed.
    fn unpack(&self, operand: Operand) -> Unpacked {
        Unpacked(Mutex::new(documents(self.loader(), vec![operand])))
    }
}

impl Reading {
    pub(crate) fn loader(&self) -> Loader {
        self.loader.clone().parallel(self.is_parallel())
    }

    /// A forked process has none of the threads of its parent's pool, and would wait for them for ever.
    pub(crate) fn is_parallel(&self) -> bool {
        static OWNER_OF_THE_POOL: OnceLock<u32> = OnceLock::new();
        self.is_parallel && *OWNER_OF_THE_POOL.get_or_init(std::process::id) == std::process::id()
    }
}

pub(crate) fn source(loader: Loader, operands: Vec<Operand>) -> Source<'static> {
    Source::of(documents(loader, operands))
}

fn documents(loader: Loader, operands: Vec<Operand>) -> Documents<'static> {
    operands.into_iter().fold(Documents::new(loader), |documents, operand| match operand {
        Operand::Path(path) => documents.path(path),
        Operand::Bytes(name, bytes) => documents.reader(Cursor::new(bytes), &name),
        Operand::Stream(name, file, true) => {
            documents.reader_of_file(FileObject::new(file), name.into())
        }
        Operand::Stream(name, file, false) => documents.reader(FileObject::new(file), &name),
    })
}

/// An iterator over the name and the bytes of each document of an input. It goes on after an exception.
#[pyclass(frozen, module = "twiq._twiq")]
pub(crate) struct Unpacked(Mutex<Documents<'static>>);

#[pymethods]
impl Unpacked {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<(String, Bound<'py, PyBytes>)>> {
        let read = || match self.0.lock().unwrap_or_else(PoisonError::into_inner).next() {
            None => Ok(None),
            Some(Err(error)) => Err(of_load(&error)),
            Some(Ok(Found::Store(store))) => {
                Err(usage(format!("{} is a store", store.path().display())))
            }
            Some(Ok(Found::Xml(xml))) => {
                let (name, mut bytes) = (xml.name().to_owned(), Vec::new());
                let read = xml.into_reader().read_to_end(&mut bytes);
                read.map_err(|error| of_load(&twiq::LoadError::about(&name, error.into())))?;
                Ok(Some((name, bytes)))
            }
        };
        Ok(py.detach(|| contained(read))?.map(|(name, bytes)| (name, PyBytes::new(py, &bytes))))
    }
}

/// Reads an object whose `read` gives bytes, from any thread.
pub(crate) struct FileObject {
    file: Py<PyAny>,
    /// What the latest `read` has given.
    held: Option<Cursor<PyBackedBytes>>,
}

impl FileObject {
    pub(crate) fn new(file: Py<PyAny>) -> FileObject {
        FileObject { file, held: None }
    }

    fn fetch(&self, py: Python<'_>) -> PyResult<PyBackedBytes> {
        let given = self.file.bind(py).call_method1("read", (READ_SIZE,))?;
        given.extract().map_err(|_| PyValueError::new_err("a file object's read() must give bytes"))
    }
}

impl Read for FileObject {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.held.as_mut().map_or(Ok(0), |held| held.read(buffer))? {
            0 if !buffer.is_empty() => {
                let fetched = Python::try_attach(|py| self.fetch(py));
                let fetched =
                    fetched.ok_or_else(|| io::Error::other("the interpreter has ended"))?;
                self.held.insert(Cursor::new(fetched.map_err(io::Error::other)?)).read(buffer)
            }
            count => Ok(count),
        }
    }
}

/// What the threads of one load or run have to tell the caller.
#[derive(Clone, Default)]
pub(crate) struct Warnings(Arc<Mutex<Tally>>);

#[derive(Default)]
struct Tally {
    waiting: Vec<String>,
    count: usize,
}

impl Warnings {
    pub(crate) fn listen_to(&self, loader: Loader) -> Loader {
        let warnings = self.clone();
        loader.on_warning(move |warning| warnings.add(warning))
    }

    pub(crate) fn add(&self, warning: impl ToString) {
        let mut tally = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        tally.count += 1;
        if tally.count <= MOST_WARNINGS {
            tally.waiting.push(warning.to_string());
        } else if tally.count == MOST_WARNINGS + 1 {
            tally.waiting.push("there are more warnings, which are not shown".to_owned());
        }
    }

    pub(crate) fn emit(&self, py: Python<'_>) -> PyResult<()> {
        let waiting =
            std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner).waiting);
        waiting
            .into_iter()
            .try_for_each(|text| py.import("twiq.errors")?.call_method1("_warn", (text,)).map(drop))
    }
}
