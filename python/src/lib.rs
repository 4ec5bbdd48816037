//! The native half of the Python package, over the public API of `hufz`.
//!
//! The Python half checks the arguments, flattens the buffers and does all I/O. This half does the
//! work, with the GIL released. It calls no Python code, except as `interrupt` says: at shutdown
//! CPython ends a daemon thread wherever that next wants the GIL, and to unwind through Rust's frames
//! would abort the process.

mod buffer;
mod decoder;
mod encoder;
mod error;
mod hdf5;
mod interrupt;
mod long_calls;
mod memory;
mod recovery;
mod settings;

#[pyo3::pymodule(name = "libhufz")]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::decoder::Decoder;
    #[pymodule_export]
    use crate::encoder::Encoder;
    #[pymodule_export]
    use crate::hdf5::hdf5_filter_address;
    #[pymodule_export]
    use crate::memory::{
        compress, compress_bound, compress_into, decompress, decompress_into, decompressed_len,
    };
    #[pymodule_export]
    use crate::recovery::Recovery;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const NEWEST_EDITION: usize = crate::settings::EDITIONS.len();
    #[pymodule_export]
    const BLOCK_BYTES: usize = crate::encoder::BLOCK_BYTES;
    #[pymodule_export]
    const HDF5_FILTER_ID: i32 = hufz_c::hdf5::FILTER_ID;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::error::fetch_classes(module.py())
    }
}
