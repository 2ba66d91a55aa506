//! The module `twiq._twiq`, on which the Python package in `python/twiq` is built.
//!
//! It holds what has to be Rust: compiling, running, and turning values and tables into Python's.
//! The package checks arguments and supplies defaults, and `_twiq.pyi` describes this module to it.

mod errors;
mod nodes;
mod query;
mod reading;
mod records;
mod run;
mod splitting;
mod values;
mod waiting;

use std::ffi::OsString;
use std::io::Write;

use pyo3::prelude::*;
use twiq_cli::Invocation;

/// It serves only this library. Python and other extensions keep their own allocators.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Runs the `twiq` command, and gives its exit status. `program` has the words that start it again.
#[pyfunction]
fn main(py: Python<'_>, program: Vec<OsString>, arguments: Vec<OsString>) -> PyResult<u8> {
    errors::contained(|| {
        let invocation = Invocation { program, arguments };
        let status = py.detach(|| twiq_cli::run_as(twiq::Registry::default(), &invocation));
        // Only an executable's runtime does this unasked. A failed write has been reported by now.
        std::io::stdout().flush().ok();
        Ok(status)
    })
}

#[pymodule]
fn _twiq(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<nodes::Document>()?;
    module.add_class::<nodes::Node>()?;
    module.add_class::<query::Query>()?;
    module.add_class::<reading::Reading>()?;
    module.add_class::<reading::Unpacked>()?;
    module.add_class::<records::Records>()?;
    module.add_class::<run::Run>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(splitting::outline, module)?)?;
    module.add_function(wrap_pyfunction!(splitting::prolog, module)?)
}
