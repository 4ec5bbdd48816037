//! The last steps of an output file, from its last byte to its name on the disk.

use crate::report::Problem;
use crate::shared::pending::{Commit, PendingFile};
use crate::shared::{message, sync};
use std::io;
use std::os::fd::AsFd;

pub const EXISTS: &str = "already exists; not overwritten (use -f)";

/// A device and an inode number.
pub type Identity = (u64, u64);

/// The folders that have been synced since the last rename, each with the cause of any failure.
pub type SyncedFolders = Vec<(Identity, Result<(), String>)>;

/// Its steps are the methods, in their order. Until `rename`, dropping it removes the file.
pub struct FinishedFile {
    /// Escaped, for messages.
    pub name: String,
    pub pending: PendingFile,
    pub commit: Commit,
    /// The older file that had its name.
    pub replaced: Option<Identity>,
    pub bytes: u64,
    pub warnings: Vec<String>,
}

impl FinishedFile {
    /// Sends the data on its way to the disk without waiting. It is only a hint.
    pub fn start_sync(&self) {
        #[cfg(target_os = "linux")]
        if self.commit.is_durable {
            let number = std::os::fd::AsRawFd::as_raw_fd(&self.pending.as_fd());
            // SAFETY: the descriptor is open, and no memory is passed. Since the call does not wait,
            // it leaves any error of the disk for `sync` to find.
            unsafe { libc::sync_file_range(number, 0, 0, libc::SYNC_FILE_RANGE_WRITE) };
        }
    }

    pub fn sync(&self) -> Result<(), Problem> {
        if !self.commit.is_durable {
            return Ok(());
        }
        sync::file(self.pending.as_fd()).map_err(Problem::of(&self.name))
    }

    pub fn rename(&mut self) -> Result<(), Problem> {
        self.pending.rename(self.commit.overwrites).map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => Problem::warning(&self.name, EXISTS),
            _ => Problem::of(&self.name)(error),
        })
    }

    /// A folder is synced only once, and a failure holds for all its files: a second sync may well
    /// succeed without having written what the first one lost.
    pub fn sync_folder(&self, synced: &mut SyncedFolders) -> Result<(), Problem> {
        if !self.commit.is_durable {
            return Ok(());
        }
        let folder = self.pending.folder();
        let identity: Option<Identity> =
            rustix::fs::fstat(folder).ok().map(|status| (status.st_dev as _, status.st_ino as _));
        let known = synced.iter().find(|(other, _)| Some(*other) == identity).cloned();
        let outcome: Result<(), String> = known.map(|(_, outcome)| outcome).unwrap_or_else(|| {
            let outcome =
                sync::folder(folder, self.pending.as_fd()).map_err(|it| message::cause(&it));
            synced.extend(identity.map(|identity| (identity, outcome.clone())));
            outcome
        });
        outcome.map_err(|cause| {
            let state =
                if self.replaced.is_some() { "has replaced the old file" } else { "is complete" };
            let rest = "but may not survive a crash, so the input is kept";
            Problem::error(
                &self.name,
                format_args!("{cause} in syncing its folder; it {state}, {rest}"),
            )
        })
    }

    /// Closes the file, and returns what it did not get from its input.
    pub fn into_warnings(self) -> impl Iterator<Item = Problem> {
        let Self { name, warnings, .. } = self;
        warnings.into_iter().map(move |text| Problem::warning(&name, text))
    }
}
