//! What an output file takes over from its input: times, owner and permissions.

use crate::shared::access_list::AccessList;
use crate::shared::message;
use rustix::fs::{Mode, Timespec, Timestamps};
use std::fs::Metadata;
use std::os::fd::BorrowedFd;
use std::os::unix::fs::{MetadataExt, fchown};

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

pub fn times_of(status: &Metadata) -> Timestamps {
    let time = |tv_sec: i64, nanoseconds: i64| Timespec { tv_sec, tv_nsec: nanoseconds as _ };
    Timestamps {
        last_access: time(status.atime(), status.atime_nsec()),
        last_modification: time(status.mtime(), status.mtime_nsec()),
    }
}
