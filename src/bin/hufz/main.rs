//! `hufz`: the filter.

#![no_main]

// All else is left out there, so that this is the only error.
#[cfg(not(unix))]
compile_error!("hufz needs a Unix, such as Linux or macOS; only the library builds here");

// With a `path`, its modules are the files beside it.
#[cfg(unix)]
#[path = "unix.rs"]
mod unix;
#[cfg(unix)]
use unix::*;
