//! Short windows of records from all over some data, on which filters can be tried.

use crate::huffman::histogram::Histogram;
use crate::kernel::numeric::windows::{self, GROUP_WINDOWS, Line, MAX_JUDGED_LINES, Terms};
use crate::kernel::numeric::{differences::MAX_ORDER, tally};
use crate::kernel::{Cpu, count};
use crate::plan::effort::Effort;
use crate::plan::numeric::plan::Shape;
use crate::plan::price::Estimate;
use crate::plan::price::rates::Rates;
use crate::plan::probe::spread;

/// A sample has a group of windows for this many bytes, up to a limit.
const BYTES_PER_GROUP: usize = 72 << 10;
/// Longer records get fewer windows, and those above a quarter of this get shorter ones.
const MAX_NARROW_STRIDE: usize = 32;
/// A window has this many more: those that differences reach back to, and a neighbour on each side.
const MARGIN_RECORDS: usize = MAX_ORDER as usize + 2;

/// A filter that names other planes by their distance, so that it does not depend on where a
/// record starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Trial {
    pub order: u8,
    pub has_row: bool,
    /// -1 or 1 for the neighbour that is the low plane, or 0 for none.
    pub low_side: i8,
    /// How far back the base plane is, or 0 for none.
    pub base_distance: u8,
}

/// Where a sample lies.
#[derive(Clone, Copy, Default)]
pub struct Windows {
    pub shape: Shape,
    /// The records that it stands for.
    pub total: usize,
    /// The first record of the last that there could be.
    pub last: usize,
    pub count: usize,
    /// The records in each.
    pub records: usize,
    /// Whether they have been copied out of the data, one after another.
    pub is_excerpt: bool,
}

impl Windows {
    /// For `length` bytes, unless they have too few records. `spare_bytes` follow the last window.
    pub fn of(length: usize, spare_bytes: usize, shape: Shape, effort: &Effort) -> Option<Self> {
        let [total, reached] =
            [length, length.checked_sub(spare_bytes)?].map(|it| it / shape.stride);
        // All narrow records get the same windows, so that chance favours no size.
        let group_bytes = BYTES_PER_GROUP * shape.stride.max(MAX_NARROW_STRIDE) / MAX_NARROW_STRIDE;
        let groups = length * effort.sample_factor / group_bytes;
        let groups = groups.clamp(1, windows::MAX_GROUPS * effort.sample_factor / 8);
        let is_short: bool = 4 * shape.stride > MAX_NARROW_STRIDE && groups > 1;
        let (count, wanted) = (GROUP_WINDOWS * groups, MAX_JUDGED_LINES >> u32::from(is_short));
        let records = (reached.checked_sub(MARGIN_RECORDS)? / count).min(wanted) + MARGIN_RECORDS;
        let last = reached.checked_sub(records).filter(|_| records > MARGIN_RECORDS)?;
        let windows = Self { shape, total, last, count, records, is_excerpt: false };
        shape.row.is_none_or(|row| row < total).then_some(windows)
    }

    /// The same windows, once each value of `value_size` bytes has become a latent of `latent_size`.
    pub fn narrowed(mut self, value_size: usize, latent_size: usize) -> Self {
        self.shape.stride = self.shape.stride / value_size * latent_size;
        self
    }

    /// The first record of each. They are the same with and without a row, so that chance favours neither.
    fn starts(self) -> impl Iterator<Item = usize> {
        spread(self.last, self.count)
    }

    /// The first byte of each, or of each that lies a row higher.
    fn places(self, is_above: bool) -> impl Iterator<Item = usize> {
        let back = if is_above { self.shape.row.unwrap_or(0) } else { 0 };
        let first = usize::from(is_above) * self.count;
        (first..).zip(self.starts()).map(move |(index, start)| {
            let record =
                if self.is_excerpt { index * self.records } else { start.saturating_sub(back) };
            record * self.shape.stride
        })
    }

    /// Copies them from `data` to `excerpt`, and returns where they are now.
    pub fn copy(self, data: &[u8], excerpt: &mut Vec<u8>) -> Self {
        excerpt.clear();
        let above = self.places(true).take_while(|_| self.shape.row.is_some());
        for place in self.places(false).chain(above) {
            excerpt.extend_from_slice(&data[place..][..self.records * self.shape.stride]);
        }
        // There must be bytes to spare even after the narrowest map. Zeros might be exceptions.
        excerpt.extend_from_within(..4 * windows::SLACK_BYTES);
        Self { is_excerpt: true, ..self }
    }
}

/// The lines of some windows. It keeps its memory.
pub struct Sample {
    cpu: Cpu,
    pub windows: Windows,
    pub groups: usize,
    places: Vec<usize>,
    /// By plane, then by record, then by group. With a row, those a row higher come next.
    lines: Vec<Line>,
    residual: Vec<Line>,
}

impl Sample {
    pub fn new(cpu: Cpu) -> Self {
        let (windows, places, lines, residual) = Default::default();
        Self { cpu, windows, groups: 0, places, lines, residual }
    }

