//! Finds the filter of one plane. Roughness ranks the many trials, and counts price the best.

use super::sample::{Sample, Trial};
use crate::kernel::numeric::differences::MAX_ORDER;
use crate::kernel::numeric::roughness::NOISE;
use crate::kernel::numeric::windows::GROUP_WINDOWS;
use crate::plan::effort::Effort;
use crate::plan::numeric::candidate::RowProbe;
use crate::plan::price::rates::{RATE_BYTES, Rates, STORED_RATE};
use crate::plan::price::sample_bias_bits;

/// Roughness here is a mean for each byte, with this for one unit of it, which is about half a bit.
const UNIT: u32 = 1 << 12;
/// Within half a unit of random bytes, differences have found nothing.
const MIN_NOISE_ROUGHNESS: u32 = NOISE * UNIT - UNIT / 2;
/// Below this, few bytes are unusual, and it takes the whole sample to rank filters.
const MAX_SPARSE_ROUGHNESS: u32 = 2 * UNIT;
/// Below this, a base has nothing left to gain.
const MIN_BASE_ROUGHNESS: u32 = UNIT / 32;
/// Otherwise one group in this many ranks them,
const RANKING_DIVISOR: usize = 4;
/// or as many as make this many groups in all planes together.
const MIN_RANKED_GROUPS: usize = 16;
/// In a ranking, each step of a filter costs one part in this many of its roughness, or of a unit.
const STEP_DIVISOR: u32 = 24;
/// Where the same byte of a like field may lie: one number back, or two or three.
const BASE_DISTANCES: [u8; 6] = [1, 2, 3, 4, 6, 8];

/// The time of any filter, in passes over its plane. A row and a base add theirs.
const FILTER_PASSES: u64 = 2;
const ROW_PASSES: u64 = 2;
const BASE_PASSES: u64 = 1;
const ROTATION_PASSES: u64 = 1;
/// Below a bit to a byte, the unusual bytes of a lower order have patterns that counts do not show.
/// It is then taken even if it looks dearer by one bit in this many.
const SPARSE_ORDER_DIVISOR: u64 = 4;

/// A glance that shows over 7.8 bits a byte needs no closer look: the plane will be stored.
const SURE_NOISE_RATE: u64 = STORED_RATE - STORED_RATE / 42;
/// Nor does one at an unfiltered plane, if it is dearer than a filter by one bit in this many.
const HOPELESS_DIVISOR: u64 = 4;

/// A plane above this rate loses nothing by taking a sign bit in a rotation.
const MIN_NOISE_RATE: u64 = STORED_RATE * 15 / 16;
/// The top byte of floats of mixed sign has from 1 to 6 bits.
const EXPONENT_RATES: std::ops::Range<u64> = RATE_BYTES..6 * RATE_BYTES;
/// And at least one of its bytes in this many is not the commonest.
const EXPONENT_VARIETY_DIVISOR: u64 = 4;
/// No filter may see a rotated plane, so it is tried only if filters save under one bit in this many.
const ROTATION_RIVAL_DIVISOR: u64 = 16;

/// A row shows best in a plane whose unusual bytes are about this rough: neither flat nor noise.
const ROW_PROBE_ROUGHNESS: u32 = 7;
/// A plane with a lower share of unusual bytes counts as flat, whatever they are.
const MIN_UNUSUAL_SHARE: u32 = UNIT / 3;

/// A trial, and the price of the whole plane under it.
#[derive(Clone, Copy, Debug, Default)]
pub struct PricedTrial {
    pub trial: Trial,
    pub bits: u64,
    /// How many in `UNIT` bytes of its residual are not the commonest.
    unusual_share: u32,
}

/// The best of something for each of the links to other planes that a plane may be left with.
#[derive(Clone, Copy, Debug, Default)]
pub struct ByLinks<Item> {
    /// With a low plane and a base, where they help.
    pub any: Item,
    /// With no base.
    pub low_only: Item,
    /// With no other plane.
    pub alone: Item,
}

