//! Proposes record sizes: the lags at which bytes are most like those before them.

use super::rows;
use crate::format::records::MAX_STRIDE;
use crate::kernel::Cpu;
use crate::kernel::numeric::roughness::{self, ROWS};
use crate::options::Options;
use crate::plan::numeric::{budget::Budget, plan::Shape, spread};

/// Distances are in this fraction of the unit of `roughness`, for each byte.
const UNIT: u32 = 16;
/// Longer records are seldom pixels, and may themselves be rows.
pub const MAX_PIXEL_BYTES: usize = 16;
/// Two distances differ if they are this many jitters apart.
const DIFFERING_JITTERS: u32 = 3;
/// From this length on, wide values are worth a search for their maps, however noisy they look.
pub const MIN_MAPPED_BYTES: usize = 12 << 10;
/// Each of seven strides may be a record and a row.
pub const MAX_SHAPES: usize = 2 * 7;

/// At least one shape for `data`, of at least 1 KiB. The size of one number comes first.
pub fn propose(
    cpu: Cpu,
    data: &[u8],
    options: &Options,
    budget: &Budget,
) -> impl Iterator<Item = Shape> + use<> {
    let [item_size, record_size] =
        [options.item_size, options.record_size].map(|it| it.map(usize::from));
    let (mut strides, mut number) = ([record_size; MAX_SHAPES / 2], 1);
    if record_size.is_none_or(|size| size > MAX_PIXEL_BYTES) {
        let lags = (data.len() / 64).next_power_of_two().clamp(32, MAX_STRIDE);
        let groups = (data.len() * budget.effort / (384 * ROWS)).clamp(8, 32 * budget.effort);
        let profile = Profile::of(cpu, data, lags, groups);
        let seen: usize = profile.stride_within(8).unwrap_or_else(|| profile.planes());
        let nearest: Option<usize> = profile.stride_within(lags);
        let item_size = item_size.filter(|&size| size <= MAX_STRIDE);
        number = item_size.filter(|_| seen == 1).unwrap_or(seen);
        // A lag may be nearer than its half by chance. And two channels that are nearly equal do not show.
        let half =
            Some(seen / 2).filter(|&it| it > 1 && 2 * it == seen && profile.at(it) <= profile.mean);
        let is_smooth = || profile.at(number) + UNIT < profile.at(lags / 6 * 6 - 6);
        let pair = Some(2 * number).filter(|_| matches!(number, 2 | 3) && is_smooth());
        // The digits of a decimal repeat, so its bytes may be most like their neighbours.
        let pair = pair.or((number == 1).then(|| profile.planes()));
        let dip = profile.dip(nearest.unwrap_or(number));
        strides = [half, Some(seen), item_size, nearest, dip, pair, record_size];
    }
    let length: usize = data.len();
    strides.into_iter().flatten().flat_map(move |stride| {
        // A long record may be a row of a narrow image. In long data, the search for rows sees that.
        let pixel = (1..=number).rfind(|&size| stride.is_multiple_of(size)).unwrap_or(1);
        let is_unseen: bool = record_size == Some(stride) || length < rows::MIN_RECORDS * pixel;
        let row = Some(Shape { stride: pixel, row: Some(stride / pixel) });
        let record = Some(Shape::of_stride(stride)).filter(|_| stride <= MAX_STRIDE);
        record.into_iter().chain(row.filter(|_| stride > MAX_PIXEL_BYTES && is_unseen))
    })
}

/// Whether records should gain much more on short `data` than the planes of plain data do: they have
/// another size, or mostly repeat, or are more like their neighbours than like distant ones.
pub fn looks_numeric(cpu: Cpu, data: &[u8]) -> bool {
    let lags = (data.len() / 64).next_power_of_two().clamp(32, 128);
    let profile = Profile::of(cpu, data, lags, lags / 8);
    let stride = profile.stride_within(lags).unwrap_or(1);
    let (near, distant) = (profile.at(stride), (0..3).map(|back| profile.at(lags - 8 * back)));
    match stride {
        _ if data.len() >= MIN_MAPPED_BYTES && profile.planes().max(stride) >= 4 => true,
        1 | 2 | 4 | 8 => {
            near < 5 * UNIT || near + UNIT / 2 + 2 * profile.jitter < distant.sum::<u32>() / 3
        }
        _ => near + 3 * UNIT < profile.mean,
    }
}

/// The likeliest number of planes for short data that gets no search: 1, 2, 4 or 8.
pub fn likely_planes(cpu: Cpu, data: &[u8]) -> usize {
    let groups = (data.len() / 256).isqrt().min(16);
    if groups == 0 { 1 } else { Profile::of(cpu, data, 32, groups).planes() }
}

