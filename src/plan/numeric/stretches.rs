//! Finds the next stretch of a chunk whose bytes repeat a pattern.

use super::effort::Effort;
use super::extent::Walker;
use super::period::{self, Profile, TextProbe};
use super::search::Clues;
use crate::format::records::MAX_STRIDE;
use crate::kernel::Cpu;
use crate::options::Options;
use std::ops::Range;

/// Shorter data is left plain, since a search would take many times as long as coding it.
pub const MIN_BYTES: usize = 1 << 10;
/// A look for a pattern reads this many bytes.
pub const WINDOW_BYTES: usize = 2 << 10;
/// After a border the next look comes soon, and in plain data only this often.
pub const MAX_LOOK_STEP: usize = 64 << 10;
/// Up to this length, data is taken to be of one type.
pub const MAX_UNIFORM_BYTES: usize = 16 << 10;

/// A look tries this many lags, which covers all but the rarest records.
const USUAL_LAGS: usize = 128;
/// In short data it tries one lag for this many bytes, but at least `MIN_LAGS`.
const BYTES_PER_LAG: usize = 64;
const MIN_LAGS: usize = 32;

/// Bytes that may be numbers of one type.
pub struct Stretch {
    pub range: Range<usize>,
    pub clues: Clues,
    /// Whether to search for records even if no map fits. For short data that takes longer than
    /// coding it, so it is for clear cases only.
    pub is_worth_search: bool,
}

pub struct StretchFinder {
    cpu: Cpu,
    step_bytes: usize,
    record_size: Option<usize>,
    item_size: Option<usize>,
}

impl StretchFinder {
    pub fn new(cpu: Cpu, options: &Options, effort: Effort) -> Self {
        let item_size = options.item_size.map(usize::from).filter(|&size| size <= MAX_STRIDE);
        Self {
            cpu,
            step_bytes: effort.step_bytes,
            record_size: options.record_size.map(usize::from),
            item_size,
        }
    }

    /// The stretch around the window at `place`, if that shows a stride or the caller has given one.
    pub fn near(&self, data: &[u8], place: usize) -> Option<Stretch> {
        let is_short = data.len() <= MAX_UNIFORM_BYTES && place == 0;
        let (window, lags) = match is_short {
            true => {
                (data, (data.len() / BYTES_PER_LAG).next_power_of_two().clamp(MIN_LAGS, USUAL_LAGS))
            }
            // Long records nearly always show some short lag too, so only a first look tries them all.
            false if place == 0 && data.len() > MAX_LOOK_STEP => {
                (window_at(data, 0), period::MAX_LAGS)
            }
            false => (window_at(data, place), USUAL_LAGS),
        };
        let profile = self.look(window, lags);
        let seen = profile.as_ref().and_then(Profile::stride);
        // A hint starts a stretch where the window shows nothing, but the rest may know better.
        let seen_later = || {
            self.item_size.filter(|_| !is_short)?;
            self.look(&data[place..], USUAL_LAGS)?.stride()
        };
        let clues = Clues::new(seen.or_else(seen_later), self.item_size, self.record_size)?;
        if is_short {
            let looks_numeric =
                profile.zip(seen).is_some_and(|(it, stride)| it.looks_numeric(stride));
            let is_worth_search = looks_numeric || self.item_size.or(self.record_size).is_some();
            return Some(Stretch { range: 0..data.len(), clues, is_worth_search });
        }
        let still_suits = |place: usize| {
            self.record_size.is_some()
                || self
                    .look(window_at(data, place), USUAL_LAGS)
                    .is_some_and(|it| it.allows(clues.stride))
        };
        let walker = Walker::new(self.cpu, data, clues.stride, self.step_bytes);
        let Range { start, end } = walker.extent(place + window.len() / 2, still_suits);
        // A short remainder costs less among the numbers than in a block of its own.
        let start = if start < WINDOW_BYTES { 0 } else { start };
        let end = if data.len() - end < MIN_BYTES { data.len() } else { end };
        Some(Stretch { range: start..end, clues, is_worth_search: true })
    }

    /// The profile of `window`, unless it is text.
    fn look(&self, window: &[u8], lags: usize) -> Option<Profile> {
        let probe = TextProbe::at(window);
        let profile = || Profile::of(self.cpu, window, lags, lags.min(USUAL_LAGS) / 8);
        (!probe.has_words()).then(profile).filter(|profile| !probe.is_text(profile))
    }
}

/// The window from `place` on, or the last one.
fn window_at(data: &[u8], place: usize) -> &[u8] {
    let end = data.len().min(place + WINDOW_BYTES);
    &data[end.saturating_sub(WINDOW_BYTES)..end]
}
