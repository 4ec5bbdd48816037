//! Proposes the length of a row, a slice or a time step: the lag at which a plane or its steps recur.
//!
//! It reads one plane in a few *regions* of the data. A few bytes of each region are compared with
//! those at every lag before them, which leaves some finalists. Longer runs then judge those.

use crate::kernel::Cpu;
use crate::kernel::numeric::differences::{Differ, Prediction};
use crate::kernel::numeric::roughness::{self, FINALISTS, MIN_LAG, ROWS};
use crate::kernel::numeric::transpose;
use crate::kernel::simd::MAX_VECTOR_BYTES;
use crate::plan::numeric::candidate::{RowProbe, Shape, Stretch};

/// Rows up to this length are the usual ones, and are sought all over the data.
pub const MAX_SHORT_RECORDS: usize = 1024;
/// Each lag takes time, and a chunk holds few rows that are longer than this.
const MAX_LONG_RECORDS: usize = 1 << 16;
/// Where nothing speaks for a long row, it is sought only up to this.
const MAX_UNLIKELY_RECORDS: usize = 1 << 13;
/// The length of a run that judges a finalist.
const RUN_RECORDS: usize = 256;
/// Fewer records are not searched, and short rows get a region for this many.
pub const MIN_RECORDS: usize = 4096;
/// The most regions for short rows. A plane that is not smooth gets half of them.
const MAX_REGIONS: usize = 8;
/// More than this many times the default's samples find no more rows.
const MAX_SAMPLE_FACTOR: usize = 3;
/// The runs lie in a stretch of up to this many times their length.
const MAX_RUN_SPACING: usize = 4;
/// The best finalist is compared with the lags up to this far from it.
const NEIGHBOURING_LAGS: usize = 2;
/// A row must be less rough than unrelated lags by one part in this many.
const MIN_CONTRAST_DIVISOR: u32 = 16;

/// How to look for one kind of row.
#[derive(Clone, Copy)]
struct Search {
    /// All lags up to this are tried.
    lags: usize,
    regions: usize,
    /// The groups of `ROWS` bytes in each region that find the finalists.
    groups: usize,
    /// The runs in each region that judge them.
    runs: usize,
    /// Where rows are much alike, any multiple of one may come first by chance. A divisor of the best
    /// lag is taken if it falls short of that lag's contrast by at most one part in this many.
    tie_divisor: u32,
    /// Whether to compare the bytes themselves too. Single bytes may be a tone, whose steps are too
    /// small to show its period.
    compares_levels: bool,
}

impl Search {
    /// The settings at the default level. Twice the groups and runs found no more rows in real files.
    const SHORT: Self = Self {
        lags: MAX_SHORT_RECORDS,
        regions: MAX_REGIONS,
        groups: 3,
        runs: 2,
        tie_divisor: 8,
        compares_levels: false,
    };
    /// A slice is less like a row than a row is like another, so a divisor must come closer.
    const LONG: Self = Self {
        lags: MAX_LONG_RECORDS,
        regions: 1,
        groups: 3,
        runs: 8,
        tie_divisor: 32,
        compares_levels: false,
    };

    /// The records of a region that are compared. `lags` more come before them.
    fn compared_records(self) -> usize {
        let run_records = self.runs * RUN_RECORDS;
        (self.lags / 2).clamp(run_records, MAX_RUN_SPACING * run_records)
    }

    fn region_records(self) -> usize {
        self.lags + self.compared_records()
    }
}

/// Keeps its memory from one stretch to the next.
pub struct RowDetector {
    cpu: Cpu,
    differ: Differ,
    planes: Vec<u8>,
    /// The probe's plane, in one region after another.
    levels: Vec<u8>,
    /// Its first differences.
    steps: Vec<u8>,
    /// The sign and the bit length of each step, which are quicker to compare.
    lengths: Vec<u8>,
    /// By falling lag: the summed distances.
    sums: Vec<u16>,
}

impl RowDetector {
    pub fn new(cpu: Cpu) -> Self {
        Self {
            cpu,
            differ: Differ::new(cpu),
            planes: Vec::new(),
            levels: Vec::new(),
            steps: Vec::new(),
            lengths: Vec::new(),
            sums: Vec::new(),
        }
    }

