//! Measures how far bytes are from those before them, at each lag. That shows the size of a record.

use super::spread;
use crate::format::records::MAX_STRIDE;
use crate::kernel::Cpu;
use crate::kernel::numeric::roughness::{self, ROWS};

/// Distances are in this fraction of the unit of `roughness`, for each byte.
pub const UNIT: u32 = 16;
/// Two distances differ if they are this many jitters apart.
const DIFFERING_JITTERS: u32 = 3;

/// The likeliest number of planes for short data that gets no search: 1, 2, 4 or 8.
pub fn likely_planes(cpu: Cpu, data: &[u8]) -> usize {
    let groups = (data.len() / 256).isqrt().min(16);
    if groups == 0 { 1 } else { Profile::of(cpu, data, 32, groups).planes() }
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
        Self { distances, lags, mean, jitter: 3 * UNIT / ((groups * ROWS) as u32).isqrt() }
    }

    pub fn at(&self, lag: usize) -> u32 {
        self.distances[lag - 1].into()
    }

    /// The nearest lag up to `lags`, if it stands out, or a divisor of it that is about as near.
    pub fn stride_within(&self, lags: usize) -> Option<usize> {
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
    pub fn planes(&self) -> usize {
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
    pub fn dip(&self, stride: usize) -> Option<usize> {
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
