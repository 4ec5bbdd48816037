//! The native half of the Python package, over the public API of `hufz`.
//!
//! The Python half checks the arguments and flattens the buffers. This half does the work, with the
//! GIL released.

mod buffer;
mod error;
mod file;
mod memory;
mod settings;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::file::{Decoder, Encoder};
    #[pymodule_export]
    use crate::memory::{
        compress, compress_bound, compress_into, decompress, decompress_into, decompressed_len,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