    pub fn gather(&mut self, data: &[u8], windows: Windows) {
        let Windows { shape: Shape { stride, row }, count, records, .. } = windows;
        let groups = count / GROUP_WINDOWS;
        let length = stride * records * groups;
        (self.windows, self.groups) = (windows, groups);
        self.lines.resize(self.lines.len().max(2 * length), [0; GROUP_WINDOWS]);
        self.residual.resize((records - MARGIN_RECORDS) * groups, [0; GROUP_WINDOWS]);
        self.places.resize(count, 0);
        // The groups take the windows in turn, so that each is spread over all the data.
        let slots = || (0..GROUP_WINDOWS).flat_map(|at| (0..groups).map(move |group| (group, at)));
        let halves = self.lines.chunks_exact_mut(length).take(1 + usize::from(row.is_some()));
        for (is_above, lines) in [false, true].into_iter().zip(halves) {
            for ((group, at), place) in slots().zip(windows.places(is_above)) {
                self.places[group * GROUP_WINDOWS + at] = place;
            }
            windows::gather(self.cpu, data, &self.places, stride, records, lines);
            // Above the first row there are zeros.
            let in_first_row = windows.starts().take_while(|&start| is_above && Some(start) < row);
            for ((group, at), _) in slots().zip(in_first_row) {
                lines[group..].iter_mut().step_by(groups).for_each(|line| line[at] = 0);
            }
        }
    }

    /// The bytes that are judged in one group of a plane.
    pub fn group_bytes(&self) -> usize {
        (self.windows.records - MARGIN_RECORDS) * GROUP_WINDOWS
    }

    /// The first line that differences of a plane reach back to. A plane below 0 or from `stride` on
    /// is one of the record before or after.
    fn first_line(&self, plane: isize) -> usize {
        let Windows { shape: Shape { stride, .. }, records, .. } = self.windows;
        let (record, plane) = match plane.try_into() {
            Err(_) => (0, stride.wrapping_add_signed(plane)),
            Ok(plane) if plane < stride => (1, plane),
            Ok(plane) => (2, plane - stride),
        };
        (plane * records + record) * self.groups
    }

    /// The lines of a plane that are judged.
    fn judged(&self, plane: isize) -> std::ops::Range<usize> {
        let first = self.first_line(plane) + usize::from(MAX_ORDER) * self.groups;
        first..first + self.residual.len()
    }

    #[inline(always)]
    fn terms(&self, plane: usize, trial: Trial) -> Terms {
        let (Windows { shape, records, .. }, groups) = (self.windows, self.groups);
        let number = |back: u8| {
            let (high, side) = (plane as isize - isize::from(back), isize::from(trial.low_side));
            (self.first_line(high), (side != 0).then(|| self.first_line(high + side)))
        };
        let base = (trial.base_distance > 0).then(|| number(trial.base_distance));
        let above = trial.has_row.then_some(shape.stride * records * groups);
        Terms { groups, judged: records - MARGIN_RECORDS, here: number(0), base, above }
    }

    /// The roughness of a plane in the first `groups`, under `trial` at each order.
    pub fn roughness(&self, plane: usize, trial: Trial, groups: usize) -> [u32; 4] {
        windows::roughness(self.cpu, &self.lines, &self.terms(plane, trial), groups)
    }

    /// What the residual of a plane would cost.
    pub fn rates(&mut self, plane: usize, trial: Trial) -> Rates {
        if trial == Trial::default() {
            return self.rates_of(&self.lines[self.judged(plane as isize)]);
        }
        let terms: Terms = self.terms(plane, trial);
        windows::residual(self.cpu, &self.lines, &terms, trial.order, &mut self.residual);
        self.rates_of(&self.residual)
    }

    /// The same for a high plane, after a rotation with its neighbour on `low_side`.
    pub fn rotated_rates(&mut self, plane: usize, low_side: i8) -> Rates {
        let [high, low] = [0, low_side.into()].map(|side| self.judged(plane as isize + side));
        let pairs = self.lines[high].as_flattened().iter().zip(self.lines[low].as_flattened());
        let rotated = self.residual.as_flattened_mut().iter_mut().zip(pairs);
        rotated.for_each(|(byte, (high, low))| *byte = high << 1 | low >> 7);
        self.rates_of(&self.residual)
    }

    fn rates_of(&self, lines: &[Line]) -> Rates {
        let (tally, runs) = tally::of_lines(self.cpu, lines, self.groups);
        Rates::of_estimate(Estimate::of_tally(tally), self.windows.total).with_runs(runs)
    }

    /// The counts of all planes together, or of a few lines of each.
    pub fn counts(&self) -> Histogram {
        let stride: usize = self.windows.shape.stride;
        let each = (MAX_JUDGED_LINES * self.groups / stride).max(self.groups.min(2));
        let planes = (0..stride as isize).map(|plane| &self.lines[self.judged(plane)]);
        let judged = planes.map(|lines| lines[..each.min(lines.len())].as_flattened());
        count::of_slices(self.cpu, judged)
    }
}
