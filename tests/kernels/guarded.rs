//! Bytes beside a page that can be neither read nor written, so that one step too far is a crash.

use std::ops::{Deref, DerefMut};

/// The largest page of any system.
const PAGE_BYTES: usize = 64 << 10;

#[derive(Clone, Copy, Debug)]
pub enum Guard {
    Before,
    After,
}

pub struct Guarded {
    mapping: *mut u8,
    mapped_bytes: usize,
    start: usize,
    length: usize,
}

impl Guarded {
    pub fn new(bytes: &[u8], guard: Guard) -> Self {
        let (length, room) = (bytes.len(), bytes.len().max(1).next_multiple_of(PAGE_BYTES));
        let mapped_bytes = room + 2 * PAGE_BYTES;
        // SAFETY: it maps new memory, and opens all but the first and the last page of that.
        let mapping = unsafe {
            let flags = libc::MAP_PRIVATE | libc::MAP_ANON;
            let mapping =
                libc::mmap(std::ptr::null_mut(), mapped_bytes, libc::PROT_NONE, flags, -1, 0);
            assert_ne!(mapping, libc::MAP_FAILED);
            let access = libc::PROT_READ | libc::PROT_WRITE;
            assert_eq!(libc::mprotect(mapping.byte_add(PAGE_BYTES), room, access), 0);
            mapping.cast()
        };
        let start = match guard {
            Guard::Before => PAGE_BYTES,
            Guard::After => PAGE_BYTES + room - length,
        };
        let mut guarded = Self { mapping, mapped_bytes, start, length };
        guarded.copy_from_slice(bytes);
        guarded
    }
}

impl Deref for Guarded {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        // SAFETY: these bytes lie in the open pages, which last as long as `self`.
        unsafe { std::slice::from_raw_parts(self.mapping.add(self.start), self.length) }
    }
}

impl DerefMut for Guarded {
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `deref`.
        unsafe { std::slice::from_raw_parts_mut(self.mapping.add(self.start), self.length) }
    }
}

impl Drop for Guarded {
    fn drop(&mut self) {
        // SAFETY: no borrow outlives `self`.
        unsafe { libc::munmap(self.mapping.cast(), self.mapped_bytes) };
    }
}
