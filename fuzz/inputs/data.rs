//! Data from a few bytes. The tuned loops start only at lengths far beyond a fuzzer's input.

use super::columns::Values;
use super::copies::Repeats;
use super::numbers::Numbers;
use arbitrary::Arbitrary;

/// Stretches of any shape, each with a weight for its share of the length. A stretch can end within
/// a number, so the alignment changes too.
#[derive(Arbitrary, Debug)]
pub struct Data {
    shortfall: u32,
    first: (Shape, u8),
    others: Vec<(Shape, u8)>,
}

impl Data {
    /// Any length up to `max_bytes`.
    pub fn expand(&self, max_bytes: usize) -> Vec<u8> {
        let length = max_bytes - self.shortfall as usize % (max_bytes + 1);
        let stretches = || [&self.first].into_iter().chain(&self.others).take(6);
        let weight = |byte: u8| (u64::from(byte) + 1).pow(2);
        let total: u64 = stretches().map(|&(_, byte)| weight(byte)).sum();
        // With no room to spare, the sanitizer sees a read past the end.
        let mut data: Vec<u8> = vec![0; length];
        let (mut start, mut weight_so_far): (usize, u64) = (0, 0);
        for (shape, byte) in stretches() {
            weight_so_far += weight(*byte);
            let end = (length as u64 * weight_so_far / total) as usize;
            shape.fill(&mut data[..end], start);
            start = end;
        }
        data
    }
}

#[derive(Arbitrary, Debug)]
enum Shape {
    Numbers(Numbers),
    Noise(Noise),
    Repeat(Vec<u8>),
    Run(u8),
    Column(Values),
    Copies(Noise, Repeats),
}

impl Shape {
    /// Fills `so_far` from `start` on. Only copies read the stretches before.
    fn fill(&self, so_far: &mut [u8], start: usize) {
        let data: &mut [u8] = &mut so_far[start..];
        match self {
            Self::Numbers(numbers) => numbers.fill(data),
            Self::Noise(noise) => noise.fill(data),
            Self::Repeat(bytes) => {
                data.iter_mut().zip(bytes.iter().cycle()).for_each(|(slot, &byte)| *slot = byte)
            }
            Self::Column(values) => values.fill(data),
            Self::Run(byte) => data.fill(*byte),
            Self::Copies(literals, repeats) => {
                literals.fill(data);
                repeats.apply(so_far, start);
            }
        }
    }
}

/// Pseudo-random numbers.
pub(super) struct Random(pub u64);

impl Random {
    /// A number of up to 64 `bits`.
    pub fn bits(&mut self, bits: u32) -> u64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(0x9E37_79B9_7F4A_7C15);
        (self.0 ^ self.0 >> 32).unbounded_shr(64 - bits)
    }

    /// A number below `count`, which is at most 2^32.
    pub fn below(&mut self, count: usize) -> usize {
        ((self.bits(32) * count as u64) >> 32) as usize
    }
}

/// Bytes in which a read from the wrong place shows.
pub fn noise(length: usize) -> Vec<u8> {
    let mut random = Random(length as u64);
    (0..length).map(|_| random.bits(8) as u8).collect()
}

/// Bytes of a skewed distribution, which may depend on the place in a number and on the byte before.
#[derive(Arbitrary, Debug)]
struct Noise {
    span: u8,
    skew: u8,
    lowest: u8,
    lane_step: u8,
    stride: u8,
    follows_previous: bool,
}

impl Noise {
    fn fill(&self, data: &mut [u8]) {
        let (mut random, mut previous) = (Random(data.len() as u64), 0_u8);
        for (index, slot) in data.iter_mut().enumerate() {
            let bits: u64 = random.bits(24);
            let uniform: u64 = ((bits >> 8) * (u64::from(self.span) + 1)) >> 16;
            let skewed = (uniform >> (((bits & 0xFF) * u64::from(self.skew % 16)) >> 8)) as u8;
            let lane = (index & ((1 << (self.stride % 4)) - 1)) as u8;
            let base: u8 = if self.follows_previous { previous } else { self.lowest };
            previous = base.wrapping_add(skewed).wrapping_add(lane.wrapping_mul(self.lane_step));
            *slot = previous;
        }
    }
}