impl<Item: Copy> ByLinks<Item> {
    /// From the most links to the fewest.
    pub fn in_order(&self) -> [Item; 3] {
        [self.any, self.low_only, self.alone]
    }

    fn map<Other>(self, change: impl Fn(Item) -> Other) -> ByLinks<Other> {
        ByLinks {
            any: change(self.any),
            low_only: change(self.low_only),
            alone: change(self.alone),
        }
    }
}

/// Shifts a float's sign out of its top byte, and the last bit of its exponent in.
#[derive(Clone, Copy, Debug)]
pub struct Rotation {
    /// -1 or 1 for the neighbouring plane that has that bit.
    pub low_side: i8,
    pub saved_bits: u64,
}

/// The best ways to code one plane.
#[derive(Clone, Copy, Debug, Default)]
pub struct PlaneOptions {
    pub filters: ByLinks<PricedTrial>,
    /// Only if no filter is better.
    pub rotation: Option<Rotation>,
    /// Whether a table gains next to nothing on the plane as it is.
    pub is_noise: bool,
    /// The mean roughness of the bytes that differences leave unusual, unless the plane is constant.
    unusual_roughness: Option<u32>,
}

/// A trial, and its roughness with a charge for each step.
#[derive(Clone, Copy)]
struct RankedTrial {
    trial: Trial,
    roughness: u32,
}

impl RankedTrial {
    /// The smoother of the two, and on a tie the first.
    fn or(self, other: Self) -> Self {
        if other.roughness < self.roughness { other } else { self }
    }

    fn is_noise(self) -> bool {
        self.roughness >= MIN_NOISE_ROUGHNESS
    }
}

pub fn choose(sample: &mut Sample, plane: usize, effort: &Effort) -> PlaneOptions {
    let length: usize = sample.windows.total_records;
    if sample.is_constant(plane) {
        return PlaneOptions::default();
    }
    let ranked: ByLinks<RankedTrial> = rank(sample, plane, effort);
    let priced: ByLinks<PricedTrial> = price(sample, plane, ranked, effort);
    let filtered_rate = priced.any.bits * RATE_BYTES / length as u64;
    let hopeless_rate = (filtered_rate + filtered_rate / HOPELESS_DIVISOR).min(SURE_NOISE_RATE);
    let raw: Rates = sample.rates(plane, Trial::default(), Some(hopeless_rate));
    let unfiltered = PricedTrial { bits: raw.bits(length), ..PricedTrial::default() };
    let mut options =
        PlaneOptions { is_noise: raw.table_rate > MIN_NOISE_RATE, ..PlaneOptions::default() };
    let unusual_share: u32 = priced.low_only.unusual_share.max(MIN_UNUSUAL_SHARE);
    options.unusual_roughness = Some(ranked.low_only.roughness / unusual_share);

    // Where the bytes of a window are alike, they show less of the plane than their number suggests.
    let bias_bits: u64 = match ranked.low_only.is_noise() {
        true => 0,
        false => sample_bias_bits(raw.symbols * length as u64) / raw.counted,
    };
    let mut to_beat = (unfiltered.bits + bias_bits).min(8 * length as u64);
    let filters_gain_little = priced.any.bits + to_beat / ROTATION_RIVAL_DIVISOR > to_beat;
    let rotation = filters_gain_little.then(|| best_rotation(sample, plane, raw, effort)).flatten();
    to_beat = to_beat.saturating_sub(rotation.map_or(0, |rotation| rotation.saved_bits));
    options.filters = priced.map(|filter| if filter.bits < to_beat { filter } else { unfiltered });
    options.rotation = rotation.filter(|_| options.filters.any.trial == Trial::default());
    options
}

