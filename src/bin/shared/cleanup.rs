//! Removes unfinished output when the process is about to die.
//!
//! A signal handler may neither allocate nor lock. So a temporary file is known by two numbers, its
//! folder's descriptor and the token in its name, which fit one atomic.

use std::ffi::{CStr, c_int};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::sync::Once;
use std::sync::atomic::{AtomicU64, Ordering};

/// The signals that can be caught and end a process by default, on every system. `start` ignores
/// SIGXFSZ.
const FATAL_SIGNALS: [c_int; 18] = [
    libc::SIGHUP,
    libc::SIGINT,
    libc::SIGQUIT,
    libc::SIGILL,
    libc::SIGTRAP,
    libc::SIGABRT,
    libc::SIGBUS,
    libc::SIGFPE,
    libc::SIGUSR1,
    libc::SIGSEGV,
    libc::SIGUSR2,
    libc::SIGPIPE,
    libc::SIGALRM,
    libc::SIGTERM,
    libc::SIGXCPU,
    libc::SIGVTALRM,
    libc::SIGPROF,
    libc::SIGSYS,
];

/// How many temporary files there can be at once.
pub const MAX_WATCHED: usize = 128;
const FREE: u64 = u64::MAX;
static WATCHED: [AtomicU64; MAX_WATCHED] = [const { AtomicU64::new(FREE) }; MAX_WATCHED];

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
        catch_fatal_signals();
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

/// Removes the temporary files, and ends the process by `signal`. Safe to call from its handler.
pub extern "C" fn die_of(signal: c_int) {
    remove_watched();
    // SAFETY: a handler may make each of these calls, and `signals` outlives them.
    unsafe {
        let mut signals: libc::sigset_t = std::mem::zeroed();
        libc::sigaddset(&mut signals, signal);
        libc::signal(signal, libc::SIG_DFL);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &signals, std::ptr::null_mut());
        libc::raise(signal);
        // Process 1, as in a container, survives that. This is the status that a shell would show.
        libc::_exit(128 + signal);
    }
}

/// Leaves alone each signal that is ignored or has a handler.
pub fn catch_fatal_signals() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| FATAL_SIGNALS.into_iter().chain(other_fatal_signals()).for_each(catch));
}

#[cfg(target_os = "linux")]
fn other_fatal_signals() -> impl Iterator<Item = c_int> {
    // 16 is SIGSTKFLT, which not every processor has. Where not, it is SIGUSR1 or SIGURG.
    let stack_fault: Option<c_int> = Some(16).filter(|&signal| signal != libc::SIGURG);
    let real_time = libc::SIGRTMIN()..=libc::SIGRTMAX();
    [libc::SIGIO, libc::SIGPWR].into_iter().chain(stack_fault).chain(real_time)
}

#[cfg(not(target_os = "linux"))]
fn other_fatal_signals() -> impl Iterator<Item = c_int> {
    // FreeBSD's SIGRTMIN to SIGRTMAX.
    let real_time = (65..=126).filter(|_| cfg!(target_os = "freebsd"));
    [libc::SIGEMT].into_iter().chain(real_time)
}

fn catch(signal: c_int) {
    // SAFETY: all zeros is a valid `sigaction`, and the first call only fills it. `die_of` has the
    // type of a handler, and does only what one may.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        if libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_DFL
        {
            action.sa_sigaction = die_of as *const () as usize;
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
}
