//! Proposes the length of a row, a slice or a time step: the lag at which a plane or its steps recur.

use crate::kernel::Cpu;
use crate::kernel::numeric::differences::{Differ, Prediction};
use crate::kernel::numeric::roughness::{self, FINALISTS, MIN_LAG, ROWS};
use crate::kernel::numeric::transpose;
use crate::plan::effort::Effort;
use crate::plan::numeric::plan::Shape;

/// Rows up to this length are the usual ones, and are sought all over the data.
const MAX_SHORT_RECORDS: usize = 1024;
/// Each lag takes time, and a chunk holds few rows that are longer than this.
const MAX_LONG_RECORDS: usize = 1 << 16;
/// A few bytes rule out most lags, and runs of this length judge those that are left.
const RUN_RECORDS: usize = 256;
/// Fewer records are not searched.
pub const MIN_RECORDS: usize = 16 * RUN_RECORDS;

/// Where to look: a plane that is neither flat nor noise, if there is one.
#[derive(Clone, Copy)]
pub struct Lead {
    pub stride: usize,
    pub plane: usize,
    /// -1 or 1 for the neighbour that is its low plane, or 0 for none.
    pub low_side: i8,
    /// Whether differences shrink it.
    pub is_smooth: bool,
}

impl Lead {
    pub const BYTES: Self = Self { stride: 1, plane: 0, low_side: 0, is_smooth: false };
}

/// Keeps its memory from one piece to the next.
pub struct RowDetector {
    cpu: Cpu,
    effort: Effort,
    differ: Differ,
    planes: Vec<u8>,
    /// For one region after another: the lead's plane, its first differences, and the sign and length
    /// of those, which are quicker to compare.
    series: [Vec<u8>; 3],
    sums: Vec<u16>,
}

impl RowDetector {
    pub fn new(cpu: Cpu, effort: Effort) -> Self {
        let (planes, series, sums) = Default::default();
        Self { cpu, effort, differ: Differ::new(cpu), planes, series, sums }
    }

    /// The likeliest row of the usual length, if one stands out.
    pub fn propose_short(&mut self, data: &[u8], lead: Lead) -> Option<Shape> {
        let (total, sample_factor) = (data.len() / lead.stride, self.effort.sample_factor.min(3));
        let regions =
            (total / MIN_RECORDS).clamp(2, if lead.is_smooth { 8 } else { 4 } * sample_factor);
        self.find(data, lead, regions, (total / self.effort.min_rows / 2).min(MAX_SHORT_RECORDS))
    }

    /// The same for a slice or a time step. Unless one `is_likely`, only the shorter ones are sought.
    pub fn propose_long(&mut self, data: &[u8], lead: Lead, is_likely: bool) -> Option<Shape> {
        let lags = data.len() / lead.stride / self.effort.min_rows;
        let is_sought: bool = lags > MAX_SHORT_RECORDS && (is_likely || lead.is_smooth);
        let lags = lags.min(MAX_LONG_RECORDS / if is_likely { 1 } else { 8 });
        is_sought.then(|| self.find(data, lead, 1, lags))?
    }

