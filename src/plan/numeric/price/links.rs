//! Makes a recipe of the planes' own choices: where a record starts, and in which order its planes
//! are restored. A plane gives up a link to another that the format cannot express.

use super::filters::{Choice, Choices};
use super::sample::Trial;
use crate::format::records::{Filter, MAX_STRIDE, Recipe};

/// The two header bytes of a plane, and the header of one part.
const PLANE_BITS: u64 = 8 * 10;

/// Fills `recipe`, and returns its estimated bits.
pub fn resolve(planes: &mut [Choices], row: Option<usize>, recipe: &mut Recipe) -> u64 {
    let stride = planes.len();
    recipe.head_bytes = best_start(planes);
    planes.rotate_left(recipe.head_bytes);
    // For each plane, the first of its ranked choices that is still possible.
    let mut ranks: [usize; MAX_STRIDE] = [0; MAX_STRIDE];
    for (index, (choices, rank)) in planes.iter().zip(&mut ranks).enumerate() {
        *rank = first_within(choices, index, stride);
    }

    recipe.planes.clear();
    let mut is_restored = [false; MAX_STRIDE];
    while recipe.planes.len() < stride {
        let restored_before = recipe.planes.len();
        for index in 0..stride {
            let filter = || filter_of(planes[index].ranked[ranks[index]].trial, index, row);
            if !is_restored[index] && filter().sources().all(|it| is_restored[usize::from(it)]) {
                recipe.planes.push((index as u8, filter()));
                is_restored[index] = true;
            }
        }
        if recipe.planes.len() == restored_before {
            // Some planes wait for each other. The one that loses least makes do with less.
            let loss = |&index: &usize| {
                let [kept, next] =
                    [0, 1].map(|step| planes[index].ranked[ranks[index] + step].bits);
                next.saturating_sub(kept)
            };
            let waiting = (0..stride).filter(|&index| !is_restored[index]);
            ranks[waiting.min_by_key(loss).expect("some plane waits")] += 1;
        }
    }
    let bits =
        planes.iter().zip(ranks).map(|(choices, rank)| choices.ranked[rank].bits + PLANE_BITS);
    bits.sum::<u64>().saturating_sub(add_rotations(planes, recipe))
}

/// Fills `recipe` with one plane of all bytes.
pub fn unfiltered(recipe: &mut Recipe) {
    recipe.copy_from(&Recipe::default());
    recipe.planes.push((0, Filter::default()));
}

/// How far back and ahead the planes lie that `trial` names.
fn reach(trial: Trial) -> (usize, usize) {
    let back = usize::from(trial.base_distance) + usize::from(trial.low_side < 0);
    (back, (trial.low_side > 0).into())
}

/// The rank of the best choice that stays within the record, for the plane at `index` in it.
fn first_within(choices: &Choices, index: usize, stride: usize) -> usize {
    let is_within = |choice: &Choice| {
        let (back, ahead) = reach(choice.trial);
        back <= index && index + ahead < stride
    };
    choices.ranked.iter().position(is_within).expect("the last choice names no other plane")
}

/// The plane to start a record with: the first of those whose border cuts the least valuable links.
fn best_start(planes: &[Choices]) -> usize {
    let stride = planes.len();
    let mut losses: [u64; MAX_STRIDE] = [0; MAX_STRIDE];
    for (plane, choices) in planes.iter().enumerate() {
        let back = choices.ranked.iter().map(|choice| reach(choice.trial).0).fold(1, usize::max);
        // Only near the ends of a record does a plane lose anything.
        for index in (0..back.min(stride - 1)).chain([stride - 1]) {
            let kept = choices.ranked[first_within(choices, index, stride)];
            let cut_rotation =
                choices.rotation.filter(|&(side, _)| partner(index, side, stride).is_none());
            losses[(plane + stride - index) % stride] +=
                kept.bits.saturating_sub(choices.ranked[0].bits)
                    + cut_rotation.map_or(0, |(_, gain)| gain);
        }
    }
    (0..stride).min_by_key(|&start| losses[start] + 8 * start as u64).expect("a record has a plane")
}

fn partner(index: usize, side: i8, stride: usize) -> Option<usize> {
    index.checked_add_signed(side.into()).filter(|&other| other < stride)
}

fn filter_of(trial: Trial, index: usize, row: Option<usize>) -> Filter {
    let base = (trial.base_distance > 0).then(|| index as u8 - trial.base_distance);
    let below =
        |plane: u8| (trial.low_side != 0).then(|| plane.wrapping_add_signed(trial.low_side));
    Filter {
        order: trial.order,
        row: row.filter(|_| trial.has_row),
        low: below(index as u8),
        base,
        base_low: base.and_then(below),
    }
}

/// Rotates where the low plane is noise, and no filter sees either plane. Returns the bits saved.
fn add_rotations(planes: &[Choices], recipe: &mut Recipe) -> u64 {
    let mut is_taken = [false; MAX_STRIDE];
    for &(index, filter) in recipe.planes.iter().filter(|it| it.1 != Filter::default()) {
        filter.sources().chain([index]).for_each(|plane| is_taken[usize::from(plane)] = true);
    }
    recipe.rotations.clear();
    let mut saved_bits: u64 = 0;
    for (high, choices) in planes.iter().enumerate() {
        if let Some((side, gain)) = choices.rotation
            && let Some(low) = partner(high, side, planes.len())
            && planes[low].is_noise
            && !is_taken[high]
            && !is_taken[low]
        {
            recipe.rotations.push([high as u8, low as u8]);
            (is_taken[high], is_taken[low]) = (true, true);
            saved_bits += gain;
        }
    }
    saved_bits
}
