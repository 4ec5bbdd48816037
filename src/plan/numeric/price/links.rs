//! Makes a recipe of the planes' own filters: where a record starts, and in which order its planes
//! are restored.
//!
//! A filter may *link* to other planes of its record, which the decoder must restore first. A plane
//! gives up a link that would leave the record, or that would close a circle.

use super::filters::{PlaneOptions, PricedTrial, Rotation};
use super::sample::Trial;
use crate::format::records::{Filter, MAX_STRIDE, Recipe};

/// The two header bytes of a plane, and the header of one part.
const PLANE_BITS: u64 = 8 * 10;

/// Fills `recipe`, and returns its estimated bits. It rotates `planes` to start where a record does.
pub fn resolve(planes: &mut [PlaneOptions], row: Option<usize>, recipe: &mut Recipe) -> u64 {
    let stride = planes.len();
    recipe.head_bytes = best_start(planes);
    planes.rotate_left(recipe.head_bytes);
    // For each plane, how many of its filters it has given up.
    let mut given_up: [u8; MAX_STRIDE] = [0; MAX_STRIDE];
    for (index, options) in planes.iter().enumerate() {
        given_up[index] = first_within(options, index, stride) as u8;
    }
    let option =
        |index: usize, given_up: u8| planes[index].filters.in_order()[usize::from(given_up)];

    recipe.planes.clear();
    let mut is_restored = [false; MAX_STRIDE];
    let mut bits: u64 = 0;
    while recipe.planes.len() < stride {
        let restored_before = recipe.planes.len();
        for index in 0..stride {
            if is_restored[index] {
                continue;
            }
            let priced: PricedTrial = option(index, given_up[index]);
            let filter: Filter = filter_of(priced.trial, index, row);
            if filter.sources().all(|source| is_restored[usize::from(source)]) {
                recipe.planes.push((index as u8, filter));
                is_restored[index] = true;
                bits += priced.bits + PLANE_BITS;
            }
        }
        if recipe.planes.len() == restored_before {
            // Some planes wait for each other. The one that loses least makes do with less.
            let loss = |&index: &usize| {
                let kept: u64 = option(index, given_up[index]).bits;
                option(index, given_up[index] + 1).bits.saturating_sub(kept)
            };
            let waiting = (0..stride).filter(|&index| !is_restored[index]);
            given_up[waiting.min_by_key(loss).expect("some plane waits")] += 1;
        }
    }
    bits.saturating_sub(add_rotations(planes, recipe))
}

/// How far back the furthest plane lies that `trial` links to.
fn reach_back(trial: Trial) -> usize {
    usize::from(trial.base_distance) + usize::from(trial.low_side < 0)
}

/// Which of its filters is the first to stay within the record, for the plane at `index` in it.
fn first_within(options: &PlaneOptions, index: usize, stride: usize) -> usize {
    let is_within = |PricedTrial { trial, .. }: PricedTrial| {
        reach_back(trial) <= index && (trial.low_side <= 0 || index + 1 < stride)
    };
    let filters = options.filters.in_order();
    filters.into_iter().position(is_within).expect("the last links to no other plane")
}

/// The plane to start a record with: the one whose border cuts the least valuable links.
fn best_start(planes: &[PlaneOptions]) -> usize {
    let stride = planes.len();
    let mut losses: [u64; MAX_STRIDE] = [0; MAX_STRIDE];
    for (plane, options) in planes.iter().enumerate() {
        let filters: [PricedTrial; 3] = options.filters.in_order();
        let reach = filters.iter().map(|filter| reach_back(filter.trial)).fold(1, usize::max);
        // Only near the ends of a record does a plane lose anything.
        for index in (0..reach.min(stride - 1)).chain([stride - 1]) {
            let kept: PricedTrial = filters[first_within(options, index, stride)];
            let cut_rotation = options.rotation.filter(|&it| partner(it, index, stride).is_none());
            let start = (plane + stride - index) % stride;
            losses[start] += kept.bits.saturating_sub(options.filters.any.bits);
            losses[start] += cut_rotation.map_or(0, |rotation| rotation.saved_bits);
        }
    }
    // The bytes before the first record are stored.
    (0..stride).min_by_key(|&start| losses[start] + 8 * start as u64).expect("a record has a plane")
}

/// The other plane in a `rotation` of the plane at `index`, if it lies in the same record.
fn partner(rotation: Rotation, index: usize, stride: usize) -> Option<usize> {
    index.checked_add_signed(rotation.low_side.into()).filter(|&other| other < stride)
}

fn filter_of(trial: Trial, index: usize, row: Option<usize>) -> Filter {
    let base = (trial.base_distance > 0).then(|| index as u8 - trial.base_distance);
    let low_of =
        |plane: u8| (trial.low_side != 0).then(|| plane.wrapping_add_signed(trial.low_side));
    Filter {
        order: trial.order,
        row: row.filter(|_| trial.has_row),
        low: low_of(index as u8),
        base,
        base_low: base.and_then(low_of),
    }
}

/// Rotates where the low plane is noise, and no filter sees either plane. Returns the bits saved.
fn add_rotations(planes: &[PlaneOptions], recipe: &mut Recipe) -> u64 {
    let mut is_taken = [false; MAX_STRIDE];
    for &(index, filter) in recipe.planes.iter().filter(|(_, filter)| *filter != Filter::default())
    {
        filter.sources().chain([index]).for_each(|plane| is_taken[usize::from(plane)] = true);
    }
    recipe.rotations.clear();
    let mut saved_bits: u64 = 0;
    for (high, options) in planes.iter().enumerate() {
        if let Some(rotation) = options.rotation
            && let Some(low) = partner(rotation, high, planes.len())
            && planes[low].is_noise
            && !is_taken[high]
            && !is_taken[low]
        {
            recipe.rotations.push([high as u8, low as u8]);
            is_taken[high] = true;
            is_taken[low] = true;
            saved_bits += rotation.saved_bits;
        }
    }
    saved_bits
}