    /// The best of `lags`, by a few groups of `ROWS` bytes at the end of each of some `regions`.
    fn find(&mut self, data: &[u8], lead: Lead, regions: usize, lags: usize) -> Option<Shape> {
        let total = Some(data.len() / lead.stride).filter(|&total| total >= MIN_RECORDS)?;
        let (lags, sample_factor) = (lags / 64 * 64, self.effort.sample_factor.min(3));
        let (runs, groups) =
            if regions == 1 { (8, 3 * sample_factor) } else { (2, sample_factor + 2) };
        let span = (lags / 2).clamp(runs * RUN_RECORDS, 4 * runs * RUN_RECORDS);
        self.take_series(data, lead, regions, lags + span);
        let Self { cpu, series: [levels, steps, lengths], sums, .. } = self;
        // Single bytes may also be a tone, whose steps are too small to show its period.
        let has_levels: bool = lead.stride == 1 && regions > 1;
        let mut finalists = |series: &[u8], is_level: bool| -> [usize; FINALISTS] {
            sums.clear();
            sums.resize(lags, 0);
            let share = span / (groups * ROWS);
            for (region, group) in
                series.chunks(lags + span).flat_map(|it| [it; 9].into_iter().zip(0..groups))
            {
                // A 0, as in a fill value, tells nothing.
                let telling = |at: usize| {
                    at + region[at..][..share].iter().position(|&it| it != 0).unwrap_or(0)
                };
                let places =
                    std::array::from_fn(|row| telling(lags + (group * ROWS + row) * share));
                roughness::by_lag(*cpu, is_level, region, &places, sums);
            }
            roughness::nearest_lags(*cpu, sums)
        };
        let by_level = has_levels.then(|| finalists(levels, true));
        let finalists = finalists(lengths, false).into_iter().chain(by_level.into_iter().flatten());

        let roughness = |series: &[u8], lag: usize| -> u32 {
            let starts = (0..regions * runs)
                .map(|at| at / runs * (lags + span) + lags + at % runs * (span / runs));
            let run = |start: usize| &series[start..][..RUN_RECORDS];
            starts.map(|at| roughness::between(*cpu, run(at), run(at - lag))).sum()
        };
        let judge = |lag: usize| {
            roughness(steps, lag).min(if has_levels { roughness(levels, lag) } else { u32::MAX })
        };
        // The first row has none above it, so a shorter one is worth a little roughness.
        let rank = |&lag: &usize| u64::from(judge(lag) + 1) * (total + lag / 2) as u64;
        let near: usize = finalists.min_by_key(rank)?;
        let nearest: usize = (near - 2..=lags.min(near + 2)).min_by_key(rank)?;
        let (least, unrelated) =
            (judge(nearest), judge(lags * 5 / 8 + 1).max(judge(lags * 3 / 4 + 3)));
        let contrast = Some(unrelated.saturating_sub(least)).filter(|&it| 16 * it > unrelated)?;
        // Where rows are much alike, any multiple may come first by chance. A slice is less like a row.
        let tied: u32 = least + contrast / if regions > 1 { 8 } else { 32 };
        let factors = (2..=nearest.isqrt()).filter(|&factor| nearest.is_multiple_of(factor));
        let divisors = factors.flat_map(|factor| [factor, nearest / factor]);
        let row = divisors.filter(|&lag| lag >= MIN_LAG && judge(lag) <= tied).min();
        Some(Shape { stride: lead.stride, row: row.or(Some(nearest)) })
    }

    /// Fills `series` from `regions` of `count` records.
    fn take_series(&mut self, data: &[u8], lead: Lead, regions: usize, count: usize) {
        let Lead { stride, plane, low_side, .. } = lead;
        let (pitch, last) = (transpose::pitch(count), data.len() / stride - count);
        let low =
            plane.checked_add_signed(low_side.into()).filter(|&it| it != plane && it < stride);
        self.planes.resize(self.planes.len().max(stride * pitch), 0);
        self.series.iter_mut().for_each(|series| series.resize(regions * count, 0));
        let [levels, steps, lengths] = &mut self.series;
        let rooms = levels.chunks_mut(count).zip(steps.chunks_mut(count));
        for (region, (levels, steps)) in rooms.enumerate() {
            let rest: &[u8] = &data[(2 * region + 1) * last / (2 * regions) * stride..];
            transpose::split(self.cpu, &rest[..count * stride], stride, &mut self.planes, pitch);
            let bytes = |plane: usize| &self.planes[plane * pitch..][..count];
            let prediction = Prediction { order: 1, low: low.map(bytes), ..Prediction::default() };
            self.differ.subtract(&prediction, bytes(plane), steps);
            levels.copy_from_slice(bytes(plane));
        }
        roughness::signed_lengths(self.cpu, steps, lengths);
    }
}
