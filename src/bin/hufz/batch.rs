//! Gives finished output files their names and removes their inputs, many at a time.
//!
//! A sync takes far longer than a small file does, but many at once cost little more than one. Each
//! file still goes through the same steps in the same order: sync, rename, sync the folder, remove
//! the input. Only, each step is done for all files before the next.

use crate::finish_input::ReadInput;
use crate::finish_output::{FinishedFile, Identity, SyncedFolders};
use crate::report::{Problem, Reporter};
use crate::shared::cleanup::MAX_WATCHED;
use rustix::process::{Resource, getrlimit};
use std::time::{Duration, Instant};

/// A larger file gains nothing by waiting, and others should not wait for it.
pub const MAX_FILE_BYTES: u64 = 1 << 20;
/// Bounds the disk space that is taken before any is freed.
const MAX_BYTES: u64 = 16 << 20;
/// Bounds how late a message comes, and how much work a signal undoes.
const MAX_AGE: Duration = Duration::from_secs(1);
/// The input, the output and its folder.
const DESCRIPTORS_PER_FILE: u64 = 3;

/// An output that is complete, but still has its temporary name.
pub struct Delivery {
    pub file: FinishedFile,
    pub read_input: ReadInput,
}

impl Delivery {
    /// The files that it may remove or replace.
    fn stakes(&self) -> impl Iterator<Item = Identity> {
        self.read_input.input_identity().into_iter().chain(self.file.replaced)
    }
}

#[derive(Default)]
pub struct Batch {
    waiting: Vec<Delivery>,
    bytes: u64,
    /// When it is due at the latest, and at how many files.
    limits: Option<(Instant, usize)>,
}

impl Batch {
    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Whether `delivery` was made from, or would replace, a file that is about to go.
    pub fn conflicts_with(&self, delivery: &Delivery) -> bool {
        let mut stakes = self.waiting.iter().flat_map(Delivery::stakes);
        stakes.any(|stake| delivery.stakes().any(|other| other == stake))
    }

    /// Takes `delivery`, and completes the batch if it is due.
    pub fn add(&mut self, delivery: Delivery, reporter: &mut Reporter) {
        let (deadline, max_files) = *self.limits.get_or_insert_with(|| {
            // Half of the descriptors are left for all else.
            let descriptors: u64 = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX) / 2;
            let max_files: u64 = (descriptors / DESCRIPTORS_PER_FILE).min(MAX_WATCHED as u64);
            (Instant::now() + MAX_AGE, max_files as usize)
        });
        let gains_by_waiting = delivery.file.commit.is_durable;
        self.bytes += delivery.file.bytes;
        self.waiting.push(delivery);
        let is_full = self.waiting.len() >= max_files || self.bytes >= MAX_BYTES;
        if !gains_by_waiting || is_full || Instant::now() >= deadline {
            self.complete(reporter);
        }
    }

    /// Completes all files, and reports on each in order. One that fails does not stop the others.
    pub fn complete(&mut self, reporter: &mut Reporter) {
        let Self { waiting, .. } = std::mem::take(self);
        if waiting.len() > 1 {
            waiting.iter().for_each(|delivery| delivery.file.start_sync());
        }
        let mut files: Vec<Result<Delivery, Problem>> = waiting.into_iter().map(Ok).collect();
        advance(&mut files, |delivery| delivery.file.sync());
        advance(&mut files, |Delivery { file, read_input }| {
            read_input.verify_input()?;
            file.rename()
        });
        let mut synced_folders = SyncedFolders::new();
        advance(&mut files, |delivery| delivery.file.sync_folder(&mut synced_folders));
        for file in files {
            let outcome = file.and_then(|Delivery { file, read_input }| {
                file.into_warnings().for_each(|warning| reporter.report(Err(warning)));
                read_input.conclude()
            });
            reporter.report(outcome);
        }
    }
}

/// Does `step` for each file that has not failed yet.
fn advance(
    files: &mut [Result<Delivery, Problem>],
    mut step: impl FnMut(&mut Delivery) -> Result<(), Problem>,
) {
    for file in files {
        if let Ok(delivery) = file
            && let Err(problem) = step(delivery)
        {
            *file = Err(problem);
        }
    }
}
