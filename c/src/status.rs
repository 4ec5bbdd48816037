//! From errors and panics to the statuses of C.

use hufz::Error;
use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// HUFZ_OK, or one of the HUFZ_ERROR_ codes. A later release may add more.
pub type hufz_status = c_int;

/// The status of a call that has succeeded.
pub const HUFZ_OK: hufz_status = 0;
/// A pointer is NULL, the buffers overlap, or a parameter or its value is not valid.
pub const HUFZ_ERROR_ARGUMENT: hufz_status = 1;
/// The output does not fit in `dst_capacity` bytes.
pub const HUFZ_ERROR_OUTPUT_TOO_SMALL: hufz_status = 2;
/// The input is empty, or ends inside a frame.
pub const HUFZ_ERROR_TRUNCATED: hufz_status = 3;
/// The input is not a hufz stream.
pub const HUFZ_ERROR_FOREIGN: hufz_status = 4;
/// The stream has a version, an algorithm or a kind of block that this release does not know.
pub const HUFZ_ERROR_UNSUPPORTED: hufz_status = 5;
/// The stream fails a CRC, or breaks another rule of the format.
pub const HUFZ_ERROR_DAMAGED: hufz_status = 6;
/// hufz has a bug, or a buffer was changed during the call.
pub const HUFZ_ERROR_INTERNAL: hufz_status = 7;

/// Each ends in a NUL. Debian's cbindgen cannot read the literals for C strings.
pub fn message(status: hufz_status) -> &'static str {
    match status {
        HUFZ_OK => "no error\0",
        HUFZ_ERROR_ARGUMENT => "a null pointer, overlapping buffers, or an invalid parameter\0",
        HUFZ_ERROR_OUTPUT_TOO_SMALL => "the output buffer is too small\0",
        HUFZ_ERROR_TRUNCATED => "unexpected end of input\0",
        HUFZ_ERROR_FOREIGN => "not in hufz format\0",
        HUFZ_ERROR_UNSUPPORTED => "the input needs a later release of hufz, or is damaged\0",
        HUFZ_ERROR_DAMAGED => "the input is damaged\0",
        HUFZ_ERROR_INTERNAL => "hufz has a bug, or a buffer was changed during the call\0",
        _ => "unknown status\0",
    }
}

pub fn status_of(error: Error) -> hufz_status {
    match error {
        Error::OutputLimit { .. } => HUFZ_ERROR_OUTPUT_TOO_SMALL,
        Error::Truncated { .. } => HUFZ_ERROR_TRUNCATED,
        Error::Foreign { .. } => HUFZ_ERROR_FOREIGN,
        Error::UnknownVersion { .. }
        | Error::UnknownAlgorithm { .. }
        | Error::UnknownKind { .. } => HUFZ_ERROR_UNSUPPORTED,
        _ => HUFZ_ERROR_DAMAGED,
    }
}

/// Does `work`, and catches any panic, which would abort the process at the edge.
pub fn guarded<Value>(
    work: impl FnOnce() -> Result<Value, hufz_status>,
) -> Result<Value, hufz_status> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(HUFZ_ERROR_INTERNAL))
}
