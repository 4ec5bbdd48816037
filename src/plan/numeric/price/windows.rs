//! Where a sample lies: in short *windows* of neighbouring records, from all over the data.
//!
//! Windows come in *groups* of as many as a vector has bytes. Candidates for one stretch get their
//! windows in about the same places, so that chance favours none of them.

use crate::kernel::numeric::differences::MAX_ORDER;
use crate::kernel::numeric::windows::{GROUP_WINDOWS, MAX_GROUPS, MAX_JUDGED_LINES};
use crate::plan::effort::Effort;
use crate::plan::numeric::candidate::Shape;
use crate::plan::probe::spread;

/// By default a sample has a group for this many bytes.
const BYTES_PER_GROUP: usize = 72 << 10;

/// Shorter records get more groups in proportion, or their few bytes would win by chance.
const MIN_SAMPLED_STRIDE: usize = 4;
/// Longer records get fewer groups in proportion, since each of their planes takes time.
const MAX_NARROW_STRIDE: usize = 32;
/// Longer records get windows of half the length, if they have several groups.
const MAX_FULL_WINDOW_STRIDE: usize = 8;
/// A window starts with records that are not judged: a neighbour, and those that differences reach back to.
pub const LEADING_RECORDS: usize = 1 + MAX_ORDER as usize;
/// It also ends with a neighbour, since a plane may borrow from the record before or after.
const MARGIN_RECORDS: usize = LEADING_RECORDS + 1;

/// The windows of one sample.
#[derive(Clone, Copy)]
pub struct Windows {
    pub shape: Shape,
    /// The records that they stand for.
    pub total_records: usize,
    /// The last record at which one can start.
    pub last_start: usize,
    pub count: usize,
    /// The records in each.
    pub records: usize,
    /// Whether they have been copied out of the data, one after another.
    pub is_excerpt: bool,
}

/// The groups in a sample of `length` bytes, in records of `stride`.
fn groups_for(length: usize, stride: usize, effort: &Effort) -> usize {
    let group_bytes = BYTES_PER_GROUP / MAX_NARROW_STRIDE * stride.max(MAX_NARROW_STRIDE);
    let usual = (length * effort.sample_factor / group_bytes).clamp(1, effort.max_sample_groups);
    let wanted = usual * (MIN_SAMPLED_STRIDE / stride).max(1);
    let filled = length / stride / (GROUP_WINDOWS * MAX_JUDGED_LINES);
    wanted.min(filled).clamp(1, MAX_GROUPS)
}

impl Windows {
    /// For `length` bytes, unless they have too few records. `spare_bytes` follow the last window.
    pub fn of(length: usize, spare_bytes: usize, shape: Shape, effort: &Effort) -> Option<Self> {
        let total_records = length / shape.stride;
        let reachable = length.checked_sub(spare_bytes)? / shape.stride;
        if shape.row.is_some_and(|row| row >= total_records) {
            return None;
        }
        let groups: usize = groups_for(length, shape.stride, effort);
        let count = GROUP_WINDOWS * groups;

        let is_halved = shape.stride > MAX_FULL_WINDOW_STRIDE && groups > 1;
        let wanted = if is_halved { MAX_JUDGED_LINES / 2 } else { MAX_JUDGED_LINES };
        let judged = wanted.min(reachable.checked_sub(MARGIN_RECORDS)? / count);
        let records = judged + MARGIN_RECORDS;
        (judged > 0).then(|| {
            let last_start = reachable - records;
            Self { shape, total_records, last_start, count, records, is_excerpt: false }
        })
    }

    pub fn groups(self) -> usize {
        self.count / GROUP_WINDOWS
    }

    /// The records of a window whose bytes are counted.
    pub fn judged(self) -> usize {
        self.records - MARGIN_RECORDS
    }

    /// The same windows, once each value of `value_size` bytes has become a latent of `latent_size`.
    pub fn narrowed(mut self, value_size: usize, latent_size: usize) -> Self {
        self.shape.stride = self.shape.stride / value_size * latent_size;
        self
    }

    /// The first record of each in the data, from left to right.
    pub fn starts(self) -> impl Iterator<Item = usize> {
        spread(self.last_start, self.count)
    }

    /// The first byte of each, or of the window a row above each.
    pub fn places(self, is_above: bool) -> impl Iterator<Item = usize> {
        let records_back = if is_above { self.shape.row.unwrap_or(0) } else { 0 };
        let windows_before = if is_above { self.count } else { 0 };
        self.starts().enumerate().map(move |(index, start)| {
            let record = match self.is_excerpt {
                true => (windows_before + index) * self.records,
                false => start.saturating_sub(records_back),
            };
            record * self.shape.stride
        })
    }

    /// The judged records of each.
    pub fn judged_records(self, data: &[u8]) -> impl Iterator<Item = &[u8]> {
        let stride: usize = self.shape.stride;
        self.places(false)
            .map(move |place| &data[place + LEADING_RECORDS * stride..][..self.judged() * stride])
    }

    /// Copies them from `data` to `excerpt`, and then any a row above. Returns where they are now.
    pub fn copy(self, data: &[u8], excerpt: &mut Vec<u8>) -> Self {
        excerpt.clear();
        let above = self.places(true).take_while(|_| self.shape.row.is_some());
        for place in self.places(false).chain(above) {
            excerpt.extend_from_slice(&data[place..][..self.records * self.shape.stride]);
        }
        Self { is_excerpt: true, ..self }
    }

    /// Like `copy`, for just the fields of `size` bytes at some `offsets` in each record. They then
    /// stand for all bytes of the data.
    pub fn copy_fields(
        self,
        data: &[u8],
        offsets: impl Iterator<Item = usize> + Clone,
        size: usize,
        excerpt: &mut Vec<u8>,
    ) -> Self {
        excerpt.clear();
        for place in self.places(false) {
            for record in data[place..].chunks(self.shape.stride).take(self.records) {
                offsets
                    .clone()
                    .for_each(|offset| excerpt.extend_from_slice(&record[offset..][..size]));
            }
        }
        let shape = Shape::of_stride(offsets.count() * size);
        Self { shape, total_records: data.len() / shape.stride, is_excerpt: true, ..self }
    }
}
