//! Finds that two files are one although their inode numbers differ.
//!
//! FUSE and network file systems may number each name anew, such as `f` and `F` on exFAT, and a
//! stacked file system shows the files of another. Names tell nothing for sure, so it is tried out.

use crate::change;
use crate::metadata;
use crate::shared::pending;
use rustix::fs::{Mode, OFlags, Timestamps};
use std::fs::Metadata;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// Far beyond the two seconds to which FAT rounds.
const PROBE_SECONDS: i64 = 60;

/// Whether two regular files are one. If they agree in length and time, the time of `output` is
/// moved for a moment, to see whether that of `input` follows. `None` if it cannot be moved.
pub fn are_one(input: BorrowedFd, output: BorrowedFd) -> Option<bool> {
    let before: LengthAndTime = length_and_time(output)?;
    if length_and_time(input)? != before {
        return Some(false);
    }
    // Both times are set, since some FUSE drivers ignore a call that omits one.
    let old: Timestamps = metadata::times_of(&pending::metadata_of(output).ok()?);
    let mut new: Timestamps = old.clone();
    new.last_modification.tv_sec = new.last_modification.tv_sec.saturating_add(PROBE_SECONDS);
    rustix::fs::futimens(output, &new).ok()?;
    let moved = length_and_time(output).filter(|&moved| moved != before);
    let follows: Option<bool> = moved.map(|moved| length_and_time(input) == Some(moved));
    let _ = rustix::fs::futimens(output, &old);
    change::refresh_status(input);
    follows
}

/// Opens `path`, whose status is `status`, if it is enough like `other` to be worth trying.
pub fn open_twin(path: &Path, status: &Metadata, other: &Metadata) -> Option<OwnedFd> {
    let are_alike = status.is_file() && other.is_file() && status.len() == other.len();
    let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    (are_alike && status.len() > 0).then(|| rustix::fs::open(path, flags, Mode::empty()).ok())?
}

type LengthAndTime = (u64, i64, i64);

fn length_and_time(file: BorrowedFd) -> Option<LengthAndTime> {
    change::refresh_status(file);
    pending::metadata_of(file)
        .ok()
        .map(|status| (status.len(), status.mtime(), status.mtime_nsec()))
}
