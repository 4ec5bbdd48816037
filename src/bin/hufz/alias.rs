//! Finds that two files are one although their inode numbers differ.
//!
//! FUSE and network file systems may number each name anew, such as `f` and `F` on exFAT, and a
//! stacked file system shows the files of another. Names tell nothing for sure, so it is tried out.

use rustix::fs::{Mode, OFlags, Timespec, Timestamps, UTIME_OMIT};
use std::fs::Metadata;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::path::Path;

/// Far beyond the two seconds to which FAT rounds.
const PROBE_SECONDS: i64 = 60;

/// Whether two regular files are one. If they agree in length and time, the time of `output` is
/// moved for a moment, to see whether that of `input` follows. `None` if it cannot be moved.
pub fn are_one(input: BorrowedFd, output: BorrowedFd) -> Option<bool> {
    let before @ (_, time) = length_and_time(output)?;
    if length_and_time(input)? != before {
        return Some(false);
    }
    let set_time = |last_modification: Timespec| {
        let last_access = Timespec { tv_sec: 0, tv_nsec: UTIME_OMIT };
        rustix::fs::futimens(output, &Timestamps { last_access, last_modification }).ok()
    };
    set_time(Timespec { tv_sec: time.tv_sec.saturating_add(PROBE_SECONDS), ..time })?;
    let moved = length_and_time(output).filter(|&moved| moved != before);
    let follows: Option<bool> = moved.map(|moved| length_and_time(input) == Some(moved));
    set_time(time);
    follows
}

/// Opens `path`, whose status is `status`, if it is enough like `other` to be worth trying.
pub fn open_twin(path: &Path, status: &Metadata, other: &Metadata) -> Option<OwnedFd> {
    let are_alike = status.is_file() && other.is_file() && status.len() == other.len();
    let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    (are_alike && status.len() > 0).then(|| rustix::fs::open(path, flags, Mode::empty()).ok())?
}

fn length_and_time(file: BorrowedFd) -> Option<(u64, Timespec)> {
    // The kernel caches the status for each name, so it is told to ask the file system.
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, StatxFlags};
        let flags = AtFlags::EMPTY_PATH | AtFlags::STATX_FORCE_SYNC;
        if let Ok(status) = rustix::fs::statx(file, "", flags, StatxFlags::BASIC_STATS) {
            let time = status.stx_mtime;
            return Some((
                status.stx_size,
                Timespec { tv_sec: time.tv_sec, tv_nsec: time.tv_nsec as _ },
            ));
        }
    }
    let status = rustix::fs::fstat(file).ok()?;
    let time = Timespec { tv_sec: status.st_mtime as _, tv_nsec: status.st_mtime_nsec as _ };
    Some((status.st_size as u64, time))
}
