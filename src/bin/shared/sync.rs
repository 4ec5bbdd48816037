//! Waits until a file or a folder is on the disk, as far as its file system can promise that.

use rustix::fs::{Mode, OFlags};
use rustix::io::{Errno, retry_on_intr};
use std::io;
use std::os::fd::{AsFd, BorrowedFd};

pub fn file(file: BorrowedFd) -> io::Result<()> {
    unless_unsupported(fsync(file))
}

/// Syncs the names in `folder`. `member` is a file in it, and serves where the folder cannot.
pub fn folder(folder: BorrowedFd, member: BorrowedFd) -> io::Result<()> {
    let readable = rustix::fs::openat(folder, ".", OFlags::RDONLY | OFlags::CLOEXEC, Mode::empty());
    match readable.map(|readable| fsync(readable.as_fd())) {
        // Some systems sync only what is open for writing, which a folder cannot be.
        Ok(Err(error)) if is_unsupported(error) || error == Errno::BADF => {}
        Ok(result) => return Ok(result?),
        Err(_) => {}
    }
    #[cfg(target_os = "linux")]
    return unless_unsupported(rustix::fs::syncfs(member));
    #[cfg(not(target_os = "linux"))]
    file(member)
}

fn fsync(descriptor: BorrowedFd) -> rustix::io::Result<()> {
    // Only this empties the drive's cache there. SMB and others refuse it, with various errors.
    #[cfg(target_vendor = "apple")]
    if let result @ (Ok(()) | Err(Errno::IO | Errno::NOSPC | Errno::DQUOT)) =
        retry_on_intr(|| rustix::fs::fcntl_fullfsync(descriptor))
    {
        return result;
    }
    retry_on_intr(|| rustix::fs::fsync(descriptor))
}

/// Whether `error` says that there is no such thing as a sync here, and not that one has failed.
fn is_unsupported(error: Errno) -> bool {
    [Errno::INVAL, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS, Errno::ROFS].contains(&error)
}

fn unless_unsupported(result: rustix::io::Result<()>) -> io::Result<()> {
    match result {
        Err(error) if is_unsupported(error) => Ok(()),
        result => Ok(result?),
    }
}
