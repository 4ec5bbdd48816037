//! Chooses the filter of one plane. Roughness ranks the many trials, and counts judge the best.

use super::price::{RATE_BYTES, STORED_RATE};
use super::sample::{Sample, Trial};
use crate::huffman::histogram::Histogram;
use crate::huffman::kernel::numeric::differences::MAX_ORDER;
use crate::huffman::kernel::numeric::roughness;

/// Where the same byte of a like field may lie: one number back, or two or three.
const BASE_DISTANCES: [u8; 6] = [1, 2, 3, 4, 6, 8];
/// Each step of a filter takes time, so it must save one unit of roughness in this many bytes.
const MIN_GAIN_DIVISOR: u32 = 32;

/// A trial, and the estimated bits of the whole plane under it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Choice {
    pub trial: Trial,
    pub bits: u64,
}

/// The best filters of one plane. The plane may have to do without what others lend it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Choices {
    /// With any other planes, with no base, and with no other plane.
    pub ranked: [Choice; 3],
    /// The side of the neighbour to rotate with, and the bits that this saves.
    pub rotation: Option<(i8, u64)>,
    /// The mean roughness under the best filter.
    pub roughness: u32,
    /// Whether a table gains next to nothing on the plane as it is.
    pub is_noise: bool,
}

/// A trial and its roughness.
type Ranked = (Trial, u32);

struct Ranking<'a> {
    sample: &'a mut Sample,
    plane: usize,
    min_gain: u32,
    alone: Ranked,
    with_low: Ranked,
}

impl Ranking<'_> {
    fn challenge(&mut self, best: Ranked, trial: Trial) -> Ranked {
        let roughness = self.sample.roughness(self.plane, trial);
        if roughness.saturating_add(self.min_gain) < best.1 { (trial, roughness) } else { best }
    }

    /// Tries these differences, alone and with a low plane on each of `sides`.
    fn try_differences(&mut self, order: u8, has_row: bool, sides: &[i8]) {
        let trial = Trial { order, has_row, ..Trial::default() };
        self.alone = self.challenge(self.alone, trial);
        if self.alone.1 <= self.with_low.1 {
            self.with_low = self.alone;
        }
        for &low_side in sides {
            self.with_low = self.challenge(self.with_low, Trial { low_side, ..trial });
        }
    }
}

/// `raw` holds the counts of the plane as it is.
pub fn choose(sample: &mut Sample, plane: usize, raw: &Histogram) -> Choices {
    let (raw_price, total) = (sample.price(raw), sample.total_records());
    let none = Choice { trial: Trial::default(), bits: raw_price.bits(total) };
    let is_noise = raw_price.table_rate > STORED_RATE * 15 / 16;
    let mut choices = Choices { ranked: [none; 3], is_noise, ..Choices::default() };
    if raw_price.symbols == 1 {
        return choices;
    }
    let ranked = rank(sample, plane);
    let judged = sample.judged_bytes() as u64;
    choices.roughness = ranked[0].1 / judged as u32;
    if !looks_like_noise(ranked[0].1, judged as u32) {
        let mut judge = |trial: Trial| -> Choice {
            let counts = sample.counts(plane, trial);
            Choice { trial, bits: sample.bits(&counts) }
        };
        let mut best = judge(ranked[0].0);
        // Roughness takes a steady step for rough, though its counts are as good as those of none.
        if best.trial.order > 1 && best.bits > 0 {
            let lower = judge(Trial { order: best.trial.order - 1, ..best.trial });
            best = std::cmp::min_by_key(lower, best, |choice| choice.bits);
        }
        if best.bits + none.bits / 64 + 64 < none.bits {
            // A unit of roughness is about half a bit.
            choices.ranked = ranked.map(|(trial, roughness)| {
                let loss = u64::from(roughness - ranked[0].1) * total as u64 / judged / 2;
                let choice = Choice { trial, bits: best.bits + loss };
                if trial == ranked[0].0 {
                    best
                } else {
                    std::cmp::min_by_key(none, choice, |it| it.bits)
                }
            });
            return choices;
        }
    }
    if sample.stride() > 1 && raw_price.table_rate < STORED_RATE * 3 / 4 {
        let gain = |side: i8| {
            let counts = sample.rotated_counts(plane, side);
            (raw_price.table_rate.saturating_sub(sample.price(&counts).table_rate), side)
        };
        let (rate, side) = [-1, 1].map(gain).into_iter().fold((0, 0), Ord::max);
        choices.rotation =
            (rate > RATE_BYTES / 64).then_some((side, rate * total as u64 / RATE_BYTES));
    }
    choices
}

fn looks_like_noise(roughness: u32, judged_bytes: u32) -> bool {
    2 * roughness >= (2 * roughness::NOISE - 1) * judged_bytes
}

/// The least rough filters, in the order of `Choices::ranked`.
fn rank(sample: &mut Sample, plane: usize) -> [Ranked; 3] {
    let (stride, judged) = (sample.stride(), sample.judged_bytes() as u32);
    let worst: Ranked = (Trial::default(), u32::MAX);
    let min_gain = judged / MIN_GAIN_DIVISOR;
    let mut ranking = Ranking { sample, plane, min_gain: 0, alone: worst, with_low: worst };
    let sides: &[i8] = if stride > 1 { &[-1, 1] } else { &[] };
    for order in 1..=MAX_ORDER {
        ranking.try_differences(order, false, sides);
        let (best, roughness) = ranking.with_low;
        ranking.min_gain = min_gain.min(roughness / 16);
        // In the low byte of a loud tone, only the highest order finds anything.
        if roughness == 0 || best.order < order && !looks_like_noise(roughness, judged) {
            break;
        }
    }
    if ranking.sample.has_row() {
        (0..MAX_ORDER).for_each(|order| ranking.try_differences(order, true, sides));
    }
    let with_low = ranking.with_low;
    let mut with_base = with_low;
    let usual = match !looks_like_noise(with_low.1, judged) {
        true => with_low.0,
        false => Trial { order: 1, ..Trial::default() },
    };
    let min_distance = 1 + u8::from(usual.low_side != 0);
    for base_distance in BASE_DISTANCES {
        let is_within = usize::from(base_distance + min_distance) <= stride;
        if base_distance >= min_distance && is_within && with_base.1 > ranking.min_gain {
            with_base = ranking.challenge(with_base, Trial { base_distance, ..usual });
        }
    }
    [with_base, with_low, ranking.alone]
}
