//! From the pointers of C to slices and results.

use crate::status::{HUFZ_ERROR_ARGUMENT, HUFZ_OK, guarded, hufz_status};
use std::ffi::c_void;
use std::ops::Range;
use std::slice;

/// The addresses of a buffer, unless no buffer can have them.
fn addresses(start: *const c_void, length: usize) -> Result<Range<usize>, hufz_status> {
    let is_possible = (!start.is_null() || length == 0) && isize::try_from(length).is_ok();
    let end = start.addr().checked_add(length).filter(|_| is_possible);
    Ok(start.addr()..end.ok_or(HUFZ_ERROR_ARGUMENT)?)
}

/// # Safety
/// `start` is null, or has `length` bytes that do not change while the slice lives.
pub unsafe fn input<'a>(start: *const c_void, length: usize) -> Result<&'a [u8], hufz_status> {
    if addresses(start, length)?.is_empty() {
        return Ok(&[]);
    }
    // SAFETY: `addresses` has ruled out null and an impossible length. The caller promises the rest.
    Ok(unsafe { slice::from_raw_parts(start.cast(), length) })
}

/// Does `work`, and stores its result in `target`, or 0 if it fails.
///
/// # Safety
/// `target` is null or can be written.
pub unsafe fn report<Length: Default>(
    target: *mut Length,
    work: impl FnOnce() -> Result<Length, hufz_status>,
) -> hufz_status {
    if target.is_null() {
        return HUFZ_ERROR_ARGUMENT;
    }
    let (length, status) = match guarded(work) {
        Ok(length) => (length, HUFZ_OK),
        Err(status) => (Length::default(), status),
    };
    // SAFETY: it is not null, and the slices of `work`, which might cover it, are gone.
    unsafe { target.write_unaligned(length) };
    status
}

/// Lets `work` fill `dst` from `src`, and reports the length that it returns.
///
/// # Safety
/// Each pointer is null, or has as many bytes as is said, which nothing else changes meanwhile.
pub unsafe fn transform(
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: *mut usize,
    src: *const c_void,
    src_len: usize,
    work: impl FnOnce(&[u8], &mut [u8]) -> Result<usize, hufz_status>,
) -> hufz_status {
    let checked_work = || {
        let (written, read) = (addresses(dst, dst_capacity)?, addresses(src, src_len)?);
        if written.start.max(read.start) < written.end.min(read.end) {
            return Err(HUFZ_ERROR_ARGUMENT);
        }
        let room: &mut [u8] = match dst_capacity {
            0 => &mut [],
            // SAFETY: it is not null and lies apart from `src`. The caller promises its length.
            // It may be uninitialised: the coders read no byte of it that they have not written.
            _ => unsafe { slice::from_raw_parts_mut(dst.cast(), dst_capacity) },
        };
        // SAFETY: the caller promises what `input` asks, and `room` does not overlap it.
        work(unsafe { input(src, src_len) }?, room)
    };
    // SAFETY: the caller promises what `report` asks.
    unsafe { report(dst_len, checked_work) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::status::HUFZ_ERROR_INTERNAL;

    #[test]
    fn a_panic_becomes_a_status() {
        let mut length: usize = 7;
        // SAFETY: `length` can be written.
        let status = unsafe { report(&mut length, || panic!("a bug")) };
        assert_eq!((status, length), (HUFZ_ERROR_INTERNAL, 0));
    }
}