/// For a plane whose `raw` rates may be those of the top bytes of floats.
fn best_rotation(
    sample: &mut Sample,
    plane: usize,
    raw: Rates,
    effort: &Effort,
) -> Option<Rotation> {
    let may_be_exponent = sample.windows.shape.stride > 1
        && EXPONENT_RATES.contains(&raw.table_rate)
        && EXPONENT_VARIETY_DIVISOR * (raw.counted - raw.most) > raw.counted;
    if !may_be_exponent {
        return None;
    }
    let length = sample.windows.total_records as u64;
    let rotations = [1, -1].map(|low_side| {
        let rate = effort.charge(sample.rotated_rates(plane, low_side).table_rate, ROTATION_PASSES);
        Rotation { low_side, saved_bits: raw.table_rate.saturating_sub(rate) * length / RATE_BYTES }
    });
    rotations.into_iter().filter(|it| it.saved_bits > 0).max_by_key(|it| it.saved_bits)
}

/// The least rough order of differences with the links of `family`, by the first `groups`.
fn best_order(sample: &Sample, plane: usize, family: Trial, groups: usize) -> RankedTrial {
    const SCALE_BITS: u32 = 16;
    let sums: [u32; 4] = sample.roughness(plane, family, groups);
    let judged_bytes = (groups * GROUP_WINDOWS * sample.windows.judged()) as u32;
    let scale = u64::from((UNIT << SCALE_BITS) / judged_bytes);
    let has_base = family.base_distance > 0;
    let links = u32::from(family.has_row) + u32::from(family.low_side != 0) + u32::from(has_base);
    // A filter must subtract something. And with a row, the highest order never pays.
    let lowest: u8 = if family.has_row || has_base { 0 } else { 1 };
    let highest: u8 = if family.has_row { MAX_ORDER - 1 } else { MAX_ORDER };
    let orders = (lowest..highest + 1).map(|order| {
        let roughness = ((u64::from(sums[usize::from(order)]) * scale) >> SCALE_BITS) as u32;
        let charge = (u32::from(order) + links) * UNIT.min(roughness) / STEP_DIVISOR;
        RankedTrial { trial: Trial { order, ..family }, roughness: roughness + charge }
    });
    orders.reduce(RankedTrial::or).expect("there are several orders")
}

/// The least rough filter with no base and this `low_side`, with or without the row.
fn best_unbased(sample: &Sample, plane: usize, low_side: i8, groups: usize) -> RankedTrial {
    let family = Trial { low_side, ..Trial::default() };
    let along: RankedTrial = best_order(sample, plane, family, groups);
    match sample.windows.shape.row {
        Some(_) => along.or(best_order(sample, plane, Trial { has_row: true, ..family }, groups)),
        None => along,
    }
}

/// The least rough filters. It adds one link at a time: first a low plane, and then a base.
fn rank(sample: &Sample, plane: usize, effort: &Effort) -> ByLinks<RankedTrial> {
    let (stride, all_groups) = (sample.windows.shape.stride, sample.windows.groups());
    let mut groups =
        (all_groups / RANKING_DIVISOR).max(MIN_RANKED_GROUPS / stride).clamp(1, all_groups);
    let mut alone: RankedTrial = best_unbased(sample, plane, 0, groups);
    if alone.roughness < MAX_SPARSE_ROUGHNESS && groups < all_groups {
        groups = all_groups;
        alone = best_unbased(sample, plane, 0, groups);
    }

    // A borrow changes a residual by little, and so leaves noise as it is.
    let mut low_only: RankedTrial = alone;
    if stride > 1 && alone.roughness > 0 && !alone.is_noise() {
        for low_side in [-1, 1] {
            low_only = low_only.or(best_unbased(sample, plane, low_side, groups));
        }
    }

    let number_bytes: u8 = if low_only.trial.low_side == 0 { 1 } else { 2 };
    let is_worth_trying = |&distance: &u8| {
        let is_within = distance >= number_bytes && usize::from(distance + number_bytes) <= stride;
        // Noise gets only the other of two channels, or the same byte of the float before.
        let suits_noise = 2 * usize::from(distance) == stride || distance % 4 == 0;
        let is_likely =
            if alone.is_noise() { suits_noise } else { low_only.roughness > MIN_BASE_ROUGHNESS };
        is_within && (is_likely || effort.is_thorough && low_only.roughness > 0)
    };
    let family: Trial = if low_only.is_noise() { Trial::default() } else { low_only.trial };
    let mut any: RankedTrial = low_only;
    for base_distance in BASE_DISTANCES.into_iter().filter(is_worth_trying) {
        any = any.or(best_order(sample, plane, Trial { base_distance, ..family }, groups));
    }
    // The base takes away much of what the low plane was for.
    if any.trial.base_distance > 0 && any.trial.low_side != 0 {
        any = best_order(sample, plane, Trial { low_side: 0, ..any.trial }, groups).or(any);
    }
    ByLinks { any, low_only, alone }
}

