//! Reads a large file through a window that is mapped into memory.
//!
//! Another process can change or shorten the file at any time. This is why that does no harm:
//!
//! - No reference to mapped bytes is ever made. They are copied once, through a raw pointer, and the
//!   coders and both CRCs see only the copy. So an archive is always valid, whatever was copied.
//! - Touching a page that is gone, or that the disk cannot deliver, raises SIGBUS. The handler puts
//!   zeros in place of the window and notes the fault, and the copy runs on to its end.
//! - The tail of a file's last page reads as zeros with no signal, so the size is checked as well.
//! - After either, the copy is thrown away and `read` takes over. It finds the true end of the file
//!   or the true error. The change itself is found afterwards, as for any input.
//!
//! One window is mapped at a time, so the file's size does not show in the resident memory.

use memmap2::{MmapOptions, MmapRaw};
use std::ffi::{c_int, c_void};
use std::fs::File;
use std::ops::Range;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering, compiler_fence};

/// A multiple of every page size, and the size of a huge page.
const WINDOW_BYTES: u64 = 2 << 20;

/// The addresses of the window while it is copied from. The command reads one file at a time.
static GUARDED_START: AtomicUsize = AtomicUsize::new(0);
static GUARDED_BYTES: AtomicUsize = AtomicUsize::new(0);
static HAS_FAULTED: AtomicBool = AtomicBool::new(false);

static HAS_HANDLER: LazyLock<bool> = LazyLock::new(|| {
    // SAFETY: all zeros is a valid `sigaction` and an empty set, and the handler has the type that
    // `SA_SIGINFO` calls for. The mask, which a parent may have set, passes on to later threads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        let mut signals: libc::sigset_t = std::mem::zeroed();
        action.sa_sigaction = on_bus_error as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO;
        libc::sigaction(libc::SIGBUS, &action, std::ptr::null_mut()) == 0
            && libc::sigaddset(&mut signals, libc::SIGBUS) == 0
            && libc::pthread_sigmask(libc::SIG_UNBLOCK, &signals, std::ptr::null_mut()) == 0
    }
});

extern "C" fn on_bus_error(signal: c_int, info: *mut libc::siginfo_t, _context: *mut c_void) {
    let (start, length) =
        (GUARDED_START.load(Ordering::SeqCst), GUARDED_BYTES.load(Ordering::SeqCst));
    let flags: c_int = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON;
    // SAFETY: the kernel passes a valid `info`. The fixed mapping replaces only our own window,
    // which stays mapped while it is guarded, and which nothing but the copy looks at.
    let is_mended = unsafe {
        (*info).si_addr().addr().wrapping_sub(start) < length
            && libc::mmap(start as *mut c_void, length, libc::PROT_READ, flags, -1, 0)
                != libc::MAP_FAILED
    };
    if is_mended {
        HAS_FAULTED.store(true, Ordering::SeqCst);
    } else {
        crate::shared::cleanup::die_of(signal);
    }
}

/// The unread part of a file, as far as it reached when it was opened.
pub struct Mapping {
    unread: Range<u64>,
    window: Option<(u64, MmapRaw)>,
}

impl Mapping {
    /// Call it before starting the threads that read.
    pub fn new(unread: Range<u64>) -> Option<Self> {
        HAS_HANDLER.then_some(Self { unread, window: None })
    }

    /// The offset in the file of the next byte.
    pub fn offset(&self) -> u64 {
        self.unread.start
    }

    /// Copies some of the next bytes. `None` says that the rest must be read in the ordinary way.
    pub fn read(&mut self, file: &File, buffer: &mut [u8]) -> Option<usize> {
        let offset: u64 = self.unread.clone().next()?;
        let window_start: u64 = offset - offset % WINDOW_BYTES;
        self.window.take_if(|(start, _)| *start != window_start);
        if self.window.is_none() {
            self.window = Some((window_start, self.map(file, window_start)?));
        }
        let window: &MmapRaw = &self.window.as_ref()?.1;
        let skipped = (offset - window_start) as usize;
        let count = buffer.len().min(window.len() - skipped);

        GUARDED_START.store(window.as_ptr().addr(), Ordering::SeqCst);
        GUARDED_BYTES.store(window.len(), Ordering::SeqCst);
        compiler_fence(Ordering::SeqCst);
        // SAFETY: `count` fits the buffer and the window, and the handler keeps the window readable.
        // The pointer is opaque and the target escapes, so the bytes are read here and only here.
        unsafe { window.as_ptr().add(skipped).copy_to_nonoverlapping(buffer.as_mut_ptr(), count) };
        std::hint::black_box(buffer);
        compiler_fence(Ordering::SeqCst);
        GUARDED_BYTES.store(0, Ordering::SeqCst);

        let end = offset + count as u64;
        let is_sound =
            !HAS_FAULTED.swap(false, Ordering::SeqCst) && file.metadata().ok()?.len() >= end;
        is_sound.then(|| {
            self.unread.start = end;
            count
        })
    }

    fn map(&self, file: &File, start: u64) -> Option<MmapRaw> {
        let length = WINDOW_BYTES.min(self.unread.end - start) as usize;
        MmapOptions::new().offset(start).len(length).populate().map_raw_read_only(file).ok()
    }
}
