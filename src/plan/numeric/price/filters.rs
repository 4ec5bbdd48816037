//! Finds the filter of one plane. Roughness ranks the many trials, and counts price the best.

use super::sample::{Sample, Trial};
use crate::kernel::numeric::differences::MAX_ORDER;
use crate::kernel::numeric::roughness;
use crate::plan::effort::Effort;
use crate::plan::numeric::{plan::Shape, propose::rows::Lead};
use crate::plan::price::rates::{RATE_BYTES, Rates, STORED_RATE};
use crate::plan::price::sample_bias_bits;

/// Roughness is summed over this many bytes.
const UNIT: u32 = 1 << 12;
/// Where the same byte of a like field may lie: one number back, or two or three.
const BASE_DISTANCES: [u8; 6] = [1, 2, 3, 4, 6, 8];
/// In a ranking, each step of a filter costs one unit of roughness in this many bytes, or one part
/// in this many of the roughness where that is less.
const STEP_DIVISOR: u32 = 24;
/// A plane above this rate loses nothing by taking a sign bit in a rotation.
const MIN_NOISE_RATE: u64 = STORED_RATE * 15 / 16;
/// The plane that shows a row best is about this rough.
const ROW_LEAD_ROUGHNESS: u32 = 7;

/// A trial, and the price of the whole plane under it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Choice {
    pub trial: Trial,
    pub bits: u64,
    /// How many in `UNIT` bytes of its residual are not the commonest.
    unusual_share: u32,
}

/// The best filters of one plane. The plane may have to do without what others lend it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Choices {
    /// With any other planes, with no base, and with no other plane.
    pub ranked: [Choice; 3],
    /// The side of the neighbour to rotate with, and the bits that this saves.
    pub rotation: Option<(i8, u64)>,
    /// The mean roughness of the bytes that the best differences leave unusual, unless the plane is constant.
    roughness: Option<u32>,
    /// Whether a table gains next to nothing on the plane as it is.
    pub is_noise: bool,
}

/// A trial, and its roughness for each byte, with a charge for each step.
#[derive(Clone, Copy)]
struct Ranked {
    trial: Trial,
    roughness: u32,
}

impl Ranked {
    /// The smoother of the two, and on a tie the first.
    fn or(self, other: Self) -> Self {
        if other.roughness < self.roughness { other } else { self }
    }

    /// Whether it is within half a unit of noise.
    fn is_noise(self) -> bool {
        self.roughness >= roughness::NOISE * UNIT - UNIT / 2
    }
}

pub fn choose(sample: &mut Sample, plane: usize, effort: &Effort) -> Choices {
    let (raw, total) = (sample.rates(plane, Trial::default()), sample.windows.total);
    let none = Choice { trial: Trial::default(), bits: raw.bits(total), unusual_share: 0 };
    let is_noise = raw.table_rate > MIN_NOISE_RATE;
    let mut choices = Choices { ranked: [none; 3], is_noise, ..Choices::default() };
    if raw.symbols == 1 {
        return choices;
    }
    let ranked: [Ranked; 3] = rank(sample, plane, effort);
    let priced: [Choice; 3] = price(sample, plane, ranked, effort);
    // A plane with few unusual bytes counts as smooth, whatever they are.
    choices.roughness = Some(ranked[1].roughness / priced[1].unusual_share.max(UNIT / 3));
    // Where the bytes of a window are alike, they show less of the plane than their number suggests.
    let bias_bits = sample_bias_bits(raw.symbols * total as u64) / raw.counted;
    let raw_bits =
        (none.bits + if ranked[1].is_noise() { 0 } else { bias_bits }).min(8 * total as u64);

    // No filter may see a rotated plane, so this is for those that filters hardly shrink.
    let may_be_exponent = sample.windows.shape.stride > 1
        && (RATE_BYTES..STORED_RATE * 3 / 4).contains(&raw.table_rate)
        && raw.most * 4 < raw.counted * 3;
    if may_be_exponent && priced[0].bits + raw_bits / 16 > raw_bits {
        let gain = |side: i8| {
            let rate = effort.charge(sample.rotated_rates(plane, side).table_rate, 1);
            (side, raw.table_rate.saturating_sub(rate) * total as u64 / RATE_BYTES)
        };
        choices.rotation =
            [1, -1].map(gain).into_iter().filter(|it| it.1 > 0).max_by_key(|it| it.1);
    }
    let raw_bits = raw_bits.saturating_sub(choices.rotation.map_or(0, |(_, gain)| gain));
    choices.ranked = priced.map(|choice| if choice.bits < raw_bits { choice } else { none });
    choices.rotation = choices.rotation.filter(|_| choices.ranked[0].trial == none.trial);
    choices
}

/// The least rough order of `family`, by the first `groups`.
fn best_order(sample: &Sample, plane: usize, family: Trial, groups: usize) -> Ranked {
    let by_order: [u32; 4] = sample.roughness(plane, family, groups);
    let scale: u64 = (u64::from(UNIT) << 16) / (groups * sample.group_bytes()) as u64;
    let links = [family.has_row, family.low_side != 0, family.base_distance > 0].map(u32::from);
    let first = u8::from(!family.has_row && family.base_distance == 0);
    let orders = (first..MAX_ORDER + u8::from(!family.has_row)).map(|order| {
        let roughness = ((u64::from(by_order[usize::from(order)]) * scale) >> 16) as u32;
        let charge =
            (u32::from(order) + links.iter().sum::<u32>()) * UNIT.min(roughness) / STEP_DIVISOR;
        Ranked { trial: Trial { order, ..family }, roughness: roughness + charge }
    });
    orders.reduce(Ranked::or).expect("there are several orders")
}