fn price_trial(
    sample: &mut Sample,
    plane: usize,
    trial: Trial,
    may_be_noise: bool,
    effort: &Effort,
) -> PricedTrial {
    let rates: Rates = sample.rates(plane, trial, may_be_noise.then_some(SURE_NOISE_RATE));
    let passes = FILTER_PASSES
        + if trial.has_row { ROW_PASSES } else { 0 }
        + if trial.base_distance > 0 { BASE_PASSES } else { 0 };
    PricedTrial {
        trial,
        bits: effort.charge(rates.bits(sample.windows.total_records), passes),
        unusual_share: (rates.counted - rates.most) as u32 * UNIT / rates.counted as u32,
    }
}

/// Prices the least rough filters by their counts, and improves on them where roughness misleads.
fn price(
    sample: &mut Sample,
    plane: usize,
    ranked: ByLinks<RankedTrial>,
    effort: &Effort,
) -> ByLinks<PricedTrial> {
    let length = sample.windows.total_records as u64;

    let mut price = |trial: Trial| price_trial(sample, plane, trial, ranked.any.is_noise(), effort);
    // Steps that are large but few are rough, and yet cheap at a low order.
    let first_differences = Trial { order: 1, ..Trial::default() };
    let mut low_only: PricedTrial =
        price(if ranked.low_only.is_noise() { first_differences } else { ranked.low_only.trial });
    while low_only.trial.order > 1 && low_only.bits > 0 {
        let lower: PricedTrial = price(Trial { order: low_only.trial.order - 1, ..low_only.trial });
        let allowance =
            if low_only.bits < length { low_only.bits / SPARSE_ORDER_DIVISOR } else { 0 };
        if lower.bits > low_only.bits + allowance {
            break;
        }
        low_only = lower;
    }

    let has_base = ranked.any.trial.base_distance > 0 && !ranked.any.is_noise();
    let with_base = has_base.then(|| price(ranked.any.trial));
    let any: PricedTrial = with_base.filter(|it| it.bits < low_only.bits).unwrap_or(low_only);

    // A plane seldom has to give up its low plane, so roughness is left to price that.
    let lost_half_bits =
        u64::from(ranked.alone.roughness - ranked.low_only.roughness) * length / u64::from(UNIT);
    let alone: PricedTrial = match low_only.trial.low_side {
        0 => low_only,
        _ => PricedTrial {
            trial: ranked.alone.trial,
            bits: low_only.bits + lost_half_bits / 2,
            ..low_only
        },
    };
    ByLinks { any, low_only, alone }
}

/// The plane in which a row would show best. `planes` start `head_bytes` into a record of the data.
pub fn row_probe(planes: &[PlaneOptions], head_bytes: usize) -> RowProbe {
    // Smooth planes come first, and constant ones last.
    let unfitness = |&plane: &usize| {
        let PlaneOptions { filters, unusual_roughness, .. } = &planes[plane];
        let distance = unusual_roughness.map_or(u32::MAX, |it| it.abs_diff(ROW_PROBE_ROUGHNESS));
        (filters.low_only.trial.order == 0, distance)
    };
    let stride: usize = planes.len();
    let plane: usize = (0..stride).min_by_key(unfitness).expect("a record has a plane");
    let Trial { order, low_side, .. } = planes[plane].filters.low_only.trial;
    RowProbe { stride, plane: (plane + head_bytes) % stride, low_side, is_smooth: order > 0 }
}
