//! The properties, for the fuzz targets.

mod properties;

use hufz_fuzz_inputs as inputs;
pub use properties::*;