/// The least rough filters, in the order of `Choices::ranked`.
fn rank(sample: &Sample, plane: usize, effort: &Effort) -> [Ranked; 3] {
    let shape: Shape = sample.windows.shape;
    let best_on = |low_side: i8, groups: usize| -> Ranked {
        let along = best_order(sample, plane, Trial { low_side, ..Trial::default() }, groups);
        let down = Trial { has_row: true, ..along.trial };
        shape.row.map_or(along, |_| along.or(best_order(sample, plane, down, groups)))
    };
    // For many planes, a part of the sample must rank the filters, unless they leave next to nothing.
    let mut groups = (sample.groups / 4).max(16 / shape.stride).clamp(1, sample.groups);
    let mut alone: Ranked = best_on(0, groups);
    if alone.roughness < 2 * UNIT && groups < sample.groups {
        groups = sample.groups;
        alone = best_on(0, groups);
    }
    // A borrow changes a residual by little, and so leaves noise as it is.
    let may_link: bool = shape.stride > 1 && alone.roughness > 0 && !alone.is_noise();
    let sides = [-1, 1].into_iter().filter(|_| may_link);
    let linked: Ranked = sides.map(|side| best_on(side, groups)).fold(alone, Ranked::or);

    let nearest = 1 + u8::from(linked.trial.low_side != 0);
    let is_likely = |&distance: &u8| {
        let is_within = distance >= nearest && usize::from(distance + nearest) <= shape.stride;
        // By default, noise gets only the other of two channels or the next whole number.
        let suits_noise: bool = 2 * usize::from(distance) == shape.stride || distance % 4 == 0;
        let is_worth = if alone.is_noise() { suits_noise } else { linked.roughness > UNIT / 32 };
        is_within && (is_worth || effort.is_thorough && linked.roughness > 0)
    };
    let usual = if linked.is_noise() { Trial::default() } else { linked.trial };
    let with_base =
        |base_distance: u8| best_order(sample, plane, Trial { base_distance, ..usual }, groups);
    let mut based: Ranked =
        BASE_DISTANCES.into_iter().filter(is_likely).map(with_base).fold(linked, Ranked::or);
    // The base takes away much of what the low plane was for.
    if based.trial.base_distance > 0 && based.trial.low_side != 0 {
        based = best_order(sample, plane, Trial { low_side: 0, ..based.trial }, groups).or(based);
    }
    [based, linked, alone]
}

/// Prices the least rough filters by their counts, and improves on them where roughness misleads.
fn price(sample: &mut Sample, plane: usize, ranked: [Ranked; 3], effort: &Effort) -> [Choice; 3] {
    let [based, linked, alone] = ranked;
    let total: usize = sample.windows.total;
    let mut price = |trial: Trial| -> Choice {
        let rates: Rates = sample.rates(plane, trial);
        let passes = 2 + 2 * u64::from(trial.has_row) + u64::from(trial.base_distance > 0);
        let unusual_share = (rates.counted - rates.most) as u32 * UNIT / rates.counted as u32;
        Choice { trial, bits: effort.charge(rates.bits(total), passes), unusual_share }
    };
    // Steps that are large but few are rough, and yet cheap at a low order.
    let first_differences = Trial { order: 1, ..Trial::default() };
    let mut best: Choice = price(if linked.is_noise() { first_differences } else { linked.trial });
    while best.trial.order > 1 && best.bits > 0 {
        let lower = price(Trial { order: best.trial.order - 1, ..best.trial });
        // Below a bit to a byte, the marks of a lower order have patterns that counts do not show.
        let allowance = if best.bits < total as u64 { best.bits / 4 } else { 0 };
        if lower.bits > best.bits + allowance {
            break;
        }
        best = lower;
    }
    let has_base = based.trial.base_distance > 0 && !based.is_noise();
    let with_base = has_base.then(|| price(based.trial)).filter(|it| it.bits < best.bits);
    // A unit of roughness is about half a bit.
    let loss = u64::from(alone.roughness - linked.roughness) * total as u64 / u64::from(2 * UNIT);
    let unlinked = Choice { trial: alone.trial, bits: best.bits + loss, ..best };
    [with_base.unwrap_or(best), best, if best.trial.low_side == 0 { best } else { unlinked }]
}

/// The plane in which a row would show best. `planes` start `head_bytes` into a record of the data.
pub fn row_lead(planes: &[Choices], head_bytes: usize) -> Lead {
    let rank = |(_, it): &(usize, &Choices)| match it.roughness {
        Some(roughness) => (it.ranked[1].trial.order == 0, roughness.abs_diff(ROW_LEAD_ROUGHNESS)),
        None => (true, u32::MAX),
    };
    let (plane, choices) =
        planes.iter().enumerate().min_by_key(rank).expect("a record has a plane");
    let (stride, Trial { order, low_side, .. }) = (planes.len(), choices.ranked[1].trial);
    Lead { stride, plane: (plane + head_bytes) % stride, low_side, is_smooth: order > 0 }
}
