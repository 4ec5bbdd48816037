//! Guesses the latents that the values of a sample would have in the dictionary of all values.
//!
//! The sample's own dictionary has them in the right order. What it lacks is the entries between
//! them, whose number is known roughly. So its places are spread out, to leave room for those.

use crate::format::fields::little_endian;
use crate::format::map::Column;
use crate::plan::numeric::candidate::{DictionaryMap, Values};

/// Sorted entries are cut into about this many intervals, within which they are taken to lie evenly.
const INTERVALS: usize = 32;
/// An interval has at least this many gaps, so that its least gap says something.
const MIN_INTERVAL_GAPS: usize = 16;

/// The fraction bits of the places to a unit of value.
const SLOPE_BITS: u32 = 64;

/// Keeps its memory from one sample to the next.
#[derive(Default)]
pub struct RankGuesser {
    /// For each entry of the sample: how often it occurs, its sort key, and its guessed place.
    counts: Vec<u32>,
    keys: Vec<i64>,
    places: Vec<usize>,
}

impl RankGuesser {
    /// Changes the latents of `column`, a sample's dictionary whose fields end at `field_ends`, as if
    /// it had so many `missing` entries too.
    pub fn spread_out(
        &mut self,
        map: DictionaryMap,
        field_ends: &[usize],
        missing: usize,
        column: &mut Column,
    ) {
        if missing == 0 {
            return;
        }
        let latents: &mut [[u8; 2]] = column.latents.as_chunks_mut().0;
        self.read_entries(map.values, &column.entries, latents);
        self.places.clear();
        // Values that a sample has just once tell of those that it missed (Good and Turing). Each
        // field counts one more, so that there is always something to divide by.
        let singles_in = |counts: &[u32]| counts.iter().filter(|&&count| count == 1).count();
        let all_singles = singles_in(&self.counts) + field_ends.len();
        for &end in field_ends {
            let field = self.places.len()..end;
            let singles: usize = singles_in(&self.counts[field.clone()]);
            let share = (missing as u64 * (singles as u64 + 1) / all_singles as u64) as usize;
            if map.is_by_frequency {
                place_by_frequency(field.len(), singles, share, &mut self.places);
            } else {
                place_by_value(&self.keys[field], share, &mut self.places);
            }
        }
        for latent in latents {
            *latent = (self.places[usize::from(u16::from_le_bytes(*latent))] as u16).to_le_bytes();
        }
    }

    /// Fills `keys` and `counts`.
    fn read_entries(&mut self, values: Values, entries: &[u8], latents: &[[u8; 2]]) {
        let key_of = |entry| values.sort_key(values.value_type.reorder(little_endian(entry)));
        self.keys.clear();
        self.keys.extend(entries.chunks_exact(values.size()).map(key_of));
        self.counts.clear();
        self.counts.resize(self.keys.len(), 0);
        latents
            .iter()
            .for_each(|&latent| self.counts[usize::from(u16::from_le_bytes(latent))] += 1);
    }
}

fn next_place(places: &[usize]) -> usize {
    places.last().map_or(0, |last| last + 1)
}

/// Appends the places of `seen` entries that end with `singles`. The `missing` ones lie among those.
fn place_by_frequency(seen: usize, singles: usize, missing: usize, places: &mut Vec<usize>) {
    let first: usize = next_place(places);
    for index in 0..seen {
        let singles_before = index.saturating_sub(seen - singles);
        places.push(first + index + singles_before * missing / singles.max(1));
    }
}

/// Appends the places of sorted `keys`, with `missing` entries between them.
fn place_by_value(keys: &[i64], missing: usize, places: &mut Vec<usize>) {
    let interval_gaps = (keys.len() / INTERVALS).max(MIN_INTERVAL_GAPS);
    places.push(next_place(places));
    for start in (0..keys.len() - 1).step_by(interval_gaps) {
        let interval: &[i64] = &keys[start..keys.len().min(start + interval_gaps + 1)];
        let gaps = interval.len() - 1;
        let width: u64 = interval[gaps].abs_diff(interval[0]).max(1);
        // Scaled integers lie on a grid, which has no room for values closer than its step.
        let least_gap =
            interval.windows(2).map(|pair| pair[1].abs_diff(pair[0])).fold(width, u64::min);
        let wanted = (gaps + gaps * missing / keys.len()) as u64;
        let room: u64 = wanted.min(width / least_gap.max(1));
        let slope: u128 = (u128::from(room) << SLOPE_BITS) / u128::from(width);
        let first: usize = next_place(places) - 1;
        for key in &interval[1..] {
            let distance = u128::from(key.abs_diff(interval[0]).min(width));
            let rounded = ((distance * slope + (1 << (SLOPE_BITS - 1))) >> SLOPE_BITS) as usize;
            places.push(next_place(places).max(first + rounded));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_on_a_grid_get_their_places_on_it() {
        let steps: [usize; 6] = [0, 1, 5, 6, 9, 20];
        let mut places = Vec::new();
        place_by_value(&steps.map(|step| 700 * step as i64 - 3000), 1000, &mut places);
        assert_eq!(places, steps);
    }

    #[test]
    fn missing_entries_lie_among_the_rarest() {
        let mut places = vec![9];
        place_by_frequency(5, 3, 30, &mut places);
        assert_eq!(places, [9, 10, 11, 12, 23, 34]);
    }
}
