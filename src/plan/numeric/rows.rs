//! Finds the length of a row in an image or a grid: the lag at which the steps of a plane recur.

use super::sample::Trial;
use crate::kernel::Cpu;
use crate::kernel::numeric::differences::{Differ, Prediction};
use crate::kernel::numeric::roughness::{self, ROWS};
use crate::kernel::numeric::transpose;

/// Each lag takes time, and a chunk holds few rows that are longer than these.
const MAX_ROW_BYTES: usize = 48 << 10;
const MAX_ROW_RECORDS: usize = 8192;
/// Where neighbours are unrelated, a row is a record of many channels. That is rare, and worth less time.
const MAX_CHANNELS: usize = 1024;
/// A shorter row would be a record.
const MIN_ROW_RECORDS: usize = 16;
/// A stretch must have at least this many rows.
const MIN_ROWS: usize = 16;
/// The records that are compared with all before them lie this far apart.
const STEP_RECORDS: usize = 7;
/// Few records rule out most lags, and more of them judge this many that are left.
const FINALISTS: usize = 6;
const FINAL_RECORDS: usize = 1024;
/// Against an unrelated row, the steps get a unit rougher than they are alone. Against a true one,
/// they get rougher by less than one part in this many.
const ROUGHER_DIVISOR: u32 = 16;

/// Keeps its memory from one stretch to the next.
pub struct RowFinder {
    cpu: Cpu,
    differ: Differ,
    planes: Vec<u8>,
    steps: Vec<u8>,
    sums: Vec<u16>,
}

/// Where and how to look.
pub struct Lead {
    pub stride: usize,
    /// A plane that is neither flat nor noise, and its filter.
    pub plane: usize,
    pub trial: Trial,
    /// A record near which that plane is not flat.
    pub place: usize,
}

impl RowFinder {
    pub fn new(cpu: Cpu) -> Self {
        let (planes, steps, sums) = (Vec::new(), Vec::new(), Vec::new());
        Self { cpu, differ: Differ::new(cpu), planes, steps, sums }
    }

    /// The likeliest row, in records, if any stands out. It compares `groups` of `ROWS` records.
    pub fn find(&mut self, data: &[u8], lead: &Lead, groups: usize) -> Option<usize> {
        let total = data.len() / lead.stride;
        let (max_records, groups) = match lead.trial.order {
            0 => (MAX_CHANNELS, groups / 2),
            _ => (MAX_ROW_RECORDS, groups),
        };
        let lags = (total / MIN_ROWS).min(max_records).min(MAX_ROW_BYTES / lead.stride) / 64 * 64;
        let compared = FINAL_RECORDS.max(groups * ROWS * STEP_RECORDS);
        let count = lags + compared;
        let last_start = total.checked_sub(count).filter(|_| lags > 0)?;
        let start = lead.place.saturating_sub(lags + compared / 2).min(last_start);
        self.take_steps(&data[start * lead.stride..][..count * lead.stride], lead);

        self.sums.clear();
        self.sums.resize(lags, 0);
        for group in 0..groups {
            let place = lags + group * compared / groups;
            roughness::by_lag(self.cpu, &self.steps, place, STEP_RECORDS, &mut self.sums);
        }
        let mut finalists: [(u16, usize); FINALISTS] = [(u16::MAX, lags); FINALISTS];
        for (index, &sum) in self.sums[..=lags - MIN_ROW_RECORDS].iter().enumerate() {
            if sum < finalists[FINALISTS - 1].0 {
                finalists[FINALISTS - 1] = (sum, lags - index);
                finalists.sort_unstable();
            }
        }
        // Where rows are much alike, any multiple may come first by chance.
        let (least, nearest) = finalists[0];
        let mean = (self.sums.iter().map(|&sum| usize::from(sum)).sum::<usize>() / lags) as u16;
        let is_near = |lag: usize| self.sums[lags - lag] <= least + mean.saturating_sub(least) / 2;
        let mut divisors =
            (MIN_ROW_RECORDS..=nearest / 2).filter(|&lag| is_near(lag) && nearest % lag == 0);
        finalists[FINALISTS - 1].1 = divisors.next().unwrap_or(finalists[FINALISTS - 1].1);

        let here = &self.steps[lags..][..FINAL_RECORDS];
        let against = |other: &[u8]| -> u32 {
            let differences: [u8; FINAL_RECORDS] =
                std::array::from_fn(|index| here[index].wrapping_sub(other[index]));
            roughness::of_runs(self.cpu, &differences)
        };
        let judged =
            finalists.map(|(_, lag)| (against(&self.steps[lags - lag..][..FINAL_RECORDS]), lag));
        // The first row has none above it, so a shorter one is worth a little roughness.
        let (least, row) = judged
            .into_iter()
            .min_by_key(|&(roughness, lag)| u64::from(roughness) * (total + 2 * lag) as u64)?;
        let alone = roughness::of_runs(self.cpu, here);
        (least < alone + alone / ROUGHER_DIVISOR).then_some(row)
    }

    /// Fills `steps` with the first differences of the lead's plane.
    fn take_steps(&mut self, records: &[u8], lead: &Lead) {
        let count = records.len() / lead.stride;
        let pitch = transpose::pitch(count);
        self.planes.resize(self.planes.len().max(lead.stride * pitch), 0);
        transpose::split(self.cpu, records, lead.stride, &mut self.planes, pitch);
        let plane = |index: usize| &self.planes[index * pitch..][..count];
        let low = lead.plane.checked_add_signed(lead.trial.low_side.into());
        let low = low.filter(|&low| low != lead.plane && low < lead.stride).map(plane);
        self.steps.resize(count, 0);
        let prediction = Prediction { order: 1, low, ..Prediction::default() };
        self.differ.subtract(&prediction, plane(lead.plane), &mut self.steps);
    }
}
