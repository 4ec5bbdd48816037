//! The HDF5 filter. Each chunk is one frame.
//!
//! It calls nothing in libhdf5, so one binary serves every version. The few types and numbers that
//! it needs are from `H5Zpublic.h` and `H5PLpublic.h`.

use crate::buffers::input;
use crate::context::{HUFZ_EDITION, HUFZ_ITEM_SIZE, HUFZ_LEVEL, hufz_context};
use crate::status::guarded;
use std::cell::Cell;
use std::ffi::{c_char, c_int, c_uint, c_void};
use std::{ptr, slice};

/// From the range for private use. Files name it, so every later release must go on reading it.
pub const FILTER_ID: c_int = 51290;
/// A short chunk can claim any length, and gets its memory before it has been verified.
const MAX_CHUNK_BYTES: u64 = 4 << 30;

const H5PL_TYPE_FILTER: c_int = 0;
const H5Z_CLASS_T_VERS: c_int = 1;
const H5Z_FLAG_REVERSE: c_uint = 0x100;

type H5Z_func_t = unsafe extern "C" fn(
    c_uint,
    usize,
    *const c_uint,
    usize,
    *mut usize,
    *mut *mut c_void,
) -> usize;

#[repr(C)]
struct H5Z_class2_t {
    version: c_int,
    id: c_int,
    encoder_present: c_uint,
    decoder_present: c_uint,
    name: *const c_char,
    can_apply: *const c_void,
    set_local: *const c_void,
    filter: H5Z_func_t,
}

// SAFETY: its pointers are null or lead to constants.
unsafe impl Sync for H5Z_class2_t {}

static CLASS: H5Z_class2_t = H5Z_class2_t {
    version: H5Z_CLASS_T_VERS,
    id: FILTER_ID,
    encoder_present: 1,
    decoder_present: 1,
    name: c"hufz".as_ptr(),
    can_apply: ptr::null(),
    set_local: ptr::null(),
    filter,
};

thread_local! {
    static CONTEXT: Cell<hufz_context> = Cell::default();
}

/// Tells HDF5 that this plugin is a filter.
#[no_mangle]
pub extern "C" fn H5PLget_plugin_type() -> c_int {
    H5PL_TYPE_FILTER
}

/// Gives HDF5 the filter's description.
#[no_mangle]
pub extern "C" fn H5PLget_plugin_info() -> *const c_void {
    description()
}

/// What `H5Zregister` takes. Every plugin exports the name above, so a call to that could be linked
/// to another one.
pub fn description() -> *const c_void {
    ptr::from_ref(&CLASS).cast()
}

/// A buffer from the C library's heap, as HDF5 passes them to a filter and back.
struct Chunk {
    start: *mut c_void,
    capacity: usize,
    length: usize,
}

impl Chunk {
    /// Lets `fill` write up to `capacity` bytes. To HDF5 a length of 0 means failure.
    fn filled(capacity: usize, fill: impl FnOnce(&mut [u8]) -> Option<usize>) -> Option<Self> {
        // SAFETY: `calloc` takes any size.
        let mut chunk = Self { start: unsafe { libc::calloc(capacity, 1) }, capacity, length: 0 };
        if chunk.start.is_null() {
            return None;
        }
        // SAFETY: these bytes have just been allocated and zeroed.
        chunk.length = fill(unsafe { slice::from_raw_parts_mut(chunk.start.cast(), capacity) })?;
        (chunk.length > 0).then_some(chunk)
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        // SAFETY: it is null or comes from the C library's heap, and has no other owner.
        unsafe { libc::free(self.start) }
    }
}

/// `values` are the level, the item size and the edition. Those that are left out count as 0.
fn encode(context: &mut hufz_context, data: &[u8], values: &[c_uint]) -> Option<Chunk> {
    let parameters = [HUFZ_LEVEL, HUFZ_ITEM_SIZE, HUFZ_EDITION];
    if values.len() > parameters.len() || data.len() as u64 > MAX_CHUNK_BYTES {
        return None;
    }
    for (index, parameter) in parameters.into_iter().enumerate() {
        let value: c_int = values.get(index).map_or(Ok(0), |&value| value.try_into()).ok()?;
        context.set(parameter, value).ok()?;
    }
    Chunk::filled(crate::hufz_compress_bound(data.len()), |room| context.compress(data, room).ok())
}

/// It needs no values, so a later release is free to write more of them.
fn decode(context: &mut hufz_context, packed: &[u8]) -> Option<Chunk> {
    let length = hufz::decompressed_len(packed).ok().filter(|&claim| claim <= MAX_CHUNK_BYTES)?;
    Chunk::filled(length.try_into().ok()?, |room| context.decompress(packed, room).ok())
}

/// Does `work` with the context that this thread keeps.
fn with_context<Value>(work: impl FnOnce(&mut hufz_context) -> Value) -> Value {
    // HDF5 flushes open files in an `atexit` handler, when the thread's variables are already gone.
    let mut context = CONTEXT.try_with(Cell::take).unwrap_or_default();
    let value = work(&mut context);
    let _ = CONTEXT.try_with(|kept| kept.set(context));
    value
}

/// Replaces `*buffer` and returns the length of its contents, or else returns 0 and changes nothing.
///
/// # Safety
/// As HDF5 promises: `values` has `value_count` entries, and `*buffer` comes from `malloc` and has
/// `*capacity` bytes, of which `length` are in use.
unsafe extern "C" fn filter(
    flags: c_uint,
    value_count: usize,
    values: *const c_uint,
    length: usize,
    capacity: *mut usize,
    buffer: *mut *mut c_void,
) -> usize {
    // SAFETY: both can be read and written during the call.
    let (capacity, buffer) = unsafe { (&mut *capacity, &mut *buffer) };
    let values: &[c_uint] = match value_count {
        0 => &[],
        // SAFETY: it has so many entries. Only if there are none may it be null.
        _ => unsafe { slice::from_raw_parts(values, value_count) },
    };
    let outcome = guarded(|| {
        // SAFETY: it has `length` bytes, and is freed only after this closure.
        let source = unsafe { input(*buffer, length) }?;
        Ok(with_context(|context| match flags & H5Z_FLAG_REVERSE {
            0 => encode(context, source, values),
            _ => decode(context, source),
        }))
    });
    let Ok(Some(mut chunk)) = outcome else { return 0 };
    // The chunk then frees the old buffer.
    std::mem::swap(buffer, &mut chunk.start);
    *capacity = chunk.capacity;
    chunk.length
}
