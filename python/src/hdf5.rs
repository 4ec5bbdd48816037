//! The C library's HDF5 filter, for h5py to register.

use pyo3::prelude::*;

/// Where the filter's description lies. CPython never unloads a module, so it stays there.
#[pyfunction]
pub fn hdf5_filter_address() -> usize {
    hufz_c::hdf5::description().expose_provenance()
}
