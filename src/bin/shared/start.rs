//! The start of the process.
//!
//! Both commands bypass Rust's own start-up. It ignores SIGPIPE and forgets whether the parent did,
//! and it turns a closed standard output into `/dev/null`, where data would vanish without an error.

use super::cleanup;
use super::message::PROGRAM;
use rustix::fs::{Mode, OFlags};
use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::{CStr, OsStr, OsString, c_char, c_int};
use std::os::fd::IntoRawFd;
use std::os::unix::ffi::OsStrExt;

/// Prepares the process, and returns its arguments.
///
/// # Safety
/// `count` and `values` must be what C's `main` received.
pub unsafe fn begin(count: c_int, values: *const *const c_char) -> Vec<OsString> {
    plug_closed_streams();
    // Process 1 gets only the signals that it catches, so without this nothing could stop it.
    if std::process::id() == 1 {
        cleanup::catch_fatal_signals();
    }
    // SAFETY: ignoring a signal runs no code. A write past `ulimit -f` then fails like any other.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    // SAFETY: `main` gets `count` pointers to C strings.
    let argument = |index: usize| unsafe { CStr::from_ptr(*values.add(index)) };
    (0..count as usize).map(|index| OsStr::from_bytes(argument(index).to_bytes()).into()).collect()
}

/// A file must never be opened as number 0, 1 or 2, or messages could land in it. Each plug is open
/// the wrong way round, so using it still fails, and closes on exec, so it is known for ours.
fn plug_closed_streams() {
    for (number, access) in [(0, OFlags::WRONLY), (1, OFlags::RDONLY), (2, OFlags::RDONLY)] {
        // SAFETY: asking for the flags changes nothing, and any number may be asked about.
        if unsafe { libc::fcntl(number, libc::F_GETFD) } == -1 {
            match rustix::fs::open("/dev/null", access | OFlags::CLOEXEC, Mode::empty()) {
                Ok(plug) => drop(plug.into_raw_fd()),
                Err(_) => std::process::exit(1),
            }
        }
    }
}

/// Makes a lack of memory an ordinary failure: no partial output, one line and exit status 1.
struct ExitWhenFull;

#[global_allocator]
static ALLOCATOR: ExitWhenFull = ExitWhenFull;

fn or_exit(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        cleanup::remove_watched();
        for part in [PROGRAM, ": out of memory\n"] {
            let _ = rustix::io::write(rustix::stdio::stderr(), part.as_bytes());
        }
        // SAFETY: it ends the process at once, and runs none of our code.
        unsafe { libc::_exit(1) };
    }
    memory
}

// SAFETY: every call goes to `System` unchanged, and `or_exit` neither allocates nor unwinds.
unsafe impl GlobalAlloc for ExitWhenFull {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: as above.
        or_exit(unsafe { System.realloc(memory, layout, new_size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(memory, layout) }
    }
}