/// For each lag, how far some bytes are from those that lag before them.
struct Profile {
    /// By lag less 1.
    distances: [u16; MAX_STRIDE],
    lags: usize,
    mean: u32,
    /// How far chance alone moves a distance.
    jitter: u32,
}

impl Profile {
    /// Reads `groups` of `ROWS` bytes, spread over `data`, which is longer than `lags + ROWS`.
    fn of(cpu: Cpu, data: &[u8], lags: usize, groups: usize) -> Self {
        let mut distances: [u16; MAX_STRIDE] = [0; MAX_STRIDE];
        let sums = &mut distances[..lags];
        for place in spread(data.len() - lags - ROWS, groups) {
            let places: [usize; ROWS] = std::array::from_fn(|row| lags + place + row);
            roughness::by_lag(cpu, true, data, &places, sums);
        }
        sums.reverse();
        let factor = (UNIT << 16) / (groups * ROWS) as u32;
        sums.iter_mut().for_each(|sum| *sum = ((u32::from(*sum) * factor) >> 16) as u16);
        let mean = sums.iter().map(|&sum| u32::from(sum)).sum::<u32>() / lags as u32;
        Self { distances, lags, mean, jitter: 3 * UNIT / ((groups * ROWS) as u32).isqrt() }
    }

    fn at(&self, lag: usize) -> u32 {
        self.distances[lag - 1].into()
    }

    /// The nearest lag up to `lags`, if it stands out, or a divisor of it that is about as near.
    fn stride_within(&self, lags: usize) -> Option<usize> {
        let least = u32::from(self.distances[..lags].iter().copied().fold(u16::MAX, u16::min));
        let contrast = self.mean.saturating_sub(least);
        let nearest = (1..=lags).find(|&lag| self.at(lag) == least)?;
        // Sparse data is near at every lag, and chance moves it less.
        let jitter = self.jitter * (self.mean + UNIT).min(6 * UNIT) / (6 * UNIT);
        let ties = |lag: usize| self.at(lag) <= least + DIFFERING_JITTERS * jitter + contrast / 8;
        let stands_out = contrast > (DIFFERING_JITTERS + 1) * jitter;
        (1..=nearest).find(|&lag| stands_out && ties(lag) && nearest.is_multiple_of(lag))
    }

    /// The widest of 8, 4 and 2 whose multiples are nearer than the lags halfway between them, or 1.
    fn planes(&self) -> usize {
        let differs = |&size: &usize| {
            let pairs = (size..=32).step_by(size).map(|lag| [lag - size / 2, lag]);
            let sum: i32 =
                pairs.map(|[half, lag]| self.at(half) as i32 - self.at(lag) as i32).sum();
            sum * size as i32 > (32 * DIFFERING_JITTERS * self.jitter * 2 / 3) as i32
        };
        [8, 4, 2].into_iter().find(differs).unwrap_or(1)
    }

    /// Where neighbouring channels are alike, a whole record is only a dip among the multiples of
    /// one number's size.
    fn dip(&self, stride: usize) -> Option<usize> {
        let depth = |lag: usize| {
            self.at(lag - stride).min(self.at(lag + stride)).saturating_sub(self.at(lag))
        };
        let multiples = || (2 * stride..=self.lags.saturating_sub(stride)).step_by(stride);
        let deepest = multiples().map(depth).max()?;
        let stands_out = deepest > UNIT / 4 + (DIFFERING_JITTERS + 1) * self.jitter;
        // Multiples of a period come within a quarter of each other by chance.
        multiples().find(|&lag| stands_out && 4 * depth(lag) >= 3 * deepest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::noise;

    #[test]
    fn the_stride_is_the_record_and_none_of_its_multiples() {
        let stride_of =
            |data: Vec<u8>| Profile::of(Cpu::PORTABLE, &data, 128, 16).stride_within(128);
        for stride in [3, 8, 13, 60] {
            let data = (0..4096).map(|at| noise(at % stride) ^ noise(at) >> 6).collect();
            assert_eq!(stride_of(data), Some(stride));
        }
        assert_eq!(stride_of((0..4096).map(noise).collect()), None);
    }

    #[test]
    fn the_planes_are_those_of_the_steady_byte() {
        for stride in [1, 2, 4, 8] {
            let data: Vec<u8> =
                (0..4096).map(|at| if at % stride == 0 { 60 } else { noise(at) }).collect();
            assert_eq!(likely_planes(Cpu::PORTABLE, &data), stride);
        }
        assert_eq!(likely_planes(Cpu::PORTABLE, &[1, 2, 3]), 1);
    }
}
