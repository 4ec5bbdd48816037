//! Reusable memory, placed where copies into and out of it are fast.

const PAGE_BYTES: usize = 4096;

/// Bytes that start half a page past a page border.
///
/// On AMD Zen, `rep movsb` (so `read`, `write` and `memcpy`) runs at a quarter of its speed when
/// the target lies 1 to 31 bytes after the source, modulo a page. A large `Vec` starts 16 bytes
/// into a page, and file and pipe data at 0: exactly that case.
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
        &mut self.storage[self.start..][..length]
    }

    /// The first `length` bytes, which `first_mut` must have given out before.
    pub fn first(&self, length: usize) -> &[u8] {
        &self.storage[self.start..][..length]
    }

    fn grow(&mut self, length: usize) {
        // Zeroed memory costs nothing until it is touched, so generous steps are free.
        let mut storage: Vec<u8> = vec![0; length.next_power_of_two() + PAGE_BYTES];
        let start = (PAGE_BYTES / 2).wrapping_sub(storage.as_ptr().addr()) % PAGE_BYTES;
        let old: &[u8] = &self.storage[self.start..];
        storage[start..][..old.len()].copy_from_slice(old);
        storage.truncate(start + length.next_power_of_two());
        *self = Self { storage, start };
    }
}
