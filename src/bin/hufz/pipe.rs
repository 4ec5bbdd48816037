//! Widens a pipe where that pays.
//!
//! At the default 64 KiB, the two ends of a fast pipe spend most of their time waking each other.
//! But all of a user's pipes share a quota, 64 MiB by default, beyond which new ones get only 8 KiB,
//! and a full pipe cannot be narrowed again. So a pipe must first prove to be both long and fast.

use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

#[cfg(target_os = "linux")]
const PIPE_BYTES: usize = 256 << 10;
/// A pipe is widened once this many bytes have passed
const LAP_BYTES: u64 = 8 << 20;
/// within this time.
const MAX_LAP_TIME: Duration = Duration::from_millis(50);

/// Counts the bytes through a descriptor.
#[derive(Default)]
pub struct Flow {
    pub bytes: u64,
    lap_start: Option<Instant>,
    is_widened: bool,
}

impl Flow {
    pub fn add(&mut self, count: usize, descriptor: BorrowedFd) {
        let lap: u64 = self.bytes / LAP_BYTES;
        self.bytes += count as u64;
        let lap_start: &mut Instant = self.lap_start.get_or_insert_with(Instant::now);
        if self.bytes / LAP_BYTES > lap && !self.is_widened {
            self.is_widened = std::mem::replace(lap_start, Instant::now()).elapsed() < MAX_LAP_TIME;
            if self.is_widened {
                widen(descriptor);
            }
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
