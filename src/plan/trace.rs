//! Tells `hufz-lab why` what the encoder weighed. Any module of the planner may report to it.
//!
//! A report is formatted only while `record` runs on its thread. Without the feature `cli`, which
//! builds the lab, the reports are compiled away.

use std::cell::RefCell;
use std::fmt::Display;
use std::mem::ManuallyDrop;
use std::ops::Range;

/// What became of a candidate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Its price: the estimated bits, with the charge for time.
    Priced(u64),
    /// Why it got no price.
    Dropped(&'static str),
}

/// One candidate for some bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    /// Its place in the whole input.
    pub range: Range<usize>,
    /// What it is, in plain words.
    pub candidate: String,
    /// What became of it.
    pub outcome: Outcome,
}

#[derive(Default)]
struct Recording {
    /// The place of the present chunk in the input.
    chunk: Range<usize>,
    /// The place in the chunk from which ranges count.
    origin: usize,
    reports: Vec<Report>,
}

thread_local! {
    /// It has no destructor, which each thread that compresses would have to register.
    static RECORDING: RefCell<ManuallyDrop<Option<Recording>>> =
        const { RefCell::new(ManuallyDrop::new(None)) };
}

/// Runs `compress`, which compresses one input on this thread, and returns the reports too.
pub fn record<Output>(compress: impl FnOnce() -> Output) -> (Output, Vec<Report>) {
    RECORDING.with_borrow_mut(|slot| **slot = Some(Recording::default()));
    let output = compress();
    let recording: Option<Recording> = RECORDING.with_borrow_mut(|slot| slot.take());
    (output, recording.unwrap_or_default().reports)
}

/// The ranges of the reports that follow lie in the next chunk, which has `length` bytes.
pub(super) fn next_chunk(length: usize) {
    if_recording(|recording| recording.chunk = recording.chunk.end..recording.chunk.end + length);
}

/// The ranges of the reports that follow count from this place in the chunk.
pub(super) fn set_origin(place: usize) {
    if_recording(|recording| recording.origin = place);
}

/// Reports the `price` of a `candidate` for a `range` of the chunk.
pub(super) fn priced(range: &Range<usize>, candidate: impl Display, price: u64) {
    if_recording(|recording| recording.add(range, &candidate, Outcome::Priced(price)));
}

/// Reports the `reason` why a `candidate` for a `range` of the chunk gets no price.
pub(super) fn dropped(range: &Range<usize>, candidate: impl Display, reason: &'static str) {
    if_recording(|recording| recording.add(range, &candidate, Outcome::Dropped(reason)));
}

#[inline]
fn if_recording(report: impl FnOnce(&mut Recording)) {
    if cfg!(feature = "cli") {
        RECORDING.with_borrow_mut(|slot| slot.as_mut().map(report));
    }
}

impl Recording {
    #[cold]
    fn add(&mut self, range: &Range<usize>, candidate: &dyn Display, outcome: Outcome) {
        let origin: usize = self.chunk.start + self.origin;
        let range = origin + range.start..origin + range.end;
        self.reports.push(Report { range, candidate: candidate.to_string(), outcome });
    }
}
