//! Chooses the filter of one plane. Roughness ranks the many trials, and counts judge the best.

use super::rates::{RATE_BYTES, STORED_RATE};
use super::sample::{Sample, Trial};
use crate::huffman::histogram::Histogram;
use crate::kernel::numeric::differences::MAX_ORDER;
use crate::kernel::numeric::roughness;

/// Where the same byte of a like field may lie: one number back, or two or three.
const BASE_DISTANCES: [u8; 6] = [1, 2, 3, 4, 6, 8];
/// Each step of a filter takes time, so it must save one unit of roughness in this many bytes.
const MIN_GAIN_DIVISOR: u32 = 32;
/// Where little roughness is left, one part in this many of it is enough.
const SMOOTH_GAIN_DIVISOR: u32 = 16;
/// A whole filter must save one bit in this many, and this many more. It takes time, and the sample
/// may favour it by chance.
const FILTER_GAIN_DIVISOR: u64 = 64;
const MIN_FILTER_GAIN_BITS: u64 = 64;
/// A base must save one bit in this many, since it takes another pass over the plane.
const BASE_GAIN_DIVISOR: u64 = 128;
/// Beside a base, a low plane must save one unit of roughness in this many.
const LOW_GAIN_DIVISOR: u32 = 64;
/// A plane above this rate loses nothing by taking a sign bit in a rotation,
const MIN_NOISE_RATE: u64 = STORED_RATE * 15 / 16;
/// and one below this may hold a float's exponent.
const MAX_EXPONENT_RATE: u64 = STORED_RATE * 3 / 4;
/// A rotation takes a pass over two planes, which is worth this rate.
const MIN_ROTATION_GAIN_RATE: u64 = RATE_BYTES / 64;
/// With no low plane, the borrows in a quiet plane cost about a bit in this many records.
const RECORDS_PER_BORROW_BIT: u64 = 16;

const FIRST_DIFFERENCES: Trial = Trial { order: 1, has_row: false, low_side: 0, base_distance: 0 };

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
    /// The estimated bits with no filter.
    pub raw_bits: u64,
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
        if roughness + self.min_gain.min(best.1 / SMOOTH_GAIN_DIVISOR) < best.1 {
            (trial, roughness)
        } else {
            best
        }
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
    let (raw_rates, total) = (sample.rates(raw), sample.total_records());
    let none = Choice { trial: Trial::default(), bits: raw_rates.bits(total) };
    let is_noise = raw_rates.table_rate > MIN_NOISE_RATE;
    let mut choices =
        Choices { ranked: [none; 3], raw_bits: none.bits, is_noise, ..Choices::default() };
    if raw_rates.symbols == 1 {
        return choices;
    }
    let ranked = rank(sample, plane);
    choices.roughness = ranked[0].1 / sample.judged_bytes() as u32;
    let pays = |choice: &Choice| {
        choice.bits + none.bits / FILTER_GAIN_DIVISOR + MIN_FILTER_GAIN_BITS < none.bits
    };
    choices.ranked =
        judge(sample, plane, ranked).map(|choice| if pays(&choice) { choice } else { none });
    if choices.ranked[0].trial != none.trial {
        return choices;
    }
    if sample.stride() > 1 && raw_rates.table_rate < MAX_EXPONENT_RATE {
        let gain = |side: i8| {
            let counts = sample.rotated_counts(plane, side);
            (raw_rates.table_rate.saturating_sub(sample.rates(&counts).table_rate), side)
        };
        let (rate, side) = [-1, 1].map(gain).into_iter().fold((0, 0), Ord::max);
        choices.rotation =
            (rate > MIN_ROTATION_GAIN_RATE).then_some((side, rate * total as u64 / RATE_BYTES));
    }
    choices
}

