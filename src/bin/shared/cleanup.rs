//! Removes unfinished output when the process is about to die.
//!
//! A signal handler may neither allocate nor lock. So a temporary file is known by two numbers, its
//! folder's descriptor and the token in its name, which fit one atomic.

use signal_hook::low_level;
use std::ffi::{CStr, c_int};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::sync::Once;
use std::sync::atomic::{AtomicU64, Ordering};

/// The signals that end a process by default, and that are sent to do so.
const FATAL_SIGNALS: [c_int; 10] = [
    libc::SIGHUP,
    libc::SIGINT,
    libc::SIGQUIT,
    libc::SIGABRT,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGPIPE,
    libc::SIGALRM,
    libc::SIGTERM,
    libc::SIGXCPU,
];

const FREE: u64 = u64::MAX;
/// No command has more than two files under way.
static WATCHED: [AtomicU64; 2] = [const { AtomicU64::new(FREE) }; 2];

/// The name of a temporary file. It is short, so it fits wherever the target's name does.
pub struct TemporaryName([u8; 19]);

impl TemporaryName {
    pub fn new(token: u32) -> Self {
        let mut name: [u8; 19] = *b".hufz-00000000.tmp\0";
        for (index, digit) in name[6..14].iter_mut().enumerate() {
            *digit = b"0123456789abcdef"[(token >> (4 * index)) as usize % 16];
        }
        Self(name)
    }

    pub fn as_c_str(&self) -> &CStr {
        CStr::from_bytes_until_nul(&self.0).unwrap_or_default()
    }
}

/// While this lives, a fatal signal removes one temporary file. Drop it before closing the folder.
pub struct Watch(&'static AtomicU64);

impl Watch {
    pub fn new(folder: BorrowedFd, token: u32) -> Self {
        static HANDLERS: Once = Once::new();
        HANDLERS.call_once(install_handlers);
        let slot: &AtomicU64 =
            WATCHED.iter().find(|slot| slot.load(Ordering::SeqCst) == FREE).expect("a free slot");
        slot.store((folder.as_raw_fd() as u64) << 32 | u64::from(token), Ordering::SeqCst);
        Self(slot)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.0.store(FREE, Ordering::SeqCst);
    }
}

/// Safe to call from a signal handler.
pub fn remove_watched() {
    for slot in &WATCHED {
        let entry: u64 = slot.load(Ordering::SeqCst);
        if entry != FREE {
            let name = TemporaryName::new(entry as u32);
            // SAFETY: the name is a C string that outlives the call.
            unsafe { libc::unlinkat((entry >> 32) as c_int, name.as_c_str().as_ptr(), 0) };
        }
    }
}

fn install_handlers() {
    for signal in FATAL_SIGNALS.into_iter().filter(|&signal| !is_ignored(signal)) {
        let die = move || {
            remove_watched();
            let _ = low_level::emulate_default_handler(signal);
        };
        // SAFETY: `die` uses only atomics, `unlinkat`, `sigaction` and `raise`.
        let _ = unsafe { low_level::register(signal, die) };
    }
}

fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and without a new action the call only fills it.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut current) == 0
            && current.sa_sigaction == libc::SIG_IGN
    }
}
