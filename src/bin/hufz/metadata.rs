//! What an output file takes over from its input: times, owner and permissions. With no input file,
//! the file that it replaces bounds its permissions.

use crate::access_list::AccessList;
use crate::shared::message;
use crate::shared::pending::{self, PendingFile};
use rustix::fs::{Mode, OFlags, Timespec, Timestamps};
use std::fs::Metadata;
use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::Path;

const SET_USER_ID: u32 = 0o4000;
const SET_GROUP_ID: u32 = 0o2000;

pub struct FileMetadata {
    status: Metadata,
    /// With one, the group bits of the mode are only an upper bound, and must not stand alone.
    access_list: AccessList,
}

impl FileMetadata {
    pub fn of(file: BorrowedFd, status: &Metadata) -> Self {
        Self { status: status.clone(), access_list: AccessList::of(file) }
    }

    /// Copies all that we may and the file system can hold, and returns what to warn of. Nobody
    /// gains access by what is left out.
    pub fn pass_to(&self, file: BorrowedFd) -> Vec<String> {
        let source: &Metadata = &self.status;
        let mut warnings: Vec<String> = Vec::new();
        let not_copied = |what: &str, error: rustix::io::Errno| {
            format!("{what} not copied: {}", message::cause(&error.into()))
        };
        if let Err(error) = rustix::fs::futimens(file, &times_of(source)) {
            warnings.push(not_copied("times", error));
        }

        let mut mode: u32 = source.mode() & 0o7777;
        let has_group = fchown(file, None, Some(source.gid())).is_ok();
        if !has_group || !self.access_list.pass_to(file) {
            AccessList::Absent.pass_to(file);
            // Those whom the group or the list covered now count as others, and the reverse.
            let others: u32 = mode & 0o7;
            let is_anyone_denied = others & !(mode >> 3 & self.access_list.least_rights()) != 0;
            mode &= !(SET_GROUP_ID | 0o077);
            if is_anyone_denied {
                let lost = if has_group { "access list" } else { "group" };
                warnings.push(format!("{lost} not copied, so only the owner has access"));
            } else {
                mode |= others << 3 | others;
            }
        }

        // The mode comes before the owner, since a file that was given away may be closed to us.
        // The set-id bits come after, since a new owner clears them.
        let set_mode = |mode: u32| rustix::fs::fchmod(file, Mode::from_raw_mode(mode as _));
        let mut result = set_mode(mode & !(SET_USER_ID | SET_GROUP_ID));
        if fchown(file, Some(source.uid()), None).is_err() {
            mode &= !SET_USER_ID;
        }
        if mode & (SET_USER_ID | SET_GROUP_ID) != 0 {
            result = set_mode(mode);
        }
        // Where the mount fixes the mode, as on FAT, it may be right all the same.
        let is_right =
            || rustix::fs::fstat(file).is_ok_and(|now| now.st_mode & 0o7777 == mode as _);
        warnings.extend(result.err().filter(|_| !is_right()).map(|it| not_copied("mode", it)));
        warnings
    }
}

/// Creates the successor of `old`, the regular file at `path`. It admits nobody whom `old` or the
/// umask keeps out.
pub fn create_no_more_open(path: &Path, old: &Metadata) -> io::Result<PendingFile> {
    let create = |mode: u32| PendingFile::create(path, Mode::from_raw_mode((mode & 0o666) as _));
    let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::NOFOLLOW | OFlags::CLOEXEC;
    let old_list: AccessList = rustix::fs::open(path, flags, Mode::empty())
        .map_or(AccessList::Opaque, |file| AccessList::of(file.as_fd()));
    let mode: u32 = old.mode();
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

pub fn times_of(status: &Metadata) -> Timestamps {
    let time = |tv_sec: i64, nanoseconds: i64| Timespec { tv_sec, tv_nsec: nanoseconds as _ };
    Timestamps {
        last_access: time(status.atime(), status.atime_nsec()),
        last_modification: time(status.mtime(), status.mtime_nsec()),
    }
}