/// Prices the least rough filters by their counts, and improves on them where roughness misleads.
fn judge(
    sample: &mut Sample,
    plane: usize,
    [with_base, with_low, alone]: [Ranked; 3],
) -> [Choice; 3] {
    let (judged, total) = (sample.judged_bytes(), sample.total_records());
    let mut price = |trial: Trial| -> Choice {
        let counts = sample.counts(plane, trial);
        Choice { trial, bits: sample.bits(&counts) }
    };
    // Steps that are large but steady are rough, and yet cheap at a low order.
    let is_noise = looks_like_noise(with_low.1, judged as u32);
    let mut linked = price(if is_noise { FIRST_DIFFERENCES } else { with_low.0 });
    while linked.trial.order > 1 && linked.bits > 0 {
        let lower = price(Trial { order: linked.trial.order - 1, ..linked.trial });
        if lower.bits > linked.bits {
            break;
        }
        linked = lower;
    }
    let has_base = with_base.0.base_distance > 0 && !looks_like_noise(with_base.1, judged as u32);
    let based = has_base
        .then(|| price(with_base.0))
        .filter(|it| it.bits + it.bits / BASE_GAIN_DIVISOR < linked.bits);
    // A unit of roughness is about half a bit.
    let loss = u64::from(alone.1 - with_low.1) * total as u64 / judged as u64 / 2;
    let unlinked = Choice { trial: alone.0, bits: linked.bits + loss };
    [based.unwrap_or(linked), linked, if linked.trial.low_side == 0 { linked } else { unlinked }]
}

/// A plane whose differences are all 0 in the sample has still changed between its runs, most
/// likely by a borrow. It gets a low plane on the side that the others favour, if that does no harm.
pub fn link_quiet_planes(sample: &mut Sample, planes: &mut [Choices]) {
    if planes.len() == 1 {
        return;
    }
    let votes: i32 = planes.iter().map(|choices| i32::from(choices.ranked[1].trial.low_side)).sum();
    let low_side: i8 = if votes > 0 { 1 } else { -1 };
    for (plane, choices) in planes.iter_mut().enumerate() {
        let Choice { trial, bits } = choices.ranked[0];
        let linked = Trial { low_side, ..trial };
        let is_quiet =
            bits == 0 && trial == Trial { order: trial.order.max(1), ..Trial::default() };
        if is_quiet && sample.roughness(plane, linked) == 0 {
            choices.ranked[..2].fill(Choice { trial: linked, bits });
            choices.ranked[2].bits = sample.total_records() as u64 / RECORDS_PER_BORROW_BIT;
        }
    }
}

/// Whether the mean roughness is within half a unit of that of noise.
fn looks_like_noise(roughness: u32, judged_bytes: u32) -> bool {
    2 * roughness >= (2 * roughness::NOISE - 1) * judged_bytes
}

/// The least rough filters, in the order of `Choices::ranked`.
fn rank(sample: &mut Sample, plane: usize) -> [Ranked; 3] {
    let (stride, judged) = (sample.stride(), sample.judged_bytes() as u32);
    let worst: Ranked = (Trial::default(), u32::MAX);
    let min_gain = judged / MIN_GAIN_DIVISOR;
    let mut ranking = Ranking { sample, plane, min_gain, alone: worst, with_low: worst };
    let sides: &[i8] = if stride > 1 { &[-1, 1] } else { &[] };
    for order in 1..=MAX_ORDER {
        ranking.try_differences(order, false, sides);
        let (best, roughness) = ranking.with_low;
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
        false => FIRST_DIFFERENCES,
    };
    let min_distance = 1 + u8::from(usual.low_side != 0);
    for base_distance in BASE_DISTANCES {
        let is_within = usize::from(base_distance + min_distance) <= stride;
        if base_distance >= min_distance && is_within && with_base.1 > 0 {
            with_base = ranking.challenge(with_base, Trial { base_distance, ..usual });
        }
    }
    // The base takes away much of what the low plane and the higher orders were for.
    if with_base.0.base_distance > 0 && with_base.0.low_side != 0 {
        let trial = Trial { low_side: 0, ..with_base.0 };
        let roughness = ranking.sample.roughness(plane, trial);
        if roughness <= with_base.1 + with_base.1 / LOW_GAIN_DIVISOR {
            with_base = (trial, roughness);
        }
    }
    while with_base.0.base_distance > 0 && with_base.0.order > 0 {
        let lower = Trial { order: with_base.0.order - 1, ..with_base.0 };
        with_base = ranking.challenge(with_base, lower);
        if with_base.0 != lower {
            break;
        }
    }
    [with_base, with_low, ranking.alone]
}
