//! The permissions of a file that replaces another.

use super::access_list::AccessList;
use super::pending::{self, PendingFile};
use rustix::fs::{Mode, OFlags};
use std::fs::Metadata;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// Creates the successor of `old`, the regular file at `path`. It admits nobody whom `old` or the
/// umask keeps out. `mode` is that of `old`, with any changes that the caller wants.
pub fn create_no_more_open(path: &Path, old: &Metadata, mode: u32) -> io::Result<PendingFile> {
    let create = |mode: u32| PendingFile::create(path, Mode::from_raw_mode((mode & 0o666) as _));
    let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::NOFOLLOW | OFlags::CLOEXEC;
    let old_list: AccessList = rustix::fs::open(path, flags, Mode::empty())
        .map_or(AccessList::Opaque, |file| AccessList::of(file.as_fd()));
    if matches!(old_list, AccessList::Absent) {
        // Only a new file shows which group and list it gets.
        let new: PendingFile = create(mode)?;
        if pending::metadata_of(new.as_fd())?.gid() == old.gid()
            && matches!(AccessList::of(new.as_fd()), AccessList::Absent)
        {
            return Ok(new);
        }
    }
    // The same bits would stand for other people, so all get what everybody had. That takes
    // another file, since anyone may have opened the first.
    let common: u32 = mode & (mode >> 3) & old_list.least_rights();
    create(mode & 0o700 | common << 3 | common)
}
