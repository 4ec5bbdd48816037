//! Bounds the time of the search on any input.
//!
//! Work is counted and not timed, so that the output does not depend on the machine. One unit is
//! about a nanosecond with AVX2. A stretch that has been started is always finished. What the budget
//! limits is how many stretches are weighed.

/// For each byte of a sample that the estimator tries its filters on.
const WORK_PER_SAMPLED_BYTE: u64 = 7;
/// For the detectors of one stretch, whose samples hardly grow with its length.
const DETECTOR_WORK: u64 = 20_000;
/// A piece of the usual few KiB takes the detectors and about five prices.
const PIECE_WORK: u64 = 3 * DETECTOR_WORK;
/// A scan for distinct values reads this many bytes for one unit,
const SCANNED_BYTES_PER_WORK: u64 = 10;
/// and a dictionary is built for this many.
const NUMBERED_BYTES_PER_WORK: u64 = 2;

/// A step of the search that takes time.
pub enum Work {
    Detectors,
    Price { sampled_bytes: usize },
    Scan { bytes: usize },
    Dictionary { bytes: usize },
}

/// The work that is allowed for a chunk, and the work done.
#[derive(Default)]
pub struct Budget {
    allowed: u64,
    spent: u64,
}

impl Budget {
    pub fn spent(&self) -> u64 {
        self.spent
    }

    /// Allows so much more `work` than has been done.
    pub fn allow(&mut self, work: u64) {
        self.allowed = self.spent + work;
    }

    pub fn spend(&mut self, work: Work) {
        self.spent += match work {
            Work::Detectors => DETECTOR_WORK,
            Work::Price { sampled_bytes } => sampled_bytes as u64 * WORK_PER_SAMPLED_BYTE,
            Work::Scan { bytes } => bytes as u64 / SCANNED_BYTES_PER_WORK,
            Work::Dictionary { bytes } => bytes as u64 / NUMBERED_BYTES_PER_WORK,
        };
    }

    /// About how many more pieces can be weighed.
    pub fn pieces_left(&self) -> usize {
        (self.allowed.saturating_sub(self.spent) / PIECE_WORK) as usize
    }
}
