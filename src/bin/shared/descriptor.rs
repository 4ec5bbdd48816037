//! Reading and writing descriptors that another process may have made non-blocking.

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::io::Errno;
use std::io::{self, Read, Write};
use std::os::fd::{BorrowedFd, IntoRawFd, OwnedFd};
use std::time::Duration;

/// Unbuffered, and waits where a blocking descriptor would. It leaves the flags alone, since they
/// are shared with other processes.
#[derive(Clone, Copy)]
pub struct Descriptor<'a>(pub BorrowedFd<'a>);

impl Descriptor<'_> {
    /// Waits for `events`, and says whether they came before `timeout`. A signal can end it early.
    pub fn poll(self, events: PollFlags, timeout: Option<Duration>) -> io::Result<bool> {
        let timeout: Option<Timespec> = timeout.and_then(|timeout| timeout.try_into().ok());
        match rustix::event::poll(&mut [PollFd::new(&self.0, events)], timeout.as_ref()) {
            Err(Errno::INTR) => Ok(false),
            result => Ok(result? > 0),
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
