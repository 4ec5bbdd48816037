//! Reusable memory, placed where copies into and out of it are fast.

const PAGE_BYTES: usize = 4096;

/// Bytes that start half a page past a page border.
///
/// On AMD Zen, `rep movsb` (so `read`, `write` and `memcpy`) runs at a quarter of its speed when
/// the target lies 1 to 31 bytes after the source, modulo a page. A large `Vec` starts 16 bytes
/// into a page, and file and pipe data at 0: exactly that case.
///
/// Under AddressSanitizer, the slack around the bytes that were asked for is poisoned, so that a loop
/// which runs past them is reported.
#[derive(Default)]
pub struct Buffer {
    storage: Vec<u8>,
    start: usize,
}

impl Buffer {
    /// The first `length` bytes, with what earlier calls left in them.
    pub fn first_mut(&mut self, length: usize) -> &mut [u8] {
        if self.start + length > self.storage.len() {
            self.grow(length);
        }
        sanitizer::poison(&self.storage);
        sanitizer::unpoison(&self.storage[self.start..][..length]);
        &mut self.storage[self.start..][..length]
    }

    /// The first `length` bytes, which `first_mut` must have given out before.
    pub fn first(&self, length: usize) -> &[u8] {
        let bytes: &[u8] = &self.storage[self.start..][..length];
        // It poisons nothing, since a longer slice may still be in use.
        sanitizer::unpoison(bytes);
        bytes
    }

    fn grow(&mut self, length: usize) {
        // Zeroed memory costs nothing until it is touched, so generous steps are free.
        let mut storage: Vec<u8> = vec![0; length.next_power_of_two() + PAGE_BYTES];
        let start = (PAGE_BYTES / 2).wrapping_sub(storage.as_ptr().addr()) % PAGE_BYTES;
        let old: &[u8] = &self.storage[self.start..];
        sanitizer::unpoison(old);
        storage[start..][..old.len()].copy_from_slice(old);
        storage.truncate(start + length.next_power_of_two());
        *self = Self { storage, start };
    }
}

#[cfg(has_address_sanitizer)]
mod sanitizer {
    // SAFETY: Both change only the sanitizer's own records, and never touch the region.
    unsafe extern "C" {
        safe fn __asan_poison_memory_region(start: *const u8, length: usize);
        safe fn __asan_unpoison_memory_region(start: *const u8, length: usize);
    }

    /// The whole allocation, with its spare capacity.
    pub fn poison(storage: &Vec<u8>) {
        __asan_poison_memory_region(storage.as_ptr(), storage.capacity());
    }

    pub fn unpoison(bytes: &[u8]) {
        __asan_unpoison_memory_region(bytes.as_ptr(), bytes.len());
    }
}

#[cfg(not(has_address_sanitizer))]
mod sanitizer {
    pub fn poison(_: &[u8]) {}

    pub fn unpoison(_: &[u8]) {}
}
