//! Widens a pipe once much data flows through it.

use std::os::fd::BorrowedFd;

/// At the default 64 KiB, the two ends spend most of their time waking each other.
#[cfg(target_os = "linux")]
const PIPE_BYTES: usize = 1 << 20;
/// All of a user's pipes share a quota, so a short or slow stream leaves it alone.
const MIN_FLOW_BYTES: u64 = 256 << 10;

/// Counts the bytes through a descriptor.
#[derive(Default)]
pub struct Flow {
    pub bytes: u64,
}

impl Flow {
    pub fn add(&mut self, count: usize, descriptor: BorrowedFd) {
        let before: u64 = self.bytes;
        self.bytes += count as u64;
        if (before..self.bytes).contains(&MIN_FLOW_BYTES) {
            widen(descriptor);
        }
    }
}

/// Does nothing to what is no pipe, or where the system refuses.
#[cfg(target_os = "linux")]
fn widen(descriptor: BorrowedFd) {
    if rustix::pipe::fcntl_getpipe_size(descriptor).is_ok_and(|size| size < PIPE_BYTES) {
        let _ = rustix::pipe::fcntl_setpipe_size(descriptor, PIPE_BYTES);
    }
}

#[cfg(not(target_os = "linux"))]
fn widen(_: BorrowedFd) {}
