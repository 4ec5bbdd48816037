//! Finds the size of a record: the lag at which bytes are most like those before them.

use crate::kernel::Cpu;
use crate::kernel::numeric::roughness::{self, ROWS};

/// Distances are in this fraction of the unit of `roughness`, for each byte.
pub const UNIT: u32 = 16;
/// The longest lag that is tried.
pub const MAX_LAGS: usize = 256;

/// A lag stands out if it is this much nearer than the mean,
const MIN_CONTRAST: u32 = UNIT * 3 / 4;
/// and bytes that are this near at every lag are sparse or smooth.
const MAX_FLAT_DISTANCE: u32 = 6 * UNIT;
/// With no control byte, and no lag of up to 8 nearer than this, data is text and no dim picture.
const MIN_TEXT_DISTANCE: u32 = 7 * UNIT;
/// One number is no longer than this.
const MAX_NUMBER_BYTES: usize = 8;
/// Two distances differ if they are this many jitters apart, and a lag stands out by one more.
const DIFFERING_JITTERS: u32 = 3;
const STANDING_OUT_JITTERS: u32 = DIFFERING_JITTERS + 1;
/// Lags also tie if they differ by less than one part in this many of the nearer one's contrast.
const TIE_DIVISOR: u32 = 8;
/// Short data is searched for records of an unusual size only at this contrast,
const MIN_RECORD_CONTRAST: u32 = 3 * UNIT;
/// and for those of a usual size if they are this near, and so mostly repeat,
const MAX_REPEAT_DISTANCE: u32 = 5 * UNIT;
/// or this much nearer to their neighbours than to distant ones.
const MIN_NEIGHBOUR_CONTRAST: u32 = UNIT / 2;
/// A shallower dip, beyond the jitter, would not pay for the planes of a whole record.
const MIN_DIP: u32 = UNIT / 4;
/// Data has phrases if the follower of one byte in this many can be guessed. In noise it is 256.
const PHRASE_DIVISOR: usize = 8;

/// What a few probes of some data hold.
pub struct TextProbe {
    has_control: bool,
    has_separator: bool,
}

impl TextProbe {
    pub fn at(data: &[u8]) -> Self {
        const PROBE_BYTES: usize = 64;
        let probes: &[[u8; PROBE_BYTES]] = data.as_chunks().0;
        let (mut has_control, mut has_separator) = (false, false);
        for probe in probes.iter().skip(probes.len() / 6).step_by(probes.len() / 3 + 1) {
            for &byte in probe {
                has_control |= (byte < b'\t') | (b'\r' + 1..0x1B).contains(&byte);
                has_separator |= (byte == b' ') | (byte == b'\n') | (byte == b',') | (byte == b'"');
            }
        }
        Self { has_control, has_separator }
    }

    /// The quick verdict. Text keeps its plain blocks, even where it has columns.
    pub fn has_words(&self) -> bool {
        self.has_separator && !self.has_control
    }

    /// The surer verdict, which also knows text with no blanks.
    pub fn is_text(&self, profile: &Profile) -> bool {
        !self.has_control
            && profile.at(profile.nearest_within(MAX_NUMBER_BYTES)) > MIN_TEXT_DISTANCE
    }
}

/// Whether a byte is often followed by the same other byte as last time, as in words and programs.
pub fn has_phrases(data: &[u8]) -> bool {
    const PROBE_BYTES: usize = 512;
    let probes: &[[u8; PROBE_BYTES]] = data.as_chunks().0;
    let mut followers: [u8; 256] = [0; 256];
    let (mut pairs, mut hits): (usize, usize) = (0, 0);
    for pair in probes.iter().step_by(probes.len() / 16 + 1).flat_map(|probe| probe.windows(2)) {
        let expected = std::mem::replace(&mut followers[usize::from(pair[0])], pair[1]);
        pairs += 1;
        hits += usize::from(expected == pair[1] && pair[0] != pair[1]);
    }
    PHRASE_DIVISOR * hits > pairs
}

/// For each lag, how far some bytes are from those that lag before them.
pub struct Profile {
    /// By lag less 1.
    distances: [u16; MAX_LAGS],
    lags: usize,
    mean: u32,
    /// How far chance alone moves a distance.
    jitter: u32,
}

