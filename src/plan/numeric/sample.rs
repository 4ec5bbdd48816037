//! Short runs of records from all over a stretch, as planes, on which filters can be tried.

use super::rates::Rates;
use crate::huffman::histogram::Histogram;
use crate::kernel::Cpu;
use crate::kernel::count;
use crate::kernel::numeric::differences::{Differ, Prediction};
use crate::kernel::numeric::roughness::{self, RUN_BYTES, RUN_CORE};
use crate::kernel::numeric::transpose;

/// The records in a run. Differences reach back from its core, and a neighbour one record further.
pub const RUN_RECORDS: usize = RUN_BYTES;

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

/// Keeps its memory from one stretch to the next.
pub struct Sample {
    cpu: Cpu,
    differ: Differ,
    records: Vec<u8>,
    planes: Planes,
    residual: Vec<u8>,
}

/// First comes a run of zeros, so that no difference starts at an edge and the loops do only whole
/// vectors. With a row, the runs that lie one row higher come next.
#[derive(Default)]
struct Planes {
    bytes: Vec<u8>,
    pitch: usize,
    stride: usize,
    /// The records in the runs that are judged.
    length: usize,
    /// The records in the runs above those.
    above: usize,
    /// The records in the whole stretch.
    total: usize,
}

impl Planes {
    /// A column below 0 or from `stride` on is one of the record before or after.
    fn column(&self, column: isize, has_row: bool) -> &[u8] {
        let (record, plane) = match column.try_into() {
            Err(_) => (0, self.stride.wrapping_add_signed(column)),
            Ok(plane) if plane < self.stride => (1, plane),
            Ok(plane) => (2, plane - self.stride),
        };
        let skipped = if has_row { 0 } else { self.above };
        &self.bytes[plane * self.pitch + record..][skipped..RUN_RECORDS + self.above + self.length]
    }
}

impl Sample {
    pub fn new(cpu: Cpu) -> Self {
        let (records, residual) = (Vec::new(), Vec::new());
        Self { cpu, differ: Differ::new(cpu), records, planes: Planes::default(), residual }
    }

    /// Takes up to `runs` runs from `data`, which holds at least one beyond the first `row`.
    pub fn gather(&mut self, data: &[u8], stride: usize, runs: usize, row: Option<usize>) {
        let total = data.len() / stride;
        let runs = runs.min(total / RUN_RECORDS);
        self.records.clear();
        self.records.resize(RUN_RECORDS * stride, 0);
        for back in row.into_iter().chain([0]) {
            // The places are those without a row, so that chance favours neither recipe.
            for record in super::spread(total - RUN_RECORDS, runs) {
                let first = record.max(row.unwrap_or(0)) - back;
                self.records.extend_from_slice(&data[first * stride..][..RUN_RECORDS * stride]);
            }
        }
        let length = runs * RUN_RECORDS;
        let above = if row.is_some() { length } else { 0 };
        // Two more records for `column`, and the rest so that vectors can part all that counts.
        self.records.resize((RUN_RECORDS + above + length + 2) * stride + 16, 0);
        let pitch = transpose::pitch(self.records.len() / stride);
        let mut bytes = std::mem::take(&mut self.planes.bytes);
        bytes.resize(bytes.len().max(stride * pitch), 0);
        transpose::split(self.cpu, &self.records, stride, &mut bytes, pitch);
        self.planes = Planes { bytes, pitch, stride, length, above, total };
        self.residual.resize(self.residual.len().max(length), 0);
    }

    pub fn stride(&self) -> usize {
        self.planes.stride
    }

    pub fn has_row(&self) -> bool {
        self.planes.above > 0
    }

    /// The bytes of each plane that are judged.
    pub fn judged_bytes(&self) -> usize {
        self.planes.length / RUN_RECORDS * RUN_CORE.len()
    }

    /// The records that the sample stands for.
    pub fn total_records(&self) -> usize {
        self.planes.total
    }

    fn residual(&mut self, plane: usize, trial: Trial) -> &[u8] {
        let planes = &self.planes;
        let column = |offset: isize| planes.column(plane as isize + offset, trial.has_row);
        if trial == Trial::default() {
            return &column(0)[RUN_RECORDS..];
        }
        let (low, base) = (isize::from(trial.low_side), -isize::from(trial.base_distance));
        let prediction = Prediction {
            order: trial.order,
            row: trial.has_row.then_some(planes.above),
            low: (low != 0).then(|| column(low)),
            base: (base != 0).then(|| column(base)),
            base_low: (low != 0 && base != 0).then(|| column(base + low)),
        };
        let residual = &mut self.residual[..planes.length];
        self.differ.subtract(&prediction, column(0), residual);
        residual
    }

    /// The roughness of a residual, over all `judged_bytes`.
    pub fn roughness(&mut self, plane: usize, trial: Trial) -> u32 {
        roughness::of_runs(self.cpu, self.residual(plane, trial))
    }

    /// Where a run stands that is neither flat nor an outlier, in records from the stretch's start.
    pub fn typical_place(&mut self, plane: usize, trial: Trial) -> usize {
        let (cpu, total) = (self.cpu, self.planes.total);
        let runs = self.residual(plane, trial).chunks_exact(RUN_BYTES);
        let places = super::spread(total - RUN_RECORDS, runs.len());
        let runs = runs.map(|run| roughness::of_runs(cpu, run)).zip(places);
        let (sum, count) = runs
            .clone()
            .fold((0, 0), |(sum, count), (it, _)| (sum + it, count + u32::from(it > 0)));
        let wanted: u32 = sum / count.max(1) * 9 / 8;
        runs.min_by_key(|(it, place)| (it.abs_diff(wanted), place.abs_diff(total / 2)))
            .map_or(0, |(_, place)| place)
    }

    pub fn counts(&mut self, plane: usize, trial: Trial) -> Histogram {
        count::of_slices(
            self.residual(plane, trial).chunks_exact(RUN_BYTES).map(|run| &run[RUN_CORE]),
        )
    }

    /// The counts of the high plane, after a rotation with its neighbour on `low_side`.
    pub fn rotated_counts(&mut self, plane: usize, low_side: i8) -> Histogram {
        let [high, low] =
            [0, low_side.into()].map(|side| self.planes.column(plane as isize + side, false));
        let (high, low) = (&high[RUN_RECORDS..], &low[RUN_RECORDS..]);
        let rotated = &mut self.residual[..high.len()];
        for ((slot, high), low) in rotated.iter_mut().zip(high).zip(low) {
            *slot = high << 1 | low >> 7;
        }
        count::of_slices(rotated.chunks_exact(RUN_BYTES).map(|run| &run[RUN_CORE]))
    }

    /// The estimated bits of a whole plane with these counts.
    pub fn bits(&self, counts: &Histogram) -> u64 {
        self.rates(counts).bits(self.planes.total)
    }

    pub fn rates(&self, counts: &Histogram) -> Rates {
        Rates::of(self.cpu, counts, self.planes.total)
    }
}
