//! The C library and the HDF5 filter, over the public API of `hufz`.
//!
//! cbindgen turns the public items and their comments into `include/hufz.h`. Every name and number
//! there must work for ever.

#![allow(non_camel_case_types, reason = "the types have their C names")]
#![allow(clippy::missing_safety_doc, reason = "the top of hufz.h has the rules for all pointers")]

mod buffers;
mod context;
/// cbindgen:ignore
pub mod hdf5;
mod status;

use buffers::{input, report, transform};
use context::{HUFZ_LEVEL, hufz_context, hufz_parameter};
use status::{HUFZ_ERROR_ARGUMENT, hufz_status, status_of};
use std::alloc::{Layout, alloc};
use std::ffi::{c_char, c_int, c_uint, c_void};

/// The version of this header, as 10000 * major + 100 * minor + patch.
pub const HUFZ_VERSION_NUMBER: c_uint = 10300;

/// The version of the library that is running, in the form of HUFZ_VERSION_NUMBER.
#[no_mangle]
pub extern "C" fn hufz_version_number() -> c_uint {
    HUFZ_VERSION_NUMBER
}

/// The same as a static string: major.minor.patch.
#[no_mangle]
pub extern "C" fn hufz_version_string() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// A static string that describes a status. It is never NULL, even for an unknown status.
#[no_mangle]
pub extern "C" fn hufz_status_message(status: hufz_status) -> *const c_char {
    status::message(status).as_ptr().cast()
}

/// A capacity that is enough to compress any `src_len` bytes, with any parameters.
/// It is SIZE_MAX if that is more than a size_t holds.
#[no_mangle]
pub extern "C" fn hufz_compress_bound(src_len: usize) -> usize {
    hufz::compress_bound(src_len, &hufz::Options::new())
}

/// Compresses `src` into one frame at the start of `dst`, and sets `*dst_len` to its length.
/// `level` is as for HUFZ_LEVEL.
#[no_mangle]
pub unsafe extern "C" fn hufz_compress(
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: *mut usize,
    src: *const c_void,
    src_len: usize,
    level: c_int,
) -> hufz_status {
    // SAFETY: the caller keeps the header's rules for pointers.
    unsafe {
        transform(dst, dst_capacity, dst_len, src, src_len, |data, room| {
            let mut context = hufz_context::default();
            context.set(HUFZ_LEVEL, level)?;
            context.compress(data, room)
        })
    }
}

/// Sets `*len` to the length of the data in the stream `src`. It reads only headers and verifies no
/// block, so for input that you do not trust, compare `*len` with a limit before you allocate.
#[no_mangle]
pub unsafe extern "C" fn hufz_decompressed_len(
    len: *mut u64,
    src: *const c_void,
    src_len: usize,
) -> hufz_status {
    // SAFETY: the caller keeps the header's rules for pointers.
    unsafe { report(len, || hufz::decompressed_len(input(src, src_len)?).map_err(status_of)) }
}

/// Decompresses and verifies the stream `src` into the start of `dst`, and sets `*dst_len` to the
/// length of the data. Zeros may follow a frame, but nothing else except another frame.
#[no_mangle]
pub unsafe extern "C" fn hufz_decompress(
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: *mut usize,
    src: *const c_void,
    src_len: usize,
) -> hufz_status {
    let mut context = hufz_context::default();
    // SAFETY: the context is ours, and the caller keeps the header's rules for the other pointers.
    unsafe { hufz_context_decompress(&mut context, dst, dst_capacity, dst_len, src, src_len) }
}

/// Makes a context with the default parameters, or returns NULL if memory has run out.
#[no_mangle]
pub extern "C" fn hufz_context_new() -> *mut hufz_context {
    // `Box::new` would abort instead.
    // SAFETY: the layout is not empty.
    let context: *mut hufz_context = unsafe { alloc(Layout::new::<hufz_context>()) }.cast();
    if !context.is_null() {
        // SAFETY: it has just been allocated for this type.
        unsafe { context.write(hufz_context::default()) };
    }
    context
}

/// Frees a context and its working memory. NULL is allowed, and does nothing.
#[no_mangle]
pub unsafe extern "C" fn hufz_context_free(context: *mut hufz_context) {
    if !context.is_null() {
        // SAFETY: `hufz_context_new` allocated it as a `Box` does, and the caller gives it up.
        drop(unsafe { Box::from_raw(context) });
    }
}

/// Sets a parameter for all later calls with this context. If the parameter is unknown or the value
/// is out of range, it returns HUFZ_ERROR_ARGUMENT and changes nothing.
#[no_mangle]
pub unsafe extern "C" fn hufz_context_set(
    context: *mut hufz_context,
    parameter: hufz_parameter,
    value: c_int,
) -> hufz_status {
    // SAFETY: by the header's rules it is null, or a context that no other call is using.
    let context = unsafe { context.as_mut() };
    let outcome = status::guarded(|| context.ok_or(HUFZ_ERROR_ARGUMENT)?.set(parameter, value));
    outcome.err().unwrap_or(status::HUFZ_OK)
}

/// Like hufz_compress, with the context's parameters and working memory.
#[no_mangle]
pub unsafe extern "C" fn hufz_context_compress(
    context: *mut hufz_context,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: *mut usize,
    src: *const c_void,
    src_len: usize,
) -> hufz_status {
    // SAFETY: the caller keeps the header's rules for pointers, and for sharing a context.
    unsafe {
        transform(dst, dst_capacity, dst_len, src, src_len, |data, room| {
            context.as_mut().ok_or(HUFZ_ERROR_ARGUMENT)?.compress(data, room)
        })
    }
}

/// Like hufz_decompress, with the context's threads and working memory.
#[no_mangle]
pub unsafe extern "C" fn hufz_context_decompress(
    context: *mut hufz_context,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: *mut usize,
    src: *const c_void,
    src_len: usize,
) -> hufz_status {
    // SAFETY: the caller keeps the header's rules for pointers, and for sharing a context.
    unsafe {
        transform(dst, dst_capacity, dst_len, src, src_len, |packed, room| {
            context.as_mut().ok_or(HUFZ_ERROR_ARGUMENT)?.decompress(packed, room)
        })
    }
}