impl Profile {
    /// Reads `groups` of `ROWS` bytes, spread over `data`, which is longer than `lags + ROWS`.
    pub fn of(cpu: Cpu, data: &[u8], lags: usize, groups: usize) -> Self {
        let mut distances: [u16; MAX_LAGS] = [0; MAX_LAGS];
        let sums = &mut distances[..lags];
        for place in super::spread(data.len() - lags - ROWS, groups) {
            roughness::by_lag(cpu, data, lags + place, 1, sums);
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

    fn nearest_within(&self, lags: usize) -> usize {
        let distances = &self.distances[..lags.min(self.lags)];
        let least = distances.iter().copied().fold(u16::MAX, u16::min);
        1 + distances.iter().position(|&distance| distance == least).unwrap_or(0)
    }

    fn stands_out(&self, lag: usize) -> bool {
        self.at(lag) + MIN_CONTRAST.max(STANDING_OUT_JITTERS * self.jitter) < self.mean
    }

    /// Whether `lag` is about as near as `nearest`.
    fn ties(&self, lag: usize, nearest: usize) -> bool {
        let contrast = self.mean.saturating_sub(self.at(nearest));
        self.at(lag) <= self.at(nearest) + DIFFERING_JITTERS * self.jitter + contrast / TIE_DIVISOR
    }

    /// Every multiple of a stride can be as near as the stride itself.
    fn fundamental(&self, lag: usize) -> usize {
        (1..=lag / 2)
            .find(|&divisor| self.ties(divisor, lag) && lag.is_multiple_of(divisor))
            .unwrap_or(lag)
    }

    /// The likeliest stride, unless the bytes show no pattern.
    pub fn stride(&self) -> Option<usize> {
        let nearest = self.nearest_within(MAX_LAGS);
        (self.stands_out(nearest) || self.at(1) < MAX_FLAT_DISTANCE)
            .then(|| self.fundamental(nearest))
    }

    /// Whether records of `stride` should gain much more than the planes of plain data: they have another
    /// size, or mostly repeat, or are more like their neighbours than like distant ones.
    pub fn looks_numeric(&self, stride: usize) -> bool {
        let near = self.at(stride);
        if !matches!(stride, 1 | 2 | 4 | 8) {
            return near + MIN_RECORD_CONTRAST < self.mean;
        }
        let distant: u32 = (0..3).map(|back| self.at(self.lags - 8 * back)).sum::<u32>() / 3;
        near < MAX_REPEAT_DISTANCE || near + MIN_NEIGHBOUR_CONTRAST + 2 * self.jitter < distant
    }

    /// Whether the bytes still suit `stride`.
    pub fn allows(&self, stride: usize) -> bool {
        self.stride().is_some_and(|found| {
            stride > self.lags || stride.is_multiple_of(found) || self.ties(stride, found)
        })
    }

    /// A lag that is a quarter nearer than `stride`. In sparse data that can be within the jitter.
    pub fn much_nearer_than(&self, stride: usize) -> Option<usize> {
        Some(self.nearest_within(MAX_LAGS)).filter(|&lag| !is_nearly(self.at(lag), self.at(stride)))
    }

    /// The size of one number, where the nearest lag may be a record of many or the period of a tone.
    pub fn short_stride(&self) -> Option<usize> {
        let nearest = self.nearest_within(MAX_NUMBER_BYTES);
        self.stands_out(nearest).then(|| self.fundamental(nearest))
    }

    /// Where neighbouring channels are alike, a whole record is only a dip among the multiples of
    /// one number's size.
    pub fn dip(&self, stride: usize) -> Option<usize> {
        let depth = |lag: usize| {
            self.at(lag - stride).min(self.at(lag + stride)).saturating_sub(self.at(lag))
        };
        let multiples = || (2 * stride..=self.lags.saturating_sub(stride)).step_by(stride);
        let deepest = multiples().map(depth).max()?;
        multiples().find(|&lag| {
            deepest > MIN_DIP + STANDING_OUT_JITTERS * self.jitter && is_nearly(depth(lag), deepest)
        })
    }
}

/// Whether `measure` is within a quarter of `greatest`. Multiples of a period come that close by chance.
fn is_nearly(measure: u32, greatest: u32) -> bool {
    4 * measure >= 3 * greatest
}

/// The number of channels, from 2 to 4, if that many numbers of `stride` bytes take turns in how
/// far each is from the one before. Channels that are nearly equal show in no other way.
pub fn channels(cpu: Cpu, data: &[u8], stride: usize) -> Option<usize> {
    const NUMBERS: usize = 12;
    const PROBES: usize = 4;
    let width = NUMBERS * stride;
    let places =
        (data.len() / width).checked_sub(ROWS + 1).filter(|_| stride <= MAX_NUMBER_BYTES)?;
    let mut by_number: [u32; NUMBERS] = [0; NUMBERS];
    let mut sums = [0; NUMBERS * MAX_NUMBER_BYTES + roughness::SLACK_BYTES];
    for place in super::spread(places, PROBES) {
        roughness::by_column(cpu, &data[place * width..], stride, width, &mut sums);
        for (total, number) in by_number.iter_mut().zip(sums.chunks(stride)) {
            *total += number.iter().map(|&sum| u32::from(sum)).sum::<u32>();
        }
    }
    let contrast = |count: usize| -> u32 {
        let mean =
            |first: usize| by_number[first..].iter().step_by(count).sum::<u32>() * count as u32;
        (0..count).map(mean).fold(0, u32::max) - (0..count).map(mean).fold(u32::MAX, u32::min)
    };
    let greatest = (2..=4).map(contrast).fold(0, u32::max);
    // What chance can give grows with the bytes of a number.
    let is_clear = greatest > (NUMBERS * PROBES * ROWS * (stride + 3) / 3) as u32;
    (2..=4).find(|&count| is_clear && is_nearly(contrast(count), greatest))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::noise;

    #[test]
    fn the_stride_is_the_record_and_none_of_its_multiples() {
        let stride_of = |data: Vec<u8>| Profile::of(Cpu::PORTABLE, &data, 128, 16).stride();
        for stride in [3, 8, 13, 60] {
            let data = (0..4096).map(|at| noise(at % stride) ^ noise(at) >> 6).collect();
            assert_eq!(stride_of(data), Some(stride));
        }
        assert_eq!(stride_of((0..4096).map(noise).collect()), None);
    }

    #[test]
    fn words_are_text_and_phrases_and_noise_is_neither() {
        let words = b"a code for each byte, ".repeat(100);
        assert!(TextProbe::at(&words).has_words() && has_phrases(&words));
        let noise: Vec<u8> = (0..2200).map(noise).collect();
        assert!(!TextProbe::at(&noise).has_words() && !has_phrases(&noise));
    }
}
