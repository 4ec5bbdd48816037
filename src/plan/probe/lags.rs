//! Measures how far bytes are from those before them, at each lag. That shows the size of a record.

use super::spread;
use crate::format::records::MAX_STRIDE;
use crate::kernel::Cpu;
use crate::kernel::numeric::roughness::{self, ROWS};

/// Distances are in this fraction of the unit of `roughness`, for each byte.
pub const UNIT: u32 = 16;
/// Two distances differ if they are this many jitters apart.
const DIFFERING_JITTERS: u32 = 3;
/// The best of many lags must stand out by one more.
const OUTSTANDING_JITTERS: u32 = DIFFERING_JITTERS + 1;
/// The distance of one pair of bytes varies by about this.
const DEVIATION: u32 = 3 * UNIT;
/// Below this mean, data is sparse, and its distances vary less in proportion.
const FULL_JITTER_MEAN: u32 = 6 * UNIT;
/// A divisor of the nearest lag may fall short of its contrast by one part in this many.
const TIE_DIVISOR: u32 = 8;
/// Planes are judged by the lags up to this.
const PLANE_LAGS: usize = 32;
/// A dip is at least this deep, beyond chance.
const MIN_DIP: u32 = UNIT / 4;
/// Multiples of a period fall short of the deepest dip by one part in this many by chance.
const DIP_TIE_DIVISOR: u32 = 4;
/// Short data gets the square root of its lengths of this many bytes as groups,
const BYTES_PER_SQUARED_GROUP: usize = 256;
/// up to this many.
const MAX_SHORT_GROUPS: usize = 16;

/// The likeliest number of planes for short data that gets no search: 1, 2, 4 or 8.
pub fn likely_planes(cpu: Cpu, data: &[u8]) -> usize {
    let groups = (data.len() / BYTES_PER_SQUARED_GROUP).isqrt().min(MAX_SHORT_GROUPS);
    if groups == 0 { 1 } else { Profile::of(cpu, data, PLANE_LAGS, groups).planes() }
}

/// For each lag, how far some bytes are from those that lag before them.
pub struct Profile {
    /// By lag less 1.
    distances: [u16; MAX_STRIDE],
    lags: usize,
    pub mean: u32,
    /// How far chance alone moves a distance.
    pub jitter: u32,
}

impl Profile {
    /// Reads `groups` of `ROWS` bytes, spread over `data`, which is longer than `lags + ROWS`.
    pub fn of(cpu: Cpu, data: &[u8], lags: usize, groups: usize) -> Self {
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
        Self { distances, lags, mean, jitter: DEVIATION / ((groups * ROWS) as u32).isqrt() }
    }

    /// The distance at `lag`, from 1 up.
    pub fn at(&self, lag: usize) -> u32 {
        self.distances[lag - 1].into()
    }

    /// The nearest lag up to `lags`, if it stands out, or a divisor of it that is about as near.
    pub fn stride_within(&self, lags: usize) -> Option<usize> {
        let least = u32::from(self.distances[..lags].iter().copied().fold(u16::MAX, u16::min));
        let contrast = self.mean.saturating_sub(least);
        let nearest = (1..=lags).find(|&lag| self.at(lag) == least)?;

        let jitter = self.jitter * (self.mean + UNIT).min(FULL_JITTER_MEAN) / FULL_JITTER_MEAN;
        let ties = |lag: usize| {
            self.at(lag) <= least + DIFFERING_JITTERS * jitter + contrast / TIE_DIVISOR
        };
        let stands_out = contrast > OUTSTANDING_JITTERS * jitter;
        (1..=nearest).find(|&lag| stands_out && ties(lag) && nearest.is_multiple_of(lag))
    }

    /// The widest of 8, 4 and 2 whose multiples are nearer than the lags halfway between them, or 1.
    pub fn planes(&self) -> usize {
        let differs = |&size: &usize| {
            let pairs = (size..=PLANE_LAGS).step_by(size).map(|lag| [lag - size / 2, lag]);
            let sum: i32 =
                pairs.map(|[half, lag]| self.at(half) as i32 - self.at(lag) as i32).sum();
            // A mean of several pairs varies less than one, so it needs a jitter less.
            sum * size as i32 > (PLANE_LAGS as u32 * (DIFFERING_JITTERS - 1) * self.jitter) as i32
        };
        [8, 4, 2].into_iter().find(differs).unwrap_or(1)
    }

    /// Where neighbouring channels are alike, a whole record is only a dip among the multiples of
    /// one number's size.
    pub fn dip(&self, stride: usize) -> Option<usize> {
        let depth = |lag: usize| {
            self.at(lag - stride).min(self.at(lag + stride)).saturating_sub(self.at(lag))
        };
        let multiples = || (2 * stride..=self.lags.saturating_sub(stride)).step_by(stride);
        let deepest = multiples().map(depth).max()?;
        let stands_out = deepest > MIN_DIP + OUTSTANDING_JITTERS * self.jitter;

        multiples().find(|&lag| stands_out && depth(lag) >= deepest - deepest / DIP_TIE_DIVISOR)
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