    /// The likeliest row of the usual length, if one stands out.
    pub fn propose_short(
        &mut self,
        stretch: Stretch,
        probe: RowProbe,
    ) -> Result<Shape, &'static str> {
        let records = stretch.data.len() / probe.stride;
        let factor = stretch.effort.sample_factor.min(MAX_SAMPLE_FACTOR);
        let max_regions = factor * if probe.is_smooth { MAX_REGIONS } else { MAX_REGIONS / 2 };
        let search = Search {
            // Each region needs a row of its own before it, so there must be twice as many rows.
            lags: (records / stretch.effort.min_rows / 2).min(MAX_SHORT_RECORDS),
            regions: (records / MIN_RECORDS).clamp(2, max_regions),
            groups: Search::SHORT.groups + factor - 1,
            compares_levels: probe.stride == 1,
            ..Search::SHORT
        };
        self.find(stretch, probe, search)
    }

    /// The same for a slice or a time step. Unless one `is_likely`, only the shorter ones are sought.
    pub fn propose_long(
        &mut self,
        stretch: Stretch,
        probe: RowProbe,
        is_likely: bool,
    ) -> Result<Shape, &'static str> {
        let lags = stretch.data.len() / probe.stride / stretch.effort.min_rows;
        if lags <= MAX_SHORT_RECORDS {
            return Err("it has too few records");
        }
        let search = Search {
            lags: lags.min(if is_likely { MAX_LONG_RECORDS } else { MAX_UNLIKELY_RECORDS }),
            groups: Search::LONG.groups * stretch.effort.sample_factor.min(MAX_SAMPLE_FACTOR),
            ..Search::LONG
        };
        if !is_likely && !probe.is_smooth {
            return Err("it is neither smooth nor repeats");
        }
        self.find(stretch, probe, search)
    }

    fn find(
        &mut self,
        stretch: Stretch,
        probe: RowProbe,
        search: Search,
    ) -> Result<Shape, &'static str> {
        let records = stretch.data.len() / probe.stride;
        if records < MIN_RECORDS {
            return Err("it has too few records");
        }
        let search = Search { lags: search.lags / MAX_VECTOR_BYTES * MAX_VECTOR_BYTES, ..search };
        self.read_regions(stretch.data, probe, search);
        let by_step = finalists(self.cpu, &self.lengths, false, search, &mut self.sums);
        let by_level = search
            .compares_levels
            .then(|| finalists(self.cpu, &self.levels, true, search, &mut self.sums));

        let roughness = |lag: usize| self.roughness(lag, search);
        // The first row has none above it, so a shorter one is worth a little roughness.
        let rank = |&lag: &usize| u64::from(roughness(lag) + 1) * (records + lag / 2) as u64;
        let near: usize = by_step
            .into_iter()
            .chain(by_level.into_iter().flatten())
            .min_by_key(rank)
            .expect("there are lags");
        let best: usize = (near - NEIGHBOURING_LAGS..=search.lags.min(near + NEIGHBOURING_LAGS))
            .min_by_key(rank)
            .expect("there are lags");

        // Two odd lags, of which at most one is likely to be a multiple of a row.
        let unrelated_lags = [search.lags * 5 / 8 + 1, search.lags * 3 / 4 + 3];
        let unrelated: u32 = unrelated_lags.into_iter().map(roughness).fold(0, u32::max);
        let least: u32 = roughness(best);
        let contrast = unrelated.saturating_sub(least);
        if MIN_CONTRAST_DIVISOR * contrast <= unrelated {
            return Err("no length stands out");
        }
        let factors = (2..=best.isqrt()).filter(|&factor| best.is_multiple_of(factor));
        let divisors =
            factors.flat_map(|factor| [factor, best / factor]).filter(|&lag| lag >= MIN_LAG);
        let tied = divisors.filter(|&lag| roughness(lag) <= least + contrast / search.tie_divisor);
        Ok(Shape { stride: probe.stride, row: Some(tied.min().unwrap_or(best)) })
    }

    /// Fills `levels`, `steps` and `lengths`.
    fn read_regions(&mut self, data: &[u8], probe: RowProbe, search: Search) {
        let RowProbe { stride, plane, low_side, .. } = probe;
        let count: usize = search.region_records();
        let pitch: usize = transpose::pitch(count);
        let last_start = data.len() / stride - count;
        let low =
            plane.checked_add_signed(low_side.into()).filter(|&low| low != plane && low < stride);
        self.planes.resize(self.planes.len().max(stride * pitch), 0);
        for series in [&mut self.levels, &mut self.steps, &mut self.lengths] {
            series.resize(search.regions * count, 0);
        }
        let rooms = self.levels.chunks_mut(count).zip(self.steps.chunks_mut(count));
        for (region, (levels, steps)) in rooms.enumerate() {
            let start = (2 * region + 1) * last_start / (2 * search.regions);
            // Vectors part all planes sooner than a loop picks out two.
            transpose::split(
                self.cpu,
                &data[start * stride..][..count * stride],
                stride,
                &mut self.planes,
                pitch,
            );
            let bytes = |plane: usize| &self.planes[plane * pitch..][..count];
            let prediction = Prediction { order: 1, low: low.map(bytes), ..Prediction::default() };
            self.differ.subtract(&prediction, bytes(plane), steps);
            levels.copy_from_slice(bytes(plane));
        }
        roughness::signed_lengths(self.cpu, &self.steps, &mut self.lengths);
    }

    /// How far the runs of all regions are from those a `lag` before them.
    fn roughness(&self, lag: usize, search: Search) -> u32 {
        let spacing = search.compared_records() / search.runs;
        let of = |series: &[u8]| -> u32 {
            let mut sum: u32 = 0;
            for region in series.chunks(search.region_records()) {
                for start in (0..search.runs).map(|run| search.lags + run * spacing) {
                    let [here, before] =
                        [start, start - lag].map(|at| &region[at..][..RUN_RECORDS]);
                    sum += roughness::between(self.cpu, here, before);
                }
            }
            sum
        };
        if search.compares_levels { of(&self.steps).min(of(&self.levels)) } else { of(&self.steps) }
    }
}

/// The lags at which a few bytes of `series` are nearest to those before them. Unless they `are_levels`,
/// they are the lengths of steps.
fn finalists(
    cpu: Cpu,
    series: &[u8],
    are_levels: bool,
    search: Search,
    sums: &mut Vec<u16>,
) -> [usize; FINALISTS] {
    sums.clear();
    sums.resize(search.lags, 0);
    let share = search.compared_records() / (search.groups * ROWS);
    for region in series.chunks(search.region_records()) {
        // A 0, as in a fill value, tells nothing.
        let telling =
            |at: usize| at + region[at..][..share].iter().position(|&it| it != 0).unwrap_or(0);
        for group in 0..search.groups {
            let places =
                std::array::from_fn(|row| telling(search.lags + (group * ROWS + row) * share));
            roughness::by_lag(cpu, are_levels, region, &places, sums);
        }
    }
    roughness::nearest_lags(cpu, sums)
}
