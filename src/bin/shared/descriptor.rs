//! Descriptors that come from another process, which may have closed them or made them non-blocking.

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::io::Errno;
use std::fs;
use std::io::{self, Read, Write};
use std::os::fd::{AsRawFd, BorrowedFd, IntoRawFd, OwnedFd, RawFd};
use std::path::{Path, PathBuf};
use std::ptr::null_mut;
use std::time::Duration;

/// Unbuffered, and waits where a blocking descriptor would. It leaves the flags alone, since they
/// are shared with other processes.
#[derive(Clone, Copy)]
pub struct Descriptor<'a>(pub BorrowedFd<'a>);

impl Descriptor<'_> {
    /// Waits for `events`, and says whether they came before `timeout`. A signal can end it early.
    pub fn poll(self, events: PollFlags, timeout: Option<Duration>) -> io::Result<bool> {
        let can_select = (self.0.as_raw_fd() as usize) < libc::FD_SETSIZE;
        // Apple's `poll` takes no device, and does not report the end of a FIFO.
        let ready: rustix::io::Result<bool> = if cfg!(target_vendor = "apple") && can_select {
            self.select(events, timeout)
        } else {
            let limit: Option<Timespec> = timeout.and_then(|timeout| timeout.try_into().ok());
            match rustix::event::poll(&mut [PollFd::new(&self.0, events)], limit.as_ref()) {
                // A sandbox may allow only one of the two.
                Err(Errno::NOSYS | Errno::PERM) if can_select => self.select(events, timeout),
                result => result.map(|count| count > 0),
            }
        };
        match ready {
            Err(Errno::INTR) => Ok(false),
            result => Ok(result?),
        }
    }

    /// The descriptor must be below `FD_SETSIZE`.
    fn select(self, events: PollFlags, timeout: Option<Duration>) -> rustix::io::Result<bool> {
        // Apple refuses a longer time, which is as good as none.
        const MAX_SECONDS: u64 = 100_000_000;
        let mut limit: Option<libc::timeval> = timeout
            .filter(|timeout| timeout.as_secs() < MAX_SECONDS)
            .map(|timeout| libc::timeval {
                tv_sec: timeout.as_secs() as _,
                tv_usec: timeout.subsec_micros() as _,
            });
        let limit: *mut libc::timeval = limit.as_mut().map_or(null_mut(), std::ptr::from_mut);
        let number: RawFd = self.0.as_raw_fd();
        // SAFETY: all zeros is an empty set, `number` fits it, and all pointers outlive the call.
        let count = unsafe {
            let [mut readable, mut writable]: [libc::fd_set; 2] = std::mem::zeroed();
            libc::FD_SET(
                number,
                if events == PollFlags::IN { &mut readable } else { &mut writable },
            );
            libc::select(number + 1, &mut readable, &mut writable, null_mut(), limit)
        };
        match count {
            0.. => Ok(count > 0),
            _ => Err(Errno::from_io_error(&io::Error::last_os_error()).unwrap_or(Errno::IO)),
        }
    }

    fn patiently(
        self,
        events: PollFlags,
        mut attempt: impl FnMut() -> rustix::io::Result<usize>,
    ) -> io::Result<usize> {
        loop {
            match attempt() {
                Err(Errno::INTR) => {}
                Err(Errno::AGAIN) => drop(self.poll(events, None)?),
                result => return Ok(result?),
            }
        }
    }
}

impl Read for Descriptor<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.patiently(PollFlags::IN, || rustix::io::read(self.0, &mut *buffer))
    }
}

impl Write for Descriptor<'_> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.patiently(PollFlags::OUT, || rustix::io::write(self.0, data))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The descriptor that `path` stands for, if it is a name such as `/dev/stdout` or a link to one.
/// It fails if the caller left that number closed, since then the name leads to a file of our own.
pub fn named_by(path: &Path) -> io::Result<Option<BorrowedFd<'static>>> {
    let Some(number) = number_named_by(path) else { return Ok(None) };
    // SAFETY: any number may be asked about. All that we open closes on exec, so a descriptor without
    // that flag was inherited, and we never close it.
    unsafe {
        match libc::fcntl(number, libc::F_GETFD) {
            flags if flags == -1 || flags & libc::FD_CLOEXEC != 0 => Err(Errno::BADF.into()),
            _ => Ok(Some(BorrowedFd::borrow_raw(number))),
        }
    }
}

fn number_named_by(path: &Path) -> Option<RawFd> {
    const FOLDERS: [&str; 3] = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"];
    const MAX_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(Path::new(".").join(path)), follow).take(MAX_LINKS).find_map(
        |path| {
            let number: RawFd = path.file_name()?.to_str()?.parse().ok()?;
            let folder: PathBuf = fs::canonicalize(path.parent()?).ok()?;
            let is_folder = |name: &&str| fs::canonicalize(name).is_ok_and(|known| known == folder);
            FOLDERS.iter().any(is_folder).then_some(number)
        },
    )
}

/// Closes a file that was written. Network file systems report a full disk only now.
pub fn close(file: OwnedFd) -> io::Result<()> {
    // SAFETY: the descriptor was owned, so nothing else uses or closes it.
    match unsafe { libc::close(file.into_raw_fd()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Writes all of `text` to standard output.
pub fn print(text: impl AsRef<[u8]>) -> io::Result<()> {
    Descriptor(rustix::stdio::stdout()).write_all(text.as_ref())
}
